"""Pollutants, weather and units: their names, and conversion to µg/m³."""

import re
import unicodedata
from functools import lru_cache

from core.data import UNIT
from core.errors import InputError
from core.readers.words import fold, unbracketed, words
from core.wording import short

# Patterns on lower-case words without accents. The order is the order that studies list them in.
_POLLUTANTS = {
    "NO2": r"no2|^no 2$|nitrogen ?dioxide|stickstoffdioxid|dioxido de nitrogeno|dioxyde d azote"
    r"|(?:biossido|diossido) (?:di|d) azoto|stikstofdioxide",
    "NOx": r"(?:nox|^no x$)(?: (?:as|als) no2)?|noxasno2|(?:nitrogen oxides|oxides of nitrogen)"
    r"(?: as (?:nitrogen dioxide|no2))?|stick(?:stoff)?oxide|oxidos de nitrogeno|oxydes d azote"
    r"|ossidi (?:di|d) azoto",
    "PM10": r"pm ?10|particulas 10 ?[μu]m",
    "PM2.5": r"pm ?2 ?5|particulas 2 5 ?[μu]m",
    "O3": r"o3|^o 3$|ozon[eo]?",
    "NO": r"nitric oxide|nitrogen monoxide|stickstoffmonoxid|monoxido de nitrogeno"
    r"|monoxyde d azote|monossido di azoto",
    "SO2": r"so2|^so 2$|sul(?:ph|f)ur dioxide|schwefeldioxid|dioxido de azufre|dioxyde de soufre"
    r"|biossido di zolfo",
    "CO": r"carbon monoxide|kohlen(?:stoff)?monoxid|monoxido de carbono|monoxyde de carbone"
    r"|monossido di carbonio",
    "PM1": r"pm ?1(?: 0)?",
    "C6H6": r"c6h6|benzene|benzol|benceno",
    "NH3": r"nh3|ammonia|ammoniak",
}
POLLUTANTS = tuple(_POLLUTANTS)
#: The parameter codes of the United States' Air Quality System, which no other list shares.
_AQS = {"42602": "NO2", "42603": "NOx", "42601": "NO", "44201": "O3", "42401": "SO2"}
_AQS |= {"42101": "CO", "81102": "PM10", "88101": "PM2.5"}
_PATTERNS = {
    name: re.compile(rf"(?<![a-z])(?:{pattern})(?![a-z])(?!\d(?!\d{{3}}\b))")
    for name, pattern in _POLLUTANTS.items()
}
WEATHER = {
    "temperature": "temperature temp airtemp airtemperature temperatur lufttemperatur temperatura "
    "temperature2m t2m tempc temperaturec",
    "humidity": "humidity relativehumidity relativehumidity2m rh hr luftfeuchte luftfeuchtigkeit "
    "feuchte relativefeuchte relativeluftfeuchte humedad humedadrelativa humidite "
    "humiditerelative umidita umiditarelativa",
    "wind_speed": "windspeed windspeed10m wind ws wspd windgeschwindigkeit velocidadviento "
    "velocidaddelviento viento vitesseduvent vitessevent vent velocitadelvento velocitavento vento",
}
_FILLER = re.compile(
    r"conc\w*|konzentration|value|valor|valeur|valore|wert|messwert|mean|avg|average|media|moyenne"
    r"|\w*mittel\w*|hourly|daily|measured|particulate|matter|feinstaub|particul\w+|in|en|1h|24h|mw"
)
#: Words after a pollutant that say how it was measured, and not that it is another quantity.
_MANNER = re.compile(
    r"air|aerosol|principal|primary|local|conditions?|total|stp|lc|frm|fem|mass|teom|bam|fdms"
    r"|gravimetri\w+|ref|reference|ambient|outdoor|sm2005|particelle|sospese|particles?|raw"
    r"|0|10um|1|h|hr|hour"
)
_STATISTICS = {
    "8-hour": r"8 ?(?:h|hrs?|hours?|std|stunden\w*|horas?|heures?|ore)|hour8|eight|acht ?stunden\w*"
    r"|octohorari\w+|mda8",
    "index": r"aqi|caqi|index|indice|indexwert|nowcast",
    "running": r"running|rolling|moving|floating|gleitend\w*|glissante?|mobile|movil",
    "other": r"(?<!\d )min|\w*minim[auoi]\w*|lowest|percentile?|perzentil|p9\d|count|capture|sd"
    r"|stdev|stddev|deviation|uncertainty|exceed\w+|\w*uberschreitung\w*|aot40",
    "max": r"\w*max|\w*maxim[auoi]\w*|massim[oa]|\w*hochst\w*|highest|peak",
}
_MASS = re.compile(
    r"(?<![a-z])(?:a?([μu]|micro|mikro|mc)|(m|milli)|(n|nano))g(?:r|ramm?[eoi]?s?)?"
    r"[\s./_*·-]*(?:per[\s_])?(?:n?m\s?\^?[-−]?(?:a?3|\?)|mc|cubic met\w+)"
)
_MIXING = re.compile(r"(?<![a-z])(?:pp([bm])v?|parts per ([bm])illion)(?![a-z])")
_TO_MICROGRAMS = {UNIT: 1.0, "mg/m³": 1e3, "ng/m³": 1e-3}
#: µg/m³ in one ppb at 20 °C and 101.3 kPa: the molar mass over 24.055 litres. NOx counts as NO2.
_PER_PPB = {
    "NO2": 1.9125,
    "NOx": 1.9125,
    "NO": 1.2474,
    "O3": 1.9953,
    "SO2": 2.6633,
    "CO": 1.1644,
    "C6H6": 3.2472,
    "NH3": 0.7080,
}


@lru_cache(maxsize=4096)
def split_label(text: str) -> tuple[tuple[str, ...], str]:
    """The quantities that a text names, and the words that are left.

    >>> split_label("DEBY001_NO2 (µg/m³)"), split_label("Feinstaub (PM₁₀)")
    ((('NO2',), 'deby001'), (('PM10',), ''))
    """
    text = re.sub(r"</?su[bp]>", "", text[:500])
    bare = fold(unbracketed(text))
    for name, spellings in WEATHER.items():
        if bare in spellings.split():
            return (name,), ""
    rest = " ".join(words(_MIXING.sub(" ", _MASS.sub(" ", _plain(text)))))
    found = []
    for name in sorted(_PATTERNS, key=lambda name: name != "NOx"):  # "NOx as NO2" is not NO2
        rest, count = _PATTERNS[name].subn(" ", rest)
        found += [name] * bool(count)
    left = [word for word in rest.split() if not (found and _FILLER.fullmatch(word))]
    for name in ("NO", "CO"):  # Also plain words, so they count only alone or in capitals.
        alone = [word for word in left if not re.fullmatch(r"(19|20)\d\d", word)] == [name.lower()]
        capitals = not text.isupper() and re.search(rf"(?<![^\W_]){name}(?![^\W_]|\.)", text)
        if name.lower() in left and (alone or capitals):
            found += [name] * (name not in found)
            left.remove(name.lower())
    return tuple(found), " ".join(left)


def pollutant_in(text: str) -> str | None:
    """The pollutant that a title or a file name names, if it names just one."""
    found = split_label(text)[0]
    return found[0] if len(found) == 1 and found[0] not in WEATHER else None


def quantity_named(text: str) -> str:
    """The usual spelling of a quantity. One that is not known keeps its name."""
    found, rest = split_label(text)
    plain = len(found) == 1 and all(map(_MANNER.fullmatch, rest.split()))
    return found[0] if plain else _AQS.get(text) or short(text.strip())


@lru_cache(maxsize=4096)
def statistic_in(text: str) -> str:
    """What a name says that its values are, if not means: max, 8-hour, index, running or other.

    >>> [statistic_in(name) for name in ("Daily Max 1-hour NO2", "O3_max8h", "NO2 (15 min)")]
    ['max', '8-hour', '']
    """
    said = re.sub(r"(?<=max)(?=\d)", " ", " ".join(words(text[:300])))
    found = (name for name, own in _STATISTICS.items() if re.search(rf"\b(?:{own})\b", said))
    return next(found, "")


@lru_cache(maxsize=4096)
def unit_in(text: str) -> str | None:
    """The unit of concentration that a text holds.

    >>> unit_in("V ugm-3"), unit_in("CO [mg.m-3]"), unit_in("NO2")
    ('µg/m³', 'mg/m³', None)
    """
    plain = _plain(text[:500])
    if mass := _MASS.search(plain):
        return UNIT if mass[1] else "mg/m³" if mass[2] else "ng/m³"
    mixing = _MIXING.search(plain)
    return f"pp{mixing[1] or mixing[2]}" if mixing else None


def unit_named(text: str) -> str:
    if unit := unit_in(text):
        return unit
    raise InputError(f"'{short(text)}' is not a known unit", "Use µg/m³, mg/m³, ng/m³, ppb or ppm")


def to_micrograms(pollutant: str, unit: str) -> float | None:
    """The factor that turns a unit into µg/m³; None for particles that are not given by mass."""
    if unit in _TO_MICROGRAMS:
        return _TO_MICROGRAMS[unit]
    if pollutant not in _PER_PPB:
        return None
    return _PER_PPB[pollutant] * (1000 if unit == "ppm" else 1)


def _plain(text: str) -> str:
    """Lower case, with the ways in which a wrong encoding spoils µ and ³ undone."""
    text = re.sub(r"[?\ufffd]+(?=g/m)", "µ", text.replace("Â", "").replace("Î¼", "µ"))
    return unicodedata.normalize("NFKC", text.replace("\ufffd", "?")).casefold()
