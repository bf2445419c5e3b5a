"""Success and time against the size of the instance, and success against the budget."""

from collections.abc import Iterator, Sequence

import pandas as pd

from hcbench.analysis import profiles
from hcbench.analysis.contest import Contest
from hcbench.analysis.profiles import cost_table
from hcbench.analysis.sizes import has_sizes, rates_by_size, times_by_size
from hcbench.report.render import figures, size_plots
from hcbench.report.render.page import Plot, Section
from hcbench.report.render.style import PAGE_WIDTH, looks_of


def by_family(
    points: pd.DataFrame, line: str, order: Sequence[str]
) -> dict[str, dict[str, pd.DataFrame]]:
    """Splits points into a panel for each family, with a line for each value of column `line`."""
    return {
        str(family): {
            name: rows.sort_values("n") for name in order if len(rows := own[own[line] == name])
        }
        for family, own in points.groupby("family", sort=False)
    }


def section(contest: Contest, width: float = PAGE_WIDTH) -> Iterator[Section]:
    """The section on size and budget, for figures of this width in inches."""
    plots = list(_by_size(contest, width)) if has_sizes(contest.trials) else []
    ranked = contest.on_shared_problems()
    if entrants := ranked.with_chance(ranked.fair_by_evaluations):
        curves = profiles.fractions_within(cost_table(ranked.trials, "nfev", entrants), 0.0)
        plots.append(
            Plot(
                "found_by_budget",
                "Successes against budget. A restarting solver's cost includes every descent.",
                figures.step_curves(
                    curves, "Evaluations allowed per trial", looks=looks_of(contest)
                ),
                profiles.step_points(curves, "evaluations"),
            )
        )
    if plots:
        yield Section("budget", "Size and budget", items=plots)


def _by_size(contest: Contest, width: float) -> Iterator[Plot]:
    def drawings(
        points: pd.DataFrame, y_label: str, log: bool
    ) -> Iterator[tuple[str, figures.Drawing]]:
        panels = by_family(points, "entrant", contest.entrants)
        for suffix, batch in figures.in_batches(panels, width):
            yield suffix, size_plots.lines_by_size(batch, y_label, log, looks_of(contest))

    times = times_by_size(contest.trials, ["family", "entrant"])
    times["hollow"] = times["successes"] < times["trials"]
    if (times["value"] > 0).any():
        caption = (
            f"Time per {contest.goal} against size, on log axes: the total time divided by the "
            "number of successes. A hollow mark means that some trials failed, and no mark that "
            "all did. Set-up is timed only in a sweep with count_setup=true."
        )
        for suffix, plot in drawings(times, f"Seconds per {contest.goal}", log=True):
            yield Plot(f"time_by_size{suffix}", caption, plot, times.drop(columns="hollow"))
    rates = rates_by_size(contest.trials, ["family", "entrant"])
    caption = "Success against size, with 95% intervals. Points of one size are set side by side."
    is_folded = len(contest.formulations) > 1
    for suffix, plot in drawings(rates, "Success rate", log=False):
        yield Plot(f"success_by_size{suffix}", caption, plot, rates, is_folded)
