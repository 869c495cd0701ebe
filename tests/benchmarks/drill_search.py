"""Automatic trainees with random bad habits, on every teaching drill of two towns."""

from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from random import Random

from dispatchdesk.scenario.load import load_scenario
from dispatchdesk.scenario.settings import read_settings, write_settings
from dispatchdesk.training.drills.drill_file import sample_drills
from dispatchdesk.training.drills.loading import prepare_drill
from dispatchdesk.training.lessons.catalogue import write_teaching_drills
from tests.benchmarks.timer import table
from tests.reference import LOADS, city
from tests.training import trainees
from tests.training.search import NEEDLESS, Search

SEEDS = range(1000, 1500)
"""The prices were chosen on the seeds below 100, and on the variants below 24."""
VARIANTS = (0, 101, 102, 103)


def search_drill(path):
    search = Search(prepare_drill(path, hints=False))
    outcomes = {seed: search.outcome(trainees.random_trainee(seed)) for seed in SEEDS}
    passed = {seed: each for seed, each in outcomes.items() if each.passed}
    gains = {}
    for seed in SEEDS[::3]:
        random = Random(seed)
        action, at_s = (
            random.choice(list(NEEDLESS)),
            random.uniform(60, search.setup.script[-1].at_s),
        )
        gain = search.gain_by_a_needless_action(trainees.random_trainee(seed), action, at_s)
        gains |= {} if gain is None else {(seed, action): gain}
    careful = {
        (name, variant): trainees.scored(prepare_drill(path, x.cover == "hints", "", variant), x)
        for name, x in trainees.STYLES.items()
        for variant in VARIANTS
    }
    misses = (
        {seed: each for seed, each in passed.items() if each.grave},
        {seed: each for seed, each in passed.items() if each.is_clearly_later},
        {case: gain for case, gain in gains.items() if gain > 1e-6},
        {case: score.failures for case, score in careful.items() if not score.passed},
    )
    print(path, *misses, flush=True)
    grave, later, raised, failed = map(len, misses)
    return (
        *(
            path.stem[2:],
            len(passed),
            f"{grave} of {sum(bool(x.grave) for x in outcomes.values())}",
        ),
        *(later, f"{raised} of {len(gains)}", f"{len(careful) - failed} of {len(careful)}"),
    )


def lessons(name, folder):
    vehicles, per_day, limit_min = LOADS[name][0]
    city(name, folder)
    changes = {"fleet": {"vehicles": vehicles}, "alarms": {"per_day": per_day}}
    settings = read_settings(folder / "city.toml", [])
    write_settings(
        folder / "city.toml", settings.changed(buildings={"limit_min": limit_min}, **changes)
    )
    return write_teaching_drills(folder / "drills", load_scenario(str(folder / "city.toml")))


def run(folder):
    drills = [("`town`", path) for path in sample_drills()]
    drills += [("Bayreuth", path) for path in lessons("Bayreuth", folder)]
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        found = pool.map(search_drill, [path for _, path in drills])
        rows = [(town, *row) for (town, _), row in zip(drills, found, strict=True)]
    header = ("Town", "Drill", "Passed, of 500", "Passed with a grave mistake")
    header += ("Passed, but clearly later", "Needless actions that raised a score")
    table("Drill search", (*header, "Careful trainees who passed"), rows)
