"""What a leaderboard adds to a report: its first screen, and a section of tables and figures."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import Path

import pandas as pd

from hcbench.analysis.entrants import Entrant, EntrantKey
from hcbench.analysis.leaderboard import Board, Group
from hcbench.analysis.leaderboard_data import curve_data, leaderboard_data
from hcbench.report.render.page import BoardRow, Page, Plot, Scoreboard, Section, Table, write_pages
from hcbench.report.render.presentation import presented
from hcbench.report.render.style import Look, ProfileStyle, entrant_looks
from hcbench.report.render.tables import Cells, number
from hcbench.report.sections.failures import anchor
from hcbench.report.sections.leaderboard import plots, text

# The first screen shows this many of each group's best, and as many of the sweep's own.
UNFOLDED = {Group.RANKED: 8, Group.SEARCHES: 3, Group.UNRANKED: 2}
SCORE = (
    "A graph solved with c of the budget's B evaluations earns 100 (1 − log c / log(B + 1)) "
    "points, and one that is unsolved or skipped earns 0. The score is the mean over the families "
    "of the mean points in each. “Blind” is the score on a sample of the graphs when the objective "
    "says nothing of them. Continuous solvers are ranked by earned = score − max(0, blind − "
    "chance), and the interval is that of the earned score. An entrant that lacks trials has no "
    "overall score."
)
CONTEXT = (
    "The time score gives a graph 100 points if it is solved within 1 ms of calibrated time, and "
    "20 fewer for each factor of ten. It ranks all methods together. The virtual best solver "
    "takes, on each graph, the cheapest of all the single descents and restarting solvers here."
)
TIMES = "All methods, ranked by their time score."
HEAT_MAP = (
    "The score on each family. A 0 means that no graph was solved, and a dash that none was "
    "attempted, or that some were not run."
)
CURVES = (
    "Graphs solved within each budget, with the families weighted equally. The area under a curve "
    "is its score. Only the best solvers are drawn; the CSV file has them all."
)


def with_leaderboard(page: Page, board: Board, trials: pd.DataFrame | None = None) -> Page:
    """The page of `trials` with the leaderboard first, or with the reason why there is none."""
    if board.is_empty:
        return replace(page, paragraphs=[*page.paragraphs, *text.warnings(board)])
    sections = [_section(board, entrant_looks(trials, board)), *page.sections]
    return replace(page, scoreboard=_first_screen(board, page.anchors), sections=sections)


def write_reference_report(board: Board, folder: Path, style: ProfileStyle) -> Path:
    """Writes a report of the reference results alone, and returns the path of its page."""
    page = with_leaderboard(Page(text.benchmark_title(board), [], []), board)
    return write_pages(folder, {"index.html": presented(page, style)}, clear=False)


def _caption(board: Board) -> str:
    return f"{text.scope(board)} {text.provenance(board)}".strip()


def _own_names(data: pd.DataFrame) -> Cells:
    return {(k, "solver") for k, source in enumerate(data["source"]) if source == "yours"}


def _time_ranking(table: pd.DataFrame, data: pd.DataFrame) -> Table:
    order = data["time_rank"].dropna().sort_values(kind="stable").index
    columns = ["time rank", "solver", "formulation", "time score", "solved", "kind", "source"]
    shown, exact = table.loc[order].filter(columns), data.loc[order]
    optional = ["kind", "source", "solved"]
    return Table(
        "time_ranking", TIMES, shown, exact, _own_names(exact), folded=True, optional=optional
    )


def _section(board: Board, looks: Mapping[EntrantKey, Look]) -> Section:
    table, data = text.leaderboard_table(board), leaderboard_data(board)
    caption = " ".join([_caption(board), *text.warnings(board)])
    sizes = [f"size {size}" for size in board.sizes]
    optional = ["note", "kind", "source", *sizes, "solved", "time rank", "blind", "95% interval"]
    whole = Table("leaderboard", caption, table, data, _own_names(data), spare=["95% interval"])
    items: list[Table | Plot] = [replace(whole, optional=[*optional, "time score"])]
    if board.time_ranks:
        items.append(_time_ranking(table, data))
    if any(is_scored := [entrant.has_score for entrant in board.rows]):
        names, scores = data[["kind", "solver", "formulation", "source"]], board.family_scores
        exact = pd.concat([names, scores], axis=1)[is_scored]
        shown = pd.concat([names, scores.map(number)], axis=1)[is_scored]
        own = _own_names(exact)
        items = [
            Plot("family_scores", HEAT_MAP, plots.family_heat_map(board), exact),
            *items,
            Table("family_scores", "The heat map as a table.", shown, exact, own, folded=True),
        ]
    if plots.curve_entrants(board):
        drawing = plots.budget_curves(board, looks)
        items.insert(0, Plot("solved_by_budget", CURVES, drawing, curve_data(board)))
    # The sweep's best entrant is described on the first screen, and the next few here.
    others = [
        f"{text.standing(board, entrant)} {text.weaknesses(board, entrant)}"
        for entrant in text.diagnosed(board)[1:]
    ]
    return Section("leaderboard", "The leaderboard in full", [SCORE, CONTEXT, *others], items)


def _is_folded(board: Board, entrant: Entrant) -> bool:
    """Whether the first screen hides this row until the reader asks for all rows."""
    if entrant is board.chance_level:
        return False
    group = board.group(entrant)
    members = [row for row in board.rows if board.group(row) == group]
    peers = [row for row in members if row.is_own or not entrant.is_own]
    return peers.index(entrant) >= UNFOLDED.get(group, 1)


def _first_screen(board: Board, anchors: Collection[str]) -> Scoreboard:
    """The first screen's table, in which each leaderboard row continues into the heat map."""
    table, scores = text.leaderboard_table(board, brief=True).astype(str), board.family_scores
    table = table.drop(columns="source", errors="ignore")  # the sweep's own rows are outlined
    groups: dict[str, list[BoardRow]] = {}

    def failures_of(entrant: Entrant, family: str = "") -> str:
        return own if (own := anchor(entrant.key, family)) in anchors else ""

    for k, entrant in enumerate(board.rows):
        heat = [
            (plots.cell_text(score), *plots.shade(score), failures_of(entrant, family))
            for family, score in zip(board.families, scores.iloc[k], strict=True)
        ]
        row = BoardRow(
            dict(zip(table.columns, table.iloc[k], strict=True)),
            heat if entrant.has_score else [],
            entrant.is_own,
            _is_folded(board, entrant),
            failures_of(entrant),
        )
        groups.setdefault(text.GROUPS[board.group(entrant)], []).append(row)
    findings = []
    for entrant in text.diagnosed(board)[:1]:
        first, *others = text.standing_sentences(board, entrant)
        findings.append((first, " ".join([*others, text.weaknesses(board, entrant)]).strip()))
    warnings = list(text.warnings(board))
    return Scoreboard(
        findings, warnings, list(table.columns), board.families, groups, _caption(board)
    )
