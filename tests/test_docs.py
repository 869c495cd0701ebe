"""The docs' examples run, and what the docs name exists."""

import ast
import dataclasses
import inspect
import re
import shlex
import shutil
import tomllib

import pytest
import typer

import dispatchdesk
from dispatchdesk.allocation.policies import POLICIES
from dispatchdesk.cli.main import app
from dispatchdesk.training.course.syllabus import read_syllabus
from dispatchdesk.training.drills.loading import prepare_drill
from tests.reference import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
GUIDES = [page.name for page in PAGES if page.name.startswith("guide-")]


def blocks(page, language):
    return re.findall(
        rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text(encoding="utf-8"), re.DOTALL
    )


@pytest.mark.parametrize("page", ["commands.md", "planning.md", "lookouts.md", *GUIDES])
def test_the_example_commands_run(page, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    lines = "".join(blocks(page, "sh")).splitlines()
    assert [cli(*shlex.split(line)[1:])[0] for line in lines] == [0] * max(len(lines), 1)


def test_the_python_example_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(blocks("python-api.md", "python")[0], {})
    assert (tmp_path / "trial.html").exists()


def test_the_example_policy_works(grid, monkeypatch):
    example = {}
    exec(blocks("developing.md", "python")[0], example)
    monkeypatch.setitem(POLICIES, "nearest", example["SPEC"])
    nearest, static = (dispatchdesk.simulate(grid, name, days=1) for name in ("nearest", "static"))
    assert nearest.alarms == static.alarms
    assert nearest.idle_km < static.idle_km


def test_the_example_files_open(tmp_path):
    for path in (ROOT / "sample_scenarios").glob("town*"):
        shutil.copy(path, tmp_path)
    for name, text in zip(
        ("s.toml", "d.toml", "c.toml"), blocks("file-formats.md", "toml"), strict=True
    ):
        (tmp_path / name).write_text(text, encoding="utf-8")
    assert dispatchdesk.load_scenario(tmp_path / "s.toml").name == "My town"
    assert len(prepare_drill(tmp_path / "d.toml", hints=True).script) == 1
    assert read_syllabus(tmp_path / "c.toml").required[0].exam


def test_every_link_leads_somewhere():
    for page in PAGES:
        for target in re.findall(r"\]\((?!https:)([^)#]+)", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), (page.name, target)


def test_every_flag_that_the_docs_name_exists():
    commands = typer.main.get_command(app).commands.values()
    offered = {f for c in commands for p in c.params for f in (*p.opts, *p.secondary_opts)}
    for page in PAGES:
        named = set(re.findall(r"(?<![-\w!])--[a-z][-\w]*", page.read_text(encoding="utf-8")))
        assert named <= offered | {"--help"}, page.name


def test_every_benchmarks_table_has_its_place_in_the_docs():
    titles = [
        node.args[0].value
        for path in (ROOT / "tests" / "benchmarks").glob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "table"
    ]
    text = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    assert sorted(re.findall(r"<!-- measured: (.*) -->\n\|", text)) == sorted(titles)


def test_every_dependency_has_its_licence_named():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    words = re.findall(r"[-\w]+", (ROOT / "docs" / "licences.md").read_text(encoding="utf-8"))
    assert {re.split(r"[=>\[]", pin)[0] for pin in project["dependencies"]} <= set(words)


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
