"""How trials failed, and the command that reruns each."""

import re
import shlex
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from hcbench.analysis.contest import Contest
from hcbench.analysis.failures import ending_counts, named_endings, trouble_table
from hcbench.analysis.selection import stored
from hcbench.analysis.summary import GRAPH
from hcbench.report.render import figures
from hcbench.report.render.page import Plot, Section, Table
from hcbench.report.render.tables import counting
from hcbench.store.reference import is_reference

SHOWN_FAILURES = 25  # of each solver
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

    def commands(self, failed: pd.DataFrame, table: pd.DataFrame) -> list[str]:
        """The command that reruns each of the rows `failed` of `table`.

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


def sections(contest: Contest, replays: Replays | None) -> Iterator[Section]:
    """The sections on how trials failed, and on errors and skipped trials."""
    items = [*_endings(contest), *_listings(contest, replays)] if len(contest.trials) else []
    if items:
        yield Section("endings", "Failures", [ENDINGS], items)
    if len(trouble := trouble_table(contest.table)):
        listing = Table("errors", "Trials by reason, with the first instance affected.", trouble)
        yield Section("errors", "Errors and skipped trials", items=[listing])


def _endings(contest: Contest) -> Iterator[Table | Plot]:
    if len(endings := ending_counts(contest.table)):
        endings = endings.loc[[name for name in contest.entrants if name in endings.index]]
        drawing = figures.stacked_shares(endings, "Failed trials")
        yield Plot("endings", "Failed trials by ending.", drawing)
        listing = endings.rename_axis("solver").reset_index()
        shown = listing.loc[:, (listing != 0).any()]
        yield Table("endings", "The same counts as a table.", shown, listing, folded=True)


def _listings(contest: Contest, replays: Replays | None) -> Iterator[Table]:
    failed = contest.trials[~contest.trials["success"]]
    # Errors come first, and then the smallest instances, which are the easiest to study.
    failed = failed.assign(ran=failed["status"] != "error").sort_values(["ran", "n"], kind="stable")
    listing = failed[["instance", "n", "start", "status", "ending", "nfev"]]
    listing = listing.assign(ending=named_endings(failed))
    if replays is not None:
        listing = listing.assign(replay=replays.commands(failed, contest.table))
        listing.loc[is_reference(failed), "replay"] = ""  # they are in no store
    unused = [] if contest.table["start"].any() else ["start"]
    for place, name in enumerate(contest.entrants, 1):
        if not len(own := listing[failed["entrant"] == name]):
            continue
        caption = f"{name}: {counting(len(own), 'failure')}"
        if len(own) > SHOWN_FAILURES:
            caption += f" ({SHOWN_FAILURES} shown, all in the CSV)"
        yield Table(
            f"failures_{place}_{re.sub(r'[^0-9A-Za-z]+', '_', name)[:60].strip('_')}",
            f"{caption}.",
            own.head(SHOWN_FAILURES).drop(columns=unused),
            own,
            commands=["replay"],
            folded=True,
        )
