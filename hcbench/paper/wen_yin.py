"""Wen and Yin's Tables 5.1 to 5.10 and Figure 5.1. `wen_yin_qap` has the last two tables."""

import math
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from hcbench.families.orthogonal import thomson
from hcbench.paper import wen_yin_qap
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
from hcbench.problems.protocol import Protocol
from hcbench.problems.task import build_task
from hcbench.report.render.figures import log_axis
from hcbench.report.render.page import Plot, Table
from hcbench.report.render.style import styles
from hcbench.report.sections.sweep_tables import instance_table
from hcsolvers import cayley, cayley_bb
from hcsolvers.core.arrays import Array

DRAWN = "The paper's random instances are not published, so we draw ours in the same way."
VALUE_WITHIN = 1e-4
RESIDUAL_WITHIN = 0.01  # the paper's own three solvers differ by as much
LEAST_WITHIN, MEAN_WITHIN = 1e-3, 0.1  # over the starts of Table 5.2
EIGENVALUE_WITHIN = 1e-6  # the sum is printed to seven digits


def _value_table(table: str, trials: pd.DataFrame) -> Table:
    theirs = printed(WEN_YIN, table).drop(columns=["best", "nodes"], errors="ignore")
    ours: dict[str, Any] = {}
    for solver in trials["solver"].unique():
        rows = own(trials, solver)
        ours |= {solver: rows["objective"], f"{solver} nfev": rows["nfev"].round()}
    ours |= {"seconds": rows["seconds"], "violation": rows["violation"]}
    return beside(ours, theirs, "The best result over all starts, on each problem.")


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
        "Only the objective values are judged. On the median problem, Algorithm 2 (`cayley_bb`) "
        f"needs {ratios.median():.0%} as many evaluations from our random starts as the paper "
        "reports. "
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
        f"after rounding to five decimals, no least value is more than {LEAST_WITHIN:.1%} above "
        f"the paper's, and no mean is more than {MEAN_WITHIN:.0%} above the paper's"
    )
    table = beside(
        {str(name): values for name, values in ours.items()},
        theirs,
        "The least, mean and greatest final value over all starts.",
    )
    return judged(checks, rule, [table])


def _table_5_2_cause(lab: Lab) -> Cause:
    trials = _polynomial(lab, "5.2", "family.polynomial.rows=[3] starts=3000 seed=1", "-again")
    theirs = printed(WEN_YIN, "5.2").at["polynomial3", "cayley_bb"]
    least = trials["objective"].groupby(trials["start"] // 1000).min()
    text = (
        "The third polynomial has many local minima, so the least value in 1,000 runs depends on "
        "the starts, whose distribution the paper does not give. Three further sets of 1,000 "
        f"starts give {', '.join(f'{value:.5f}' for value in least)}, against the published "
        f"{theirs:.5f}. "
    )
    if least.min().round(5) <= theirs:
        return Cause(
            "chance, since the value is the least from 1,000 random starts",
            [f"{text}Chance explains it."],
        )
    text += (
        "So either the paper's run was unusually lucky, or its starts were unlike ours. We "
        "cannot tell which."
    )
    return Cause("unknown; three more sets of starts also miss the published least value", [text])


def _table_5_3(lab: Lab) -> Finding:
    trials = _polynomial(lab, "5.3", "sizes=[20,30,40,50,60,80,100]")
    remark = f"{DRAWN} Each has a planted stable set of half its nodes, as the paper's have."
    return _values("5.3", trials, maximize=True, remark=remark)


def _table_5_4(lab: Lab) -> Finding:
    scale = lab.pick(
        "sizes=[2,5,10]", "sizes=[2,5,10,20,30,40,50]", "sizes=[2,5,10,20,30,40,50,60,70]"
    )
    trials = _polynomial(lab, "5.4", f"starts=1 family.polynomial.largest_tensor=70 {scale}")
    reason = "the paper's random tensors are not published, and each tensor has a different maximum"
    return not_comparable(reason, [_value_table("5.4", trials)], "Ours are drawn in the same way.")


def _table_5_5(lab: Lab) -> Finding:
    scale = lab.pick("family.maxcut.instances=[toruspm3-8-50,torusg3-8,G22]", "", "")
    trials = lab.trials("maxcut", ["+sweep=maxcut", scale])
    remark = (
        "We run the 12 of the paper's 42 graphs that are in the public data set that hcbench "
        "fetches."
    )
    return _values("5.5", trials, maximize=True, remark=_cost_remark("5.5", trials) + remark)


def _table_5_6(lab: Lab) -> Finding:
    ranks = lab.pick("[5,10]", "[2,5,10,20,50]", "[2,5,10,20,50,100,125]")
    overrides = ["+sweep=correlation solver.cayley_bb.max_iterations=2000"]
    trials = lab.trials("correlation", [*overrides, f"family.correlation.ranks={ranks}"])
    unweighted = trials[~trials["instance"].str.endswith("-weighted")]
    remark = (
        "We run only Example 1, because Example 2 needs the MovieLens data. The weighted "
        "problems are shown but not judged, since the paper's random weights are not published."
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
    return ours.assign(error=errors), beside(
        columns, printed(WEN_YIN, table), "The sum of the largest eigenvalues of each matrix."
    )


def _random_eigen(lab: Lab, table: str, overrides: str) -> Finding:
    ours, listing = _eigen(lab, table, overrides)
    remark = (
        "We draw our matrices in the same way. Our sums of eigenvalues differ from ARPACK's by a "
        f"relative error of at most {ours['error'].max():.1e}, and the paper's by at most 1e-5."
    )
    return illustrated("the paper's random matrices are not published", [listing], remark)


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
        checks.append(
            same_cost("the number of evaluations is", ours.at[name, "nfev"], row["cayley_bb_nfev"])
        )
    rule = (
        f"the sum of the eigenvalues is within a relative error of {EIGENVALUE_WITHIN:g} of the "
        f"printed one, and the number of evaluations is within a factor of {FACTOR} of the paper's"
    )
    return judged(
        checks,
        rule,
        [listing],
        "This is the only one of the paper's 39 matrices that hcbench fetches.",
    )


def _table_5_10(lab: Lab) -> Finding:
    trials = lab.trials("kohn-sham", ["+sweep=kohn_sham"])
    ours = Table("table", "Our results, on a one-dimensional model.", instance_table(trials))
    theirs = beside({}, printed(WEN_YIN, "5.10"), "The paper's total energies.", "published")
    return not_comparable("the paper's molecules need the KSSOLV toolbox", [ours, theirs])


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
            axes.set(title=f"{n} points", xlabel="Iteration", ylabel="Energy / least energy − 1")
            axes.legend()

    counts = []
    for n, pair in excess.items():
        first, second = (np.count_nonzero(above > 1e-4) for above in pair.values())
        counts.append(f"{first} and {second} on {n} points")
    remark = (
        "We count the iterations in which the energy exceeds the least one found by more than a "
        "relative 1e-4. For Algorithms 1 (`cayley`) and 2 (`cayley_bb`), the counts are "
        f"{'; '.join(counts)}. The paper finds that Algorithm 2 is faster."
    )
    plot = Plot("history", "Both algorithms run from the same random start.", draw)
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
    *wen_yin_qap.ITEMS,
]
