"""Two weeks of the San Francisco Fire Department's responses, and replays of them in the engine."""

import csv
from datetime import datetime

import numpy as np

from dispatchdesk.calibration.fit import calibrate
from dispatchdesk.calibration.sources import Source, SourceKind
from dispatchdesk.dispatch.model import events as e
from dispatchdesk.dispatch.model.commands import RaiseAlarm, TimedCommand
from dispatchdesk.dispatch.simulation.headless import InProcessSolver, initial_controls
from dispatchdesk.dispatch.simulation.run import Run
from dispatchdesk.scenario.editing.draft import ScenarioDraft
from dispatchdesk.scenario.load import assemble, load_scenario
from tests.reference import shared

WEEKS = ("2017-01", "2020-04")
LIMITS_S = 60 * np.arange(3, 13)


def file_of(week):
    return shared(f"data/responses/{week}.csv")


def load_city():
    return load_scenario(str(shared("data/responses/san-francisco.toml")))


def real_week(scenario, week):
    """The first call's time, and each call's seconds after it, building and response time."""
    with file_of(week).open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["arrived"] != row["received"]]
    called, arrived = (
        [datetime.fromisoformat(row[name]) for row in rows] for name in ("received", "arrived")
    )
    at_s = np.array([(each - called[0]).total_seconds() for each in called])
    response_s = np.array([(b - a).total_seconds() for a, b in zip(called, arrived, strict=True)])
    place = {name: index for index, name in enumerate(scenario.buildings.ids)}
    return called[0], at_s, np.array([place[row["building"]] for row in rows]), response_s


def fitted(scenario, path):
    result = calibrate(scenario, [Source(SourceKind.HISTORY, path)])
    draft = result.applied_to(ScenarioDraft(scenario.settings, scenario.buildings, scenario.sites))
    return assemble(draft.settings, scenario.street_map, draft.buildings, draft.sites, []), result


def replayed_s(scenario, week, seed):
    """The engine's response to each of the week's calls. It draws all times, also on scene."""
    first, at_s, buildings, _ = real_week(scenario, week)
    start = {"start_day": f"{first:%A}".lower(), "start_hour": first.hour + first.minute / 60}
    scenario = scenario.with_settings(alarms=start | {"seed": seed})
    calls = list(zip(at_s.tolist(), buildings.tolist(), strict=True))
    script = [TimedCommand(each_s, RaiseAlarm(building)) for each_s, building in calls]
    run, took_s = Run(scenario, initial_controls(scenario, random_alarms=False), script), {}

    def note(event, before):
        if isinstance(event, e.VehicleArrived):
            alarm = before.alarm_of(event.vehicle)
            for raised_s in (alarm.raised_s, *alarm.joined_s):
                took_s[raised_s, alarm.building] = event.at_s - raised_s

    run.engine.observers.append(note)
    run.finish(InProcessSolver())
    return np.array([took_s.get(call, np.inf) for call in calls])


def within(response_s):
    """The percentage of responses within each of `LIMITS_S`."""
    return 100 * (np.ravel(response_s)[:, None] <= LIMITS_S).mean(axis=0)
