"""Small files that stand for vast or deep ones are refused, and none runs code."""

import bz2
import gzip
import io
import pickle
import zipfile

import numpy as np
import openpyxl
import pytest
import scipy.io

from hcbench.files.graphs.build import Choices
from hcbench.files.graphs.reading import read_source
from hcbench.files.source import MAX_BYTES, Source

ENTITIES = '<?xml version="1.0"?>\n<!DOCTYPE g [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;">]>\n'
SHEET = "xl/worksheets/sheet1.xml"


def saved(save, *arguments, **keywords):
    file = io.BytesIO()
    save(file, *arguments, **keywords)
    return file.getvalue()


def zipped(files):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return file.getvalue()


def workbook(change):
    book = openpyxl.Workbook()
    book.active.append([1, 2])
    archive = zipfile.ZipFile(io.BytesIO(saved(book.save)))
    files = {name: archive.read(name) for name in archive.namelist()}
    return zipped(files | {SHEET: change(files[SHEET])})


def nested_cells(depth):
    value = np.eye(2)
    for _ in range(depth):
        value, inner = np.empty(1, object), value
        value[0] = inner
    return saved(scipy.io.savemat, {"c": value})


def vast():
    return bytes(MAX_BYTES + 1)


def complete_graph6(n):
    size = bytes(63 + (n >> shift & 63) for shift in (12, 6, 0))
    return b"~" + size + b"~" * ((n * (n - 1) // 2 + 5) // 6) + b"\n"


def sparse_level_4(n):
    """MATLAB's -v4 lists a sparse matrix as rows `i j value`, and last its size."""
    rows = np.array([[1, 2, 1], [n, n, 0]], "<f8")
    return np.array([2, 2, 3, 0, 2], "<i4").tobytes() + b"A\0" + rows.tobytes("F")


VAST_HEADER = {"descr": "<f8", "fortran_order": False, "shape": (10**6, 10**6)}
NAMES = " ".join(f"n{k}" for k in range(2000))
FILES = {
    "deep.json": (lambda: "[" * 10**5 + "]" * 10**5, "nested more than"),
    "deep.txt": (lambda: "(" * 500 + "'a', 'b'" + ")" * 500, "nested more than"),
    "deep.dot": (lambda: "graph " + "{" * 10**4 + "}" * 10**4, "nested more than"),
    "deep.gexf": (lambda: "<gexf>" + "<a>" * 10**4, "nested more than"),
    "deep.graphml": (lambda: "<graphml>" + "<a>" * 10**4, "nested more than"),
    "deep.gml": (lambda: "graph [ " + "a [ " * 10**4, "nested more than"),
    "deep.mat": (lambda: nested_cells(110), "nested more than"),
    "deep.xlsx": (
        lambda: workbook(
            lambda xml: xml.replace(b"<sheetData>", b"<a>" * 999 + b"</a>" * 999 + b"<sheetData>")
        ),
        "nested more than",
    ),
    "deep.zip": (lambda: zipped({"b.zip": zipped({"a.txt": "1 2"})}), "zip inside a zip"),
    "entities.gexf": (lambda: ENTITIES + "<gexf>&b;</gexf>", "entities"),
    "entities.xgmml": (lambda: ENTITIES + "<graph>&b;</graph>", "entities"),
    "entities.xlsx": (lambda: workbook(lambda xml: ENTITIES.encode() + xml), "entities"),
    "vast.zip": (lambda: zipped({"a.txt": vast()}), "too large"),
    "vast.npz": (lambda: zipped({"a.npy": vast()}), "too large"),
    "vast.xlsx": (lambda: workbook(lambda _: vast()), "too large"),
    "vast.bz2": (lambda: bz2.compress(bytes(2**18)) * 400, "too large"),
    "far.xlsx": (
        lambda: workbook(lambda xml: xml.replace(b'r="1"', b'r="999999999"')),
        "too large",
    ),
    "vast.npy": (lambda: saved(np.lib.format.write_array_header_1_0, VAST_HEADER), "cut short"),
    "sparse.npz": (
        lambda: saved(np.savez, format="coo", shape=[10**9] * 2, data=[1], row=[0], col=[1]),
        "declares 1000000000",
    ),
    "pointers.npz": (
        lambda: saved(
            np.savez, format="csr", shape=[2, 2], data=[1], indices=[0], indptr=[0, 99, 0]
        ),
        "damaged",
    ),
    "types.mat": (
        lambda: saved(scipy.io.savemat, {"A": np.eye(2)}).replace(b"\t\0\0\0 ", b"\xf0\0\0\0 "),
        "unknown type",
    ),
    "range.lp": (lambda: "node(1..1000000000).\n", "declares 1000000000"),
    "product.lp": (lambda: "edge(1..9999,1..9999).\n", "too large"),
    "product.dot": (lambda: f"graph {{ {{{NAMES}}} -- {{{NAMES}}} }}", "too large"),
    "dense.g6.gz": (lambda: gzip.compress(complete_graph6(8000)), "5,000,000 edges"),
    "several.g6": (lambda: complete_graph6(2000) * 3, "5,000,000 edges"),
    "many.g6": (lambda: "C~\n" * 100_001, "100,000 graphs"),
    "lines.g6": (lambda: "@\n" * 5_000_001, "5,000,000 lines"),
    "words.net": (lambda: "*Vertices 2\n*Edgeslist\n" + "1 " * 15_000_000, "15,000,000 words"),
    "empty.s6": (lambda: ":~~??BsH?\n" * 6, "5,000,000 nodes"),
    "lists.json": (lambda: "[" + "[]," * 5_000_000 + "[]]", "5,000,000 elements"),
    "tags.graphml": (lambda: "<graphml>" + "<a/>" * 5_000_000, "5,000,000 elements"),
    "dense.npy": (lambda: saved(np.save, np.ones((3200, 3200), bool)), "5,000,000 edges"),
    "stack.npy": (lambda: saved(np.save, np.ones((100_001, 2, 2), bool)), "100,000 graphs"),
    "sparse.mat": (lambda: sparse_level_4(2 * 10**9), "declares 2000000000"),
    "count.txt": (lambda: "1000000000 1\n1 2 1\n", "declares 1000000000"),
    "objects.npy": (lambda: saved(np.save, np.array([{}])), "pickled"),
    "objects.npz": (lambda: saved(np.savez, a=np.array([{}])), "pickled"),
    "graph.gpickle": (lambda: pickle.dumps([(1, 2)]), "pickle"),
    "code.txt": (lambda: "[(1, 2), (2, len('abc'))]", "neither JSON nor a Python literal"),
}


@pytest.mark.parametrize("name", FILES)
def test_it_is_refused_with_the_limit_that_it_passes(name):
    make, words = FILES[name]
    data = make()
    with pytest.raises(ValueError, match=words):
        read_source(Source(name, data if isinstance(data, bytes) else data.encode()), Choices())
