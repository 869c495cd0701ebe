"""The policy `table`, a nested compliance table: n idle vehicles fill the n top-ranked sites."""

import numpy as np

from dispatchdesk.allocation.policies.spec import BY_RULE, PolicySpec
from dispatchdesk.allocation.problem import Placement, Problem
from dispatchdesk.allocation.situation import Situation


class ComplianceTable:
    """Fills the top-ranked sites with the least driving. Vehicles already at one stay there."""

    def __init__(self, problem: Problem) -> None:
        from dispatchdesk.allocation.policies.table_ranking import ranked_sites

        self._ranked = ranked_sites(problem)

    def place(self, situation: Situation, dial: float) -> Placement:
        from dispatchdesk.allocation.assignment import assign

        wanted = list(self._ranked)
        for site in situation.held:
            if site in wanted:
                wanted.remove(site)
        del wanted[len(situation.vehicles) :]
        sites, moving = list(situation.sites), []
        for vehicle, site in enumerate(sites):
            if site in wanted:
                wanted.remove(site)
            else:
                moving.append(vehicle)
        if moving:
            times_s = np.minimum(situation.times_s[moving], 1e9)
            for vehicle, site in zip(moving, assign(times_s, np.array(wanted)), strict=True):
                sites[vehicle] = int(site)
        return Placement(tuple(sites), BY_RULE)


SPEC = PolicySpec(
    name="table",
    title="Compliance table",
    description="One set of sites for each number of idle vehicles, which can be printed.",
    build=ComplianceTable,
)
