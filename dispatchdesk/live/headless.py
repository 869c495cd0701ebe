"""A live shift with no window, which tells its log as it goes."""

from collections.abc import Callable, Iterator
from contextlib import closing

from dispatchdesk.client.mode import Access
from dispatchdesk.client.shift_client import ShiftClient
from dispatchdesk.dispatch.reporting.log_lines import LogLine, Tone
from dispatchdesk.live.setup import LiveSetup
from dispatchdesk.live.shift import LiveShift

_TICK_S = 0.1


def run_headless(setup: LiveSetup, stopped: Callable[[], bool]) -> Iterator[list[LogLine]]:
    """Run a live shift until `stopped` returns True, and yield its new log lines in batches."""
    lines: list[LogLine] = []
    with closing(LiveShift(setup)) as shift:
        client, trouble = ShiftClient(shift.connect(Access.VIEWER)), ""

        def warn(text: str) -> None:
            lines.append(LogLine(client.now_s, text, tone=Tone.LATE))

        client.on_line.append(lines.append)
        client.on_problem.append(warn)
        shift.begin()
        client.poll()
        for text in client.warnings:
            warn(text)
        while not stopped():
            shift.tick()
            client.poll()
            if client.status.trouble != trouble:
                trouble = client.status.trouble
                warn(trouble or "Recording again.")
            if lines:
                yield lines.copy()
                lines.clear()
            shift.wait(_TICK_S)
