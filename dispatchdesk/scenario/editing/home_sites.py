"""Saves a placement of vehicles into a scenario file, as their home sites."""

from collections.abc import Sequence
from pathlib import Path

from dispatchdesk.base.errors import InputError
from dispatchdesk.scenario.editing.draft import Part, ScenarioDraft, save_draft
from dispatchdesk.scenario.load import load_scenario, sample_names, scenario_path
from dispatchdesk.scenario.settings import read_settings


def save_homes(path: Path, source: str, site_ids: Sequence[str]) -> None:
    """Write the scenario `source` to `path`, with one vehicle based at each of these sites.

    The other settings come from the file, even if the running shift has overridden them. A copy of
    a sample scenario gets its own lists of buildings and sites.
    """
    is_sample = source in sample_names()
    if not is_sample and not source.lower().endswith(".toml"):
        raise InputError(
            "This scenario is part of a shift file. Open a scenario file to save home sites."
        )
    scenario, size = load_scenario(source), len(site_ids)
    settings = read_settings(scenario_path(source), [])
    settings = settings.changed(fleet=settings.fleet.cut_to(size) | {"homes": list(site_ids)})
    lists: tuple[Part, ...] = ("buildings", "sites") if is_sample else ()
    draft = ScenarioDraft(settings, scenario.buildings, scenario.sites)
    save_draft(path, scenario_path(source), draft, lists)
