"""The simulated city's files as an analyst would bring them: no study file, nothing tidied."""

from functools import cache
from io import BytesIO

import pandas as pd

from core.simulation import simulate_city
from tests.browsing import ROOT


@cache
def readings():
    """Ten days of NO2. None is past the 12th, so a date like 02/01/2025 can be read two ways."""
    return simulate_city(0, days=10).observations("NO2")


def stations():
    """Semicolons, decimal commas, German headings, and the Windows code page."""
    sites = readings().stations
    lon, lat = sites.lon_lat.round(6).T
    table = pd.DataFrame(
        {"Stationscode": sites.ids, "Name": sites.names, "Länge": lon, "Breite": lat}
    ).assign(Typ=sites.types)
    return table.to_csv(index=False, sep=";", decimal=",").encode("cp1252")


def sheet():
    """A workbook with a title, stations by name, local time and a dash for a gap."""
    table = readings().to_frame().set_axis(readings().stations.names, axis="columns")
    table.index = readings().timeline.local.rename("Zeit")
    content = BytesIO()
    with pd.ExcelWriter(content, engine="openpyxl") as workbook:
        table.to_excel(workbook, startrow=2, na_rep="-")
        workbook.book.active["A1"] = "Stickstoffdioxid in µg/m³, simuliert"
    return content.getvalue()


def corine():
    return (ROOT / "assets" / "examples" / "city" / "corine.tif").read_bytes()


def all_three():
    return {"Messstellen.csv": stations(), "Stundenwerte.xlsx": sheet(), "U2018_CLC.tif": corine()}
