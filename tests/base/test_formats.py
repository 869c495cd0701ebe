import math

import pytest

from dispatchdesk.base import formats


@pytest.mark.parametrize(
    ("chosen", "expected"),
    [
        ("", ("42.2 km", "100 m", "80 km/h")),
        ("furlongs", ("42.2 km", "100 m", "80 km/h")),
        ("mi", ("26.2 mi", "328 ft", "50 mph")),
        (" Miles", ("26.2 mi", "328 ft", "50 mph")),
    ],
)
def test_distances_and_speeds_are_shown_in_the_chosen_units(monkeypatch, chosen, expected):
    monkeypatch.setenv("DISPATCHDESK_UNITS", chosen)
    assert (formats.distance(42_195), formats.short_distance(100), formats.speed(80)) == expected
    assert formats.distance(math.inf) == formats.speed(math.nan) == "–"
