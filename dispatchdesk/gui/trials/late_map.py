"""The map of the buildings whose alarms were reached late in a trial."""

from collections import Counter

import numpy as np

from dispatchdesk.base import formats
from dispatchdesk.gui.map.canvas import MapCanvas
from dispatchdesk.gui.map.layer import MapItem
from dispatchdesk.gui.map.points import BuildingLayer
from dispatchdesk.gui.widgets.symbols import Shape, Symbol
from dispatchdesk.scenario.scenario import Scenario

_SIZES = (22, 14, 8)


class LateMap(MapCanvas):
    """A map that sizes and colours each building by its number of late alarms."""

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        self.scenario = scenario
        self._late: Counter[int] = Counter()
        self.buildings = BuildingLayer(
            scenario.building_xy, [(Symbol(Shape.DISC, "major_road", 4), "never late")]
        )
        self.add_layers(self.buildings)
        self.describe = self._describe

    def show_late(self, late: Counter[int], most: int) -> None:
        """Show the late alarms of each building. `most` is the top of the scale, which maps of
        several policies can share.
        """
        self._late = late
        tops = np.unique(np.ceil(max(most, 1) * np.array([1, 0.4, 0.1])))[::-1]
        counts = np.array([late[building] for building in range(len(self.scenario.buildings))])
        classes = [
            (
                Symbol(
                    Shape.DISC, "alarm" if k == 0 else "warning" if k == 1 else "covered_once", size
                ),
                f"up to {top:,.0f} late" if top > 1 else "1 late",
            )
            for k, (top, size) in enumerate(zip(tops, _SIZES, strict=False))
        ]
        class_of = np.where(counts > 0, (counts[:, None] <= tops).sum(axis=1) - 1, len(tops))
        self.buildings.classify(
            class_of, [*classes, (Symbol(Shape.DISC, "major_road", 4), "never late")]
        )

    def _describe(self, map_item: MapItem) -> str:
        late = formats.count(self._late[map_item.number], "late alarm")
        return f"{self.scenario.buildings.label(map_item.number)}\n{late}"
