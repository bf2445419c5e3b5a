"""Ng's Tables 6.2 to 6.15, and Figures 5.1, 6.1 and 6.2."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from hcbench.paper.lab import Lab
from hcbench.paper.plots import CONTOUR_COLOUR, OURS, PUBLISHED, lines_beside
from hcbench.paper.value_tables import NG, beside, own, printed
from hcbench.paper.verdicts import (
    COST_RULE,
    Cause,
    Check,
    Finding,
    Item,
    as_good,
    failed,
    illustrated,
    judged,
    not_comparable,
    same_cost,
)
from hcbench.report.render.page import Plot, Table
from hcbench.report.render.style import COLOURS
from hcbench.report.sections.sweep_tables import instance_table
from hcsolvers import FunctionObjective, Polyhedron, Problem, smoothing
from hcsolvers.core.arrays import Array

BQP = (
    "+sweep=bqp family.bqp.convention=ng solvers=[smoothing,smoothing_plain] "
    "solver.smoothing.barrier=100 solver.smoothing.barrier_ratio=0.5 "
    "solver.smoothing.penalty=1 solver.smoothing.penalty_growth=2 solver.smoothing.tolerance=0.01"
)
BQP_TABLES = {"6.2": 50, "6.3": 100, "6.4": 250, "6.5": 500, "6.6": 1000}
DIAGONAL = (
    "The diagonal of the matrix is counted twice, as it is in Ng's values. The other solvers "
    "shown are commercial."
)
TIMES = "the published times are those of MATLAB and commercial solvers on a computer of 2002"
PRIVATE = "Ng's data is private"
AS_HE_RAN_IT = (
    "Runs start from the centre, with Ng's parameters. We keep the preconditioner on, although "
    "he used it only on the binary quadratic programs."
)
WORK = {"smoothing_plain": "plain", "smoothing": "preconditioned"}
MEAN_WITHIN, EACH_WITHIN = 0.005, 0.01


def _bqp(lab: Lab, name: str = "ng-bqp", options: str = "") -> pd.DataFrame:
    every = "sizes=[50,100,250,500,1000]"
    return lab.trials(name, [BQP, options, lab.pick("sizes=[50,100]", every, every)])


def _bqp_table(table: str, lab: Lab) -> Finding:
    theirs = printed(NG, table).rename(columns={"best": "CPLEX"})
    ours, his = own(_bqp(lab), "smoothing")["objective"].reindex(theirs.index), theirs["smoothing"]
    checks = []
    if ours.notna().any():
        mean = ours.mean(skipna=False)
        checks = [as_good("the mean is", mean, his.mean(), MEAN_WITHIN, maximize=True)] + [
            as_good(f"{name} gives", ours[name], his[name], EACH_WITHIN, maximize=True)
            for name in his.index
        ]
    rule = (
        f"no value is more than {EACH_WITHIN:.0%} below Ng's, and the mean is at most "
        f"{MEAN_WITHIN:.1%} below his"
    )
    remark = (
        "Runs start from the centre, with Ng's parameters. Of the ten values, "
        f"{(ours == his).sum()} equal his. "
    )
    parts = [
        beside({"smoothing": ours}, theirs, "The largest objective value found on each problem.")
    ]
    return judged(checks, rule, parts, remark + DIAGONAL)


def _table_6_7(_: Lab) -> Finding:
    table = beside({}, printed(NG, "6.7"), "The published maxima.")
    remark = (
        "If you have the OR-Library's file bqp2500, `+sweep=bqp files=[..]` runs these problems."
    )
    return not_comparable(
        "these problems are not among the public data sets that hcbench fetches", [table], remark
    )


def _work(trials: pd.DataFrame, measure: str) -> pd.DataFrame:
    """Means by size, without and with the preconditioner."""
    means = trials.pivot_table(measure, "n", "solver").rename(columns=WORK)
    return means.set_axis(means.index.astype(str))[list(WORK.values())]


def _his_work(table: str, suffix: str) -> pd.DataFrame:
    columns = {f"{name}_{suffix}": name for name in WORK.values()}
    return printed(NG, table)[list(columns)].rename(columns=columns)


def _work_checks(products: pd.DataFrame) -> list[Check]:
    his, checks = _his_work("6.8", "cg"), []
    for n in products.index:
        ours, theirs = products.loc[n], his.loc[n]
        savings = (row["plain"] / row["preconditioned"] for row in (ours, theirs))
        checks.append(same_cost(f"at size {n} the preconditioner saves a factor of", *savings))
        checks += [
            same_cost(
                f"the {name} method's mean count of Hessian products at size {n} is",
                ours[name],
                theirs[name],
            )
            for name in his
        ]
    return checks


def _judged_work(products: pd.DataFrame, part: Table | Plot) -> Finding:
    rule = f"{COST_RULE}, and so is the factor by which the preconditioner reduces the cost"
    remark = (
        "Ng counts conjugate-gradient iterations, and we count products of the Hessian with a "
        "vector."
    )
    return judged(_work_checks(products), rule, [part], remark)


def _table_6_8(lab: Lab) -> Finding:
    products = _work(_bqp(lab), "nhvp")
    ours = {f"{name} products": products[name] for name in products}
    ours |= {f"{name} evaluations": counts for name, counts in _work(_bqp(lab), "nfev").items()}
    return _judged_work(
        products,
        beside(
            ours, printed(NG, "6.8"), "The mean work per problem, for each number of variables."
        ),
    )


def _work_cause(lab: Lab, evidence: bool = True) -> Cause:
    ours = _work(_bqp(lab), "nhvp")
    looser = _work(_bqp(lab, "ng-bqp-looser", "solver.smoothing.accuracy=0.1"), "nhvp")
    text = (
        "The counts depend on δ, the relative residual at which the conjugate-gradient method "
        "stops (Ng's Algorithm 5.1). The thesis sets its tolerances ε to 0.01 but gives no value "
        "for δ, so we use 0.01. Our count also includes the products that refine a direction of "
        "negative curvature. The option `accuracy=0.1` loosens both δ and the convergence test "
        f"of each subproblem. With it, {failed(_work_checks(looser))} fail, and without it "
        f"{failed(_work_checks(ours))} fail."
    )
    columns = {f"{name}, accuracy 0.1": looser[name] for name in looser}
    table = beside(
        columns,
        _his_work("6.8", "cg"),
        "Control: the mean number of Hessian products with the looser tolerance, for each size.",
        "controls",
    )
    summary = "the thesis does not give the tolerance at which the conjugate-gradient method stops"
    return Cause(summary, [text], [table] if evidence else [])


def _by_size(ours: pd.DataFrame, theirs: pd.DataFrame, label: str) -> Plot:
    points = pd.concat(
        pd.DataFrame(
            {"source": source, "solver": solver, "n": table.index.astype(int), "value": table[name]}
        )
        for source, table in ((OURS, ours), (PUBLISHED, theirs))
        for solver, name in WORK.items()
    )
    drawing = lines_beside(points, "Variables", label)
    return Plot("by_size", f"{label}, as means over ten problems.", drawing, points)


def _figure_6_1(lab: Lab) -> Finding:
    products = _work(_bqp(lab), "nhvp")
    return _judged_work(products, _by_size(products, _his_work("6.8", "cg"), "Hessian products"))


def _table_6_9(lab: Lab) -> Finding:
    ours = {f"{name} seconds": times for name, times in _work(_bqp(lab), "seconds").items()}
    return not_comparable(
        TIMES, [beside(ours, printed(NG, "6.9"), "The mean time in seconds, for each size.")]
    )


def _figure_6_2(lab: Lab) -> Finding:
    plot = _by_size(_work(_bqp(lab), "seconds"), _his_work("6.9", "seconds"), "Seconds")
    return not_comparable(TIMES, [plot])


def _private(table: str, trials: pd.DataFrame, rows: str) -> Finding:
    ours = Table(
        "table", "Our results, on generated data of the same shape as Ng's.", instance_table(trials)
    )
    theirs = beside({}, printed(NG, table), f"Ng's results, by the number of {rows}.", "published")
    return not_comparable(PRIVATE, [ours, theirs], AS_HE_RAN_IT)


def _frequency(table: str, lab: Lab) -> Finding:
    scale = lab.pick(
        "sizes=[30] family.frequency.frequencies=[5,8]",
        "sizes=[137] family.frequency.frequencies=[5,8,10]",
        "sizes=[137] family.frequency.frequencies=[5,8,10,12,15,18,20]",
    )
    trials = lab.trials("ng-frequency", ["+sweep=frequency solvers=[smoothing]", scale])
    return _private(table, trials, "frequencies")


def _biopsy(table: str, lab: Lab) -> Finding:
    trials = lab.trials("ng-biopsy", ["+sweep=biopsy solvers=[smoothing]"])
    return _private(table, trials, "needles")


def _qap(lab: Lab) -> pd.DataFrame:
    solvers = "solvers=[smoothing,smoothing_2opt,scipy_faq] solver.smoothing.tolerance=0.01"
    return lab.trials("ng-qap", ["+sweep=qap stop=converged", solvers])


def _table_6_12(lab: Lab) -> Finding:
    trials, theirs = _qap(lab), printed(NG, "6.12")
    ours = {solver: own(trials, solver)["objective"] for solver in trials["solver"].unique()}
    checks = [
        as_good(f"{solver} on {name} gives", value, theirs.at[name, solver], EACH_WITHIN)
        for solver in ("smoothing", "smoothing_2opt")
        for name, value in ours[solver].items()
    ]
    rule = (
        f"no assignment's cost is more than {EACH_WITHIN:.0%} above Ng's, with or without the "
        "2-opt local search"
    )
    table = beside(ours, theirs, "The least cost found on each problem.")
    return judged(checks, rule, [table], AS_HE_RAN_IT)


def _table_6_13(lab: Lab) -> Finding:
    ours = {"seconds": own(_qap(lab), "smoothing")["seconds"]}
    return not_comparable(
        TIMES, [beside(ours, printed(NG, "6.13"), "The time in seconds on each problem.")]
    )


def _concave(x: Any) -> Any:
    """Evaluates Ng's problem (P5.5), whose global minimizer on [0, 2]² is the corner (2, 2)."""
    return -((x[0] - 1) ** 2) - (x[1] - 1) ** 2 - 0.1 * (x[0] + 2 * x[1] - 2)


def _trajectory(start: tuple[float, float], barrier: float) -> Array:
    points = [np.array(start)]

    def record(x: Array, _notes: Any) -> bool:
        points.append(x)
        return False

    objective = FunctionObjective(
        _concave, lambda x: 2 - 2 * x - [0.1, 0.2], lambda _: -2 * np.eye(2)
    )
    problem = Problem(objective, Polyhedron(2, 0, 2), monitor=record)
    smoothing(problem, start, barrier=barrier, barrier_ratio=0.9, tolerance=1e-3)
    return np.array(points)


def _figure_5_1(_: Lab) -> Finding:
    starts = [(0.4, 0.5), (0.5, 1.5), (1.5, 0.4), (1.4, 1.5)]
    runs = {barrier: [_trajectory(start, barrier) for start in starts] for barrier in (100.0, 0.2)}

    def draw(figure: Figure) -> None:
        grid = np.meshgrid(*[np.linspace(0, 2, 100)] * 2)
        for axes, (barrier, paths) in zip(figure.subplots(1, 2), runs.items(), strict=True):
            axes.contour(
                *grid, _concave(grid), 10, colors=CONTOUR_COLOUR, linewidths=0.7, linestyles="-"
            )
            for colour, path in zip(COLOURS, paths, strict=False):
                axes.plot(*path.T, ".-", color=colour, markersize=3, linewidth=1, clip_on=False)
                axes.plot(*path[0], "s", color=colour)
            axes.set(
                title=f"First barrier parameter {barrier:g}",
                aspect="equal",
                xlabel="x1",
                ylabel="x2",
            )
            axes.grid(False)

    large, small = (sum(bool((path[-1] > 1.9).all()) for path in paths) for paths in runs.values())
    remark = (
        f"With a large initial barrier parameter, {large} of our {len(starts)} starts lead to the "
        f"global minimizer (2, 2). With a small one, that number is {small}."
    )
    plot = Plot("trajectories", "The paths of the iterates. Squares mark the starts.", draw)
    return illustrated("the thesis gives neither its starts nor its parameters", [plot], remark)


ITEMS = [
    Item("ng-figure-5.1", "Trajectories of the smoothing algorithm", _figure_5_1),
    *(
        Item(
            f"ng-table-{table}",
            f"Binary quadratic programs of size {n}",
            partial(_bqp_table, table),
        )
        for table, n in BQP_TABLES.items()
    ),
    Item("ng-table-6.7", "Binary quadratic programs of size 2500", _table_6_7),
    Item("ng-table-6.8", "Work with and without the preconditioner", _table_6_8, _work_cause),
    Item(
        "ng-figure-6.1",
        "Conjugate-gradient iterations against size",
        _figure_6_1,
        partial(_work_cause, evidence=False),
    ),
    Item("ng-table-6.9", "Times on binary quadratic programs", _table_6_9),
    Item("ng-figure-6.2", "Time against size", _figure_6_2),
    Item("ng-table-6.10", "Frequency assignment", partial(_frequency, "6.10")),
    Item("ng-table-6.11", "Times on frequency assignment", partial(_frequency, "6.11")),
    Item("ng-table-6.12", "Quadratic assignment", _table_6_12),
    Item("ng-table-6.13", "Times on quadratic assignment", _table_6_13),
    Item("ng-table-6.14", "Biopsy needles", partial(_biopsy, "6.14")),
    Item("ng-table-6.15", "Times on biopsy needles", partial(_biopsy, "6.15")),
]
