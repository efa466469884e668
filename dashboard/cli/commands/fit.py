"""Fit a method and save the model, for --model on new measurements."""

import argparse

from dashboard.cli import options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_data(parser)
    options.add_method(parser, saved=False)
    options.add_threshold(parser)
    parser.add_argument("--out", required=True, metavar="FILE", help="the model, as JSON")


def run(args: argparse.Namespace) -> None:
    from core.writers.provenance import Provenance
    from core.writers.saved_model import save_model
    from dashboard.cli import inputs

    study = inputs.open_study(args)
    model = inputs.model(study, args, to_save=True)
    save_model(model, args.out, Provenance.of(study, model.method, model.observations))
    print(args.out)
