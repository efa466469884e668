"""A thousand sites

The Map tab's ranked table for a thousand sites of the simulated city, from the file's bytes to its
first page and its marks, against the Compliance tab's map. Both use one fit of hourly NO2, and are
in processor time.
"""

import time
from collections.abc import Iterator

import numpy as np
import pandas as pd

from benchmarks.harness import Result
from core import Study
from dashboard.reports.site_rows import SiteRows
from dashboard.session.selection import Selection
from dashboard.session.site_list import SiteList
from dashboard.views.compliance.question import Question
from dashboard.views.compliance.work import assessed, assessed_sites

_SITES = 1000


def run() -> Iterator[Result]:
    study = Study.open("example:city")
    selection, cells = Selection.of(study), study.grid().sites
    lon, lat = np.random.default_rng(0).permutation(cells.lon_lat)[:_SITES].T
    names = [f"School {number}" for number in range(_SITES)]
    content = pd.DataFrame({"name": names, "lon": lon, "lat": lat}).to_csv(index=False).encode()
    selection.model()

    start = time.process_time()
    sites = SiteList.read(study, "schools.csv", content).typed(selection.site_type)
    rows = SiteRows.of(study, assessed_sites(selection, sites))
    rows.cells(rows.sorted(0, False)[:100]), rows.marks(rows.most_telling)
    middle = time.process_time()
    assessed(selection, Question())
    table, compliance = middle - start, time.process_time() - middle
    detail = f"{table:.1f} s against {compliance:.1f} s"
    yield Result("Time against the Compliance map", table / compliance, at_most=2, detail=detail)
