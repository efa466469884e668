"""``python -m core.simulation FOLDER`` writes a simulated city as a study."""

import argparse
from pathlib import Path

from core.errors import InputError
from core.simulation.city import simulate_city
from core.simulation.files import write_city
from core.simulation.years import write_years


def main() -> None:
    parser = argparse.ArgumentParser(
        prog="python -m core.simulation", description="Write a simulated city as a study."
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--days", type=int, default=365)
    parser.add_argument(
        "--years", action="store_true", help="also write eight years of NO2 into FOLDER-years"
    )
    arguments = parser.parse_args()
    try:
        city = simulate_city(arguments.seed, days=arguments.days)
        print(written := write_city(city, arguments.folder))
        if arguments.years:
            print(write_years(city, written))
    except (InputError, OSError) as error:
        parser.error(str(error))


if __name__ == "__main__":
    main()
