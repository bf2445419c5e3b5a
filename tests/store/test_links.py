import os

import pytest

import hcbench
from hcbench.common.errors import UsageError
from hcbench.store.files import replace_file
from hcbench.store.store import Store
from hcbench.store.traces import trace_journal
from hcbench.tracking.database import client_for, local_database
from hcbench.tracking.mirror import mirror

KINDS = {"link": os.symlink, "hard link": os.link, "pipe": lambda _, path: os.mkfifo(path)}
PLACES = [".trials.csv.partial", "report/.inputs", "store/lock", "store/sources/a.txt"]
COMMANDS = [
    "report",
    "report smoke@1",
    "history smoke",
    "verify",
    "compare smoke smoke",
    "merge smoke smoke --name both --no-report --no-tracking",
]


@pytest.fixture
def thesis(desk):
    desk.sweep("backtracking")
    return desk.write("private/thesis.tex", "mine")


@pytest.mark.parametrize("kind", KINDS)
def test_every_command_refuses_a_sweep_that_holds_a_link(desk, thesis, kind):
    for place in PLACES:
        (path := desk.results / "smoke" / place).parent.mkdir(exist_ok=True)
        path.unlink(missing_ok=True)
        KINDS[kind](thesis, path)
        for command in COMMANDS:
            assert f"{place} is a {kind}" in desk.run(*command.split(), code=2)
        with pytest.raises(UsageError, match=f"{place} is a {kind}"):
            desk.sweep("backtracking")
        path.unlink()
    assert thesis.read_text() == "mine" and not (desk.results / "both").exists()


@pytest.mark.parametrize(
    ("place", "command"),
    [
        ("smoke/report", "report smoke"),
        ("comparisons", "compare smoke smoke"),
        ("comparisons/smoke-vs-smoke", "compare smoke smoke"),
        ("paper", "paper --quick --only ng-table-6.11"),
        ("both", "merge smoke smoke --name both"),
    ],
)
def test_a_linked_folder_is_refused(desk, thesis, place, command):
    (link := desk.results / place).parent.mkdir(exist_ok=True)
    link.symlink_to(thesis.parent)
    assert f"{place} is a link" in desk.run(*command.split(), code=2)
    assert list(thesis.parent.iterdir()) == [thesis]


def test_the_users_own_links_work_when_named(desk):
    (desk.folder / "disk").mkdir()
    (desk.folder / "scratch").mkdir()
    desk.results.symlink_to("disk")
    (desk.results / "smoke").symlink_to(desk.folder / "scratch")
    desk.sweep("backtracking")
    assert len(hcbench.load_trials("smoke")) == 5
    assert "smoke is a link" in desk.run("verify", code=2)
    desk.run("verify", "smoke")


@pytest.mark.parametrize("name", ["mlflow.db", "mlflow.db-wal", ".mlflow.lock", "mlflow-artifacts"])
def test_mlflows_files_may_not_be_links(tmp_path, name):
    (tmp_path / name).symlink_to(tmp_path / "elsewhere")
    with pytest.raises(UsageError, match=f"{name} is a link"), local_database(tmp_path):
        pass
    assert not (tmp_path / "elsewhere").exists()


def test_replacing_a_file_follows_no_link(tmp_path):
    (thesis := tmp_path / "thesis.tex").write_text("mine")
    for name in ("a.csv", ".a.csv.partial"):
        (tmp_path / name).symlink_to(thesis)
    replace_file(tmp_path / "a.csv", "new")
    assert (thesis.read_text(), (tmp_path / "a.csv").read_text()) == ("mine", "new")


def test_a_rows_run_cannot_name_traces_elsewhere(tmp_path):
    assert trace_journal(Store(tmp_path), "../../../x").path == tmp_path / "store/traces/x.jsonl"


def test_a_received_database_cannot_send_files_elsewhere(desk):
    (article := desk.folder / "article").mkdir()
    desk.sweep("backtracking")
    with local_database(desk.results) as uri:
        client_for(uri).create_experiment("smoke", article.as_uri())
    store = Store(desk.results / "smoke")
    mirror(store, store.plan(), hcbench.load_trials("smoke"))
    assert not list(article.iterdir())
    assert list(desk.results.glob("mlflow-artifacts/*/artifacts/trials.csv"))
