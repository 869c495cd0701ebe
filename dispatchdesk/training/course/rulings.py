"""What a trainer has decided about a class: overridden results, and trainees signed off.

They are kept in a file of their own in the class's folder, so no trainee's file is changed. A
ruling is only ever added, and a later one about the same thing replaces it.
"""

from datetime import datetime
from pathlib import Path

import filelock
import msgspec
import tomlkit

from dispatchdesk.base.errors import InputError
from dispatchdesk.base.files import write_text
from dispatchdesk.dispatch.engine.rules.handling import NAME_LIMIT, NOTE_LIMIT
from dispatchdesk.scenario.settings import checked, read_toml

FORMAT = 1
FILE_NAME = "rulings.toml"


class Override(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """A trainer's result for one attempt, in place of the score's."""

    attempt: str
    passed: bool
    reason: str
    trainer: str
    at: str


class SignOff(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """A trainer's word that a trainee is ready, with the attempts on which it rests."""

    trainee: str
    attempts: tuple[str, ...]
    trainer: str
    at: str


class Rulings(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """The contents of a class's file of rulings, each list in time order."""

    format: int = FORMAT
    override: tuple[Override, ...] = ()
    sign_off: tuple[SignOff, ...] = ()


def read_rulings(folder: Path) -> Rulings:
    if not (path := folder / FILE_NAME).exists():
        return Rulings()
    return checked(read_toml(path, "file of rulings", FORMAT, []), Rulings, str(path))


def add_override(folder: Path, attempt: str, passed: bool, reason: str, trainer: str) -> Rulings:
    reason, trainer = _line(reason, "reason", NOTE_LIMIT), _line(trainer, "name", NAME_LIMIT)
    return _add(folder, "override", Override(attempt, passed, reason, trainer, _now()))


def add_sign_off(folder: Path, trainee: str, attempts: tuple[str, ...], trainer: str) -> Rulings:
    ruling = SignOff(trainee, attempts, _line(trainer, "name", NAME_LIMIT), _now())
    return _add(folder, "sign_off", ruling)


def _line(text: str, what: str, limit: int) -> str:
    if not 0 < len(line := " ".join(text.split())) <= limit or not line.isprintable():
        raise InputError(f"Give the trainer's {what}, in 1 to {limit} printable characters.")
    return line


def _now() -> str:
    return datetime.now().astimezone().isoformat(timespec="seconds")


def _add(folder: Path, kind: str, ruling: Override | SignOff) -> Rulings:
    """Read the file again under a lock, as another trainer may have added to it."""
    try:
        with filelock.FileLock(folder / f".{FILE_NAME}.lock", timeout=5):
            old = read_rulings(folder)
            new = msgspec.structs.replace(old, **{kind: (*getattr(old, kind), ruling)})
            data = {key: value for key, value in msgspec.to_builtins(new).items() if value}
            write_text(folder / FILE_NAME, tomlkit.dumps(data))
    except OSError as error:
        raise InputError(
            f"{folder}: the ruling could not be stored ({error}). Allow writing to that folder."
        ) from error
    return new
