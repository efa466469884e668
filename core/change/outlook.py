"""When a limit would be met if a trend went on. That is an extrapolation, and no forecast."""

import numpy as np

from core.change.slopes import Line

MET, REACHED, RISING, UNKNOWN = "met", "would be met", "not at this pace", "cannot tell"
HORIZON = 30  # years after the record


def outlook(
    line: Line, limit: float, year: int, latest: float, level_margin: float = 0
) -> tuple[str, int | None, int | None]:
    """A verdict, and the earliest and latest year in which the line would be at the limit.

    ``latest`` is the mean of the last ``year``. A mapped one is known to ``level_margin``. The
    range is where the line's 90% band crosses the limit; its end is None beyond thirty years.

    >>> line = Line(slope=-2, margin=0.5, level=40, middle=2020, spread=3)
    >>> outlook(line, 20, 2025, 30)
    ('would be met', 2028, 2034)
    """
    if latest + level_margin <= limit:
        return MET, None, None
    if line.slope - line.margin > 0 and latest - level_margin > limit:
        return RISING, None, None
    if line.slope + line.margin >= 0 or latest <= limit:
        return UNKNOWN, None, None
    years = np.arange(year + 1, year + HORIZON + 1)
    centre = line.level + line.slope * (years - line.middle)
    band = np.hypot(line.margin * np.hypot(line.spread, years - line.middle), level_margin)
    earliest, last = (years[centre + side * band <= limit] for side in (-1, 1))
    if not len(earliest):
        return RISING, None, None
    return REACHED, int(earliest[0]), int(last[0]) if len(last) else None
