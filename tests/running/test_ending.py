"""Once a trial has ended, its verdict stands and its solver is stopped."""

import signal

import pytest

STUBBORN = """
    import contextlib
    import time
    from hcsolvers import npasa

    def polite(problem, x0):
        while not problem.stopped:
            npasa(problem, x0)
            x0 = problem.random_point()

    def forever(problem, x0):
        while True:
            npasa(problem, x0)
            x0 = problem.random_point()

    def deaf(problem, x0):
        while True:
            try:
                forever(problem, x0)
            except:
                pass

    def sleepy(problem, x0):
        polite(problem, x0)
        time.sleep(20)

    def angry(problem, x0):
        try:
            forever(problem, x0)
        except BaseException as error:
            raise RuntimeError("my solver failed") from error

    def scribbler(problem, x0):
        while True:
            npasa(problem, x0).x[:] = 0
            x0 = problem.random_point()
"""


@pytest.mark.parametrize(("max_evals", "status"), [(1000, "found"), (1, "max_evals")])
def test_a_solver_that_carries_on_gets_the_row_of_one_that_returns(
    desk, monkeypatch, max_evals, status
):
    monkeypatch.setattr("hcbench.running.ending.TIDYING_SECONDS", 0.02)
    desk.write("stubborn.py", STUBBORN)
    names = ["polite", "forever", "deaf", "sleepy", "angry", "scribbler"]
    handler = signal.getsignal(signal.SIGALRM)
    solvers = [f"stubborn:{name}" for name in names]
    desk.sweep(*solvers, sizes=[10], limit=1, max_evals=max_evals, time_limit=10)
    rows = desk.table[["status", "success", "nfev", "nit", "solution", "objective"]]
    assert len(rows) == len(names) and len(rows.drop_duplicates()) == 1
    assert rows.iloc[0][["status", "success"]].tolist() == [status, status == "found"]
    assert signal.getsignal(signal.SIGALRM) == handler
