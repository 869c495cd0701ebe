"""The map of the prospects, and of the present contracts that are not kept."""

import math

import numpy as np

from dispatchdesk.gui.map.canvas import MapCanvas
from dispatchdesk.gui.map.layer import ItemKind, MapItem
from dispatchdesk.gui.map.markers import HaloLayer, Marker, MarkerLayer
from dispatchdesk.gui.map.points import SITE, PointLayer, SiteLayer
from dispatchdesk.gui.widgets.symbols import Shape, Symbol
from dispatchdesk.scenario.places import Buildings
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.staffing.quotes.quote import Promise, Quote

KEPT, UNKEPT = Symbol(Shape.SQUARE, "good", 13), Symbol(Shape.TRIANGLE, "uncovered", 16)
PENDING = Symbol(Shape.SQUARE, "muted", 13)
UNKEPT_CONTRACT = Symbol(Shape.DIAMOND, "uncovered", 7)
_CUSTOMERS = (
    (UNKEPT_CONTRACT, "contract not kept"),
    (Symbol(Shape.DISC, "muted", 3.5), "customer"),
)
_KEY = ((KEPT, "prospect: limit can be promised"), (UNKEPT, "prospect: it cannot"))


def symbol_of(promise: Promise | None, promised: float) -> Symbol:
    if promise is None or math.isnan(promise.on_time_share):
        return PENDING
    return KEPT if promise.on_time_share >= promised else UNKEPT


class _CustomerLayer(PointLayer):
    title, kind, reach_px = "Monitored buildings", ItemKind.BUILDING, 6


class QuoteMap(MapCanvas):
    """A prospect is a `MapItem` of the kind MARK, with its place in the list as its number."""

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        self._plane = scenario.street_map.plane
        self.customers = _CustomerLayer(
            scenario.building_xy, _CUSTOMERS, scenario.buildings.retired
        )
        self.prospects, self._halo = MarkerLayer("Prospects", _KEY), HaloLayer()
        sites = SiteLayer(scenario.site_xy, SITE, scenario.sites.retired)
        self.add_layers(sites, self.customers, self._halo, self.prospects)

    def show_quote(
        self, prospects: Buildings | None, symbols: list[Symbol], quote: Quote | None
    ) -> None:
        classes = np.ones(len(self.customers.xy), int)
        classes[[each.row for each in quote.unkept] if quote and quote.complete else []] = 0
        self.customers.classify(classes)
        xy = self._plane.to_xy(*prospects.lat_lon.T).tolist() if prospects else []
        self.prospects.markers = [
            Marker(MapItem(ItemKind.MARK, number), x, y, symbol)
            for number, ((x, y), symbol) in enumerate(zip(xy, symbols, strict=True))
        ]
        self.viewport().update()

    def point_out(self, item: MapItem | None, *, reveal: bool = False) -> None:
        self._halo.at = []
        if item:
            is_prospect = item.kind is ItemKind.MARK
            x, y = (
                self.prospects.markers[item.number][1:3]
                if is_prospect
                else self.customers.xy[item.number]
            )
            self._halo.at = [(x, y)]
            if reveal:
                self.reveal(x, y)
        self.viewport().update()
