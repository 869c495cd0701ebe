"""Hours of the week as people write them, and the roster that they give."""

import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dispatchdesk import load_scenario
from dispatchdesk.scenario.opening_hours import Span, format_spans, parse_spans
from dispatchdesk.scenario.roster import ALL_WEEK, Roster, joined
from dispatchdesk.scenario.roster_gaps import break_warnings
from dispatchdesk.scenario.settings import FleetSettings
from tests.sketches import grid_copy

HOUR, WEEK = 3600, 168 * 3600


def hours_of(text):
    roster = Roster.parse(1, [text], [])
    return [(span.start_s / HOUR, span.end_s / HOUR) for span in roster.duties[0]]


@pytest.mark.parametrize(
    ("text", "hours"),
    [
        ("", [(0, 168)]),
        ("24/7", [(0, 168)]),
        ("06:00-06:00", [(0, 168)]),
        ("off", []),
        ("Mo 06:00-10:00,14:00-22:00", [(6, 10), (14, 22)]),
        ("Sa,Su 10:00-22:00", [(130, 142), (154, 166)]),
        ("Su 22:00-06:00", [(166, 174)]),
        ("Su 22:00-06:00; Mo 06:00-08:30", [(166, 176.5)]),
        ("Sa-Mo 8:00 – 9:00", [(8, 9), (128, 129), (152, 153)]),
        ("Mo-We 08:00-16:00; Tu off", [(8, 16), (56, 64)]),
        ("Mo-Tu 08:00-16:00; Tu 10:00-11:00", [(8, 16), (34, 35)]),
        ("Mo 08:00-09:00, Mo 10:00-11:00", [(8, 9), (10, 11)]),
        ("monday-TUESDAY", [(0, 48)]),
        ("Fri 18:00-24:00;", [(114, 120)]),
    ],
)
def test_hours_are_read_as_openstreetmap_means_them(text, hours):
    assert hours_of(text) == hours


@pytest.mark.parametrize(
    "text",
    ["6-18", "Mo 25:00-26:00", "PH off", "Mo-Fr 06:00", "Mo Tu 06:00-07:00", "Mai"],
)
def test_other_text_is_refused_with_an_example(text):
    with pytest.raises(ValueError, match="such as 06:00-18:00"):
        parse_spans(text)


def test_released_breaks_may_be_separated_by_semicolons():
    (breaks,) = Roster.parse(1, [], ["02:00-02:30; 14:00-14:30"]).breaks
    assert breaks[:2] == (Span(2 * HOUR, 1800), Span(14 * HOUR, 1800))
    assert len(breaks) == 14


QUARTERS = st.builds(
    lambda start, length: Span(900 * start, 900 * length), st.integers(0, 671), st.integers(1, 300)
)


def quarters_of(spans):
    return {at % WEEK // 900 for span in spans for at in range(span.start_s, span.end_s, 900)}


@given(st.lists(QUARTERS, max_size=8))
def test_any_duties_are_written_and_read_back_the_same(spans):
    duties = joined(spans)
    assert quarters_of(duties) == quarters_of(spans)
    assert joined(parse_spans(format_spans(duties))) == duties


@given(st.lists(st.lists(QUARTERS, max_size=4), min_size=1, max_size=3), QUARTERS)
def test_who_is_on_duty_and_for_how_long_agree_with_counting_quarters(fleet, window):
    roster = Roster(tuple(map(joined, fleet)), ((),) * len(fleet))
    working = [quarters_of(spans) for spans in fleet]
    asked = [at % WEEK // 900 for at in range(window.start_s, window.end_s + WEEK, 900)]
    counted_s = [900 * sum(quarter in own for quarter in asked) for own in working]
    assert roster.duty_s(window.start_s, window.end_s + WEEK).tolist() == counted_s
    assert roster.on_duty(window.start_s) == tuple(np.flatnonzero([asked[0] in w for w in working]))
    assert roster.part_hours.sum(axis=0) == pytest.approx(np.ones(168))
    assert roster.round_the_clock == all(duties == (ALL_WEEK,) for duties in roster.duties)


@pytest.mark.parametrize(
    ("breaks", "causes"),
    [
        ("00:00-24:00", ["A break of 24 hours is ignored"]),
        ("06:00-18:00", ["A break is as long as its duty, or longer"]),
        ("02:00-02:30", ["A break that begins outside every duty is ignored"]),
        ("12:00-12:30", []),
    ],
)
def test_a_break_that_cannot_be_meant_gets_a_warning(breaks, causes):
    fleet = FleetSettings(vehicles=1, hours=("Mo-Fr 06:00-18:00",), breaks=(breaks,))
    assert [text.split(":")[0] for text in break_warnings(fleet)] == causes


def test_a_scenario_opens_with_warnings_of_its_gaps_and_breaks(tmp_path):
    path = grid_copy(tmp_path, "id,lat,lon\na,50.004,-20.004\n")
    fleet = 'vehicles = 1\nhours = ["06:00-05:00"]\nbreaks = ["00:00-24:00"]'
    path.write_text(re.sub(r"vehicles = \d+", fleet, path.read_text("utf-8")), "utf-8")
    *_, gap, rest = load_scenario(path).warnings
    assert gap.startswith("Nobody is on duty for 7 h a week: 05:00-06:00.")
    assert rest.startswith("A break of 24 hours is ignored: V1 00:00-24:00.")
