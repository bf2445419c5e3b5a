"""Wen and Yin's Tables 5.7 to 5.10, on linear and nonlinear eigenvalue problems."""

import math

import pandas as pd

from hcbench.paper.lab import Lab
from hcbench.paper.value_tables import WEN_YIN, beside, printed
from hcbench.paper.verdicts import Check, Finding, Item, judged, not_comparable
from hcbench.paper.wen_yin_rules import (
    DEVIATIONS,
    DRAWS,
    EVALUATIONS_RULE,
    evaluations_check,
    medians,
    over_draws,
)
from hcbench.report.render.page import Table
from hcbench.report.sections.sweep_tables import instance_table

PRINTED_WITHIN = 1e-6  # Table 5.9 prints seven digits
ARPACK_WITHIN = 1e-5  # the largest error in Tables 5.7 and 5.8
# By the Tracy–Widom law, the largest eigenvalue of RᵀR for a Gaussian R of order n is near 4n, with
# a standard deviation of 1.27 · 2^(4/3) n^(1/3). The mean of the largest few varies less.
RELATIVE_DEVIATION = 0.8  # times n^(−2/3)


def _eigen(lab: Lab, table: str, trials: pd.DataFrame, of: int) -> tuple[pd.DataFrame, Table]:
    """Our rows for Algorithm 2, with their relative error from ARPACK's sum, and their table."""
    ours, arpack = medians(trials), medians(trials, "eigsh")
    theirs = printed(WEN_YIN, table)
    lab.covers(len(ours.index.intersection(theirs.index)), of)
    columns = {
        "cayley_bb": ours["objective"],
        "eigsh": arpack["objective"],
        "nfev": ours["nfev"],
        "seconds": ours["seconds"],
        "eigsh seconds": arpack["seconds"],
    }
    errors = (1 - ours["objective"] / arpack["objective"]).abs()
    caption = "The sum of the largest eigenvalues of each matrix, as a median over our runs."
    return ours.assign(error=errors), beside(columns, theirs, caption)


def _sum_check(name: str, ours: float, theirs: float, within: float) -> Check:
    text = f"the sum on {name} is {ours:.7g} against {theirs:.7g}"
    return Check(bool(abs(ours / theirs - 1) <= within), text)


def _random_eigen(lab: Lab, table: str, overrides: str, draws: int) -> Finding:
    theirs = printed(WEN_YIN, table)["cayley_bb"]
    trials = over_draws(lab, f"eigen-{table}", f"+sweep=eigen {overrides}", draws)
    ours, listing = _eigen(lab, table, trials, len(theirs))
    allowed = DEVIATIONS * math.sqrt(2) * RELATIVE_DEVIATION * ours["n"] ** (-2 / 3)
    checks = [
        _sum_check(name, ours["objective"][name], theirs[name], allowed[name])
        for name in ours.index.intersection(theirs.index)
    ]
    if checks:
        error = ours["error"].median(skipna=False)
        text = (
            f"the median error from ARPACK's sum is {error:.1e} against {ARPACK_WITHIN:g} or less"
        )
        checks += [Check(bool(error <= ARPACK_WITHIN), text), evaluations_check(table, ours)]
    rule = (
        f"each sum is within {DEVIATIONS} standard deviations of the paper's; the median relative "
        f"error from ARPACK's sum is at most {ARPACK_WITHIN:g}, the paper's largest; and "
        f"{EVALUATIONS_RULE}"
    )
    remark = (
        f"The paper's random matrices are not published, so we draw {draws} of each size in the "
        "same way. The Tracy–Widom law gives the standard deviation of the difference between two "
        f"such matrices' largest eigenvalues, by which the rule allows {allowed.min():.1%} at "
        f"order {ours['n'].max():.0f}."
    )
    return judged(checks, rule, [listing], remark)


def _table_5_7(lab: Lab) -> Finding:
    every = "sizes=[500,1000,2000,3000,4000,5000]"
    sizes = lab.pick("sizes=[500]", "sizes=[500,1000,2000,3000]", every)
    return _random_eigen(lab, "5.7", sizes, DRAWS)


def _table_5_8(lab: Lab) -> Finding:
    size = lab.pick("sizes=[300]", "sizes=[5000]", "sizes=[5000]")
    few, every = (f"family.eigen.vectors={p}" for p in ("[1,3,5]", "[1,3,5,7,9,11,13,15]"))
    return _random_eigen(lab, "5.8", f"{size} {lab.pick(few, few, every)}", draws=1)


def _table_5_9(lab: Lab) -> Finding:
    trials = lab.trials("eigen-5.9", ["+sweep=eigen families=[sparse_eigen] starts=21"])
    ours, listing = _eigen(lab, "5.9", trials, of=39)
    checks = [
        _sum_check(str(name), ours["objective"][str(name)], theirs, PRINTED_WITHIN)
        for name, theirs in printed(WEN_YIN, "5.9")["cayley_bb"].items()
    ]
    rule = (
        f"the sum of the eigenvalues is within a relative error of {PRINTED_WITHIN:g} of the "
        f"printed one, and {EVALUATIONS_RULE}"
    )
    remark = "hcbench fetches only one of the paper's matrices. We take the median of 21 starts."
    return judged([*checks, evaluations_check("5.9", ours)], rule, [listing], remark)


def _table_5_10(lab: Lab) -> Finding:
    trials = lab.trials("kohn-sham", ["+sweep=kohn_sham"])
    molecules = printed(WEN_YIN, "5.10")
    lab.covers(0, len(molecules))
    ours = Table("table", "Our results, on a one-dimensional model.", instance_table(trials))
    theirs = beside({}, molecules, "The paper's total energies.", "published")
    return not_comparable("the paper's molecules need the KSSOLV toolbox", [ours, theirs])


ITEMS = [
    Item("wen-yin-table-5.7", "Eigenvalues, by size", _table_5_7),
    Item("wen-yin-table-5.8", "Eigenvalues, by number", _table_5_8),
    Item("wen-yin-table-5.9", "Eigenvalues of sparse matrices", _table_5_9),
    Item("wen-yin-table-5.10", "Kohn–Sham energies", _table_5_10),
]
