"""What a leaderboard adds to a report: its first screen, and a section of tables and figures."""

from dataclasses import replace
from pathlib import Path

import pandas as pd

from hcbench.analysis.leaderboard import RANKED_KINDS, VIRTUAL, Board, Entrant
from hcbench.analysis.leaderboard_data import curve_data, leaderboard_data
from hcbench.analysis.summary import CHANCE
from hcbench.report.render.page import BoardRow, Page, Plot, Scoreboard, Section, Table, write_pages
from hcbench.report.render.presentation import presented
from hcbench.report.render.style import ProfileStyle
from hcbench.report.render.tables import number
from hcbench.report.sections.leaderboard import plots, text

# The first screen shows this many of each kind's best, and as many of the sweep's own.
UNFOLDED = dict.fromkeys(RANKED_KINDS, 4) | {CHANCE: 2, VIRTUAL: 1}
UNFOLDED_OTHERS = 1
SCORE = (
    "A graph solved with c of the budget's B evaluations earns 100 (1 − log c / log(B + 1)) "
    "points. One that is unsolved, skipped or not run earns 0. The score is the mean over the "
    "families of the mean points in each, and its interval takes a graph as one observation. Each "
    "kind of solver is ranked separately. The column “chance” is the score of random guessing on "
    "the same formulation, and each size's column is the score on the graphs of that size alone."
)
CONTEXT = (
    "The virtual best solver takes, on each graph, the cheapest of all the single descents and "
    "restarting solvers here, including yours. Searches of the graph make no evaluations, so they "
    "have no score."
)
HEAT_MAP = (
    "The score on each family. A 0 means that no graph was solved, and a dash that none was "
    "attempted."
)
CURVES = (
    "Graphs solved within each budget, with the families weighted equally. The area under a curve "
    "is its score. Only the best solvers of each kind are drawn; the CSV file has them all."
)


def with_leaderboard(page: Page, board: Board | None) -> Page:
    """The page with the leaderboard first, or with the reason why there is none."""
    if board is None:
        return page
    if board.is_empty:
        return replace(page, paragraphs=[*page.paragraphs, *text.warnings(board)])
    table = text.leaderboard_table(board)
    sections = [_section(board, table), *page.sections]
    return replace(page, scoreboard=_first_screen(board, table), sections=sections)


def write_reference_report(board: Board, folder: Path, style: ProfileStyle) -> Path:
    """Writes a report of the reference results alone, and returns the path of its page."""
    page = with_leaderboard(Page(text.benchmark_title(board), [], []), board)
    return write_pages(folder, {"index.html": presented(page, style)}, clear=False)


def _caption(board: Board) -> str:
    return f"{text.scope(board)} {text.provenance(board)}".strip()


def _section(board: Board, table: pd.DataFrame) -> Section:
    data = leaderboard_data(board)
    own = {(k, "solver") for k, entrant in enumerate(board.rows) if entrant.is_own}
    caption = " ".join([_caption(board), *text.warnings(board)])
    items: list[Table | Plot] = [Table("leaderboard", caption, table, data, own)]
    if any(entrant.has_score for entrant in board.rows):
        names, scores = data[["kind", "solver", "formulation", "source"]], board.family_scores
        is_scored = data["score"].notna()
        exact = pd.concat([names, scores], axis=1)[is_scored]
        shown = pd.concat([names, scores.map(number)], axis=1)[is_scored]
        items = [
            Plot("solved_by_budget", CURVES, plots.budget_curves(board), curve_data(board)),
            Plot("family_scores", HEAT_MAP, plots.family_heat_map(board), exact),
            *items,
            Table("family_scores", "The heat map as a table.", shown, exact, own, folded=True),
        ]
    # The sweep's best entrant is described on the first screen, and the next few here.
    others = [
        f"{text.standing(board, entrant)} {text.weaknesses(board, entrant)}"
        for entrant in text.diagnosed(board)[1:]
    ]
    return Section("leaderboard", "The leaderboard in full", [SCORE, CONTEXT, *others], items)


def _is_folded(board: Board, entrant: Entrant) -> bool:
    """Whether the first screen hides this row until the reader asks for all rows."""
    if any(board.chance_level(own) is entrant for own in text.diagnosed(board)):
        return False
    peers = [row for row in board.of_kinds(entrant.kind) if row.is_own or not entrant.is_own]
    return peers.index(entrant) >= UNFOLDED.get(entrant.kind, UNFOLDED_OTHERS)


def _first_screen(board: Board, table: pd.DataFrame) -> Scoreboard:
    """The first screen's table, in which each leaderboard row continues into the heat map."""
    table, scores = table.drop(columns="kind").astype(str), board.family_scores
    groups: dict[str, list[BoardRow]] = {}
    for k, entrant in enumerate(board.rows):
        heat = [(plots.cell_text(score), *plots.shade(score)) for score in scores.iloc[k]]
        row = BoardRow(
            dict(zip(table.columns, table.iloc[k], strict=True)),
            heat if entrant.has_score else [],
            entrant.is_own,
            _is_folded(board, entrant),
        )
        groups.setdefault(text.GROUPS[entrant.kind], []).append(row)
    findings = [
        (text.standing(board, entrant), text.weaknesses(board, entrant))
        for entrant in text.diagnosed(board)[:1]
    ]
    warnings = list(text.warnings(board))
    return Scoreboard(
        findings, warnings, list(table.columns), board.families, groups, _caption(board)
    )
