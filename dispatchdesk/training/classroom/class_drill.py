"""The drill of one trainee or one team of a class."""

import dataclasses
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from msgspec.structs import replace

from dispatchdesk.client import requests as r
from dispatchdesk.client.messages import Submission
from dispatchdesk.client.mode import Access
from dispatchdesk.control.mailbox import Mailbox
from dispatchdesk.dispatch.model.actors import SYSTEM, Actor
from dispatchdesk.dispatch.model.commands import RefusedError
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.shifts.setup import RecordedSetup
from dispatchdesk.shifts.storage.locks import new_shift_path
from dispatchdesk.training.drill_shift import DrillShift


class Progress(NamedTuple):
    """How far a drill has got, as the trainer sees it in the list of the class."""

    file: Path
    share_played: float
    open_alarms: int
    waiting: int
    late: int
    last_line: str
    paused: bool
    ended: bool
    stopped: bool
    """Whether the trainer ended it early, so that its points say little."""


class ClassDrill(DrillShift):
    """A drill that the classroom's thread ticks, and whose clients are in other threads."""

    signs_on = False

    def __init__(
        self, setup: RecordedSetup, names: Sequence[str], folder: Path, wake: Callable[[], None]
    ) -> None:
        assert setup.drill
        team = tuple(names) if len(names) > 1 else ()
        info = replace(setup.drill, trainee=" and ".join(names)[:40], team=team)
        setup = dataclasses.replace(setup, drill=info, closure_scenarios=None)
        super().__init__(setup, folder / new_shift_path().name)
        self._wake = wake
        self.building_details = {}  # a class needs no customer's name or number

    def hold(self, held: bool) -> None:
        if not self.log.ended:
            self._handle(r.HoldClock(held), SYSTEM)

    def stop(self) -> None:
        if not self.log.ended:
            self._end(by_trainer=True)

    def progress(self) -> Progress:
        state, log = self.state, self.history.log
        return Progress(
            self.journal.path,
            self.played / max(len(self.log.script), 1),
            *(len(state.alarms), len(state.queue)),
            self.run.statistics.figures(state, self.run.now_s).late,
            log[0].text if log else "",
            *(self.playback.paused, self.log.ended, self.log.stopped),
        )

    def close(self) -> None:
        """End the drill. One that was never started leaves no file."""
        if self.run.now_s:
            self.stop()
            self.publish()
        super().close()
        if not self.run.now_s:
            with suppress(OSError):
                self.journal.path.unlink()

    def _advance(self) -> None:
        super()._advance()
        if self.is_complete and not self.log.ended:
            self._end(by_trainer=False)

    def _handle(self, request: r.Request[Any], actor: Actor) -> Any:
        if isinstance(request, r.Rewind):
            raise RefusedError("A drill of a class cannot go back. Hand it out again instead.")
        return super()._handle(request, actor)

    def _new_mailbox(self, access: Access) -> Mailbox:
        return Mailbox(access, self._enqueue)

    def _enqueue(self, mailbox: Mailbox, submission: Submission) -> None:
        self._submitted.append((mailbox, submission))
        self._wake()

    def _lend(self, scenario: Scenario) -> Scenario:
        """Return a copy with a router of its own, which serves the thread of the console."""
        return dataclasses.replace(scenario)
