"""How trials failed, and the command that reruns each."""

import re
import shlex
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hcbench.analysis.contest import Contest
from hcbench.analysis.entrants import EntrantKey, entrant_keys
from hcbench.analysis.failures import ending_counts, named_endings, trouble_table, worst_first
from hcbench.analysis.selection import stored
from hcbench.analysis.summary import CHANCE, GRAPH
from hcbench.common.identity import digest
from hcbench.report.render import figures
from hcbench.report.render.page import Plot, Section, Table
from hcbench.report.render.tables import counting
from hcbench.report.sections.failed_graphs import FailedGraphs
from hcbench.store.reference import is_reference

SHOWN_FAILURES = 25  # of each solver, shared among its families
OPEN_LISTS = 2  # with more contestants, their lists are folded
LISTS = "Each solver's list begins with the family in which it fails most often."
REPLAYS = "A row's command reruns that trial, and draws it if you add --plot failure.png."
ENDINGS = (
    "Each failure is classified by its last point. “Odd cycles” means weights of about 1/2 around "
    "cycles of odd length, and “subtours” means weights that round to several separate cycles. A "
    "“saddle” is a stationary point with negative curvature on its face of the feasible region, "
    "and a “fractional minimum” is one without. A trial was “cut short” if its solver stopped at "
    "none of these, and ended on its “budget” if it used all its evaluations. Trials that reached "
    "the iteration limit or the time limit are counted separately. “Other” means an error or an "
    "infeasible point, or, on problems other than cycles, a point that is not stationary. “Higher "
    "value” means a valid answer that is worse than the best known."
)


@dataclass(frozen=True)
class Replays:
    """Where `hcbench replay` finds the trials."""

    sweep: str
    results_dir: Path = Path("results")

    def commands(self, failed: pd.DataFrame, table: pd.DataFrame, plot: str = "") -> list[str]:
        """The command that reruns each of the rows `failed` of `table`, and draws it to `plot`.

        A flag is given only where the trial needs it.
        """
        instances = table.drop_duplicates(GRAPH)["instance"]
        shared_names = set(instances[instances.duplicated()])
        # The sweep may have families and formulations that the user left out of the report.
        if "stored_family" in table:
            shared_names = set(instances)
        has_choice = table["constraints"].nunique() > 1 or "stored_constraints" in table
        folder, here = self.results_dir.absolute(), Path.cwd()
        folder = folder.relative_to(here) if folder.is_relative_to(here) else folder

        def command(row: Any) -> str:
            flags = {
                "--start": row.start or None,
                "--constraints": row.stored_constraints if has_choice else None,
                "--family": row.stored_family if row.instance in shared_names else None,
                "--results-dir": None if folder == Path("results") else folder,
                "--plot": plot or None,
            }
            options = [word for pair in flags.items() for word in _option(*pair)]
            names = [self.sweep, row.instance, row.stored_solver]
            is_like_flag = any(name.startswith("-") for name in names)
            words = [*options, "--", *names] if is_like_flag else [*names, *options]
            return shlex.join(["hcbench", "replay", *words])

        names = {f"stored_{column}": stored(failed, column) for column in ("family", "constraints")}
        return list(map(command, failed.assign(**names).itertuples()))


def _option(flag: str, value: object) -> list[str]:
    if value is None:
        return []
    return [f"{flag}={value}"] if str(value).startswith("-") else [flag, str(value)]


def anchor(entrant: EntrantKey, family: str = "") -> str:
    """The id of an entrant's failures on the page, or of those in one family."""
    return f"failed-{digest(list(entrant), family)}"


def sections(
    contest: Contest, replays: Replays | None, graphs: FailedGraphs | None = None
) -> Iterator[Section]:
    """The sections on how trials failed, and on errors and skipped trials."""
    if len(contest.trials) and len(failed := _failures(contest)):
        items = [*_listings(contest, failed, replays), *_endings(contest)]
        if replays is not None and graphs is not None:
            items[:0] = _pictures(contest, failed, replays, graphs)
        opening = [f"{LISTS} {REPLAYS}" if replays else LISTS]
        yield Section("failures", "Failures", opening, items)
    if len(trouble := trouble_table(contest.table)):
        listing = Table("errors", "Trials by reason, with the first instance affected.", trouble)
        yield Section("errors", "Errors and skipped trials", items=[listing])


def _failures(contest: Contest) -> pd.DataFrame:
    """The failed trials by entrant, in the order of legends, and then worst family first."""
    places = {name: place for place, name in enumerate(contest.entrants, 1)}
    failed = worst_first(contest.trials)
    failed = failed.assign(place=failed["entrant"].map(places), ending=named_endings(failed))
    return failed.sort_values("place", kind="stable")


def _endings(contest: Contest) -> Iterator[Table | Plot]:
    if len(endings := ending_counts(contest.table)):
        endings = endings.loc[[name for name in contest.entrants if name in endings.index]]
        drawing = figures.stacked_shares(endings, "Failed trials")
        yield Plot("endings", f"Failed trials by ending. {ENDINGS}", drawing)
        listing = endings.rename_axis("solver").reset_index()
        shown = listing.loc[:, (listing != 0).any()]
        yield Table("endings", "The same counts as a table.", shown, listing, folded=True)


def _pictures(
    contest: Contest, failed: pd.DataFrame, replays: Replays, graphs: FailedGraphs
) -> Iterator[Plot]:
    failed = failed[failed["kind"] != CHANCE]
    for count, picture in enumerate(graphs.pictures(failed), 1):
        row = failed.iloc[picture.place]
        caption = (
            f"{row['entrant']} fails {row['failed']:,} of {counting(row['of'], 'trial')} in "
            f"{row['family']}. "
        )
        graph = f"{row['instance']} ({row['n']} nodes; ending: {row['ending']})"
        if picture.has_point:
            caption += f"This is its last point on {graph}."
        else:
            caption += f"This is {graph}, drawn alone because no last point is stored."
        (command,) = replays.commands(failed.iloc[[picture.place]], contest.table, "failure.png")
        yield Plot(f"failure_{count}", caption, picture.draw, command=command)


def _listings(contest: Contest, failed: pd.DataFrame, replays: Replays | None) -> Iterator[Table]:
    if replays is not None:
        failed = failed.assign(replay=replays.commands(failed, contest.table))
        failed.loc[is_reference(failed), "replay"] = ""  # they are in no store
    columns = ["instance", "n", "start", "status", "ending", "nfev", "replay"]
    unused = [] if contest.table["start"].any() else ["start"]
    for place, own in failed.groupby("place"):
        name, (key,) = own["entrant"].iloc[0], entrant_keys(own.head(1))
        # Every family has a row, since the heat map links to it.
        shown = own.groupby("family").head(max(1, SHOWN_FAILURES // own["family"].nunique()))
        caption = f"{name}: {counting(len(own), 'failure')}"
        if len(shown) < len(own):
            caption += f" ({len(shown)} shown, all in the CSV)"
        counts = shown["failed"].astype(str) + " of " + shown["of"].astype(str)
        yield Table(
            f"failures_{place}_{re.sub(r'[^0-9A-Za-z]+', '_', name)[:60].strip('_')}",
            f"{caption}.",
            shown.assign(failed=counts).filter(["family", "failed", *columns]).drop(columns=unused),
            own.filter([*columns, "family"]),
            commands=["replay"],
            folded=len(contest.contestants) > OPEN_LISTS or name in contest.chance_levels,
            anchor=anchor(key),
            row_anchors={
                int(row): anchor(key, shown["family"].iloc[row])
                for row in np.flatnonzero(~shown["family"].duplicated())
            },
        )
