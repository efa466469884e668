"""However a record is written, it is read back the same, at once or after the offered remedy."""

import os

import pandas as pd
import pytest

from core import InputError, Study
from tests.publishers import Publisher


@pytest.mark.parametrize("seed", range(int(os.environ.get("AIRKRIGE_MIXES", 60))))
def test_a_record_comes_back_or_its_remedy_brings_it_back(seed, tmp_path, mended):
    publisher = Publisher(seed)
    publisher.write(tmp_path)
    try:
        study = Study.open(tmp_path)
    except InputError as first:
        try:
            study = mended(first)
        except InputError as second:  # The order of the dates, and then the clock.
            study = mended(second)
    found = study.measured("NO2")
    assert found.step == publisher.step
    pd.testing.assert_frame_equal(
        found.to_frame(),
        publisher.record,
        check_names=False,
        check_freq=False,
        check_index_type=False,
    )
