import hashlib
import json

import pandas as pd
import pytest

import hcbench
from hcbench.common.errors import UsageError
from hcbench.report.render.page import Page, Section, Table, write_page
from hcbench.store import outputs
from hcbench.store.outputs import RECORD, OutputFolder


def contents(folder):
    return {str(p.relative_to(folder)): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


def page(value, *names):
    tables = [Table(name, "", pd.DataFrame({"x": [value]})) for name in names]
    return Page("title", [], [Section("s", "S", items=tables)])


@pytest.mark.parametrize("owned", [True, False])
@pytest.mark.parametrize("has_record", [True, False])
def test_a_report_is_renewed_until_the_user_edits_it(tmp_path, owned, has_record):
    def write(value):
        if not has_record:  # as an earlier release left it
            (tmp_path / RECORD).unlink(missing_ok=True)
        write_page(tmp_path, page(value, "a"), owned)

    write(111)
    write(222)
    (table,) = tmp_path.rglob("a.tex")
    assert "222" in table.read_text()
    table.write_text("edited")
    before = contents(tmp_path)
    with pytest.raises(UsageError, match=r"a\.tex"):
        write(333)
    assert contents(tmp_path).items() <= before.items() and table.read_text() == "edited"


@pytest.mark.parametrize("has_record", [True, False])
def test_only_our_unedited_files_are_cleared(tmp_path, has_record):
    write_page(tmp_path, page(1, "old"))
    if not has_record:
        (tmp_path / RECORD).unlink()
    for name in ("old.tex", "mine.tex"):
        (tmp_path / "tables" / name).write_text("mine")
    write_page(tmp_path, page(1, "new"))
    left = {path.name for path in tmp_path.glob("tables/*")}
    assert left == {"old.tex", "mine.tex", "new.tex", "new.md", "new.csv"}


def test_a_received_record_reaches_nothing_outside(tmp_path):
    (thesis := tmp_path / "thesis.tex").write_text("mine")
    (folder := tmp_path / "report").mkdir()
    (folder / "up").symlink_to(tmp_path)
    names = ["../thesis.tex", str(thesis), "up/thesis.tex", ""]
    digest = hashlib.sha256(b"mine").hexdigest()
    (folder / RECORD).write_text(json.dumps([[name, digest] for name in names]))
    OutputFolder(folder).write({"a": b"1"}, clear=True)
    with pytest.raises(UsageError, match="up is a link"):
        OutputFolder(folder).write({"up/thesis.tex": b"1"})
    assert thesis.read_text() == "mine"


def test_an_interrupted_writing_can_be_repeated(tmp_path, monkeypatch):
    def fail_at_b(path, content, write=outputs.replace_file):
        if path.name == "b":
            raise OSError("the disk is full")
        write(path, content)

    OutputFolder(tmp_path).write({"a": b"1", "b": b"1"})
    with monkeypatch.context() as patch, pytest.raises(OSError, match="full"):
        patch.setattr(outputs, "replace_file", fail_at_b)
        OutputFolder(tmp_path).write({"a": b"2", "b": b"2"})
    OutputFolder(tmp_path).write({"a": b"3", "b": b"3"})
    assert (tmp_path / "a").read_text() == (tmp_path / "b").read_text() == "3"


@pytest.mark.parametrize(
    ("command", "name"),
    [
        ("report smoke --out article", "tables/summary.tex"),
        ("profile results/smoke/trials.csv --cost seconds --out article", "index.html"),
    ],
)
def test_a_command_refuses_to_overwrite_the_users_file(desk, command, name):
    desk.sweep("backtracking")
    desk.write(f"article/{name}", "mine")
    assert f"article/{name}" in desk.run(*command.split(), code=2)
    assert contents(desk.folder / "article") == {name: b"mine"}


def test_a_comparison_deletes_nothing_from_a_named_folder(desk):
    desk.sweep("backtracking")
    mine = desk.write("article/figures/mine.pdf", "mine")
    assert hcbench.compare("smoke", "smoke").write_page("article").exists()
    assert mine.read_text() == "mine"


def test_tune_refuses_the_users_file_before_it_searches(desk):
    pytest.importorskip("optuna")
    mine = desk.write("mine.yaml", "mine")
    keys = ["+sweep=smoke", "solvers=[npasa]", "families=[cubic_census]", "sizes=[8]"]
    assert "mine.yaml is not known" in desk.run("tune", *keys, "--output", "mine.yaml", code=2)
    assert mine.read_text() == "mine" and not desk.results.exists()


def test_a_new_sweep_keeps_a_table_that_is_not_its_own(desk):
    desk.sweep("backtracking")
    mine = desk.write("results/both/trials.csv", "mine")
    assert "belongs to no store" in desk.run("merge", "smoke", "smoke", "--name", "both", code=2)
    assert contents(mine.parent) == {"trials.csv": b"mine"}


@pytest.mark.parametrize("command", ["replay", "solve --plot", "solve --tour"])
def test_a_single_file_replaces_only_its_like(desk, command):
    if command == "replay":
        desk.sweep("logdet")
        instance = hcbench.load_trials("smoke")["instance"][0]
        words = ["replay", "smoke", instance, "logdet", "--plot"]
    else:
        desk.write("ring.csv", "from,to\na,b\nb,c\nc,a\n")
        words = ["solve", "ring.csv", "--solver", "backtracking", command.split()[1]]
    mine = desk.write("mine.svg", "mine")
    assert "mine.svg is not known" in desk.run(*words, "mine.svg", code=2)
    assert mine.read_text() == "mine"
    OutputFolder(desk.folder).write({"ours.svg": b"old"})
    desk.run(*words, "ours.svg")
    assert (desk.folder / "ours.svg").read_text() != "old"
