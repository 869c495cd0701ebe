"""An operator watches the desk's decisions, asks why, overrules one, and reads the score."""

import re

import pytest

from dispatchdesk.base import formats
from dispatchdesk.dispatch.model import commands as c
from dispatchdesk.gui.shift.panels.score_panel import verdict
from dispatchdesk.shifts.shadow import Score, Tally
from tests.gui.hands import click_row, happen, press, push, texts
from tests.shortcuts import with_settings


def send_away(desk, *vehicles):
    """Raise a long alarm beside each vehicle, and wait for the policy's answer."""
    model = desk.shift_model
    for index in vehicles:
        times_s = model.scenario.tables.to_building_s[model.state.vehicles[index].site]
        happen(desk, c.RaiseAlarm(int(times_s.argmin()), 7200))
    model.skip_to(model.now_s + 30)


def eastern(desk, count):
    model = desk.shift_model
    ranked = sorted(model.state.vehicles, key=lambda v: -model.scenario.site_xy[v.site, 0])
    return [vehicle.index for vehicle in ranked[:count]]


def test_a_gap_is_shaded_and_then_closed_by_a_move_that_is_drawn_and_explained(open_desk, town):
    desk = open_desk(town.changed(limit_min=10), "balanced")
    model, panels = desk.shift_model, desk.panels
    model.skip_to(60)
    at_first = model.readiness.chances.readiness
    send_away(desk, *eastern(desk, 4))
    with_gap = model.readiness.chances.readiness
    assert with_gap < at_first - 0.03
    assert panels.headline.figure.text() == formats.share(with_gap)
    found = re.match(r"V\d to .*: readiness \d+% to (\d+%), ", panels.headline.sentence.text())
    assert found, panels.headline.sentence.text()
    assert panels.map.arrows.arrows[0].text.endswith(found[1])
    assert panels.map.won_areas.outlines
    model.skip_to(model.now_s + 900)
    promised = int(found[1][:-1]) / 100  # in the traffic of a quarter of an hour before
    assert model.readiness.chances.readiness == pytest.approx(promised, abs=0.015)
    assert not panels.map.arrows.arrows
    assert not panels.map.won_areas.outlines


def test_a_move_that_was_not_made_is_shown_and_can_be_ordered_anyway(open_desk, town):
    desk = open_desk(town, "fixed")
    model, panels = desk.shift_model, desk.panels
    model.skip_to(60)
    send_away(desk, *eastern(desk, 2))
    assert not panels.decision.isVisible()
    click_row(panels.log.list, next(n for n, line in enumerate(model.log) if line.decision))
    assert panels.decision.isVisible()
    assert panels.decision.list.rows[0].title in panels.headline.sentence.text()
    click_row(panels.decision.list, 1)
    (arrow,) = panels.map.arrows.arrows
    vehicle, site = model.options[1].moves[0]
    assert not arrow.ordered
    assert arrow.xy[-1] == pytest.approx(town.site_xy[site], abs=150)
    promised = panels.decision.note.text().removeprefix("If ordered now: ")
    push(panels.decision, "Order it anyway")
    assert model.state.vehicles[vehicle].site == site
    assert panels.headline.sentence.text().endswith(f" by hand: {promised}")
    assert not panels.decision.isVisible()


def test_a_proposed_reassignment_is_accepted_with_one_key(open_desk, grid):
    fleet = {"vehicles": 2, "homes": ["r0c0", "r4c4"]}
    desk = open_desk(with_settings(grid, fleet=fleet, dispatch={"reassign": True}), "static")
    model = desk.shift_model
    for command in (c.Adjust(advice=True), c.RaiseAlarm(0, 20), c.RaiseAlarm(1, 60)):
        happen(desk, command)
    model.skip_to(21)
    assert texts(desk.panels.proposals.list)[0].startswith("V1 takes over")
    model.skip_to(40)
    sooner = desk.panels.proposals.effect.text().partition(" than V2")[0]
    assert sooner in desk.panels.headline.sentence.text()
    assert desk.panels.map.arrows.arrows[-1].text == "V1 could take over"
    press("Ctrl+Y")
    assert sooner in [line.outcome for line in list(model.log)[:2]]
    assert model.state.alarms[2].vehicles == (0,)


@pytest.mark.usefixtures("equal_priority")
def test_the_score_follows_the_shift_and_the_shadow_can_be_shown(qtbot, open_desk, grid):
    desk = open_desk(grid, "static")
    model = desk.shift_model
    happen(desk, c.RaiseAlarm(7, 60))
    model.skip_to(3600)

    def caught_up():
        model.scorekeeper.poll()
        return bool(model.score and model.score.at_s == 3600 and model.scorekeeper.outlook)

    qtbot.waitUntil(caught_up)
    press("Ctrl+Shift+F")
    model.announce()
    assert desk.score.verdict.text() == "Equal after 1 alarm. Too early to tell."
    assert desk.score.cells[0][1].text() == f"{model.figures().total_km:.0f}"
    assert desk.score.outlook.text().startswith("In the long run, expect")
    assert len(desk.panels.map.shadow.shown) == grid.vehicles


@pytest.mark.parametrize(
    ("late", "shadow_late", "words"),
    [
        (3, 5, "2 fewer late after 500 alarms. Too early to tell."),
        (10, 40, "30 fewer late after 500 alarms: the desk is clearly better."),
        (40, 10, "30 more late after 500 alarms: the desk is clearly worse."),
    ],
)
def test_the_score_is_called_only_when_it_is_clear(late, shadow_late, words):
    score = Score(0, 1, 500, Tally(late, 0), Tally(shadow_late, 0), late + shadow_late, ())
    assert verdict(score) == words
