import numpy as np
import pandas as pd
import pytest
from scipy import stats

from hcbench import compare
from hcbench.analysis.comparisons import Verdict, compare_trials

CENSUS = {"sizes": [10]}  # 17 Hamiltonian graphs, and 2 others


def rows(success, nfev=1, starts=1, status="stalled"):
    places = np.arange(len(success))
    names = {"family": "f", "instance": places // starts, "start": places % starts}
    measured = {"success": np.array(success, bool), "nfev": nfev, "status": status}
    return pd.DataFrame(names | measured | {"kind": "descent", "hamiltonian": True})


def test_the_test_on_success_is_the_exact_binomial_one_whatever_the_order():
    first, second = rows([1] * 9 + [0] + [1] * 5), rows([0] * 9 + [1] + [1] * 5)
    result = compare_trials(first, second[::-1])
    assert (result.solved, result.gained, result.lost) == ((14, 6), 1, 9)
    assert result.success_p == pytest.approx(stats.binomtest(1, 10).pvalue)
    assert result.cost == (15 / 14, 15 / 6) and result.verdict == Verdict.WORSE
    assert compare_trials(second, first).verdict == Verdict.BETTER


def test_many_starts_on_one_instance_are_one_piece_of_evidence():
    result = compare_trials(rows([1] * 200, starts=20), rows([0] * 20 + [1] * 180, starts=20))
    assert result.lost == 20 and result.verdict == Verdict.UNCLEAR


def test_to_skip_what_the_other_solves_is_a_loss():
    skipped = rows([0] * 8, nfev=0, status="skipped")
    assert compare_trials(rows([1] * 8), skipped).verdict == Verdict.WORSE
    assert compare_trials(skipped, skipped).pairs == 0


def test_equal_solvers_seldom_fail_the_check():
    rng = np.random.default_rng(0)
    draws = (rows(rng.random(30) < 0.7, rng.geometric(0.1, 30)) for _ in range(200))
    verdicts = [compare_trials(own, next(draws)).verdict for own in draws]
    assert verdicts.count(Verdict.WORSE) <= 8


def test_check_guards_a_solver_against_more_cost_and_fewer_cycles(desk):
    desk.sweep("mine:solve", "mine:idle", **CENSUS)
    solved = desk.table.query("success")["instance"].tolist()
    desk.edit("waste=0", "waste=3")
    desk.sweep("mine:solve", "mine:idle", **CENSUS)
    desk.edit("hcsolvers.npasa(problem, x0)", "x0")
    desk.sweep("mine:solve", "mine:idle", **CENSUS)

    costlier, same = compare("smoke@1", "smoke@2").matches
    assert np.diff(costlier.result.cost) == pytest.approx(3 * 17 / len(solved))
    assert (costlier.result.verdict, same.result.verdict) == (Verdict.WORSE, Verdict.UNCLEAR)
    assert not compare("smoke@2", "smoke@1").is_worse
    assert "nothing in config" in desk.run("compare", "smoke@3", "results/smoke", "--check")

    printed = desk.run("compare", "smoke@1", "smoke@3", "--check", code=1)
    wanted = ["mine:solve: source changed", "-    return hcsolvers.npasa", "+    return x0"]
    assert all(words in printed for words in [*wanted, solved[0]]), printed
    folder = desk.results / "comparisons/smoke@1-vs-smoke@3"
    assert pd.read_csv(next(folder.rglob("flipped.csv")))["instance"].tolist() == solved
    profile = next(folder.rglob("profile.svg"))
    assert profile.stat().st_size and "B: mine:solve" in profile.with_suffix(".csv").read_text()


def test_a_solver_pairs_with_its_variant_under_another_name(desk):
    tuned = {"tuned": {"target": "mine:solve", "waste": 2}}
    desk.sweep("mine:solve", name="plain")
    desk.sweep("tuned", solver=tuned, name="variant", seed=1)
    desk.sweep("mine:solve", "tuned", solver=tuned, name="both")
    (match,) = compare("plain", "variant").matches
    assert (match.first.solver, match.second.solver) == ("mine:solve", "tuned")
    printed = desk.run("compare", "both", "both", "--solvers", "mine:solve", "tuned")
    assert "mine:solve → tuned: waste changed from unset to 2" in printed
    assert "no difference can be significant" in printed
    assert "mean 'tuned'" in desk.run("compare", "both", "both", "--solvers", "tunde", code=2)


def test_other_graphs_of_the_same_names_are_not_paired(desk):
    for seed in (0, 1):
        desk.sweep("mine:idle", families=["random_cubic"], sizes=[12], count=2, seed=seed)
    printed = desk.run("compare", "smoke@1", "smoke@2", code=2)
    assert "no trial in common" in printed and "differ under one name" in printed


def test_both_sides_are_held_to_the_best_value_of_either(desk):
    for name, solver in (("idle", "mine:idle"), ("real", "cayley_bb")):
        desk.sweep(solver, name=name, families=["thomson"], sizes=[23])
        assert desk.table["success"].all()  # alone, each has the best value that is known
    (match,) = compare("idle", "real").matches
    assert match.result.solved == (0, 1)


def test_copies_of_one_graph_are_one_piece_of_evidence():
    copies = {"copy_of": ["", *["f/0"] * 19]}
    result = compare_trials(rows([1] * 20).assign(**copies), rows([0] * 20).assign(**copies))
    assert (result.graphs, result.verdict) == (1, Verdict.UNCLEAR)


@pytest.mark.parametrize(("factor", "verdict"), [(1.3, Verdict.UNCLEAR), (2.0, Verdict.WORSE)])
def test_a_change_in_time_must_exceed_the_noise_between_runs(factor, verdict):
    first, second = (rows([1] * 30).assign(seconds=k * np.linspace(1, 2, 30)) for k in (1, factor))
    assert compare_trials(first, second, "seconds").verdict == verdict


def test_check_fails_where_most_trials_are_missing(desk):
    desk.sweep("mine:idle", name="whole", **CENSUS)
    desk.sweep("mine:idle", name="part", limit=2, **CENSUS)
    assert "fails: B has only 2 of A's" in desk.run("compare", "whole", "part", "--check", code=1)
    desk.run("compare", "part", "whole", "--check")
    # A merge plans every solver on every instance, so this one is unfinished.
    desk.sweep("mine:solve", name="other", limit=2, **CENSUS)
    desk.run("merge", "whole", "other", "--name", "both", "--no-report", "--no-tracking")
    assert not compare("both", "both", solvers=["mine:idle"]).faults
    assert "B lacks" in compare("other", "both").faults[0]


def test_check_still_guards_a_few_graphs_with_many_starts(desk):
    for name, waste in (("a", 0), ("b", 50)):
        solver = {"own": {"target": "mine:solve", "waste": waste}}
        desk.sweep("own", solver=solver, name=name, limit=2, starts=8, start="random")
    comparison = compare("a", "b")
    assert not comparison.is_worse and "start by start" in comparison.faults[0]
