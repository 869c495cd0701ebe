"""Readiness: the chance that the next alarm is reached in time by a vehicle that is idle now.

An alarm's chance is that of the best placed idle vehicle that the desk would send to it, in the
traffic of the moment. Readiness is the mean over all buildings and types, weighted by how often
each has alarms. The *backup* is the same figure for the second-best vehicle.

Where drives do not vary, each chance is 0 or 1. The two figures are then the published models'
shares of buildings that are covered, and covered twice.
"""

import math
from collections.abc import Iterable, Mapping
from functools import cached_property, lru_cache
from typing import ClassVar, NamedTuple, Self, TypeAlias
from weakref import WeakKeyDictionary

import numpy as np

from dispatchdesk.base.arrays import Bools, Floats, Ints
from dispatchdesk.base.units import WEEK_S
from dispatchdesk.dispatch.engine.offers import worth_waiting_for
from dispatchdesk.dispatch.model.state import State
from dispatchdesk.roads.routing.route import Departure, Origin
from dispatchdesk.scenario.alarm_types import TYPE_INDEX, AlarmType
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.scenario.suitability import ANYONE

Whereabouts: TypeAlias = int | Origin
"""The number of a site, or a position on the road."""
_TRAFFIC_STEP = 1.02
_KEPT_CHANCES = 6_000_000
_SAMPLED_ALARMS = 600


def headline(scenario: Scenario) -> str:
    """Return the word for the scenario's headline figure."""
    return "readiness" if scenario.timing.spread else "cover"


class Layout(NamedTuple):
    """Where the idle vehicles will stand once they have done as they were told."""

    at_s: float
    places: Mapping[int, Whereabouts]
    """The place of each idle vehicle, by its index."""
    on_duty: tuple[int, ...]
    """The vehicles for which an alarm would wait, if no suitable one were idle."""

    @classmethod
    def of(cls, scenario: Scenario, state: State, at_s: float) -> Self:
        """A vehicle that awaits orders counts from where it stands. A patrol counts from the site
        nearest to where it last set off."""
        places: dict[int, Whereabouts] = {}
        for vehicle in state.idle:
            site = scenario.travel.nearest_site(vehicle.origin) if vehicle.round else vehicle.site
            places[vehicle.index] = vehicle.origin if site is None else site
        return cls(at_s, places, worth_waiting_for(state))

    def after(self, moves: Iterable[tuple[int, Whereabouts]]) -> Self:
        return self._replace(places={**self.places, **dict(moves)})


class Chances(NamedTuple):
    """The chances of the best and of the second-best vehicle, as kinds of alarm × buildings."""

    best: Floats
    second: Floats
    weight: Floats
    """The share of all alarms that each entry stands for."""
    kind_share: Floats

    @property
    def readiness(self) -> float:
        return float(np.vdot(self.weight, self.best))

    @property
    def backup(self) -> float:
        return float(np.vdot(self.weight, self.second))

    @property
    def by_building(self) -> Floats:
        return self.kind_share @ self.best

    @property
    def backup_by_building(self) -> Floats:
        return self.kind_share @ self.second


class Readiness:
    """Computes the `Chances` of a scenario's layouts. It keeps recent results for each place.

    Types of alarm that have the same limits and needs are counted together, as one kind.
    """

    _known: ClassVar["WeakKeyDictionary[Scenario, Readiness]"] = WeakKeyDictionary()

    @classmethod
    def of(cls, scenario: Scenario) -> "Readiness":
        """Return the scenario's one instance. Like its router, that serves only one thread."""
        if scenario not in cls._known:
            cls._known[scenario] = cls(scenario)
        return cls._known[scenario]

    def __init__(self, scenario: Scenario) -> None:
        self._travel, self._timing = scenario.travel, scenario.timing
        self._suitability = scenario.suitability
        self._limit_s, self._need, self._kind_share = _kinds_of_alarm(scenario)
        weight = scenario.buildings.weight if self._timing.spread else np.ones(len(self._need.T))
        self._weight = np.outer(self._kind_share, weight / weight.sum())
        longest_s = float(self._limit_s.max())
        # Beyond this, a vehicle's chance of being in time is next to nothing.
        self._far_s = longest_s * self._timing.pace(longest_s, 2.5) + 1
        kept = max(_KEPT_CHANCES // self._weight.size, 2 * scenario.vehicles)
        self._from_site = lru_cache(kept)(self._chances_from_site)
        self._from_road = lru_cache(2 * scenario.vehicles)(self.chances_from)
        self._sampled_from_sites = lru_cache(8)(self._sample_chances)

    def planned(self, layout: Layout) -> Chances:
        """Return the chances with every idle vehicle standing at its place in the layout."""
        return self.combined(self._rows(layout), layout.on_duty)

    def combined(self, rows: Mapping[int, Floats], on_duty: tuple[int, ...]) -> Chances:
        """Return the fleet's chances, from each idle vehicle's own as `chances_from` gives them."""
        best, second = np.zeros((2, *self._weight.shape), np.float32)
        allowed = self._allowed(on_duty)
        for vehicle, row in rows.items():
            own = row if allowed is None else row * allowed[vehicle].take(self._need)
            np.maximum(second, np.minimum(best, own), out=second)
            np.maximum(best, own, out=best)
        return Chances(best, second, self._weight, self._kind_share)

    def chances_from(self, departure: Departure) -> Floats:
        """Return a vehicle's chance of being in time, as kinds × buildings, whatever its tags.

        This takes a search, unless the vehicle is at a site.
        """
        if (site := self._travel.site_at(departure.origin)) is not None:
            return self._from_site(site, departure.at_s)
        responses_s = self._travel.responses_s(departure, self._far_s)
        return self._in_time(responses_s, self._limit_s, moving=departure.moving)

    def gains(self, layout: Layout, vehicles: Iterable[int]) -> Floats:
        """Return, as vehicles × sites, about what moving one vehicle would add to the readiness.

        It is worked out on a sample of the alarms, and serves only to pick moves worth a look.
        """
        kind, building, weight = self._sample
        from_sites = self._sampled_from_sites(self.traffic_s(layout.at_s))
        allowed, rows = self._allowed(layout.on_duty), self._rows(layout)
        suits = np.ones((len(rows), len(kind)), bool)
        if allowed is not None:
            suits = allowed[list(rows)][:, self._need[kind, building]]
        own = np.array([row[kind, building] for row in rows.values()]) * suits
        second, best = np.sort(np.vstack([own, np.zeros_like(own[0])]), axis=0)[-2:]
        added, gains = np.maximum(from_sites - best, 0), []
        for place in map(list(rows).index, vehicles):
            gain = added @ (weight * suits[place])
            left = np.flatnonzero(own[place] > second)  # the alarms that it is the best for
            then = np.clip(from_sites[:, left], second[left], best[left])
            gains.append(gain - (best[left] - then) @ weight[left])
        return np.array(gains)

    def mean_drive_s(self, layout: Layout) -> float:
        """Return the mean time to an alarm from the nearest of the layout's sites, or 0 for none.

        Tags are ignored, and so are vehicles on the road and buildings that no road reaches.
        """
        traffic_s = self.traffic_s(layout.at_s)
        sites = [place for place in layout.places.values() if isinstance(place, int)]
        if not sites:
            return 0.0
        least_s = np.min([self._travel.site_responses_s(traffic_s, s) for s in sites], axis=0)
        return float(self._weight.sum(axis=0) @ np.where(np.isfinite(least_s), least_s, 0))

    def traffic_s(self, at_s: float) -> float | None:
        """Return a moment that stands for all those with about the traffic of `at_s`."""
        if self._timing.free_flow:
            return None
        return self._moment_of_level.get(self._level(at_s), at_s)

    def _level(self, at_s: float) -> int:
        return round(math.log(self._timing.traffic(at_s), _TRAFFIC_STEP))

    @cached_property
    def _moment_of_level(self) -> dict[int, float]:
        return {self._level(at_s): at_s for at_s in range(0, int(WEEK_S), 120)}

    def _rows(self, layout: Layout) -> dict[int, Floats]:
        traffic_s = self.traffic_s(layout.at_s)
        return {
            vehicle: self._from_site(place, traffic_s)
            if isinstance(place, int)
            else self._from_road(Departure(place, traffic_s))
            for vehicle, place in layout.places.items()
        }

    def _allowed(self, on_duty: tuple[int, ...]) -> Bools | None:
        """Return vehicles × needs, as `offers.eligible` decides it, or None if any may go."""
        if not self._suitability.matters:
            return None
        suits = self._suitability.suits
        allowed: Bools = suits.T | ~suits[:, list(on_duty)].any(axis=1)
        return allowed

    def _chances_from_site(self, site: int, traffic_s: float | None) -> Floats:
        return self._in_time(self._travel.site_responses_s(traffic_s, site), self._limit_s)

    def _in_time(self, responses_s: Floats, limit_s: Floats, *, moving: bool = False) -> Floats:
        lead_s = self._timing.lead_s(moving)
        drives_s = responses_s.astype(np.float32) - lead_s
        return self._timing.chance_within(drives_s, limit_s - lead_s).astype(np.float32, copy=False)

    @cached_property
    def _sample(self) -> tuple[Ints, Ints, Floats]:
        """The kind, the building and the weight of alarms that are drawn evenly by weight."""
        weight = self._weight.ravel()
        entries = np.arange(len(weight))
        if len(weight) > _SAMPLED_ALARMS:
            evenly = (np.arange(_SAMPLED_ALARMS) + 0.5) / _SAMPLED_ALARMS
            entries, counts = np.unique(weight.cumsum().searchsorted(evenly), return_counts=True)
            weight = counts / _SAMPLED_ALARMS
        kind, building = np.divmod(entries, self._weight.shape[1])
        return kind, building, weight.astype(np.float32)

    def _sample_chances(self, traffic_s: float | None) -> Floats:
        kind, building, _ = self._sample
        responses_s = self._travel.responses_to_s(traffic_s, building)
        return self._in_time(responses_s, self._limit_s[kind, building])


def _kinds_of_alarm(scenario: Scenario) -> tuple[Floats, Ints, Floats]:
    """Return the limits and the needs as kinds × buildings, and each kind's share of the alarms."""
    classes, need_of = scenario.alarm_classes, scenario.suitability.need_of
    if not scenario.timing.spread:
        needs = need_of[[TYPE_INDEX[AlarmType.BURGLARY]]]
        return scenario.limit_s[None].astype(np.float32), needs, np.ones(1)
    threatens_life = np.array([kind.threatens_life for kind in AlarmType])
    needs = np.where(threatens_life[:, None], ANYONE, need_of)
    first: dict[bytes, int] = {}
    shares = np.zeros(len(needs))
    for row in np.flatnonzero(classes.weight).tolist():
        alike = first.setdefault(classes.limit_s[row].tobytes() + needs[row].tobytes(), row)
        shares[alike] += classes.weight[row] / classes.weight.sum()
    rows = list(first.values())
    return classes.limit_s[rows].astype(np.float32), needs[rows], shares[rows]


def planned_chances(scenario: Scenario, state: State, at_s: float) -> Chances:
    """Return the chances once the idle vehicles have reached their sites."""
    return Readiness.of(scenario).planned(Layout.of(scenario, state, at_s))
