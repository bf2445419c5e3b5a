import networkx as nx
import pytest

from hcbench.cli.main import main
from support import BARE, ROOT, TINY, Bench, without_times

COLUMNS = "family instance n constraints solver start status success nfev ngev nhev nhvp nit"


@pytest.fixture(scope="module")
def smoke(tmp_path_factory):
    bench = Bench(tmp_path_factory.mktemp("smoke"))
    bench.output = bench.run("+sweep=smoke", "workers=2").stdout
    return bench


def test_a_sweep_leaves_its_table_report_and_database_and_nothing_else(smoke):
    assert {*COLUMNS.split(), "seconds", "objective", "solution"} <= set(smoke.trials())
    assert len(smoke.trials()) == (19 + 3) * 3
    assert "results/smoke/report/index.html" in smoke.output and "(Henderson)" in smoke.output
    assert (smoke.folder / "results/smoke/report/index.html").exists()
    assert {path.name for path in smoke.folder.iterdir()} - {"cache"} == {"results"}


def test_every_success_is_a_cycle_of_its_graph(smoke):
    census = nx.read_graph6(ROOT / "datasets/census/cubic10.g6")
    rows = smoke.trials().query("family == 'cubic_census' and success")
    assert (rows["solver"] == "cpsat").sum() == 17
    for row in rows.itertuples():
        nodes = [int(word) for word in row.solution.split()]
        assert sorted(nodes) == list(range(10))
        assert nx.is_path(census[int(row.instance.partition("#")[2]) - 1], [*nodes, nodes[0]])


def test_mlflow_has_a_parent_and_a_child_for_each_cell_even_after_a_rerun(smoke):
    before = smoke.trials()
    assert "0 trials run" in smoke.call("+sweep=smoke").stderr
    assert smoke.trials().equals(before)
    _, runs = smoke.runs()
    (parent,) = [run for run in runs if run.info.run_name == "smoke@1"]
    assert {"git_commit", "cpu", "numpy"} <= parent.data.tags.keys()
    assert parent.data.params["seed"] == "0" and len(runs) == 1 + (2 + 1) * 3
    artifacts = smoke.folder / "results" / parent.info.artifact_uri
    assert (artifacts / "figures/profile_time.png").is_file()
    (cell,) = [
        run.data.metrics for run in runs if run.info.run_name.startswith("ipopt cubic_census")
    ]
    rows = before.query("solver == 'ipopt' and family == 'cubic_census' and status != 'skipped'")
    assert (cell["trials"], cell["non_hamiltonian"]) == (17, 2)
    assert cell["success_rate"] == rows["success"].sum() / 17
    assert cell["evaluations_per_cycle"] == rows["nfev"].sum() / rows["success"].sum()


def test_rows_depend_on_neither_workers_nor_order(bench):
    common = ("+sweep=nonregular", "sizes=[8]", "count=2", "starts=3", *BARE)
    bench.call(*common, "name=one", "workers=1", "solvers=[active_set,slsqp]")
    bench.call(*common, "name=two", "workers=2", "solvers=[slsqp,active_set]")
    one, two = (
        without_times(bench.trials(name)).sort_values("solver", kind="stable", ignore_index=True)
        for name in ("one", "two")
    )
    assert one.equals(two) and one["nfev"].nunique() > 3


def test_two_settings_of_one_solver_and_hydras_flags(bench):
    bench.write("extra/solver/steep.yaml", "base: active_set\ndirection: steepest\n")
    arguments = (*TINY, "solvers=[active_set,steep]", "solver.steep.max_iterations=2", *BARE)
    arguments += ("workers=1",)
    assert "steepest" in bench.call(*arguments, "--config-dir", "extra", "--cfg", "job").stdout
    assert not (bench.folder / "results").exists()
    bench.call("-m", *arguments, "seed=1,2", "--config-dir", "extra")
    for name in ("smoke-seed=1", "smoke-seed=2"):
        used = bench.trials(name).groupby("solver")[["nhev", "nit"]].max()
        assert used.loc["active_set", "nhev"] > 0 == used.loc["steep", "nhev"]
        assert used.loc["steep", "nit"] <= 2


@pytest.mark.parametrize(
    ("argument", "words"),
    [
        ("solvers=[actve_set]", ["unknown solver 'actve_set'", "ipopt"]),
        ("families=[cubic]", ["unknown family", "random_cubic"]),
        ("constraints=[none]", ["unknown formulation", "two_cycle"]),
        ("+sweep=cubik", ["unknown sweep", "degree4"]),
        ("sead=1", ["unknown key 'sead'", "seed"]),
        ("+sead=1", ["unknown key 'sead'"]),
        ("sizes=[11]", ["11", "even"]),
        ("count=-1", ["count", "-1"]),
        ("time_limit=soon", ["time_limit", "soon"]),
        ("rounding=up", ["threshold"]),
        ("solver.active_set.direction=up", ["direction", "steepest"]),
        ("solver.active_set.speed=9", ["unknown option 'speed'", "tolerance"]),
        ("solver.ipop.tolerance=1", ["unknown solver 'ipop'"]),
        ("family.random_cubic.degre=3", ["degre", "degree"]),
        ("solvers=[nowhere:solve]", ["cannot import nowhere:solve"]),
        ("solvers=[ipopt", ["ipopt"]),
        ("files=[absent.hcp]", ["absent.hcp", "no such file"]),
        ("name=../up", ["slash"]),
    ],
)
def test_bad_input_is_refused_before_anything_runs(argument, words, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["+sweep=smoke", argument]) == 2
    message = capsys.readouterr().err
    assert all(word in message for word in words), message
    assert not list(tmp_path.iterdir())
