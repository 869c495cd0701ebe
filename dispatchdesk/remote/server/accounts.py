"""The operators file: who may log in, with which role, and the hash of each password."""

import unicodedata
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path
from secrets import compare_digest, token_hex
from typing import Literal, Protocol, TypeAlias, get_args

import argon2
import msgspec
import tomlkit
from msgspec.structs import replace

from dispatchdesk.base.errors import InputError
from dispatchdesk.base.files import file_stamps, write_private
from dispatchdesk.client.messages import Login
from dispatchdesk.client.mode import Access
from dispatchdesk.dispatch.engine.rules.handling import NAME_LIMIT
from dispatchdesk.dispatch.model.actors import name_key
from dispatchdesk.scenario.settings import checked, read_toml
from dispatchdesk.tables.files.text import read_text

FORMAT = 1
RoleName: TypeAlias = Literal["viewer", "operator", "supervisor", "trainer"]
ROLES: tuple[RoleName, ...] = get_args(RoleName)
PASSWORD_LENGTHS = range(8, 201)
ACCOUNT_LIMIT = 1000
HASHER = argon2.PasswordHasher()


class Accounts(Protocol):
    """Decides who may log in."""

    def verify(self, name: str, password: str) -> Login | None:
        """Return the login if the password is right. This may take a tenth of a second."""

    def stamp_of(self, name: str) -> object:
        """Return a value that changes whenever the sessions under this name must end."""


class Account(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """An `[[operator]]` entry of the operators file."""

    name: str
    role: RoleName
    password_hash: str

    def __post_init__(self) -> None:
        if not is_name(self.name):
            raise ValueError(f"name needs 1 to {NAME_LIMIT} printable characters")
        try:
            argon2.extract_parameters(self.password_hash)
        except ValueError:
            raise ValueError(
                "password_hash is not a hash that `dispatchdesk operators` has written"
            ) from None


class OperatorSettings(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """The contents of an operators file."""

    format: int = FORMAT
    certificate: str = ""
    private_key: str = ""
    operator: tuple[Account, ...] = ()

    def __post_init__(self) -> None:
        if len(self.operator) > ACCOUNT_LIMIT:
            raise ValueError(f"it has more than {ACCOUNT_LIMIT:,} operators")
        if len({name_key(each.name) for each in self.operator}) < len(self.operator):
            raise ValueError("two operators have the same name")
        if self.private_key and not self.certificate:
            raise ValueError("it has a private_key and no certificate")

    def named(self, name: str) -> Account | None:
        key = name_key(name)
        return next((each for each in self.operator if name_key(each.name) == key), None)


def read_operators(path: Path) -> OperatorSettings:
    """Read an operators file. Paths in it are relative to its folder."""
    settings = checked(
        read_toml(path, "file of operators", FORMAT, []), OperatorSettings, str(path)
    )
    files = {name: getattr(settings, name) for name in ("certificate", "private_key")}
    return replace(settings, **{name: str(path.parent / f) for name, f in files.items() if f})


def set_account(path: Path, name: str, role: str | None, password: str | None) -> None:
    """Add an operator to the file, which need not exist, or change one. None keeps a value."""
    name, known = " ".join(name.split()), _settings_if_any(path).named(name)
    if not is_name(name):
        raise InputError(f"Give a name of 1 to {NAME_LIMIT} printable characters.")
    check_role(role)
    role = role or (known.role if known else "operator")
    entry = {"name": known.name if known else name, "role": role}
    if known and password is None:
        entry["password_hash"] = known.password_hash
    elif password is not None and len(password) in PASSWORD_LENGTHS:
        entry["password_hash"] = HASHER.hash(_normal(password))
    else:
        raise InputError(
            f"Give a password of {PASSWORD_LENGTHS[0]} to {PASSWORD_LENGTHS[-1]} characters."
        )
    _replace_entry(path, name, entry)


def check_role(role: str | None) -> None:
    if role is not None and role not in ROLES:
        raise InputError(f"{role[:40]!r} is no role. Give one of {', '.join(ROLES)}.")


def account_named(path: Path, name: str) -> Account:
    if not (account := read_operators(path).named(name)):
        raise InputError(f"{path}: it has no operator {name[:40]!r}. Check the name.")
    return account


def remove_account(path: Path, name: str) -> None:
    _replace_entry(path, account_named(path, name).name, None)


def _settings_if_any(path: Path) -> OperatorSettings:
    return read_operators(path) if path.exists() else OperatorSettings()


def _replace_entry(path: Path, name: str, entry: Mapping[str, str] | None) -> None:
    """Rewrite one entry, and keep the file's comments and other keys."""
    text = "\n".join(read_text(path, []).splitlines()) if path.exists() else f"format = {FORMAT}"
    document = tomlkit.parse(f"{text}\n")
    entries = document.setdefault("operator", tomlkit.aot())
    found = [n for n, each in enumerate(entries) if name_key(each["name"]) == name_key(name)]
    if entry is None:
        del entries[found[0]]
    elif found:
        entries[found[0]].update(entry)
    elif len(entries) < ACCOUNT_LIMIT:
        entries.append(dict(entry))
    else:
        raise InputError(f"{path}: it has the limit of {ACCOUNT_LIMIT:,} operators. Remove some.")
    write_private(path, tomlkit.dumps(document).encode())


class OperatorsFile:
    """The accounts in an operators file, which is read again whenever it changes."""

    def __init__(self, path: Path) -> None:
        self._path, self._stamps = path, file_stamps([path])
        self.settings, self.problem = read_operators(path), ""
        if not self.settings.operator:
            raise InputError(
                f"{path}: nobody could log in. Add someone with `dispatchdesk operators`."
            )

    def reload(self) -> None:
        """Take up any change. A file that cannot be used leaves the accounts as they were."""
        if (stamps := file_stamps([self._path])) != self._stamps:
            self._stamps = stamps
            try:
                self.settings, self.problem = read_operators(self._path), ""
            except InputError as error:
                self.problem = f"The old logins stay in force. {error}"

    def verify(self, name: str, password: str) -> Login | None:
        account = self.settings.named(name)
        # An unknown name takes as long as a wrong password, so that names cannot be probed.
        with suppress(argon2.exceptions.VerificationError, ValueError):
            HASHER.verify(account.password_hash if account else _decoy(), _normal(password))
            return Login(account.name, Access(account.role)) if account else None
        return None

    def stamp_of(self, name: str) -> object:
        return self.settings.named(name)


class SharedCode:
    """Lets in anyone who knows one code, under a name of their choice. It is never stored."""

    def __init__(self, code: str, access: Access, *, needs_name: bool = True) -> None:
        self.code, self._access, self._needs_name = code, access, needs_name

    def verify(self, name: str, password: str) -> Login | None:
        name = " ".join(name.split())
        given, own = ("".join(each.split()).upper().encode() for each in (password, self.code))
        is_named = is_name(name) or not (name or self._needs_name)
        return Login(name, self._access) if compare_digest(given, own) and is_named else None

    def stamp_of(self, name: str) -> object:
        return self.code


def is_name(text: str) -> bool:
    return 0 < len(text.strip()) <= NAME_LIMIT and text.isprintable()


def _normal(text: str) -> str:
    """Return the text in one Unicode form, since keyboards differ in how they write accents."""
    return unicodedata.normalize("NFC", text)


@cache
def _decoy() -> str:
    return HASHER.hash(token_hex())
