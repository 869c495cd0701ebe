"""The answer that a trial leads with: its estimate, its confirmation, its steps and its map."""

import numpy as np
import pytest
from msgspec.structs import replace

import dispatchdesk
from dispatchdesk.dispatch.model.commands import RaiseAlarm, TimedCommand
from dispatchdesk.tasks.progress import listening
from dispatchdesk.trials.design import Trial, TrialDesign
from dispatchdesk.trials.engine_runs import RunSimulator
from dispatchdesk.trials.estimator_runs import RunEstimator
from dispatchdesk.trials.outcome import RunSpec
from dispatchdesk.trials.reporting.answer import answer
from dispatchdesk.trials.reporting.gains import gains_around
from dispatchdesk.trials.reporting.report import TrialReport
from dispatchdesk.trials.reporting.steps import steps
from dispatchdesk.trials.reporting.wording import amount, late_alarms_text
from dispatchdesk.trials.results import Results
from dispatchdesk.trials.run import TrialProgress, run_trial
from tests.shortcuts import with_settings

RUNS, DAYS = 3, 1


@pytest.fixture(scope="module")
def cornered(grid):
    """The grid with reassigning, and with all homes in one corner."""
    sparse = grid.changed(limit_min=3, alarms_per_day=100, inspection_min=10)
    homes = {"homes": ["r0c0", "r0c1", "r1c0"]}
    return with_settings(sparse, fleet=homes, dispatch={"reassign": True})


@pytest.fixture(scope="module")
def quick(cornered):
    """A quick trial's results, and its reports of progress."""
    plan = TrialDesign(("fixed", "dmexclp"), RUNS, DAYS, target=0.5, find_fleet=True, quick=True)
    trial, news = Trial(cornered, plan), []
    with listening(news.append):
        results = Results(trial, run_trial(trial, 1))
    return results, [each for each in news if isinstance(each, TrialProgress)]


def test_each_step_is_what_simulate_gives_under_that_steps_rule(cornered, quick):
    plain = with_settings(cornered, dispatch={"reassign": False})
    cases = ((plain, "static"), (plain, "fixed"), (cornered, "fixed"), (cornered, "dmexclp"))
    runs = [
        [dispatchdesk.simulate(each.changed(seed=1 + n), policy, days=DAYS) for n in range(RUNS)]
        for each, policy in cases
    ]
    late = [np.mean([run.late for run in each]) for each in runs]
    found = TrialReport(quick[0]).as_dict()
    *shown, limit = found["steps"]
    assert [step["step"] for step in shown] == ["homes", "posts", "reassigning", "moving"]
    assert [step["late_a_day"] for step in shown] == pytest.approx(late)
    assert [step["change"]["mean"] for step in shown[1:]] == pytest.approx(np.diff(late))
    assert limit["late_a_day"] < min(late)
    reassigned = [each["reassignments"]["mean"] for each in found["confirmed"]]
    assert reassigned == pytest.approx([np.mean([r.reassignments for r in e]) for e in runs[2:]])
    assert min(reassigned) > 0


def test_the_estimate_stands_until_the_engine_has_done_every_run(quick):
    results, standings = Results(quick[0].trial), []
    for step in quick[1]:
        results.add(step.outcome)
        standings.append((step.outcome.estimated, answer(results).standing))
    on_engine = [standing for estimated, standing in standings if not estimated]
    assert on_engine[:-1] == ["Estimate"] * (4 * RUNS - 1)
    assert standings[-1][1] == on_engine[-1] != "Estimate"


def test_an_estimate_outside_the_engines_interval_is_called_corrected(quick):
    def flattered(outcome):
        if not outcome.estimated or outcome.arm.policy != "dmexclp":
            return outcome
        return replace(outcome, figures=replace(outcome.figures, late=outcome.figures.late - 500))

    found = answer(Results(quick[0].trial, map(flattered, quick[0].all_outcomes())))
    assert found.standing == "Corrected"
    assert found.figures == answer(quick[0]).figures


@pytest.mark.parametrize(("saved", "begins"), [(4, "Probably about 4"), (400, "No clear")])
def test_an_estimate_leads_where_the_engine_agrees_but_cannot_prove_it(quick, saved, begins):
    def changed(outcome):
        fewer = saved if outcome.estimated else (-6, 4, 14)[outcome.run]
        late = 500 - fewer * (outcome.arm.policy == "dmexclp")
        return replace(outcome, figures=replace(outcome.figures, late=late))

    found = answer(Results(quick[0].trial, map(changed, quick[0].all_outcomes())))
    assert found.headline.startswith(begins)


def test_the_total_of_the_progress_is_known_from_the_start(quick):
    planned = [step for step in quick[1] if not step.searching]
    assert len(planned) < len(quick[1])
    assert {step.total for step in quick[1]} == {len(planned)}
    assert [step.done for step in planned] == list(range(1, len(planned) + 1))


def both_ways(trial, arm):
    job = RunSpec(arm, 0, trial.homes(arm))
    return RunSimulator(trial).do(job), RunEstimator(trial).do(job)


@pytest.mark.parametrize("vehicles", [1, 6])
def test_the_estimator_reports_a_run_as_the_engine_does(town, vehicles):
    plan = TrialDesign(("static",), 1, 2, (vehicles,), quick_min=6, estimate_limit=False)
    trial = Trial(town, plan)
    engine, estimate = both_ways(trial, trial.arms[0])
    assert estimate.alarms_at == engine.alarms_at
    assert estimate.overloaded == engine.overloaded == (vehicles == 1)
    assert estimate.quick_share == pytest.approx(engine.quick_share, abs=0.08)
    assert estimate.open_at_end == pytest.approx(engine.open_at_end, rel=0.15, abs=2)
    assert sum(estimate.busy_share_on_duty) == pytest.approx(sum(engine.busy_share_on_duty), 0.05)


@pytest.mark.parametrize("quick", [False, True])
def test_a_policy_that_moved_nothing_is_not_said_not_to_pay(grid, quick):
    alone = with_settings(grid, fleet={"vehicles": 1, "homes": ["r2c2"]})
    history = [TimedCommand(9000.0 * n, RaiseAlarm(n)) for n in range(1, 9)]
    trial = Trial(alone, TrialDesign(("static", "table"), runs=2, quick=quick), history)
    do = (RunEstimator if quick else RunSimulator)(trial).do
    jobs = [RunSpec(arm, run, trial.homes(arm)) for arm in trial.arms for run in (0, 1)]
    found = answer(Results(trial, map(do, jobs)))
    assert found.headline == "No vehicle was moved in these runs."
    assert "not put to the test" in found.comparison


def test_a_move_on_clearing_counts_as_moving(cornered):
    trial = Trial(cornered, TrialDesign(("dmexclp",), 1, 0.2, estimate_limit=False))
    for outcome in both_ways(trial, trial.arms[0]):
        assert outcome.figures.relocation_orders == 0
        assert outcome.moved


def test_the_map_shows_a_steady_gain_where_it_is_and_none_from_chance(town):
    trial = Trial(town, TrialDesign(("static", "dynamic"), quick=True))
    base, rival = trial.arms
    sample = RunEstimator(trial).do(RunSpec(base, 0, trial.homes(base)))
    east = town.building_xy[:, 0] - np.median(town.building_xy[:, 0])
    every, results = dict.fromkeys(range(len(east)), 1.0), Results(trial)
    for run in range(10):  # the east gains 10 points, and the west gains and loses by turns
        after = np.where(east > 0, 0.2, 0.3 + (0.2 if run % 2 else -0.19))
        for arm, late in ((base, np.full(len(east), 0.3)), (rival, after)):
            late_at = dict(enumerate(late.tolist()))
            results.add(replace(sample, arm=arm, run=run, alarms_at=every, late_at=late_at))
    gains = gains_around(results, base, rival)
    assert gains[east > 2000] == pytest.approx(0.1, abs=0.005)
    assert not gains[east < -2000].any()


def test_without_reassigning_the_steps_leave_it_out_and_the_verdict_offers_it(cornered):
    plain = with_settings(cornered, dispatch={"reassign": False})
    trial = Trial(plain, TrialDesign(("fixed",), RUNS, DAYS, quick=True))
    estimator, arms = RunEstimator(trial), trial.arms + trial.check_arms
    jobs = [RunSpec(arm, run, trial.homes(arm)) for arm in arms for run in range(RUNS)]
    results = Results(trial, map(estimator.do, jobs))
    assert [step.code for step in steps(results)] == ["homes", "posts"]
    assert "switching that on would give" in " ".join(TrialReport(results).verdict)


def test_the_terminal_leads_with_the_answer(cli):
    options = ("--policies", "static", "--runs", 2, "--days", 0.5, "--workers", 1, "--quick")
    lines = cli("trial", "grid", *options)[1].splitlines()
    runs = [
        dispatchdesk.simulate(
            dispatchdesk.load_scenario("grid").changed(seed=n), "static", days=0.5
        )
        for n in (1, 2)
    ]
    assert lines[0] == f"About {sum(run.late for run in runs)} late alarms a day."


@pytest.mark.parametrize(
    ("a_day", "text"),
    [
        (3.2, "3 fewer late alarms a day"),
        (0.95, "1 fewer late alarm a day"),
        (0.3, "2 fewer late alarms a week"),
        (0.01, "4 fewer late alarms a year"),
    ],
)
def test_a_small_gain_is_given_for_a_longer_period(a_day, text):
    assert late_alarms_text(a_day, "fewer") == text


@pytest.mark.parametrize(("size", "text"), [(0.01, "under 0.1"), (1, "1.0"), (1234.4, "1,234")])
def test_an_amount_suits_a_plural_and_is_never_zero(size, text):
    assert amount(size) == text


def test_estimates_on_several_threads_equal_those_on_one(town):
    plan = TrialDesign(("fixed", "balanced", "table"), runs=4, days=2, vehicles=(5, 6), quick=True)
    trial = Trial(town, plan)
    arms = sorted(trial.arms)
    jobs = [RunSpec(arm, run, trial.homes(arm)) for arm in arms for run in range(plan.runs)]
    alone = {(o.arm, o.run): o.figures for o in map(RunEstimator(trial).do, jobs)}
    assert {(o.arm, o.run): o.figures for o in RunEstimator(trial).do_all(jobs, 4)} == alone
