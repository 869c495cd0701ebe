"""Quotes for groups of prospects, beside the engine's shares once they are customers."""

import numpy as np

import dispatchdesk
from dispatchdesk.staffing.quotes.quote import quote
from tests.benchmarks.estimator import real
from tests.benchmarks.timer import table, timed
from tests.reference import LOADS
from tests.staffing.firms import engine_counts, with_customers, without

GROUP_ALARMS = 2000


def compare(whole, policy, share, where):
    count, xy = round(share * len(whole.buildings)), whole.building_xy
    order = (
        np.argsort(xy[:, 1])
        if where == "at one edge"
        else np.random.default_rng(7).permutation(len(xy))
    )
    limit_min = whole.settings.buildings.limit_min
    firm, prospects = without(whole, order[:count], [0.75 * limit_min, limit_min])
    took_s, found = timed(quote, firm, prospects, None, policy)
    alarms, late = engine_counts(with_customers(firm, prospects), policy, GROUP_ALARMS / share)
    quoted = np.average([each.on_time_share for each in found.listed], weights=prospects.weight)
    new, old = (
        1 - late[rows].sum() / alarms[rows].sum() for rows in (slice(-count, None), slice(-count))
    )
    pairs = ((quoted, new), (found.after, old))
    return (
        f"`{policy}`",
        f"{count} {where}",
        *(f"{100 * a:.1f}, {100 * b:.1f}" for a, b in pairs),
        f"{took_s:.0f}",
    )


def rows(folder):
    maps = {"`town`": dispatchdesk.load_scenario("town")}
    for name in ("Bayreuth", "Baltimore"):
        vehicles, rate, limit = LOADS[name][0]
        maps[name] = real(name, folder).changed(
            vehicles=vehicles, alarms_per_day=rate, limit_min=limit
        )
    for name, whole in maps.items():
        yield name, *compare(whole, "fixed", 0.08, "scattered")
        yield name, *compare(whole, "balanced", 0.08, "at one edge")
    yield "Bayreuth", *compare(maps["Bayreuth"], "balanced", 0.02, "at one edge")


def run(folder):
    header = (
        "Map",
        "Policy",
        "Prospects",
        "Theirs: quote, engine",
        "Present customers'",
        "Seconds",
    )
    table("Quotes beside the engine", header, rows(folder))
