"""The state that the Positions view's panels share: the draft, its optimum and the selection."""

from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import QObject, Signal

from dispatchdesk.allocation.estimates import StaticSimulator
from dispatchdesk.allocation.models import MODELS, place
from dispatchdesk.allocation.positions.assessment import Assessment
from dispatchdesk.allocation.positions.draft import Draft, UndoStack
from dispatchdesk.allocation.positions.fleet_curve import FleetCurve, fleet_curve
from dispatchdesk.allocation.problem import ModelOptions, Placement, Problem
from dispatchdesk.dispatch.simulation.headless import check_posts
from dispatchdesk.dispatch.simulation.statistics import Figures
from dispatchdesk.gui.background import Task
from dispatchdesk.gui.map.layer import ItemKind, MapItem
from dispatchdesk.roads.driving.timing import HOUR_S
from dispatchdesk.scenario.scenario import Scenario


class AssessedDraft:
    """A draft placement together with the assessment of its cover and response times."""

    def __init__(
        self, draft: Draft, problem: Problem, scenario: Scenario, hour: int | None = None
    ) -> None:
        self.draft, self.problem, self.scenario, self.hour = draft, problem, scenario, hour
        self.vehicles = list(draft.available)
        """The vehicle behind each of the assessment's sites."""
        self.result = Assessment(problem, list(draft.available.values()))

    @property
    def at_s(self) -> float | None:
        return _moment_s(self.scenario, self.hour)

    @property
    def drafted(self) -> Scenario:
        """The scenario with the draft's limit and fleet."""
        return self.scenario.changed(limit_min=self.draft.limit_min, vehicles=len(self.draft.sites))


def _moment_s(scenario: Scenario, hour: int | None) -> float | None:
    """The middle of an hour of the week, as a moment of the shift."""
    return None if hour is None else (hour + 0.5) * HOUR_S - scenario.timing.start_s


class PositionsModel(QObject):
    """Holds the draft placement, its undo history and the selection, and computes the optimum and
    the fleet curve in the background.
    """

    changed = Signal()
    """Emitted when the draft, the selection, progress or a computed result changes."""
    failed = Signal(str)
    """Emitted with the reason when solving the draft fails."""

    def __init__(self, parent: QObject, scenario: Scenario, first: Draft) -> None:
        super().__init__(parent)
        self.scenario, self.history = scenario, UndoStack(first)
        self.options = ModelOptions(time_limit_s=30)
        self.hour: int | None = None
        """The hour of the week that is looked at, from Monday 0:00. None is the whole week."""
        self.selection: MapItem | None = None
        self.kept: AssessedDraft | None = None
        self.dragging = False
        self.solving: Draft | None = None
        """The draft that is being solved, while one is."""
        self.progress = ""
        self._problems: dict[float | None, Problem] = {}
        self._optima: dict[object, Placement | str] = {}
        self._curves: dict[object, FleetCurve | str] = {}
        self._solved: dict[Draft, Placement] = {}
        self._asked: object = None
        self._solver, self._side_work = Task(self, keep_warm=True), Task(self, keep_warm=True)
        self._solver.failed.connect(self._give_up)
        self._solver.news.connect(self._note_progress)
        self._answers: dict[object, Any] = {}
        """Where the answer to `_asked` belongs, or the reason why there is none."""
        self._side_work.failed.connect(self._store)
        self._checks: dict[object, Figures | str | None] = {}
        self._checker = Task(self)
        self._checker.failed.connect(self._store_check)
        self._show(first)

    @property
    def draft(self) -> Draft:
        return self.picture.draft

    @property
    def optimum(self) -> Placement | str | None:
        """The best placement with no pins or forbidden sites, an error message, or None while it is
        being computed.
        """
        return self._optima.get(self._optimum_key(self.draft))

    @property
    def answer(self) -> Placement | None:
        """The solver's result if the draft is a solved placement, and otherwise None."""
        optimum, sites = self.optimum, tuple(sorted(self.draft.available.values()))
        same = optimum if isinstance(optimum, Placement) and optimum.sites == sites else None
        return self._solved.get(self.draft, same)

    @property
    def curve(self) -> FleetCurve | str | None:
        """Cover against fleet size, an error message, or None while it is being computed."""
        return self._curves.get(self._curve_key)

    @property
    def is_checking(self) -> bool:
        return self._checks.get(self._check_key, "") is None

    @property
    def check(self) -> Figures | str | None:
        """The draft's simulated figures, an error message, or None until a simulation ends."""
        return self._checks.get(self._check_key)

    def selected(self, kind: ItemKind) -> int | None:
        return self.selection.number if self.selection and self.selection.kind is kind else None

    def select(self, map_item: MapItem | None) -> None:
        self.selection = map_item
        self.changed.emit()

    def edit(self, draft: Draft) -> None:
        self.stop()
        self.history.record(draft)
        self._show(draft)

    def preview(self, draft: Draft) -> None:
        """Show a draft in the middle of a drag, without recording it."""
        if draft != self.draft or not self.dragging:
            self._show(draft, dragging=True)

    def step(self, by: int) -> None:
        self.stop()
        self.history.step(by)
        self._show(self.history.present)

    def solve(self, draft: Draft) -> None:
        """Place the vehicles that are neither pinned nor busy."""
        self.solving, self.progress = draft, "Solving"
        problem = draft.constrained(self._solvable(draft))
        self._solver.start(partial(self._take, draft), place, problem, draft.model)
        self.changed.emit()

    def stop(self) -> None:
        if self.solving:
            self.solving = None
            self._solver.cancel()
            self._fill_in()
            self.changed.emit()

    def use_options(self, options: ModelOptions) -> None:
        self.options = options
        self._optima.clear()
        self._solved.clear()
        self._side_work.cancel()  # it is working with the old options
        self.solve(self.draft)

    def use_roads(self, scenario: Scenario) -> None:
        """Take the same scenario with other roads closed. The drafts stay as they are."""
        self.scenario = scenario
        self._start_afresh()

    def use_hour(self, hour: int | None) -> None:
        """Look at another hour. The vehicles stay where they are until the draft is solved."""
        self.hour = hour
        self._start_afresh()

    def check_by_simulation(self) -> None:
        if self.is_checking or not self.draft.available:
            return
        self._checks = {key: found for key, found in self._checks.items() if found is not None}
        self._checks[self._check_key] = None
        sites = tuple(self.draft.available.values())
        self._checker.start(self._store_check, check_posts, self.picture.drafted, sites)
        self.changed.emit()

    def keep(self, on: bool) -> None:
        self.kept = self.picture if on else None
        self.changed.emit()

    def shut_down(self) -> None:
        self._solver.cancel()
        self._side_work.cancel()
        self._checker.cancel()

    def _start_afresh(self) -> None:
        solving, self.solving = self.solving, None
        self._solver.cancel()
        self._side_work.cancel()
        for known in (self._problems, self._optima, self._curves, self._solved):
            known.clear()
        self._show(self.history.present)
        if solving:
            self.solve(solving)

    @property
    def _check_key(self) -> object:
        return self.draft.limit_min, tuple(self.draft.available.values()), self.scenario.closed

    def _store_check(self, found: Figures | str) -> None:
        self._checks = {key: found if old is None else old for key, old in self._checks.items()}
        self.changed.emit()

    def _problem(self, limit_min: float | None) -> Problem:
        if limit_min not in self._problems:
            scenario = self.scenario.changed(limit_min=limit_min)
            self._problems = {limit_min: Problem.of(scenario, _moment_s(scenario, self.hour))}
        return self._problems[limit_min]

    def _solvable(self, draft: Draft) -> Problem:
        scenario = self.scenario.changed(limit_min=draft.limit_min, vehicles=len(draft.sites))
        simulator = StaticSimulator(scenario) if MODELS[draft.model].simulates else None
        return replace(self._problem(draft.limit_min), options=self.options, simulator=simulator)

    def _show(self, draft: Draft, dragging: bool = False) -> None:
        problem = self._problem(draft.limit_min)
        self.picture = AssessedDraft(draft, problem, self.scenario, self.hour)
        self.dragging = dragging
        if (self.selected(ItemKind.VEHICLE) or 0) >= len(draft.sites):
            self.selection = None
        self._fill_in()
        self.changed.emit()

    def _take(self, draft: Draft, placement: Placement) -> None:
        self.solving, solved = None, draft.following(placement)
        self._solved[solved] = placement
        if not draft.pinned - draft.busy and not draft.forbidden:
            self._optima[self._optimum_key(solved)] = placement
        self.edit(solved)

    def _give_up(self, reason: str) -> None:
        self.solving = None
        self._fill_in()
        self.failed.emit(reason)
        self.changed.emit()

    def _note_progress(self, news: object) -> None:
        if isinstance(news, str):
            self.progress = news
            self.changed.emit()

    @staticmethod
    def _optimum_key(draft: Draft) -> object:
        return draft.model, draft.limit_min, len(draft.available)

    @property
    def _curve_key(self) -> object:
        return self.draft.limit_min, self.draft.forbidden

    def _fill_in(self) -> None:
        """Start computing what is missing in the background: the optimum, then the curve."""
        draft, is_curve = self.draft, self.optimum is not None
        key = self._curve_key if is_curve else self._optimum_key(draft)
        if key in self._curves or (key == self._asked and self._side_work.running):
            return
        self._asked, problem = key, self._solvable(draft)
        if is_curve:
            self._answers = self._curves
            self._side_work.start(self._store, fleet_curve, draft.constrained(problem))
        else:
            self._answers = self._optima
            self._side_work.start(self._store, place, draft.unconstrained(problem), draft.model)

    def _store(self, found: Placement | FleetCurve | str) -> None:
        self._answers[self._asked] = found
        self._fill_in()
        self.changed.emit()
