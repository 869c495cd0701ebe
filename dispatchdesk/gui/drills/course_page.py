"""The course: its drills as cards, and beside them the chosen drill's briefing."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from PySide6.QtWidgets import QCheckBox, QWidget

from dispatchdesk.base.errors import InputError
from dispatchdesk.dispatch.engine.rules.handling import NAME_LIMIT
from dispatchdesk.gui.drills.cards import DrillCards
from dispatchdesk.gui.preferences import Preferences
from dispatchdesk.gui.widgets import parts
from dispatchdesk.gui.widgets.parts import Action, ElidedLabel, Panel, button, column, label, row
from dispatchdesk.gui.widgets.rows import Row
from dispatchdesk.training.course.attempts import NO_NAME
from dispatchdesk.training.course.record import ClassRecord, Trainee
from dispatchdesk.training.course.syllabus import (
    Requirement,
    Syllabus,
    read_syllabus,
    sample_syllabus,
)
from dispatchdesk.training.drills.drill_file import read_drill
from dispatchdesk.training.scoring.score import TOTAL_MARK, points_text

_HOW = (
    "You send every vehicle and move the idle ones yourself. While an alarm waits for you, the "
    "clock runs in real time. Your decisions are scored by the lateness that they risk, and not by "
    "your luck. {mark:g} of 100 points pass, with no weak skill and no grave mistake."
)
_ROLES = {"passed": "good", "failed": "alarm"}
_SUMMARY_CHARS = 220


class CoursePage(QWidget):
    """Lists the syllabus's drills and any others, each with the trainee's last result here."""

    def __init__(self, preferences: Preferences, start: Action) -> None:
        super().__init__()
        self._preferences, self._record = preferences, ClassRecord(Path(), [], {})
        self.syllabus, self._others = sample_syllabus(), dict[Path, Requirement]()
        with suppress(InputError):  # it has been moved or spoilt since
            if own := preferences.text("syllabus"):
                self.syllabus = read_syllabus(Path(own))
        for path in map(Path, reversed(preferences.files("drills"))):
            with suppress(InputError):
                self._others[path] = Requirement(path, read_drill(path))
        self.list, self.trainee = DrillCards(), parts.field("Trainee", "A name, for the record")
        self.trainee.setFixedWidth(220)
        self.trainee.setMaxLength(NAME_LIMIT)
        self.trainee.setText(preferences.text("trainee"))
        self.course, self.progress = ElidedLabel("figure"), ElidedLabel("muted")
        self.hints = QCheckBox("Hints: drive times and proposed moves")
        self.hints.setChecked(True)
        self.varied = QCheckBox("Like this, but different: other buildings and times")
        self.console = QCheckBox("Open the trainer's console")
        self.exam = QCheckBox("Exam: a variant with no hints, editor or console")
        self.title, self.briefing = label(role="figure", wrap=True), label(wrap=True)
        self._how = label(role="muted", wrap=True)
        options = (self.hints, self.varied, self.console, self.exam)
        brief = column(
            *(self.title, self.briefing, self._how, 6, *options, 6),
            *(row(button(start, primary=True), None), None),
            margin=20,
            gap=10,
        )
        names = column(self.course, self.progress, gap=0)
        top = row(6, names, label("Trainee", "muted"), self.trainee, 20)
        top.setStretchFactor(names, 1)
        cards = Panel(column(top, self.list, margin=14))
        self.setLayout(column(parts.split("course", (cards, 0), (Panel(brief), 420))))
        self.list.picked.connect(self._show_briefing)
        self.trainee.textChanged.connect(lambda: self._show_cards(self.list.current_key))
        self.exam.toggled.connect(self._follow_exam)
        self._show_cards(None)

    @property
    def drills(self) -> dict[Path, Requirement]:
        required = {each.path.resolve(): each for each in self.syllabus.required}
        return required | {path: x for path, x in self._others.items() if path not in required}

    def add_drill(self, path: Path) -> None:
        path, drill = path.resolve(), read_drill(path)
        self._others[path] = Requirement(path, drill)
        required = (
            each._replace(drill=drill) if each.path.resolve() == path else each
            for each in self.syllabus.required
        )
        self.syllabus = Syllabus(self.syllabus.name, tuple(required))
        self._preferences.remember(path, "drills")
        self._show_cards(path)

    def use_syllabus(self, path: Path | None) -> None:
        """Follow this syllabus from now on, or with None the sample course."""
        earlier, self.syllabus = self.syllabus, read_syllabus(path) if path else sample_syllabus()
        self._others |= {x.path.resolve(): x._replace(exam=False) for x in earlier.required}
        self._preferences.set("syllabus", str(path.resolve()) if path else "")
        self._show_cards(None)

    def show_record(self, record: ClassRecord) -> None:
        self._record = record
        self._show_cards(self.list.current_key)

    def _show_cards(self, chosen: Path | None) -> None:
        drills, marked = self.drills, self.list.current_key
        record = replace(self._record, syllabus=self.syllabus)
        name = self.trainee.text().strip()
        trainee = record.trainee_named(name or NO_NAME) or Trainee(name)
        rows = [self._card(path, each, record, trainee) for path, each in drills.items()]
        self.list.show_rows(rows, chosen or rows[0].key)
        self.course.setText(self.syllabus.name)
        passed = len(record.required) - len(record.to_pass(trainee))
        self.progress.setText(f"{passed} of {len(record.required)} passed on this computer")
        if chosen is None or chosen != marked or self.title.text() != drills[chosen].drill.name:
            self._show_briefing(self.list.current_key)

    def _card(self, path: Path, entry: Requirement, record: ClassRecord, trainee: Trainee) -> Row:
        drill = entry.drill
        kind = "Exam" if entry.exam else "Required" if entry in self.syllabus.required else "Extra"
        result, role = "Not tried yet", "muted"
        titles = (drill.name, *(t for t in trainee.attempts if t.startswith(f"{drill.name} (")))
        tried = (
            record.latest(trainee, title) for title in titles[: 1 if kind != "Extra" else None]
        )
        if latest := next(filter(None, tried), None):
            word = latest.result if record.counts(latest) else "practice"
            result = f"{word.capitalize()}, {points_text(latest.score.total)} of 100"
            role = _ROLES.get(word, "muted")
        lead = f"{kind} · about {drill.length_min:,} min · {Path(drill.scenario).stem}"
        summary = drill.briefing[:_SUMMARY_CHARS]
        return Row(path, drill.name, summary, result, lead=lead, value_role=role)

    def _show_briefing(self, path: Path) -> None:
        drill, exam = self.drills[path][1:]
        self.title.setText(drill.name[:200])
        self.briefing.setText(drill.briefing[:3000])
        self._how.setText(_HOW.format(mark=drill.pass_marks.get("total", TOTAL_MARK)))
        self.exam.setChecked(exam)

    def _follow_exam(self, exam: bool) -> None:
        for option in (self.hints, self.varied, self.console):
            option.setEnabled(not exam)
            option.setChecked(option is self.hints and not exam)
