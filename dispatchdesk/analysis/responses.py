"""The table of past alarms that every analysis works on."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from dispatchdesk.base.arrays import Ints
from dispatchdesk.scenario.scenario import Scenario

PARTS = ("handling_s", "wait_s", "turnout_s", "drive_s")
TEXTS = ("type", "vehicle", "operator", "resolution", "finding")
ROW = np.dtype(
    [
        *((name, float) for name in ("clock_s", "shift_s")),
        *((name, np.float32) for name in ("limit_s", "elapsed_s", "sent_s", *PARTS)),
        *((name, np.float32) for name in ("expected_s", "allowed_s", "best_s")),
        *((name, np.int32) for name in ("building", "file", *TEXTS)),
        *((name, bool) for name in ("reached", "late", "simulated")),
        ("cause", np.int8),
    ]
)
"""The NumPy record type of one alarm. A time that the records do not give is NaN.

`clock_s` is when it was raised, as in `scenario.history.local_time`, and `shift_s` is that moment
in its shift file. `elapsed_s` runs until a vehicle arrived, or else until the alarm or its record
ended. It is the sum of the `PARTS`, of which the wait is the time with no suitable vehicle free.
`sent_s` is the handling and the wait together, which may be known when neither is. `expected_s` is
the usual drive from where the vehicle set out, and 9 in 10 such drives keep within `allowed_s`.
`best_s` is the usual drive from the best site.
"""
Rows: TypeAlias = np.ndarray[Any, np.dtype[np.void]]


class Premises(NamedTuple):
    """A building that had an alarm, which need no longer be in the scenario."""

    id: str
    label: str
    client: str
    lat: float
    lon: float
    needs_tag: bool
    area: str
    """The site from which it is reached soonest."""


def premises_of(scenario: Scenario, indexes: Sequence[int]) -> list[Premises]:
    buildings, roads_s = scenario.buildings, scenario.tables.to_building_s
    nearest = (roads_s if len(indexes) == len(buildings) else roads_s[:, indexes]).argmin(axis=0)
    return [
        Premises(
            buildings.own_id(index),
            buildings.label(index),
            buildings.clients[index].strip(),
            buildings.lat_lon.item(index, 0),
            buildings.lat_lon.item(index, 1),
            bool(buildings.needs[index].strip()),
            "no road"
            if index in scenario.cut_off_buildings
            else f"near {scenario.sites.label(site)}",
        )
        for index, site in zip(indexes, nearest.tolist(), strict=True)
    ]


@dataclass(eq=False)
class Responses:
    """Past alarms in time order. Their buildings, files and texts are indexes into lists."""

    source: str
    """The name of the file or folder that was read."""
    premises: list[Premises]
    rows: Rows = field(default_factory=lambda: np.empty(0, ROW))
    texts: dict[str, int] = field(default_factory=lambda: {"": 0})
    files: list[Path] = field(default_factory=list)
    """The shift files. A history has none."""
    notes: list[str] = field(default_factory=list)
    """Sentences on what the records leave out, or cannot tell."""
    warning: str = ""
    """Why the records are probably not those of the scenario."""
    usual_lead_s: tuple[float, float] = (0.0, 0.0)
    """The handling and the turnout that count as prompt."""

    @classmethod
    def at(cls, scenario: Scenario, source: str) -> "Responses":
        """Return an empty table whose first buildings are the scenario's."""
        return cls(source, premises_of(scenario, range(len(scenario.buildings))))

    def codes(self, texts: Iterable[str]) -> Ints:
        known = self.texts
        return np.fromiter((known.setdefault(text, len(known)) for text in texts), np.int32)


def blank_rows(count: int) -> Rows:
    rows = np.zeros(count, ROW)
    for name in (*PARTS, "sent_s", "expected_s", "shift_s"):
        rows[name] = np.nan
    return rows


def best_drives_s(scenario: Scenario, buildings: Ints, clock_s: Any, priority: Ints) -> Any:
    """Return the usual drive from the nearest site to each building, at these local times."""
    road_s = scenario.tables.to_building_s.min(axis=0)[buildings]
    return usual_drives_s(scenario, road_s, clock_s, priority)


def usual_drives_s(scenario: Scenario, road_s: Any, clock_s: Any, priority: Ints) -> Any:
    """Convert road times to the median drives of parked vehicles that leave at these times."""
    timing = scenario.timing
    if timing.free_flow:
        return road_s
    average_s = timing.drive_s(road_s, None)
    traffic = np.interp(clock_s / 3600 - 0.5, np.arange(168), timing.week, period=168)
    speeds = np.array(list(map(timing.siren_speed, range(priority.max(initial=0) + 1))))
    return (average_s + (traffic - 1) * np.minimum(average_s, 3600)) / speeds[priority]
