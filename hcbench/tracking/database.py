"""Where MLflow keeps its runs: a team's server, or SQLite inside the results folder."""

import logging
import os
import sqlite3
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import cache
from importlib import resources
from pathlib import Path
from typing import Any
from urllib.parse import quote

from filelock import FileLock

from hcbench.common.errors import UsageError
from hcbench.common.log import note
from hcbench.common.machine import version
from hcbench.store.links import refuse_links

ARTIFACTS = "mlflow-artifacts"
STORE_TAG = "hcbench.store"  # marks the runs that hcbench logged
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
    """Returns the address in MLFLOW_TRACKING_URI, or None if runs are kept locally."""
    return os.environ.get("MLFLOW_TRACKING_URI") or None


def sqlite_uri(path: Path) -> str:
    """The address under which the installed SQLAlchemy opens this very file."""
    from sqlalchemy import URL, make_url

    # SQLAlchemy 2.1 decodes %20 and the like in a path and 2.0 does not, so it writes the address.
    name = str(path.resolve())
    uri = URL.create("sqlite", database=name).render_as_string()
    if make_url(uri).database == name:
        return uri
    # 2.0 ends a path at `?`, but passes a `file:` name on for SQLite to decode. The slashes are
    # encoded too, or MLflow would make a folder named `file:`.
    return f"sqlite:///file:{quote(name, safe='')}?uri=true"


def _quieten() -> None:
    """Turns off MLflow's telemetry and chatter. It must be called before MLflow is imported."""
    for name, value in QUIET_DEFAULTS.items():
        os.environ.setdefault(name, value)


def client_for(uri: str) -> Any:
    """Returns an `MlflowClient`. MLflow is slow to import, so that happens only here."""
    _quieten()
    from mlflow import MlflowClient

    logging.getLogger("alembic").setLevel(logging.ERROR)
    return MlflowClient(uri)


@contextmanager
def local_database(results_dir: Path) -> Iterator[str]:
    """The URI of the folder's database, made or repaired as needed, and locked meanwhile."""
    path, lock = results_dir / "mlflow.db", results_dir / ".mlflow.lock"
    refuse_links(*results_dir.glob("mlflow.db*"), lock, results_dir / ARTIFACTS)
    with FileLock(lock):
        if _is_blank(path):
            _create(path)
        else:
            _migrate_if_older(path)
        repoint_artifacts(results_dir)
        try:
            yield sqlite_uri(path)
        finally:
            repoint_artifacts(results_dir)  # MLflow makes a new experiment's location absolute


def _is_blank(path: Path) -> bool:
    """Whether the database is missing or has no tables. A damaged one is not blank."""
    if not path.exists():
        return True
    try:
        with closing(sqlite3.connect(path, timeout=60)) as database:
            return database.execute("SELECT 1 FROM sqlite_master").fetchone() is None
    except sqlite3.Error:
        return False


def _create(path: Path) -> None:
    # A migration that is interrupted leaves a database that MLflow cannot open, so use a copy.
    with tempfile.TemporaryDirectory(prefix=".mlflow-", dir=path.parent) as scratch:
        fresh = Path(scratch, path.name)
        client_for(sqlite_uri(fresh)).search_experiments()
        with closing(sqlite3.connect(fresh)) as source:
            source.execute("VACUUM INTO ?", [f"{fresh}.whole"])
        Path(f"{fresh}.whole").replace(path)


def _schema_of(path: Path) -> str:
    """The version of the schema, read without MLflow, which might migrate it on opening."""
    try:
        with closing(sqlite3.connect(path, timeout=60)) as database:
            return str(*database.execute("SELECT version_num FROM alembic_version").fetchone())
    except (sqlite3.Error, TypeError) as error:
        raise UsageError(
            f"MLflow cannot open {path} ({error}); if you move it away, "
            "the next run of each sweep logs that sweep anew"
        ) from error


@cache
def _known_schemas() -> list[str]:
    """The schema versions that the installed MLflow knows, newest first."""
    from alembic.script import ScriptDirectory

    _quieten()
    scripts = ScriptDirectory(str(resources.files("mlflow") / "store" / "db_migrations"))
    return [script.revision for script in scripts.walk_revisions()]


def _migrate_if_older(path: Path) -> None:
    """MLflow opens no schema but its own. A migration may fail midway, so it runs on a copy."""
    schema, known = _schema_of(path), _known_schemas()
    if schema == known[0]:
        return
    if schema not in known:
        raise UsageError(
            f"{path} was made by a newer MLflow than {version('mlflow')}; upgrade MLflow, "
            "or move the file away. Nothing was changed."
        )
    with tempfile.TemporaryDirectory(prefix=".mlflow-", dir=path.parent) as scratch:
        copy = Path(scratch, path.name)
        _copy_database(path, copy)
        command = [sys.executable, "-P", "-m", "mlflow", "db", "upgrade", sqlite_uri(copy)]
        migration = subprocess.run(command, capture_output=True, text=True, check=False)
        if migration.returncode:
            cause = migration.stderr.strip().rpartition("\n")[2]
            raise UsageError(
                f"MLflow {version('mlflow')} cannot migrate {path} ({cause[:200]}); "
                "move the file away. Nothing was changed."
            )
        backup = path.with_name(f"{path.name}.{time.strftime('%Y%m%d-%H%M%S')}.backup")
        refuse_links(backup)
        _copy_database(path, backup)
        _copy_database(copy, path)
    note(f"migrated {path} to MLflow {version('mlflow')}; the old database is kept as {backup}")


def _copy_database(source: Path, target: Path) -> None:
    """Copies in one transaction and in place, so that open connections see the new content."""
    with closing(sqlite3.connect(source)) as old, closing(sqlite3.connect(target)) as new:
        old.backup(new)


def artifact_root(results_dir: Path) -> str:
    """Returns the URI of the folder in which the local database's runs keep their files."""
    return (results_dir.resolve() / ARTIFACTS).as_uri()


def run_artifacts(results_dir: Path, run_id: str) -> Path:
    """The folder for a local run's files. A received database has no say in where that is."""
    if not run_id.isalnum():
        raise UsageError(f"{results_dir / 'mlflow.db'} holds a run with the invalid id {run_id!r}")
    return results_dir / ARTIFACTS / run_id / "artifacts"


def repoint_artifacts(results_dir: Path) -> None:
    """Makes the database's paths to artifacts relative to the results folder.

    MLflow writes absolute ones, which name the user's home folder and go stale when the results
    are moved. It reads relative ones from the working folder, so the dashboard runs in this one.
    """
    path = results_dir / "mlflow.db"
    try:
        refuse_links(*results_dir.glob("mlflow.db*"))  # with its journals
        if path.exists():
            _repoint(path)
    except (sqlite3.Error, UsageError) as error:
        note(f"warning: the paths to MLflow's artifacts in {path} were not checked ({error})")


# Experiment 0 is MLflow's "Default", which it places in the working folder of its first use.
# Users' own runs and experiments that keep their files elsewhere are left alone.
_REPOINT_RUNS = """
    UPDATE runs SET artifact_uri = :root || '/' || run_uuid || '/artifacts'
    WHERE artifact_uri IS NOT :root || '/' || run_uuid || '/artifacts' AND (
        artifact_uri LIKE 'file:%/' || :root || '/' || run_uuid || '/artifacts'
        OR run_uuid IN (SELECT run_uuid FROM tags WHERE key = :ours)
    )"""
_REPOINT_EXPERIMENTS = """
    UPDATE experiments SET artifact_location = :root
    WHERE artifact_location IS NOT :root
        AND (artifact_location LIKE 'file:%/' || :root OR experiment_id = 0)"""


def _repoint(path: Path) -> None:
    with closing(sqlite3.connect(path, timeout=60)) as database:
        with database:
            for statement in (_REPOINT_RUNS, _REPOINT_EXPERIMENTS):
                database.execute(statement, {"root": ARTIFACTS, "ours": STORE_TAG})
        if database.total_changes:
            database.execute("VACUUM")  # or the old paths would linger in the file's free space
