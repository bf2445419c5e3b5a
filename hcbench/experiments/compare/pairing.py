"""Pairs the entrants and the trials of two sweeps, and notes what that leaves out."""

import dataclasses
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from hcbench.analysis.clocks import comparable_times
from hcbench.analysis.comparisons import (
    ENOUGH_GRAPHS,
    FEWEST_GRAPHS,
    TIME_MARGIN_BETWEEN_RUNS,
    EntrantName,
    Match,
    PairedScores,
    Verdict,
    adjusted,
    compare_scores,
    compare_trials,
)
from hcbench.analysis.leaderboard import benchmark_graphs
from hcbench.analysis.rivals import nearest_formulations, reference_trials
from hcbench.analysis.statistics import holm
from hcbench.analysis.summary import GRAPH, PROBLEM
from hcbench.common.errors import UsageError, unknown
from hcbench.plan import NATIVE, UNCOUNTED_KINDS, Plan
from hcbench.store.differences import some
from hcbench.store.store import Store
from hcbench.store.table import read_table

REFERENCE = "reference"  # in place of a sweep's name


class Side(NamedTuple):
    """One of the two sweeps, with the trials that enter the comparison."""

    store: Store
    plan: Plan
    table: pd.DataFrame
    missing: pd.DataFrame  # the planned trials that have not ended
    is_reference: bool = False  # then `store` and `plan` are those of the other side

    @property
    def label(self) -> str:
        """Its name in messages."""
        return REFERENCE if self.is_reference else self.store.label

    def rows_of(self, entrant: EntrantName) -> pd.DataFrame:
        """One entrant's trials."""
        table = self.table
        return table[
            (table["solver"] == entrant.solver) & (table["constraints"] == entrant.constraints)
        ]


def with_reference(store: Store) -> tuple[Side, Side]:
    """A sweep, and the reference results on its graphs."""
    plan = store.plan()
    trials, (table, missing) = reference_trials(plan), read_table(store, plan)
    return Side(store, plan, table, missing), Side(store, plan, trials, missing[:0], True)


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
    for argument, names in (("solvers", solvers), ("constraints", constraints)):
        if len(names) > 2:
            raise UsageError(
                f"--{argument} ({argument}= in Python) takes one name, or two: A's and then B's"
            )
    if b.is_reference:
        return _against_reference(a, b, solvers, constraints)
    if a.is_reference:
        return [(y, x) for x, y in _against_reference(b, a, solvers[::-1], constraints[::-1])]
    solver_pairs = _paired_names("solver", a, b, solvers, remarks)
    formulation_pairs = _paired_names("constraints", a, b, constraints, remarks)
    return [
        (EntrantName(solver_a, constraints_a), EntrantName(solver_b, constraints_b))
        for solver_a, solver_b in solver_pairs
        for constraints_a, constraints_b in formulation_pairs
    ]


def _against_reference(
    sweep: Side, reference: Side, solvers: Sequence[str], constraints: Sequence[str]
) -> list[tuple[EntrantName, EntrantName]]:
    """Each entrant of the sweep with each reference solver, on its formulation where possible.

    A single name narrows each side that has it.
    """
    columns = ["solver", "constraints"]
    entrants = [side.table[columns].drop_duplicates() for side in (sweep, reference)]
    for column, what, chosen in zip(
        columns, ("solver", "formulation"), (solvers, constraints), strict=True
    ):
        if len(chosen) == 1 and chosen[0] not in (known := {*pd.concat(entrants)[column]}):
            raise unknown(what, chosen[0], known)
        for k, side in enumerate((sweep, reference) if chosen else ()):
            name, names = chosen[-k], entrants[k][column]
            if (names == name).any():
                entrants[k] = entrants[k][names == name]
            elif len(chosen) == 2:
                raise unknown(f"{what} in {side.label}", name, names.unique())
    return [
        (EntrantName(*own), EntrantName(*rival))
        for own in entrants[0].to_numpy()
        for rival in nearest_formulations(entrants[1], [own[1]]).to_numpy()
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
    if chosen:
        for name, known, side in ((chosen[0], ours, first), (chosen[-1], theirs, second)):
            if name not in known:
                raise unknown(f"{what} in {side.label}", name, known)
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


def on_one_clock(a: Side, b: Side, remarks: list[str]) -> tuple[Side, Side]:
    """The two sides with comparable times, or with none."""
    table, remark = comparable_times(pd.concat([a.table, b.table], ignore_index=True))
    remarks += filter(None, [remark])
    return a._replace(table=table[: len(a.table)]), b._replace(table=table[len(a.table) :])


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
        one, other = a.rows_of(entrant_a), b.rows_of(entrant_b)
        unpaired += len(one) + len(other) - 2 * len(one.merge(other, on=PROBLEM))
        if (result := compare_trials(one, other, cost)).pairs:
            matches.append(Match(entrant_a, entrant_b, result))
    if not matches:
        why = "".join(f"; {remark}" for remark in remarks)
        raise UsageError(f"{a.label} and {b.label} have no trial in common{why}")
    if unpaired:
        remarks.append(f"{unpaired} trials are left out, since the other side lacks them")
    if min(match.result.graphs for match in matches) < FEWEST_GRAPHS:
        remarks.append(
            f"with fewer than {FEWEST_GRAPHS} different graphs, no difference can be significant"
        )
    if cost == "seconds" and a.table["seconds"].notna().any():
        remarks.append(
            f"times vary between runs, so only a factor above {TIME_MARGIN_BETWEEN_RUNS:g} counts"
        )
    return adjusted(matches)


def tested_scores(a: Side, b: Side, matches: Sequence[Match]) -> dict[int, PairedScores]:
    """The scores of the matches that have them, by place. The p-values are adjusted together."""
    rules, other = (
        (side.plan.config.get("benchmark"), side.plan.protocol.max_evals) for side in (a, b)
    )
    benchmark, budget = rules
    if rules != other or not benchmark or budget is None:
        return {}
    sizes, found = benchmark_graphs(benchmark)[[*GRAPH, "size"]], {}
    for place, match in enumerate(matches):
        rows = a.rows_of(match.first).merge(sizes), b.rows_of(match.second)
        if not any(own["kind"].isin(UNCOUNTED_KINDS).any() for own in rows):
            found[place] = compare_scores(*rows, budget)
    adjusted_p = holm(np.array([own.difference.p for own in found.values()])).tolist()
    return {
        place: own._replace(difference=own.difference._replace(p=p))
        for (place, own), p in zip(found.items(), adjusted_p, strict=True)
    }


def unfinished(
    label: str, side: Side, solvers: Sequence[str], constraints: Sequence[str]
) -> Iterator[str]:
    """The entrants of which most planned trials have not ended. Empty choices stand for all."""
    # A name that the side lacks was chosen from the reference.
    solvers = [name for name in solvers if any(own.name == name for own in side.plan.solvers)]
    for names, lacking in side.missing.groupby(["solver", "constraints"], sort=False):
        entrant = EntrantName(*map(str, names))
        if solvers and entrant.solver not in solvers:
            continue
        if constraints and entrant.constraints not in constraints:
            continue
        if len(lacking) > (ended := len(side.rows_of(entrant))):
            yield (
                f"{label} lacks {len(lacking)} of its {len(lacking) + ended} planned trials of "
                f"{entrant.solver} on {entrant.constraints}"
            )


def mostly_unpaired(
    a: Side, b: Side, pairs: Sequence[tuple[EntrantName, EntrantName]]
) -> Iterator[str]:
    """A sets the standard, so B must have run at least half of what A did."""
    for first, second in pairs:
        one, other = a.rows_of(first), b.rows_of(second)
        if 2 * (paired := len(one.merge(other, on=PROBLEM))) < len(one):
            yield (
                f"B has only {paired} of A's {len(one)} trials of {first.solver} on "
                f"{first.constraints}"
            )


def worse_on_few_graphs(a: Side, b: Side, matches: Sequence[Match], cost: str) -> Iterator[str]:
    """The entrants that are worse in B start by start, where there are too few graphs to tell."""
    by_start = [
        Match(one, other, compare_trials(a.rows_of(one), b.rows_of(other), cost, by_start=True))
        for one, other, result in matches
        if result.graphs < min(result.pairs, ENOUGH_GRAPHS)
    ]
    for _, second, result in adjusted(by_start):
        if result.verdict == Verdict.WORSE:
            yield (
                f"start by start, {second.solver} is significantly worse in B on the graphs that "
                "were run, though they are too few for a general conclusion"
            )
