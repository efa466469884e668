"""Report what was read, converted and dropped; with --out, write the clean table.

The clean table has the column time, then one column for each station, in µg/m³. Readings from too
few stations for a map are still reported and written, and the status is then 2.
"""

import argparse
import json
from typing import TYPE_CHECKING, Any

from core.errors import InputError
from dashboard.cli import options
from dashboard.cli.console import warn

if TYPE_CHECKING:
    from core.data import Observations
    from core.data.screening import Fault
    from core.study import Study

_FORMAT = 1
_MOST_SUSPECTS = 20


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_data(parser)
    parser.add_argument("--json", action="store_true", help="print the report as JSON")
    parser.add_argument("--out", metavar="FILE", help="a CSV file for the clean table")


def run(args: argparse.Namespace) -> None:
    from dashboard.cli import inputs

    study = inputs.checked_study(args)
    period = {"step": args.step, "start": args.start, "end": args.end}
    chosen = study.measured(args.pollutant, **period).covered(study.min_coverage)
    readings = [chosen]
    for pollutant in study.pollutants * (not args.pollutant):
        try:
            if pollutant != chosen.pollutant:
                readings.append(study.measured(pollutant, **period).covered(study.min_coverage))
        except InputError as error:
            warn([str(error)])
    report = _report(study, readings)
    print(json.dumps(report, indent=2) if args.json else _as_text(report))
    if args.out and len(chosen.stations):
        _write(study, chosen, args.out)
        if len(readings) > 1:
            warn([f"{args.out} holds {chosen.pollutant}; choose another with --pollutant."])
    study.observations(args.pollutant, **period)  # Refuses what cannot be mapped.


def _report(study: "Study", readings: list["Observations"]) -> dict[str, Any]:
    from core.data.screening import faults

    around = study.surroundings
    return {
        "format": _FORMAT,
        "title": study.title,
        "simulated": study.simulated,
        "timezone": study.timezone,
        "country": study.country,
        "crs": study.crs.to_string(),
        "stations": len(study.stations),
        "land_cover": around.land_cover is not None,
        "population": around.population is not None,
        "roads": len(around.roads or ()),
        "zones": 0 if study.zones is None else len(study.zones),
        "covariates": list(around.covariates),
        "fields": list(around.fields),
        "weather": [] if readings[0].weather is None else list(readings[0].weather),
        "pollutants": {own.pollutant: _summary(own) for own in readings},
        "excluded": [str(own) for own in study.excluded],
        "suspects": [_suspect(fault) for own in readings for fault in faults(own)],
        "notes": [*study.notes, *(note for own in readings for note in own.notes)],
    }


def _suspect(fault: "Fault") -> dict[str, Any]:
    from core.readers.study.exclusions import as_toml

    times = {"from": fault.start, "to": fault.end}
    return {
        **{
            name: getattr(fault, name)
            for name in ("station", "pollutant", "kind", "factor", "text")
        },
        **{name: time and time.isoformat() for name, time in times.items()},
        "remedy": as_toml([fault.exclusion]),
    }


def _summary(readings: "Observations") -> dict[str, Any]:
    values = readings.values[readings.present]
    statistics = ("min", "mean", "max")
    return {
        "step": readings.step,
        "start": readings.timeline[:1].stamps()[0],
        "end": readings.timeline[-1:].stamps()[0],
        "stations": len(readings.stations),
        "values": len(values),
        "coverage": len(values) / max(readings.values.size, 1),
        **{name: float(getattr(values, name)()) if len(values) else None for name in statistics},
    }


def _as_text(report: dict[str, Any]) -> str:
    import pandas as pd

    from core.wording import short

    layers = [name.replace("_", " ") for name in ("land_cover", "population") if report[name]]
    layers += [f"{report['zones']} zone(s)"] * bool(report["zones"])
    layers += [f"{report['roads']:,} road(s)"] * bool(report["roads"])
    layers += report["covariates"] + report["weather"]
    layers += [f"the field {name}" for name in report["fields"]]
    table = pd.DataFrame.from_dict(report["pollutants"], orient="index")
    formats = {"values": "{:,}".format, "coverage": "{:.1%}".format}
    lines = [
        short(report["title"], 200) + " (simulated data)" * report["simulated"],
        f"{report['stations']:,} station(s); {report['timezone']}; {short(report['crs'])}",
        f"Also: {', '.join(layers) or 'no land cover, zones, population or weather'}",
        "",
        table.to_string(formatters=formats, float_format="{:.1f}".format),
        "Concentrations are in µg/m³.",
    ]
    if notes := report["notes"]:
        lines += ["", "Detected, converted or dropped:", *(f"- {note}" for note in notes)]
    if suspects := report["suspects"]:
        lines += ["", "Suspect monitors. To leave one out, add it to exclude in the study file:"]
        for own in suspects[:_MOST_SUSPECTS]:
            lines += [f"- {own['pollutant']}: {own['text']}.", f"    {own['remedy']}"]
        more = len(suspects) - _MOST_SUSPECTS
        lines += [f"- and {more:,} more, which --json lists."] * (more > 0)
    return "\n".join(lines)


def _write(study: "Study", readings: "Observations", path: str) -> None:
    from core.writers.provenance import Provenance
    from core.writers.tables import write_csv

    table = readings.to_frame()
    table.insert(0, "time", readings.timeline.stamps(), allow_duplicates=True)
    write_csv(table, path, Provenance.of(study, observations=readings))
