"""The settings of every figure, and each solver's look: its colour, dashes and marker."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

from hcbench.analysis.contest import Contest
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
DASHES = ("solid", (0, (5, 2)), (0, (1, 1.2)), (0, (5, 1.5, 1, 1.5)), (0, (9, 2, 1, 2, 1, 2)))
MARKERS = "osD^vP*Xh<"
# Place k has colour k mod 10; each round of ten shifts the dashes, so no two places look alike.
OURS = (
    *("active_set", "arcopt", "npasa", "npasa_cg", "pasa", "smoothing", "ipopt", "cayley_bb"),
    *("slsqp", "logdet", "trust_constr", "cpsat", "backtracking", "cayley", "smoothing_pd"),
    *("bfgs_line", "lkh", "bfgs_arc", "sr1_arc", "logdet_single", "sat", "uno", "rotations"),
    *("clingo", "treewidth"),
)
CHANCE_COLOUR = "#8C8C8C"  # no contestant is grey
PLACES = len(COLOURS) * len(DASHES)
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


def styles(names: Iterable[str]) -> dict[str, Look]:
    """A look for each solver, which changes as little as possible from report to report.

    A shipped solver has a fixed place in the list of looks. Any other starts from a place given by
    the digest of its name, and takes the next whose colour is unused, or else the next unused one.
    """
    names = sorted(set(names))
    places = {name: OURS.index(name) for name in names if name in OURS}
    spare = PLACES - len(OURS)
    for name in (name for name in names if name not in OURS):
        choices = [len(OURS) + (int(digest(name), 16) + k) % spare for k in range(spare)]
        taken, colours = set(places.values()), {p % len(COLOURS) for p in places.values()}
        places[name] = min(choices, key=lambda p: (p in taken, p % len(COLOURS) in colours))
    return {
        name: {
            "color": COLOURS[place % len(COLOURS)],
            "linestyle": DASHES[(place + place // len(COLOURS)) % len(DASHES)],
            "marker": MARKERS[(place + 3 * (place // len(COLOURS))) % len(MARKERS)],
        }
        for name, place in places.items()
    }


def chance_look(place: int = 0) -> Look:
    """A broad grey line, under the others. Further chance levels differ in their dashes."""
    line = {"color": CHANCE_COLOUR, "linestyle": DASHES[place % len(DASHES)], "marker": "x"}
    return line | {"linewidth": 3.0, "alpha": 0.7, "zorder": 1.8}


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


def crossed_looks(
    pairs: Sequence[tuple[str, str]], formulations: Sequence[str]
) -> dict[tuple[str, str], Look]:
    """For solvers under formulations: colour shows one of the two, and the dashes the other."""
    solvers = sorted({solver for solver, _ in pairs})
    by_solver = in_turn(solvers)
    by_formulation = in_turn(list(dict.fromkeys([*formulations, *(name for _, name in pairs)])))
    if len(solvers) <= len(DASHES):
        return {(s, f): by_solver[s] | {"color": by_formulation[f]["color"]} for s, f in pairs}
    if len(solvers) <= len(COLOURS) and len(by_formulation) <= len(DASHES):
        colours = distinct_colours(solvers)
        return {(s, f): by_formulation[f] | {"color": colours[s]} for s, f in pairs}
    looks = styles(map(" / ".join, pairs))
    return {pair: looks[" / ".join(pair)] for pair in pairs}


def distinct_colours(names: Iterable[str]) -> dict[str, str]:
    """Each solver's own colour, unless an earlier one has it. For at most ten names."""
    own = {name: look["color"] for name, look in styles(names).items()}
    free = [colour for colour in COLOURS if colour not in own.values()]
    colours: dict[str, str] = {}
    for name, colour in own.items():
        colours[name] = free.pop(0) if colour in colours.values() else colour
    return colours


def looks_of(contest: Contest) -> Looks:
    """The entrants' looks. They follow the stored names, so a new label does not change one."""
    rows = contest.standings.loc[contest.contestants]
    pairs = list(zip(rows["stored_solver"], rows["constraints"], strict=True))
    if rows["constraints"].nunique() > 1:
        crossed = crossed_looks(pairs, contest.formulations)
        looks = [crossed[pair] for pair in pairs]
    else:
        own = styles(rows["stored_solver"])
        looks = [own[solver] for solver, _ in pairs]
    looks += map(chance_look, range(len(contest.chance_levels)))
    return dict(zip(contest.with_chance(contest.contestants), looks, strict=True))
