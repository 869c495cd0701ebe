"""The trainer's page on a class that is being held: who has joined, and how each is doing."""

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtWidgets import QCheckBox, QMessageBox, QWidget

from dispatchdesk.base.errors import InputError
from dispatchdesk.base.formats import count
from dispatchdesk.gui.background import Task
from dispatchdesk.gui.drills.console import TrainerConsole
from dispatchdesk.gui.messages import MessageSource
from dispatchdesk.gui.widgets import parts
from dispatchdesk.gui.widgets.click_guard import ClickGuard
from dispatchdesk.gui.widgets.dialogs import ask_to_choose, ask_to_confirm
from dispatchdesk.gui.widgets.parts import Action, ElidedLabel, Panel, button, column, label, row
from dispatchdesk.gui.widgets.rows import Row, RowList
from dispatchdesk.gui.widgets.symbols import Shape, Symbol
from dispatchdesk.remote.addresses import spaced
from dispatchdesk.shifts.setup import RecordedSetup
from dispatchdesk.training.classroom.classroom import Classroom, Names, Seat
from dispatchdesk.training.course.attempts import Attempt, read_attempt
from dispatchdesk.training.course.syllabus import Requirement
from dispatchdesk.training.drills.loading import prepare_drill
from dispatchdesk.training.scoring.score import points_text

_REFRESH_MS = 250
_HERE, _AWAY = Symbol(Shape.DISC, "good", 10), Symbol(Shape.TRIANGLE, "alarm", 10)
_RESULT_ROLES = {"passed": "good", "failed": "alarm"}


class ClassroomPage(QWidget, MessageSource):
    """Hands out and starts a drill for a class, and lists each trainee's progress and result."""

    debrief_wanted = Signal(object)
    """Emitted with the path of a finished drill's shift file."""

    def __init__(
        self, classroom: Classroom, drills: Mapping[Path, Requirement], chosen: Path
    ) -> None:
        super().__init__()
        self.classroom, self._drills = classroom, list(drills.values())
        self._preparing, self._scoring = Task(self), Task(self, keep_warm=True)
        self._results: dict[Path, Attempt | None] = {}
        self.console: TrainerConsole | None = None
        self.drill = parts.choice("Drill", {})
        self.drill.addItems([each.drill.name[:60] for each in self._drills])
        self.hints, self.exam = QCheckBox("Hints"), QCheckBox("Exam")
        self.hand_out = Action(
            self, "Hand out", self._ask_to_hand_out, hint="Open it on every desk"
        )
        self.start = Action(self, "Start together", self._start_or_hold, "F5")
        self.stop = Action(self, "Stop all drills…", self._ask_to_stop)
        self.watch = Action(self, "Watch", self._watch, hint="The console, or else the debrief")
        self.team = Action(self, "Team up with…", self._change_team)
        self.entries = (self.hand_out, self.start, self.stop, self.watch, self.team)
        self.headline, self.list = ElidedLabel("figure"), RowList("Trainees", row_height=52)
        self.list.empty_text = "Nobody has joined yet. Read out what stands on the right."
        choices = (self.drill, self.hints, self.exam, button(self.hand_out))
        controls = row(*choices, None, button(self.stop), button(self.start, primary=True))
        foot = row(button(self.watch), button(self.team), None)
        seats = Panel(column(self.headline, controls, self.list, foot, margin=14, gap=10))
        self.setLayout(column(parts.split("classroom", (seats, 0), (self._invitation(), 380))))
        self.drill.currentIndexChanged.connect(lambda n: self.exam.setChecked(self._drills[n].exam))
        self.exam.toggled.connect(self.hints.setDisabled)
        self.exam.toggled.connect(lambda exam: self.hints.setChecked(not exam))
        self.hints.setChecked(True)
        self.drill.setCurrentIndex(list(drills).index(chosen))
        self.exam.setChecked(drills[chosen].exam)
        self.list.confirmed.connect(lambda: self.watch.trigger())  # noqa: PLW0108  (no argument)
        self.list.picked.connect(self._update)
        for task in (self._preparing, self._scoring):
            task.failed.connect(self.warn)
        ClickGuard(self).watch(seats)
        self._timer = QTimer(self, interval=_REFRESH_MS)
        self._timer.timeout.connect(self._update)
        self._timer.start()
        self._update()

    @property
    def is_working(self) -> bool:
        """Whether anyone is in the middle of a drill."""
        unfinished = (seat.progress and not seat.progress.ended for seat in self.classroom.seats)
        return self.classroom.has_started and any(unfinished)

    def shut_down(self) -> None:
        self._timer.stop()
        self._preparing.cancel()
        self._scoring.cancel()
        self._close_console()
        self.classroom.close()

    def _invitation(self) -> Panel:
        classroom, lines = self.classroom, list[parts.Item]()
        facts = {
            "Address": (str(classroom.address), "figure"),
            "Class code, as the password": (classroom.code, "large"),
            "Fingerprint, to compare once": (spaced(classroom.address.fingerprint), "sentence"),
            "Results go to": (str(classroom.folder), "muted"),
        }
        for title, (text, role) in facts.items():
            if text:
                shown = label(text, role, wrap=True)
                shown.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
                lines += (12, parts.heading(title), shown)
        how = "their own name" if classroom.code else "their login"
        about = label(f"Trainees choose File ▸ Join a desk, and give {how}.", wrap=True)
        return Panel(column(label("How to join", "title"), about, *lines, None, margin=20, gap=4))

    @property
    def _seat(self) -> Seat | None:
        return next((x for x in self.classroom.seats if x.names == self.list.current_key), None)

    def _update(self) -> None:
        classroom, seats = self.classroom, self.classroom.seats
        while classroom.news:
            self.warn(classroom.news.popleft())
        self.list.show_rows([self._row(seat) for seat in seats], self.list.current_key)
        info, seat = classroom.drill and classroom.drill.drill, self._seat
        joined = count(sum(len(x.names) - len(x.absent) for x in seats), "trainee")
        doing = "preparing the drill…" if self._preparing.running else "no drill handed out"
        if info and not self._preparing.running:
            doing = "Exam: " * info.exam + info.name
        self.headline.setText(f"{joined} · {doing}")
        self.hand_out.setEnabled(not self._preparing.running)
        self.start.setEnabled(self.is_working if classroom.has_started else bool(info and seats))
        later = "Let all go on" if classroom.is_held else "Hold all clocks"
        self.start.setText(later if self.is_working else "Start together")
        self.stop.setEnabled(self.is_working)
        self.watch.setEnabled(bool(seat and seat.progress))
        self.watch.setText("Debrief" if seat and seat.progress and seat.progress.ended else "Watch")
        is_team = seat is not None and len(seat.names) > 1
        self.team.setText("Split the team" if is_team else "Team up with…")
        self.team.setEnabled(bool(is_team or self._partners(seat)) and not classroom.has_started)
        self._score_next()

    def _row(self, seat: Seat) -> Row:
        progress, role = seat.progress, "muted"
        detail, value = "Waiting for a drill", ""
        if progress and progress.ended:
            detail, value = "Finished", "scoring…" * (progress.file not in self._results)
            if attempt := self._results.get(progress.file):
                value = f"{attempt.result}, {points_text(attempt.score.total)} of 100"
                value = f"{attempt.result}, stopped early" if progress.stopped else value
                role = _RESULT_ROLES.get(attempt.result, role)
        elif progress and self.classroom.has_started:
            detail = "Paused · " * progress.paused + progress.last_line
            value = f"{progress.open_alarms} open, {progress.waiting} waiting, {progress.late} late"
            role = "warning" if progress.waiting else "text"
        elif progress:
            detail = "Reading the briefing"
        if seat.absent:
            detail = f"No link: {' and '.join(seat.absent)} · {detail}"
        share = progress.share_played if progress and self.classroom.has_started else None
        symbol, title = _AWAY if seat.absent else _HERE, " and ".join(seat.names)
        return Row(seat.names, title, detail, value, symbol, value_role=role, progress=share)

    def _score_next(self) -> None:
        ended = (x.progress.file for x in self.classroom.seats if x.progress and x.progress.ended)
        file = next((each for each in ended if each not in self._results), None)
        if file and not self._scoring.running:
            self._scoring.start(partial(self._results.__setitem__, file), read_attempt, file)

    def _ask_to_hand_out(self) -> None:
        if self.is_working:
            self._confirm(
                "Some have not finished. Stop their drills, and hand out this one?", self._prepare
            )
        else:
            self._prepare()

    def _prepare(self) -> None:
        path, exam = self._drills[self.drill.currentIndex()].path, self.exam.isChecked()
        self._preparing.start(
            self._hand_out, prepare_drill, path, self.hints.isChecked(), "class", 0, exam
        )
        self._update()

    def _hand_out(self, setup: RecordedSetup) -> None:
        self._change(partial(self.classroom.hand_out, setup))

    def _start_or_hold(self) -> None:
        self.classroom.hold(not self.classroom.is_held)
        self._update()

    def _ask_to_stop(self) -> None:
        question = "Stop every drill? An unfinished one counts as practice."
        self._confirm(question, self.classroom.stop_drills)

    def _confirm(self, question: str, then: Callable[[], object]) -> None:
        ask_to_confirm(self, "Class", question, QMessageBox.StandardButton.Yes, then)

    def _partners(self, seat: Seat | None) -> list[Names]:
        alone = [each.names for each in self.classroom.seats if len(each.names) == 1]
        return [names for names in alone if names != seat.names] if seat else []

    def _change_team(self) -> None:
        def regroup(old: list[Names], new: list[Names]) -> None:
            self._change(partial(self.classroom.regroup, old, new))

        if (seat := self._seat) and len(seat.names) > 1:
            regroup([seat.names], [(name,) for name in seat.names])
        elif seat and (partners := self._partners(seat)):
            pairs = {x[0]: partial(regroup, [seat.names, x], [seat.names + x]) for x in partners}
            ask_to_choose(self, "Team", "Who shares this desk? It counts as practice.", pairs)

    def _change(self, change: Callable[[], None]) -> None:
        """Make a change that ends drills, and so their console."""
        self._close_console()
        try:
            change()
        except InputError as error:
            self.inform(str(error))

    def _watch(self) -> None:
        if not ((seat := self._seat) and seat.progress):
            return
        if seat.progress.ended:
            self.debrief_wanted.emit(seat.progress.file)
        else:
            self._change(partial(self._open_console, seat.names))

    def _open_console(self, names: Names) -> None:
        self.console = TrainerConsole(self, self.classroom.watch(names), None)
        self.console.show()

    def _close_console(self) -> None:
        if console := self.console:
            self.console = None
            console.shut_down()
            console.deleteLater()
