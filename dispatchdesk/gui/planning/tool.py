"""What all planning tools share: a form, a map and a result, and solving with progress."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, Generic, TypeVar

from PySide6.QtCore import Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QFormLayout, QMenu, QProgressBar, QWidget

from dispatchdesk.base.errors import InputError
from dispatchdesk.gui.background import Task
from dispatchdesk.gui.messages import MessageSource
from dispatchdesk.gui.planning.area_map import AreaMap
from dispatchdesk.gui.planning.result_panel import ResultPanel
from dispatchdesk.gui.widgets.parts import ElidedLabel, Item, Panel, column, label, row, split
from dispatchdesk.planning.limits import cut_short
from dispatchdesk.planning.plan import Plan
from dispatchdesk.reports.content import Chart
from dispatchdesk.scenario.scenario import Scenario

P = TypeVar("P", bound=Plan)
_DRAWING = "Click the corners, or two of a box. Enter or a double click ends it; Esc gives up."


def form(*fields: QWidget) -> QFormLayout:
    """Fields with their names beside them."""
    layout = QFormLayout()
    for field in fields:
        name = label(field.accessibleName(), "muted")
        name.setMinimumWidth(105)  # so that the forms of one panel line up
        layout.addRow(name, field)
    return layout


class Tool(QWidget, MessageSource, Generic[P]):
    """One tab of the Planning view.

    A subclass makes its fields and layers, calls `assemble`, and implements `job`, `fill_form`,
    `draw` and `chart`.
    """

    kind: type[P]
    changed = Signal()
    """Emitted when the plan changes, and when solving starts or ends."""

    def __init__(self, scenario: Scenario, hint: str, empty_text: str) -> None:
        super().__init__()
        self.scenario, self._hint = scenario, hint
        self.plan: P | None = None
        self.unsaved = False
        self.entries: Sequence[QAction | QMenu | None] = ()
        """The tool's own entries in the Planning menu."""
        self.map, self.result = AreaMap(scenario), ResultPanel(empty_text)
        self.hint, self.status = ElidedLabel("muted"), ElidedLabel("muted")
        self.task = Task(self, keep_warm=True)
        self._loading = False
        self._bar = QProgressBar(maximum=0, textVisible=False)
        self._bar.setFixedWidth(90)
        self.task.news.connect(self._show_progress)
        self.task.failed.connect(self._fail)
        self.task.warnings_collected.connect(self.warn)
        self.task.running_changed.connect(self._show_running)
        self.map.drawing_changed.connect(self._show_hint)

    def assemble(self, *items: Item) -> None:
        """Lay the tool out, with these items down its left side."""
        left = Panel(column(*items, margin=10))
        left.setMinimumWidth(270)
        strip = Panel(row(6, self.hint, self.status, self._bar, 6, margin=3))
        middle = Panel(column(strip, self.map, gap=0))
        name = f"planning-{self.kind.__name__}"
        self.setLayout(column(split(name, (left, 285), (middle, 0), (self.result, 350))))
        self.setFocusProxy(self.map)
        self._show_hint()
        self._show_running(False)

    def solve(self) -> None:
        with self.showing_input_errors():
            self.task.start(self.set_plan, self.job())
            self.set_plan(None)

    def cancel(self) -> None:
        """Stop solving, and keep the best plan so far."""
        self.task.cancel()
        plan = self.plan
        self.set_plan(cut_short(plan, "cancelled") if plan and not plan.quality.optimal else plan)
        self.inform(
            "Cancelled. This is the best so far." if plan else "Cancelled, with no plan yet."
        )

    def open(self, plan: P | None) -> None:
        """Show a saved plan and fill the form with its parameters. None starts a new plan."""
        if self.task.running:
            self.task.cancel()
        self._loading = True
        try:
            self.fill_form(plan)
        finally:
            self._loading = False
        self.set_plan(plan, unsaved=False)

    def edited(self) -> None:
        """Drop the plan, because the parameters that gave it have changed."""
        if self._loading:
            return
        if self.task.running:
            self.task.cancel()
        self.set_plan(None)

    def set_plan(self, plan: P | None, *, unsaved: bool = True) -> None:
        self.plan, self.unsaved = plan, unsaved and plan is not None
        self.result.show_plan(plan, self.chart(plan) if plan else None, solving=self.task.running)
        self.draw(plan)
        self.map.viewport().update()
        self.changed.emit()

    def shut_down(self) -> None:
        self.task.cancel()

    @contextmanager
    def showing_input_errors(self) -> Iterator[None]:
        """Show an InputError that is raised in this block as a warning."""
        try:
            yield
        except InputError as error:
            self.warn(str(error))

    def job(self) -> Callable[[], P]:
        """The call that solves what the form asks. Raises InputError if the form is incomplete."""
        raise NotImplementedError

    def fill_form(self, plan: P | None) -> None:
        """Fill the form with the plan's parameters, or with None reset it."""

    def draw(self, plan: P | None) -> None:
        """Show the plan on the map, or with None only its inputs."""

    def chart(self, plan: P) -> Chart | None:
        return None

    def _show_progress(self, update: Any) -> None:
        if isinstance(update, self.kind):
            self.set_plan(update)
        elif isinstance(update, str):
            self.status.setText(f"{update}…")

    def _fail(self, reason: str) -> None:
        self.set_plan(self.plan and cut_short(self.plan, "the solver stopped"))
        self.warn(reason)

    def _show_running(self, running: bool) -> None:
        self.status.setText("Starting…")
        self.hint.setVisible(not running)
        self.status.setVisible(running)
        self._bar.setVisible(running)
        self.changed.emit()

    def _show_hint(self) -> None:
        self.hint.setText(_DRAWING if self.map.drawing else self._hint)
