"""This module places camera towers by simulated annealing.

A move relocates one tower, and then lets every tower choose again which points it watches. Given
what the others watch, a tower's best points are simply the k where it prevents most damage.

In the compiled functions, `sights` holds each tower's offset, and each sight's point and strength,
sorted by tower. `on` marks the sights in use, and a tower watches up to `most` points.
"""

import math

import numpy as np

from dispatchdesk.base.arrays import Bools, Floats, Ints
from dispatchdesk.base.jit import compiled
from dispatchdesk.planning.cameras.incumbent import Incumbent
from dispatchdesk.planning.cameras.problem import CameraProblem, Choice
from dispatchdesk.solving.deadline import Deadline

_ROUNDS = 40
_MOVES_FOR_EACH_CANDIDATE = 12
# The share by which a move may typically worsen the damage, in the first and in the last round.
_TEMPERATURES = (0.03, 0.001)
# Few moves change the worst damage, so the search minimises the sum of this power of the damages.
_WORST_POWER = 6


def search(incumbent: Incumbent, deadline: Deadline, attempt: int = 0) -> None:
    """Improve the incumbent by annealing. One round always runs, whatever the deadline.

    `attempt` selects the random seeds, so that repeated searches differ.
    """
    problem = incumbent.problem
    power = 1 if incumbent.objective == "total" and math.isinf(incumbent.ceiling) else _WORST_POWER
    order, starts = problem.by_tower
    with np.errstate(divide="ignore"):
        log_damage = power * np.log(problem.value / (problem.value.max(initial=0) or 1))
    sights = (starts, problem.point[order], power * problem.strength[order])
    most = problem.goal.per_tower if problem.limited else len(problem.value)
    built, on = incumbent.best.built.copy(), incumbent.best.watched[order]
    place = np.argsort(order)
    moves = min(_MOVES_FOR_EACH_CANDIDATE * len(built), 1 + 3_000_000 // (1 + len(order)))
    for seed, temperature in enumerate(
        power * np.geomspace(*_TEMPERATURES, _ROUNDS), attempt * _ROUNDS
    ):
        best_built, best_on = _anneal(
            sights,
            log_damage,
            problem.fixed,
            problem.towers,
            most,
            built,
            on,
            moves,
            temperature,
            seed,
        )
        incumbent.offer(Choice(best_built, best_on[place]))
        if problem.limited and on.any():
            _trade_points(sights, log_damage, on, min(2000 * int(on.sum()), 500_000))
            incumbent.offer(Choice(built.copy(), on[place]))
        if not incumbent.should_continue(deadline):
            break


def nothing_watched(problem: CameraProblem) -> Choice:
    """Return the starting solution, in which only the fixed towers stand and watch nothing."""
    return Choice(problem.fixed.copy(), np.zeros(len(problem.prob), bool))


@compiled
def _log_damage(sights: tuple[Ints, Ints, Floats], log_value: Floats, on: Bools) -> Floats:
    """Return the logarithm of each point's expected damage when the sights in `on` are used."""
    _, point, strength = sights
    log_damage = log_value.copy()
    for s in range(len(on)):
        log_damage[point[s]] -= strength[s] * on[s]
    return log_damage


@compiled
def _trade_points(
    sights: tuple[Ints, Ints, Floats], log_value: Floats, on: Bools, moves: int
) -> None:
    """Anneal which points the built towers watch, changing `on` in place.

    This finds chains of swaps that help together, though no single tower gains by its own swap.
    """
    starts, point, strength = sights
    log_damage = _log_damage(sights, log_value, on)
    watching = np.flatnonzero(on)
    towers = np.searchsorted(starts, watching, side="right") - 1
    hottest = 0.5 * np.exp(log_damage).mean()
    for move in range(moves):
        place = np.random.randint(len(watching))
        old, new = (
            watching[place],
            np.random.randint(starts[towers[place]], starts[towers[place] + 1]),
        )
        if on[new]:
            continue
        change = math.exp(log_damage[point[old]]) * math.expm1(strength[old])
        change += math.exp(log_damage[point[new]]) * math.expm1(-strength[new])
        if change <= -hottest * (1 - move / moves) ** 2 * math.log(1 - np.random.random()):
            on[old], on[new], watching[place] = False, True, new
            log_damage[point[old]] += strength[old]
            log_damage[point[new]] -= strength[new]


@compiled
def _release(sights: tuple[Ints, Ints, Floats], tower: int, on: Bools, log_damage: Floats) -> None:
    """Switch off all of one tower's sights, updating `on` and `log_damage`."""
    starts, point, strength = sights
    for s in range(starts[tower], starts[tower + 1]):
        if on[s]:
            on[s] = False
            log_damage[point[s]] += strength[s]


@compiled
def _choose_points(
    sights: tuple[Ints, Ints, Floats], tower: int, most: int, on: Bools, log_damage: Floats
) -> float:
    """Let the tower watch the `most` points where it prevents most damage, and return that damage.

    `on` and `log_damage` are updated in place.
    """
    _release(sights, tower, on, log_damage)
    starts, point, strength = sights
    first, size = starts[tower], starts[tower + 1] - starts[tower]
    gains = np.empty(size)
    for j in range(size):
        gains[j] = -math.exp(log_damage[point[first + j]]) * math.expm1(-strength[first + j])
    prevented = 0.0
    for pick in range(min(most, size)):
        j = pick if most >= size else int(gains.argmax())
        prevented += gains[j]
        gains[j] = -1.0
        on[first + j] = True
        log_damage[point[first + j]] -= strength[first + j]
    return prevented


@compiled
def _build_best(
    sights: tuple[Ints, Ints, Floats],
    most: int,
    share: float,
    built: Bools,
    on: Bools,
    log_damage: Floats,
) -> int:
    """Build a tower at the best of a random `share` of the unused candidates.

    Return the candidate's index, or −1 if the sample was empty.
    """
    best, best_gain = -1, -1.0
    for tower in range(len(built)):
        if not built[tower] and np.random.random() < share:
            gain = _choose_points(sights, tower, most, on, log_damage)
            _release(sights, tower, on, log_damage)
            if gain > best_gain:
                best, best_gain = tower, gain
    if best >= 0:
        built[best] = True
        _choose_points(sights, best, most, on, log_damage)
    return best


@compiled
def _anneal(
    sights: tuple[Ints, Ints, Floats],
    log_value: Floats,
    fixed: Bools,
    towers: int,
    most: int,
    built: Bools,
    on: Bools,
    moves: int,
    temperature: float,
    seed: int,
) -> tuple[Bools, Bools]:
    """Try `moves` tower moves at one temperature, changing `built` and `on` in place.

    Return copies of both arrays from the state with the least damage.
    """
    np.random.seed(seed)
    log_damage = _log_damage(sights, log_value, on)
    for tower in range(len(built)):
        if built[tower]:
            _choose_points(sights, tower, most, on, log_damage)
    for _ in range(towers - built.sum()):
        _build_best(sights, most, 1.0, built, on, log_damage)
    damage = least = np.exp(log_damage).sum()
    best = built.copy(), on.copy()
    for _ in range(moves if towers else 0):
        before = built.copy(), on.copy(), log_damage.copy()
        existing = np.flatnonzero(built)
        moved = existing[np.random.randint(len(existing))]
        _release(sights, moved, on, log_damage)
        if not fixed[moved] and _build_best(sights, most, 0.25, built, on, log_damage) >= 0:
            built[moved] = False
        if most < len(log_damage):
            for tower in np.concatenate((existing, np.flatnonzero(built))):
                if built[tower] and tower != moved:
                    _choose_points(sights, tower, most, on, log_damage)
        if built[moved]:
            _choose_points(sights, moved, most, on, log_damage)
        after = np.exp(log_damage).sum()
        if after <= damage * (1 - temperature * math.log(1 - np.random.random())):
            damage = after
            if damage < least:
                least, best = damage, (built.copy(), on.copy())
        else:
            built[:], on[:], log_damage[:] = before
    return best
