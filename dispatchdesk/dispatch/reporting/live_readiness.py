"""Readiness from where the idle vehicles are at this moment, also while they drive."""

from dispatchdesk.base.arrays import Floats
from dispatchdesk.dispatch.engine.offers import worth_waiting_for
from dispatchdesk.dispatch.model.state import State
from dispatchdesk.dispatch.reporting.readiness import Readiness
from dispatchdesk.roads.routing.route import Departure
from dispatchdesk.scenario.scenario import Scenario


class LiveReadiness:
    """Keeps `chances` up to date as the vehicles move.

    A vehicle that is not at a site takes a search, so each update follows only the few that have
    gone longest without one.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._readiness = Readiness.of(scenario)
        self._known: dict[int, tuple[Departure, Floats]] = {}
        self.chances = self._readiness.combined({}, ())

    def update(
        self, roads: Scenario, state: State, at_s: float, searches: int, *, follow: bool = True
    ) -> None:
        """Recompute `chances`, using at most `searches` route searches. Without `follow`, a moving
        vehicle counts from where `search` last saw it.
        """
        self.search(roads, state, at_s, searches, follow=follow)
        rows = {vehicle: row for vehicle, (_, row) in self._known.items()}
        self.chances = self._readiness.combined(rows, worth_waiting_for(state))

    def search(
        self, roads: Scenario, state: State, at_s: float, searches: int, *, follow: bool = True
    ) -> None:
        """Refresh the chances of vehicles that have moved, with at most `searches` searches.

        This is the slow part of `update`, and can be done ahead of it. `roads` is the scenario with
        the roads as they are now.
        """
        if (readiness := Readiness.of(roads)) is not self._readiness:
            self._readiness, self._known = readiness, {}
        traffic_s = readiness.traffic_s(at_s)
        idle = {v.index: v.departure(at_s)._replace(at_s=traffic_s) for v in state.idle}
        known = self._known = {i: entry for i, entry in self._known.items() if i in idle}
        for index in [i for i in idle if i not in known] + list(known):
            departure = idle[index]
            if index in known and known[index][0] == departure:
                continue
            if roads.travel.site_at(departure.origin) is None:
                if searches == 0 or (index in known and not follow):
                    continue
                searches -= 1
            known.pop(index, None)
            known[index] = departure, readiness.chances_from(departure)
