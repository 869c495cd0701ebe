"""A live shift with no window of its own, which tells its log as it goes."""

from collections.abc import Callable, Iterator
from contextlib import closing
from itertools import takewhile

from dispatchdesk.client.mode import Access
from dispatchdesk.client.shift_client import ShiftClient
from dispatchdesk.dispatch.reporting.log_lines import LogLine, Tone
from dispatchdesk.live.setup import LiveSetup
from dispatchdesk.live.shift import LiveShift

_TICK_S = 0.1


def run_headless(setup: LiveSetup, stopped: Callable[[], bool]) -> Iterator[list[str]]:
    """Run a live shift until `stopped` returns True, and yield its new log lines in batches."""
    with closing(LiveShift(setup, headless=True, gate=setup.gate())) as shift:
        yield from run_shift(shift, setup, stopped)


def run_shift(
    shift: LiveShift, setup: LiveSetup, stopped: Callable[[], bool]
) -> Iterator[list[str]]:
    """Begin a shift and run it, until `stopped` returns True or it has lost the database's lock."""
    client, trouble, standing = ShiftClient(shift.connect(Access.VIEWER)), "", set[str]()
    stopped_s = setup.past.now_s if setup.past else -1.0
    lines = list(takewhile(lambda line: line.at_s > stopped_s, client.history.log))[::-1]

    def warn(text: str) -> None:
        lines.append(LogLine(client.now_s, text, tone=Tone.LATE))

    client.on_line.append(lines.append)
    client.on_problem.append(warn)
    shift.begin()
    client.poll()
    for text in client.warnings:
        warn(text)
    while not (stopped() or shift.journal.fenced):
        shift.step()
        client.poll()
        if client.status.trouble != trouble:
            trouble = client.status.trouble
            warn(trouble or "Recording again.")
        for text in set(client.status.warnings) - standing:
            warn(text)
        standing = set(client.status.warnings)
        if lines:
            yield [line.as_text(client.scenario) for line in lines]
            lines.clear()
        shift.wait(_TICK_S)
