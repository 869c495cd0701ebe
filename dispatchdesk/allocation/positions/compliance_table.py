"""Builds the compliance table of a scenario, and writes it as a page to print."""

from dataclasses import dataclass
from pathlib import Path

from dispatchdesk.allocation.positions.assessment import Assessment
from dispatchdesk.allocation.problem import Problem
from dispatchdesk.reports.pages import write_page
from dispatchdesk.scenario.scenario import Scenario


@dataclass(frozen=True)
class Level:
    """A row of the table: with `idle` vehicles idle, fill this site and those of all rows above."""

    idle: int
    site: str
    name: str
    covered_share: float
    mean_time_s: float


def compliance_table(scenario: Scenario) -> list[Level]:
    from dispatchdesk.allocation.policies.table_ranking import ranked_sites  # it loads Numba

    problem, sites = Problem.of(scenario), scenario.sites
    ranked, levels = ranked_sites(problem), []
    for idle, site in enumerate(ranked, 1):
        result = Assessment(problem, ranked[:idle])
        share = result.covered_once / len(scenario.buildings)
        levels.append(Level(idle, sites.ids[site], sites.label(site), share, result.mean_time_s))
    return levels


def print_compliance_table(path: Path, scenario: Scenario) -> list[Level]:
    """Write the scenario's compliance table to an HTML file, and return its rows."""
    levels = compliance_table(scenario)
    write_page(
        path,
        "compliance",
        title=f"Compliance table: {scenario.name}",
        levels=levels,
        times=scenario.settings.driving.statement,
    )
    return levels
