"""The encoding and the separator of a text file."""

import codecs
import re
from collections import Counter
from pathlib import Path

#: UTF-8, with any byte that is not UTF-8 taken as Windows-1252.
STRAY_BYTES = "airkrige-cp1252"
_WESTERN = set("äöüßÄÖÜáéíóúñÁÉÍÓÚÑàèìòùâêîôûçëïãõåøæÅØœµ³²°ºª’–\xa0")
_CENTRAL = set("äöüßáéíóúýčďěňřšťůžČŘŠŽąćęłńśźżŁŚŻőűÁÉÍÓÚăâîşţµ°")
_CODE_PAGES = {"cp1252": _WESTERN, "cp1250": _CENTRAL, "cp850": _WESTERN, "mac_roman": _WESTERN}


def wide_encoding(head: bytes) -> str | None:
    """UTF-16 or UTF-32, by the byte-order mark or by the zero bytes of Latin letters."""
    if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    even, odd = head[:400:2], head[1:400:2]
    for name, zeros, letters in (("utf-16-le", odd, even), ("utf-16-be", even, odd)):
        if zeros.count(0) > 0.7 * len(zeros) and letters.count(0) < 0.1 * len(letters):
            return name
    return None


def encoding_of(sample: bytes) -> str:
    """The encoding in which the sample reads as a European language.

    >>> [encoding_of("München".encode(name)) for name in ("utf-8", "cp1252", "cp850")]
    ['utf-8-sig', 'cp1252', 'cp850']
    """
    if wide := wide_encoding(sample):
        return wide
    text = codecs.getincrementaldecoder("utf-8")("replace").decode(sample)
    spoilt = text.count("\ufffd") - sample.count("\ufffd".encode())
    if not spoilt or len(re.findall(r"[^\0-\x7f\ufffd]", text)) >= spoilt:
        return "utf-8-sig"
    high = re.sub(rb"[\0-\x7f]+", b"", sample)[:20_000]
    if len(re.findall(rb"[\x80-\xff]{4}", sample)) * 8 > len(high):  # Whole words: not Latin.
        from charset_normalizer import from_bytes

        european = ["cp1251", "cp1253"] if len(high) < 300 else None  # Too little to tell more.
        if best := from_bytes(sample[:100_000], cp_isolation=european).best():
            return best.encoding
    usual = {
        name: sum(letter in letters for letter in high.decode(name, "replace"))
        for name, letters in _CODE_PAGES.items()
    }
    return "cp1252" if usual["cp1252"] >= 0.9 * len(high) else max(usual, key=usual.__getitem__)


def read_text(path: Path) -> str:
    """The whole of a small file."""
    data = path.read_bytes()
    encoding = encoding_of(data[:1_000_000])
    return data.decode(encoding, STRAY_BYTES if encoding == "utf-8-sig" else "replace")


def separator_of(sample: str) -> str:
    """The character that splits most lines evenly. A comma must outdo the others to be chosen.

    >>> separator_of("time;A\\n2020-01-01;1,5\\n")
    ';'
    """
    if declared := re.match(r'"?sep=(.)', sample, re.I):
        return declared[1]
    unquoted = re.sub(r'"(?<![^,;\t| \r\n]")[^"]*"', "x", sample)
    lines = [line for line in unquoted.splitlines()[:300] if line.strip()]

    def evenness(counts: list[int]) -> tuple[int, int]:
        """The commonest count of separators on a line, and how many lines have it."""
        return next(iter(Counter(filter(None, counts)).most_common(1)), (0, 0))

    counts = {mark: [line.count(mark) for line in lines] for mark in "\t;|,"}
    present = {mark: sum(map(bool, counts[mark])) for mark in counts}
    if max(present.values()) < len(lines) / 2:
        width, even = evenness([len(line.split()) - 1 for line in lines])
        if even >= 0.8 * len(lines):
            return " "
    commas = evenness(counts[","])
    for mark in "\t;|":
        width, even = evenness(counts[mark])
        outdone = commas[0] > width and commas[1] > even
        if present[mark] and present[mark] >= 0.6 * max(present.values()) and not outdone:
            return mark
    return ","


def _as_cp1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(STRAY_BYTES, _as_cp1252)
