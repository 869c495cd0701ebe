from dataclasses import replace

from dispatchdesk.trials.design import Trial, TrialDesign
from dispatchdesk.trials.reporting.verdict import verdict
from dispatchdesk.trials.results import Results
from dispatchdesk.trials.run import run_trial


def test_a_trial_shows_what_diverting_does_for_urgent_alarms(grid):
    mix = {"burglary": {"share": 4}, "fire": {"share": 1}}
    settings = grid.settings.changed(types=mix, dispatch={"divert": True})
    busy = replace(grid, settings=settings).changed(
        vehicles=2, alarms_per_day=350, inspection_min=2, limit_min=5
    )
    trial = Trial(busy, TrialDesign(("static",), runs=4, days=1, compare_divert=True))
    results = Results(trial, run_trial(trial, 1, None))
    plain, diverting = trial.arms
    assert [trial.setting(arm).settings.dispatch.divert for arm in trial.arms] == [False, True]
    assert results.difference(diverting, plain, "urgent_on_time_share").low > 0
    assert any("priority 1, static+divert is on time" in text for text in verdict(results))
