"""The seeded runs and other answers whose figures are pinned."""

from tests.released.support import FORMATS, read_csv, run_json

SCENARIOS = {"town": FORMATS / "town-1.toml", "grid": "grid"}
# `balanced` is not a published rule, and may be improved.
POLICIES = ("static", "dynamic", "dmexclp", "table")
PAIRS = {
    "town": (("S01", "B0042"), ("B0042", "S01"), ("S14", "B0700"), ("50,-20.01", "50.01,-20")),
    "grid": (("r0c0", "r4c4"), ("r4c4", "r0c0"), ("r1c1", "r2c1"), ("r2c1", "r1c1")),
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
