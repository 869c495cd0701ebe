import numpy as np
import pytest

from dispatchdesk.dispatch.model import commands as c
from dispatchdesk.dispatch.model import events as e
from dispatchdesk.dispatch.simulation.headless import InProcessSolver, initial_controls
from dispatchdesk.dispatch.simulation.run import Run
from dispatchdesk.estimator.lookahead import HORIZON_S, Lookahead, Order, Unit

PER_S, HOMES = 6 / 3600, (0, 1)


def engine_lateness(scenario, script_of_moves, runs=700):
    """The same futures' law on the engine: Poisson alarms, evenly over the buildings."""
    controls = initial_controls(scenario, "static", random_alarms=False)
    random, total = np.random.default_rng(5), 0.0

    def note(event, before):
        nonlocal total
        if isinstance(event, e.VehicleArrived):
            alarm = before.alarm_of(event.vehicle)
            ratios = (event.at_s - np.array([alarm.raised_s, *alarm.joined_s])) / alarm.limit_s
            total += (ratios + (ratios > 1.0001)).sum()

    for _ in range(runs):
        times_s = np.sort(random.uniform(0, HORIZON_S, random.poisson(PER_S * HORIZON_S)))
        alarms = [c.TimedCommand(t, c.RaiseAlarm(int(random.integers(25)))) for t in times_s]
        run = Run(scenario, controls, [*script_of_moves, *alarms])
        run.engine.observers.append(note)
        run.advance(20_000, InProcessSolver())
    return total / runs


@pytest.mark.parametrize("site", [1, 18])
def test_a_look_ahead_gives_the_lateness_that_the_engine_does(grid, site):
    homes = [grid.sites.ids[home] for home in HOMES]
    scenario = grid.changed(limit_min=4.5, inspection_min=5).with_settings(
        fleet={"vehicles": 2, "homes": homes}, dispatch={"decision_delay_s": 0}
    )
    units = [Unit(0, 0, True, False, site=0), Unit(1, site, True, False, site=1)]
    look = Lookahead(scenario, PER_S, 1.0).look(0.0, 0.0, units, [])
    expected = engine_lateness(scenario, [c.TimedCommand(0, c.SendToSite(1, site))])
    assert look.lateness(Order(0, 0, 0, 1, site=site)) == pytest.approx(expected, rel=0.1)
