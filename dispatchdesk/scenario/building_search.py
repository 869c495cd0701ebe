"""Finding buildings by part of their name, address, id or account."""

import heapq

from dispatchdesk.scenario.places import Buildings
from dispatchdesk.scenario.text import plain


class BuildingFinder:
    def __init__(self, buildings: Buildings) -> None:
        columns = (buildings.ids, buildings.names, buildings.addresses, buildings.accounts)
        self._texts = [plain(f"\n{chr(10).join(row)}\n") for row in zip(*columns, strict=True)]

    def find(self, query: str, count: int) -> list[int]:
        """Buildings that hold every word, in any order, case and accent; the closest first."""
        words = plain(query).split()
        whole = " ".join(words)
        found = list(range(len(self._texts))) if words else []
        for word in words:
            found = [index for index in found if word in self._texts[index]]

        def rank(index: int) -> tuple[bool, bool, bool, int]:
            text = self._texts[index]
            return (
                f"\n{whole}\n" not in text,
                f"\n{whole}" not in text,
                whole not in text,
                len(text),
            )

        return heapq.nsmallest(count, found, key=rank)
