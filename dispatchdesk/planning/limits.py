"""These functions enforce the time limit of any planner, and let the user cancel it."""

from collections.abc import Callable
from typing import TypeVar, TypeVarTuple, cast

import msgspec

from dispatchdesk.base.errors import InputError
from dispatchdesk.planning.plan import Plan
from dispatchdesk.solving.quality import Quality
from dispatchdesk.tasks.progress import LatestResult
from dispatchdesk.tasks.worker import Worker, WorkerLostError

P = TypeVar("P", bound=Plan)
Args = TypeVarTuple("Args")
TIME_LIMIT_S = 86_400
# A worker gets this long beyond the time limit to start, compile on first use, and prepare.
_GRACE_S = 300


def check_search(time_limit_s: float, seed: int = 0) -> None:
    """Refuse a time limit or a seed that is out of range."""
    if not 0 < time_limit_s <= TIME_LIMIT_S:
        raise InputError(
            f"The time limit is {time_limit_s:g} s. Give more than 0, up to {TIME_LIMIT_S:,}."
        )
    if not 0 <= seed <= 2**62:
        raise InputError(f"The seed is {seed}. Give a whole number of 0 or more.")


def cut_short(plan: P, why: str) -> P:
    """Return a copy of the plan whose quality note says `why` its search was interrupted."""
    return msgspec.structs.replace(plan, quality=Quality(plan.quality.gap, why))


def solve_with_deadline(time_limit_s: float, solve: Callable[[*Args], P], *arguments: *Args) -> P:
    """Run `solve(*arguments)` in a worker process, and return its plan.

    The worker is killed if it runs far beyond `time_limit_s`. After that, a crash or Ctrl+C, the
    best plan reported so far is returned. If there is none, the error is raised.
    """
    check_search(time_limit_s)
    so_far = LatestResult(Plan)
    try:
        with Worker() as worker:
            deadline_s = 1.2 * time_limit_s + _GRACE_S
            return worker.call(solve, *arguments, deadline_s=deadline_s, listener=so_far)
    except (WorkerLostError, KeyboardInterrupt) as error:
        if so_far.answer is None:
            raise
        lost = isinstance(error, WorkerLostError)
        return cut_short(
            cast("P", so_far.answer),
            "the solver missed its deadline or stopped" if lost else "cancelled",
        )
