import shutil
import sqlite3
from contextlib import closing

import pytest

from hcbench.common.errors import UsageError
from hcbench.tracking.database import artifact_root, client_for, local_database, sqlite_uri


def schema_of(path):
    with closing(sqlite3.connect(path)) as database:
        return database.execute("SELECT version_num FROM alembic_version").fetchone()[0]


def count_tables(path):
    with closing(sqlite3.connect(path)) as database:
        return len(database.execute("SELECT 1 FROM sqlite_master WHERE type = 'table'").fetchall())


def test_an_older_database_is_backed_up_and_migrated(tmp_path, blank_database, capsys):
    """It is so old that it lacks tables, and MLflow would migrate it with no backup."""
    from alembic.command import downgrade
    from mlflow.store.db.utils import _get_alembic_config

    path = tmp_path / "mlflow.db"
    path.write_bytes(blank_database.read_bytes())
    tables = count_tables(path)
    while count_tables(path) == tables:
        downgrade(_get_alembic_config(sqlite_uri(path)), "-1")
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("UPDATE experiments SET name = 'kept'")
    older = schema_of(path)
    with local_database(tmp_path) as uri:
        assert client_for(uri).get_experiment_by_name("kept")
    (backup,) = tmp_path.glob("mlflow.db.*.backup")
    assert schema_of(backup) == older != schema_of(path) == schema_of(blank_database)
    assert backup.name in capsys.readouterr().err


def test_a_newer_database_is_refused_untouched(desk):
    path = desk.results / "mlflow.db"
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("UPDATE alembic_version SET version_num = 'fromthefuture'")
    before = path.read_bytes()
    with pytest.raises(UsageError, match="a newer MLflow"), local_database(desk.results):
        pass
    assert path.read_bytes() == before


def test_a_damaged_database_costs_no_result(desk):
    desk.write("results/mlflow.db", "not a database, but long enough to be read as one" * 9)
    assert "The results are kept" in desk.sweep("mine:idle", limit=1, tracking=True)
    assert "move it away" in desk.run("ui", code=2)


@pytest.mark.parametrize("name", ["My Thesis", "100%25 & 5%", "why? #1", "thèse 论文"])
def test_any_folder_holds_its_own_database(tmp_path, blank_database, monkeypatch, name):
    folder = tmp_path / name
    folder.mkdir()
    monkeypatch.chdir(tmp_path)
    shutil.copy(blank_database, folder)
    with local_database(folder) as uri:
        client = client_for(uri)
        run = client.create_run(client.create_experiment("kept", artifact_root(folder)))
        client.log_text(run.info.run_id, "text", "note.txt")
    assert "kept" in experiments_in(folder / "mlflow.db") and list(folder.rglob("note.txt"))
    assert list(tmp_path.iterdir()) == [folder]


def experiments_in(path):
    with closing(sqlite3.connect(path)) as database:
        return [name for (name,) in database.execute("SELECT name FROM experiments")]
