"""From a scene to a plan: local search first, then the bound and, if time allows, the proof."""

from collections.abc import Sequence

import numpy as np
from msgspec.structs import replace
from scipy import sparse

from dispatchdesk.base.arrays import Ints
from dispatchdesk.planning.sight.parameters import VisibilityParameters
from dispatchdesk.planning.sight.result import Visibility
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


def place_watchers(scene: Visibility, wanted: WatcherParameters) -> WatcherPlan:
    """The fewest watchers, or the best few. Each better plan is reported as it is found."""
    report("Placing watchers")
    _compile_search()
    placing = _Placing(scene, wanted)
    return placing.fewest() if wanted.count is None else placing.best_few(wanted.count)


def plan_watchers(
    lookout: VisibilityParameters, wanted: WatcherParameters, street_map: StreetMap | None = None
) -> WatcherPlan:
    """Work out who sees what, and then place the watchers. The time limit is for the placing."""
    return place_watchers(compute_visibility(lookout, street_map), wanted)


def _compile_search() -> None:
    """The first use on a computer takes some seconds, which no time limit should pay for."""
    team = WatcherSet(
        CoverProblem(sparse.csr_array(np.ones((1, 1), bool)), np.arange(1)).core(Deadline(np.inf))
    )
    team.resize(1)
    team.anneal(0, 0.0, 0)
    team.shrink(0, 0)
    team.resize(0)


class _Placing:
    def __init__(self, scene: Visibility, wanted: WatcherParameters) -> None:
        self._scene, self._wanted = scene, wanted
        self._lat_lon = [(lat, lon) for lat, lon in scene.lat_lon().round(7).tolist()]
        self._clock = Deadline(wanted.time_limit_s)
        self._whole = CoverProblem.of(scene.graph)
        self._curve: Sequence[int] = ()

    def fewest(self) -> WatcherPlan:
        clock = self._clock
        found = SetCoverSolver(self._whole, clock.part(0.2), lambda f: self._tell(f.best, f.bound))
        found.search(clock.part(0.05))
        self._improve(found, found.cover, [])
        return self._plan(found.best, found.bound)

    def best_few(self, count: int) -> WatcherPlan:
        clock, points = self._clock, self._whole.targets
        cover = self._whole.without_lesser_posts(clock.part(0.1))
        full = SetCoverSolver(cover, clock.part(0.1), lambda _: None)
        full.search(clock.part(0.1))
        if count < len(full.best) <= 1.05 * count + 1:  # seeing everything may be within reach
            full.search(clock.part(0.4), enough=count)
        everything = np.searchsorted(cover.posts, full.best)
        if len(everything) <= count:
            self._curve = cover_curve(cover, [everything], clock.part(0.2))
            return self._plan(full.best, points)
        found = MaxCoverSolver(
            cover, count, everything, lambda f: self._tell(f.best, points - f.bound)
        )
        self._improve(found, cover, [full.best])
        return self._plan(found.best, points - found.bound)

    def _improve(
        self, found: SetCoverSolver | MaxCoverSolver, cover: CoverProblem, others: list[Ints]
    ) -> None:
        """`others` are teams of other sizes, for the curve."""
        clock = self._clock
        tractable = cover.is_tractable(clock)
        # A greedy curve, in case the search is cancelled.
        self._curve = cover_curve(self._whole, [found.best], Deadline(0))
        found.relax(clock.part(0.15 if tractable else 0.3))
        found.search(clock.part(0.5 if tractable else 0.8))
        self._curve = cover_curve(
            self._whole, [found.best, *others], clock.part(0.15 if tractable else 0.8)
        )
        found.tell()
        if tractable:
            report("Seeking a proof")
            found.prove(clock)
        else:
            found.search(clock)

    def _tell(self, team: Ints, bound: int) -> None:
        plan = self._plan(team, bound)
        report(replace(plan, quality=Quality(plan.quality.gap)))

    def _plan(self, team: Ints, bound: int) -> WatcherPlan:
        graph = self._scene.graph
        views = [graph.seen_from(post) for post in team]
        seers = np.bincount(np.concatenate(views), minlength=len(graph))
        watchers = [
            Watcher(self._lat_lon[post], len(view), int((seers[view] == 1).sum()))
            for post, view in zip(team, views, strict=True)
        ]
        covered = int(np.count_nonzero(seers))
        value = len(team) if self._wanted.count is None else covered
        curve = np.array(self._curve, int)
        curve[len(team) - 1 :] = np.maximum(curve[len(team) - 1 :], covered)
        return WatcherPlan(
            lookout=self._scene.lookout,
            wanted=self._wanted,
            points=len(graph),
            watchers=tuple(sorted(watchers, key=lambda watcher: (-watcher.sees, watcher.at))),
            blind=tuple(self._lat_lon[point] for point in np.flatnonzero(seers == 0)),
            bound=bound,
            curve=tuple(curve[: 1 + np.count_nonzero(curve < len(graph))].tolist()),
            quality=OPTIMAL if value == bound else unproven(value, bound),
            solve_s=self._clock.spent_s,
        )
