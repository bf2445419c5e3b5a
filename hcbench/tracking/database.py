"""Where MLflow keeps its runs: a team's server, or SQLite inside the results folder."""

import logging
import os
import sqlite3
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any
from urllib.parse import quote

from filelock import FileLock

ARTIFACTS = "mlflow-artifacts"
QUIET_DEFAULTS = {
    "MLFLOW_DISABLE_TELEMETRY": "true",
    "MLFLOW_MODEL_CATALOG_URI": "",
    "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true",
    "MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR": "false",
    "MLFLOW_LOGGING_LEVEL": "ERROR",
    # A server that is down should cost seconds, not minutes.
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "1",
    "MLFLOW_HTTP_REQUEST_TIMEOUT": "15",
}


def team_server() -> str | None:
    return os.environ.get("MLFLOW_TRACKING_URI") or None


def sqlite_uri(path: Path) -> str:
    return f"sqlite:///{quote(str(path.resolve()))}"


def client_for(uri: str) -> Any:
    for name, value in QUIET_DEFAULTS.items():
        os.environ.setdefault(name, value)
    from mlflow import MlflowClient

    logging.getLogger("alembic").setLevel(logging.ERROR)
    return MlflowClient(uri)


@contextmanager
def local_database(results_dir: Path) -> Iterator[str]:
    """The URI of the folder's database, made or repaired as needed, and locked meanwhile."""
    path = results_dir / "mlflow.db"
    with FileLock(results_dir / ".mlflow.lock"):
        if not path.exists():
            _create(path)
        repoint_artifacts(results_dir)
        yield sqlite_uri(path)


@contextmanager
def creating_aside(results_dir: Path) -> Iterator[None]:
    """Has another process make a missing database meanwhile, since that takes seconds."""
    if team_server() or (results_dir / "mlflow.db").exists():
        yield
        return
    # If it fails, `local_database` tries again and says why.
    command = [sys.executable, "-m", __name__, str(results_dir)]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL):
        yield


def _create(path: Path) -> None:
    # A migration that is interrupted leaves a database that MLflow cannot open, so it runs aside.
    with tempfile.TemporaryDirectory(prefix=".mlflow-", dir=path.parent) as scratch:
        fresh = Path(scratch, path.name)
        client_for(sqlite_uri(fresh)).search_experiments()
        with closing(sqlite3.connect(fresh)) as source:
            source.execute("VACUUM INTO ?", [f"{fresh}.whole"])
        Path(f"{fresh}.whole").replace(path)


def artifact_root(results_dir: Path) -> str:
    return (results_dir.resolve() / ARTIFACTS).as_uri()


def repoint_artifacts(results_dir: Path) -> None:
    """MLflow stores absolute paths, which go stale when the folder is moved or copied."""
    path, root = results_dir / "mlflow.db", artifact_root(results_dir)
    if not path.exists():
        return
    with closing(sqlite3.connect(path, timeout=60)) as database, database:
        places = database.execute("SELECT DISTINCT artifact_location FROM experiments").fetchall()
        for (old,) in places:
            if old and old.endswith(f"/{ARTIFACTS}") and old != root:
                database.execute(
                    "UPDATE runs SET artifact_uri = :root || substr(artifact_uri, length(:old) + 1)"
                    " WHERE substr(artifact_uri, 1, length(:old)) = :old",
                    {"root": root, "old": old},
                )
                database.execute(
                    "UPDATE experiments SET artifact_location = ? WHERE artifact_location = ?",
                    [root, old],
                )


if __name__ == "__main__":
    with local_database(Path(sys.argv[1])):
        pass
