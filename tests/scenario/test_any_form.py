"""The same customers and history, in random combinations of forms, read the same or ask."""

from dataclasses import replace
from datetime import datetime, timedelta
from random import Random
from zoneinfo import ZoneInfo

import pytest

from dispatchdesk.scenario.history.read import read_history
from dispatchdesk.scenario.places import BUILDINGS, buildings_from
from dispatchdesk.tables.choices import AmbiguityError, ImportChoices
from dispatchdesk.tables.reader import TableReader
from tests.scenario import forms

ZONE = ZoneInfo("Europe/Prague")
COUNT = 7
SEEDS = range(80)
FILES = (*forms.TEXT_FILES, "xlsx", "xlsx", *forms.MAP_FILES)


def answering(read):
    """The result once the coordinate system has been given. No other question is called for."""
    try:
        return read(ImportChoices())
    except AmbiguityError as question:
        if question.topic != "crs":
            raise
        return read(ImportChoices(crs=question.options[0].split()[0]))


def with_distractions(random, form, groups, names):
    """Rows from groups of columns, with more columns among them, all in a random order."""
    names = [] if form == "shp.zip" else random.sample(names, random.randint(0, 3))
    groups += [[{name: forms.DISTRACTIONS[name](n)} for n in range(COUNT)] for name in names]
    random.shuffle(groups)
    return [{k: v for group in groups for k, v in group[n].items()} for n in range(COUNT)]


def position_columns(random, points):
    form = forms.POSITIONS[random.choice(list(forms.POSITIONS))]
    return [form(lat, lon) for lat, lon in points]


@pytest.mark.parametrize("seed", SEEDS)
def test_customers_read_the_same_in_any_form(town, tmp_path, seed):
    random = Random(seed)
    form, chosen = random.choice(FILES), random.sample(range(len(town.buildings)), COUNT)
    points, ids = town.buildings.lat_lon[chosen].tolist(), [f"{n:04}" for n in chosen]
    limits_s = [random.randrange(300, 1200, 30) for _ in chosen]
    id_heading = random.choice(["id", "CustomerID", "Site no"])
    limit = forms.LIMITS["minutes" if form == "shp.zip" else random.choice(list(forms.LIMITS))]
    groups = [[{id_heading: id_} for id_ in ids], list(map(limit, limits_s))]
    if form not in forms.MAP_FILES:
        groups.append(position_columns(random, points))
    others = ["Zip", "Email address", "Account manager", "Last test", "Long description"]
    path = forms.write(
        random, tmp_path, form, with_distractions(random, form, groups, others), points
    )

    found = answering(
        lambda choices: buildings_from(TableReader.open(path, BUILDINGS, choices), town.street_map)
    )
    assert found.ids == ids
    assert found.accounts == [""] * COUNT
    assert found.addresses == [""] * COUNT
    assert found.lat_lon.tolist() == [pytest.approx(point, abs=1e-6) for point in points]
    assert found.own_limit_s.tolist() == pytest.approx(limits_s)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_history_reads_the_same_in_any_form(town, tmp_path, seed):
    random, buildings = Random(seed), town.buildings
    scenario = replace(town, settings=town.settings.changed(top={"timezone": ZONE.key}))
    form, chosen = random.choice(FILES), random.sample(range(len(buildings)), COUNT)
    # A day apart and in the afternoon too, across the change of the clocks on 29 March.
    first = datetime(2026, 3, 25, 4, tzinfo=ZONE)
    times = [first + timedelta(n, random.randrange(19 * 3600)) for n in range(COUNT)]
    time = forms.TIMES["iso" if form == "shp.zip" else random.choice(list(forms.TIMES))]
    points, groups = buildings.lat_lon[chosen].tolist(), [list(map(time, times))]
    if form not in forms.MAP_FILES:
        places = (
            [{"Premises": buildings.ids[n].lower()} for n in chosen],
            [{"Acct #": f"00{buildings.accounts[n]}"} for n in chosen],
            *(position_columns(random, points) for _ in range(2)),
        )
        groups.append(random.choice(places))
    rows = with_distractions(random, form, groups, list(forms.DISTRACTIONS))
    step = random.choice([1, -1])
    path = forms.write(random, tmp_path, form, rows[::step], points[::step])

    found = answering(lambda choices: read_history(path, scenario, choices))
    assert found.moments_s.tolist() == pytest.approx([t.timestamp() for t in times], abs=0.01)
    assert found.buildings.tolist() == chosen
    assert found.skipped == {}
