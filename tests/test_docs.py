"""The docs' examples run, and what they promise stays."""

import dataclasses
import inspect
import re
import shutil

import pytest
import typer

import dispatchdesk
from dispatchdesk.cli.main import app
from dispatchdesk.shifts.drills import prepare_drill
from tests.reference import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
OVERRIDES = "vehicles limit-min inspection-min alarms-per-day seed"
FLAGS = {
    "desk": f"policy dial speed alarms screenshot at-min {OVERRIDES}",
    "new": "out place box buildings sites fleet column crs encoding nominatim "
    f"overpass junctions timezone json {OVERRIDES}",
    "check": "vehicles limit-min json",
    "route": "from to pairs by json",
    "times": "out json",
    "allocate": "model pin forbid out time-limit-s outer-factor alpha busy-fraction "
    f"penalties crowding json {OVERRIDES}",
    "table": "out vehicles limit-min inspection-min alarms-per-day json",
    "alarms": "days from date-order max-distance-m time-column fit out alarms-per-day seed json",
    "simulate": f"policy days alarms exact dial record json {OVERRIDES}",
    "trial": "policies runs days alarms preset target find-fleet dial sweep-dial "
    f"workers scheduler report csv json {OVERRIDES}",
    "replay": "report incidents json",
    "drill": "hints",
}


def blocks(page, language):
    return re.findall(
        rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text(encoding="utf-8"), re.DOTALL
    )


@pytest.mark.parametrize("page", ["commands.md", "trials.md"])
def test_the_example_commands_run(page, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    lines = "".join(blocks(page, "sh")).splitlines()
    assert [cli(*line.split()[1:])[0] for line in lines] == [0] * max(len(lines), 1)


def test_the_python_example_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(blocks("python-api.md", "python")[0], {})
    assert (tmp_path / "trial.html").exists()


def test_the_example_files_open(tmp_path):
    for path in (ROOT / "sample_scenarios").glob("town*"):
        shutil.copy(path, tmp_path)
    for name, text in zip(("s.toml", "d.toml"), blocks("file-formats.md", "toml"), strict=True):
        (tmp_path / name).write_text(text, encoding="utf-8")
    assert dispatchdesk.load_scenario(tmp_path / "s.toml").name == "My town"
    assert len(prepare_drill(tmp_path / "d.toml", hints=True).script) == 1


def test_every_link_leads_somewhere():
    for page in PAGES:
        for target in re.findall(r"\]\(([^)#]+)", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), (page.name, target)


def test_every_released_flag_is_still_there():
    commands = typer.main.get_command(app).commands
    for name, flags in FLAGS.items():
        offered = {flag for parameter in commands[name].params for flag in parameter.opts}
        assert {f"--{flag}" for flag in flags.split()} <= offered, name


def test_the_api_offers_what_its_page_says():
    page = (ROOT / "docs" / "python-api.md").read_text(encoding="utf-8")
    assert all(f"`{name}" in page for name in dispatchdesk.__all__)
    for name, arguments in re.findall(r"^\| `(\w+)\((.*?)\)` \|", page, re.MULTILINE):
        documented = re.findall(r"(?:^|, )(\w+)", arguments)
        assert list(inspect.signature(getattr(dispatchdesk, name)).parameters) == documented
    for name, members in re.findall(r"^\| `([A-Z]\w+)` \| (.*) \|", page, re.MULTILINE):
        kind = getattr(dispatchdesk, name)
        fields = (
            [f.name for f in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
        )
        assert set(re.findall(r"`(\w+)[`(]", members)) <= {*fields, *dir(kind)}, name
