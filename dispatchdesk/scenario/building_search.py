"""Finds monitored buildings by part of their name, address, id or account.

A typed word may match anywhere, so that the last digits of an id or an account are enough.
`place_search` matches only the beginnings of words, which would miss those.
"""

import heapq
import re

from dispatchdesk.scenario.places import Buildings
from dispatchdesk.tables.files.text import plain


class BuildingFinder:
    """Searches the ids, names, addresses and accounts of a scenario's buildings."""

    def __init__(self, buildings: Buildings) -> None:
        columns = (buildings.ids, buildings.names, buildings.addresses, buildings.accounts)
        self._texts = [plain(f"\n{chr(10).join(row)}\n") for row in zip(*columns, strict=True)]
        for row in buildings.retired:
            self._texts[row] = ""

    def find(self, query: str, count: int) -> list[int]:
        """Return the indices of the best `count` buildings that contain every word of the query.

        Word order, case and accents are ignored. A match of a whole field ranks first, then whole
        words, then beginnings of words, then shorter texts.
        """
        words = plain(query).split()
        whole = " ".join(words)
        found = list(range(len(self._texts))) if words else []
        for word in words:
            found = [index for index in found if word in self._texts[index]]

        whole_words = [re.compile(rf"\b{re.escape(word)}\b") for word in words]
        beginnings = [re.compile(rf"\b{re.escape(word)}") for word in words]

        def rank(index: int) -> tuple[int, ...]:
            text = self._texts[index]
            return (
                f"\n{whole}\n" not in text,
                sum(not each.search(text) for each in whole_words),
                f"\n{whole}" not in text,
                sum(not each.search(text) for each in beginnings),
                whole not in text,
                len(text),
            )

        return heapq.nsmallest(count, found, key=rank)
