"""Seeded random firms, with rosters, tags, weekly demand, mixed limits and cut-off buildings."""

from dataclasses import replace

import numpy as np

from dispatchdesk.allocation.posts import best_posts
from dispatchdesk.allocation.problem import Problem
from dispatchdesk.scenario.load import assemble

DUTIES = (
    "06:00-18:00",
    "18:00-06:00",
    "Mo-Fr 07:30-16:00",
    "Fr,Sa 20:00-04:00",
    "Mo-Sa 06:00-10:00,16:00-23:00",
    "Mo-Th 22:00-07:00; Sa,Su 08:00-20:00",
)
TAGS = ("north keys", "south keys", "dog")


def draw_firm(scenario, seed):
    """A firm on the scenario's map. Its busiest hours keep the crews busy for 25 to 75%."""
    random = np.random.default_rng(seed)
    vehicles = int(random.integers(4, 10))
    hours = ["", *random.choice(DUTIES, vehicles - 1).tolist()]
    if seed % 5 == 0:  # nobody is on duty for half an hour a day
        hours[0] = "05:30-05:00"
    else:
        hours[-1] = ""
    breaks = [
        {"06:00-18:00": "12:00-12:30", "18:00-06:00": "01:00-01:45"}.get(h, "") for h in hours
    ]
    fleet = {
        "vehicles": vehicles,
        "homes": (),
        "names": (),
        "hours": hours,
        "breaks": breaks,
        "tags": [[tag for tag in TAGS if random.random() < 0.5] for _ in hours],
        "home_model": "expected-response",
    }
    day = 1 + random.uniform(0.2, 0.7) * np.cos((np.arange(24) - random.integers(24)) * np.pi / 12)
    handling_s, turnout_s = float(random.choice([0, 30, 75])), float(random.choice([20, 60]))
    settings = scenario.settings.changed(
        fleet=fleet,
        alarms={
            "seed": seed,
            "by_hour": np.outer(random.uniform(0.7, 1.3, 7), day).ravel().tolist(),
            "inspection_min": float(random.uniform(8, 20)),
        },
        dispatch={
            "handling_s": handling_s,
            "handling_range_s": (handling_s / 2, handling_s * 2.5) if handling_s else (),
        },
        driving={
            "times": "typical" if seed % 4 else "free-flow",
            "turnout_s": turnout_s,
            "turnout_range_s": (turnout_s / 2, turnout_s * 2),
        },
    )
    firm = assemble(settings, scenario.street_map, _customers(scenario, random), scenario.sites, [])
    times_s = Problem.of(firm).times_s
    drive_s = float(np.median(times_s[np.isfinite(times_s)]))
    limits_min = drive_s / 60 * random.choice([0.9, 1.2, 2], len(firm.buildings))
    on_duty = firm.roster.duty_s(0, 7 * 86_400).sum() / (7 * 86_400)
    job_s = drive_s + 60 * settings.alarms.inspection_min
    firm = replace(firm, buildings=replace(firm.buildings, own_limit_s=60 * limits_min))
    return firm.changed(alarms_per_day=float(random.uniform(0.15, 0.4) * on_duty * 86_400 / job_s))


def day_and_night(scenario, by_day, by_night):
    """A firm of day and night crews, whose homes are the best posts for each fleet by itself."""
    homes = ()
    for vehicles in (by_day, by_night):
        alone = scenario.changed(vehicles=vehicles)
        homes += tuple(alone.sites.ids[site] for site in best_posts(alone).homes)
    hours = ["06:00-18:00"] * by_day + ["18:00-06:00"] * by_night
    return scenario.with_settings(fleet={"vehicles": len(hours), "hours": hours, "homes": homes})


def _customers(scenario, random):
    """The buildings, of which a third need a tag, and up to 3% are moved far from every road."""
    buildings, count = scenario.buildings, len(scenario.buildings)
    lat_lon = buildings.lat_lon.copy()
    north = lat_lon[:, 0] > np.median(lat_lon[:, 0])
    needs = np.where(random.random(count) < 0.3, np.where(north, *TAGS[:2]), "")
    needs = np.where(random.random(count) < 0.05, TAGS[2], needs)
    cut_off = random.choice(count, int(np.ceil(count * random.uniform(0, 0.03))), replace=False)
    lat_lon[cut_off, 0] += 1
    return replace(buildings, lat_lon=lat_lon, needs=needs.tolist())
