import math
import sys
import zipfile
from fractions import Fraction
from itertools import product

import numpy as np
import pyproj
import pytest
from scipy.interpolate import RegularGridInterpolator

from dispatchdesk.base.errors import InputError
from dispatchdesk.planning.sight.area import outline_of
from dispatchdesk.planning.sight.parameters import VisibilityParameters
from dispatchdesk.planning.sight.viewsheds import clear_lines, viewshed_graph
from dispatchdesk.planning.sight.visibility import compute_visibility
from dispatchdesk.roads.plane import Box
from dispatchdesk.tasks.progress import UserNotice, listening
from tests.planning.terrains import terrain_of, write_hgt, write_tiff
from tests.reference import shared

BOX = Box(49.99, 11.50, 50.01, 11.53)
BOUNDS = (11.45, 49.95, 11.58, 50.05)


def viewsheds(heights, range_m=1e4, observer_m=2, target_m=0, cell_m=10):
    inside = np.ones(np.shape(heights), bool)
    graph = viewshed_graph(terrain_of(heights, cell_m), inside, range_m, observer_m, target_m)
    return graph.matrix.toarray()


def plain_walk(heights, cell_m, range_m, observer_m, target_m):
    """From eye to target, stopping on every row and column, over a round Earth."""
    ground = RegularGridInterpolator([np.arange(n) for n in heights.shape], heights)
    cells = list(np.ndindex(heights.shape))
    sees = np.zeros((len(cells), len(cells)), bool)
    for (i, a), (j, b) in product(enumerate(cells), repeat=2):
        way, apart_m = np.subtract(b, a), cell_m * math.dist(a, b)
        t = np.array(
            list({Fraction(k, n) for n in map(abs, way.tolist()) for k in range(1, n)}), float
        )
        if apart_m <= range_m:
            drop_m = 0.87 * (np.append(t, 1) * apart_m) ** 2 / (2 * 6_371_000)
            eye, target = heights[a] + observer_m, heights[b] + target_m - drop_m[-1]
            below = ground(a + t[:, None] * way) - drop_m[:-1] <= eye + t * (target - eye) + 1e-6
            sees[i, j] = below.all()
    return sees


def slope_m(lat, lon):
    return 500 + 6000 * (lat - 50) + 2400 * (lon - 11.5)


def sloping(bounds=BOUNDS, to_degrees=lambda x, y: (x, y)):
    west, south, east, north = bounds
    x, y = np.meshgrid(np.linspace(west, east, 201)[1::2], np.linspace(north, south, 201)[1::2])
    lon, lat = to_degrees(x, y)
    return slope_m(lat, lon).astype(np.float32)


def read(*paths, box=BOX, cell_m=100):
    """The scene, by how much each height misses the slope, and the warnings."""
    news = []
    with listening(news.append):
        scene = compute_visibility(
            VisibilityParameters(outline_of(box), 100, tuple(map(str, paths)), cell_m)
        )
    errors = scene.terrain.ground_m(scene.graph.xy) - slope_m(*scene.lat_lon().T)
    return scene, np.abs(errors), [line for line in news if isinstance(line, UserNotice)]


@pytest.mark.parametrize("seed", range(4))
def test_small_terrains_match_a_plain_walk(seed):
    random = np.random.default_rng(seed)
    heights = random.uniform(0, 8, (5, 7)).cumsum(axis=seed % 2)
    asked = (10, 500)[seed // 2], (52, 1e4)[seed // 2], random.uniform(0, 5), seed % 2
    expected = plain_walk(heights, *asked)
    assert 0.2 < expected.mean() < 0.95
    assert np.array_equal(viewsheds(heights, *asked[1:], cell_m=asked[0]), expected)


def test_on_a_flat_plain_everything_in_range_is_seen():
    cells = np.argwhere(np.ones((9, 12)))
    apart_m = 10 * np.linalg.norm(cells[:, None] - cells, axis=2)
    assert np.array_equal(viewsheds(np.full((9, 12), 300), range_m=50), apart_m <= 50)


def test_the_horizon_of_a_plain_is_where_the_rule_of_thumb_puts_it():
    seen = viewsheds(np.zeros((1, 100)), observer_m=2, cell_m=100)[0]
    assert 100 * np.flatnonzero(seen).max() == pytest.approx(3830 * math.sqrt(2), abs=150)


def test_a_wall_hides_one_side_from_the_other_unless_one_looks_over_it():
    heights = np.zeros((5, 21))
    heights[:, 10] = 10
    side = np.sign(np.indices(heights.shape)[1].ravel() - 10)
    assert np.array_equal(viewsheds(heights), side[:, None] * side >= 0)
    # From 30 m up and 100 m away, similar triangles give it a shadow of 50 m.
    assert np.flatnonzero(~viewsheds(heights, observer_m=30.1)[0][:21]).tolist() == [11, 12, 13, 14]
    assert viewsheds(heights, observer_m=11, target_m=11).all()
    west, east = np.array([(12.0, -23)] * 2), np.array([(57.0, -31), (173, -18)])
    assert clear_lines(terrain_of(heights), west, 2, east, 2).tolist() == [True, False]


def test_slopes_that_face_the_north_west_are_lit():
    row, column = np.indices((9, 9))
    shading = terrain_of(-np.hypot(row - 4, column - 4)).shading()
    assert shading[2, 2] > 0.3 > -0.3 > shading[6, 6]


def test_the_contours_of_a_cone_are_circles():
    row, column = np.indices((41, 41))
    interval_m, steps = terrain_of(100 - 2 * np.hypot(row - 20, column - 20)).contours()
    radii_m = np.linalg.norm(steps - (205, -205), axis=2)
    assert interval_m == 5
    assert np.abs((radii_m + 2) % 25).max() < 4
    circle = steps[np.abs(radii_m[:, 0] - 150) < 2]
    assert np.linalg.norm(np.diff(circle, axis=1), axis=2).sum() == pytest.approx(
        300 * math.pi, 0.01
    )


def test_degrees_metres_and_feet_give_the_same_heights(tmp_path):
    utm = (675_000, 5_536_000, 686_000, 5_547_000)
    to_degrees = pyproj.Transformer.from_crs(25832, 4326, always_xy=True).transform
    files = [
        write_tiff(tmp_path / "degrees.tif", sloping(), BOUNDS),
        write_tiff(tmp_path / "utm.tif", sloping(utm, to_degrees), utm, "EPSG:25832"),
        write_tiff(tmp_path / "feet.tif", sloping() / 0.3048, BOUNDS, units="ft"),
        write_tiff(tmp_path / "compound.tif", sloping() / 0.3048, BOUNDS, "EPSG:4326+8228"),
    ]
    with zipfile.ZipFile(tmp_path / "výška.zip", "w") as archive:
        archive.write(files[0], "inner/folder/model.TIF")
        archive.writestr("__MACOSX/._model.TIF", "x")
    for path in (*files, tmp_path / "výška.zip"):
        scene, errors, warnings = read(path)
        assert len(scene.graph) == 22 * 23, path
        assert errors.max() < 0.6, path
        assert warnings == [], path


def test_an_area_across_two_tiles_has_no_seam_and_a_missing_tile_is_named(tmp_path):
    south = write_hgt(tmp_path / "N49E011.hgt", 49, 11, slope_m)
    with pytest.raises(InputError, match=r"lies outside it.*N50E011"):
        read(south)
    north = write_hgt(tmp_path / "N50E011.hgt", 50, 11, slope_m)
    with zipfile.ZipFile(tmp_path / "n50e011.SRTMGL3.hgt.zip", "w") as archive:
        archive.write(north, north.name)
    north.unlink()
    for source in (south, tmp_path):
        _, errors, warnings = read(source)
        assert errors.max() < 1
        assert warnings == []


def test_a_tile_south_and_west_of_the_origin_lies_where_its_name_says(tmp_path):
    tile = write_hgt(
        tmp_path / "S34W071.hgt", -34, -71, lambda a, o: 1200 * (a + 34 + 2 * (o + 71))
    )
    scene, *_ = read(tile, box=Box(-33.76, -70.51, -33.74, -70.49))
    assert scene.terrain.heights_m.mean() == pytest.approx(1200 * 1.25, abs=1)


@pytest.mark.parametrize(
    ("void", "declared"), [(-32768, True), (-9999, False), (np.nan, False), (0, True)]
)
def test_voids_are_filled_and_counted_and_are_no_pits(tmp_path, void, declared):
    heights = sloping()
    heights[47:52, 47:52] = void
    path = write_tiff(tmp_path / "t.tif", heights, BOUNDS, nodata=void if declared else None)
    _, errors, (warning,) = read(path)
    assert errors.max() < 10
    assert "no height for 2" in warning or "no height for 3" in warning
    heights[20:80] = void
    with pytest.raises(InputError, match="has no heights"):
        read(write_tiff(path, heights, BOUNDS, nodata=void if declared else None))


def test_real_tiles_give_the_heights_in_their_bytes():
    tile = shared("data/terrain/N49E011.hgt.zip")
    scene, *_ = read(tile, cell_m=30)
    raw = []
    for name in ("N50E011", "N49E011"):
        with zipfile.ZipFile(tile.with_name(f"{name}.hgt.zip")) as archive:
            raw.append(np.frombuffer(archive.read(f"{name}.hgt"), ">i2").reshape(1201, 1201))
    axes = np.linspace(51, 49, 2401), np.linspace(11, 12, 1201)
    expected = RegularGridInterpolator(axes, np.vstack([raw[0], raw[1][1:]]).astype(float))(
        scene.lat_lon()
    )
    errors = np.abs(scene.terrain.ground_m(scene.graph.xy) - expected)
    assert np.ptp(expected) > 50
    assert np.quantile(errors, 0.99) < 0.5


@pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
def test_a_file_that_is_no_terrain_model_is_refused_with_the_reason(tmp_path):
    whole = write_tiff(tmp_path / "whole.tif", sloping(), BOUNDS).read_bytes()
    write_tiff(tmp_path / "nowhere.tif", sloping(), BOUNDS, crs=None)
    write_tiff(tmp_path / "elsewhere.tif", sloping(), (0, 0, 1, 1))
    zipfile.ZipFile(tmp_path / "none.zip", "w").close()
    contents = {"cut.tif": whole[:9000], "N49E011.hgt": bytes(5000), "hills.hgt": bytes(9)}
    contents |= {
        "cut.zip": b"PK\3\4",
        "empty.tif": b"",
        "other.tif": b'<VRTDataset rasterXSize="1"/>',
    }
    for name, content in contents.items():
        (tmp_path / name).write_bytes(content)
    reasons = {
        **dict.fromkeys(("cut.tif", "N49E011.hgt", "other.tif"), "not a whole GeoTIFF"),
        "hills.hgt": "only its name",
        "cut.zip": "cannot be unpacked",
        "none.zip": "0 terrain",
        "empty.tif": "is empty",
        "absent.tif": "no such file",
        "nowhere.tif": "where it lies",
        "elsewhere.tif": "100% of the area lies outside",
    }
    for name, reason in reasons.items():
        with pytest.raises(InputError, match=f"{name}.*{reason}"):
            read(tmp_path / name)


def test_too_many_cells_are_refused_before_any_file_is_read():
    for cell_m, range_m in ((0.5, 10), (5, 10), (10, 2000)):
        with pytest.raises(InputError, match="larger cells"):
            compute_visibility(
                VisibilityParameters(outline_of(BOX), range_m, ("absent.tif",), cell_m)
            )


def test_without_rasterio_the_install_command_is_given(monkeypatch):
    monkeypatch.setitem(sys.modules, "rasterio", None)
    with pytest.raises(InputError, match=r"pip install \"dispatchdesk\[terrain\]\""):
        read("town")


def test_a_coast_gets_a_warning_that_watchers_may_stand_in_the_sea(cli):
    tile = shared("data/terrain/N43E007.hgt.zip")
    flags = ("--terrain", tile, "--cell-m", 100, "--count", 1, "--time-limit-s", 1, "--box")
    boxes = ("43.735,7.425,43.745,7.44", "43.76,7.40,43.77,7.41")
    assert ["may be sea" in cli("watchers", *flags, box)[2] for box in boxes] == [True, False]
