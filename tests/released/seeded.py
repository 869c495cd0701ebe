"""The seeded runs and other answers whose figures are pinned."""

from itertools import product

from tests.released.support import FORMATS, RELEASE_1_1, read_csv, run_json

SCENARIOS = {
    "town": FORMATS / "town-1.toml",
    "grid": "grid",
    "town-2": FORMATS / "town-2.toml",
    "grid-2": FORMATS / "grid-2.toml",
    "duties": RELEASE_1_1 / "duties.toml",
    "fitted": RELEASE_1_1 / "fitted.toml",
}
POLICIES = ("fixed", "static", "balanced", "dynamic", "dmexclp", "table")
RUNS = [
    # Release 1.1 changed `balanced`, so the figures of 1.0 for it do not hold.
    *product(("town", "grid"), ("static", "dynamic", "dmexclp", "table")),
    *product(("town-2", "grid-2", "duties"), POLICIES),
    ("fitted", "static"),
]
"""The pairs of a scenario and a policy whose figures are pinned."""
_TOWN = (("S01", "B0042"), ("B0042", "S01"), ("S14", "B0700"), ("50,-20.01", "50.01,-20"))
_GRID = (("r0c0", "r4c4"), ("r4c4", "r0c0"), ("r1c1", "r2c1"), ("r2c1", "r1c1"))
_VILLAGE = (("S1", "B8"), ("B8", "S1"))
PAIRS = {
    "town": _TOWN,
    "grid": _GRID,
    "town-2": _TOWN,
    "grid-2": _GRID,
    "duties": _VILLAGE,
    "fitted": _VILLAGE,
}


def simulate(scenario, policy):
    return run_json("simulate", SCENARIOS[scenario], "--policy", policy, "--days", 2)


def allocate(scenario):
    found = run_json("allocate", SCENARIOS[scenario])
    return {key: value for key, value in found.items() if key not in ("solve_s", "quality")}


def routes(scenario):
    return {
        f"{start} to {end} by {by}": run_json(
            "route", SCENARIOS[scenario], "--from", start, "--to", end, "--by", by
        )[0]
        for start, end in PAIRS[scenario]
        for by in ("time", "distance")
    }


def times(scenario, folder):
    """The sum of the table of travel times, and cells from all over it."""
    run_json("times", SCENARIOS[scenario], "--out", folder / "times.csv")
    cells = [
        (f"{site} to {row['building']}", float(seconds))
        for row in read_csv(folder / "times.csv")
        for site, seconds in row.items()
        if site != "building"
    ]
    return {"sum": sum(seconds for _, seconds in cells)} | dict(cells[:: len(cells) // 11 + 1])
