"""What a proposed move of an idle vehicle gains, in words."""

from dispatchdesk.base import formats
from dispatchdesk.dispatch.model import events as e
from dispatchdesk.dispatch.model.state import State
from dispatchdesk.dispatch.reporting.cover import planned_cover, planned_responses_s
from dispatchdesk.scenario.scenario import Scenario

_LONGEST_S = 3600


def describe_gain(
    scenario: Scenario, state: State, proposals: tuple[e.Proposal, ...], at_s: float
) -> str:
    """Describe in words the gains, the losses and the driving distance of the proposed moves."""
    moves = [(proposal.vehicle, proposal.site) for proposal in proposals]
    before, after = (planned_cover(scenario, state, at_s, each) for each in ((), moves))
    gains, losses = list[str](), list[str]()
    for old, new, words in zip(before, after, ("covered", "covered twice"), strict=True):
        if change := new - old:
            noun = "building" if abs(change) == 1 else "buildings"
            text = f"{abs(change):,} {'more' if change > 0 else 'fewer'} {noun} {words}"
            (gains if change > 0 else losses).append(text)
    old_s, new_s = (
        float(planned_responses_s(scenario, state, at_s, each).min(0, initial=_LONGEST_S).mean())
        for each in ((), moves)
    )
    if saved_s := round(old_s - new_s):
        text = f"mean response {abs(saved_s)} s {'shorter' if saved_s > 0 else 'longer'}"
        (gains if saved_s > 0 else losses).append(text)
    effect = ", but ".join(filter(None, (", ".join(gains), ", ".join(losses)))) or "the same cover"
    return f"{effect}; {formats.distance(sum(each.distance_m for each in proposals))}"
