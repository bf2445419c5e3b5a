"""`depends_on`: a file's content decides what reruns, and nothing else about the file does."""

import os
import shutil

import pytest

from hcbench.common.errors import UsageError
from hcbench.config.catalog import resolve
from hcbench.running.code import code_guard
from hcbench.running.code.dependencies import declared_dependencies
from hcbench.running.planning import solver_specs

# It makes as many evaluations as the file says. `meddle` edits the file as it runs.
CODE = """
    from pathlib import Path
    import hcbench

    def solve(problem, x0):
        for k in range(int(Path("count.txt").read_text())):
            problem.value(x0 * (1 - 1e-6 * (k + 1)))
        return x0

    def meddle(problem, x0):
        Path("count.txt").write_text("99")
        return x0

    class Plain(hcbench.Edges):
        def __init__(self, graph, protocol=None):
            super().__init__(graph, protocol)
"""
DECLARED = {"solver": {"reader:solve": {"depends_on": ["count.txt"]}}}


@pytest.fixture
def reader(desk, monkeypatch):
    monkeypatch.setattr(code_guard, "_spoiled", {})  # real workers last for just one sweep
    desk.write("reader.py", CODE)
    desk.write("count.txt", "3")
    return desk


def files(*patterns, command=()):
    return declared_dependencies("solver s", list(patterns), command).files


def test_an_edit_reruns_that_solver_alone_and_every_command_explains_it(reader):
    reader.sweep("reader:solve", "mine:idle", **DECLARED)
    before = reader.table["nfev"]
    reader.write("count.txt", "7")
    assert "files changed: count.txt" in reader.run("replay", "smoke", "cubic8#1", "reader:solve")
    said = reader.sweep("reader:solve", "mine:idle", **DECLARED)
    assert "reader:solve: files changed: count.txt" in said and "5 trials run, 5 already" in said
    assert (reader.table["nfev"] - before).tolist() == [4, 0] * 5
    assert "# ---- file count.txt ----\n3" in reader.run("history", "smoke@1")
    merged = reader.run("merge", "smoke@1", "smoke@2", "--name=m", "--no-report", "--no-tracking")
    assert "(files changed: count.txt), so it is kept as reader:solve (smoke@1) and" in merged
    reader.write("count.txt", "3")
    assert "0 trials run" in reader.sweep("reader:solve", "mine:idle", **DECLARED)
    assert reader.table["nfev"].equals(before)


def test_a_formulations_file_reruns_it_alone_and_stops_a_merge(reader):
    keys = {"constraints": ["reader:Plain", "edges"]}
    keys["constraint_set"] = {"reader:Plain": {"depends_on": [reader.folder / "count.txt"]}}
    reader.sweep("mine:idle", **keys)
    reader.write("count.txt", "4")
    said = reader.sweep("mine:idle", **keys)
    assert "reader:Plain: files changed: count.txt" in said and "5 trials run, 5 already" in said
    assert "files changed" in reader.run("merge", "smoke@1", "smoke@2", "--name=m", code=2)


def test_a_moved_project_reruns_nothing(reader, tmp_path_factory, monkeypatch):
    reader.sweep("reader:solve", **DECLARED)
    moved = tmp_path_factory.mktemp("moved") / "project"
    shutil.copytree(reader.folder, moved, copy_function=shutil.copy)  # with new dates
    (reader.folder / "count.txt").unlink()
    with monkeypatch.context() as patch:
        patch.chdir(moved)
        assert "0 trials run" in reader.sweep("reader:solve", **DECLARED)


def test_an_edit_during_a_sweep_leaves_no_row_under_the_old_key(reader):
    keys = {"solver": {"reader:meddle": {"depends_on": "count.txt"}}}
    reader.sweep("reader:meddle", **keys)
    assert reader.table["status"].tolist() == ["error"] * 5
    assert reader.table["reason"].str.contains("files changed: count.txt").all()
    reader.sweep("reader:meddle", **keys)  # now it writes what is there already, which is no edit
    assert "error" not in set(reader.table["status"])


def test_folders_and_globs(inside):
    for name in ("a.m", "b[1].m", "deep/c.m", "deep/d.txt", ".a.m.swp", "__pycache__/e.pyc"):
        (inside.folder / "lib" / name).parent.mkdir(parents=True, exist_ok=True)
        (inside.folder / "lib" / name).write_text(name)
    (inside.folder / "lib/deep/loop").symlink_to(inside.folder / "lib")
    assert list(files("lib")) == ["lib/a.m", "lib/b[1].m", "lib/deep/c.m", "lib/deep/d.txt"]
    (inside.folder / "lib/deep/loop").unlink()
    assert list(files("lib/**/*.m")) == ["lib/a.m", "lib/b[1].m", "lib/deep/c.m"]
    assert files("lib/**") == files("./lib/")
    assert list(files("lib/b[1].m")) == ["lib/b[1].m"]


def test_a_command_brings_its_program_and_the_files_among_its_arguments(inside, monkeypatch):
    for name in ("program", "script.m", "table.csv", "neighbour.m"):
        inside.write(name, name)
    (inside.folder / "program").chmod(0o755)
    monkeypatch.setenv("PATH", f"{inside.folder}{os.pathsep}{os.environ['PATH']}")
    command = ["program", "-q", 3, ".", "x" * 5000, "script.m", "--table=table.csv"]
    before = files(command=command)
    assert list(before) == ["program on PATH", "script.m", "table.csv"]
    assert files(command=["./program"]) == {"program": before["program on PATH"]}
    inside.write("program", "recompiled")
    after = files(command=command)
    assert [name for name in after if after[name] != before[name]] == ["program on PATH"]


def test_a_solver_keeps_the_files_of_its_base():
    entries = {"a": {"target": "m:f", "depends_on": "x"}, "b": {"base": "a", "depends_on": ["y"]}}
    assert resolve("solver", "b", entries)["depends_on"] == ["x", "y"]


@pytest.mark.parametrize(
    ("depends_on", "message"),
    [
        (["count.txt", "cuont.txt"], "reader:solve depends on cuont.txt, but there is no such"),
        (["*.jl"], r"depends on \*.jl, but"),
        ([["count.txt"]], "must list the names of files"),
        (["."], "which every run changes"),
    ],
)
def test_bad_entries_are_refused_before_anything_runs(reader, depends_on, message):
    with pytest.raises(UsageError, match=message):
        reader.sweep("reader:solve", solver={"reader:solve": {"depends_on": depends_on}})
    assert not reader.results.exists()


def test_each_command_of_a_grid_has_the_key_of_its_own_script(inside):
    def keys():
        entries = {"s": {"command": [["sh", "a.sh"], ["sh", "b.sh"]]}}
        return [spec.id for spec in solver_specs("s", entries)]

    inside.write("a.sh", "true")
    inside.write("b.sh", "true")
    before = keys()
    inside.write("b.sh", "false")
    assert [old == new for old, new in zip(before, keys(), strict=True)] == [True, False]
