"""Finer cells for a view, and the way to a view."""

import datetime as dt

import numpy as np
import pytest

from core import Study
from core.methods import method_named
from dashboard.reports.cartography.basemap import widened
from dashboard.session import link
from dashboard.session.display import Display
from dashboard.session.selection import Selection
from dashboard.ui.terrain import seen
from dashboard.views.map.on_screen import OnScreen
from dashboard.views.map.scene import Scene
from dashboard.views.map.search import search_message
from dashboard.views.map.window import window_over


@pytest.fixture(scope="module")
def city():
    return Study.open("example:city")


def around(study, metres, east=0):
    middle = study.outline.centroid
    return widened((middle.x + east, middle.y) * 2, metres)


def test_cells_shrink_with_the_view_down_to_ten_metres(city):
    whole = city.grid()
    assert window_over(city, whole, city.outline.bounds) is None
    assert window_over(city, whole, around(city, 500, east=1e6)) is None
    windows = [window_over(city, whole, around(city, metres)) for metres in (5000, 2000, 100)]
    assert [window.cell_size for window in windows] == [50, 20, 10]
    assert all(window.mask.size < 75_000 for window in windows)


def test_a_short_pan_keeps_the_window_and_a_long_one_does_not(city):
    first = window_over(city, city.grid(), around(city, 1000))
    assert window_over(city, city.grid(), around(city, 1000, east=50), first) is first
    assert window_over(city, city.grid(), around(city, 1000, east=500), first).west > first.west


@pytest.mark.parametrize("average", ["none", "period"])
def test_a_window_has_its_own_values_on_the_scale_of_the_whole(city, average):
    choices = {"end": dt.date(2025, 1, 1), "method": method_named("idw"), "cell_size": 1000}
    selection = Selection.of(city).changed(**choices)
    scene = Scene.of(selection, Display(average=average))
    grid = window_over(city, scene.grid, around(city, 200))
    film = OnScreen(scene=scene.within(grid), position=0).still()
    maps = selection.model().predict(grid).mean.values
    wanted = maps[0] if average == "none" else maps.mean(axis=0)
    np.testing.assert_allclose(next(iter(film.frames())).values[0], wanted, rtol=1e-4)
    assert film.panels[0].scale == scene.scale


@pytest.mark.parametrize("bounds", [None, [0, 0, 1], [0, 0, np.nan, 5], [5, 5, 0, 0], "wide"])
def test_a_view_that_is_none_is_ignored(city, bounds):
    assert seen(city, {"bounds": bounds, "pixel": 10}) is None


def test_a_link_keeps_the_view_and_names_its_pins(city):
    x, y = (round(at) for at in city.outline.centroid.coords[0])
    view = link.restore({"view": [f"{x},{y},900"], "pin": [f"A,{x},{y}"]}, "city", city)
    assert view["view"] == (x, y, 900)
    assert view["pins"][0].title.split(", ")[-1] in set(city.zones["name"])
    assert "not a place and a width" in link.restore({"view": ["1,2"]}, "city", city)["notice"]


def test_the_search_takes_coordinates_and_says_why_it_found_nothing(city):
    (lon, lat), (x, y) = city.stations.lon_lat[0], city.stations.xy[0]
    (place,) = search_message(city, f"{lat:.6f} N, {lon:.6f} E Elm school")["places"]
    assert place["name"] == "Elm school"
    np.testing.assert_allclose([place["x"], place["y"]], [x, y], atol=1, rtol=0)
    assert "latitude first" in search_message(city, f"{lon}, {lat}")["reason"]
    assert search_message(city, "zzz")["reason"].startswith("No zone, street or station here")
