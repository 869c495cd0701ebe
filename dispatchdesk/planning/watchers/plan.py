"""These classes hold the parameters and the result of placing watchers."""

import msgspec

from dispatchdesk.base.formats import share
from dispatchdesk.planning.limits import check_search
from dispatchdesk.planning.plan import LatLon, Layout, Mark, Plan
from dispatchdesk.planning.sight.parameters import POINT_LIMIT, VisibilityParameters, check_between
from dispatchdesk.reports.content import Cell, Chart, Point, Series, Sheet


class WatcherParameters(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """The number of watchers to place, and the time limit for the search."""

    count: int | None = None
    """How many watchers to place. None asks for the fewest that see everything."""
    time_limit_s: float = 20.0

    def __post_init__(self) -> None:
        if self.count is not None:
            check_between("The number of watchers", self.count, 1, POINT_LIMIT, "")
        check_search(self.time_limit_s)


class Watcher(msgspec.Struct, frozen=True, array_like=True):
    """Where one watcher stands, and how many points it sees."""

    at: LatLon
    sees: int
    alone: int
    """The number of points that this watcher sees and no other watcher does."""


class WatcherPlan(Plan, frozen=True, kw_only=True, tag="watchers"):
    """A placement of watchers, with its parameters. `points` is the number of points to be seen."""

    visibility_parameters: VisibilityParameters = msgspec.field(name="lookout")
    parameters: WatcherParameters = msgspec.field(name="wanted")
    points: int
    watchers: tuple[Watcher, ...]
    blind: tuple[LatLon, ...]
    """The latitude and longitude of each point that no watcher sees."""
    bound: int
    """A proven lower bound on the number of watchers needed to see everything.

    If the number of watchers was given, it is instead an upper bound on the points they can see.
    """
    curve: tuple[int, ...] = ()
    """Entry p − 1 is the number of points seen by the best placement found for p watchers."""

    @property
    def covered(self) -> int:
        return self.points - len(self.blind)

    @property
    def noun(self) -> str:
        """The word for one of the plan's points: "cell" over terrain, and "corner" in town."""
        return "cell" if self.visibility_parameters.terrain else "corner"

    def as_dict(self) -> dict[str, object]:
        return super().as_dict() | {
            "points": self.points,
            "covered": self.covered,
            "watchers": [watcher.at for watcher in self.watchers],
            "bound": self.bound,
            "curve": self.curve,
        }

    def figures(self) -> list[tuple[str, str]]:
        return [
            ("Watchers", f"{len(self.watchers):,}"),
            ("Seen", share(self.covered / max(self.points, 1), 1)),
            ("Blind spots", f"{len(self.blind):,}"),
            (f"{self.noun.title()}s", f"{self.points:,}"),
            (f"{self.noun.title()}s seen", f"{self.covered:,}"),
            (
                "Needed at least" if self.parameters.count is None else "Seen at most",
                f"{self.bound:,}",
            ),
        ]

    def chart(self) -> Chart:
        points = [
            Point(p, 100 * seen / max(self.points, 1)) for p, seen in enumerate(self.curve, 1)
        ]
        return Chart(
            "Cover against watchers",
            "The best placement found for each number of watchers.",
            "Watchers",
            "Seen, %",
            [Series("Seen", 0, points, marked=len(points) <= 30)],
            x_mark=len(self.watchers),
            whole_x=len(points) <= 15,
        )

    def layout(self) -> Layout:
        marks, rows = [], []
        for number, (at, sees, alone) in enumerate(map(msgspec.structs.astuple, self.watchers), 1):
            marks.append(Mark(f"W{number}", at, {"role": "watcher", "sees": sees, "alone": alone}))
            texts = (f"W{number}", f"{at[0]:.6f}", f"{at[1]:.6f}", str(sees), str(alone))
            rows.append([Cell(text) for text in texts])
        marks += [Mark("Blind spot", at, {"role": "blind spot"}) for at in self.blind]
        curve = [
            [Cell(str(p)), Cell(f"{seen:,}"), Cell(share(seen / max(self.points, 1), 1))]
            for p, seen in enumerate(self.curve, 1)
            if p % (1 + len(self.curve) // 25) == 0 or p in (1, len(self.watchers), len(self.curve))
        ]
        sheets = [
            Sheet(
                "Watchers",
                f"How many {self.noun}s each sees, and how many nobody else does.",
                ("Watcher", "Latitude", "Longitude", "Sees", "Alone"),
                rows,
            ),
            Sheet(
                "Cover against watchers",
                "The best placement found for each number of watchers.",
                ("Watchers", "Seen", "Share"),
                curve,
            ),
        ]
        return Layout(self.figures(), sheets, marks)
