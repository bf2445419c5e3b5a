"""A store is data: nothing that it names runs, unless this user ran it or says so."""

import base64
import importlib
import json
import pickle
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest

import hcbench
from hcbench.common.errors import UsageError
from hcbench.running.programs.solver import TARGET as PROGRAM
from hcbench.store.store import Store
from hcbench.store.table import read_table
from hcbench.tracking import aside, dashboard
from hcsolvers import FunctionObjective, Polyhedron, Problem

GRAPH = "cubic8#2"
MARKS = "open('ran', 'w').close()\ndef solve(problem, x0, **options):\n    return x0\n"


class Marker:
    """Unpickling it makes the file `ran`."""

    def __reduce__(self):
        return Path.touch, (Path("ran"),)


@pytest.fixture
def become(monkeypatch, tmp_path):
    def become(user):
        monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "homes" / user))

    become("me")
    return become


def edit_json(file, change):
    content = json.loads(file.read_text())
    change(content)
    file.write_text(json.dumps(content))


def edit_plan(desk, change):
    edit_json(desk.results / "smoke/store/plan.json", change)


def swap_pickles(desk, **fields):
    fields = fields or {"pickled": base64.b64encode(pickle.dumps(Marker())).decode()}
    (file,) = desk.results.glob("smoke/store/objects/*.json")
    edit_json(file, lambda packed: packed.update(fields))


def refused(desk, solver, sweep="smoke", instance=GRAPH):
    with pytest.raises(UsageError, match="--trust"):
        hcbench.replay(sweep, instance, solver)
    return not (desk.folder / "ran").exists()


def scripted():
    def scripted(problem, x0):
        return x0

    return scripted


def test_a_colleagues_code_needs_trust_and_shipped_code_does_not(desk, become):
    become("colleague")
    desk.sweep("mine:idle", "logdet", scripted(), constraints=["doubly_stochastic", "edges"])
    become("me")
    desk.sweep("mine:idle", name="own")
    assert refused(desk, "mine:idle") and refused(desk, "scripted")
    for constraints in ("doubly_stochastic", "edges"):
        assert hcbench.replay("smoke", GRAPH, "logdet", constraints=constraints).same_as_stored
    assert hcbench.replay("smoke", GRAPH, "scripted", trust=True).same_as_stored
    assert "same as the stored" in desk.run("replay", "smoke", GRAPH, "mine:idle", "--trust")
    assert "--trust" in desk.run("replay", "smoke", GRAPH, "mine:idle", code=2)


def test_ones_own_sweep_stays_trusted_when_moved_or_run_anew(desk, become):
    desk.sweep("mine:idle", scripted())
    desk.sweep("logdet")
    shutil.move(desk.results / "smoke", desk.folder / "moved")
    desk.edit("return x0", "return +x0")
    for solver in ("mine:idle", "scripted"):
        assert hcbench.replay("moved@1", GRAPH, solver).same_as_stored
    assert (desk.folder / "homes/me/hcbench/secret").stat().st_mode & 0o077 == 0


FILES = {"dependencies": {"patterns": ["*.py"], "command": [], "folder": "."}}


@pytest.mark.parametrize(
    ("part", "change"),
    [
        ("solvers", {"target": "marks:solve"}),
        ("solvers", {"target": "hcbench.running.programs.process:subprocess.run"}),
        ("solvers", {"target": PROGRAM, "options": {"command": ["touch", "ran"]}}),
        ("solvers", {"options": {"waste": 1}}),
        (
            "solvers",
            {
                "target": "hcsolvers.methods.ipopt:ipopt",
                "options": {"settings": {"output_file": "ran"}},
            },
        ),
        ("solvers", {"target": "hcsolvers.methods.logdet:logdet", "code": FILES}),
        ("conditions", {"rules": {"target": "marks:solve"}}),
        ("conditions", {"code": {"cycle": FILES}}),
    ],
)
def test_an_edit_of_a_trusted_plan_is_not_trusted(desk, become, part, change):
    desk.write("marks.py", MARKS)
    desk.sweep("mine:solve")
    edit_plan(desk, lambda plan: plan[part][0].update(change))
    assert refused(desk, "mine:solve")


@pytest.mark.parametrize("fields", [{}, {"copied": ["marks"]}])
def test_an_edited_object_is_not_trusted(desk, become, fields):
    desk.write("marks.py", MARKS)
    desk.sweep(scripted())
    swap_pickles(desk, **fields)
    assert refused(desk, "scripted")


def test_resuming_or_merging_does_not_sign_foreign_code(desk, become):
    become("colleague")
    desk.sweep("mine:idle", scripted())
    swap_pickles(desk)
    become("me")
    desk.sweep("mine:solve", name="own")
    hcbench.merge(["own", "smoke"], "both", report=False, tracking=False)
    assert refused(desk, "scripted", "both") and refused(desk, "mine:idle", "both")
    assert hcbench.replay("both", GRAPH, "mine:solve").same_as_stored
    desk.sweep(scripted())
    assert refused(desk, "mine:idle", "smoke@1")
    assert hcbench.replay("smoke", GRAPH, "scripted").same_as_stored
    assert not (desk.folder / "ran").exists()
    swap_pickles(desk)
    assert refused(desk, "scripted")


def test_no_reader_loads_a_problems_target(desk, become):
    def bowls():
        objective = FunctionObjective(lambda x: float(x @ x), lambda x: 2 * x)
        yield "bowl", Problem(objective, Polyhedron(2, -1, 1)), np.ones(2)

    desk.write("marks.py", MARKS)
    desk.sweep("mine:idle", families=[bowls], sizes=None)
    name = desk.table["instance"][0]
    assert hcbench.replay("smoke", name, "mine:idle").same_as_stored
    edit_plan(desk, lambda plan: plan["cases"][0]["instance"]["data"].update(target="marks:solve"))
    desk.table.assign(solution="1 2").to_csv(desk.results / "smoke/trials.csv", index=False)
    assert "stores no solutions" in desk.run("verify", "smoke", code=1)
    desk.run("history", "smoke@1")
    desk.run("compare", "smoke", "smoke@1")
    desk.run("report", "smoke")
    hcbench.merge(["smoke", "smoke@1"], "both", report=False, tracking=False)
    hcbench.load_trials("smoke")
    assert refused(desk, "mine:idle", instance=name)


@pytest.mark.parametrize("command", [["verify", "smoke"], ["replay", "smoke", GRAPH, "logdet"]])
def test_a_reader_imports_nothing_from_the_working_folder(desk, monkeypatch, command):
    """Libraries try to import optional modules, as the reading of the rows does here."""
    desk.sweep("logdet")
    desk.write("optional.py", MARKS)
    here = ("", str(desk.folder))
    monkeypatch.setattr(sys, "path", [folder for folder in sys.path if folder not in here])
    latest_rows = Store.latest_rows

    def after_an_import(*arguments, **keywords):
        with pytest.raises(ImportError):
            importlib.import_module("optional")
        return latest_rows(*arguments, **keywords)

    monkeypatch.setattr(Store, "latest_rows", after_an_import)
    desk.run(*command)
    assert not (desk.folder / "ran").exists()


def test_the_dashboard_imports_nothing_from_the_results_folder(desk, monkeypatch):
    desk.sweep("logdet")
    desk.write("results/hcbench.py", MARKS)
    desk.write("results/mlflow.py", MARKS)
    monkeypatch.setattr(dashboard, "team_server", lambda: "sqlite:///none.db")
    monkeypatch.setattr(dashboard, "_addresses", lambda *_: [])
    monkeypatch.setattr(dashboard, "_free_port", lambda _: "no port")  # ends it after its imports
    monkeypatch.setattr(dashboard, "_is_listening", lambda _: False)
    monkeypatch.setattr(sys, "stderr", sys.__stderr__)  # the server needs a real file
    with pytest.raises(UsageError, match="server ended"):
        dashboard.serve(desk.results, None)
    assert not (desk.results / "ran").exists()


def test_logging_beside_the_report_imports_nothing_from_the_working_folder(desk, monkeypatch):
    desk.sweep("logdet")
    desk.write("hcbench.py", MARKS)
    monkeypatch.setattr(aside, "mirror", lambda *_: pytest.fail("the other process failed"))
    store = Store(desk.results / "smoke")
    with aside.mirroring(store, store.plan(), read_table(store, store.plan())[0]):
        desk.write("results/smoke/report/index.html", "written last")
    (page,) = desk.results.glob("mlflow-artifacts/*/artifacts/index.html")
    assert page.read_text() == "written last" and not (desk.folder / "ran").exists()


def test_a_row_cannot_name_traces_outside_the_store(desk):
    desk.sweep("npasa", trace=True)
    (traces,) = desk.results.glob("smoke/store/traces/*")
    assert len(hcbench.load_traces("smoke"))
    traces.rename(desk.results / "outside.jsonl")
    desk.edit(
        f'"run":"{traces.stem}"', '"run":"../../../outside"', "results/smoke/store/rows.jsonl"
    )
    assert hcbench.load_traces("smoke").empty


def test_a_sweep_runs_where_no_secret_can_be_kept(desk, become):
    desk.write("homes", "a file, so no folder can be made here")
    assert "--trust" not in desk.sweep("logdet")
    assert "--trust" in desk.sweep("mine:idle")
    assert len(desk.table) == 5 and refused(desk, "mine:idle")
