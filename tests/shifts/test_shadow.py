"""The shadow fleet, against complete runs of the same alarms."""

import pytest

from dispatchdesk.dispatch.model import commands as c
from dispatchdesk.dispatch.model.actors import Actor, Role
from dispatchdesk.dispatch.simulation.alarm_generator import generate_alarms
from dispatchdesk.dispatch.simulation.headless import InProcessSolver, initial_controls
from dispatchdesk.dispatch.simulation.run import Run
from dispatchdesk.shifts.shadow import Score, ShadowFleet, Tally

END_S = 86_400


@pytest.fixture(scope="module")
def busy_firm(firm_town):
    return firm_town.changed(alarms_per_day=160)


def run_of(scenario, policy):
    controls = initial_controls(scenario, policy, random_alarms=False)
    return Run(scenario, controls, generate_alarms(scenario, 1))


def followed(run, *, real=False, each_hour=lambda: None):
    """The score after a day, with the events passed on once an hour."""
    shadow = ShadowFleet(run.scenario, run.state, run.now_s, real=real)
    events, solver = [], InProcessSolver()
    run.engine.observers.append(lambda event, _: events.append(event))
    while run.now_s < END_S:
        run.advance(run.now_s + 3600, solver)
        each_hour()
        score = shadow.follow(events, run.now_s)
        events.clear()
    return score


def tally_of(run):
    run.advance(END_S, InProcessSolver())
    figures = run.statistics.figures(run.state, END_S)
    return Tally(figures.late, pytest.approx(1000 * figures.total_km))


@pytest.mark.parametrize("real", [False, True])
def test_the_score_is_that_of_the_desk_and_of_a_run_from_the_best_posts(busy_firm, real):
    desk = run_of(busy_firm, "table")
    score = followed(desk, real=real)
    assert score.desk == tally_of(desk)
    assert score.shadow == tally_of(run_of(busy_firm, "fixed"))
    assert score.shadow.late > 5
    assert score.alarms == desk.statistics.figures(desk.state, END_S).alarms


def test_a_desk_at_the_fixed_posts_draws_whatever_its_operator_raises(busy_firm):
    desk, operator = run_of(busy_firm, "fixed"), Actor(Role.OPERATOR)

    def interfere():
        hour = int(desk.now_s // 3600)
        desk.execute(c.RaiseAlarm(40 * hour), operator)
        if hour % 5 == 0:
            desk.execute(c.SetService(1, hour % 2 == 0), operator)
            desk.execute(c.TakeBreak(0, 600), operator)

    score = followed(desk, each_hour=interfere)
    assert score.shadow == Tally(score.desk.late, pytest.approx(score.desk.driven_m))
    assert score.differing == 0


def test_a_score_that_begins_during_a_shift_counts_from_then(busy_firm):
    desk = run_of(busy_firm, "fixed")
    desk.advance(10 * 3600, InProcessSolver())
    earlier = desk.statistics.figures(desk.state, desk.now_s)
    score = followed(desk)
    whole = desk.statistics.figures(desk.state, END_S)
    assert score.desk.driven_m == pytest.approx(1000 * (whole.total_km - earlier.total_km))
    assert score.shadow.driven_m == pytest.approx(score.desk.driven_m, rel=0.02)


@pytest.mark.parametrize(
    ("desk", "shadow", "differing", "clear"),
    [(0, 0, 0, False), (0, 6, 6, False), (0, 8, 8, True), (40, 52, 30, False), (60, 40, 30, True)],
)
def test_a_lead_is_clear_only_if_chance_would_seldom_give_it(desk, shadow, differing, clear):
    score = Score(0, 0, 500, Tally(desk, 0), Tally(shadow, 0), differing, ())
    assert score.is_clear == clear
