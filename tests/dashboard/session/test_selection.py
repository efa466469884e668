"""A selection's results stay within the budget, and outlast a restart."""

import datetime as dt
import gc
import shutil
from dataclasses import asdict, replace

import numpy as np
import pandas as pd
import pytest

from core import Study
from core.methods import METHODS, Method, method_named
from core.validation.standing import Standing
from dashboard.runtime import budget, cache
from dashboard.session import costs, pieces
from dashboard.session.selection import Selection
from dashboard.studies.uploads import Uploads
from dashboard.views.compliance.question import Question
from dashboard.views.compliance.work import assessed
from tests.town import readings, write_readings, write_town

QUICK = {"kalman": {"draws": 100}}


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    study = Study.open(write_town(tmp_path_factory.mktemp("town"), days=5))
    return Selection.of(study).changed(cell_size=2000)


@pytest.fixture(scope="module")
def city():
    study, day = Study.open("example:city"), dt.date
    first = Selection.of(study).span[0]
    return Selection.of(study).changed(step="day", end=day(first.year, 2, 9), cell_size=4000)


def restart():
    for each in cache._caches:
        each.forget([*each._kept, *each._alive])


@pytest.mark.parametrize("name", [name for name, m in METHODS.items() if "maps" in m.offers])
def test_after_a_restart_a_map_in_pieces_is_the_same_with_no_refit(city, name, monkeypatch):
    chosen = city.changed(method=method_named(name, QUICK.get(name)))
    before = chosen.model()
    whole = before.predict(chosen.grid()).distribution(slice(3, 6))
    restart()
    monkeypatch.setattr(Method, "_fit_to_predict", lambda *_: pytest.fail("It was fitted again"))
    monkeypatch.setattr(pieces, "_PIECE", 64 * len(chosen.grid().sites) // 3)
    after = chosen.prediction()
    assert after.model is not before and after.model.notes == before.notes
    found = after.distribution(slice(3, 6))
    np.testing.assert_allclose(found.exceedance(25), whole.exceedance(25), atol=1e-4)
    assert len(pieces._weights._kept) >= 3
    if "concentrations" in chosen.method.offers:
        for statistic in (lambda d: d.mean, lambda d: d.sd, lambda d: d.quantile(0.99)):
            np.testing.assert_allclose(statistic(found), statistic(whole), rtol=1e-4)


def test_validations_outlast_a_restart_until_the_data_or_a_setting_changes(tmp_path):
    file = write_town(tmp_path, days=2)
    chosen = Selection.of(Study.open(file)).changed(method=method_named("idw"))
    before = chosen.held_out()
    standing = chosen.shared("standing", lambda: Standing.of(before), keep=True)
    restart()
    assert chosen.has_shared("standing")
    again = chosen.shared("standing", pytest.fail, keep=True)
    np.testing.assert_equal(asdict(again.scores), asdict(standing.scores))
    pd.testing.assert_frame_equal(again.stations, standing.stations)
    assert chosen.has_shared(("held out", chosen.threshold))
    pd.testing.assert_frame_equal(chosen.held_out().rows, before.rows)
    assert not chosen.changed(method=method_named("idw", {"power": 3})).has_shared("standing")
    write_readings(tmp_path / "no2.csv", readings(2, seed=5))
    assert not replace(chosen, study=Study.open(file)).has_shared("standing")


def test_nothing_made_of_unsaved_uploads_goes_to_the_cache(town, tmp_path, monkeypatch):
    monkeypatch.setenv("AIRKRIGE_CACHE_DIR", str(tmp_path))
    uploads = Uploads()
    shutil.copytree(town.study.path.parent, uploads.folder, dirs_exist_ok=True)
    Selection.of(Study.open(uploads.folder)).changed(method=method_named("idw")).model()
    uploads.close()
    assert not list(tmp_path.iterdir())


def test_a_maps_weights_are_counted_can_be_dropped_and_go_with_it(town):
    restart()
    prediction = town.changed(method=method_named("ordinary")).predict(town.grid())
    first = prediction.distribution(slice(1)).mean
    assert cache.weigh(pieces._weights._kept) >= 4 * 8 * len(prediction.sites)
    restart()
    np.testing.assert_array_equal(prediction.distribution(slice(1)).mean, first)
    del prediction
    gc.collect()
    assert not pieces._weights._kept


def test_cells_times_stations_past_the_budget_are_coarsened_with_a_note(town, monkeypatch):
    fine = town.changed(cell_size=25)
    monkeypatch.setenv("AIRKRIGE_MEMORY", "100GB")
    assert costs.cell_size(fine.study, 25) == (25, "")
    monkeypatch.setenv("AIRKRIGE_MEMORY", "1GB")
    size, _ = costs.cell_size(fine.study, 25)
    assert costs.weights(fine.study.outline.area / size**2, 8) <= 250e6
    assert fine.grid_note.startswith(f"The cells are {size:g} m wide, not 25 m")
    assert costs.weights(10**6, 500) > 2 * costs.weights(10**6, 8)


def test_a_year_on_fine_cells_is_not_assessed_unasked(city, monkeypatch):
    monkeypatch.setattr(Method, "_fit_to_predict", lambda *_: pytest.fail("It started"))
    fine = city.changed(end=None, cell_size=100)
    with budget.asking(agreed=False), pytest.raises(budget.NotAgreed, match=r"about \d+ minutes"):
        assessed(fine, Question())
