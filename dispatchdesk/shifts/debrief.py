"""A trainee's drill beside the automatic desk's, and each decision that cost time."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum

from dispatchdesk.base.formats import duration
from dispatchdesk.dispatch import events as e
from dispatchdesk.dispatch.records import vehicle_name
from dispatchdesk.dispatch.state import State
from dispatchdesk.shifts.replay import Replay

NOTABLE_DETOUR_S = 15
NOTABLE_DELAY_S = 45


class Fault(Enum):
    FAR_VEHICLE = "Not the nearest vehicle"
    SLOW = "Slow to send"
    PRIORITY = "A lower priority first"
    NO_COVER = "No vehicle near enough"
    DROPPED = "A real alarm cancelled"


@dataclass(frozen=True)
class Finding:
    at_s: float
    fault: Fault
    text: str
    cost_s: float
    """NaN where it cannot be put in seconds."""


def reaction_times(replay: Replay) -> dict[int, float]:
    """By alarm: how long it waited for a vehicle while one was idle."""
    waited_s: dict[int, float] = defaultdict(float)
    last_s = 0.0

    def let_pass(state: State, until_s: float) -> None:
        for _, alarm in state.queue:
            waited_s[alarm] += (until_s - last_s) * bool(state.idle)

    for event, before in replay.walk():
        let_pass(before, event.at_s)
        last_s = event.at_s
    let_pass(replay.moment(replay.end_s).state, replay.end_s)
    return dict(waited_s)


def findings(trainee: Replay, automatic: Replay) -> list[Finding]:
    found = list(_slow_reactions(trainee))
    auto_s = {(i.building, i.raised_s): i.response_s for i in automatic.incidents}
    cancels: dict[int, Finding] = {}
    for event, before in trainee.walk():
        if isinstance(event, e.VehicleDispatched) and before.alarms[event.alarm].waits:
            alarm = before.alarms[event.alarm]
            found += _of_dispatch(
                trainee, event, before, auto_s.get((alarm.building, alarm.raised_s))
            )
        elif isinstance(event, e.AlarmCancelled) and not event.by_customer:
            place = trainee.scenario.buildings.label(before.alarms[event.alarm].building)
            text = f"You cancelled the alarm at {place}; the customer had not."
            cancels[event.alarm] = Finding(event.at_s, Fault.DROPPED, text, math.nan)
        elif isinstance(event, e.AlarmReopened):
            cancels.pop(event.alarm, None)
    return sorted([*found, *cancels.values()], key=lambda finding: finding.at_s)


def _slow_reactions(trainee: Replay) -> Iterator[Finding]:
    waited_s = reaction_times(trainee)
    for incident in trainee.incidents:
        if not incident.joined and (delay_s := waited_s.get(incident.alarm, 0)) > NOTABLE_DELAY_S:
            place = trainee.scenario.buildings.label(incident.building)
            text = f"{place} waited {duration(delay_s)} while a vehicle was idle."
            yield Finding(incident.raised_s, Fault.SLOW, text, delay_s)


def _of_dispatch(
    trainee: Replay, event: e.VehicleDispatched, before: State, auto_s: float | None
) -> Iterator[Finding]:
    scenario, alarm, idle = (
        trainee.closure_scenarios[before.closed],
        before.alarms[event.alarm],
        before.idle,
    )
    if all(vehicle.index != event.vehicle for vehicle in idle):
        return  # a stale one, which the trainee may know more about
    place, at_s, sent_s = scenario.buildings.label(alarm.building), event.at_s, event.route.time_s
    ((index, best),) = scenario.travel.nearest(
        [v.departure(at_s) for v in idle], alarm.building, 1, alarm.priority
    )
    if sent_s - best.time_s > NOTABLE_DETOUR_S:
        text = (
            f"You sent {vehicle_name(event.vehicle)}, {duration(sent_s)} away; "
            f"{idle[index].name} was {duration(best.time_s)} away from {place}."
        )
        yield Finding(at_s, Fault.FAR_VEHICLE, text, sent_s - best.time_s)
    if auto_s is not None and auto_s <= alarm.limit_s < best.time_s:
        text = (
            f"The nearest idle vehicle was {duration(best.time_s)} from {place}, beyond its limit. "
            f"The automatic desk was there in {duration(auto_s)}."
        )
        yield Finding(at_s, Fault.NO_COVER, text, best.time_s - auto_s)
    first = before.alarms[before.queue[0][1]] if before.queue else alarm
    if first.priority < alarm.priority and len(idle) == 1:
        text = (
            f"Your last idle vehicle went to {place}, priority {alarm.priority}, while "
            f"{scenario.buildings.label(first.building)}, priority {first.priority}, waited."
        )
        yield Finding(at_s, Fault.PRIORITY, text, math.nan)
