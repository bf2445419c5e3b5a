"""PAR-2, the penalized average runtime of the SAT competitions."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from hcbench.analysis.contest import Contest
from hcbench.analysis.runtimes import PENALTY, par2, timed_trials
from hcbench.report.render.page import Section, Table
from hcbench.report.render.tables import three_digits


def section(contest: Contest, limit: float | None) -> Iterator[Section]:
    """A table of each entrant's PAR-2, if the sweep has a time limit."""
    if not limit or not len(contest.trials) or not contest.has_times:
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
