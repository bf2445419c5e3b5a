"""Each rule passes the published result, and fails one that is just too far from it."""

import math

import pytest

from hcbench.paper.book import ITEMS
from hcbench.paper.verdicts import (
    Outcome,
    as_good,
    judged,
    same_cost,
    same_count,
    same_solved,
)
from paper_lab import PublishedLab

BY_NAME = {item.name: item for item in ITEMS}


def scaled(column, factor, where="start >= 0"):
    def change(trials):
        trials.loc[trials.eval(where), column] *= factor
        return trials

    return change


def put(column, value, where):
    def change(trials):
        trials.loc[trials.eval(where), column] = value
        return trials

    return change


def scattered(factor, where):
    """Ipopt's costs vary by half about their means, and these are multiplied by the factor."""

    def change(trials):
        own = trials["solver"] == "ipopt"
        trials.loc[own, "nfev"] *= 1 + 0.5 * (trials.loc[own, "start"] % 3 - 1)
        return scaled("nfev", factor, where)(trials)

    return change


def losing(count, where):
    """So many of these successes become failures."""

    def change(trials):
        lost = trials.query(f"success and {where}").index[:count]
        trials.loc[lost, ["success", "status"]] = False, "stalled"
        return trials

    return change


def outcome(name, change=lambda trials: trials):
    return BY_NAME[name].find(PublishedLab(name, change)).outcome


def costs(solver):
    return tuple(scaled("nfev", factor, f"solver == '{solver}'") for factor in (1.49, 1.51))


def cg_times(factor):
    """Ng's preconditioned runs take so many times the conjugate-gradient iterations."""

    def change(trials):
        own = trials["solver"] == "smoothing"
        trials.loc[own, "reason"] = trials.loc[own, "reason"].str.replace(
            r"\d+", lambda count: f"{int(count[0]) * factor:.0f}", regex=True
        )
        return trials

    return change


def values(within, where="start >= 0"):
    """A negative `within` is for a maximum."""
    return tuple(scaled("objective", 1 + share * within, where) for share in (0.95, 1.05))


def losses(most, where):
    return losing(most, where), losing(most + 1, where)


def gaps(name, limit):
    """The made-up best cost is 100."""
    return tuple(
        put("objective", 100 + limit + off, f"instance == '{name}'") for off in (-0.1, 0.1)
    )


ARCOPT, IPOPT, SR1 = "solver == 'arcopt'", "solver == 'ipopt'", "solver == 'sr1_arc'"
CUTEST = [("5.3", "1", "arcopt"), ("5.4", "2", "arcopt"), ("5.5", "3", "ipopt")]
CUTEST += [("5.6", "4", "sr1_arc"), ("5.7", "5", "bfgs_line")]
# An item, a result that its rule must pass, and a slightly worse one that it must fail.
THIRD = "instance == 'polynomial3'"
EDGES = [
    ("report-table-1", *losses(6, "n == 10 and constraints == 'stochastic'")),
    ("henderson-saddles", *(put("objective", -value, IPOPT) for value in (9e-7, 2e-6))),
    ("henderson-saddles", *(scaled("objective", 1 - off, ARCOPT) for off in (2e-7, 1e-6))),
    ("henderson-table-5.2", *losses(27, f"n == 14 and {ARCOPT}")),
    ("henderson-table-5.2", *costs("ipopt")),
    ("henderson-table-5.2", *(scaled("nfev", 1 / factor) for factor in (1.49, 1.51))),
    ("henderson-table-5.3", *losses(6, f"n == 24 and {ARCOPT}")),
    ("henderson-table-5.3", *costs("arcopt")),
    ("henderson-table-5.3", *(scattered(factor, f"n == 24 and {IPOPT}") for factor in (2, 6))),
    ("henderson-centres", *losses(14, ARCOPT)),
    ("henderson-centres", *(put("success", True, f"{IPOPT} and start < {k}") for k in (3, 4))),
    ("henderson-figure-5.1", *losses(29, ARCOPT)),
    ("henderson-figure-5.1", *(scaled("nfev", factor, ARCOPT) for factor in (4, 6))),
    ("henderson-figure-5.2", *costs("ipopt")),
    ("henderson-figure-5.2", *losses(2, f"n == 24 and {IPOPT}")),
    *((f"henderson-table-a.{table}", *costs(solver)) for _, table, solver in CUTEST),
    *(
        (name, *losses(5, f"solver == '{solver}' and family == 'cutest_a{table}'"))
        for figure, table, solver in CUTEST
        for name in (f"henderson-figure-{figure}", f"henderson-table-a.{table}")
        if name != "henderson-figure-5.5"  # its conclusion fails sooner
    ),
    ("henderson-figure-5.5", *losses(1, IPOPT)),
    ("henderson-figure-5.6", *(scaled("nfev", factor, SR1) for factor in (1.04, 1.08))),
    ("hager-table-1", *(scaled("nfev", f, "solver == 'pasa' and n == 10") for f in (1.49, 1.51))),
    ("hager-table-1", *losses(26, "n == 14 and solver == 'npasa'")),
    ("hager-table-2", *costs("npasa_cg")),
    ("hager-table-2", *losses(6, "n == 38 and solver == 'npasa'")),
    *((f"ng-table-6.{k}", *values(-0.005)) for k in range(2, 7)),
    ("ng-table-6.4", *values(-0.01, "instance == 'bqp250#3'")),
    *((name, cg_times(1.49), cg_times(1.51)) for name in ("ng-table-6.8", "ng-figure-6.1")),
    ("ng-table-6.12", *values(0.01, "instance == 'nug30'")),
    ("wen-yin-table-5.1", *values(1e-4, "instance == 'points300'")),
    ("wen-yin-table-5.2", *(scaled("objective", f, f"{THIRD} and start > 0") for f in (1.1, 1.2))),
    # The lowest values are raised a little, or until none comes near the published least.
    (
        "wen-yin-table-5.2",
        *(put("objective", v, f"{THIRD} and objective < {v}") for v in (6.4e-5, 3e-4)),
    ),
    ("wen-yin-table-5.4", *(scaled("objective", factor) for factor in (1.05, 1.2))),
    *((f"wen-yin-table-{table}", *values(0.034)) for table in ("5.7", "5.8")),
    *((f"wen-yin-table-5.{k}", *costs("cayley_bb")) for k in (1, 4, 5, 6, 7, 8)),
    ("wen-yin-table-5.3", *values(-1e-4)),
    ("wen-yin-table-5.5", *values(-1e-4, "instance == 'G81'")),
    ("wen-yin-table-5.6", *values(0.01, "instance == 'n500-rank20'")),
    ("wen-yin-table-5.9", *values(1e-6)),
    ("wen-yin-table-5.9", *costs("cayley_bb")),
    # Every start is better than the published median; and only a few problems are recovered.
    ("wen-yin-table-5.11", *(scaled("objective", 0.4, f"start >= {k}") for k in (3, 1))),
    ("wen-yin-table-5.11", *(scaled("objective", 1.00001, f"best > {v}") for v in (5000, 100))),
    ("wen-yin-table-5.12", *gaps("sko100a", 3)),
]
WITHOUT_SWEEPS = ["report-iterations", "report-figure-1", "report-figure-2", "report-figure-5"]
WITHOUT_SWEEPS += ["report-steepest-descent", "report-working-set"]


@pytest.mark.parametrize(("name", "near", "wrong"), EDGES, ids=[edge[0] for edge in EDGES])
def test_a_rule_passes_a_near_result_and_fails_a_wrong_one(name, near, wrong):
    assert outcome(name, near) is Outcome.REPRODUCED
    assert outcome(name, wrong) is Outcome.DIFFERS


def test_no_item_is_reproduced_without_a_test_that_it_can_fail():
    tested = {edge[0] for edge in EDGES} | set(WITHOUT_SWEEPS)
    lab = PublishedLab()
    lab.scale = "quick"
    others = {name: item.find(lab).outcome for name, item in BY_NAME.items() if name not in tested}
    assert set(others.values()) == {Outcome.ILLUSTRATED, Outcome.NOT_COMPARABLE}
    assert others["wen-yin-table-5.10"] is Outcome.NOT_COMPARABLE
    assert others["hager-figure-1"] is others["report-figure-3"] is Outcome.ILLUSTRATED


def test_one_failed_comparison_makes_an_item_differ():
    agreeing = [
        same_count("a", (450, 571), (452, 571)),
        same_cost("b", 20, 22),
        as_good("c", 99, 100, 0),
    ]
    assert judged(agreeing, "", []).outcome == "reproduced"
    for check in (
        same_count("a", (278, 571), (405, 571)),
        same_solved("a", [True] * 6, [False] * 6),
        same_cost("b", 10, 22),
        same_cost("b", math.nan, 22),
        as_good("c", 99, 100, 0.005, maximize=True),
        as_good("d", math.nan, 100, 1),
    ):
        assert str(judged([*agreeing, check], "", []).verdict).startswith("differs: in 1 of 4")
    assert judged([], "", []).outcome == "not comparable"
