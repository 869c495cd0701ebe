"""Explains a decision about the idle vehicles: what its moves gain, or why it has none.

The explanation is worked out from the state, so it serves every policy, moves by hand and replays.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from dispatchdesk.base import formats
from dispatchdesk.base.arrays import Floats
from dispatchdesk.dispatch.model.state import State
from dispatchdesk.dispatch.model.vehicle import Vehicle, vehicle_name
from dispatchdesk.dispatch.reporting.readiness import Chances, Layout, Readiness, headline
from dispatchdesk.roads.routing.route import Departure, Route
from dispatchdesk.scenario.scenario import Scenario

_NOTICEABLE = 0.005
"""A smaller change of readiness is no reason for a move, and is worded as none."""
_LEAST_GAIN = 0.0005
_HALVING_S = 600.0
"""In ranking the moves that were not made, a drive this long halves the gain."""
_SOON_S = 720.0
"""A busy vehicle that should be free within this time can be the reason for a decision."""
_EXPLAINED_FROM = 0.02
"""A decision that forgoes this much readiness is given a reason, if there is one."""
_NAMED_MOVES = 3
_AT_HAND_M = 50.0


class Move(NamedTuple):
    vehicle: int
    site: int


class Clearing(NamedTuple):
    """A busy vehicle that should be free soon, with the site nearest to its alarm."""

    vehicle: int
    site: int
    in_s: float


@dataclass(frozen=True, eq=False)
class Decision:
    """The facts of one decision. They are small, as the log keeps them with each of its lines."""

    layout: Layout
    """Where the idle vehicles were standing or were bound before it."""
    moves: tuple[Move, ...]
    departures: dict[int, Departure]
    """How each vehicle that could be moved would have set off."""
    clearing: tuple[Clearing, ...]
    homes: tuple[int, ...] = ()

    @classmethod
    def of(
        cls, scenario: Scenario, state: State, at_s: float, moves: Iterable[tuple[int, int]] = ()
    ) -> Self:
        made = tuple(Move(*move) for move in moves)
        moved = {move.vehicle for move in made}
        movable = (v for v in state.idle if v.movable or v.index in moved)
        busy = (v for v in state.vehicles if v.alarm and v.in_service and not v.break_s)
        free_in_s = ((vehicle, _free_in_s(scenario, state, vehicle, at_s)) for vehicle in busy)
        places = scenario.travel.buildings.places
        clearing = (
            Clearing(v.index, scenario.travel.nearest_site(places[alarm.building]), in_s)
            for v, in_s in free_in_s
            if in_s <= _SOON_S and (alarm := state.alarm_of(v.index))
        )
        departures = {vehicle.index: vehicle.departure(at_s) for vehicle in movable}
        layout = Layout.of(scenario, state, at_s)
        return cls(layout, made, departures, tuple(clearing), state.controls.homes)


def _free_in_s(scenario: Scenario, state: State, vehicle: Vehicle, at_s: float) -> float:
    """Return when a busy vehicle will be free if its inspection takes the mean time."""
    arrived_s = state.alarm_of(vehicle.index).arrived_s
    begins_s = at_s + vehicle.left_s(at_s) if arrived_s is None else arrived_s
    return max(begins_s + 60 * scenario.settings.alarms.inspection_min - at_s, 0.0)


class Effect(NamedTuple):
    """What some moves do together. `routes` has the way of each move for which there is one."""

    moves: tuple[Move, ...]
    before: Chances
    after: Chances
    routes: tuple[Route, ...]

    @property
    def gain(self) -> float:
        return self.after.readiness - self.before.readiness

    @property
    def backup_gain(self) -> float:
        return self.after.backup - self.before.backup

    @property
    def distance_m(self) -> float:
        return sum(route.distance_m for route in self.routes)

    @property
    def won(self) -> Floats:
        """For each building, the rise of its chance, or of its backup if that is the purpose."""
        if self.gain < _NOTICEABLE <= self.backup_gain:
            return self.after.backup_by_building - self.before.backup_by_building
        return self.after.by_building - self.before.by_building


class Explanation:
    """Works out the effect of a decision and of the moves that it passed over, and words them."""

    def __init__(self, scenario: Scenario, decision: Decision) -> None:
        self._scenario, self._decision = scenario, decision
        self._readiness = Readiness.of(scenario)
        self._before = self._readiness.planned(decision.layout)

    def effect(self, moves: Iterable[Move] | None = None) -> Effect:
        """Return the effect of these moves, or else of the decision's own."""
        decision, travel = self._decision, self._scenario.travel
        moves = decision.moves if moves is None else tuple(moves)
        routes = (travel.route_to_site(decision.departures[v], site) for v, site in moves)
        after = self._readiness.planned(decision.layout.after(moves))
        return Effect(moves, self._before, after, tuple(filter(None, routes)))

    def runners_up(self) -> Iterator[Effect]:
        """Yield, for each vehicle, its best move that was not made and would raise the readiness.

        Each is taken in place of the decision's moves. The best for its drive comes first.
        """
        decision, scenario = self._decision, self._scenario
        if not (departures := decision.departures):
            return
        drives_s = np.array([scenario.travel.times_to_sites(d) for d in departures.values()])
        worth = self._readiness.gains(decision.layout, departures)
        worth = np.where(np.isfinite(drives_s), worth, 0) / (1 + drives_s.clip(0, 1e6) / _HALVING_S)
        taken = [place for place in decision.layout.places.values() if isinstance(place, int)]
        worth[:, np.bincount(taken, minlength=worth.shape[1]) >= scenario.sites.capacity] = 0
        vehicles = list(departures)
        for vehicle, site in decision.moves:
            worth[vehicles.index(vehicle), site] = 0
        for row in np.argsort(-worth.max(axis=1), kind="stable").tolist():
            if worth[row].max() <= 0:
                return
            effect = self.effect([Move(vehicles[row], int(worth[row].argmax()))])
            if effect.gain >= _LEAST_GAIN and effect.routes:
                yield effect

    def sentence(self, how: str = "") -> str:
        """Say in one sentence what the decision gains, or what the best move would have gained.

        `how` follows the moves, as in ` by hand`.
        """
        if self._decision.moves:
            effect = self.effect()
            why = "" if how else self._why_move(effect)  # a person's reasons are not known
            return f"{self.name(effect)}{how}: {self.change(effect)}{why}"
        if not (best := next(self.runners_up(), None)):
            now = f"{headline(self._scenario)} of {formats.share(self._before.readiness)}"
            return f"No move: no other site would raise the {now}"
        gain = f"would gain {points(best.gain)} for {formats.distance(best.distance_m)}"
        return f"No move{how}: {self.name(best)} {gain}{self._why_not(best)}"

    def name(self, effect: Effect) -> str:
        return name_moves(self._scenario, effect.moves)

    def change(self, effect: Effect) -> str:
        """Word an effect, such as `readiness 81% to 90%, 2.1 km`."""
        parts = dict.fromkeys((self._readiness_change(effect), self.purpose(effect)))
        is_there = effect.routes and effect.distance_m < _AT_HAND_M
        return ", ".join([*parts, "no drive" if is_there else formats.distance(effect.distance_m)])

    def purpose(self, effect: Effect) -> str:
        """Word the change of the readiness, or of the backup if only that rises."""
        if effect.gain < _NOTICEABLE <= effect.backup_gain:
            name = "backup" if self._scenario.timing.spread else "covered twice"
            return _change(name, effect.before.backup, effect.after.backup)
        return self._readiness_change(effect)

    def _readiness_change(self, effect: Effect) -> str:
        return _change(headline(self._scenario), effect.before.readiness, effect.after.readiness)

    def _why_move(self, effect: Effect) -> str:
        """Give the reason for a move that shows no gain, if one can be found."""
        if max(effect.gain, effect.backup_gain) >= _NOTICEABLE:
            return ""
        layout = self._decision.layout
        if freed := [v for v, _ in effect.moves if not isinstance(layout.places.get(v), int)]:
            return f", as {vehicle_name(freed[0])} has come free and needs a site"
        gain, clearing = max(self._gains_once_free(effect), default=(0.0, None))
        if clearing and gain >= _NOTICEABLE:
            return f", as {_free_soon(clearing)}"
        before_s, after_s = map(self._readiness.mean_drive_s, (layout, layout.after(effect.moves)))
        if (sooner_s := before_s - after_s) >= 1:
            return f", to reach the mean alarm {sooner_s:.0f} s sooner"
        to_homes = all(site in self._decision.homes for _, site in effect.moves)
        return ", to fill a home site before the busy vehicles return" * to_homes

    def _why_not(self, effect: Effect) -> str:
        if effect.gain < _EXPLAINED_FROM:
            return ""
        gain, clearing = min(self._gains_once_free(effect), default=(0.0, None))
        if clearing and gain < effect.gain / 2:
            return f", but {_free_soon(clearing)}"
        if -effect.backup_gain > effect.gain:
            return f", but cost {points(-effect.backup_gain)} of backup"
        return ""

    def _gains_once_free(self, effect: Effect) -> Iterator[tuple[float, Clearing]]:
        """Yield what the moves would gain once one of the busy vehicles is free again."""
        planned, decision = self._readiness.planned, self._decision
        for clearing in sorted(decision.clearing, key=lambda each: each.in_s)[:_NAMED_MOVES]:
            layout = decision.layout.after([(clearing.vehicle, clearing.site)])
            after = planned(layout.after(effect.moves))
            yield after.readiness - planned(layout).readiness, clearing


def name_moves(scenario: Scenario, moves: Iterable[Move]) -> str:
    """Say who goes where, as in `V5 to Bridge Street`."""
    names = [f"{vehicle_name(v)} to {scenario.sites.label(site)}" for v, site in moves]
    return formats.some(names, _NAMED_MOVES)


def points(change: float) -> str:
    """Format a change of a share in percentage points, such as `0.8 points` or `12 points`."""
    return f"{100 * change:.{int(abs(change) < 0.095)}f} points"


def _change(name: str, before: float, after: float) -> str:
    old, new = formats.share(before), formats.share(after)
    if old == new and abs(after - before) >= _NOTICEABLE:
        old, new = f"{before:.1%}", f"{after:.1%}"
    return f"{name} stays {old}" if old == new else f"{name} {old} to {new}"


def _free_soon(clearing: Clearing) -> str:
    when = f"in {clearing.in_s / 60:.0f} min" if clearing.in_s >= 60 else "any moment"
    return f"{vehicle_name(clearing.vehicle)} should be free {when}"
