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
from hcbench.report.render.style import CHANCE_COLOUR, styles
from hcbench.tracking.content import ALL, POINTS, Level, RunContent

EARNED, SCORE, TIME_SCORE, CURVE = "earned", "score", "time_score", "solved_by_budget"


def with_leaderboard(runs: Iterable[RunContent], board: Board) -> Iterator[RunContent]:
    """The sweep's runs, with scores in their totals, and then the reference's totals."""
    own = {(one.solver, one.formulation): one for one in board.entrants if one.is_own}
    for run in runs:
        entrant = own.get((run.params["solver"], run.params["constraints"]))
        yield _scored(run, board, entrant) if entrant and run.level == Level.TOTAL else run
    for entrant in board.entrants:
        if entrant.origin is not None:
            yield _scored(_reference_run(entrant), board, entrant)


def _reference_run(entrant: Entrant) -> RunContent:
    assert entrant.origin is not None
    params = {"solver": entrant.solver, "constraints": entrant.formulation}
    params |= {"family": ALL, "size": ALL, **entrant.origin._asdict()}
    if entrant.kind == CHANCE:
        label, colour = entrant.solver + CHANCE_MARK, CHANCE_COLOUR
    else:
        label, colour = entrant.solver, styles([entrant.solver])[entrant.solver]["color"]
    name = f"{label} {entrant.formulation} (reference)"
    return RunContent(Level.TOTAL, name, params, {}, colour=colour)


def _scored(run: RunContent, board: Board, entrant: Entrant) -> RunContent:
    """Adds an entrant's scores and its curve to a run.

    The rank is left out, since every reference run would be replaced whenever a local score moved.
    """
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
    return replace(
        run,
        params=run.params | params,
        metrics=metrics | run.metrics,
        series=run.series | series,
        made_by=digest(run.made_by, board.graphs["sha256"].tolist()),
    )
