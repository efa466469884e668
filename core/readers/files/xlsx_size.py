"""How much memory an xlsx workbook would take, found without loading it.

A sheet is held as a full rectangle with a copy of each cell's text. So one far cell, or one long
text that many cells share, could fill the memory from a tiny file.
"""

import re
import zipfile
from collections.abc import Iterator
from functools import partial

from core.readers import limits
from core.readers.files.archives import open_zip
from core.readers.files.source import Source

AS_CSV = "Save it as CSV, or split it"
_POSITION = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]*)(\d{1,12})""")
_SHARED = re.compile(rb"""\st\s*=\s*["']s["'][^<]*<(?:\w+:)?v>\s*(\d{1,12})""")
_ONLY_STYLED = re.compile(rb"<(?:\w+:)?(?:c|row)\s[^<>]*/>")
_LONG_TEXT = 200


def check_workbook(source: Source) -> None:
    enforce = partial(source.enforce, remedy=AS_CSV)
    with open_zip(source.path, source.label) as archive:
        members = sorted(
            archive.infolist(), key=lambda m: "sharedstrings" not in m.filename.lower()
        )
        enforce(sum(m.file_size for m in members), limits.MAX_SHEET_BYTES, "unpacked bytes")
        long_texts: dict[int, int] = {}
        copied = 0
        for member in members:
            if "sharedstrings" in member.filename.lower():
                long_texts |= _long_texts(_blocks(archive, member))
                continue
            rows, columns, count = 1, 1, 0
            for block in _blocks(archive, member):
                count += block.count(b"</c>")
                if found := _POSITION.findall(_ONLY_STYLED.sub(b"", block)):
                    letters, numbers = zip(*found, strict=True)
                    rows = max(rows, *map(int, set(numbers)))
                    columns = max(columns, *map(_column_number, set(letters)))
                if long_texts:
                    copied += sum(long_texts.get(int(at), 0) for at in _SHARED.findall(block))
                enforce(max(rows * columns, count), limits.MAX_SHEET_CELLS, "cells")
                enforce(copied, limits.MAX_SHEET_BYTES // 2, "bytes of text")


def _blocks(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Iterator[bytes]:
    """A member's bytes, cut after a closing tag so that no cell's start is split."""
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise zipfile.BadZipFile("its compression is not Excel's")
    rest = b""
    with archive.open(member) as stream:
        while block := stream.read(1 << 22):
            block = rest + block
            closing = block.rfind(b"</")
            end = block.find(b">", closing) + 1 if closing >= 0 else len(block)
            end = end or closing or len(block)
            yield block[:end]
            rest = block[end:]
    yield rest


def _long_texts(blocks: Iterator[bytes]) -> dict[int, int]:
    """The length of each long shared text, by its number."""
    found, number, length = {}, 0, 0
    for block in blocks:
        *whole, begun = re.split(rb"</(?:\w+:)?si\s*>|<(?:\w+:)?si\s*/>", block)
        for text in whole:
            if length + len(text) > _LONG_TEXT:
                found[number] = length + len(text)
            number, length = number + 1, 0
        length += len(begun)
    return found


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**at for at, letter in enumerate(letters[:8].upper()[::-1]))
