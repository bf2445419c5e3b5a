import os
import tempfile

from hcbench.common.machine import ONE_THREAD

os.environ.update(ONE_THREAD)
os.environ["MLFLOW_DISABLE_TELEMETRY"] = "true"
os.environ.pop("MLFLOW_TRACKING_URI", None)

from pathlib import Path

import pytest
from hypothesis import settings

from desk import Desk
from hcbench.common.collector import collect_less_often
from support import ROOT, Bench

collect_less_often()
# Sweeps keep a secret in the user's data folder. This one is removed when the tests end.
USER_DATA = tempfile.TemporaryDirectory(prefix="hcbench-tests-")
os.environ["XDG_DATA_HOME"] = USER_DATA.name
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")
PUBLIC_DATA = Path(os.environ.get("HCBENCH_DATA_DIR", ROOT.parent / "shared" / "data"))


@pytest.fixture(scope="session", autouse=True)
def hidden_data_dir():
    """Hides the variable from the code under test, but only once the workers have inherited it."""
    os.environ.pop("HCBENCH_DATA_DIR", None)


@pytest.fixture
def bench(tmp_path):
    return Bench(tmp_path)


@pytest.fixture
def inside(bench):
    """A bench that is the working folder, for commands that run in this process."""
    with bench.entered():
        yield bench


@pytest.fixture
def desk(inside, monkeypatch, capsys):
    return Desk(inside.folder, monkeypatch, capsys)


@pytest.fixture
def public_data():
    if not (PUBLIC_DATA / "qaplib").is_dir():
        pytest.skip("the public data is absent; set HCBENCH_DATA_DIR to a copy")
    return PUBLIC_DATA
