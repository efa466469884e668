"""What the files of a study show together, and no one of them alone."""

from collections import Counter
from collections.abc import Sequence

from core.readers.files.source import Found, Source


def stamps_by_series(files: Sequence[Found]) -> dict[int, str]:
    """The files to read again, each with the end that its times mark.

    The file of a month that is still running has no span to tell by. Read otherwise than the whole
    months before it, it would be an hour off.
    """
    votes = Counter((found.header[:2], found.span) for found in files)
    exact = Counter((found.header, found.span) for found in files)
    again = {}
    for at, found in enumerate(files):
        # Stations come and go, so a file that half shows it need only have the same time columns.
        kind, tally = (
            (found.header[:2], votes) if found.span == "perhaps end" else (found.header, exact)
        )
        ends = tally[kind, "end"] > tally[kind, "start"]
        if found.span in ("open", "perhaps end") and ends:
            again[at] = "end"
        elif found.span == "end" and tally[kind, "start"] > 2 * tally[kind, "end"]:
            again[at] = "start"
    return again


def refuse_undated_among_dated(files: Sequence[tuple[Source, Found]]) -> None:
    if not all(found.undated for _, found in files):
        for source in (source for source, found in files if found.undated):
            remedy = source.remedy("Give their period, such as 2023 or 2023-05:", period="...")
            raise source.error("its values have no date, and the study's others have", remedy)
