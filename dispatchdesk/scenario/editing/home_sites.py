"""Saves the vehicles' home sites, or their whole roster, into a scenario file."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from dispatchdesk.base.errors import InputError
from dispatchdesk.scenario.editing.draft import Part, ScenarioDraft, save_draft
from dispatchdesk.scenario.load import load_scenario, sample_names, scenario_path
from dispatchdesk.scenario.settings import read_settings


def save_homes(path: Path, source: str, site_ids: Sequence[str]) -> None:
    """Write the scenario `source` to `path`, with one vehicle based at each of these sites."""
    save_fleet(path, source, {"vehicles": len(site_ids), "homes": list(site_ids)})


def save_fleet(path: Path, source: str, fleet: dict[str, Any], policy: str | None = None) -> None:
    """Write the scenario `source` to `path`, with these keys of `[fleet]` and this policy.

    The other settings come from the file, even if the running shift has overridden them. A copy of
    a sample scenario gets its own lists of buildings and sites.
    """
    is_sample = source in sample_names()
    if not is_sample and not source.lower().endswith(".toml"):
        raise InputError("This scenario is part of a shift file. Open a scenario file to save to.")
    scenario, settings = load_scenario(source), read_settings(scenario_path(source), [])
    fleet = settings.fleet.cut_to(fleet["vehicles"]) | fleet
    settings = settings.changed(fleet=fleet, dispatch={"policy": policy})
    lists: tuple[Part, ...] = ("buildings", "sites") if is_sample else ()
    draft = ScenarioDraft(settings, scenario.buildings, scenario.sites)
    save_draft(path, scenario_path(source), draft, lists)
