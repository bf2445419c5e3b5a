"""Wen and Yin's Tables 5.2 to 5.4, on polynomials (their §5.3)."""

import math

import numpy as np
import pandas as pd
from scipy import stats

from hcbench.paper.lab import Lab
from hcbench.paper.value_tables import WEN_YIN, beside, own, printed
from hcbench.paper.verdicts import Check, Finding, Item, judged
from hcbench.paper.wen_yin_rules import (
    DEVIATIONS,
    DRAWS,
    EVALUATIONS_RULE,
    VALUE_WITHIN,
    evaluations_check,
    medians,
    no_worse,
    over_draws,
    value_checks,
    value_table,
)
from hcsolvers.core.arrays import Array

# For each row of Table 5.2, the paper's number of starts and the unit of its last printed digit.
ROWS = {
    "polynomial1": (10, 1e-4),
    "polynomial2": (10, 1e-4),
    "polynomial3": (1000, 1e-5),
    "polynomial4": (1000, 1e-4),
}
LEAST_CHANCE = float(stats.norm.sf(DEVIATIONS))
TAIL = 40  # the lowest value in so many belongs to the tail
# The maximum changes by at most the Frobenius norm of a change in the tensor. By the Gaussian
# Poincaré inequality, its standard deviation over tensors is then at most 1, at any size.
TENSOR_DEVIATION = 1.0


def _polynomial(lab: Lab, table: str, overrides: str, suffix: str = "") -> pd.DataFrame:
    family = f"+sweep=polynomial family.polynomial.tables=[{table}]"
    return lab.trials(f"polynomial-{table}{suffix}", [family, overrides])


def chance_of_least(values: Array, least: float, starts: int) -> float:
    """Estimates the chance that the least of `starts` draws like `values` is at most `least`.

    All are measured from a lower bound. Since `least` may lie below every value, a power law is
    fitted to the k lowest of the N values, which lie below u (Hill's estimator):

        P(value ≤ v) = (k / N) (v / u)^α,        1 / α = mean of log(u / value).
    """
    ordered, k = np.sort(values), len(values) // TAIL
    share = float(np.mean(ordered <= least))
    if not share and k and least > 0 and ordered[0] < ordered[k]:
        power = 1 / np.log(ordered[k] / ordered[:k]).mean()
        share = k / len(values) * (least / ordered[k]) ** power
    return 1 - (1 - share) ** starts


def _mean_check(name: str, values: Array, theirs: float) -> Check:
    starts, digit = ROWS[name]
    error = values.std(ddof=1) * math.sqrt(1 / len(values) + 1 / starts)
    holds = abs(values.mean() - theirs) <= DEVIATIONS * error + digit
    return Check(bool(holds), f"the mean on {name} is {values.mean():.7g} against {theirs:.7g}")


def _least_check(name: str, values: Array, theirs: float, bound: float) -> Check:
    starts, digit = ROWS[name]
    chance = chance_of_least(values - bound, theirs + digit / 2 - bound, starts)
    text = f"{starts:,} starts reach the published least on {name}, {theirs:.7g}, with chance"
    return Check(chance >= LEAST_CHANCE, f"{text} {chance:.2g}")


def _table_5_2(lab: Lab) -> Finding:
    starts = lab.pick("starts=30", "starts=2000", "starts=2000")
    few = _polynomial(lab, "5.2", "family.polynomial.rows=[1,2] starts=10", "-few")
    many = _polynomial(lab, "5.2", f"family.polynomial.rows=[3,4] {starts}")
    groups = pd.concat([few, many]).groupby("instance")["objective"]
    lab.covers(len(groups), len(ROWS))
    theirs = printed(WEN_YIN, "5.2").rename(columns={"best": "SDP", "cayley_bb": "least"})
    checks = []
    for name, values in groups:
        row = theirs.loc[str(name)].to_dict()
        checks.append(_mean_check(str(name), values.to_numpy(), row["mean"]))
        checks.append(_least_check(str(name), values.to_numpy(), row["least"], row["SDP"]))
    rule = (
        f"each mean is within {DEVIATIONS} standard errors and one printed digit of the paper's, "
        f"and as many of our starts as the paper took have a chance of at least {LEAST_CHANCE:.2%} "
        "of reaching its least value"
    )
    remark = (
        "The third polynomial has many local minima, so its least value is a matter of luck. Where "
        "none of our starts reaches the published one, we estimate the chance from a power law, "
        f"fitted to the distance of our lowest {1 / TAIL:.1%} of values from the SDP's lower bound."
    )
    ours = {"least": groups.min(), "mean": groups.mean(), "greatest": groups.max()}
    table = beside(ours, theirs, "The least, mean and greatest final value over all starts.")
    return judged(checks, rule, [table], remark)


def _table_5_3(lab: Lab) -> Finding:
    ours = own(_polynomial(lab, "5.3", "sizes=[20,30,40,50,60,80,100]"), "cayley_bb")
    lab.covers(len(ours), 7)
    remark = (
        "The paper's random graphs are not published, so we draw ours in the same way, each with a "
        "planted stable set of half its nodes."
    )
    table = value_table("5.3", {"cayley_bb": ours}, "The best of 10 starts, as in the paper.")
    return judged(value_checks("5.3", ours, maximize=True), no_worse(VALUE_WITHIN), [table], remark)


def _table_5_4(lab: Lab) -> Finding:
    every = "sizes=[2,5,10,20,30,40,50,60,70]"
    sizes = lab.pick("sizes=[2,5,10]", every, every)
    family = "+sweep=polynomial family.polynomial.tables=[5.4] family.polynomial.largest_tensor=70"
    ours = medians(over_draws(lab, "polynomial-5.4", f"{family} starts=1 {sizes}"))
    lab.covers(len(ours), 9)
    theirs = printed(WEN_YIN, "5.4").loc[ours.index]
    mean, published = ours["objective"].mean(skipna=False), theirs["cayley_bb"].mean()
    allowed = DEVIATIONS * TENSOR_DEVIATION * math.sqrt(2 / len(ours))
    text = f"the mean over the sizes is {mean:.2f} against {published:.2f}"
    checks = [Check(bool(abs(mean - published) <= allowed), text), evaluations_check("5.4", ours)]
    clear_lead = DEVIATIONS * TENSOR_DEVIATION
    for name, rival in theirs.query(f"cayley_bb - almax4 > {clear_lead}")["almax4"].items():
        value = ours["objective"][str(name)]
        checks.append(
            Check(bool(value > rival), f"{name} gives {value:.2f} against almax4's {rival}")
        )
    rule = (
        f"the mean value over the sizes is within {allowed:.2f} of the paper's; our value beats "
        f"almax4's wherever the paper's does so by more than {clear_lead:g}; and "
        f"{EVALUATIONS_RULE}"
    )
    remark = (
        "The paper's random tensors are not published, so we draw ours in the same way. The "
        f"maximum of such a tensor has a standard deviation of at most {TENSOR_DEVIATION:g}, and "
        f"the rule allows for {DEVIATIONS} standard deviations."
    )
    table = value_table("5.4", {"cayley_bb": ours}, f"The median of {DRAWS} tensors of each size.")
    return judged(checks, rule, [table], remark)


ITEMS = [
    Item("wen-yin-table-5.2", "Polynomials on a sphere", _table_5_2),
    Item("wen-yin-table-5.3", "Stability numbers", _table_5_3),
    Item("wen-yin-table-5.4", "Tensors on four spheres", _table_5_4),
]
