"""Looks ahead from one moment of a shift, to compare plans by the lateness that they lead to.

The lateness of an alarm is its weight × (1 if it is late, plus response time ÷ limit). A plan is a
few orders on top of those that stand. Until a given moment nothing else is done about the open
jobs, and from then on the desk works by its usual rules. This is a rollout (Bertsekas, Tsitsiklis
and Wu, 1997). Every plan meets the same futures, so small differences between plans are precise.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from dispatchdesk.base.arrays import Floats, Ints
from dispatchdesk.estimator import records
from dispatchdesk.estimator.alarms import OWN_SEED, Alarms
from dispatchdesk.estimator.model import Estimator, FleetRun
from dispatchdesk.estimator.records import NONE
from dispatchdesk.scenario.random_streams import draw_inspections_s
from dispatchdesk.scenario.scenario import Scenario

FUTURES = 400
HORIZON_S = 2100.0
"""The alarms to come are those of this long from now."""
WAITING_LIMIT = 30
"""The most jobs that can be looked ahead at, beyond one for each vehicle."""
STAYS = 101
"""The number of equally likely lengths by which the rest of an inspection is described."""
_LUCKS = 61
_LANDMARKS = 40
_FAR_S = 1e5


class Job(NamedTuple):
    """An open alarm, as `records.JOB` describes it. `stays_s` has `STAYS` possible inspections."""

    building: int
    kind: int
    raised_s: float
    stays_s: Floats
    limit_s: float
    weight: float
    priority: int
    urgency: int
    vehicle: int = NONE
    turnout_s: float = 0.0
    drive_s: float = 0.0
    reached: bool = False


class Unit(NamedTuple):
    """A vehicle. `origin` is where it is, and `post` is where it will wait after its next job."""

    origin: int
    post: int
    on_duty: bool
    grounded: bool
    site: int = NONE
    left_s: float = 0.0
    """The rest of its drive to `site`."""
    break_s: float = 0.0


class Order(NamedTuple):
    """An order of a plan, as `records.ORDER` describes it. `job` is an index into the jobs."""

    at_s: float
    turnout_s: float
    drive_s: float
    vehicle: int
    job: int = NONE
    site: int = NONE
    when_free: bool = False
    interrupts: bool = False


class _Start(NamedTuple):
    """What the compiled simulation needs to begin each future."""

    clock: Any
    vehicles: Any
    jobs: Any
    stays_s: Floats
    firsts: Ints
    """The index of each future's first alarm, followed by the end of the last future."""
    stay: Ints
    drive_z: Floats
    weight: float
    until_s: float


class Lookahead:
    """The futures of one scenario. Times are seconds since the shift's first Monday 0:00."""

    def __init__(self, scenario: Scenario, alarms_per_s: float, weight: float) -> None:
        """`weight` is that of each alarm to come."""
        self._estimator, self._weight = Estimator.of(scenario), weight
        random, room = np.random.default_rng(OWN_SEED), scenario.vehicles + WAITING_LIMIT
        self._futures = _draw_futures(scenario, self._estimator, alarms_per_s, room, random)
        self._firsts = np.linspace(room, len(self._futures.at_s), FUTURES + 1).round().astype(int)
        self._stay = (STAYS * _evenly(random, _LUCKS)).astype(int)
        self._drive_z = _normal(_evenly(random, _LUCKS))
        self._landmarks = slice(None, None, 1 + len(scenario.sites) // _LANDMARKS)
        self._to_landmarks_s = self._estimator.roads.to_site_s[:, self._landmarks].clip(0, _FAR_S)

    def origin_like(self, to_sites_s: Floats) -> int:
        """Return the origin that stands in for a place with these road times to the sites."""
        own_s = to_sites_s[self._landmarks].clip(0, _FAR_S).astype(np.float32)
        return int(np.abs(self._to_landmarks_s - own_s).sum(axis=1).argmin())

    def look(
        self, now_s: float, until_s: float, units: Sequence[Unit], jobs: Sequence[Job]
    ) -> "Look":
        """Prepare to compare plans for a fleet whose orders otherwise stand until `until_s`."""
        futures, posts = self._futures, np.array([[unit.post for unit in units]])
        alarms = futures._replace(at_s=futures.at_s + now_s)
        homes = [NONE if unit.grounded else unit.post for unit in units]
        run = FleetRun(self._estimator, alarms, homes, posts, relocates=True, start_s=now_s)
        run.rules = run.rules._replace(decision_delay_s=0.0, divert=False, reassign=False)
        vehicles = run.state.vehicles.copy()
        for vehicle, unit in zip(vehicles, units, strict=True):
            target = unit.origin if unit.site == NONE else unit.site
            vehicle["origin"], vehicle["target"], vehicle["site"] = unit.origin, target, unit.site
            vehicle["sets_off_s"], vehicle["arrives_s"] = now_s - 1, now_s + unit.left_s
            vehicle["road_s"] = run.roads.to_site_s[unit.origin, target] if unit.left_s else 0
            vehicle["on_duty"], vehicle["break_s"] = unit.on_duty, unit.break_s
            vehicle["due_s"] = now_s + unit.break_s if unit.break_s else np.inf
        table, stays_s = np.zeros(len(jobs), records.JOB), np.empty((len(jobs), STAYS))
        for n, job in enumerate(jobs):
            alarms.at_s[n], alarms.building[n], alarms.kind[n] = job.raised_s, *job[:2]
            times_s = (job.drive_s, job.turnout_s, job.drive_s)
            whose = (job.vehicle, units[job.vehicle].origin, job.reached)
            table[n] = (job.limit_s, job.weight, *times_s, job.priority, job.urgency, *whose)
            stays_s[n] = job.stays_s
        luck = (self._firsts, self._stay, self._drive_z)
        start = (run.state.clock.copy(), vehicles, table, stays_s)
        return Look(run, _Start(*start, *luck, self._weight, float(until_s)))


class Look:
    """One moment, from which plans are played out. It is valid until the next look is made."""

    def __init__(self, run: FleetRun, start: _Start) -> None:
        self._run, self._start = run, start
        self._known: dict[tuple[Order, ...], float] = {}

    def lateness(self, *orders: Order) -> float:
        """Return the expected lateness of the open jobs and the alarms to come, under a plan."""
        from dispatchdesk.estimator.rollout import mean_lateness  # it loads Numba

        if orders not in self._known:
            run, plan = self._run, np.array([(*order, False) for order in orders], records.ORDER)
            arguments = (run.rules, run.roads, run.firm, run.alarms, run.state)
            self._known[orders] = mean_lateness(*arguments, self._start, plan)
        return self._known[orders]


def _evenly(random: np.random.Generator, columns: int) -> Floats:
    """Return a Latin hypercube of futures × columns: each column covers 0 to 1 evenly."""
    shares = np.tile((np.arange(FUTURES)[:, None] + 0.5) / FUTURES, columns)
    return random.permuted(shares, axis=0)


def _normal(shares: Floats) -> Floats:
    from scipy.special import ndtri

    return np.asarray(ndtri(shares))


def _draw_futures(
    scenario: Scenario, estimator: Estimator, per_s: float, room: int, random: np.random.Generator
) -> Alarms:
    """Return `room` places for the open jobs, and then each future as an equally long run of
    alarms, which ends with one or more that never come."""
    expected = per_s * HORIZON_S
    most = int(expected + 4 * expected**0.5) + 2
    at_s = -np.log(_evenly(random, most)).cumsum(axis=1) / per_s
    at_s[:, -1] = at_s[at_s > HORIZON_S] = np.inf

    def pick(weight: Floats) -> Ints:
        return np.asarray(weight.cumsum().searchsorted(_evenly(random, most) * weight.sum()))

    def after_room(values: Any, dtype: Any) -> Any:
        return np.append(np.zeros(room), values).astype(dtype)

    settings, count = scenario.settings.alarms, room + at_s.size
    reachable = estimator.roads.origin_of != NONE
    return Alarms(
        at_s=after_room(at_s, float),
        building=after_room(pick(scenario.buildings.weight * reachable), np.int32),
        kind=after_room(pick(scenario.alarm_classes.weight), np.int8),
        inspection_s=draw_inspections_s(settings, random, count).astype(np.float32),
        handling_s=np.zeros(count, np.float32),
        turnout_factor=np.ones(count, np.float32),
        drive_z=after_room(scenario.timing.skewed(_normal(_evenly(random, most))), np.float32),
    )
