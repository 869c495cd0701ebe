"""Gives each late alarm one cause, and says what mending a cause could gain.

The limit is shared out: a prompt handling, a prompt turnout, and the rest for the drive. The amount
by which an alarm was late is then the sum of five excesses, and the largest is its cause. Ordinary
bad luck on a long way counts against the placement: only the slowest tenth of drives are slow.
Parts that the records do not separate form one excess, which names no cause.
"""

from enum import IntEnum

import numpy as np

from dispatchdesk.analysis.responses import Responses, Rows
from dispatchdesk.base.arrays import Floats
from dispatchdesk.dispatch.model.lateness import is_late
from dispatchdesk.roads.driving.delay_spread import Z_90
from dispatchdesk.scenario.scenario import Scenario

PROMPT_S = 60.0
"""Handling and turnout are prompt up to the centre's own medians, but up to no more than this."""
ON_TIME = -1


class Cause(IntEnum):
    """The first five are in the order of the excesses."""

    SLOW_HANDLING = 0
    NO_VEHICLE_FREE = 1
    SLOW_TURNOUT = 2
    BADLY_PLACED = 3
    SLOW_DRIVE = 4
    CANNOT_TELL = 5
    OUT_OF_REACH = 6

    @property
    def title(self) -> str:
        return _TITLES[self]


_TITLES = (
    *("slow handling", "no suitable vehicle free", "slow turnout", "a vehicle badly placed"),
    *("a slow drive", "the records cannot tell", "out of reach from any site"),
)


def assign_causes(found: Responses, scenario: Scenario) -> None:
    """Fill in each alarm's cause, by what is prompt in the whole of the records."""
    rows, timing = found.rows, scenario.timing

    def prompt_s(name: str, assumed_s: float) -> float:
        known_s = rows[name][np.isfinite(rows[name])]
        return min(float(np.median(known_s)) if len(known_s) else assumed_s, PROMPT_S)

    handling = "handling_s" if np.isfinite(rows["handling_s"]).any() else "sent_s"
    lead_s = prompt_s(handling, timing.handling_s), prompt_s("turnout_s", timing.turnout_s)
    rows["allowed_s"] = rows["expected_s"] * timing.paces(rows["expected_s"], Z_90)
    late = rows[rows["late"]]
    causes = _excesses_s(late, lead_s).argmax(axis=0)
    least_s = np.fmin(late["best_s"], _longest_drive_s(late)) + sum(lead_s)
    causes[is_late(least_s, late["limit_s"])] = Cause.OUT_OF_REACH
    found.usual_lead_s, rows["cause"] = lead_s, ON_TIME
    rows["cause"][rows["late"]] = causes


def saved_by_mending(rows: Rows, lead_s: tuple[float, float]) -> dict[Cause, int]:
    """Count the late alarms that would have been on time without each cause, whichever was theirs.

    Each is spared that one excess. What this would have meant for other alarms is left out.
    """
    late = rows[rows["late"]]
    excesses_s, within_reach = _excesses_s(late, lead_s), late["cause"] != Cause.OUT_OF_REACH
    left_s = late["elapsed_s"] - np.where(excesses_s > 0, excesses_s, 0)
    saved = (~is_late(left_s, late["limit_s"]) & within_reach & late["reached"]).sum(axis=1)
    mendable = {cause: int(saved[cause]) for cause in Cause if cause < Cause.CANNOT_TELL}
    return mendable | {Cause.OUT_OF_REACH: int((~within_reach).sum())}


def _longest_drive_s(rows: Rows) -> Floats:
    """Return the most that each drive took. A way is not too long if it was driven in time."""
    before_s = np.nan_to_num(np.fmax(rows["sent_s"], rows["wait_s"]))
    driven_s = np.fmin(rows["drive_s"], rows["elapsed_s"] - before_s)
    return np.where(rows["reached"], driven_s, np.inf)


def _excesses_s(rows: Rows, lead_s: tuple[float, float]) -> Floats:
    """Return causes × alarms: by how much each part took too long, or -inf if that is unknown."""
    handling_s, turnout_s = lead_s
    for_drive_s = rows["limit_s"] - handling_s - turnout_s
    allowed_s = np.minimum(rows["allowed_s"], _longest_drive_s(rows))
    # No vehicle is to blame for the part of its way that the best site has too.
    by_best_s = allowed_s * np.minimum(rows["best_s"] / np.maximum(rows["expected_s"], 1), 1)
    too_far_s = allowed_s - np.maximum(for_drive_s, by_best_s)
    # An alarm that waited got the first vehicle to come free, wherever that was.
    by_waiting_s = np.where((rows["wait_s"] > 0) & (too_far_s > 0), too_far_s, 0)
    before = [rows["handling_s"] - handling_s, rows["wait_s"] + by_waiting_s]
    after = [rows["turnout_s"] - turnout_s, too_far_s - by_waiting_s]
    known_s = np.array([*before, *after, rows["drive_s"] - for_drive_s - too_far_s], float)
    unknown = np.isnan(known_s)
    rest_s = rows["elapsed_s"] - rows["limit_s"] - np.nansum(known_s, axis=0)
    # Where the moment of sending is known, what came before it is apart from what came after.
    early_s = np.where(unknown[:2].all(axis=0), rows["sent_s"] - handling_s, np.nan)
    rest_s = np.where(np.isnan(early_s), rest_s, np.maximum(early_s, rest_s - early_s))
    rest_s[~unknown.any(axis=0)] = -np.inf
    return np.vstack([np.where(unknown, -np.inf, known_s), rest_s])
