"""Remake docs/evidence/league.md by running the commands that it shows.

    AIRKRIGE_REFERENCE_DATA=FOLDER python scripts/league.py [--jobs N] [--folds N] [SECTION ...]

Sections that are not named stay as they are. The page is rewritten as each one ends.
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from core.atomic import replacing
from dashboard.reports.score_words import SCORES

PAGE = Path(__file__).parent.parent / "docs" / "evidence" / "league.md"
INTRODUCTION = """\
# League tables

How well each method predicts stations that it has not seen, on the reference studies, with default
settings unless the command says otherwise. Errors are in µg/m³.
[Validation](../how-to/validation.md) defines the scores.
"Behind" is the RMSE less the leader's, with its 95% margin across stations: where the
margin is the larger, the order may be chance.

Run a table's command in the folder of
[reference data](../development/README.md#what-the-tests-use).
`python scripts/league.py` runs them all and rewrites this page; `--folds 8` makes that quicker.
"""


@dataclass(frozen=True)
class Section:
    study: str
    flags: str
    about: str
    land_cover: str = ""


SECTIONS = {
    "germany-2005": Section(
        "germany-2005",
        "--pollutant PM10",
        "Daily PM10 at rural stations. Data: European Environment Agency (AirBase).",
    ),
    "bavaria-2020": Section(
        "bavaria-2020",
        "--variants --threshold 50",
        "Hourly NO2 in January, with CORINE 2018 at 100 m. Data: LfU Bayern, Copernicus.",
    ),
    "madrid-2019": Section(
        "madrid-2019",
        "--pollutant NO2 --threshold 100",
        "A year of hourly NO2. Data: Madrid City Council.",
    ),
    "madrid-2019-coarse": Section(
        "madrid-2019",
        "--pollutant NO2 --threshold 100 --method ordinary --method rio --variants",
        "What a poor raster does to `rio`. The study is a copy of madrid-2019 with "
        '`land_cover = "corine_1km_unverified.tif"`, a model-transcribed 1 km tiling of unknown '
        "year. It says nothing about land use in Madrid.",
        land_cover="corine_1km_unverified.tif",
    ),
    "madrid-2001-2009": Section(
        "madrid-2001-2009",
        "--pollutant NOx --from 2009-01-01 --threshold 100",
        "Daily NOx in 2009. Data: Madrid City Council.",
    ),
    "piemonte-2005": Section(
        "piemonte-2005",
        "--variants",
        "Daily PM10 in one winter. Data: Arpa Piemonte, through Cameletti et al. (2013).",
    ),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=", ".join(SECTIONS))
    parser.add_argument("--jobs", type=int, default=2, help="commands at a time")
    parser.add_argument("--folds", type=int, help="a quicker page, which says so")
    args = parser.parse_args()
    if unknown := set(args.sections) - set(SECTIONS):
        parser.error(f"there is no section {', '.join(unknown)}")
    if not (folder := os.environ.get("AIRKRIGE_REFERENCE_DATA")):
        parser.error("AIRKRIGE_REFERENCE_DATA must name the reference data")
    with ThreadPoolExecutor(args.jobs) as pool:
        more = f" --folds {args.folds}" if args.folds else ""
        running = {
            pool.submit(validated, name, SECTIONS[name].flags + more, Path(folder)): name
            for name in args.sections or SECTIONS
        }
        for done in as_completed(running):
            rewrite(running[done], done.result())
            print(f"{running[done]} is done", flush=True)


def validated(name: str, flags: str, reference: Path) -> str:
    """Run a section's command, and return its text."""
    section = SECTIONS[name]
    with tempfile.TemporaryDirectory() as scratch:
        study = reference / section.study
        if section.land_cover:
            for file in study.glob("*.*"):
                shutil.copyfile(file, Path(scratch, file.name))
            text = (study / "study.toml").read_text("utf-8")
            study = Path(scratch)
            (study / "study.toml").write_text(
                f'land_cover = "{section.land_cover}"\n{text}', "utf-8"
            )
        command = [sys.executable, "-m", "dashboard.cli", "validate", str(study), "--json"]
        alone = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
        ended = subprocess.run(
            [*command, *flags.split()], stdout=subprocess.PIPE, env=alone, check=True
        )
    return described(name, flags, json.loads(ended.stdout))


def rewrite(name: str, section: str) -> None:
    earlier = PAGE.read_text("utf-8").split("\n## ")[1:] if PAGE.exists() else []
    texts = {text.partition("\n")[0]: text for text in earlier} | {name: section}
    with replacing(PAGE) as draft:
        parts = [INTRODUCTION, *(texts[key] for key in SECTIONS if key in texts)]
        draft.write_text("\n## ".join(parts), "utf-8", newline="\n")


def described(name: str, flags: str, record: dict[str, Any]) -> str:
    table = [
        ["Method", *(words.short for words in SCORES.values()), "Behind"],
        ["---", *["--:"] * (len(SCORES) + 1)],
    ]
    for row in record["methods"]:
        cells = ["" if row[key] is None else w.form.format(row[key]) for key, w in SCORES.items()]
        behind = f"{row['behind']:.2f} ± {row['noise']:.2f}" if row["behind"] else ""
        table.append([f"`{row['method']}`", *cells, behind])
    reasons = dict.fromkeys(entry["reason"] for entry in record["not_run"])
    paragraphs = [
        name,
        f"{SECTIONS[name].about}\n{record['protocol']}",
        f"```sh\nairkrige validate {name} {flags}\n```",
        "\n".join(f"| {' | '.join(cells)} |" for cells in table),
        "\n".join([*record["verdict"], *reasons]),
        "\n".join(record["notes"]),
    ]
    return "\n\n".join(paragraphs) + "\n"


if __name__ == "__main__":
    main()
