import errno
import io
import shutil
import zipfile
from urllib.parse import parse_qs

import numpy as np
import pandas as pd
import pytest
from bokeh.models import Image

from core import Study
from dashboard.session import link
from dashboard.session.live import LiveFeed
from dashboard.session.state import PRIVATE, State
from dashboard.studies.data_root import VARIABLE
from dashboard.views.data import DataTab
from dashboard.views.data.tab import OPEN_STUDY, UPLOADS
from tests import agency_files

STATIONS = b"station,lon,lat\nA,11.5,48.1\nB,11.6,48.2\nC,11.4,48.25\nD,11.7,48.0\n"
NO2 = b"date,A,B,C,D\n2020-01-01,1,2,3,4\n2020-01-02,5,,7,8\n2020-01-03,9,10,11,12\n"
SMALL = {"stations.csv": STATIONS, "no2.csv": NO2}
AMBIGUOUS = b"date,A,B,C,D\n01/01/2020,1,2,3,4\n02/01/2020,5,6,7,8\n01/02/2020,9,10,11,12\n"


@pytest.fixture
def root(tmp_path, monkeypatch):
    monkeypatch.setenv(VARIABLE, str(tmp_path / "root"))
    return tmp_path.resolve() / "root"


@pytest.fixture
def new_tab(root):
    tabs = []

    def new_tab(files=None):
        tabs.append(tab := DataTab(State(tab="Data")))
        drop(tab, files or {})
        return tab

    yield new_tab
    for tab in tabs:
        tab.uploads().close()


def drop(tab, files):
    for name, content in files.items():
        tab.dropper._handle_msg({"name": name, "size": len(content)})
        tab.dropper._handle_msg({"piece": content})
    tab.dropper._handle_msg({"stored": len(files)})


def place(folder, files):
    folder.mkdir(parents=True)
    for name, content in files.items():
        (folder / name).write_bytes(content)


def zipped(files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return content.getvalue()


def roles(tab):
    return {row["path"]: row["role"] for row in tab.files.list.files}


def column(table, name):
    index = [head["name"] for head in table.columns].index(name)
    return [row[index][0] for row in table.rows]


def complaints(tab):
    return " ".join(
        [tab.problem.object, tab.files.notes.object, *(f["problem"] for f in tab.files.list.files)]
    )


def download(button):
    name, make = button._prepare()
    return name, io.BytesIO(make())


def test_untidy_uploads_become_a_study_with_the_right_readings(new_tab):
    tab = new_tab(agency_files.all_three())
    assert sorted(roles(tab).values()) == ["land_cover", "measurements", "stations"]
    tab.finish.use()
    assert (tab.state.tab, tab.state.study_key) == ("Map", PRIVATE)
    read, true = tab.state.selection.observations(), agency_files.readings()
    pd.testing.assert_frame_equal(
        read.to_frame()[true.stations.ids], true.to_frame(), check_freq=False
    )


def test_measurements_alone_ask_for_stations_and_the_next_drop_completes_them(new_tab):
    tab = new_tab({"no2.csv": NO2})
    assert "station" in tab.problem.object
    tab.finish.use()
    tab.finish.save()
    assert tab.state.selection is None and not tab.state.data_root.exists()
    drop(tab, {"stations.csv": STATIONS})
    assert tab.problem.object == ""
    assert column(tab.readings.table, "Mean") == ["5.0", "6.0", "7.0", "8.0"]
    assert column(tab.readings.table, "Complete")[1] == "66.7%"


def test_an_ambiguous_file_opens_the_setting_that_resolves_it(new_tab):
    tab = new_tab({"stations.csv": STATIONS, "no2.csv": AMBIGUOUS})
    assert tab.reading.study is None
    assert tab.files.list.chosen == "no2.csv"
    assert [f["name"] for f in tab.files.settings.fields if "group" not in f] == ["day_first"]
    for day_first, date in ((True, "2020-01-02"), (False, "2020-02-01")):
        tab.files.settings.edit("day_first", day_first)
        tab.finish.use()
        assert tab.state.selection.observations().to_frame().loc[date, "A"] == 5


def test_a_fault_that_shows_only_beside_other_files_is_put_on_its_file(new_tab):
    files = agency_files.all_three()
    headings = "Länge;Breite".encode("cp1252"), "Breite;Länge".encode("cp1252")
    tab = new_tab(files | {"Messstellen.csv": files["Messstellen.csv"].replace(*headings)})
    assert tab.files.list.chosen == "Messstellen.csv"
    assert "swap_coordinates = true" in tab.files.list.files[0]["problem"]
    tab.files.settings.edit("swap_coordinates", True)
    assert tab.reading.study.timezone.startswith("Europe/"), "the zone is guessed anew"
    np.testing.assert_allclose(
        tab.reading.study.stations.lon_lat, agency_files.readings().stations.lon_lat, atol=1e-6
    )


def test_a_setting_can_apply_to_all_alike_and_outlives_the_next_drop(new_tab):
    tab = new_tab(SMALL | {"no2-february.csv": NO2.replace(b"2020-01", b"2020-02")})
    tab.files.act("choose", "no2.csv")
    tab.files.settings.edit("for-all", True)
    tab.files.settings.edit("unit", "furlongs")
    assert any("furlongs" in f.get("error", "") for f in tab.files.settings.fields)
    tab.files.settings.edit("unit", "ppb")
    drop(tab, {"notes.pdf": b"%PDF-1.4"})
    readings = tab.reading.study.observations().to_frame()
    np.testing.assert_allclose(readings.loc[["2020-01-01", "2020-02-01"], "A"], 1.91, atol=0.01)
    assert any("ppb" in note for note in column(tab.readings.notes, ""))


def test_a_file_can_be_ignored_or_removed_with_its_archive(new_tab):
    tab = new_tab({"all.zip": zipped(SMALL | {"pm10.csv": NO2})})
    assert tab.reading.study.pollutants == ["NO2", "PM10"]
    tab.files.act("role", "all.zip/pm10.csv", "ignore")
    assert tab.reading.study.pollutants == ["NO2"]
    tab.files.act("remove", "all.zip/no2.csv")
    assert tab.source == OPEN_STUDY and not any(tab.uploads().folder.iterdir())


def test_uploads_are_invisible_to_others_until_they_are_saved(new_tab):
    mine = new_tab(SMALL)
    mine.finish.form.edit("title", "Köln <b>2020</b>")
    mine.finish.use()
    theirs = new_tab({"stations.csv": STATIONS, "no2.csv": NO2.replace(b",1,2,", b",99,2,")})
    theirs.finish.use()
    assert list(theirs.state.entries) == ["example:germany", "example:city", "example:city-years"]
    firsts = [tab.state.selection.observations().values[0, 0] for tab in (mine, theirs)]
    assert firsts == [1, 99]

    mine.finish.save()
    mine.uploads().close()
    later = new_tab()
    later.state.open(mine.state.study_key)
    assert later.state.selection.study.title == "Köln <b>2020</b>"
    assert later.state.selection.observations().values[0, 0] == 1


def test_saving_never_replaces_a_folder_and_a_failure_leaves_none(new_tab, root, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    place(root / "My-study", {"theirs.txt": b"kept"})
    tab = new_tab(SMALL)
    tab.finish.save()
    assert "Change the title" in tab.finish.saving.error
    tab.finish.form.edit("title", "Another")
    monkeypatch.setattr(shutil, "copyfile", full)
    tab.finish.save()
    assert "No space left" in tab.finish.saving.error
    assert [path.name for path in root.rglob("*")] == ["My-study", "theirs.txt"]
    assert tab.source == UPLOADS


@pytest.mark.parametrize("path", ["{absolute}", "../{other}/no2.csv", "../*/no2.csv"])
def test_an_uploaded_study_file_cannot_read_outside_its_folder(new_tab, path):
    other = new_tab(SMALL).uploads().folder
    path = path.format(absolute=(other / "no2.csv").as_posix(), other=other.name)
    study_file = f'stations = "stations.csv"\nmeasurements = ["{path}"]\n'.encode()
    tab = new_tab({"stations.csv": STATIONS, "study.toml": study_file})
    assert tab.reading is None or tab.reading.study is None
    assert "outside" in complaints(tab)


def test_no_uploaded_study_file_is_saved_unchecked(new_tab, root):
    stray = b'measurements = ["../../elsewhere.csv"]\n'
    new_tab(SMALL | {"inner/study.toml": stray, "other.TOML": stray}).finish.save()
    saved = {path.name: path for path in root.rglob("*") if path.is_file()}
    assert sorted(saved) == ["no2.csv", "stations.csv", "study.toml"]
    assert "elsewhere" not in saved["study.toml"].read_text()


def test_an_archive_cannot_write_outside_nor_a_raster_refer_to_another_file(new_tab, tmp_path):
    (outside := tmp_path / "corine.tif").write_bytes(agency_files.corine())
    virtual = f"""<VRTDataset rasterXSize="300" rasterYSize="260"><VRTRasterBand band="1">
        <SimpleSource><SourceFilename>{outside}</SourceFilename></SimpleSource>
        </VRTRasterBand></VRTDataset>"""
    escaping = zipped({f"{'../' * 12}{tmp_path.relative_to(tmp_path.anchor)}/escaped.csv": NO2})
    tab = new_tab(SMALL | {"more.zip": escaping, "corine.tif": virtual.encode()})
    assert "outside the archive" in complaints(tab)
    tab.files.act("role", "corine.tif", "land_cover")
    assert tab.reading.study is None and "corine.tif" in tab.problem.object
    assert not (tmp_path / "escaped.csv").exists()


def test_a_server_folder_is_read_in_place_and_its_study_file_replaced_only_on_request(
    new_tab, root
):
    place(folder := root / "downloads" / "2020", SMALL)
    tab = new_tab()
    tab.form.edit("source", "downloads/2020")
    assert tab.reading.study and sorted(path.name for path in folder.iterdir()) == sorted(SMALL)
    assert not any(row["remove"] for row in tab.files.list.files)
    tab.finish.form.edit("title", "First")
    tab.finish.save()
    assert tab.state.selection.study.title == "First" and tab.state.study_key != PRIVATE

    tab.form.edit("source", "downloads/2020")
    tab.finish.form.edit("title", "Second")
    tab.finish.save()
    assert "Tick the box" in tab.finish.saving.error and Study.open(folder).title == "First"
    tab.finish.form.edit("overwrite", True)
    tab.finish.save()
    assert tab.state.selection.study.title == "Second"


def test_the_download_opens_as_the_same_study(new_tab, tmp_path):
    tab = new_tab(SMALL)
    tab.finish.form.edit("timezone", "europe/rome")
    zipfile.ZipFile(download(tab.finish._archive)[1]).extractall(tmp_path / "mine")
    study = Study.open(tmp_path / "mine")
    assert study.timezone == "Europe/Rome"
    np.testing.assert_array_equal(
        study.observations().values, tab.reading.study.observations().values
    )


def test_the_picture_shows_each_gap_in_its_station_s_row(new_tab):
    plot = new_tab(SMALL).readings._picture.object.children[0]
    renderer = next(r for r in plot.renderers if isinstance(r.glyph, Image))
    rows = dict(
        zip(plot.y_range.factors, renderer.data_source.data["image"][0].tolist(), strict=True)
    )
    assert rows == {"A": [1, 1, 1], "B": [1, 0, 1], "C": [1, 1, 1], "D": [1, 1, 1]}


def test_the_open_study_is_described_for_the_chosen_period_and_its_gaps_filled(new_tab):
    tab = new_tab()
    tab.state.open("example:germany")
    tab.state.choose(end=pd.Timestamp("2005-03-31").date())
    measured = tab.state.selection.study.measured("PM10").between(None, "2005-03-31")
    counts = measured.present.sum(axis=1)
    assert column(tab.readings.table, "Readings") == [str(count) for count in counts]

    gaps = tab.readings.gaps
    gaps.fill()
    gaps.form.edit("longest", 1)
    table = pd.read_csv(download(gaps._download)[1])
    single = measured.present[:, :-2] & ~measured.present[:, 1:-1] & measured.present[:, 2:]
    assert (table.imputed.sum(), (~table.imputed).sum()) == (single.sum(), counts.sum())
    gaps.compare()
    assert column(gaps.comparison, "Way")[-1] == "Drawn from the station's own readings"

    tab.state.choose(end=None)
    assert gaps.filled is None and not gaps.comparison.visible


FAULTY = SMALL | {"no2.csv": b"date,A,B,C,D\n2020-01-01,9,8,900,7\n2020-01-02,5,6,500,7\n"}


def tick(tab, words, value=True):
    form = tab.readings.suspects.form
    form.edit(next(own["name"] for own in form.fields if words in own["label"]), value)


def test_one_click_leaves_a_suspect_out_of_a_draft_and_of_the_study_in_use(new_tab):
    tab = new_tab(FAULTY)
    tab.finish.use()
    tick(tab, "Leave out: C reads")
    assert tab.state.selection.observations().stations.ids == ["A", "B", "D"]
    assert 'exclude = [{ station = "C", pollutant = "NO2" }]' in tab.reading.survey.text()
    tick(tab, "Leave out C", False)
    assert len(tab.state.selection.observations().stations) == 4


def test_a_stretch_left_out_of_an_open_study_is_in_its_link(root):
    place(
        root / "town",
        FAULTY | {"study.toml": b'stations = "stations.csv"\nmeasurements = "no2.csv"'},
    )
    tab = DataTab(state := State([str(root / "town")], tab="Data"))
    state.open("town")
    for name, value in {"station": "A", "from": "2020-01-02", "leave": True}.items():
        tab.readings.suspects.form.edit(name, value)
    assert (
        'exclude = [{ station = "A", from = 2020-01-02 }]' in tab.readings.suspects.keeping.object
    )
    asked = parse_qs(link.query(state))
    restored = link.restore(asked, "town", state.entries["town"].open())["selection"]
    np.testing.assert_array_equal(restored.observations().values[0], [9, np.nan])
    assert LiveFeed(state).look() == (None, "", "")


def test_of_a_large_campaign_a_sample_with_both_extremes_is_shown(new_tab):
    rows = "".join(
        f"T{n},{11 + n / 2000},{48 + n % 40 / 100},{20 + n / 100}\n" for n in range(1201)
    )
    tab = new_tab({"tubes_2018.csv": f"site,lon,lat,NO2\n{rows}".encode()})
    codes = column(tab.readings.table, "Code")
    assert (len(codes), codes[0], codes[-1]) == (1000, "T0", "T1200")
