"""The one move of an idle vehicle that would cover the most buildings."""

from typing import NamedTuple

import numpy as np

from dispatchdesk.base.arrays import to_bits
from dispatchdesk.dispatch.engine.offers import eligible_buildings
from dispatchdesk.dispatch.model.state import State
from dispatchdesk.scenario.scenario import Scenario


class Move(NamedTuple):
    vehicle: int
    site: int
    covered: float
    """The share of buildings that the idle vehicles cover without the move."""
    gain: float
    """The share of all buildings by which the move increases the cover."""


def best_move(scenario: Scenario, state: State) -> Move | None:
    """Return the move of one idle vehicle that adds the most cover, or None if none is idle.

    A vehicle covers from its site, or from the nearest site if it has none, and only the
    buildings to which the desk would send it.
    """
    bits, buildings = scenario.cover_bits, len(scenario.buildings)
    sites = {
        v.index: scenario.travel.nearest_site(v.origin) if v.site is None else v.site
        for v in state.idle
    }
    if not sites:
        return None
    allowed = eligible_buildings(scenario, state, list(sites))
    masks = to_bits(np.ones((len(sites), buildings), bool) if allowed is None else allowed)
    present = bits[list(sites.values())] & masks
    covered = int(np.bitwise_count(np.bitwise_or.reduce(present)).sum())
    moves = []
    for row, vehicle in enumerate(sites):
        others = np.bitwise_or.reduce(np.delete(present, row, axis=0))
        counts = np.bitwise_count(bits & masks[row] | others).sum(axis=1)
        gain = (int(counts.max()) - covered) / buildings
        moves.append(Move(vehicle, int(counts.argmax()), covered / buildings, gain))
    return max(moves, key=lambda move: move.gain)
