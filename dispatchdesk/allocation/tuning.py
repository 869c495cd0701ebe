"""Tunes the constants of `balanced` for one scenario, by direct search on the estimator.

One run is too noisy to tell two neighbouring sets of constants apart. So the search is Box's
evolutionary operation: each round tries the corners of a two-level factorial design around the
present constants, all on the same alarms. Every run then counts towards each constant's effect.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np

from dispatchdesk.allocation.estimates import PolicyEstimator
from dispatchdesk.allocation.homes import in_usual_conditions, placement_key
from dispatchdesk.allocation.policies import BASELINE, balanced
from dispatchdesk.allocation.policies.priced_constants import Constants
from dispatchdesk.allocation.posts import best_posts
from dispatchdesk.allocation.zones import LATE_LIMITS
from dispatchdesk.base.arrays import Floats
from dispatchdesk.base.cache import cached, digest, stored
from dispatchdesk.estimator.alarms import Alarms, typical_alarms
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.tasks.progress import report

START = Constants(drive_price=0.28, homing=0.4, lasting=0.42, taken=0.7, help=1.0, halving=2.4)
"""Where the search begins. It was chosen on Baltimore and Bayreuth, with reassigning."""
MOST_KM = 1.12
"""The driving allowed at the middle of the dial, over that of fixed posts without reassigning."""
MOST_ORDERS = 1.0
"""The relocation orders allowed for each alarm."""

_SEARCHED = ("order_price", "drive_price", "homing", "lasting", "taken", "clearing", "halving")
_STEPS = (1.6, 1.4, 1.25)
"""For each round, the factor by which a corner's constants differ from the centre's."""
_ALARMS = 3000
"""The alarms of one run, unless a week has more."""
_MOST_WORK = 25_000_000
"""The limit on the alarms of a run, times the vehicles and the sites. A larger scenario would take
many minutes, so it keeps `START`."""
_BENEFIT_OF_DOUBT = 0.04
"""The last comparison is noisier than the search, so it overrules it only by this much loss."""
_FIRST_HEAT = 100
_MIDDLE_DIAL = 0.5
_KM_WEIGHT, _EXCESS_WEIGHT, _CAUTION = 0.1, 3.0, 0.01
"""The weights, beside that of lateness, of all driving, of an excess, and of a step's square."""


@dataclass(frozen=True)
class Tuning:
    constants: tuple[float, ...]


def is_tuned(scenario: Scenario, policy: str) -> bool:
    """Return whether this policy has constants of its own in this scenario."""
    dispatch = scenario.settings.dispatch
    wanted = dispatch.reassign if dispatch.tune is None else dispatch.tune
    return wanted and policy == balanced.SPEC.name


def tuning_for(scenario: Scenario, policy: str) -> tuple[float, ...]:
    """Return the policy's tuned constants, or none if it is not tuned. Slow the first time."""
    if not is_tuned(scenario, policy):
        return ()

    def solve() -> Tuning:
        report("Tuning the reallocation for this scenario")
        return Tuning(tuple(_search(in_usual_conditions(scenario))))

    return cached(Tuning, _key(scenario), solve).constants


def tuning_at_hand(scenario: Scenario, policy: str) -> tuple[float, ...]:
    """Return what `tuning_for` would, if that is quick, or else where its search begins."""
    return (known_tuning(scenario) or tuple(START)) if is_tuned(scenario, policy) else ()


def known_tuning(scenario: Scenario) -> tuple[float, ...] | None:
    """Return what `tuning_for` has found before for `balanced`, or None."""
    found = stored(Tuning, _key(scenario))
    return found.constants if found else None


def _key(scenario: Scenario) -> str:
    return digest(placement_key(scenario), tuple(START), MOST_KM, MOST_ORDERS, _STEPS, _ALARMS)


class _Runs:
    """Estimates the scenario under `balanced`, on alarms that nothing else uses."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._estimator = scenario, PolicyEstimator(scenario)
        self._homes = best_posts(scenario).homes
        self._plain = PolicyEstimator(scenario.with_settings(dispatch={"reassign": False}))

    def measure(self, heat: int, tried: list[Constants]) -> Floats:
        """Return the logarithms of lateness, km and orders for each set of constants.

        The km and the orders are shares of what is allowed.
        """
        alarms = typical_alarms(self._scenario, _ALARMS, heat=_FIRST_HEAT + heat)
        allowed_km = MOST_KM * self._plain.run(alarms, BASELINE.name, 0).figures().total_km
        allowed = np.array([1.0, allowed_km, MOST_ORDERS * len(alarms.at_s)])
        found = np.array([self._run(alarms, each) for each in tried])
        return np.asarray(np.log((found + 1) / (allowed + 1)))

    def _run(self, alarms: Alarms, constants: Constants) -> tuple[float, float, float]:
        name, limits_s = balanced.SPEC.name, self._scenario.alarm_classes.limit_s
        found = self._estimator.run(alarms, name, _MIDDLE_DIAL, self._homes, constants)
        figures, reached = found.figures(), np.isfinite(found.response_s)
        slowness = found.response_s[reached] / limits_s[alarms.kind, alarms.building][reached]
        lateness = max(figures.late - figures.unreached, 0) + slowness.sum() / LATE_LIMITS
        return float(lateness), figures.total_km, figures.relocation_orders


def _search(scenario: Scenario) -> Constants:
    from scipy.linalg import hadamard

    alarms = max(_ALARMS, 7 * scenario.settings.alarms.per_day)
    if alarms * scenario.vehicles * len(scenario.sites) > _MOST_WORK:
        return START
    runs, centre = _Runs(scenario), START
    corners = hadamard(len(_SEARCHED) + 1)[:, 1:]
    steps = np.array(list(product((-1, -0.5, 0, 0.5, 1), repeat=len(_SEARCHED))))
    for heat, factor in enumerate(_STEPS):
        design = corners * (-1) ** heat  # the mirror image undoes the bias of interactions
        found = runs.measure(heat, [_scaled(centre, factor**corner) for corner in design])
        expected = found.mean(axis=0) + steps @ (design.T @ found / len(design))
        best = np.argmin(_loss(expected) + _CAUTION * (steps**2).sum(axis=1))
        centre = _scaled(centre, factor ** steps[best])
    finalists = [centre, START, Constants()]
    found = np.mean([runs.measure(len(_STEPS) + heat, finalists) for heat in range(2)], axis=0)
    return finalists[int(np.argmin(_loss(found) - np.array([_BENEFIT_OF_DOUBT, 0, 0])))]


def _loss(measured: Floats) -> Floats:
    lateness, km, orders = measured.T
    excess = np.maximum(km, 0) + np.maximum(orders, 0) / 10
    return np.asarray(lateness + _KM_WEIGHT * km + _EXCESS_WEIGHT * excess)


def _scaled(constants: Constants, factors: Floats) -> Constants:
    scaled = zip(_SEARCHED, factors.tolist(), strict=True)
    return constants._replace(**{n: round(getattr(constants, n) * f, 4) for n, f in scaled})
