"""Telling a message that is sent again, after a lost ACK, from a new one."""

import zlib
from collections import OrderedDict

REMEMBERED_S = 600


def mark_of(data: str) -> int:
    """Stands for a message's data. Its time is left out, since a panel stamps each try anew."""
    return zlib.crc32(data.encode("latin-1"))


class DuplicateFilter:
    """A repeat has the account, the sequence number and the data of an earlier message.

    Numbers wrap round, and some panels never change theirs. So other data under a number
    replaces what was remembered, and all is forgotten a while after its last try.
    """

    def __init__(self) -> None:
        self._seen: OrderedDict[tuple[str, str], tuple[int, float]] = OrderedDict()

    def note(self, account: str, sequence: str, mark: int, listened_s: float) -> bool:
        """Whether it is a repeat. `listened_s` is a clock that stands while the desk is down,
        for a panel goes on trying all that time."""
        seen = self._seen
        while seen and next(iter(seen.values()))[1] < listened_s - REMEMBERED_S:
            seen.popitem(last=False)
        earlier = seen.pop((account, sequence), None)
        seen[account, sequence] = (mark, listened_s)
        return earlier is not None and earlier[0] == mark

    def forget(self, account: str, sequence: str) -> None:
        del self._seen[account, sequence]
