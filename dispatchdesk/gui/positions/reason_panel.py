"""The panel that explains the selected vehicle's, building's or site's part in the placement."""

import math

from dispatchdesk.allocation.models import MODELS
from dispatchdesk.allocation.positions.assessment import Alternative, Assessment
from dispatchdesk.base import formats
from dispatchdesk.dispatch.model.vehicle import vehicle_name
from dispatchdesk.gui.map.layer import ItemKind, MapItem
from dispatchdesk.gui.positions.actions import DraftActions
from dispatchdesk.gui.positions.placement_map import response_words, vehicle_symbol
from dispatchdesk.gui.positions.positions_model import PositionsModel
from dispatchdesk.gui.shift.display import building_facts
from dispatchdesk.gui.widgets.parts import ElidedLabel, Panel, button, column, heading, label, row
from dispatchdesk.gui.widgets.rows import Row, RowList

_ALTERNATIVES = 6
_LISTED = 200
Content = tuple[str, str, str, list[Row]]
"""A title, a sentence, the heading of a list, and its rows."""


class ReasonPanel(Panel):
    """Explains the selected item, or lists the uncovered buildings if none is selected."""

    def __init__(self, positions_model: PositionsModel, actions: DraftActions) -> None:
        super().__init__()
        self._positions_model = positions_model
        self.title, self.facts = ElidedLabel("title"), label(role="muted", wrap=True)
        self.list_heading, self.list = heading(""), RowList("Details", row_height=38)
        self._buttons = [button(action) for action in actions.for_selection]
        parts = (self.title, self.facts, row(*self._buttons), self.list_heading, self.list)
        self.setLayout(column(*parts, margin=10, gap=5))
        self._explained: object = None
        self.list.confirmed.connect(self._act)
        positions_model.changed.connect(self._update)

    def _act(self, map_item: MapItem) -> None:
        positions_model = self._positions_model
        if (
            map_item.kind is ItemKind.SITE
            and (vehicle := positions_model.selected(ItemKind.VEHICLE)) is not None
        ):
            positions_model.edit(positions_model.draft.moved(vehicle, map_item.number))
        else:
            positions_model.select(map_item)

    def _update(self) -> None:
        map_item = self._positions_model.selection
        if (map_item, self._positions_model.picture) == self._explained:
            return
        self._explained = (map_item, self._positions_model.picture)
        explain = {
            ItemKind.VEHICLE: self._vehicle,
            ItemKind.BUILDING: self._building,
            ItemKind.SITE: self._site,
        }
        title, facts, list_heading, rows = (
            explain[map_item.kind](map_item.number) if map_item else self._uncovered()
        )
        self.title.setText(title)
        self.facts.setText(facts)
        self.list_heading.setText(list_heading.upper())
        self.list.show_rows(rows, self.list.current_key)
        for each in self._buttons:
            each.setVisible(each.defaultAction().isEnabled())

    def _uncovered(self) -> Content:
        result, buildings = (
            self._positions_model.picture.result,
            self._positions_model.scenario.buildings,
        )
        uncovered = result.uncovered
        rows = [
            Row(
                MapItem(ItemKind.BUILDING, building),
                buildings.label(building),
                f"limit {formats.duration(result.problem.limit_s[building])}",
                response_words(result.problem, result.arrival_s[building], building),
                value_role="uncovered",
            )
            for building in uncovered[:_LISTED].tolist()
        ]
        title = (
            f"{formats.count(len(uncovered), 'building')} not covered"
            if rows
            else "Everything is covered"
        )
        hint = (
            "Click a vehicle, a building or a site to see why. Drag a vehicle to try another site."
        )
        return title, hint, "The farthest first" * bool(rows), rows

    def _vehicle(self, vehicle: int) -> Content:
        positions_model, picture = self._positions_model, self._positions_model.picture
        site = picture.draft.sites[vehicle]
        title = f"{vehicle_name(vehicle)} at {positions_model.scenario.sites.label(site)}"
        if vehicle in picture.draft.busy:
            return title, "Busy: it covers nothing.", "", []
        place = picture.vehicles.index(vehicle)
        covers = formats.count(int(picture.problem.covers[site].sum()), "building")
        alone = len(picture.result.alone(place))
        facts = f"Covers {covers}; {alone:,} of them alone."
        if positions_model.dragging:
            return title, facts, "", []
        allowed = Assessment(picture.draft.constrained(picture.problem), picture.result.sites)
        if MODELS[picture.draft.model].by_cover:
            moves = allowed.alternatives(place, _ALTERNATIVES)
        else:
            moves = allowed.punctual_alternatives(place, _ALTERNATIVES)
            share = formats.share(picture.result.without(place).expected_on_time_share, 1)
            facts += f" Without it, {share} would be on time."
        rows = list(map(self._alternative, moves))
        return title, facts, "Next best sites (double-click to move)", rows

    def _alternative(self, move: Alternative) -> Row:
        covered = f"{move.covered_once:+,} covered" if move.covered_once else "same cover"
        if math.isnan(move.on_time_share):
            gain, other = float(move.covered_once), f"{move.covered_twice:+,} twice"
            value = covered
        else:
            gain, other = round(100 * move.on_time_share, 1), covered
            value = f"{gain:+.1f}% on time" if gain else "as punctual"
        return Row(
            MapItem(ItemKind.SITE, move.site),
            self._positions_model.scenario.sites.label(move.site),
            f"{other} · mean response {move.mean_time_s:+z.0f} s".replace("-", "−"),
            value.replace("-", "−"),
            value_role="alarm" if gain < 0 else "good" if gain else "muted",
        )

    def _building(self, building: int) -> Content:
        scenario, picture = self._positions_model.scenario, self._positions_model.picture
        problem = picture.problem
        by_time = sorted(
            picture.draft.available.items(), key=lambda v: problem.times_s[v[1], building]
        )
        rows = [
            Row(
                MapItem(ItemKind.VEHICLE, vehicle),
                f"{vehicle_name(vehicle)} "
                + ("covers it" if problem.covers[site, building] else "is too far"),
                scenario.sites.label(site),
                response_words(problem, problem.times_s[site, building], building),
                vehicle_symbol(picture, vehicle),
                value_role="good" if problem.covers[site, building] else "muted",
            )
            for vehicle, site in by_time
        ]
        facts = building_facts(scenario, building, problem.limit_s)
        if not problem.covers[:, building].any():
            facts += ". No site is near enough to cover it."
        return scenario.buildings.label(building), facts, "The nearest first", rows

    def _site(self, site: int) -> Content:
        picture = self._positions_model.picture
        cover = picture.result.cover[picture.problem.covers[site]]
        facts = (
            f"Covers {formats.count(len(cover), 'building')}. One more vehicle here would cover "
            f"{(cover == 0).sum():,} more, and {(cover == 1).sum():,} more twice."
        )
        return self._positions_model.scenario.sites.label(site), facts, "", []
