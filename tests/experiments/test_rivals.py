"""Reference entrants as rivals in comparisons and reports, and times from several machines."""

import math

import pandas as pd
import pytest

import hcbench
import toy_benchmark
from hcbench.common.calibration import REFERENCE_SECONDS
from hcbench.common.errors import UsageError
from hcbench.store import recorder


@pytest.fixture
def reference(desk, monkeypatch):
    return toy_benchmark.install(desk, monkeypatch)


def score_of(trials, solver):
    own = trials[trials["solver"] == solver]
    costs = own.loc[own["success"], "nfev"].clip(lower=1)
    return sum(100 * (1 - math.log(cost, 51)) for cost in costs) / len(own)


def test_a_sweep_is_compared_with_each_reference_solver(desk, reference):
    toy_benchmark.sweep("npasa")
    table = hcbench.compare("smoke", "reference").table.set_index("solver_b")
    assert set(table.index) == set(reference["solver"]) and set(table["pairs"]) == {7}
    assert table.loc["npasa", ["score_difference", "score_p"]].tolist() == [0, 1]
    lead = score_of(reference, "logdet") - score_of(reference, "npasa")
    assert lead and table.loc["logdet", "score_difference"] == pytest.approx(lead)
    assert math.isnan(table.loc["backtracking", "score_b"])

    for solvers in ("logdet", ["logdet", "npasa"]):
        turned = hcbench.compare("reference", "smoke", solvers=solvers).table
        assert turned["score_difference"].tolist() == pytest.approx([-lead])
    assert "A is smoke, and B is reference" in desk.run("compare", "smoke", "reference")
    assert (desk.results / "comparisons/smoke-vs-reference/index.html").exists()
    timed = hcbench.compare("smoke", "reference", solvers="logdet", cost="seconds")
    assert "the trials ran on different machines" in timed.remarks[0]
    with pytest.raises(UsageError, match="did you mean 'logdet'"):
        hcbench.compare("smoke", "reference", solvers="logdt")


@pytest.mark.parametrize(
    ("keys", "reason"), [({"seed": 3}, "seed is 3 here"), ({"benchmark": None}, "on a benchmark")]
)
def test_a_sweep_under_other_rules_is_refused(reference, keys, reason):
    toy_benchmark.sweep("npasa", limit=1, **keys)
    with pytest.raises(UsageError, match=reason):
        hcbench.compare("smoke", "reference")


def test_a_report_takes_reference_solvers_on_the_sweeps_graphs(desk, reference):
    toy_benchmark.sweep("npasa", sizes=[8])
    desk.run("report", "smoke", "--solvers", "npasa=Ours", "reference/npasa=Theirs", "logdet")
    report = desk.results / "smoke/report"
    summary = pd.read_csv(report / "tables/summary.csv")
    solved = reference[reference["n"] == 8].groupby("solver")["success"].sum()
    assert summary["solver"].tolist() == ["Ours", "Theirs", "logdet"]
    assert summary["solved"].tolist() == solved[["npasa", "npasa", "logdet"]].tolist()
    assert set(summary["of"]) == {5} and "Theirs" in (report / "tables/ranking.tex").read_text()
    assert "reference results: Theirs and logdet" in (report / "index.html").read_text()
    board = pd.read_csv(report / "tables/leaderboard.csv").set_index("solver")
    assert board.loc[["Ours", "Theirs"], "source"].tolist() == ["yours", "reference"]
    assert set(desk.trials()["solver"]) == {"npasa"}


def two_machines(**columns):
    """`slow` does half the work of `quick`, on a machine that is ten times slower."""
    solvers = {"slow": ("abacus", 5.0, 10), "quick": ("laptop", 1.0, 1)}
    return pd.DataFrame(
        {"instance": f"g{k}", "solver": name, "success": True, "nfev": 3, "machine": machine}
        | {"seconds": time, "work_seconds": time, "workload_seconds": slowness * REFERENCE_SECONDS}
        | columns
        for name, (machine, time, slowness) in solvers.items()
        for k in range(8)
    )


def test_times_from_two_machines_are_ranked_as_calibrated(capsys):
    trials = two_machines()
    summary = hcbench.summarize(trials).set_index("solver")
    assert list(summary["seconds_per_cycle"].items()) == [("slow", 0.5), ("quick", 1)]
    assert "times are calibrated" in capsys.readouterr().err
    assert hcbench.summarize(two_machines(machine="one"))["seconds_per_cycle"].tolist() == [1, 5]

    trials.loc[0, ["success", "work_seconds", "workload_seconds"]] = False, math.nan, math.nan
    assert hcbench.summarize(trials)["total_seconds"].tolist() == pytest.approx([8, 4])


def test_uncalibrated_times_from_two_machines_are_left_out(tmp_path):
    trials = two_machines()
    trials.loc[trials["solver"] == "slow", "workload_seconds"] = math.nan
    assert hcbench.summarize(trials)["seconds_per_cycle"].isna().all()
    for cost in ("seconds", "work_seconds"):
        with pytest.raises(UsageError, match="different machines: abacus and laptop"):
            hcbench.performance_profile(trials, cost)
    hcbench.performance_profile(trials, "seconds", solvers=["slow"])
    page = hcbench.write_report(trials, tmp_path).read_text()
    assert "Times are left out" in page and "ms per cycle" not in page and "least time" not in page
    assert not list(tmp_path.rglob("*time*"))


def test_the_reference_is_never_taken_for_the_users_machine():
    theirs = hcbench.load_reference().query("solver == 'logdet' and constraints == 'edges'")[:5]
    ours = theirs[["family", "instance", "constraints", "success", "nfev", "seconds"]]
    joined = pd.concat([theirs, ours.assign(solver="mine")])
    assert hcbench.summarize(joined)["seconds_per_cycle"].isna().all()


def test_sweeps_from_two_machines_are_not_compared_or_merged_by_time(desk, monkeypatch):
    toy_benchmark.sweep("npasa", benchmark=None, name="here")
    elsewhere = recorder.environment() | {"cpu": "Abacus 9"}
    monkeypatch.setattr(recorder, "environment", lambda: elsewhere)
    toy_benchmark.sweep("logdet", benchmark=None, name="there")
    found = hcbench.compare("here", "there", cost="seconds")
    assert found.table["cost_a"].isna().all() and not found.passes
    assert "times are left out" in str(found) and "Abacus 9" in str(found)
    merged = hcbench.merge(["here", "there"], "both", report=False, tracking=False)
    assert hcbench.summarize(merged)["seconds_per_cycle"].isna().all()
