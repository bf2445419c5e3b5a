"""Stores of every format version open whole. Never regenerate those in tests/data."""

import json
import shutil

import pandas as pd
import pytest

from hcbench import load_traces, load_trials
from hcbench.store.store import FORMAT_VERSION
from support import ROOT, TINY

# Each one's revisions, by the folder of the table that was written with them.
KEPT = {"format1": ["."], "format2": ["revisions/1", "."], "format3": ["revisions/1", "."]}


def kept(desk, name):
    return shutil.copytree(ROOT / "tests/data" / name, desk.results / name)


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_a_store_of_the_present_format_is_kept():
    assert list(KEPT) == [f"format{version}" for version in range(1, FORMAT_VERSION + 1)]


@pytest.mark.parametrize("name", KEPT)
def test_an_old_store_opens_whole_and_unchanged(desk, name):
    before = contents(kept(desk, name) / "store")
    for number, place in enumerate(KEPT[name], 1):
        written = pd.read_csv(desk.results / name / place / "trials.csv", dtype={"solution": str})
        table = load_trials(f"{name}@{number}").replace("", None)
        assert list(table)[:24] == list(written)[:24] and len(written) >= 3
        for column in written:
            known = written[column].notna()
            assert table[column].notna().equals(known)
            assert table[column][known].tolist() == pytest.approx(written[column][known].tolist())
        assert f"{name}@{number}" in desk.run("history", name)
        assert "0 wrong" in desk.run("verify", f"{name}@{number}")
    if name == "format1":  # the oldest lacks the most
        assert "index.html" in desk.run("report", name)
    assert contents(desk.results / name / "store") == before


def test_format_2_keeps_its_sources_and_traces(desk):
    kept(desk, "format2")
    assert "waste=0" in desk.run("history", "format2@1")
    assert len(load_traces("format2")) == load_trials("format2")["nit"].sum() > 0


def test_a_run_on_a_store_of_format_1_leaves_its_table_as_revision_1(desk):
    marker = kept(desk, "format1") / "store/format.json"
    before, identity = load_trials("format1"), json.loads(marker.read_text())["id"]
    assert "store format 1" in desk.sweep("mine:idle", name="format1")
    pd.testing.assert_frame_equal(load_trials("format1@1"), before)
    assert len(load_trials("format1@2")) == 5 and "0 wrong" in desk.run("verify", "format1@1")
    assert json.loads(marker.read_text()) == {"format_version": FORMAT_VERSION, "id": identity}


def test_a_newer_store_is_refused_untouched(desk):
    desk.write("results/smoke/store/format.json", json.dumps({"format_version": 99}))
    desk.write("results/smoke/store/plan.json", "{}")
    before = contents(desk.results)
    for arguments in (TINY, ["report"], ["verify"], ["history", "smoke"]):
        assert "format version 99" in desk.run(*arguments, code=2)
    assert contents(desk.results) == before


def test_verify_catches_a_changed_solution_in_the_store_or_the_export(desk):
    desk.sweep("mine:solve", limit=2)
    assert "2 solutions rechecked, 0 wrong" in desk.run("verify")
    solution = desk.table["solution"][0]
    for file, place in (("trials.csv", "trials.csv"), ("store/rows.jsonl", "the store")):
        desk.edit(solution, solution[:-1] + solution[0], f"results/smoke/{file}")
        assert f"in {place}: it is not a Hamiltonian cycle" in desk.run("verify", code=1)
