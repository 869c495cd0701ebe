"""One decision about the idle vehicles, with the moves that it passed over."""

from dispatchdesk.base import formats
from dispatchdesk.dispatch.model.commands import SendToSite
from dispatchdesk.dispatch.model.vehicle import vehicle_name
from dispatchdesk.dispatch.reporting.log_lines import clock
from dispatchdesk.dispatch.reporting.moves import Decision, Effect, Explanation, Move
from dispatchdesk.gui.map.layer import ItemKind, MapItem
from dispatchdesk.gui.shift.shift_model import ShiftModel
from dispatchdesk.gui.widgets.parts import Action, Panel, button, column, heading, label, row
from dispatchdesk.gui.widgets.rows import Row, RowList
from dispatchdesk.gui.widgets.symbols import Shape, Symbol

_MADE, _PASSED_OVER = Symbol(Shape.DISC, "accent", 8), Symbol(Shape.RING, "text", 8)


class DecisionPanel(Panel):
    """Lists the options of the decision that is looked at, and lets the operator order one."""

    def __init__(self, shift_model: ShiftModel) -> None:
        super().__init__()
        self._shift_model = shift_model
        self._when, self.note = label(role="small"), label(role="small", wrap=True)
        self.list = RowList("Moves", "No move would have raised the readiness.", 40)
        self.order = Action(
            self,
            "Order this move anyway",
            self._order,
            hint="Send the vehicle, and pin it until its next alarm",
        )
        self.close_panel = Action(self, "Close", lambda: shift_model.select(None))
        ordering = button(self.order, "Order it anyway", primary=True)
        buttons = row(ordering, button(self.close_panel))
        self.setLayout(
            column(
                row(heading("Decision"), None, self._when),
                self.list,
                self.note,
                buttons,
                margin=8,
                gap=4,
            )
        )
        ordering.setVisible(shift_model.may(SendToSite))
        self._listed: object = None
        self.list.picked.connect(shift_model.show_option)
        shift_model.changed.connect(self._update)

    def _update(self) -> None:
        shift_model, line = self._shift_model, self._shift_model.shown_line
        if not (line and line.decision):
            self.order.setEnabled(False)
            return
        if (line, formats.units()) != self._listed:
            self._listed = line, formats.units()
            self._when.setText(f"at {clock(shift_model.scenario, line.at_s)[:5]}")
            words, made = Explanation(shift_model.roads, line.decision), line.decision.moves
            rows = [
                Row(
                    place,
                    words.name(effect),
                    f"{words.purpose(effect)}, {formats.distance(effect.distance_m)}",
                    symbol=_MADE if effect.moves == made else _PASSED_OVER,
                )
                for place, effect in enumerate(shift_model.options)
            ]
            self.list.show_rows(rows, shift_model.shown_option)
        obstacle = self._obstacle()
        self.order.setEnabled(not obstacle and shift_model.may(SendToSite))
        self.note.setText(obstacle or f"If ordered now: {self._effect_now()}")

    def _effect_now(self) -> str:
        """Word the chosen move in the present state, which may differ much from the decision's."""
        shift_model, moves = self._shift_model, self._chosen.moves if self._chosen else ()
        now = Decision.of(shift_model.roads, shift_model.state, shift_model.now_s, moves)
        words = Explanation(shift_model.roads, now)
        return words.change(words.effect())

    @property
    def _chosen(self) -> Effect | None:
        return next(iter(self._shift_model.options[self._shift_model.shown_option :]), None)

    def _obstacle(self) -> str:
        """Say why the chosen move cannot be ordered now, or return "" if it can."""
        line, effect = self._shift_model.shown_line, self._chosen
        if not (effect and line and line.decision):
            return "The vehicles were where they did most good."
        if effect.moves == line.decision.moves:
            others = len(self._shift_model.options) > 1
            return "This was chosen." + " The runners-up follow it." * others
        index, site = effect.moves[0]
        vehicle = self._shift_model.state.vehicles[index]
        if not vehicle.idle:
            return f"This move was not made. {vehicle.name} is {vehicle.activity.value} now."
        return f"{vehicle.name} has this site now." * (vehicle.site == site)

    def _order(self) -> None:
        if (effect := self._chosen) and not self._obstacle():
            move: Move = effect.moves[0]
            shift_model, name = self._shift_model, vehicle_name(move.vehicle)

            def done() -> None:
                shift_model.select(MapItem(ItemKind.VEHICLE, move.vehicle))
                site = shift_model.scenario.sites.label(move.site)
                shift_model.inform(f"{name} goes to {site}, until its next alarm or Unpin.")

            shift_model.submit(SendToSite(*move, until_sent=True), done)
