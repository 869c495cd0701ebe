"""A map of buildings and sites that have no travel times yet."""

from typing import NamedTuple

import numpy as np

from dispatchdesk.base.arrays import Floats
from dispatchdesk.gui.map.canvas import MapCanvas
from dispatchdesk.gui.map.layer import ItemKind, MapItem
from dispatchdesk.gui.map.markers import HaloLayer
from dispatchdesk.gui.map.points import SITE, BuildingLayer, SiteLayer
from dispatchdesk.gui.widgets.symbols import Shape, Symbol
from dispatchdesk.roads.streetmap import StreetMap
from dispatchdesk.scenario.editing.draft import ScenarioDraft


class _Frame(NamedTuple):
    street_map: StreetMap
    building_xy: Floats
    site_xy: Floats


class PreviewMap(MapCanvas):
    """Shows a scenario draft's buildings and sites, without needing travel times."""

    def __init__(self, street_map: StreetMap, scenario_draft: ScenarioDraft) -> None:
        self.street_map, self.scenario_draft = street_map, scenario_draft
        frame = _Frame(
            street_map,
            *(
                street_map.plane.to_xy(*p.lat_lon.T)
                for p in (scenario_draft.buildings, scenario_draft.sites)
            ),
        )
        super().__init__(frame)
        self.buildings = BuildingLayer(
            frame.building_xy, [(Symbol(Shape.DISC, "covered_twice", 7), "monitored building")]
        )
        self.sites, self.halo = SiteLayer(frame.site_xy, SITE), HaloLayer()
        self.add_layers(self.buildings, self.sites, self.halo)
        self.describe = self._describe

    def show_scenario_draft(
        self, scenario_draft: ScenarioDraft, selection: MapItem | None = None
    ) -> None:
        for part, layer in (("buildings", self.buildings), ("sites", self.sites)):
            if (points := getattr(scenario_draft, part)) is not getattr(self.scenario_draft, part):
                layer.xy, layer.class_of = (
                    self.street_map.plane.to_xy(*points.lat_lon.T),
                    np.zeros(len(points), int),
                )
                layer.refresh()
        self.scenario_draft = scenario_draft
        shown = self.sites if selection and selection.kind is ItemKind.SITE else self.buildings
        self.halo.at = [shown.xy[selection.number].tolist()] if selection else []
        self.viewport().update()

    def _describe(self, map_item: MapItem) -> str:
        points = (
            self.scenario_draft.sites
            if map_item.kind is ItemKind.SITE
            else self.scenario_draft.buildings
        )
        return "\n".join(
            dict.fromkeys((points.label(map_item.number), points.ids[map_item.number]))
        )
