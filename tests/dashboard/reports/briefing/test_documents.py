import datetime as dt
import html
import io
import json
import re
import shutil
import subprocess
import zipfile
from collections import Counter

import docx
import pandas as pd
import pypdf
import pytest
from docx.oxml.ns import qn
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from fpdf import FPDF
from PIL import Image

from core import InputError
from core.version import __version__
from dashboard.cli import main
from dashboard.reports.briefing import RENDERERS, fonts, maps
from dashboard.reports.briefing.compose import compose
from dashboard.reports.briefing.front import Subject
from dashboard.reports.briefing.letterhead import (
    LONGEST_TITLE,
    Letterhead,
    Logo,
)
from dashboard.reports.briefing.typesetting import Line, Style, Typesetter
from dashboard.reports.words import Words
from tests.awkward import NAMES, TITLE, write_study
from tests.networks import days, facts_of, write

NOTE = '=1+1 <a href="https://example.org">{{ document }}</a> <img src="/none.png"/> **b** {nb}'
AGENCY = "</w:t><b>Air & Co</b>"
QUICK = ["--method", "idw", "--cell-size", "4000"]


def picture(size=(300, 100), form="PNG"):
    Image.new("RGB", size, "teal").save(file := io.BytesIO(), form)
    return file.getvalue()


def pages(content):
    return [" ".join(p.extract_text().split()) for p in pypdf.PdfReader(io.BytesIO(content)).pages]


def words(content):
    if content.startswith(b"%PDF"):
        return " ".join(pages(content))
    if content.startswith(b"PK"):
        file = docx.Document(io.BytesIO(content))
        parts = file.element.body, file.sections[0].footer._element
        return " ".join(" ".join(p.text for part in parts for p in part.iter(qn("w:p"))).split())
    body = content.decode().partition("<body>")[2]
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", body)).split())


@pytest.fixture(scope="module")
def draft(tmp_path_factory):
    facts = facts_of(study := write_study(tmp_path_factory.mktemp("awkward")), cell=4000)
    sites = facts.study.sites(study.parent / "stations.csv")
    return compose([Subject(facts, at_sites=(facts.at(sites),))])


@pytest.fixture(scope="module")
def forms(draft):
    head = Letterhead(agency=AGENCY, date=dt.date(2026, 3, 3), logo=Logo.read(picture(), "a.png"))
    document = draft.worded("<h1>{{ 6*7 }}", f"{NOTE}\x00\x0b", head)
    return {suffix: render(document) for suffix, render in RENDERERS.items()}


@pytest.mark.parametrize("suffix", RENDERERS)
def test_names_titles_and_notes_stay_text(forms, suffix):
    text = words(forms[suffix])
    for given in (*NAMES, TITLE, NOTE, AGENCY, "<h1>{{ 6*7 }}", "<i>Simulated</i> ${x}"):
        assert given in text
    assert "3 March 2026" in text


def test_the_three_forms_hold_the_same_numbers(forms, draft):
    def figures(suffix):
        text = re.sub(r"Page \d+", "", words(forms[suffix])).replace(draft.footer, "")
        return Counter(re.findall(r"\d+(?:[.,]\d+)*", text))

    assert figures(".html").total() > 200 and figures(".docx") == figures(".html")
    # The PDF repeats a table's head on each page.
    assert figures(".pdf").keys() == figures(".html").keys() and figures(".pdf") >= figures(".html")


def test_page_1_has_findings_figures_and_a_large_map_and_footers_have_no_settings(forms, draft):
    first, second, *_ = texts = pages(forms[".pdf"])
    assert "was exceeded at" in first and "Estimated mean NO2" in first and "Every rule" in second
    logo, drawn = pypdf.PdfReader(io.BytesIO(forms[".pdf"])).pages[0].images
    assert drawn.image.height / drawn.image.width * 174 >= 88 and logo.image.size == (300, 100)
    assert all("Simulated data" in text and "power=" not in text for text in texts)


def test_each_form_records_what_made_it_and_links_to_nothing(forms):
    pdf = pypdf.PdfReader(io.BytesIO(forms[".pdf"]))
    record = json.loads(pdf.metadata.keywords)
    stated = re.search('provenance" content="(.*)">', forms[".html"].decode())[1]
    archive = zipfile.ZipFile(io.BytesIO(forms[".docx"]))
    stored = re.search(">(.*)<", archive.read("customXml/provenance.xml").decode())[1]
    assert record == json.loads(html.unescape(stated)) == json.loads(html.unescape(stored))
    assert (record["study"], record["airkrige_version"]) == (TITLE, __version__)
    assert (record["method"], record["settings"]["power"]) == ("idw", 2)
    assert not any(page.annotations for page in pdf.pages)
    assert not re.search(b"<w:(hyperlink|fld|instr)", archive.read("word/document.xml"))


@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not installed")
def test_the_word_file_opens_in_libreoffice_with_its_first_page_whole(forms, tmp_path):
    (path := tmp_path / "a.docx").write_bytes(forms[".docx"])
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "pdf", "--outdir", tmp_path, path]
    subprocess.run(command, check=True, capture_output=True, timeout=200)
    first, second, *_ = pages((tmp_path / "a.pdf").read_bytes())
    assert AGENCY in first and "Estimated mean NO2" in first
    assert "Notes from the author" in second and "=1+1 <a href" in second


@pytest.fixture
def blank(monkeypatch):
    """Maps without their drawing, which is slow."""
    monkeypatch.setattr(maps, "png_of", lambda figure: picture(figure.canvas.get_width_height()))


def test_the_longest_words_leave_page_1_its_map(draft, blank):
    long = ("Wide words " * 20)[:LONGEST_TITLE]
    document = draft.worded(long, "", Letterhead(agency=long, logo=Logo.read(picture(), "a.png")))
    assert "Estimated mean NO2" in pages(RENDERERS[".pdf"](document))[0]


def test_arabic_is_joined_and_runs_from_the_right_around_its_numbers():
    pdf = FPDF()
    pdf.add_page()
    Typesetter(pdf, fonts.Fonts.of([])).put([Line("a ببت 6 د", Style(9))], 10, 10)
    used = pdf.current_font.subset.items()
    glyphs = {code: glyph.glyph_name for glyph, code in used if glyph}
    operations = pypdf.PdfReader(io.BytesIO(pdf.output())).pages[0].get_contents().operations
    shown = b"".join(given[0].original_bytes for given, name in operations if name == b"Tj")
    seen = [glyphs[int.from_bytes(shown[at : at + 2])] for at in range(0, len(shown), 2)]
    # From the left: dal, 6, and then a final teh, a medial beh and an initial beh.
    expected = ["a", "uni062F", "six", "uniFE96", "uniFE92", "uniFE91"]
    assert [glyph for glyph in seen if glyph != "space"] == expected


def test_chinese_takes_an_installed_font_or_the_missing_one_is_named(draft, tmp_path, monkeypatch):
    document = draft.worded("北京")
    monkeypatch.setattr(fonts, "findSystemFonts", list)
    assert "Install Noto Sans CJK" in fonts.Fonts.of(document.texts()).warning()
    builder, glyphs, pen = FontBuilder(1000), [".notdef", "a", "b"], TTGlyphPen(None)
    builder.setupGlyphOrder(glyphs)
    builder.setupCharacterMap({ord("北"): "a", ord("京"): "b"})
    builder.setupGlyf({name: pen.glyph() for name in glyphs})
    builder.setupHorizontalMetrics(dict.fromkeys(glyphs, (1000, 0)))
    builder.setupHorizontalHeader(ascent=800, descent=-200)
    builder.setupNameTable({"familyName": "Han", "styleName": "Regular", "fullName": "Han"})
    builder.setupOS2(fsType=0)
    builder.setupPost()
    builder.save(tmp_path / "han.ttf")
    (tmp_path / "damaged.ttf").write_text("no font")
    monkeypatch.setattr(fonts, "findSystemFonts", lambda: list(tmp_path.glob("*.ttf")))
    assert not fonts.Fonts.of(document.texts()).warning()
    assert "北京" in pages(RENDERERS[".pdf"](document))[0]


def test_the_command_gives_the_figures_of_assess_and_ranks_any_number_of_sites(tmp_path, blank):
    study = str(write(tmp_path, days([45, 38, 30, 22, 18]), keys="death_rate = 950"))
    sites = {"station": [f"School{n}" for n in range(60)], "lat": 51.3}
    pd.DataFrame(sites | {"lon": [9.68 - n / 170 for n in range(60)]}).to_csv(
        listed := tmp_path / "sites.csv", index=False
    )
    flags = [f"--{name}={tmp_path / name}.csv" for name in ("exposure", "health")]
    assert main(["assess", study, *QUICK, *flags]) == 0
    assert main(["assess", study, *QUICK, f"--sites={listed}", f"--out={tmp_path}/at.csv"]) == 0
    assert main(["brief", study, *QUICK, f"--sites={listed}", f"--out={tmp_path}/a.html"]) == 0
    text, amount = words((tmp_path / "a.html").read_bytes()), Words().amount
    for row in pd.read_csv(tmp_path / "exposure.csv").query("rule == 'annual'").itertuples():
        assert amount(round(row.people_upper)) in text and f"{row.mean:.1f}" in text
    for row in pd.read_csv(tmp_path / "health.csv").query("function == 'who-2021'").itertuples():
        assert f"{row.share_lower:.1%} to {row.share_upper:.1%}" in text
        assert f"{amount(round(row.deaths_lower))} to {amount(round(row.deaths_upper))}" in text
    means = pd.read_csv(tmp_path / "at.csv").drop_duplicates("station").set_index("station")
    ranks = re.findall(r"(\d+) (School\d+) (?:\* )?([\d.]+)", text)
    assert [int(rank) for rank, *_ in ranks] == list(range(1, 61))
    shown = [float(mean) for *_, mean in ranks]
    assert shown == sorted(shown, reverse=True)
    assert shown == pytest.approx([means["estimate"][code] for _, code, _ in ranks], abs=0.06)


def test_several_pollutants_share_page_1_and_each_has_its_chapter(tmp_path, blank):
    write(tmp_path, days([18, 17, 16, 15], swing=0.1), "PM10")
    study = write(tmp_path, days([45, 38, 30, 22]))
    study.write_text(study.read_text().replace('"no2.csv"', '["no2.csv", "pm10.csv"]'))
    flags = ["--pollutant=no2", "--pollutant=PM10,NO2", "--language=es", "--date=2026-03-03"]
    assert main(["brief", str(study), *QUICK, *flags, f"--out={tmp_path}/a.pdf"]) == 0
    first, *others = pages((tmp_path / "a.pdf").read_bytes())
    assert "NO2 y PM10 en 2021" in first and "3 de marzo de 2026" in first
    assert "de NO2 de la UE se superó" in first and "de PM10 de la UE se cumplió" in first
    rest = " ".join(re.sub(r"^.*? Página \d+ ", "", page) for page in others)  # less the footers
    assert rest.count("Todas las normas") == 2 and "no deben sumarse" in rest


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--out", "a.odt"], "End the name in .pdf, .docx or .html"),
        (["--title", "x" * 121], "room for 120 characters"),
        (["--notes", "x" * 1501], "room for 1,500 characters"),
        (["--agency", "x" * 121], "in the agency's name"),
        (["--method", "persistence"], "no concentrations"),
        (["--language", "nl"], "Use one of en, es, de, fr, it"),
        (["--date", "3.3.2026"], "is not a date"),
        (["--logo", "stations.csv"], "not a whole PNG or JPEG"),
        (["--logo", "none.png"], "cannot be read"),
        (["--pollutant", "NO2,SO2"], "no pollutant 'SO2'"),
        (["--station", "S0"], "--measure-date"),
    ],
)
def test_what_cannot_be_briefed_is_refused_with_its_cause(
    tmp_path, monkeypatch, capsys, flags, message
):
    monkeypatch.chdir(tmp_path)
    assert main(["brief", str(write_study(tmp_path, days=5)), "--out", "a.pdf", *flags]) == 2
    assert message in capsys.readouterr().err
    assert not list(tmp_path.glob("a.*"))


def test_a_logo_that_is_cut_short_or_too_large_is_refused():
    assert Logo.read(picture((100, 400), "JPEG"), "a.jpg").height == 13
    Image.new("1", (6000, 5000)).save(huge := io.BytesIO(), "PNG")
    for content, cause in ((picture()[:80], "not a whole"), (huge.getvalue(), "past the limit")):
        with pytest.raises(InputError, match=cause):
            Logo.read(content, "a.png")
