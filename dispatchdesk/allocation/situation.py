"""Defines the interface of a policy, and the snapshot of the fleet on which a policy decides."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

from dispatchdesk.allocation.problem import Placement
from dispatchdesk.base.arrays import Floats

NO_SITE = -1
LOOK_AHEAD_S = 900
"""Orders are for the traffic and the alarm rate this much later."""


class BusyVehicle(NamedTuple):
    """A vehicle that is answering an alarm. The length of its inspection is not revealed."""

    building: int
    on_scene_s: float
    """The time since the vehicle arrived, which is negative while it is still on its way."""


@dataclass(frozen=True, eq=False)
class Situation:
    """The state of the fleet as a policy sees it, at the moment when its orders will go out.

    `vehicles` are the idle vehicles that the policy may move. `sites`, `homes` and `times_s` have
    an entry for each of them.
    """

    vehicles: tuple[int, ...]
    sites: tuple[int, ...]
    """The site that each vehicle is at or is driving to, or NO_SITE if it has just cleared."""
    homes: tuple[int, ...]
    times_s: Floats
    """The estimated drive of each vehicle (row) to each site. All 0 if the policy moves none.
    """
    held: tuple[int, ...] = ()
    """The sites of the idle vehicles that may not be moved: pinned, on a round, or resting."""
    alarmed: tuple[int, ...] = ()
    """The buildings with an open alarm."""
    jobs: tuple[BusyVehicle, ...] = ()
    resting: tuple[int, ...] = ()
    """The `held` sites whose vehicles had an order too recently to be given another."""
    traffic: float = 1.0
    """The traffic factor that is expected while the orders hold."""
    alarms_per_day: float | None = None
    """The alarm rate that is expected while the orders hold. None means the scenario's mean."""
    held_vehicles: tuple[int, ...] = ()
    """The vehicle at each of the `held` sites. It matters only if vehicles have tags."""
    part: int = 0
    """The part of the week, as the roster numbers them."""
    tuning: tuple[float, ...] = ()
    """The constants of `balanced`, if they have been tuned for the scenario."""


class Policy(Protocol):
    """A rule that gives idle vehicles their sites."""

    def place(self, situation: Situation, dial: float) -> Placement:
        """Return a site for each of the situation's vehicles.

        `dial` runs from 0 (move rarely) to 1 (best response), and most policies ignore it. The
        answer may depend only on the arguments: the desk asks about situations that a simulation
        skips, and the two must still agree.
        """
