"""A map of buildings and sites that have no travel times yet."""

from typing import NamedTuple

import numpy as np

from dispatchdesk.base.arrays import Floats
from dispatchdesk.gui.map.canvas import MapCanvas
from dispatchdesk.gui.map.layer import Kind, Thing
from dispatchdesk.gui.map.markers import HaloLayer
from dispatchdesk.gui.map.points import SITE, BuildingLayer, SiteLayer
from dispatchdesk.gui.widgets.symbols import Shape, Symbol
from dispatchdesk.roads.streetmap import StreetMap
from dispatchdesk.scenario.editing import Edition


class _Frame(NamedTuple):
    street_map: StreetMap
    building_xy: Floats
    site_xy: Floats


class PlanMap(MapCanvas):
    def __init__(self, street_map: StreetMap, edition: Edition) -> None:
        self.street_map, self._edition = street_map, edition
        frame = _Frame(
            street_map,
            *(street_map.plane.to_xy(*p.lat_lon.T) for p in (edition.buildings, edition.sites)),
        )
        super().__init__(frame)
        self.buildings = BuildingLayer(
            frame.building_xy, [(Symbol(Shape.DISC, "covered_twice", 7), "monitored building")]
        )
        self.sites, self.halo = SiteLayer(frame.site_xy, SITE), HaloLayer()
        self.add_layers(self.buildings, self.sites, self.halo)
        self.describe = self._describe

    def show_edition(self, edition: Edition, selection: Thing | None = None) -> None:
        for part, layer in (("buildings", self.buildings), ("sites", self.sites)):
            if (points := getattr(edition, part)) is not getattr(self._edition, part):
                layer.xy, layer.class_of = (
                    self.street_map.plane.to_xy(*points.lat_lon.T),
                    np.zeros(len(points), int),
                )
                layer.refresh()
        self._edition = edition
        shown = self.sites if selection and selection.kind is Kind.SITE else self.buildings
        self.halo.at = [shown.xy[selection.number].tolist()] if selection else []
        self.viewport().update()

    def _describe(self, thing: Thing) -> str:
        points = self._edition.sites if thing.kind is Kind.SITE else self._edition.buildings
        return "\n".join(dict.fromkeys((points.label(thing.number), points.ids[thing.number])))
