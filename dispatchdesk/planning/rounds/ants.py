"""The MAX-MIN Ant System (Stützle and Hoos), applied to patrols.

At stop i an ant takes j with a probability in proportion to τ_ij^α · (1 / cost_ij)^β. After each
iteration every τ is multiplied by 1 − ρ, the best ant adds 1 / length to its arcs, and all are
clamped to [τ_min, τ_max]. They start at τ_max = 1 / (ρ · best length).

For several patrols an ant makes one long round, which is then cut into the best pieces.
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


class AntParameters(IntEnum):
    RANDOM = 0
    """Equal probabilities, no pheromone and no local search: the paper's baseline."""
    PLAIN = 1
    """The paper's ants."""
    IMPROVED = 2
    """Each ant's rounds are improved by local search."""


class _Ground(NamedTuple):
    cost: Floats
    keeping_areas: Floats
    """The drives, made so dear between areas that no reordering ever splits one."""
    area: Ints
    candidates: Ints
    near_areas: Ints


class _Walk(NamedTuple):
    score: float
    """The longest round; the sum of all breaks ties."""
    rounds: Ints
    sizes: Ints


class Colony:
    def __init__(self, problem: RoundsProblem, search: AntParameters, seed: int) -> None:
        self._problem, self._search = problem, search
        self._random, self._ground = np.random.default_rng(seed), _ground(problem)
        typical = float(problem.drive.mean()) or 1.0
        self._closeness = (typical / (problem.drive + typical / 100)) ** BETA
        # τ is kept as a share of τ_max, which spares scaling it whenever the best length changes.
        self._trail = np.ones_like(problem.drive)
        self.iterations = self._since_restart = self._since_lead = 0
        self._best = self._lead = self._walk()
        self.history = [(0, self.longest)]
        """The iterations at which the best got better, with its longest round."""

    @property
    def best(self) -> Rounds:
        _, rounds, sizes = self._best
        return tuple(tuple(row[:size].tolist()) for row, size in zip(rounds, sizes, strict=True))

    @property
    def longest(self) -> float:
        return self._problem.longest(self.best)

    def iterate(self) -> None:
        walk = self._walk()
        self.iterations += 1
        self._since_restart += 1
        self._since_lead += 1
        if walk.score < self._lead.score - SMALLEST_GAIN or self._since_restart == 1:
            self._lead, self._since_lead = walk, 0
        if walk.score < self._best.score - SMALLEST_GAIN:
            self._best = walk
            self.history.append((self.iterations, self.longest))
        if self._since_lead > _RESTART_AFTER and self._search is AntParameters.IMPROVED:
            self._trail[:], self._since_restart = 1, 0
        elif self._search is not AntParameters.RANDOM:
            # The best since the restart lays the trail ever more often, and the search narrows.
            every = max(1, 8 - self._since_restart // 10)
            layer = walk if self._since_restart % every else self._lead
            deposit = RHO * self._best.score / layer.score if layer.score else RHO
            _lay_trail(self._trail, layer.rounds, layer.sizes, deposit)

    def _walk(self) -> _Walk:
        pull = self._trail * self._closeness
        patrols, search = self._problem.patrols, int(self._search)
        return _Walk(*_best_ant(pull, self._ground, patrols, search, self._random))


def _ground(problem: RoundsProblem) -> _Ground:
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
    return _Ground(problem.cost, keeping_areas, area, candidates, near_areas.astype(np.int32))


@compiled
def _best_ant(
    pull: Floats, ground: _Ground, patrols: int, search: int, random: np.random.Generator
) -> tuple[float, Ints, Ints]:
    best = (np.inf, np.zeros((1, 1), np.int32), np.zeros(1, np.int32))
    for _ in range(ANTS):
        order = _one_long_round(pull, ground, search == AntParameters.RANDOM, random)
        rounds, sizes = np.zeros((patrols, len(order) + 1), np.int32), np.zeros(patrols, np.int32)
        split(order, ground.cost, ground.area, rounds, sizes)
        if search == AntParameters.IMPROVED:
            _improve(rounds, sizes, ground)
        longest = total = 0.0
        for k in range(patrols):
            length = 0.0
            for i in range(sizes[k]):
                length += ground.cost[rounds[k, i], rounds[k, i + 1]]
            longest, total = max(longest, length), total + length
        score = longest + _TIE_BREAK * total
        if score < best[0]:
            best = (score, rounds, sizes)
    return best


@compiled
def _one_long_round(
    pull: Floats, ground: _Ground, blind: bool, random: np.random.Generator
) -> Ints:
    """An ant chooses among its candidates, and among all stops once none of those is left.

    It finishes an area before it leaves it.
    """
    area, count = ground.area, len(pull)
    order, everywhere = np.zeros(count, np.int32), np.arange(count).astype(np.int32)
    visited, left = np.zeros(count, np.bool_), np.bincount(area)
    chances = np.zeros(count + ground.candidates.shape[1])
    here = 0
    for step in range(1, count):
        visited[here] = True
        left[area[here]] -= 1
        stay = left[area[here]] > 0
        for widely in range(blind, 2):
            among, total = everywhere if widely else ground.candidates[here], 0.0
            for k, stop in enumerate(among):
                if stop >= 0 and not visited[stop] and (not stay or area[stop] == area[here]):
                    total += 1.0 if blind else pull[here, stop]
                chances[k] = total
            if total > 0:
                drawn = (1 - random.random()) * total
                here = order[step] = among[np.searchsorted(chances[: len(among)], drawn)]
                break
    return order


@compiled
def _improve(rounds: Ints, sizes: Ints, ground: _Ground) -> None:
    changed = np.ones(len(sizes), np.bool_)
    for turn in range(5):
        for k in np.flatnonzero(changed):
            reorder(rounds[k, : sizes[k]], ground.keeping_areas, ground.candidates)
        if len(sizes) == 1 or turn == 4:
            break
        changed = exchange(rounds, sizes, ground.cost, ground.area, ground.near_areas, turn > 1)


@compiled
def _lay_trail(trail: Floats, rounds: Ints, sizes: Ints, deposit: float) -> None:
    """Along the rounds joined into one, as an ant walks them."""
    trail *= 1 - RHO
    here = 0
    for k in range(len(sizes)):
        for stop in rounds[k, 1 : sizes[k]]:
            trail[here, stop] += deposit
            here = stop
    trail[here, 0] += deposit
    np.clip(trail, 1 / (2 * len(trail)), 1.0, trail)
