"""Henderson's Figures 5.3 to 5.7: his performance profiles, ours, and what he concludes."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hcbench.analysis import profiles
from hcbench.paper.cutest_tables import (
    CUTEST_SWEEPS,
    NAMES,
    Costs,
    cheapest_shares,
    cutest_costs,
    cutest_trials,
    how_run,
    solved_checks,
)
from hcbench.paper.lab import Lab
from hcbench.paper.plots import HOW_TO_READ, OURS, PUBLISHED
from hcbench.paper.verdicts import PAIRED_RULE, Check, Finding, judged
from hcbench.report.render.figures import SOLVED, log_axis, side_legend
from hcbench.report.render.page import Plot, Table
from hcbench.report.render.style import styles

SHARE_POINTS = 15  # allowed difference in the percentage of problems where a solver is cheapest
WIDEST_RATIO = 32  # the areas under the profiles are taken up to here
AREA, CHEAPEST, SOLVES = "area under the profile", "share of cheapest runs", "share solved"


def measures(costs: pd.DataFrame) -> pd.DataFrame:
    """Returns each solver's profile ρ at its two ends, and the area under it, as fractions.

    Henderson ranks solvers by that area (§5.1.4). On a logarithmic axis up to the ratio T, it is

        ∫ ρ(τ) d log τ / log T = mean over the problems of max(0, 1 − log r / log T).
    """
    lost = np.log(profiles.performance_ratios(costs)) / np.log(WIDEST_RATIO)
    return pd.DataFrame(
        {
            CHEAPEST: cheapest_shares(costs),
            AREA: pd.DataFrame(1 - lost).clip(lower=0).mean(),
            SOLVES: pd.DataFrame(np.isfinite(costs)).mean(),
        }
    )


def _ranked(found: pd.DataFrame, measure: str, *solvers: str) -> list[Check]:
    """Checks that each of the solvers is ahead of the next."""
    own = found[measure]
    return [
        Check(
            bool(own[first] > own[second]),
            f"{NAMES[first]} should lead {NAMES[second]} in the {measure}, and has "
            f"{own[first]:.1%} against {own[second]:.1%}",
        )
        for first, second in pairwise(solvers)
    ]


def _nearly_equivalent(found: pd.DataFrame) -> list[Check]:
    arcopt, ipopt, snopt = found[AREA][["arcopt", "ipopt", "snopt"]]
    text = (
        f"the areas of ARCOPT and IPOPT, {arcopt:.1%} and {ipopt:.1%}, should be closer to each "
        f"other than to SNOPT's, {snopt:.1%}, and above it"
    )
    return [Check(bool(abs(arcopt - ipopt) < min(arcopt, ipopt) - snopt), text)]


# For each table, what §5.3 or §5.4 concludes from its figure, and the checks of that.
CONCLUSIONS: dict[str, tuple[str, Callable[[pd.DataFrame], list[Check]]]] = {
    "A.1": (
        "IPOPT does best, ARCOPT next and SNOPT worst",
        lambda found: _ranked(found, AREA, "ipopt", "arcopt", "snopt"),
    ),
    "A.2": (
        "ARCOPT is cheapest most often and SNOPT least often, while IPOPT solves the most problems",
        lambda found: (
            _ranked(found, CHEAPEST, "arcopt", "ipopt", "snopt")
            + _ranked(found, SOLVES, "ipopt", "arcopt")
            + _ranked(found, SOLVES, "ipopt", "snopt")
        ),
    ),
    "A.3": ("ARCOPT and IPOPT do about equally well, and better than SNOPT", _nearly_equivalent),
    "A.4": (
        "SR1-ARC does best and BFGS-ARC worst",
        lambda found: _ranked(found, AREA, "sr1_arc", "bfgs_line", "bfgs_arc"),
    ),
    "A.5": (
        "BFGS-LINE solves more problems than SR1-ARC, and BFGS-ARC does worst",
        lambda found: (
            _ranked(found, SOLVES, "bfgs_line", "sr1_arc")
            + _ranked(found, AREA, "bfgs_line", "bfgs_arc")
            + _ranked(found, AREA, "sr1_arc", "bfgs_arc")
        ),
    ),
}


def figure_checks(table: str, costs: Costs) -> list[Check]:
    """Tests his conclusion on our runs, and compares both ends of each curve with his."""
    found, his = measures(costs.ours_with_snopt), cheapest_shares(costs.theirs)
    shares = [
        Check(
            bool(100 * abs(share - his[name]) <= SHARE_POINTS),
            f"{NAMES[name]} is cheapest on {share:.0%} of the problems against {his[name]:.0%}",
        )
        for name, share in zip(costs.ours, found[CHEAPEST][costs.ours.columns], strict=True)
    ]
    return CONCLUSIONS[table][1](found) + solved_checks(costs) + shares


def _profiles(costs: Costs, table: str) -> Plot:
    whole, same = f"The thesis: {len(costs.printed)} problems", f"The {len(costs.ours)} that we ran"
    ours = profiles.performance_profile(costs.ours_with_snopt)
    curves = {
        (whole, PUBLISHED): profiles.performance_profile(costs.printed),
        (same, PUBLISHED): profiles.performance_profile(costs.theirs),
        (same, OURS): {name: ours[name] for name in costs.ours},
    }
    right = 1.5 * max(steps.at.max() for own in curves.values() for steps in own.values())
    colours = {name: look["color"] for name, look in styles(costs.printed.columns).items()}

    def draw(figure: Figure) -> None:
        panels: dict[str, Axes] = dict(
            zip((whole, same), figure.subplots(1, 2, sharey=True), strict=True)
        )
        lines = {}
        for (panel, source), own in curves.items():
            for solver, steps in own.items():
                (lines[f"{NAMES[solver]}, {source}"],) = panels[panel].step(
                    np.append(steps.at, right),
                    np.append(steps.fraction, steps.fraction[-1]),
                    where="post",
                    color=colours[solver],
                    linestyle="solid" if source == OURS else (0, (3, 1.5)),
                )
        for title, axes in panels.items():
            axes.set(title=title, xlim=(1, right), ylim=(0, 1), xlabel="Performance ratio σ")
            log_axis(axes, base=2)
        panels[whole].set_ylabel(SOLVED)
        side_legend(figure, dict(sorted(lines.items())), below=True)

    caption = (
        f"Performance profiles. {HOW_TO_READ} On the left is Henderson's figure, redrawn from his "
        f"Table {table}. On the right are his runs and ours on the same problems."
    )
    if table in CUTEST_SWEEPS:
        caption += " His counts for SNOPT compete for the fewest evaluations in our curves too."
    points = pd.concat(
        profiles.step_points(own).assign(panel=panel, source=source)
        for (panel, source), own in curves.items()
    )
    return Plot("profile", caption, draw, points)


def _measures_table(costs: Costs) -> Table:
    sources = {
        f"published, all {len(costs.printed)}": costs.printed,
        f"published, our {len(costs.ours)}": costs.theirs,
        "ours": costs.ours_with_snopt,
    }
    found = pd.concat({name: measures(own) for name, own in sources.items()}, names=["runs"])
    shown = found.map("{:.1%}".format).rename(index=NAMES).rename_axis(["runs", "solver"])
    caption = (
        "Each profile's first height, area and final height. The area is a percentage of the "
        f"greatest possible, on a logarithmic axis from 1 to {WIDEST_RATIO}."
    )
    return Table("measures", caption, shown.reset_index())


def cutest_figure(table: str, lab: Lab) -> Finding:
    """Judges the performance profile that Henderson draws from one of his Tables A.1 to A.5."""
    costs = cutest_costs(cutest_trials(lab, table), table)
    lab.covers(len(costs.ours), len(costs.printed))
    rule = (
        f"our runs bear out Henderson's conclusion that {CONCLUSIONS[table][0]}; {PAIRED_RULE}; "
        "and the percentage of problems on which each solver is cheapest is within "
        f"{SHARE_POINTS} points of his"
    )
    parts: list[Table | Plot] = [_profiles(costs, table), _measures_table(costs)]
    return judged(figure_checks(table, costs), rule, parts, how_run(costs, table))
