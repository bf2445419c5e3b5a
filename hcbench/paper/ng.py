"""Ng's Tables 6.2 to 6.14, and Figures 5.1, 6.1 and 6.2."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from hcbench.paper.lab import Lab
from hcbench.paper.value_tables import NG, beside, own, printed
from hcbench.paper.verdicts import Check, Finding, Item, as_good, judged, not_comparable
from hcbench.report import figures
from hcbench.report.page import Plot, Table
from hcbench.report.style import COLOURS
from hcbench.report.sweep_tables import instance_table
from hcsolvers import FunctionObjective, Polyhedron, Problem, smoothing
from hcsolvers.core.arrays import Array

BQP = (
    "+sweep=bqp family.bqp.convention=ng solvers=[smoothing,smoothing_plain] "
    "solver.smoothing.barrier=100 solver.smoothing.barrier_ratio=0.5 "
    "solver.smoothing.penalty=1 solver.smoothing.penalty_growth=2"
)
BQP_TABLES = {"6.2": 50, "6.3": 100, "6.4": 250, "6.5": 500, "6.6": 1000}
DIAGONAL = "The diagonal counts twice, as in his values. The other solvers shown are commercial."
TIMES = "its times are those of MATLAB and commercial solvers on a machine of 2002"
PRIVATE = "its data is private"
WORK = {"smoothing_plain": "plain", "smoothing": "preconditioned"}


def _bqp(lab: Lab) -> pd.DataFrame:
    every = "sizes=[50,100,250,500,1000]"
    return lab.trials("ng-bqp", [BQP, lab.pick("sizes=[50,100]", every, every)])


def _bqp_table(table: str, lab: Lab) -> Finding:
    theirs = printed(NG, table).rename(columns={"best": "CPLEX"})
    ours = own(_bqp(lab), "smoothing")["objective"].reindex(theirs.index)
    checks = [
        as_good("the mean value is", ours.mean(), theirs["smoothing"].mean(), 0.005, maximize=True)
    ] * bool(ours.notna().all())
    rule = "our mean value is no more than 0.5% below his"
    return judged(checks, rule, [beside({"smoothing": ours}, theirs, "Maxima found.")], DIAGONAL)


def _table_6_7(_: Lab) -> Finding:
    table = beside({}, printed(NG, "6.7"), "The published maxima.")
    remark = "With the OR-Library's bqp2500 file, +sweep=bqp files=[..] runs them."
    return not_comparable("its data is not among the public sets that we fetch", [table], remark)


def _work(lab: Lab, measure: str) -> pd.DataFrame:
    """Means by size, without and with the preconditioner."""
    means = _bqp(lab).pivot_table(measure, "n", "solver").rename(columns=WORK)
    return means.set_axis(means.index.astype(str))[list(WORK.values())]


def _halving(lab: Lab) -> tuple[pd.DataFrame, list[Check], str]:
    work = _work(lab, "nhvp")
    checks = [
        Check(plain >= 2 * scaled, f"at size {n} it saves a factor of only {plain / scaled:.2g}")
        for n, plain, scaled in work.itertuples()
    ]
    return work, checks, "the preconditioner at least halves the Hessian products at each size"


def _table_6_8(lab: Lab) -> Finding:
    work, checks, rule = _halving(lab)
    ours = {f"{name} products": work[name] for name in work}
    ours |= {f"{name} evaluations": counts for name, counts in _work(lab, "nfev").items()}
    remark = (
        "Our products include those of the Lanczos refinement, as well as conjugate gradients'."
    )
    return judged(checks, rule, [beside(ours, printed(NG, "6.8"), "Means by size.")], remark)


def _by_size(ours: pd.DataFrame, theirs: pd.DataFrame, label: str) -> Plot:
    def lines(table: pd.DataFrame) -> dict[str, pd.DataFrame]:
        names = {short: solver for solver, short in WORK.items()}
        return {
            names.get(name.partition("_")[0], name): pd.DataFrame(
                {"n": table.index.astype(int), "value": table[name].to_numpy()}
            )
            for name in map(str, table)
        }

    drawing = figures.lines_by_size({"Ours": lines(ours), "Published": lines(theirs)}, label, True)
    return Plot("by_size", f"{label}, as means over ten problems.", drawing)


def _figure_6_1(lab: Lab) -> Finding:
    work, checks, rule = _halving(lab)
    theirs = printed(NG, "6.8")[["plain_cg", "preconditioned_cg"]]
    return judged(checks, rule, [_by_size(work, theirs, "Hessian products")])


def _table_6_9(lab: Lab) -> Finding:
    ours = {f"{name} seconds": times for name, times in _work(lab, "seconds").items()}
    return not_comparable(TIMES, [beside(ours, printed(NG, "6.9"), "Mean seconds by size.")])


def _figure_6_2(lab: Lab) -> Finding:
    return not_comparable(TIMES, [_by_size(_work(lab, "seconds"), printed(NG, "6.9"), "Seconds")])


def _private(table: str, trials: pd.DataFrame, rows: str) -> Finding:
    ours = Table("table", "Ours, on generated data of the same shape.", instance_table(trials))
    theirs = beside({}, printed(NG, table), f"His, by the number of {rows}.", "published")
    return not_comparable(PRIVATE, [ours, theirs])


def _frequency(table: str, lab: Lab) -> Finding:
    every = "sizes=[137] family.frequency.frequencies=[5,8,10,12,15,18,20]"
    scale = lab.pick("sizes=[30] family.frequency.frequencies=[5,8]", every, every)
    trials = lab.trials("ng-frequency", ["+sweep=frequency solvers=[smoothing]", scale])
    return _private(table, trials, "frequencies")


def _table_6_14(lab: Lab) -> Finding:
    return _private(
        "6.14", lab.trials("ng-biopsy", ["+sweep=biopsy solvers=[smoothing]"]), "needles"
    )


def _qap(lab: Lab) -> pd.DataFrame:
    return lab.trials(
        "ng-qap", ["+sweep=qap solvers=[smoothing,smoothing_2opt,scipy_faq] stop=converged"]
    )


def _table_6_12(lab: Lab) -> Finding:
    trials, theirs = _qap(lab), printed(NG, "6.12")
    ours = {solver: own(trials, solver)["objective"] for solver in trials["solver"].unique()}
    checks = [
        as_good(f"{solver} on {name} gives", value, theirs.at[name, solver], 0.01)
        for solver in ("smoothing", "smoothing_2opt")
        for name, value in ours[solver].items()
    ]
    rule = "no cost, with or without 2-opt, is more than 1% above his"
    return judged(checks, rule, [beside(ours, theirs, "Least costs found.")])


def _table_6_13(lab: Lab) -> Finding:
    ours = {"seconds": own(_qap(lab), "smoothing")["seconds"]}
    return not_comparable(TIMES, [beside(ours, printed(NG, "6.13"), "Seconds.")])


def _concave(x: Any) -> Any:
    """(P5.5), whose least corner is (2, 2)."""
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
                *grid, _concave(grid), 10, colors="#a9b0b8", linewidths=0.7, linestyles="-"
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
    checks = [
        Check(large == len(starts), f"a large μ₀ leads {large} of {len(starts)} starts to (2, 2)"),
        Check(small < len(starts), "a small μ₀ leads every start to (2, 2)"),
    ]
    rule = "a large μ₀ leads every start to the global minimizer (2, 2), and a small one does not"
    return judged(checks, rule, [Plot("trajectories", "Squares mark the starts.", draw)])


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
    Item("ng-table-6.8", "Work with and without the preconditioner", _table_6_8),
    Item("ng-figure-6.1", "Conjugate-gradient iterations against size", _figure_6_1),
    Item("ng-table-6.9", "Times on binary quadratic programs", _table_6_9),
    Item("ng-figure-6.2", "Time against size", _figure_6_2),
    Item("ng-table-6.10", "Frequency assignment", partial(_frequency, "6.10")),
    Item("ng-table-6.11", "Times on frequency assignment", partial(_frequency, "6.11")),
    Item("ng-table-6.12", "Quadratic assignment", _table_6_12),
    Item("ng-table-6.13", "Times on quadratic assignment", _table_6_13),
    Item("ng-table-6.14", "Biopsy needles", _table_6_14),
]
