"""One record of NO2, written as some publisher might: a seeded mix of layouts and conventions."""

import random
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

# A zone, its standard offset, a day before its spring change, and a place in it.
ZONES = [
    ("Europe/Warsaw", 1, "2021-03-27", (19.9, 50.0)),
    ("Europe/London", 0, "2019-03-30", (-2.2, 53.4)),
    ("America/Denver", -7, "2021-03-13", (-105.0, 39.7)),
]
CODES = ["AB01", "AB02", "AB03"]
LAYOUTS = ["wide", "long", "pollutants", "files", "blocks", "across", "sensors", "places above"]
DATES = ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d %b %Y"]


@dataclass
class Publisher:
    """``record`` is what it publishes: hours in UTC or local dates down, stations across."""

    seed: int

    def __post_init__(self):
        self.random = pick = random.Random(self.seed)
        self.zone, self.offset, spring, self.place = pick.choice(ZONES)
        self.step = pick.choice(["hour", "hour", "hour", "day", "week", "month"])
        self.layout, self.date = pick.choice(LAYOUTS), pick.choice(DATES)
        if self.step == "month" and "/" in self.date:  # Only custom tells 01/04 from 04/01.
            self.date = DATES[2 if self.zone.startswith("America") else 1]
        self.clock = pick.choice(["local", "standard", "offsets"])
        self.stamps = pick.choice(["start", "end", "24:00", "both"])
        if self.layout == "across":
            self.stamps = pick.choice(["start", "end"])
        self.separator, self.decimal = pick.choice([",.", ";,", ";.", "\t."])
        self.factor = pick.choice([1, 1, 1.9125])
        self.unit = "ppb" if self.factor > 1 else "µg/m³"
        self.extras = {
            name for name in ("counter", "max", "title", "reversed") if pick.random() < 0.3
        }
        first = pd.Timestamp(spring)
        if self.clock != "standard":
            first += pd.Timedelta(days=pick.choice([0, 6, 100, 217, 238]))
        times = self._times(first)
        values = [[pick.randint(50, 900) / 10 for _ in CODES] for _ in times]
        self.written = pd.DataFrame(values, times, CODES)
        self.written.iloc[pick.randrange(1, len(times) - 1), pick.randrange(3)] = None
        self.record = self.written * self.factor

    def _times(self, first):
        if self.step != "hour":
            frequency = {"day": "D", "week": "W-MON", "month": "MS"}[self.step]
            return pd.date_range(first, periods=self.random.choice([4, 14]), freq=frequency)
        zone = f"UTC{self.offset:+03}:00" if self.clock == "standard" else self.zone
        hours = pd.date_range(first, first + pd.Timedelta(days=2), freq="h", tz=zone)[:-1]
        self.wall = hours
        if self.clock == "offsets" and self.stamps != "both":
            self.stamps = "start"  # With offsets, whole days of two clocks can look alike.
        return hours.tz_convert(None)

    def _stamps(self):
        """The names of the time columns, and their texts for each step."""
        if self.step == "hour":
            form = "%Y-%m-%dT%H:%M%z" if self.clock == "offsets" else f"{self.date} %H:%M"
            starts, ends = self.wall, self.wall + pd.Timedelta(hours=1)
            if self.stamps == "24:00":
                return ["Date", "Time"], [
                    [f"{t:{self.date}}", f"{t.hour + 1:02}:00"] for t in starts
                ]
        else:
            form, starts = self.date, self.written.index
            last = self.random.choice([0, 1]) if self.stamps == "both" else 1
            ends = starts.shift(1) - pd.Timedelta(days=last)
        columns = {"both": {"From": starts, "To": ends}, "end": {"Date": ends}}
        chosen = columns.get(self.stamps, {"Date": starts})
        return list(chosen), [
            [f"{t:{form}}" for t in row] for row in zip(*chosen.values(), strict=True)
        ]

    def write(self, folder: Path) -> None:
        places = [(self.place[0] + at / 20, self.place[1] + at / 30) for at in range(3)]
        listing = [
            ["station", "lon", "lat"],
            *([c, *p] for c, p in zip(CODES, places, strict=True)),
        ]
        if self.layout == "sensors":
            listing = [["sensor_id", "measures", "unit", *listing[0]]] + [
                [f"{gas}{at}", name, self.unit, *row]
                for at, row in enumerate(listing[1:])
                for gas, name in ((71, "Nitrogen dioxide"), (72, "Ozone"))
            ]
        files = self._files(places)
        for name, rows in (files | {"stations": listing}).items():
            title = [["Air quality export"], []] * ("title" in self.extras)
            lines = (self.separator.join(map(self._cell, row)) for row in [*title, *rows])
            (folder / f"{name}.csv").write_text("\n".join(lines) + "\n", "utf-8")
        pattern = "AB*" if len(files) > 1 else "export"
        keys = f'timezone = "{self.zone}"\nmeasurements = "{pattern}.csv"\n'
        keys += 'stations = "stations.csv"\n' * (self.layout != "places above")
        (folder / "study.toml").write_text(keys)

    def _files(self, places):
        names, stamps = self._stamps()
        steps = list(zip(stamps, self.written.to_numpy().tolist(), strict=True))
        steps = steps[::-1] if "reversed" in self.extras else steps
        every = [(own, at, row[at]) for own, row in steps for at in range(3)]
        gases = [f"NO2 ({self.unit})", "PM10"] + ["NO2 max"] * ("max" in self.extras)

        def table(header, rows):
            rows = [header, *rows]
            counted = "counter" in self.extras and "PM10" in header
            return [[number or "No", *row] for number, row in enumerate(rows)] if counted else rows

        def measured(value):
            return [value, 333.0, 555.0][: len(gases)]

        def of_station(at):
            return table([*names, *gases], [[*own, *measured(row[at])] for own, row in steps])

        wide = [[*names, *CODES], *([*own, *row] for own, row in steps)]
        lead = [""] * (len(names) - 1)
        if self.layout == "files":
            return {code: of_station(at) for at, code in enumerate(CODES)}
        rows = {
            "wide": lambda: [[f"NO2 in {self.unit}"], *wide],
            "places above": lambda: [
                [f"NO2 in {self.unit}"],
                [*lead, "Longitude", *(place[0] for place in places)],
                [*lead, "Latitude", *(place[1] for place in places)],
                *wide,
            ],
            "long": lambda: (
                [["site", *names, "parameter", "value", "unit"]]
                + [
                    [CODES[at], *own, *pair, self.unit]
                    for own, at, value in every
                    for pair in (("Nitrogen dioxide", value), ("O3", 77.0))
                ]
            ),
            "pollutants": lambda: table(
                ["site", *names, *gases], [[CODES[at], *own, *measured(v)] for own, at, v in every]
            ),
            "blocks": lambda: [r for at, c in enumerate(CODES) for r in (["", c], *of_station(at))],
            "across": lambda: [
                [f"NO2 in {self.unit}"],
                ["site", *(own[0] for own, _ in steps)],
                *([code, *(row[at] for _, row in steps)] for at, code in enumerate(CODES)),
            ],
            "sensors": lambda: (
                [["sensor_id", *names, "value"]]
                + [
                    [f"{gas}{at}", *own, v]
                    for own, at, x in every
                    for gas, v in ((71, x), (72, 77.0))
                ]
            ),
        }
        return {"export": rows[self.layout]()}

    def _cell(self, value):
        if isinstance(value, float):
            return "" if value != value else f"{value:.10g}".replace(".", self.decimal)
        return str(value)
