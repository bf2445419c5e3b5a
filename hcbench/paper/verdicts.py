"""What an item finds, and the rules that turn comparisons into a verdict."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from scipy import stats

from hcbench.paper.lab import Lab
from hcbench.report.page import Plot, Table

REPRODUCED, DIFFERS, NOT_COMPARABLE = "reproduced", "differs", "not comparable"
LEVEL, FACTOR = 0.05, 1.5
COUNTS_RULE = (
    f"Fisher's exact test finds no difference in a count of successes at the {LEVEL} level"
)
COST_RULE = f"each cost is within a factor of {FACTOR} of the published one"
SHOWN_MISSES = 4


class Check(NamedTuple):
    holds: bool
    text: str  # ours against the published figure


@dataclass(frozen=True)
class Finding:
    verdict: str
    rule: str = ""
    parts: Sequence[Table | Plot] = ()
    remark: str = ""

    @property
    def outcome(self) -> str:
        return self.verdict.partition(":")[0]


class Item(NamedTuple):
    name: str
    title: str
    find: Callable[[Lab], Finding]


def judged(
    checks: Sequence[Check], rule: str, parts: Sequence[Table | Plot], remark: str = ""
) -> Finding:
    misses = [check.text for check in checks if not check.holds]
    verdict = f"{REPRODUCED}: {len(checks)} of {len(checks)} comparisons hold"
    if not checks:
        verdict = f"{NOT_COMPARABLE}: none of the published cases was run at this scale"
    elif misses:
        more = f"; and {len(misses) - SHOWN_MISSES} more" if len(misses) > SHOWN_MISSES else ""
        shown = "; ".join(misses[:SHOWN_MISSES])
        verdict = f"{DIFFERS}: in {len(misses)} of {len(checks)} comparisons: {shown}{more}"
    return Finding(verdict, rule, parts, remark)


def not_comparable(reason: str, parts: Sequence[Table | Plot] = (), remark: str = "") -> Finding:
    return Finding(f"{NOT_COMPARABLE}: {reason}", "", parts, remark)


def same_count(what: str, ours: tuple[int, int], published: tuple[int, int]) -> Check:
    """Each pair is successes and trials."""
    p = stats.fisher_exact([[won, tried - won] for won, tried in (ours, published)]).pvalue
    return Check(bool(p >= LEVEL), "{} solves {}/{} against {}/{}".format(what, *ours, *published))


def same_cost(what: str, ours: float, published: float, factor: float = FACTOR) -> Check:
    holds = published / factor <= ours <= published * factor
    return Check(bool(holds), f"{what} {ours:.4g} against {published:.4g}")


def as_good(
    what: str, ours: float, published: float, within: float, maximize: bool = False
) -> Check:
    """No worse by more than a share `within`, of the larger of 1 and the published size."""
    shortfall = (published - ours if maximize else ours - published) / max(1.0, abs(published))
    text = f"{what} {ours:.7g} against {published:.7g} ({100 * shortfall:.2g}% worse)"
    return Check(math.isfinite(shortfall) and shortfall <= within, text)
