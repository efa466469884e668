from pathlib import Path

import pytest

from core.errors import InputError
from dashboard.studies.data_root import VARIABLE, data_root, folder_named, folders_in, studies_in


@pytest.fixture
def root(tmp_path, monkeypatch):
    monkeypatch.delenv(VARIABLE, raising=False)
    root = tmp_path.resolve() / "root"
    for folder in ("downloads/2020", "bavaria/published", ".saving-1/study", "../outside"):
        (root / folder).mkdir(parents=True)
    for folder in ("downloads/2020", "bavaria", "bavaria/published", ".saving-1/study"):
        (root / folder / "study.toml").touch()
    return root


def test_the_root_is_named_or_served_or_at_home(root, monkeypatch):
    study = str(root / "bavaria")
    assert data_root(["example:city", study, str(root)]) == root
    assert data_root(["example:city", study]) is None
    assert data_root() == (Path.home() / "AirKrige").resolve()
    monkeypatch.setenv(VARIABLE, str(root / "downloads"))
    assert data_root([str(root)]) == root / "downloads"


def test_hidden_folders_and_the_parts_of_a_study_are_not_offered(root):
    assert folders_in(root) == ["bavaria", "downloads", "downloads/2020"]
    assert studies_in(root) == [root / "bavaria/study.toml", root / "downloads/2020/study.toml"]
    assert folders_in(root / "not there") == []


@pytest.mark.parametrize("name", ["../outside", "link", ".saving-1", "", "/"])
def test_only_a_folder_on_offer_can_be_picked(root, name):
    try:
        (root / "link").symlink_to(root.parent / "outside", target_is_directory=True)
    except OSError:
        pytest.skip("this account may not make links")
    assert folder_named(root, "downloads/2020") == root / "downloads" / "2020"
    with pytest.raises(InputError, match="no folder"):
        folder_named(root, name)
