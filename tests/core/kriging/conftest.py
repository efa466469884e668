from pathlib import Path

import pandas as pd
import pytest


@pytest.fixture(scope="session")
def gstat():
    """Reads a table of what gstat computed. The folder's README says how."""
    return lambda name: pd.read_csv(Path(__file__).with_name("gstat-results") / f"{name}.csv")
