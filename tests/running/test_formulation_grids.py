"""Grids and searches over a formulation's options."""

import pytest
import yaml

from hcbench import load_trials
from hcbench.analysis.contest import Contest
from hcbench.common.errors import UsageError
from hcbench.config.catalog import load_catalog
from hcbench.problems.protocol import Protocol
from hcbench.report.sections import options
from hcbench.running.constraint_sets import FormulationEntry
from hcbench.tracking.content import solver_runs

# Its objective is flat, and so leads to no cycle, unless key=3.
LOCKED = """
    import hcbench, hcsolvers

    class Locked(hcbench.Arcs):
        def __init__(self, graph, protocol=None, key=1, nodes=(0, 1), **rules):
            super().__init__(graph, protocol, **rules)
            if key > 5:
                raise ValueError("key is at most 5")
            self.key = key

        def objective(self, x):
            flat = hcsolvers.FunctionObjective(lambda x: 0, lambda x: 0 * x)
            return super().objective(x) if self.key == 3 else flat(x)
"""
TUNE = ("tune", "+sweep=smoke", "families=[random_cubic]", "sizes=[12]", "count=6")
TUNE += ("solvers=[pasa]", "constraints=[locked:Locked]", "report=false", "tracking=false")
KEY = "constraint_set.locked:Locked.key"


def grid(name, **given):
    entries = load_catalog()["constraint_set"]
    entries[name] = entries.get(name, {}) | given
    return FormulationEntry(name, entries, Protocol()).grid()


def test_lists_give_every_combination_under_its_own_name():
    points = grid("doubly_stochastic", two_cycles=[False, True], start=["centre", "lp"])
    assert points[3].name == "doubly_stochastic[start=lp,two_cycles=true]"
    assert (points[3].options["start"], points[3].options["two_cycles"]) == ("lp", True)
    assert len({point.id for point in points}) == 4
    assert points[0].id == grid("doubly_stochastic")[0].id


def test_an_option_that_takes_a_list_is_varied_by_a_list_of_lists(desk):
    desk.write("locked.py", LOCKED)
    for nodes, names in (([1, 2], [""]), ([[1], [2]], ["[nodes=[1]]", "[nodes=[2]]"])):
        sets = {"own": {"target": "locked:Locked", "nodes": nodes}}
        desk.sweep("mine:idle", constraints=["own"], constraint_set=sets)
        assert list(desk.table["constraints"].unique()) == [f"own{name}" for name in names]


def test_the_store_the_report_and_mlflow_know_each_point(desk):
    keys = {"constraints": ["trace", "edges"]}
    desk.sweep("npasa", **keys, constraint_set={"trace": {"epsilon": 0.5}})
    said = desk.sweep("npasa", **keys, constraint_set={"trace": {"epsilon": [0.5, 0.01]}})
    assert "5 trials run, 10 already" in said
    table = load_trials("smoke", desk.results)
    assert set(table["base_constraints"]) == {"trace", "edges"}
    costs = table.groupby("constraint_option.epsilon")["nfev"].sum()
    assert costs.index.tolist() == [0.01, 0.5] and costs.nunique() == 2

    (section,) = options.section(Contest.of(table))
    (plot,) = section.items
    drawn = plot.data.query("measure == 'nfev'")["value"]
    solved = table.groupby("constraint_option.epsilon")["success"].sum()
    assert plot.name == "option_trace_epsilon"
    assert sorted(drawn) == pytest.approx(sorted(costs / solved))

    params = {r.params["constraints"]: r.params for r in solver_runs(desk.store().plan(), table)}
    assert params["trace[epsilon=0.5]"]["constraint_option.epsilon"] == "0.5"
    assert params["trace[epsilon=0.5]"]["base_constraints"] == "trace"
    point = ("cubic8#1", "npasa", "--constraints", "trace[epsilon=0.5]")
    assert "same as the stored row" in desk.run("replay", "smoke", *point)


@pytest.mark.parametrize(
    ("sets", "message"),
    [
        ({"trace": {"epsilom": [0.1, 0.2]}}, "option of formulation trace.*epsilom.*epsilon"),
        ({"trce": {"epsilon": [0.1, 0.2]}}, "formulation.*trce.*trace"),
        ({"trace": {"epsilon": []}}, "epsilon is empty"),
        ({"trace": {"epsilon": [0.1, 1.5]}}, r"trace\[epsilon=1.5\].*between 0 and 1"),
    ],
)
def test_a_wrong_name_or_value_is_refused(desk, sets, message):
    with pytest.raises(UsageError, match=message):
        desk.sweep("npasa", constraints=["trace"], constraint_set=sets)


def test_tune_finds_a_formulations_best_option_and_writes_a_constraint_set(desk):
    desk.write("locked.py", LOCKED)
    printed = desk.run(*TUNE, f"{KEY}=interval(2,4)", "--trials", 8, "--goal", "success")
    folder = desk.results / "smoke-tuned"
    assert yaml.safe_load((folder / "constraint_set/Locked_tuned.yaml").read_text())["key"] == 3
    assert "constraints=[Locked_tuned]" in printed
    held_out, search = (load_trials(f"smoke-tuned{s}", desk.results) for s in ("", "-search"))
    assert set(held_out["instance"]).isdisjoint(search["instance"])
    solved = held_out.groupby("constraints")["success"].sum()
    assert solved["Locked_tuned"] > solved["locked:Locked"] == 0
    assert "Locked_tuned" in load_catalog([folder])["constraint_set"]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ([f"{KEY}=range(1,10)"], "key is at most 5"),
        ([f"{KEY}=[1,2]", "solver.pasa.memory=range(1,3)"], "not both"),
        ([f"{KEY}=[1,2]", "solvers=[npasa,pasa]"], "one solver"),
        (["constraint_set.edges.slack=interval(1,2)"], "formulation of this sweep"),
        (["constraints=[edges]", "constraint_set.edges.slak=interval(1,2)"], "slack"),
    ],
)
def test_tune_refuses_before_it_runs(desk, keys, message):
    desk.write("locked.py", LOCKED)
    assert message in desk.run(*TUNE, *keys, code=2)
    assert not desk.results.exists()
