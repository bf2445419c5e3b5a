"""A leaderboard's figures: the heat map of families, and the curves of graphs solved."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import matplotlib
import numpy as np
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.transforms import blended_transform_factory

from hcbench.analysis.entrants import VIRTUAL, Entrant, EntrantKey
from hcbench.analysis.leaderboard import RANKED_KINDS, Board
from hcbench.analysis.leaderboard_data import curve_corners
from hcbench.analysis.score import FULL_MARKS
from hcbench.analysis.summary import CHANCE
from hcbench.report.render import formulas
from hcbench.report.render.figures import SMALL_TYPE, Drawing, is_narrow, log_axis, side_legend
from hcbench.report.render.style import COLOURS, TALLEST, VIRTUAL_LOOK, Look
from hcbench.report.sections.leaderboard.text import GROUPS

SHADES = matplotlib.colormaps["YlGnBu"]
WHITE_TEXT_ABOVE = 55  # a score whose shade is too dark for black
OWN_COLOUR = COLOURS[1]
LONGEST_LABEL = 44  # characters
OWN_CURVES, REFERENCE_CURVES = 3, 5


def shade(score: float) -> tuple[str, str]:
    """The colours of a cell of the heat map, and of its text."""
    return to_hex(SHADES(score / FULL_MARKS)), "#ffffff" if score > WHITE_TEXT_ABOVE else "#1c2128"


def cell_text(score: float) -> str:
    """A score as the heat map prints it: 0 only if nothing was solved, a dash if there is none."""
    if np.isnan(score):
        return "–"
    return "<1" if 0 < score < 1 else f"{score:.0f}"


def _heat_lines(board: Board, is_narrow: bool) -> list[str | Entrant]:
    """The heat map's titles and entrants, in order.

    A narrow map names each formulation once, in a title.
    """
    groups: dict[str, list[Entrant]] = {}
    for entrant in (row for row in board.rows if row.has_score):
        title = GROUPS[board.group(entrant)]
        if is_narrow and entrant.formulation:
            title += f", {entrant.formulation}"
        groups.setdefault(title, []).append(entrant)
    lines: list[str | Entrant] = []
    for title, entrants in groups.items():
        if title:
            lines.append(title)
        lines += entrants
    return lines


def _shortened(label: str, most: int) -> str:
    """Cuts the middle out of a label of more than `most` characters, unless it has a formula."""
    if len(label) <= most or formulas.has_formula(label):
        return label
    head, tail = most // 2, most // 2 - 1
    return f"{label[:head]}…{label[-tail:]}"


def family_heat_map(board: Board) -> Drawing:
    """A drawing of each scored entrant's score on each family, in the leaderboard's order."""

    def draw(figure: Figure) -> None:
        narrow = is_narrow(figure)
        lines = _heat_lines(board, narrow)
        rows = {k: line for k, line in enumerate(lines) if isinstance(line, Entrant)}
        values = np.full((len(lines), len(board.families)), np.nan)
        values[list(rows)] = board.family_scores.iloc[list(map(board.rows.index, rows.values()))]
        # Rows are squeezed to fit a page, but never below the height of their type.
        roomy, tightest = 1.8 + 0.165 * len(lines), 1.5 + 0.1 * len(lines)
        figure.set_figheight(max(min(roomy, TALLEST), tightest))
        # Long labels come out a little longer in a PNG than the layout measures them.
        figure.set_layout_engine("constrained", w_pad=0.02 * figure.get_figwidth(), h_pad=0.1)
        axes = figure.subplots()
        mesh = axes.pcolormesh(values, cmap=SHADES, vmin=0, vmax=FULL_MARKS, ec="white", lw=0.5)
        axes.set_xticks(np.arange(len(board.families)) + 0.5, board.families, rotation=90)
        labels = [_heat_label(entrant, narrow) for entrant in rows.values()]
        axes.set_yticks(np.array(list(rows)) + 0.5, labels)
        axes.xaxis.tick_top()
        axes.invert_yaxis()
        axes.tick_params(length=0, labelsize=SMALL_TYPE)
        axes.spines[:].set_visible(False)
        axes.grid(False)
        for (line, entrant), label in zip(rows.items(), axes.get_yticklabels(), strict=True):
            if entrant.is_own:
                label.set(fontweight="bold", color=OWN_COLOUR)
                axes.axhspan(line, line + 1, fill=False, ec=OWN_COLOUR, lw=1.2, clip_on=False)
        inside: dict[str, Any] = {"va": "center_baseline", "in_layout": False, "size": SMALL_TYPE}
        margin = blended_transform_factory(figure.transFigure, axes.transData)
        for line, title in enumerate(lines):
            if isinstance(title, str):
                axes.text(0.01, line + 0.5, title, transform=margin, weight="bold", **inside)
            elif not narrow:  # a column has no room for the numbers
                for column, value in enumerate(values[line]):
                    place, ink = (column + 0.5, line + 0.5), shade(value)[1]
                    axes.text(*place, cell_text(value), color=ink, ha="center", **inside)
        bar = figure.colorbar(mesh, location="bottom", aspect=35, pad=0.01)
        bar.set_label("Score on the family", size=SMALL_TYPE)
        bar.ax.tick_params(labelsize=SMALL_TYPE)

    return draw


def _heat_label(entrant: Entrant, is_narrow: bool) -> str:
    if not is_narrow:
        return _shortened(entrant.label, LONGEST_LABEL)
    return _shortened(replace(entrant, formulation="").label, LONGEST_LABEL // 2)


def curve_entrants(board: Board) -> list[Entrant]:
    """The entrants whose curves are drawn: the best few, the virtual best and the chance level."""
    scored = [entrant for entrant in board.of_kinds(*RANKED_KINDS) if entrant.is_complete]
    return [
        *(entrant for entrant in board.of_kinds(VIRTUAL) if entrant.is_complete),
        *[entrant for entrant in scored if entrant.is_own][:OWN_CURVES],
        *[entrant for entrant in scored if not entrant.is_own][:REFERENCE_CURVES],
        *filter(None, [board.chance_level]),
    ]


def _curve_look(entrant: Entrant, looks: Mapping[EntrantKey, Look]) -> Look:
    if entrant.kind == VIRTUAL:
        return VIRTUAL_LOOK
    stress = {"linewidth": 3.0, "zorder": 3} if entrant.is_own and entrant.kind != CHANCE else {}
    return looks[entrant.key] | stress | {"marker": ""}


def budget_curves(board: Board, looks: Mapping[EntrantKey, Look]) -> Drawing:
    """A drawing of the share of graphs solved against the budget, on a logarithmic axis."""
    entrants = curve_entrants(board)

    def draw(figure: Figure) -> None:
        axes, handles = figure.subplots(), {}
        for entrant in entrants:
            budgets = curve_corners(board, entrant)
            shares = board.share_solved(entrant, budgets)
            (line,) = axes.step(budgets, shares, where="post", **_curve_look(entrant, looks))
            handles[entrant.label + (" (chance)" if entrant.kind == CHANCE else "")] = line
        axes.set(xlim=(1, max(board.budget or 0, 2)), ylim=(-0.02, 1.02))
        axes.set(xlabel="Budget of evaluations", ylabel="Share of graphs solved")
        log_axis(axes)
        side_legend(figure, handles, below=True)

    return draw
