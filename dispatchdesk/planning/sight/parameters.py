"""This module holds and checks the settings of a visibility analysis."""

from collections.abc import Iterable
from pathlib import Path

import msgspec

from dispatchdesk.base.errors import InputError
from dispatchdesk.base.files import shipped
from dispatchdesk.planning.sight.area import Outline

POINT_LIMIT = 100_000
RANGE_LIMIT_M = 100_000
HEIGHT_LIMIT_M = 5_000


def check_between(what: str, value: float, low: float, high: float, unit: str = " m") -> None:
    """Refuse a value that is out of range, with a message that names it as `what`."""
    if not low <= value <= high:
        raise InputError(f"{what} is {value:g}{unit}. Give {low:,g} to {high:,g}.")


def sample_terrain(name: str) -> Path | None:
    """Return the terrain file of the sample scenario `name`, or None if there is no such file."""
    path = shipped("sample_scenarios") / f"{name}-terrain.tif"
    return path if name.isalpha() and path.is_file() else None


def terrain_sources(given: Iterable[str | Path]) -> tuple[str, ...]:
    """Make the paths of terrain models absolute, and leave samples' names as they are.

    A plan that stores the result can be solved again from any working folder.
    """
    return tuple(str(name if sample_terrain(str(name)) else Path(name).resolve()) for name in given)


class VisibilityParameters(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """The settings of a visibility analysis: the area, how far a watcher sees, and the obstacles.

    `cell_m`, and the heights above the ground `observer_m` and `target_m`, apply only with terrain.
    """

    area: Outline
    range_m: float = 1000.0
    terrain: tuple[str, ...] = ()
    """Terrain models, as files, folders or a sample's name. With none, buildings block sight."""
    cell_m: float = 50.0
    observer_m: float = 2.0
    target_m: float = 0.0
    courtyards: bool = True
    """Whether the corners inside closed courtyards are among the points that must be seen."""

    def __post_init__(self) -> None:
        check_between("The range", self.range_m, 1, RANGE_LIMIT_M)
        check_between("The cell size", self.cell_m, 0.1, 10_000)
        check_between("The observer's height", self.observer_m, 0, HEIGHT_LIMIT_M)
        check_between("The target's height", self.target_m, 0, HEIGHT_LIMIT_M)
