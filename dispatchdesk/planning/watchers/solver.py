"""This module places watchers by local search, then finds a bound and, if time allows, a proof."""

from collections.abc import Sequence

import numpy as np
from msgspec.structs import replace
from scipy import sparse

from dispatchdesk.base.arrays import Ints
from dispatchdesk.planning.sight.graph import Visibility
from dispatchdesk.planning.sight.parameters import VisibilityParameters
from dispatchdesk.planning.sight.visibility import compute_visibility
from dispatchdesk.planning.watchers.cover import CoverProblem
from dispatchdesk.planning.watchers.max_cover import MaxCoverSolver, cover_curve
from dispatchdesk.planning.watchers.plan import Watcher, WatcherParameters, WatcherPlan
from dispatchdesk.planning.watchers.search import WatcherSet
from dispatchdesk.planning.watchers.set_cover import SetCoverSolver
from dispatchdesk.roads.streetmap import StreetMap
from dispatchdesk.solving.deadline import Deadline
from dispatchdesk.solving.quality import OPTIMAL, Quality, unproven
from dispatchdesk.tasks.progress import report


def place_watchers(visibility: Visibility, parameters: WatcherParameters) -> WatcherPlan:
    """Place the fewest watchers that see everything, or the `parameters.count` that see most.

    Each better plan is reported as it is found.
    """
    report("Placing watchers")
    _compile_search()
    planner = _WatcherPlanner(visibility, parameters)
    return planner.fewest() if parameters.count is None else planner.best_few(parameters.count)


def plan_watchers(
    visibility_parameters: VisibilityParameters,
    parameters: WatcherParameters,
    street_map: StreetMap | None = None,
) -> WatcherPlan:
    """Work out who sees what, and then place the watchers. The time limit is for the placing."""
    return place_watchers(compute_visibility(visibility_parameters, street_map), parameters)


def _compile_search() -> None:
    """Compile the search by solving a tiny problem, so that compiling uses up no time limit."""
    chosen = WatcherSet(
        CoverProblem(sparse.csr_array(np.ones((1, 1), bool)), np.arange(1)).reduced(
            Deadline(np.inf)
        )
    )
    chosen.resize(1)
    chosen.anneal(0, 0.0, 0)
    chosen.shrink(0, 0)
    chosen.resize(0)


class _WatcherPlanner:
    """Runs the stages of one watcher placement within its time limit, and builds the plans."""

    def __init__(self, visibility: Visibility, parameters: WatcherParameters) -> None:
        self._visibility, self._parameters = visibility, parameters
        self._lat_lon = [(lat, lon) for lat, lon in visibility.lat_lon().round(7).tolist()]
        self._deadline = Deadline(parameters.time_limit_s)
        self._problem = CoverProblem.of(visibility.graph)
        self._curve: Sequence[int] = ()

    def fewest(self) -> WatcherPlan:
        deadline = self._deadline
        found = SetCoverSolver(
            self._problem, deadline.part(0.2), lambda f: self._report(f.best, f.bound)
        )
        found.search(deadline.part(0.05))
        self._improve(found, found.cover, [])
        return self._plan(found.best, found.bound)

    def best_few(self, count: int) -> WatcherPlan:
        deadline, points = self._deadline, self._problem.targets
        cover = self._problem.without_dominated_posts(deadline.part(0.1))
        full = SetCoverSolver(cover, deadline.part(0.1), lambda _: None)
        full.search(deadline.part(0.1))
        if count < len(full.best) <= 1.05 * count + 1:  # seeing everything may be within reach
            full.search(deadline.part(0.4), enough=count)
        everything = np.searchsorted(cover.posts, full.best)
        if len(everything) <= count:
            self._curve = cover_curve(cover, [everything], deadline.part(0.2))
            return self._plan(full.best, points)
        found = MaxCoverSolver(
            cover, count, everything, lambda f: self._report(f.best, points - f.bound)
        )
        self._improve(found, cover, [full.best])
        return self._plan(found.best, points - found.bound)

    def _improve(
        self, found: SetCoverSolver | MaxCoverSolver, cover: CoverProblem, others: list[Ints]
    ) -> None:
        """Share the remaining time among the bound, local search, the cover curve and the proof.

        `others` are solutions with other numbers of watchers, from which the curve is also traced.
        """
        deadline = self._deadline
        tractable = cover.is_tractable(deadline)
        # A greedy curve, in case the search is cancelled.
        self._curve = cover_curve(self._problem, [found.best], Deadline(0))
        found.relax(deadline.part(0.15 if tractable else 0.3))
        found.search(deadline.part(0.5 if tractable else 0.8))
        self._curve = cover_curve(
            self._problem, [found.best, *others], deadline.part(0.15 if tractable else 0.8)
        )
        found.notify()
        if tractable:
            report("Seeking a proof")
            found.prove(deadline)
        else:
            found.search(deadline)

    def _report(self, chosen: Ints, bound: int) -> None:
        plan = self._plan(chosen, bound)
        report(replace(plan, quality=Quality(plan.quality.gap)))

    def _plan(self, chosen: Ints, bound: int) -> WatcherPlan:
        graph = self._visibility.graph
        views = [graph.seen_from(post) for post in chosen]
        times_seen = np.bincount(np.concatenate(views), minlength=len(graph))
        watchers = [
            Watcher(self._lat_lon[post], len(view), int((times_seen[view] == 1).sum()))
            for post, view in zip(chosen, views, strict=True)
        ]
        covered = int(np.count_nonzero(times_seen))
        value = len(chosen) if self._parameters.count is None else covered
        curve = np.array(self._curve, int)
        curve[len(chosen) - 1 :] = np.maximum(curve[len(chosen) - 1 :], covered)
        return WatcherPlan(
            visibility_parameters=self._visibility.parameters,
            parameters=self._parameters,
            points=len(graph),
            watchers=tuple(sorted(watchers, key=lambda watcher: (-watcher.sees, watcher.at))),
            blind=tuple(self._lat_lon[point] for point in np.flatnonzero(times_seen == 0)),
            bound=bound,
            curve=tuple(curve[: 1 + np.count_nonzero(curve < len(graph))].tolist()),
            quality=OPTIMAL if value == bound else unproven(value, bound),
            solve_s=self._deadline.spent_s,
        )
