"""Reads, validates and writes the scenario's TOML file, with one class for each of its sections.

docs/file-formats.md describes every key.
"""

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
from msgspec.structs import force_setattr

from dispatchdesk.base.errors import InputError
from dispatchdesk.base.files import check_readable, write_text
from dispatchdesk.roads.driving.delay_spread import check_range, check_table
from dispatchdesk.roads.driving.model import DrivingModel
from dispatchdesk.roads.osm.tags import ROAD_CLASSES
from dispatchdesk.roads.plane import Box
from dispatchdesk.scenario.action_plans import USUAL_PLAN, ActionPlan
from dispatchdesk.scenario.alarm_types import MEANINGS, AlarmType
from dispatchdesk.scenario.migrations import with_step_codes
from dispatchdesk.scenario.opening_hours import parse_spans
from dispatchdesk.tables.files.text import read_text

T = TypeVar("T")
FORMAT = 3
VEHICLE_LIMIT = 500
RATE_LIMIT_PER_DAY = 50_000
MINUTES_LIMIT = 1440
CAR_PARK_LIMIT = 2000
CLEARLY_SOONER_S = 60.0
"""An alarm is reassigned only to a vehicle that would be there at least this much sooner."""
Weekday: TypeAlias = Literal[
    "monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"
]
WEEKDAYS: tuple[Weekday, ...] = get_args(Weekday)
_LEFT_OUT_IF_ZERO = (
    "sample",
    "car_parks",
    "download",
    "divert",
    "reassign",
    "rest_min",
    "handling_s",
    "week_spread",
    "skip_unplaced",
)


class _Section(msgspec.Struct, frozen=True, forbid_unknown_fields=True, kw_only=True):
    pass


class MapSettings(_Section, frozen=True):
    """The `[map]` section: the map file, and the (south, west, north, east) box to cut from it."""

    file: str
    box: tuple[float, float, float, float] | None = None
    download: bool = False
    """Whether to download the map of `box` if the file does not exist."""

    @property
    def cut_to(self) -> Box | None:
        return Box(*self.box) if self.box else None


class ListSettings(_Section, frozen=True):
    """The base of the `[buildings]` and `[sites]` sections: where a list comes from.

    The keys from `columns` on say how to read the file, and mean the same as in `ImportChoices`.
    """

    file: str = ""
    sample: Annotated[int, Meta(ge=0)] = 0
    """The number of places to sample from the map, when no file is given."""
    columns: dict[str, str] = {}
    """Maps a field's name to its heading in the file. An empty heading leaves the field out."""
    crs: str = ""
    encoding: str = ""
    sheet: str = ""
    units: dict[str, str] = {}
    placed: dict[str, tuple[float, float]] = {}
    skip_unplaced: bool = False

    def __post_init__(self) -> None:
        if bool(self.file) == bool(self.sample):
            raise ValueError("it needs either a file or a number to sample")


class BuildingSettings(ListSettings, frozen=True):
    limit_min: Annotated[float, Meta(gt=0, le=MINUTES_LIMIT)] = 10.0
    contacts: str = ""
    """The path of a separate table of the people to ring for each building."""
    contact_columns: dict[str, str] = {}
    """The same as `columns`, for that table."""
    weights: str = ""
    """The path of a table of fitted weights, which replace those of the buildings file."""


class SiteSettings(ListSettings, frozen=True):
    car_parks: Annotated[int, Meta(ge=0, le=CAR_PARK_LIMIT)] = 0
    """The number of the map's car parks that join the listed sites as candidates."""


class FleetSettings(_Section, frozen=True):
    """The `[fleet]` section: the number of vehicles, and their homes, names and working hours.

    Vehicles beyond the end of `names`, `hours` or `breaks` have no name, work round the clock, or
    take no breaks.
    """

    vehicles: Annotated[int, Meta(ge=1, le=VEHICLE_LIMIT)] = 5
    homes: tuple[str, ...] = ()
    names: tuple[str, ...] = ()
    hours: tuple[str, ...] = ()
    breaks: tuple[str, ...] = ()
    """Each vehicle's breaks, such as `02:00-02:30, 14:00-14:30`, written as its hours are."""
    tags: tuple[tuple[Annotated[str, Meta(max_length=80)], ...], ...] = ()
    """The tags of each vehicle, such as the keys that it carries. Its names are tags as well."""
    rest_min: Annotated[float, Meta(ge=0, le=MINUTES_LIMIT)] = 0.0
    """The minimum time between two orders that a policy gives to the same crew."""
    home_model: Literal["", "thesis", "expected-response"] = ""
    """The location model that chooses the homes, if none are given."""

    def __post_init__(self) -> None:
        for text in (*self.hours, *self.breaks):
            parse_spans(text)

    def tags_of(self, vehicle: int) -> tuple[str, ...]:
        return self.tags[vehicle] if vehicle < len(self.tags) else ()

    def cut_to(self, size: int) -> dict[str, Any]:
        """Return the keys for a fleet of this size, without the entries of any further vehicles."""
        lists = ("names", "hours", "breaks", "tags")
        return {"vehicles": size} | {key: getattr(self, key)[:size] for key in lists}


class AlarmSettings(_Section, frozen=True):
    """The `[alarms]` section: the rate of alarms, the length of inspections, and a shift's
    start.
    """

    per_day: Annotated[float, Meta(ge=0, le=RATE_LIMIT_PER_DAY)] = 100.0
    seed: Annotated[int, Meta(ge=0, le=2**62)] = 1
    inspection_min: Annotated[float, Meta(ge=0, le=MINUTES_LIMIT)] = 20.0
    inspection_spread: Annotated[float, Meta(ge=0, le=3)] = 0.0
    inspection_shape: tuple[Annotated[float, Meta(ge=0, le=1000)], ...] = ()
    """The percentiles of an inspection's length as multiples of its mean, in place of a spread."""
    week_spread: Annotated[float, Meta(ge=0, le=3)] = 0.0
    """The standard deviation by which a real week's log odds of being on time differ from the
    prediction, beyond chance. It is 0 if that is not known.
    """
    by_hour: tuple[Annotated[float, Meta(ge=0, le=1e9)], ...] = ()
    date_order: Literal["", "dmy", "mdy", "ymd"] = ""
    """The order of day, month and year in imported histories whose dates are ambiguous."""
    type_words: dict[str, str] = {}
    """Maps a word in a history's column of types to a type of alarm, or to `not an alarm`."""
    start_hour: Annotated[float, Meta(ge=0, lt=24)] = 0.0
    start_day: Weekday = "monday"

    @property
    def start_s(self) -> float:
        """When a shift begins, in seconds since Monday 0:00."""
        return WEEKDAYS.index(self.start_day) * 86_400 + self.start_hour * 3600

    def __post_init__(self) -> None:
        check_table("inspection_shape", self.inspection_shape)
        if wrong := set(self.type_words.values()) - set(MEANINGS):
            raise ValueError(f"type_words has {min(wrong)!r}, and none of: {', '.join(MEANINGS)}")
        if self.by_hour and (len(self.by_hour) not in (24, 168) or not any(self.by_hour)):
            raise ValueError("by_hour needs 24 numbers, or 168 from Monday 0:00, and not all 0")


class RoadSettings(_Section, frozen=True):
    u_turn_s: Annotated[float, Meta(ge=0, le=600)] = 20.0
    speeds_kph: dict[str, Annotated[float, Meta(ge=1, le=200)]] = {}

    def __post_init__(self) -> None:
        if unknown := set(self.speeds_kph) - set(ROAD_CLASSES):
            raise ValueError(
                f"{min(unknown)} is none of the road classes {', '.join(ROAD_CLASSES)}"
            )


class DispatchSettings(_Section, frozen=True):
    """The `[dispatch]` section: the policy that places idle vehicles, and its parameters."""

    policy: str = "dynamic"
    dial: Annotated[float, Meta(ge=0, le=1)] = 0.5
    decision_delay_s: Annotated[float, Meta(ge=0, le=600)] = 15.0
    solver_deadline_s: Annotated[float, Meta(ge=0.1, le=600)] = 10.0
    divert: bool = False
    """Whether a vehicle is diverted from a less urgent alarm without asking the operator."""
    reassign: bool = False
    """Whether a vehicle that becomes free takes over an alarm that it would reach clearly sooner.

    It is off unless the file says otherwise, so that older scenarios keep their figures.
    """
    tune: bool | None = None
    """Whether `balanced` is tuned for the scenario. The default is the value of `reassign`."""
    handling_s: Annotated[float, Meta(ge=0, le=1800)] = 0.0
    """The median time that an operator takes over an alarm before a vehicle is sent.

    It delays the automatic dispatch of simulated alarms only.
    """
    handling_range_s: tuple[Annotated[float, Meta(ge=0, le=7200)], ...] = ()
    """Percentiles of that time as in `DelaySpread`, if it varies."""

    def __post_init__(self) -> None:
        check_range("handling", self.handling_s, self.handling_range_s)


class Settings(_Section, frozen=True, kw_only=True):
    """The validated contents of a scenario file, with one attribute for each key or section."""

    format: int = 1
    name: str = ""
    description: str = ""
    timezone: str = "UTC"
    map: MapSettings
    buildings: BuildingSettings
    sites: SiteSettings
    fleet: FleetSettings = field(default_factory=FleetSettings)
    alarms: AlarmSettings = field(default_factory=AlarmSettings)
    roads: RoadSettings = field(default_factory=RoadSettings)
    driving: DrivingModel = field(default_factory=DrivingModel)
    dispatch: DispatchSettings = field(default_factory=DispatchSettings)
    types: dict[AlarmType, ActionPlan] = {}

    def __post_init__(self) -> None:
        if self.format < 3 and self.types:  # here, because shift files hold settings too
            plans = {kind: with_step_codes(plan) for kind, plan in self.types.items()}
            force_setattr(self, "types", plans)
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
        """The name of the location model that chooses the vehicles' home sites.

        Unless the fleet names one, it is `expected-response`. A scenario that does not choose its
        driving times gets `thesis`, so that older files keep their homes.
        """
        return self.fleet.home_model or ("expected-response" if self.driving.times else "thesis")

    def plan_for(self, alarm_type: AlarmType) -> ActionPlan:
        return self.types.get(alarm_type, USUAL_PLAN)

    def changed(self, **sections: dict[str, Any]) -> Self:
        """Return a validated copy with some keys replaced, as in `changed(fleet={"vehicles": 3})`.

        A value of None leaves its key as it is. The section name `top` stands for the top-level
        keys.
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
            section = _struct_in(_type_of(kind, key)) or kind
            known = getattr(section, "__struct_fields__", ())
            close = difflib.get_close_matches(unknown[1].lower(), known, 1)
            cause = f"{unknown[1]} is not a known key"
            remedy = f"Write {close[0]}" if close else f"The keys are {', '.join(known)}"
        elif wrong := re.search(r"Invalid enum value '([^']*)", cause):
            if re.search(r"types?`$", str(error)):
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


def _struct_in(kind: Any) -> Any:
    """Return the struct class that a type is or contains, such as a list's entries, or None."""
    if hasattr(kind, "__struct_fields__"):
        return kind
    return next(filter(None, map(_struct_in, get_args(kind))), None)


def _type_of(kind: Any, key: str) -> Any:
    """Return the type of a key such as `event[2].finds` within `kind`, or None if it has none."""
    for name in re.sub(r"\[[^]]*\]", "", key).split("."):
        struct = _struct_in(kind)
        kind = get_type_hints(struct).get(name) if struct else None
    return kind


def _values_of(kind: Any, key: str) -> list[str]:
    """Return the allowed values of an enumerated key, given by a path such as `event[2].finds`."""
    kind = _type_of(kind, key)
    return [
        value.value if isinstance(value, Enum) else value
        for part in (kind, *get_args(kind))
        for value in (part if isinstance(part, EnumMeta) else [part])
        if isinstance(value, str | Enum)
    ]


def read_toml(path: Path, what: str, newest_format: int, warnings: list[str]) -> dict[str, Any]:
    """Parse a scenario or drill file, and refuse one of the wrong kind or of too new a format.

    `what` is the kind expected, as messages name it, such as `scenario file`.
    """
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
            if value not in (None, "", (), [], {}) and (value or key not in _LEFT_OUT_IF_ZERO)
        }

    write_text(path, tomlkit.dumps(filled(msgspec.to_builtins(settings))))
