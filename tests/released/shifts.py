"""The shift files of the releases, and the names under which things are stored in them.

Beside `shift-1`, `shift-2` and `shift-3`, one for each format, release 1.0 left these on the grid:

- `shift-2-live`: panels and a phone, two unknown accounts, and a panel that falls silent;
- `shift-2-unfinished`: a live shift copied while it ran, with an alarm open and one unplaced;
- `shift-2-drill`: `drill-1.toml` worked with hints, and a bookmark;
- `shift-2-patrols`: a round, a drone, a closed road and advice, ended before its script did.

Release 1.1 wrote those in `release-1.1`:

- `simulated`: `duties.toml` with a round, a drone, breaks, a change of duty and a bookmark;
- `drill`: calls, steps ticked off, a trainer's notes, and a fire that was improvised and delayed;
- `live`: `village.toml` with panels, a tracker, three crews and the operator Anna. At its end V1
  is driving to a duress alarm whose police call is made, and calls for help. V2 is its backup, V3
  is on a round, V4 is at a fire, and an unknown account's alarm is not placed;
- `days/`: a live shift on the grid in two daily files, with alarms that are open over midnight.
"""

import html
import re
import shutil
import sqlite3
import struct
import zlib
from contextlib import closing
from pathlib import Path

import msgspec
from msgspec import inspect

import dispatchdesk
from dispatchdesk.shifts.replay import Replay
from tests.released.support import FORMATS, read_csv, run, run_json

try:
    from dispatchdesk.shifts.storage.read import read_shift
except ModuleNotFoundError:  # `pin.py` is running the code of release 1.1
    from dispatchdesk.shifts.read import read_shift

SHIFTS = (
    "shift-1",
    "shift-2",
    "shift-2-live",
    "shift-2-unfinished",
    "shift-2-drill",
    "shift-2-patrols",
    "shift-3",
    "release-1.1/simulated",
    "release-1.1/drill",
    "release-1.1/live",
    "release-1.1/days/2026-03-10-live-144c5032",
    "release-1.1/days/2026-03-11-live-144c5032",
)


def copy_of(name, folder):
    return shutil.copy(FORMATS / f"{name}.shift", folder / f"{Path(name).name}.shift")


def replay(path):
    incidents = path.with_suffix(".csv")
    figures = run_json("replay", path, "--incidents", incidents)
    return {"figures": figures, "incidents": read_csv(incidents), "log": log(path)}


def log(path):
    """Return the lines of a shift's log. No command prints them."""
    shift = read_shift(path)
    scenario = shift.scenario()
    _, lines = Replay(scenario, shift.header, shift.events, shift.end_s).history(len(shift.events))
    return [line.as_text(scenario) for line in lines]


def without_explanations(replayed):
    """Reduce the log's lines on relocations to who was sent where, and leave out mere proposals.

    Their figures are for people to read, and a decision to stay has no line in release 1.1.
    A caller's reply is cut short too, as that release said what the word was.
    """
    lines = []
    for line in replayed.get("log", ()):
        line = re.sub(r"“All is well here.*?(?= \[|$)", "All is well here", line)  # noqa: PLW2901
        if found := re.match(r"(\S+)  (V\d+ to .*?): (cover|readiness) ", line):
            lines += [f"{found[1]}  {move}" for move in re.split(r", (?=V\d+ to )", found[2])]
        elif not re.match(r"\S+  (No move|Proposed: V\d+ to |\d+ moves? proposed)", line):
            lines.append(line)
    return replayed | {"log": lines} if lines else replayed


def report_text(path):
    """Write a shift's report, and return its text without the markup."""
    page = path.with_suffix(".html")
    run("replay", path, "--report", page)
    return html.unescape(re.sub(r"<[^>]*>", " ", page.read_text(encoding="utf-8")))


def drill_scores(folder):
    """Return the class record of the drills that the releases recorded."""
    for name in ("shift-2-drill", "release-1.1/drill"):
        copy_of(name, folder)
    return run_json("class", folder)


def _select(path, query):
    with closing(sqlite3.connect(f"{path.as_uri()}?mode=ro", uri=True)) as database:
        return database.execute(query).fetchall()


def events(path):
    rows = _select(path, "SELECT event FROM events ORDER BY number")
    return [msgspec.msgpack.decode(event[4:]) for (event,) in rows]


def header(path):
    ((stored,),) = _select(path, "SELECT header FROM opening")
    return msgspec.msgpack.decode(stored[4:])


def opening_names(folder):
    """The names in the header and the scenario of a shift that is recorded now."""
    path = folder / "new.shift"
    run_json("simulate", "grid", "--policy", "static", "--days", 0.1, "--record", path)
    ((scenario,),) = _select(path, "SELECT scenario FROM opening")
    packed = zlib.decompress(scenario)
    _, size = struct.unpack_from("<II", packed)
    return {
        "header": _keys(header(path)),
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
