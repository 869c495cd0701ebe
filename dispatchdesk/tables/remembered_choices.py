"""Stores the choices made in the import dialog, for the next table with the same headings."""

import hashlib
from contextlib import suppress
from pathlib import Path

import msgspec

from dispatchdesk.base.cache import user_folder
from dispatchdesk.base.errors import InputError
from dispatchdesk.base.files import write_text
from dispatchdesk.tables.choices import ImportChoices


def layout_key(kind: str, headings: list[str]) -> str:
    """Return a hash that identifies a kind of table and its headings, whatever their order."""
    return hashlib.sha256("\n".join([kind, *sorted(headings)]).encode()).hexdigest()[:24]


def recall(key: str) -> ImportChoices | None:
    with suppress(OSError, msgspec.DecodeError):
        return msgspec.json.decode(_path(key).read_bytes(), type=ImportChoices)
    return None


def remember(key: str, choices: ImportChoices) -> None:
    """Save the choices under `key`. A failure to write is ignored: the user is just asked again.

    The sheet and `skip_unplaced` are not saved, since next month's export will have other sheets
    and other gaps.
    """
    lasting = msgspec.structs.replace(choices, sheet="", skip_unplaced=False)
    with suppress(OSError, InputError):
        _path(key).parent.mkdir(parents=True, exist_ok=True)
        write_text(_path(key), msgspec.json.encode(lasting).decode())


def _path(key: str) -> Path:
    return user_folder("config") / "imports" / f"{key}.json"
