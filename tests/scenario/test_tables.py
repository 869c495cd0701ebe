import csv
from dataclasses import replace

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dispatchdesk import load_scenario
from dispatchdesk.base.errors import InputError
from dispatchdesk.reports.spreadsheet import write_csv
from dispatchdesk.scenario.building_search import BuildingFinder
from dispatchdesk.scenario.places import read_buildings
from dispatchdesk.scenario.settings import ListSettings
from dispatchdesk.tables.cells.numbers import parse_number
from dispatchdesk.tables.table import read_table

CLEAN = "id,lat,lon,name,weight\n007,50.012,-20.02,Café Müller,1500.5\n8,49.999,-19.99,Größe,2\n"


def read(tmp_path, data):
    (tmp_path / "b.csv").write_bytes(data.encode() if isinstance(data, str) else data)
    found = read_buildings(tmp_path, ListSettings("b.csv"), load_scenario("grid").street_map, [])
    return found.ids, found.names, found.lat_lon.tolist(), found.weight.tolist()


EXPECTED = (
    ["007", "8"],
    ["Café Müller", "Größe"],
    [[50.012, -20.02], [49.999, -19.99]],
    [1500.5, 2],
)


@pytest.mark.parametrize(
    "data",
    [
        CLEAN,
        *(CLEAN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")),
        *(CLEAN.replace("\n", ending) for ending in ("\r\n", "\r", ",,\n\n")),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(" ", "\xa0").replace("49.999", "４９．９９９"),
        b"Export \xff\n" + CLEAN.encode(),
        CLEAN.replace(",", ";").replace(".", ",").replace("1500", "1.500"),
        CLEAN.replace("1500.5", '"1,500.5"').replace("-20", "\u221220"),
        "Customers, December\n\n" + CLEAN.replace("id,lat,lon", " ID , Latitude,LONGITUDE"),
    ],
    ids=lambda _: "",
)
def test_a_table_reads_the_same_however_it_was_saved(tmp_path, data):
    assert read(tmp_path, data) == EXPECTED


def test_a_workbook_reads_like_a_csv_file(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    sheet = book.create_sheet()
    for row in (
        ["Customers"],
        CLEAN.split(maxsplit=1)[0].split(","),
        ["007", 50.012, -20.02, "Café Müller", 1500.5],
        [8, 49.999, -19.99, "Größe", 2],
    ):
        sheet.append(row)
    book.save(tmp_path / "b.xlsx")
    assert read(tmp_path, (tmp_path / "b.xlsx").read_bytes()) == EXPECTED


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (CLEAN.replace("8,", "007,"), "row 3: the id 007 is also in row 2"),
        (CLEAN.replace("49.999", "north"), "row 3: lat is 'north'. Give a number"),
        (CLEAN.replace("49.999", "149.9"), "row 3: lat is 149.9. Give -90 to 90"),
        (
            CLEAN.replace("lon,", "x,").replace("-", ""),
            "needs a header row with lat and lon, x and y, or an address",
        ),
        (CLEAN.replace("Café ", "Café, "), "row 2: it has more cells than the header"),
        (CLEAN.replace("Café", '"Café'), "row 2: .* quotation mark"),
        ('id,lat,lon,weight\na,1,1,"1,500"', "row 2: weight 1,500 could be 1500 or 1.500"),
        ("id,lat,lon\n", "no rows"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(200)), "text"),
        (b"PK\x03\x04 cut short", "not a whole workbook"),
    ],
)
def test_a_bad_table_is_refused_with_row_cause_and_remedy(tmp_path, data, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, data)


def test_rows_past_the_limit_are_refused(tmp_path):
    (tmp_path / "a.csv").write_text("a\n" + "1\n" * 11, encoding="utf-8")
    with pytest.raises(InputError, match="limit of 10 rows"):
        read_table(tmp_path / "a.csv", {"a": ()}, ["a"], 10)


@given(st.text(st.sampled_from("=+-@'\" ,;1aé"), min_size=1).map(str.strip))
def test_text_survives_a_csv_file_and_never_becomes_a_formula(tmp_path, text):
    write_csv(tmp_path / "a.csv", ["n", "text"], [[1, text]])
    with (tmp_path / "a.csv").open(encoding="utf-8", newline="") as file:
        cell = list(csv.reader(file))[1][1]
    assert cell[:1] not in tuple("=+@") and (cell[:1] != "-" or cell[1:].isdigit())  # noqa: PT018
    assert read_table(tmp_path / "a.csv", {"n": (), "text": ()}, ["text"], 9).texts("text") == [
        text
    ]


@given(st.integers(-(10**9), 10**9), st.sampled_from([",.", ".,", " ,", "'."]))
def test_a_number_reads_the_same_in_every_locale(hundredths, marks):
    text = f"{hundredths / 100:,.2f}".translate(str.maketrans(",.", marks))
    assert parse_number(text, None, grouped=True) == hundredths / 100


@given(st.lists(st.sampled_from([*CLEAN.encode(), 0, 34, 255, 59, 13]), max_size=80).map(bytes))
def test_any_bytes_are_read_or_refused(tmp_path, noise):
    try:
        ids = read(tmp_path, CLEAN.encode() + noise)[0]
    except InputError as error:
        assert "b.csv" in str(error)  # noqa: PT017
    else:
        assert ids[:2] == ["007", "8"]


def test_a_building_is_found_by_any_part_whatever_the_accents(town):
    finder, buildings = BuildingFinder(town.buildings), town.buildings
    assert finder.find("b0042", 5) == [41]
    assert finder.find(buildings.addresses[500].upper(), 5)[0] == 500
    assert {buildings.names[b].split()[-1] for b in finder.find("cafe", 5)} == {"Café"}
    assert finder.find("no such street", 5) == finder.find(" ", 5) == []


def test_find_ranks_whole_words_before_beginnings_before_parts(town):
    names = ["Probsons", "Robsonia", "Old Robson Street 120", "Robson Street 12", "Robson"]
    blank = [""] * len(names)
    buildings = replace(
        town.buildings, ids=list("abcde"), names=names, addresses=blank, accounts=blank
    )
    assert BuildingFinder(buildings).find("robson", 5) == [4, 3, 2, 1, 0]
    assert BuildingFinder(buildings).find("12 robson", 5) == [3, 2]
