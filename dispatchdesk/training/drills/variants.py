"""A drill like another, of equal load, so that neither can be learned by heart."""

from collections import defaultdict

import numpy as np
from msgspec.structs import replace

from dispatchdesk.base.errors import InputError
from dispatchdesk.dispatch.model import commands as c
from dispatchdesk.dispatch.simulation.headless import initial_controls
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.training.drills.drill_file import VARIANT_LIMIT, Drill
from dispatchdesk.training.drills.script import events_of, script_of

_DISTRICT = 0.08
"""A building is replaced by one of this share of all, those with the most similar drives."""
_CHOICES = 10
_GAP_SPREAD = 0.25
_UNREACHABLE_S = 7200


def variant_of(drill: Drill, scenario: Scenario, seed: int) -> Drill:
    """Return a random variant of a drill, with the same load, order of events and total time.

    Alarms keep their type, priority and inspection, but move to other buildings with similar
    drives. The gaps between events differ by about a quarter at most, and the vehicles swap
    numbers, unless tags or duties tell them apart. Alarms of one type swap stories, unless the
    drill has messages, which may refer to them.
    """
    if not 1 <= seed <= VARIANT_LIMIT:
        raise InputError(f"There is no variant {seed}. Give 1 to {VARIANT_LIMIT:,}.")
    random, script = np.random.default_rng(seed), script_of(drill, scenario)
    homes = initial_controls(scenario, random_alarms=False).homes
    numbers = random.permutation(len(homes)).tolist()
    if scenario.suitability.matters or not scenario.roster.round_the_clock:
        numbers.sort()
    moved = _other_buildings(scenario, homes, script, random)
    commands = [timed.command for timed in script]
    if not any(isinstance(command, c.Announce) for command in commands):
        _swap_stories(commands, random)
    for place, command in enumerate(commands):
        if isinstance(command, c.RaiseAlarm | c.CallOff):
            commands[place] = replace(command, building=moved[command.building])
        elif isinstance(command, c.SetService):
            commands[place] = replace(command, vehicle=numbers[command.vehicle])
    gaps_s = np.diff([0.0, *(timed.at_s for timed in script)])
    varied_s = gaps_s * random.uniform(1 - _GAP_SPREAD, 1 + _GAP_SPREAD, len(gaps_s))
    times_s = varied_s.cumsum() * (gaps_s.sum() / max(varied_s.sum(), 1e-9))
    return replace(
        drill,
        variant=seed,
        homes=tuple(scenario.sites.ids[homes[numbers.index(n)]] for n in range(len(homes))),
        event=events_of(map(c.TimedCommand, times_s.tolist(), commands), scenario),
    )


def _other_buildings(
    scenario: Scenario,
    homes: tuple[int, ...],
    script: list[c.TimedCommand],
    random: np.random.Generator,
) -> dict[int, int]:
    """Return another building for each in the script, if possible with the same priority, limit
    and needs."""
    drives_s = np.minimum(scenario.travel.site_responses_s(None, list(homes)), _UNREACHABLE_S)
    nearest_s, priority, limit_s = (
        drives_s.min(axis=0),
        scenario.buildings.priority,
        scenario.limit_s,
    )
    need = scenario.suitability.need_of[0]
    moved: dict[int, int] = {}
    free = np.ones(len(nearest_s), bool)
    for timed in script:
        if isinstance(command := timed.command, c.RaiseAlarm | c.CallOff):
            if (old := command.building) in moved:
                continue
            others = free & (np.arange(len(free)) != old)
            alike = others & (priority == priority[old]) & (limit_s == limit_s[old])
            alike &= need == need[old]
            pool = np.flatnonzero(alike if alike.any() else others if others.any() else free)
            apart_s = np.abs(drives_s[:, pool] - drives_s[:, [old]]).sum(axis=0)
            district = pool[apart_s.argsort(kind="stable")[: 2 + int(_DISTRICT * len(pool))]]
            by_drive = np.abs(nearest_s[district] - nearest_s[old]).argsort(kind="stable")
            moved[old] = int(random.choice(district[by_drive[:_CHOICES]]))
            free[moved[old]] = False
    return moved


def _swap_stories(commands: list[c.Command], random: np.random.Generator) -> None:
    alike = defaultdict(list)
    for place, command in enumerate(commands):
        if isinstance(command, c.RaiseAlarm) and command.story:
            alike[command.type].append((place, command))
    for alarms in alike.values():
        for (place, alarm), other in zip(alarms, random.permutation(len(alarms)), strict=True):
            commands[place] = replace(alarm, story=alarms[other][1].story)
