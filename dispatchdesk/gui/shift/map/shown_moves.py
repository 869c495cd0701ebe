"""Chooses the moves that a shift's map shows, and keeps what is slow to work out about them."""

from typing import NamedTuple

from dispatchdesk.base.arrays import Floats
from dispatchdesk.dispatch.model.vehicle import Activity, vehicle_name
from dispatchdesk.dispatch.reporting.moves import Decision, Effect, Explanation, Move
from dispatchdesk.gui.shift.map.move_layer import Arrow, won_area
from dispatchdesk.gui.shift.shift_model import ShiftModel

_MOST_AREAS = 4
"""Only the latest moves get an area, or a large fleet's map would be all outlines."""


class _Drawing(NamedTuple):
    caption: str
    outlines: list[Floats]
    arrows: list[Arrow]


class ShownMoves:
    """The moves under way, or else the option of a decision that the user is looking at."""

    def __init__(self, shift_model: ShiftModel) -> None:
        self._shift_model = shift_model
        self._drawings: dict[tuple[object, tuple[Move, ...]], _Drawing] = {}
        self.captions: dict[int, str] = {}
        """For a vehicle that is relocating, the words at the head of its arrow."""
        self.outlines: list[Floats] = []
        self.looked_at: list[Arrow] = []
        """The arrows of a decision's option, or of a proposal."""

    def update(self) -> None:
        shift_model, known, self._drawings = self._shift_model, self._drawings, {}
        self.captions, self.outlines, self.looked_at = {}, [], []

        def drawn(key: object, decision: Decision, moves: tuple[Move, ...]) -> _Drawing:
            drawing = known.get((key, moves)) or self._draw(decision, moves)
            self._drawings[key, moves] = drawing
            self.outlines += drawing.outlines
            return drawing

        if (line := shift_model.shown_line) and line.decision:
            for effect in shift_model.options[shift_model.shown_option :][:1]:
                arrows = drawn(line.decision, line.decision, effect.moves).arrows
                made = effect.moves == line.decision.moves
                self.looked_at = [arrow._replace(ordered=made) for arrow in arrows]
            return
        state = shift_model.state
        for proposal in state.proposals:
            if proposal.vehicle == shift_model.shown_proposal:
                now = Decision.of(shift_model.roads, state, shift_model.now_s)
                move = Move(proposal.vehicle, proposal.site)
                self.looked_at = drawn(proposal, now, (move,)).arrows
        for number, proposed in state.takeovers(shift_model.now_s).items():
            if found := shift_model.proposed_takeover(number):
                way = found[0].route.shape(shift_model.scenario.street_map.network)
                arrow = Arrow(way, f"{vehicle_name(proposed.vehicle)} could take over", False)
                self.looked_at = [*self.looked_at, arrow]
        moving = {v.index: v.site for v in state.vehicles if v.activity is Activity.RELOCATING}
        for age, line in enumerate(shift_model.decisions if moving else ()):
            assert line.decision
            own = (m for m in line.decision.moves if moving.get(m.vehicle) == m.site)
            if under_way := tuple(own):
                caption = drawn(line.decision, line.decision, line.decision.moves).caption
                self.captions[under_way[0].vehicle] = "" if age else caption  # or it is outdated
                for move in under_way:
                    del moving[move.vehicle]
            if not moving or len(self.captions) == _MOST_AREAS:
                break

    def _draw(self, decision: Decision, moves: tuple[Move, ...]) -> _Drawing:
        scenario = self._shift_model.roads
        explanation = Explanation(scenario, decision)
        effect = explanation.effect(moves)
        caption, network = _caption(explanation, effect), scenario.street_map.network
        arrows = [
            Arrow(route.shape(network), "" if place else caption, ordered=False)
            for place, route in enumerate(effect.routes)
        ]
        return _Drawing(caption, won_area(scenario.building_xy, effect.won), arrows)


def _caption(explanation: Explanation, effect: Effect) -> str:
    names = " + ".join(vehicle_name(move.vehicle) for move in effect.moves[:3])
    return f"{names}: {explanation.purpose(effect)}"
