"""Reads and validates the feeds file, the TOML settings for panels, trackers and crews.

The file holds keys and a token. It is therefore kept apart from the scenario, which is copied into
every shift file.
"""

import os
import re
from pathlib import Path
from typing import Annotated, cast, get_args

import msgspec
from msgspec import Meta, field
from msgspec.structs import replace

from dispatchdesk.base.errors import InputError
from dispatchdesk.feeds.panels.cipher import KEY_BYTES, Key
from dispatchdesk.scenario.alarm_types import AlarmType
from dispatchdesk.scenario.event_codes import (
    MAKERS,
    USUAL_RULES,
    CodeRule,
    SignalAction,
    rule_by_class,
)
from dispatchdesk.scenario.places import LOWEST_PRIORITY
from dispatchdesk.scenario.settings import checked, read_toml

FORMAT = 3
SHORTEST_TOKEN = 16
_Minutes = Annotated[float, Meta(gt=0, le=31 * 1440)]


def canonical(account: str) -> str:
    """Return an account number in upper case and without leading zeros, for comparison.

    Panels pad an account with zeros, and spreadsheets strip them.
    """
    return account.upper().lstrip("0") or "0"


class _Section(msgspec.Struct, frozen=True, forbid_unknown_fields=True, kw_only=True):
    def __repr__(self) -> str:
        return f"<{type(self).__name__}>"  # never the secrets


class PanelSettings(_Section, frozen=True, kw_only=True):
    """A panel's key, silence limit and maker. Those under `[panels]` are every account's
    defaults."""

    key: str | None = None
    key_text: str | None = None
    """The AES key as ASCII text. An empty key is refused, as it would switch encryption off."""
    silent_min: _Minutes | None = None
    maker: str = ""
    """The panel's maker, if it uses some codes in a way of its own."""

    def __post_init__(self) -> None:
        if self.maker and self.maker.lower() not in MAKERS:
            raise ValueError(f"maker is none of {', '.join(MAKERS)}; other panels need no maker")
        if self.key and self.key_text:
            raise ValueError("it has both key and key_text")
        if self.key is not None and not re.fullmatch(r"(?:[0-9A-Fa-f]{16}){2,4}", self.key):
            raise ValueError(
                "key needs 32, 48 or 64 hex digits (a key of 16, 24 or 32 letters is key_text)"
            )
        if (text := self.key_text) is not None and not (text.isascii() and len(text) in KEY_BYTES):
            raise ValueError("key_text needs 16, 24 or 32 ASCII characters")

    def make_key(self) -> Key | None:
        secret = bytes.fromhex(self.key or "") or (self.key_text or "").encode()
        return Key(secret) if secret else None


class AccountSettings(PanelSettings, frozen=True, kw_only=True):
    number: str | int
    building: str | int = ""
    """The id of the account's building. It overrides the buildings file's `account` column."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if not re.fullmatch(r"[0-9A-Za-z]{1,16}", str(self.number)):
            raise ValueError("number needs 1 to 16 digits or letters")


class CodeSettings(_Section, frozen=True):
    """An `[[event]]` entry, which overrides what the desk does about one event code."""

    code: str | int
    action: str
    priority: Annotated[int, Meta(ge=1, le=LOWEST_PRIORITY)] | None = None
    meaning: Annotated[str, Meta(max_length=40)] = ""
    type: AlarmType | None = None
    """The type of alarm that the code raises. None keeps the code's usual type."""

    def __post_init__(self) -> None:
        if not re.fullmatch(r"[A-Z]{2}|[0-9A-F]{3}", str(self.code).upper()):
            raise ValueError("code needs two letters, such as BA, or three digits, such as 130")
        if self.action.lower() not in get_args(SignalAction):
            raise ValueError(f"action is none of {', '.join(get_args(SignalAction))}")


class TrackerSettings(_Section, frozen=True):
    """The `[trackers]` section: how phones authenticate, and how their positions are used."""

    token: str = ""
    stale_s: Annotated[float, Meta(ge=1, le=86_400)] = 120.0
    arrival_m: Annotated[float, Meta(ge=10, le=1000)] = 75.0
    phones: dict[str, str | int] = {}
    """Maps a vehicle's name to the id that its phone sends."""

    def __post_init__(self) -> None:
        if self.token and not re.fullmatch(rf"[\w.~-]{{{SHORTEST_TOKEN},200}}", self.token, re.A):
            raise ValueError(f"token needs {SHORTEST_TOKEN} to 200 letters, digits or dashes")


class CrewSettings(_Section, frozen=True):
    """The `[crews]` section: the address and TLS files of the crews' pages, and their timings."""

    url: str = ""
    """The address by which phones reach the page: the certificate's name, or the proxy's."""
    certificate: str = ""
    private_key: str = ""
    """The path of the TLS key's PEM file. Empty if the key is in the certificate's file."""
    accept_s: Annotated[float, Meta(ge=5, le=3600)] = 60.0
    break_min: Annotated[float, Meta(ge=1, le=480)] = 30.0

    def __post_init__(self) -> None:
        if self.url and not re.fullmatch(r"https://[\w.:\[\]-]+(/[\w./~-]*)?", self.url, re.A):
            raise ValueError("url needs an address such as https://desk.example.org:8443/")
        if self.private_key and not self.certificate:
            raise ValueError("it has a private_key and no certificate")

    @property
    def behind_proxy(self) -> bool:
        return bool(self.url and not self.certificate)


class ReceiverSettings(_Section, frozen=True):
    """The `[receivers]` section: how long a receiver may go without a line or a heartbeat."""

    silent_s: Annotated[float, Meta(ge=1, le=86_400)] = 75.0


class FeedSettings(_Section, frozen=True):
    """The contents of a feeds file, with one field for each of its sections."""

    format: int = FORMAT
    panels: PanelSettings = field(default_factory=PanelSettings)
    account: tuple[AccountSettings, ...] = ()
    event: tuple[CodeSettings, ...] = ()
    trackers: TrackerSettings = field(default_factory=TrackerSettings)
    crews: CrewSettings = field(default_factory=CrewSettings)
    receivers: ReceiverSettings = field(default_factory=ReceiverSettings)

    def __post_init__(self) -> None:
        for what, names in (
            ("account", [canonical(str(account.number)) for account in self.account]),
            ("code", [str(event.code).upper() for event in self.event]),
            ("phone", [str(phone).casefold() for phone in self.trackers.phones.values()]),
        ):
            seen = set()
            for name in names:
                if name in seen:
                    raise ValueError(f"the {what} {name} is there twice")
                seen.add(name)

    @property
    def has_keys(self) -> bool:
        return any(entry.key or entry.key_text for entry in (self.panels, *self.account))

    def rules(self, maker: str = "") -> dict[str, CodeRule]:
        """Return the rule for each code. An entry of the file that gives a code the meaning of a
        usual rule, such as an opening, also takes over how that rule reads the message."""
        alike = MAKERS.get(maker, {})
        rules = USUAL_RULES | {code: USUAL_RULES[other] for code, other in alike.items()}
        by_meaning = {rule.meaning: rule for rule in USUAL_RULES.values()}
        for event in self.event:
            code = str(event.code).upper()
            usual = rules.get(code) or rule_by_class(code)
            action = cast("SignalAction", event.action.lower())
            meaning = event.meaning or usual.meaning
            rules[code] = by_meaning.get(meaning, CodeRule(meaning))._replace(
                action=action, priority=event.priority, type=event.type or usual.type
            )
        return rules


def read_feed_settings(path: Path, warnings: list[str]) -> FeedSettings:
    """Read a feeds file, adding to `warnings`. Paths in it are relative to its folder."""
    settings = checked(read_toml(path, "feeds file", FORMAT, warnings), FeedSettings, str(path))
    secret = settings.has_keys or settings.trackers.token
    if secret and os.name == "posix" and path.stat().st_mode & 0o004:
        warnings.append(f"Every user here can read the secrets in {path.name}. Use chmod 600.")
    files = {name: getattr(settings.crews, name) for name in ("certificate", "private_key")}
    beside = {name: str(path.parent / Path(f).expanduser()) for name, f in files.items() if f}
    return replace(settings, crews=replace(settings.crews, **beside))


def unknown_name(what: str, name: object, remedy: str) -> InputError:
    return InputError(f"The feeds file names the {what} {name}, which the scenario lacks. {remedy}")
