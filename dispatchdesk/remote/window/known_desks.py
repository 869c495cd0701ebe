"""The desks that this user has joined: the certificate of each, and its standby."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path

import msgspec

from dispatchdesk.base.cache import user_folder
from dispatchdesk.base.errors import InputError
from dispatchdesk.base.files import make_folder, write_text
from dispatchdesk.remote.addresses import ADDRESS_LIMIT, DeskAddress


class _KnownDesks(msgspec.Struct):
    format: int = 1
    fingerprints: dict[str, str] = {}
    standbys: dict[str, list[tuple[str, int]]] = {}


def with_known(addresses: Iterable[DeskAddress]) -> list[DeskAddress]:
    """Return these desks and their standbys, each with the fingerprint that it was paired by."""
    known, found = _read(), {str(each): each for each in addresses}
    for name in list(found):
        for standby in (DeskAddress(*each) for each in known.standbys.get(name, ())):
            found.setdefault(str(standby), standby)
    return [
        each._replace(fingerprint=each.fingerprint or known.fingerprints.get(name, ""))
        for name, each in found.items()
    ][:ADDRESS_LIMIT]


def remember(desk: DeskAddress, standbys: Sequence[DeskAddress] | None = None) -> None:
    """Keep a desk's fingerprint, and its standbys. A failure only means pairing once more."""
    known, desks = _read(), (*(standbys or ()), desk)
    known.fingerprints |= {str(each): each.fingerprint for each in desks if each.fingerprint}
    if standbys is not None:
        known.standbys[str(desk)] = [(each.host, each.port) for each in standbys]
    with suppress(InputError):
        make_folder(_path().parent)
        write_text(_path(), msgspec.json.format(msgspec.json.encode(known)).decode())


def _path() -> Path:
    return user_folder("config") / "desks.json"


def _read() -> _KnownDesks:
    try:
        return msgspec.json.decode(_path().read_bytes(), type=_KnownDesks)
    except (OSError, ValueError):
        return _KnownDesks()
