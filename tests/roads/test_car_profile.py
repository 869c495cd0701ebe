import math

import pytest

from dispatchdesk.roads.osm.tags import Access, barrier_access, posted_speed_kph, road


def tags(text):
    return dict(pair.split("=", 1) for pair in text.split())


def verdict(text):
    found = road({"highway": "residential"} | tags(text))
    if found is None:
        return "closed"
    way = {(True, True): "", (True, False): " along", (False, True): " against"}
    return ("access" if found.access_only else "open") + way[found.forward, found.backward]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("highway=service service=emergency_access", "closed"),
        ("highway=service service=emergency_access motorcar=yes", "open"),
        ("highway=pedestrian", "closed"),
        ("highway=pedestrian access=yes", "closed"),
        ("highway=pedestrian motor_vehicle=destination", "access"),
        ("highway=cycleway vehicle=yes", "closed"),
        ("highway=busway motorcar=yes", "open"),
        ("highway=track", "access"),
        ("highway=track motor_vehicle=yes", "open"),
        ("highway=track tracktype=grade5", "closed"),
        ("highway=track access=forestry", "closed"),
        ("access=no motor_vehicle=unknown", "closed"),
        ("access=no motorcar=agricultural;destination", "access"),
        ("motor_vehicle:backward=no", "open along"),
        ("vehicle:forward=no", "open against"),
        ("oneway=yes oneway:motor_vehicle=no", "open"),
        ("motor_vehicle:conditional=no@(24/7)", "closed"),
        ("motor_vehicle:conditional=no@(22:00-06:00)", "open"),
        ("maxheight=1.5", "closed"),
        ("maxheight=7'6\"", "open"),
        ("maxwidth=5'", "closed"),
        ("maxweight=1500kg", "closed"),
        ("maxweight=3.5 maxheight=default", "open"),
        ("smoothness=impassable", "closed"),
        ("hov=designated", "closed"),
        ("highway= route=ferry", "open"),
        ("highway= route=ferry foot=yes", "closed"),
        ("highway= route=ferry foot=yes motor_vehicle=yes", "open"),
        ("highway= route=ferry motorcar=no", "closed"),
        ("highway= route=shuttle_train", "open"),
    ],
)
def test_who_may_drive_where(text, expected):
    assert verdict(text) == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        *(
            (f"barrier={kind}", Access.CLOSED)
            for kind in ("motorcycle_barrier", "guard_rail", "yes")
        ),
        *((f"barrier={kind}", Access.OPEN) for kind in ("lift_gate", "cattle_grid", "kerb")),
        ("barrier=kerb kerb=raised", Access.CLOSED),
        ("barrier=bollard motor_vehicle=yes", Access.OPEN),
        ("barrier=bollard bollard=rising", Access.ACCESS_ONLY),
        ("barrier=gate locked=yes", Access.ACCESS_ONLY),
        ("barrier=height_restrictor maxheight=1.6", Access.CLOSED),
        ("barrier=height_restrictor maxheight=2.2", Access.OPEN),
        ("motor_vehicle=no", Access.CLOSED),
        ("highway=crossing motor_vehicle=no", Access.OPEN),
    ],
)
def test_what_a_car_gets_past(text, expected):
    assert barrier_access(tags(text)) is expected


@pytest.mark.parametrize(
    ("code", "kph"),
    [
        ("GB:nsl_single", 96.56),
        ("UK:nsl_dual", 112.65),
        ("GB:zone20", 32.19),
        ("DE:rural", 100),
        ("DE:zone:30", 30),
        ("FR:rural", 80),
        ("RU:urban", 60),
        ("BE-VLG:rural", 70),
        ("CZ:rural", 90),
    ],
)
def test_a_national_speed_code_is_that_countrys_limit(code, kph):
    assert posted_speed_kph(code) == pytest.approx(kph, abs=0.01)


@pytest.mark.parametrize(
    ("text", "kph"),
    [
        ("maxspeed=90 surface=gravel", 40),
        ("maxspeed=20 surface=gravel", 20),
        ("surface=gravel", math.nan),
        ("surface=mud", 10),
        ("maxspeed=50 smoothness=horrible", 10),
        ("maxspeed=80 maxspeed:advisory=40", 40),
        ("source:maxspeed=AT:rural", 100),
        ("maxspeed=70 source:maxspeed=AT:rural", 70),
    ],
)
def test_a_poor_surface_lowers_the_speed_and_never_raises_it(text, kph):
    found = road({"highway": "residential"} | tags(text))
    assert found.posted_kph[0] == pytest.approx(kph, nan_ok=True)
