import numpy as np
import pandas as pd
import pytest
import shapely

from core.data.land_cover import GROUPS
from core.data.sites import Sites
from core.errors import InputError
from core.simulation import simulate_city
from core.simulation.drivers import persistent_noise
from core.simulation.files import write_city
from core.study import Study


@pytest.fixture(scope="module")
def city():
    return simulate_city(0)


def test_a_seed_gives_one_city_and_another_seed_another():
    first, again, other = (simulate_city(seed, days=3) for seed in (4, 4, 5))
    np.testing.assert_array_equal(
        first.observations("NO2").values, again.observations("NO2").values
    )
    assert not np.array_equal(first.stations.xy, other.stations.xy)
    assert not np.allclose(first.truth("NO2", first.stations), other.truth("NO2", first.stations))


@pytest.mark.parametrize("seed", range(3))
def test_thirty_stations_of_three_types_stand_apart_inside_the_districts(seed):
    city = simulate_city(seed, days=1)
    stations = city.stations
    counts = pd.Series(stations.types).value_counts().to_dict()
    assert counts == {"background": 17, "traffic": 9, "industrial": 4}
    assert len(set(stations.names)) == 30
    assert shapely.contains_xy(city.zones.union_all().buffer(250), stations.x, stations.y).all()
    apart = np.linalg.norm(stations.xy[:, None] - stations.xy, axis=2)
    assert np.sort(apart, axis=1)[:, 1].min() > 500


def test_the_land_cover_has_a_dense_centre_and_every_group(city):
    cover = city.surroundings.land_cover
    assert all(np.isin(cover.values, list(codes)).any() for codes in GROUPS.values())
    old_town = city.zones.set_index("name").centroid["Old Town"]
    centre = Sites.at([old_town.x], [old_town.y], crs=cover.crs, surroundings=city.surroundings)
    assert centre.land_cover_shares([1000])[0, 0, 0] > 0.6


def test_the_districts_fit_together_and_hold_nearly_everyone(city):
    assert shapely.coverage_is_valid(city.zones.geometry.to_numpy())
    assert 0.9 < city.zones.population.sum() / city.surroundings.population.values.sum() <= 1


def test_readings_are_the_truth_with_small_unbiased_noise_and_gaps(city):
    nox = city.observations("NOx")
    ratio = nox.values / city.truth("NOx", city.stations)
    assert np.nanmean(ratio) == pytest.approx(1, abs=0.002)
    assert 0.045 < np.nanstd(ratio) < 0.065
    assert 0.9 < nox.coverage.mean() < 0.99
    assert nox.coverage.min() < 0.9


def test_no2_never_passes_nox(city):
    no2, nox = (city.observations(name) for name in ("NO2", "NOx"))
    np.testing.assert_array_equal(no2.present, nox.present)
    assert (no2.values[no2.present] <= nox.values[nox.present]).all()


def test_working_days_have_rush_hours_by_the_local_clock(city):
    no2 = city.observations("NO2")
    network = no2.to_frame().mean(axis=1)
    working, hour = no2.timeline.working_days, no2.timeline.local.hour
    by_hour = network[working].groupby(hour[working]).mean()
    assert by_hour[:12].idxmax() in (7, 8) and by_hour[12:].idxmax() in (17, 18, 19)
    assert network[~working & (hour == 8)].mean() < 0.75 * by_hour[8]


def test_kerbs_are_dirtier_than_the_town_and_the_town_than_the_country(city):
    table = city.stations.table.assign(mean=city.true_mean("NO2", city.stations))
    means = table.groupby(["type", "area"])["mean"].mean()
    assert means["traffic", "urban"] > 1.3 * means["background", "urban"]
    assert means["background", "urban"] > 2 * means["background", "rural"]


def test_the_truth_falls_off_from_a_main_road_and_homes_line_the_streets():
    city = simulate_city(1, days=5)
    roads = city.surroundings.roads
    main = roads.pieces[roads.traffic[roads.pieces.road] == 16000][np.arange(0, 1000, 10)]
    kerb, back, far = (
        city.true_mean("NOx", Sites.at(*main.beside(0, metres).T, crs=roads.crs)).mean()
        for metres in (8, 50, 200)
    )
    assert kerb > 1.2 * back > 1.3 * far
    apart = shapely.distance(shapely.points(city.homes(300).xy), shapely.union_all(roads.geometry))
    assert np.mean(apart < 17) > 0.9


def test_pm10_comes_in_episodes_of_several_days(city):
    over = city.observations("PM10", step="day").to_frame().median(axis=1) > 50
    assert 5 < over.sum() < 60
    assert over.groupby((~over).cumsum()).sum().max() >= 3


def test_the_true_mean_of_a_grid_is_the_mean_of_the_true_hours():
    city = simulate_city(2, days=4)
    cells = city.grid(700).sites
    assert len(cells) > 512
    hours = city.truth("PM10", cells)
    np.testing.assert_allclose(city.true_mean("PM10", cells), hours.mean(axis=1), rtol=1e-5)


def test_a_monitor_reads_the_same_in_any_network(city):
    few = city.observations("PM10", stations=city.stations.subset(np.array([7, 2])))
    all_stations = city.observations("PM10").values[[7, 2]]
    np.testing.assert_allclose(few.values, all_stations, atol=1)  # one may round the other way


def test_persistent_noise_has_the_stated_variance_and_memory():
    noise = persistent_noise(np.random.default_rng(0), (20_000, 6), hours=5)
    np.testing.assert_allclose(noise.var(axis=0), 1, atol=0.05)
    assert np.mean(noise[:, 0] * noise[:, 5]) == pytest.approx(np.exp(-1), abs=0.03)


def test_a_pollutant_that_is_not_simulated_is_refused(city):
    with pytest.raises(InputError, match=r"no O3.*NO2, NOx, PM10"):
        city.observations("O3")


def test_a_written_city_reads_back_as_it_was(tmp_path):
    city = simulate_city(3, days=5)
    study = Study.open(write_city(city, tmp_path / "city"))
    assert study.simulated
    written, read = city.observations("NOx").covered(), study.observations("NOx")
    pd.testing.assert_frame_equal(read.to_frame(), written.to_frame(), check_freq=False)
    np.testing.assert_allclose(read.stations.lon_lat, written.stations.lon_lat, atol=1e-6)
    np.testing.assert_allclose(read.weather[written.weather.columns], written.weather)
    np.testing.assert_array_equal(
        study.surroundings.land_cover.values, city.surroundings.land_cover.values
    )


def test_the_shipped_example_is_the_city_of_seed_0(city):
    """If this fails after a change to the generator, run ``make examples``."""
    study = Study.open("example:city")
    assert study.simulated and "Simulated" in study.title
    for column in ("traffic", "name", "fronted"):
        shipped, made = (getattr(s.surroundings.roads, column) for s in (study, city))
        assert shipped.tolist() == made.tolist()
    assert study.zones.name.tolist() == city.zones.name.tolist()
    for pollutant in ("NO2", "NOx", "PM10"):
        shipped, made = study.observations(pollutant).values, city.observations(pollutant).values
        np.testing.assert_allclose(shipped, made, atol=1)  # another BLAS may round the other way


def test_the_shipped_model_field_is_coarse_and_low_and_runs_two_days_on():
    no2 = Study.open("example:city").observations("NO2")
    (field,) = no2.fields.values()
    assert field.spacing == pytest.approx(4000, rel=0.01)
    assert field.has(no2.timeline.following(49)).tolist() == [True] * 48 + [False]
    background = no2.subset(no2.stations.types == "background")
    modelled, read = field.at(background.stations, no2.timeline), background.values.T
    known = ~np.isnan(read)
    assert 0.5 < modelled[known].mean() / read[known].mean() < 0.8
    assert 0.6 < np.corrcoef(modelled[known], read[known])[0, 1] < 0.9
