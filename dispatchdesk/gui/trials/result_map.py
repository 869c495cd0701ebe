"""The map of who gains in a trial, and of the buildings whose alarms were late."""

import numpy as np
from PySide6.QtCore import Signal

from dispatchdesk.base.arrays import Floats
from dispatchdesk.gui.map.canvas import MapCanvas
from dispatchdesk.gui.map.layer import MapItem
from dispatchdesk.gui.map.points import BuildingLayer
from dispatchdesk.gui.map.shading import BuildingGrid, ShadeLayer
from dispatchdesk.gui.widgets.parts import ElidedLabel, Panel, choice, column, quietly, row
from dispatchdesk.gui.widgets.symbols import Shape, Symbol
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.trials.reporting.gains import gains_around, strengths
from dispatchdesk.trials.reporting.wording import signed
from dispatchdesk.trials.results import Results

_WHO_GAINS = "Who gains"
_LATE_SYMBOLS = (("alarm", 22), ("warning", 14), ("covered_once", 8))
_BUILDING = Symbol(Shape.DISC, "major_road", 3)


class ResultMap(MapCanvas):
    """A map that either shades the areas that gain and lose, or marks late alarms by building."""

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        self.scenario = scenario
        self._gains: Floats | None = None
        self._late: Floats | None = None
        grid = BuildingGrid(scenario.building_xy)
        self.gaining = ShadeLayer(grid, "", "good", "more alarms on time")
        self.losing = ShadeLayer(grid, "", "uncovered", "fewer on time")
        self.buildings = BuildingLayer(scenario.building_xy, [(_BUILDING, "")])
        self.add_layers(self.gaining, self.losing, self.buildings)
        self.describe = self._describe
        self.show_gains(None)

    def show_gains(self, gains: Floats | None) -> None:
        """Show the change in on-time share around each building, or with None only buildings."""
        self._gains, self._late = gains, None
        for layer, sign in ((self.gaining, 1), (self.losing, -1)):
            layer.shade(None if gains is None else np.maximum(sign * strengths(gains), 0))
            layer.setVisible(gains is not None)
        self.buildings.classify(np.zeros(len(self.buildings.xy), int), [(_BUILDING, "")])
        self.buildings.setOpacity(1 if gains is None else 0.35)

    def show_late(self, late: Floats, most: float) -> None:
        """Show each building's late alarms, on a scale up to `most` that policies can share."""
        self._gains, self._late = None, late
        self.gaining.hide()
        self.losing.hide()
        self.buildings.setOpacity(1)
        tops = np.unique(np.ceil(max(most, 1) * np.array([1, 0.4, 0.1])))[::-1]
        classes = [
            (Symbol(Shape.DISC, *look), f"up to {top:,.0f} late" if top > 1 else "1 late")
            for top, look in zip(tops, _LATE_SYMBOLS, strict=False)
        ]
        counts = late.round()
        class_of = np.where(counts > 0, (counts[:, None] <= tops).sum(axis=1) - 1, len(tops))
        self.buildings.classify(class_of, [*classes, (_BUILDING, "never late")])

    def _describe(self, map_item: MapItem) -> str:
        lines = [self.scenario.buildings.label(map_item.number)]
        if self._late is not None:
            lines.append(f"Late alarms over all runs: {self._late[map_item.number]:,.0f}")
        elif self._gains is not None:
            gain = self._gains[map_item.number]
            change = f"{signed(100 * gain, 1)} percentage points" if gain else "no clear change"
            lines.append(f"On time in this area: {change}")
        return "\n".join(lines)


class ResultMapPanel(Panel):
    """A `ResultMap` under a list from which the user chooses what it shows."""

    map_made = Signal(object)
    """Emitted with the new `ResultMap` when a trial on another map replaces the present one."""

    def __init__(self, scenario: Scenario) -> None:
        super().__init__()
        self._results: Results | None = None
        self.shown, self.note = choice("Shown on the map", {_WHO_GAINS: ""}), ElidedLabel("small")
        self.shown.setSizeAdjustPolicy(self.shown.SizeAdjustPolicy.AdjustToContents)
        self.map = ResultMap(scenario)
        self._layout = column(row(self.shown, self.note, margin=6, gap=8), gap=0)
        self._layout.addWidget(self.map, 1)
        self.setLayout(self._layout)
        self._chosen = ""
        self.shown.textActivated.connect(self._choose)

    def show_results(self, results: Results) -> None:
        self._results, scenario = results, results.trial.scenario
        if self.map.scenario.tables_key != scenario.tables_key:
            self.map.deleteLater()
            self.map = ResultMap(scenario)
            self.map_made.emit(self.map)
            self._layout.addWidget(self.map, 1)
        arms, rivals = results.in_setting(results.trial.focus), results.rivals()
        by_text = {f"Late: {results.name(arm.policy)}": arm for arm in arms}
        self._offer([_WHO_GAINS] * bool(rivals or not arms) + list(by_text))
        source = "Estimated. " * results.estimated
        if arm := by_text.get(self.shown.currentText()):
            late = {each: results.late_by_building(each) for each in arms}
            self.map.show_late(late[arm], max(counts.max() for counts in late.values()))
            self.note.setText(f"{source}{late[arm].sum():,.0f} late over all runs.")
        elif rivals:
            gains = gains_around(results, *rivals)
            self.map.show_gains(gains)
            better, worse = np.mean(gains > 0), np.mean(gains < 0)
            self.note.setText(
                f"{source}{better:.0%} of buildings clearly gain, and {worse:.0%} lose."
            )
        else:
            self.map.show_gains(None)
            self.note.setText("")

    def _offer(self, texts: list[str]) -> None:
        if texts != [self.shown.itemText(n) for n in range(self.shown.count())]:
            with quietly(self.shown):
                self.shown.clear()
                self.shown.addItems(texts)
                self.shown.setCurrentText(self._chosen)

    def _choose(self, text: str) -> None:
        self._chosen = text
        if self._results:
            self.show_results(self._results)
