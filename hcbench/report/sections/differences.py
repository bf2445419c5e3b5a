"""Marks the results whose derivatives came from finite differences, which cost evaluations."""

import pandas as pd

from hcbench.analysis.selection import listed
from hcbench.analysis.summary import difference_marks
from hcbench.plan import NATIVE

NAMED = 6  # solvers, or formulations, in one sentence


def remarks(table: pd.DataFrame) -> list[str]:
    """A sentence that names the solvers and the objectives concerned, if there are any."""
    marked = table[difference_marks(table) != ""]
    if not len(marked):
        return []
    objectives = marked["constraints"].mask(marked["constraints"] == NATIVE, marked["family"])
    solvers, places = (listed(list(own.unique()), NAMED) for own in (marked["solver"], objectives))
    return [
        f"{solvers} used derivatives found by differences on {places}. Each point that a "
        "difference takes counts as an evaluation, so exact derivatives would cost fewer."
    ]
