import csv
import json
from dataclasses import replace
from datetime import UTC, datetime, timedelta, timezone

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from msgspec import structs

import dispatchdesk
from dispatchdesk.scenario.editing.new import ScenarioOptions, create_scenario
from dispatchdesk.scenario.history.read import read_history
from dispatchdesk.tables.cells.timestamps import read_timestamp
from dispatchdesk.tables.choices import ImportChoices
from tests.reference import shared

SECONDS = [0, 340, 40590, 457295, 492435, 1488690]
EXPORTS = (
    "clean am-pm-newest-first utc-offset epoch-ms row-per-unit split-date-multiline-cell "
    "wkt-point czech-excel gaps-and-cut-row"
)


@pytest.fixture(scope="module")
def baltimore(tmp_path_factory):
    path = tmp_path_factory.mktemp("baltimore") / "b.toml"
    create_scenario(
        path,
        ScenarioOptions(
            shared("data/maps/baltimore.osm.pbf"), None, 99_999, 3, timezone="America/New_York"
        ),
    )
    return path


@pytest.fixture
def imported(baltimore, cli, tmp_path):
    def run(name, *options):
        status, out, errors = cli(
            "alarms",
            baltimore,
            "--from",
            shared(f"inputs/{name}.csv"),
            "--out",
            tmp_path / "a.csv",
            "--json",
            *options,
        )
        if status:
            return status, errors
        with (tmp_path / "a.csv").open(encoding="utf-8") as file:
            return [
                (float(row["time_s"]), row["building"]) for row in csv.DictReader(file)
            ], json.loads(out)

    return run


@pytest.mark.parametrize("name", EXPORTS.split())
def test_every_export_gives_the_same_six_alarms_and_accounts_for_its_rows(imported, name):
    alarms, summary = imported(name)
    assert [at_s for at_s, _ in alarms] == SECONDS
    assert alarms == imported("clean")[0]
    assert summary["rows"] == 6 + sum(map(len, summary["skipped"].values()))


def test_skipped_rows_are_named(imported):
    assert imported("gaps-and-cut-row")[1]["skipped"] == {
        "cut short, or more cells than the header": [10],
        "no position": [5, 6],
    }


def test_ambiguous_dates_need_the_option(imported):
    status, errors = imported("ambiguous-dates")
    assert status == 2
    assert "--date-order" in errors
    assert imported("ambiguous-dates", "--date-order", "dmy")[0][1][0] == 2 * 86_400 + 3600


FORMS = [
    "%Y-%m-%dT%H:%M:%S%z",
    "%Y%m%d%H%M%S",
    "%d %b %Y %H:%M:%S",
    "%A, %B %d, %Y %I:%M:%S %p",
    "%Y/%m/%d %H:%M:%S.%f",
    "%d-%b-%y %H.%M.%S",
    "%d.%m.%Y %H:%M:%S",
    "%d/%m/%y, %I:%M:%S %p %z",
]


@given(st.integers(10**9, 2 * 10**9), st.sampled_from(FORMS), st.integers(-48, 56))
def test_what_strftime_writes_is_read_back(epoch_s, form, quarters):
    zone = timezone(timedelta(minutes=15 * quarters))
    text = datetime.fromtimestamp(epoch_s, zone).strftime(form)
    assert read_timestamp(text).moment("dmy", UTC if "%z" in form else zone).timestamp() == epoch_s


@given(st.text("0123456789-/:. TZ+apmjn,", max_size=26))
def test_no_text_gives_a_time_of_day_beyond_midnight(text):
    stamp = read_timestamp(text)
    assert stamp is None or 0 <= (stamp.seconds or 0) <= 86_400


def history(town, tmp_path, text, **options):
    (tmp_path / "h.csv").write_text(text, encoding="utf-8")
    found = read_history(tmp_path / "h.csv", town, ImportChoices(**options))
    return (found.moments_s - found.moments_s[0]).tolist(), found.buildings.tolist(), found.skipped


def test_rows_match_by_id_then_by_account_then_by_position(town, tmp_path):
    lat, lon = town.buildings.lat_lon[7]
    text = (
        "Kunde;Objekt;Breite;Länge;Tag;Uhrzeit\n"
        f"1005;B0002;{lat};{lon};13.3.2026;0930\n1005;;{lat};{lon};13.3.2026;0931\n"
        f"9;;{lat};{lon};13.3.2026;0932\n9;;{lat + 0.2};{lon};13.3.2026;0933\n1005;;;;31.2.2026;0934\n"  # noqa: E501
    )
    skipped = {"no building within 250 m": [5], "no date and time that can be read": [6]}
    assert history(town, tmp_path, text) == ([0, 60, 120], [1, 4, 7], skipped)


def test_the_earliest_of_several_times_is_the_alarms_unless_another_is_named(town, tmp_path):
    text = (
        "b,a,building\n2026-01-01 10:09,2026-01-01 10:00,B0001\n2026-01-01 "
        "11:02,2026-01-01 11:00,B0002\n"
    )
    assert history(town, tmp_path, text)[0] == [0, 3600]
    assert history(town, tmp_path, text, columns={"time": "b"})[0] == [0, 3180]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "time,building\n13/01/2026 10:00,B0001\n01/13/2026 10:00,B0001\n",
            "row 2: the day comes first here",
        ),
        ("day,building\n2026-01-13,B0001\n", "no column holds a date and a time"),
        ("time,lat,lon\n2026-01-13 10:00,10.5,10.5\n", "no column holds ids or accounts"),
        ("time,building\n", "no header row with rows under it"),
        (
            'time,building\n2026-01-13 10:00,"B0001\n' + "2026-01-13 11:00,B0002\n" * 5,
            "row 2: a cell has no end",
        ),
    ],
)
def test_a_history_that_cannot_be_trusted_is_refused(town, tmp_path, text, message):
    with pytest.raises(dispatchdesk.InputError, match=message):
        history(town, tmp_path, text)


def test_a_workbook_is_played_directly_across_a_change_of_the_clocks(town, tmp_path):
    book = openpyxl.Workbook()
    for row in (
        ["March"],
        ["Received", "Account"],
        ["2026-03-29 01:30", 1001],
        ["2026-03-29 03:30", 1002],
    ):
        book.active.append([datetime.fromisoformat(row[0]), row[1]] if row[0][0] == "2" else row)
    book.save(tmp_path / "h.xlsx")
    prague = replace(town, settings=structs.replace(town.settings, timezone="Europe/Prague"))
    found = read_history(tmp_path / "h.xlsx", prague)
    assert found.moments_s[1] - found.moments_s[0] == 3600
    assert found.buildings.tolist() == [0, 1]
    assert dispatchdesk.simulate(prague, "static", alarms=tmp_path / "h.xlsx").alarms == 2


def test_a_mistyped_year_is_pointed_out_and_does_not_thin_the_rate(town, tmp_path):
    rows = [
        f"2026-03-{day:02} {hour:02}:00,B0001" for day in range(1, 13) for hour in range(0, 24, 3)
    ]
    rows[40] = rows[40].replace("2026", "2025")
    (tmp_path / "h.csv").write_text("\n".join(["time,building", *rows]), encoding="utf-8")
    found = read_history(tmp_path / "h.csv", town)
    assert found.per_day == pytest.approx(8, rel=0.02)
    assert "360 days between row 42 and row 2" in " ".join(found.warnings)
