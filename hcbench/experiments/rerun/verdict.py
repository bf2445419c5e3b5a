"""Tells rounding from a false count, given stored rows and their reruns.

On another processor a descent may take another path, so a rerun may differ from an honest row. But
neither run is then favoured, whereas a forgery leans one way, or claims what cannot be.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from scipy.stats import wilcoxon

from hcbench.plan import Trial
from hcbench.problems.task import CYCLE
from hcbench.store.differences import some

LEVEL = 0.01  # the most that the test for bias may err, over all its groups
FEWEST = 8  # differences that can reach that level: 2 / 2⁸ < 0.01
OUTCOME = math.log(10)  # a lost success weighs as much as ten times the evaluations
TIME_FACTOR = 10.0  # more than any difference between two machines
UNRUN = ("error", "skipped")
Row = Mapping[str, Any]


@dataclass(frozen=True)
class Pair:
    """A stored row, and the row of its rerun."""

    trial: Trial
    stored: Row
    rerun: Row

    @property
    def solver(self) -> str:
        return self.trial.solver_label

    @property
    def has_failed_to_run(self) -> bool:
        """Whether only the rerun ended in an error or a refusal."""
        return self.rerun["status"] in UNRUN and self.stored["status"] not in UNRUN

    @property
    def is_cut_short(self) -> bool:
        """Whether the clock ended one run before it had spent as much as the other."""
        sides = (self.stored, self.rerun), (self.rerun, self.stored)
        return any(a["status"] == "timeout" and a["nfev"] <= b["nfev"] for a, b in sides)

    @property
    def advantage(self) -> float:
        """How much better the stored row is: log(rerun's evaluations / stored ones), or more."""
        stored, rerun, instance = self.stored, self.rerun, self.trial.case.instance
        if self.has_failed_to_run or self.is_cut_short:
            return 0.0
        saving = math.log(max(rerun["nfev"], 0.5) / max(stored["nfev"], 0.5))
        lead = stored["success"] - rerun["success"]
        values = stored["objective"], rerun["objective"]
        is_valued = instance.kind != CYCLE and stored["success"] and rerun["success"]
        if is_valued and not math.isclose(*values, rel_tol=1e-6, abs_tol=1e-6):
            lead = 1 if (values[0] > values[1]) == instance.maximize else -1
        return lead * (OUTCOME + abs(saving)) if lead else saving

    @property
    def slowness(self) -> float:
        """How many times as long as stored the rerun took, allowing for any further evaluations."""
        stored, rerun = self.stored, self.rerun
        # `work_seconds` leaves out any wait for a processor, so a busy machine raises no alarm.
        solving = _ratio(min(rerun["seconds"], rerun["work_seconds"]), stored["seconds"])
        work = _ratio(rerun["work_seconds"], stored["work_seconds"])
        calibrated = work * _ratio(stored["workload_seconds"], rerun["workload_seconds"])
        ratios = solving, work, calibrated
        more_work = max(1.0, rerun["nfev"] / max(stored["nfev"], 1))
        return max((own for own in ratios if not math.isnan(own)), default=0.0) / more_work

    def __str__(self) -> str:
        case, formulation = self.trial.case, self.trial.formulation
        stored, rerun = (
            f"{'success' if row['success'] else row['status']} after {row['nfev']} evaluations "
            f"and {row['seconds']:.2g} s"
            for row in (self.stored, self.rerun)
        )
        trial = f"{case.instance.name}, {formulation.name}, start {self.trial.start}"
        return f"{self.solver} on {trial}: stored {stored}, rerun {rerun}"


def _ratio(seconds: float, other: float) -> float:
    return seconds / max(other, 1e-9)


class Verdict(NamedTuple):
    """What to tell the user, whether the store is false, and whether all trials could be rerun."""

    lines: list[str]
    is_false: bool
    is_complete: bool


def judge(pairs: list[Pair], population: int, is_same_hcbench: bool = True) -> Verdict:
    """The verdict on a store of `population` rows, from a random sample of them."""
    unrun = [pair for pair in pairs if pair.has_failed_to_run]
    differing = [pair for pair in pairs if pair.advantage]
    cut_short = sum(pair.is_cut_short and not pair.has_failed_to_run for pair in pairs)
    same = len(pairs) - len(unrun) - len(differing) - cut_short
    better = sum(pair.advantage > 0 for pair in differing)
    lines = [
        f"{same} agree, {better} are better in the store, {len(differing) - better} are worse"
        + (f", {cut_short} met the time limit and cannot be compared" if cut_short else "")
    ]
    lines += [f"  {pair}" for pair in sorted(differing, key=lambda own: -abs(own.advantage))[:5]]
    if unrun:
        causes = sorted({f"{pair.solver}: {pair.rerun['reason']}" for pair in unrun})
        lines.append(f"NOT CHECKED: {len(unrun)} could not be rerun ({some(causes)})")
    findings = [*_first_guesses(differing), *_biases(differing), *_false_times(pairs)]
    lines += findings
    if differing and not is_same_hcbench:
        lines.append("hcbench's own code has changed since, so check with the author's version too")
    if not findings and not unrun:
        lines.append(_reassurance(differing, same, population))
    return Verdict(lines, bool(findings), not unrun)


def _first_guesses(differing: list[Pair]) -> Iterator[str]:
    """Rounding errors need steps in which to grow, so they do not undo a success at once."""

    def is_immediate(row: Row) -> bool:
        return bool(row["success"] and row["nfev"] <= 1)

    claimed = [own for own in differing if is_immediate(own.stored) and own.rerun["nfev"] > 1]
    # A solver that is not seeded, or a tie at the start, gives such luck to either side.
    lucky = {own.solver for own in differing if is_immediate(own.rerun)}
    if false := [own for own in claimed if own.solver not in lucky]:
        yield (
            f"FALSE COUNT: {len(false)} stored successes at the first evaluation do not recur, "
            f"as in {false[0]}"
        )


def _biases(differing: list[Pair]) -> Iterator[str]:
    """Wilcoxon's signed-rank test for each solver and for all, with Bonferroni's correction."""
    groups = defaultdict(list)
    # Starts that repeat one descent are one observation.
    for pair in {(own.solver, own.trial.case.id, own.advantage): own for own in differing}.values():
        # Blind rows stand apart, since an entrant gains by making them worse.
        groups["all blind runs" if pair.trial.is_blind else "all solvers"].append(pair.advantage)
        groups[pair.solver].append(pair.advantage)
    # A pool that holds only one solver's differences is no further test.
    tested = {tuple(own): name for name, own in groups.items() if len(own) >= FEWEST}
    for advantages, name in tested.items():
        method = "exact" if len(advantages) <= 50 else "approx"
        if (p := len(tested) * wilcoxon(advantages, method=method).pvalue) < LEVEL:
            better = sum(own > 0 for own in advantages)
            yield (
                f"FALSE COUNT: the differences of {name} lean one way, by {better} to "
                f"{len(advantages) - better}, which rounding does not explain (p = {p:.1g})"
            )


def _false_times(pairs: list[Pair]) -> Iterator[str]:
    if slow := [own for own in pairs if own.slowness > TIME_FACTOR and not own.has_failed_to_run]:
        worst = max(slow, key=lambda own: own.slowness)
        yield (
            f"FALSE TIME: {len(slow)} reruns took over {TIME_FACTOR:g} times the stored or "
            f"calibrated time, and up to {worst.slowness:.3g} times, as in {worst}"
        )


def _reassurance(differing: list[Pair], same: int, population: int) -> str:
    """What a sample in which nothing is false does show."""
    compared = same + len(differing)
    if differing and len(differing) < FEWEST:
        advice = "" if compared == population else "; rerun more trials"
        return (
            f"the sample is too small to tell rounding from a false count, which takes {FEWEST} "
            f"differences{advice}"
        )
    if differing:
        return "no sign of a false count: the differences do not lean one way beyond chance"
    if compared and compared == population:
        return "no false count: every row was repeated"
    # If a share s of the rows differs, the sample misses them all with a chance below (1 − s)ⁿ.
    share = 1 - 0.05 ** (1 / compared) if compared else 1.0
    opening = "the sample is too small to tell" if share > 0.1 else "no sign of a false count"
    return f"{opening}: up to {share:.0%} of the rows could still differ (at 95% confidence)"
