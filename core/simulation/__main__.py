"""``python -m core.simulation FOLDER`` writes a simulated city as a study."""

import argparse
from pathlib import Path

from core.errors import InputError
from core.simulation.city import simulate_city
from core.simulation.files import write_city


def main() -> None:
    parser = argparse.ArgumentParser(
        prog="python -m core.simulation", description="Write a simulated city as a study."
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--days", type=int, default=365)
    arguments = parser.parse_args()
    try:
        print(write_city(simulate_city(arguments.seed, days=arguments.days), arguments.folder))
    except (InputError, OSError) as error:
        parser.error(str(error))


if __name__ == "__main__":
    main()
