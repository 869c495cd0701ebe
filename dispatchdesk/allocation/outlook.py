"""Estimates the long-run gain of a policy over the best fixed posts."""

from dataclasses import dataclass

from dispatchdesk.allocation.estimates import PolicyEstimator
from dispatchdesk.allocation.homes import from_monday, placement_key
from dispatchdesk.allocation.policies import BASELINE
from dispatchdesk.base.cache import cached, digest
from dispatchdesk.estimator.alarms import typical_alarms
from dispatchdesk.scenario.scenario import Scenario

_ALARMS, _HEAT = 14_000, 50
MOST_VEHICLES = 30
"""The estimate of a larger fleet would take minutes."""


@dataclass(frozen=True)
class Outlook:
    """A policy's figures for a day, minus those of the best fixed posts."""

    more_late: float
    more_driven_m: float


def outlook(
    scenario: Scenario, policy: str, dial: float, homes: tuple[int, ...], tuning: tuple[float, ...]
) -> Outlook:
    """Estimate the policy and the best fixed posts on the same alarms, which no search has used.

    The result is cached.
    """

    def solve() -> Outlook:
        usual = from_monday(scenario)
        estimator, alarms = PolicyEstimator(usual), typical_alarms(usual, _ALARMS, heat=_HEAT)
        own = estimator.run(alarms, policy, dial, homes, tuning).figures()
        posts = estimator.run(alarms, BASELINE.name, 0).figures()
        a_day = scenario.settings.alarms.per_day / max(own.alarms, 1)
        return Outlook(
            a_day * (own.late - posts.late), a_day * 1000 * (own.total_km - posts.total_km)
        )

    return cached(Outlook, digest(placement_key(scenario), policy, dial, homes, tuning), solve)
