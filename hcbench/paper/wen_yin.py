"""Wen and Yin's items: those on many spheres here, and the rest in the modules `wen_yin_*`."""

import math
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from hcbench.families.orthogonal import thomson
from hcbench.paper import wen_yin_eigen, wen_yin_polynomials, wen_yin_qap
from hcbench.paper.lab import Lab
from hcbench.paper.verdicts import Finding, Item, illustrated, judged
from hcbench.paper.wen_yin_rules import (
    EVALUATIONS_RULE,
    NAMES,
    VALUE_WITHIN,
    evaluations_check,
    medians,
    no_worse,
    value_checks,
    value_table,
)
from hcbench.problems.protocol import Protocol
from hcbench.problems.task import build_task
from hcbench.report.render.page import Plot
from hcbench.report.render.style import styles
from hcsolvers import cayley, cayley_bb
from hcsolvers.core.arrays import Array

RESIDUAL_WITHIN = 0.01  # the paper's own three solvers differ by as much
ENERGY_AXES = {400: (75580, 75610), 500: (118825, 118860)}  # of Figure 5.1, by number of points
MISPRINTED = "G31"  # both of its values in Table 5.5 exceed an upper bound from the dual problem


def _table_5_1(lab: Lab) -> Finding:
    trials = lab.trials("thomson", ["+sweep=thomson starts=3", lab.pick("sizes=[50,100]", "", "")])
    lab.covers(trials["instance"].nunique(), 6)
    ours = {solver: medians(trials, solver) for solver in NAMES}
    checks = []
    for solver, rows in ours.items():
        checks += [
            *value_checks("5.1", rows, solver=solver),
            evaluations_check("5.1", rows, solver),
        ]
    return judged(
        checks,
        f"{no_worse(VALUE_WITHIN)}, and {EVALUATIONS_RULE}",
        [value_table("5.1", ours, "The median of three starts, on each problem.")],
        "Algorithm 1 is `cayley`, and Algorithm 2 is `cayley_bb`. We did not run Ipopt on "
        "nonlinear constraints.",
    )


def _history(size: int, method: Any, seed: int) -> Array:
    task, values = build_task(next(thomson(size)), {}, Protocol(), math.inf), []

    def record(_: Array, notes: Any) -> bool:
        values.append(notes["value"])
        return False

    method(task.problem(monitor=record), task.start(0, np.random.default_rng(seed)))
    return np.array(values)


def _figure_5_1(lab: Lab) -> Finding:
    sizes = lab.pick((50, 100), (400, 500), (400, 500))
    lab.covers(len(ENERGY_AXES.keys() & sizes), len(ENERGY_AXES))
    methods = {"cayley": cayley, "cayley_bb": cayley_bb}
    runs = {n: {name: _history(n, run, lab.seed) for name, run in methods.items()} for n in sizes}

    def draw(figure: Figure) -> None:
        for axes, (n, pair) in zip(figure.subplots(1, 2), runs.items(), strict=True):
            for name, values in pair.items():
                line = {"marker": "", "linestyle": "solid" if name == "cayley" else "dashed"}
                axes.plot(values, label=NAMES[name], **styles(pair)[name] | line)
            axes.set(title=f"n = {n}", xlabel="Iteration", ylabel="Energy, F")
            axes.set(xlim=(0, None), ylim=ENERGY_AXES.get(n))
            axes.ticklabel_format(axis="y", useOffset=False)
            axes.legend()

    counts = [
        f"{len(pair['cayley'])} and {len(pair['cayley_bb'])} on {n}" for n, pair in runs.items()
    ]
    remark = (
        "The paper finds that Algorithm 2 converges faster than Algorithm 1, which sometimes ends "
        f"a little lower. Our Algorithms 1 and 2 take {' points, and '.join(counts)} points, "
        "counted in iterations."
    )
    plot = Plot("history", "Both algorithms run from the same random start.", draw)
    return illustrated("the paper gives neither its starts nor the curves' points", [plot], remark)


def _table_5_5(lab: Lab) -> Finding:
    scale = lab.pick("family.maxcut.instances=[toruspm3-8-50,torusg3-8,G22]", "", "")
    ours = medians(lab.trials("maxcut", ["+sweep=maxcut", scale]))
    lab.covers(len(ours), 42)
    checks = value_checks("5.5", ours.drop(index=MISPRINTED, errors="ignore"), maximize=True)
    return judged(
        [*checks, evaluations_check("5.5", ours)],
        f"{no_worse(VALUE_WITHIN)}, and {EVALUATIONS_RULE}",
        [value_table("5.5", {"cayley_bb": ours}, "One run on each graph, as in the paper.")],
        "The public copies of G58, G63 and G64 that we know of are cut short. The value on "
        f"{MISPRINTED} is shown but not judged: the dual problem bounds it by 4118, so the "
        "published 4215.46 cannot belong to this graph.",
    )


def _table_5_6(lab: Lab) -> Finding:
    ranks = lab.pick("[5,10]", "[2,5,10,20,50]", "[2,5,10,20,50,100,125]")
    overrides = ["+sweep=correlation solver.cayley_bb.max_iterations=2000"]
    ours = medians(lab.trials("correlation", [*overrides, f"family.correlation.ranks={ranks}"]))
    lab.covers(len(ours), 28)
    unweighted = ours[~ours.index.str.endswith("-weighted")]
    return judged(
        [*value_checks("5.6", unweighted, RESIDUAL_WITHIN), evaluations_check("5.6", ours)],
        f"{no_worse(RESIDUAL_WITHIN)}, and {EVALUATIONS_RULE}",
        [value_table("5.6", {"cayley_bb": ours}, "One run on each problem, as in the paper.")],
        "We run only Example 1, because Example 2 needs the MovieLens data. The values of the "
        "weighted problems are not judged, since the paper's random weights are not published.",
    )


ITEMS = [
    Item("wen-yin-table-5.1", "Electrons on a sphere", _table_5_1),
    Item("wen-yin-figure-5.1", "Energy against iterations", _figure_5_1),
    *wen_yin_polynomials.ITEMS,
    Item("wen-yin-table-5.5", "The max-cut SDP relaxation", _table_5_5),
    Item("wen-yin-table-5.6", "Nearest correlation matrices", _table_5_6),
    *wen_yin_eigen.ITEMS,
    *wen_yin_qap.ITEMS,
]
