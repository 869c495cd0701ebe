"""The secret in each vehicle's link.

Secrets outlast a shift, so that a phone is joined once. They are kept for each scenario in the
user's data folder, and in the database that a desk shares with its standby.
"""

import hashlib
import os
import re
import secrets
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from urllib.parse import quote, unquote

from dispatchdesk.base.cache import user_folder
from dispatchdesk.base.errors import InputError
from dispatchdesk.base.files import write_private
from dispatchdesk.dispatch.model.vehicle import vehicle_name

_SECRET_BYTES = 18
_LINE = re.compile(r"^V(\d{1,6}),([\w-]{24})$", re.ASCII | re.MULTILINE)
_NAME_LINE = re.compile(r"^name V(\d{1,6}),(\S+)$", re.ASCII | re.MULTILINE)


def secrets_path(source: str, *, demo: bool) -> Path:
    """Where the secrets for a scenario file or sample are kept. A demo has its own."""
    name = hashlib.sha256(os.fsencode(source)).hexdigest()[:32]
    return user_folder("data") / "crews" / f"{name}{'-demo' * demo}.txt"


def carry_secrets(old: Path, new: Path) -> None:
    """Copy the secrets of a shift's earlier scenario file, so that its crews' links stay valid."""
    with suppress(OSError, InputError):
        write_private(new, old.read_bytes())


def may_hold_links(path: Path) -> bool:
    """Whether writing links there would destroy nothing but older links."""
    try:
        with path.open("rb") as file:
            return re.match(rb"V1,https?://|\Z", file.read(16)) is not None
    except OSError:
        return not path.exists()


class CrewLinks:
    """Keeps each vehicle's secret link. Only the shift's thread revokes; any thread may read."""

    def __init__(
        self,
        store: Path,
        names: Sequence[str],
        url: str,
        export: Path | None = None,
        stored: bytes | None = None,
    ) -> None:
        """`names` has each vehicle's name, or "". `export` gets a line `VEHICLE,ADDRESS` for
        each. `stored` has another desk's secrets, which replace those in `store`."""
        self._store, self._url, self._export = store, url, export
        text = ""
        # What cannot be read is made anew, and its phone is then told to ask for a new code.
        with suppress(OSError):
            text = "\n".join((stored or store.read_bytes()).decode("ascii", "replace").splitlines())
        kept = {int(number) - 1: secret for number, secret in _LINE.findall(text)}
        numbers = {unquote(name): int(number) - 1 for number, name in _NAME_LINE.findall(text)}
        # A new shift numbers its vehicles by the file's order, so a secret follows its name.
        moved = {
            index: kept.pop(numbers[name])
            for index, name in enumerate(names)
            if names.count(name) == 1 and numbers.get(name) in kept
        }
        self._secrets = kept | moved
        self.take_up(names)

    def take_up(self, names: Sequence[str]) -> None:
        """Go on with this fleet, making a link for each vehicle that has none."""
        self._names, self._vehicles = names, len(names)
        self._keep({vehicle: _new_secret() for vehicle in range(len(names))} | self._secrets)
        self._write_export()

    def address(self, vehicle: int) -> str:
        """Return a vehicle's link. The secret is in the URL fragment, which browsers never send."""
        return f"{self._url}#{self._secrets[vehicle]}"

    def vehicle_of(self, secret: str) -> int | None:
        return self._by_digest.get(_digest(secret))

    def revoke(self, vehicle: int) -> None:
        """Replace a vehicle's secret. Raises InputError if a file cannot be written; the old
        secret then opens nothing all the same, until the desk is restarted."""
        self._keep(self._secrets | {vehicle: _new_secret()})
        self._write_export()

    def _keep(self, by_vehicle: dict[int, str]) -> None:
        self._secrets = by_vehicle
        # Looked up by digest, so that the time of a look-up tells nothing about a secret.
        self._by_digest = {_digest(by_vehicle[index]): index for index in range(self._vehicles)}
        names = (f"name V{n},{quote(name)}\n" for n, name in enumerate(self._names, 1) if name)
        self.stored = (_lines(by_vehicle) + "".join(names)).encode()
        try:
            self._store.parent.mkdir(0o700, parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(
                f"{self._store.parent}: the crews' secrets cannot be kept there "
                f"({error.strerror}). Allow writing in that folder."
            ) from error
        write_private(self._store, self.stored)

    def _write_export(self) -> None:
        if self._export:
            write_private(
                self._export, _lines({v: self.address(v) for v in range(self._vehicles)}).encode()
            )


def _new_secret() -> str:
    return secrets.token_urlsafe(_SECRET_BYTES)


def _digest(secret: str) -> bytes:
    return hashlib.sha256(secret.encode(errors="replace")).digest()


def _lines(by_vehicle: dict[int, str]) -> str:
    return "".join(f"{vehicle_name(index)},{text}\n" for index, text in sorted(by_vehicle.items()))
