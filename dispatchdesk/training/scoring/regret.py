"""The regret of leaving the vehicles' orders as they are for a spell of time.

Regret is the expected lateness if the best change is made only at the end of the spell, or never,
less that if it is made at once. Over a drill, these add up to all that the trainee's decisions and
delays have cost. The estimator knows what the desk shows: positions, estimated drives, and the
scenario's usual alarms and inspections. It knows neither the script nor the luck of a drive.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from dispatchdesk.dispatch.engine import offers
from dispatchdesk.dispatch.engine.inspections import remaining_s
from dispatchdesk.dispatch.model.alarm import Alarm
from dispatchdesk.dispatch.model.state import State
from dispatchdesk.dispatch.model.vehicle import Vehicle
from dispatchdesk.dispatch.reporting.moves import Move
from dispatchdesk.estimator.lookahead import WAITING_LIMIT, Job, Look, Lookahead, Order, Unit
from dispatchdesk.estimator.records import NONE
from dispatchdesk.scenario.alarm_types import TYPE_INDEX, AlarmType
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.training.scoring.knowledge import may_cancel, threatens_life
from dispatchdesk.training.scoring.options import (
    Option,
    Way,
    cannot_enter,
    first_to_arrive,
    moves_for,
    options_for,
)

LIFE_WEIGHT = 4.0
PRIORITY_WEIGHTS = (2.0, 1.0, 0.8)
"""The weights of other alarms of priority 1, of priority 2, and of all lower priorities."""
LOADS = (0.2, 0.35)
"""The alarms to come have the scenario's rate, but keep between these shares of the fleet busy.
A drill may have a much smaller fleet than its scenario, or be set in an hour with no alarms."""
_MOST_MOVES = 3
_INTERRUPTION = 0.3
"""The lateness that stands for an inspection that is left unfinished, as a share of its weight."""
_LOCKED_OUT = 0.5
"""The same for an alarm that has only a vehicle which cannot enter."""
_lookaheads: "WeakKeyDictionary[Scenario, Lookahead]" = WeakKeyDictionary()


class AlarmRegret(NamedTuple):
    """What a spell cost one alarm. `best` is the option that should have been taken."""

    lateness: float
    if_kept: float
    """The regret if the alarm's present vehicle is never replaced, or 0 if it has none."""
    best: Option
    could_send: bool
    """Whether an idle vehicle could have gone."""


def weight_of(alarm: Alarm) -> float:
    if threatens_life(alarm):
        return LIFE_WEIGHT
    return 0.0 if may_cancel(alarm) else PRIORITY_WEIGHTS[min(alarm.priority, 3) - 1]


def alarms_per_s(scenario: Scenario) -> float:
    """Return the rate of the alarms that are expected during a drill on this scenario."""
    settings, start_s = scenario.settings, scenario.timing.week_s(0)
    busy_s = 60 * settings.alarms.inspection_min + float(np.median(scenario.limit_s)) / 2
    capacity = max(len(scenario.roster.on_duty(start_s)), 1) / busy_s
    own = settings.alarms.per_day / 86_400 * scenario.demand.week[int(start_s // 3600) % 168]
    return float(np.clip(own / capacity, *LOADS) * capacity)


def _lookahead(scenario: Scenario) -> Lookahead:
    if scenario not in _lookaheads:
        shares = scenario.alarm_classes.weight
        life = np.average([kind.threatens_life for kind in AlarmType], weights=shares)
        weight = float(1 + life * (LIFE_WEIGHT - 1))
        _lookaheads[scenario] = Lookahead(scenario, alarms_per_s(scenario), weight)
    return _lookaheads[scenario]


class Spell:
    """A stretch of a drill in which no order changes and no news comes.

    Ask about the alarms in order of urgency, then about spare vehicles, and last about moves. Each
    answer assumes the best choices for the earlier questions, so that nothing is counted twice.
    """

    def __init__(
        self, scenario: Scenario, state: State, from_s: float, to_s: float, posts: Sequence[int]
    ) -> None:
        """`posts` is the site at which each vehicle last waited."""
        self._scenario, self._state, self._posts = scenario, state, posts
        self.from_s, self.to_s = from_s, to_s
        unreached = (state.alarms[number] for number in state.unreached.values())
        reachable = [a for a in unreached if a.building not in scenario.cut_off_buildings]
        waiting = sorted((a for a in reachable if a.waits and weight_of(a)), key=lambda a: a.rank)
        sent = [alarm for alarm in reachable if not alarm.waits]
        self.alarms = sorted((*waiting[:WAITING_LIMIT], *sent), key=lambda alarm: alarm.rank)
        """The alarms that a vehicle could still reach sooner, the most urgent first."""
        self._plan = {
            alarm.id: self._order(job, Option(Way.WAIT_FOR, state.vehicles[index]), from_s)
            for job, alarm in enumerate(self.alarms)
            if (index := state.next_jobs.get(alarm.id)) is not None
        }
        self._more: list[Order] = []
        self._taken: set[int] = set()

    def of_alarm(self, alarm: Alarm, due_s: float) -> AlarmRegret | None:
        """Return the regret for an alarm about which something could be done from `due_s` on."""
        scenario, state, job = self._scenario, self._state, self.alarms.index(alarm)
        if not weight_of(alarm) or not (
            options := options_for(scenario, state, alarm, due_s, self._taken)
        ):
            return None
        could_send = options[0].way is Way.SEND
        if due_s >= self.to_s:
            self._adopt(alarm, self._order(job, options[0], due_s))
            return None
        # An alarm that has no order is served at the end of the spell, which sending stands for.
        has_order = not alarm.waits or alarm.id in state.next_jobs
        unchanged = self._lateness() if has_order or not could_send else np.inf
        now = [self._lateness_with(alarm, option, due_s) for option in options]
        if cannot_enter(scenario, state, alarm):  # however soon it comes, another must follow
            unchanged = max(unchanged, min(now)) + _LOCKED_OUT * weight_of(alarm)
        best = options[int(np.argmin(now))]
        if min(now) >= unchanged:
            return None
        later = unchanged
        if not (first := first_to_arrive(state, alarm, self.from_s)) or (
            first.actual_arrival_s > self.to_s
        ):
            later = min(later, *(self._later(alarm, each, due_s) for each in options))
        self._adopt(alarm, self._order(job, best, due_s))
        if_kept = 0.0 if alarm.waits else unchanged - min(now)
        return AlarmRegret(max(later - min(now), 0.0), if_kept, best, could_send)

    def of_keeping(self, spares: Sequence[Vehicle]) -> float:
        """Return the regret for not sending these vehicles back to their posts."""
        spares = [vehicle for vehicle in spares if vehicle.index not in self._taken]
        moves = [Move(vehicle.index, self._posts[vehicle.index]) for vehicle in spares]
        return self._of_moves([moves], self.from_s)[0] if moves else 0.0

    def of_staying(self, due_s: float) -> tuple[float, Move] | None:
        """Return the regret for not moving idle vehicles from `due_s` on, and the best move."""
        total, made = 0.0, list[Move]()
        while len(made) < _MOST_MOVES:
            moves = list(moves_for(self._scenario, self._state, due_s, self._taken, made))
            regret, best = self._of_moves([[x] for x in moves], due_s) if moves else (0.0, 0)
            if not regret:
                break
            total, made = total + regret, [*made, moves[best]]
        return (total, made[0]) if made else None

    def _of_moves(self, choices: Sequence[Sequence[Move]], due_s: float) -> tuple[float, int]:
        def orders(moves: Sequence[Move], at_s: float) -> list[Order]:
            at_s = self._week_s(at_s)
            return [Order(at_s, 0, 0, index, site=site, interrupts=True) for index, site in moves]

        now = [self._lateness(*orders(moves, due_s)) for moves in choices]
        best, unchanged = int(np.argmin(now)), self._lateness()
        if now[best] >= unchanged:
            return 0.0, best
        later = min(unchanged, self._lateness(*orders(choices[best], self.to_s)))
        self._more += orders(choices[best], due_s)
        return max(later - now[best], 0.0), best

    def _later(self, alarm: Alarm, option: Option, due_s: float) -> float:
        """Return the lateness if the option is taken only at the end of the spell."""
        if option.way is Way.WAIT_FOR:  # waiting is what a trainee does who sends nobody
            return self._lateness_with(alarm, option, due_s if alarm.waits else self.to_s)
        if option.vehicle.route:
            kind = offers.OfferKind.SEND
            if not (
                then := offers.nearest(self._scenario, kind, [option.vehicle], alarm, self.to_s)
            ):
                return np.inf
            option = option._replace(route=then[0].route)
        return self._lateness_with(alarm, option, self.to_s)

    def _lateness_with(self, alarm: Alarm, option: Option, at_s: float) -> float:
        order = self._order(self.alarms.index(alarm), option, at_s)
        lateness = self._look.lateness(*(self._plan | {alarm.id: order}).values())
        if option.way is Way.INTERRUPT:
            lateness += _INTERRUPTION * weight_of(self._state.alarm_of(option.vehicle.index))
        return lateness

    def _lateness(self, *orders: Order) -> float:
        return self._look.lateness(*self._plan.values(), *self._more, *orders)

    def _adopt(self, alarm: Alarm, order: Order) -> None:
        self._plan[alarm.id] = order
        self._taken.add(order.vehicle)

    def _order(self, job: int, option: Option, at_s: float) -> Order:
        route = option.route
        times_s = (route.turnout_s, route.time_s - route.turnout_s) if route else (0.0, 0.0)
        how = (option.way is Way.WAIT_FOR, option.way in (Way.INTERRUPT, Way.SEND))
        return Order(self._week_s(at_s), *times_s, option.vehicle.index, job, NONE, *how)

    def _week_s(self, at_s: float) -> float:
        return self._scenario.timing.start_s + at_s

    @cached_property
    def _look(self) -> Look:
        state, lookahead = self._state, _lookahead(self._scenario)
        jobs = [self._job(a, first_to_arrive(state, a, self.from_s), False) for a in self.alarms]
        leading = {job.vehicle for job in jobs}
        jobs += [
            self._job(state.alarms[vehicle.alarm], vehicle, True)
            for vehicle in state.vehicles
            if vehicle.alarm and vehicle.index not in leading
        ]
        units = [self._unit(vehicle, lookahead) for vehicle in state.vehicles]
        return lookahead.look(self._week_s(self.from_s), self._week_s(self.to_s), units, jobs)

    def _job(self, alarm: Alarm, vehicle: Vehicle | None, reached: bool) -> Job:
        at_s, turnout_s, drive_s = self.from_s, 0.0, 0.0
        first = first_to_arrive(self._state, alarm, at_s)
        if first and first.route:
            turnout_s = 0.0 if reached else first.turnout_left_s(at_s)
            drive_s = first.left_s(at_s) - turnout_s
        stayed_s = 0.0 if alarm.arrived_s is None else at_s - alarm.arrived_s
        return Job(
            building=alarm.building,
            kind=TYPE_INDEX[alarm.type],
            raised_s=self._week_s(alarm.raised_s),
            stays_s=remaining_s(self._scenario.settings.alarms, stayed_s),
            limit_s=alarm.limit_s,
            weight=0.0 if reached else weight_of(alarm),
            priority=alarm.priority,
            urgency=alarm.urgency,
            vehicle=vehicle.index if vehicle else NONE,
            turnout_s=turnout_s,
            drive_s=drive_s,
            reached=reached,
        )

    def _unit(self, vehicle: Vehicle, lookahead: Lookahead) -> Unit:
        at_s, travel = self.from_s, self._scenario.travel
        position = vehicle.position(at_s)
        if (origin := travel.site_at(position)) is None:
            origin = lookahead.origin_like(travel.road_to_sites_s(position))
        unit = Unit(origin, self._posts[vehicle.index], vehicle.in_service, vehicle.grounded)
        if vehicle.break_s:
            return unit._replace(break_s=min(max(vehicle.break_ends_s - at_s, 1), vehicle.break_s))
        if vehicle.site is None:
            return unit
        left_s = max(vehicle.left_s(at_s), 0.0) if vehicle.route else 0.0
        return unit._replace(site=vehicle.site, left_s=left_s)
