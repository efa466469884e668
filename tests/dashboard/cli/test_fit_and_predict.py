import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from core import Study
from core.methods import Hierarchical
from dashboard.cli import main

JANUARY = ["example:germany", "--to", "2005-01-31"]


@pytest.fixture
def sites(tmp_path):
    path = tmp_path / "sites.csv"
    path.write_text("station,lon,lat\n007,9.5,51.3\n=Ulm,10.0,48.4\n")
    return str(path)


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("model") / "model.json"
    assert main(["fit", *JANUARY, "--out", str(path)]) == 0
    return path


def python(*arguments):
    return subprocess.run([sys.executable, *arguments], capture_output=True, text=True, check=True)


def test_predict_writes_the_curves_of_the_library(sites, tmp_path):
    assert main(["predict", *JANUARY, "--sites", sites, "--out", str(tmp_path / "c.csv")]) == 0
    rows = pd.read_csv(tmp_path / "c.csv")
    assert ",".join(rows) == "station,time,mean,median,sd,lower,upper,exceedance"
    assert rows.iloc[[0, -1], :2].to_numpy().tolist() == [
        ["007", "2005-01-01"],
        ["'=Ulm", "2005-01-31"],
    ]
    study = Study.open("example:germany")
    expected = Hierarchical().fit(study.observations(end="2005-01-31")).predict(study.sites(sites))
    np.testing.assert_allclose(rows["upper"], expected.quantile(0.95).values.T.ravel())
    np.testing.assert_allclose(rows["exceedance"], expected.exceedance(50).values.T.ravel())


def test_a_saved_model_gives_the_same_digits_in_a_new_process(saved, sites, capsys):
    command = ["predict", *JANUARY, "--sites", sites]
    assert main(command) == 0
    assert (
        python("-m", "dashboard.cli", *command, "--model", saved).stdout == capsys.readouterr().out
    )


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda text: text[:200], "not complete JSON"),
        (lambda text: "[1]", "not a saved model"),
        (lambda text: json.dumps(json.loads(text) | {"format": 99}), "Upgrade AirKrige"),
        (lambda text: json.dumps(json.loads(text) | {"parameters": {}}), "damaged"),
        (lambda text: json.dumps(json.loads(text) | {"pollutant": "NO2"}), "NO2"),
    ],
)
def test_a_bad_model_file_is_explained(saved, sites, tmp_path, capsys, change, cause):
    (tmp_path / "bad.json").write_text(change(saved.read_text("utf-8")), "utf-8")
    assert main(["predict", *JANUARY, "--sites", sites, "--model", str(tmp_path / "bad.json")]) == 2
    assert cause in capsys.readouterr().err


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--step", "week"], "PM10 by the day, and the readings are PM10 by the week"),
        (["--method", "idw"], "fixes the method"),
        (["--forecast", "2"], "does not forecast"),
        (["--out", "nowhere/c.csv"], "folder does not exist"),
    ],
)
def test_flags_that_do_not_fit_are_explained(saved, sites, capsys, flags, cause):
    assert main(["predict", *JANUARY, "--sites", sites, "--model", str(saved), *flags]) == 2
    assert cause in capsys.readouterr().err


@pytest.mark.parametrize(
    "program",
    [
        "import core; [getattr(core, name) for name in core.__all__]",
        "import contextlib, dashboard.cli as cli\n"
        "with contextlib.suppress(SystemExit): cli.main(['--help'])",
    ],
)
def test_the_library_and_the_help_do_not_load_the_dashboard(program):
    loaded = python("-c", f"{program}\nimport sys; print(*sys.modules)").stdout.split()
    assert "core" in loaded
    assert not {"panel", "bokeh", "holoviews", "geoviews", "matplotlib", "distributed"} & {*loaded}
