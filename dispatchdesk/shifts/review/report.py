"""Exports a recorded shift as a CSV incident log or as an HTML report."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from dispatchdesk.base import formats
from dispatchdesk.dispatch.model.alarm import Entry
from dispatchdesk.dispatch.model.events import TrackingChanged
from dispatchdesk.dispatch.model.vehicle import vehicle_name
from dispatchdesk.dispatch.reporting.log_lines import clock, day
from dispatchdesk.dispatch.reporting.readiness import headline
from dispatchdesk.reports.content import Cell, Chart, Point, Series, Sheet
from dispatchdesk.reports.pages import write_page
from dispatchdesk.reports.spreadsheet import write_csv
from dispatchdesk.reports.svg import chart_svg
from dispatchdesk.scenario.alarm_types import AlarmType
from dispatchdesk.shifts.calendar import Calendar
from dispatchdesk.shifts.incidents import Incident, leading
from dispatchdesk.shifts.replay import Replay
from dispatchdesk.shifts.review.review import Review

_LISTED = 300
_WORST = 10
_CHART_POINTS = 200


def write_incidents(path: Path, replay: Replay) -> None:
    scenario = replay.scenario
    calendar = Calendar(replay.header, scenario.settings)

    def line(entry: Entry) -> str:
        what = ": ".join(filter(None, (entry.step, "taken back" if entry.undone else entry.text)))
        return f"{clock(scenario, entry.at_s)} {entry.by + ': ' if entry.by else ''}{what}"

    def rows() -> Iterator[list[object]]:
        for i in replay.incident_log.incidents:
            if i.closed_earlier and i.closed_s is not None and i.closed_s <= replay.start_s:
                continue
            times_s = (i.raised_s, i.dispatched_s, i.arrived_s, i.closed_s, i.response_s, i.limit_s)
            yield [
                *(i.alarm, day(scenario, i.raised_s), clock(scenario, i.raised_s)),
                *(
                    scenario.buildings.ids[i.building],
                    scenario.buildings.label(i.building),
                    i.priority,
                ),
                "" if i.vehicle is None else vehicle_name(i.vehicle),
                *("" if value is None else round(value, 3) for value in times_s),
                *(i.outcome(replay.end_s), "yes" if i.joined else "no"),
                *(i.type.value, i.resolution.value if i.resolution else "", i.closed_by),
                "yes" if replay.counts(i) else "no",
                *("" if at_s is None else calendar.text(at_s) for at_s in times_s[:4]),
                " | ".join(map(line, i.entries)),
            ]

    header = ["alarm", "day", "clock", "building", "name", "priority", "vehicle", "time_s"]
    header += [
        "dispatched_s",
        "arrived_s",
        "closed_s",
        "response_s",
        "limit_s",
        "outcome",
        "joined",
        "type",
        "resolution",
        "closed_by",
        "counted",
        *("raised", "dispatched", "arrived", "cleared", "notes"),
    ]
    write_csv(path, header, rows())


def write_report(path: Path, review: Review) -> None:
    replay, drill = review.replay, review.replay.header.drill

    def when(at_s: float) -> Cell:
        return Cell(clock(replay.scenario, at_s), f"day {day(replay.scenario, at_s)}")

    notes = [(when(at_s), Cell(note)) for at_s, note in sorted(review.bookmarks.items())]
    sheets = (
        *review.sheets(),
        Sheet("Bookmarks", "", ("Time", "Note"), notes, 2),
        _types(replay),
        _resolutions(replay),
        _false_alarms(replay),
        _vehicles(replay),
        _incidents(replay, when),
    )
    write_page(
        path,
        "shift",
        title=f"Debrief: {drill.name}" if drill else f"Shift report: {replay.scenario.name}",
        about=f"Begun {replay.header.begun.replace('T', ' ')}; "
        f"it ran for {(replay.end_s - replay.start_s) / 60:,.0f} minutes."
        f"{_provenance(replay)}{_revisions(replay)}{_other_days(replay)} "
        + replay.scenario.settings.driving.statement,
        verdict=review.verdict(),
        charts=[(chart, chart_svg(chart)) for chart in _charts(review)],
        sheets=[sheet for sheet in sheets if sheet.rows],
    )


def _provenance(replay: Replay) -> str:
    """What was real in a live shift."""
    if not (live := replay.header.live):
        return ""
    if live.demo:
        return " It was a demo: panels and phones were played by the desk."
    tracked = {e.vehicle for e, _ in replay.walk() if isinstance(e, TrackingChanged)}
    real = sorted(tracked | {v.index for v in replay.header.first_state().vehicles if v.real})
    names = ", ".join(map(vehicle_name, real))
    return " The alarms were real. " + (
        f"Followed by phone, for all or part of it: {names}. All other driving was simulated."
        if real
        else "All vehicles were simulated."
    )


def _revisions(replay: Replay) -> str:
    if not replay.revisions:
        return ""
    return (
        f" The scenario changed {formats.count(len(replay.revisions), 'time')}. Each alarm is "
        "judged by the limit that it was raised with; names and simulations use the last revision."
    )


def _other_days(replay: Replay) -> str:
    """Where the alarms count that were not yet reached when the file changed."""
    header, words = replay.header, ""
    if taken := sum(incident.raised_s < replay.start_s for incident in replay.incidents):
        words += f" It counts {formats.count(taken, 'alarm')} from the day before."
    if header.continued_in:
        left = sum(i.unreached and not i.counted_earlier for i in replay.incident_log.incidents)
        counts = f", which counts {formats.count(left, 'alarm')} not yet reached" * bool(left)
        words += f" It goes on in {header.continued_in}{counts}."
    return words


def _resolved(replay: Replay) -> list[list[Incident]]:
    """The alarms that were first closed in this file, each with those that joined it."""
    alarms = replay.incident_log.by_alarm.values()
    return [each for each in alarms if each[0].closed_s is not None and not each[0].closed_earlier]


def _vehicles(replay: Replay) -> Sheet:
    rows, end = [], replay.moment(replay.end_s)
    rostered = not replay.scenario.roster.round_the_clock
    done = end.statistics.work(end.state, end.at_s)
    for vehicle, work in zip(end.state.vehicles, done, strict=True):
        duty_s = replay.on_duty_s(vehicle.index) if rostered else replay.end_s - replay.start_s
        busy = formats.share(work.busy_s / duty_s if duty_s else math.nan)
        km = (f"{metres / 1000:,.1f}" for metres in (work.response_m, work.idle_m))
        texts = [vehicle.name, f"{work.alarms:,}", busy, *km, f"{work.orders:,}"]
        texts += [formats.duration(duty_s), formats.duration(work.overtime_s)] * rostered
        rows.append(list(map(Cell, texts)))
    header = ("Vehicle", "Alarms", "Busy", "Response km", "Idle km", "Orders")
    note = "Busy is a share of the time on duty, which includes overtime." * rostered
    return Sheet("Vehicles", note, header + ("On duty", "Overtime") * rostered, rows)


def _types(replay: Replay) -> Sheet:
    rows = []
    for kind in AlarmType:
        if own := [incident for incident in replay.incidents if incident.type is kind]:
            took_s = [i.response_s for i in own if i.response_s is not None]
            late = sum(incident.is_late(replay.end_s) for incident in own)
            mean = formats.duration(sum(took_s) / len(took_s) if took_s else math.nan)
            rows.append(list(map(Cell, (kind.value, f"{len(own):,}", f"{late:,}", mean))))
    return Sheet("Alarms by type", "", ("Type", "Alarms", "Late", "Mean response"), rows)


def _resolutions(replay: Replay) -> Sheet:
    closed = [incidents[0] for incidents in _resolved(replay)]
    counts = Counter(i.resolution.value if i.resolution else "none given" for i in closed)
    rows = [
        [Cell(name), Cell(f"{number:,}"), Cell(formats.share(number / len(closed)))]
        for name, number in counts.most_common()
    ]
    note = "An alarm and those that joined it count once. A simulated vehicle gives no resolution."
    return Sheet("Resolutions", note, ("Resolution", "Closed alarms", "Share"), rows)


def _false_alarms(replay: Replay) -> Sheet:
    buildings, causes = replay.scenario.buildings, defaultdict[int, Counter[str]](Counter)
    for incident in map(leading, _resolved(replay)):
        if incident.resolution and incident.resolution.is_false_alarm:
            causes[incident.building][incident.resolution.value] += 1
    worst = sorted(causes, key=lambda building: -causes[building].total())[:_WORST]
    rows = [
        [
            Cell(buildings.label(building), buildings.ids[building]),
            Cell(causes[building].most_common(1)[0][0]),
            Cell(f"{causes[building].total():,}"),
        ]
        for building in worst
    ]
    note = "Cancels with the password or at the panel count too; tests and mistakes do not."
    header = ("Building", "Most frequent resolution", "False alarms")
    return Sheet("Buildings with most false alarms", note, header, rows, 2)


def _incidents(replay: Replay, when: Callable[[float], Cell]) -> Sheet:
    incidents, buildings, note = replay.incidents, replay.scenario.buildings, ""
    if len(incidents) > _LISTED:
        incidents = [incident for incident in incidents if incident.is_late(replay.end_s)][:_LISTED]
        note = f"Only late ones, and at most {_LISTED}. The incident log has all."
    rows = [
        (
            when(i.raised_s),
            Cell(buildings.label(i.building), buildings.ids[i.building]),
            Cell(i.type.value),
            Cell("" if i.vehicle is None else vehicle_name(i.vehicle)),
            Cell(i.resolution.value if i.resolution else "", i.closed_by),
            Cell(i.outcome(replay.end_s).replace("late", "LATE")),
            Cell("–" if i.response_s is None else formats.duration(i.response_s)),
            Cell(formats.duration(i.limit_s)),
        )
        for i in incidents
    ]
    return Sheet(
        "Alarms",
        note,
        ("Raised", "Building", "Type", "Vehicle", "Resolution", "Outcome", "Response", "Limit"),
        rows,
        6,
    )


def _charts(review: Review) -> tuple[Chart, Chart]:
    runs = list(enumerate(zip(review.summary, (review.replay, review.other), strict=False)))
    readiness, responses = [], []
    scenario = review.replay.scenario
    limit_min = float(np.median(scenario.limit_s)) / 60
    for colour, (name, run) in runs:
        assert run is not None
        at_s = np.linspace(run.start_s, run.end_s, _CHART_POINTS * 20)
        then = run.readiness[run.readiness[:, 0].searchsorted(at_s, "right") - 1, 1]
        hours, shares = (
            values.reshape(-1, 20).mean(axis=1)
            for values in ((at_s - review.replay.start_s) / 3600, 100 * then)
        )
        readiness.append(
            Series(name, colour, list(map(Point, hours.tolist(), shares.tolist())), False)
        )
        took_min = np.sort([i.response_s / 60 for i in run.incidents if i.response_s is not None])
        minutes = np.linspace(0, 2 * limit_min, 121)
        reached = 100 * took_min.searchsorted(minutes, "right") / max(len(took_min), 1)
        responses.append(
            Series(name, colour, list(map(Point, minutes.tolist(), reached.tolist())), False)
        )
    return (
        Chart(
            headline(scenario).capitalize(),
            "From where the idle vehicles stood or were bound.",
            "hours",
            "% of alarms" if scenario.timing.spread else "% of buildings",
            readiness,
        ),
        Chart(
            "Response times",
            "Dashed: the median limit.",
            "minutes",
            "% of those reached",
            responses,
            limit_min,
        ),
    )
