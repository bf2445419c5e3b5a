from importlib.metadata import EntryPoint, EntryPoints

import pytest

from hcbench.common.errors import UsageError
from hcbench.config import catalog

FORMULATIONS = """
    import numpy as np
    import hcbench, hcsolvers

    def concave(gradient=lambda x: 1 - 2 * x):
        return hcsolvers.FunctionObjective(
            lambda x: x @ (1 - x), gradient, lambda x: -2 * np.eye(x.size)
        )

    class Own(hcbench.Edges):
        def objective(self, x):
            return concave()(x)

    class ShortGradient(hcbench.Edges):
        def objective(self, x):
            return concave(lambda x: x[1:])(x)

    class BareNumber(hcbench.Edges):
        def objective(self, x):
            return 1.0

    class Outside(Own):
        def start(self, kind, rng):
            return np.ones(self.region.size)

    class Partial(hcbench.Formulation):
        def objective(self, x):
            return concave()(x)

    class Boastful(Own):
        def round(self, x):
            return super().round(x) or list(range(self.graph.n))
"""
PEEKING = """
    from hcbench.problems.cycle.baselines.exact import settle

    def solve(problem, x0):
        return problem.point_of(settle(problem.graph, 5).cycle)
"""


@pytest.fixture(autouse=True)
def forms(desk):
    desk.write("forms.py", FORMULATIONS)


def test_a_class_a_yaml_and_an_entry_point_all_give_the_controls_rows(desk, monkeypatch):
    point = EntryPoint("offered", "forms:Own", "hcbench.formulations")
    monkeypatch.setattr(catalog, "entry_points", lambda: EntryPoints([point]))
    desk.write("conf/constraint_set/named.yaml", "target: forms:Own")
    names = ["edges_control", "forms:Own", "named", "offered", "edges"]
    desk.sweep("active_set", constraints=names, config_dir="conf")
    rows = {
        name: own[["success", "nfev"]].to_numpy().tolist()
        for name, own in desk.table.groupby("constraints")
    }
    assert all(rows[name] == rows["edges_control"] for name in names[1:4])
    assert rows["edges"] != rows["edges_control"]


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("ShortGradient", r"shape \(11,\), expected \(12,\)"),
        ("BareNumber", "must return an hcsolvers.Evaluation"),
        ("Outside", "the start is infeasible"),
        ("Partial", "does not define point_of, round"),
        ("concave", "must be a subclass"),
    ],
)
def test_a_broken_one_is_refused_by_name_before_anything_runs(desk, name, words):
    with pytest.raises(UsageError, match=f"forms:{name}.*{words}"):
        desk.sweep("active_set", constraints=[f"forms:{name}"])
    assert not desk.results.exists()


def test_a_claimed_cycle_is_checked_on_the_graph(desk):
    desk.sweep("mine:idle", constraints=["forms:Boastful"], sizes=[10])
    assert len(desk.table) == 19 and not desk.table["success"].any()


def test_what_cannot_take_edges_is_skipped_with_the_reason(desk):
    desk.sweep("logdet", constraints=["edges"], families=["nonregular"], count=1)
    assert desk.table["status"].tolist() == ["skipped"] and "undirected" in desk.table["reason"][0]
    desk.sweep("cayley_bb", "npasa", constraints=["edges"])
    rows = desk.table.set_index("solver")
    assert (rows.loc["cayley_bb", "status"] == "skipped").all() and rows.loc[
        "npasa", "success"
    ].any()
    assert rows.loc["cayley_bb", "reason"].str.len().min() > 10


def test_a_solver_that_reads_the_graph_is_a_hybrid(desk):
    desk.write("peek.py", PEEKING)
    desk.sweep("peek:solve", "npasa")
    marks = desk.table.groupby("solver")[["read_graph", "kind"]].agg(set)
    assert marks.loc["peek:solve"].tolist() == [{True}, {"hybrid"}]
    assert marks.loc["npasa"].tolist() == [{False}, {"descent"}]
