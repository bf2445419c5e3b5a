"""Tables of the paired tests between solvers."""

from collections.abc import Callable, Sequence

import pandas as pd

from hcbench.analysis.pairs import Duel
from hcbench.report.render.tables import three_digits


def _tests(
    duels: Sequence[Duel], scores: Sequence[str], winner: str, text: Callable[[float], object]
) -> pd.DataFrame:
    rows = [
        [
            *(duel.first, duel.second, duel.pairs, *map(text, duel.scores)),
            *(f"{duel.p:.2g}", f"{duel.holm_p:.2g}", duel.winner or "not established"),
        ]
        for duel in duels
    ]
    return pd.DataFrame(rows, columns=["first", "second", "pairs", *scores, "p", "Holm p", winner])


def success_tests(duels: Sequence[Duel]) -> pd.DataFrame:
    """The table of `success_duels`, with a row for each pair."""
    return _tests(duels, ["only first", "only second"], "solves more", int)


def cost_tests(duels: Sequence[Duel], scale: float = 1.0) -> pd.DataFrame:
    """The table of duels on a cost or a gap, with their scores multiplied by `scale`."""
    return _tests(duels, ["first's", "second's"], "lower", lambda cost: three_digits(scale * cost))
