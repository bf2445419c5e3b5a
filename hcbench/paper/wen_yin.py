"""Wen and Yin's Tables 5.1 to 5.12, and Figure 5.1."""

import math
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from hcbench.families.orthogonal import thomson
from hcbench.paper.lab import Lab
from hcbench.paper.value_tables import WEN_YIN, beside, own, printed
from hcbench.paper.verdicts import Check, Finding, Item, as_good, judged, not_comparable, same_count
from hcbench.problems.task import Protocol, build_task
from hcbench.report.figures import log_axis
from hcbench.report.page import Plot, Table
from hcbench.report.style import styles
from hcbench.report.sweep_tables import instance_table
from hcsolvers import cayley, cayley_bb
from hcsolvers.core.arrays import Array

LARGE_QAP = (
    "esc128,lipa80a,lipa80b,lipa90a,lipa90b,sko81,sko90,sko100a,sko100b,sko100c,sko100d,sko100e,"
    "sko100f,tai80a,tai80b,tai100a,tai100b,tai150b,tai256c,tho150,wil100"
)
DRAWN = "The paper's random instances are not published; ours are drawn in the same way."


def _values(
    table: str, trials: pd.DataFrame, within: float, maximize: bool = False, remark: str = ""
) -> Finding:
    theirs = printed(WEN_YIN, table).drop(columns=["best", "nodes"], errors="ignore")
    checks: list[Check] = []
    ours: dict[str, Any] = {}
    for solver in trials["solver"].unique():
        rows = own(trials, solver)
        ours |= {solver: rows["objective"], f"{solver} nfev": rows["nfev"].round()}
        checks += [
            as_good(f"{solver} on {name} gives", value, theirs.at[name, solver], within, maximize)
            for name, value in rows["objective"].items()
            if name in theirs.index
        ]
    ours |= {"seconds": rows["seconds"], "violation": rows["violation"]}
    rule = f"no value is more than {100 * within:g}% worse than the paper's"
    return judged(checks, rule, [beside(ours, theirs, "The best of the starts.")], remark)


def _table_5_1(lab: Lab) -> Finding:
    trials = lab.trials("thomson", ["+sweep=thomson", lab.pick("sizes=[50,100]", "", "")])
    return _values("5.1", trials, 1e-4, remark="We did not run Ipopt on nonlinear constraints.")


def _polynomial(lab: Lab, table: str, scale: str) -> pd.DataFrame:
    return lab.trials(
        f"polynomial-{table}", [f"+sweep=polynomial family.polynomial.tables=[{table}]", scale]
    )


def _table_5_2(lab: Lab) -> Finding:
    trials = _polynomial(lab, "5.2", lab.pick("starts=30", "starts=1000", "starts=1000"))
    return _values("5.2", trials, 1e-3, remark="The paper takes 10 starts on the first two.")


def _table_5_3(lab: Lab) -> Finding:
    trials = _polynomial(lab, "5.3", "sizes=[20,30,40,50,60,80,100]")
    return _values("5.3", trials, 1e-4, True, DRAWN)


def _table_5_4(lab: Lab) -> Finding:
    scale = lab.pick(
        "sizes=[2,5,10]", "sizes=[2,5,10,20,30,40,50]", "sizes=[2,5,10,20,30,40,50,60,70]"
    )
    trials = _polynomial(lab, "5.4", f"starts=1 family.polynomial.largest_tensor=70 {scale}")
    return _values("5.4", trials, 0.1, True, DRAWN)


def _table_5_5(lab: Lab) -> Finding:
    scale = lab.pick("family.maxcut.instances=[toruspm3-8-50,torusg3-8,G22]", "", "")
    remark = "These are the 12 of the paper's 42 graphs that are in the public set that we fetch."
    return _values("5.5", lab.trials("maxcut", ["+sweep=maxcut", scale]), 1e-4, True, remark)


def _table_5_6(lab: Lab) -> Finding:
    ranks = lab.pick("[5,10]", "[2,5,10,20,50]", "[2,5,10,20,50,100,125]")
    overrides = ["+sweep=correlation solver.cayley_bb.max_iterations=2000"]
    trials = lab.trials("correlation", [*overrides, f"family.correlation.ranks={ranks}"])
    remark = f"Example 1 only: Example 2 needs MovieLens. For the weighted rows: {DRAWN.lower()}"
    return _values("5.6", trials, 0.01, remark=remark)


def _eigen(table: str, lab: Lab) -> Finding:
    if table == "5.7":
        scale = lab.pick(
            "sizes=[500]", "sizes=[500,1000,2000]", "sizes=[500,1000,2000,3000,4000,5000]"
        )
    elif table == "5.8":
        scale = "family.eigen.vectors=[1,3,5,7,9,11,13,15] "
        scale += lab.pick("sizes=[300]", "sizes=[1500]", "sizes=[5000]")
    else:
        scale = "families=[sparse_eigen]"
    trials = lab.trials(f"eigen-{table}", ["+sweep=eigen", scale])
    ours, arpack = own(trials, "cayley_bb"), own(trials, "eigsh")
    checks = [
        as_good(f"on {name} it gives", value, arpack.at[name, "objective"], 1e-5, maximize=True)
        for name, value in ours["objective"].items()
    ]
    columns = {
        "cayley_bb": ours["objective"],
        "eigsh": arpack["objective"],
        "nfev": ours["nfev"],
        "seconds": ours["seconds"],
        "eigsh seconds": arpack["seconds"],
    }
    remark = "Of the paper's 39 matrices we fetch this one." if table == "5.9" else DRAWN
    rule = "each sum of eigenvalues is within 1e-5, relative, of ARPACK's, as the paper's are"
    return judged(checks, rule, [beside(columns, printed(WEN_YIN, table), "Sums.")], remark)


def _table_5_10(lab: Lab) -> Finding:
    trials = lab.trials("kohn-sham", ["+sweep=kohn_sham"])
    ours = Table("table", "Ours, on a one-dimensional model.", instance_table(trials))
    theirs = beside({}, printed(WEN_YIN, "5.10"), "The paper's total energies.", "published")
    return not_comparable("its molecules need the KSSOLV toolbox", [ours, theirs])


def _qap(lab: Lab, name: str, scale: str) -> tuple[pd.DataFrame, Table]:
    trials = lab.trials(name, ["+sweep=qap solvers=[cayley_bb,scipy_faq]", scale])
    ours = own(trials, "cayley_bb")
    columns = {
        "best known": ours["best"],
        "cayley_bb": ours["objective"],
        "gap %": 100 * ours["gap"],
        "seconds": ours["seconds"],
        "scipy_faq gap %": 100 * own(trials, "scipy_faq")["gap"],
    }
    return ours, beside(columns, pd.DataFrame(), "The best of the restarts; SciPy's has one start.")


def _table_5_11(lab: Lab) -> Finding:
    every = f"family.qap.instances=[{','.join(printed(WEN_YIN, '5.11').index)}]"
    scale = lab.pick("sizes=[12,14] time_limit=5", "time_limit=60", "time_limit=3600")
    ours, table = _qap(lab, "qap-small", f"{every} {scale}")
    check = same_count("cayley_bb", (int(ours["success"].sum()), len(ours)), (len(ours), len(ours)))
    remark = "The paper lists the problems on which it reached the best known cost, so it has all."
    rule = "Fisher's exact test finds no difference from solving them all, at the 0.05 level"
    return judged([check], rule, [table], remark)


def _table_5_12(lab: Lab) -> Finding:
    scale = lab.pick(
        "family.qap.instances=[sko81] solver.cayley_bb.restarts=2",
        "family.qap.instances=[sko100a,tai100a,tho150,tai256c] time_limit=60",
        f"family.qap.instances=[{LARGE_QAP}] time_limit=36000",
    )
    ours, table = _qap(lab, "qap-large", scale)
    limits = printed(WEN_YIN, "5.12")["gap_percent"] + 0.5
    checks = [
        Check(100 * gap < limits.get(name, 3), f"the gap on {name} is {100 * gap:.3g}%")
        for name, gap in ours["gap"].items()
    ]
    remark = "We lack the table itself; the text gives the bound of 3%, and 0.842% for tai256c."
    return judged(
        checks, "each gap is under 3%, and tai256c's within half a point", [table], remark
    )


def _history(size: int, method: Any) -> Array:
    task, values = build_task(next(thomson(size)), {}, Protocol(), math.inf), []

    def record(_: Array, notes: Any) -> bool:
        values.append(notes["value"])
        return False

    method(task.problem(monitor=record), task.start(0, np.random.default_rng(0)))
    return np.array(values)


def _figure_5_1(lab: Lab) -> Finding:
    sizes = lab.pick((50, 100), (400, 500), (400, 500))
    runs = {n: {"cayley": _history(n, cayley), "cayley_bb": _history(n, cayley_bb)} for n in sizes}
    excess = {
        n: {name: values / min(map(min, pair.values())) - 1 for name, values in pair.items()}
        for n, pair in runs.items()
    }

    def draw(figure: Figure) -> None:
        for axes, (n, pair) in zip(figure.subplots(1, 2), excess.items(), strict=True):
            for name, above in pair.items():
                axes.plot(
                    np.maximum(above, 1e-7), label=name, **styles(pair)[name] | {"marker": ""}
                )
            log_axis(axes, "y")
            axes.set(
                title=f"{n} points", xlabel="Iteration", ylabel="Energy over the least, minus 1"
            )
            axes.legend()

    checks = []
    for n, pair in excess.items():
        slow, fast = (int(np.count_nonzero(above > 1e-4)) for above in pair.values())
        checks.append(
            Check(fast < slow, f"on {n} points it takes {fast} iterations against {slow}")
        )
    rule = "Algorithm 2 comes within 1e-4 of the least energy in fewer iterations than Algorithm 1"
    return judged(checks, rule, [Plot("history", "Both from one random start.", draw)])


ITEMS = [
    Item("wen-yin-table-5.1", "Electrons on a sphere", _table_5_1),
    Item("wen-yin-figure-5.1", "Energy against iterations", _figure_5_1),
    Item("wen-yin-table-5.2", "Polynomials on a sphere", _table_5_2),
    Item("wen-yin-table-5.3", "Stability numbers", _table_5_3),
    Item("wen-yin-table-5.4", "Tensors on four spheres", _table_5_4),
    Item("wen-yin-table-5.5", "The max-cut SDP relaxation", _table_5_5),
    Item("wen-yin-table-5.6", "Nearest correlation matrices", _table_5_6),
    Item("wen-yin-table-5.7", "Eigenvalues, by size", partial(_eigen, "5.7")),
    Item("wen-yin-table-5.8", "Eigenvalues, by number", partial(_eigen, "5.8")),
    Item("wen-yin-table-5.9", "Eigenvalues of sparse matrices", partial(_eigen, "5.9")),
    Item("wen-yin-table-5.10", "Kohn–Sham energies", _table_5_10),
    Item("wen-yin-table-5.11", "Quadratic assignment: exact recovery", _table_5_11),
    Item("wen-yin-table-5.12", "Quadratic assignment: large problems", _table_5_12),
]
