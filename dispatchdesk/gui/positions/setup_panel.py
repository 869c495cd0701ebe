"""The left panel of the Positions view, with the placement's settings and vehicles."""

from dataclasses import replace

import numpy as np
from PySide6.QtWidgets import QFormLayout

from dispatchdesk.allocation.models import MODELS, ignored_by
from dispatchdesk.allocation.positions.draft import Draft
from dispatchdesk.base import formats
from dispatchdesk.gui.map.layer import ItemKind, MapItem
from dispatchdesk.gui.positions.actions import DraftActions
from dispatchdesk.gui.positions.hour_notes import duty_words, hour_words
from dispatchdesk.gui.positions.placement_map import vehicle_symbol
from dispatchdesk.gui.positions.positions_model import PositionsModel
from dispatchdesk.gui.widgets import parts
from dispatchdesk.gui.widgets.parts import Panel, button, column, heading, label, quietly, row
from dispatchdesk.gui.widgets.rows import Row, RowList
from dispatchdesk.gui.widgets.spec_choice import SpecChoice
from dispatchdesk.scenario.settings import MINUTES_LIMIT, VEHICLE_LIMIT


class SetupPanel(Panel):
    """Sets the location model, fleet size and limit, and lists the draft's vehicles."""

    def __init__(self, positions_model: PositionsModel, actions: DraftActions) -> None:
        super().__init__()
        self._positions_model = positions_model
        self.model = SpecChoice("Model", MODELS)
        self.fleet = parts.number("Vehicles", 1, VEHICLE_LIMIT)
        self.limit = parts.number("Limit", 0.1, MINUTES_LIMIT, " min", 1)
        if self._has_own_limits(positions_model):
            self.limit.setMinimum(0)
            self.limit.setSpecialValueText("each building's own")
            self.limit.setToolTip(
                parts.tip("A number replaces every building's limit. 0 undoes that.")
            )
        self.outer = parts.number("Outer limit", 1, 10, " × limit", 2)
        self.alpha = parts.number("Within the limit", 0, 100, "%")
        self.busy = parts.number("Busy fraction", -1, 95, "%")
        self.outer.setValue(positions_model.options.outer_factor)
        self.outer.setSingleStep(0.1)
        self.alpha.setValue(100 * positions_model.options.alpha)
        self.busy.setSpecialValueText("from the load")
        self.busy.setValue(-1)
        self._form = QFormLayout()
        for field in (self.model, self.fleet, self.limit, self.outer, self.alpha, self.busy):
            self._form.addRow(label(field.accessibleName(), "muted"), field)
        self._about, self.status = label(role="small", wrap=True), label(role="muted", wrap=True)
        self.ignored, self.on_duty = label(wrap=True), label(role="muted", wrap=True)
        self.solve = Panel(row(button(actions.solve, primary=True)))
        self.list = RowList("Vehicles", row_height=39)
        self.setLayout(
            column(
                *(heading("Placement"), self._form, self._about, self.ignored),
                row(self.solve, button(actions.undo), button(actions.redo)),
                *(self.status, 4, heading("Vehicles"), self.on_duty, self.list),
                margin=10,
            )
        )
        self.model.chosen.connect(
            lambda name: positions_model.solve(replace(self._asked(), model=name))
        )
        self.fleet.valueChanged.connect(
            lambda size: positions_model.solve(self._asked().resized(int(size)))
        )
        self.limit.valueChanged.connect(
            lambda limit: positions_model.solve(replace(self._asked(), limit_min=limit or None))
        )
        for option in (self.outer, self.alpha, self.busy):
            option.valueChanged.connect(self._use_options)
        self.list.picked.connect(positions_model.select)
        positions_model.changed.connect(self._update)

    @staticmethod
    def _has_own_limits(positions_model: PositionsModel) -> bool:
        return bool(np.isfinite(positions_model.scenario.buildings.own_limit_s).any())

    def _asked(self) -> Draft:
        return self._positions_model.solving or self._positions_model.draft

    def _use_options(self) -> None:
        options = replace(
            self._positions_model.options,
            outer_factor=self.outer.value(),
            alpha=self.alpha.value() / 100,
            busy_fraction=self.busy.value() / 100 if self.busy.value() >= 0 else None,
        )
        self._positions_model.use_options(options)

    def _update(self) -> None:
        positions_model, asked = self._positions_model, self._asked()
        usual_min = positions_model.scenario.settings.buildings.limit_min
        limit_min = asked.limit_min or (0 if self._has_own_limits(positions_model) else usual_min)
        with quietly(self.model, self.fleet, self.limit):
            self.model.show_name(asked.model)
            for field, value in ((self.fleet, len(asked.sites)), (self.limit, limit_min)):
                if field.value() != value:  # or it would wipe what is being typed
                    field.setValue(value)
        model = MODELS[asked.model]
        hour = positions_model.hour
        self.fleet.setEnabled(not model.sizes_fleet)
        self._form.setRowVisible(self.outer, "outer_factor" in model.options)
        self._form.setRowVisible(self.alpha, "alpha" in model.options)
        self._form.setRowVisible(self.busy, "busy_fraction" in model.options)
        self._about.setText(model.description)
        self.ignored.setText(ignored_by(asked.model, positions_model.picture.problem))
        self.on_duty.setText(duty_words(positions_model.picture))
        for note in (self.ignored, self.on_duty):
            note.setVisible(bool(note.text()))
        if positions_model.solving:
            self.status.setText(f"{positions_model.progress}…")
        elif answer := positions_model.answer:
            enough = ""
            if model.sizes_fleet:
                size = len(answer.sites)
                enough = f". {formats.count(size, 'vehicle')} {'is' if size == 1 else 'are'} enough"
                enough += "" if hour is None else f" on {hour_words(hour)}"
                enough += ", for cover alone."
            self.status.setText(f"Solved: {answer.quality}, {answer.solve_s:.2f} s{enough}")
        elif positions_model.draft.off_duty is not None:
            self.status.setText("Not solved.")
        elif not positions_model.history.can_step(-1):
            self.status.setText("The desk's home sites.")
        else:
            self.status.setText("Changed since it was solved.")
        self.list.show_rows(
            [self._row(v) for v in range(len(positions_model.draft.sites))],
            positions_model.selection,
        )

    def _row(self, vehicle: int) -> Row:
        picture, draft = self._positions_model.picture, self._positions_model.draft
        site = draft.sites[vehicle]
        marks = [picture.name(vehicle)] + ["pinned"] * (vehicle in draft.pinned)
        if vehicle in picture.off_duty:
            marks.append("Off duty")
        elif vehicle in draft.busy:
            marks.append("busy")
        elif vehicle in draft.spare:
            marks.append("not needed")
        elif not MODELS[draft.model].by_cover:
            nearest = picture.result.nearest_to(picture.vehicles.index(vehicle))
            marks.append(f"nearest to {formats.count(nearest, 'building')}")
        else:
            alone = len(picture.result.alone(picture.vehicles.index(vehicle)))
            marks.append(f"covers {picture.problem.covers[site].sum():,}, {alone:,} alone")
        return Row(
            MapItem(ItemKind.VEHICLE, vehicle),
            self._positions_model.scenario.sites.label(site),
            " · ".join(marks),
            symbol=vehicle_symbol(picture, vehicle),
        )
