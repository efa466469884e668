"""A fusion is validated beside its parts, and forecasts better than either baseline."""

import numpy as np
import pytest

from core import Study
from core.methods import Hierarchical, Persistence
from core.validation import leave_one_out, rolling_origin, score
from core.validation.baselines import RawField, with_baselines
from core.validation.contenders import contenders, methods_for
from core.validation.league import League, results
from core.validation.trials import Trial
from tests import plumes


@pytest.fixture(scope="module")
def readings(tmp_path_factory):
    field = plumes.modelled().drop_isel(time=30)
    return plumes.write(tmp_path_factory.mktemp("plume"), ctm=field).observations()


def test_the_raw_field_and_the_stations_alone_stand_beside_the_fusion(readings):
    trial = Trial(folds=2, threshold=30)
    entered = with_baselines(contenders([Hierarchical()]), readings, trial)
    league = League(observations=readings, trial=trial)
    for contender, result in results(entered, readings, trial):
        league = league.adding(contender, result)
    table = league.table()
    assert list(table.index) == ["hierarchical", "hierarchical fields=False", "raw-field"]
    raw = readings.fields["ctm"].at(readings.stations, readings.timeline) - readings.values.T
    assert table.rmse["raw-field"] == pytest.approx(np.sqrt(np.nanmean(raw**2)))
    cut = 1 - table.rmse.iloc[0] / table.rmse.iloc[1]
    assert f"cut the typical error by {cut:.0%}" in league.verdict()[-1]


def test_a_study_without_fields_gets_no_more_rows(tmp_path, readings):
    bare, entered = plumes.write(tmp_path).observations(), contenders([Hierarchical()])
    assert with_baselines(entered, bare, Trial()) == entered
    assert Hierarchical() not in methods_for(offering="forecasts", readings=bare)
    assert Hierarchical() in methods_for(offering="forecasts", readings=readings)


def _forecast_errors(readings, horizon, origins):
    methods = Hierarchical(), RawField(field=next(iter(readings.fields))), Persistence()
    options = {"horizons": [horizon], "origins": origins, "refits": 1}
    scores = [score(rolling_origin(method, readings, **options).rows) for method in methods]
    assert len({own.count for own in scores}) == 1
    return [own.rmse for own in scores]


def test_forecasts_are_judged_on_the_same_readings_where_the_field_has_a_gap(readings):
    fused, *baselines = _forecast_errors(readings, 2, 20)
    assert fused < 0.3 * min(baselines)


def test_cmaq_cuts_the_error_in_georgia(reference):
    pm25 = Study.open(reference / "georgia-2004").observations()
    methods = Hierarchical(), Hierarchical(fields=False)
    fused, alone = (score(leave_one_out(method, pm25, folds=8).rows) for method in methods)
    assert fused.rmse < 0.93 * alone.rmse
    assert 0.86 <= fused.coverage <= 0.94


def test_friulis_forecast_beats_the_raw_model_and_persistence(reference):
    fused, *baselines = _forecast_errors(
        Study.open(reference / "friuli-2016").observations("PM10"), 2, 35
    )
    assert fused < min(baselines)
