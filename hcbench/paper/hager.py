"""Hager and Tarzanagh's Tables 1 and 2, and Figure 1."""

import numpy as np

from hcbench.paper.cycle_tables import census_sizes, cycle_table, published_starts
from hcbench.paper.henderson import cheapest_shares, cutest_trials, profile_plot
from hcbench.paper.lab import Lab
from hcbench.paper.verdicts import Check, Finding, Item, judged
from hcbench.report.sweep_tables import cost_table

SOURCE = "Hager and Tarzanagh"
SOLVERS = "solvers=[npasa,npasa_cg,pasa,ipopt]"
RECONSTRUCTED = "Our three PASA solvers are reconstructions, and runs end at the first cycle. "


def _table_1(lab: Lab) -> Finding:
    overrides = ["families=[cubic_census] start=perturbed", SOLVERS, census_sizes(lab)]
    remark = (
        "The paper does not name its starting point. From the exact centre, PASA and NPASA-CG end "
        "at a symmetric saddle, so all solvers start from the perturbed centre. Its totals (468, "
        "440, 409) are kept as printed, though their parts add up to 467, 436 and 406."
    )
    return cycle_table(lab.trials("hager-census", overrides), SOURCE, "1", RECONSTRUCTED + remark)


def _table_2(lab: Lab) -> Finding:
    trials = lab.trials("hager-haythorpe", ["+sweep=haythorpe", SOLVERS, published_starts(lab)])
    remark = (
        "The starts are Henderson's. The paper's Ipopt counts and totals are those of his Table "
        "5.3, where the totals cover successful runs only; they are kept as printed."
    )
    return cycle_table(trials, SOURCE, "2", RECONSTRUCTED + remark)


def _figure_1(lab: Lab) -> Finding:
    costs = cost_table(cutest_trials(lab, "A.3"), "nfev", ["npasa", "npasa_cg", "pasa", "ipopt"])
    costs = costs[np.isfinite(costs).all(axis=1)]
    shares = cheapest_shares(costs)
    checks = [
        Check(shares["npasa"] == shares.max(), f"{shares.idxmax()} is most often cheapest"),
        Check(
            abs(shares["npasa"] - 0.7) <= 0.15,
            f"npasa is cheapest on {shares['npasa']:.0%}, not 70%",
        ),
    ]
    remark = (
        "The paper does not list its 55 problems, so these are Henderson's linearly constrained "
        "ones. As in the paper, only problems on which all reach the same value are kept."
    )
    rule = "NPASA is most often cheapest, on a share within 15 points of the published 70%"
    return judged(checks, rule, [profile_plot(costs, "Performance profile")], remark)


ITEMS = [
    Item("hager-table-1", "The 571 cubic graphs", _table_1),
    Item("hager-table-2", "Haythorpe's four graphs", _table_2),
    Item("hager-figure-1", "Profile on polyhedral CUTEst problems", _figure_1),
]
