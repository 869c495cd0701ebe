"""A small invented firm on the streets of the grid, whose files a test can change, and a clock."""

import csv
import shutil
from datetime import UTC, datetime

import tomlkit

from dispatchdesk.live.clock import ComputerClock
from tests.reference import ROOT

NODES = [
    (float(row["lat"]), float(row["lon"]))
    for row in csv.DictReader(
        (ROOT / "sample_scenarios" / "grid-nodes.csv").read_text("utf-8").splitlines()
    )
]
"""The grid's 25 crossings, row by row. They are 1 km apart."""
NAMES = ("Bank", "Mill", "School", "Depot", "Pharmacy", "Garage", "Farm", "Museum")


def place(id_, name, node, **more):
    return {"id": id_, "name": name, "lat": NODES[node][0], "lon": NODES[node][1], **more}


def customer(number, node, name=None):
    """Customer 1 has the id B1 and the account 1001."""
    return place(f"B{number}", name or f"Shop {number}", node, account=str(1000 + number))


class Firm:
    """Change `buildings`, `sites`, `contacts` or `settings`, and then `save`."""

    def __init__(self, folder):
        self.folder, self.path = folder, folder / "firm.toml"
        shutil.copy(ROOT / "sample_scenarios" / "grid.osm", folder)
        self.buildings = [customer(n, 3 * (n - 1), name) for n, name in enumerate(NAMES, 1)]
        self.sites = [
            place(f"S{n}", f"Yard {n}", node) for n, node in enumerate((0, 4, 12, 20, 24), 1)
        ]
        self.contacts = [
            {"id": "B1", "contact": "Pia Marsh", "phone": "01632 960001", "password": "heron"}
        ]
        self.settings = {
            "format": 3,
            "map": {"file": "grid.osm"},
            "buildings": {"file": "buildings.csv", "contacts": "contacts.csv", "limit_min": 8},
            "sites": {"file": "sites.csv"},
            "fleet": {"vehicles": 4, "homes": ["S1", "S2", "S4", "S5"]},
            "alarms": {"inspection_min": 3},
            "driving": {"times": "free-flow"},
            "dispatch": {"policy": "static", "decision_delay_s": 0},
        }
        self.save()

    def save(self):
        for name in ("buildings", "sites", "contacts"):
            rows = getattr(self, name)
            with (self.folder / f"{name}.csv").open("w", encoding="utf-8", newline="") as file:
                writer = csv.DictWriter(file, list({key: 0 for row in rows for key in row}))
                writer.writeheader()
                writer.writerows(rows)
        self.path.write_text(tomlkit.dumps(self.settings), encoding="utf-8")


class Computer(ComputerClock):
    """A computer in UTC on which time passes, or the clock is set, only when a test says so."""

    def __init__(self, when="2031-01-14 12:00"):
        super().__init__(zone=UTC)
        begins = datetime.fromisoformat(when).replace(tzinfo=UTC).timestamp()
        vars(self)["seconds"] = {"steady": 0.0, "ahead": begins}

    def now(self):
        return self.seconds["steady"] + self.seconds["ahead"]

    def steady_s(self):
        return self.seconds["steady"]

    def wait(self, seconds):
        self.seconds["steady"] += seconds

    def set_by(self, seconds):
        self.seconds["ahead"] += seconds
