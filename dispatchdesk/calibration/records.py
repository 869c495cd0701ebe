"""Reads trips, live shifts and alarm histories into the records that are fitted."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from dispatchdesk.analysis.from_history import (
    LONGEST_RESPONSE_S,
    NO_ARRIVALS,
    Parts,
    split_responses,
)
from dispatchdesk.base.arrays import Floats
from dispatchdesk.base.errors import InputError
from dispatchdesk.calibration.drives import DRIVE, Drives, whole_drives
from dispatchdesk.calibration.history_fit import ALARM_LIMIT
from dispatchdesk.calibration.history_replay import PastAlarms
from dispatchdesk.calibration.parts_fit import plausible_inspections
from dispatchdesk.calibration.result import Calibration
from dispatchdesk.calibration.shift_drives import read_shift_drives
from dispatchdesk.calibration.sources import Source, SourceKind
from dispatchdesk.dispatch.simulation.alarm_file import types_in
from dispatchdesk.scenario.alarm_types import TYPE_INDEX
from dispatchdesk.scenario.history.local_time import local_s
from dispatchdesk.scenario.history.read import ROW_LIMIT, read_history
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.scenario.trips import TRIPS, read_trips
from dispatchdesk.tables.columns.ids import IdIndex
from dispatchdesk.tables.reader import TableReader
from dispatchdesk.tables.table import read_table
from dispatchdesk.tasks.progress import report

_SURELY_BACK = 2
_LONGEST_HISTORY_S = 3660 * 86_400


@dataclass(eq=False)
class Records:
    """The measurements from all of a calibration's files, pooled by kind."""

    drives: Drives = field(default_factory=lambda: np.empty(0, DRIVE))
    starts: Drives = field(default_factory=lambda: np.empty(0, DRIVE))
    """The drives from sending a parked vehicle until it is first seen under way."""
    turnouts_s: Floats = field(default_factory=lambda: np.empty(0))
    """The times from sending a parked vehicle until its crew accepts, where it has no GPS fixes."""
    inspections_s: Floats = field(default_factory=lambda: np.empty(0))
    alarms: PastAlarms | None = None
    handlings_s: Floats = field(default_factory=lambda: np.empty(0))
    """From histories: the times until dispatch of the alarms that did not wait for a vehicle."""
    parked_turnouts_s: Floats = field(default_factory=lambda: np.empty(0))
    moving_turnouts_s: Floats = field(default_factory=lambda: np.empty(0))
    response_drives: Drives = field(default_factory=lambda: np.empty(0, DRIVE))
    """From histories: the drives to alarms from a recorded position or from a vehicle's home."""


def read_records(sources: Sequence[Source], scenario: Scenario, result: Calibration) -> Records:
    """Read and pool the records of all sources. Skipped rows and warnings are noted in `result`."""
    records, histories = Records(), []
    for source in {(s.kind, s.path.resolve()): s for s in sources}.values():
        report(f"Reading {source.path.name}")
        if source.kind is SourceKind.TRIPS:
            records.drives = np.append(records.drives, _read_trips(source, scenario, result))
        elif source.kind is SourceKind.HISTORY:
            histories.append(_read_alarms(source, scenario, records, result))
        else:
            _add_shift(source, records, result)
    if histories:
        columns = zip(*(vars(history).values() for history in histories), strict=True)
        alarms = PastAlarms(*map(np.concatenate, columns))
        alarms.inspection_s[~plausible_inspections(alarms.inspection_s)] = np.nan
        records.inspections_s = np.append(records.inspections_s, alarms.inspection_s)
        records.alarms = _latest(alarms, result)
    return records


def _note_reading(
    source: Source, skipped: dict[str, list[int]], warnings: list[str], result: Calibration
) -> None:
    for reason, rows in skipped.items():
        result.skip(reason, len(rows))
    name = source.path.name
    result.warnings += [text if name in text else f"{name}: {text}" for text in warnings]


def _read_trips(source: Source, scenario: Scenario, result: Calibration) -> Drives:
    table = read_trips(TableReader.open(source.path, TRIPS, source.choices), scenario)
    _note_reading(source, table.skipped, table.warnings, result)
    at_s = local_s(table.start_s, scenario.settings.timezone)
    return whole_drives(table.from_lat_lon, table.to_lat_lon, table.seconds, at_s)


def _read_history(
    source: Source, scenario: Scenario, records: Records, result: Calibration
) -> PastAlarms:
    history = read_history(source.path, scenario, source.choices, responses=True)
    _note_reading(source, history.skipped, history.warnings, result)
    parts, response_s = split_responses(history, scenario), history.arrived_s - history.moments_s
    if in_seconds := bool(np.nansum(parts.response_s % 60)):  # whole minutes cannot time a part
        _add_parts(parts, scenario, records)
    jobs, drive_s = parts.jobs, parts.drive_s if in_seconds else np.full(len(response_s), np.nan)
    inspection_s = jobs.cleared_s - jobs.arrived_s
    return PastAlarms(jobs.clock_s, jobs.building, response_s, inspection_s, jobs.kind, drive_s)


def _add_parts(parts: Parts, scenario: Scenario, records: Records) -> None:
    jobs, waited = parts.jobs, parts.wait_s > 0
    until_sent_s = jobs.sent_s - jobs.raised_s
    records.handlings_s = np.append(records.handlings_s, until_sent_s[~waited])
    is_moving, is_back = (parts.way_back < 1) & ~waited, parts.way_back > _SURELY_BACK
    records.moving_turnouts_s = np.append(records.moving_turnouts_s, parts.turnout_s[is_moving])
    records.parked_turnouts_s = np.append(records.parked_turnouts_s, parts.turnout_s[is_back])
    known = np.flatnonzero(np.isfinite(parts.drive_s + parts.from_xy[:, 0]) & is_back)
    known = known[-ALARM_LIMIT:]
    drives = whole_drives(
        scenario.street_map.plane.to_lat_lon(parts.from_xy[known]),
        scenario.buildings.lat_lon[jobs.building[known]],
        parts.drive_s[known],
        (jobs.clock_s + parts.response_s - parts.drive_s)[known],
    )
    drives["priority"] = scenario.alarm_classes.priority[jobs.kind, jobs.building][known]
    records.response_drives = np.append(records.response_drives, drives)


def _read_incident_log(
    source: Source, scenario: Scenario, result: Calibration
) -> PastAlarms | None:
    """Read a file written by `replay --incidents`, or return None if the source is not one.

    Its times count from the start of a shift.
    """
    required = ["time_s", "building", "arrived_s", "closed_s"]
    try:
        table = read_table(source.path, dict.fromkeys([*required, "type"], ()), required, ROW_LIMIT)
    except InputError:  # the file is then read as a history, whose errors are clearer
        return None
    raised_s = table.numbers("time_s", 0, _LONGEST_HISTORY_S)
    arrived_s, closed_s = (
        table.numbers(name, 0, _LONGEST_HISTORY_S, np.nan) for name in ("arrived_s", "closed_s")
    )
    buildings = IdIndex(scenario.buildings.ids).find_all(table.texts("building"))
    result.skip("no known building", (buildings < 0).sum())
    at_s = raised_s + scenario.settings.alarms.start_s
    types = np.array([TYPE_INDEX[kind] for kind in types_in(table, scenario)], int)
    times_s, unknown_s = (arrived_s - raised_s, closed_s - arrived_s), np.full(len(at_s), np.nan)
    alarms = PastAlarms(at_s, buildings, *times_s, types, unknown_s)
    return alarms.take(buildings >= 0)


def _read_alarms(
    source: Source, scenario: Scenario, records: Records, result: Calibration
) -> PastAlarms:
    alarms = _read_incident_log(source, scenario, result)
    if alarms is None:
        alarms = _read_history(source, scenario, records, result)
    response_s = alarms.response_s
    if (unknown := np.isnan(response_s) | (response_s == 0)).all() and len(alarms):
        raise InputError(f"{source.path}: {NO_ARRIVALS}")
    usable = (response_s > 0) & (response_s <= LONGEST_RESPONSE_S)
    result.skip("no time of arrival, or that of the alarm", unknown.sum())
    result.skip("arrival before the alarm, or over 12 hours after it", (~usable & ~unknown).sum())
    if not (response_s[usable] % 60).any():  # whole minutes would put steps into the quantiles
        response_s += np.random.default_rng(0).uniform(-30, 30, len(response_s))
    return replace(alarms, response_s=response_s.clip(1)).take(usable)


def _latest(alarms: PastAlarms, result: Calibration) -> PastAlarms:
    order = np.argsort(alarms.at_s, kind="stable")
    if len(order):
        order = order[np.abs(alarms.at_s[order] - np.median(alarms.at_s)) <= _LONGEST_HISTORY_S]
    result.skip("a date over ten years from the others", len(alarms) - len(order))
    result.skip(f"before the latest {ALARM_LIMIT:,} alarms", max(len(order) - ALARM_LIMIT, 0))
    return alarms.take(order[-ALARM_LIMIT:])


def _add_shift(source: Source, records: Records, result: Calibration) -> None:
    shift = read_shift_drives(source.path)
    records.drives = np.append(records.drives, shift.drives)
    records.starts = np.append(records.starts, shift.starts)
    records.turnouts_s = np.append(records.turnouts_s, shift.turnouts_s)
    records.inspections_s = np.append(records.inspections_s, shift.inspections_s)
    if shift.demo:
        result.warnings.append(f"{source.path.name} is a demonstration: its drives were played.")
    if not len(shift.drives):
        result.warnings.append(f"{source.path.name}: no positions or taps time a whole drive.")
