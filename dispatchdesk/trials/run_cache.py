"""Saves the finished runs of a trial in progress, so that an interruption loses none of them."""

import struct
from collections.abc import Iterator
from contextlib import suppress
from importlib.metadata import version

import msgspec

from dispatchdesk.base.cache import digest, user_folder
from dispatchdesk.base.errors import InputError
from dispatchdesk.base.files import replacing
from dispatchdesk.trials.design import Trial
from dispatchdesk.trials.outcome import Outcome

_LENGTH = struct.Struct("<I")


def _framed(outcome: Outcome) -> bytes:
    record = msgspec.msgpack.encode(outcome)
    return _LENGTH.pack(len(record)) + record


class RunCache:
    """An append-only file of one trial's outcomes, in the user's cache folder.

    Each version of DispatchDesk has its own file, so that runs of different versions never mix.
    """

    def __init__(self, trial: Trial) -> None:
        name = digest(trial.key, version("dispatchdesk"))
        self._path = user_folder("cache") / f"Trial-{name}.bin"

    def recover(self) -> list[Outcome]:
        """Return the saved outcomes, and remove a half-written last record from the file."""
        outcomes = list(self._read())
        with suppress(OSError, InputError):
            self._path.parent.mkdir(parents=True, exist_ok=True)
            with replacing(self._path) as scratch:
                scratch.write_bytes(b"".join(map(_framed, outcomes)))
        return outcomes

    def count(self) -> int:
        return sum(1 for _ in self._read())

    def append(self, outcome: Outcome) -> Outcome:
        """Save the outcome, and return it."""
        with suppress(OSError), self._path.open("ab") as file:
            file.write(_framed(outcome))
        return outcome

    def discard(self) -> None:
        with suppress(OSError):
            self._path.unlink()

    def _read(self) -> Iterator[Outcome]:
        with suppress(OSError, struct.error, msgspec.DecodeError), self._path.open("rb") as file:
            while True:
                (size,) = _LENGTH.unpack(file.read(_LENGTH.size))
                yield msgspec.msgpack.decode(file.read(min(size, 1 << 24)), type=Outcome)
