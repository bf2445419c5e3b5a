"""A sweep's results on FHCP graphs: by category, and beside the published times.

The categories and times cannot be shipped, so they are the one input from outside the store. Only
copies with the pinned checksums are read, so the section does not depend on where they are kept.
The published solvers are not part of any `Contest`, so they enter no rank or test.
"""

import math
import os
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from hcbench.analysis.contest import Contest
from hcbench.analysis.runtimes import cactus_points, par2, timed_trials
from hcbench.analysis.selection import stored
from hcbench.analysis.summary import PROBLEM
from hcbench.families.public_data import intact_copy
from hcbench.files.fhcp import CATEGORIES, PUBLISHED_LIMIT, read_categories, read_times
from hcbench.report.render.page import Plot, Section, Table
from hcbench.report.render.style import looks_of
from hcbench.report.render.tables import counting, three_digits
from hcbench.report.sections.cactus import cactus_plot

TARGET = "hcbench.families.public_graphs:fhcp"
TIME_TABLES = (
    "proposed-cegar-ccadical-cpu.csv",
    "proposed-cegar-sinz-cpu.csv",
    "existing-work.csv",
)
# Our labels for five columns of those tables: the variant that solves most graphs, the paper's
# headline variant, and three earlier methods.
PUBLISHED_COLUMNS = {
    "CEGAR ccadical (published)": "proposed-cegar-ffi-2loop-lowest-asymmetry3-2opt3-cadical",
    "CEGAR sinz (published)": "asp2-fix-2loop-2opt3-cadical-sinz",
    "asp (published)": "asp",
    "crt-420 (published)": "crt-420",
    "picat (published)": "picat",
}
ORIGIN = (
    "The published times are those of Ohashi, Soh and others (SAT 2025), on the same graphs. They "
    f"are CPU seconds on another machine, with a limit of {PUBLISHED_LIMIT:,g} s, whereas ours are "
    "wall-clock seconds and exclude setting up the problem. They are shown for context, and are "
    "not used in any rank or test."
)
HOW_TO_FETCH = (
    "This report lacks {}, because no unaltered copy was found. To add them, run "
    "“hcbench data fetch fhcp-times”, and then make the report again with “hcbench report”."
)


def section(
    contest: Contest, config: Mapping[str, Any], data_dir: Path | None = None
) -> Iterator[Section]:
    """The section on FHCP graphs, if the sweep with this config has any."""
    ours = _our_times(contest, config)
    if ours.empty:
        return
    limit, starts = config.get("time_limit"), ours.index.get_level_values("start").nunique()
    numbers = [int(name.removeprefix("graph")) for name in ours.index.get_level_values("instance")]
    # The sweep's own folder may be gone, or on another machine.
    named = [config.get("data_dir"), data_dir, os.environ.get("HCBENCH_DATA_DIR")]
    folders = [Path(str(folder)).expanduser() for folder in named if folder]
    published = published_times(numbers, folders).set_axis(ours.index)
    categories = intact_copy(f"fhcp/{CATEGORIES}", folders)

    items: list[Plot | Table] = [_plot(ours, published, starts, limit, contest)]
    paragraphs, absent = [], []
    if published.empty:
        absent.append("the published times")
    else:
        paragraphs.append(ORIGIN)
        items.append(_published_scores(published, starts, limit))
    if categories is None:
        absent.append("the graphs' categories")
    else:
        category_of = read_categories(categories)
        groups = pd.Series([category_of[number] for number in numbers], ours.index)
        items += _category_tables(ours, published, groups, starts, limit)
    if absent:
        paragraphs.append(HOW_TO_FETCH.format(" and ".join(absent)))
    yield Section("fhcp", "The FHCP Challenge Set", paragraphs, items)


def _our_times(contest: Contest, config: Mapping[str, Any]) -> pd.DataFrame:
    """Seconds by FHCP problem and entrant, infinite where not solved within the limit."""
    # Families are recognized by target, since a user's own may be called fhcp, and ours renamed.
    entries = config.get("family", {})
    families = [name for name, entry in entries.items() if entry.get("target") == TARGET]
    if not (contest.has_times and stored(contest.trials, "family").isin(families).any()):
        return pd.DataFrame()
    trials = timed_trials(contest)
    trials = trials[stored(trials, "family").isin(families)]
    times = trials.pivot(index=PROBLEM, columns="entrant", values="seconds").dropna()
    times = times[[name for name in contest.entrants if name in times]]
    # An unfinished sweep may have finished only some starts of a graph.
    starts = times.index.get_level_values("start").nunique()
    times = times.groupby(["family", "instance"]).filter(lambda own: len(own) == starts)
    return times.where(times <= (config.get("time_limit") or math.inf), math.inf)


def published_times(numbers: Sequence[int], folders: Sequence[Path]) -> pd.DataFrame:
    """Seconds by graph number and published solver, or no columns if any table is missing."""
    columns: dict[str, dict[int, float]] = {}
    for name in TIME_TABLES:
        if (path := intact_copy(f"fhcp-times/{name}", folders)) is None:
            return pd.DataFrame(index=list(numbers))
        columns |= read_times(path)
    chosen = {label: columns[column] for label, column in PUBLISHED_COLUMNS.items()}
    return pd.DataFrame(chosen).loc[list(numbers)]


def _plot(
    ours: pd.DataFrame, published: pd.DataFrame, starts: int, limit: float | None, contest: Contest
) -> Plot:
    graphs = counting(len(ours) // starts, "graph")
    caption = (
        f"Graphs solved against the time allowed for each, on {graphs}. "
        "A curve ends at its solver's limit, and a skipped trial counts as unsolved."
    )
    if starts > 1:
        caption += f" Our counts are means over {starts} starts."
    drawing = cactus_plot(ours, published, starts, limit, looks_of(contest))
    return Plot("fhcp_cactus", caption, drawing, cactus_points(ours.join(published), starts))


def _graphs(trials: float, starts: int) -> str:
    """A number of trials as a number of graphs, averaged over the starts."""
    return f"{trials / starts:.4g}"


def _published_scores(published: pd.DataFrame, starts: int, limit: float | None) -> Table:
    """The published solvers' graphs solved and PAR-2, at their limit and at ours if it is lower."""
    caption = f"The published solvers on these {counting(len(published) // starts, 'graph')}"
    limits = [PUBLISHED_LIMIT]
    if limit and limit < PUBLISHED_LIMIT:
        limits.insert(0, limit)
        caption += ", recomputed at our limit and at theirs, from times on their machine."
    else:
        caption += ", on their machine and at their limit, beyond which nothing is known."
    scores: dict[str, list[Any]] = {"solver": list(published)}
    for seconds in limits:
        solved = (published <= seconds).sum()
        scores[f"solved in {seconds:,.9g} s"] = [_graphs(count, starts) for count in solved]
        scores[f"PAR-2 at {seconds:,.9g} s"] = [
            three_digits(par2(own, seconds)) for _, own in published.items()
        ]
    source = "column of their tables"
    scores[source] = list(PUBLISHED_COLUMNS.values())
    return Table("fhcp_published", caption, pd.DataFrame(scores), spare=[source])


def _category_tables(
    ours: pd.DataFrame,
    published: pd.DataFrame,
    groups: "pd.Series[str]",
    starts: int,
    limit: float | None,
) -> Iterator[Table]:
    """Graphs solved in each category, by our solvers and then by the published ones."""

    def solved_by_category(is_solved: pd.DataFrame) -> pd.DataFrame:
        counts = is_solved.groupby(groups).sum()
        counts.insert(0, "graphs", groups.value_counts(), allow_duplicates=True)
        counts.loc["all"] = counts.sum()
        shown = counts.map(lambda count: _graphs(count, starts))
        return shown.reset_index(names="category", allow_duplicates=True)

    caption = "Graphs solved in each of the set's categories, as Ziobro and Pilipczuk list them."
    yield Table("fhcp_categories", caption, solved_by_category(ours < math.inf))
    if not published.empty:
        seconds = min(limit or math.inf, PUBLISHED_LIMIT)
        caption = f"Graphs solved by the published solvers in {seconds:,.9g} s on their machine."
        counts = solved_by_category(published <= seconds)
        yield Table("fhcp_categories_published", caption, counts)
