"""Column names and keywords in English, Spanish, German, French and Italian, and some more."""

import re
import unicodedata
from functools import lru_cache

_BRACKETS = re.compile(r"\(.*?\)|\[.*?\]")
_WORD = re.compile(r"[^\W_]+")
_LINKS = {"de", "del", "della", "di", "du", "la", "le", "l", "d", "der", "des", "of", "the"}

#: What a column may be called, the surest name first.
COLUMN_NAMES = {
    "station": """air_quality_station_eoi_code station_european_code eoi_code eoi aqe_code
        station_code station_id id_station code_station site_code site_id location_id stationscode
        stationsnummer stationskennung stations_id station_number station_no station_nr
        messstellennummer codigo_estacion cod_estacion id_estacion codi_eoi code_site id_site
        codice_stazione cod_stazione id_stazione uk_air_id sensor_id sensor_index id_sensore
        monitor_id kod_stacji tube_id diffusion_tube_id codigo codice code kennung station site
        estacion messstation messstelle messort stazione centralina location standort monitor sensor
        id stations estacio meetstation""",
    "name": """air_quality_station_name station_name site_name local_site_name location_name
        stationsname name_station messstellenname nombre_estacion nom_estacio nom_station nom_site
        nome_stazione stationsnaam name nombre nom nome bezeichnung denominazione libelle label
        station site estacion messstation messstelle stazione location standort""",
    "alias": """sampling_point_id sampling_point air_quality_station station_local_code
        air_quality_station_nat_code local_code codigo_corto eu_site_id nr nummer numero number""",
    "time": """datetime_utc utc time_utc date_utc date_gmt timestamp_utc datetime_begin
        datetime_from datetime timestamp date_time_local local_time time_local start start_time
        start_date begin from zeitstempel zeitpunkt datum_zeit datum_uhrzeit datum_und_uhrzeit
        beginn anfang von startzeit datum_von date_from from_date fecha_desde fecha_hora
        fecha_y_hora fecha_inicio inicio date_heure date_et_heure horodatage date_debut debut
        data_ora data_e_ora data_inizio inizio date datum fecha data date_local measurement_date
        messdatum fecha_medida date_mesure data_rilevamento begindatumtijd date_on date_out
        exposure_start deployed week_commencing week_starting week_beginning period periodo periode
        zeitraum""",
    "end": """datetime_end datetime_to end end_time end_date to ende bis endzeit datum_bis
        date_to to_date fecha_hasta fecha_fin fin date_fin data_fine fine einddatumtijd date_off
        date_in exposure_end collected week_ending""",
    "hour": """hour time uhrzeit stunde zeit hora heure ora orario hr hh hour_ending time_local
        local_time time_utc time_gmt hour_beginning time_day tiempo temps tempo""",
    "minute": "minute minuto",
    "day": "day tag dia jour giorno dd",
    "week": "week iso_week kw kalenderwoche woche semana semaine settimana",
    "month": "month monat mes mois mese mm",
    "year": "year jahr ano anio any annee anno yyyy",
    "value": """value concentration conc messwert wert konzentration valor concentracion valeur
        valore concentrazione measurement measured_value measure_value reading result
        sample_measurement arithmetic_mean medida mesure misura mean mittelwert media moyenne
        average values""",
    "pollutant": """pollutant air_pollutant pollutant_name parameter parameter_name species
        component schadstoff luftschadstoff komponente messgrosse contaminante contaminant
        magnitud parametro polluant parametre inquinante variable substance stoff wskaznik""",
    "unit": """unit units unit_measurement unit_measure units_measure uom einheit masseinheit
        unidad unidades unitats unite unite_mesure unita unita_misura eenheid jednostka""",
    "flag": """validity valid is_valid gultig gultigkeit valido validez validado validite
        valide validita validato validity_flag flag status quality quality_flag qc qc_flag qa
        estado statut code_qualite stato qualitat""",
    "verification": "verification verification_status ratification provisional_or_ratified",
    "timezone": "timezone time_zone zeitzone fuseau_horaire zona_horaria",
    "reported": "result_time",
    "averaging": """agg_type averaging_time averaging_period art_auswertung time_scope avg_period
        bep_periode sample_duration statistic aggregation type_valeur""",
    "lon": """lon longitude long lng longitud longitudine lange langengrad laenge laengengrad
        geo_lange geographische_lange geografische_lange station_longitude site_longitude lon_x""",
    "lat": """lat latitude latitud latitudine breite breitengrad geo_breite
        geographische_breite geografische_breite station_latitude site_latitude lat_y""",
    "x": """x easting east utm_x x_utm utm_e utm_est utm_east rechtswert ostwert ost
        coordenada_x coord_x x_coord x_coordinate coordinate_x coordonnee_x coordinata_x
        x_koordinate point_x""",
    "y": """y northing north utm_y y_utm utm_n utm_nord utm_north hochwert nordwert nord
        coordenada_y coord_y y_coord y_coordinate coordinate_y coordonnee_y coordinata_y
        y_koordinate point_y""",
    "position": """geometry wkt geom lat_lon lat_long lat_lng latitude_longitude lon_lat
        longitude_latitude coordinates geo_point geo_point_2d coordonnees coordenadas koordinaten
        coordinate georeferencia""",
    "crs": "crs epsg srid srs projection",
    "altitude": """altitude elevation alt elev station_altitude altitud altura hohe hoehe
        hohe_u_nn stationshohe seehohe quota altitudine height""",
    "type": """air_quality_station_type station_type site_type type_station aqe_type
        environment_type location_type art_station stationstyp stationstype stationsart nom_tipo
        tipo_estacion tipus_estacio type_influence influence tipo_stazione type typ tipo
        tipologia typologie""",
    "area": """air_quality_station_area station_type_area station_area area_type type_area
        aqe_area stationsumgebung umgebung tipo_area tipo_zona area_urbana type_implantation
        implantation stationsgebied area gebiet zona zone""",
    "population": """population pop inhabitants residents einwohner ewz bevolkerung poblacion
        habitantes habitants popolazione abitanti total_population pop_total tot_p
        num_personas personas residenti inwoners persons people""",
    "deaths": """deaths natural_deaths todesfalle sterbefalle gestorbene defunciones muertes deces
        decessi morti""",
    "class": """code_18 code_12 code_06 code_00 code_90 clc_code clc clc18 clc12 grid_code
        code_2021 code_2018 code_2012 code_2006 code""",
}
_DECORATION = re.compile(r"(wgs84|wgs|etrs89|decimaldegrees|degrees|deg|dd|utc|gmt|mez|cet|km|m)+$")

_TYPES = {
    "home": r"^(homes?|house|house front|dwelling|facade|vivienda|wohnhaus|domicile|abitazione)$",
    "traffic": r"traf|verkehr|verkeer|road|kerb|curb|street|strasse|^ut$|^t$",
    "industrial": r"industr|^i$",
    "background": r"background|hintergrund|achtergrond|fond|fons|^uf$|^b$|^bg$",
}
_AREAS = {
    "suburban": r"suburb|voo?rstad|periurb|peri urb",
    "rural": r"rural|landlich|remote|regionaal",
    "urban": r"urba|stadt|^stad$",
}
_MONTH_NAMES = """january enero januar janner janvier gennaio
    february febrero februar fevrier febbraio
    march marzo marz maerz mrz mars
    april abril avril aprile
    may mayo mai maggio
    june junio juni juin giugno
    july julio juli juillet luglio
    august agosto aout
    september septiembre setiembre septembre settembre
    october octubre oktober octobre ottobre
    november noviembre novembre
    december diciembre dezember decembre dicembre"""
MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES.splitlines(), 1)
    for name in names.split()
    for length in (3, 4, 20)
    if name[:length] != "jui"
}
#: Words that give a column its role wherever they stand in its name.
_TELLING = {
    "lon": "longitude longitud longitudine lon lng langengrad",
    "lat": "latitude latitud latitudine lat breitengrad",
    "x": "easting rechtswert",
    "y": "northing hochwert",
    "altitude": "altitude altitud altitudine elevation",
    "value": "conc concentration concentracion concentrazione konzentration",
    "flag": "qc",
}
_OF_A_GRID = re.compile(r"coord\w*|koord\w*|utm\d*|etrs\d*|lambert\d*|rd|lv95|grid|ref")
_MEASURED = re.compile(r"conc\w*|value|result|nox?|co|[a-z]{1,2}\d+")
_OWNERS = re.compile(r"station|estacion?|stazione|site|messstelle|properties|fields")


def words(text: str) -> list[str]:
    """Lower-case words without accents.

    >>> words("Estación PM₁₀")
    ['estacion', 'pm10']
    """
    if text.isascii():
        return _WORD.findall(text.lower())
    plain = unicodedata.normalize("NFKD", text).casefold()
    return _WORD.findall("".join(c for c in plain if not unicodedata.combining(c)))


def fold(text: str) -> str:
    """A spelling that ignores case, accents, spaces and punctuation."""
    return "".join(words(text))


def unbracketed(text: str) -> str:
    return _BRACKETS.sub(" ", text[:300]).strip()


@lru_cache(maxsize=4096)
def roles_of(name: str) -> dict[str, float]:
    """The roles that a column of this name could have, each with a rank; low is sure.

    >>> list(roles_of("Latitud (WGS84)"))
    ['lat']
    """
    parts = words(unbracketed(name))
    key = "".join(word for word in parts if word not in _LINKS)
    for penalty, spelling in enumerate(("".join(parts), key, _DECORATION.sub("", key))):
        if spelling in _RANKS:
            return {role: rank + 100 * (penalty == 2) for role, rank in _RANKS[spelling].items()}
    return _roles_by_word([word for word in parts if word not in _LINKS]) if len(parts) > 1 else {}


def _roles_by_word(parts: list[str]) -> dict[str, float]:
    """For a name that is not known as a whole: its words in any order, or a telling one.

    >>> [list(roles_of(name)) for name in ("Time Start", "estacion_coord_UTM_x", "Long Beach")]
    [['time'], ['x'], []]
    """
    if found := _UNORDERED.get(frozenset(parts)):
        return {role: rank + 100 for role, rank in found.items()}
    if parts and parts[-1] in ("flag", "status", "validity", "valid", "qc"):
        return {"flag": 200}
    if len(parts) in (2, 3) and parts[-1] in ("unit", "units") and _MEASURED.fullmatch(parts[0]):
        return {"unit": 200}
    if parts and _OWNERS.fullmatch(parts[0]):
        found = _RANKS.get("".join(parts[1:]), {})
        if found := {role: rank + 200 for role, rank in found.items() if role not in _NOT_OWNED}:
            return found
    told = {role for role, own in _TELLING.items() if set(own.split()) & set(parts)}
    if any(map(_OF_A_GRID.fullmatch, parts)):
        told = told or {"x", "y"} & set(parts)
    return {"position": 300} if told == {"lon", "lat"} else dict.fromkeys(sorted(told)[:1], 300)


def site_type(text: str) -> str | None:
    """A site type. An area alone, such as 'Suburbana', is background."""
    plain = " ".join(words(text))
    found = next((kind for kind, pattern in _TYPES.items() if re.search(pattern, plain)), None)
    return found or ("background" if site_area(text) else None)


def site_area(text: str) -> str | None:
    plain = " ".join(words(text))
    if plain.startswith(("rural", "landlich")):
        return "rural"
    return next((kind for kind, pattern in _AREAS.items() if re.search(pattern, plain)), None)


#: A date or a number that belongs to a station is not that of a reading.
_NOT_OWNED = {"time", "end", "hour", "minute", "day", "week", "month", "year", "value"}
_RANKS: dict[str, dict[str, float]] = {}
_UNORDERED: dict[frozenset[str], dict[str, float]] = {}
for _role, _names in COLUMN_NAMES.items():
    for _rank, _name in enumerate(_names.split()):
        _RANKS.setdefault(fold(_name), {}).setdefault(_role, _rank)
        if len(_words := frozenset(words(_name))) > 1:
            _UNORDERED.setdefault(_words, {}).setdefault(_role, _rank)
