"""What a benchmark adds to a sweep's MLflow runs: scores, and a total for each reference entrant.

A reference run holds no seconds, so that the dashboard cannot rank one against a local time.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from hcbench.analysis.contest import CHANCE_MARK
from hcbench.analysis.entrants import Entrant
from hcbench.analysis.leaderboard import Board
from hcbench.analysis.leaderboard_data import shortfalls, source
from hcbench.analysis.summary import CHANCE
from hcbench.common.identity import digest
from hcbench.tracking.content import ALL, POINTS, Level, RunContent

EARNED, SCORE, TIME_SCORE, CURVE = "earned", "score", "time_score", "solved_by_budget"
RANK = "rank"
POINTS_OF = {EARNED: "earned_points", SCORE: "score_points", TIME_SCORE: "time_points"}  # rounded


def with_leaderboard(runs: Iterable[RunContent], board: Board) -> Iterator[RunContent]:
    """The totals with their scores, the sweep's before the reference's, and then the cells.

    MLflow's charts draw the first ten runs unless told otherwise, hence that order.
    """
    runs = list(runs)
    totals = {run.entrant: run for run in runs if run.level == Level.TOTAL}
    for entrant in board.rows:
        if entrant.is_own:
            yield _scored(totals.pop(entrant.key), board, entrant)
    yield from totals.values()
    for entrant in board.rows:
        if entrant.origin is not None:
            yield _scored(_reference_run(entrant), board, entrant)
    yield from (run for run in runs if run.level == Level.CELL)


def _reference_run(entrant: Entrant) -> RunContent:
    assert entrant.origin is not None
    params = {"solver": entrant.solver, "constraints": entrant.formulation}
    params |= {"family": ALL, "size": ALL, **entrant.origin._asdict()}
    label = entrant.solver + CHANCE_MARK if entrant.kind == CHANCE else entrant.solver
    name = f"{label} {entrant.formulation} (reference)"
    return RunContent(Level.TOTAL, name, params, {}, entrant=entrant.key)


def _scored(run: RunContent, board: Board, entrant: Entrant) -> RunContent:
    """Adds an entrant's scores, its rank and its curve to a run."""
    assert board.budget is not None
    params = {"kind": entrant.kind, "source": source(entrant), "benchmark": board.benchmark}
    params |= {"graphs": str(len(board.graphs)), "note": shortfalls(board, entrant)}
    low, high = board.interval(entrant)
    scores = {EARNED: board.earned(entrant), "blind": board.blind(entrant)}
    scores |= {SCORE: board.score(entrant), "score_low": low, "score_high": high}
    scores |= {TIME_SCORE: board.time_score(entrant), "successes": float(entrant.solved)}
    metrics, series = {name: value for name, value in scores.items() if not math.isnan(value)}, {}
    if SCORE in metrics:
        budgets = np.unique(np.geomspace(1, board.budget, POINTS).round().astype(int))
        shares = board.share_solved(entrant, budgets)
        series[CURVE] = list(zip(budgets.tolist(), shares.tolist(), strict=True))
    display = {
        short: round(metrics[name], 1) for name, short in POINTS_OF.items() if name in metrics
    }
    headline = f"score {metrics[SCORE]:.1f}" if SCORE in metrics else run.headline
    if entrant in board.ranks:
        display[RANK] = board.ranks[entrant]
        headline = f"#{board.ranks[entrant]} ({metrics[EARNED]:.1f})"
    return replace(
        run,
        headline=headline,
        display=display,
        params=run.params | params,
        metrics=metrics | run.metrics,
        series=run.series | series,
        made_by=digest(run.made_by, board.graphs["sha256"].tolist()),
    )
