"""Telling a message that is sent again, after a lost ACK, from a new one."""

import zlib
from collections import OrderedDict

REMEMBERED_S = 600


def mark_of(data: str) -> int:
    """Return a checksum of a message's data, without the timestamp, which each retry changes."""
    return zlib.crc32(data.encode("latin-1"))


class DuplicateFilter:
    """Detects a message that repeats the account, sequence number and data of an earlier one.

    Sequence numbers wrap round, and some panels never change theirs. So other data under a number
    replaces what was remembered, and a message is forgotten `REMEMBERED_S` after its last try.
    """

    def __init__(self) -> None:
        self._seen: OrderedDict[tuple[str, str], tuple[int, float]] = OrderedDict()

    def note(self, account: str, sequence: str, mark: int, listened_s: float) -> bool:
        """Remember a message, and return whether it is a repeat.

        `listened_s` is the time on a clock that stops while the desk is down, since a panel goes on
        retrying all that time.
        """
        seen = self._seen
        while seen and next(iter(seen.values()))[1] < listened_s - REMEMBERED_S:
            seen.popitem(last=False)
        earlier = seen.pop((account, sequence), None)
        seen[account, sequence] = (mark, listened_s)
        return earlier is not None and earlier[0] == mark

    def forget(self, account: str, sequence: str) -> None:
        self._seen.pop((account, sequence), None)
