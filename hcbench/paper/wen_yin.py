"""Wen and Yin's Tables 5.1 to 5.12, and Figure 5.1."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from hcbench.families.orthogonal import thomson
from hcbench.paper.lab import Lab
from hcbench.paper.value_tables import WEN_YIN, beside, own, printed
from hcbench.paper.verdicts import (
    FACTOR,
    Cause,
    Check,
    Finding,
    Item,
    as_good,
    illustrated,
    judged,
    not_comparable,
    same_cost,
)
from hcbench.problems.task import Protocol, build_task
from hcbench.report.render.figures import log_axis
from hcbench.report.render.page import Plot, Table
from hcbench.report.render.style import styles
from hcbench.report.sections.sweep_tables import instance_table
from hcsolvers import cayley, cayley_bb
from hcsolvers.core.arrays import Array

LARGE_QAP = (
    "esc128,lipa80a,lipa80b,lipa90a,lipa90b,sko81,sko90,sko100a,sko100b,sko100c,sko100d,sko100e,"
    "sko100f,tai80a,tai80b,tai100a,tai100b,tai150b,tai256c,tho150,wil100"
)
DRAWN = "The paper's random instances are not published; ours are drawn in the same way."
VALUE_WITHIN = 1e-4
RESIDUAL_WITHIN = 0.01  # the paper's own three solvers differ by as much
LEAST_WITHIN, MEAN_WITHIN = 1e-3, 0.1  # over the starts of Table 5.2
EIGENVALUE_WITHIN = 1e-6  # the sum is printed to seven digits
LARGEST_GAP, GAP_POINTS = 3.0, 0.5  # in per cent


def _value_table(table: str, trials: pd.DataFrame) -> Table:
    theirs = printed(WEN_YIN, table).drop(columns=["best", "nodes"], errors="ignore")
    ours: dict[str, Any] = {}
    for solver in trials["solver"].unique():
        rows = own(trials, solver)
        ours |= {solver: rows["objective"], f"{solver} nfev": rows["nfev"].round()}
    ours |= {"seconds": rows["seconds"], "violation": rows["violation"]}
    return beside(ours, theirs, "The best of the starts.")


def _value_checks(
    table: str, trials: pd.DataFrame, within: float, maximize: bool = False
) -> list[Check]:
    theirs = printed(WEN_YIN, table)
    return [
        as_good(f"{solver} on {name} gives", value, theirs.at[name, solver], within, maximize)
        for solver in trials["solver"].unique()
        for name, value in own(trials, solver)["objective"].items()
        if name in theirs.index
    ]


def _no_worse(within: float) -> str:
    return f"no value is more than {100 * within:g}% worse than the paper's"


def _values(table: str, trials: pd.DataFrame, maximize: bool, remark: str) -> Finding:
    checks = _value_checks(table, trials, VALUE_WITHIN, maximize)
    return judged(checks, _no_worse(VALUE_WITHIN), [_value_table(table, trials)], remark)


def _cost_remark(table: str, trials: pd.DataFrame) -> str:
    ratios = own(trials, "cayley_bb")["nfev"] / printed(WEN_YIN, table)["cayley_bb_nfev"]
    return (
        "Only values are judged. From our random starts, Algorithm 2 stops after "
        f"{ratios.median():.0%} of the paper's evaluations, in the median. "
    )


def _table_5_1(lab: Lab) -> Finding:
    trials = lab.trials("thomson", ["+sweep=thomson", lab.pick("sizes=[50,100]", "", "")])
    remark = _cost_remark("5.1", trials) + "We did not run Ipopt on nonlinear constraints."
    return _values("5.1", trials, maximize=False, remark=remark)


def _polynomial(lab: Lab, table: str, overrides: str, suffix: str = "") -> pd.DataFrame:
    family = f"+sweep=polynomial family.polynomial.tables=[{table}]"
    return lab.trials(f"polynomial-{table}{suffix}", [family, overrides])


def _over_starts(lab: Lab) -> pd.DataFrame:
    """The paper takes 10 starts on the first two polynomials, and 1,000 on the others."""
    starts = lab.pick("starts=30", "starts=1000", "starts=1000")
    few = _polynomial(lab, "5.2", "family.polynomial.rows=[1,2] starts=10", "-few")
    many = _polynomial(lab, "5.2", f"family.polynomial.rows=[3,4] {starts}")
    return pd.concat([few, many]).groupby("instance")["objective"].agg(["min", "mean", "max"])


def _table_5_2(lab: Lab) -> Finding:
    ours = _over_starts(lab).set_axis(["least", "mean", "greatest"], axis=1)
    names = {"best": "SDP", "cayley_bb": "least"}
    theirs = printed(WEN_YIN, "5.2").rename(columns=names)
    checks = [
        as_good(
            f"the {column} on {name} is",
            round(value, 5),
            theirs.at[name, column],
            within,
            least_size=0.0,
        )
        for column, within in (("least", LEAST_WITHIN), ("mean", MEAN_WITHIN))
        for name, value in ours[column].items()
    ]
    rule = (
        f"to five decimals, no least value is more than {LEAST_WITHIN:.1%} above the paper's, and "
        f"no mean more than {MEAN_WITHIN:.0%}"
    )
    table = beside({str(name): values for name, values in ours.items()}, theirs, "Over the starts.")
    return judged(checks, rule, [table])


def _table_5_2_cause(lab: Lab) -> Cause:
    trials = _polynomial(lab, "5.2", "family.polynomial.rows=[3] starts=3000 seed=1", "-again")
    theirs = printed(WEN_YIN, "5.2").at["polynomial3", "cayley_bb"]
    least = trials["objective"].groupby(trials["start"] // 1000).min()
    text = (
        "The third polynomial has many local minima, so the least of 1,000 runs turns on the "
        "starts, whose distribution the paper does not give. Three further sets of 1,000 give "
        f"{', '.join(f'{value:.5f}' for value in least)}, against the published {theirs:.5f}. "
    )
    if least.min().round(5) <= theirs:
        return Cause("chance in the least of 1,000 random starts", [f"{text}Chance explains it."])
    text += "So the paper's run was a rare one, or its starts were unlike ours; we cannot tell."
    return Cause("unexplained: three more sets of starts miss the least value too", [text])


def _table_5_3(lab: Lab) -> Finding:
    trials = _polynomial(lab, "5.3", "sizes=[20,30,40,50,60,80,100]")
    remark = f"{DRAWN} Each has a planted stable set of half its nodes, as the paper's have."
    return _values("5.3", trials, maximize=True, remark=remark)


def _table_5_4(lab: Lab) -> Finding:
    scale = lab.pick(
        "sizes=[2,5,10]", "sizes=[2,5,10,20,30,40,50]", "sizes=[2,5,10,20,30,40,50,60,70]"
    )
    trials = _polynomial(lab, "5.4", f"starts=1 family.polynomial.largest_tensor=70 {scale}")
    reason = "its random tensors are not published, and each has its own maximum"
    return not_comparable(reason, [_value_table("5.4", trials)], "Ours are drawn in the same way.")


def _table_5_5(lab: Lab) -> Finding:
    scale = lab.pick("family.maxcut.instances=[toruspm3-8-50,torusg3-8,G22]", "", "")
    trials = lab.trials("maxcut", ["+sweep=maxcut", scale])
    remark = "These are the 12 of the paper's 42 graphs that are in the public set that we fetch."
    return _values("5.5", trials, maximize=True, remark=_cost_remark("5.5", trials) + remark)


def _table_5_6(lab: Lab) -> Finding:
    ranks = lab.pick("[5,10]", "[2,5,10,20,50]", "[2,5,10,20,50,100,125]")
    overrides = ["+sweep=correlation solver.cayley_bb.max_iterations=2000"]
    trials = lab.trials("correlation", [*overrides, f"family.correlation.ranks={ranks}"])
    unweighted = trials[~trials["instance"].str.endswith("-weighted")]
    remark = (
        "Example 1 only: Example 2 needs MovieLens. The weighted rows are shown and not judged, "
        "since the paper's random weights are not published."
    )
    checks = _value_checks("5.6", unweighted, RESIDUAL_WITHIN)
    return judged(checks, _no_worse(RESIDUAL_WITHIN), [_value_table("5.6", trials)], remark)


def _eigen(lab: Lab, table: str, overrides: str) -> tuple[pd.DataFrame, Table]:
    """Our rows for Algorithm 2, with their relative error from ARPACK's sum, and their table."""
    trials = lab.trials(f"eigen-{table}", ["+sweep=eigen", overrides])
    ours, arpack = own(trials, "cayley_bb"), own(trials, "eigsh")
    columns = {
        "cayley_bb": ours["objective"],
        "eigsh": arpack["objective"],
        "nfev": ours["nfev"],
        "seconds": ours["seconds"],
        "eigsh seconds": arpack["seconds"],
    }
    errors = (1 - ours["objective"] / arpack["objective"]).abs()
    return ours.assign(error=errors), beside(columns, printed(WEN_YIN, table), "Sums.")


def _random_eigen(lab: Lab, table: str, overrides: str) -> Finding:
    ours, listing = _eigen(lab, table, overrides)
    remark = (
        f"Ours are drawn in the same way. Our sums are within {ours['error'].max():.1e} of "
        "ARPACK's, relative; the paper's are within 1e-5."
    )
    return illustrated("its random matrices are not published", [listing], remark)


def _table_5_7(lab: Lab) -> Finding:
    every = "sizes=[500,1000,2000,3000,4000,5000]"
    return _random_eigen(lab, "5.7", lab.pick("sizes=[500]", "sizes=[500,1000,2000]", every))


def _table_5_8(lab: Lab) -> Finding:
    size = lab.pick("sizes=[300]", "sizes=[1500]", "sizes=[5000]")
    return _random_eigen(lab, "5.8", f"family.eigen.vectors=[1,3,5,7,9,11,13,15] {size}")


def _table_5_9(lab: Lab) -> Finding:
    ours, listing = _eigen(lab, "5.9", "families=[sparse_eigen]")
    checks = []
    for name, row in printed(WEN_YIN, "5.9").iterrows():
        value, theirs = ours.at[name, "objective"], row["cayley_bb"]
        agrees = abs(value / theirs - 1) <= EIGENVALUE_WITHIN
        checks.append(Check(bool(agrees), f"the sum is {value:.7g} against {theirs:.7g}"))
        checks.append(same_cost("it takes", ours.at[name, "nfev"], row["cayley_bb_nfev"]))
    rule = (
        f"the sum is within {EIGENVALUE_WITHIN:g} of the printed one, relative, and the "
        f"evaluations within a factor of {FACTOR}"
    )
    return judged(checks, rule, [listing], "Of the paper's 39 matrices we fetch this one.")


def _table_5_10(lab: Lab) -> Finding:
    trials = lab.trials("kohn-sham", ["+sweep=kohn_sham"])
    ours = Table("table", "Ours, on a one-dimensional model.", instance_table(trials))
    theirs = beside({}, printed(WEN_YIN, "5.10"), "The paper's total energies.", "published")
    return not_comparable("its molecules need the KSSOLV toolbox", [ours, theirs])


def _qap(lab: Lab, sweeps: Mapping[str, str]) -> tuple[pd.DataFrame, Table]:
    """`sweeps` holds each one's name and overrides."""
    trials = pd.concat(
        lab.trials(name, ["+sweep=qap solvers=[cayley_bb,scipy_faq] stop=first_cycle", overrides])
        for name, overrides in sweeps.items()
    )
    ours = own(trials, "cayley_bb")
    columns = {
        "best known": ours["best"],
        "cayley_bb": ours["objective"],
        "gap %": 100 * ours["gap"],
        "seconds": ours["seconds"],
        "scipy_faq gap %": 100 * own(trials, "scipy_faq")["gap"],
    }
    return ours, beside(columns, pd.DataFrame(), "The best of the restarts; SciPy's has one start.")


def _recovery(lab: Lab) -> tuple[pd.DataFrame, Table]:
    every = f"family.qap.instances=[{','.join(printed(WEN_YIN, '5.11').index)}]"
    scale = lab.pick("family.qap.instances=[esc16b,had14,tai12a]", every, every)
    return _qap(lab, {"qap-small": scale})


def _table_5_11(lab: Lab) -> Finding:
    ours, table = _recovery(lab)
    theirs = printed(WEN_YIN, "5.11")["best"]
    checks = [
        as_good(f"{name} gives", cost, theirs[name], within=0.0)
        for name, cost in ours["objective"].items()
    ]
    return judged(checks, "the best of 120 starts has the printed cost on every problem", [table])


def _table_5_11_cause(lab: Lab) -> Cause:
    missed = _recovery(lab)[0].query("not success").index
    overrides = f"family.qap.instances=[{','.join(missed)}] seed=1"
    again, table = _qap(lab, {"qap-small-again": overrides})
    text = (
        "The paper ran 136 problems, and lists the 38 on which one of its 120 random starts "
        "reached the best known cost. A list so chosen holds lucky runs, which other starts need "
        f"not repeat. With another seed we solve {again['success'].sum()} of the {len(missed)} "
        "that we missed. The paper also leaves the limits of its subproblems open."
    )
    control = Table("controls", "Control: the same method, with another seed.", table.content)
    return Cause(
        "the paper lists only the problems that its random starts solved", [text], [control]
    )


def _table_5_12(lab: Lab) -> Finding:
    scale = lab.pick(
        "family.qap.instances=[sko81] solver.cayley_bb.restarts=2",
        "family.qap.instances=[sko100a,tai100a]",
        f"family.qap.instances=[{LARGE_QAP}]",
    )
    sweeps = {"qap-large": scale}
    if few_starts := lab.pick("", "family.qap.instances=[tai256c] solver.cayley_bb.restarts=5", ""):
        sweeps["qap-largest"] = few_starts
    ours, table = _qap(lab, sweeps)
    theirs = printed(WEN_YIN, "5.12")["gap_percent"]
    checks = []
    for name, gap in (100 * ours["gap"]).items():
        limit = theirs[name] + GAP_POINTS if name in theirs else LARGEST_GAP
        stated = f"{theirs[name]}%" if name in theirs else f"under {LARGEST_GAP:g}%"
        checks.append(Check(bool(gap < limit), f"the gap on {name} is {gap:.3g}% against {stated}"))
    rule = f"each gap is under {LARGEST_GAP:g}%, and tai256c's within {GAP_POINTS} of a point"
    remark = "We lack the table itself; the text gives the bound of 3%, and 0.842% for tai256c."
    return judged(checks, rule, [table], remark)


def _table_5_12_cause(_: Lab) -> Cause:
    text = (
        "Each gap is the least over random starts, and ours are not the paper's. The paper also "
        "leaves the limits of its subproblems open. We have run no control."
    )
    return Cause("probably chance in the best of 120 random starts", [text])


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

    counts = [
        "{} and {} on {n} points".format(*(np.count_nonzero(a > 1e-4) for a in pair.values()), n=n)
        for n, pair in excess.items()
    ]
    remark = (
        f"Iterations that Algorithms 1 and 2 spend over 1e-4 above the least: {'; '.join(counts)}. "
        "The paper finds Algorithm 2 the faster."
    )
    plot = Plot("history", "Both from one random start.", draw)
    return illustrated("the paper gives neither its starts nor the curves' points", [plot], remark)


ITEMS = [
    Item("wen-yin-table-5.1", "Electrons on a sphere", _table_5_1),
    Item("wen-yin-figure-5.1", "Energy against iterations", _figure_5_1),
    Item("wen-yin-table-5.2", "Polynomials on a sphere", _table_5_2, _table_5_2_cause),
    Item("wen-yin-table-5.3", "Stability numbers", _table_5_3),
    Item("wen-yin-table-5.4", "Tensors on four spheres", _table_5_4),
    Item("wen-yin-table-5.5", "The max-cut SDP relaxation", _table_5_5),
    Item("wen-yin-table-5.6", "Nearest correlation matrices", _table_5_6),
    Item("wen-yin-table-5.7", "Eigenvalues, by size", _table_5_7),
    Item("wen-yin-table-5.8", "Eigenvalues, by number", _table_5_8),
    Item("wen-yin-table-5.9", "Eigenvalues of sparse matrices", _table_5_9),
    Item("wen-yin-table-5.10", "Kohn–Sham energies", _table_5_10),
    Item(
        "wen-yin-table-5.11", "Quadratic assignment: exact recovery", _table_5_11, _table_5_11_cause
    ),
    Item(
        "wen-yin-table-5.12", "Quadratic assignment: large problems", _table_5_12, _table_5_12_cause
    ),
]
