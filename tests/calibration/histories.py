"""Alarm histories that are simulated with known driving times."""

from datetime import datetime, timedelta

from dispatchdesk.dispatch.model import events as e
from dispatchdesk.dispatch.simulation.alarm_generator import generate_alarms
from dispatchdesk.dispatch.simulation.headless import InProcessSolver, initial_controls
from dispatchdesk.dispatch.simulation.run import Run
from dispatchdesk.reports.spreadsheet import write_csv
from tests.shortcuts import with_driving

_A_MONDAY = datetime.fromisoformat("2026-01-05")


def with_model(scenario, model):
    return with_driving(scenario, **{key: getattr(model, key) for key in model.__struct_fields__})


def simulated_history(scenario, days):
    """Rows of building and the local times of alarm, arrival and clearing."""
    controls = initial_controls(scenario, "static", random_alarms=False)
    run, rows = Run(scenario, controls, generate_alarms(scenario, days)), []
    zero = _A_MONDAY + timedelta(seconds=scenario.settings.alarms.start_s)

    def note(event, before):
        if isinstance(event, e.AlarmCleared):
            alarm = before.alarms[event.alarm]
            for raised_s in (alarm.raised_s, *alarm.joined_s):
                times_s = (raised_s, alarm.arrived_s, event.at_s)
                moments = [zero + timedelta(seconds=round(at_s)) for at_s in times_s]
                rows.append([scenario.buildings.ids[alarm.building], *moments])

    run.engine.observers.append(note)
    run.finish(InProcessSolver())
    return rows


def write_history(path, rows):
    header = ("Building", "Alarm time", "Arrived", "Cleared")
    write_csv(path, header, ([str(cell) for cell in row] for row in rows))
