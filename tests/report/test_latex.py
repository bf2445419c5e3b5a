"""pdfLaTeX itself says whether a table fits."""

import re
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest

from hcbench.report.render.tables import to_latex, to_markdown
from typesetting import needs_latex, typeset

LATIN = "".join(map(chr, range(0x180))) + "αβΩ≤−×漢🙂e\u0301"


def random_table(rng):
    def text(letters):
        return "".join(rng.choice(list("WMm@fjpo.,: _-%#il01é«"), rng.integers(letters + 1)))

    rows, longest = rng.choice([1, 3, 12]), rng.choice([3, 12, 40, 150], rng.integers(1, 14))
    return pd.DataFrame(
        {f"{k}{text(25)}": [text(n) for _ in range(rows)] for k, n in enumerate(longest)}
    )


def awkward_tables():
    rng = np.random.default_rng(0)
    numbers = pd.DataFrame(rng.integers(10**6, size=(130, 25))).add_prefix("a long heading ")
    return [
        numbers,
        numbers.iloc[:0],
        pd.DataFrame({"name": [LATIN[k : k + 20] for k in range(0, len(LATIN), 20)]}),
        pd.DataFrame({"name": ["W" * 300, "[x]", "*"], "reason": ["word " * 1500, "", r"\end{x}"]}),
        *(random_table(rng) for _ in range(25)),
    ]


@needs_latex
@pytest.mark.parametrize("options", ["", "12pt"])
def test_any_table_fits_the_page(tmp_path, options):
    sources = [
        to_latex(table, {(0, name) for name in table if len(table) and k % 2})
        for k, table in enumerate(awkward_tables())
    ]
    assert typeset(tmp_path, sources, options) == []


@needs_latex
def test_an_overflow_would_be_noticed(tmp_path):
    assert typeset(tmp_path, [r"\noindent\hbox{" + "W" * 40 + "}"])


@needs_latex
def test_a_split_table_fits_in_a_float_and_in_a_box(tmp_path):
    source = to_latex(awkward_tables()[0].head(3))
    assert source.count(r"\begin{tabular}") > 1
    wrappers = [r"\begin{table}\centering X\caption{c}\end{table}", r"\noindent\mbox{\input{t0}}"]
    assert typeset(tmp_path, [source, *(w.replace("X", source) for w in wrappers)]) == []


def test_splitting_loses_no_cell_and_repeats_the_rows_names():
    table = awkward_tables()[0]
    table.insert(0, "name", [f"p{k}" for k in range(len(table))])
    found = {name: [] for name in table["name"]}
    for name, cells in re.findall(r"^(p\d+) & (.*) \\\\$", to_latex(table), re.MULTILINE):
        found[name] += map(int, cells.split(" & "))
    assert list(found.values()) == table.iloc[:, 1:].to_numpy().tolist()


@needs_latex
@pytest.mark.skipif(not shutil.which("pdftotext"), reason="pdftotext is not installed")
def test_names_are_printed_as_they_are_written(tmp_path):
    names = ["a%&#{b}", "x--y", "þ", "α≤β", "<b>"]
    assert typeset(tmp_path, [to_latex(pd.DataFrame({"name": [*names, "漢"]}))]) == []
    printed = subprocess.check_output(["pdftotext", "paper.pdf", "-"], cwd=tmp_path, text=True)
    assert {*names, "[U+6F22]"} <= set(printed.replace(" ", "").split())


def test_marked_cells_are_bold():
    table = pd.DataFrame({"solver": ["a", "b"], "solved": [3, 5]})
    assert r"a & 3 \\" in (source := to_latex(table, {(1, "solved")}))
    assert r"b & \textbf{5} \\" in source
    assert to_markdown(table, {(1, "solved")}).endswith("| a | 3 |\n| b | **5** |\n")
