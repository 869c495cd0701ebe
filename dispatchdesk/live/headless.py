"""A live shift with no window, which tells its log as it goes."""

from collections.abc import Callable, Iterator
from contextlib import closing

from dispatchdesk.dispatch.model.events import Event
from dispatchdesk.dispatch.reporting.log_lines import LogLine, Tone
from dispatchdesk.live.setup import LiveSetup
from dispatchdesk.live.shift import LiveShift

_TICK_S = 0.1


def run_headless(setup: LiveSetup, stopped: Callable[[], bool]) -> Iterator[list[LogLine]]:
    """The new lines of the log, each time that there are any."""
    lines: list[LogLine] = []
    with closing(LiveShift(setup)) as shift:
        trouble = ""

        def keep(_: Event, line: LogLine | None) -> None:
            if line:
                lines.append(line)

        shift.subscribers.append(keep)
        shift.on_notice.append(lines.append)
        shift.begin()
        lines += [LogLine(shift.run.now_s, text, tone=Tone.LATE) for text in shift.warnings]
        while not stopped():
            shift.tick()
            if shift.trouble != trouble:
                trouble = shift.trouble
                text = trouble or "Recording again."
                lines.append(LogLine(shift.run.now_s, text, tone=Tone.LATE))
            if lines:
                yield lines.copy()
                lines.clear()
            shift.wait(_TICK_S)
