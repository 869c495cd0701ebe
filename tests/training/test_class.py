import csv
import dataclasses
import json
import shutil
import sqlite3
from contextlib import closing

import pytest
from msgspec.structs import replace

from dispatchdesk.base.errors import InputError
from dispatchdesk.client import requests as r
from dispatchdesk.dispatch.model.commands import Dispatch
from dispatchdesk.reports.svg import chart_svg
from dispatchdesk.tasks.progress import listening
from dispatchdesk.training.course import report as class_report
from dispatchdesk.training.course.record import read_class
from dispatchdesk.training.drill_shift import DrillShift
from dispatchdesk.training.drills.drill_file import Drill, DrillEvent
from dispatchdesk.training.drills.loading import drill_setup, prepare_drill, save_drill
from tests.clients import as_operator, as_trainer
from tests.reference import ROOT
from tests.training import trainees as t

ONE = Drill(
    name="One",
    scenario="grid",
    homes=("r2c0", "r2c4"),
    limit_min=2.5,
    event=(DrillEvent(1, "r2c3"),),
)
TWO = replace(ONE, name="<i>Two</i>")
HOSTILE = "=1+1<script>x</script>"
FORMATS = ROOT / "tests" / "formats"


def fill(folder):
    attempts = [
        ("Ana", ONE, t.Habits(farthest=1)),
        ("ana", ONE, t.CAREFUL),
        ("Ana", TWO, t.CAREFUL),
        (HOSTILE, ONE, t.CAREFUL),
        (HOSTILE, ONE, t.Habits(farthest=1)),
        (HOSTILE, TWO, t.Habits(cancels=1)),
    ]
    for number, (name, drill, kind) in enumerate(attempts):
        (computer := folder / f"computer {number // 3}").mkdir(exist_ok=True)
        t.work(drill_setup(drill, False, name), kind, computer / f"{number}.shift")
    return folder


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    return fill(tmp_path_factory.mktemp("class"))


@pytest.fixture
def folder(original, tmp_path):
    return shutil.copytree(original, tmp_path / "class")


def test_the_record_says_who_is_ready_and_names_stay_text(folder, cli, tmp_path):
    page, table = tmp_path / "c.html", tmp_path / "c.csv"
    status, out, _ = cli("class", folder, "--report", page, "--csv", table)
    assert status == 0
    assert out.splitlines()[0] == "1 of 2 trainees ready: Ana."
    assert out.index("Not the nearest vehicle") < out.index("An alarm cancelled unchecked")
    rows = list(csv.DictReader(table.read_text(encoding="utf-8").splitlines()))
    assert [(r["trainee"], r["attempt"], r["result"]) for r in rows if r["drill"] == "One"] == [
        (f"'{HOSTILE}", "1", "passed"),
        (f"'{HOSTILE}", "2", "failed"),
        ("Ana", "1", "failed"),
        ("Ana", "2", "passed"),
    ]
    html = page.read_text(encoding="utf-8")
    assert html.count("<section") == 2
    assert "<script" not in html
    assert "<i>" not in html
    assert "<h1>=1+1&lt;script&gt;" in html


def test_damaged_foreign_and_copied_files_are_named_and_skipped(folder, cli):
    good = folder / "computer 0" / "0.shift"
    (folder / "cut.shift").write_bytes(good.read_bytes()[:5000])
    (folder / "notes.txt").write_text("hello", encoding="utf-8")
    shutil.copy(FORMATS / "shift-2.shift", folder / "plain.shift")
    shutil.copy(good, folder / "twin.shift")
    for name, change in (("log", "UPDATE drill SET log = x'00'"), ("gap", "DELETE FROM events")):
        shutil.copy(good, folder / f"{name}.shift")
        with closing(sqlite3.connect(folder / f"{name}.shift")) as database, database:
            database.execute(change)
    status, out, errors = cli("class", folder, "--json")
    result = json.loads(out)
    why = dict.fromkeys(("cut.shift", "log.shift", "gap.shift"), "damaged")
    why |= {"notes.txt": "not a shift file", "plain.shift": "not a drill", "twin.shift": "a copy"}
    assert status == 0
    assert len(result["attempts"]) == 6
    assert result["skipped"].keys() == why.keys()
    assert all(words in result["skipped"][name] and name in errors for name, words in why.items())


def test_an_attempt_that_went_back_counts_once_and_as_practice(tmp_path):
    with closing(DrillShift(drill_setup(ONE, False, "Bo"))) as first:
        first.skip_to(500)
        with closing(DrillShift(as_trainer(first, r.Rewind(65)))) as second:
            as_operator(second, Dispatch(1, 1))
            second.skip_to(200)
    for shift in (first, second):
        shutil.copy(shift.journal.path, tmp_path)
    record = read_class(tmp_path)
    ((attempt,),) = (trainee.every_attempt for trainee in record.trainees)
    assert attempt.score.total == 100
    assert attempt.result == "practice"
    assert not record.is_ready(record.trainees[0])


def test_the_shift_of_a_released_drill_is_in_the_record_and_progress_is_told(folder):
    shutil.copy(FORMATS / "shift-2-drill.shift", folder)
    news = []
    with listening(news.append):
        record = read_class(folder)
    assert list(record.trainees[0].attempts) == ["Every kind of event"]
    assert record.trainees[0].name == "(no name)"
    assert "Reading file 7 of 7" in map(str, news)


def test_a_folder_with_no_drill_is_refused_and_nothing_is_written(cli, tmp_path):
    for folder in (tmp_path, tmp_path / "missing"):
        assert cli("class", folder, "--csv", tmp_path / "c.csv")[0] == 2
    assert list(tmp_path.iterdir()) == []


def test_drills_of_one_title_in_two_towns_are_kept_apart(grid, tmp_path):
    other = dataclasses.replace(grid, settings=replace(grid.settings, name="Elsewhere"))
    t.work(drill_setup(ONE, False, "Bo"), t.CAREFUL, tmp_path / "a.shift")
    t.work(drill_setup(ONE, False, "Bo", other), t.Habits(cancels=1), tmp_path / "b.shift")
    sheet = class_report.results_sheet(read_class(tmp_path))
    assert sheet.header[2:] == ("One (Elsewhere)", "One (Grid)")
    assert [cell.text for cell in sheet.rows[0][2:]] == ["60 failed", "100 passed"]


@pytest.mark.parametrize("optional", [False, True])
def test_one_trainees_extra_drill_is_shown_but_keeps_nobody_from_being_ready(folder, optional):
    extra = replace(ONE, name="Extra", optional=optional)
    t.work(drill_setup(extra, False, HOSTILE), t.CAREFUL, folder / "extra.shift")
    record = read_class(folder)
    assert class_report.headline(record) == "1 of 2 trainees ready: Ana."
    assert "Extra (optional)" in class_report.results_sheet(record).header


def test_nobody_rules_on_their_own_work(tmp_path):
    t.work(drill_setup(ONE, False, "Bo"), t.CAREFUL, tmp_path / "a.shift")
    record = read_class(tmp_path)
    with pytest.raises(InputError, match="their own work"):
        record.signing_off(record.trainees[0], " bo")
    with pytest.raises(InputError, match="their own work"):
        record.overriding(record.attempts[0], True, "Fine", "BO")


def test_the_table_and_the_csv_give_the_same_points(tmp_path):
    t.work(drill_setup(ONE, False, "Bo"), t.Habits(dawdles_s=45), tmp_path / "a.shift")
    record = read_class(tmp_path)
    shown = [class_report.attempts_sheet(trainee).rows for trainee in record.trainees]
    totals = sorted(float(row[3].text) for rows in shown for row in rows)
    assert totals == sorted(row[5] for row in class_report.attempt_rows(record))
    assert any(total % 1 for total in totals)


def test_progress_is_drawn_from_0_to_100_even_for_one_score(tmp_path):
    t.work(drill_setup(ONE, False, "Bo"), t.CAREFUL, tmp_path / "a.shift")
    record = read_class(tmp_path)
    picture = chart_svg(class_report.progress_chart(record, record.trainees[0]))
    assert ">20<" in picture
    assert ">100<" in picture
    assert ">101<" not in picture


def test_a_shortened_drill_or_one_from_the_editor_does_not_pass_for_the_real_one(tmp_path):
    events = (DrillEvent(1, "r2c3"), DrillEvent(4, "r0c0"))
    whole = Drill(name="Two", scenario="grid", homes=("r2c0", "r2c4"), limit_min=20, event=events)
    setups = {
        "a": drill_setup(whole, False, "Ana"),
        "b": drill_setup(replace(whole, event=events[:1]), False, "Bo"),
        "c": drill_setup(whole, False, "Cy", tried_out=True),
    }
    for name, setup in setups.items():
        t.work(setup, t.CAREFUL, tmp_path / f"{name}.shift")
    record = read_class(tmp_path)
    assert record.drills == ["Two", "Two (1 alarm)"]
    assert [record.has_passed(each, "Two") for each in record.trainees] == [True, False, False]


def write_course(folder, *, exam):
    for name, drill in (("one", ONE), ("three", replace(ONE, name="Three"))):
        save_drill(folder / f"{name}.toml", drill)
    text = f'[[drill]]\nfile = "one.toml"\n[[drill]]\nfile = "three.toml"\nexam = {exam}\n'
    (folder / "syllabus.toml").write_text(text, encoding="utf-8")


def ready(cli, folder, *more):
    status, out, errors = cli("class", folder, "--json", *more)
    assert status == 0, errors
    return [name for name, is_ready in json.loads(out)["ready"].items() if is_ready]


def test_readiness_follows_the_syllabus_and_its_exams(folder, cli):
    write_course(folder, exam="true")
    assert ready(cli, folder) == []
    t.work(prepare_drill(folder / "three.toml", False, "Ana"), keep_as=folder / "a.shift")
    assert ready(cli, folder) == []
    t.work(prepare_drill(folder / "three.toml", False, "Ana", 3, True), keep_as=folder / "b.shift")
    assert ready(cli, folder) == ["Ana"]


def test_an_edited_copy_of_a_required_drill_does_not_count(folder, cli):
    write_course(folder, exam="false")
    eased = replace(ONE, name="Three", pass_marks={"total": 0})
    t.work(drill_setup(eased, False, "Ana"), keep_as=folder / "a.shift")
    assert ready(cli, folder) == []
    assert "Three (another version, in Grid)" in read_class(folder).drills


def test_a_trainer_overrides_with_a_reason_and_signs_off_only_who_is_ready(folder, cli, tmp_path):
    files = {path: path.read_bytes() for path in folder.rglob("*.shift")}
    by = ("--trainer", "Tom")
    assert "has yet to pass" in cli("class", folder, "--sign-off", HOSTILE, *by)[2]
    assert "reason" in cli("class", folder, "--override-pass", "computer 1/4.shift", *by)[2]
    for number in (4, 5):
        ruling = ("--override-pass", f"computer 1/{number}.shift", "--reason", "<b>Radio</b>", *by)
        names = ready(cli, folder, *ruling)
    assert names == [HOSTILE, "Ana"]
    cli("class", folder, "--sign-off", "ana", *by, "--report", tmp_path / "c.html")
    page = (tmp_path / "c.html").read_text(encoding="utf-8")
    assert "Signed off by Tom" in page
    assert "&lt;b&gt;Radio" in page
    assert json.loads(cli("class", folder, "--json")[1])["signed_off"] == {"Ana": "Tom"}
    cli("class", folder, "--override-fail", "computer 0/2.shift", "--reason", "Was helped", *by)
    assert json.loads(cli("class", folder, "--json")[1])["signed_off"] == {}
    assert {path: path.read_bytes() for path in files} == files


def test_a_syllabus_and_rulings_of_format_1_open_whole(tmp_path):
    shutil.copy(FORMATS / "release-1.1" / "drill.shift", tmp_path)
    shutil.copy(FORMATS / "rulings-1.toml", tmp_path / "rulings.toml")
    record = read_class(tmp_path, FORMATS / "syllabus-1.toml")
    assert record.required == ["1. A first alarm", "Every kind of event"]
    assert list(map(record.needs_exam, record.required)) == [True, False]
    assert record.rulings.override[0].reason == "Rádio nefungovalo"
    assert record.rulings.sign_off[0].attempts == ("a1", "b2")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('[[drill]]\nfile = "nowhere.toml"', "there is no such drill"),
        ('[[drill]]\nfile = "duress"\n[[drill]]\nfile = "duress"', "two of its drills"),
        ('[[drill]]\nfiel = "duress"', "Write file"),
        ("format = 2", "Update DispatchDesk"),
    ],
)
def test_a_mistake_in_a_syllabus_is_named(folder, cli, text, words):
    (folder / "syllabus.toml").write_text(text, encoding="utf-8")
    status, _, errors = cli("class", folder)
    assert status == 2
    assert words in errors
