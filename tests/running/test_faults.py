"""What a sweep must survive."""

import contextlib
import os
import resource
import shutil
import signal
import socket
import subprocess
import sys

import psutil
import pytest

from support import BARE, TINY, wait_for, without_times

SOLVERS = """
    import ctypes, os, subprocess, time
    from pathlib import Path
    import hcsolvers

    def good(problem, x0, pause=0.0):
        with open("calls", "a") as log:
            print(os.getpid(), file=log)
        time.sleep(pause)
        return hcsolvers.npasa(problem, x0)

    def hangs(problem, x0):
        problem.value(x0)
        subprocess.Popen(["/bin/sleep", "600"], start_new_session=True)
        Path("hanging").write_text(str(os.getpid()))
        ctypes.PyDLL(None).sleep(600)  # in C, and holding the interpreter's lock

    def crashes(problem, x0):
        ctypes.string_at(0)

    def raises(problem, x0):
        if not Path("mended").exists():
            raise KeyError("a half-written solver")
        return x0

    def lies(problem, x0):
        return hcsolvers.Result(x0, hcsolvers.Status.FOUND)
"""
SLOW = (*TINY, "solvers=[mine:good]", "solver.mine:good.pause=0.1", "starts=4", "report=false")
QUICK = (*TINY, "solvers=[mine:good]")


@pytest.fixture(autouse=True)
def own_solvers(bench):
    bench.write("mine.py", SOLVERS)


def journal(bench, name="smoke"):
    return bench.folder / "results" / name / "store" / "rows.jsonl"


def stored(bench):
    return journal(bench).read_bytes().count(b"\n") if journal(bench).exists() else 0


def ran(result):
    return int(result.stderr.rpartition(" trials run")[0].rpartition(" ")[2])


def is_gone(pid):
    return not psutil.pid_exists(pid) or psutil.Process(pid).status() == psutil.STATUS_ZOMBIE


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def assert_whole(bench, rows):
    trials = bench.trials()
    assert len(trials) == len(trials.drop_duplicates(["instance", "solver", "start"])) == rows
    assert not (trials["status"] == "error").any()


def test_a_bad_solver_costs_its_own_rows_alone_and_errors_are_retried(bench):
    names = ["hangs", "crashes", "raises", "lies", "good"]
    arguments = (*TINY, "sizes=[4]", "time_limit=3", *BARE)
    arguments += (f"solvers=[{','.join(f'mine:{name}' for name in names)}]",)
    bench.call(*arguments, code=1)
    rows = bench.trials().set_axis(names)
    assert rows["status"].tolist() == ["timeout", "error", "error", "found", "found"]
    assert rows["success"].tolist() == [False] * 4 + [True] and rows.at["hangs", "nfev"] == 1
    assert "Segmentation" in rows.at["crashes", "reason"]
    assert "KeyError" in rows.at["raises", "reason"] and "mine.py" in rows.at["raises", "reason"]
    assert is_gone(int((bench.folder / "hanging").read_text()))
    bench.write("mended", "")
    assert ran(bench.call(*arguments, code=1)) == 2
    assert bench.trials()["status"][2] == "returned"


def test_neither_a_worker_nor_its_child_in_another_session_outlives_a_killed_sweep(bench):
    sweep = bench.start(*TINY, "solvers=[mine:hangs]", "workers=1", *BARE)
    marker = bench.folder / "hanging"
    wait_for(lambda: marker.exists() and marker.read_text())
    family = [child.pid for child in psutil.Process(sweep.pid).children(recursive=True)]
    assert "sleep" in {psutil.Process(pid).name() for pid in family}
    sweep.kill()
    sweep.communicate()
    wait_for(lambda: all(map(is_gone, family)), 20)


@pytest.mark.parametrize("sent", [signal.SIGINT, signal.SIGKILL])
def test_the_same_command_finishes_an_interrupted_sweep(bench, sent):
    sweep = bench.start(*SLOW, "workers=1", "tracking=false")
    wait_for(lambda: stored(bench) >= 3)
    sweep.send_signal(sent)
    assert "Traceback" not in sweep.communicate()[1]
    kept = stored(bench)
    assert 3 <= kept < 20 and ran(bench.call(*SLOW, "workers=1", "tracking=false")) == 20 - kept
    assert_whole(bench, 20)


def test_a_torn_write_and_a_full_disk_lose_no_finished_row(bench):
    def small_disk():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (24_000, 24_000))

    arguments = (*QUICK, "starts=16", "workers=1", *BARE)
    assert "too large" in bench.run(*arguments, code=2, preexec_fn=small_disk).stderr
    kept = stored(bench)
    assert 0 < kept < 80 and not journal(bench).read_bytes().endswith(b"\n")
    assert ran(bench.call(*arguments)) == 80 - kept
    assert_whole(bench, 80)
    bench.call(*arguments, "name=calm")
    assert without_times(bench.trials()).equals(without_times(bench.trials("calm")))


def test_sweeps_that_start_together_share_a_folder_which_may_then_move(bench):
    keys = ["report=false", "report=false", "name=other"]  # two of them have the same name
    together = [bench.start(*QUICK, key, "workers=1") for key in keys]
    for sweep in together:
        assert "MLflow logging failed" not in sweep.communicate()[1] and sweep.returncode == 0
    assert stored(bench) == 5
    assert [len(bench.runs(name)[1]) for name in ("smoke", "other")] == [3, 3]

    shutil.move(bench.folder / "results", bench.folder / "moved")
    assert (
        "moved/other/report/index.html"
        in bench.call("report", "other", "--results-dir", "moved").stdout
    )
    client, runs = bench.runs("other", f"sqlite:///{bench.folder}/moved/mlflow.db")
    with contextlib.chdir(bench.folder / "moved"):  # as the dashboard does
        assert any(client.list_artifacts(run.info.run_id, "figures") for run in runs)


def test_results_outlast_a_tracking_server_that_is_down_or_a_kill_while_logging(bench):
    bench.env["MLFLOW_TRACKING_URI"] = f"http://127.0.0.1:{free_port()}"
    arguments = (*TINY, "sizes=[4,6,8,10]", "solvers=[mine:lies,mine:raises,mine:good]")
    arguments += ("limit=1", "workers=1", "report=false")
    bench.write("mended", "")
    assert "results are kept" in bench.run(*arguments).stderr
    del bench.env["MLFLOW_TRACKING_URI"]
    sweep = bench.start(*arguments)
    wait_for(lambda: list((bench.folder / "results").glob("mlflow-artifacts/*/artifacts/*")))
    sweep.kill()
    sweep.communicate()
    assert ran(bench.call(*arguments)) == 0
    runs = bench.runs()[1]
    assert len(runs) == 1 + 5 * 3 and {run.info.status for run in runs} == {"FINISHED"}


def test_a_solver_too_large_for_memory_is_skipped_with_the_estimate(bench):
    bench.call(
        "+sweep=degree4", "sizes=[600]", "count=1", "solvers=[ipopt]", "memory_limit=0.8", *BARE
    )
    (row,) = bench.trials("degree4").itertuples()
    assert row.status == "skipped" and "0.922 GB" in row.reason


def test_an_entry_point_names_a_solver(bench):
    bench.write("mine-1.dist-info/METADATA", "Metadata-Version: 2.1\nName: mine\nVersion: 1\n")
    bench.write("mine-1.dist-info/entry_points.txt", "[hcbench.solvers]\nplugged = mine:good\n")
    assert "plugged" in bench.call("list").stdout
    bench.call(*TINY, "solvers=[plugged]", "workers=1", *BARE)
    assert bench.trials()["success"].any()


def test_dask_gives_the_same_rows_and_timeouts_when_a_worker_is_killed(bench):
    def dask(*arguments):
        command = [
            sys.executable,
            "-m",
            "dask",
            *arguments,
            "--host",
            "127.0.0.1",
            "--no-dashboard",
        ]
        command += ["--dashboard-address", "127.0.0.1:0"]
        environment = os.environ | {"DASK_TEMPORARY_DIRECTORY": str(bench.folder)}
        return subprocess.Popen(
            command, cwd=bench.folder, env=environment, stderr=subprocess.DEVNULL
        )

    port = free_port()
    address = f"tcp://127.0.0.1:{port}"
    cluster = [dask("scheduler", "--port", str(port))]
    cluster += [dask("worker", address, "--nthreads", "1", "--no-nanny") for _ in range(2)]
    try:
        remote = ("executor=dask", f"scheduler={address}", "tracking=false")
        sweep, calls = bench.start(*SLOW, "starts=8", *remote), bench.folder / "calls"
        wait_for(lambda: calls.exists() and len(set(calls.read_text().split())) == 2)
        cluster[1].kill()
        assert stored(bench) < 40
        assert sweep.communicate(timeout=120) and sweep.returncode == 0
        assert_whole(bench, 40)
        wait_for(lambda: all(is_gone(int(pid)) for pid in calls.read_text().split()), 20)
        bench.call(
            *TINY,
            "limit=1",
            "solvers=[mine:hangs]",
            "time_limit=1",
            "name=hang",
            "report=false",
            *remote,
        )
        assert bench.trials("hang")["status"].tolist() == ["timeout"]
    finally:
        for process in cluster:
            process.kill()
            process.wait()
    bench.call(*QUICK, "starts=8", "name=local", "workers=1", *BARE)
    assert without_times(bench.trials()).equals(without_times(bench.trials("local")))
