"""Cover, the log, the handover and the offers, with a roster and keys."""

from unittest.mock import Mock

import pytest

from dispatchdesk.dispatch.engine.offers import offers_for, other_offers
from dispatchdesk.dispatch.model import commands as c
from dispatchdesk.dispatch.model.actors import Actor, Role
from dispatchdesk.dispatch.reporting.fleet_words import duty_end, entry_warnings, next_duty
from dispatchdesk.dispatch.reporting.handover import open_items
from dispatchdesk.dispatch.reporting.live_readiness import LiveReadiness
from dispatchdesk.dispatch.reporting.narrator import Narrator
from dispatchdesk.dispatch.reporting.readiness import planned_chances
from dispatchdesk.feeds.crews.views import CrewViews
from dispatchdesk.scenario.alarm_types import AlarmType
from tests.dispatch.desks import Desk
from tests.shortcuts import with_needs, with_settings

ANNA = Actor(Role.OPERATOR, "Anna")
BURGLARY, FIRE = AlarmType.BURGLARY, AlarmType.FIRE
LACKS = "V1 cannot enter: it lacks Ring 7."


@pytest.fixture
def keyed(grid):
    """V2 has the keys of r0c1, and the limit is the minute that one block takes."""
    scenario = with_needs(grid.changed(limit_min=1), {"r0c1": "Ring 7"})
    return with_settings(scenario, fleet={"tags": [[], ["ring 7"]]})


def warnings(desk, number):
    return entry_warnings(desk.scenario, desk.state, desk.state.alarms[number])


@pytest.mark.parametrize(("hours", "covered"), [("", 4), ("Tu 08:00-16:00", 3)])
def test_a_building_is_covered_only_by_vehicles_that_would_be_sent(keyed, hours, covered):
    desk = Desk(with_settings(keyed, fleet={"hours": ["", hours]}), ["r0c0", "r4c4"])
    desk.wait(10)
    scenario, building = desk.scenario, keyed.buildings.ids.index("r0c1")
    live = LiveReadiness(scenario)
    live.update(scenario, desk.state, 10, 3)
    assert live.chances.by_building[building] == bool(hours)
    assert live.chances.readiness == pytest.approx(covered / 25)
    assert planned_chances(scenario, desk.state, 10).readiness == pytest.approx(covered / 25)


def test_an_alarm_that_waits_for_its_keys_says_so_and_the_others_are_still_offered(keyed):
    desk = Desk(keyed, ["r0c0", "r4c4"])
    desk.alarm("r4c4", inspection_s=500, type=BURGLARY)
    desk.alarm("r0c1", type=BURGLARY)
    desk.wait(10)
    assert warnings(desk, 2) == ["Waits for V2: the idle vehicles cannot enter."]
    facts = (desk.scenario, desk.state, desk.state.alarms[2], 10)
    made = offers_for(*facts)
    assert [offer.vehicle.name for offer in made + other_offers(*facts, made)] == ["V2", "V1"]
    desk.do(c.Dispatch(2, 0), ANNA)
    assert warnings(desk, 2) == [LACKS, "No suitable vehicle follows. V2 could enter."]


def test_the_log_the_card_and_the_crew_are_told_who_cannot_enter_at_a_fire(keyed):
    desk, lines = Desk(keyed, ["r0c0", "r4c4"]), []
    narrator = Narrator(desk.run.engine.closure_scenarios)
    desk.run.engine.observers.append(lambda *seen: lines.append(narrator.line(*seen)))
    desk.alarm("r4c4", inspection_s=30, type=BURGLARY)
    desk.alarm("r0c1", inspection_s=900, type=FIRE)
    place = keyed.buildings.label(keyed.buildings.ids.index("r0c1"))
    assert f"V1 sent to {place}, but cannot enter without Ring 7" in [x.text for x in lines if x]
    assert warnings(desk, 2) == [LACKS, "A suitable vehicle follows as soon as one is free."]
    desk.do(c.SetCrew(0, True))
    client = Mock(state=desk.state, scenario=desk.scenario, building_details={})
    assert CrewViews(client, Mock(), 0).view(0).order.access == LACKS
    desk.wait(40)
    assert warnings(desk, 2) == [LACKS, "V2 can, and is on its way."]


def test_the_handover_names_overtime_and_the_next_duties(grid):
    scenario = with_settings(grid, fleet={"hours": ["Mo,Sa 00:00-00:01", "18:00-06:00"]})
    desk = Desk(scenario, ["r0c0", "r4c4"])
    desk.alarm("r0c0", inspection_s=8 * 3600)
    desk.wait(7 * 3600)
    items = open_items(desk.scenario, desk.state, desk.run.now_s)
    assert [item.detail for item in items if item.kind == "Vehicle"] == [
        "on overtime, then off duty until Sat 00:00",
        "off duty until 18:00",
    ]
    assert duty_end(scenario, 1, 19 * 3600) == "on duty until Tue 06:00"
    assert next_duty(scenario, 0, 6.5 * 86_400) == "until Mon 00:00"


@pytest.mark.parametrize(("spread", "offered"), [(0.5, ["V1", "V2"]), (0, ["V1"])])
def test_every_inspecting_vehicle_that_could_arrive_first_is_offered(keyed, spread, offered):
    fleet, alarms = {"tags": [["Ring 7"], ["Ring 7"]]}, {"inspection_spread": spread}
    desk = Desk(with_settings(keyed, fleet=fleet, alarms=alarms), ["r0c0", "r0c3"])
    for place in ("r0c0", "r0c3", "r0c1"):
        desk.alarm(place, inspection_s=900, type=BURGLARY)
    desk.wait(10)
    made = offers_for(desk.scenario, desk.state, desk.state.alarms[3], 10)
    assert [offer.vehicle.name for offer in made] == offered


def test_the_card_names_a_suitable_vehicle_that_is_off_duty(keyed):
    fleet = {"vehicles": 3, "tags": [[], ["Ring 7"], ["Ring 7"]]}
    fleet["hours"] = ["", "", "Sa 18:00-06:00"]
    desk = Desk(with_settings(keyed, fleet=fleet), ["r0c0", "r4c4", "r2c2"])
    desk.wait(10)
    desk.alarm("r4c4", inspection_s=500, type=BURGLARY)
    desk.alarm("r0c1", type=BURGLARY)
    call_in = "Suitable, but off duty: V3. Select it to call it in."
    assert warnings(desk, 1) == []
    assert warnings(desk, 2) == ["Waits for V2: the idle vehicles cannot enter.", call_in]
    desk.do(c.Dispatch(2, 0), ANNA)
    assert warnings(desk, 2) == [LACKS, "No suitable vehicle follows. V2 could enter.", call_in]


@pytest.mark.parametrize(("second", "too"), [(False, ""), (True, " too")])
def test_the_log_says_that_a_vehicle_on_the_scene_cannot_enter(keyed, second, too):
    desk, lines = Desk(keyed.changed(limit_min=10), ["r0c3", "r0c0"]), []
    narrator = Narrator(desk.run.engine.closure_scenarios)
    desk.run.engine.observers.append(lambda *seen: lines.append(narrator.line(*seen)))
    desk.alarm("r0c1", inspection_s=900, type=BURGLARY)
    desk.do((c.SendBackup if second else c.Dispatch)(1, 0), ANNA)
    desk.wait(200)
    arrivals = [(x.text, x.outcome) for x in lines if x and x.text.startswith("V1 on scene")]
    text = f"V1 on scene at r0c1{too}, but cannot enter without Ring 7"
    assert arrivals == [(text, "" if second else "on time, 2:00")]
