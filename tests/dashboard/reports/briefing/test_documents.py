import html
import json
import re

import pandas as pd
import pypdf
import pytest

from core.version import __version__
from dashboard.cli import main
from dashboard.reports.briefing.document import LONGEST_NOTES, LONGEST_TITLE, MOST_NOTE_LINES
from tests.awkward import NAMES, TITLE, write_study

NOTE = '=1+1 <a href="https://example.org">{{ document }}</a> <img src="/none.png"/> **b**'


def brief(study, name, *flags):
    out = study.parent / name
    quick = ["--method", "idw", "--cell-size", "2000"]
    assert main(["brief", str(study), *quick, "--out", str(out), *map(str, flags)]) == 0
    return out


def words(path):
    if path.suffix == ".pdf":
        return " ".join(" ".join(p.extract_text() for p in pypdf.PdfReader(path).pages).split())
    body = path.read_text("utf-8").partition("<body>")[2]
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", body)).split())


@pytest.fixture(scope="module")
def both(tmp_path_factory):
    study = write_study(tmp_path_factory.mktemp("awkward"))
    flags = "--title", "<h1>{{ 6*7 }}", "--notes", NOTE, "--sites", study.parent / "stations.csv"
    return {suffix: brief(study, f"a{suffix}", *flags) for suffix in (".pdf", ".html")}


@pytest.mark.parametrize("suffix", [".pdf", ".html"])
def test_names_titles_and_notes_stay_text(both, suffix):
    text = words(both[suffix])
    for given in (*NAMES, TITLE, NOTE, "<h1>{{ 6*7 }}", "<i>Simulated</i> ${x}"):
        assert given in text


def test_the_pdf_has_the_figures_of_the_html(both):
    def figures(suffix):
        return set(re.findall(r"\d+(?:[.,]\d+)+|\d{2,}", words(both[suffix])))

    assert len(figures(".html")) > 40
    assert figures(".pdf") == figures(".html")


def test_each_records_what_made_it_and_every_page_says_simulated(both):
    pdf, page = pypdf.PdfReader(both[".pdf"]), both[".html"].read_text("utf-8")
    record = json.loads(pdf.metadata.keywords)
    assert record == json.loads(html.unescape(re.search('provenance" content="(.*)">', page)[1]))
    assert (record["study"], record["airkrige_version"]) == (TITLE, __version__)
    assert (record["method"], record["settings"]["power"]) == ("idw", 2)
    assert all("Simulated data" in page.extract_text() for page in pdf.pages)
    assert not any(page.annotations for page in pdf.pages)


def test_the_fullest_briefing_has_four_pages(tmp_path):
    long = [f"{n} A district with a very long name, as some have indeed" for n in range(30)]
    study = write_study(tmp_path, zones=long, days=200)
    sites = pd.DataFrame({"station": long[:8], "lon": 10.1, "lat": 52.1})
    sites.to_csv(tmp_path / "sites.csv", index=False)
    line = ("Wide words " * 20)[: LONGEST_NOTES // MOST_NOTE_LINES - 1]
    flags = ["--title", ("Wide words " * 20)[:LONGEST_TITLE], "--sites", tmp_path / "sites.csv"]
    flags += ["--notes", "\n".join([line] * MOST_NOTE_LINES), "--threshold", "30"]
    flags += [f"--standard={name}" for name in ("eu-2008", "eu-2030", "who-2021")]
    assert len(pypdf.PdfReader(brief(study, "a.pdf", *flags)).pages) == 4


def test_without_zones_or_people_it_ranks_stations_and_counts_area(tmp_path):
    pdf = brief(write_study(tmp_path, zones=False, level=5), "a.pdf")
    text = words(pdf)
    assert "The highest stations" in text and "no people are counted" in text
    assert "was met at every station, and very likely almost everywhere" in text
    assert not re.search(r"\bnan\b|People over|residents", text)
    assert 2 <= len(pypdf.PdfReader(pdf).pages) <= 3


def test_a_few_weeks_at_three_stations_are_called_indicative_and_unchecked(tmp_path):
    text = words(brief(write_study(tmp_path, days=20, stations=3), "a.html"))
    assert text.index("These findings are indicative") < text.index("EU limits until 2029")
    assert "The maps could not be checked" in text


def test_nox_is_held_against_no_health_limit(tmp_path):
    study = write_study(tmp_path, pollutant="NOx")
    text = words(brief(study, "a.html"))
    assert "NOx has no health limit" in text and "2030: no difference" in text
    assert "live where it was exceeded" not in text and "People over" not in text
    flags = "--standard", "who-2021", "--sites", tmp_path / "stations.csv"
    text = words(brief(study, "b.html", *flags))
    assert "No limit was assessed for NOx" in text and "Chosen sites" in text


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--out", "a.docx"], "End the name in .pdf or .html"),
        (["--title", "x" * 121], "room for 120 characters"),
        (["--notes", "x" * 1501], "room for 1,500 characters"),
        (["--method", "persistence"], "no concentrations"),
        (["--sites", "nine.csv"], "room for 8 sites"),
    ],
)
def test_what_cannot_be_briefed_is_refused_with_its_cause(
    tmp_path, monkeypatch, capsys, flags, message
):
    monkeypatch.chdir(tmp_path)
    pd.DataFrame({"station": range(9), "lon": 10.1, "lat": 52.1}).to_csv("nine.csv", index=False)
    assert main(["brief", str(write_study(tmp_path, days=5)), "--out", "a.pdf", *flags]) == 2
    assert message in capsys.readouterr().err
    assert not list(tmp_path.glob("a.*"))


def test_a_stuck_monitor_is_explained_and_gaps_decide_no_breach(tmp_path):
    days = pd.date_range("2021-01-01", "2021-12-31", name="time")
    table = pd.DataFrame({code: 20.0 + days.day + n for n, code in enumerate("ABCD")}, days) / 2
    table.iloc[:33, 0] += 60
    table.iloc[100:130, 0], table.iloc[200:220, 3] = None, 0
    table.to_csv(tmp_path / "pm10.csv")
    places = "station,lon,lat\nA,11.5,48.1\nB,11.6,48.2\nC,11.4,48.25\nD,11.6,48.1\n"
    (tmp_path / "stations.csv").write_text(places)
    (tmp_path / "study.toml").write_text('stations = "stations.csv"\nmeasurements = "pm10.csv"')
    text = words(brief(tmp_path / "study.toml", "a.html", "--standard", "eu-2008"))
    assert "was met at every station" in text
    assert "D reads 0 µg/m³ 20 times in a row from 2021-07-20" in text
