"""Writes the paragraphs of a verdict that say under which conditions its figures hold."""

import numpy as np

from dispatchdesk.allocation.policies import BASELINE
from dispatchdesk.base.formats import count, share, some
from dispatchdesk.dispatch.model.vehicle import vehicle_name
from dispatchdesk.scenario.alarm_types import AlarmType
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.trials.results import Results

_DAYS_THAT_EVEN_OUT = 28


def conditions(results: Results) -> list[str]:
    """Return the paragraphs. One that does not apply is empty."""
    parts = (_roster, _other_fleets, _lost_tags, _cut_off, _part_of_a_week)
    return [write(results) for write in parts]


def _roster(results: Results) -> str:
    trial, vehicles = results.trial, results.trial.focus[0]
    if trial.roster(vehicles).round_the_clock:
        return ""
    text = (
        f"Every figure follows the roster, which has {trial.hours_a_week(vehicles):,.0f} hours on "
        f"duty a week for {count(vehicles, 'vehicle')}."
    )
    if any(map(trial.starts_at_best_posts, results.in_setting(trial.focus))):
        text += (
            " Under the policies that move vehicles, crews begin their duties where they do under "
            f"{results.mention(BASELINE.name)}."
        )
    return text


def _other_fleets(results: Results) -> str:
    """Say what was added to or taken from a fleet whose vehicles are not all alike."""
    scenario, sizes = results.trial.scenario, [arm.vehicles for arm in results.arms]
    own, sentences = scenario.vehicles, []
    largest = scenario.changed(vehicles=max(own, *sizes))
    has_tags = largest.suitability.matters
    if scenario.roster.round_the_clock and not has_tags:
        return ""
    if min(sizes) < own:
        sentences.append(
            f"A fleet of fewer than {own} gives up its last vehicles, {vehicle_name(own - 1)} "
            "first, and the others keep their hours and tags."
        )
    if max(sizes) > own:
        fleet = scenario.settings.fleet
        listed = max(own, len(fleet.hours), len(fleet.tags))
        sentences.append(
            f"Each vehicle after {vehicle_name(listed - 1)} works round the clock, 168 hours a week"
            + (", and has no tags, so it cannot take alarms that need one." if has_tags else ".")
        )
    return " ".join(sentences)


def _lost_tags(results: Results) -> str:
    """Warn of the largest fleet tried that gives up the last vehicle with a needed tag."""
    scenario = results.trial.scenario
    smaller = {arm.vehicles for arm in results.arms if arm.vehicles < scenario.vehicles}
    for size in sorted(smaller, reverse=True) if scenario.suitability.matters else ():
        if tags := _tags_lost(scenario, size):
            return (
                f"With {count(size, 'vehicle')} or fewer, none is left for alarms that need "
                f"{some(tags, 3)}. The nearest goes and its arrival counts, although it cannot "
                "enter, so those fleets look better than they are."
            )
    return ""


def _tags_lost(scenario: Scenario, vehicles: int) -> list[str]:
    suitability, kinds = scenario.suitability, list(AlarmType)
    suits = suitability.suits
    lost = np.asarray(suits.any(axis=1) & ~suits[:, :vehicles].any(axis=1))
    places = zip(*lost[suitability.need_of].nonzero(), strict=True)
    examples = {suitability.need_of[kind, building]: (building, kind) for kind, building in places}
    needs = (suitability.needed(building, kinds[kind]) for building, kind in examples.values())
    return sorted({" with ".join(f"“{tag}”" for tag in tags) for tags in needs}, key=len)


def cut_off_share(results: Results) -> float:
    scenario = results.trial.scenario
    weight = scenario.buildings.weight
    return float(weight[sorted(scenario.cut_off_buildings)].sum() / weight.sum())


def _cut_off(results: Results) -> str:
    scenario = results.trial.scenario
    if not (names := [scenario.buildings.label(b) for b in sorted(scenario.cut_off_buildings)]):
        return ""
    return (
        f"No road on the map leads to {count(len(names), 'building')}: {some(names, 3)}. Their "
        f"alarms, {share(cut_off_share(results), 1)} of all, count as late under every policy. "
        "Check their positions, or use a larger map."
    )


def _part_of_a_week(results: Results) -> str:
    trial, scenario = results.trial, results.trial.scenario
    varying = {
        "traffic": not scenario.timing.free_flow,
        "roster": not scenario.roster.round_the_clock,
        "alarms": len(scenario.settings.alarms.by_hour) > 24,
    }
    missed = " and ".join(name for name, varies in varying.items() if varies)
    missed = missed.replace(" and ", ", ", missed.count(" and ") - 1)
    if trial.history or not missed or trial.days >= _DAYS_THAT_EVEN_OUT or not trial.days % 7:
        return ""
    return (
        f"Every run begins on a {trial.scenario.settings.alarms.start_day.capitalize()} and lasts "
        f"{trial.days:g} day{'s' * (trial.days != 1)}, so it misses part of the week's {missed}. "
        "Use whole weeks to size a fleet."
    )
