"""The ranked median problem for vehicles that differ, as a sum of layers.

A layer is a share of the alarms together with the vehicles that can answer them, such as the
buildings of one key ring during weekday nights. Each layer is an ordinary ranked median problem
over its own vehicles.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dispatchdesk.allocation.fleet_profile import FleetProfile
from dispatchdesk.allocation.ranked_median.instance import NO_HELP, Instance
from dispatchdesk.allocation.zones import Zones
from dispatchdesk.base.arrays import Bools, Floats, Ints, offsets


class Layer(NamedTuple):
    group: int
    """Which alarms it holds: an index into the shares that `zone_shares` returns."""
    members: Bools
    """For each vehicle of the fleet, whether it answers them."""
    weight: float
    steps: Floats
    """As in `Instance`."""


class Layers(NamedTuple):
    """Layers as the arrays that compiled code takes."""

    zones: Instance
    """The zones of all groups, one group after another. Its `steps` are not used."""
    first: Ints
    last: Ints
    """For each layer, the rows of its group in `zones`."""
    members: Bools
    weight: Floats
    steps: Floats


def zone_shares(zones: Zones, profile: FleetProfile) -> list[Floats]:
    """Return each zone's share of alarms that anyone may answer, and then each reserved share."""
    reserved = [zones.share_of(*each) for each in profile.reserved]
    return [np.maximum(1 - np.sum([np.zeros(len(zones.weight)), *reserved], axis=0), 0), *reserved]


def scaled(instance: Instance, share: Floats, rows: Ints | slice = slice(None)) -> Instance:
    """Return these rows of the instance, with each zone's cost multiplied by its `share`."""
    factor = share[rows].astype(np.float32)
    return instance._replace(
        cost=instance.cost[rows] * factor[:, None],
        least_in_block=instance.least_in_block[rows] * factor[:, None],
        worst=instance.worst[rows] * factor,
        knees=instance.knees[rows],
        relief=instance.relief[rows],
    )


def stack(
    instance: Instance, shares: Sequence[Floats], layers: Sequence[Layer], vehicles: int
) -> Layers:
    """Build the arrays of the layers. `shares` holds each group's share of each zone."""
    groups = [scaled(instance, share, np.flatnonzero(share > 1e-9)) for share in shares]
    groups.append(scaled(instance, instance.worst, np.empty(0, int)))  # so that there always is one
    cost, least, worst = (np.concatenate([group[n] for group in groups]) for n in range(3))
    knees = np.full((len(cost), 2), NO_HELP, np.float32)
    starts = offsets(np.array([len(group.worst) for group in groups]))
    group_of = np.array([layer.group for layer in layers], int)
    steps = np.zeros((len(layers), max((len(each.steps) for each in layers), default=1)), "f4")
    for row, layer in zip(steps, layers, strict=True):
        row[: len(layer.steps)] = layer.steps
    return Layers(
        Instance(cost, least, worst, instance.steps, knees, np.zeros_like(knees)),
        starts[group_of].astype(np.int64),
        starts[group_of + 1].astype(np.int64),
        np.array([layer.members for layer in layers], bool).reshape(-1, vehicles),
        np.array([layer.weight for layer in layers], float),
        steps,
    )
