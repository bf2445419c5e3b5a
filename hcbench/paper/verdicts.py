"""What an item finds, and the rules that turn comparisons into a verdict."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple, Self

from scipy import stats

from hcbench.paper.lab import Lab
from hcbench.report.render.page import Plot, Table
from hcbench.report.stats.statistics import mcnemar


class Outcome(StrEnum):
    REPRODUCED = "reproduced"
    DIFFERS = "differs"
    ILLUSTRATED = "illustrated"
    NOT_COMPARABLE = "not comparable"


MEANINGS = {
    Outcome.REPRODUCED: "every comparison with a published value holds, and each could have failed",
    Outcome.DIFFERS: "at least one comparison fails",
    Outcome.ILLUSTRATED: "we show the same kind of result, but test no published value",
    Outcome.NOT_COMPARABLE: "the paper's data or machine cannot be had",
}
REPRODUCED, DIFFERS, NOT_COMPARABLE = Outcome.REPRODUCED, Outcome.DIFFERS, Outcome.NOT_COMPARABLE
LEVEL, FACTOR = 0.05, 1.5
COUNTS_RULE = (
    f"Fisher's exact test finds no difference in a count of successes at the {LEVEL} level"
)
PAIRED_RULE = (
    f"McNemar's exact test finds no difference in which problems are solved, at the {LEVEL} level"
)
COST_RULE = f"each cost is within a factor of {FACTOR} of the published one"
SHOWN_MISSES = 4


class Check(NamedTuple):
    holds: bool
    text: str  # ours against the published figure


class Judgement(str):
    """An outcome and its detail. As text it reads "differs: in 1 of 4 comparisons"."""

    outcome: Outcome
    detail: str

    def __new__(cls, outcome: Outcome, detail: str) -> Self:
        self = super().__new__(cls, f"{outcome}: {detail}")
        self.outcome, self.detail = outcome, detail
        return self


@dataclass(frozen=True)
class Cause:
    """Why an item differs, with the runs that show it."""

    summary: str  # a few words, for the table of verdicts
    paragraphs: Sequence[str] = ()
    evidence: Sequence[Table | Plot] = ()


@dataclass(frozen=True)
class Finding:
    verdict: Judgement
    rule: str = ""
    parts: Sequence[Table | Plot] = ()
    remark: str = ""
    checks: Sequence[Check] = ()
    cause: Cause | None = None

    def __post_init__(self) -> None:
        text: str = self.verdict
        if not isinstance(text, Judgement):  # the released class took plain text
            outcome, _, detail = text.partition(":")
            object.__setattr__(self, "verdict", Judgement(Outcome(outcome), detail.strip()))

    @property
    def outcome(self) -> Outcome:
        return self.verdict.outcome


class Item(NamedTuple):
    """One table or figure of a paper."""

    name: str
    title: str
    find: Callable[[Lab], Finding]
    explain: Callable[[Lab], Cause] | None = None  # asked only if the item differs


def failed(checks: Sequence[Check]) -> str:
    return f"{sum(not check.holds for check in checks)} of {len(checks)} comparisons"


def judged(
    checks: Sequence[Check], rule: str, parts: Sequence[Table | Plot], remark: str = ""
) -> Finding:
    """Each check must compare a result of ours with a published value."""
    misses = [check.text for check in checks if not check.holds]
    verdict = Judgement(REPRODUCED, f"{len(checks)} of {len(checks)} comparisons hold")
    if not checks:
        verdict = Judgement(NOT_COMPARABLE, "none of the published cases was run at this scale")
    elif misses:
        more = f"; and {len(misses) - SHOWN_MISSES} more" if len(misses) > SHOWN_MISSES else ""
        shown = "; ".join(misses[:SHOWN_MISSES])
        verdict = Judgement(DIFFERS, f"in {failed(checks)}: {shown}{more}")
    return Finding(verdict, rule, parts, remark, checks)


def illustrated(reason: str, parts: Sequence[Table | Plot], remark: str = "") -> Finding:
    return Finding(Judgement(Outcome.ILLUSTRATED, reason), "", parts, remark)


def not_comparable(reason: str, parts: Sequence[Table | Plot] = (), remark: str = "") -> Finding:
    return Finding(Judgement(NOT_COMPARABLE, reason), "", parts, remark)


def same_count(what: str, ours: tuple[int, int], published: tuple[int, int]) -> Check:
    """Each pair is successes and trials."""
    p = stats.fisher_exact([[won, tried - won] for won, tried in (ours, published)]).pvalue
    return Check(bool(p >= LEVEL), "{} solves {}/{} against {}/{}".format(what, *ours, *published))


def same_solved(what: str, ours: Sequence[bool], published: Sequence[bool]) -> Check:
    """Each holds the successes on the same problems, in the same order."""
    pairs = list(zip(ours, published, strict=True))
    p = mcnemar(pairs.count((True, False)), pairs.count((False, True)))
    return Check(p >= LEVEL, f"{what} solves {sum(ours)} of {len(pairs)} against {sum(published)}")


def same_cost(what: str, ours: float, published: float, factor: float = FACTOR) -> Check:
    holds = published / factor <= ours <= published * factor
    return Check(bool(holds), f"{what} {ours:.4g} against {published:.4g}")


def as_good(
    what: str,
    ours: float,
    published: float,
    within: float,
    maximize: bool = False,
    least_size: float = 1.0,
) -> Check:
    """No worse by more than a share `within`, of the larger of `least_size` and the published."""
    size = max(least_size, abs(published))
    shortfall = (published - ours if maximize else ours - published) / size
    text = f"{what} {ours:.7g} against {published:.7g}"
    if shortfall > 0:
        text += f" ({100 * shortfall:.3g}% worse)"
    return Check(bool(math.isfinite(shortfall) and shortfall <= within), text)
