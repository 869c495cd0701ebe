"""Cover: a vehicle covers a building if it is idle, and its median response in the traffic of the
moment is within the building's limit. Where tags matter, it must also be a vehicle that the desk
would send to a burglary there.

`LiveCover` counts from where the vehicles are. `planned_cover` counts from where they will be once
they have done as they were told, which for one that awaits orders is where it stands.
"""

from collections.abc import Iterable
from weakref import WeakKeyDictionary

import numpy as np

from dispatchdesk.base.arrays import Bools, Floats, Ints
from dispatchdesk.dispatch.engine.offers import eligible_buildings
from dispatchdesk.dispatch.model.state import State
from dispatchdesk.roads.driving.timing import TOLERANCE_S, Timing
from dispatchdesk.roads.driving.travel_times import TravelTimes
from dispatchdesk.roads.routing.route import Departure, Origin
from dispatchdesk.scenario.scenario import Scenario

_TRAFFIC_STEP_S = 300
_standing: WeakKeyDictionary[Scenario, dict[tuple[Departure, int], Floats]] = WeakKeyDictionary()


def planned_responses_s(
    scenario: Scenario, state: State, at_s: float, moves: Iterable[tuple[int, int]] = ()
) -> Floats:
    """Return response times as a matrix of idle vehicles × buildings, once each vehicle is at its
    site. `moves` holds pairs of vehicle and site that override the current sites. The time is
    infinite where the desk would not send that vehicle.
    """
    traffic_s = _traffic_s(scenario.timing, at_s)
    sites, origins = _planned_places(scenario, state, moves)
    standing = [
        _standing_responses_s(scenario, Departure(each, traffic_s), 3) for each in origins.values()
    ]
    at_sites = scenario.travel.site_responses_s(traffic_s, list(sites.values()))
    responses_s = np.vstack([at_sites, *standing]) if standing else at_sites
    allowed = eligible_buildings(scenario, state, [*sites, *origins])
    return responses_s if allowed is None else np.where(allowed, responses_s, np.inf)


def planned_cover(
    scenario: Scenario, state: State, at_s: float, moves: Iterable[tuple[int, int]] = ()
) -> tuple[int, int]:
    """How many buildings are covered once and twice, by `planned_responses_s`."""
    traffic_s = _traffic_s(scenario.timing, at_s)
    sites, origins = _planned_places(scenario, state, moves)
    covers = scenario.travel.site_covers(traffic_s, scenario.limit_s, list(sites.values()))
    if standing := [
        _covers(_standing_responses_s(scenario, Departure(each, traffic_s), 1), scenario.limit_s)
        for each in origins.values()
    ]:
        covers = np.vstack([covers, *standing])
    if (allowed := eligible_buildings(scenario, state, [*sites, *origins])) is not None:
        covers = covers & allowed
    counts = covers.sum(0, dtype=np.int16)
    return int(np.count_nonzero(counts)), int(np.count_nonzero(counts > 1))


def _planned_places(
    scenario: Scenario, state: State, moves: Iterable[tuple[int, int]]
) -> tuple[dict[int, int], dict[int, Origin]]:
    """Return, by vehicle, the site of each idle one that has a site, and where the others stand.

    A patrol counts from the site nearest to where it last set off.
    """
    travel = scenario.travel
    sites = {v.index: travel.nearest_site(v.origin) if v.round else v.site for v in state.idle}
    sites |= dict(moves)
    origins = {index: state.vehicles[index].origin for index, site in sites.items() if site is None}
    return {index: site for index, site in sites.items() if site is not None}, origins


def _covers(responses_s: Floats, limit_s: Floats) -> Bools:
    return responses_s <= (limit_s + TOLERANCE_S).astype(np.float32)


def _traffic_s(timing: Timing, at_s: float) -> float | None:
    return None if timing.free_flow else at_s // _TRAFFIC_STEP_S * _TRAFFIC_STEP_S


def _standing_responses_s(scenario: Scenario, departure: Departure, limits: int) -> Floats:
    """Return the response times from a position to all buildings, exact up to `limits` times the
    longest limit. They are cached, because each takes a search and panels ask repeatedly.
    """
    known, key = _standing.setdefault(scenario, {}), (departure, limits)
    if key not in known:
        if len(known) > 2 * scenario.vehicles:
            known.clear()
        responses_s = scenario.travel.responses_s(departure, limits * float(scenario.limit_s.max()))
        known[key] = responses_s.astype(np.float32)
    return known[key]


class LiveCover:
    """Cover from where the idle vehicles are now, in the traffic of the moment.

    A vehicle that is not at a site takes a search, so each update follows only the few that have
    gone longest without one.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._limit_s, self._timing = scenario, scenario.limit_s, scenario.timing
        # Beyond this, a vehicle's chance of being in time is next to nothing.
        self._far_s = float(self._limit_s.max()) * self._timing.pace(self._limit_s.max(), 2.5) + 1
        self._known: dict[int, tuple[Departure, Floats]] = {}
        self._travel: TravelTimes | None = None
        self.counts: Ints = np.zeros(len(self._limit_s), np.int16)
        """For each building, the idle vehicles whose median response is within its limit."""
        self.chances: Floats = np.zeros(len(self._limit_s))
        """For each building, the chance that its nearest eligible vehicle would be in time."""

    def update(
        self, travel: TravelTimes, state: State, at_s: float, searches: int, *, follow: bool = True
    ) -> None:
        """Recompute `counts` and `chances`, using at most `searches` route searches. Without
        `follow`, a moving vehicle counts from where `search` last saw it.
        """
        self.search(travel, state, at_s, searches, follow=follow)
        self._count(state)

    def search(
        self, travel: TravelTimes, state: State, at_s: float, searches: int, *, follow: bool = True
    ) -> None:
        """Refresh the response times of vehicles that have moved, with at most `searches` searches.
        This is the slow part of `update`, and can be done ahead of it.
        """
        if travel is not self._travel:
            self._travel, self._known = travel, {}
        traffic_s = _traffic_s(self._timing, at_s)
        idle = {v.index: v.departure(at_s)._replace(at_s=traffic_s) for v in state.idle}
        known = self._known = {i: entry for i, entry in self._known.items() if i in idle}
        for index in [i for i in idle if i not in known] + list(known):
            departure = idle[index]
            if index in known and known[index][0] == departure:
                continue
            if travel.site_at(departure.origin) is None:
                if searches == 0 or (index in known and not follow):
                    continue
                searches -= 1
            known.pop(index, None)
            known[index] = (
                departure,
                travel.responses_s(departure, self._far_s).astype(np.float32),
            )

    def _count(self, state: State) -> None:
        limit_s = self._limit_s.astype(np.float32)
        self.counts = np.zeros_like(self.counts)
        soonest_s, lead_s = np.full_like(limit_s, np.inf), np.zeros_like(limit_s)
        allowed = eligible_buildings(self._scenario, state, list(self._known))
        for row, (departure, any_s) in enumerate(self._known.values()):
            responses_s = any_s if allowed is None else np.where(allowed[row], any_s, np.inf)
            self.counts += _covers(responses_s, self._limit_s)
            lead_s[responses_s < soonest_s] = self._timing.lead_s(departure.moving)
            np.minimum(soonest_s, responses_s, out=soonest_s)
        self.chances = self._timing.chance_within(soonest_s - lead_s, self._limit_s - lead_s)

    def share(self, times: int) -> float:
        return float((self.counts >= times).mean())
