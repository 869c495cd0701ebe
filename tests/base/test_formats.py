import math

import pytest

from dispatchdesk.base import formats


@pytest.mark.parametrize(
    ("chosen", "distance", "speed"),
    [
        ("", "42.2 km", "80 km/h"),
        ("furlongs", "42.2 km", "80 km/h"),
        ("mi", "26.2 mi", "50 mph"),
        (" Miles", "26.2 mi", "50 mph"),
    ],
)
def test_distances_and_speeds_are_shown_in_the_chosen_units(monkeypatch, chosen, distance, speed):
    monkeypatch.setenv("DISPATCHDESK_UNITS", chosen)
    assert formats.distance(42_195) == distance
    assert formats.speed(80) == speed
    assert formats.distance(math.inf) == formats.speed(math.nan) == "–"
