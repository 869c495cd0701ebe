"""`Plan` and `Layout` are common to all planners, so plans are saved, shown and exported alike."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

import msgspec

from dispatchdesk.reports.content import Sheet
from dispatchdesk.solving.quality import Quality

LatLon: TypeAlias = tuple[float, float]
Values: TypeAlias = Mapping[str, str | float | None]


@dataclass(frozen=True)
class Mark:
    """A named map point of a plan: a stop, a tower, a watcher or a blind spot.

    `values` are its attributes in exports, such as its GeoJSON properties.
    """

    name: str
    at: LatLon
    values: Values = field(default_factory=dict)


@dataclass(frozen=True)
class Track:
    """A named map line of a plan: a patrol round, a drone flight or a sight line."""

    name: str
    points: Sequence[LatLon]
    values: Values = field(default_factory=dict)


@dataclass(frozen=True)
class Layout:
    """A plan's content for display and export: headline figures, tables and map features.

    A plan that was made from tables alone has no marks and no tracks.
    """

    figures: Sequence[tuple[str, str]]
    sheets: Sequence[Sheet]
    marks: Sequence[Mark] = ()
    tracks: Sequence[Track] = ()
    note: str = ""
    """A remark for the reader on how far the plan's figures can be trusted."""


class Plan(msgspec.Struct, frozen=True, kw_only=True, tag_field="kind", forbid_unknown_fields=True):
    """The base class of all plans, which hold a result and its parameters in JSON-ready values.

    Places are latitudes and longitudes, so that a plan outlives a change of its scenario. A solver
    passes each better plan to `tasks.progress.report` as it finds it.
    """

    name: str = ""
    quality: Quality
    solve_s: float = 0.0

    def as_dict(self) -> dict[str, object]:
        """Return the summary that `--json` prints. Each kind of plan adds its own keys."""
        quality = self.quality
        return {
            "optimal": quality.optimal,
            "gap": quality.gap,
            "quality": str(quality),
            "solve_s": self.solve_s,
        }

    def layout(self) -> Layout:
        """Return the plan's figures, tables and map features, for display and export."""
        raise NotImplementedError
