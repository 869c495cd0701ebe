"""The panel that explains the selected vehicle's, building's or site's part in the placement."""

import math

import numpy as np

from dispatchdesk.allocation.models import MODELS
from dispatchdesk.allocation.positions.assessment import Alternative
from dispatchdesk.base import formats
from dispatchdesk.estimator.records import NONE
from dispatchdesk.gui.map.layer import ItemKind, MapItem
from dispatchdesk.gui.map.points import CHANCE_STEPS
from dispatchdesk.gui.positions.actions import DraftActions
from dispatchdesk.gui.positions.placement_map import expected_at, response_words, vehicle_symbol
from dispatchdesk.gui.positions.positions_model import PositionsModel
from dispatchdesk.gui.positions.score_panel import count_mostly_late, expected_words
from dispatchdesk.gui.shift.display import building_facts
from dispatchdesk.gui.widgets.parts import ElidedLabel, Panel, button, column, heading, label, row
from dispatchdesk.gui.widgets.rows import Row, RowList
from dispatchdesk.scenario.alarm_types import AlarmType

_LISTED = 200
_HINT = "Click a vehicle, a building or a site to see why. Drag a vehicle to try another site."
Content = tuple[str, str, str, list[Row]]
"""A title, a sentence, the heading of a list, and its rows."""


class ReasonPanel(Panel):
    """Explains the selected item, or lists the worst served buildings if none is selected."""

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
        positions_model.estimates.answered.connect(self._explain)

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
        positions_model = self._positions_model
        shown = (positions_model.selection, positions_model.picture, positions_model.in_motion)
        if shown != self._explained:
            self._explained = shown
            self._explain()

    def _explain(self) -> None:
        map_item = self._positions_model.selection
        explain = {
            ItemKind.VEHICLE: self._vehicle,
            ItemKind.BUILDING: self._building,
            ItemKind.SITE: self._site,
        }
        overview = self._uncovered if self._positions_model.picture.counts_cover else self._weakest
        title, facts, list_heading, rows = (
            explain[map_item.kind](map_item.number) if map_item else overview()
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
        return title, _HINT, "The farthest first" * bool(rows), rows

    def _weakest(self) -> Content:
        picture = self._positions_model.picture
        if not (expected := self._positions_model.expected(picture.question)):
            failed = self._positions_model.estimates.failure
            return "No estimate" if failed else "Estimating…", _HINT, "", []

        low, high = CHANCE_STEPS

        def building_row(building: int) -> Row:
            place, arrival_s = picture.result.nearest[building], picture.result.arrival_s[building]
            if place >= 0:
                vehicle = picture.vehicles[place]
                lacking = picture.drafted.suitability.lacking(vehicle, building, AlarmType.BURGLARY)
                why = f"{picture.name(vehicle)} in {formats.duration(arrival_s)}"
                why += f", but lacks {formats.some(lacking)}" if lacking else ""
            else:
                why = "no vehicle" if picture.problem.reachable[building] else "no road"
            return Row(
                MapItem(ItemKind.BUILDING, building),
                picture.scenario.buildings.label(building),
                f"limit {formats.duration(picture.problem.limit_s[building])} · {why}",
                formats.share(expected.by_building[building]),
                value_role="uncovered" if expected.by_building[building] < low else "covered_once",
            )

        worst = np.argsort(expected.by_building, kind="stable")[:_LISTED]
        rows = [building_row(each) for each in worst[expected.by_building[worst] < high].tolist()]
        late = count_mostly_late(expected)
        count = formats.count(late, "building") if late else "No building"
        return f"{count} under 50% on time", _HINT, "The worst first" * bool(rows), rows

    def _vehicle(self, vehicle: int) -> Content:
        positions_model, picture = self._positions_model, self._positions_model.picture
        site = picture.draft.sites[vehicle]
        title = f"{picture.name(vehicle)} at {positions_model.scenario.sites.label(site)}"
        if vehicle in picture.off_duty:
            return title, "Off duty: it covers nothing at this hour, and keeps its site.", "", []
        if vehicle in picture.draft.busy:
            return title, "Busy: it covers nothing.", "", []
        if vehicle in picture.draft.spare:
            return (
                title,
                "Not needed at this hour, so it is not counted. Drag it to use it.",
                "",
                [],
            )
        place = picture.vehicles.index(vehicle)
        covers = formats.count(int(picture.problem.covers[site].sum()), "building")
        alone = len(picture.result.alone(place))
        facts = f"Covers {covers}; {alone:,} of them alone."
        if not picture.counts_cover:
            facts = f"Nearest to {formats.count(picture.result.nearest_to(place), 'building')}."
        if positions_model.in_motion:
            return title, facts, "", []
        moves, list_heading = (
            picture.alternatives(vehicle),
            "Next best sites (double-click to move)",
        )
        if MODELS[picture.draft.model].by_cover:
            return title, facts, list_heading, [self._alternative(move) for move in moves]
        without = positions_model.estimates.get(picture.question_with(vehicle, NONE))
        facts += f" Without it, {expected_words(without)} would be on time."
        gains = {move: self._gain(vehicle, move.site) for move in moves}
        if not any(map(math.isnan, gains.values())):
            moves = sorted(moves, key=lambda move: (-gains[move], move.mean_time_s))
        return title, facts, list_heading, [self._alternative(move, gains[move]) for move in moves]

    def _gain(self, vehicle: int, site: int) -> float:
        """Return the points of on-time share that a move would gain, or NaN while not known."""
        picture, estimates = self._positions_model.picture, self._positions_model.estimates
        here, there = map(estimates.get, (picture.question, picture.question_with(vehicle, site)))
        if not (here and there):
            return math.nan
        return round(100 * (there.on_time_share - here.on_time_share), 1)

    def _alternative(self, move: Alternative, gain: float | None = None) -> Row:
        """Return a move's row, led by its `gain` in on-time share, or by cover if that is None."""
        covered = f"{move.covered_once:+,} covered" if move.covered_once else "same cover"
        if gain is None:
            gain, other, value = move.covered_once, f"{move.covered_twice:+,} twice", covered
        elif math.isnan(gain):
            gain, other, value = 0, covered, "…"
        else:
            other, value = covered, f"{gain:+.1f}% on time" if gain else "as punctual"
        lead = f"{other} · " * self._positions_model.picture.counts_cover
        return Row(
            MapItem(ItemKind.SITE, move.site),
            self._positions_model.scenario.sites.label(move.site),
            f"{lead}mean response {move.mean_time_s:+z.0f} s".replace("-", "−"),
            value.replace("-", "−"),
            value_role="alarm" if gain < 0 else "good" if gain else "muted",
        )

    def _building(self, building: int) -> Content:
        scenario, picture = self._positions_model.scenario, self._positions_model.picture
        problem = picture.problem
        suitability = picture.drafted.suitability

        def vehicle_row(vehicle: int, site: int) -> Row:
            lacking = suitability.lacking(vehicle, building, AlarmType.BURGLARY)
            covers = problem.covers[site, building]
            words = "covers it" if covers else "is too far"
            return Row(
                MapItem(ItemKind.VEHICLE, vehicle),
                f"{picture.name(vehicle)} {f'lacks {formats.some(lacking)}' if lacking else words}",
                scenario.sites.label(site),
                response_words(problem, problem.times_s[site, building], building),
                vehicle_symbol(picture, vehicle),
                value_role="good" if covers and not lacking else "muted",
            )

        by_time = sorted(picture.working.items(), key=lambda v: problem.times_s[v[1], building])
        rows = [vehicle_row(vehicle, site) for vehicle, site in by_time]
        expected = expected_at(self._positions_model.expected(picture.question), building)
        facts = f"{building_facts(scenario, building, problem.limit_s)}\n{expected}"
        if building in scenario.cut_off_buildings:
            facts += ". No road leads to it."
        elif not problem.covers[:, building].any():
            facts += ". No site is near enough to cover it."
        return (
            scenario.buildings.label(building),
            facts,
            "The nearest first, if idle" * bool(rows),
            rows,
        )

    def _site(self, site: int) -> Content:
        picture = self._positions_model.picture
        cover = picture.result.cover[picture.problem.covers[site]]
        facts = (
            f"Covers {formats.count(len(cover), 'building')}. One more vehicle here would cover "
            f"{(cover == 0).sum():,} more, and {(cover == 1).sum():,} more twice."
        )
        return self._positions_model.scenario.sites.label(site), facts, "", []
