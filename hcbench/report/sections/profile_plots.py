"""The report's performance, data and pairwise profiles."""

import itertools
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from hcbench.analysis import profiles
from hcbench.analysis.contest import Contest
from hcbench.analysis.profiles import cost_table
from hcbench.analysis.summary import CHANCE, PROBLEM
from hcbench.plan import SOLVER_KINDS, UNCOUNTED_KINDS
from hcbench.report.render import figures
from hcbench.report.render.page import Plot, Section
from hcbench.report.render.style import Looks, ProfileStyle, looks_of

ALL_PAIRS_UP_TO = 4  # solvers; beyond that, each is paired with the one that solves most
MOST_PAIRS = 12
MEASURES = {
    "nfev": "evaluations",
    "seconds": "time",
    "nhvp": "Hessian products",
    "nhev": "Hessians",
}
READING = (
    "A Dolan–Moré profile shows, for each ratio τ, the share of problems that a solver solved at "
    "no more than τ times the least cost of any solver. Its left end shows how often the solver "
    "was cheapest, and its right end how often it succeeded."
)


def profile_plot(
    name: str,
    costs: pd.DataFrame,
    measure: str,
    style: ProfileStyle,
    looks: Looks | None,
    baselines: Collection[str] = (),
) -> Plot:
    """The performance profile of a table of costs. `baselines` do not set the least cost."""
    curves = profiles.performance_profile(costs, style.tolerance, baselines)
    caption = f"Dolan–Moré profile by {measure}, on {len(costs):,} problems."
    drawing = figures.step_curves(curves, figures.ratio_label(measure), style.log, looks)
    return Plot(name, caption, drawing, profiles.step_points(curves))


def pairwise_plot(
    name: str,
    costs: pd.DataFrame,
    style: ProfileStyle,
    looks: Looks | None = None,
    measure: str = "cost",
) -> Plot:
    """Profiles of two solvers at a time, since a third can change their order in a joint one."""
    pairs = list(itertools.combinations(costs.columns, 2))
    caption = f"Profiles by {measure} of two solvers at a time, unaffected by the others"
    if costs.shape[1] > ALL_PAIRS_UP_TO:
        leader, *rivals = np.isfinite(costs).sum().sort_values(ascending=False, kind="stable").index
        pairs = [(leader, rival) for rival in rivals[:MOST_PAIRS]]
        whom = f"the next {MOST_PAIRS}" if len(rivals) > MOST_PAIRS else "each"
        caption += f": {whom} against {leader}, which solves most"
    curves = [profiles.performance_profile(costs[list(pair)], style.tolerance) for pair in pairs]
    drawing = figures.pairwise_profiles(curves, style.log, looks, figures.ratio_label(measure))
    return Plot(name, f"{caption}.", drawing)


def sections(contest: Contest, style: ProfileStyle) -> Iterator[Section]:
    """A section of profiles across kinds of solver, if there are several, and one for each kind."""

    def plot(cost: str, entrants: Sequence[str], suffix: str) -> Plot:
        costs = cost_table(contest.trials, cost, contest.with_chance(entrants))
        measure = MEASURES[cost]
        name = f"profile_{measure}{suffix}"
        return profile_plot(name, costs, measure, style, looks_of(contest), contest.chance_levels)

    kinds = contest.standings["kind"][contest.contestants]
    is_mixed = kinds.nunique() > 1
    if is_mixed:
        views = {"nfev": contest.fair_by_evaluations}
        if contest.has_times:
            views["seconds"] = contest.contestants
        plots = [plot(cost, own, "_all") for cost, own in views.items() if kinds[own].nunique() > 1]
        if plots:
            yield Section("profiles", "Profiles across kinds", [READING], plots)
    for kind, title in SOLVER_KINDS.items():
        entrants = contest.of_kinds(kind)
        if kind == CHANCE or not entrants:
            continue
        # The profile of a lone solver is a flat line, so among several kinds it is left out. Single
        # descents are the exception, and always have a section.
        if len(entrants) == 1 and is_mixed and kind != "descent":
            continue
        suffix = "" if kind == "descent" else f"_{kind}"
        plots = [plot("seconds", entrants, suffix)] if contest.has_times else []
        # A solver that reads the graph can find every cycle with no evaluation at all.
        entrants = [name for name in entrants if name not in contest.readers]
        if entrants and kind not in UNCOUNTED_KINDS:
            more = _by_evaluations(contest, entrants, suffix, style)
            plots = [plot("nfev", entrants, suffix), *plots, *more]
        plots = [replace(one, folded=is_mixed) for one in plots]
        if plots:
            yield Section(kind, f"{title} solvers", [] if is_mixed else [READING], plots)


def _by_evaluations(
    contest: Contest, entrants: Sequence[str], suffix: str, style: ProfileStyle
) -> Iterator[Plot]:
    costs = cost_table(contest.trials, "nfev", contest.with_chance(entrants))
    curves = profiles.data_profile(costs, contest.trials.groupby(PROBLEM)["variables"].max())
    yield Plot(
        f"data_profile{suffix}",
        "Moré–Wild data profile.",
        figures.step_curves(curves, "Evaluations / (variables + 1)", style.log, looks_of(contest)),
        profiles.step_points(curves, "simplex_gradients"),
    )
    if len(entrants) > 2:
        yield pairwise_plot(
            f"pairwise{suffix}", costs[list(entrants)], style, looks_of(contest), "evaluations"
        )
