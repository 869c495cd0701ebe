"""The arrays in which the compiled simulation keeps its inputs and its state.

Times are in seconds since the first Monday 0:00. An index of -1 means none.
"""

from typing import Any, NamedTuple

import numpy as np

from dispatchdesk.base.arrays import Bools, Floats, Ints

NONE = -1


def _record(floats: str, ints: str = "", flags: str = "") -> Any:
    kinds = ((floats, "f8"), (ints, "i4"), (flags, "?"))
    return np.dtype([(name, kind) for names, kind in kinds for name in names.split()], align=True)


VEHICLE = _record(
    "due_s sets_off_s arrives_s road_s metres sent_s turnout_s drive_s "
    "break_s ordered_s duty_ended_s busy_s overtime_s idle_m response_m",
    "origin target site alarm building wanted_need orders takeovers",
    "on_duty on_scene",
)
"""A vehicle, with the drive that it is on or has last made.

- `due_s` is when it next reaches or clears an alarm, or ends a break.
- The drive leads from `origin` to `target`, which are both origins. It really lasts from
  `sets_off_s` to `arrives_s`. `road_s` and `metres` are its road time and its length.
- For a response, `turnout_s` is the actual turnout and `drive_s` the median drive.
- `wanted_need` is the need of its alarm if it cannot enter and a suitable vehicle is to follow.
"""
INCIDENT = _record(
    "limit_s handled_s held_s sent_s luck",
    "first last priority kind urgency sent dispatches",
    "reassigned",
)
"""The unreached alarm at a building.

- `first` and `last` are the ends of the chain of the alarms that have joined.
- `sent` counts the vehicles that are on their way, and `dispatches` all that were ever sent.
- If it was reassigned, `sent_s` is when its first vehicle was sent. `luck` is the chance that this
  vehicle would have been late, less 1 if it really would have been.
"""
CLOCK = _record(
    "now_s decision_s asked_s ready_s worked_s week_s", "alarm change part waiting delayed wanted"
)
"""How far the simulation has got. `ready_s` is when the next delayed alarm may be dispatched.
`waiting` and `delayed` are the lengths of `State.queue` and `State.delayed`, and `wanted` counts
the vehicles with a `wanted_need`."""
CHANGE = _record("week_s length_s", "kind vehicle part")
"""A `roster.Change`, with the part of the week that holds after it."""

JOB = _record(
    "limit_s weight road_s turnout_s drive_s", "priority urgency vehicle origin", "reached"
)
"""An open alarm at the start of a look ahead, with the vehicle that it has, if any.

- That vehicle is at `origin`, and has `turnout_s` and `drive_s` still to go.
- A job that is `reached` has no response time left to lose. It only keeps its vehicle busy.
"""
ORDER = _record("at_s turnout_s drive_s", "vehicle job site", "when_free interrupts given")
"""An order of a plan that is looked ahead at: a vehicle to a job, or else to a site.

With `when_free`, the vehicle first finishes what it is doing, and its drive comes from the tables.
"""


class Rules(NamedTuple):
    """The scenario's settings that are plain numbers."""

    turnout_s: float
    moving_turnout_s: float
    pull_out_s: float
    park_s: float
    spread: float
    pace: float
    decision_delay_s: float
    metres_per_s: float
    metres_per_m: float
    has_needs: bool
    divert: bool
    reassign: bool
    relocates: bool
    """Whether `advance` stops for a policy's decisions. If not, vehicles go to their posts."""
    ideal: bool
    """Whether idle vehicles get to their sites at once, and any can stand in for any other."""


class Roads(NamedTuple):
    """The travel-time tables. `anchors.AnchorTables` explains origins."""

    from_site_s: Floats
    from_anchor_s: Floats
    to_site_s: Floats
    origin_of: Ints
    origin_xy: Floats
    building_xy: Floats
    traffic: Floats
    """The traffic factor in the middle of each hour of the week."""


class Firm(NamedTuple):
    """What alarms need, and what the fleet offers. Tables by type are as in `TYPE_INDEX`."""

    priority: Ints
    limit_s: Floats
    need: Ints
    suits: Bools
    hold_s: Floats
    threatens_life: Bools
    siren_speed: Floats
    """For each priority, counted from 0."""
    changes: Any
    homes: Ints
    posts: Ints
    """Parts of the week × vehicles: the site at which each waits, unless a policy relocates."""


class State(NamedTuple):
    """Everything that the simulation changes."""

    clock: Any
    vehicles: Any
    incidents: Any
    """An `INCIDENT` for each building."""
    queue: Ints
    """The buildings that wait for a vehicle, the most urgent first."""
    delayed: Ints
    """The buildings whose alarms are being handled or are held."""
    joined_by: Ints
    """For each alarm, the next one that has joined its incident."""
    late: Floats
    """For each alarm, the chance that it is late, over the luck of its own drive."""
    response_s: Floats
    wait_s: Floats
