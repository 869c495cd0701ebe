import csv
import json
import sys
from html.parser import HTMLParser

import pytest

import dispatchdesk
from dispatchdesk.dispatch.alarm_file import write_alarms
from dispatchdesk.dispatch.alarm_generator import generate_alarms
from dispatchdesk.tasks.progress import listening
from dispatchdesk.trials.design import Trial, TrialDesign
from dispatchdesk.trials.presets import PRESETS
from dispatchdesk.trials.results import Results
from dispatchdesk.trials.run import TrialProgress, run_trial
from dispatchdesk.trials.run_cache import RunCache
from tests.sketches import grid_copy

SMALL = {"policies": ("static", "dynamic"), "runs": 3, "days": 0.5}


@pytest.fixture(scope="module")
def on_one_worker(grid):
    return dispatchdesk.trial(grid, workers=1, **SMALL).as_dict()


def test_every_policy_meets_the_alarms_that_simulate_draws(grid, on_one_worker):
    static, dynamic = on_one_worker["results"]
    runs = [
        dispatchdesk.simulate(grid.changed(seed=1 + run), "dynamic", days=0.5) for run in range(3)
    ]
    assert static["alarms"] == dynamic["alarms"]
    assert dynamic["idle_km"]["mean"] == pytest.approx(sum(run.idle_km for run in runs) / 3)


def test_results_do_not_depend_on_the_number_of_workers(grid, on_one_worker):
    assert dispatchdesk.trial(grid, workers=3, **SMALL).as_dict() == on_one_worker


def test_a_dask_cluster_gives_the_same_results(grid, on_one_worker):
    from distributed import LocalCluster

    loopback = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "worker_dashboard_address": "127.0.0.1:0",
    }
    with LocalCluster(n_workers=2, threads_per_worker=2, **loopback) as cluster:
        found = dispatchdesk.trial(grid, scheduler=cluster.scheduler_address, **SMALL)
    assert found.as_dict() == on_one_worker


def test_without_dask_the_message_gives_the_install_command(grid, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(dispatchdesk.InputError, match=r"pip install .*\[cluster\]"):
        dispatchdesk.trial(grid, scheduler="tcp://127.0.0.1:1", **SMALL)


def test_an_interrupted_trial_resumes_where_it_stopped(grid):
    trial, steps = Trial(grid.changed(seed=77), TrialDesign(**SMALL)), []

    def interrupt(news):
        if isinstance(news, TrialProgress) and news.done == 4:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt), listening(interrupt):
        run_trial(trial, 1)
    with RunCache(trial)._path.open("ab") as torn:
        torn.write(b"\xff\0\0\0half a run")
    with listening(steps.append):
        resumed = run_trial(trial, 1)
    assert [step.left_s is None for step in steps] == [True] * 4 + [False, True]
    assert RunCache(trial).count() == 0
    assert resumed == run_trial(trial, 1)


def test_the_verdict_follows_the_figures(town):
    pays = dispatchdesk.trial(town, ("static", "balanced"), runs=4, days=2)
    shares = [f"{result['on_time_share']['mean']:.1%}" for result in pays.as_dict()["results"]]
    assert (
        f"reallocation pays: balanced is on time for {shares[1]} of alarms, against {shares[0]}"
        in pays.verdict[0]
    )
    easy = dispatchdesk.trial(town.changed(limit_min=60), ("static", "balanced"), runs=2, days=1)
    assert "no policy to be more punctual than static" in easy.verdict[0]
    assert not easy.as_dict()["differences"][0]["on_time_share"]["beyond_chance"]


def test_overload_is_flagged_and_no_open_alarm_is_dropped(town):
    found = dispatchdesk.trial(town, ["static"], runs=2, days=2, vehicles=[1, 6]).as_dict()
    swamped, coping = found["results"]
    assert (swamped["overload"], coping["overload"]) == (True, False)
    assert swamped["alarms"] == coping["alarms"]
    assert swamped["open_at_end"]["mean"] > 100
    assert "Overload with 1 vehicle and 150 alarms a day" in found["verdict"][-1]


@pytest.mark.parametrize("start", [1, 6])
def test_the_smallest_fleet_for_the_target_is_found_from_either_side(grid, start):
    found = dispatchdesk.trial(grid, ["static"], runs=3, days=2, vehicles=[start], find_fleet=True)
    # The thesis has 88% on time with two vehicles and 98% with three.
    (answer,) = found.as_dict()["fleet_needed"]
    assert (answer["too_few"], answer["enough"]) == (2, 3)


def test_an_alarm_file_is_shared_out_among_the_runs(grid, tmp_path):
    cues = list(generate_alarms(grid, 2))
    write_alarms(tmp_path / "a.csv", grid, cues)
    (found,) = dispatchdesk.trial(grid, ["static"], runs=4, alarms=tmp_path / "a.csv").as_dict()[
        "results"
    ]
    assert 4 * found["alarms"]["mean"] == len(cues)
    with pytest.raises(dispatchdesk.InputError, match=r"spans 2\.0 days"):
        dispatchdesk.trial(grid, ["static"], runs=4, days=1, alarms=tmp_path / "a.csv")


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.texts, self.tags, self.links = [], [], []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_data(self, data):
        self.texts.append(data)

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)
        self.links += [value for name, value in attrs if name in ("src", "href")]


def test_the_report_stands_alone_and_names_stay_text(tmp_path, cli):
    path = grid_copy(
        tmp_path, "id,lat,lon,name,limit_min\na,50.005,-20,<b>x</b>,0.1\nb,49.995,-20,=1+1,0.1\n"
    )
    path.write_bytes(path.read_bytes().replace(b'"Grid"', b'"=1+1<script>"'))
    outputs = ("--report", tmp_path / "r.html", "--csv", tmp_path / "r.csv", "--json")
    found = json.loads(
        cli("trial", path, "--policies", "static,balanced", "--runs", 2, "--days", 0.2, *outputs)[1]
    )
    page = Page(tmp_path / "r.html")
    assert {"<b>x</b>", "=1+1", found["verdict"][0]} <= set(page.texts)
    assert (page.links, "script" in page.tags, page.tags.count("svg")) == ([], False, 6)
    assert [arm["dial"] for arm in found["dial_sweep"]] == [0, 0.25, 0.75, 1]
    with (tmp_path / "r.csv").open(encoding="utf-8") as file:
        first = next(csv.DictReader(file))
    assert first["scenario"] == "'=1+1<script>"
    assert float(first["idle_km"]) == pytest.approx(found["results"][0]["idle_km"]["mean"])


def test_the_prague_preset_scales_to_any_scenario(town):
    scenario = PRESETS["thesis-red"].scenario_from(town)
    trial = Trial(scenario, PRESETS["thesis-red"].plan_for(scenario))
    assert sorted({rate for _, rate in trial.settings}) == [1, 10, 50, 100]
    assert (scenario.limit_s.min(), scenario.settings.dispatch.decision_delay_s) == (1200, 0)
    assert not Results(trial).complete
