"""What an item finds, and the rules that turn comparisons into a verdict."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

from scipy import stats

from hcbench.analysis.statistics import mcnemar
from hcbench.paper.lab import Coverage, Lab
from hcbench.report.render.page import Plot, Table


class Outcome(StrEnum):
    """The verdicts that an item can receive. `MEANINGS` defines them."""

    REPRODUCED = "reproduced"
    DIFFERS = "differs"
    ILLUSTRATED = "illustrated"
    NOT_COMPARABLE = "not comparable"
    NOT_RUN = "not run"


MEANINGS = {
    Outcome.REPRODUCED: "every comparison with a published value holds, and each could have failed",
    Outcome.DIFFERS: "at least one comparison fails",
    Outcome.ILLUSTRATED: "we show the same kind of result, but do not test any published value",
    Outcome.NOT_COMPARABLE: "the paper's data or computer is not available",
    Outcome.NOT_RUN: "this machine lacks public data or an extra that the item needs",
}
REPRODUCED, DIFFERS, NOT_COMPARABLE = Outcome.REPRODUCED, Outcome.DIFFERS, Outcome.NOT_COMPARABLE
LEVEL, FACTOR = 0.05, 1.5
COUNTS_RULE = (
    "Fisher's exact test finds no difference between our success rates and the published ones at "
    f"the {LEVEL} significance level"
)
PAIRED_RULE = (
    "McNemar's exact test, which pairs our run and the published run on each problem, finds no "
    f"difference in success at the {LEVEL} significance level"
)
COST_RULE = f"each cost is within a factor of {FACTOR} of the published one"
SHOWN_MISSES = 4


class Check(NamedTuple):
    """One comparison of a result of ours with a published value."""

    holds: bool
    text: str  # ours against the published figure


class Judgement(NamedTuple):
    """An outcome and its detail."""

    outcome: Outcome
    detail: str

    def __str__(self) -> str:
        return f"{self.outcome}: {self.detail}"


@dataclass(frozen=True)
class Cause:
    """Why an item differs, with the runs that show it."""

    summary: str  # a few words, for the table of verdicts
    paragraphs: Sequence[str] = ()
    evidence: Sequence[Table | Plot] = ()


@dataclass(frozen=True)
class Finding:
    """The result of an item: its verdict, the rule and checks behind it, and what to show."""

    verdict: Judgement
    rule: str = ""
    parts: Sequence[Table | Plot] = ()
    remark: str = ""
    checks: Sequence[Check] = ()
    cause: Cause | None = None
    coverage: Coverage | None = None  # as the item gave it to `Lab.covers`

    @property
    def outcome(self) -> Outcome:
        """The verdict without its detail."""
        return self.verdict.outcome


class Item(NamedTuple):
    """One table or figure of a paper."""

    name: str
    title: str
    find: Callable[[Lab], Finding]
    explain: Callable[[Lab], Cause] | None = None  # called only if the item differs


def failed(checks: Sequence[Check]) -> str:
    """Says how many of the checks fail, as in "2 of 9 comparisons"."""
    return f"{sum(not check.holds for check in checks)} of {len(checks)} comparisons"


def judged(
    checks: Sequence[Check], rule: str, parts: Sequence[Table | Plot], remark: str = ""
) -> Finding:
    """Returns a finding that is reproduced if every check holds, and differs otherwise.

    Each check must compare a result of ours with a published value. With no checks, the item is not
    comparable. `rule` completes the sentence "This item counts as reproduced if".
    """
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
    """Returns the finding of an item that shows a similar result but tests no published value."""
    return Finding(Judgement(Outcome.ILLUSTRATED, reason), "", parts, remark)


def not_comparable(reason: str, parts: Sequence[Table | Plot] = (), remark: str = "") -> Finding:
    """Returns the finding of an item that cannot be compared with the paper, for `reason`."""
    return Finding(Judgement(NOT_COMPARABLE, reason), "", parts, remark)


def not_run(reason: str) -> Finding:
    """Returns the finding of an item for which this machine lacks public data or an extra."""
    return Finding(Judgement(Outcome.NOT_RUN, reason))


def same_count(what: str, ours: tuple[int, int], published: tuple[int, int]) -> Check:
    """Compares two success rates by Fisher's exact test (two-sided, on the 2 × 2 table).

    Each pair is a number of successes and a number of trials.
    """
    p = stats.fisher_exact([[won, tried - won] for won, tried in (ours, published)]).pvalue
    return Check(bool(p >= LEVEL), "{} solves {}/{} against {}/{}".format(what, *ours, *published))


def same_solved(what: str, ours: Sequence[bool], published: Sequence[bool]) -> Check:
    """Compares successes on the same problems, in the same order, by McNemar's exact test.

    Only the problems that exactly one side solves enter the test.
    """
    pairs = list(zip(ours, published, strict=True))
    p = mcnemar(pairs.count((True, False)), pairs.count((False, True)))
    return Check(p >= LEVEL, f"{what} solves {sum(ours)} of {len(pairs)} against {sum(published)}")


def same_cost(what: str, ours: float, published: float, factor: float = FACTOR) -> Check:
    """Checks that published / factor ≤ ours ≤ published × factor. A cost of NaN fails."""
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
    """Checks that our objective value is at most slightly worse than the published one.

    For a minimum, the check holds if

        (ours − published) / max(least_size, |published|) ≤ within,

    and for a maximum the difference changes sign. A value that is not finite fails.
    """
    size = max(least_size, abs(published))
    shortfall = (published - ours if maximize else ours - published) / size
    text = f"{what} {ours:.7g} against {published:.7g}"
    if shortfall > 0:
        text += f" ({100 * shortfall:.3g}% worse)"
    return Check(bool(math.isfinite(shortfall) and shortfall <= within), text)
