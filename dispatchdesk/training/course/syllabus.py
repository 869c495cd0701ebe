"""The syllabus file, which names the drills that a trainee must pass to be ready."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, NamedTuple

import msgspec
import tomlkit
from msgspec import Meta

from dispatchdesk.base.errors import InputError
from dispatchdesk.base.files import write_text
from dispatchdesk.scenario.editing.draft import relative
from dispatchdesk.scenario.settings import checked, read_toml
from dispatchdesk.tasks.progress import UserNotice, report
from dispatchdesk.training.drills.drill_file import Drill, drill_path, read_drill, sample_drills

FORMAT = 1
FILE_NAME = "syllabus.toml"
"""The class record follows the syllabus of this name in its folder."""
DRILL_LIMIT = 100


class _Entry(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    file: str
    exam: bool = False


class _File(msgspec.Struct, frozen=True, forbid_unknown_fields=True, kw_only=True):
    format: int = FORMAT
    name: Annotated[str, Meta(max_length=200)] = "The course"
    drill: Annotated[tuple[_Entry, ...], Meta(min_length=1, max_length=DRILL_LIMIT)]


class Requirement(NamedTuple):
    """A drill of a course. With `exam`, only an attempt under exam conditions counts."""

    path: Path
    drill: Drill
    exam: bool = False


@dataclass(frozen=True)
class Syllabus:
    """The required drills of a course, in their order."""

    name: str
    required: tuple[Requirement, ...]


def sample_syllabus() -> Syllabus:
    """Return the course of the seven teaching drills on the sample town."""
    drills = (Requirement(path, read_drill(path)) for path in sample_drills())
    return Syllabus("The basic course", tuple(drills))


def read_syllabus(path: Path) -> Syllabus:
    """Read a syllabus and its drills, which are samples or files counted from its folder."""
    warnings: list[str] = []
    listed = checked(read_toml(path, "syllabus", FORMAT, warnings), _File, str(path))
    for warning in warnings:
        report(UserNotice(warning))
    required = []
    for entry in listed.drill:
        beside = path.parent / entry.file.replace("\\", "/")
        try:
            source = beside if beside.is_file() else drill_path(entry.file)
            drill = read_drill(source)
        except InputError as error:
            raise InputError(f"{path}: {error}") from error
        required.append(Requirement(source, drill, entry.exam))
    _check_names(path, required)
    return Syllabus(listed.name, tuple(required))


def _check_names(path: Path, required: Sequence[Requirement]) -> None:
    name, times = Counter(each.drill.name for each in required).most_common(1)[0]
    if times > 1:
        raise InputError(f"{path}: two of its drills are called {name!r}. Rename or drop one.")


def write_syllabus(path: Path, syllabus: Syllabus) -> None:
    if not syllabus.required:
        raise InputError("The syllabus requires no drill. Choose at least one.")
    _check_names(path, syllabus.required)
    samples = {each: each.stem.partition("-")[2] for each in sample_drills()}
    entries = [
        {"file": samples.get(each.path) or relative(each.path, path.parent), "exam": each.exam}
        for each in syllabus.required
    ]
    data = {"format": FORMAT, "name": syllabus.name, "drill": entries}
    checked(data, _File, str(path))
    write_text(path, tomlkit.dumps(data))
