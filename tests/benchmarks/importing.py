"""How the processor time and memory of reading a table grow with its rows, in every format."""

import csv
import multiprocessing
import threading
import time
from concurrent.futures import ProcessPoolExecutor
from datetime import UTC, datetime

import openpyxl
import psutil

from dispatchdesk import load_scenario
from dispatchdesk.scenario.history.read import HISTORY, history_from
from dispatchdesk.scenario.places import BUILDING_LIMIT, BUILDINGS, buildings_from
from dispatchdesk.scenario.trips import TRIPS, read_trips
from dispatchdesk.tables.reader import TableReader
from tests.benchmarks.timer import table
from tests.scenario import forms

SIZES = (BUILDING_LIMIT // 10, BUILDING_LIMIT)
CASES = (
    *(("customers", form) for form in ("csv", "xlsx", "geojson", "kml", "gpkg", "shp.zip")),
    ("addresses", "csv"),
    ("history", "csv"),
    ("trips", "csv"),
)


def write(folder, town, kind, form, count):
    places, addresses = town.buildings.lat_lon.tolist(), town.buildings.addresses
    points = [places[n % len(places)] for n in range(count)]
    if form in forms.MAP_FILES:
        return forms.write(None, folder, form, [{"id": f"K{n}"} for n in range(count)], points)

    def moment(n):
        return f"{datetime.fromtimestamp(1.6e9 + 97 * n, UTC):%m/%d/%Y %I:%M:%S %p}"

    header, line = {
        "customers": ("id lat lon", lambda n: (f"K{n}", *points[n])),
        "addresses": ("id address", lambda n: (f"K{n}", f"Flat {n}, {addresses[n % len(places)]}")),
        "history": ("time lat lon", lambda n: (moment(n), *points[n])),
        "trips": (
            "start from_lat from_lon to_lat to_lon seconds",
            lambda n: (moment(n), *points[n], *points[n - 1], 300),
        ),
    }[kind]
    lines, path = [header.split(), *map(line, range(count))], folder / f"table.{form}"
    if form == "xlsx":
        book = openpyxl.Workbook(write_only=True)
        sheet = book.create_sheet()
        for cells in lines:
            sheet.append(cells)
        book.save(path)
    else:
        with path.open("w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows(lines)
    return path


def read(town, kind, path):
    """How many rows were kept."""
    if kind == "history":
        return len(history_from(TableReader.open(path, HISTORY), town).buildings)
    if kind == "trips":
        return len(read_trips(TableReader.open(path, TRIPS), town).seconds)
    return len(buildings_from(TableReader.open(path, BUILDINGS), town.street_map))


def measure(folder, kind, form):
    """In a process of its own: seconds and added MB for each size, after a reading to warm up."""
    town, process, figures = load_scenario("town"), psutil.Process(), []
    read(town, kind, folder / "200" / f"table.{form}")
    before, done, samples = process.memory_info().rss, threading.Event(), []

    def watch():
        while not done.wait(0.02):
            samples.append(process.memory_info().rss)

    threading.Thread(target=watch, daemon=True).start()
    for count in SIZES:
        started = time.thread_time()
        assert read(town, kind, folder / str(count) / f"table.{form}") == count
        peak = max([*samples, process.memory_info().rss])
        figures.append((time.thread_time() - started, (peak - before) / 1e6))
    done.set()
    return figures


def rows(folder):
    town = load_scenario("town")
    for kind, form in CASES:
        for count in (200, *SIZES):
            (folder / str(count)).mkdir(exist_ok=True)
            write(folder / str(count), town, kind, form, count)
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            (small_s, small_mb), (large_s, large_mb) = pool.submit(
                measure, folder, kind, form
            ).result()
        seconds = (f"{small_s:.2f}", f"{large_s:.1f}", f"{large_s / small_s:.1f}×")
        yield f"{kind}, {form}", *seconds, f"{small_mb:.0f}", f"{large_mb:.0f}"


def run(folder):
    small, large = (f"{count:,} rows" for count in SIZES)
    header = ("Table", f"{small}, s", f"{large}, s", "Growth", f"{small}, MB", f"{large}, MB")
    table("Reading tables", header, rows(folder))
