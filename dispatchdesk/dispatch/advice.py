"""What a proposal is worth, in words."""

from dispatchdesk.dispatch import events as e
from dispatchdesk.dispatch.cover import planned_cover
from dispatchdesk.dispatch.state import State
from dispatchdesk.scenario.scenario import Scenario


def gain_of(scenario: Scenario, state: State, proposals: tuple[e.Proposal, ...]) -> str:
    """What accepting these proposals would do, and how far the vehicles would drive."""
    before = planned_cover(scenario, state)
    after = planned_cover(scenario, state, [(p.vehicle, p.site) for p in proposals])
    km = f"{sum(proposal.distance_m for proposal in proposals) / 1000:.1f} km"
    for old, new, words in zip(before, after, ("covered", "covered twice"), strict=True):
        if change := new - old:
            noun = "building" if abs(change) == 1 else "buildings"
            return f"{abs(change):,} {'more' if change > 0 else 'fewer'} {noun} {words}, {km}"
    sites = {vehicle.index: vehicle.site for vehicle in state.idle if vehicle.site is not None}
    if not sites:
        return f"the same cover, {km}"
    old_s, new_s = (
        float(scenario.tables.to_building_s[list(at.values())].min(axis=0).clip(max=3600).mean())
        for at in (sites, sites | {p.vehicle: p.site for p in proposals})
    )
    return f"mean drive {abs(new_s - old_s):.0f} s {'longer' if new_s > old_s else 'shorter'}, {km}"
