"""A sample of the study in docs/how-to/compliance.md, which takes minutes in full."""

import pytest

from benchmarks.studies.left_out_compliance import brier_skill, left_out
from core import Study


def test_risks_and_yearly_intervals_hold_at_madrids_left_out_stations(reference):
    study = Study.open(reference / "madrid-2001-2009")
    days, years = left_out(study.observations("PM10", start="2008", end="2008"), "eu-2008")
    assert brier_skill(days) >= 0.40
    assert years["covered"].groupby(years["rule"]).mean().between(0.83, 0.96).all()
    counts = years[years["rule"] == "daily"]
    assert counts["estimate"].mean() == pytest.approx(counts["truth"].mean(), rel=0.1)
