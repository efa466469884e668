"""The atlas, the names and the search, and their look in print."""

from collections import Counter
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
import shapely
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from pyproj import CRS

from core import Study
from core.data import Sites
from core.data.projection import LON_LAT, project
from dashboard.reports import scales
from dashboard.reports.cartography import atlas
from dashboard.reports.cartography.basemap import Basemap, widened
from dashboard.reports.cartography.gazetteer import place_name, search
from dashboard.reports.cartography.labels import Label, labels, placed
from dashboard.reports.exports.drawing import MapDrawing
from dashboard.reports.exports.film import Backdrop


@pytest.fixture(scope="module")
def germany():
    return Study.open("example:germany")


@pytest.fixture(scope="module")
def city():
    return Study.open("example:city")


def drawn(backdrop, values):
    figure = Figure((6, 6), 100)
    axes = figure.add_axes((0, 0, 1, 1))
    drawing = MapDrawing(axes, backdrop, scales.concentration("NO2", [0, 80]))
    drawing.show(values)
    (canvas := FigureCanvasAgg(figure)).draw()
    return axes, drawing, np.asarray(canvas.buffer_rgba())[::-1, :, :3]


def test_the_atlas_is_within_8_mb():
    assert sum(file.stat().st_size for file in atlas.FOLDER.iterdir()) <= 8e6


@pytest.mark.parametrize(
    ("epsg", "town", "land", "sea"),
    [
        (32719, "Santiago", (-70.65, -33.45), (-72.3, -33.4)),
        (32654, "Tokyo", (139.5, 35.8), (141.3, 35.0)),
        (3460, "Suva", (178.0, -17.8), (-179.5, -18.6)),  # across the date line
    ],
)
def test_the_atlas_has_the_whole_world(epsg, town, land, sea):
    crs = CRS(epsg)
    x, y = project(*np.array([land, sea]).T, LON_LAT, crs)
    bounds = widened((x.min(), y.min(), x.max(), y.max()), 100_000)
    assert town in set(atlas.towns_in(bounds, crs)["name"][:3])
    rings = [line.coords for line in atlas.shapes_in(bounds, crs)["land"] if len(line.coords) > 3]
    on_land = [shapely.contains_xy(shapely.Polygon(ring), x, y) for ring in rings]
    assert np.any(on_land, axis=0).tolist() == [True, False]


@pytest.mark.parametrize(
    ("typed", "name"),
    [
        ("KASSEL", "Kassel"),
        ("koln", "Köln"),
        ("Koeln", "Köln"),
        ("cologne", "Köln"),
        ("giessen", "Gießen"),
        ("frankfurt", "Frankfurt am Main"),
        ("deby047", "DEBY047"),
    ],
)
def test_the_search_ignores_case_and_accents(germany, typed, name):
    assert search(germany, typed)[0].name == name


@pytest.mark.parametrize("typed", ["", "  ", "((*", "zzzqq", "x" * 5000])
def test_other_text_finds_nothing(germany, typed):
    assert search(germany, typed) == []


def test_a_place_is_named_after_its_town_or_the_nearest(germany):
    kassel = search(germany, "Kassel")[0]
    assert place_name(germany, kassel.x + 500, kassel.y) == "Kassel"
    for town in ("Offenbach", "Berlin"):
        assert place_name(germany, *search(germany, town)[0][3:5]) == town
    forest = Sites.at([13.3], [49.03], crs=LON_LAT).like(germany.stations)
    assert place_name(germany, *forest.xy[0]).startswith("Near ")
    assert not search(germany, "Prague")[0].inside


def test_a_simulated_study_has_its_own_streets_and_no_real_place(city):
    basemap = Basemap.of(city)
    assert basemap.towns.empty
    assert set(basemap.shapes(100)) == {"zone", "outline"}
    assert search(city, "Amsterdam") == []
    name = next(name for name in city.surroundings.roads.name if name)
    street = search(city, name.upper())[0]
    assert (street.kind, street.name) == ("street", name)
    assert shapely.distance(city.surroundings.roads.geometry, shapely.Point(street[3:5])).min() < 1
    close = labels(basemap, None, widened((street.x, street.y) * 2, 1000), 3)
    assert "street" in {label.kind for label in close}


def test_busy_roads_are_drawn_first_and_all_once_there_is_room(city):
    streets, bounds = Basemap.of(city).streets, city.outline.bounds
    few, more = (streets.shown(bounds, pixel) for pixel in (200, 5))
    assert 0 < len(few) < len(more) == len(streets.touching(bounds))
    assert streets.traffic[few].min() >= streets.traffic[np.setdiff1d(more, few)].max()


def test_names_thin_out_with_distance(germany):
    basemap, bounds = Basemap.of(germany), germany.outline.bounds
    far, near = ({label.text for label in labels(basemap, None, bounds, m)} for m in (6000, 600))
    assert "Berlin" in far
    assert "Fulda" in near - far


def test_print_has_names_that_never_collide_and_one_colour_under_the_hatch(germany):
    grid = germany.grid(10_000)
    muted = np.broadcast_to(grid.y[:, None] < grid.y.mean(), grid.shape)
    backdrop = Backdrop.of(germany, grid, muted=muted)
    axes, drawing, pixels = drawn(backdrop, np.full(grid.shape, 30.0))
    boxes = {text.get_text(): text.get_window_extent() for text in axes.texts}
    assert {"Berlin", "Hamburg", "100 km"} <= set(boxes)
    assert not any(a.overlaps(b) for a, b in combinations(boxes.values(), 2))

    def commonest(north):
        x, y = axes.transData.transform((grid.x.mean(), grid.y.mean() + north)).astype(int)
        patch = pixels[y - 30 : y + 30, x - 30 : x + 30].reshape(-1, 3)
        return Counter(map(tuple, patch.tolist())).most_common(1)[0]

    (plain, all_of), (hatched, part_of) = commonest(150_000), commonest(-150_000)
    assert plain == hatched == tuple(drawing.colours(np.array(30.0))[:3])
    assert 1000 < part_of < 0.85 * all_of


def test_a_crowded_city_is_named_on_a_line_where_a_town_gives_way():
    crowd = np.array([[175, 175, 225, 225]])
    wanted = [Label("Town", "town", 200, 200), Label("City", "city", 200, 200)]
    ((label, x, y, led),) = placed(wanted, (400, 400), crowd, lambda _: 60)
    assert label.text == "City"
    assert not shapely.box(x - 30, y - 7, x + 30, y + 7).intersects(shapely.box(*crowd[0]))
    assert shapely.box(x - 30, y - 7, x + 30, y + 7).exterior.distance(shapely.Point(led)) < 1e-6


@pytest.mark.parametrize("seed", range(8))
def test_no_leading_line_runs_under_a_name(seed):
    points = np.random.default_rng(seed).uniform(180, 220, (6, 2))
    wanted = [Label(f"City {n}", "city", *xy) for n, xy in enumerate(points)]
    found = list(placed(wanted, (400, 400), np.array([[175, 175, 225, 225]]), lambda _: 60))
    texts = shapely.union_all([shapely.box(x - 29, y - 4, x + 29, y + 4) for _, x, y, _ in found])
    lines = [shapely.LineString([label[2:4], led]) for label, *_, led in found if led]
    assert lines and not shapely.intersects(lines, texts).any()


def test_print_marks_the_roads_that_are_over(germany):
    grid = germany.grid(50_000)
    middle = np.array([grid.x.mean(), grid.y.mean()])
    backdrop = Backdrop.of(germany, grid, over=middle + np.array([[[-9e4, 0], [9e4, 0]]]))
    axes, _, pixels = drawn(backdrop, np.zeros(grid.shape))
    x, y = axes.transData.transform(middle).astype(int)
    red, green, _ = pixels[y - 1 : y + 2, x - 40 : x + 40].astype(int).T
    assert ((red - green > 80) & (green < 80)).any(axis=1).sum() > 30
    assert "Road likely over" in [entry.text for entry in backdrop.key()]


def test_print_keeps_the_traffic_triangles(city):
    grid = city.grid(2000)
    backdrop = replace(Backdrop.of(city, grid), stations=city.stations)
    _, drawing, _ = drawn(backdrop, np.zeros(grid.shape))
    corners = np.array([len(path) - 1 for path in drawing.stations.get_paths()])
    np.testing.assert_array_equal(corners == 3, city.stations.types == "traffic")
    assert "Traffic station" in [entry.text for entry in backdrop.key()]
