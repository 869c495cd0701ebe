"""Tables of what OpenStreetMap's tags mean for a patrol car. The module `tags` applies them.

The facts are those of the OpenStreetMap wiki and of the car profiles of OSRM, GraphHopper and
Valhalla. docs/roads.md says which was followed where they differ.
"""

MPH = 1.609344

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
OTHER_ROADS = {"road": "unclassified", "track": "service"}
"""Further values of `highway` that a car may use, each with the class that it counts as."""
OPEN_ONLY_IF_TAGGED = {
    "pedestrian": "living_street",
    **dict.fromkeys(("footway", "path", "cycleway", "bridleway", "busway"), "service"),
}
"""Ways that a car may use only where one of `MOTOR_KEYS` says so."""
LAST_RESORT = {"track", "footway", "path", "cycleway", "bridleway"}
"""The kinds of way on which a vehicle stops only if no proper road is near its destination."""

# Access. The most specific key that has a known value decides.
ACCESS_KEYS = ("motorcar", "motor_vehicle", "vehicle", "access")
MOTOR_KEYS = ACCESS_KEYS[:2]
OPEN = {"yes", "permissive", "designated", "public", "allowed"}
ACCESS_ONLY = {
    *("private", "destination", "delivery", "customers", "customer", "permit", "residents"),
    *("restricted", "visitors", "employees", "staff", "license"),
}
CLOSED = {
    *("no", "agricultural", "forestry", "emergency", "military", "official", "discouraged"),
    *("psv", "bus", "minibus", "taxi", "share_taxi", "hov", "disabled", "foot", "bicycle"),
}
CLOSING_TAGS = {
    "area": {"yes"},
    "impassable": {"yes"},
    "status": {"impassable"},
    "smoothness": {"impassable"},
    "disused": {"yes"},
    "abandoned": {"yes"},
}
CLOSED_UNLESS_TAGGED = {
    "service": {"emergency_access", "bus", "busway"},
    "hov": {"designated"},
    "construction": {"yes"},
}
IMPASSABLE_TRACKS = {"grade4", "grade5"}
ALWAYS = {"24/7", "00:00-24:00", "mo-su", "mo-su 00:00-24:00"}
"""The conditions of a `:conditional` tag that hold at all hours. Other conditions are ignored."""

# Size.
CAR_SIZE = {
    **dict.fromkeys(("maxheight", "maxheight:physical"), 1.8),
    **dict.fromkeys(("maxwidth", "maxwidth:physical"), 1.8),
    "maxlength": 4.5,
    "maxweight": 1.9,
}
"""The car's size in metres and weight in tonnes. A lower limit closes a road or a barrier."""
SIZE_UNITS = {"": 1.0, "m": 1.0, "cm": 0.01, "t": 1.0, "kg": 0.001, "st": 0.907, "lbs": 0.000454}

# Barriers. One that is not listed here stops a car, unless its access tags let it pass.
PASSABLE_BARRIERS = {
    *("no", "entrance", "arch", "cattle_grid", "toll_booth", "border_control", "checkpoint"),
    *("gate", "lift_gate", "swing_gate", "sliding_gate", "sliding_beam", "bump_gate"),
    *("hampshire_gate", "sally_port", "height_restrictor", "spikes", "coupure", "kerb"),
}
PASSABLE_BOLLARDS = {"rising"}
"""The kinds of bollard that are lowered for vehicles with a destination behind them."""

# Direction.
FORWARD, BACKWARD = {"yes", "true", "1"}, {"-1", "reverse"}
TWO_WAY = {"no", "false", "0", "alternating"}
UNRELIABLE = {"reversible"}
"""The values of `oneway` for roads whose direction depends on the hour. These are not used."""
IMPLIED_ONE_WAY = {"highway": {"motorway", "motorway_link"}, "junction": {"roundabout", "circular"}}

# Ferries and trains that carry cars.
CROSSING_KPH = {"ferry": 5.0, "shuttle_train": 10.0}
"""The speed of a crossing with no `duration` tag, boarding included, by its `route` tag."""

# Speed.
SPEED_KEYS = ("maxspeed:motorcar", "maxspeed")
ZONE_KEYS = ("maxspeed:type", "source:maxspeed", "zone:maxspeed", "zone:traffic")
"""The tags that may hold a speed zone, such as `DE:rural`, where no limit is posted."""
SLOWER_SPEED_KEYS = ("maxspeed:advisory", "maxspeed:practical")
SPEED_UNITS_KPH = {"mph": MPH, "knots": 1.852}
ZONES_KPH = {
    "walk": 7.0,
    "living_street": 10.0,
    "bicycle_road": 30.0,
    "urban": 50.0,
    "rural": 90.0,
    "trunk": 110.0,
    "motorroad": 110.0,
    "expressway": 110.0,
    "motorway": 130.0,
}
_BRITISH_KPH = {
    **dict.fromkeys(("urban", "nsl_restricted"), 30 * MPH),
    **dict.fromkeys(("rural", "nsl_single", "national"), 60 * MPH),
    **dict.fromkeys(("motorway", "nsl_dual"), 70 * MPH),
}
NATIONAL_ZONES_KPH: dict[str, dict[str, float]] = {
    "at": {"rural": 100, "trunk": 100},
    "be": {"motorway": 120, "living_street": 20},
    "be-bru": {"urban": 30, "rural": 70, "motorway": 120},
    "be-vlg": {"rural": 70, "motorway": 120},
    "be-wal": {"motorway": 120},
    "by": {"urban": 60, "motorway": 110, "living_street": 20},
    "ch": {"rural": 80, "trunk": 100, "motorway": 120, "living_street": 20},
    "cz": {"living_street": 20, "pedestrian_zone": 20, "urban_motorway": 80, "urban_trunk": 80},
    "de": {"rural": 100, "living_street": 7},
    "dk": {"rural": 80},
    "es": {"motorway": 120, "living_street": 20},
    "fi": {"rural": 80, "trunk": 100, "motorway": 120},
    "fr": {"rural": 80, "living_street": 20},
    "gb": _BRITISH_KPH,
    "nl": {"rural": 80, "trunk": 100, "living_street": 15},
    "no": {"rural": 80, "motorway": 110},
    "pl": {"trunk": 120, "expressway": 120, "motorway": 140, "living_street": 20},
    "pt": {"trunk": 100, "motorway": 120},
    "ro": {"trunk": 100},
    "rs": {"rural": 80, "trunk": 100},
    "ru": {"urban": 60, "motorway": 110, "living_street": 20},
    "se": {"rural": 70, "motorway": 110},
    "uk": _BRITISH_KPH,
    "uz": {"rural": 100, "motorway": 110, "living_street": 30},
    "za": {"urban": 60, "rural": 100, "motorway": 120},
}
"""The speed limits by country code and zone, where they differ from `ZONES_KPH`."""
SPEED_CAPS_KPH: dict[str, dict[str, float]] = {
    "surface": {
        **dict.fromkeys(("cement", "compacted", "fine_gravel"), 80),
        **dict.fromkeys(("paving_stones", "metal", "bricks"), 60),
        **dict.fromkeys(("grass", "wood", "sett", "grass_paver", "gravel", "unpaved"), 40),
        **dict.fromkeys(("ground", "dirt", "pebblestone", "tartan"), 40),
        **dict.fromkeys(("cobblestone", "unhewn_cobblestone", "clay", "snow"), 30),
        **dict.fromkeys(("earth", "stone", "rocky", "rock", "sand", "ice"), 20),
        "laterite": 15,
        "mud": 10,
    },
    "tracktype": {"grade1": 60, "grade2": 40, "grade3": 30, "grade4": 25, "grade5": 20},
    "smoothness": {
        "intermediate": 80,
        "bad": 40,
        "very_bad": 20,
        "horrible": 10,
        "very_horrible": 5,
    },
    "highway": dict.fromkeys(("footway", "path", "cycleway", "bridleway"), 10),
}
"""The highest speed on a road with a given tag and value, whatever limit is posted."""
