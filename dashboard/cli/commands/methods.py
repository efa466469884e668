"""List the methods, with the settings that --set takes."""

import argparse


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """There are none."""


def run(args: argparse.Namespace) -> None:
    from core.methods import METHODS
    from core.model.settings import settings_of

    print("# Methods and their settings\n\nThis page is the output of `airkrige methods`.")
    for name, method in METHODS.items():
        print(f"\n## `{name}`\n\n{method.summary}")
        print(f"In Python it is `core.methods.{method.__name__}`.", end=" ")
        print(f"It offers {', '.join(sorted(method.offers))}.")
        if settings := settings_of(method):
            print("\n| `--set` | Default | Takes | Meaning |\n|---|---|---|---|")
        for key, spec in settings.items():
            print(f"| `{key}` | `{spec.default}` | {spec.allowed} | {spec.label}. {spec.help} |")
