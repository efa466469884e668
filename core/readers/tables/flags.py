"""Which readings a column of validity flags keeps."""

import numpy as np

from core.data.arrays import Flags, Floats
from core.readers.tables.table import Table
from core.readers.words import fold, words
from core.wording import listed

_VALID = frozenset(
    words("""v valid ok good true yes y ja j si oui gultig valido valide validado validato validated
    verified ratified provisional r p a gepruft vorlaufig""")
)
_INVALID = frozenset(
    words("""n i invalid notvalid bad false f no nein non ungultig invalido novalido invalide
    nonvalide nonvalido missing nodata na m error fault calibration cal maintenance suspect
    rejected x""")
)


def kept_by(table: Table, column: int, values: Floats) -> Flags:
    """True for the rows to keep. An empty flag keeps its row; an unknown one is not guessed at."""
    source = table.source
    positions, flags = table.distinct(column)
    measured = np.bincount(positions[values >= 0], minlength=len(flags))
    if source.entry.valid is not None:
        allowed = {flag.casefold() for flag in source.entry.valid}
        verdicts: list[bool | None] = [flag.casefold() in allowed for flag in flags]
    else:
        about_validity = any(word in fold(table.names[column]) for word in ("valid", "gultig"))
        about_validity &= "invalid" not in fold(table.names[column])
        verdicts = [_verdict(flag, about_validity) for flag in flags]
    open_ = [at for at, verdict in enumerate(verdicts) if verdict is None and measured[at]]
    if open_:
        usual = max(open_, key=lambda at: (measured[at], flags[at]))
        numbered = len(open_) == 2 and all(flags[at].lstrip("-").isdigit() for at in open_)
        if measured[usual] < measured.sum() * (0.75 if numbered else 1):
            raise table.error(
                f"it is not known which of the flags {listed(flags[at] for at in open_)} "
                "mark a valid reading",
                source.remedy("List those that do, such as", valid=[flags[usual]]),
                column=column,
            )
        verdicts[usual] = True
        source.note(f"took the usual flag, '{flags[usual]}', to mean valid; set valid if not")
    kept = np.array([bool(verdict) for verdict in verdicts], dtype=bool)[positions]
    source.note("dropped {n} reading(s) flagged as not valid", (~kept & ~np.isnan(values)).sum())
    return kept


def _verdict(flag: str, about_validity: bool) -> bool | None:
    try:
        number = float(flag)
    except ValueError:
        word = fold(flag)
        if not flag or word in _VALID or (about_validity and word == "t"):
            return True
        return False if word in _INVALID else None
    return number > 0 if about_validity or number < 0 else None
