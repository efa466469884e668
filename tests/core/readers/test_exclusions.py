import numpy as np
import pytest

from core import InputError, Study
from core.readers.study.study_file import StudyFile
from core.writers.provenance import Provenance

TWO = "station,time,NO2,PM10\n" + "".join(
    f"{code},2020-01-13 {hour:02}:00,{10 + hour},{20 + hour}\n"
    for code in ("A", "B", "007")
    for hour in range(4)
)


@pytest.mark.parametrize("name", ["B", "Gran Vía"])
def test_a_station_is_left_out_of_everything_and_that_is_recorded(study_of, name):
    study = study_of(exclude=f'["{name}"]')
    found = study.measured()
    assert study.stations.ids == found.stations.ids == ["A", "007"]
    assert "NO2: left out, as the study asks: B." in found.notes
    made = Provenance.of(study, observations=found)
    assert made.record()["excluded"] == "B"
    assert "without B" in made.line()


def test_both_ends_of_a_stretch_count_whole(read):
    table = "time,A\n" + "".join(f"2020-01-{day},{day}\n" for day in range(13, 18))
    left = read(table, exclude='[{ station = "A", from = 2020-01-14, to = 2020-01-16 }]')
    assert left == {("A", "2020-01-13"): 13, ("A", "2020-01-17"): 17}


def test_hours_of_one_pollutant_are_left_out_by_the_local_clock(study_of):
    stretch = "from = 2020-01-13 01:00:00, to = 2020-01-13 02:00:00"
    study = study_of(TWO, exclude=f'[{{ station = "A", pollutant = "pm10", {stretch} }}]')
    np.testing.assert_array_equal(study.measured("PM10").values[0], [20, np.nan, np.nan, 23])
    assert study.measured("NO2").present.all()
    assert not study.measured("NO2").origin.excluded


@pytest.mark.parametrize(
    ("exclude", "message"),
    [
        ('["07"]', "no station with readings is called '07'. Use a code, such as 007"),
        ('[{ station = "A", pollutant = "O3" }]', "no pollutant 'O3'"),
        ('[{ station = "A", from = 2020-02-01, to = 2020-01-01 }]', "ends before it starts"),
        ('[{ station = "A", until = 2020-02-01 }]', "unknown key 'until'"),
        ('[{ station = "A", from = "March" }]', "not a date"),
        ("[{ from = 2020-02-01 }]", "names no station"),
        ('["A", "B", "007"]', "leaves no station"),
    ],
)
def test_an_exclusion_that_would_miss_is_refused(study_of, exclude, message):
    with pytest.raises(InputError, match=message):
        study_of(exclude=exclude)


def test_exclusions_are_written_back_and_change_the_fingerprint(study_of, tmp_path):
    study = study_of(exclude='["B", { station = "A", pollutant = "NO2", to = 2020-01-13 }]')
    (tmp_path / "again.toml").write_text(StudyFile.read(study.path, "").text())
    assert Study.open(tmp_path / "again.toml").excluded == study.excluded
    whole = study.excluding([])
    assert len(whole.stations) == 3
    assert whole.fingerprint != study.fingerprint
