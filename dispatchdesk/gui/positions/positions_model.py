"""The state that the Positions view's panels share: the draft, its optimum and the selection."""

from dataclasses import replace
from enum import Enum, auto
from functools import partial
from typing import Any, NamedTuple

from PySide6.QtCore import QObject, Signal

from dispatchdesk.allocation.estimates import StaticSimulator
from dispatchdesk.allocation.models import MODELS, place
from dispatchdesk.allocation.positions.draft import Draft, UndoStack
from dispatchdesk.allocation.positions.expectation import ROUGH_ALARMS, Expectation, Question
from dispatchdesk.allocation.positions.fleet_curve import FleetCurve, fleet_curve
from dispatchdesk.allocation.problem import ModelOptions, Placement, Problem
from dispatchdesk.dispatch.simulation.headless import check_posts
from dispatchdesk.dispatch.simulation.statistics import Figures
from dispatchdesk.estimator.records import NONE
from dispatchdesk.gui.background import Task
from dispatchdesk.gui.map.layer import ItemKind, MapItem
from dispatchdesk.gui.positions.assessed_draft import (
    AssessedDraft,
    has_roster,
    moment_s,
    off_duty_in,
)
from dispatchdesk.gui.positions.estimate_queue import EstimateQueue
from dispatchdesk.roads.driving.timing import WEEK_HOURS
from dispatchdesk.scenario.scenario import Scenario

_HOURS_AHEAD = 4
_LARGE_FLEET, _PLAYED_ALARMS = 20, 60_000
"""A full estimate of a large fleet is too slow to watch, so its week is played on fewer alarms."""
_Key = tuple[object, ...]
"""The key under which an optimum or a fleet curve is kept: the hour, and then its other inputs."""


class Pace(Enum):
    """How the hour is changing. Only at rest are the optimum and the fleet curve computed."""

    AT_REST = auto()
    BROWSING = auto()
    PLAYING = auto()


class Optimum(NamedTuple):
    """The model's own answer, with no pins or forbidden sites, and the draft that follows it."""

    placement: Placement
    picture: AssessedDraft


class PositionsModel(QObject):
    """Holds the draft placement, its undo history and the selection, and computes the expected
    figures, the optimum and the fleet curve in the background.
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
        self.pace = Pace.AT_REST
        self.selection: MapItem | None = None
        self.kept: AssessedDraft | None = None
        self.dragging = False
        self.solving: Draft | None = None
        """The draft that is being solved, while one is."""
        self.progress = ""
        self._problems: dict[object, Problem] = {}
        self._optima: dict[_Key, Optimum | str] = {}
        self._curves: dict[_Key, FleetCurve | str] = {}
        self._solved: dict[Draft, Placement] = {}
        self._asked: _Key = ()
        self._solver, self._side_work = Task(self, keep_warm=True), Task(self, keep_warm=True)
        self._solver.failed.connect(self._give_up)
        self._solver.news.connect(self._note_progress)
        self._answers: dict[_Key, Any] = {}
        """Where the answer to `_asked` belongs, or the reason why there is none."""
        self._side_work.failed.connect(self._store)
        self._checks: dict[object, Figures | str | None] = {}
        self._checker = Task(self)
        self._checker.failed.connect(self._store_check)
        self.estimates = EstimateQueue(self)
        self.estimates.answered.connect(self.changed)
        self._show(first)

    @property
    def draft(self) -> Draft:
        return self.picture.draft

    @property
    def can_solve(self) -> bool:
        """Whether any vehicle is on duty and not busy."""
        return bool(self.draft.idle(self.picture.off_duty))

    @property
    def optimum(self) -> Optimum | str | None:
        """The optimum, the reason why there is none, or None while it is being computed."""
        if not self.can_solve:
            return "Nobody is on duty." if self.picture.nobody_on_duty else "No vehicle is idle."
        return self._optima.get(self._optimum_key(self.draft))

    @property
    def answer(self) -> Placement | None:
        """The solver's result if the draft is a solved placement, and otherwise None."""
        optimum = self.optimum
        same = None
        if isinstance(optimum, Optimum):
            followed = self._following(self.draft.unconstrained, optimum.placement)
            fits = len(optimum.placement.sites) == len(self.picture.working)
            alike = (followed.sites, followed.spare) == (self.draft.sites, self.draft.spare)
            same = optimum.placement if fits and alike else None
        return self._solved.get(self.draft, same)

    @property
    def curve(self) -> FleetCurve | str | None:
        """Cover against fleet size, an error message, or None while it is being computed."""
        return self._curves.get(self._curve_key)

    @property
    def can_check(self) -> bool:
        """Whether the engine can play the draft. It cannot leave vehicles out of a roster."""
        differ = self.picture.problem.profile or any(self.scenario.settings.fleet.breaks)
        sites = self.picture.week_question.sites
        return set(sites) != {NONE} and not (NONE in sites and differ)

    @property
    def is_checking(self) -> bool:
        return self._checks.get(self._check_key, "") is None

    @property
    def check(self) -> Figures | str | None:
        """The draft's simulated figures, an error message, or None until a simulation ends."""
        return self._checks.get(self._check_key)

    @property
    def in_motion(self) -> bool:
        """Whether a drag or the hours are going by, so that slow details should wait."""
        return self.dragging or self.pace is not Pace.AT_REST

    @property
    def played_questions(self) -> list[Question]:
        """The questions of this hour and the next few, while the week is being played."""
        if self.pace is not Pace.PLAYING or self.hour is None:
            return []
        question, hours = self.picture.question, range(self.hour, self.hour + 1 + _HOURS_AHEAD)
        alarms = _PLAYED_ALARMS if len(question.sites) >= _LARGE_FLEET else question.alarms
        return [question._replace(hour=hour % WEEK_HOURS, alarms=alarms) for hour in hours]

    def expected(self, question: Question) -> Expectation | None:
        """Return the estimate of a question, or else a rough one, or None if there is neither."""
        sizes = (question.alarms, _PLAYED_ALARMS, ROUGH_ALARMS)
        found = (self.estimates.get(question._replace(alarms=size)) for size in sizes)
        return next(filter(None, found), None)

    def selected(self, kind: ItemKind) -> int | None:
        return self.selection.number if self.selection and self.selection.kind is kind else None

    def select(self, map_item: MapItem | None) -> None:
        self.selection = map_item
        self._refresh()

    def edit(self, draft: Draft) -> None:
        self.stop()
        self.history.record(draft)
        self._show(draft)

    def preview(self, draft: Draft) -> None:
        """Show a draft in the middle of a drag, without recording it."""
        if draft != self.draft or not self.dragging:
            self.pace = Pace.AT_REST
            self._show(draft, dragging=True)

    def step(self, by: int) -> None:
        self.stop()
        self.history.step(by)
        self._show_present()

    def take_from_desk(self, draft: Draft) -> None:
        """Record a draft of the desk's state, and look at its hour if it has one."""
        self.stop()
        self.history.record(draft)
        self._show_present()

    def solve(self, draft: Draft) -> None:
        """Place the vehicles that are on duty, and neither pinned nor busy."""
        problem = self._to_solve(draft)
        if not problem.vehicles:
            self.edit(draft)
            return
        self.solving, self.progress, self.pace = draft, "Solving", Pace.AT_REST
        self._solver.start(partial(self._take, draft), place, problem, draft.model)
        self._refresh()

    def stop(self) -> None:
        """Stop solving. The week stops playing too, since the user is at work on this hour."""
        self.pace = Pace.AT_REST
        if self.solving:
            self.solving = None
            self._solver.cancel()
            self._refresh()

    def use_options(self, options: ModelOptions) -> None:
        self.options = options
        self._optima.clear()
        self._solved.clear()
        self._side_work.cancel()  # it is working with the old options
        self.solve(self.draft)

    def use_roads(self, scenario: Scenario) -> None:
        """Take the same scenario with other roads closed. The drafts stay as they are."""
        self.scenario = scenario
        self._optima.clear()
        self._curves.clear()
        self._start_afresh()

    def use_hour(self, hour: int | None, pace: Pace = Pace.AT_REST) -> None:
        """Look at another hour. The vehicles stay where they are until the draft is solved."""
        if hour == self.hour and pace is not Pace.PLAYING:
            self.settle()
            return
        self.hour, self.pace = hour, pace
        self.solving = self.solving and self.solving.for_any_hour
        self.history.record(self.history.present.for_any_hour)
        self._start_afresh()

    def settle(self) -> None:
        """Stay at this hour, and compute what was put off while the hours went by."""
        self.pace = Pace.AT_REST
        if self.solving and not self._solver.running:
            self.solve(self.solving)
        else:
            self._refresh()

    def check_by_simulation(self) -> None:
        if self.is_checking or not self.can_check:
            return
        self._checks = {key: found for key, found in self._checks.items() if found is not None}
        self._checks[self._check_key] = None
        sites = tuple(site for site in self.picture.week_question.sites if site != NONE)
        self._checker.start(self._store_check, check_posts, self.picture.drafted, sites)
        self.changed.emit()

    def keep(self, on: bool) -> None:
        self.kept = self.picture if on else None
        self._refresh()

    def shut_down(self) -> None:
        self._solver.cancel()
        self._side_work.cancel()
        self._checker.cancel()
        self.estimates.shut_down()

    def _show_present(self) -> None:
        """Show the history's present draft, at its own hour if it has one."""
        draft = self.history.present
        if draft.hour in (None, self.hour):
            self._show(draft)
        else:
            self.hour = draft.hour
            self._start_afresh()

    def _start_afresh(self) -> None:
        for task in (self._solver, self._side_work):
            if task.running:  # an idle one keeps its warm process
                task.cancel()
        self._problems, self._solved = {}, {}
        # Those of the whole week stay, because the user keeps coming back to it.
        self._optima = {key: found for key, found in self._optima.items() if key[0] is None}
        self._curves = {key: found for key, found in self._curves.items() if key[0] is None}
        self._show(self.history.present)
        if self.solving and self.pace is Pace.AT_REST:
            self.solve(self.solving)

    @property
    def _check_key(self) -> object:
        return self.picture.week_question

    def _store_check(self, found: Figures | str) -> None:
        self._checks = {key: found if old is None else old for key, old in self._checks.items()}
        self.changed.emit()

    def _problem(self, draft: Draft) -> Problem:
        """Return the problem of the draft's whole fleet."""
        key = draft.limit_min, len(draft.sites)
        if key not in self._problems:
            scenario = self.scenario.changed(limit_min=draft.limit_min, vehicles=len(draft.sites))
            self._problems = {key: Problem.of(scenario, moment_s(scenario, self.hour))}
        return self._problems[key]

    def _off_duty(self, draft: Draft) -> frozenset[int]:
        return off_duty_in(draft, self.scenario, self.hour)

    def _to_solve(self, draft: Draft) -> Problem:
        problem = draft.to_solve(self._problem(draft), self._off_duty(draft))
        if MODELS[draft.model].simulates:
            scenario = self.scenario.changed(limit_min=draft.limit_min, vehicles=len(draft.sites))
            problem = replace(problem, simulator=StaticSimulator(scenario))
        return replace(problem, options=self.options)

    def _following(self, draft: Draft, placement: Placement) -> Draft:
        by_vehicle = MODELS[draft.model].by_vehicle and self._to_solve(draft).differing is not None
        hour = self.hour if has_roster(self.scenario) else None
        while len(draft.idle(self._off_duty(draft))) < len(placement.sites) and hour is not None:
            draft = draft.resized(len(draft.sites) + 1)  # the roster may have this one off duty too
        return draft.following(placement, by_vehicle, self._off_duty(draft), hour)

    def _assess(self, draft: Draft) -> AssessedDraft:
        return AssessedDraft(draft, self._problem(draft), self.scenario, self.hour)

    def _show(self, draft: Draft, dragging: bool = False) -> None:
        self.picture, self.dragging = self._assess(draft), dragging
        if (self.selected(ItemKind.VEHICLE) or 0) >= len(draft.sites):
            self.selection = None
        self._refresh()

    def _refresh(self) -> None:
        if self.pace is Pace.AT_REST:
            self._fill_in()
        self._ask_estimator()
        self.changed.emit()

    def _ask_estimator(self) -> None:
        """Ask for all the expected figures that are shown, with the draft's own first."""
        picture, optimum, vehicle = self.picture, self.optimum, self.selected(ItemKind.VEHICLE)
        own = list(dict.fromkeys([picture.question, picture.week_question]))
        questions = [q._replace(alarms=ROUGH_ALARMS) for q in own if not self.expected(q)]
        if played := self.played_questions:
            questions = [*played, picture.week_question]
        elif not self.dragging:
            questions += own
        if not self.in_motion:
            if isinstance(optimum, Optimum):
                questions.append(optimum.picture.question)
            if vehicle in picture.working and not MODELS[self.draft.model].by_cover:
                sites = (NONE, *(move.site for move in picture.alternatives(vehicle)))
                questions += [picture.question_with(vehicle, site) for site in sites]
        wanted = dict.fromkeys(questions, self.scenario)
        if self.kept and not self.dragging:
            wanted.setdefault(self.kept.question, self.kept.scenario)
        self.estimates.want(wanted)

    def _take(self, draft: Draft, placement: Placement) -> None:
        self.solving, solved = None, self._following(draft, placement)
        self._solved[solved] = placement
        if not draft.pinned - draft.busy and not draft.forbidden:
            self._optima[self._optimum_key(solved)] = Optimum(placement, self._assess(solved))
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

    def _optimum_key(self, draft: Draft) -> _Key:
        return self.hour, draft.model, draft.limit_min, len(draft.sites), draft.busy, draft.off_duty

    @property
    def _curve_key(self) -> _Key:
        return self.hour, self.draft.limit_min, self.draft.forbidden

    def _fill_in(self) -> None:
        """Start computing what is missing in the background: the optimum, then the curve."""
        draft, is_curve = self.draft, self.optimum is not None
        key = self._curve_key if is_curve else self._optimum_key(draft)
        if key in self._curves or (key == self._asked and self._side_work.running):
            return
        self._asked = key
        if is_curve:
            self._answers, scenario = self._curves, self.picture.drafted
            self._side_work.start(
                self._store, fleet_curve, self._to_solve(draft), scenario, self.hour
            )
        else:
            self._answers, free = self._optima, draft.unconstrained
            done = partial(self._store_optimum, free)
            self._side_work.start(done, place, self._to_solve(free), draft.model)

    def _store_optimum(self, draft: Draft, placement: Placement) -> None:
        self._store(Optimum(placement, self._assess(self._following(draft, placement))))

    def _store(self, found: Optimum | FleetCurve | str) -> None:
        self._answers[self._asked] = found
        self._refresh()
