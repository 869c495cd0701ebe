"""What a proposal is worth, in words."""

from dispatchdesk.dispatch import events as e
from dispatchdesk.dispatch.cover import planned_cover
from dispatchdesk.dispatch.state import State
from dispatchdesk.scenario.scenario import Scenario


def describe_gain(scenario: Scenario, state: State, proposals: tuple[e.Proposal, ...]) -> str:
    """What accepting these proposals would do, and how far the vehicles would drive."""
    before = planned_cover(scenario, state)
    after = planned_cover(scenario, state, [(p.vehicle, p.site) for p in proposals])
    changes = []
    for old, new, words in zip(before, after, ("covered", "covered twice"), strict=True):
        if change := new - old:
            noun = "building" if abs(change) == 1 else "buildings"
            changes.append(
                (change > 0, f"{abs(change):,} {'more' if change > 0 else 'fewer'} {noun} {words}")
            )
    if not any(gains for gains, _ in changes):
        changes.append(_change_of_drive(scenario, state, proposals))
    # The first gain is the reason for the move, and a loss of cover before it is its price.
    reason = next((n for n, (gains, _) in enumerate(changes) if gains), 0)
    told = dict.fromkeys((changes[reason][1], changes[0][1]))
    return f"{', but '.join(told)}, {sum(each.distance_m for each in proposals) / 1000:.1f} km"


def _change_of_drive(
    scenario: Scenario, state: State, proposals: tuple[e.Proposal, ...]
) -> tuple[bool, str]:
    sites = {vehicle.index: vehicle.site for vehicle in state.idle if vehicle.site is not None}
    if not sites:
        return False, "the same cover"
    old_s, new_s = (
        float(
            scenario.travel.site_responses_s(None, list(at.values()))
            .min(axis=0)
            .clip(max=3600)
            .mean()
        )
        for at in (sites, sites | {p.vehicle: p.site for p in proposals})
    )
    return (
        new_s < old_s,
        f"mean drive {abs(new_s - old_s):.0f} s {'longer' if new_s > old_s else 'shorter'}",
    )
