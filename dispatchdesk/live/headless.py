"""A live shift with no window, which tells its log as it goes."""

from collections.abc import Callable, Iterator
from contextlib import closing

from dispatchdesk.dispatch.events import Event
from dispatchdesk.dispatch.log_lines import LogLine, Narrator, Tone
from dispatchdesk.dispatch.state import State
from dispatchdesk.live.setup import LiveSetup
from dispatchdesk.live.shift import UNANSWERED, LiveShift

_TICK_S = 0.1


def run_headless(start: LiveSetup, stopped: Callable[[], bool]) -> Iterator[list[LogLine]]:
    """The new lines of the log, each time that there are any."""
    lines: list[LogLine] = []
    with closing(LiveShift(start)) as shift:
        narrator, trouble = Narrator(shift.run.engine.closure_scenarios), ""

        def observe(event: Event, before: State) -> None:
            if line := narrator.line(event, before):
                lines.append(line)

        shift.run.engine.observers.append(observe)
        shift.begin()
        while not stopped():
            shift.tick()
            if shift.journal.trouble != trouble:
                trouble = shift.journal.trouble
                text = f"{trouble} {UNANSWERED}" if trouble else "Recording again."
                lines.append(LogLine(shift.run.now_s, text, tone=Tone.LATE))
            if lines:
                yield lines.copy()
                lines.clear()
            shift.wait(_TICK_S)
