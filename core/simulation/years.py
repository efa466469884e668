"""The simulated city over eight years, with a known trend and a low-emission zone."""

import tomllib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import shapely
import tomli_w

from core.atomic import replacing
from core.data import Observations, Timeline
from core.simulation.city import City
from core.simulation.drivers import draw_drivers, persistent_noise
from core.simulation.field import TrueField
from core.simulation.network import measure

FIRST, LAST = 2018, 2025
TREND = -0.03  # of NO2 a year, everywhere
ZONE, ZONE_FROM, ZONE_EFFECT = "Old Town", pd.Timestamp("2023-01-01"), -0.2
_WANDER = 0.025  # the sd of a monitor's slow drift in calibration, in logs
_SHARED = ("stations", "land_cover", "zones", "population", "roads")


def simulate_years(city: City) -> Observations:
    """Daily NO2 at the city's stations, with each year's own weather.

    The two dirtiest stations outside the zone close after 2021, and the two cleanest open in 2020.
    A plain mean of the stations would take both for progress.
    """
    rng, stations = np.random.default_rng([city.seed, FIRST]), city.stations
    parts = []
    for year in range(FIRST, LAST + 1):
        hours = pd.date_range(
            str(year), str(year + 1), freq="h", tz=city.timeline.timezone, inclusive="left"
        )
        timeline = replace(city.timeline, times=hours)
        drivers = draw_drivers(rng, timeline)
        passing = TrueField.draw(rng, drivers).amplitudes
        truth = replace(city.field, drivers=drivers, amplitudes=passing).at("NO2", stations)
        hourly = Observations(
            pollutant="NO2",
            stations=stations,
            timeline=timeline,
            values=np.array([measure(rng, series) for series in truth]),
            weather=drivers.weather,
        )
        parts.append(hourly.aggregate("day"))

    days = parts[0].times.append([part.times for part in parts[1:]])
    values = np.hstack([part.values for part in parts])
    values *= (1 + TREND) ** ((days - pd.Timestamp(LAST, 7, 1)).days.to_numpy() / 365.25)
    values *= np.exp(_WANDER * persistent_noise(rng, values.shape, hours=400))  # steps are days
    zone = city.zones.set_index("name").geometry[ZONE]
    inside = shapely.contains_xy(zone, stations.x, stations.y)
    values[np.ix_(inside, days >= ZONE_FROM)] *= 1 + ZONE_EFFECT
    ranked = [at for at in np.argsort(np.nanmean(values, axis=1)) if not inside[at]]
    values[np.ix_(ranked[-2:], days.year > 2021)] = np.nan
    values[np.ix_(ranked[:2], days.year < 2020)] = np.nan
    timeline = Timeline(
        times=days, step="day", timezone=city.timeline.timezone, country=city.timeline.country
    )
    weather = pd.concat([part.weather for part in parts]).round(1)
    return replace(parts[0], timeline=timeline, values=values.round(), weather=weather, notes=())


def write_years(city: City, beside: Path) -> Path:
    """Write the years as a study in ``NAME-years``, on the layers of the study file ``beside``."""
    record, first = simulate_years(city), beside.resolve().parent
    folder = first.with_name(f"{first.name}-years")
    folder.mkdir(exist_ok=True)
    own = tomllib.loads(beside.read_text("utf-8"))
    study = {key: own[key] for key in ("format", "timezone", "country", "simulated")}
    study |= {
        "title": f"Simulated city, {FIRST}-{LAST}",
        "credits": f"{own['credits']} NO2 falls by {-TREND:.0%} a year, and a low-emission zone "
        f"cuts it by {-ZONE_EFFECT:.0%} in {ZONE} from {ZONE_FROM:%Y-%m-%d}.",
        "measurements": "no2.csv",
        "weather": "weather.csv",
    }
    study |= {key: f"../{first.name}/{own[key]}" for key in _SHARED if key in own}
    assert record.weather is not None
    texts = {
        f"{name}.csv": table.rename_axis("date").to_csv(float_format="%g", lineterminator="\n")
        for name, table in (("no2", record.to_frame()), ("weather", record.weather))
    }
    for name, text in (texts | {"study.toml": tomli_w.dumps(study)}).items():
        with replacing(folder / name) as draft:
            draft.write_text(text, encoding="utf-8", newline="\n")
    return folder / "study.toml"
