"""Which readings a column of validity flags keeps."""

import numpy as np

from core.data.arrays import Flags, Floats, Integers
from core.errors import InputError
from core.readers.quantities import unit_in
from core.readers.tables.table import Table
from core.readers.words import fold, words
from core.wording import listed

_RARE = 0.05
_UNVERIFIED = frozenset(
    words("""provisional p preliminary unverified notverified unratified unvalidated vorlaufig
    ungepruft provisoire provvisorio provisorio temporal""")
)
_VALID = _UNVERIFIED | frozenset(
    words("""v va valid ok good true yes y ja j si oui gultig valido valide validado validato
    validated verified ratified final r a gepruft""")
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
            raise _in_doubt(table, column, flags, verdicts, measured)
        verdicts[usual] = True
        source.note(f"took the usual flag, '{flags[usual]}', to mean valid; set valid if not")
    kept = np.array([bool(verdict) for verdict in verdicts], dtype=bool)[positions]
    source.note("dropped {n} reading(s) flagged as not valid", (~kept & ~np.isnan(values)).sum())
    return kept


def unverified_by(table: Table, flag: int | None) -> Flags | None:
    """The rows that a column of verification, or their flag, calls preliminary; None for none."""
    column = table.column("verification")
    if (marks := flag if column is None else column) is None:
        return None
    positions, texts = table.distinct(marks)
    if column is None:
        marked = [_word(text) in _UNVERIFIED for text in texts]
    else:
        sure = (_VALID - _UNVERIFIED) | {"1", "10"}
        marked = [fold(text) not in sure for text in texts]
    return np.array(marked, dtype=bool)[positions] if any(marked) else None


def _in_doubt(
    table: Table, column: int, flags: list[str], verdicts: list[bool | None], measured: Integers
) -> InputError:
    """A list is offered only where it keeps nearly all: a rare flag is seldom the good one."""
    shares = measured / measured.sum()
    open_ = [at for at, verdict in enumerate(verdicts) if verdict is None and measured[at]]
    open_.sort(key=lambda at: -shares[at])
    kept = [at for at, verdict in enumerate(verdicts) if verdict and measured[at]]
    kept += open_[: int(shares[open_[0]] > 0.5)]
    left = shares[[at for at in open_ if at not in kept]].sum()
    offer = [flags[at] for at in kept] + ["..."] * bool(left > _RARE)
    return table.error(
        f"it is not known which of the flags {listed(flags[at] for at in open_)} mark a valid "
        f"reading (they are on {listed(f'{shares[at]:.0%}' for at in open_)} of the readings)",
        table.source.remedy("Look them up, and list all that do, as in", valid=offer),
        column=column,
    )


def _word(flag: str) -> str:
    """A flag may share its cell with the unit."""
    return fold(flag.split()[0] if unit_in(flag) else flag)


def _verdict(flag: str, about_validity: bool) -> bool | None:
    try:
        number = float(flag)
    except ValueError:
        word = _word(flag)
        if not flag or word in _VALID or (about_validity and word == "t"):
            return True
        return False if word in _INVALID else None
    return number > 0 if about_validity or number < 0 else None
