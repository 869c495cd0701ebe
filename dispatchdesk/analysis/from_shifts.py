"""Splits the responses of recorded shifts into their parts, from the shifts' events."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np

from dispatchdesk.analysis.responses import Responses, Rows, best_drives_s, blank_rows, premises_of
from dispatchdesk.base.errors import InputError
from dispatchdesk.base.formats import count, some
from dispatchdesk.dispatch.engine import offers
from dispatchdesk.dispatch.model import events as e
from dispatchdesk.dispatch.model.actors import Role
from dispatchdesk.dispatch.model.alarm import Alarm
from dispatchdesk.dispatch.model.crew_orders import TapKind
from dispatchdesk.dispatch.model.state import State
from dispatchdesk.dispatch.model.vehicle import vehicle_name
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.shifts.calendar import Calendar
from dispatchdesk.shifts.incidents import Incident
from dispatchdesk.shifts.storage.format import Header, decode_event, unpack_scenario
from dispatchdesk.shifts.storage.locks import SUFFIX
from dispatchdesk.shifts.storage.read import RecordedShift, damage_reported, read_header, read_shift
from dispatchdesk.tasks.progress import report

FILE_LIMIT = 20_000
_EVENTS_A_REPORT = 50_000


@dataclass
class _Course:
    """How an alarm got its vehicle. The moments are in seconds of the shift."""

    free_s: float
    """Since when a suitable vehicle had been free when the first was sent."""
    first_sent_s: float
    operator: str
    sent_s: float = math.nan
    turnout_s: float = math.nan
    expected_s: float = math.nan
    diverted_s: float = 0.0
    """The time that was lost because its vehicle was taken for another alarm."""
    reassigned_s: float = 0.0
    """The time for which a farther vehicle drove, until a nearer one took over."""
    was_diverted: bool = False
    is_simulated: bool = False


class _Courses:
    """Observes a shift, or its daily files in turn, and keeps the course of every alarm."""

    def __init__(self) -> None:
        self.of_alarm: dict[int, _Course] = {}
        self._idle_s: dict[int, float] = {}
        """By idle vehicle, since when it has been idle."""
        self._at_s = -math.inf

    def note(self, scenario: Scenario, event: e.Event, before: State) -> None:
        if event.at_s > self._at_s:
            self._idle_s = {v.index: self._idle_s.get(v.index, self._at_s) for v in before.idle}
            self._at_s = event.at_s
        match event:
            case e.VehicleDispatched():
                self._note_dispatch(scenario, event, before)
            case e.VehicleRecalled(diverted=True):
                if course := self.of_alarm.get(before.alarm_of(event.vehicle).id):
                    course.was_diverted = True
            case e.AlarmCancelled():
                self.note_unsent(scenario, before, before.alarms[event.alarm], event.at_s)
            case e.CrewTapped(tap=tap, refusal="") if tap.kind is TapKind.ACCEPT:
                course = self.of_alarm.get(before.vehicles[event.vehicle].alarm or 0)
                if course and math.isnan(course.turnout_s):
                    course.turnout_s = max(tap.tapped_s - course.sent_s, 0)

    def note_unsent(self, scenario: Scenario, state: State, alarm: Alarm, at_s: float) -> None:
        """Note an alarm whose record ends now, in case no vehicle was ever sent to it."""
        if not alarm.sent:
            free_s = self._free_s(scenario, state, alarm, at_s)
            self.of_alarm[alarm.id] = _Course(free_s, at_s, "", at_s, 0, 0)

    def _free_s(self, scenario: Scenario, state: State, alarm: Alarm, at_s: float) -> float:
        eligible = offers.eligible(scenario, state, state.idle, alarm)
        return min((self._idle_s.get(vehicle.index, at_s) for vehicle in eligible), default=at_s)

    def _note_dispatch(self, scenario: Scenario, event: e.VehicleDispatched, before: State) -> None:
        alarm, route = before.alarms[event.alarm], event.route
        if not alarm.sent:
            free_s = self._free_s(scenario, before, alarm, event.at_s)
            operator = event.by or before.operator
            self.of_alarm[alarm.id] = _Course(free_s, event.at_s, operator)
        course = self.of_alarm.get(alarm.id)
        if not course or alarm.arrived_s is not None or not (alarm.waits or event.sooner_s):
            return
        if event.sooner_s:
            course.reassigned_s += event.at_s - course.sent_s
        elif course.was_diverted:
            course.diverted_s += event.at_s - course.sent_s
        course.is_simulated = not before.vehicles[event.vehicle].real
        turnout_s = route.turnout_s + route.turnout_extra_s if course.is_simulated else math.nan
        course.sent_s, course.turnout_s, course.was_diverted = event.at_s, turnout_s, False
        course.expected_s = route.time_s - route.turnout_s


def responses_of_shifts(path: Path, scenario: Scenario) -> Responses:
    """Read a shift file, or all in and below a folder.

    Of a folder with live shifts, only those count. Drills never do, nor does a copy count twice.
    """
    found = Responses.at(scenario, path.name or str(path))
    paths = _chosen_files(path, found.notes) if path.is_dir() else [path]
    reader, damaged = _Reader(scenario, found), []
    for number, each in enumerate(paths, 1):
        report(purpose := f"Reading file {number:,} of {len(paths):,}")
        try:
            with damage_reported(each):
                reader.add(read_shift(each), purpose)
        except InputError:
            if each == path:
                raise
            damaged.append(each.name)
    if damaged:
        found.notes.append(f"These files are damaged, and no figure counts them: {some(damaged)}.")
    reader.finish()
    return found


def _chosen_files(folder: Path, notes: list[str]) -> list[Path]:
    headers, unread = dict[Path, Header](), []
    for number, path in enumerate(folder.rglob(f"*{SUFFIX}")):
        if number >= FILE_LIMIT:
            raise InputError(f"{folder}: it holds over {FILE_LIMIT:,} shift files. Give fewer.")
        try:
            headers[path] = read_header(path)
        except InputError:
            unread.append(path.name)
    live = [path for path, each in headers.items() if each.live and not each.live.demo]
    if not (chosen := live or [path for path, each in headers.items() if not each.drill]):
        raise InputError(
            f"{folder}: it holds no shift, other than drills. Give a folder of shifts."
        )
    if left_out := len(headers) - len(chosen):
        what = "drills, demos or simulations" if live else "drills"
        notes.append(f"{count(left_out, 'file')} of the folder had {what}, and did not count.")
    if unread:
        notes.append(f"These files cannot be read, and no figure counts them: {some(unread)}.")
    return sorted(chosen, key=lambda path: (_shift_key(headers[path]), headers[path].from_s, path))


def _shift_key(header: Header) -> str:
    """Return what the daily files of one shift, and copies of one file, have in common."""
    return f"live {header.live.since}" if header.live else f"{header.begun} {header.start!r}"


class _Reader:
    """Adds the alarms of one shift file after another to `Responses`."""

    def __init__(self, scenario: Scenario, found: Responses) -> None:
        self._today, self._found, self._key = scenario, found, ""
        self._place_of = {each.id: place for place, each in enumerate(found.premises)}
        self._unpack = lru_cache(2)(lambda packed: unpack_scenario(list(packed), ""))
        self._courses, self._parts = _Courses(), list[Rows]()
        self._seen: dict[tuple[object, ...], tuple[int, int]] = {}
        """By alarm of the present shift, its place in `_parts`."""
        self._simulated = 0

    def add(self, shift: RecordedShift, purpose: str) -> None:
        header = shift.header
        if _shift_key(header) != self._key:
            self._key, self._courses, self._seen = _shift_key(header), _Courses(), {}
        scenario = self._unpack((shift.packed_scenario,))
        state, log = header.first_state(), header.first_incidents()
        first_revision = state.revision
        for number, event in enumerate(map(decode_event, shift.events), 1):
            log.note(event, state)
            self._courses.note(scenario, event, state)
            state.apply(event)
            if isinstance(event, e.ScenarioChanged):
                revisions = shift.packed_revisions[: state.revision - first_revision]
                scenario = self._unpack((shift.packed_scenario, *revisions))
            if number % _EVENTS_A_REPORT == 0:
                report(f"{purpose}: {number:,} of {len(shift.events):,} events")
        for alarm in state.alarms.values():
            self._courses.note_unsent(scenario, state, alarm, shift.end_s)
        new: dict[tuple[object, ...], Incident] = {}
        for incident in log.incidents:
            if (key := (incident.raised_s, incident.building, incident.type)) in self._seen:
                part, row = self._seen[key]  # it was closed after midnight
                self._write_texts(self._parts[part][row : row + 1], [incident], scenario)
            elif not (incident.counted_earlier or (incident.unreached and header.continued_in)):
                new[key if key not in new else (*key, len(new))] = incident
        self._parts.append(self._rows(shift, scenario, list(new.values())))
        self._seen |= {key: (len(self._parts) - 1, row) for row, key in enumerate(new)}
        self._found.files.append(shift.path)
        self._simulated += not header.live or header.live.demo

    def finish(self) -> None:
        found, rows = self._found, np.concatenate([blank_rows(0), *self._parts])
        found.rows = rows[np.argsort(rows["clock_s"], kind="stable")]
        if len(rows) and rows["building"].min() >= len(self._today.buildings):
            found.warning = (
                f"None of these alarms is at a building of {self._today.name}. "
                "Open the scenario that the shifts were recorded with."
            )
        if self._simulated:
            found.notes.insert(0, "These alarms were simulated, and so were their responses.")
        elif rows["simulated"].any():
            found.notes.insert(
                0, "A drive is simulated if no phone or crew reported for the vehicle."
            )

    def _rows(self, shift: RecordedShift, scenario: Scenario, incidents: list[Incident]) -> Rows:
        rows, slower = blank_rows(len(incidents)), _slower(self._today, scenario)
        for row, incident in zip(rows, incidents, strict=True):
            ends_s = (incident.arrived_s, incident.closed_s, shift.end_s)
            end_s = next(each_s for each_s in ends_s if each_s is not None)
            row["shift_s"], row["elapsed_s"] = incident.raised_s, end_s - incident.raised_s
            row["reached"] = incident.arrived_s is not None
            row["limit_s"], row["late"] = incident.limit_s, incident.is_late(shift.end_s)
            row["building"] = self._place(scenario, incident.building)
            if course := self._courses.of_alarm.get(incident.alarm):
                _write_parts(row, course, incident.raised_s, end_s, slower)
                row["simulated"] = course.is_simulated
        rows["clock_s"] = Calendar(shift.header, scenario.settings).clock_s(rows["shift_s"])
        buildings, priority = np.reshape([(i.building, i.priority) for i in incidents], (-1, 2)).T
        best_s = best_drives_s(
            scenario, buildings.astype(int), rows["clock_s"], priority.astype(int)
        )
        rows["best_s"], rows["file"] = slower * best_s, len(self._found.files)
        self._write_texts(rows, incidents, scenario)
        return rows

    def _write_texts(self, rows: Rows, incidents: Sequence[Incident], scenario: Scenario) -> None:
        codes, courses = self._found.codes, self._courses.of_alarm
        names = dict(enumerate(scenario.settings.fleet.names))
        rows["type"] = codes(i.type.value for i in incidents)
        rows["vehicle"] = codes(
            "" if i.vehicle is None else names.get(i.vehicle) or vehicle_name(i.vehicle)
            for i in incidents
        )
        rows["operator"] = codes(
            courses[i.alarm].operator if i.alarm in courses else "" for i in incidents
        )
        rows["resolution"] = codes(
            i.resolution.value if i.resolution else "cancelled" * i.cancelled for i in incidents
        )
        rows["finding"] = codes(
            "; ".join(each.text for each in i.entries if each.role is Role.CREW and each.text)
            for i in incidents
        )

    def _place(self, scenario: Scenario, building: int) -> int:
        """Return a building's place in the table. One that is still listed has today's client."""
        premises = self._found.premises
        place = self._place_of.setdefault(scenario.buildings.own_id(building), len(premises))
        if place == len(premises):
            premises += premises_of(scenario, [building])
        return place


def _write_parts(
    row: np.void, course: _Course, raised_s: float, end_s: float, slower: float
) -> None:
    """Split the time from `raised_s` to `end_s`. An alarm that joined another missed its start."""
    sent_s = min(max(course.sent_s - course.reassigned_s, raised_s), end_s)
    wait_s = max(min(course.free_s, course.first_sent_s) - raised_s, 0) + course.diverted_s
    missed_s = max(raised_s - course.sent_s, 0)
    row["sent_s"], row["wait_s"] = sent_s - raised_s, min(wait_s, sent_s - raised_s)
    row["handling_s"] = row["sent_s"] - row["wait_s"]
    row["turnout_s"] = np.clip(course.turnout_s - missed_s, 0, end_s - sent_s)
    row["drive_s"] = end_s - sent_s - row["turnout_s"]
    row["expected_s"] = max(slower * (course.expected_s + course.reassigned_s) - missed_s, 0)


def _slower(today: Scenario, then: Scenario) -> float:
    """Return how many times as long today's scenario expects drives to take as the shift's did."""
    if today.settings.driving == then.settings.driving:
        return 1.0
    sites, buildings = (
        np.intersect1d(a.ids, b.ids, return_indices=True)[1:]
        for a, b in ((today.sites, then.sites), (today.buildings, then.buildings))
    )
    now_s, was_s = (
        each.timing.drive_s(each.tables.to_building_s[np.ix_(sites[n][:20], buildings[n])], None)
        for n, each in enumerate((today, then))
    )
    known = np.isfinite(now_s + was_s) & (was_s > 0)
    return float(np.median(now_s[known] / was_s[known])) if known.any() else 1.0
