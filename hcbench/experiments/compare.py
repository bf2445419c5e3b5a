"""Two sweeps or revisions, paired by instance and start: what the second gains and loses."""

import dataclasses
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

import numpy as np
import pandas as pd

from hcbench.analysis.statistics import Totals, holm, paired_cost_test, sign_flip_test
from hcbench.analysis.summary import GRAPH, PROBLEM, graph_numbers, is_impossible
from hcbench.common.errors import UsageError, unknown
from hcbench.plan import NATIVE, UNCOUNTED_KINDS, Plan
from hcbench.store.differences import some
from hcbench.store.store import Store
from hcbench.store.table import read_table

LEVEL = 0.05  # of significance
# With n graphs, the least p-value of a two-sided sign-flip test is 2 / 2^n.
FEWEST_GRAPHS = math.ceil(math.log2(2 / LEVEL))
# A test on fewer graphs than this can miss even a solver that has stopped working. The check then
# also takes each start as an observation, and that result holds for those graphs only.
ENOUGH_GRAPHS = 10
# A and B ran at different times, so their noise is larger than that within one sweep.
TIME_MARGIN_BETWEEN_RUNS = 1.5


class Verdict(StrEnum):
    """How B stands against A."""

    BETTER = "better"
    WORSE = "worse"
    UNCLEAR = "no clear difference"


class Entrant(NamedTuple):
    """A solver under one formulation."""

    solver: str
    constraints: str


class Side(NamedTuple):
    """One of the two sweeps, with the trials that enter the comparison."""

    store: Store
    plan: Plan
    table: pd.DataFrame
    missing: pd.DataFrame | None = None  # the planned trials that have not ended


@dataclass(frozen=True)
class PairedResult:
    """The paired tests of one entrant against another. Each pair of values is A's, then B's."""

    trials: pd.DataFrame  # by problem, with columns success_a, cost_a, status_a and B's likewise
    solved: tuple[int, int]
    gained: int
    lost: int
    success_p: float
    cost: tuple[float, float]  # per success, with the cost of the failures included
    cost_p: float  # NaN where the cost says nothing of one of them

    @property
    def pairs(self) -> int:
        """The number of trials that are paired."""
        return len(self.trials)

    @property
    def graphs(self) -> int:
        """The number of different graphs. Isomorphic copies count once."""
        return self.trials["graph"].nunique()

    @property
    def verdict(self) -> Verdict:
        """Success decides, and cost only where success does not."""
        if self.success_p < LEVEL:
            return Verdict.BETTER if self.gained > self.lost else Verdict.WORSE
        if self.cost_p < LEVEL:
            cost_a, cost_b = self.cost
            return Verdict.BETTER if cost_b < cost_a else Verdict.WORSE
        return Verdict.UNCLEAR


class Match(NamedTuple):
    """An entrant of A, its counterpart in B, and the result of their tests."""

    first: Entrant
    second: Entrant
    result: PairedResult


@dataclass(frozen=True)
class Comparison:
    """All that was found in comparing two sweeps."""

    first: Side
    second: Side
    cost: str
    matches: list[Match]  # their p-values are adjusted together, by Holm's method
    remarks: list[str]  # what was assumed or left out
    # Why the check fails, even if B is not significantly worse.
    faults: list[str] = dataclasses.field(default_factory=list)

    @property
    def is_worse(self) -> bool:
        """Whether B is significantly worse in any match."""
        return any(match.result.verdict == Verdict.WORSE for match in self.matches)


def compare_trials(
    first: pd.DataFrame, second: pd.DataFrame, cost: str = "nfev", by_start: bool = False
) -> PairedResult:
    """Tests two solvers' rows against each other, each under one formulation.

    With s(g) the successes and c(g) the cost on graph g, summed over its starts, success is tested
    by flipping the signs of s_B(g) − s_A(g). The cost per success is Σ c(g) / Σ s(g), and
    `paired_cost_test` tests it. With `by_start`, each trial takes the place of a graph.

    A trial that only one of them skipped counts as its failure.
    """
    one, other = _outcomes(first, cost), _outcomes(second, cost)
    trials = one.add_suffix("_a").join(other.add_suffix("_b"), how="inner")
    skipped = (trials["status_a"] == "skipped") & (trials["status_b"] == "skipped")
    trials = trials[~(skipped | trials["impossible_a"] | trials["impossible_b"])]
    graphs = first[PROBLEM].assign(graph=graph_numbers(first)).set_index(PROBLEM)
    trials = trials.join(graphs)
    units = trials[["success_a", "cost_a", "success_b", "cost_b"]].astype(float)
    if not by_start:
        units = units.groupby(trials["graph"]).sum()
    margin = TIME_MARGIN_BETWEEN_RUNS if cost == "seconds" else 1.0
    a, b = (Totals(units[f"cost_{s}"].to_numpy(), units[f"success_{s}"].to_numpy()) for s in "ab")
    is_uncounted = cost != "seconds" and any(
        own["kind"].isin(UNCOUNTED_KINDS).any() for own in (first, second)
    )
    return PairedResult(
        trials,
        solved=(int(a.successes.sum()), int(b.successes.sum())),
        gained=int((trials["success_b"] & ~trials["success_a"]).sum()),
        lost=int((trials["success_a"] & ~trials["success_b"]).sum()),
        success_p=sign_flip_test(b.successes - a.successes),
        cost=(math.nan, math.nan) if is_uncounted else (a.cost_per_success, b.cost_per_success),
        cost_p=math.nan if is_uncounted else paired_cost_test(a, b, margin),
    )


def _outcomes(rows: pd.DataFrame, cost: str) -> pd.DataFrame:
    rows = rows.assign(cost=rows[cost].astype(float), impossible=is_impossible(rows))
    return rows.set_index(PROBLEM)[["success", "cost", "status", "impossible"]]


def compare(
    first: Store,
    second: Store,
    *,
    cost: str = "nfev",
    solvers: Sequence[str] = (),
    constraints: Sequence[str] = (),
) -> Comparison:
    """Pairs the entrants of two stores, A and B, and tests each pair.

    `solvers` and `constraints` each hold one name for both sides, or A's and then B's.
    """
    remarks: list[str] = []
    a, b = _on_common_ground(first, second, remarks)
    solver_pairs = _paired_names("solver", a, b, solvers, remarks)
    condition_pairs = _paired_names("constraints", a, b, constraints, remarks)
    entrant_pairs = [
        (Entrant(solver_a, constraints_a), Entrant(solver_b, constraints_b))
        for solver_a, solver_b in solver_pairs
        for constraints_a, constraints_b in condition_pairs
    ]
    matches, unpaired = [], 0
    for entrant_a, entrant_b in entrant_pairs:
        one, other = _rows_of(a, entrant_a), _rows_of(b, entrant_b)
        unpaired += len(one) + len(other) - 2 * len(one.merge(other, on=PROBLEM))
        if (result := compare_trials(one, other, cost)).pairs:
            matches.append(Match(entrant_a, entrant_b, result))
    if not matches:
        why = "".join(f"; {remark}" for remark in remarks)
        raise UsageError(f"{first.label} and {second.label} have no trial in common{why}")
    if unpaired:
        remarks.append(f"{unpaired} trials are left out, since the other side lacks them")
    if min(match.result.graphs for match in matches) < FEWEST_GRAPHS:
        remarks.append(
            f"with fewer than {FEWEST_GRAPHS} different graphs, no difference can be significant"
        )
    if cost == "seconds":
        remarks.append(
            f"times vary between runs, so only a factor above {TIME_MARGIN_BETWEEN_RUNS:g} counts"
        )
    faults = [
        *_unfinished("A", a, solvers[:1], constraints[:1]),
        *_unfinished("B", b, solvers[-1:], constraints[-1:]),
        *_mostly_unpaired(a, b, entrant_pairs),
        *_worse_on_few_graphs(a, b, matches, cost),
    ]
    return Comparison(a, b, cost, _adjusted(matches), remarks, faults)


def _unfinished(
    label: str, side: Side, solvers: Sequence[str], constraints: Sequence[str]
) -> Iterator[str]:
    """The entrants of which most planned trials have not ended. Empty choices stand for all."""
    if side.missing is None:
        return
    for names, lacking in side.missing.groupby(["solver", "constraints"], sort=False):
        entrant = Entrant(*map(str, names))
        if solvers and entrant.solver not in solvers:
            continue
        if constraints and entrant.constraints not in constraints:
            continue
        if len(lacking) > (ended := len(_rows_of(side, entrant))):
            yield (
                f"{label} lacks {len(lacking)} of its {len(lacking) + ended} planned trials of "
                f"{entrant.solver} on {entrant.constraints}"
            )


def _mostly_unpaired(a: Side, b: Side, pairs: Sequence[tuple[Entrant, Entrant]]) -> Iterator[str]:
    """A sets the standard, so B must have run at least half of what A did."""
    for first, second in pairs:
        one, other = _rows_of(a, first), _rows_of(b, second)
        if 2 * (paired := len(one.merge(other, on=PROBLEM))) < len(one):
            yield (
                f"B has only {paired} of A's {len(one)} trials of {first.solver} on "
                f"{first.constraints}"
            )


def _worse_on_few_graphs(a: Side, b: Side, matches: Sequence[Match], cost: str) -> Iterator[str]:
    by_start = [
        Match(one, other, compare_trials(_rows_of(a, one), _rows_of(b, other), cost, by_start=True))
        for one, other, result in matches
        if result.graphs < min(result.pairs, ENOUGH_GRAPHS)
    ]
    for _, second, result in _adjusted(by_start):
        if result.verdict == Verdict.WORSE:
            yield (
                f"start by start, {second.solver} is significantly worse in B on the graphs that "
                "were run, though they are too few for a general conclusion"
            )


def _rows_of(side: Side, entrant: Entrant) -> pd.DataFrame:
    table = side.table
    return table[
        (table["solver"] == entrant.solver) & (table["constraints"] == entrant.constraints)
    ]


def _on_common_ground(first: Store, second: Store, remarks: list[str]) -> tuple[Side, Side]:
    """The two sides, made comparable.

    Instances that share only a name are left out. Where success depends on the best value known for
    an instance, both sides are judged by the better of their two values.
    """
    stores = first, second
    plans = [store.plan() for store in stores]
    ids = [{(case.family, case.instance.name): case.id for case in plan.cases} for plan in plans]
    ids_a, ids_b = ids
    unlike = {key for key in ids_a.keys() & ids_b.keys() if ids_a[key] != ids_b[key]}
    if unlike:
        names = some(sorted(name for _, name in unlike))
        remarks.append(f"instances that differ under one name are left out: {names}")
    unlike_ids = {own[key] for own in ids for key in unlike}
    tables = [read_table(store, plan) for store, plan in zip(stores, plans, strict=True)]
    bests = (
        pd.concat(table for table, _ in tables)
        .dropna(subset="best")
        .groupby(GRAPH)["best"]
        .agg(["min", "max"])
    )
    sides = []
    for store, plan, (table, missing) in zip(stores, plans, tables, strict=True):
        cases = []
        for case in plan.cases:
            instance, key = case.instance, (case.family, case.instance.name)
            if key in bests.index:
                best = float(bests["max" if instance.maximize else "min"][key])
                instance = dataclasses.replace(instance, best=best)
            if case.id not in unlike_ids:
                cases.append(dataclasses.replace(case, instance=instance))
        if unlike or len(bests):
            table = read_table(store, dataclasses.replace(plan, cases=cases))[0]
        sides.append(Side(store, plan, table, missing))
    return sides[0], sides[1]


def _paired_names(
    column: str, first: Side, second: Side, chosen: Sequence[str], remarks: list[str]
) -> list[tuple[str, str]]:
    """Equal names pair up, and so do two that are each the only one left over."""
    what, argument = {
        "solver": ("solver", "solvers"),
        "constraints": ("formulation", "constraints"),
    }[column]
    ours, theirs = (list(side.table[column].unique()) for side in (first, second))
    if len(chosen) > 2:
        raise UsageError(
            f"--{argument} ({argument}= in Python) takes one name, or two: A's and then B's"
        )
    if chosen:
        for name, known, side in ((chosen[0], ours, first), (chosen[-1], theirs, second)):
            if name not in known:
                raise unknown(f"{what} in {side.store.label}", name, known)
        return [(chosen[0], chosen[-1])]
    pairs = [(name, name) for name in ours if name in theirs]
    only_a = [name for name in ours if name not in theirs and name != NATIVE]
    only_b = [name for name in theirs if name not in ours and name != NATIVE]
    if len(only_a) == len(only_b) == 1:
        remarks.append(f"A's {what} {only_a[0]} is paired with B's {only_b[0]}")
        return [*pairs, (only_a[0], only_b[0])]
    for label, names in (("A", only_a), ("B", only_b)):
        if names:
            remarks.append(
                f"only {label} has {some(names)}; `--{argument} NAME_A NAME_B` pairs any two "
                f"({argument}=[NAME_A, NAME_B] in Python)"
            )
    return pairs


def _adjusted(matches: list[Match]) -> list[Match]:
    """The matches, with their p-values adjusted together by Holm's method.

    A test whose two columns are identical cannot give a false alarm, so it is left out of the
    adjustment, where it would only weaken the others.
    """
    p = np.array([[match.result.success_p, match.result.cost_p] for match in matches])
    tested = ~np.isnan(p)
    for own, match in zip(tested, matches, strict=True):
        trials = match.result.trials
        own &= [not trials[f"{c}_a"].equals(trials[f"{c}_b"]) for c in ("success", "cost")]
    p[tested] = holm(p[tested])
    return [
        match._replace(result=dataclasses.replace(match.result, success_p=success, cost_p=cost))
        for match, (success, cost) in zip(matches, p.tolist(), strict=True)
    ]
