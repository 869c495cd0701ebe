"""`balanced` against `dynamic` and `dmexclp`, on seeds that were not used for tuning."""

import dispatchdesk
from tests.benchmarks.timer import table
from tests.reference import CITIES, city

SETTINGS = ((10, 200, 10), (5, 100, 15), (10, 200, 20))
FIRST_SEED, RUNS, DAYS = 101, 5, 14


def lateness(difference):
    on_time = difference["on_time_share"]
    return (
        f"{-100 * on_time['mean']:+.2f} ({-100 * on_time['high']:+.2f} "
        f"to {-100 * on_time['low']:+.2f})"
    )


def rows(folder):
    for name in CITIES:
        scenario = city(name, folder)
        for vehicles, rate, limit in SETTINGS:
            setting = scenario.changed(
                vehicles=vehicles, alarms_per_day=rate, limit_min=limit, seed=FIRST_SEED
            )
            found = dispatchdesk.trial(
                setting, ("dynamic", "dmexclp", "balanced"), runs=RUNS, days=DAYS
            ).as_dict()
            dynamic, dmexclp, balanced = found["results"]
            against = {d["against"]: d for d in found["differences"] if d["policy"] == "balanced"}
            km, orders = (
                balanced[key]["mean"] / dynamic[key]["mean"]
                for key in ("idle_km", "relocation_orders")
            )
            yield (
                name,
                f"{vehicles}, {rate}, {limit}",
                " / ".join(
                    f"{100 - 100 * r['on_time_share']['mean']:.2f}"
                    for r in (balanced, dynamic, dmexclp)
                ),
                lateness(against["dynamic"]),
                " / ".join(
                    f"{r['mean_response_s']['mean']:.0f}" for r in (balanced, dynamic, dmexclp)
                ),
                f"{km:.2f}×",
                f"{orders:.2f}×",
            )


def longer_rows(folder):
    """Five runs give a wide interval. The same seeds and twenty more narrow it."""
    scenario = city("Baltimore", folder)
    for vehicles, rate, limit in SETTINGS[:2]:
        setting = scenario.changed(
            vehicles=vehicles, alarms_per_day=rate, limit_min=limit, seed=FIRST_SEED
        )
        found = dispatchdesk.trial(setting, ("dynamic", "balanced"), runs=25, days=DAYS).as_dict()
        yield f"{vehicles}, {rate}, {limit}", lateness(found["differences"][0])


def run(folder):
    header = (
        "City",
        "Vehicles, alarms a day, limit",
        "Late %",
        "Less dynamic's, points",
        "Mean response, s",
        "Idle km",
        "Orders",
    )
    table("balanced / dynamic / dmexclp", header, rows(folder))
    table("Baltimore, 25 runs", header[1:4:2], longer_rows(folder))
