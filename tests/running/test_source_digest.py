"""A row is keyed on all the code that decides it."""

import importlib
import sys
from pathlib import Path

import pytest

from hcbench.config.compose import compose_settings
from hcbench.running.code.source_digest import Closure, source_digest
from hcbench.running.jobs import TrialJob
from hcbench.running.planning import make_plan
from hcbench.running.progress import Progress
from hcbench.store.differences import differences
from support import BARE, ROOT, TINY

ARCS, EDGES = "doubly_stochastic", "edges"
SOLVERS = "npasa", "logdet"
EVERYTHING = {(form, solver) for form in (ARCS, EDGES) for solver in SOLVERS}


@pytest.fixture(scope="module")
def settings():
    chosen = f"constraints=[{ARCS},{EDGES}]", f"solvers=[{','.join(SOLVERS)}]", "limit=1"
    return compose_settings([*TINY, *chosen], {})


@pytest.fixture(scope="module")
def plan(settings):
    return make_plan(settings, "")


def those(name):
    return {pair for pair in EVERYTHING if name in pair}


@pytest.mark.parametrize(
    ("file", "rerun", "named"),
    [
        ("hcbench/problems/cycle/arcs/determinant.py", those(ARCS), ARCS),
        ("hcbench/problems/cycle/arcs/kernels.py", those(ARCS), ARCS),
        ("hcbench/problems/cycle/arcs/rounding.py", those(ARCS), ARCS),
        ("hcbench/problems/cycle/edges/trees.py", those(EDGES), EDGES),
        ("hcbench/problems/cycle/edges/rounding.py", those(EDGES), EDGES),
        ("hcbench/graphs/cycles.py", EVERYTHING, EDGES),
        ("hcbench/running/trial.py", EVERYTHING, ARCS),
        ("solvers/hcsolvers/core/problem.py", EVERYTHING, ARCS),
        ("solvers/hcsolvers/methods/pasa.py", those("npasa"), "npasa"),
        ("solvers/hcsolvers/methods/logdet/barrier.py", those("logdet"), "logdet"),
        ("solvers/hcsolvers/methods/arcopt.py", set(), None),
        ("hcbench/problems/assignment.py", set(), None),
        ("hcbench/analysis/summary.py", set(), None),
    ],
)
def test_an_edit_to_our_code_reruns_the_rows_that_it_decides(
    settings, plan, monkeypatch, file, rerun, named
):
    edited, read = ROOT / file, Path.read_bytes
    assert edited.exists()
    with monkeypatch.context() as patch:
        patch.setattr(
            Path,
            "read_bytes",
            lambda path: read(path).replace(b" return ", b" return 0 or ", -(path == edited)),
        )
        after = make_plan(settings, "")
    kept = {trial.key for trial in plan.trials()}
    fresh = [trial for trial in after.trials() if trial.key not in kept]
    assert {(t.formulation.name, t.solver.name) for t in fresh} == rerun
    why = differences(plan, after)
    assert any(text.startswith(f"{named}: source changed") for text in why) if named else not why


def test_every_module_that_runs_in_a_trial_is_in_its_key(plan):
    keeps_the_record = {"hcbench.plan", "hcbench.running.jobs"}
    keeps_the_record |= {"hcbench.running.code.code_guard", "hcsolvers.aliases"}
    keeps_the_record.add("hcbench.running.programs.solver")  # it only passes over a Python solver
    for trial in plan.trials():
        job, ran = TrialJob(trial, 2**30), set()
        job.run(Progress())  # an import runs code that the trial does not
        sys.modules["hcbench.running.posing"]._latest.clear()
        sys.setprofile(lambda frame, *_, ran=ran: ran.add(frame.f_globals.get("__name__", "")))
        try:
            record = job.run(Progress())
        finally:
            sys.setprofile(None)
        ours = {name for name in ran if name.startswith(("hcbench.", "hcsolvers."))}
        keyed = trial.solver.code.reached | trial.formulation.code["cycle"].reached
        assert record.nfev and len(ours) > 10 and ours - keeps_the_record <= keyed.keys()


def test_a_public_name_is_followed_to_its_home():
    direct = Closure(["hcsolvers.methods.pasa:npasa"]).digests
    assert direct.items() <= Closure(["hcsolvers:npasa"]).digests.items()


USER = '''
import helpers
from steps import rule

RATE = 0.5
UNUSED = 1
TABLE = {}
TABLE["a"] = 10

def solve(problem, x0):
    """Prose."""
    from later import finish  # a comment
    return finish(helpers.shrink(x0) * RATE * rule.size(), TABLE, f"{x0!r:>3}")

def other():
    match RATE:
        case None:
            return 20

if __name__ == "__main__":
    print(30)
'''
FILES = {
    "user.py": USER,
    "helpers.py": "def shrink(x):\n    return x / 40\ndef spare():\n    return 50\n",
    "steps/__init__.py": "",
    "steps/rule.py": "from .base import *\n",
    "steps/base.py": "def size():\n    return 60\n",
    "later.py": "def finish(*parts):\n    return 70\n",
}


@pytest.mark.parametrize(
    ("old", "new", "counts"),
    [
        ("0.5", "0.25", True),
        ("10", "10.0", True),
        ("40", "41", True),
        ("60", "61", True),
        ("70", "71", True),
        ("!r:>3", "!s:>3", True),
        ("import helpers", "import later as helpers", True),
        ("UNUSED = 1", "UNUSED = 2", True),
        ("20", "21", True),
        ("case None", "case False", True),
        ("30", "31", False),
        ("50", "51", True),
        ("Prose.", "Other prose.", False),
        ("a comment", "another", False),
        ("finish(helpers", "finish(\n  helpers", False),
    ],
)
def test_which_edits_to_a_users_code_count(bench, monkeypatch, old, new, counts):
    monkeypatch.syspath_prepend(bench.folder)
    assert sum(text.count(old) for text in FILES.values()) == 1
    digests = set()
    for replacement in (old, new):
        for name, text in FILES.items():
            bench.write(name, text.replace(old, replacement))
        digests.add(source_digest("user:solve"))
    assert len(digests) == 1 + counts


SOLVE = "def solve(problem, x0):\n    return {}\n"
REGISTRY = "RULES = []\ndef register(rule):\n    RULES.append(rule)\n"
RULE = "from registry import register\n@register\ndef rule():\n    return 0.5\n"
INDIRECT = {
    "imported decorator": {
        "registry.py": REGISTRY,
        "pack/user.py": RULE + "from registry import RULES\n" + SOLVE.format("RULES[0]()"),
    },
    "__init_subclass__": {
        "pack/user.py": "class Base:\n    def __init_subclass__(cls):\n        Base.last = cls\n"
        "class Rule(Base):\n    step = 0.5\n" + SOLVE.format("Base.last.step"),
    },
    "a package's __init__": {
        "registry.py": REGISTRY,
        "pack/__init__.py": RULE,
        "pack/user.py": "from registry import RULES\n" + SOLVE.format("RULES[0]()"),
    },
    "globals()": {"pack/user.py": "STEP = 0.5\n" + SOLVE.format("globals()['STEP']")},
    "an import for its effect": {
        "registry.py": REGISTRY,
        "pack/rules.py": RULE,
        "pack/user.py": "from . import rules\nimport registry\n" + SOLVE.format("registry.RULES"),
    },
}


@pytest.mark.parametrize("route", INDIRECT)
def test_an_edit_counts_though_the_solver_never_names_it(bench, monkeypatch, route):
    monkeypatch.syspath_prepend(bench.folder)
    digests = set()
    for step in ("0.5", "0.25"):
        for name, text in ({"pack/__init__.py": ""} | INDIRECT[route]).items():
            bench.write(name, text.replace("0.5", step))
        importlib.invalidate_caches()
        digests.add(source_digest("pack.user:solve"))
    assert len(digests) == 2


def test_shipping_another_solver_reruns_nothing(settings, plan, monkeypatch):
    index, read = ROOT / "solvers/hcsolvers/__init__.pyi", Path.read_bytes
    edited = read(index) + b"from .methods.new import new as new\n"
    monkeypatch.setattr(Path, "read_bytes", lambda path: edited if path == index else read(path))
    assert [t.key for t in make_plan(settings, "").trials()] == [t.key for t in plan.trials()]


@pytest.mark.parametrize(
    ("line", "has_others"),
    [
        ("from hcsolvers import npasa", False),
        ("import hcsolvers", True),
        ("import hcsolvers.core.result", True),
        ("from hcsolvers import *", True),
    ],
)
def test_an_import_of_hcsolvers_counts_what_it_makes_available(line, has_others):
    reached = Closure(["cell:solve"], {"cell": line}).digests
    assert "hcsolvers.methods.pasa" in reached
    assert ("hcsolvers.methods.arcopt" in reached) == has_others


def test_a_digest_is_the_same_under_every_python():
    cell = "class A:\n    def f(self, d, *, k=None):\n        return f\"{d['é']:>{k}} x\"\n"
    assert Closure(["cell:A"], {"cell": cell}).code().digest == "6845c32b3ce74c67"


def test_an_edit_to_a_users_formulation_reruns_its_rows_alone(desk):
    desk.write("form.py", "import hcbench\nclass Mine(hcbench.Edges):\n    mark = 1\n")
    both = {"constraints": ["edges", "form:Mine"], "limit": 2}
    assert "4 trials run" in desk.sweep("mine:idle", **both)
    desk.edit("mark = 1", "mark = 2", "form.py")
    said = desk.sweep("mine:idle", **both)
    assert "2 trials run" in said and "form:Mine: source changed (form)" in said
    assert "mark = 1" in desk.run("history", "smoke@1")


def test_a_restarted_worker_stores_no_row_of_edited_code(bench):
    path = bench.write(
        "mine.py",
        """
        import os, pathlib

        def solve(problem, x0):
            if not os.path.exists("edited"):
                open("edited", "w").close()
                source = pathlib.Path(__file__)
                source.write_text(source.read_text().replace("range(" + "1)", "range(7)"))
                os._exit(1)
            for k in range(1):
                problem.value(x0 / (k + 1))
            return x0
        """,
    )
    original, arguments = path.read_text(), (*TINY, "solvers=[mine:solve]", "workers=1", *BARE)
    arguments += ("limit=2",)
    bench.call(*arguments, code=1)
    assert "mine was edited during the sweep" in bench.trials()["reason"][1]
    path.write_text(original)
    assert "are tried again" in bench.call(*arguments).stderr
    assert bench.trials()["nfev"].tolist() == [1, 1]
