"""Zip files, which also hold workbooks and NumPy's arrays. Sizes are checked before unpacking."""

import datetime
import io
import re
import warnings
import zipfile
from typing import Any

import numpy as np

from hcbench.files.cells import Row
from hcbench.files.source import MAX_BYTES, MAX_DEPTH, Source
from hcbench.files.table import Table

MAX_MEMBERS = 20_000
MAX_ROWS = 2**20  # Excel's own limit
MAX_CELLS = 4_000_000
UNCOMPUTED = re.compile(rb"(</f>|<f\b[^<>]*/>)(<v ?/>|<v></v>)?</c>")


def is_zip(source: Source) -> bool:
    """Whether the bytes start as a zip does."""
    return source.data.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def is_workbook(source: Source) -> bool:
    """Whether the file is an .xlsx workbook."""
    return is_zip(source) and "xl/workbook.xml" in member_names(source)


def _opened(source: Source) -> zipfile.ZipFile:
    try:
        archive = zipfile.ZipFile(io.BytesIO(source.data))
    except Exception as error:  # zipfile raises many kinds on a damaged file
        raise source.error(None, f"the zip data is damaged or cut short: {error}") from error
    if len(archive.infolist()) > MAX_MEMBERS:
        raise source.error(None, f"too large: it holds more than {MAX_MEMBERS} files")
    if sum(entry.file_size for entry in archive.infolist()) > MAX_BYTES:
        raise source.too_large()
    return archive


def member_names(source: Source) -> list[str]:
    """The names in a zip, without unpacking it."""
    return _opened(source).namelist()


def unpacked_size(source: Source) -> int:
    """The bytes that a zip declares for its files, or the length of any other file."""
    if not is_zip(source):
        return len(source.data)
    return sum(entry.file_size for entry in _opened(source).infolist())


def members(source: Source) -> dict[str, bytes]:
    """Each file in the archive, by name."""
    archive, found = _opened(source), {}
    for entry in archive.infolist():
        if entry.filename in found:
            raise source.error(None, f"it holds {entry.filename!r} twice")
        # Python bounds what it unpacks at a time only for these two methods.
        if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise source.error(None, "it is packed by another method than deflate; zip it anew")
        try:
            with archive.open(entry) as file:
                data = file.read(entry.file_size + 1)
        except Exception as error:
            raise source.error(None, f"cannot unpack {entry.filename!r}: {error}") from error
        if not entry.filename.endswith("/"):
            found[entry.filename] = data
    return found


def sheets(source: Source) -> list[Table]:
    """A table for each sheet of an .xlsx workbook that holds anything."""
    import openpyxl

    for name, data in members(source).items():
        if name.endswith((".xml", ".rels")):
            _check_xml(source, data.replace(b"\0", b""))  # which makes UTF-16 legible
        if name.startswith("xl/worksheets/") and UNCOMPUTED.search(data):
            cause = "it has formulas that were never computed; open it in a spreadsheet and save it"
            raise source.error(None, cause)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not matter
            book = openpyxl.load_workbook(io.BytesIO(source.data), read_only=True, data_only=True)
            found = {sheet.title: _rows(sheet) for sheet in book.worksheets}
    except OverflowError as error:
        raise source.error(None, f"too large: {error}") from error
    except Exception as error:  # openpyxl raises many kinds on a damaged file
        raise source.error(None, f"the workbook is damaged: {error}") from error
    tables = []
    for title, rows in found.items():
        table = Table.of_rows(source, rows, "\t")
        table.sheet = title
        if table.rows:  # a sheet stores no empty cells, so every row is as wide as the widest
            widest = max(len(row.cells) for row in table.rows) + table.margin
            table.fields = dict.fromkeys((row.number for row in table.rows), widest)
            tables.append(table)
    if not tables:
        raise source.error(None, "the workbook is empty")
    return tables


def _check_xml(source: Source, data: bytes) -> None:
    if b"<!ENTITY" in data:
        raise source.error(None, "it defines XML entities, which are refused")
    text = np.frombuffer(data, np.uint8)
    first, second = text[:-1], text[1:]
    opens = (first == ord("<")) & ~np.isin(second, list(b"/?!"))
    closes = (first == ord("<")) & (second == ord("/")) | (first == ord("/")) & (second == ord(">"))
    if np.cumsum(np.where(opens[opens | closes], 1, -1)).max(initial=0) > MAX_DEPTH:
        raise source.too_deep()


def _rows(sheet: Any) -> list[Row]:
    sheet.reset_dimensions()  # the declared size may be wrong, or vast
    rows, cells = [], 0
    for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
        cells += len(values)
        if cells > MAX_CELLS or number > MAX_ROWS:
            raise OverflowError(f"a sheet spans more than {MAX_CELLS} cells")
        if values:
            rows.append(Row(number, [_text(value) for value in values]))
    return rows


def _text(value: object) -> str:
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    return "" if value is None else str(value).replace("\xa0", " ").strip()
