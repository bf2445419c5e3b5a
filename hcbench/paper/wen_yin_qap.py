"""Wen and Yin's §5.8, on the quadratic assignment problem: Tables 5.11 and 5.12, and all of QAPLIB.

The paper gives each problem up to 40 random starts for each of three first penalties, and stops
once it has the best known cost. We run these starts in rounds, each on the problems that remain.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from hcbench.families.public_data import files_of
from hcbench.paper.lab import Lab
from hcbench.paper.value_tables import WEN_YIN, beside, printed
from hcbench.paper.verdicts import (
    LEVEL,
    PAIRED_RULE,
    Check,
    Finding,
    Item,
    illustrated,
    judged,
    same_count,
    same_solved,
)
from hcbench.report.published import published
from hcbench.report.render.page import Table

# The settings of the authors' package OptM. Each start is a trial, so that its gap is kept.
ALGORITHM_2 = (
    "+sweep=qap solvers=[cayley_bb] stop=converged solver.cayley_bb.restarts=0 "
    "solver.cayley_bb.authors_settings=true solver.cayley_bb.subproblems=100 "
    "solver.cayley_bb.subproblem_iterations=100"
)
# Each round's first penalty μ₀ and its number of starts. The order of the penalties is OptM's.
ALL_ROUNDS = ((1, 12), (1, 28), (10, 40), (0.1, 40))
LARGE = (
    *("esc128", "lipa80a", "lipa80b", "lipa90a", "lipa90b", "sko81", "sko90"),
    *(f"sko100{letter}" for letter in "abcdef"),
    *("tai80a", "tai80b", "tai100a", "tai100b", "tai150b", "tai256c", "tho150", "wil100"),
)
SMALL_RECOVERED = (
    *(f"esc16{letter}" for letter in "abcdefghij"),
    *("chr12b", "had12", "had14", "nug12", "nug14", "tai12a"),
)
SMALLEST = (  # all the problems with n ≤ 14 to which the paper's bound of 5% applies
    *("had12", "had14", "nug12", "nug14", "rou12", "scr12"),
    *("tai10a", "tai10b", "tai12a", "tai12b"),
)
# QAPLIB's optima for the problems that have neither a solution file nor a row in Table 5.11.
OPTIMA = {"esc32a": 130, "esc32h": 438, "tai10a": 135028, "tai10b": 1183760}
EVERY_GAP, LARGE_GAP = 5.0, 3.0  # the paper's bounds on the least gap, in per cent
MIDDLE = 0.25, 0.75
GAP = "A gap is the excess of a start's cost over the best known cost, in per cent."


class _Plan(NamedTuple):
    """The problems to run, and when to stop giving one more starts."""

    problems: Sequence[str]
    rounds: Sequence[tuple[float, int]]
    goal: float = 0.0  # a problem leaves once a gap is at most this

    def __str__(self) -> str:
        starts = sum(count for _, count in self.rounds)
        until = f", until a gap is at most {self.goal:g}%" if self.goal else ""
        return f"a limit of {starts} starts on each of {', '.join(self.problems)}{until}"


def _run(lab: Lab, name: str, plan: _Plan) -> pd.DataFrame:
    """Returns a row for each start, with its `round` and its `gap` in per cent."""
    known = pd.concat([printed(WEN_YIN, "5.11")["best"], pd.Series(OPTIMA)])
    remaining, rounds = list(plan.problems), []
    for number, (penalty, starts) in enumerate(plan.rounds):
        seed = 10 * lab.seed + number  # no two rounds share a start
        chosen = f"family.qap.instances=[{','.join(remaining)}] solver.cayley_bb.penalty={penalty}"
        overrides = [ALGORITHM_2, chosen, f"starts={starts} seed={seed}"]
        trials = lab.trials(f"qap-{name}-{number + 1}", overrides)
        best = trials["instance"].map(known).fillna(trials["best"])
        gap = 100 * (trials["objective"] - best) / best.clip(lower=1)  # esc16f's best cost is 0
        rounds.append(trials.assign(best=best, gap=gap.fillna(np.inf), round=number))
        reached = set(trials.loc[gap <= plan.goal, "instance"])
        if not (remaining := [problem for problem in remaining if problem not in reached]):
            break
    return pd.concat(rounds, ignore_index=True)


def _recovered(lab: Lab) -> pd.DataFrame:
    every = _Plan(list(printed(WEN_YIN, "5.11").index), ALL_ROUNDS)
    quick = _Plan(["esc16c", "esc16i", "nug12"], [(1, 6)])
    some = _Plan(SMALL_RECOVERED, [(1, 12), (1, 16)])
    return _run(lab, "recovered", lab.pick(quick, some, every))


def _large(lab: Lab) -> pd.DataFrame:
    """The runs on Table 5.12's problems, except for the three that Table 5.11 has too."""
    shared = printed(WEN_YIN, "5.11").index
    every = _Plan([name for name in LARGE if name not in shared], ALL_ROUNDS)
    quick = _Plan(["sko81"], [(1, 1)])
    some = _Plan(["sko81", "sko90", "sko100a", "wil100"], [(1, 1), (1, 3)], LARGE_GAP)
    return _run(lab, "large", lab.pick(quick, some, every))


def _every_size(lab: Lab) -> pd.DataFrame:
    """The runs on all of QAPLIB, or at a smaller scale those that test the bound of 5%."""
    listed = {*printed(WEN_YIN, "5.11").index, *LARGE}
    others = _Plan([name for name in _qaplib() if name not in listed], ALL_ROUNDS)
    rounds = [(1, 2), (1, 10), *ALL_ROUNDS[1:]]
    quick, some = (_Plan(names, rounds, EVERY_GAP) for names in (SMALLEST[:2], SMALLEST))
    runs = _run(lab, "library", lab.pick(quick, some, others))
    if lab.scale == "full":
        return pd.concat([runs, _recovered(lab), _large(lab)], ignore_index=True)
    return runs


def _published_gaps(table: str) -> pd.DataFrame:
    rows = published("assignment_gaps")
    return rows[rows["table"] == table].drop(columns="table").set_index("instance")


def _qaplib() -> list[str]:
    return [file.removesuffix(".dat") for file in files_of("qaplib") if file.endswith(".dat")]


def _least_gaps(runs: pd.DataFrame) -> "pd.Series[float]":
    return runs.groupby("instance", sort=False)["gap"].min()


def _table(runs: pd.DataFrame, theirs: pd.DataFrame) -> Table:
    """Our results under the headings of the paper's tables, beside its rows for those problems."""
    groups = runs.groupby("instance", sort=False)
    ours = {
        "obj": groups["best"].first(),
        "starts": groups.size(),
        "min gap %": groups["gap"].min(),
        "med gap %": groups["gap"].median(),
        "max gap %": groups["gap"].max(),
    }
    theirs = theirs[theirs.index.isin(runs["instance"])].dropna(axis=1, how="all")
    caption = f"Algorithm 2, from random starts. The best known cost is obj. {GAP}"
    return beside(ours, theirs, caption)


def _same_bound(least: "pd.Series[float]", limit: float) -> Check:
    """Tests the paper's statement that each of its least gaps is under `limit`.

    Another set of starts may miss the bound on a few problems by chance, so the test is paired.
    """
    what = f"to within {limit:g}%, Algorithm 2"
    return same_solved(what, (least < limit).tolist(), [True] * len(least))


def _medians_check(runs: pd.DataFrame, theirs: pd.DataFrame) -> Check:
    """Checks that about half of our starts end below the published median for their problem.

    The paper's median covers the starts up to its first success. If it is 0, or half of the largest
    gap, it may rest on one or two starts, and is left out. We use our first round only: its
    size does not depend on its results, and it has the μ₀ with which 34 of the paper's 38 runs
    ended. A gap that equals the median counts as half.
    """
    median, largest = theirs["med gap %"], theirs["max gap %"]
    median = median[(median > 0) & ((2 * median - largest).abs() > 0.002)]
    first = runs[(runs["round"] == 0) & runs["instance"].isin(median.index)]
    excess = first["gap"].round(3) - first["instance"].map(median)
    share = ((excess < 0).mean() + (excess <= 0).mean()) / 2
    text = (
        f"{share:.0%} of {len(first)} starts on {first['instance'].nunique()} problems end below "
        "the published median, against a half"
    )
    return Check(bool(MIDDLE[0] <= share <= MIDDLE[1]), text)


def _table_5_11(lab: Lab) -> Finding:
    runs, theirs = _recovered(lab), _published_gaps("5.11")
    least = _least_gaps(runs)
    lab.covers(len(least), len(theirs))
    found = int((least <= 0).sum())
    checks = [
        _medians_check(runs, theirs),
        Check(
            2 * found > len(least), f"we reach the best cost on {found} of {len(least)} problems"
        ),
    ]
    rule = (
        "between a quarter and three quarters of our starts end below the published median gap for "
        "their problem, and we reach the best known cost on most of the problems"
    )
    remark = (
        "The paper lists only the problems on which one of its starts reached the best known cost. "
        "Such a list includes lucky runs, so other starts cannot be expected to solve them all. "
        "Its starts end at the first success, and we leave out the medians that may therefore "
        "rest on one or two starts: those that are 0, or half of the largest gap."
    )
    return judged(checks, rule, [_table(runs, theirs)], remark)


def _all_large_checks(runs: pd.DataFrame, theirs: pd.DataFrame) -> list[Check]:
    """Tests what the paper's text says of all 21 large problems together."""
    gaps, total = runs.groupby("instance")["gap"], len(LARGE)
    close, safe = int((gaps.min() < 1).sum()), int((gaps.max() < 5).sum())
    median = gaps.median()["tai256c"]
    low, high = theirs.loc["tai256c", ["min gap %", "max gap %"]]
    return [
        _same_bound(gaps.min(), LARGE_GAP),
        same_count("to within 1%, the best start", (close, total), (15, total)),
        same_count("to within 5%, the worst start", (safe, total), (16, total)),
        Check(
            bool(low <= median <= high),
            f"the median gap on tai256c is {median:.3g}% against {low}% to {high}%",
        ),
    ]


def _table_5_12(lab: Lab) -> Finding:
    runs, theirs = _large(lab), _published_gaps("5.12")
    remark = (
        "We do not have the table itself. The paper's text says that all 21 least gaps are under "
        "3%, that 15 are under 1%, and that 16 of the largest gaps are under 5%. It also gives the "
        "range for tai256c."
    )
    if lab.scale == "full":
        runs = pd.concat([runs, _recovered(lab)], ignore_index=True)
        runs = runs[runs["instance"].isin(LARGE)]
        checks = _all_large_checks(runs, theirs)
        rule = (
            f"exact tests at the {LEVEL} significance level find no difference from the three "
            "published counts, and our median gap on tai256c lies in the published range"
        )
    else:
        checks = [
            Check(gap < LARGE_GAP, f"the gap on {name} is {gap:.3g}% against under {LARGE_GAP:g}%")
            for name, gap in _least_gaps(runs).items()
        ]
        rule = f"the least gap on each problem is under {LARGE_GAP:g}%"
        remark += (
            " At this scale we test only the first statement, and only on problems that need few "
            "starts to meet it."
        )
    lab.covers(runs["instance"].nunique(), len(LARGE))
    return judged(checks, rule, [_table(runs, theirs)], remark)


def _all_of_qaplib(lab: Lab) -> Finding:
    runs, theirs = _every_size(lab), _published_gaps("5.11")
    least, tables = _least_gaps(runs), [_table(runs, theirs)]
    lab.covers(len(least), len(_qaplib()))
    bounded = least[~(least.index.str.startswith("chr") | (least.index == "esc32a"))]
    remark = (
        f"The paper's text says that its least gap is under {EVERY_GAP:g}% on every problem but "
        "esc32a and the chr family, and that it reached the best known cost on 38 problems."
    )
    if lab.scale != "full":
        reason = (
            f"the least gap is under {EVERY_GAP:g}% on {(bounded < EVERY_GAP).sum()} of the "
            f"{len(bounded)} smallest problems, and the paper's is on all"
        )
        remark += (
            " Here a problem gets no more starts once it meets that bound. The best of 120 starts "
            "misses it by chance on some problems, and so few problems cannot tell chance from a "
            "real difference. We therefore test both statements under `--full` only."
        )
        return illustrated(reason, tables, remark)
    listed = least.index.isin(theirs.index).tolist()
    checks = [
        _same_bound(bounded, EVERY_GAP),
        same_solved("exactly, Algorithm 2", (least <= 0).tolist(), listed),
    ]
    rule = f"{PAIRED_RULE}, both for a gap under {EVERY_GAP:g}% and for a gap of 0"
    return judged(checks, rule, tables, remark)


ITEMS = [
    Item("wen-yin-table-5.11", "Quadratic assignment: exact recovery", _table_5_11),
    Item("wen-yin-table-5.12", "Quadratic assignment: large problems", _table_5_12),
    Item("wen-yin-section-5.8", "Quadratic assignment: all of QAPLIB", _all_of_qaplib),
]
