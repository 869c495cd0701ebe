"""Runs the estimator under the policy `balanced`, without leaving compiled code."""

import math
from typing import Any

from dispatchdesk.allocation.periods import TRAFFIC_STEP
from dispatchdesk.allocation.policies.priced_decision import decide
from dispatchdesk.allocation.ranked_median.instance import Instance
from dispatchdesk.allocation.situation import LOOK_AHEAD_S
from dispatchdesk.base.arrays import Floats
from dispatchdesk.base.jit import compiled
from dispatchdesk.estimator.decisions import busy_vehicles, give_orders, idle_vehicles
from dispatchdesk.estimator.driving import traffic_at
from dispatchdesk.estimator.fleet import advance
from dispatchdesk.roads.driving.timing import HOUR_S, WEEK_HOURS


@compiled
def run_balanced(
    run: Any, setting: Any, by_level: Any, lowest: int, per_day: Floats, rest_s: float, dial: float
) -> None:
    """Simulate to the end. `run` holds the arguments of `fleet.advance`.

    `by_level` is an instance whose arrays have one more axis in front, for the traffic levels from
    `lowest` up. `per_day` is the alarm rate in each hour of the week.
    """
    rules, roads, firm, alarms, state = run
    while advance(rules, roads, firm, alarms, state):
        vehicles, sites, times_s = idle_vehicles(rules, roads, state, rest_s)
        if len(times_s) == 0:
            continue
        ahead_s = state.clock[0].now_s + LOOK_AHEAD_S
        traffic, rate = traffic_at(roads, ahead_s), per_day[int(ahead_s / HOUR_S) % WEEK_HOURS]
        n = min(
            max(round(math.log(traffic) / math.log(TRAFFIC_STEP)) - lowest, 0), len(by_level[0]) - 1
        )
        base = Instance(
            by_level[0][n],
            by_level[1][n],
            by_level[2][n],
            by_level[3][n],
            by_level[4][n],
            by_level[5][n],
        )
        buildings, on_scene_s = busy_vehicles(state)
        columns, _, _ = decide(
            setting, base, vehicles, sites, times_s, buildings, on_scene_s, traffic, rate, dial
        )
        give_orders(rules, roads, state, vehicles, setting.site[columns[: len(times_s)]])
