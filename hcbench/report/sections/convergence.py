"""The section of convergence curves."""

from collections.abc import Iterator

import pandas as pd
from matplotlib.figure import Figure

from hcbench.analysis.contest import Contest
from hcbench.analysis.convergence import (
    TRACE_COLUMNS,
    TRIAL,
    median_curves,
    scaled_objective,
)
from hcbench.analysis.selection import stored
from hcbench.plan import NATIVE, UNCOUNTED_KINDS
from hcbench.report.render import figures
from hcbench.report.render.page import Plot, Section
from hcbench.report.render.style import looks_of

LABELS = {"nfev": "Evaluations", "seconds": "Seconds"}
LABELS |= {"objective": "Scaled objective", "vertex_distance": "Distance from a vertex"}
BANDS_UP_TO = 4  # solvers; more bands than that would hide each other
LEAST_SHOWN = 1e-12  # on a log axis
METHOD = (
    "Each curve is the median over a solver's trials of its latest iterate, and begins once half "
    "of them have one. A trial that has ended keeps its last value. On each instance the objective "
    "is scaled, so that 1 is the worst first iterate of any trial, and 0 the least value that any "
    "reached."
)
CYCLES = (
    "A vertex is a 0/1 point. Unless stop=converged, a trial ends as soon as its point rounds to a "
    "cycle, so a curve that levels off high may be a quick success."
)


def section(contest: Contest, traces: pd.DataFrame | None) -> Iterator[Section]:
    """The section of convergence curves, with a figure per formulation, if there are traces."""
    if traces is None or not len(traces):
        return
    trials = contest.trials[~contest.trials["kind"].isin(UNCOUNTED_KINDS)]
    names = {column: stored(trials, column) for column in ("family", "constraints", "solver")}
    trials = trials.assign(formulation=trials["constraints"], **names)
    traces = traces[TRACE_COLUMNS].merge(trials[[*TRIAL, "entrant", "formulation"]])
    if contest.time_remark:  # the times in traces are never calibrated
        traces = traces.assign(seconds=float("nan"))
    plots = []
    # Each formulation has its own objective, and so its own figure.
    for place, (name, own) in enumerate(traces.groupby("formulation", sort=False), 1):
        if not (curves := list(median_curves(own.assign(objective=scaled_objective(own))))):
            continue
        points = pd.concat(curves).dropna(subset="median")
        caption = "Convergence" + (f" on {name}." if traces["constraints"].nunique() > 1 else ".")
        if has_bands := points["solver"].nunique() <= BANDS_UP_TO:
            caption += " Bands span the middle half of the trials."
        drawing = _drawing(contest, points, has_bands, log=name == NATIVE)
        file_name = "convergence" if place == 1 else f"convergence_{place}"
        plots.append(Plot(file_name, caption, drawing, points))
    if plots:
        paragraphs = [METHOD, CYCLES] if contest.formulations else [METHOD]
        yield Section("convergence", "Convergence", paragraphs, plots)


def _drawing(contest: Contest, points: pd.DataFrame, has_bands: bool, log: bool) -> figures.Drawing:
    def draw(figure: Figure) -> None:
        names = [name for name in contest.entrants if (points["solver"] == name).any()]
        looks = {name: figures.varied(look, marker="") for name, look in looks_of(contest).items()}
        views = dict(iter(points.groupby(["measure", "cost"])))
        panels = figures.panels(figure, len(views), 2)
        for axes, (measure, cost) in zip(panels, views, strict=True):
            view, is_log = views[measure, cost], log and measure == "objective"
            for name in names:
                own, look = view[view["solver"] == name], looks[name]
                own = own[["spent", "median", "low", "high"]]
                own = own.clip(lower=LEAST_SHOWN) if is_log else own
                axes.step(own["spent"], own["median"], where="post", **look)
                if has_bands:
                    shade = {"color": look["color"], "alpha": 0.15, "lw": 0}
                    axes.fill_between(own["spent"], own["low"], own["high"], step="post", **shade)
            figures.log_axis(axes)
            if is_log:
                figures.log_axis(axes, "y")
            axes.set(xlabel=LABELS[cost], ylabel=figures.wrapped(LABELS[measure], 1.3))
        figures.side_legend(figure, figures.samples(looks, names), below=True)

    return draw
