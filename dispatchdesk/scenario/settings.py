"""The scenario file: TOML, with one class here for each of its sections."""

import difflib
import re
import tomllib
import zoneinfo
from enum import Enum, EnumMeta
from pathlib import Path
from typing import Annotated, Any, Literal, Self, TypeAlias, TypeVar, get_args, get_type_hints

import msgspec
import tomlkit
from msgspec import Meta, field

from dispatchdesk.base.errors import InputError
from dispatchdesk.base.files import check_readable, write_text
from dispatchdesk.roads.driving.model import DrivingModel
from dispatchdesk.roads.osm.tags import ROAD_CLASSES
from dispatchdesk.roads.plane import Box
from dispatchdesk.scenario.action_plans import USUAL_PLAN, ActionPlan
from dispatchdesk.scenario.alarm_types import AlarmType
from dispatchdesk.tables.files.text import read_text

T = TypeVar("T")
FORMAT = 2
VEHICLE_LIMIT = 500
RATE_LIMIT_PER_DAY = 50_000
MINUTES_LIMIT = 1440
Weekday: TypeAlias = Literal[
    "monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"
]
WEEKDAYS: tuple[Weekday, ...] = get_args(Weekday)


class _Section(msgspec.Struct, frozen=True, forbid_unknown_fields=True, kw_only=True):
    pass


class MapSettings(_Section, frozen=True):
    file: str
    box: tuple[float, float, float, float] | None = None
    download: bool = False
    """Whether to fetch the box if the file is not there."""

    @property
    def cut_to(self) -> Box | None:
        return Box(*self.box) if self.box else None


class ListSettings(_Section, frozen=True):
    file: str = ""
    sample: Annotated[int, Meta(ge=0)] = 0
    """With no file: how many to take from the map."""
    columns: dict[str, str] = {}
    """For a field, its heading in the file; an empty one leaves the field out."""
    crs: str = ""
    encoding: str = ""
    sheet: str = ""
    units: dict[str, str] = {}
    placed: dict[str, tuple[float, float]] = {}
    skip_unplaced: bool = False
    """From `columns` on, these are as in `ImportChoices`."""

    def __post_init__(self) -> None:
        if bool(self.file) == bool(self.sample):
            raise ValueError("it needs either a file or a number to sample")


class BuildingSettings(ListSettings, frozen=True):
    limit_min: Annotated[float, Meta(gt=0, le=MINUTES_LIMIT)] = 10.0
    contacts: str = ""
    """A table of whom to ring, beside the buildings file."""


def duty_s(text: str) -> tuple[int, int] | None:
    """From and until, in seconds of the day; None is round the clock."""
    if not text:
        return None
    clock = r"([01]?\d|2[0-3]|24(?=:00)):([0-5]\d)"
    if not (found := re.fullmatch(rf"{clock} *[-–] *{clock}", text.strip())):
        raise ValueError(f"{text!r} is not hours such as 06:00-18:00")
    start_s, end_s = ((3600 * int(found[n]) + 60 * int(found[n + 1])) % 86_400 for n in (1, 3))
    return None if start_s == end_s else (start_s, end_s)


def breaks_s(text: str) -> list[tuple[int, int]]:
    """The second of the day at which each break begins, and its length."""
    spans = (duty_s(part.strip()) for part in re.split("[,;]", text))
    return [(span[0], (span[1] - span[0]) % 86_400) for span in spans if span]


class FleetSettings(_Section, frozen=True):
    vehicles: Annotated[int, Meta(ge=1, le=VEHICLE_LIMIT)] = 5
    homes: tuple[str, ...] = ()
    names: tuple[str, ...] = ()
    hours: tuple[str, ...] = ()
    breaks: tuple[str, ...] = ()
    """For each vehicle, such as `02:00-02:30, 14:00-14:30`. Vehicles beyond the end of these three
    lists have no name, work round the clock, and take no breaks."""
    rest_min: Annotated[float, Meta(ge=0, le=MINUTES_LIMIT)] = 0.0
    """The least time between two orders of a policy to one crew."""
    home_model: Literal["", "thesis", "expected-response"] = ""
    """The location model that chooses the homes, if none are given."""

    def __post_init__(self) -> None:
        for text in self.hours:
            duty_s(text)
        for text in self.breaks:
            breaks_s(text)


class AlarmSettings(_Section, frozen=True):
    per_day: Annotated[float, Meta(ge=0, le=RATE_LIMIT_PER_DAY)] = 100.0
    seed: Annotated[int, Meta(ge=0, le=2**62)] = 1
    inspection_min: Annotated[float, Meta(ge=0, le=MINUTES_LIMIT)] = 20.0
    inspection_spread: Annotated[float, Meta(ge=0, le=3)] = 0.0
    by_hour: tuple[Annotated[float, Meta(ge=0, le=1e9)], ...] = ()
    date_order: Literal["", "dmy", "mdy", "ymd"] = ""
    """For histories whose dates could be either."""
    start_hour: Annotated[float, Meta(ge=0, lt=24)] = 0.0
    start_day: Weekday = "monday"

    @property
    def start_s(self) -> float:
        """When a shift begins, in seconds since Monday 0:00."""
        return WEEKDAYS.index(self.start_day) * 86_400 + self.start_hour * 3600

    def __post_init__(self) -> None:
        if self.by_hour and (len(self.by_hour) != 24 or not any(self.by_hour)):
            raise ValueError("by_hour needs 24 numbers, not all 0")


class RoadSettings(_Section, frozen=True):
    u_turn_s: Annotated[float, Meta(ge=0, le=600)] = 20.0
    speeds_kph: dict[str, Annotated[float, Meta(ge=1, le=200)]] = {}

    def __post_init__(self) -> None:
        if unknown := set(self.speeds_kph) - set(ROAD_CLASSES):
            raise ValueError(
                f"{min(unknown)} is none of the road classes {', '.join(ROAD_CLASSES)}"
            )


class DispatchSettings(_Section, frozen=True):
    policy: str = "dynamic"
    dial: Annotated[float, Meta(ge=0, le=1)] = 0.5
    decision_delay_s: Annotated[float, Meta(ge=0, le=600)] = 15.0
    solver_deadline_s: Annotated[float, Meta(ge=0.1, le=600)] = 10.0
    divert: bool = False
    """Whether the desk takes a vehicle off a less urgent alarm by itself."""


class Settings(_Section, frozen=True, kw_only=True):
    format: int = 1
    name: str = ""
    description: str = ""
    timezone: str = "UTC"
    map: MapSettings
    buildings: BuildingSettings
    sites: ListSettings
    fleet: FleetSettings = field(default_factory=FleetSettings)
    alarms: AlarmSettings = field(default_factory=AlarmSettings)
    roads: RoadSettings = field(default_factory=RoadSettings)
    driving: DrivingModel = field(default_factory=DrivingModel)
    dispatch: DispatchSettings = field(default_factory=DispatchSettings)
    types: dict[AlarmType, ActionPlan] = {}

    def __post_init__(self) -> None:
        try:
            zoneinfo.ZoneInfo(self.timezone)
        except (KeyError, ValueError, OSError) as error:
            raise ValueError(
                f"{self.timezone!r} is not a time zone such as Europe/Prague"
            ) from error

    @property
    def road_parameters(self) -> tuple[object, ...]:
        """All of the settings that routes and travel tables depend on."""
        return self.roads, self.driving.road_parameters

    @property
    def home_model(self) -> str:
        """A scenario from before there was a choice of driving times keeps the thesis's homes."""
        return self.fleet.home_model or ("expected-response" if self.driving.times else "thesis")

    def plan_for(self, alarm_type: AlarmType) -> ActionPlan:
        return self.types.get(alarm_type, USUAL_PLAN)

    def changed(self, **sections: dict[str, Any]) -> Self:
        """A checked copy with these keys of these sections replaced. None leaves a key as it is.

        The section `top` is that of the keys which stand outside any.
        """
        data = msgspec.to_builtins(self)
        for section, keys in sections.items():
            (data if section == "top" else data[section]).update(
                {key: value for key, value in keys.items() if value is not None}
            )
        return checked(data, type(self), "")


def checked(data: dict[str, Any], kind: type[T], source: str) -> T:
    """Convert plain data to `kind`, with an error that names the key and the remedy."""
    try:
        return msgspec.convert(data, kind, strict=False)
    except msgspec.ValidationError as error:
        cause, _, key = str(error).rstrip("`").partition(" - at `$.")
        remedy = "Correct it"
        if unknown := re.search(r"unknown field `([^`]*)", cause):
            section = get_type_hints(kind).get(key.partition("[")[0], kind)
            entries = (part for part in get_args(section) if hasattr(part, "__struct_fields__"))
            section = next(entries, section)  # of a list or a table, its entries
            known = getattr(section, "__struct_fields__", ())
            close = difflib.get_close_matches(unknown[1].lower(), known, 1)
            cause = f"{unknown[1]} is not a known key"
            remedy = f"Write {close[0]}" if close else f"The keys are {', '.join(known)}"
        elif wrong := re.search(r"Invalid enum value '([^']*)", cause):
            if "type" in str(error).partition(" - at ")[2]:
                cause = f"{wrong[1]} is no type of alarm"
                remedy, key = (
                    f"The types are {', '.join(t.value for t in AlarmType)}",
                    key or "types",
                )
            else:
                cause = f"{wrong[1]} is not one of its values"
                if values := _values_of(kind, key):
                    remedy = f"Write one of {', '.join(filter(None, values))}"
        elif missing := re.search(r"missing required field `([^`]*)", cause):
            cause, remedy = f"{missing[1]} is missing", "Add it"
        for jargon, word in (
            ("`float`", "a number"),
            ("`int`", "a whole number"),
            ("`str`", "text"),
        ):
            cause = cause.replace(jargon, word)
        place = "".join(f"{part}: " for part in (source, key) if part)
        raise InputError(f"{place}{cause.replace('`', '')}. {remedy}.") from error


def _values_of(kind: Any, key: str) -> list[str]:
    """The texts that a key such as `event[2].finds` may have."""
    for name in re.sub(r"\[[^]]*\]", "", key).split("."):
        kind = next((part for part in get_args(kind) if hasattr(part, "__struct_fields__")), kind)
        kind = get_type_hints(kind).get(name) if hasattr(kind, "__struct_fields__") else None
    return [
        value.value if isinstance(value, Enum) else value
        for part in (kind, *get_args(kind))
        for value in (part if isinstance(part, EnumMeta) else [part])
        if isinstance(value, str | Enum)
    ]


def read_toml(path: Path, what: str, newest_format: int, warnings: list[str]) -> dict[str, Any]:
    if path.suffix.lower() in (".osm", ".pbf", ".gz", ".bz2"):
        raise InputError(
            f"{path}: this is a map, not a {what}. Make a scenario of it: "
            f"dispatchdesk new {path} --out my.toml"
        )
    check_readable(path, 5, what)
    try:
        data = tomllib.loads(re.sub(r"\r\n?", "\n", read_text(path, warnings)))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(
            f"{path}: it is not a {what} in TOML ({error}). Correct that line; write text in "
            'straight "quotes", decimals with a point, and paths with / and not \\.'
        ) from error
    kind, command = ("drill file", "drill") if "scenario" in data else ("scenario file", "desk")
    if kind != what and data.keys() & {"scenario", "map"}:
        raise InputError(
            f"{path}: this is a {kind}, not a {what}. Open it with: dispatchdesk {command}"
        )
    version = data.get("format", 1)
    if str(version) not in map(str, range(1, newest_format + 1)):
        raise InputError(
            f"{path}: its format is {version!r}, and this version reads up to {newest_format}. "
            "Update DispatchDesk."
        )
    return data


def read_settings(path: Path, warnings: list[str]) -> Settings:
    data = read_toml(path, "scenario file", FORMAT, warnings)
    return checked(data, Settings, str(path))


def write_settings(path: Path, settings: Settings) -> None:
    def filled(data: dict[str, Any]) -> dict[str, Any]:
        return {
            key: filled(value) if isinstance(value, dict) else value
            for key, value in data.items()
            if value not in (None, "", (), [], {})
            and not (
                key in ("sample", "download", "divert", "rest_min", "skip_unplaced") and not value
            )
        }

    write_text(path, tomlkit.dumps(filled(msgspec.to_builtins(settings))))
