"""Holds a found roster with the planner's changes to it, and keeps their figures up to date."""

from dataclasses import replace

from PySide6.QtCore import QObject, Signal

from dispatchdesk.gui.background import Task
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.staffing.appraisal import Appraisal
from dispatchdesk.staffing.rosters.edits import appraise_edit
from dispatchdesk.staffing.rosters.result import RosterResult
from dispatchdesk.staffing.schedule import Schedule

_REMEMBERED = 300


class RosterEdits(QObject):
    """One schedule is judged at a time, and always the newest."""

    changed = Signal()
    failed = Signal(str)

    def __init__(self, parent: QObject, scenario: Scenario) -> None:
        super().__init__(parent)
        self._scenario, self._task = scenario, Task(self, keep_warm=True)
        self._task.failed.connect(self.failed)
        self._known: dict[Schedule, RosterResult] = {}
        self._searched: RosterResult | None = None
        self._preview: Schedule | None = None
        self.history: list[Schedule] = []
        """The schedule as it was found, and then after each change."""
        self.result: RosterResult | None = None
        """The figures of the newest schedule that has any."""

    @property
    def is_settled(self) -> bool:
        """Whether `result` is that of the schedule as it stands."""
        return self.result is not None and self.result.found.schedule == self.history[-1]

    def begin(self, result: RosterResult | None) -> None:
        """Start again from the result of a search."""
        self._searched = self.result = result
        self._known = {result.found.schedule: result} if result else {}
        self.history, self._preview = list(self._known), None
        self.changed.emit()

    def take(self, result: RosterResult) -> None:
        """Replace the figures of a schedule, such as by those that the engine has confirmed."""
        self._known[result.found.schedule] = result
        self._update()

    def edit(self, schedule: Schedule) -> None:
        if schedule != self.history[-1]:
            self.history.append(schedule)
        self.preview(None)

    def preview(self, schedule: Schedule | None) -> None:
        """Judge the schedule that a drag would give, or with None the one that stands."""
        self._preview = schedule
        self._update()

    def undo(self) -> None:
        del self.history[max(len(self.history) - 1, 1) :]
        self.preview(None)

    def warm_up(self) -> None:
        """Prepare the worker process, so that the first drag need not wait for it."""
        if self._searched and not self._task.running:
            self._ask(self.history[0], with_scenario=True)

    def stop(self) -> None:
        self._task.cancel()

    def _update(self) -> None:
        if self.history:
            wanted = self._preview or self.history[-1]
            self.result = self._known.get(wanted, self.result)
            if wanted not in self._known and not self._task.running:
                self._ask(wanted, with_scenario=False)
        self.changed.emit()

    def _ask(self, schedule: Schedule, *, with_scenario: bool) -> None:
        if not (searched := self._searched):
            return

        def note(found: Appraisal | None) -> None:
            if searched is self._searched and found is None:
                self._ask(schedule, with_scenario=True)
                return
            if searched is self._searched and found and schedule not in self._known:
                if len(self._known) > _REMEMBERED:
                    self._known = {s: r for s, r in self._known.items() if s in self.history}
                self.result = replace(searched, found=found, unedited=searched.found, engine=None)
                self._known[schedule] = self.result
            self._update()

        scenario = self._scenario if with_scenario else None
        self._task.start(note, appraise_edit, searched, schedule, scenario)
