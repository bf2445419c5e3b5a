"""The settings of every figure, and each solver's look: its colour, dashes and marker."""

import math
import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import pandas as pd

from hcbench.analysis.contest import Contest
from hcbench.analysis.entrants import VIRTUAL, EntrantKey, entrant_keys
from hcbench.analysis.leaderboard import Board
from hcbench.analysis.summary import CHANCE
from hcbench.common.errors import UsageError
from hcbench.common.identity import digest

Look: TypeAlias = dict[str, Any]  # keywords of `Axes.plot`
Looks: TypeAlias = Mapping[str, Look]  # by name
# Inches. LaTeX's two-column `article` is narrowest on A4 paper, where a column has 221 pt and the
# text 452 pt. It is shortest on letter paper, at 550 pt, of which a caption needs some.
COLUMN_WIDTH, PAGE_WIDTH, TALLEST = 3.05, 6.25, 6.9
ARTICLE_WIDTH = 4.75  # the text of a one-column `article` has 345 pt
NARROWEST, WIDEST = 2.5, 20.0
NAMED_WIDTHS = {"column": COLUMN_WIDTH, "page": PAGE_WIDTH}
UNITS_PER_INCH = {"in": 1.0, "cm": 2.54, "mm": 25.4, "pt": 72.27}  # TeX's points

# Okabe and Ito's palette without its yellow, and three of Paul Tol's muted colours.
COLOURS = (
    *("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"),
    *("#882255", "#999933", "#332288"),
)
SPARE_COLOURS = (  # for more than ten entrants
    *("#E6194B", "#8B4513", "#9B4DFF", "#6CC417", "#00555A", "#FF3DD8", "#00CFC1", "#FF9D8A"),
    *("#2E5E00", "#B3A5F2"),
)
DASHES = ("solid", (0, (5, 2)), (0, (1, 1.2)), (0, (5, 1.5, 1, 1.5)), (0, (9, 2, 1, 2, 1, 2)))
MARKERS = "osD^vP*Xh<"
# Place k has colour k mod 10; each round of ten shifts the dashes, so no two places look alike.
OURS = (
    *("active_set", "arcopt", "npasa", "npasa_cg", "pasa", "smoothing", "ipopt", "cayley_bb"),
    *("slsqp", "logdet", "trust_constr", "cpsat", "backtracking", "cayley", "smoothing_pd"),
    *("bfgs_line", "lkh", "bfgs_arc", "sr1_arc", "logdet_single", "sat", "uno", "rotations"),
    *("clingo", "treewidth"),
)
GREYS = ("#8C8C8C", "#B8B8B8", "#666666")  # of chance levels; no contestant is grey
VIRTUAL_LOOK: Look = {"color": "#000000", "linestyle": "solid", "linewidth": 0.9}
SETTINGS: Any = {
    "text.parse_math": False,  # a $ in a name is a dollar sign
    "font.family": "sans-serif",
    "font.sans-serif": ["DejaVu Sans"],
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.alpha": 0.25,
    "legend.frameon": False,
    "legend.handlelength": 3.6,
    "lines.linewidth": 1.6,
    "lines.markersize": 4.5,
    "pdf.fonttype": 42,
    "svg.fonttype": "none",
    "svg.hashsalt": "hcbench",
    "savefig.dpi": 150,
}


@dataclass(frozen=True)
class ProfileStyle:
    """How a report's profiles, figures and tables are presented."""

    log: bool = True
    tolerance: float = 0.0
    width: float = PAGE_WIDTH  # of every figure, in inches
    table_width: float = ARTICLE_WIDTH  # the most that a LaTeX table may take
    # For a table's name, the columns to show, perhaps with labels.
    columns: Mapping[str, Sequence[str] | dict[str, str]] = field(default_factory=dict)
    math: bool = False  # whether `$...$` in the user's labels is mathematics

    def __post_init__(self) -> None:
        if not 0 <= self.tolerance < math.inf:
            raise UsageError(f"the tolerance must be 0 or more, not {self.tolerance}")
        if not NARROWEST <= self.width <= WIDEST:
            raise UsageError(
                f"a figure must be {NARROWEST:g} to {WIDEST:g} inches wide, not {self.width:.3g}"
            )


def widths(width: float | str | None) -> tuple[float, float]:
    """The widths in inches of figures and of tables.

    With no choice, tables fit a one-column paper too.
    """
    if width is None:
        return PAGE_WIDTH, ARTICLE_WIDTH
    return inches(width), inches(width)


def inches(width: float | str) -> float:
    """Converts a named width, a length with its unit, or a bare number to inches."""
    text = str(width).strip()
    if text in NAMED_WIDTHS:
        return NAMED_WIDTHS[text]
    if not (length := re.fullmatch(rf"(\d*\.?\d+) ?({'|'.join(UNITS_PER_INCH)})?", text)):
        raise UsageError(
            f"the width {text!r} is not column, page or a length such as 3.3in, 8.5cm or 246pt"
        )
    return float(length[1]) / UNITS_PER_INCH[length[2] or "in"]


def _usual_look(solver: str) -> Look:
    """A shipped solver has a fixed place in the list of looks, and any other one from its name."""
    spare = len(COLOURS) * len(DASHES) - len(OURS)
    place = OURS.index(solver) if solver in OURS else len(OURS) + int(digest(solver), 16) % spare
    turn = place // len(COLOURS)
    return {
        "color": COLOURS[place % len(COLOURS)],
        "linestyle": DASHES[(place + turn) % len(DASHES)],
        "marker": MARKERS[(place + 3 * turn) % len(MARKERS)],
    }


def _free_look(solver: str, taken: Collection[Look]) -> Look:
    """The solver's usual look, changed to the least used colour and to dashes that are free."""
    usual = _usual_look(solver)
    uses = Counter(look["color"] for look in taken)
    lines = Counter((look["color"], look["linestyle"]) for look in [*taken, VIRTUAL_LOOK])
    others = sorted([*COLOURS, *SPARE_COLOURS], key=lambda own: own == VIRTUAL_LOOK["color"])
    colour = min([usual["color"], *others], key=lambda own: uses[own])
    dashes = min([usual["linestyle"], *DASHES], key=lambda own: lines[colour, own])
    return usual | {"color": colour, "linestyle": dashes}


def _chance_look(place: int) -> Look:
    """A broad grey line, under the others. Further chance levels differ in shade and dashes."""
    line = {"color": GREYS[place % len(GREYS)], "linestyle": DASHES[place % len(DASHES)]}
    return line | {"marker": "x", "linewidth": 3.0, "alpha": 0.7, "zorder": 1.8}


def _by_claim(keys: Iterable[EntrantKey]) -> list[EntrantKey]:
    """Sorts first those that can keep their usual colours, with the shipped solvers foremost."""
    places = {name: place for place, name in enumerate(OURS)}
    ordered = sorted(keys, key=lambda key: (places.get(key.solver, len(OURS)), key))
    holders: dict[str, EntrantKey] = {}
    for key in ordered:
        holders.setdefault(_usual_look(key.solver)["color"], key)
    return list(dict.fromkeys([*holders.values(), *ordered]))


def _assigned(keys: Iterable[EntrantKey], chance: Collection[EntrantKey]) -> dict[EntrantKey, Look]:
    """Gives out the looks in order, so that none depends on a later key."""
    looks: dict[EntrantKey, Look] = {}
    for key in dict.fromkeys(keys):
        if key in chance:
            looks[key] = _chance_look(sum(other in chance for other in looks))
        else:
            looks[key] = _free_look(key.solver, looks.values())
    return looks


def entrant_looks(
    trials: pd.DataFrame | None, board: Board | None = None
) -> dict[EntrantKey, Look]:
    """The look of each entrant in a table of trials, and on its leaderboard, for every figure.

    The first twenty contestants differ in colour, and later ones at least in their dashes. The
    table's own entrants choose first, so the board never changes their looks. It then serves its
    best entrants first, since those are the ones that are drawn.
    """
    kinds: dict[EntrantKey, str] = {}
    if trials is not None:
        rows = trials.drop_duplicates(["solver", "constraints"])
        kinds = dict(zip(entrant_keys(rows), rows["kind"], strict=True))
    order = sorted(key for key in kinds if kinds[key] == CHANCE)
    for is_reference in (False, True):
        group = (key for key in kinds if key.is_reference == is_reference)
        order += _by_claim(key for key in group if kinds[key] != CHANCE)
    if board is not None and not board.is_empty:
        kinds |= {row.key: row.kind for row in board.rows if row.kind != VIRTUAL}
    return _assigned([*order, *kinds], {key for key in kinds if kinds[key] == CHANCE})


def looks_of(contest: Contest) -> Looks:
    """`entrant_looks`, by the names that the contest gives its entrants, in the legends' order."""
    rows = contest.table.drop_duplicates("entrant")
    looks, keys = entrant_looks(rows), dict(zip(rows["entrant"], entrant_keys(rows), strict=True))
    return {name: looks[keys[name]] for name in contest.with_chance(contest.contestants)}


def styles(names: Iterable[str]) -> dict[str, Look]:
    """The looks of solvers of which only the names are known."""
    keys = _by_claim(EntrantKey(name, "") for name in names)
    return {key.solver: look for key, look in _assigned(keys, ()).items()}


def in_turn(names: Sequence[str]) -> dict[str, Look]:
    """Looks for things other than solvers, such as formulations."""
    return {
        name: {
            "color": COLOURS[k % len(COLOURS)],
            "linestyle": DASHES[(k + k // len(COLOURS)) % len(DASHES)],
            "marker": MARKERS[k % len(MARKERS)],
        }
        for k, name in enumerate(names)
    }
