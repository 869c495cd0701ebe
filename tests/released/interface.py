"""Describes the public interface as JSON, in which anything that may be added is a new key."""

import builtins
import dataclasses
import inspect
import json
import shutil
from contextlib import chdir
from enum import Enum
from pathlib import Path
from typing import Literal, get_args, get_origin

import typer

import dispatchdesk
from dispatchdesk.cli.main import app
from tests.released.support import FORMATS, RELEASE_1_1, read_csv, run_json

# The other attributes of a Scenario are internal, as are the constructors of these three classes.
SCENARIO_MEMBERS = ("name", "vehicles", "warnings", "changed")
MADE_BY_FUNCTIONS = ("Scenario", "TrialReport", "PlanResult")

INPUTS = {
    "history.csv": "time,building\n2026-03-01 10:00:00,r0c0\n2026-03-01 11:00:00,r2c2\n",
    "pairs.csv": "from_lat,from_lon,to_lat,to_lon\n50,-20,50.009,-20\n",
    "stops.csv": "id,lat,lon,weight\na,50,-20,1\nb,50.009,-20,2\nc,50,-20.014,1\n",
    "costs.atsp": "TYPE: ATSP\nDIMENSION: 3\nEDGE_WEIGHT_TYPE: EXPLICIT\n"
    "EDGE_WEIGHT_FORMAT: FULL_MATRIX\nEDGE_WEIGHT_SECTION\n0 1 2\n2 0 1\n1 2 0\nEOF\n",
    "towers/LOC.csv": "Node,XCoor,YCoor,FixedSelection\nA,0,0,No\nB,2,0,No\n",
    "towers/POI.csv": "Node,XCoor,YCoor,val\np,0,1,10\nq,2,1,5\n",
    "towers/LOC_POI.csv": "LOCnode,POInode,prob\nA,p,0.9\nB,q,0.5\n",
    "towers/SCENARIO.csv": "Index,Run,MinMax,nCameras\n1,Yes,No,1\n",
}
EXAMPLES = {
    "new": "new street.osm --out new.toml --buildings buildings.csv --sites sites.csv --vehicles 1",
    "check": "check grid",
    "route": "route grid --pairs pairs.csv",
    "times": "times grid --out times.csv",
    "allocate": "allocate grid --out sites-out.csv",
    "table": "table grid",
    "alarms": "alarms grid --days 0.1 --out alarms.csv",
    "alarms --from": "alarms grid --from history.csv --out imported.csv",
    "simulate": "simulate grid --policy static --days 0.1",
    "trial": "trial grid --policies static,balanced --runs 2 --days 0.1 --workers 1 "
    "--find-fleet --target 0.5 --sweep-dial --csv trial.csv",
    "replay": "replay day.shift --incidents incidents.csv",
    "rounds": "rounds grid --stops stops.csv --time-limit-s 0.2 --out rounds.csv "
    "--out rounds.geojson",
    "drone": "drone stops.csv --curve --out drone.csv --out drone.geojson",
    "watchers": "watchers --terrain town --box 49.998,-20.003,50.002,-19.997 --cell-m 100 "
    "--count 2 --time-limit-s 1 --out watchers.csv --out watchers.geojson",
    "cameras": "cameras towers --towers 1 --out cameras.csv",
    "cameras, a batch": "cameras towers --results results",
    "calibrate": "calibrate 1.1/village.toml --trips 1.1/trips.csv --history 1.1/history.csv "
    "--out fitted.toml",
    "route --at": "route 1.1/village.toml --from S1 --to B8 --at 2026-03-09T08:15",
    "allocate, as GeoJSON": "allocate grid --out sites.geojson",
    "trial, with prices": "trial 1.1/duties.toml --policies fixed,balanced --runs 2 --days 0.2 "
    "--workers 1 --price-km 1 --price-vehicle-day 100 --price-late 10 --csv trial.csv",
    "drills --from": "drills 1.1/village.toml --from 1.1/history.csv",
    "drills --from --out": "drills 1.1/village.toml --from 1.1/history.csv --out drill.toml",
    "class": "class attempts --csv class.csv",
    "rounds --matrix": "rounds --matrix costs.atsp --time-limit-s 0.2 --out rounds.csv",
    "cameras, on a map": "cameras 1.1/village.toml --towers 1 --range-m 2000 --out cameras.csv "
    "--out cameras.geojson",
}


def commands():
    """For each command, its arguments by position and its flags by every spelling."""
    top = typer.main.get_command(app)
    return {name: _command(each) for name, each in {"dispatchdesk": top, **top.commands}.items()}


def _command(command):
    arguments = [p for p in command.params if p.param_type_name == "argument"]
    options = [p for p in command.params if p.param_type_name == "option"]
    return {f"argument {place}": _parameter(p) for place, p in enumerate(arguments, 1)} | {
        spelling: _parameter(p) for p in options for spelling in (*p.opts, *p.secondary_opts)
    }


def _parameter(parameter):
    """Only what it allows is listed, so that allowing more is an addition."""
    kind, choices = parameter.type_descriptor.annotation, ()
    if inspect.isclass(kind) and issubclass(kind, Enum):
        choices = [member.value for member in kind]
    elif get_origin(kind) is Literal:
        choices = get_args(kind)
    allowed = {
        "optional": not parameter.required,
        "repeatable": parameter.multiple,
        "choices": dict.fromkeys(choices, True),
    }
    values = 0 if getattr(parameter, "is_flag", False) else parameter.nargs
    facts = {"values": values} | {key: value for key, value in allowed.items() if value}
    if not parameter.required and parameter.default is not None:
        facts["default"] = parameter.default
    return facts


def api():
    return {name: _export(name, getattr(dispatchdesk, name)) for name in dispatchdesk.__all__}


def _export(name, value):
    if not inspect.isclass(value):
        return {"parameters": _signature(value)} if callable(value) else {}
    if issubclass(value, BaseException):
        public = [*vars(builtins), *dispatchdesk.__all__]
        return {"is a": {base.__name__: True for base in value.__mro__ if base.__name__ in public}}
    fields = dataclasses.fields(value) if dataclasses.is_dataclass(value) else ()
    members = {}
    for member in sorted({*dir(value), *(field.name for field in fields)}):
        if not member.startswith("_") and (name != "Scenario" or member in SCENARIO_MEMBERS):
            found = getattr(value, member, None)
            members[member] = {"parameters": _signature(found)} if callable(found) else "attribute"
    constructor = {} if name in MADE_BY_FUNCTIONS else {"parameters": _signature(value)}
    return constructor | {"members": members}


def _signature(function):
    described = {}
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    for place, p in enumerate(parameters, 1):
        facts = {"kind": p.kind.description}
        if p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD):
            facts["position"] = place
        if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD):
            facts["optional"] = p.default is not p.empty
        if p.default is not p.empty:
            facts["default"] = repr(p.default)
        described[p.name] = {key: fact for key, fact in facts.items() if fact}
    return described


def output(example, folder):
    """Run one of `EXAMPLES`, and return the keys of its JSON and GeoJSON and its CSV headers."""
    shutil.copytree(RELEASE_1_1, folder / "1.1")
    (folder / "attempts").mkdir()
    shutil.copy(RELEASE_1_1 / "drill.shift", folder / "attempts")
    shutil.copytree(FORMATS / "scenario-1", folder, dirs_exist_ok=True)
    shutil.copy(FORMATS / "shift-2.shift", folder / "day.shift")
    for name, text in INPUTS.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8")
    with chdir(folder):
        before = set(Path().rglob("*.csv"))
        printed = run_json(*EXAMPLES[example].split())
        written = sorted(set(Path().rglob("*.csv")) - before)
        headers = {path.as_posix(): _header(path) for path in written}
        maps = {path.name: _feature_properties(path) for path in Path().glob("*.geojson")}
    return {"json": _shape(printed), "csv": headers, "geojson": maps}


def _feature_properties(path):
    """Return the names of the properties in a GeoJSON file, for each type of geometry."""
    found = {}
    for feature in json.loads(path.read_bytes())["features"]:
        found.setdefault(feature["geometry"]["type"], {}).update(_shape(feature["properties"]))
    return found


def _header(path):
    return {heading: place for place, heading in enumerate(read_csv(path)[0], 1)}


def _shape(value):
    if isinstance(value, dict):
        return {key: _shape(item) for key, item in value.items()}
    if isinstance(value, list):
        return {"list of": _shape(value[0])} if value else {}
    return "value"
