"""What OpenStreetMap's tags mean for a car."""

import math
import re
from dataclasses import dataclass
from enum import Enum, auto

from dispatchdesk.roads.osm import Tags

CLASS_SPEEDS_KPH = {
    "motorway": 100.0,
    "trunk": 80.0,
    "primary": 55.0,
    "secondary": 50.0,
    "tertiary": 40.0,
    "unclassified": 35.0,
    "residential": 30.0,
    "living_street": 10.0,
    "service": 15.0,
}
"""The speed on each class of road where no limit is posted. Stored maps refer to this order."""
ROAD_CLASSES = tuple(CLASS_SPEEDS_KPH)

_ACCESS_KEYS = ("motorcar", "motor_vehicle", "vehicle", "access")  # the most specific first
_CLOSED = {"no", "agricultural", "forestry", "emergency", "psv", "bus", "military"}
_ACCESS_ONLY = {"private", "destination", "delivery", "customers", "permit", "residents"}
_BLOCKING = {
    *("bollard", "block", "jersey_barrier", "cycle_barrier", "stile", "turnstile", "kissing_gate"),
    *("bus_trap", "sump_buster", "fence", "wall", "debris", "log", "planter", "chain"),
}
_ZONES_KPH = {"walk": 7.0, "living_street": 10.0, "urban": 50.0, "rural": 90.0, "motorway": 120.0}
_NUMBER = re.compile(r"(?:[a-z-]+:(?:zone:?)?)?(\d+(?:[.,]\d+)?)\s*(mph|knots|km/?h|kph)?")
_UNITS_KPH = {"mph": 1.609344, "knots": 1.852}


class Access(Enum):
    OPEN = auto()
    ACCESS_ONLY = auto()
    CLOSED = auto()


@dataclass(frozen=True, slots=True)
class Road:
    road_class: int
    forward: bool
    backward: bool
    posted_kph: tuple[float, float]
    """Along the way and against it; NaN where none is posted."""
    access_only: bool
    can_stop: bool
    name: str


def _access_value(tags: Tags) -> str | None:
    return next((tags[key] for key in _ACCESS_KEYS if key in tags), None)


def access(tags: Tags) -> Access:
    values = {value.strip() for value in (_access_value(tags) or "yes").split(";")}
    if values <= _CLOSED:
        return Access.CLOSED
    return Access.ACCESS_ONLY if values <= _CLOSED | _ACCESS_ONLY else Access.OPEN


def barrier_access(tags: Tags) -> Access:
    if "barrier" not in tags:
        return Access.OPEN
    if _access_value(tags) is None and tags["barrier"] in _BLOCKING:
        return Access.CLOSED
    return access(tags)


def posted_speed_kph(text: str) -> float:
    """The lowest sensible speed in a `maxspeed` value, or NaN."""
    speeds = []
    for part in re.split(r"[;|]", text.lower()):
        if number := _NUMBER.fullmatch(part.strip()):
            speeds.append(float(number[1].replace(",", ".")) * _UNITS_KPH.get(number[2], 1))
        else:
            speeds.append(_ZONES_KPH.get(part.strip().rpartition(":")[2], math.nan))
    return min((speed for speed in speeds if 3 <= speed <= 160), default=math.nan)


def _directions(tags: Tags) -> tuple[bool, bool]:
    keys = [f"oneway:{key}" for key in _ACCESS_KEYS[:2]] + ["oneway"]
    oneway = next((tags[key] for key in keys if key in tags), None)
    if oneway in ("yes", "true", "1"):
        return True, False
    if oneway in ("-1", "reverse"):
        return False, True
    if oneway == "reversible":  # its direction depends on the hour, so it cannot be relied on
        return False, False
    implied = tags["highway"] in ("motorway", "motorway_link") or tags.get("junction") in (
        "roundabout",
        "circular",
    )
    return True, oneway in ("no", "false", "0", "alternating") or not implied


def road(tags: Tags) -> Road | None:
    """The road that these tags describe, or None if no car may drive there."""
    highway = tags.get("highway", "")
    kind = "unclassified" if highway == "road" else highway.removesuffix("_link")
    if kind not in CLASS_SPEEDS_KPH or tags.get("area") == "yes":
        return None
    forward, backward = _directions(tags)
    allowed = access(tags)
    if allowed is Access.CLOSED or not (forward or backward):
        return None
    along, against = (
        posted_speed_kph(tags.get(f"maxspeed:{side}") or tags.get("maxspeed", ""))
        for side in ("forward", "backward")
    )
    off_the_ground = tags.get("bridge", "no") != "no" or tags.get("tunnel", "no") != "no"
    fast = kind == "motorway" or highway == "trunk_link" or tags.get("motorroad") == "yes"
    return Road(
        road_class=ROAD_CLASSES.index(kind),
        forward=forward,
        backward=backward,
        posted_kph=(along, against),
        access_only=allowed is Access.ACCESS_ONLY,
        can_stop=not (off_the_ground or fast),
        name=tags.get("name") or tags.get("ref", ""),
    )


def turn_rule(tags: Tags) -> str | None:
    """`no` or `only` for a turn restriction that binds cars at all hours, else None."""
    exempt = {value.strip() for value in tags.get("except", "").split(";")}
    vehicle = tags["type"].partition(":")[2]
    if exempt & set(_ACCESS_KEYS) or (vehicle and vehicle not in _ACCESS_KEYS):
        return None
    keys = [f"restriction:{key}" for key in _ACCESS_KEYS] + ["restriction"]
    value = next((tags[key] for key in keys if key in tags), "")
    rule = value.partition("_")[0]
    return rule if rule in ("no", "only") and not value.endswith("_on_red") else None
