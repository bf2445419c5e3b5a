"""The gaps on a user's own problem, whose scale is unknown and whose best value may be mistaken.

With f₀ the value at a trial's start and f* the best value, the gap of a value f is

    (f − f*) / min(f₀ − f*, max(1, |f*|)).

The first term makes it the share of the possible decrease that was missed. The second keeps a very
bad start from excusing a poor answer, and stands alone if f₀ is unknown or is already the best.
"""

import math

import pandas as pd

ROUNDING = 1e-12  # values that are relatively closer than this count as equal
MULTIPLIER = 100.0  # the relative gain in value that is put down to each unit of violation


def best_and_gaps(
    valid: pd.DataFrame, stated: float | None, tolerance: float
) -> tuple[float, pd.Series]:
    """The best value of one problem, and the gaps of the trials that gave valid answers."""
    values, starts = valid["objective"], valid["start_value"]
    best = _best(valid, stated)
    usual, decreases = max(1.0, abs(best)), starts - best
    could_gain = decreases > _noise(best)
    gaps = (values - best) / decreases.where(could_gain, usual).clip(upper=usual) + 0.0
    is_refuted = stated is not None and stated - best > tolerance * abs(stated) + _noise(best)
    if is_refuted and best >= starts.min() - _noise(best):
        # The best value is merely that of a start, and nothing shows it to be a minimum.
        gaps = gaps.clip(lower=1.0)
    return best, gaps


def _best(valid: pd.DataFrame, stated: float | None) -> float:
    """The stated value, unless a start or an answer is lower by more than errors can explain."""
    values, known = valid["objective"], float(valid["start_value"].min())
    if stated is not None and not known < stated - _noise(stated):
        known = stated
    if math.isnan(known):
        return float(values.min())
    doubt = _noise(known) + MULTIPLIER * valid["violation"] * max(1.0, abs(known))
    return float(min(values[values < known - doubt], default=known))


def _noise(value: float) -> float:
    return ROUNDING * max(abs(value), ROUNDING)
