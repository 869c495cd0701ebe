"""What the shift report says of a shift with crews."""

import html
import re

import pytest

from dispatchdesk.allocation.posts import best_posts
from dispatchdesk.base.errors import InputError
from dispatchdesk.dispatch.model import commands as c
from dispatchdesk.shifts.resume import what_if
from dispatchdesk.shifts.review.crew_review import write_full_report
from dispatchdesk.shifts.review.order_outcomes import order_outcomes
from dispatchdesk.shifts.review.posts_comparison import (
    begun_under,
    longest_policy,
    script_as_worked,
)
from tests.feeds.desks import stored, until
from tests.feeds.test_crews import join, send
from tests.shortcuts import open_review


@pytest.fixture
def desk(open_desk):
    return open_desk("crews.accept_s = 3600\ntrackers.stale_s = 86400", crew_port=0)


def report_of(desk):
    desk.close()
    write_full_report(path := desk.path.with_suffix(".html"), open_review(desk.path))
    return html.unescape(path.read_text(encoding="utf-8"))


def table(page, title):
    """Its rows by their first cell, without the cells' second lines."""
    markup = page.split(f">{title}<")[1].split("</table>")[0]
    rows = [re.findall(r"<t[dh]\b[^>]*>\s*([^<]*)", row) for row in markup.split("<tr")[1:]]
    return {row[0].strip(): [cell.strip() for cell in row[1:]] for row in rows}


def seconds(text):
    minutes, rest = text.lstrip("+−").split(":")
    return (60 * int(minutes) + int(rest)) * (-1 if text.startswith("−") else 1)


def work_an_alarm(desk, page):
    """Accepted after 40 s, reached after 900 s, which is late, and inspected for 500 s."""
    order = send(desk, page)
    desk.skip(1400)
    for kind, age_s in (("delivered", 1399), ("accept", 1360), ("arrived", 500), ("cleared", 0)):
        assert page.tap(kind, order, age_s=age_s, resolution="real") == ""


def test_the_report_has_the_orders_the_arrivals_and_the_best_fixed_posts(desk):
    pages = [join(desk, vehicle) for vehicle in range(4)]
    work_an_alarm(desk, pages[0])
    pages[1].tap("cannot", send(desk, pages[1], 100, 1))
    pages[2].tap("accept", send(desk, pages[2], 200, 2))
    desk.execute(c.CancelAlarm(3))
    desk.execute(c.SendToSite(3, 3))
    until(lambda: pages[3].order("site")["step"] == "new")
    page = report_of(desk)

    assert "given 4 orders, accepted 2 and followed 1" in page
    orders = table(page, "Orders to crews")
    expected = {"Given": "31", "Delivered": "30", "Accepted": "20", "Declined": "10"}
    expected |= {"Followed": "10", "Withdrawn or replaced before arrival": "10"}
    expected |= {"Still open at the end": "01"}
    assert {name: "".join(orders[name]) for name in expected} == expected

    taps = [event["tap"] for event in stored(desk.path, "CrewTapped")]
    arrived_s = next(tap["tapped_s"] for tap in taps if tap["kind"] == "arrived")
    given = [event["order"] for event in stored(desk.path, "OrderChanged") if event.get("order")]
    first = next(order for order in given if order["task"] == {"alarm": 1})
    arrivals = table(page, "Predicted and actual arrival")
    for name, true_s in (
        ("Median predicted", first["predicted_s"] - first["given_s"]),
        ("Median actual", arrived_s - first["given_s"]),
        ("Median error", arrived_s - first["predicted_s"]),
    ):
        assert seconds(arrivals[name][0]) == pytest.approx(true_s, abs=1)
    assert "later than predicted" in page

    posts = table(page, "The same alarms from the best fixed posts")
    assert posts[""] == ["Recorded", "Manual, simulated", "Best fixed posts, simulated"]
    assert posts["Alarms"] == ["3"] * 3
    assert posts["Late"][0] == "1"  # the luck of simulated drives depends on the wall clock
    replay = open_review(desk.path).replay
    start = what_if(begun_under(replay, "fixed", 0), "fixed", 6).header.start.controls
    assert start.homes == best_posts(replay.scenario).homes != replay.header.start.controls.homes


def test_the_simulations_have_the_real_inspections_and_breaks_and_the_longest_policy(desk):
    work_an_alarm(desk, page := join(desk))
    page.tap("break")
    desk.execute(c.Adjust(policy="static", dial=0.25))
    desk.skip(1500)
    page.tap("ready")
    desk.execute(c.Adjust(policy="manual"))
    desk.close()
    replay = open_review(desk.path).replay
    alarm, begun, ended = (cue.command for cue in script_as_worked(replay))
    assert alarm.inspection_s == pytest.approx(500, abs=30)
    assert alarm.inspection_s != replay.incidents[0].inspection_s
    assert begun.length_s == pytest.approx(1800, abs=30)
    assert ended.length_s == 0
    assert longest_policy(replay) == ("static", 0.25)


def test_an_order_is_not_followed_by_parking_somewhere_else(desk):
    page, home = join(desk), desk.state.controls.homes[0]
    desk.execute(c.SendToSite(0, 3))
    until(lambda: page.order("site")["step"] == "new")
    desk.execute(c.SendToSite(0, home))
    until(lambda: page.order("site")["step"] == "there")
    desk.close()
    (outcome,) = order_outcomes(open_review(desk.path).replay.walk())
    assert outcome.arrived_s is None
    assert outcome.replaced


def test_a_comparison_that_cannot_be_run_costs_no_other_part_of_the_report(desk, cli, monkeypatch):
    def fail(_):
        raise InputError("There is no site.")

    monkeypatch.setattr("dispatchdesk.dispatch.simulation.headless.best_posts", fail)
    work_an_alarm(desk, join(desk))
    desk.close()
    path = desk.path.with_suffix(".html")
    assert cli("replay", desk.path, "--report", path)[0] == 0
    page = path.read_text(encoding="utf-8")
    assert "could not be compared with the best fixed posts. There is no site." in page
    assert table(page, "Orders to crews")["Followed"] == ["1", "0"]


def test_a_shift_with_no_crews_has_none_of_this(desk):
    desk.execute(c.RaiseAlarm(0))
    assert not re.search("crews|fixed posts", report_of(desk), re.IGNORECASE)
