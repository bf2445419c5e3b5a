"""Sweeps from Python, with the objects of a script or a notebook."""

import functools
import json
import os
import sys
import time

import networkx as nx
import pytest

import hcbench
import hcsolvers
from support import Bench, without_times

QUIET = {"workers": 1, "report": False, "tracking": False}
SCRIPT = """
import ctypes, os
import networkx as nx
import hcbench, helpers
from hcsolvers import npasa

STEPS = 2

def wraps(problem, x0):
    return npasa(problem, x0)

def samples(problem, x0, extra=0):
    for _ in range(STEPS + extra):
        problem.value(problem.random_point())
    return x0  # which costs one evaluation more

def helped(problem, x0):
    return helpers.stay(problem, x0)

def raises(problem, x0):
    raise RuntimeError(os.getpid())

def prisms(size):
    yield f"prism{size}", nx.circular_ladder_graph(size // 2)

class Mine(hcbench.Edges):
    def reported_value(self, x):
        return 7.0

table = hcbench.run_sweep(
    "smoke", solvers=[wraps, "npasa", samples, helped, raises], families=[prisms], sizes=[8, 10],
    constraints=[Mine], solver={"samples": {"extra": [0, 3]}}, trace=True,
    workers=1, report=False, tracking=False,
)
"""
HELPERS = "def stay(problem, x0):\n    return x0\n"


def run_script(bench, text=SCRIPT):
    """As a new kernel would: nothing is shared with the last run but the folder."""
    file, cell = bench.write("script.py", text), {"__name__": "__main__"}
    with bench.entered():
        sys.path.insert(0, str(bench.folder))
        exec(compile(text, str(file), "exec"), cell)
    return cell["table"]


@pytest.fixture(scope="module")
def scripted(tmp_path_factory):
    bench = Bench(tmp_path_factory.mktemp("scripted"))
    bench.write("helpers.py", HELPERS)
    bench.table = run_script(bench)
    return bench


def rows_of(table, solver):
    return table[table["solver"] == solver].reset_index(drop=True)


def test_objects_run_as_named_solvers_do_and_in_another_process(scripted):
    table = scripted.table
    wrapped, named = (without_times(rows_of(table, name)) for name in ("wraps", "npasa"))
    columns = ["instance", "success", "nfev", "solution"]
    assert wrapped[columns].equals(named[columns]) and named["success"].all()
    assert set(table["constraints"]) == {"Mine"} and set(table["family"]) == {"prisms"}
    assert set(rows_of(table, "helped")["objective"]) == {7.0}
    failed = rows_of(table, "raises").iloc[0]
    assert int(failed["reason"].split()[1]) != os.getpid()
    assert "script.py" in failed["reason"] and "raise RuntimeError(os" in failed["traceback"]


def test_a_grid_gives_option_columns_after_the_released_ones(scripted):
    exported = scripted.trials()
    grid = exported[exported["base_solver"] == "samples"]
    assert (grid["nfev"] == 3 + grid["option.extra"].astype(float)).all() and len(grid) == 4
    assert ",traceback,base_solver,option.extra,copy_of,differences," in ",".join(exported)
    assert exported["setup_seconds"].gt(0).all()


def test_a_trace_has_each_iteration_and_ends_at_the_trials_cost(scripted):
    traces = hcbench.load_traces("smoke@1", scripted.folder / "results")
    last = traces.query("solver == 'npasa'").groupby("instance", sort=False).last()
    rows = rows_of(scripted.table, "npasa")
    assert last["iteration"].tolist() == rows["nit"].tolist()
    assert last["nfev"].tolist() == rows["nfev"].tolist() and traces["objective"].notna().all()


def test_a_replay_needs_no_script(scripted):
    (scripted.folder / "script.py").unlink(missing_ok=True)
    printed = scripted.run("replay", "smoke", "prism8", "samples[extra=3]", "--json").stdout
    assert {"nfev": 6, "same_as_stored": True}.items() <= json.loads(printed).items()


def test_only_the_objects_whose_code_or_values_changed_run_again(scripted, capsys):
    scripted.write("helpers.py", HELPERS.replace("x0):", "x0):\n    problem.value(x0 / 2)"))
    table = run_script(scripted, "# moved down\n" + SCRIPT.replace("STEPS = 2", "STEPS = 1"))
    said = capsys.readouterr().err
    assert "8 trials run, 4 already" in said  # two grid points, the helped and the failed
    assert "samples[extra=0]: source changed" in said and "helped: source changed (helpers)" in said
    assert set(rows_of(table, "samples[extra=3]")["nfev"]) == {5}
    assert set(rows_of(table, "helped")["nfev"]) == {2}


def test_it_shares_rows_with_the_command_and_tracing_changes_none(inside, capsys):
    keys = ["families=[cubic_census]", "sizes=[8]", "solvers=[npasa,logdet]"]
    inside.call("+sweep=smoke", *keys, "workers=1", "report=false", "tracking=false")
    solvers = [hcsolvers.npasa, "logdet"]
    plain = hcbench.run_sweep("smoke", overrides=keys[:2], solvers=solvers, **QUIET)
    assert "0 trials run, 10 already" in capsys.readouterr().err
    with pytest.raises(ValueError, match="trace=true"):
        hcbench.load_traces("smoke")
    traced = hcbench.run_sweep("smoke", overrides=keys, trace=True, **QUIET)
    assert without_times(traced).equals(without_times(plain))
    assert len(hcbench.load_traces("smoke")) == plain["nit"].sum() > 10


def test_graphs_and_partial_solvers_reach_a_cluster(inside):
    def sums(problem, x0, shift):
        raise hcsolvers.Unsupported(str(shift()))

    table = hcbench.run_sweep(
        solvers={"seven": functools.partial(sums, shift=lambda: 7)},
        families={"mine": {"cube": nx.cubical_graph()}, "one": nx.complete_graph(5)},
        executor="dask",
        **QUIET,
    )
    assert table[["family", "instance", "solver", "reason"]].to_numpy().tolist() == [
        ["mine", "cube", "seven", "7"],
        ["one", "one#1", "seven", "7"],
    ]


def test_a_formulation_that_never_gets_ready_is_held_to_the_setup_limit(inside):
    class Endless(hcbench.Edges):
        def __init__(self, graph, protocol):
            try:
                time.sleep(600)
            except BaseException as interruption:  # as a compiler's callback does
                raise RuntimeError("no compiled object yet") from interruption

    keys = {"families": ["cubic_census"], "sizes": [4], "setup_limit": 0.3}
    (row,) = hcbench.run_sweep(constraints=[Endless], **keys, **QUIET).itertuples()
    assert row.status == "timeout" and "setup_limit" in row.reason
    assert row.seconds == 0 and row.setup_seconds > 0.3


@pytest.mark.parametrize(
    ("sweep", "keys", "words"),
    [
        ("smok", {}, "did you mean 'smoke'"),
        ("smoke", {"solvers": ["npsa"]}, "did you mean 'npasa'"),
        ("smoke", {"solvers": [3]}, "a name or a function"),
        (
            "smoke",
            {"solvers": {"f": lambda problem, x0, step=1: x0}, "solver.f.stepp": 2},
            "did you mean 'step'",
        ),
    ],
)
def test_a_wrong_name_is_refused_with_the_nearest(inside, sweep, keys, words):
    with pytest.raises(ValueError, match=words):
        hcbench.run_sweep(sweep, **keys)
    assert not (inside.folder / "results").exists()
