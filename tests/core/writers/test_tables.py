import csv
import io
import json

import numpy as np
import pandas as pd
import pytest

from core.version import __version__
from core.writers.provenance import Provenance
from core.writers.tables import csv_bytes, write_csv

MADE = Provenance(study="Città", method="idw", settings={"power": np.float64(2)})
FORMULAS = ["=1+1", "+A1", "-A1", "@SUM(A1)", "\t=1", " =1", "a;=1+1", "a\r=1", 'a;"=1']


def test_a_file_has_just_its_columns_and_its_record_lies_beside_it(tmp_path):
    table = pd.DataFrame({"station": ["A", "Gran Vía, 3"], "mean": [-1.5, np.nan]})
    write_csv(table, tmp_path / "a.csv", MADE)
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "a.csv"), table)
    (record,) = json.loads((tmp_path / "a.csv-metadata.json").read_text("utf-8"))["notes"]
    assert (record["study"], record["settings"]) == ("Città", {"power": 2})
    assert record["airkrige_version"] == __version__


def test_parts_make_one_table(tmp_path):
    write_csv((pd.DataFrame({"n": [n, n]}) for n in range(3)), tmp_path / "a.csv", None)
    assert pd.read_csv(tmp_path / "a.csv")["n"].tolist() == [0, 0, 1, 1, 2, 2]


def test_a_download_carries_its_record_in_a_last_column():
    table = pd.DataFrame({"mean": [1.0, 2.0]}, index=[7, 7])
    read = pd.read_csv(io.BytesIO(csv_bytes(table, MADE)))
    assert read.columns.tolist() == ["mean", "provenance"]
    assert read["mean"].tolist() == [1, 2]
    assert json.loads(read["provenance"][0])["method"] == "idw"


@pytest.mark.parametrize("separator", ",;")
@pytest.mark.parametrize("kind", [object, "str", "category"])
def test_no_cell_or_heading_starts_a_formula(kind, separator):
    table = pd.DataFrame({"n": 1, "=name": pd.Series([*FORMULAS, None], dtype=kind)})
    text = csv_bytes(table, None).decode("utf-8-sig")
    rows = csv.reader(io.StringIO(text, newline=""), delimiter=separator)
    assert not [cell for row in rows for cell in row if cell.lstrip().startswith(tuple("=+-@"))]
    assert table["=name"][0] == "=1+1"


def test_a_failure_half_way_leaves_the_earlier_file_and_its_record(tmp_path):
    def parts():
        yield pd.DataFrame({"n": [2]})
        raise RuntimeError

    write_csv(pd.DataFrame({"n": [1]}), tmp_path / "a.csv", MADE)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    with pytest.raises(RuntimeError):
        write_csv(parts(), tmp_path / "a.csv", Provenance(study="Other"))
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
