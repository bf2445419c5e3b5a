"""A row holds only while all that its trial loaded is as it was."""

import os
import shutil
import textwrap
from pathlib import Path

import pytest
import yaml

import hcbench
from hcbench.common.errors import UsageError
from hcbench.running.planning import solver_spec
from hcsolvers import Status
from support import Bench

SOLVER = """
import importlib, importlib.util, os, sys, time
from pathlib import Path

HERE = Path(__file__).parent

def solve(problem, x0):
{}
    for k in range(count):
        problem.value(x0 * (1 - 1e-6 * (k + 1)))
    return x0
"""
ON_PATH = "sys.path.insert(0, str(HERE / 'lib')); from inserted import count"
CACHED = "import tables; count = tables.count()"
STASHED = "import stash; count = stash.count = stash.count or int(open('stash.txt').read())"
BY_NAME = "count = importlib.import_module('.sub', 'pkg').count"
# Each solver makes `count` evaluations. Those that come in pairs share one worker and one load.
BODIES = {
    "inserts": ON_PATH,
    "inserts_too": ON_PATH,
    "by_name": BY_NAME,
    "by_name_too": BY_NAME,
    "caches": CACHED,
    "caches_too": CACHED,
    "stashes": STASHED,
    "stashes_too": STASHED,
    "by_file": """
        spec = importlib.util.spec_from_file_location("any", HERE / "lib" / "loose.py")
        spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
        count = module.count""",
    "reads": "import numpy; count = int(numpy.loadtxt('count.txt'))",
    "lists": "count = len(list(Path('many').glob('*')))",
    "asks": "count = len(os.getenv('SOME_TOKEN'))",
    "asks_in_vain": "count = 5 if 'UNSET' in os.environ else 3",
    "uses_library": "import fancy; count = fancy.count",
    "compiles": "from outer import outer; count = outer()",
    "writes": """
        Path("scratch.txt").write_text(str(time.time()))
        count = 3 if Path("scratch.txt").read_text() else 0""",
}
FILES = {
    "lib/inserted.py": "from deeper import count",
    "lib/deeper.py": "count = 3",
    "lib/loose.py": "count = 3",
    "pkg/__init__.py": "",
    "pkg/sub.py": "count = 3",
    "tables.py": "import functools\ncount = functools.cache(lambda: int(open('table.txt').read()))",
    "table.txt": "3",
    "stash.py": "count = None",
    "stash.txt": "3",
    "count.txt": "3",
    **dict.fromkeys(["many/a", "many/b", "many/c"], ""),
    "site-packages/fancy/__init__.py": "from plain import count",
    "site-packages/fancy_kit-1.dist-info/METADATA": "Name: fancy-kit\nVersion: 1\n"
    "Requires-Dist: plain>=1",
    "site-packages/fancy_kit-1.dist-info/top_level.txt": "fancy",
    "site-packages/plain.py": "count = 3",
    "site-packages/plain-1.dist-info/METADATA": "Name: plain\nVersion: 1.3",
    "outer.py": "import numba\nfrom inner import inner\n"
    "@numba.njit(cache=True)\ndef outer():\n    return inner()",
    "inner.py": "import numba\n@numba.njit\ndef inner():\n    return 3",
} | {
    f"{name}.py": SOLVER.format(textwrap.indent(textwrap.dedent(body), "    "))
    for name, body in BODIES.items()
}
# What is edited: the solvers that must rerun, and the reason that the sweep gives.
EDITS = {
    "lib/deeper.py": ("inserts inserts_too", "source changed: lib/deeper.py"),
    "pkg/sub.py": ("by_name by_name_too", "source changed: pkg.sub"),
    "table.txt": ("caches caches_too", "files changed: table.txt"),
    "stash.txt": ("stashes stashes_too", "files changed: stash.txt"),
    "lib/loose.py": ("by_file", "source changed: lib/loose.py"),
    "count.txt": ("reads", "files changed: count.txt"),
    "many": ("lists", "folders changed: many"),
    "SOME_TOKEN": ("asks", "environment variables changed: SOME_TOKEN"),
    "UNSET": ("asks_in_vain", "environment variables changed: UNSET"),
    "site-packages/plain-1.dist-info/METADATA": ("uses_library", "plain 1.3 to 1.5"),
    "inner.py": ("compiles", "source changed (inner)"),
}
ONE_GRAPH = {"families": ["cubic_census"], "sizes": [8], "limit": 1, "workers": 1}
QUIET = {"report": False, "tracking": False}


def sweep(*names, **keys):
    """The evaluations of each solver, less the one for its answer."""
    solvers = {name: f"{name}:solve" for name in names or BODIES}
    table = hcbench.run_sweep("smoke", solvers=solvers, **ONE_GRAPH | QUIET | keys)
    return dict(zip(table["solver"], table["nfev"] - 1, strict=True))


def edit(name, patch):
    """Turns a count of 3 into 5."""
    if name.isupper():
        patch.setenv(name, "qzxvw")
    elif os.path.isdir(name):
        for new in "de":
            Bench(Path.cwd()).write(f"{name}/{new}", "")
    else:
        file = Path.cwd() / name
        file.write_text(file.read_text().replace("3", "5"))


@pytest.fixture(scope="module")
def swept(tmp_path_factory):
    """A project on which one real worker has run every solver."""
    bench = Bench(tmp_path_factory.mktemp("project"))
    for name, text in FILES.items():
        bench.write(name, text)
    with bench.entered(), pytest.MonkeyPatch.context() as patch:
        patch.setenv("SOME_TOKEN", "qzx")
        patch.syspath_prepend(bench.folder / "site-packages")
        assert sweep() == dict.fromkeys(BODIES, 3)
    return bench.folder


@pytest.fixture
def project(swept, inside, monkeypatch):
    """A copy of that project in another place, as the working folder."""
    shutil.copytree(swept, inside.folder, dirs_exist_ok=True)
    monkeypatch.setenv("SOME_TOKEN", "qzx")
    monkeypatch.syspath_prepend(inside.folder / "site-packages")
    return inside


@pytest.fixture
def rerun(monkeypatch):
    """The names of the solvers whose trials a sweep sends out. None of them really runs."""
    names = []

    class Executor:
        def map(self, jobs):
            names.extend(job.trial.solver.name for job in jobs)
            return (job.failed(Status.SKIPPED, "") for job in jobs)

        def close(self):
            pass

    monkeypatch.setattr("hcbench.running.sweep._executor", lambda *_: Executor())
    return names


@pytest.mark.parametrize("edited", EDITS)
def test_an_edit_reruns_those_who_loaded_it(project, rerun, monkeypatch, capsys, edited):
    edit(edited, monkeypatch)
    sweep()
    solvers, reason = EDITS[edited]
    assert sorted(rerun) == solvers.split() and reason in capsys.readouterr().err


def test_a_copy_with_new_comments_reruns_nothing(project, rerun):
    for name in ("lib/deeper.py", "lib/loose.py", "pkg/sub.py"):
        project.write(name, "# a remark\ncount = (3)")
    sweep()
    assert not rerun and "smoke@2" not in project.call("history", "smoke").stdout


def test_edits_take_effect_are_explained_and_can_be_undone(project, swept, capsys):
    with pytest.MonkeyPatch.context() as patch:
        for name in [*EDITS, "site-packages/plain.py"]:
            edit(name, patch)
        replayed = project.call("replay", "smoke", "cubic8#1", "reads").stdout
        assert "files changed: count.txt" in replayed
        assert sweep() == dict.fromkeys(BODIES, 5) | {"writes": 3}
    assert set(hcbench.load_trials("smoke@1")["nfev"]) == {4}
    assert "# ---- lib/loose.py ----\ncount = 3" in project.call("history", "smoke@1").stdout
    assert "reads: files changed: count.txt" in hcbench.compare("smoke@1", "smoke@2").differences
    merged = hcbench.merge(["smoke@1", "smoke@2"], "both", **QUIET).set_index("solver")["nfev"]
    assert merged[["reads (smoke@1)", "reads (smoke@2)", "writes"]].tolist() == [4, 6, 4]

    shutil.rmtree("many")
    shutil.copytree(swept, ".", dirs_exist_ok=True, ignore=shutil.ignore_patterns("results"))
    capsys.readouterr()
    assert sweep() == dict.fromkeys(BODIES, 3) and "0 trials run" in capsys.readouterr().err


def test_the_store_holds_no_value_and_no_path_of_the_project(swept):
    stored = (swept / "results/smoke/store/loads.jsonl").read_text()
    assert "arcs.formulation:Arcs" in stored  # the default formulation has libraries too
    assert "variable SOME_TOKEN" in stored and "qzx" not in stored and str(swept) not in stored


def test_killed_meddling_and_pickled_solvers_leave_no_stale_row(inside, capsys):
    bodies = {
        "hangs": "    count = int(open('hang.txt').read()); time.sleep(60 * (count == 3))",
        "meddles": "    count = int(open('used.txt').read()); os.system('printf 55 > used.txt')",
        "rewrites": "    import runpy; count = runpy.run_path('script.py')['count']\n"
        "    os.system('echo count = 55 > script.py')",
    }
    for name, body in bodies.items():
        inside.write(f"{name}.py", SOLVER.format(body))
    for name in ("hang.txt", "used.txt", "cell.txt"):
        inside.write(name, "3")
    inside.write("script.py", "count = 3")

    def cell(problem, x0):
        with open("cell.txt") as file:
            return x0 if file.read() == "3" else problem.stop(Status.STALLED, "")

    def statuses():
        solvers = {name: f"{name}:solve" for name in bodies} | {"cell": cell}
        table = hcbench.run_sweep("smoke", solvers=solvers, time_limit=1, **ONE_GRAPH | QUIET)
        return table.set_index("solver")

    assert statuses()["status"].tolist() == ["timeout", "returned", "error", "returned"]
    assert "file used.txt changed during the sweep" in capsys.readouterr().err
    for name in ("hang.txt", "cell.txt"):
        inside.write(name, "5")
    table = statuses()
    assert (
        table["nfev"][list(bodies)].tolist()[:2] == [6, 56] and table["status"]["cell"] == "stalled"
    )


def test_a_library_may_be_named_as_it_is_imported_and_must_exist():
    def versions(name):
        return solver_spec("s", {"s": {"target": "hcsolvers:npasa", "libraries": [name]}}).libraries

    assert versions("yaml") == {"yaml": yaml.__version__}
    with pytest.raises(UsageError, match="lists nmupy under libraries, but no installed"):
        versions("nmupy")
