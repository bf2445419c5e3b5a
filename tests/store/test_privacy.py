"""Results are exchanged, so they must not tell of their author's secrets, home or host."""

import base64
import json
import socket
import subprocess
import sys

import pytest

from desk import NoWorkers
from hcbench.common.privacy import localized, portable, without_homes, without_private_names

SCRIPT = """
    import socket
    from os import environ
    from pathlib import Path

    import hcbench
    import hcsolvers

    TOKEN = "unused-token"
    BESIDE = Path(__file__).resolve().parent

    def reads(problem, x0, table=""):
        texts = [Path(table), BESIDE / "a.txt", Path(__file__).with_name("a.txt")]
        texts.append(Path("HOME/a.txt"))
        limit = sum(int(file.read_text()) for file in texts) + int(environ["EXTRA"])
        return hcsolvers.npasa(problem, x0, max_iterations=limit)

    def fails(problem, x0):
        raise OSError(f"{socket.gethostname()} has no {BESIDE}/missing")

    hcbench.run_sweep(
        "smoke", solvers=[reads, fails, "module:solve"], families=["files"],
        files=[f"{BESIDE}/one/ring.txt", f"{BESIDE}/two/ring.txt"],
        solver={"reads": {"table": ["HOME/a.txt", "HOME/b.txt"], "depends_on": ["HOME/a.txt"]}},
        results_dir=BESIDE / "results", workers=1, tracking=False,
    )
    hcbench.replay("smoke", "~/one/ring.txt", "reads[table=~/a.txt]", results_dir="results")
"""
MODULE = """
    def solve(problem, x0):
        return x0  # tried on HOME/a.txt

    if __name__ == "__main__":
        print("script-token")
"""


def test_results_hold_no_secret_home_or_host(bench):
    home = bench.folder / "alice"
    for name, text in {"run.py": SCRIPT, "module.py": MODULE, "a.txt": "9", "b.txt": "8"}.items():
        bench.write(f"alice/{name}", text.replace("HOME", str(home)))
    for folder in ("one", "two"):
        bench.write(f"alice/{folder}/ring.txt", "a b\nb c\nc d\nd a\na c\nb d\n")
    environment = {"HOME": str(home), "EXTRA": "1", "API_KEY": "environment-token"}
    with pytest.MonkeyPatch.context() as patch:
        for name, value in environment.items():
            patch.setenv(name, value)
        subprocess.run([sys.executable, "run.py"], cwd=home, check=True)

    trials = bench.trials(results="alice/results")
    readers = trials[trials["base_solver"] == "reads"]
    assert set(readers["option.table"]) == {"~/a.txt", "~/b.txt"}
    assert "error" not in set(readers["status"])
    failed = trials[trials["solver"] == "fails"].iloc[0]
    assert failed["reason"].startswith("OSError: <host> has no ~/missing")
    assert 'File "~/run.py", line 19' in failed["traceback"]
    assert "raise OSError(" in failed["traceback"]

    for file in filter(lambda path: path.is_file(), (home / "results").rglob("*")):
        content = file.read_bytes()
        if file.parent.name == "objects":
            content += base64.b64decode(json.loads(content)["pickled"])
        for private in ("alice", "unused-token", "script-token", "environment-token"):
            assert private.encode() not in content, (file, private)


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("/data/al/x.hcp", "~/x.hcp"),
        ("files=[/data/al,/home/bob.b/y,/Users/eve]", "files=[~,~/y,~]"),
        ("cc -I/data/al/include", "cc -I~/include"),
        ("/data/also /srv/data/al /data/al.old", "/data/also /srv/data/al /data/al.old"),
        ("node7.example.org lost node7, not node70", "<host> lost <host>, not node70"),
        ("lost tcp://10.0.0.7:8786", "lost tcp://<host>"),
    ],
)
def test_private_names_are_replaced_whole(monkeypatch, text, shown):
    monkeypatch.setenv("HOME", "/data/al")
    monkeypatch.setattr(socket, "gethostname", lambda: "node7.example.org")
    assert without_private_names(text) == shown


def test_a_value_for_code_comes_back_as_it_was_typed(monkeypatch):
    monkeypatch.setenv("HOME", "/data/al")
    value = {"files": ["/data/al/x", "~/y", "/home/bob/z"], "step": 0.5}
    assert "/data/al" not in json.dumps(portable(value))
    assert localized(portable(value)) == value


def test_a_home_at_the_root_hides_nothing(monkeypatch):
    monkeypatch.setenv("HOME", "/")
    assert without_homes("a / b in /srv/x") == "a / b in /srv/x"


def test_a_scheduler_is_not_named(desk, monkeypatch):
    monkeypatch.setattr("hcbench.running.sweep._executor", lambda *_: NoWorkers())
    desk.sweep("npasa", executor="dask", scheduler="login7:8786")
    for file in filter(lambda path: path.is_file(), desk.results.rglob("*")):
        assert b"login7" not in file.read_bytes(), file
