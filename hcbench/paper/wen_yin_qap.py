"""Wen and Yin's Tables 5.11 and 5.12, on the quadratic assignment problem."""

from collections.abc import Mapping

import pandas as pd

from hcbench.paper.lab import Lab
from hcbench.paper.value_tables import WEN_YIN, beside, own, printed
from hcbench.paper.verdicts import Cause, Check, Finding, Item, as_good, judged
from hcbench.report.render.page import Table

LARGE_QAP = (
    "esc128,lipa80a,lipa80b,lipa90a,lipa90b,sko81,sko90,sko100a,sko100b,sko100c,sko100d,sko100e,"
    "sko100f,tai80a,tai80b,tai100a,tai100b,tai150b,tai256c,tho150,wil100"
)
LARGEST_GAP, GAP_POINTS = 3.0, 0.5  # in per cent


def _qap(lab: Lab, sweeps: Mapping[str, str]) -> tuple[pd.DataFrame, Table]:
    """Returns Algorithm 2's rows and their table. `sweeps` maps names to overrides."""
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
    return ours, beside(
        columns,
        pd.DataFrame(),
        "The best result over all restarts. SciPy's solver runs from a single start.",
    )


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
    return judged(
        checks, "the best of 120 starts reaches the printed cost on every problem", [table]
    )


def _table_5_11_cause(lab: Lab) -> Cause:
    missed = _recovery(lab)[0].query("not success").index
    overrides = f"family.qap.instances=[{','.join(missed)}] seed=1"
    again, table = _qap(lab, {"qap-small-again": overrides})
    text = (
        "The paper ran 136 problems, and lists the 38 on which one of its 120 random starts "
        "reached the best known cost. A list chosen in this way includes lucky runs, which other "
        f"starts may not repeat. With another seed, we solve {again['success'].sum()} of the "
        f"{len(missed)} problems that we missed. The paper also does not specify the limits on "
        "its subproblems."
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
    rule = (
        f"each gap (the excess over the best known cost) is under {LARGEST_GAP:g}%, and the gap "
        f"on tai256c exceeds the paper's by less than {GAP_POINTS} percentage points"
    )
    remark = (
        "We do not have the table itself. The paper's text gives the bound of 3%, and a gap of "
        "0.842% for tai256c."
    )
    return judged(checks, rule, [table], remark)


def _table_5_12_cause(_: Lab) -> Cause:
    text = (
        "Each gap is the least over a set of random starts, and our starts are not the paper's. "
        "The paper also does not specify the limits on its subproblems. We have not run a "
        "control."
    )
    return Cause("probably chance, since each gap is the best from 120 random starts", [text])


ITEMS = [
    Item(
        "wen-yin-table-5.11", "Quadratic assignment: exact recovery", _table_5_11, _table_5_11_cause
    ),
    Item(
        "wen-yin-table-5.12", "Quadratic assignment: large problems", _table_5_12, _table_5_12_cause
    ),
]
