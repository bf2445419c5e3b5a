"""`verify --rerun` passes an honest store and fails a forged one; `replay` works in a copy."""

import json
import math
import re
import shutil
import sys

import numpy as np
import pytest

import hcbench
from hcbench.common.errors import UsageError
from hcbench.experiments.rerun import rerun_sample
from hcbench.experiments.rerun.verdict import Pair, judge
from hcbench.plan import Case, FormulationSpec, SolverSpec, Trial
from hcbench.problems.protocol import Protocol
from hcbench.problems.task import CYCLE, Instance
from hcbench.store.store import open_store

PROJECT = {
    "theirs.py": """
        import importlib, subprocess
        import hcsolvers
        from tools.counts import WASTE

        def solve(problem, x0):
            waste = WASTE + importlib.import_module("late").WASTE
            for k in range(waste + int(subprocess.check_output(["cat", "data/waste.txt"]))):
                problem.value(x0 * (1 - 1e-6 * (k + 1)))
            return hcsolvers.npasa(problem, x0)
    """,
    "tools/__init__.py": "",
    "tools/counts.py": "WASTE = 1",
    "late.py": "WASTE = 2",
    "data/waste.txt": "4",
}


def forge(desk, change):
    file = desk.results / "smoke/store/rows.jsonl"
    rows = [json.loads(line) for line in file.read_text().splitlines()]
    file.write_text(
        "".join(json.dumps(row | change(row), separators=(",", ":")) + "\n" for row in rows)
    )


def contents(folder):
    return {file: file.read_bytes() for file in folder.rglob("*") if file.is_file()}


def test_a_copied_folder_is_replayed_and_rerun_from_its_stored_source(bench, monkeypatch):
    monkeypatch.chdir(bench.folder)
    for name, text in PROJECT.items():
        (bench.folder / name).parent.mkdir(exist_ok=True)
        bench.write(name, text)
    options = {"theirs:solve": {"depends_on": ["data"]}}
    tiny = {"families": ["cubic_census"], "sizes": [8], "report": False, "tracking": False}
    hcbench.run_sweep("smoke", solvers=["theirs:solve"], solver=options, workers=1, **tiny)
    copy = bench.folder / "elsewhere"
    shutil.copytree(bench.folder / "results", copy / "results")
    monkeypatch.chdir(copy)
    monkeypatch.setattr(sys, "path", [own for own in sys.path if own != str(bench.folder)])
    trial, before = ("smoke", "cubic8#2", "theirs:solve"), contents(copy / "results")

    assert hcbench.replay(*trial).same_as_stored  # its author needs no trust
    (copy / "theirs.py").write_text("def solve(problem, x0): return x0")
    assert not hcbench.replay(*trial).same_as_stored
    assert hcbench.replay(*trial, trust=True).same_as_stored
    verdict = rerun_sample(open_store("smoke", copy / "results"), 9, seed=0)
    assert verdict.lines[-1] == "no false count: every row was repeated"
    assert contents(copy / "results") == before

    (copy / "theirs.py").unlink()
    (late,) = (own for own, text in before.items() if text.strip() == b"WASTE = 2")
    late.write_text("WASTE = 3")
    with pytest.raises(UsageError, match=r"stored copy of late.*--trust"):
        hcbench.replay(*trial)
    with pytest.raises(UsageError, match=r"stored copy of late.*--trust"):
        rerun_sample(open_store("smoke", copy / "results"), 1, seed=0)
    assert "nfev was" in hcbench.replay(*trial, trust=True).differences[0]


def test_the_command_needs_trust_draws_a_new_seed_and_fails_a_false_count(desk, monkeypatch):
    desk.sweep("mine:solve", solver={"mine:solve": {"waste": 3}})
    forge(desk, lambda row: {"nfev": 1, "ngev": 1})
    monkeypatch.setenv("XDG_DATA_HOME", str(desk.folder / "colleague"))
    refusals = [desk.run("verify", "--rerun", 2, code=2) for _ in range(2)]
    assert "--trust" in refusals[0]
    assert len({re.search(r"--seed (\d+)", own)[1] for own in refusals}) == 2
    assert "FALSE COUNT" in desk.run("verify", "--rerun", 5, "--trust", code=1)


def test_a_file_that_the_store_lacks_is_named(desk):
    desk.write("table.bin", "\0")
    desk.sweep("mine:idle", solver={"mine:idle": {"depends_on": ["table.bin"]}})
    desk.write("table.bin", "\0\0")
    assert "cannot supply table.bin" in desk.run("verify", "--rerun", 1, code=2)


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"nfev": 1}, "gradients costs an evaluation"),
        ({"nfev": 501}, "above the limit of 500"),
        ({"seconds": -1.0}, "seconds is -1"),
        ({"status": "skipped"}, "success with the status skipped"),
    ],
)
def test_impossible_rows_are_found_without_a_rerun(desk, change, fault):
    desk.sweep("npasa", max_evals=500)
    desk.run("verify")
    forge(desk, lambda row: change)
    assert fault in desk.run("verify", code=1)


def diverged(rng, count, share=0.3):
    """Pairs of which a share are two independent runs, and the rest are equal."""

    def run():
        nfev = int(rng.integers(5, 200))
        times = {"seconds": nfev / 1e3, "work_seconds": nfev / 1e3, "workload_seconds": 0.002}
        outcome = {"status": "returned", "success": bool(rng.random() < 0.6), "objective": math.nan}
        return {"nfev": nfev, "reason": "", **outcome, **times}

    pairs = []
    for k in range(count):
        case = Case(str(k), "family", Instance(f"graph{k}", 8, CYCLE, {}))
        formulation = FormulationSpec("", "arcs", {}, Protocol())
        trial = Trial(case, formulation, 0, SolverSpec("", "s", "", "descent", {}), k % 4 == 0)
        stored = run()
        pairs.append(Pair(trial, stored, run() if rng.random() < share else dict(stored)))
    return pairs


def test_divergence_in_both_directions_is_seldom_called_false():
    rng = np.random.default_rng(0)
    assert sum(judge(diverged(rng, 60), 1000).is_false for _ in range(200)) <= 5


FORGERIES = {
    "halved": lambda k, row: {"nfev": row["nfev"] // 2},
    "a fifth halved": lambda k, row: {"nfev": row["nfev"] // 2} if k % 10 < 2 else {},
    "a tenth at once": lambda k, row: {"nfev": 1, "success": True} if k % 10 == 1 else {},
    "all solved": lambda k, row: {"success": True} if k % 4 else {},
    "blind made worse": lambda k, row: {} if k % 4 else {"success": False},
    "quick": lambda k, row: {"work_seconds": row["work_seconds"] / 100},
    "calibration": lambda k, row: {"workload_seconds": 0.2},
}


@pytest.mark.parametrize("name", FORGERIES)
def test_a_forgery_shows_through_divergence(name):
    pairs = diverged(np.random.default_rng(1), 160, share=0.1)
    assert not judge(pairs, 1000).is_false
    for k, pair in enumerate(pairs):
        pair.stored.update(FORGERIES[name](k, pair.stored))
    assert judge(pairs, 1000).is_false


def test_a_small_sample_or_a_rerun_that_fails_gives_no_approval():
    pairs = diverged(np.random.default_rng(2), 40, share=0)
    assert "too small" in judge(pairs[:5], 1000).lines[-1]
    assert "no sign" in judge(pairs, 1000).lines[-1]
    pairs[0].stored["nfev"] -= 1
    assert "too small" in judge(pairs, 1000).lines[-1] and not judge(pairs, 1000).is_false
    pairs[1].rerun["status"] = "error"
    assert not judge(pairs, 1000).is_complete
