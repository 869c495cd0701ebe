"""This module finds the driving times and routes between a round's stops on a scenario's roads."""

import numpy as np
import shapely
from msgspec.structs import replace

from dispatchdesk.base.arrays import Floats
from dispatchdesk.base.errors import InputError
from dispatchdesk.base.formats import count, some
from dispatchdesk.planning.desk_commands import snap
from dispatchdesk.planning.rounds.plan import PlannedRound
from dispatchdesk.planning.stops import Stop
from dispatchdesk.roads.routing.route import Departure, pose_of
from dispatchdesk.roads.routing.travel_tables import Targets
from dispatchdesk.scenario.sample import FAR_FROM_ROAD_M
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.tasks.progress import UserNotice, report

_SHAPE_TOLERANCE_M = 0.5


class StopRouter:
    """Snaps stops to a scenario's roads, and finds the times and routes between them."""

    def __init__(self, scenario: Scenario, stops: tuple[Stop, ...]) -> None:
        self._scenario, self._stops = scenario, stops
        snapped = snap(stops, scenario)
        self._targets = Targets(scenario.travel.router, snapped)
        if far := [
            s.id for s, m in zip(stops, snapped.distance_m, strict=True) if m > FAR_FROM_ROAD_M
        ]:
            report(
                UserNotice(
                    f"{count(len(far), 'stop')} over {FAR_FROM_ROAD_M} m from a usable road: "
                    f"{some(far)}. The round goes to the nearest point of that road."
                )
            )

    def times_s(self) -> Floats:
        """Return the matrix of driving times in seconds between all stops.

        Raise InputError if a stop cannot be reached from the start, or has no way back.
        """
        places, rows = self._targets.places, list[Floats]()
        fields = self._scenario.travel.router.fields_from(places)
        for place, field in zip(places, fields, strict=True):
            if len(rows) % 32 == 0:
                report(f"Working out driving times: {len(rows):,} of {len(places):,} stops")
            rows.append(self._targets.costs(place, field))
        times_s = self._scenario.timing.drive_s(np.array(rows), None)
        if len(cut_off := np.flatnonzero(np.isinf(times_s[0] + times_s[:, 0]))):
            raise InputError(
                "No open road leads there and back from the start: "
                f"{some([self._stops[stop].id for stop in cut_off.tolist()])}. Leave them out."
            )
        return times_s

    def with_shape(self, round_: PlannedRound) -> PlannedRound:
        """Return a copy of the round with its distance and its line along the roads filled in."""
        travel, street_map = self._scenario.travel, self._scenario.street_map
        places = [self._targets.places[stop] for stop in round_.stops]
        legs = list(
            filter(
                None, map(travel.route_to_place, map(Departure, places), [*places[1:], places[0]])
            )
        )
        start = [pose_of(street_map.network, places[0])[:2]]
        xy = np.vstack([start, *(leg.shape(street_map.network) for leg in legs), start])
        line = shapely.simplify(shapely.LineString(xy), _SHAPE_TOLERANCE_M)
        shape = street_map.plane.to_lat_lon(shapely.get_coordinates(line)).round(6).tolist()
        distance_m = sum(leg.distance_m for leg in legs)
        return replace(round_, distance_m=distance_m, shape=tuple(map(tuple, shape)))
