"""Links keep their meaning, saves hide nothing, and the first page is a study that opens."""

import shutil

import pytest

from dashboard.session import link
from dashboard.session.state import State
from dashboard.studies import keys
from dashboard.studies.catalogue import catalogue
from dashboard.studies.data_root import VARIABLE, folders_in
from dashboard.studies.draft import Draft, save_copy, save_in_place
from tests.town import readings, write_readings, write_town


@pytest.fixture
def root(tmp_path, monkeypatch):
    monkeypatch.delenv(VARIABLE, raising=False)
    monkeypatch.setenv("AIRKRIGE_CACHE_DIR", str(tmp_path / "cache"))
    return tmp_path.resolve() / "root"


def put(root, *folders):
    for folder in folders:
        (root / folder).mkdir(parents=True)
        (root / folder / "study.toml").write_text(f'title = "{folder}"')


def titles(root):
    return {key: entry.title for key, entry in catalogue([str(root)]).items()}


def restart_without_the_cache(root):
    keys._records.clear()
    shutil.rmtree(root.parent / "cache")


def surveyed(folder, title):
    write_town(folder, days=1).unlink()
    return Draft(folder=folder, within=folder).described(title=title).read().survey


def test_studies_that_were_there_before_get_the_keys_of_the_first_link_format(root):
    put(root, "2020/north", "2021/north", "north", "south")
    assert titles(root) == {
        "north": "north",
        "south": "south",
        "north (2)": "2020/north",
        "north (3)": "2021/north",
    }


def test_a_saved_study_takes_over_no_link(root, tmp_path):
    put(root, "2020/north")
    assert titles(root) == {"north": "2020/north"}
    assert not list(root.glob(".*")), "nothing is written while the names are enough"
    save_copy(surveyed(tmp_path / "uploads", "north"), root)
    assert titles(root) == (wanted := {"north": "2020/north", "north (2)": "north"})
    restart_without_the_cache(root)
    assert titles(root.rename(tmp_path / "moved")) == wanted


def test_a_link_to_a_deleted_study_opens_no_other_and_one_to_a_moved_study_holds(root):
    put(root, "a/north", "b/north")
    titles(root)
    shutil.rmtree(root / "a")
    put(root, "c/north")
    (root / "b").rename(root / "d")
    assert titles(root) == {"north (2)": "b/north", "north (3)": "c/north"}


def test_saving_in_a_folder_of_colleagues_studies_hides_none(root):
    put(root, "2020/north", "2020/south")
    before = titles(root)
    save_in_place(surveyed(root / "2020", "Mine"), overwrite=False)
    assert titles(root) == before | {"2020": "Mine"}
    restart_without_the_cache(root)
    put(root, "2020/west")
    assert titles(root) == before | {"2020": "Mine", "west": "2020/west"}
    assert "2020/north" in folders_in(root)


def landed(root, **asked):
    state = State([str(root)])
    state.land(lambda key, study: link.restore(asked, key, study))
    return state


def test_the_first_page_passes_over_studies_that_cannot_be_mapped(root):
    put(root, "a-empty")
    write_town(root / "b-lost", days=1).with_name("no2.csv").unlink()
    assert "measurements" in landed(root).opening.error
    write_town(root / "c-two-stations", days=1)
    for name in ("no2.csv", "nox.csv"):
        write_readings(root / "c-two-stations" / name, readings(1).iloc[:, :2])
    write_town(root / "d-good", days=1)
    state = landed(root, study=["gone"])
    assert (state.study_key, state.opening.error) == ("d-good", "")
    assert "'gone', which is not on this server" in state.notice
    state.open("b-lost")
    assert "no2.csv" in state.opening.error
