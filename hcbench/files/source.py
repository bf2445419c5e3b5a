"""The one place where a user's file becomes text: size limits, packing, encodings, line numbers."""

import bz2
import gzip
import io
import lzma
import re
import sys
import unicodedata
import zlib
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import charset_normalizer
import numpy as np

from hcbench.common.errors import UsageError
from hcbench.common.log import note

MAX_BYTES = 64 * 2**20
MAX_NODES = 1_000_000  # in one graph
# What one file may hold in all. A few bytes can stand for many of these, and each takes memory.
LIMITS = {
    "graphs": 100_000,
    "nodes": 5_000_000,
    "edges": 5_000_000,
    "arrays": 500_000,  # of MATLAB, with those in cells and structs
    "lines": 5_000_000,
    "words": 15_000_000,
    "elements": 5_000_000,  # of XML, and the brackets of JSON and GML
}
MAX_DEPTH = 100
MAX_REMARKS = 12
PACKERS: dict[str, tuple[bytes, Callable[[io.BytesIO], io.BufferedIOBase]]] = {
    "gzip": (rb"\x1f\x8b", lambda file: gzip.GzipFile(fileobj=file)),
    "bzip2": (rb"BZh[1-9]1AY&SY", bz2.BZ2File),
    "xz": (rb"\xfd7zXZ\x00", lzma.LZMAFile),
}
NOT_TEXT = {
    rb"PK\x03\x04": "a zip archive or a workbook, which is not read here",
    rb"\xd0\xcf\x11\xe0": "an old or encrypted Office file; save it as .xlsx or CSV",
    rb"\x80[\x02-\x05]": "a Python pickle, which is never loaded because it can run code",
    rb"(?s).{257}ustar": "a tar archive; unpack it, or make a zip",
    rb"%PDF-|\x89PNG|\xff\xd8\xff": "a picture or a PDF",
}
ENCODINGS = ["utf_8", "utf_16", "utf_32", "cp1252"]
# Editors and web pages put these in place of a space, a minus sign, or nothing.
LOOKALIKES = {"\xa0": " ", "\u202f": " ", "\u2212": "-", "\ufeff": "", "\u200b": "", "\x1a": ""}
IS_GAP = np.isin(np.arange(256), list(b" \t\n,;|"))  # between words
HEAD_LINES = 2000
INTEGER = re.compile(r"[-+]?[0-9]{1,18}(\.0*)?")


def plain_name(path: Path) -> Path:
    """The file's name without the suffix of its packing."""
    return Path(re.sub(r"\.(gz|bz2|xz)$", "", path.name))


class Line(NamedTuple):
    """A line of text, and its number in the file, counted from 1."""

    number: int
    text: str


class Source:
    """A file's bytes, read from `path` unless `data` gives them."""

    def __init__(self, path: str | Path, data: bytes | None = None) -> None:
        self.path = Path(path)
        self.suffix = plain_name(Path(self.path.name.lower())).suffix
        self.remarks: list[str] | None = None
        self._held: Counter[str] = Counter()
        try:
            if data is None:
                with self.path.open("rb") as file:
                    data = file.read(MAX_BYTES + 1)
        except OSError as error:
            raise self.error(None, error.strerror or str(error)) from error
        self.data = self._unpacked(data) if len(data) <= MAX_BYTES else data
        if len(self.data) > MAX_BYTES:
            raise self.too_large()

    def _unpacked(self, data: bytes) -> bytes:
        for kind, (mark, unpack) in PACKERS.items():
            if re.match(mark, data):
                try:
                    return unpack(io.BytesIO(data)).read(MAX_BYTES + 1)
                except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
                    cause = f"the {kind} data is damaged or cut short: {error}"
                    raise self.error(None, cause) from error
        return data

    def error(self, line: int | None, cause: str) -> UsageError:
        """An error, for the caller to raise, that names the file and any line."""
        return UsageError(f"{self.path}{'' if line is None else f', line {line}'}: {cause}")

    def note(self, text: str) -> None:
        """Tells the user what was skipped or assumed, or keeps the text if notes are held."""
        if self.remarks is None:
            note(f"{self.path}: {text}")
        elif text not in self.remarks[-MAX_REMARKS:]:
            self.remarks.append(text)

    def note_lookalikes(self, names: Sequence[str], kind: str) -> None:
        """Notes names that differ only by case, zeros, dots or spacing, which may be typos."""
        seen: dict[str, str] = {}
        alike = []
        for name in names:
            plain = unicodedata.normalize("NFKC", name).strip(" .").casefold()
            key = plain.lstrip("0") if plain.isdigit() else plain
            if key in seen:
                alike.append((seen[key], name))
            seen[key] = name
        if alike:
            first, second = alike[0]
            way = "case" if first.casefold() == second.casefold() else "zeros, dots or spacing"
            more = f" ({len(alike)} such pairs in all)" if alike[1:] else ""
            self.note(f"{first!r} and {second!r} differ only by {way}, and are two {kind}{more}")

    @contextmanager
    def holding_notes(self) -> Iterator[list[str]]:
        """Gathers notes without printing them, since a reading may yet be dropped."""
        before = self.remarks, self._held.copy()
        self.remarks = []
        try:
            yield self.remarks
        finally:
            self.remarks, self._held = before

    def check_room(self, **counts: int) -> None:
        """Refuses the file if so many more of each thing would take it past `LIMITS`."""
        for kind, count in counts.items():
            if self._held[kind] + count > LIMITS[kind]:
                raise self.error(None, f"too large: a file may hold {LIMITS[kind]:,} {kind}")

    def hold(self, **counts: int) -> None:
        """Counts what has been read against `LIMITS`."""
        self.check_room(**counts)
        self._held.update(counts)

    def too_deep(self) -> UsageError:
        """The error for data that is nested beyond the limit."""
        return self.error(None, f"it is nested more than {MAX_DEPTH} deep, which is the limit")

    def too_large(self) -> UsageError:
        """The error for a file that unpacks to more than the limit."""
        return self.error(
            None, f"too large: unpacked, it exceeds the limit of {MAX_BYTES >> 20} MB"
        )

    def node_count(self, line: int | None, count: int) -> int:
        """Returns a declared number of nodes, once it is known to be within the limit."""
        if not 0 < count <= MAX_NODES:
            raise self.error(line, f"it declares {count} nodes; the limit is 1 to {MAX_NODES}")
        return count

    def integer(self, line: int, word: str) -> int:
        """The value of a word such as `3` or `3.0`. Any other word is refused."""
        if not INTEGER.fullmatch(word):
            raise self.error(line, f"expected a whole number, found {word[:40]!r}")
        return int(word.partition(".")[0])

    def label(self, line: int | None, text: str) -> str:
        """A name in composed form (NFC), so that é is one name however it was typed."""
        if text.isascii() and text.isprintable():
            return text
        if re.search("[\x00-\x08\x0b-\x1f\x7f\ud800-\udfff]", text):
            raise self.error(line, f"the name {text[:60]!r} holds a control character")
        return unicodedata.normalize("NFC", text)

    @cached_property
    def text(self) -> str:
        """The decoded text, with `\\n` at the end of each line."""
        for mark, kind in NOT_TEXT.items():
            if re.match(mark, self.data) and (b"\0" in self.data or not self.data.isascii()):
                raise self.error(None, f"it is {kind}")
        # Names and numbers are no prose, so the library is given next to nothing to rate as
        # language, and goes by the byte-order mark and by which encodings are valid.
        decoded = charset_normalizer.from_bytes(
            self.data, steps=1, chunk_size=1, threshold=99, cp_isolation=ENCODINGS
        ).best()
        if decoded is None or "\0" in (text := str(decoded)):
            cause = "it is not text in UTF-8, Windows-1252, or UTF-16 with a byte-order mark"
            raise self.error(None, cause)
        for odd, plain in {"\r\n": "\n", "\r": "\n", **LOOKALIKES}.items():
            text = text.replace(odd, plain)
        if not text.strip():
            raise self.error(None, "the file is empty")
        gaps = IS_GAP[np.frombuffer(text.encode(errors="replace"), np.uint8)]
        self.check_room(lines=text.count("\n"), words=int((gaps[:-1] > gaps[1:]).sum()))
        return text

    @cached_property
    def lines(self) -> list[Line]:
        """The lines that are not blank, without spaces at their ends. Tabs may mark empty cells."""
        return _numbered(self.text.split("\n"))

    @cached_property
    def head(self) -> list[Line]:
        """The first of `lines`, by which a format is recognised without splitting a long file."""
        return _numbered(self.text.split("\n", HEAD_LINES)[:HEAD_LINES]) or self.lines


def _numbered(texts: list[str]) -> list[Line]:
    return [Line(number, text.strip(" ")) for number, text in enumerate(texts, 1) if text.strip()]


def named_source(name: str | Path) -> Source:
    """The file that a command is given, where `-` is standard input."""
    if str(name) != "-":
        return Source(name)
    if sys.stdin is None:
        raise UsageError("standard input is closed")
    return Source("standard input", sys.stdin.buffer.read(MAX_BYTES + 1))
