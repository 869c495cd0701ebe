"""Builds the crew sheet of a scenario, and writes it as pages to print."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from dispatchdesk.allocation.crew_sheet.duties import Duty, duties_of
from dispatchdesk.allocation.crew_sheet.surroundings import Surroundings
from dispatchdesk.allocation.homes import home_sites
from dispatchdesk.allocation.policies import check_policy
from dispatchdesk.allocation.posts import best_posts
from dispatchdesk.base.files import check_writable
from dispatchdesk.base.units import DAY_S
from dispatchdesk.reports.pages import write_page
from dispatchdesk.scenario.opening_hours import Span, format_days
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.tasks.progress import report

_DAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")


@dataclass(frozen=True)
class Post:
    """A site at which a vehicle waits, as a crew would look for it."""

    site: str
    name: str
    address: str
    """The nearest house or street, or an empty string if the map has none nearby."""
    lat: float
    lon: float


@dataclass(frozen=True)
class VehiclePage:
    """One vehicle's page. `vehicle` is its number, such as V1, and `name` may be empty."""

    vehicle: str
    name: str
    tags: tuple[str, ...]
    duties: list[Duty]
    posts: dict[int, Post]
    """The vehicle's posts, keyed by site index, in the order of their first use in the week."""


class CrewSheet:
    """Where each vehicle waits in each of its duties, under one policy.

    The policy defaults to the scenario's. `homes` replaces the scenario's homes, which every policy
    but `fixed` starts from. Finding the posts is slow the first time.
    """

    def __init__(
        self, scenario: Scenario, policy: str | None = None, homes: Sequence[int] | None = None
    ) -> None:
        self._scenario, self._surroundings = scenario, Surroundings(scenario.street_map)
        self.policy = check_policy(policy or scenario.settings.dispatch.policy)
        if self.policy.own_posts:
            sites = best_posts(scenario).sites
        else:
            sites = np.tile(homes or home_sites(scenario), (len(scenario.roster.parts), 1))
        self.pages = [self._page(vehicle, own) for vehicle, own in enumerate(sites.T.tolist())]

    def as_dict(self) -> dict[str, Any]:
        """Return the sheet as plain data, which `crew-sheet --json` prints."""
        vehicles = [
            {
                "vehicle": page.vehicle,
                "name": page.name,
                "duties": [_duty_data(duty, page.posts) for duty in page.duties],
            }
            for page in self.pages
        ]
        starting_only = self.policy.relocates
        return {"policy": self.policy.name, "starting_posts": starting_only, "vehicles": vehicles}

    def write_html(self, path: Path) -> None:
        """Write one self-contained HTML file, with a printed page for each vehicle."""
        scenario, maps = self._scenario, {}
        posts = {site: post for page in self.pages for site, post in page.posts.items()}
        for number, (site, post) in enumerate(posts.items(), 1):
            report(f"Drawing map {number} of {len(posts)}")
            maps[site] = self._surroundings.picture(scenario.site_xy[site], f"Map of {post.name}")
        write_page(
            path,
            "crew_sheet",
            title=f"Crew sheet: {scenario.name}",
            pages=self.pages,
            policy=self.policy,
            maps=maps,
            credit=scenario.street_map.credit,
            own_id=scenario.sites.own_id,
            days=days_text,
            hours=hours_text,
        )

    def _page(self, vehicle: int, sites: list[int]) -> VehiclePage:
        fleet = self._scenario.settings.fleet
        duties = duties_of(self._scenario.roster, vehicle, sites)
        used = dict.fromkeys(stay.site for duty in duties for stay in duty.stays)
        name, posts = "".join(fleet.names[vehicle:][:1]), {site: self._post(site) for site in used}
        return VehiclePage(f"V{vehicle + 1}", name, fleet.tags_of(vehicle), duties, posts)

    def _post(self, site: int) -> Post:
        sites = self._scenario.sites
        address = self._surroundings.address(self._scenario.site_xy[site])
        return Post(sites.ids[site], sites.label(site), address, *sites.lat_lon[site].tolist())


def print_crew_sheet(
    path: Path, scenario: Scenario, policy: str | None = None, homes: Sequence[int] | None = None
) -> dict[str, Any]:
    """Write the scenario's `CrewSheet` to an HTML file, and return it as plain data."""
    check_writable(path)
    sheet = CrewSheet(scenario, policy, homes)
    sheet.write_html(path)
    return sheet.as_dict()


def days_text(days: Sequence[int]) -> str:
    """Name the days, with Monday as 0, as in `Mon–Thu, Sat`."""
    return format_days(days, _DAYS).replace("-", "–").replace(",", ", ") or "Every day"


def hours_text(span: Span) -> str:
    """Give a span's times on the clock, as in `18:00–06:00` or `16:00–24:00`."""
    day_s = int(DAY_S)
    ends_s = (span.start_s % day_s, span.end_s % day_s or day_s)
    return "–".join(f"{at_s // 3600:02}:{at_s // 60 % 60:02}" for at_s in ends_s)


def _duty_data(duty: Duty, posts: dict[int, Post]) -> dict[str, Any]:
    return {
        "days": [_DAYS[day] for day in duty.days],
        "hours": hours_text(duty.span),
        "breaks": list(map(hours_text, duty.breaks)),
        "posts": [{"hours": hours_text(s.span)} | vars(posts[s.site]) for s in duty.stays],
    }
