"""The integer program, and how its duties get vehicles and breaks."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dispatchdesk.base.errors import InputError
from dispatchdesk.scenario.opening_hours import Span, parse_spans
from dispatchdesk.scenario.roster import Roster
from dispatchdesk.staffing.late_table import LateTable
from dispatchdesk.staffing.rosters.duties import Pattern, assign, available
from dispatchdesk.staffing.rosters.program import DutyProgram, schedule_for
from dispatchdesk.staffing.rules import Goal, HourPrices, parse_lengths, parse_starts
from dispatchdesk.staffing.schedule import Schedule

H = 3600


def program_of(seed, vehicles, lengths_h, starts_h, needs=(), break_s=0):
    random = np.random.default_rng(seed)
    load = np.outer(random.uniform(0.5, 1.5, 7), random.uniform(0.3, 1, 24)).ravel()
    late = (0.25 + load[:, None] / 4) ** np.arange(vehicles + 1)
    table = LateTable(
        late, load / load.sum(), np.empty((0, vehicles), bool), np.empty(0), np.ones(168)
    )
    needs = np.array(needs, bool).reshape(-1, vehicles)
    prices = HourPrices(20, 26, 31).week
    return DutyProgram(table, lengths_h, starts_h, np.ones(168, int), needs, prices, break_s)


@pytest.mark.parametrize("seed", range(4))
def test_the_program_equals_exhaustive_search(seed, monkeypatch):
    monkeypatch.setattr("dispatchdesk.staffing.rosters.program.ODD_WEEKDAY_PRICE", 0)
    program = program_of(seed, 2, (12,), (7, 19))
    duty_of = (np.arange(168) - 7) % 168 // 12
    on_duty = np.array(list(product((1, 2), repeat=14)))[:, duty_of]
    late = program.table.late[np.arange(168), on_duty] @ program.table.alarms
    cost, hours = on_duty @ program.prices, on_duty.sum(axis=1)
    allowed = float(np.median(late))
    assert program.solve(Goal(1 - allowed)).cost == pytest.approx(cost[late <= allowed].min())
    assert program.solve(Goal(hours=250)).late == pytest.approx(late[hours <= 250].min())


@settings(max_examples=15)
@given(
    st.integers(0, 1000),
    st.integers(3, 8),
    st.sampled_from([(8,), (12,), (8, 10, 12), (6, 9, 12), (4, 8)]),
    st.sampled_from([0, 1800, 2700]),
)
def test_every_roster_keeps_to_its_rules(seed, vehicles, lengths_h, break_s):
    starts_h = (2, 6, 10, 14, 18, 22)
    needs = [np.arange(vehicles) % 2 == 0, np.arange(vehicles) == 1]
    program = program_of(seed, vehicles, lengths_h, starts_h, needs, break_s)
    program = replace(program, floor=np.full(168, 2))
    hours = 168 * (2 + (vehicles - 2) * 0.6)
    schedule = schedule_for(program, Goal(hours=hours))
    assert schedule.hours <= hours
    worked = np.zeros((vehicles, 168), int)
    for vehicle, duties in enumerate(schedule.duties):
        for duty in duties:
            assert duty.length_s // H in lengths_h
            assert duty.start_s // H % 24 in starts_h
            worked[vehicle, np.arange(duty.start_s // H, duty.end_s // H) % 168] += 1
            into_s = [
                (each.start_s - duty.start_s) % (168 * H) for each in schedule.breaks[vehicle]
            ]
            inside = [s for s in into_s if H <= s <= duty.length_s - break_s - H]
            assert len(inside) == (break_s > 0 and duty.length_s >= 6 * H)
    assert worked.max() == 1
    assert worked.sum(axis=0).min() >= 2
    assert (np.array(needs) @ worked).min() >= 1


def test_diving_is_within_two_percent_of_the_relaxation():
    program = program_of(1, 12, (8, 10, 12), (0, 6, 8, 14, 16, 22))
    relaxed, whole = (program.solve(Goal(0.99), relax=relax) for relax in (True, False))
    assert whole.late <= 0.01 + 1e-9
    assert relaxed.objective <= whole.objective <= 1.02 * relaxed.objective


def test_duties_that_need_more_than_a_week_to_come_round_are_not_given_out():
    """Seven duties of 36 hours overlap in a ring of odd length, which two vehicles cannot work."""
    ring = [Pattern((day,), 0, 36) for day in range(7)]
    assert assign(ring, 2) is None
    assert sum(map(len, assign(ring, 3))) == 7


def test_the_file_keeps_each_crews_duty_and_gives_the_same_roster(town):
    schedule = Schedule.of(
        [[Span(6 * H, 8 * H), Span(14 * H, 8 * H), Span(166 * H, 8 * H)], []],
        [[Span(10 * H, 1800)], []],
    )
    keys = schedule.fleet_keys(town)
    assert parse_spans(keys["hours"][0]) == schedule.duties[0]
    assert Roster.parse(2, keys["hours"], keys["breaks"]) == schedule.roster
    assert available(schedule).sum() == 23.5


def test_a_moved_duty_takes_its_break_along_and_may_not_overlap():
    early, late = Span(6 * H, 8 * H), Span(16 * H, 8 * H)
    schedule = Schedule.of([[early, late]], [[Span(10 * H, 1800)]])
    assert schedule.with_duty(0, early, Span(-H, 8 * H)).breaks == ((Span(3 * H, 1800),),)
    assert schedule.with_duty(0, early, None).breaks == ((),)
    with pytest.raises(InputError, match="another duty then"):
        schedule.with_duty(0, early, Span(9 * H, 8 * H))


def test_a_weekend_night_has_the_higher_price():
    week = HourPrices(20, 35, 30).week
    assert week[[12, 22, 5, 6, 5 * 24 + 12, 5 * 24 + 23]].tolist() == [20, 35, 35, 20, 30, 35]


def test_hours_are_read_as_people_type_them():
    assert parse_lengths("12h, 8 h;10") == (8, 10, 12)
    assert parse_starts("06:00 14.00, 24") == (6, 14, 0)
    for text in ("7.5", "6:30", "eight", ""):
        with pytest.raises(InputError, match="Give whole hours"):
            parse_lengths(text)
