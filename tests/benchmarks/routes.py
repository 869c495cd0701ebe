"""Shortest distances beside Routino's."""

from tests.benchmarks.timer import table
from tests.roads.routino import compare, share_within_3_percent


def run(_folder):
    rows = []
    for name in ("baltimore", "monaco", "helsinki-centre"):
        found = compare(name)[1]
        pairs = sum(row["kind"] == "random" for row, _, _ in found)
        rows.append((name, pairs, f"{share_within_3_percent(found):.0%}"))
    table("Routes", ("Map", "Random pairs", "Within 3% of Routino"), rows)
