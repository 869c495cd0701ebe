"""This module searches for patrol rounds with the MAX-MIN Ant System (Stützle and Hoos).

At stop i an ant goes to j with a probability in proportion to τ_ij^α · (1 / cost_ij)^β, where τ is
the pheromone. After each iteration every τ is multiplied by 1 − ρ, the best ant adds 1 / length to
its arcs, and all are clamped to [τ_min, τ_max]. They start at τ_max = 1 / (ρ · best length).

For several patrols an ant makes one long tour, which is then split optimally into rounds.
"""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from dispatchdesk.base.arrays import Floats, Ints
from dispatchdesk.base.jit import compiled
from dispatchdesk.planning.rounds.local_search import SMALLEST_GAIN, reorder
from dispatchdesk.planning.rounds.partition import exchange, split
from dispatchdesk.planning.rounds.problem import Rounds, RoundsProblem

ANTS = 16
BETA = 2.0  # α is 1
RHO = 0.2
_CANDIDATES = 14
_RESTART_AFTER = 60
_TIE_BREAK = 1e-7


class AntMode(IntEnum):
    """Which variant of the ant system runs."""

    RANDOM = 0
    """A baseline in which ants choose stops uniformly, with no pheromone or local search."""
    PLAIN = 1
    """The ant system with pheromone, as published, and with no local search."""
    IMPROVED = 2
    """Each ant's rounds are improved by local search."""


class _SearchData(NamedTuple):
    """The arrays that the compiled search reads. `candidates` are each stop's nearest stops."""

    cost: Floats
    keeping_areas: Floats
    """Driving costs with a penalty between areas, so high that no reordering splits an area."""
    area: Ints
    candidates: Ints
    near_areas: Ints


class _AntSolution(NamedTuple):
    score: float
    """The length of the longest round, plus a tiny share of the total length to break ties."""
    rounds: Ints
    sizes: Ints


class Colony:
    """One run of the ant system. Call `iterate` repeatedly, and read the rounds from `best`."""

    def __init__(self, problem: RoundsProblem, mode: AntMode, seed: int) -> None:
        self._problem, self._mode = problem, mode
        self._random, self._search_data = np.random.default_rng(seed), _search_data(problem)
        typical = float(problem.drive.mean()) or 1.0
        self._closeness = (typical / (problem.drive + typical / 100)) ** BETA
        # τ is kept as a share of τ_max, which spares scaling it whenever the best length changes.
        self._pheromone = np.ones_like(problem.drive)
        self.iterations = self._since_restart = self._since_gain = 0
        self._best = self._restart_best = self._construct()
        self.history = [(0, self.longest)]
        """The iteration and the length of the longest round, for each new best solution."""

    @property
    def best(self) -> Rounds:
        _, rounds, sizes = self._best
        return tuple(tuple(row[:size].tolist()) for row, size in zip(rounds, sizes, strict=True))

    @property
    def longest(self) -> float:
        return self._problem.longest(self.best)

    def iterate(self) -> None:
        """Let every ant build a solution, then update the pheromone."""
        solution = self._construct()
        self.iterations += 1
        self._since_restart += 1
        self._since_gain += 1
        if solution.score < self._restart_best.score - SMALLEST_GAIN or self._since_restart == 1:
            self._restart_best, self._since_gain = solution, 0
        if solution.score < self._best.score - SMALLEST_GAIN:
            self._best = solution
            self.history.append((self.iterations, self.longest))
        if self._since_gain > _RESTART_AFTER and self._mode is AntMode.IMPROVED:
            self._pheromone[:], self._since_restart = 1, 0
        elif self._mode is not AntMode.RANDOM:
            # The best solution since the restart deposits ever more often, to narrow the search.
            every = max(1, 8 - self._since_restart // 10)
            depositor = solution if self._since_restart % every else self._restart_best
            deposit = RHO * self._best.score / depositor.score if depositor.score else RHO
            _deposit_pheromone(self._pheromone, depositor.rounds, depositor.sizes, deposit)

    def _construct(self) -> _AntSolution:
        attraction = self._pheromone * self._closeness
        patrols, mode = self._problem.patrols, int(self._mode)
        return _AntSolution(*_best_ant(attraction, self._search_data, patrols, mode, self._random))


def _search_data(problem: RoundsProblem) -> _SearchData:
    drive, area = problem.drive, problem.area
    apart = area[:, None] != area
    grouped = problem.areas < len(problem) - 1
    keeping_areas = drive + apart * grouped * (drive.max(axis=1).sum() + 1)
    candidates = np.full((len(drive), 2 * _CANDIDATES), -1, np.int32)
    for stop, order in enumerate(np.argsort(drive, axis=1, kind="stable")):
        others = order[order != stop]
        outside = apart[stop, others]
        nearest = np.concatenate([others[~outside][:_CANDIDATES], others[outside][:_CANDIDATES]])
        candidates[stop, : len(nearest)] = nearest
    between = np.full((problem.areas + 1,) * 2, np.inf)
    np.minimum.at(between, (area[:, None], area), drive)
    near_areas = 1 + np.argsort(between[:, 1:], axis=1, kind="stable")[:, :_CANDIDATES]
    return _SearchData(problem.cost, keeping_areas, area, candidates, near_areas.astype(np.int32))


@compiled
def _best_ant(
    attraction: Floats, data: _SearchData, patrols: int, mode: int, random: np.random.Generator
) -> tuple[float, Ints, Ints]:
    """Let every ant build rounds, and return the best one's score, rounds and round sizes."""
    best = (np.inf, np.zeros((1, 1), np.int32), np.zeros(1, np.int32))
    for _ in range(ANTS):
        order = _giant_tour(attraction, data, mode == AntMode.RANDOM, random)
        rounds, sizes = np.zeros((patrols, len(order) + 1), np.int32), np.zeros(patrols, np.int32)
        split(order, data.cost, data.area, rounds, sizes)
        if mode == AntMode.IMPROVED:
            _improve(rounds, sizes, data)
        longest = total = 0.0
        for k in range(patrols):
            length = 0.0
            for i in range(sizes[k]):
                length += data.cost[rounds[k, i], rounds[k, i + 1]]
            longest, total = max(longest, length), total + length
        score = longest + _TIE_BREAK * total
        if score < best[0]:
            best = (score, rounds, sizes)
    return best


@compiled
def _giant_tour(
    attraction: Floats, data: _SearchData, uniform: bool, random: np.random.Generator
) -> Ints:
    """Build one ant's random tour of all stops, which finishes each area before it leaves it.

    The ant chooses among the nearest stops, and among all once none of those is left. With
    `uniform`, all allowed stops are equally likely.
    """
    area, count = data.area, len(attraction)
    order, everywhere = np.zeros(count, np.int32), np.arange(count).astype(np.int32)
    visited, left = np.zeros(count, np.bool_), np.bincount(area)
    chances = np.zeros(count + data.candidates.shape[1])
    here = 0
    for step in range(1, count):
        visited[here] = True
        left[area[here]] -= 1
        stay = left[area[here]] > 0
        for widely in range(uniform, 2):
            among, total = everywhere if widely else data.candidates[here], 0.0
            for k, stop in enumerate(among):
                if stop >= 0 and not visited[stop] and (not stay or area[stop] == area[here]):
                    total += 1.0 if uniform else attraction[here, stop]
                chances[k] = total
            if total > 0:
                drawn = (1 - random.random()) * total
                here = order[step] = among[np.searchsorted(chances[: len(among)], drawn)]
                break
    return order


@compiled
def _improve(rounds: Ints, sizes: Ints, data: _SearchData) -> None:
    """Improve the rounds in place, by turns reordering each and exchanging stops between them."""
    changed = np.ones(len(sizes), np.bool_)
    for turn in range(5):
        for k in np.flatnonzero(changed):
            reorder(rounds[k, : sizes[k]], data.keeping_areas, data.candidates)
        if len(sizes) == 1 or turn == 4:
            break
        changed = exchange(rounds, sizes, data.cost, data.area, data.near_areas, turn > 1)


@compiled
def _deposit_pheromone(pheromone: Floats, rounds: Ints, sizes: Ints, deposit: float) -> None:
    """Evaporate the pheromone, add `deposit` along the rounds joined as one tour, and clamp it."""
    pheromone *= 1 - RHO
    here = 0
    for k in range(len(sizes)):
        for stop in rounds[k, 1 : sizes[k]]:
            pheromone[here, stop] += deposit
            here = stop
    pheromone[here, 0] += deposit
    np.clip(pheromone, 1 / (2 * len(pheromone)), 1.0, pheromone)
