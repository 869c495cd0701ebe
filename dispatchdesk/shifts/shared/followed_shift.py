"""The state of a shift that another desk runs, so that a takeover need not replay the day."""

import dataclasses
from collections import deque
from pathlib import Path

from dispatchdesk.dispatch.model.events import ScenarioChanged
from dispatchdesk.dispatch.reporting.narrator import Narrator
from dispatchdesk.shifts.resume import resume
from dispatchdesk.shifts.setup import RecordedSetup
from dispatchdesk.shifts.shared.tables import SharedFile
from dispatchdesk.shifts.storage.batch import Batch
from dispatchdesk.shifts.storage.format import decode_event

_KEPT_LINES = 20_000
_EXPLAINED = 200
"""In a longer batch, decisions are put into words without their figures, which take time."""


class FollowedShift:
    """Begins as `resume` reads a file, and then applies each batch that is added to that file."""

    def __init__(self, path: Path) -> None:
        self._begun = begun = resume(path)
        assert begun.past
        self._now_s, self._events = begun.past.now_s, list(begun.earlier_events)
        self._log = deque(begun.log, _KEPT_LINES)

    @property
    def setup(self) -> RecordedSetup:
        """The setup with which this desk goes on in the same file."""
        assert self._begun.past
        past = dataclasses.replace(self._begun.past, now_s=self._now_s)
        return dataclasses.replace(
            self._begun, past=past, earlier_events=self._events, log=list(self._log)
        )

    def advance(self, batch: Batch, file: SharedFile) -> bool:
        """Apply a batch. Return False if the file must be read anew, as its scenario has
        changed."""
        begun, events = self._begun, list(map(decode_event, batch.events))
        is_revised = any(isinstance(event, ScenarioChanged) for event in events)
        if is_revised or file.clock_changes != begun.scenario.clock_changes:
            return False
        assert begun.past
        assert begun.incidents
        assert begun.closure_scenarios
        state, scenarios = begun.past.state, begun.closure_scenarios
        narrator = Narrator(scenarios, brief=len(events) > _EXPLAINED)
        for event in events:
            begun.past.statistics.note(event, state)
            begun.incidents.note(event, state)
            if line := narrator.line(event, state):
                self._log.append(line)
            state.apply(event)
        scenarios[state.closed]  # so that the travel times for closed roads are in the cache
        self._now_s = file.now_s
        self._events += batch.events
        return True
