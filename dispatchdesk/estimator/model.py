"""A scenario as the estimator sees it, and a run of the compiled simulation on it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from dispatchdesk.base.arrays import Ints
from dispatchdesk.base.units import WEEK_S
from dispatchdesk.estimator import records
from dispatchdesk.estimator.alarms import Alarms
from dispatchdesk.estimator.anchors import AnchorTables, anchor_tables
from dispatchdesk.estimator.records import NONE, Firm, Roads, Rules, State
from dispatchdesk.estimator.result import Outcome
from dispatchdesk.roads.driving.timing import WEEK_HOURS
from dispatchdesk.scenario.alarm_types import AlarmType
from dispatchdesk.scenario.places import LOWEST_PRIORITY
from dispatchdesk.scenario.roster import Roster
from dispatchdesk.scenario.scenario import Scenario


@dataclass(frozen=True, eq=False)
class Estimator:
    """The arrays that the compiled simulation needs of one scenario.

    It does not hold the map, so it is quick to send to another process. Making or running one loads
    Numba, which the window's process must not do.
    """

    rules: Rules
    roads: Roads
    firm: Firm
    roster: Roster

    @classmethod
    def of(cls, scenario: Scenario, tables: AnchorTables | None = None) -> Self:
        tables = tables or anchor_tables(scenario)
        settings, timing, roster = scenario.settings, scenario.timing, scenario.roster
        classes, suitability = scenario.alarm_classes, scenario.suitability
        times_s = (timing.turnout_s, timing.moving_turnout_s, timing.pull_out_s, timing.park_s)
        numbers = (*times_s, timing.spread, scenario.pace, settings.dispatch.decision_delay_s)
        rules = Rules._make(
            (
                *map(float, (*numbers, *tables.metres_per)),
                *(suitability.matters, settings.dispatch.divert, settings.dispatch.reassign),
                *(False, False),
            )
        )
        unreachable = ~np.isfinite(scenario.tables.to_building_s.min(axis=0))
        roads = Roads(
            from_site_s=_plain(scenario.tables.to_building_s, np.float32),
            from_anchor_s=_plain(tables.to_building_s, np.float32),
            to_site_s=_plain(tables.to_site_s, np.float32),
            origin_of=_plain(np.where(unreachable, NONE, tables.origin_of), np.int32),
            origin_xy=_plain(tables.xy, float),
            building_xy=_plain(scenario.building_xy, float),
            traffic=_plain(timing.week or np.ones(WEEK_HOURS), float),
        )
        firm = Firm(
            priority=classes.priority,
            limit_s=classes.limit_s,
            need=suitability.need_of,
            suits=suitability.suits,
            hold_s=np.array([60.0 * settings.plan_for(kind).hold_min for kind in AlarmType]),
            threatens_life=np.array([kind.threatens_life for kind in AlarmType]),
            siren_speed=_plain([*map(timing.siren_speed, range(LOWEST_PRIORITY + 1))], float),
            changes=_changes(roster),
            homes=np.empty(0, np.int32),
            posts=np.empty((0, 0), np.int32),
        )
        return cls(rules, roads, firm, roster)

    def with_roster(self, roster: Roster) -> Self:
        """Return the estimator of the same fleet with another roster."""
        return replace(self, firm=self.firm._replace(changes=_changes(roster)), roster=roster)

    def from_posts(
        self, alarms: Alarms, homes: Sequence[int], posts: Ints | None = None
    ) -> Outcome:
        """Simulate a fleet whose vehicles begin each duty at home and return to their posts.

        `posts` is parts of the week × vehicles, and defaults to the homes. A vehicle whose home is
        `NONE` is left out of the fleet.
        """
        run = FleetRun(self, alarms, homes, posts)
        run.advance()
        return run.outcome()


class FleetRun:
    """One run of the estimator. Its attributes are the arguments of the compiled functions."""

    def __init__(
        self,
        estimator: Estimator,
        alarms: Alarms,
        homes: Sequence[int],
        posts: Ints | None = None,
        *,
        relocates: bool = False,
        ideal: bool = False,
        start_s: float | None = None,
    ) -> None:
        """A run begins with all vehicles at home, by default at the last whole hour before its
        first alarm."""
        if start_s is None:
            start_s = float(alarms.at_s[:1].sum()) // 3600 * 3600
        roster, at_home = estimator.roster, np.array(homes, np.int32)
        if len(at_home) != len(roster.duties):
            raise ValueError(f"{len(at_home)} homes were given for {len(roster.duties)} vehicles")
        posts = np.tile(at_home, (len(roster.parts), 1)) if posts is None else posts
        changes = estimator.firm.changes
        self.rules = estimator.rules._replace(relocates=relocates or ideal, ideal=ideal)
        if ideal:
            self.rules = self.rules._replace(decision_delay_s=0.0)
        self.roads, self.alarms = estimator.roads, alarms
        self.firm = estimator.firm._replace(
            homes=at_home,
            posts=_plain(posts, np.int32),
            changes=changes[at_home[changes["vehicle"]] != NONE],
        )
        self.state = _first_state(
            self.firm, roster, start_s, len(alarms.at_s), len(self.roads.origin_of)
        )

    def advance(self) -> bool:
        """Simulate until a relocating policy's orders are due, and return True, or to the end."""
        from dispatchdesk.estimator.fleet import advance  # it loads Numba

        return advance(self.rules, self.roads, self.firm, self.alarms, self.state)

    def outcome(self) -> Outcome:
        state = self.state
        return Outcome(self.alarms, state.late, state.response_s, state.wait_s, state.vehicles)


def _changes(roster: Roster) -> Any:
    changes = np.zeros(len(roster.changes), records.CHANGE)
    for place, (week_s, kind, vehicle, length_s) in enumerate(roster.changes):
        changes[place] = (week_s, length_s, kind, vehicle, roster.part_at(week_s))
    return changes


def _first_state(firm: Firm, roster: Roster, start_s: float, count: int, buildings: int) -> State:
    week_s, within_s = start_s - start_s % WEEK_S, start_s % WEEK_S
    clock = np.zeros(1, records.CLOCK)
    clock["now_s"] = clock["worked_s"] = clock["asked_s"] = clock["decision_s"] = start_s
    clock["ready_s"], clock["part"] = np.inf, roster.part_at(start_s)
    passed = int(firm.changes["week_s"].searchsorted(within_s, "right"))
    weeks, clock["change"] = divmod(passed, max(len(firm.changes), 1))
    clock["week_s"] = week_s + weeks * WEEK_S
    vehicles = np.zeros(len(firm.homes), records.VEHICLE)
    vehicles["on_duty"] = roster.parts[clock["part"][0]] & (firm.homes != NONE)
    vehicles["origin"] = vehicles["target"] = np.maximum(firm.homes, 0)
    vehicles["site"] = np.where(vehicles["on_duty"], firm.homes, NONE)
    vehicles["alarm"] = vehicles["wanted_need"] = NONE
    vehicles["due_s"] = vehicles["duty_ended_s"] = np.inf
    vehicles["ordered_s"] = -np.inf
    incidents = np.zeros(buildings, records.INCIDENT)
    incidents["first"] = NONE
    return State(
        clock,
        vehicles,
        incidents,
        queue=np.empty(buildings, np.int32),
        delayed=np.empty(buildings, np.int32),
        joined_by=np.full(count, NONE, np.int32),
        late=np.ones(count, np.float32),
        response_s=np.full(count, np.inf, np.float32),
        wait_s=np.zeros(count, np.float32),
    )


def _plain(values: Any, dtype: Any) -> Any:
    """Return a writable, contiguous array, so that the simulation is compiled for one type only."""
    return np.require(values, dtype, ["C", "W", "A"])
