"""Recognizes the files of a report that was written before folders had a record of them.

A page embeds a copy of each of its tables and figures, so it shows which files are unedited.
"""

import base64
import gzip
import re
import zlib
from collections.abc import Iterator
from contextlib import suppress

from hcbench.store.outputs import OutputFolder

GENERATOR = '<meta name="generator" content="hcbench">'
DOWNLOAD = re.compile(r'<a download="([^"/]+)" href="data:[^,"]*;base64,([^"]*)"')
SIBLING_PAGE = re.compile(r'<a href="(\w+\.html)"')


def earlier_report(folder: OutputFolder, is_own: bool) -> dict[str, bytes]:
    """The content that hcbench gave each file of the report in this folder, by the file's name.

    The pages of the first release do not name their generator, so they count only if `is_own`,
    which says that hcbench chose the folder.
    """
    index = (folder.read("index.html") or b"").decode(errors="replace")
    if GENERATOR not in index and not (is_own and DOWNLOAD.search(index)):
        return {}
    files: dict[str, bytes] = {}
    for page in {"index.html", *SIBLING_PAGE.findall(index)}:
        files[page] = folder.read(page) or b""
        for name, content in _downloads(files[page].decode(errors="replace")):
            # The page does not say where a file went, and a table and a figure may share a name.
            places = (name, f"tables/{name}", f"figures/{name}")
            files |= {place: content for place in places if folder.read(place) == content}
    return files


def _downloads(page: str) -> Iterator[tuple[str, bytes]]:
    for name, encoded in DOWNLOAD.findall(page):
        with suppress(ValueError, EOFError, gzip.BadGzipFile, zlib.error):  # a damaged copy
            content = base64.b64decode(encoded)
            if name.endswith(".gz"):
                content = gzip.decompress(content)
            yield name.removesuffix(".gz"), content
