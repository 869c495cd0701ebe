"""What a policy is told, and what it must do."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

from dispatchdesk.allocation.problem import Placement
from dispatchdesk.base.arrays import Floats

NO_SITE = -1


class BusyVehicle(NamedTuple):
    """A vehicle that is on an alarm. How long its inspection will take is not known."""

    building: int
    on_scene_s: float
    """Since it arrived; negative while it is still on its way."""


@dataclass(frozen=True, eq=False)
class Situation:
    """The idle vehicles that a policy may move, at the moment when its orders will go out."""

    vehicles: tuple[int, ...]
    sites: tuple[int, ...]
    """Where each is, or is bound; NO_SITE after an alarm."""
    homes: tuple[int, ...]
    times_s: Floats
    """Vehicles × sites: the estimated drives. Zeros for a policy that never relocates."""
    held: tuple[int, ...] = ()
    """The sites of the other idle vehicles, which are pinned or on a round."""
    alarmed: tuple[int, ...] = ()
    """The buildings with an open alarm."""
    jobs: tuple[BusyVehicle, ...] = ()
    resting: tuple[int, ...] = ()
    """Those of the `held` sites whose vehicles had an order too recently to get another."""
    traffic: float = 1.0
    """The traffic factor that is expected while the orders hold."""
    alarms_per_day: float | None = None
    """The rate that is expected meanwhile. None stands for the scenario's mean."""


class Policy(Protocol):
    def place(self, situation: Situation, dial: float) -> Placement:
        """A site for each of the situation's vehicles.

        The answer may depend on nothing but the arguments. The desk asks about situations that a
        simulation skips, and the two must still agree.
        """
