import json
import subprocess
import sys

import numpy as np
import pytest

import dispatchdesk
from dispatchdesk.allocation.models import place
from dispatchdesk.allocation.problem import ModelOptions, Problem
from dispatchdesk.solving.program import Program
from dispatchdesk.solving.quality import unproven

VEHICLES = 6


def problem_of(seed):
    random = np.random.default_rng(seed)
    sites, buildings = random.random((40, 1, 2)), random.random((120, 2))
    times_s = (1000 * np.linalg.norm(sites - buildings, axis=2)).astype(np.float32)
    ones = np.ones(120)
    return Problem(
        *(times_s, 300 * ones, ones, np.ones(40, int), np.ones(40), list(map(str, range(120)))),
        vehicles=VEHICLES,
        options=ModelOptions(busy_fraction=0.3),
    )


def cover(problem, sites):
    return problem.covers[list(sites)].sum(axis=0)


VALUES = {
    "max-cover": lambda problem, sites: (cover(problem, sites) > 0).sum(),
    "expected-cover": lambda problem, sites: (1 - 0.3 ** cover(problem, sites)).sum(),
    "p-median": lambda problem, sites: -problem.times_s[list(sites)].min(axis=0).sum(),
    "p-centre": lambda problem, sites: -problem.times_s[list(sites)].min(axis=0).max(),
}


def greedy(problem, value, is_done):
    sites = []
    while not is_done(sites):
        free = [site for site in range(problem.site_count) if site not in sites]
        sites.append(max(free, key=lambda site: value(problem, [*sites, site])))
    return sites


@pytest.fixture
def cut_short(monkeypatch):
    """The solver stops at its first feasible answer, which pays no heed to the objective."""
    maximise = Program.maximise

    def first_found(self, objective, *_, **options):
        if not objective.matrix.data.any() or options.get("relax"):
            return None
        found = maximise(self, 0 * objective)
        return type(found)(found.values, found[objective].item(), 1e5, False, found.duals)

    monkeypatch.setattr(Program, "maximise", first_found)


@pytest.mark.parametrize("model", VALUES)
@pytest.mark.parametrize("seed", range(2))
def test_an_answer_that_is_cut_short_is_no_worse_than_greedy(cut_short, model, seed):
    problem, value = problem_of(seed), VALUES[model]
    baseline = greedy(problem, value, lambda sites: len(sites) == VEHICLES)
    assert value(problem, place(problem, model).sites) >= value(problem, baseline) - 1e-3


def test_a_cover_that_is_cut_short_is_no_larger_than_greedy(cut_short):
    problem = problem_of(1)
    baseline = greedy(problem, VALUES["max-cover"], lambda sites: cover(problem, sites).all())
    found = place(problem, "set-cover")
    assert len(found.sites) <= len(baseline)
    assert cover(problem, found.sites).all()
    assert not found.quality.optimal


def test_a_gap_from_numpys_numbers_prints_as_json():
    assert json.dumps(unproven(np.float32(2), np.float32(3)).gap) == "0.5"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"pinned": ["r0c0"], "forbidden": ["r0c0"]}, "both pinned and forbidden"),
        ({"pinned": ["r0c0", "r0c0"]}, "pinned 2 times, but has room for 1"),
    ],
)
def test_contradictory_options_are_refused(grid, options, message):
    with pytest.raises(dispatchdesk.InputError, match=message):
        dispatchdesk.allocate(grid, "max-cover", **options)


def test_a_models_finaliser_needs_no_lookup_that_could_deadlock():
    script = (
        "from dispatchdesk.solving.program import load_solver;"
        "print('Highs_destroy' in vars(load_solver().highs.highslib))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "True"
