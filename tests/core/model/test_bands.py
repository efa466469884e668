from dataclasses import replace

import numpy as np
import pytest
import shapely

from core import Grid
from core.methods import Ordinary
from core.model import bands
from tests.simulated import network

READINGS = network()
FULL = np.nan_to_num(READINGS.values, nan=20)
# A ring, and an island beyond some empty rows.
OUTLINE = shapely.Point(4_350_000, 3_050_000).buffer(90_000).boundary.buffer(20_000)
OUTLINE |= shapely.Point(4_350_000, 3_230_000).buffer(9000)
GRID = Grid.covering(OUTLINE, crs=READINGS.stations.crs, cell_size=8000)


def with_gaps(share):
    values = np.where(np.random.default_rng(1).random(FULL.shape) < share, np.nan, FULL)
    if share:
        values[:2, 5:25] = values[:, 3] = values[1:, 9] = np.nan
    return replace(READINGS, values=values)


@pytest.fixture
def small_bands(monkeypatch):
    monkeypatch.setattr("core.model.prediction.FEWEST_FRAMES", 8)
    monkeypatch.setattr(bands, "_FRAMES", 17)
    monkeypatch.setattr(bands, "_BAND", 1500)


@pytest.mark.parametrize("share", [0, 0.05])
def test_bands_give_the_maps_of_whole_frames(small_bands, share):
    model = Ordinary().fit(with_gaps(share))
    maps, sites = (model.predict(at, model.observations.timeline[2:]) for at in (GRID, GRID.sites))
    assert isinstance(maps._predictor, bands.Banded)
    for result in (lambda p: p.mean, lambda p: p.sd, lambda p: p.quantile(0.9)):
        np.testing.assert_allclose(result(maps), GRID.spread(result(sites).values), rtol=1e-4)


def test_a_record_with_many_gaps_is_mapped_by_whole_frames():
    assert not isinstance(Ordinary().fit(with_gaps(0.6)).predict(GRID)._predictor, bands.Banded)
