import re
import string
from collections import Counter

import pandas as pd
import pytest
from matplotlib.text import Text

from core import Study
from core.change import Measure
from core.change.findings import changes_of
from core.version import __version__
from dashboard.reports.briefing import charts, maps
from dashboard.reports.briefing.compose import compose
from dashboard.reports.briefing.document import Picture
from dashboard.reports.briefing.front import Subject
from dashboard.reports.cartography.atlas import CREDIT
from dashboard.reports.words import LANGUAGES, Words, catalogue
from tests.networks import days, facts_of, text_of, write

OTHERS = [language for language in LANGUAGES if language != "en"]
NAMES = "Place Kassel Aville Beville zones geojson AirKrige idw Natural Earth GeoNames CC BY NO µg"


def forms(text):
    return list(text.values()) if isinstance(text, dict) else [text]


def slots(text):
    names = {name for _, name, *_ in string.Formatter().parse(text) if name}
    return (names - {"range"}) | ({"lower", "upper"} if "range" in names else set())


def words_in(text):
    return set(re.findall(r"[^\W\d_]{2,}", text.lower()))


def numbers_in(text, language):
    group, point = {"en": ",.", "fr": "\u202f,"}.get(language, ".,")
    found = re.findall(
        rf"\d+(?:[{group}]\d{{3}})*(?:[{point}]\d+)?",
        text.replace(__version__, "").replace(CREDIT, ""),
    )
    return Counter(float(number.replace(group, "").replace(point, ".")) for number in found)


@pytest.fixture(scope="module")
def subject(tmp_path_factory):
    """With every section: years of readings, a measure, deaths, sites and a station outside."""
    readings = days([48, 42, 30, 25, 28, 19, 33], 1461, "2018-01-01", swing=0.3)
    readings = readings.mul(0.95 ** (readings.index.year - 2021), axis=0).round(1)
    kinds = ["traffic", *["background"] * 6]
    folder = tmp_path_factory.mktemp("years")
    path = write(folder, readings, outside=1, type=kinds, keys="death_rate = 950")
    study = Study.open(path)
    facts = facts_of(study, readings=study.observations(start="2021"))
    sites = study.sites(pd.DataFrame({"station": ["1", "2"], "lon": [9.4, 9.6], "lat": 51.3}))
    measure = Measure(date="2021-01-01", stations=("S0",), before=180, after=180)
    return Subject(facts, changes_of(study, "NO2", measure), (facts.at(sites),))


def test_every_message_has_every_language_with_the_same_slots_and_numbers():
    for key, texts in catalogue().items():
        assert list(texts) == list(LANGUAGES), key
        english = forms(texts["en"])[-1]
        for text in (form for language in OTHERS for form in forms(texts[language])):
            assert slots(text) == slots(english), key
            assert sorted(re.findall(r"\d+", text)) == sorted(re.findall(r"\d+", english)), key


@pytest.mark.parametrize("language", OTHERS)
def test_a_translation_has_the_same_numbers_and_no_english_but_names(
    subject, language, monkeypatch
):
    document = compose([subject], language)
    for text, english in zip(document.texts(), compose([subject]).texts(), strict=True):
        assert numbers_in(text, language) == numbers_in(english, "en"), (text, english)
    drawn = []
    for module in (charts, maps):
        monkeypatch.setattr(module, "png_of", lambda figure: drawn.extend(figure.findobj(Text)))
    pictures = [part for part in document.parts() if isinstance(part, Picture)]
    for picture in pictures if language == "de" else pictures[2:]:
        picture.fitted()
    locale, towns = (
        Words(language).locale,
        maps.Backdrop.of(subject.facts.study, None).basemap.towns,
    )
    own = [form for texts in catalogue().values() for form in forms(texts[language])]
    own = [re.sub(r"\{\w+\}", " ", form) for form in own]
    own += [*locale.months["format"]["wide"].values(), *locale.list_patterns["standard"].values()]
    own += [*locale.months["stand-alone"]["abbreviated"].values(), *towns["name"], NAMES, "km"]
    own += locale.months["format"]["abbreviated"].values()
    own += ["Jahresgrenzwert Tagesgrenzwert Stundengrenzwert Germany"]
    found = " ".join([*document.texts(), *(text.get_text() for text in drawn)])
    assert len(pictures) == 5 and words_in(found) - words_in(" ".join(own)) == set()


def test_the_trend_and_the_measure_have_their_sections(subject):
    text = text_of(subject.facts, changes=subject.changes)
    assert re.search(r"From 2018 to 2021, the stations’ mean NO2 fell by 1\.\d+ µg/m³ a year", text)
    assert (
        "The measure of 1 January 2021" in text and "where the measure applied (Place S0)" in text
    )


def test_numbers_and_dates_are_written_in_the_languages_way():
    day = pd.Timestamp("2026-03-01")
    written = [(say.number(12345.5), say.date(day)) for say in map(Words, ("en", "de", "fr"))]
    assert written == [
        ("12,345.5", "1 March 2026"),
        ("12.345,5", "1. März 2026"),
        ("12\u202f345,5", "1 mars 2026"),
    ]
