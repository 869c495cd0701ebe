"""The command `analyse`, its reports, and the folders of shifts that it reads."""

import csv
import json
import shutil
from datetime import datetime
from pathlib import Path

import pytest

import dispatchdesk
from dispatchdesk.analysis.results import analyse_shifts
from dispatchdesk.dispatch.model.scripted_calls import Reply
from dispatchdesk.scenario.history.local_time import as_datetime
from dispatchdesk.scenario.history.read import read_history
from dispatchdesk.shifts.storage.read import read_shift
from dispatchdesk.training.drills.drill_file import Drill, DrillEvent
from dispatchdesk.training.drills.loading import drill_setup
from tests.analysis.records import COLUMNS, write_rows
from tests.calibration.san_francisco import file_of
from tests.reference import ROOT, shared
from tests.training.trainees import work

HOSTILE = "=1+1<script>alert(1)</script>"
FORMATS = ROOT / "tests" / "formats"


@pytest.fixture
def firm(tmp_path):
    """A scenario with two clients, and a history of four alarms around the end of a month."""
    shutil.copy(ROOT / "sample_scenarios" / "town.osm.pbf", tmp_path)
    shutil.copy(ROOT / "sample_scenarios" / "town-sites.csv", tmp_path)
    header = ("id", "lat", "lon", "name", "client", "password")
    buildings = [
        ("A1", 50.0026, -20.0073, HOSTILE, "Acme", "swordfish"),
        ("A2", 50.0034, -20.0075, "Quiet depot", "ACME ", ""),
        ("R1", 50.0030, -20.0074, "Rival Bank", "Rival", ""),
    ]
    write_rows(tmp_path / "b.csv", buildings, header=header)
    (tmp_path / "s.toml").write_text(
        'format = 3\ntimezone = "Europe/Prague"\nmap.file = "town.osm.pbf"\n'
        'buildings = { file = "b.csv", limit_min = 10 }\nsites.file = "town-sites.csv"\n',
        encoding="utf-8",
    )
    rows = [
        ("A1", "2026-02-28 23:59:00", "2026-03-01 00:20:00", "gave swordfish", HOSTILE),
        ("A1", "2026-03-01 00:30:00", "2026-03-01 00:35:00", "user error, said Swordfish", "Eva"),
        ("A1", "2026-03-02 09:00:00", "2026-03-02 09:00:00", "cancelled", "Eva"),
        ("R1", "2026-03-03 10:00:00", "2026-03-03 09:00:00", "a bad copy", "Eva"),
        ("R1", "2026-03-03 10:00:00", "2026-03-03 10:30:00", "rival secret", "Eva"),
    ]
    write_rows(
        tmp_path / "h.csv",
        rows,
        header=("building", "received", "arrived", "resolution", "operator"),
    )
    return tmp_path / "s.toml", "--history", tmp_path / "h.csv"


def figures(cli, *arguments):
    found = json.loads(cli("analyse", *arguments, "--json")[1])
    assert sum(found["late_by_cause"].values()) == found["late"]
    return found["alarms"], found["late"], found["on_time_share"]


def test_a_month_is_local_and_an_alarm_with_no_response_is_not_judged(cli, firm):
    assert figures(cli, *firm) == (4, 2, pytest.approx(1 / 3))
    assert figures(cli, *firm, "--month", "2026-02") == (1, 1, 0)
    assert figures(cli, *firm, "--month", "2026-03", "--client", "acme") == (2, 0, 1)
    assert figures(cli, *firm, "--month", "2025-01") == (0, 0, None)


def test_a_clients_report_has_its_own_buildings_and_no_secret(cli, firm, tmp_path):
    cli("analyse", *firm, "--client", "Acme", "--month", "2026-03", "--report", tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    for shown in (
        "Quiet depot",
        "user error, said [password]",
        "5:00",
        "&lt;script&gt;",
        "month before, 0.0% were",
    ):
        assert shown in page
    for hidden in (
        "rival bank",
        "rival secret",
        "swordfish",
        "<script",
        "eva",
        "2026-02-28",
        "h.csv",
    ):
        assert hidden not in page.casefold()


def test_every_client_gets_a_report_even_with_no_alarm(cli, firm, tmp_path):
    cli("analyse", *firm, "--month", "2026-02", "--client-reports", tmp_path / "out")
    acme, rival = sorted((tmp_path / "out").iterdir())
    assert (acme.name, rival.name) == ("report-acme-2026-02.html", "report-rival-2026-02.html")
    assert "LATE" in acme.read_text(encoding="utf-8")
    assert "No alarm is recorded" in rival.read_text(encoding="utf-8")


def test_names_stay_text_in_the_centres_page_and_in_the_csv(cli, firm, tmp_path):
    cli("analyse", *firm, "--report", tmp_path / "r.html", "--csv", tmp_path / "a.csv")
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "<script" not in page
    assert page.count("&lt;script&gt;") == 2
    with (tmp_path / "a.csv").open(encoding="utf-8-sig") as file:
        first = next(csv.DictReader(file))
    assert first["name"] == first["operator"] == f"'{HOSTILE}"
    assert (first["raised"], first["response_s"]) == ("2026-02-28 23:59:00", "1260.0")


@pytest.mark.parametrize(
    ("more", "remedy"),
    [
        (("--month", "2026-13"), "Write it as 2026-03"),
        (("--client", "Acne"), "Give one of Acme, Rival"),
        (("--client", ""), "Give one of"),
        (("--shift", "."), "either --history or --shift"),
        (("--column", "arrived="), "when a vehicle arrived"),
    ],
)
def test_bad_input_is_refused_with_a_remedy(cli, firm, more, remedy):
    code, _, error = cli("analyse", *firm, *more)
    assert code != 0
    assert remedy in " ".join(error.split())


def test_a_report_never_replaces_the_records(cli, firm):
    before = firm[2].read_bytes()
    assert cli("analyse", *firm, "--csv", firm[2])[0] != 0
    assert firm[2].read_bytes() == before


@pytest.mark.parametrize(
    "name", ["shift-1", "shift-2-live", "shift-3", "shift-4", "shift-4-live", "release-1.1/live"]
)
def test_a_stored_shift_has_the_figures_of_its_replay(cli, tmp_path, name):
    shift = shutil.copy(FORMATS / f"{name}.shift", tmp_path)
    replayed = json.loads(cli("replay", shift, "--json")[1])
    expected = tuple(replayed[key] for key in ("alarms", "late", "on_time_share"))
    assert figures(cli, "town", "--shift", shift) == pytest.approx(expected)


def test_a_folder_counts_each_live_alarm_once_and_says_what_it_left_out(town, tmp_path):
    days = sorted(shutil.copytree(FORMATS / "release-1.1" / "days", tmp_path / "days").iterdir())
    alarms = sum(read_shift(each).figures().alarms for each in days)
    shutil.copytree(tmp_path / "days", tmp_path / "copy")
    shutil.copy(FORMATS / "shift-3.shift", tmp_path)
    (tmp_path / "bad.shift").write_bytes(b"no shift")
    results = analyse_shifts(tmp_path, town)
    assert len(results.rows) == alarms > 0
    assert "1 file of the folder had drills, demos or simulations" in " ".join(
        results.responses.notes
    )
    assert "None of these alarms is at a building of" in results.responses.warning
    assert f"{as_datetime(results.rows['clock_s'][0]):%F %H}" == "2026-03-10 23", "the desk's clock"
    assert "bad.shift" in results.responses.notes[-1]


def test_an_incident_log_has_dates_and_notes_and_serves_as_a_history(cli, town, tmp_path):
    shift, log = tmp_path / "a.shift", tmp_path / "log.csv"
    dispatchdesk.simulate(town, "static", days=1, record=shift)
    cli("replay", shift, "--incidents", log)
    history, recorded = read_history(log, town, responses=True), analyse_shifts(shift, town).rows
    assert history.arrived_s - history.moments_s == pytest.approx(recorded["elapsed_s"], abs=1.01)
    story = DrillEvent(1, "r2c3", premises=Reply.WRONG_PASSWORD)
    work(
        drill_setup(Drill(name="d", scenario="grid", event=(story,)), False),
        keep_as=tmp_path / "d.shift",
    )
    cli("replay", tmp_path / "d.shift", "--incidents", log)
    with log.open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert "00:01:00 operator: Ring the premises" in rows[0]["notes"]
    assert all(row["raised"][11:19] == row["clock"] for row in rows)


def test_san_franciscos_figures_are_those_of_its_file(cli):
    with file_of("2020-04").open(encoding="utf-8") as file:
        assert next(csv.reader(file)) == list(COLUMNS)
    city = shared("data/responses/san-francisco.toml")
    assert figures(cli, city, "--history", file_of("2020-04")) == (1238, 365, 1 - 365 / 1225)


@pytest.mark.parametrize("name", ["shift-2-live", "shift-4-live", "release-1.1/live"])
def test_a_live_shifts_calendar_times_are_its_clock_and_its_unix_time(cli, tmp_path, name):
    shift = Path(shutil.copy(FORMATS / f"{name}.shift", tmp_path))
    cli("replay", shift, "--incidents", tmp_path / "log.csv")
    with (tmp_path / "log.csv").open(encoding="utf-8-sig") as file:
        row = next(csv.DictReader(file))
    raised, since = datetime.fromisoformat(row["raised"]), read_shift(shift).header.live.since
    assert raised.timestamp() == pytest.approx(since + float(row["time_s"]), abs=1)
    assert f"{raised:%H:%M}" == row["clock"][:5]
