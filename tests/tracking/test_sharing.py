"""A results folder's MLflow database, as something that people give to each other."""

import shutil
import socket
import sqlite3
import subprocess
from contextlib import closing

import pytest

from hcbench.tracking.database import artifact_root, local_database

LOGGED = {"tracking": True, "limit": 1}


def query(desk, statement, *values):
    with closing(sqlite3.connect(desk.results / "mlflow.db")) as database, database:
        return database.execute(statement, values).fetchall()


def test_no_home_folder_host_or_login_is_logged(desk, monkeypatch):
    monkeypatch.setenv("HOME", str(desk.folder))
    monkeypatch.setenv("LOGNAME", "private-login")
    monkeypatch.setattr(socket, "gethostname", lambda: "private-laptop")
    desk.edit("idle(problem, x0)", "idle(problem, x0, notes='')")
    options = {"mine:idle": {"notes": f"{desk.folder}/notes"}}
    data = desk.folder / "private-login"
    data.mkdir()
    desk.sweep("mine:idle", solver=options, data_dir=str(data), **LOGGED)
    assert ("~/notes",) in query(desk, "SELECT value FROM params")
    (config,) = desk.results.glob("mlflow-artifacts/*/artifacts/config.yaml")
    logged = (desk.results / "mlflow.db").read_bytes() + config.read_bytes()
    assert str(desk.folder).encode() not in logged and b"private-laptop" not in logged
    assert b"private-login" not in logged
    assert query(desk, "SELECT DISTINCT user_id FROM runs") == [("unknown",)]
    assert query(desk, "SELECT DISTINCT artifact_location FROM experiments") == [
        ("mlflow-artifacts",)
    ]


def test_the_absolute_paths_of_an_earlier_release_become_relative(desk):
    desk.sweep("mine:idle", **LOGGED)
    old = artifact_root(desk.folder / "elsewhere")
    query(desk, "UPDATE experiments SET artifact_location = ?", old)
    query(desk, "UPDATE runs SET artifact_uri = ? || '/' || run_uuid || '/artifacts'", old)
    with local_database(desk.results):
        places = query(desk, "SELECT artifact_uri FROM runs")
    assert any((desk.results / place / "trials.csv").exists() for (place,) in places)
    assert b"elsewhere" not in (desk.results / "mlflow.db").read_bytes()


def test_a_received_database_does_not_choose_where_artifacts_go(desk):
    outside = desk.folder / "outside"
    desk.sweep("mine:idle", **LOGGED)
    query(desk, "UPDATE experiments SET artifact_location = ?", str(outside))
    desk.sweep("mine:solve", **LOGGED)
    assert not outside.exists()
    places = query(desk, "SELECT artifact_uri FROM runs")
    assert sum((desk.results / place / "trials.csv").exists() for (place,) in places) == 2


@pytest.mark.parametrize("name", ["mlflow.db", "mlflow-artifacts", "mlflow-artifacts/*/*/*.csv"])
def test_nothing_is_written_through_a_link(desk, name):
    desk.sweep("mine:idle", **LOGGED)
    query(desk, "DELETE FROM tags WHERE key = 'hcbench.outputs'")  # so they are logged again
    outside = desk.folder / "outside"
    outside.mkdir()
    (link,) = desk.results.glob(name)
    link.symlink_to(shutil.move(link, outside))
    before = {path: path.stat().st_mtime_ns for path in outside.rglob("*")}
    assert "is a link" in desk.sweep("mine:idle", **LOGGED)
    assert before == {path: path.stat().st_mtime_ns for path in outside.rglob("*")}


def test_the_advice_brings_a_deleted_experiment_back(desk):
    folder = desk.results.rename(desk.folder / "Ann's $results")
    desk.sweep("mine:idle", results_dir=folder.name, **LOGGED)
    with closing(sqlite3.connect(folder / "mlflow.db")) as database, database:
        database.execute("UPDATE experiments SET lifecycle_stage = 'deleted' WHERE name = 'smoke'")
    said = desk.sweep("mine:solve", results_dir=folder.name, **LOGGED)
    (command,) = (line for line in said.splitlines() if "experiments restore" in line)
    elsewhere = desk.folder / "elsewhere"
    elsewhere.mkdir()
    subprocess.run(command, shell=True, check=True, cwd=elsewhere, env={"PATH": "/usr/bin:/bin"})
    assert "was deleted" not in desk.sweep("mine:solve", results_dir=folder.name, **LOGGED)
    folder.rename(desk.results)
    assert ("100% mine:solve",) in query(desk, "SELECT name FROM runs")
    assert not list(elsewhere.iterdir())
