"""Ng's Figure 5.1 and Tables 6.10 to 6.15, and the list of all his items."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from hcbench.paper import ng_bqp
from hcbench.paper.lab import Lab
from hcbench.paper.ng_bqp import EACH_WITHIN, TIMES
from hcbench.paper.plots import CONTOUR_COLOUR
from hcbench.paper.value_tables import NG, beside, own, printed
from hcbench.paper.verdicts import Finding, Item, as_good, illustrated, judged, not_comparable
from hcbench.report.render.page import Plot, Table
from hcbench.report.render.style import COLOURS
from hcbench.report.sections.sweep_tables import instance_table
from hcsolvers import FunctionObjective, Polyhedron, Problem, smoothing
from hcsolvers.core.arrays import Array

PRIVATE = "Ng's data is private"
AS_HE_RAN_IT = (
    "Runs start from the centre, with Ng's parameters. We keep the preconditioner on, although "
    "he used it only on the binary quadratic programs."
)


def _private(
    lab: Lab, table: str, trials: pd.DataFrame, rows: str, without: Sequence[str] = ()
) -> Finding:
    lab.covers(0, len(printed(NG, table)))
    results = instance_table(trials).drop(columns=list(without))
    ours = Table("table", "Our results, on generated data of the same shape as Ng's.", results)
    theirs = beside({}, printed(NG, table), f"Ng's results, by the number of {rows}.", "published")
    remark = f"In their place we ran {trials['instance'].nunique()} generated ones. {AS_HE_RAN_IT}"
    return not_comparable(PRIVATE, [ours, theirs], remark)


def _frequency(table: str, lab: Lab) -> Finding:
    his = "sizes=[137] family.frequency.frequencies=[5,8,10,12,15,18,20]"
    scale = lab.pick("sizes=[30] family.frequency.frequencies=[5,8]", his, his)
    trials = lab.trials("ng-frequency", ["+sweep=frequency solvers=[smoothing]", scale])
    # No optimum is known, so the best known value would be our own.
    return _private(lab, table, trials, "frequencies", without=["best known", "gap %"])


def _biopsy(table: str, lab: Lab) -> Finding:
    trials = lab.trials("ng-biopsy", ["+sweep=biopsy solvers=[smoothing]"])
    return _private(lab, table, trials, "needles")


def _qap(lab: Lab) -> pd.DataFrame:
    solvers = "solvers=[smoothing,smoothing_2opt,scipy_faq] solver.smoothing.tolerance=0.01"
    trials = lab.trials("ng-qap", ["+sweep=qap stop=converged", solvers])
    lab.covers(trials["instance"].nunique(), len(printed(NG, "6.12")))
    return trials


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


def _trajectory(start: tuple[float, float], barrier: float, seed: int) -> Array:
    points = [np.array(start)]

    def record(x: Array, _notes: Any) -> bool:
        points.append(x)
        return False

    objective = FunctionObjective(
        _concave, lambda x: 2 - 2 * x - [0.1, 0.2], lambda _: -2 * np.eye(2)
    )
    problem = Problem(
        objective, Polyhedron(2, 0, 2), monitor=record, rng=np.random.default_rng(seed)
    )
    smoothing(problem, start, barrier=barrier, barrier_ratio=0.9, tolerance=1e-3)
    return np.array(points)


def _figure_5_1(lab: Lab) -> Finding:
    lab.covers(1, 1)
    starts = [(0.4, 0.5), (0.5, 1.5), (1.5, 0.4), (1.4, 1.5)]
    runs = {
        barrier: [_trajectory(start, barrier, lab.seed) for start in starts]
        for barrier in (100.0, 0.2)
    }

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
                title=f"Initial barrier parameter μ = {barrier:g}",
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
    *ng_bqp.ITEMS,
    Item("ng-table-6.10", "Frequency assignment", partial(_frequency, "6.10")),
    Item("ng-table-6.11", "Times on frequency assignment", partial(_frequency, "6.11")),
    Item("ng-table-6.12", "Quadratic assignment", _table_6_12),
    Item("ng-table-6.13", "Times on quadratic assignment", _table_6_13),
    Item("ng-table-6.14", "Biopsy needles", partial(_biopsy, "6.14")),
    Item("ng-table-6.15", "Times on biopsy needles", partial(_biopsy, "6.15")),
]
