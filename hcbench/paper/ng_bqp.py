"""Ng's results on binary quadratic programs: Tables 6.2 to 6.9, and Figures 6.1 and 6.2."""

from collections.abc import Mapping
from functools import partial

import pandas as pd

from hcbench.paper.lab import Lab
from hcbench.paper.plots import OURS, PUBLISHED, lines_beside
from hcbench.paper.value_tables import NG, beside, own, printed
from hcbench.paper.verdicts import (
    COST_RULE,
    Cause,
    Check,
    Finding,
    Item,
    as_good,
    failed,
    judged,
    not_comparable,
    same_cost,
)
from hcbench.report.render.page import Plot, Table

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
WORK = {"smoothing_plain": "plain", "smoothing": "preconditioned"}
NAMES = {
    "smoothing_plain": "Smoothing without preconditioning",
    "smoothing": "Smoothing with preconditioning",
}
MEAN_WITHIN, EACH_WITHIN = 0.005, 0.01
EACH_SIZE, ALL_SIZES = 10, 60  # the numbers of Ng's problems


def _bqp(lab: Lab) -> pd.DataFrame:
    every = "sizes=[50,100,250,500,1000]"
    trials = lab.trials("ng-bqp", [BQP, lab.pick("sizes=[50,100]", every, every)])
    lab.covers(trials["instance"].nunique(), ALL_SIZES)
    return trials


def _bqp_table(table: str, lab: Lab) -> Finding:
    theirs = printed(NG, table).rename(columns={"best": "CPLEX"})
    ours, his = own(_bqp(lab), "smoothing")["objective"].reindex(theirs.index), theirs["smoothing"]
    lab.covers(ours.count(), EACH_SIZE)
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


def _table_6_7(lab: Lab) -> Finding:
    lab.covers(0, EACH_SIZE)
    table = beside({}, printed(NG, "6.7"), "The published maxima.")
    remark = (
        "The ten problems are in the OR-Library's file bqp2500. The repository from which hcbench "
        "fetches the smaller sizes, yangwei-nwpu/QUBO, has it as bqp2500.gz, with the Git blob id "
        "10f2ac82839f65e56070bd32394fd584374babb2. hcbench fetches only files whose SHA-256 "
        "checksum it knows, and we have had no copy from which to compute this one's. If you have "
        f"the file, `hcbench {BQP} files=[bqp2500.gz]` runs the problems with Ng's parameters. "
        "The same file is all that Tables 6.8 and 6.9 lack for their last rows."
    )
    return not_comparable("we lack the OR-Library's file bqp2500", [table], remark)


def _work(trials: pd.DataFrame, measure: str) -> pd.DataFrame:
    """Means by size, without and with the preconditioner."""
    means = trials.pivot_table(measure, "n", "solver").rename(columns=WORK)
    return means.set_axis(means.index.astype(str))[list(WORK.values())]


def _cg_iterations(trials: pd.DataFrame) -> pd.DataFrame:
    """The means of the count that `smoothing` gives as its message."""
    counts = trials["reason"].str.extract(r"^(\d+) conjugate-gradient", expand=False)
    return _work(trials.assign(iterations=counts.astype(float)), "iterations")


def _his_work(table: str, suffix: str) -> pd.DataFrame:
    columns = {f"{name}_{suffix}": name for name in WORK.values()}
    return printed(NG, table)[list(columns)].rename(columns=columns)


def _work_checks(iterations: pd.DataFrame) -> list[Check]:
    his, checks = _his_work("6.8", "cg"), []
    for n in iterations.index:
        ours, theirs = iterations.loc[n], his.loc[n]
        savings = (row["plain"] / row["preconditioned"] for row in (ours, theirs))
        checks.append(same_cost(f"at size {n} the preconditioner saves a factor of", *savings))
        checks += [
            same_cost(f"at size {n} the {name} method's mean count is", ours[name], theirs[name])
            for name in his
        ]
    return checks


def _judged_work(iterations: pd.DataFrame, part: Table | Plot) -> Finding:
    rule = f"{COST_RULE}, and so is the factor by which the preconditioner reduces the cost"
    savings = iterations["plain"] / iterations["preconditioned"]
    remark = (
        "The cost is the number of conjugate-gradient iterations. Like Ng, we leave out the "
        "Lanczos steps that refine a direction of negative curvature. He concludes that the "
        "preconditioner saves much of the work. In our runs it divides the count by "
        f"{savings.iloc[0]:.1f} at size {savings.index[0]}, and by {savings.iloc[-1]:.1f} at size "
        f"{savings.index[-1]}."
    )
    return judged(_work_checks(iterations), rule, [part], remark)


def _table_6_8(lab: Lab) -> Finding:
    iterations, evaluations = _cg_iterations(_bqp(lab)), _work(_bqp(lab), "nfev")
    ours = {f"{name}_cg": iterations[name] for name in iterations}
    ours |= {f"{name} evaluations": evaluations[name] for name in evaluations}
    caption = (
        "The mean work per problem, for each number of variables. The columns marked cg count "
        "conjugate-gradient iterations. Our evaluations stand beside Ng's backtracking steps."
    )
    return _judged_work(iterations, beside(ours, printed(NG, "6.8"), caption))


def _work_cause(lab: Lab, evidence: bool = True) -> Cause:
    control = [BQP, "solver.smoothing.accuracy=0.1 sizes=[50,100,250]"]
    looser = _cg_iterations(lab.trials("ng-bqp-looser", control))
    his = _his_work("6.8", "cg")
    ratios = (_cg_iterations(_bqp(lab)) / his).dropna()
    plain, scaled = (f"{ratios[name].min():.2f} to {ratios[name].max():.2f}" for name in his)
    text = (
        f"With the preconditioner our counts are {scaled} times Ng's, and without it {plain} "
        "times. The counts depend on δ, the relative residual at which the conjugate-gradient "
        "method stops (his Algorithm 5.1). The thesis gives no value for δ, so we use 0.01, the "
        "value of its other tolerances. The control loosens δ, and the convergence test of each "
        "subproblem, to 0.1. That lowers both counts, so it does not explain why we save more "
        f"than he does: {failed(_work_checks(looser))} still fail."
    )
    table = beside(
        {f"{name}, accuracy 0.1": looser[name] for name in looser},
        his.loc[looser.index],
        "Control: the mean number of conjugate-gradient iterations with the looser tolerance.",
        "controls",
    )
    summary = "without the preconditioner we need more iterations than Ng, for no known reason"
    return Cause(summary, [text], [table] if evidence else [])


def _by_size(sources: Mapping[str, pd.DataFrame], label: str) -> Plot:
    """Draws each source's table, which has a row for each size and a column for each solver."""
    solvers = {name: solver for solver, name in WORK.items()}
    points = pd.concat(
        pd.DataFrame(
            {"source": source, "solver": solver, "n": table.index.astype(int), "value": values}
        )
        for source, table in sources.items()
        for solver, values in table.rename(columns=solvers).items()
    )
    drawing = lines_beside(points, "Number of variables", label, NAMES)
    return Plot("by_size", f"{label}, as a mean over ten problems.", drawing, points)


def _figure_6_1(lab: Lab) -> Finding:
    iterations = _cg_iterations(_bqp(lab))
    sources = {OURS: iterations, PUBLISHED: _his_work("6.8", "cg")}
    return _judged_work(iterations, _by_size(sources, "Number of CG iterations"))


def _table_6_9(lab: Lab) -> Finding:
    ours = {f"{name} seconds": times for name, times in _work(_bqp(lab), "seconds").items()}
    return not_comparable(
        TIMES, [beside(ours, printed(NG, "6.9"), "The mean time in seconds, for each size.")]
    )


def _figure_6_2(lab: Lab) -> Finding:
    theirs = printed(NG, "6.9")[["DICOPT", "SBB"]].join(_his_work("6.9", "seconds"))
    plot = _by_size({OURS: _work(_bqp(lab), "seconds"), PUBLISHED: theirs}, "Time in seconds")
    remark = (
        "Ng's point is that the time of preconditioned smoothing grows more slowly than those of "
        "DICOPT and SBB, so that it overtakes them at 2,500 variables. The curves of those two "
        "commercial solvers nearly coincide. We cannot run them, so we cannot test that point."
    )
    return not_comparable(TIMES, [plot], remark)


ITEMS = [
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
]
