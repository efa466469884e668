"""The most that is read. Each limit is checked before the memory for it is taken."""

from os import PathLike

from core.errors import InputError

MAX_UPLOAD_BYTES = 1_000_000_000
MAX_TEXT_BYTES = 1_000_000_000
MAX_LINE_BYTES = 4_000_000
MAX_GEOJSON_BYTES = 100_000_000
MAX_STUDY_FILE_BYTES = 2_000_000
MAX_ARCHIVE_BYTES = 4_000_000_000
MAX_ARCHIVE_DEPTH = 3
MAX_FILES = 20_000
MAX_ROWS = 20_000_000
MAX_CELLS = 100_000_000
MAX_SHEET_CELLS = 20_000_000
MAX_SHEET_BYTES = 800_000_000
MAX_STATIONS = 50_000
MAX_LISTED_STATIONS = 500_000
MAX_READINGS = 60_000_000
MAX_YEARS = 60
MAX_VALUES = 100_000_000
MAX_FEATURES = 1_000_000
MAX_ROADS, MAX_ROAD_KM = 2_000_000, 500_000
MAX_WINDOW_PIXELS = 4_000_000_000
MAX_BLOCK_BYTES = 500_000_000
MAX_FIELD_CELLS = 10_000_000
MAX_FIELD_AXIS = 1_000_000
MAX_LOGO_BYTES, MAX_LOGO_PIXELS = 5_000_000, 25_000_000
FIRST_YEAR, LAST_YEAR = 1900, 2100


def enforce(
    count: float, limit: int, what: str, remedy: str, file: str | PathLike[str] | None = None
) -> None:
    """Refuse ``count`` of ``what`` if it is past the limit."""
    if count > limit:
        raise InputError(f"{count:,.0f} {what} are past the limit of {limit:,}", remedy, file=file)
