"""A benchmark's reference entrants, as rows that can stand beside a sweep's own."""

from collections.abc import Collection, Mapping
from dataclasses import replace

import pandas as pd

from hcbench.analysis.entrants import PREFIX
from hcbench.analysis.leaderboard import Board, on_planned_graphs
from hcbench.common.errors import UsageError
from hcbench.plan import Plan
from hcbench.store.reference import read_reference


def reference_trials(plan: Plan) -> pd.DataFrame:
    """The reference's trials on the plan's graphs. It refuses a plan that is not comparable."""
    if not (benchmark := plan.config.get("benchmark")):
        raise UsageError(
            f"{plan.name} did not run on a benchmark, so it has no reference results; "
            "run it with +sweep=standard"
        )
    reference = read_reference(benchmark)
    if differences := reference.differences(plan):
        raise UsageError(
            f"{plan.name} cannot be compared with the reference, because the protocol differs: "
            + "; ".join(differences)
        )
    return on_planned_graphs(reference.trials, plan)


def nearest_formulations(rows: pd.DataFrame, wanted: Collection[str]) -> pd.DataFrame:
    """Each solver's rows on the wanted formulations, or all its rows if it ran on none of them."""
    is_wanted = rows["constraints"].isin(wanted)
    return rows[is_wanted | ~is_wanted.groupby(rows["solver"]).transform("any")]


def rival_names(plan: Plan) -> dict[str, str]:
    """The reference's solvers by the names that choose them. A sweep's own names come first."""
    if not (benchmark := plan.config.get("benchmark")):
        return {}
    own = {name for spec in plan.solvers for name in (spec.name, spec.base)}
    solvers = read_reference(benchmark).trials["solver"].unique()
    names = {prefix + solver: solver for solver in solvers for prefix in ("", PREFIX)}
    return {name: solver for name, solver in names.items() if name not in own}


def chosen_rivals(plan: Plan, solvers: Collection[str]) -> pd.DataFrame | None:
    """The trials of the reference solvers among `solvers`, under those names, if there are any."""
    names = {name: solver for name, solver in rival_names(plan).items() if name in solvers}
    if not names:
        return None
    trials = reference_trials(plan)
    parts = []
    for name, solver in names.items():
        if not len(rows := trials[trials["solver"] == solver]):
            raise UsageError(f"the reference has no trial of {solver} on this sweep's graphs")
        parts.append(rows.assign(solver=name))
    return pd.concat(parts, ignore_index=True)


def with_rivals_labelled(board: Board, plan: Plan, labels: Mapping[str, str]) -> Board:
    """The board, with the labels that the user gave to reference solvers."""
    if not labels or all(entrant.is_own for entrant in board.entrants):
        return board
    new = {
        own: labels[name]
        for name, own in rival_names(plan).items()
        if labels.get(name, name) != name
    }
    entrants = [
        own if own.is_own else replace(own, solver=new.get(own.solver, own.solver))
        for own in board.entrants
    ]
    return replace(board, entrants=entrants)
