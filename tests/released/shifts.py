"""The shift files of the release, and the names under which things are stored in them.

All are on the grid. Beside `shift-1` and `shift-2`, one for each format, there are:

- `shift-2-live`: panels and a phone, two unknown accounts, and a panel that falls silent;
- `shift-2-unfinished`: a live shift copied while it ran, with an alarm open and one unplaced;
- `shift-2-drill`: `drill-1.toml` worked with hints, and a bookmark;
- `shift-2-patrols`: a round, a drone, a closed road and advice, ended before its script did.
"""

import shutil
import sqlite3
import struct
import zlib
from contextlib import closing

import msgspec
from msgspec import inspect

import dispatchdesk
from tests.released.support import FORMATS, read_csv, run_json

SHIFTS = (
    "shift-1",
    "shift-2",
    "shift-2-live",
    "shift-2-unfinished",
    "shift-2-drill",
    "shift-2-patrols",
)


def copy_of(name, folder):
    return shutil.copy(FORMATS / f"{name}.shift", folder / f"{name}.shift")


def replay(path):
    incidents = path.with_suffix(".csv")
    figures = run_json("replay", path, "--incidents", incidents)
    return {"figures": figures, "incidents": read_csv(incidents)}


def _select(path, query):
    with closing(sqlite3.connect(f"{path.as_uri()}?mode=ro", uri=True)) as database:
        return database.execute(query).fetchall()


def events(path):
    rows = _select(path, "SELECT event FROM events ORDER BY number")
    return [msgspec.msgpack.decode(event[4:]) for (event,) in rows]


def opening_names(folder):
    """The names in the header and the scenario of a shift that is recorded now."""
    path = folder / "new.shift"
    run_json("simulate", "grid", "--policy", "static", "--days", 0.1, "--record", path)
    ((header, scenario),) = _select(path, "SELECT header, scenario FROM opening")
    packed = zlib.decompress(scenario)
    _, size = struct.unpack_from("<II", packed)
    return {
        "header": _keys(msgspec.msgpack.decode(header[4:])),
        "scenario": _keys(msgspec.msgpack.decode(packed[8 : 8 + size])),
    }


def _keys(value):
    return {key: _keys(item) for key, item in value.items()} if isinstance(value, dict) else {}


def tagged_names(folder):
    """The stored fields of each event and command, by its stored name.

    Reading old files cannot show that a field with a default was renamed: it would silently get
    the default. So the classes are found by their tags, whatever they are called in the code.
    """
    dispatchdesk.shift_figures(copy_of("shift-2", folder))  # which imports them
    found, classes = {}, [msgspec.Struct]
    while classes:
        kind = classes.pop()
        classes += kind.__subclasses__()
        if kind.__module__.startswith("dispatchdesk."):
            config = kind.__struct_config__
            if config.tag_field == "type" and not config.tag.startswith("_"):
                found[config.tag] = _stored_names(inspect.type_info(kind))
    return dict(sorted(found.items()))


def _stored_names(info):
    if isinstance(info, inspect.EnumType):
        return {str(member.value): {} for member in info.cls}
    if isinstance(info, inspect.LiteralType):
        return {str(value): {} for value in info.values}
    if isinstance(info, inspect.UnionType):
        return {key: names for part in info.types for key, names in _stored_names(part).items()}
    if hasattr(info, "item_type"):
        return _stored_names(info.item_type)
    by_position = getattr(info, "array_like", isinstance(info, inspect.NamedTupleType))
    return {
        str(place) if by_position else field.encode_name: _stored_names(field.type)
        for place, field in enumerate(getattr(info, "fields", ()))
    }
