"""Gets the expected figures of placements from a worker process that stays warm."""

from collections.abc import Mapping

from PySide6.QtCore import QObject, Signal

from dispatchdesk.allocation.positions.expectation import Expectation, Question, expect
from dispatchdesk.gui.background import Task
from dispatchdesk.scenario.scenario import Scenario

_REMEMBERED = 200


class EstimateQueue(QObject):
    """Asks the estimator one question at a time, always the most urgent one that is still wanted.

    Answers are kept under their questions, so a late one is never taken for that of another.
    """

    answered = Signal()
    """Emitted when a question that is still wanted gets its answer, or fails."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._wanted: Mapping[Question, Scenario] = {}
        self._answers: dict[Question, Expectation] = {}
        self._failures: dict[Question, str] = {}
        self._task = Task(self, keep_warm=True)
        self._task.failed.connect(self._take)

    @property
    def failure(self) -> str:
        """The reason why a wanted question has no answer, or an empty string."""
        return next(iter(self._failures.values()), "")

    def get(self, question: Question) -> Expectation | None:
        return self._answers.get(question)

    def want(self, questions: Mapping[Question, Scenario]) -> None:
        """Replace the open questions. They come most urgent first, each with its scenario."""
        self._wanted = questions
        self._failures = {q: why for q, why in self._failures.items() if q in questions}
        self._ask()

    def shut_down(self) -> None:
        self._wanted = {}
        self._task.cancel()

    def _ask(self, with_scenario: bool = False) -> None:
        if self._task.running:
            return
        for question, scenario in self._wanted.items():
            if question not in self._answers and question not in self._failures:
                self._asked = question
                self._task.start(self._take, expect, question, scenario if with_scenario else None)
                return

    def _take(self, found: Expectation | str | None) -> None:
        question = self._asked
        if isinstance(found, Expectation):
            self._answers[question] = found
            if len(self._answers) > _REMEMBERED:
                del self._answers[next(q for q in self._answers if q not in self._wanted)]
        elif found is not None and question in self._wanted:
            self._failures[question] = found
        self._ask(with_scenario=found is None)
        if found is not None and question in self._wanted:
            self.answered.emit()
