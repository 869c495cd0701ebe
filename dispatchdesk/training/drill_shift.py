"""A running drill: the rules that hold for the trainee, and all that a trainer can do to it."""

import bisect
import dataclasses
from pathlib import Path
from secrets import token_hex
from typing import Any

from msgspec.structs import replace

from dispatchdesk.base.formats import duration
from dispatchdesk.client import requests as r
from dispatchdesk.client.messages import DrillStatus, Status
from dispatchdesk.client.mode import EXAM, FINISHED_DRILL, Access
from dispatchdesk.control.mailbox import Mailbox
from dispatchdesk.control.simulated_shift import SimulatedShift
from dispatchdesk.dispatch.engine.rules.handling import NOTE_LIMIT
from dispatchdesk.dispatch.model import commands as c
from dispatchdesk.dispatch.model.actors import Actor, Role
from dispatchdesk.dispatch.model.alarm import Alarm
from dispatchdesk.dispatch.model.commands import RefusedError
from dispatchdesk.dispatch.model.events import Announced, Event
from dispatchdesk.dispatch.model.state import State
from dispatchdesk.dispatch.reporting.log_lines import clock
from dispatchdesk.shifts.replay import Replay
from dispatchdesk.shifts.setup import RecordedSetup
from dispatchdesk.shifts.storage.drill_log import DrillLog, TrainerNote
from dispatchdesk.shifts.storage.format import encode
from dispatchdesk.shifts.storage.journal import header_of
from dispatchdesk.training.drills.drill_file import EVENT_LIMIT
from dispatchdesk.training.drills.loading import drill_resumed, with_hints
from dispatchdesk.training.drills.script import describe
from dispatchdesk.training.scoring.judge_handling import STEPS_S
from dispatchdesk.training.scoring.options import actionable

REAL_TIME_S = 180
"""The clock runs in real time for at most this long after the last event."""


def is_worked_off(state: State) -> bool:
    """Whether every alarm has been reached, and those with a story have been closed."""
    return not state.unreached and not any(alarm.story for alarm in state.alarms.values())


def _belonging_to(script: list[c.TimedCommand], place: int, played: int) -> list[int]:
    """Return the script indices of the commands that go with the alarm at index `place`.

    They are the messages at the same moment, and the customer's later cancellation.
    """
    at_s, alarm = script[place].at_s, script[place].command
    if not isinstance(alarm, c.RaiseAlarm):
        return []
    others = {n: script[n].command for n in range(played, len(script)) if n != place}
    together = [n for n in others if script[n].at_s == at_s]
    shared = any(isinstance(others[n], c.RaiseAlarm) for n in together)
    places = [n for n in together if isinstance(others[n], c.Announce) and not shared]
    for n in range(place + 1, len(script)):
        command = others[n]
        if isinstance(command, c.RaiseAlarm | c.CallOff) and command.building == alarm.building:
            return places + [n] * isinstance(command, c.CallOff)
    return places


class DrillShift(SimulatedShift):
    """A simulated shift that plays a drill's script, which a trainer may change as it runs.

    The trainee cannot tell what was improvised. While an alarm waits for the trainee, the clock
    runs in real time and the trainee cannot pause it, so reaction times mean the same at any speed.
    """

    signs_on = True
    """Whether the trainee is signed on by name. In a class, each has logged in."""

    def __init__(self, setup: RecordedSetup, path: Path | None = None) -> None:
        assert setup.drill is not None
        super().__init__(setup, setup.drill.speed, path)
        self.info, self._setup = setup.drill, setup
        self.log = setup.drill_log or DrillLog(list(setup.script))
        self._held = False
        """Whether the trainer has paused it."""
        self._events, self._last_event_s = list(setup.earlier_events), self.run.now_s
        self._improvised = False
        self._message_s: float | None = None
        self.playback.paused = self.playback.stops_for_notes = True
        self.run.engine.observers.append(self._keep)
        self._change(attempt=self.log.attempt or token_hex(8), ended=False)
        if self.signs_on and self.info.trainee and not self.state.operator:
            self._execute(c.SignOn(self.info.trainee), Actor(Role.OPERATOR))

    @property
    def played(self) -> int:
        """How many commands of `log.script` have happened."""
        return self._setup.cues_before + self.run.cues_done

    @property
    def is_complete(self) -> bool:
        return self.run.next_cue is None and is_worked_off(self.state)

    @property
    def awaits_trainee(self) -> bool:
        """Whether a vehicle could be sent now, or a step is due whose time is scored."""
        state = self.state
        return self.run.now_s - self._last_event_s < REAL_TIME_S and (
            bool(actionable(self.run.scenario, state))
            or any(map(self._is_being_worked, state.alarms.values()))
        )

    def connect(self, access: Access, name: str = "") -> Mailbox:
        """Open a connection. The record notes a trainer's, as the console shows the answers."""
        if access is Access.TRAINER and self.mode is EXAM:
            raise RefusedError(self.mode.refusal)
        if access is Access.TRAINER and not (self.log.console or self.log.ended):
            self._change(console=True)
        return super().connect(access, name)

    def _handle(self, request: r.Request[Any], actor: Actor) -> Any:
        match request:
            case r.SetPaused():
                self._set_paused(request.paused)
            case r.UseHints():
                self._execute(with_hints(request.on), actor)
            case r.EndDrill() | r.StopDrill():
                self._end(by_trainer=isinstance(request, r.StopDrill))
            case r.HoldClock():
                self._held = self.playback.paused = request.held
            case r.Improvise():
                self._improvise(request.command, request.after_s)
            case r.DelayEvent():
                return self._delay(request.index, request.by_s)
            case r.SkipEvent():
                self._skip(request.index)
            case r.AddTrainerNote():
                self._add_note(request.text)
            case r.Rewind():
                return self._rewound(request.at_s)
            case _:
                return super()._handle(request, actor)
        return None

    def _status(self) -> Status:
        at_message = self.playback.paused and self._message_s == self.run.now_s
        drill = DrillStatus(
            self.info, self.log, self.played, self._held, at_message, self.is_complete
        )
        return super()._status()._replace(drill=drill)

    def _set_paused(self, paused: bool) -> None:
        if self._held:
            raise RefusedError("The trainer has paused the drill.")
        if paused and not self.playback.paused and self.awaits_trainee:
            raise RefusedError("The clock does not stop while an alarm waits for you.")
        self.playback.paused = paused

    def _improvise(self, command: c.Command, after_s: float = 0.0) -> None:
        """Add a command to the script, for now or for so much later."""
        if len(self.log.script) >= EVENT_LIMIT:
            raise RefusedError(f"A drill holds up to {EVENT_LIMIT:,} events. Skip some first.")
        script = self.log.script.copy()
        self._insert(script, c.TimedCommand(self.run.now_s + after_s, command))
        when = f", in {duration(after_s)}" * bool(after_s)
        self._steer(f"Added{when}: {describe(command, self.run.scenario)}", script)
        self._play_improvised()

    def _delay(self, place: int, by_s: float) -> int:
        """Put off the command at this place of `log.script`, and return its new place."""
        script, taken = self._take_out(place)
        later = {n: replace(timed, at_s=timed.at_s + by_s) for n, timed in taken.items()}
        places = {n: self._insert(script, timed) for n, timed in later.items()}
        what = describe(taken[place].command, self.run.scenario)
        self._steer(f"Delayed by {duration(by_s)}: {what}", script)
        return places[place]

    def _skip(self, place: int) -> None:
        """Take the command at this place out of `log.script`."""
        script, taken = self._take_out(place)
        if isinstance(command := taken[place].command, c.RaiseAlarm):
            self._change(eased=True, skipped=True)
        self._steer(f"Skipped: {describe(command, self.run.scenario)}", script)

    def _add_note(self, text: str) -> None:
        """Record a trainer's note at the present moment. The trainee sees it only in the
        debrief.
        """
        if not 0 < len(text := " ".join(text.split())) <= NOTE_LIMIT:
            raise RefusedError(f"The note has {len(text):,} characters. Give 1 to {NOTE_LIMIT}.")
        self._change(notes=(*self.log.notes, TrainerNote(self.run.now_s, text)))
        if self.log.ended:
            self.journal.checkpoint()

    def _end(self, *, by_trainer: bool) -> None:
        stopped = by_trainer and not self.is_complete
        self._change(ended=True, stopped=stopped, eased=self.log.eased or stopped)
        self.mode, self._held, self.playback.paused = FINISHED_DRILL, False, True
        self.journal.checkpoint()  # trainees hand the file in while the debrief is open

    def _rewound(self, at_s: float) -> RecordedSetup:
        """The same attempt as it was at an earlier moment, to go on in a new shift file.

        What has been improvised since is still to come, and the trainer's notes are kept.
        """
        run, log = self.run, self.log
        at_s = min(max(at_s, 0.0), run.now_s)
        replay = Replay(run.scenario, header_of(self._setup, run), self._events, run.now_s)
        note = TrainerNote(at_s, f"Went back to here from {clock(run.scenario, run.now_s)}")
        log = replace(log, notes=(*log.notes, note), rewinds=log.rewinds + 1, stopped=False)
        setup = drill_resumed(replay, log, at_s, self.played)
        return dataclasses.replace(setup, closure_scenarios=run.engine.closure_scenarios)

    def _advance(self) -> None:
        self.playback.in_real_time = self.awaits_trainee
        super()._advance()
        if self._improvised:
            self._play_improvised()

    def _play_improvised(self) -> None:
        """Let an improvised command happen at once, even in a pause. If it must wait for the solver
        or for travel times, the next tick tries again."""
        self._improvised = not self.run.advance(self.run.now_s, self.solver.poll)

    def _is_being_worked(self, alarm: Alarm) -> bool:
        """Whether the alarm's card shows something to do. The truth would give its story away."""
        if not alarm.story:
            return False
        word = alarm.last_word
        if alarm.scene or alarm.is_called_off or (word and not word.verdict):
            return True
        steps = (step for step in alarm.steps(self.run.scenario.settings) if step.does != "send")
        is_fresh = self.run.now_s - alarm.triggers[-1].at_s < STEPS_S
        return is_fresh and not all(map(alarm.has_done, steps))

    def _keep(self, event: Event, _: State) -> None:
        self._events.append(encode(event))
        self._last_event_s = event.at_s
        if isinstance(event, Announced):
            self._message_s = event.at_s

    def _take_out(self, place: int) -> tuple[list[c.TimedCommand], dict[int, c.TimedCommand]]:
        """Return the script without a command and its companions, and those by their indices."""
        if not self.played <= place < len(self.log.script):
            raise RefusedError("That has already happened. Pick an event that is still to come.")
        script = self.log.script
        places = sorted([place, *_belonging_to(script, place, self.played)])
        rest = [timed for n, timed in enumerate(script) if n not in places]
        return rest, {n: script[n] for n in places}

    def _insert(self, script: list[c.TimedCommand], timed: c.TimedCommand) -> int:
        place = bisect.bisect_right(script, timed.at_s, self.played, key=lambda t: t.at_s)
        script.insert(place, timed)
        return place

    def _steer(self, what: str, script: list[c.TimedCommand]) -> None:
        self._change(script=script)
        self.run.replace_script(script[self.played :])
        self._add_note(what[:NOTE_LIMIT])

    def _change(self, **changes: Any) -> None:
        self.log = replace(self.log, **changes)
        self.journal.note_drill(self.log)
