"""Runs the drills of a whole class, and serves the trainees' windows."""

import dataclasses
import logging
import secrets
import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from functools import partial
from pathlib import Path
from typing import NamedTuple, TypeAlias, TypeVar

from dispatchdesk.base.errors import InputError
from dispatchdesk.base.files import make_folder
from dispatchdesk.client.messages import Connection, Login
from dispatchdesk.client.mode import EXAM, Access
from dispatchdesk.control.call_queue import CallQueue
from dispatchdesk.control.mailbox import Mailbox
from dispatchdesk.dispatch.model.actors import name_key
from dispatchdesk.feeds.address import ListenAddress
from dispatchdesk.feeds.ports import bind
from dispatchdesk.remote.addresses import DeskAddress
from dispatchdesk.remote.server.accounts import SharedCode
from dispatchdesk.remote.server.admission import Gate
from dispatchdesk.remote.server.window_server import WindowServer
from dispatchdesk.shifts.setup import RecordedSetup
from dispatchdesk.training.classroom.class_drill import ClassDrill, Progress

T = TypeVar("T")
Names: TypeAlias = tuple[str, ...]
"""The name of a trainee who works alone, or the names of a team."""
SEAT_LIMIT = 30
_TICK_S, _OVERVIEW_S = 0.03, 0.2
_CODE_LETTERS = "ACDEFHJKMNPRTUVWXY34679"
_log = logging.getLogger(__name__)


class Seat(NamedTuple):
    """A trainee or a team, as the trainer sees them."""

    names: Names
    absent: Names
    progress: Progress | None


class Classroom:
    """Hosts a class in a thread of its own. The trainer's window calls the public methods.

    Each trainee or team works its own copy of the drill that has been handed out. The copies are
    recorded in `folder`, where the class record reads them.
    """

    other_desks: Sequence[DeskAddress] = ()

    def __init__(self, listening: ListenAddress, folder: Path, operators: Path | None) -> None:
        """With no `operators` file, trainees log in with their own name and with `code`."""
        letters = "".join(secrets.choice(_CODE_LETTERS) for _ in range(8))
        self.code, self.folder = "" if operators else f"{letters[:4]} {letters[4:]}", folder
        gate = Gate(listening, operators or SharedCode(self.code, Access.OPERATOR))
        make_folder(folder)
        bound = bind(listening, listening.operator_port or 0)
        self.address = gate.address(
            dataclasses.replace(listening, operator_port=bound.getsockname()[1])
        )
        self.seats: list[Seat] = []
        """The latest overview, which is replaced as a whole a few times a second."""
        self.news: deque[str] = deque(maxlen=20)
        self.drill: RecordedSetup | None = None
        self.has_started = self.is_held = self._stopping = False
        self._drills: dict[Names, ClassDrill | None] = {}
        self._watched: Names = ()
        self._woken = threading.Event()
        self._calls = CallQueue(self._woken.set)
        self._server = WindowServer(bound, gate, self)
        self._thread = threading.Thread(target=self._run, name="class", daemon=True)
        self._thread.start()

    def hand_out(self, drill: RecordedSetup) -> None:
        """Put a drill on every trainee's desk, with its clock held. The one before it ends."""
        self._call(partial(self._hand_out, drill))

    def hold(self, held: bool) -> None:
        """Stop all clocks, or let them all go. The first time, that starts the drill."""
        self._call(partial(self._hold, held))

    def stop_drills(self) -> None:
        self._call(self._stop_drills)

    def regroup(self, old: Sequence[Names], new: Sequence[Names]) -> None:
        """Replace some seats by others for the same trainees, to form or to split a team."""
        self._call(partial(self._regroup, old, new))

    def watch(self, names: Names) -> Connection:
        """Open a console's connection to a seat's drill. Trainers who log in see that one too."""
        return self._call(partial(self._watch, names))

    def admit(self, login: Login) -> Future[Mailbox | str]:
        return self._calls.submit(partial(self._admit, login))

    def report(self, text: str) -> None:
        self.news.append(text)

    def close(self) -> None:
        self._stopping = True
        self._thread.join()

    @property
    def _running(self) -> list[ClassDrill]:
        return [drill for drill in self._drills.values() if drill]

    def _call(self, function: Callable[[], T]) -> T:
        return self._calls.submit(function).result()

    def _run(self) -> None:
        looked_s = 0.0
        while not self._stopping:
            self._woken.clear()
            if calls := len(self._calls):
                self._calls.run(calls)
            for drill in self._running:
                try:
                    drill.tick()
                except Exception:  # noqa: BLE001  (logged and shown; the other drills go on)
                    _log.exception("A drill of the class failed")
                    self.report("A drill has failed, and was stopped. See the log file.")
                    drill.stop()
            if calls or time.monotonic() - looked_s > _OVERVIEW_S:
                looked_s, self.seats = time.monotonic(), self._overview()
            self._woken.wait(_TICK_S)
        self._server.close("The trainer has ended the class.")
        self._end_drills(list(self._drills))

    def _overview(self) -> list[Seat]:
        """List the seats. One that has no drill and nobody at it is given up."""
        linked = {name_key(login.name) for login in self._server.linked}
        seats = [
            Seat(
                names,
                tuple(x for x in names if name_key(x) not in linked),
                drill.progress() if drill else None,
            )
            for names, drill in self._drills.items()
        ]
        for seat in seats:
            if seat.absent == seat.names and not seat.progress:
                del self._drills[seat.names]
        return [seat for seat in seats if seat.names in self._drills]

    def _admit(self, login: Login) -> Mailbox | str:
        if not login.access.works_alarms:
            drill = self._drills.get(self._watched) or next(iter(self._running), None)
            if not drill:
                return "Waiting for a trainee to be given a drill"
            return drill.connect(Access.VIEWER if drill.mode is EXAM else login.access, login.name)
        key = name_key(login.name)
        names = next((each for each in self._drills if key in map(name_key, each)), None)
        if not names and len(self._drills) >= SEAT_LIMIT:
            return f"The class has its limit of {SEAT_LIMIT} seats. Waiting for one to be free"
        drill = self._drills.setdefault(names := names or (login.name,), None)
        if not self.drill:
            return "You are in the class. Waiting for the trainer to hand out a drill"
        if not drill:
            drill = ClassDrill(self.drill, names, self.folder, self._woken.set)
            drill.hold(self.is_held)
            drill.playback.paused = True  # a latecomer reads the briefing first
            self._drills[names] = drill
        return drill.connect(Access.OPERATOR, login.name)

    def _hand_out(self, drill: RecordedSetup) -> None:
        self._end_drills(list(self._drills))
        own = dataclasses.replace(drill.scenario)  # its router is this thread's
        self.drill = dataclasses.replace(drill, scenario=own)
        self.has_started, self.is_held = False, True

    def _hold(self, held: bool) -> None:
        self.is_held, self.has_started = held, self.has_started or not held
        for drill in self._running:
            drill.hold(held)

    def _stop_drills(self) -> None:
        for drill in self._running:
            drill.stop()

    def _regroup(self, old: Sequence[Names], new: Sequence[Names]) -> None:
        if not set(old) <= self._drills.keys():
            raise InputError("That trainee has left. Pick again.")
        if self.has_started:
            raise InputError("Teams are formed before the start. Hand out a drill first.")
        self._end_drills(old)
        self._drills = {k: v for k, v in self._drills.items() if k not in old} | dict.fromkeys(new)

    def _watch(self, names: Names) -> Connection:
        if not (drill := self._drills.get(names)):
            raise InputError("There is nothing to watch yet. Hand out a drill first.")
        self._watched = names
        return drill.connect(Access.VIEWER if drill.mode is EXAM else Access.TRAINER)

    def _end_drills(self, seats: Sequence[Names]) -> None:
        for names in seats:
            if drill := self._drills[names]:
                drill.close()
            self._drills[names] = None
