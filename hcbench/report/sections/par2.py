"""PAR-2, the penalized average runtime of the SAT competitions."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from hcbench.analysis.summary import is_impossible
from hcbench.report.contest import Contest
from hcbench.report.render.page import Section, Table
from hcbench.report.render.tables import three_digits

PENALTY = 2


def par2(seconds: "pd.Series[float]", limit: float) -> float:
    """The mean over trials of t if t ≤ limit, and of 2·limit otherwise. A failure has t = ∞."""
    return float(seconds.where(seconds <= limit, PENALTY * limit).mean())


def timed_trials(contest: Contest) -> pd.DataFrame:
    """The entrants' trials on the problems that they share, with infinite `seconds` for a failure.

    A skipped trial is a failure here, or a solver would lower its mean by refusing large graphs.
    """
    table = contest.on_shared_problems().table
    table = table[~is_impossible(table) & table["entrant"].isin(contest.entrants)]
    return table.assign(seconds=table["seconds"].where(table["success"], math.inf))


def section(contest: Contest, limit: float | None) -> Iterator[Section]:
    """A table of each entrant's PAR-2, if the sweep has a time limit."""
    if not limit or not len(contest.trials):
        return
    rows = [
        {
            "solver": entrant,
            "trials": len(own),
            "solved in time": int((own["seconds"] <= limit).sum()),
            "skipped": int((own["status"] == "skipped").sum()),
            "PAR-2, s": par2(own["seconds"], limit),
        }
        for entrant, own in timed_trials(contest).groupby("entrant", sort=False)
    ]
    scores = pd.DataFrame(rows)
    is_chance = ~scores["solver"].isin(contest.contestants)
    scores = scores.iloc[np.lexsort([scores["PAR-2, s"], is_chance])]
    shown = scores.assign(**{"PAR-2, s": scores["PAR-2, s"].map(three_digits)})
    if not scores["skipped"].any():
        shown = shown.drop(columns="skipped")
    reading = (
        "PAR-2 is the mean time of a trial, where a trial that is not solved within the time "
        f"limit of {limit:,.9g} s counts as {PENALTY * limit:,.9g} s. That includes a trial that "
        "was skipped, or that stopped early without a solution. Lower is better. Scores are "
        "comparable only on the same problems, with the same limit and machine."
    )
    table = Table("par2", "PAR-2, on the problems that the solvers share.", shown, scores)
    yield Section("par2", "PAR-2", [reading], [table])
