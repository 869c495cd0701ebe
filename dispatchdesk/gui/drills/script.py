"""A drill's events, as the editor lists them and marks them along its strip."""

from PySide6.QtGui import QPainter

from dispatchdesk.base import formats
from dispatchdesk.dispatch.model.scripted_calls import Reply, Story
from dispatchdesk.dispatch.reporting.log_lines import road_name
from dispatchdesk.gui.widgets.rows import Row
from dispatchdesk.gui.widgets.symbols import Shape, Symbol, draw_symbol
from dispatchdesk.gui.widgets.time_strip import AXIS, TimeStrip
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.training.drills.drill_file import DrillEvent
from dispatchdesk.training.drills.script import road_at

LOOKS = {
    "alarm": ("Alarm", Symbol(Shape.TRIANGLE, "alarm", 12)),
    "burst": ("Burst of alarms", Symbol(Shape.DIAMOND, "alarm", 12)),
    "cancel": ("Customer cancels", Symbol(Shape.RING, "good", 12)),
    "close": ("Road closes", Symbol(Shape.CROSS, "warning", 12)),
    "reopen": ("Road reopens", Symbol(Shape.DASH, "good", 12)),
    "breakdown": ("Vehicle breaks down", Symbol(Shape.SQUARE, "warning", 12)),
    "repair": ("Vehicle is repaired", Symbol(Shape.FRAME, "good", 12)),
    "say": ("Message to the trainee", Symbol(Shape.DISC, "accent", 12)),
}
_LEAST_S = 1800


def story_words(story: Story | None) -> str:
    """What the premises and the keyholder say, and what the crew finds."""
    if story is None:
        return "needs only a vehicle"
    keyholder = f"; keyholder: {story.keyholder.value}" * (story.keyholder is not Reply.NO_ANSWER)
    return f"{story.premises.value}{keyholder}; the crew finds: {story.finds.value}"


def event_row(scenario: Scenario, index: int, event: DrillEvent) -> Row:
    def building(id_: str) -> str:
        return scenario.buildings.label(scenario.buildings.ids.index(id_))

    value = getattr(event, event.kind)
    if event.kind in ("alarm", "cancel"):
        value = building(value)
    elif event.kind in ("close", "reopen"):
        value = road_name(scenario, road_at(scenario, value))
    elif event.kind == "burst":
        value = f"{value} near {building(event.near)}" if event.near else f"{value} anywhere"
    value += f" · {story_words(event.story)}" if event.story else ""
    title, symbol = LOOKS[event.kind]
    title += f": {event.type.value}" if event.type else ""
    return Row(index, title, value, formats.duration(60 * event.at_min), symbol)


class ScriptStrip(TimeStrip):
    """A timeline that marks each event of a drill at its minute."""

    def __init__(self) -> None:
        super().__init__("The drill's timeline", _LEAST_S)
        self._events: tuple[DrillEvent, ...] = ()
        self.setFixedHeight(AXIS + 46)

    def show_events(self, events: tuple[DrillEvent, ...], now_s: float) -> None:
        self._events = events
        self.end_s = max(_LEAST_S, 1.25 * max([now_s, *(60 * event.at_min for event in events)]))
        self.show_span(0, self.end_s)
        self.show_time(now_s)

    def draw(self, painter: QPainter) -> None:
        self.caption(painter, "minute", 0, AXIS)
        for line, name in enumerate(("alarms", "other")):
            self.caption(painter, name, AXIS + 20 * line, 22)
        for event in self._events:
            line = event.kind not in ("alarm", "burst")
            draw_symbol(
                painter, self.x_of(60 * event.at_min), AXIS + 11 + 20 * line, LOOKS[event.kind][1]
            )
