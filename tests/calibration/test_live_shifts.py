import numpy as np
import pytest

from dispatchdesk.allocation.policies import MANUAL
from dispatchdesk.calibration.fit import calibrate
from dispatchdesk.calibration.sources import Source, SourceKind
from dispatchdesk.dispatch.model import commands as c
from dispatchdesk.dispatch.model.crew_orders import Tap, TapKind
from dispatchdesk.dispatch.model.events import Controls
from dispatchdesk.dispatch.model.resolutions import Resolution
from dispatchdesk.dispatch.model.vehicle import Tracking
from dispatchdesk.roads.routing.route import Position, pose_of
from dispatchdesk.shifts.setup import RecordedSetup
from dispatchdesk.shifts.storage.format import LiveInfo
from dispatchdesk.shifts.storage.journal import recording

PACE, TURNOUT_S, INSPECTION_S, FIX_EVERY_S = 1.6, 100, 480, 20


def record_shift(centre, path, alarms, silent_at=None):
    """One real vehicle drives to each alarm, `PACE` times as slowly as the desk expects."""
    scenario, network = centre.changed(vehicles=1), centre.street_map.network
    controls = Controls(MANUAL, 0, (0,), 0, random_alarms=False)
    setup = RecordedSetup(scenario, controls, live=LiveInfo(0, demo=False))
    run = setup.run()

    def at(at_s, command):
        run.advance(at_s, None)
        run.execute(command)

    def fix(position):
        return c.Locate(0, position, pose_of(network, position)[:2], near_m=40)

    with recording(path, setup, run):
        at(0, fix(Position(0, 0.5)))
        for number, building in enumerate(np.random.default_rng(3).permutation(1000)[:alarms], 1):
            at(run.now_s + 600, c.RaiseAlarm(int(building)))
            route, left_s = run.state.vehicles[0].route, run.now_s + TURNOUT_S
            drive_s = PACE * (route.time_s - route.turnout_s)
            for driven_s in np.append(np.arange(0, drive_s, FIX_EVERY_S)[1:], drive_s - 1).tolist():
                position = route.position_after(route.turnout_s + driven_s / PACE)
                at(left_s + driven_s, fix(position))
                if number == silent_at and driven_s == FIX_EVERY_S:
                    run.execute(c.SetTracking(0, Tracking.STALE))
            at(run.now_s + 300, c.ConfirmArrival(number))  # the operator is slow to confirm
            at(run.now_s + INSPECTION_S, c.EndInspection(number, next(iter(Resolution))))


def test_real_vehicles_give_their_pace_turnout_and_inspections(centre, tmp_path):
    record_shift(centre, tmp_path / "a.shift", alarms=30, silent_at=4)
    result = calibrate(centre, [Source(SourceKind.SHIFT, tmp_path / "a.shift")])
    found = result.summary()
    assert result.used == 29
    assert found["before"].observed_over_predicted == pytest.approx(PACE, rel=0.08)
    assert found["after"].observed_over_predicted == pytest.approx(1, abs=0.05)
    turning_round_s = PACE * 20  # before it moves, if it faces the wrong way
    assert TURNOUT_S - 5 < result.model.turnout_s < TURNOUT_S + turning_round_s
    assert result.inspections["inspection_min"] == INSPECTION_S / 60


def record_taps(centre, path, alarms, unheard_s):
    """A crew that sends no positions. Its taps reach the desk `unheard_s` after the last one."""
    scenario = centre.changed(vehicles=1)
    controls = Controls(MANUAL, 0, (0,), 0, random_alarms=False)
    setup = RecordedSetup(scenario, controls, live=LiveInfo(0, demo=False))
    run = setup.run()
    with recording(path, setup, run):
        start = Position(0, 0.5)
        run.execute(c.Locate(0, start, pose_of(centre.street_map.network, start)[:2], near_m=40))
        run.execute(c.SetCrew(0, joined=True))
        for building in np.random.default_rng(3).permutation(1000)[:alarms]:
            run.advance(run.now_s + 600, None)
            run.execute(c.RaiseAlarm(int(building)))
            run.execute(c.GiveOrders())
            route, order = run.state.vehicles[0].route, run.state.order_of(0).number
            accepted_s = run.now_s + TURNOUT_S
            arrived_s = accepted_s + PACE * (route.time_s - route.turnout_s)
            run.advance(arrived_s + INSPECTION_S + unheard_s, None)
            for kind, at_s, place in (
                (TapKind.ACCEPT, accepted_s, None),
                (TapKind.ARRIVED, arrived_s, route.destination),
                (TapKind.CLEARED, arrived_s + INSPECTION_S, None),
            ):
                tap = Tap(f"{order}{kind}", kind, at_s, order, next(iter(Resolution)))
                run.execute(c.ReportTap(0, tap, place=place))


@pytest.mark.parametrize("unheard_s", [0, 900])
def test_taps_alone_give_pace_turnout_and_inspections(centre, tmp_path, unheard_s):
    record_taps(centre, tmp_path / "a.shift", 30, unheard_s)
    result = calibrate(centre, [Source(SourceKind.SHIFT, tmp_path / "a.shift")])
    found = result.summary()
    assert result.used == 29  # the first began on the way home, from no known place
    assert found["before"].observed_over_predicted == pytest.approx(PACE, rel=0.08)
    assert found["after"].observed_over_predicted == pytest.approx(1, abs=0.05)
    assert result.model.turnout_s == TURNOUT_S
    assert result.inspections["inspection_min"] == pytest.approx(INSPECTION_S / 60)
