"""An experiment's description, in Markdown: the sweep's result, and links to all the rest."""

import math
import re
from collections.abc import Mapping

import pandas as pd

from hcbench.analysis.contest import Contest
from hcbench.analysis.entrants import Entrant
from hcbench.analysis.leaderboard import Board
from hcbench.common.benchmarks import manifest
from hcbench.tracking.views import CELLS_VIEW, view_address

NOTE_TAG = "mlflow.note.content"
OURS_TAG = "hcbench.description"  # the part of the description that hcbench wrote
DISPLAY = "display"  # asks our server to show a file; any other server offers it as a download
NAMED = 3  # entrants, at most
LONGEST = 20_000  # characters, which is MLflow's limit


def result(table: pd.DataFrame, board: Board | None) -> str:
    """A sentence or two on who leads, in the order of the report."""
    if board is not None and board.ranks:
        return _standing(board)
    if table.empty:
        return "No trial has ended."
    contest = Contest.of(table).on_shared_problems()
    if contest.trials.empty:
        return "No trial counts."
    rows = contest.standings

    def solved(names: list[str]) -> str:
        best = rows[rows.index.isin(names)].head(NAMED)
        counts = zip(best.index, best["successes"], best["trials"], strict=True)
        return ", ".join(f"{_code(name)} {wins:,} of {trials:,}" for name, wins, trials in counts)

    parts = {"Most solved": contest.contestants, "Chance level": contest.chance_levels}
    return " ".join(f"{title}: {solved(names)}." for title, names in parts.items() if names)


def _standing(board: Board) -> str:
    def place(entrant: Entrant) -> str:
        name = _code(entrant.name) + ("" if entrant.is_own else " (reference)")
        if math.isnan(earned := board.earned(entrant)):
            return f"{name} is not ranked."
        rank = f"{board.ranks[entrant]} of {len(board.ranks)}"
        return f"{name} earns {earned:.1f} and ranks {rank}."

    own = [entrant for entrant in board.rows if entrant.is_own][:NAMED]
    leader = next(entrant for entrant in board.rows if entrant in board.ranks)
    sentences = list(map(place, dict.fromkeys([*own, leader])))
    if len(board.graphs) < (whole := len(manifest(board.benchmark))):
        sentences.insert(0, f"Only {len(board.graphs)} of the {whole} graphs.")
    return " ".join(sentences)


def _code(text: str) -> str:
    """A span of code, in which no character has a meaning to Markdown."""
    fence = "`" * (1 + max(map(len, re.findall("`+", text)), default=0))
    padding = " " if "`" in text else ""
    return fence + padding + " ".join(text.split()) + padding + fence


def links(experiment_id: str, run_id: str | None, has_report: bool) -> str:
    """Links to the report and the files, which the run `run_id` holds, and to the cells."""
    found = {}
    if run_id is not None:
        if has_report:
            found["Report"] = f"get-artifact?run_uuid={run_id}&path=index.html&{DISPLAY}"
        found["Files"] = f"#/experiments/{experiment_id}/runs/{run_id}/artifacts"
    found["By family and size"] = view_address(experiment_id, CELLS_VIEW)
    return " · ".join(f"[{label}]({address})" for label, address in found.items())


def description_tags(ours: str, tags: Mapping[str, str]) -> dict[str, str]:
    """The tags that put our text into a description, and keep whatever the user wrote there."""
    earlier, whole = tags.get(OURS_TAG), tags.get(NOTE_TAG, "")
    if ours == earlier:
        return {}
    if earlier and earlier in whole:
        whole = whole.replace(earlier, ours, 1)
    elif ours not in whole:
        whole = f"{ours}\n\n{whole}" if whole else ours
    return {NOTE_TAG: whole, OURS_TAG: ours} if len(whole) <= LONGEST else {}
