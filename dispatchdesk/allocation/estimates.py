"""Expected figures under any policy, and the limit that no policy is expected to pass."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from dispatchdesk.allocation.homes import home_sites
from dispatchdesk.allocation.periods import TRAFFIC_STEP
from dispatchdesk.allocation.policies import Policies, balanced, check_policy
from dispatchdesk.allocation.posts import best_posts
from dispatchdesk.allocation.problem import Problem
from dispatchdesk.allocation.ranked_median.instance import Columns
from dispatchdesk.allocation.situation import LOOK_AHEAD_S, BusyVehicle, Situation
from dispatchdesk.allocation.zones import Zones, late_price_min, traffic_level
from dispatchdesk.base.arrays import Ints
from dispatchdesk.estimator.alarms import USUAL_ALARMS, Alarms, typical_alarms
from dispatchdesk.estimator.model import Estimator, FleetRun
from dispatchdesk.estimator.records import NONE
from dispatchdesk.estimator.result import Outcome
from dispatchdesk.roads.driving.timing import HOUR_S, WEEK_HOURS
from dispatchdesk.scenario.scenario import Scenario, with_plain_fleet

if TYPE_CHECKING:
    from dispatchdesk.allocation.policies.priced_moves import Balanced

_IDEAL_KICKS = 10


class PolicyEstimator:
    """Estimates one scenario under its policies. It keeps what each policy takes long to prepare.

    The policies decide as they do in the engine's runs with no window. Patrol rounds, drones and
    an operator's commands are not simulated.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._estimator = scenario, Estimator.of(scenario)
        self._rest_s = 60.0 * scenario.settings.fleet.rest_min
        self._per_day = scenario.settings.alarms.per_day * scenario.demand.week
        self._ideal_sites: dict[tuple[int, int], Ints] = {}

    def run(
        self,
        alarms: Alarms,
        policy: str,
        dial: float,
        homes: Sequence[int] | None = None,
        tuning: tuple[float, ...] = (),
    ) -> Outcome:
        """Simulate the alarms under the named policy.

        `homes` replaces the scenario's homes, and `tuning` the default constants of `balanced`.
        """
        spec = check_policy(policy)
        if spec.own_posts:
            posts = best_posts(self._scenario)
            return self._estimator.from_posts(alarms, homes or posts.homes, posts.sites)
        homes = homes or home_sites(self._scenario)
        if not spec.relocates:
            return self._estimator.from_posts(alarms, homes)
        run = FleetRun(self._estimator, alarms, homes, relocates=True)
        if spec is balanced.SPEC:
            self._run_balanced(run, dial, tuning)
        else:
            self._run_policy(run, policy, dial)
        return run.outcome()

    def limit(self, alarms: Alarms) -> Outcome:
        """Simulate an ideal fleet, to estimate the best that any policy could do.

        The idea is that of Maxwell and others (2014). Idle vehicles are at once at the best sites
        for their number and the hour's traffic, and a suitable one is as near as the nearest. This
        is no proven bound: the sites come from local search, and no vehicle is already moving.
        """
        from dispatchdesk.estimator.decisions import give_orders, idle_vehicles

        run = FleetRun(self._estimator, alarms, (0,) * self._scenario.vehicles, ideal=True)
        while run.advance():
            vehicles = idle_vehicles(run.rules, run.roads, run.state, 0.0)[0]
            if len(vehicles):
                level = traffic_level(self._traffic(float(run.state.clock["now_s"][0])))
                sites = self._best_sites(level, len(vehicles))
                give_orders(run.rules, run.roads, run.state, vehicles, sites)
        return run.outcome()

    @cached_property
    def _problem(self) -> Problem:
        return Problem.of(self._scenario)

    @cached_property
    def _policies(self) -> Policies:
        return Policies(self._problem, exact=False)

    @cached_property
    def _balanced(self) -> tuple["Balanced", object, int]:
        """The policy, its instances for all traffic levels, and the lowest level."""
        from dispatchdesk.allocation.policies.priced_moves import Balanced

        policy = Balanced(self._problem)
        traffic = self._estimator.roads.traffic
        levels = range(traffic_level(traffic.min()), traffic_level(traffic.max()) + 1)
        by_level = tuple(map(np.stack, zip(*map(policy.instance_in, levels), strict=True)))
        return policy, by_level, levels[0]

    def _run_balanced(self, run: FleetRun, dial: float, tuning: tuple[float, ...]) -> None:
        from dispatchdesk.allocation.policies.priced_estimate import run_balanced

        arguments = (run.rules, run.roads, run.firm, run.alarms, run.state)
        policy, by_level, lowest = self._balanced
        setting = policy.setting(tuning)
        run_balanced(arguments, setting, by_level, lowest, self._per_day, self._rest_s, float(dial))

    def _run_policy(self, run: FleetRun, policy: str, dial: float) -> None:
        from dispatchdesk.estimator.decisions import busy_vehicles, give_orders, idle_vehicles

        state = run.state
        while run.advance():
            vehicles, sites, times_s = idle_vehicles(run.rules, run.roads, state, self._rest_s)
            movable, ahead_s = len(times_s), float(state.clock["now_s"][0]) + LOOK_AHEAD_S
            buildings, on_scene_s = busy_vehicles(state)
            alarmed = (*state.queue[: state.clock["waiting"][0]].tolist(), *buildings.tolist())
            situation = Situation(
                vehicles=tuple(vehicles[:movable].tolist()),
                sites=tuple(sites[:movable].tolist()),
                homes=tuple(run.firm.homes[vehicles[:movable]].tolist()),
                times_s=times_s,
                held=tuple(sites[movable:].tolist()),
                held_vehicles=tuple(vehicles[movable:].tolist()),
                resting=tuple(sites[movable:].tolist()),
                alarmed=alarmed,
                jobs=tuple(map(BusyVehicle, buildings.tolist(), on_scene_s.tolist())),
                traffic=self._traffic(ahead_s),
                alarms_per_day=self._per_day.item(int(ahead_s // HOUR_S) % WEEK_HOURS),
            )
            chosen = np.array(self._policies.place(policy, dial, situation).sites, np.int64)
            give_orders(run.rules, run.roads, state, vehicles, chosen)

    def _traffic(self, week_s: float) -> float:
        timing = self._scenario.timing
        return timing.traffic(week_s - timing.start_s)

    @cached_property
    def _ideal_zones(self) -> tuple[Zones, Columns]:
        problem = self._problem
        zones = Zones(problem, max(240, 10 * problem.vehicles), 10 * late_price_min(problem))
        return zones, Columns(zones)

    def _best_sites(self, level: int, idle: int) -> Ints:
        from dispatchdesk.allocation.ranked_median.search import explore

        if (level, idle) not in self._ideal_sites:
            zones, columns = self._ideal_zones
            instance = columns.instance(zones.cost_in(TRAFFIC_STEP**level), np.ones(1))
            count, room = min(idle, len(columns.site)), np.ones(len(columns.site), int)
            best = explore(instance, np.empty(0, int), count, room, _IDEAL_KICKS)[0][1]
            self._ideal_sites[level, idle] = np.resize(columns.site[best], idle)
        return self._ideal_sites[level, idle]


def is_compiled(policy: str) -> bool:
    """Return whether the estimator runs this policy without calling back into Python."""
    spec = check_policy(policy)
    return spec is balanced.SPEC or not spec.relocates


def without_roster_and_tags(scenario: Scenario, vehicles: int) -> Scenario:
    """Return the scenario with this many vehicles, all alike, as the published models assume."""
    return with_plain_fleet(scenario).with_settings(fleet={"vehicles": vehicles})


class PlacementEstimator:
    """Estimates the policy `static` from any placement. All placements meet the same alarms.

    With `hour`, counted from Monday 0:00, the figures are those of that hour of the week. A vehicle
    whose site is `NONE` is left out of the fleet.
    """

    def __init__(
        self, scenario: Scenario, hour: int | None = None, alarms: int = USUAL_ALARMS
    ) -> None:
        self._estimator, self._hour = Estimator.of(scenario), hour
        self._alarms = typical_alarms(scenario, alarms, hour)

    def outcome(self, sites: Sequence[int]) -> Outcome:
        """Simulate the fleet from these sites, which are in the fleet's order."""
        return self._estimator.from_posts(self._alarms, sites).during(self._hour)


@dataclass(frozen=True)
class StaticSimulator:
    """Scores a placement for the model `simulated`: the late share plus the mean of response time
    divided by limit.

    A part of the fleet meets the same alarms as the whole, as much further apart as it is smaller.
    """

    scenario: Scenario
    alarms: int = 5000

    def __call__(self, sites: Sequence[int]) -> float:
        estimator, alarms = self._prepared
        spread_out = alarms._replace(at_s=alarms.at_s * self.scenario.vehicles / len(sites))
        absent = [NONE] * (self.scenario.vehicles - len(sites))
        outcome = estimator.from_posts(spread_out, [*sites, *absent])
        limit_s = estimator.firm.limit_s[alarms.kind, alarms.building]
        return float(np.mean(outcome.late + np.minimum(outcome.response_s / limit_s, 100)))

    @cached_property
    def _prepared(self) -> tuple[Estimator, Alarms]:
        alike = without_roster_and_tags(self.scenario, self.scenario.vehicles)
        return Estimator.of(alike), typical_alarms(alike, self.alarms, heat=1)
