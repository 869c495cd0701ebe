"""Simulated records of a centre, written by the test from the engine's events."""

from datetime import datetime, timedelta

from dispatchdesk.dispatch.model import events as e
from dispatchdesk.dispatch.simulation.alarm_generator import generate_alarms
from dispatchdesk.dispatch.simulation.headless import InProcessSolver, initial_controls
from dispatchdesk.dispatch.simulation.run import Run
from dispatchdesk.reports.spreadsheet import write_csv

A_MONDAY = datetime.fromisoformat("2026-01-05")
COLUMNS = ("building", "vehicle", "received", "dispatched", "en_route", "arrived", "cleared")


def full_history(scenario, days):
    """Rows of `COLUMNS`, as a dispatch system would export them. Joined alarms are left out."""
    controls = initial_controls(scenario, "static", random_alarms=False)
    run, rows, sent = Run(scenario, controls, generate_alarms(scenario, days)), [], {}
    zero = A_MONDAY + timedelta(seconds=scenario.settings.alarms.start_s)

    def note(event, before):
        if isinstance(event, e.VehicleDispatched):
            set_off_s = event.at_s + event.route.turnout_s + event.route.turnout_extra_s
            sent[event.alarm] = f"V{event.vehicle + 1}", event.at_s, set_off_s
        elif isinstance(event, e.AlarmCleared):
            alarm, (vehicle, *sent_s) = before.alarms[event.alarm], sent.pop(event.alarm)
            times_s = (alarm.raised_s, *sent_s, alarm.arrived_s, event.at_s)
            moments = [zero + timedelta(seconds=round(at_s)) for at_s in times_s]
            rows.append([scenario.buildings.ids[alarm.building], vehicle, *moments])

    run.engine.observers.append(note)
    run.finish(InProcessSolver())
    return sorted(rows, key=lambda row: row[2])


def write_rows(path, rows, without=(), header=COLUMNS):
    kept = [place for place, name in enumerate(header) if name not in without]
    write_csv(path, [header[n] for n in kept], ([str(row[n]) for n in kept] for row in rows))
    return path
