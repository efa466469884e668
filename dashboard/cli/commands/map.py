"""Write maps to a file, whose extension picks the format.

NetCDF and Zarr hold mean, sd and exceedance over time, y and x; an interrupted Zarr run resumes. A
GeoTIFF holds one layer, with a band for each time step. GIF and MP4 animate one layer, and a PNG
shows its average or the time of --at.
"""

import argparse

from dashboard.cli import options
from dashboard.reports.exports import FORMATS, format_of


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_data(parser)
    options.add_method(parser)
    options.add_threshold(parser)
    parser.add_argument("--out", required=True, metavar="FILE", help=", ".join(FORMATS))
    options.add_grid(parser)
    parser.add_argument(
        "--layer",
        choices=("mean", "sd", "exceedance"),
        help="default: all three where the format holds them, else the mean",
    )
    parser.add_argument(
        "--at",
        metavar="TIME",
        help="write only this local hour, day or month, as 2020-01-14T08:00, 2020-01-14 or "
        "2020-01; the fit still uses the whole period",
    )
    options.add_forecast(parser)
    parser.add_argument(
        "--scheduler",
        metavar="ADDRESS",
        help="for .zarr: a Dask scheduler whose workers see the output's folder, "
        "or 'local' to start one here",
    )


def run(args: argparse.Namespace) -> None:
    from core.errors import InputError
    from dashboard.cli import inputs
    from dashboard.reports.exports.predicted import Predicted

    chosen = format_of(args.out)
    if args.scheduler and chosen is not FORMATS[".zarr"]:
        raise InputError("--scheduler writes only Zarr", "End the name with .zarr", file=args.out)
    study = inputs.open_study(args)
    grid = study.grid(args.cell_size, site_type=args.site_type)
    model = inputs.model(study, args)
    timeline = inputs.times(model, args)
    if args.at:
        if not (within := timeline.within(args.at, args.at)).any():
            first, last = (timeline[at:][:1].stamps()[0] for at in (0, -1))
            raise InputError(
                f"No time step starts at {args.at}", f"They run from {first} to {last}"
            )
        timeline = timeline[within]
    source = Predicted(
        study=study,
        prediction=model.predict(grid, timeline),
        threshold=inputs.threshold(model.observations, args),
        chosen=args.layer,
    )
    chosen.write(source, args.out, **({"scheduler": args.scheduler} if args.scheduler else {}))
