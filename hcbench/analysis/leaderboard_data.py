"""A leaderboard's numbers as tables, with no rounding."""

import math
from typing import Any

import numpy as np
import pandas as pd

from hcbench.analysis.entrants import Entrant
from hcbench.analysis.leaderboard import RANKED_KINDS, Board
from hcbench.analysis.selection import listed
from hcsolvers.core.arrays import Array


def source(entrant: Entrant) -> str:
    """Who ran the entrant's trials: "reference", "yours", or empty text for the virtual best."""
    if entrant.origin is not None:
        return "reference"
    return "yours" if entrant.is_own else ""


def shortfalls(board: Board, entrant: Entrant) -> str:
    """A note on what lowers or withholds a score, other than failing within the budget."""
    sizes, is_directed = board.graphs["size"].to_numpy(), board.graphs["directed"].to_numpy()
    was_run = (entrant.statuses != "").any(axis=1)
    notes = []
    if lacking := [str(size) for size in board.sizes if not was_run[sizes == size].any()]:
        notes.append(f"lacks size {listed(lacking)}")
    # The graphs that no note so far accounts for.
    unexplained = board.graphs["size"].isin(sizes[was_run]).to_numpy()
    if is_directed.any() and entrant.attempted.any() and not entrant.attempted[is_directed].any():
        notes.append("no digraphs")
        unexplained = unexplained & ~is_directed
    words = {"": "not run", "skipped": "skipped", "timeout": "timed out", "error": "in error"}
    for status, word in words.items():
        if count := int((entrant.statuses[unexplained] == status).sum()):
            notes.append(f"{count} {word}")
    if lacks_blind_run(board, entrant):
        notes.append("no blind run; rerun it" if entrant.is_own else "no blind run")
    return "; ".join(notes)


def lacks_blind_run(board: Board, entrant: Entrant) -> bool:
    """Whether the entrant has all its ordinary trials, but not all the blind ones that it needs."""
    return entrant.kind in RANKED_KINDS and entrant.is_complete and math.isnan(board.blind(entrant))


def _figures(board: Board, entrant: Entrant) -> dict[str, Any]:
    low, high = board.interval(entrant)
    earned_low, earned_high = board.earned_interval(entrant)
    return {
        "kind": entrant.kind,
        "rank": board.ranks.get(entrant),
        "solver": entrant.solver,
        "formulation": entrant.formulation,
        "source": source(entrant),
        "earned": board.earned(entrant),
        "earned_low": earned_low,
        "earned_high": earned_high,
        "score": board.score(entrant),
        "score_low": low,
        "score_high": high,
        "blind": board.blind(entrant),
        "chance": board.chance if entrant.kind in RANKED_KINDS else math.nan,
        "time_score": board.time_score(entrant),
        "time_rank": board.time_ranks.get(entrant),
        "solved": entrant.solved,
        "of": entrant.costs.size,
        **{f"size_{size}": board.score_on(entrant, "size", size) for size in board.sizes},
        "note": shortfalls(board, entrant),
        **({} if entrant.origin is None else entrant.origin._asdict()),
    }


def leaderboard_data(board: Board) -> pd.DataFrame:
    """The table in tables/leaderboard.csv: a row for each of `board.rows`, with no rounding."""
    data = pd.DataFrame([_figures(board, row) for row in board.rows])
    return data.astype({"rank": "Int64", "time_rank": "Int64"})


def curve_corners(board: Board, entrant: Entrant) -> Array:
    """The budgets at which the entrant's curve steps, with both ends of the axis."""
    assert board.budget is not None
    return np.unique(np.clip([1, *entrant.costs.ravel(), board.budget], 1, board.budget))


def curve_data(board: Board) -> pd.DataFrame:
    """The corners of every scored entrant's curve, whether it is drawn or not."""
    parts = []
    for entrant in (row for row in board.rows if row.has_score and row.is_complete):
        budgets = curve_corners(board, entrant)
        names = {"solver": entrant.solver, "formulation": entrant.formulation}
        curve = {"budget": budgets.astype(int), "share": board.share_solved(entrant, budgets)}
        parts.append(pd.DataFrame({**names, "source": source(entrant), **curve}))
    return pd.concat(parts)
