"""Traffic near a place, against sums over every metre of road."""

import numpy as np
import pytest
import shapely
from scipy.spatial.distance import cdist

from core.data.traffic import traffic_near
from core.simulation.canvas import CENTRE
from core.simulation.townscape import townscape

KNEES = np.array([30.0, 300.0, 8000.0])


@pytest.fixture(scope="module")
def roads():
    return townscape().roads


@pytest.mark.parametrize("decay", [15, 100, 800])
def test_the_feature_follows_the_integral_along_the_roads(roads, decay):
    xy = np.random.default_rng(0).uniform(-2000, 2000, (12, 2)) + CENTRE
    points, road = shapely.get_coordinates(shapely.segmentize(roads.geometry, 4), return_index=True)
    amounts = np.hypot(*np.diff(points, axis=0).T) * (np.diff(road) == 0) * roads.traffic[road[1:]]
    dense = np.exp(-cdist(xy, (points[1:] + points[:-1]) / 2) / decay) @ amounts / (2 * decay)
    found = traffic_near(roads, xy, decay, np.array([1e8]))[:, 0]  # with no knee in reach
    np.testing.assert_allclose(10_000 * found, dense, rtol=0.05, atol=10)  # it ends at 7 d


@pytest.mark.parametrize(("decay", "size"), [(15, 10), (15, 100), (15, 500), (100, 250)])
def test_a_cell_shows_its_mean_and_not_its_centre(roads, decay, size):
    random = np.random.default_rng(1)
    cells = random.integers(-2500 // size, 2500 // size, (40, 2)) * size + CENTRE
    steps = ((np.arange(count := min(size // 4, 25)) + 0.5) / count - 0.5) * size
    inside = (cells[:, None] + np.dstack(np.meshgrid(steps, steps)).reshape(-1, 2)).reshape(-1, 2)
    true = traffic_near(roads, inside, decay, KNEES).reshape(len(cells), -1, 3).mean(axis=1)
    found = traffic_near(roads, cells.astype(float), decay, KNEES, size)
    np.testing.assert_allclose(found.mean(axis=0), true.mean(axis=0), rtol=0.12)
    assert (np.abs(found - true).mean(axis=0) < 0.2 * true.mean(axis=0)).all()
    alone = traffic_near(roads, cells[:1].astype(float), decay, KNEES, size)
    np.testing.assert_allclose(alone, found[:1], rtol=0.02, atol=1e-3)
