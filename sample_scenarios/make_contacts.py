"""Writes town-contacts.csv: invented people, with numbers from a range kept for fiction."""

import csv
import random
from collections.abc import Iterator
from pathlib import Path

from dispatchdesk.reports.spreadsheet import write_csv

GIVEN = [
    "Ada",
    "Ben",
    "Cleo",
    "Dev",
    "Edith",
    "Finn",
    "Gita",
    "Hugo",
    "Ines",
    "Jon",
    "Kira",
    "Leo",
    "Mina",
    "Noor",
    "Otto",
    "Pia",
]
FAMILY = [
    "Ashby",
    "Birch",
    "Cole",
    "Dunn",
    "Ellis",
    "Frost",
    "Gale",
    "Hart",
    "Irwin",
    "Judd",
    "Keane",
    "Lowe",
    "Marsh",
    "Nash",
]
PASSWORDS = [
    "walnut",
    "heron",
    "copper",
    "lantern",
    "meadow",
    "pebble",
    "saffron",
    "thistle",
    "velvet",
    "juniper",
]
ACCESS = ("Key safe by the side door", "Use the rear yard gate", "Park in the lane", "", "")
HAZARDS = ("Dog loose at night", "Gas bottles in the yard", "Unlit cellar steps", *[""] * 9)
HEADER = ("id", "contact", "role", "phone", "password", "key_code", "access", "hazards")


def rows(ids: list[str]) -> Iterator[tuple[str, ...]]:
    draws = random.Random(1)
    for id_ in ids:
        access = draws.choice(ACCESS)
        code = str(draws.randrange(1000, 10_000)) if access.startswith("Key safe") else ""
        landline = f"01632 960{draws.randrange(1000):03}"
        yield (
            id_,
            "",
            "premises",
            landline,
            draws.choice(PASSWORDS),
            code,
            access,
            draws.choice(HAZARDS),
        )
        for role in ("owner", "keyholder")[: draws.randint(1, 2)]:
            name = f"{draws.choice(GIVEN)} {draws.choice(FAMILY)}"
            yield id_, name, role, f"07700 900{draws.randrange(1000):03}", "", "", "", ""


def write(folder: Path) -> None:
    with (folder / "town-buildings.csv").open(encoding="utf-8-sig", newline="") as file:
        ids = [row["id"] for row in csv.DictReader(file)]
    write_csv(folder / "town-contacts.csv", HEADER, rows(ids))


if __name__ == "__main__":
    write(Path(__file__).parent)
