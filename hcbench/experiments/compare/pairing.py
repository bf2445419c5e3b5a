"""Pairs the entrants and the trials of two sweeps, and notes what that leaves out."""

import dataclasses
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import pandas as pd

from hcbench.analysis.comparisons import (
    ENOUGH_GRAPHS,
    FEWEST_GRAPHS,
    TIME_MARGIN_BETWEEN_RUNS,
    EntrantName,
    Match,
    Verdict,
    adjusted,
    compare_trials,
)
from hcbench.analysis.summary import GRAPH, PROBLEM
from hcbench.common.errors import UsageError, unknown
from hcbench.plan import NATIVE, Plan
from hcbench.store.differences import some
from hcbench.store.store import Store
from hcbench.store.table import read_table


class Side(NamedTuple):
    """One of the two sweeps, with the trials that enter the comparison."""

    store: Store
    plan: Plan
    table: pd.DataFrame
    missing: pd.DataFrame  # the planned trials that have not ended


def on_common_ground(first: Store, second: Store, remarks: list[str]) -> tuple[Side, Side]:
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


def paired_entrants(
    a: Side, b: Side, solvers: Sequence[str], constraints: Sequence[str], remarks: list[str]
) -> list[tuple[EntrantName, EntrantName]]:
    """Each entrant of A with its counterpart in B.

    `solvers` and `constraints` each hold no name, one for both sides, or A's and then B's.
    """
    solver_pairs = _paired_names("solver", a, b, solvers, remarks)
    formulation_pairs = _paired_names("constraints", a, b, constraints, remarks)
    return [
        (EntrantName(solver_a, constraints_a), EntrantName(solver_b, constraints_b))
        for solver_a, solver_b in solver_pairs
        for constraints_a, constraints_b in formulation_pairs
    ]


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


def tested_matches(
    a: Side,
    b: Side,
    pairs: Sequence[tuple[EntrantName, EntrantName]],
    cost: str,
    remarks: list[str],
) -> list[Match]:
    """Tests each pair that has trials in common. The p-values are adjusted together."""
    matches, unpaired = [], 0
    for entrant_a, entrant_b in pairs:
        one, other = _rows_of(a, entrant_a), _rows_of(b, entrant_b)
        unpaired += len(one) + len(other) - 2 * len(one.merge(other, on=PROBLEM))
        if (result := compare_trials(one, other, cost)).pairs:
            matches.append(Match(entrant_a, entrant_b, result))
    if not matches:
        why = "".join(f"; {remark}" for remark in remarks)
        raise UsageError(f"{a.store.label} and {b.store.label} have no trial in common{why}")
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
    return adjusted(matches)


def unfinished(
    label: str, side: Side, solvers: Sequence[str], constraints: Sequence[str]
) -> Iterator[str]:
    """The entrants of which most planned trials have not ended. Empty choices stand for all."""
    for names, lacking in side.missing.groupby(["solver", "constraints"], sort=False):
        entrant = EntrantName(*map(str, names))
        if solvers and entrant.solver not in solvers:
            continue
        if constraints and entrant.constraints not in constraints:
            continue
        if len(lacking) > (ended := len(_rows_of(side, entrant))):
            yield (
                f"{label} lacks {len(lacking)} of its {len(lacking) + ended} planned trials of "
                f"{entrant.solver} on {entrant.constraints}"
            )


def mostly_unpaired(
    a: Side, b: Side, pairs: Sequence[tuple[EntrantName, EntrantName]]
) -> Iterator[str]:
    """A sets the standard, so B must have run at least half of what A did."""
    for first, second in pairs:
        one, other = _rows_of(a, first), _rows_of(b, second)
        if 2 * (paired := len(one.merge(other, on=PROBLEM))) < len(one):
            yield (
                f"B has only {paired} of A's {len(one)} trials of {first.solver} on "
                f"{first.constraints}"
            )


def worse_on_few_graphs(a: Side, b: Side, matches: Sequence[Match], cost: str) -> Iterator[str]:
    """The entrants that are worse in B start by start, where there are too few graphs to tell."""
    by_start = [
        Match(one, other, compare_trials(_rows_of(a, one), _rows_of(b, other), cost, by_start=True))
        for one, other, result in matches
        if result.graphs < min(result.pairs, ENOUGH_GRAPHS)
    ]
    for _, second, result in adjusted(by_start):
        if result.verdict == Verdict.WORSE:
            yield (
                f"start by start, {second.solver} is significantly worse in B on the graphs that "
                "were run, though they are too few for a general conclusion"
            )


def _rows_of(side: Side, entrant: EntrantName) -> pd.DataFrame:
    table = side.table
    return table[
        (table["solver"] == entrant.solver) & (table["constraints"] == entrant.constraints)
    ]
