"""The shipped reference still says what the code does."""

from collections import defaultdict

import pytest

import hcbench
from hcbench.common.benchmarks import manifest
from hcbench.config.compose import compose_settings
from hcbench.graphs.labels import split_labels
from hcbench.plan import UNCOUNTED_KINDS
from hcbench.running.jobs import TrialJob
from hcbench.running.planning import make_plan
from hcbench.running.progress import Progress

# A descent amplifies the last bits of arithmetic, and those differ between CPUs. So the sample is
# of short runs, and a few of its rows may differ; a change to a solver or the protocol moves most.
ROWS_PER_ENTRANT = 2
MEMORY = 2e9  # bytes
TRIAL = ["family", "instance", "solver", "constraints"]


@pytest.fixture(scope="module")
def reference():
    return hcbench.load_reference("standard")


def rerun(sample, constraints):
    """Yields each row of the sample with the record that its trial gives now."""
    keys = {"solvers": list(sample["solver"].unique()), "constraints": [constraints]}
    keys |= {"families": list(sample["family"].unique()), "sizes": [50], "limit": 1}
    plan = make_plan(compose_settings(["+sweep=standard"], keys), "")
    trials = {(trial.case.instance.name, trial.solver.name): trial for trial in plan.trials()}
    for row in sample.itertuples():
        yield row, TrialJob(trials[row.instance, row.solver], MEMORY).run(Progress())


def test_a_sample_of_rows_comes_out_the_same(inside, reference):
    counted = reference[~reference["kind"].isin(UNCOUNTED_KINDS)]
    firsts = counted[counted["instance"].str.endswith("-50#1") & (counted["status"] != "skipped")]
    by_cost = firsts.sort_values("nfev", kind="stable")
    shortest = by_cost.groupby(["solver", "constraints"]).head(ROWS_PER_ENTRANT)
    agreed = defaultdict(list)
    for constraints, sample in shortest.groupby("constraints"):
        for row, record in rerun(sample, constraints):
            is_same = (row.nfev, row.success) == (record.nfev, record.success)
            agreed[row.solver, constraints].append(is_same)
    assert len(agreed) == counted.groupby(["solver", "constraints"]).ngroups
    everything = [same for own in agreed.values() for same in own]
    assert sum(everything) >= 0.8 * len(everything), agreed
    assert sum(not any(own) for own in agreed.values()) <= 1, agreed


def test_every_row_is_of_a_frozen_graph_and_every_success_visits_all_its_nodes(reference):
    nodes = {row["instance"]: int(row["n"]) for row in manifest("standard")}
    assert (reference["instance"].map(nodes) == reference["n"]).all()
    assert not reference.duplicated(TRIAL).any() and reference["nfev"].max() <= 1000
    solved = reference[reference["success"]]
    assert (solved["solution"].map(lambda text: len(set(split_labels(text)))) == solved["n"]).all()
