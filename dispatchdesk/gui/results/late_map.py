"""The map of the buildings that had alarms, by how many of those were late."""

import numpy as np

from dispatchdesk.analysis.results import Aspect, Results
from dispatchdesk.base.formats import count
from dispatchdesk.gui.map.canvas import MapCanvas
from dispatchdesk.gui.map.layer import ItemKind, MapItem
from dispatchdesk.gui.map.points import SITE, PointLayer, SiteLayer
from dispatchdesk.gui.widgets.symbols import Shape, Symbol
from dispatchdesk.scenario.scenario import Scenario

_CLASSES = (
    (Symbol(Shape.FRAME, "accent", 17), ""),
    (Symbol(Shape.DIAMOND, "uncovered", 9), "often late"),
    (Symbol(Shape.RING, "covered_once", 7), "late at times"),
    (Symbol(Shape.DISC, "covered_twice", 4), "never late"),
)
_CHOSEN, _OFTEN, _SOMETIMES, _NEVER, _NO_ALARM = range(5)


class _PremisesLayer(PointLayer):
    title, kind = "Monitored buildings", ItemKind.BUILDING

    def pick(self, x: float, y: float) -> tuple[float, MapItem] | None:
        shown = np.flatnonzero(self.class_of != _NO_ALARM)
        found = self.nearest(self.xy[shown], x, y, self.reach_px)
        return None if found is None else (0, MapItem(self.kind, shown.item(found)))


class LateMap(MapCanvas):
    """A building is often late if several alarms were, at twice the usual share or over half.

    Its `MapItem` has its place in `Responses.premises`.
    """

    def __init__(self, scenario: Scenario, results: Results) -> None:
        super().__init__(scenario)
        lat_lon = np.array([(each.lat, each.lon) for each in results.responses.premises])
        self.buildings = _PremisesLayer(scenario.street_map.plane.to_xy(*lat_lon.T), _CLASSES)
        self.add_layers(SiteLayer(scenario.site_xy, SITE, scenario.sites.retired), self.buildings)
        self._sites, self.describe = scenario.sites, self._describe
        self.show_results(results)

    def show_results(self, results: Results) -> None:
        self._results, self._groups = results, results.groups(Aspect.BUILDING)
        groups, classes = self._groups, np.full(len(self.buildings.xy), _NO_ALARM)
        usual = groups.late.sum() / max(groups.judged.sum(), 1)
        stands_out = (groups.late > 1) & (groups.late > min(2 * usual, 0.5) * groups.judged)
        conditions = [
            stands_out,
            groups.late > 0,
            groups.judged > 0,
        ]
        classes[groups.keys] = np.select(conditions, [_OFTEN, _SOMETIMES, _NEVER], _NO_ALARM)
        self._classes = classes
        self.point_out(results.chosen.get(Aspect.BUILDING))

    def point_out(self, building: int | None) -> None:
        classes = self._classes.copy()
        if building is not None:
            classes[building] = _CHOSEN
            self.reveal(*self.buildings.xy[building].tolist())
        self.buildings.classify(classes)

    def _describe(self, item: MapItem) -> str:
        if item.kind is not ItemKind.BUILDING:
            return self._sites.label(item.number)
        name, groups = self._results.name_of(Aspect.BUILDING, item.number), self._groups
        late, judged = (
            int(x[groups.keys == item.number].sum()) for x in (groups.late, groups.judged)
        )
        return f"{name}\n{late:,} late of {count(judged, 'alarm')}"
