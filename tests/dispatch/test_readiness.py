"""Readiness and the explanation of decisions, against the engine and against exhaustive search."""

import numpy as np
import pytest

from dispatchdesk.dispatch.model import commands as c
from dispatchdesk.dispatch.model.events import DecisionMade
from dispatchdesk.dispatch.reporting.live_readiness import LiveReadiness
from dispatchdesk.dispatch.reporting.moves import Decision, Explanation
from dispatchdesk.dispatch.reporting.narrator import Narrator
from dispatchdesk.dispatch.reporting.readiness import Layout, Readiness, planned_chances
from dispatchdesk.dispatch.simulation.alarm_generator import AlarmGenerator
from dispatchdesk.scenario.alarm_types import AlarmType
from tests.dispatch.desks import Desk
from tests.shortcuts import with_needs

HOMES = [3, 20, 41]


def best_move(desk):
    return next(Explanation(desk.scenario, Decision.of(desk.scenario, desk.state, 0)).runners_up())


@pytest.fixture(scope="module")
def mixed_town(town):
    """A town whose fires have a limit of their own, and where only V2 has a third of the keys."""
    types = {AlarmType.BURGLARY: {"share": 3}, AlarmType.FIRE: {"share": 1, "limit_min": 7}}
    keyed = with_needs(town, dict.fromkeys(town.buildings.ids[::3], "V2"))
    return keyed.with_settings(top={"types": types}, fleet={"vehicles": 3})


def narrated(desk):
    lines, narrator = [], Narrator(desk.run.engine.closure_scenarios)

    def note(event, before):
        if (line := narrator.line(event, before)) and line.decision:
            lines.append(line)

    desk.run.engine.observers.append(note)
    return lines


def test_readiness_is_how_often_the_engine_reaches_the_next_alarm_in_time(mixed_town):
    alarms, in_time = AlarmGenerator(mixed_town), []
    desk = Desk(mixed_town, HOMES)
    for number in range(1200):
        desk = desk.afresh()
        desk.wait(number / 100)  # the luck of a drive depends on the alarm's time
        desk.do(alarms.pop().command)
        alarm = desk.state.alarms[1]
        in_time.append(not alarm.is_late_at(desk.state.vehicles[alarm.vehicle].actual_arrival_s))
    readiness = planned_chances(desk.scenario, desk.afresh().state, 0).readiness
    assert 0.4 < readiness < 0.9
    assert readiness == pytest.approx(np.mean(in_time), abs=0.03)


def test_a_gap_opens_when_a_vehicle_leaves_and_closes_as_another_drives_in(town):
    desk = Desk(town.changed(limit_min=8), HOMES, "manual")
    live = LiveReadiness(desk.scenario)

    def now():
        live.update(desk.scenario, desk.state, desk.run.now_s, 9)
        return live.chances.readiness

    before = now()
    desk.do(c.SetService(0, False))
    gap, move = now(), best_move(desk)
    assert gap < before - 0.05
    desk.do(c.SendToSite(*move.moves[0]))
    assert now() == pytest.approx(gap, abs=0.001)
    desk.wait(desk.state.vehicles[move.moves[0].vehicle].actual_arrival_s)
    assert now() == pytest.approx(move.after.readiness, abs=0.02)
    assert move.gain > 0.03


def test_the_gains_of_moves_are_those_that_exhaustive_search_finds(mixed_town):
    desk = Desk(mixed_town, HOMES)
    readiness, layout = Readiness.of(desk.scenario), Layout.of(desk.scenario, desk.state, 0)
    after = [
        [readiness.planned(layout.after([(vehicle, site)])).readiness for site in range(60)]
        for vehicle in range(3)
    ]
    gains = np.array(after) - readiness.planned(layout).readiness
    assert readiness.gains(layout, range(3)) == pytest.approx(gains, abs=0.025)


def test_every_decision_gets_one_sentence_also_a_decision_to_stay(town):
    desk = Desk(town.changed(limit_min=9), [3, 20, 41, 55, 30], "balanced", alarms_per_day=120)
    lines = narrated(desk)
    desk.wait(6 * 3600)
    decisions = desk.seen(DecisionMade)
    assert [line.at_s for line in lines] == [event.at_s for event in decisions]
    for line, event in zip(lines, decisions, strict=True):
        assert line.text.startswith("V" if event.orders else "No move: ")
        assert "readiness" in line.text or "would gain" in line.text
    assert {bool(event.orders) for event in decisions} == {True, False}


def test_the_sentence_of_a_move_has_the_figures_before_and_after_it(town):
    desk = Desk(town, HOMES, "manual")
    before, lines = planned_chances(desk.scenario, desk.state, 0).readiness, narrated(desk)
    vehicle, site = best_move(desk).moves[0]
    desk.do(c.SendToSite(vehicle, site))
    after = planned_chances(desk.scenario, desk.state, 0).readiness
    km = desk.state.vehicles[vehicle].route.distance_m / 1000
    assert lines[0].text == (
        f"V{vehicle + 1} to {town.sites.label(site)} by hand: "
        f"readiness {before:.0%} to {after:.0%}, {km:.1f} km"
    )


def test_a_stay_names_the_busy_vehicle_that_will_soon_close_the_gap(town):
    desk = Desk(town.changed(limit_min=8), HOMES, "manual")
    desk.do(c.SetService(2, False))
    beside_the_best = int(town.tables.to_building_s[best_move(desk).moves[0].site].argmin())
    desk.do(c.RaiseAlarm(beside_the_best, 20_000))
    busy = desk.state.alarms[1].vehicle
    desk.wait(desk.state.vehicles[busy].actual_arrival_s + 11 * 60)
    decision = Decision.of(desk.scenario, desk.state, desk.run.now_s)
    sentence = Explanation(desk.scenario, decision).sentence()
    assert sentence.endswith(f"but V{busy + 1} should be free in 4 min")


def test_a_move_that_is_ordered_anyway_holds_until_the_next_alarm(grid):
    desk = Desk(grid, [0])
    desk.do(c.SendToSite(0, 24, until_sent=True))
    desk.wait(3600)
    assert desk.state.vehicles[0].site == 24
    desk.do(c.RaiseAlarm(12, 10))
    desk.wait(3600)
    assert desk.state.vehicles[0].site == 0


def test_readiness_follows_a_vehicle_by_searches_made_ahead_of_the_update(grid):
    desk = Desk(grid.changed(limit_min=1), ["r0c0"])
    desk.do(c.SendToSite(0, desk.site("r0c4")))
    live, seen = LiveReadiness(desk.scenario), []
    for at_s, searches in ((30, 0), (150, 0), (150, 1)):
        live.search(desk.scenario, desk.state, at_s, searches)
        live.update(desk.scenario, desk.state, at_s, 3, follow=False)
        seen.append(live.chances.by_building[desk.scenario.buildings.ids.index("r0c1")])
    assert seen == [1, 1, 0]


def test_a_move_that_shows_no_gain_gets_its_reason_unless_a_person_ordered_it(grid):
    desk = Desk(grid.changed(limit_min=30), ["r0c0", "r0c1"])

    def sentence(site, how=""):
        decision = Decision.of(desk.scenario, desk.state, 0, [(1, desk.site(site))])
        return Explanation(desk.scenario, decision).sentence(how)

    times_s = grid.tables.to_building_s
    sooner_s = times_s[[0, 1]].min(axis=0).mean() - times_s[[0, 18]].min(axis=0).mean()
    assert sentence("r3c3").endswith(f", to reach the mean alarm {sooner_s:.0f} s sooner")
    assert sentence("r3c3", " by hand").endswith(" km")
    assert sentence("r0c0").endswith(", to fill a home site before the busy vehicles return")
