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

from hcbench.common.collector import collect_less_often
from hcbench.common.errors import UsageError
from hcbench.common.log import note
from hcbench.common.machine import version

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
    path = results_dir / "mlflow.db"
    with FileLock(results_dir / ".mlflow.lock"):
        if _is_blank(path):
            _recover_misplaced(path)
        if _is_blank(path):
            _create(path)
        else:
            _migrate_if_older(path)
        repoint_artifacts(results_dir)
        yield sqlite_uri(path)


@contextmanager
def creating_aside(results_dir: Path) -> Iterator[None]:
    """Creates a missing database in another process while the block runs, to save seconds."""
    if team_server() or (results_dir / "mlflow.db").exists():
        yield
        return
    # If it fails, `local_database` tries again and says why.
    command = [sys.executable, "-m", __name__, str(results_dir)]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL):
        yield


def _is_blank(path: Path) -> bool:
    """Whether the database is missing or has no tables. A damaged one is not blank."""
    if not path.exists():
        return True
    try:
        with closing(sqlite3.connect(path, timeout=60)) as database:
            return database.execute("SELECT 1 FROM sqlite_master").fetchone() is None
    except sqlite3.Error:
        return False


def _recover_misplaced(path: Path) -> None:
    """With SQLAlchemy 2.0, an earlier release logged the runs of `My Thesis` in `My%20Thesis`."""
    misplaced = Path(quote(str(path.resolve())))
    if misplaced == path.resolve() or not os.path.isfile(misplaced):
        return
    # A folder of that name may hold results of its own. Ours point to this folder's artifacts.
    query = "SELECT 1 FROM experiments WHERE artifact_location = ?"
    try:
        with closing(sqlite3.connect(misplaced, timeout=60)) as database:
            is_ours = database.execute(query, [artifact_root(path.parent)]).fetchone() is not None
    except sqlite3.Error:
        return
    if is_ours:
        _copy_database(misplaced, path)
        note(f"copied MLflow's runs from {misplaced}, where an earlier release put them, to {path}")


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
        command = [sys.executable, "-m", "mlflow", "db", "upgrade", sqlite_uri(copy)]
        migration = subprocess.run(command, capture_output=True, text=True, check=False)
        if migration.returncode:
            cause = migration.stderr.strip().rpartition("\n")[2]
            raise UsageError(
                f"MLflow {version('mlflow')} cannot migrate {path} ({cause[:200]}); "
                "move the file away. Nothing was changed."
            )
        backup = path.with_name(f"{path.name}.{time.strftime('%Y%m%d-%H%M%S')}.backup")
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


def repoint_artifacts(results_dir: Path) -> None:
    """Corrects MLflow's absolute paths, which go stale when the folder is moved or copied."""
    path, root = results_dir / "mlflow.db", artifact_root(results_dir)
    try:
        if path.exists():
            _repoint(path, root)
    except sqlite3.Error as error:
        note(f"warning: the paths to MLflow's artifacts in {path} were not checked ({error})")


def _repoint(path: Path, root: str) -> None:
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
    collect_less_often()
    with local_database(Path(sys.argv[1])):
        pass
