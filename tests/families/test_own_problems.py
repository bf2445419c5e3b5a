"""Families that yield `hcsolvers.Problem`s: their spellings, keys and verdicts."""

import math

import networkx as nx
import numpy as np
import pytest

import hcbench
from hcbench.common.errors import UsageError
from hcbench.common.targets import load
from hcbench.families.own import problem_instance
from hcbench.problems.protocol import Protocol
from hcbench.problems.task import build_task
from hcsolvers import Budget, Evaluation, FunctionObjective, Polyhedron, Problem, Spheres, npasa

BARE = {"report": False, "tracking": False, "name": "own"}
IDLE = "mine:idle"  # it returns its start
MODULE = """
    import numpy as np
    from hcsolvers import FunctionObjective, Polyhedron, Problem

    CENTRE = np.loadtxt("centre.txt")

    def distance(x):
        return (x - CENTRE) @ (x - CENTRE) + 0

    def slope(x):
        return 2 * (x - CENTRE)

    def family():
        moved = FunctionObjective(distance, slope)
        yield "moved", Problem(moved, Polyhedron(2, upper=9)), [5, 5], 0.0
        yield "fixed", Problem(FunctionObjective(lambda x: x @ x, lambda x: 2 * x), Polyhedron(2))
"""
COMMAND = ("families=[theirs:family]", "solvers=[pasa]", "name=own", "workers=1")
COMMAND += ("report=false", "tracking=false")


def bowl(region=None, centre=0.0, **keywords):
    objective = FunctionObjective(
        lambda x: np.sum((x - centre) ** 2),
        lambda x: 2 * (x - centre),
        lambda x: 2 * np.eye(x.size),
    )
    return Problem(objective, region or Polyhedron(2), **keywords)


def sweep(family, solvers=("npasa",), **keys):
    return hcbench.run_sweep(families={"f": family}, solvers=solvers, **BARE | keys)


def rerun(capsys, *overrides):
    hcbench.run_sweep(overrides=[*COMMAND, *overrides])
    return capsys.readouterr().err


def test_each_spelling_and_region_reaches_its_textbook_minimum(desk, capsys):
    simplex = Polyhedron(2, lower=0, A=[[1, 1]], row_lower=1, row_upper=1)
    height = Problem(FunctionObjective(np.sum, np.ones_like), Spheres(1, 4))

    def family():
        yield bowl()
        yield "box", bowl(Polyhedron(2, 1, 3))
        yield bowl(simplex), [3, 3]
        yield bowl(), None, -1
        yield "sphere", height, [[2, 0, 0, 0]], np.float32(-2)
        yield "graph", nx.complete_graph(4)

    table = sweep(family, ["npasa", "cayley"])
    said = capsys.readouterr().err
    ran = table[(table["status"] != "skipped") & (table["instance"] != "graph")]
    ran = ran.drop_duplicates("instance").set_index("instance")
    least = {"f#1": 0, "box": 2, "f#3": 0.5, "f#4": 0, "sphere": -2}
    assert ran["objective"].to_dict() == pytest.approx(least, abs=1e-6)
    assert ran.index[~ran["success"]].tolist() == ["f#4"]
    assert ran.loc["f#4", ["gap", "ending"]].tolist() == [pytest.approx(1), "higher value"]
    assert "no start for f#1 and 2 more" in said
    assert "f#3 of family f breaks its constraints by 5; solvers get it as it is" in said
    assert "solvers get its projection onto the manifold" in said


def test_lists_dicts_and_single_problems_are_families(desk):
    families = {
        "one": (bowl(), [1, 1]),
        "list": [bowl(), ("b", bowl())],
        "dict": {"c": bowl(), "d": (bowl(), [1, 1], 0)},
        "returned": lambda: ("e", bowl(), [1, 1]),
    }
    table = hcbench.run_sweep(families=families, solvers=[IDLE], **BARE)
    assert table["instance"].tolist() == ["one#1", "list#1", "b", "c", "d", "e"]


class Uncounted(Problem):
    def value(self, x):
        return 0.0


@pytest.mark.parametrize(
    ("make", "complaint"),
    [
        (lambda: (bowl(), 0.0), "not a point.*yield problem, None, best"),
        (lambda: ([1, 1], bowl()), r"given as \(list, Problem\); write `yield name, problem"),
        (lambda: {"problem": bowl(), "x0": [1, 1]}, "write `yield name, problem, x0, best`"),
        (lambda: (bowl(), [1, 1], "low"), "must be a finite number"),
        (lambda: (bowl(), [1, math.nan]), "start contains NaN"),
        (lambda: bowl(x0=[1, 1]), "write `yield name, problem, x0, best`"),
        (lambda: FunctionObjective(sum, abs), "neither a graph nor a problem"),
        (lambda: Problem(np.sum, Polyhedron(2)), r"write Problem\(FunctionObjective"),
        (lambda: bowl([(0, 1), (0, 1)]), r"not list; write Polyhedron\(size\)"),
        (lambda: Uncounted(np.sum, Polyhedron(2)), "replaces Problem.value"),
        (lambda: hcbench.cycle_problem(hcbench.Graph.from_networkx(nx.cubical_graph())), "graph"),
        (lambda: bowl(Polyhedron(2, 0, 1, [[1, 1]], 3)), "no point satisfies"),
        (lambda: ("p", bowl(centre=math.nan)), "problem p of family f, tried at its start.*NaN"),
        (lambda: ("p", bowl(centre=None)), "problem p of family f, tried at its start: TypeError"),
    ],
)
def test_a_wrong_spelling_or_a_broken_problem_is_refused(desk, make, complaint):
    with pytest.raises(UsageError, match=complaint):
        sweep(lambda: [make()])
    assert not (desk.results / "own").exists()


def test_trials_ignore_the_state_of_the_users_problem(desk):
    used = bowl(budget=Budget(max_evals=1), monitor=lambda *_: True)
    npasa(used, [3, 4])
    assert used.stopped
    counts = used.counts
    table = sweep([("used", used, [3, 4], 0), ("new", bowl(), [3, 4], 0)])
    assert table["success"].all() and table["nfev"].nunique() == 1
    assert used.counts == counts
    keys = [problem_instance((own, [3, 4]), "f", "p", {}).data for own in (used, bowl())]
    assert keys[0] == keys[1]
    assert sweep([(bowl(), [3, 4], 25)], max_evals=1)["ending"].tolist() == ["budget"]


def test_only_a_feasible_finite_value_succeeds_or_sets_the_best(desk):
    def outside(problem, x0):
        return np.zeros(2)

    def far(problem, x0):
        return np.full(2, 50.0)

    def family():
        cliffs = {"nan": lambda: math.nan, "low": lambda: -math.inf, "raises": lambda: 1 / 0}
        for name, cliff in cliffs.items():
            value = FunctionObjective(lambda x: cliff() if x[0] > 9 else x @ x, lambda x: 2 * x)  # noqa: B023
            yield name, Problem(value, Polyhedron(2, lower=1)), [2, 2]

    table = sweep(family, ["pasa", outside, far, IDLE])
    assert table["success"].tolist() == [True, False, False, False] * 3
    assert table["best"].tolist() == pytest.approx([2] * 12)
    assert table["ending"].tolist() == ["", "other", "other", "higher value"] * 3
    errors = table[table["status"] == "error"]
    assert errors["instance"].tolist() == ["raises"] and "ZeroDivision" in errors["reason"].item()


def test_binary_variables_are_rounded_before_they_are_judged(desk):
    relaxed = bowl(Polyhedron(2, 0, 1), centre=0.7, binary=[True, False])
    assert sweep([(relaxed, [0.7, 0.7])], [IDLE])["objective"].item() == pytest.approx(0.09)


def test_solvers_share_their_random_starts(desk):
    table = sweep([bowl(Polyhedron(2, 1, 3))], {"a": IDLE, "b": lambda _, x0: x0}, starts=3)
    values = table.pivot(index="start", columns="solver", values="objective")
    assert values["a"].equals(values["b"]) and values["a"].nunique() == 3
    assert table["violation"].max() == 0


def test_a_wrong_gradient_is_refused_by_name_unless_the_check_is_skipped(desk):
    matrix = np.array([[1.0, 2.0], [0.0, 1.0]])
    untransposed = FunctionObjective(
        lambda x: np.sum((matrix @ x) ** 2), lambda x: 2 * matrix @ matrix @ x
    )
    family = [bowl(), ("slip", Problem(untransposed, Polyhedron(2)), [1, 1])]
    with pytest.raises(UsageError, match=r"problem slip of family f.*the gradient is wrong"):
        sweep(family, [IDLE])
    assert len(sweep(family, [IDLE], check_derivatives=False)) == 2


def test_missing_derivatives_are_differenced_and_marked(desk):
    row = sweep([(Problem(FunctionObjective(lambda x: x @ x), Polyhedron(2)), [3, 4], 0)]).iloc[0]
    assert row["success"] and "gradient" in row["differences"] and row["nfev"] >= 5


def test_the_objective_is_warmed_up_inside_its_region(tmp_path):
    log = tmp_path / "calls"

    def logged(x):
        log.write_text(str(x[0]))
        return x @ x

    problem = Problem(FunctionObjective(logged, lambda x: 2 * x), Polyhedron(1, lower=1))
    task = build_task(problem_instance(problem, "f", "p", {}), {}, Protocol(), math.inf)
    task.warm_up(np.zeros(1))
    assert float(log.read_text()) >= 1


def test_copying_leaves_the_users_class_alone():
    class Flat(Evaluation):
        def gradient(self):
            return np.zeros(2)

    method = Flat.gradient
    problem_instance(Problem(Flat, Polyhedron(2)), "f", "p", {})
    assert Flat.gradient is method


def test_an_edit_reruns_its_own_problem_and_nothing_else_does(desk, capsys, monkeypatch):
    desk.write("theirs.py", MODULE)
    desk.write("centre.txt", "1 2")
    assert "2 trials run" in desk.start(*COMMAND).communicate()[1]  # in real workers
    assert desk.trials("own")["success"].all()
    assert "0 trials run" in rerun(capsys)
    for file, old, new, trials in [
        ("centre.txt", "2", "3", 1),
        ("theirs.py", "+ 0", "+ 1", 1),
        ("theirs.py", "upper=9", "upper=8", 1),
        ("theirs.py", "[5, 5]", "[5, 6]", 1),
        ("theirs.py", "0.0", "1.0", 0),
    ]:
        desk.edit(old, new, file)
        assert f"{trials} trials run" in rerun(capsys), new
    assert desk.trials("own")["success"].all()
    (desk.folder / "theirs.py").unlink()
    for registry in ("_objects", "_packed"):  # so that the problem must come from the store
        monkeypatch.setattr(f"hcbench.running.objects.{registry}", {})
    load.cache_clear()
    assert "This is the same as the stored row." in desk.run("replay", "own", "moved", "pasa")


def test_a_module_that_cannot_be_copied_is_imported(desk, capsys):
    depends_on = "family.theirs:family.depends_on=[centre.txt]"
    locked = MODULE.replace("+ 0", "+ LOCK.locked()") + "    LOCK = __import__('threading').Lock()"
    desk.write("theirs.py", locked)
    desk.write("centre.txt", "1 2")
    assert "problem moved cannot be copied whole" in rerun(capsys, depends_on)
    assert desk.trials("own")["success"].all()
    desk.edit("+ LOCK", "- LOCK", "theirs.py")
    assert "1 trials run" in rerun(capsys, depends_on)
    desk.edit("2", "3", "centre.txt")
    assert "2 trials run" in rerun(capsys, depends_on)
