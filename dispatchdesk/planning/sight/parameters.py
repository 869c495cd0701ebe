"""The area, range and heights of a visibility analysis."""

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
    """The terrain that ships with the sample scenario of this name."""
    path = shipped("sample_scenarios") / f"{name}-terrain.tif"
    return path if name.isalpha() and path.is_file() else None


def terrain_sources(given: Iterable[str | Path]) -> tuple[str, ...]:
    """Absolute paths or samples' names, so that a plan can be solved again from any folder."""
    return tuple(str(name if sample_terrain(str(name)) else Path(name).resolve()) for name in given)


class VisibilityParameters(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """`cell_m` and the two heights above the ground apply only with a terrain."""

    area: Outline
    range_m: float = 1000.0
    terrain: tuple[str, ...] = ()
    """Files, folders or a sample's name. With none, buildings are the only obstacles."""
    cell_m: float = 50.0
    observer_m: float = 2.0
    target_m: float = 0.0
    courtyards: bool = True
    """Whether the corners of closed yards must be seen too."""

    def __post_init__(self) -> None:
        check_between("The range", self.range_m, 1, RANGE_LIMIT_M)
        check_between("The cell size", self.cell_m, 0.1, 10_000)
        check_between("The observer's height", self.observer_m, 0, HEIGHT_LIMIT_M)
        check_between("The target's height", self.target_m, 0, HEIGHT_LIMIT_M)
