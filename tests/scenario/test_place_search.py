import dataclasses

import pytest

from dispatchdesk.scenario.place_search import PlaceFinder
from tests.sketches import Sketch


@pytest.fixture(scope="module")
def sketch(tmp_path_factory):
    """Two villages on one road, each with a Church Street."""
    made = Sketch(tmp_path_factory.mktemp("places"))
    made.road((0, 0), (200, 0), (4000, 0), (4200, 0), name="Route de Nîmes", ref="D 999")
    for x, village in ((200, "Ashby"), (4000, "Brandon")):
        made.road((x, 0), (x, 300), name="Church Street")
        made.node((x + 50, 100), {"place": "village", "name": village})
    made.node(
        (230, 200), {"building": "yes", "addr:street": "Church Street", "addr:housenumber": "7"}
    )
    return made.load()


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("NIMES", [("Route de Nîmes", "street", (2100, 0))]),
        ("d 999", [("D 999", "road", (2100, 0))]),
        ("brand", [("Brandon", "village", (4050, 100))]),
        ("church st 7", [("Church Street 7", "address", (230, 200))]),
        ("street church", [("Church Street", "street", (x, 150)) for x in (200, 4000)]),
        *(
            (
                f"church{between}nîmes",
                [("Church Street & Route de Nîmes", "crossing", (x, 0)) for x in (200, 4000)],
            )
            for between in (" & ", "/", " and ")
        ),
        *((query, []) for query in ("", " & ", "ashby & nimes", "urch", "(\\")),
    ],
)
def test_a_query_finds_what_it_names(sketch, query, expected):
    def in_sketch(place):
        return sketch.map.plane.to_lat_lon(place.xy).tolist()

    found = sorted(PlaceFinder(sketch.map).find(query, 10), key=lambda place: place.xy[0])
    assert [(place.name, place.kind, in_sketch(place)) for place in found] == [
        (name, kind, pytest.approx(sketch.lat_lon(xy), abs=1e-5)) for name, kind, xy in expected
    ]


def test_streets_of_one_name_are_told_apart_by_their_village(sketch):
    assert {place.near for place in PlaceFinder(sketch.map).find("church", 10)} == {
        "Ashby",
        "Brandon",
    }


def test_streets_are_found_on_the_map_of_a_released_shift(sketch):
    finder = PlaceFinder(dataclasses.replace(sketch.map, cartography=None))
    assert [len(finder.find(query, 10)) for query in ("church", "church/nimes", "ashby")] == [
        2,
        2,
        0,
    ]
