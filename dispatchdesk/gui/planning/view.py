"""The Planning view."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from msgspec.structs import replace
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QMenu, QStackedWidget, QTabBar

from dispatchdesk.base.errors import InputError
from dispatchdesk.gui.planning.cameras_tool import CamerasTool
from dispatchdesk.gui.planning.drone_tool import DroneTool
from dispatchdesk.gui.planning.rounds_tool import RoundsTool
from dispatchdesk.gui.planning.tool import Tool
from dispatchdesk.gui.planning.watchers_tool import WatchersTool
from dispatchdesk.gui.screenshot import save_picture
from dispatchdesk.gui.shift.actions.patrol_actions import put_into_effect
from dispatchdesk.gui.shift.shift_model import ShiftModel
from dispatchdesk.gui.view import View
from dispatchdesk.gui.widgets import parts
from dispatchdesk.gui.widgets.dialogs import ask_to_discard
from dispatchdesk.gui.widgets.parts import Action, Panel, button, row
from dispatchdesk.planning.drone.plan import DronePlan
from dispatchdesk.planning.export import EXPORTS, export_plan
from dispatchdesk.planning.plan import Plan
from dispatchdesk.planning.rounds.plan import RoundsPlan
from dispatchdesk.planning.store import NAME_LIMIT, PlanStore
from dispatchdesk.scenario.scenario import Scenario

TOOLS: dict[str, Callable[[Scenario], Tool[Any]]] = {
    "Patrol rounds": RoundsTool,
    "Drone tour": DroneTool,
    "Watchers": WatchersTool,
    "Cameras": CamerasTool,
}


class PlanningView(View):
    """Shows one tab for each planning tool, and solves, saves and exports their plans."""

    desk_wanted = Signal()
    """Emitted to show the desk once a plan has been put into effect there."""

    def __init__(self, scenario: Scenario, desk: Callable[[], ShiftModel]) -> None:
        super().__init__("P&lanning")
        self._scenario, self._desk, self._store = scenario, desk, PlanStore(scenario.source)
        self._tools: dict[int, Tool[Any]] = {}
        self._names: dict[Tool[Any], str] = {}
        """The name under which each tool's plan was opened or saved."""
        self._pages = QStackedWidget()
        self.tabs = QTabBar(drawBase=False, expanding=False, usesScrollButtons=False)
        self.tabs.setAccessibleName("Tool")
        for title in TOOLS:
            self.tabs.addTab(title)
        self.name = parts.field("Name of the plan", "Name of the plan")
        self.name.setMaxLength(NAME_LIMIT)
        self.saved, self.exports = QMenu("Open", self), QMenu("Export", self)
        self._make_actions()
        buttons = (
            *(
                button(self.solve, primary=True),
                button(self.cancel),
                14,
                parts.menu_button(self.saved),
            ),
            *(self.name, button(self.save, "Save"), 14, parts.menu_button(self.exports)),
            button(self.to_desk),
        )
        self.fill(Panel(row(self.tabs, 14, *buttons, 4, margin=3), "toolbar"), self._pages)
        self.saved.aboutToShow.connect(self._list_saved)
        self.name.returnPressed.connect(self.save.trigger)
        self.tabs.currentChanged.connect(self._show_tool)
        self._show_tool(0)

    @property
    def tool(self) -> Tool[Any]:
        return self._tools[self.tabs.currentIndex()]

    def unless_unsaved(self, go_on: Callable[[], object]) -> None:
        if titles := [self.tabs.tabText(n) for n, tool in self._tools.items() if tool.unsaved]:
            ask_to_discard(self, f"Planning ({', '.join(titles)})", go_on)
        else:
            go_on()

    def shut_down(self) -> None:
        for tool in self._tools.values():
            tool.shut_down()

    def _make_actions(self) -> None:
        self.solve = Action(self, "Solve", self._solve, "Ctrl+Return")
        self.cancel = Action(
            self,
            "Cancel",
            self._cancel,
            "Ctrl+.",
            hint="Stop, and keep the best so far",
        )
        self.new = Action(self, "New plan", partial(self.open, None), "Ctrl+N")
        self.save = Action(
            self, "Save the plan", self._save, "Ctrl+S", hint="Save with the scenario"
        )
        self.delete = Action(self, "Delete the saved plan", self._delete)
        self.to_desk = Action(
            self,
            "Put on the desk",
            self._put_on_desk,
            "Ctrl+D",
            hint="Drive the rounds, or fly the tour",
        )
        for suffix, text in EXPORTS.items():
            self.exports.addAction(self.saving(f"{text}…", f"plan{suffix}", self._export))
        self.exports.addAction(
            self.saving(
                "Picture (PNG)…", "plan.png", lambda to: save_picture(self.tool.map, self.maps, to)
            )
        )
        self._switches = [
            Action(self, title, partial(self.tabs.setCurrentIndex, index), f"Alt+{index + 1}")
            for index, title in enumerate(TOOLS)
        ]

    def _show_tool(self, index: int) -> None:
        if is_new := index not in self._tools:
            tool = self._tools[index] = list(TOOLS.values())[index](self._scenario)
            self._pages.addWidget(tool)
            tool.message.connect(self.message)
            tool.changed.connect(self._update)
        self._pages.setCurrentWidget(self.tool)
        self.setFocusProxy(self.tool)
        self.show_maps(self.tool.map)
        self.menu.clear()
        self.fill_menu(
            [
                *(*self._switches, None, self.solve, self.cancel, None, *self.tool.entries, None),
                *(self.new, self.saved, self.save, self.delete, self.exports, self.to_desk),
            ]
        )
        if is_new:
            self.open(next(iter(self._plans(quiet=index == 0)), None))
        self.name.setText(self._names.get(self.tool, ""))
        self._update()

    def _solve(self) -> None:
        self.tool.solve()

    def _cancel(self) -> None:
        self.tool.cancel()

    def _update(self) -> None:
        plan, running = self.tool.plan, self.tool.task.running
        self.solve.setEnabled(not running)
        self.cancel.setEnabled(running)
        for control in (self.save, *self.exports.actions()):
            control.setEnabled(plan is not None and not running)
        self.delete.setEnabled(bool(self._names.get(self.tool)))
        self.to_desk.setEnabled(isinstance(plan, RoundsPlan | DronePlan) and not running)

    def _plans(self, *, quiet: bool = False) -> list[Plan]:
        """The saved plans of the current tool. `quiet` shows an error in its hint line instead."""
        try:
            return [plan for plan in self._store.read() if isinstance(plan, self.tool.kind)]
        except InputError as error:
            (self.tool.hint.setText if quiet else self.warn)(str(error))
            return []

    def _list_saved(self) -> None:
        self.saved.clear()
        for plan in self._plans():
            self.saved.addAction(
                Action(self.saved, parts.menu_text(plan.name), partial(self.open, plan))
            )
        self.saved.addSeparator()
        self.saved.addAction(self.new)

    def open(self, plan: Plan | None) -> None:
        def go_on() -> None:
            self._names[self.tool] = plan.name if plan else ""
            self.name.setText(self._names[self.tool])
            self.tool.open(plan)

        if self.tool.unsaved:
            ask_to_discard(self, "This plan", go_on)
        else:
            go_on()

    def _named(self) -> Plan:
        plan: Plan | None = self.tool.plan
        if plan is None:
            raise InputError("There is no plan yet. Press Solve first.")
        return replace(plan, name=self.name.text().strip())

    def _save(self) -> None:
        tool = self.tool
        with tool.showing_input_errors():
            plan = self._named()
            if not plan.name:
                self.name.setFocus()
            elif plan.name != self._names[tool] and any(p.name == plan.name for p in self._plans()):
                raise InputError(f"Another plan is called {plan.name}. Choose another name.")
            self._store.save(plan, plan.name)
            self._names[tool] = plan.name
            tool.set_plan(plan, unsaved=False)
            self.inform(f"Saved {plan.name} with the scenario.")

    def _delete(self) -> None:
        """Delete the saved plan. It stays on screen, so Save can restore it."""
        tool = self.tool
        with tool.showing_input_errors():
            plan = self._store.find(self._names[tool], tool.kind)
            self._store.delete(plan)
            self._names[tool] = ""
            tool.set_plan(tool.plan)
            self.inform(f"Deleted {plan.name}.")

    def _export(self, path: Path) -> None:
        export_plan(path, self._named())

    def _put_on_desk(self) -> None:
        def show_desk(outcome: str) -> None:
            self.desk_wanted.emit()
            self.inform(outcome)

        with self.tool.showing_input_errors():
            put_into_effect(self._desk(), self._named(), show_desk)
