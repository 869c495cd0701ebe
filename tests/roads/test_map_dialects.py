"""One block of streets, as each editor and each form of Overpass's output writes it."""

import gzip
import json

import pytest

from dispatchdesk.base.errors import InputError
from dispatchdesk.roads.plane import Box
from dispatchdesk.roads.streetmap import load_map

AT = {1: (50.0, -20.0), 2: (50.0, -19.99), 3: (50.01, -19.99), 4: (50.01, -20.0)}
WAYS = {10: (1, 2), 11: (2, 3, 4, 1)}
ROAD = '<tag k="highway" v="residential"/>'


def nodes(at=AT):
    return "".join(f'<node id="{n}" lat="{lat}" lon="{lon}"/>' for n, (lat, lon) in at.items())


def way(id_, inner=ROAD, attributes="", nd='ref="{n}"'):
    refs = "".join(f"<nd {nd.format(n=n, lat=AT[n][0], lon=AT[n][1])}/>" for n in WAYS[id_])
    return f'<way id="{id_}" {attributes}>{refs}{inner}</way>'


def load(tmp_path, body, box=None):
    text = body if body[0] == "{" else f'<?xml version="1.0"?><osm version="0.6">{body}</osm>'
    (tmp_path / "map").write_bytes(gzip.compress(text.encode()))
    return load_map(tmp_path / "map", box)


def lengths(street_map):
    segments = street_map.network.segments
    return dict(zip(segments.way.tolist(), segments.length_m.round().tolist(), strict=True))


GEOMETRY = 'ref="{n}" lat="{lat}" lon="{lon}"'
RELATION = '<relation id="5"><member type="way" ref="10" role="from">{}</member><tag k="type" v="restriction"/></relation>'  # noqa: E501
JSON_WAYS = [
    {"type": "way", "id": id_, "nodes": refs, "tags": {"highway": "residential"}}
    | {"geometry": [{"lat": AT[n][0], "lon": AT[n][1]} for n in refs]}
    for id_, refs in WAYS.items()
]
WHOLE = {
    "bare repeat after": nodes() + way(10) + way(11) + RELATION.format("") + way(10, ""),
    "bare repeat before": nodes() + way(10, "") + way(10) + way(11) + RELATION.format(""),
    "tags and nodes apart": f'<way id="10">{ROAD}</way>' + way(10, "") + way(11) + nodes(),
    "out geom": way(10, nd=GEOMETRY) + way(11, nd=GEOMETRY),
    "out tags geom": "".join(way(id_, nd='lat="{lat}" lon="{lon}"') for id_ in WAYS),
    "member geometry": nodes()
    + way(10)
    + way(11)
    + RELATION.format('<nd lat="1" lon="1"/>'.replace('"1" lon="1"', '"50" lon="-20"')),
    "out center": nodes() + way(10, '<center lat="50" lon="-20"/>' + ROAD) + way(11),
    "json": json.dumps({"elements": JSON_WAYS}),
    "older version last": nodes()
    + way(10, ROAD, 'version="2"')
    + way(10, '<tag k="highway" v="path"/>', 'version="1"')
    + way(11),
}


@pytest.mark.parametrize("form", WHOLE)
def test_every_form_gives_the_same_roads(tmp_path, form):
    assert lengths(load(tmp_path, WHOLE[form])) == {10: 717, 11: 2941}


@pytest.mark.parametrize(
    "gone",
    [
        way(10, attributes="action='delete'"),
        way(10, attributes='version="1"') + '<way id="10" version="2" visible="false"/>',
        way(10, attributes='version="1"') + way(10, '<tag k="name" v="A"/>', 'version="2"'),
    ],
)
def test_a_deleted_road_is_not_driven(tmp_path, gone):
    assert list(lengths(load(tmp_path, nodes() + gone + way(11)))) == [11]
    text = f'<osm version="0.6">{nodes()}{gone}{way(11)}</osm>'
    (tmp_path / "wide.osm").write_text(text, encoding="utf-16")
    assert list(lengths(load_map(tmp_path / "wide.osm"))) == [11]


@pytest.mark.parametrize(
    "body",
    [
        nodes() + way(11) + "<remark> runtime error: Query timed out </remark>",
        json.dumps({"elements": JSON_WAYS, "remark": "runtime error: Query timed out"}),
    ],
)
def test_a_map_that_overpass_did_not_finish_says_so(tmp_path, body):
    assert "Query timed out" in load(tmp_path, body).warnings[0]


def test_geojson_is_refused_with_a_remedy(tmp_path):
    with pytest.raises(InputError, match="export the raw OSM data"):
        load(tmp_path, '{"type": "FeatureCollection", "features": []}')


@pytest.mark.parametrize("box", [None, Box(49.9, 179.9, 50.1, -179.9)])
def test_a_town_across_the_180th_meridian_has_its_true_size(tmp_path, box):
    at = {n: (lat, 179.995 if lon == -20 else -179.995) for n, (lat, lon) in AT.items()}
    assert lengths(load(tmp_path, nodes(at) + way(10) + way(11), box)) == {10: 717, 11: 2941}
