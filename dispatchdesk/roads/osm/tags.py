"""Decides from a way's or a node's tags what a car may do there, by the tables in `car_profile`."""

import math
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum, auto

from dispatchdesk.roads.osm import car_profile as car
from dispatchdesk.roads.osm.extract import Tags

CLASS_SPEEDS_KPH = car.CLASS_SPEEDS_KPH
ROAD_CLASSES = tuple(CLASS_SPEEDS_KPH)
_SPEED = re.compile(r"(?:([a-z-]+):(?:zone:?)?)?(\d+(?:[.,]\d+)?)\s*(mph|knots|km/?h|kph)?")
_FEET = re.compile(r"(\d+(?:\.\d+)?) ?(?:'|ft) ?(?:(\d+) ?(?:\"|in)?)?")
_ISO_DURATION = re.compile(r"PT(?:(\d+)H)?(?:(\d+)M)?(?:(\d+)S)?")


class Access(Enum):
    OPEN = auto()
    ACCESS_ONLY = auto()
    """A car may use the road to reach a place on it, but not to drive through."""
    CLOSED = auto()


@dataclass(frozen=True, slots=True)
class Road:
    """The directions, speeds and access rules that apply to a car on one OpenStreetMap way."""

    road_class: int
    forward: bool
    backward: bool
    posted_kph: tuple[float, float]
    """The speed limit along the way and against it, lowered for a poor surface.

    NaN means that the usual speed of the road's class applies.
    """
    access_only: bool
    can_stop: bool
    name: str
    is_last_resort: bool = False
    is_crossing: bool = False
    """Whether the way is a ferry, or a train that carries cars."""
    duration_s: float = math.nan
    """The tagged duration of a whole ferry or train crossing, or NaN."""


def _has_any(tags: Tags, wanted: Mapping[str, Collection[str]]) -> bool:
    return any(tags.get(key) in values for key, values in wanted.items())


def _value(tags: Tags, key: str) -> str:
    """Return the tag's value, or that of its `:conditional` form if that holds at all hours."""
    value, _, condition = tags.get(f"{key}:conditional", "").partition("@")
    return value.strip() if condition.strip(" ()").lower() in car.ALWAYS else tags.get(key, "")


def _stated_access(tags: Tags, keys: Sequence[str], side: str = "") -> Access | None:
    """Return the access stated by the first of `keys` that has a known value, or None.

    Of several values in one tag, the most generous counts. `side` is `forward`, `backward` or
    empty.
    """
    for key in keys:
        for text in (tags.get(f"{key}:{side}", "") if side else "", _value(tags, key)):
            values = {value.strip() for value in text.lower().split(";")} if text else set()
            for known, verdict in (
                (car.OPEN, Access.OPEN),
                (car.ACCESS_ONLY, Access.ACCESS_ONLY),
                (car.CLOSED, Access.CLOSED),
            ):
                if values & known:
                    return verdict
    return None


def access(tags: Tags) -> Access:
    return _stated_access(tags, car.ACCESS_KEYS) or Access.OPEN


def barrier_access(tags: Tags) -> Access:
    """Return whether a car may pass a road's node with these tags, such as a gate or a bollard."""
    if "barrier" not in tags and ("highway" in tags or "railway" in tags):
        return Access.OPEN  # the tags of a crossing are about those who cross
    if _is_too_small(tags):
        return Access.CLOSED
    if stated := _stated_access(tags, car.ACCESS_KEYS):
        return stated
    if tags.get("bollard") in car.PASSABLE_BOLLARDS:
        return Access.ACCESS_ONLY
    kinds = set(tags.get("barrier", "no").split(";"))
    is_raised_kerb = "kerb" in kinds and tags.get("kerb") == "raised" and "highway" not in tags
    if is_raised_kerb or not kinds <= car.PASSABLE_BARRIERS:
        return Access.CLOSED
    return Access.ACCESS_ONLY if tags.get("locked") == "yes" else Access.OPEN


def _is_too_small(tags: Tags) -> bool:
    return any(0 < _size(tags[key]) < least for key, least in car.CAR_SIZE.items() if key in tags)


def _size(text: str) -> float:
    """Parse a size or weight limit into metres or tonnes; NaN for `default`, `none` and the
    like.
    """
    if feet := _FEET.fullmatch(text):
        return 0.3048 * float(feet[1]) + 0.0254 * float(feet[2] or 0)
    found = re.fullmatch(r"(\d+(?:[.,]\d+)?) ?([a-z]*)", text)
    unit = car.SIZE_UNITS.get(found[2], math.nan) if found else math.nan
    return float(found[1].replace(",", ".")) * unit if found else math.nan


def posted_speed_kph(text: str) -> float:
    """Return the lowest plausible speed in a `maxspeed` value, or NaN if there is none."""
    speeds = []
    for part in (part.strip() for part in re.split(r"[;|]", text.lower())):
        if number := _SPEED.fullmatch(part):
            unit = number[3] or ("mph" if number[1] in ("gb", "uk", "us") else "")
            speeds.append(float(number[2].replace(",", ".")) * car.SPEED_UNITS_KPH.get(unit, 1))
        else:
            country, _, zone = part.rpartition(":")
            national = car.NATIONAL_ZONES_KPH.get(country, {})
            speeds.append(national.get(zone, car.ZONES_KPH.get(zone, math.nan)))
    return min((speed for speed in speeds if 3 <= speed <= 160), default=math.nan)


def _speed_kph(tags: Tags, side: str, usual_kph: float) -> float:
    keys = [name for key in car.SPEED_KEYS for name in (f"{key}:{side}", key)]
    stated = (posted_speed_kph(tags[key]) for key in (*keys, *car.ZONE_KEYS) if key in tags)
    posted = next((speed for speed in stated if speed > 0), math.nan)
    caps = [caps.get(tags.get(key, ""), math.inf) for key, caps in car.SPEED_CAPS_KPH.items()]
    caps += [posted_speed_kph(tags[key]) for key in car.SLOWER_SPEED_KEYS if key in tags]
    cap = min(speed for speed in caps if speed > 0)
    return cap if cap < (posted if posted > 0 else usual_kph) else posted


def _directions(tags: Tags) -> tuple[bool, bool]:
    keys = [f"oneway:{key}" for key in car.ACCESS_KEYS[:3]] + ["oneway"]
    oneway = next((value for key in keys if (value := _value(tags, key))), "")
    if oneway in car.FORWARD or oneway in car.BACKWARD or oneway in car.UNRELIABLE:
        return oneway in car.FORWARD, oneway in car.BACKWARD
    return True, oneway in car.TWO_WAY or not _has_any(tags, car.IMPLIED_ONE_WAY)


def _way_access(tags: Tags, side: str) -> Access:
    """Return a car's access to a way in the direction `side`, `forward` or `backward`.

    Where the tags do not say, the default for that kind of way applies.
    """
    highway = tags.get("highway", "")
    if tags.get("route") in car.CROSSING_KPH:
        carries_people_only = "foot" in tags or "bicycle" in tags or tags.get("ferry") == "footway"
        usual = Access.CLOSED if carries_people_only and tags.get("hgv") != "yes" else Access.OPEN
        stated = _stated_access(tags, car.ACCESS_KEYS[:3], side)
        return stated or (access(tags) if usual is Access.OPEN else usual)
    if highway in car.OPEN_ONLY_IF_TAGGED or _has_any(tags, car.CLOSED_UNLESS_TAGGED):
        keys = car.MOTOR_KEYS if highway in car.LAST_RESORT else car.ACCESS_KEYS[:3]
        return _stated_access(tags, keys, side) or Access.CLOSED
    stated = _stated_access(tags, car.ACCESS_KEYS, side)
    if highway == "track" and _stated_access(tags, car.MOTOR_KEYS) is not Access.OPEN:
        is_closed = stated is Access.CLOSED or tags.get("tracktype") in car.IMPASSABLE_TRACKS
        return Access.CLOSED if is_closed else Access.ACCESS_ONLY
    return stated or Access.OPEN


def road(tags: Tags) -> Road | None:
    """Return the road or ferry that these tags describe, or None if no car may use it."""
    highway, crossing_kph = tags.get("highway", ""), car.CROSSING_KPH.get(tags.get("route", ""))
    kind = car.OTHER_ROADS.get(highway) or car.OPEN_ONLY_IF_TAGGED.get(highway)
    kind = "service" if crossing_kph else kind or highway.removesuffix("_link")
    if kind not in CLASS_SPEEDS_KPH or _has_any(tags, car.CLOSING_TAGS) or _is_too_small(tags):
        return None
    sides = [
        _way_access(tags, side) if allowed else Access.CLOSED
        for side, allowed in zip(("forward", "backward"), _directions(tags), strict=True)
    ]
    if sides == [Access.CLOSED] * 2:
        return None
    forward, backward = (side is not Access.CLOSED for side in sides)
    if Access.OPEN in sides:  # through traffic may not take the direction that is for access only
        forward, backward = (side is Access.OPEN for side in sides)
    along, against = (
        crossing_kph or _speed_kph(tags, side, CLASS_SPEEDS_KPH[kind])
        for side in ("forward", "backward")
    )
    off_the_ground = tags.get("bridge", "no") != "no" or tags.get("tunnel", "no") != "no"
    fast = kind == "motorway" or highway == "trunk_link" or tags.get("motorroad") == "yes"
    return Road(
        road_class=ROAD_CLASSES.index(kind),
        forward=forward,
        backward=backward,
        posted_kph=(along, against),
        access_only=Access.OPEN not in sides,
        can_stop=not (off_the_ground or fast or crossing_kph),
        name=tags.get("name") or tags.get("ref", ""),
        is_last_resort=highway in car.LAST_RESORT,
        is_crossing=bool(crossing_kph),
        duration_s=_duration_s(tags.get("duration", "")) if crossing_kph else math.nan,
    )


def _duration_s(text: str) -> float:
    """Parse a `duration` tag of mm, hh:mm, hh:mm:ss or ISO 8601 into seconds; NaN for all else."""
    if minutes := re.fullmatch(r"(\d+(?:\.\d+)?) ?(?:min\w*)?", text):
        return 60 * float(minutes[1]) or math.nan
    parts = _ISO_DURATION.fullmatch(text) or re.fullmatch(r"(\d+):(\d\d)(?::(\d\d))?", text)
    hours, mins, seconds = (int(part or 0) for part in parts.groups()) if parts else (0, 0, 0)
    return 3600 * hours + 60 * mins + seconds or math.nan


def turn_rule(tags: Tags) -> str | None:
    """Return `no` or `only` for a turn restriction that binds cars at all hours, else None."""
    exempt = {value.strip() for value in tags.get("except", "").split(";")}
    vehicle = tags["type"].partition(":")[2]
    if exempt & set(car.ACCESS_KEYS) or (vehicle and vehicle not in car.ACCESS_KEYS):
        return None
    keys = [f"restriction:{key}" for key in car.ACCESS_KEYS] + ["restriction"]
    value = next((value for key in keys if (value := _value(tags, key))), "")
    rule = value.partition("_")[0]
    return rule if rule in ("no", "only") and not value.endswith("_on_red") else None
