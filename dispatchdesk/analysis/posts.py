"""Finds the post at which each vehicle of a history waited."""

import numpy as np

from dispatchdesk.analysis.availability import Jobs, rows_by_vehicle
from dispatchdesk.base.arrays import Floats, Ints
from dispatchdesk.scenario.scenario import Scenario

_LEAST_DRIVES, _MOST_DRIVES = 20, 150
_BACK_S = 1200
"""A vehicle that cleared this long before is taken to be back at its post."""
_CLEARLY = 1.3
"""A site is believed if its error is below that of the home, or of having no post, by this share
divided by the root of the number of drives.
"""
_PACE_WEIGHT = 0.1
"""How much a wrong overall pace counts against a site, beside the scatter of single drives."""


def find_posts(scenario: Scenario, jobs: Jobs, previous: Ints, drives_s: Floats) -> Ints:
    """Return each vehicle's site, or -1. The last entry serves alarms with no vehicle.

    It is the home that the scenario names, unless the vehicle's drives clearly fit another site.
    """
    homes = [scenario.sites.ids.index(home) for home in scenario.settings.fleet.homes]
    posts = np.full(max(int(jobs.vehicle.max()) + 1, len(homes)) + 1, -1)
    posts[: len(homes)] = homes
    was_back = (previous < 0) | (jobs.sent_s - jobs.cleared_s[previous] > _BACK_S)
    for vehicle, rows in rows_by_vehicle(jobs).items():
        if (
            len(own := rows[(was_back[rows]) & (drives_s[rows] > 0)][-_MOST_DRIVES:])
            >= _LEAST_DRIVES
        ):
            usual_s = scenario.timing.drive_s(
                scenario.tables.to_building_s[:, jobs.building[own]], None
            )
            usual_s = np.vstack([usual_s, np.full(len(own), np.median(drives_s[own]))])
            gaps = np.log(drives_s[own] / usual_s.clip(10, 1e5))
            pace = np.median(gaps, axis=1)
            errors = np.abs(gaps - pace[:, None]).clip(0, 1).mean(axis=1) + _PACE_WEIGHT * np.abs(
                pace
            )
            if errors.min() < (1 - _CLEARLY / len(own) ** 0.5) * errors[posts[vehicle]]:
                posts[vehicle] = best if (best := errors.argmin()) < len(scenario.sites) else -1
    return posts
