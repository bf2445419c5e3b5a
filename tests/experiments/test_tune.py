"""Tuning a solver whose best option is known."""

import math

import pandas as pd
import pytest
import yaml

from hcbench import Graph, load_trials
from hcbench.common.benchmarks import manifest
from hcbench.config.catalog import load_catalog
from hcbench.experiments.tune.search import frozen_copies, loss
from hcbench.experiments.tune.search_space import Choice, Interval, parse_range, search_space
from hcbench.families.frozen import frozen_graphs
from hcbench.plan import Case
from hcbench.problems.cycle.task import graph_instance
from hcbench.running.planning import SolverEntry
from support import Bench

# It wastes fewest evaluations at knob=7, and would look best of all by refusing the larger graphs.
SOLVER = """
    import hcsolvers

    def solve(problem, x0, knob=1, picky=False):
        if picky and x0.size > 24:
            raise hcsolvers.Unsupported("too large")
        for k in range(0 if picky else 20 + 10 * abs(knob - 7)):
            problem.value(x0 * (0.99 - k / 1000))
        return hcsolvers.logdet(problem, x0)
"""
SWEEP = ("+sweep=smoke", "families=[random_cubic]", "sizes=[16,18]", "count=8", "workers=1")
KEYS = (*SWEEP, "solvers=[knobbed:solve]", "constraints=[edges]", "report=false")
SPACE = ("solver.knobbed:solve.knob=[4,7]", "solver.knobbed:solve.picky=[false,true]")


@pytest.fixture(scope="module")
def tuned(tmp_path_factory):
    bench = Bench(tmp_path_factory.mktemp("tuned"))
    bench.write("knobbed.py", SOLVER)
    bench.call("tune", *KEYS, *SPACE, "--trials", 2, "tracking=false")
    bench.first = load_trials("smoke-tuned-search", bench.folder / "results")
    bench.result = bench.call("tune", "--trials", 20, *KEYS, *SPACE)
    bench.search = load_trials("smoke-tuned-search", bench.folder / "results")
    return bench


def test_it_finds_the_best_setting_that_refuses_nothing_and_writes_a_solver(tuned):
    written = yaml.safe_load(
        (tuned.folder / "results/smoke-tuned/solver/solve_tuned.yaml").read_text()
    )
    assert (written["knob"], written["picky"]) == (7, False)
    assert "2 are ruled out" in tuned.result.stdout
    catalog = load_catalog([tuned.folder / "results/smoke-tuned"])
    assert catalog["solver"]["solve_tuned"]["target"] == "knobbed:solve"


def test_the_score_weighs_families_equally_and_gives_a_skipped_graph_nothing():
    rows = pd.DataFrame({"family": [*"aaab"], "instance": [*"wxyz"], "nfev": [1, 1, 0, 10]})
    rows = rows.assign(n=9, hamiltonian=True, success=[True, True, False, True])
    rows["status"] = ["found", "found", "skipped", "found"]
    assert loss(rows, "score", 99) == pytest.approx(100 - (200 / 3 + 50) / 2)


def test_it_tunes_for_the_score(tuned):
    arguments = (*KEYS, *SPACE, "--trials", 20, "tracking=false", "max_evals=999", "name=scored")
    printed = tuned.call("tune", "--goal", "score", *arguments).stdout
    trials = tuned.trials("scored")
    points = 100 * (1 - trials["nfev"].map(math.log10) / 3) * trials["success"]
    scores = points.groupby(trials["solver"]).mean()
    assert f"Score: {scores['solve_tuned'] - scores['knobbed:solve']:+.1f} (95%" in printed
    assert "knob: 7" in (tuned.folder / "results/scored/solver/solve_tuned.yaml").read_text()


def test_a_renumbered_graph_of_the_benchmark_is_recognized():
    row = next(row for row in manifest("standard") if row["family"] == "random_cubic")
    (frozen,) = frozen_graphs("standard", [row])
    ring = [(k, (k + 1) % frozen.n) for k in range(frozen.n)]
    graphs = {"ring": Graph(frozen.n, ring), "copy": Graph(frozen.n, (frozen.edges + 7) % frozen.n)}
    cases = [Case(name, "random_cubic", graph_instance(name, own)) for name, own in graphs.items()]
    assert frozen_copies(cases) == ["copy"]


def test_it_reports_on_other_instances_of_each_size_beside_the_defaults(tuned):
    held_out = tuned.trials("smoke-tuned")
    assert set(held_out["instance"]).isdisjoint(tuned.search["instance"])
    assert held_out.groupby("n")["instance"].nunique().tolist() == [4, 4]
    costs = held_out.query("success").groupby("solver")["nfev"].mean()
    assert costs["knobbed:solve"] - costs["solve_tuned"] == pytest.approx(60)
    assert "solve_tuned against knobbed:solve: better" in tuned.result.stdout
    assert f"{costs['solve_tuned']:.1f}" in tuned.result.stdout


def test_a_longer_search_goes_on_from_the_shorter(tuned):
    kept = len(tuned.first)
    assert f"{len(tuned.search) - kept} trials run, {kept} already" in tuned.result.stderr
    assert 8 < kept < len(tuned.search) == 5 * 8


def test_mlflow_has_each_setting_with_its_options(tuned):
    runs = tuned.runs("smoke-tuned-search")[1]
    options = {(r.data.params.get("option.knob"), r.data.params.get("option.picky")) for r in runs}
    assert {("4", "False"), ("7", "False"), ("7", "True")} <= options


def test_the_two_goals_rank_settings_as_they_say():
    cheap = pd.DataFrame({"success": [True, False], "nfev": [1, 1]})
    sure = pd.DataFrame({"success": [True, True], "nfev": [500, 500]})
    assert (loss(cheap, "evaluations"), loss(sure, "evaluations")) == (2, 500)
    assert loss(sure.assign(nfev=9), "success") < loss(sure, "success") < loss(cheap, "success")
    assert loss(cheap.assign(success=False), "evaluations") == math.inf


def test_ranges_are_read_in_hydras_grammar_or_put_around_the_defaults():
    def space(fixed=(), **texts):
        given = {name: parse_range(name, text) for name, text in texts.items()}
        return search_space(SolverEntry("logdet", load_catalog()["solver"]), given, fixed)

    assert space(tilt="tag(log,interval(1,5))", bends="interval(1,5)", restarts="range(0,5)") == {
        "tilt": Interval(1, 5, is_log=True),
        "bends": Interval(1, 5, is_whole=True),
        "restarts": Interval(0, 4, is_whole=True),
    }
    assert space(tilt="choice(0,0.5)") == {"tilt": Choice([0, 0.5])}
    around = space(fixed=["tilt"])
    assert {"tilt", "restarts", "tolerance"}.isdisjoint(around)
    assert 0.9 < around["to_boundary"].low < around["to_boundary"].high < 1


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (["solvers=[logdet,npasa]"], "one solver"),
        (["solver.logdet.barier=interval(0.1,0.2)"], "did you mean 'barrier'"),
        (["solver.logdt.barrier=interval(0.1,0.2)"], "did you mean 'logdet'"),
        (["solver.logdet.barrier=interval(0.1,2)"], "between 0 and 1"),
        (["solver.logdet.tilt=tag(log,interval(0,2))"], "above 0"),
        (["solver.logdet.tilt=interval(2"], "cannot read"),
        (["constraints=[edges,two_cycle]"], "one formulation"),
        (["sizes=[10]", "count=1"], "at least 2 instances"),
        (["--held-out", "1"], "between 0 and 1"),
        (["--trails", "3"], "unknown flag --trails"),
    ],
)
def test_bad_input_is_refused_before_anything_runs(bench, keys, words):
    assert words in bench.call("tune", *SWEEP, "solvers=[logdet]", *keys, code=2).stderr
    assert not (bench.folder / "results").exists()


def test_the_frozen_graphs_are_never_tuned_on(desk):
    assert "never tuned on" in desk.run("tune", "+sweep=standard", "constraints=[edges]", code=2)
