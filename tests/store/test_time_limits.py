"""A new `time_limit` reruns only the trials that it could change."""

import itertools

import pytest

import hcbench

# The clock is the solver's to set, so nothing here waits or depends on the machine's speed.
CLOCK = """
    import time

    def quick(problem, x0):
        time.elapse(1)
        return x0

    def slow(problem, x0):
        time.elapse(50)
        return x0
"""
BOTH = "clock:quick", "clock:slow"
QUIET = {"report": False, "tracking": False}


@pytest.fixture
def timed(desk, monkeypatch):
    elapsed, ticks = [], itertools.count(1)
    monkeypatch.setattr("time.elapse", elapsed.append, raising=False)
    monkeypatch.setattr("time.monotonic_ns", lambda: sum(elapsed) * 10**9 + next(ticks))
    desk.write("clock.py", CLOCK)
    return desk


def test_a_limit_reruns_the_trials_that_reach_it(timed):
    steps = [(10, 2, "timeout"), (100, 1, "returned"), (None, 0, "returned")]
    steps += [(20, 1, "timeout"), (10, 0, "timeout")]
    for limit, run, status in steps:
        assert f"{run} trials run" in timed.sweep(*BOTH, limit=1, time_limit=limit)
        assert timed.table["status"].tolist() == ["returned", status]
    for number, (*_, status) in enumerate(steps, 1):
        assert hcbench.load_trials(f"smoke@{number}")["status"][1] == status


def test_a_merge_judges_every_trial_under_one_limit(timed):
    def merged(*names):
        table = hcbench.merge(names, "all", **QUIET)
        return timed.store("all").plan().protocol.time_limit, table["status"].tolist()

    timed.sweep("clock:quick", name="quick", limit=1, time_limit=10)
    timed.sweep("clock:slow", name="cut", limit=1, time_limit=10)
    timed.sweep("clock:slow", name="long", limit=1, time_limit=100)
    timed.sweep(solvers={"twin": "clock:slow"}, name="twin", limit=1, time_limit=100)
    assert merged("quick", "long") == (100, ["returned", "returned"])
    assert merged("cut", "long") == (100, ["returned"])
    assert merged("cut", "twin") == (10, ["timeout", "timeout"])
