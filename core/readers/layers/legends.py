"""The legends of land cover, each turned into CORINE's grid codes (1-44)."""

import re

import numpy as np
from numpy.typing import NDArray

from core.data.arrays import Floats

#: CORINE's classes, in the order of the grid codes.
CLASSES = (
    *(111, 112, 121, 122, 123, 124, 131, 132, 133, 141, 142),
    *(211, 212, 213, 221, 222, 223, 231, 241, 242, 243, 244),
    *(311, 312, 313, 321, 322, 323, 324, 331, 332, 333, 334, 335),
    *(411, 412, 421, 422, 423, 511, 512, 521, 522, 523),
)
FOREIGN = 255
TITLES = {"corine": "CORINE", "worldcover": "ESA WorldCover", "urban-atlas": "Urban Atlas"}
_NAMES = {
    "worldcover": r"world ?cover",
    "urban-atlas": r"urban ?atlas|\bua ?20\d\d",
    "corine": r"corine|clc",
}
# WorldCover has one class for all that is built, and CORINE's commonest such class stands for it.
_WORLDCOVER = {10: 313, 20: 322, 30: 231, 40: 211, 50: 112, 60: 333, 70: 335, 80: 512, 90: 411}
_WORLDCOVER |= {95: 421, 100: 333}
# By the first three of five digits. The artificial classes are CORINE's own, divided further.
_URBAN_ATLAS = {code: code for code in CLASSES[:11]} | {113: 112, 134: 133, 200: 242, 210: 211}
_URBAN_ATLAS |= {220: 222, 230: 231, 240: 242, 250: 222, 300: 313, 310: 313, 320: 321, 330: 333}
_URBAN_ATLAS |= {400: 411, 500: 512}
_BEYOND = 100_000


def _lookup(classes: dict[int, int], gaps: list[int]) -> NDArray[np.uint8]:
    codes = np.full(_BEYOND + 1, FOREIGN, dtype=np.uint8)
    codes[list(classes)] = [CLASSES.index(own) + 1 for own in classes.values()]
    codes[[0, 255, 32767, 65535, *gaps]] = 0
    return codes


_CODES = {
    "corine": _lookup(
        dict(enumerate(CLASSES, 1)) | {own: own for own in CLASSES},
        [48, 49, 50, 128, 990, 995, 999],
    ),
    "worldcover": _lookup(_WORLDCOVER, []),
    "urban-atlas": _lookup(
        {100 * code + ten: own for code, own in _URBAN_ATLAS.items() for ten in range(0, 50, 10)},
        [91000, 92000, 99999],
    ),
}


def grid_codes(values: Floats, legend: str = "corine") -> NDArray[np.uint8]:
    """1-44, with 0 for no data and 255 for a value that is not of the legend.

    >>> grid_codes(np.array([2, 112, 999, np.nan, 60, 2.5])).tolist()
    [2, 2, 0, 0, 255, 255]
    >>> grid_codes(np.array([50.0]), "worldcover"), grid_codes(np.array([11100.0]), "urban-atlas")
    (array([2], dtype=uint8), array([1], dtype=uint8))
    """
    plain = np.where(values > 0, values, 0).clip(max=_BEYOND)
    whole = plain.astype(np.int32)
    return np.where(whole == plain, _CODES[legend][whole], np.uint8(FOREIGN))


def legend_of(values: Floats) -> str | None:
    """The legend that has all of some values, if they are of several classes.

    Tens alone are WorldCover's: no landscape has only CORINE's 10, 20, 30 and 40.
    """
    distinct = np.unique(values[values > 0])
    for legend in _NAMES:
        codes = np.unique(grid_codes(distinct, legend))
        if len(codes) and codes[-1] != FOREIGN and np.count_nonzero(codes) > 1:
            return legend
    return None


def legend_named(name: str) -> str | None:
    """The legend that a file's name, in plain words, speaks of."""
    return next((legend for legend, own in _NAMES.items() if re.search(own, name)), None)
