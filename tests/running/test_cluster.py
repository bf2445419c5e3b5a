"""A Dask cluster whose workers come and go, and whose machines differ from the sweep's."""

import itertools

import dask.config
import distributed
import pytest

import hcbench
from hcbench.running import cluster
from hcbench.store.store import Store
from support import BARE, TINY


@pytest.fixture
def empty(monkeypatch):
    """A cluster with no workers yet. Those that it gets are threads of this process."""
    monkeypatch.setattr(cluster, "PATIENCE_SECONDS", 0.05)
    with distributed.LocalCluster(
        n_workers=0,
        threads_per_worker=1,
        processes=False,
        protocol="tcp://",
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
    ) as started:
        yield started


def sweep_on(dask_cluster):
    address = dask_cluster.scheduler_address
    return *TINY, *BARE, "solvers=[npasa]", "executor=dask", f"scheduler={address}"


def test_without_workers_a_sweep_gives_up_and_keeps_its_trials(bench, empty):
    bench.call(*TINY, *BARE, "solvers=[npasa]", "starts=1", "workers=1")
    before = bench.trials()
    with dask.config.set(dask.config.collect_env({cluster.WAIT_VARIABLE: "200ms"})):
        said = bench.call(*sweep_on(empty), "starts=2", code=2).stderr
    assert said.count(f"`dask worker {empty.scheduler_address}`") == 1
    assert "no workers for 200.00 ms" in said and "the same command finishes the sweep" in said
    assert len(before) > 0 and bench.trials()["seconds"].equals(before["seconds"])


def test_a_sweep_outwaits_the_queue_but_not_jobs_that_expired(bench, empty, monkeypatch):
    monkeypatch.setattr(cluster, "FIRST_WORKER_SECONDS", 0.3)
    monkeypatch.setattr(cluster, "NEXT_WORKER_SECONDS", 0.1)
    assert "no workers for 300.00 ms" in bench.call(*sweep_on(empty), code=2).stderr
    empty.scale(1)
    empty.wait_for_workers(1)
    empty.scale(0)
    empty.sync(empty._correct_state)
    assert "no workers for 100.00 ms" in bench.call(*sweep_on(empty), code=2).stderr


@pytest.mark.parametrize("wait", ["soon", "", "-5", "3 fortnights"])
def test_a_wait_that_is_no_time_is_refused(bench, wait):
    with dask.config.set({cluster.WAIT_KEY: wait}):
        said = bench.call(*TINY, *BARE, "executor=dask", code=2).stderr
    assert f"{cluster.WAIT_VARIABLE} must be a time" in said


def test_the_default_limit_on_memory_is_that_of_the_workers_machine(bench, empty, monkeypatch):
    monkeypatch.setattr(cluster, "total_memory", lambda: 2e6)
    empty.scale(1)
    bench.call(*sweep_on(empty), "limit=1", "starts=1", code=1)
    assert set(bench.trials()["reason"]) == {"out of memory: killed above 0.001 GB"}
    bench.call(*sweep_on(empty), "limit=1", "starts=1", "memory_limit=4")


def test_each_trial_is_credited_to_the_machine_that_ran_it(bench, empty, monkeypatch):
    here, processors = cluster.environment(), itertools.cycle(["Node A", "Node B"])
    machines = property(lambda _: here | {"cpu": next(processors)})
    monkeypatch.setattr(cluster._Slot, "environment", machines)
    empty.scale(1)
    bench.call(*sweep_on(empty), "limit=1", "starts=4", "trace=true", "tracking=true")
    store = Store(bench.folder / "results" / "smoke")
    used = {run["key"]: run["environment"]["cpu"] for run in store.runs}
    assert sorted(used.values()) == ["Node A", "Node B"]
    credited = [used[row["run"]] for row in store.rows]
    assert credited.count("Node A") == credited.count("Node B") > 0
    assert len(hcbench.load_traces(str(store.folder))) == bench.trials()["nit"].sum() > 0
    assert "cpu Node A and Node B," in bench.call("history", "smoke@1").stdout
    assert "Node A and Node B" in {run.data.tags.get("cpu") for run in bench.runs()[1]}
