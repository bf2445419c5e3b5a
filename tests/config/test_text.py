"""Names, and options that are declared as text, stay as typed."""

import pytest

from hcbench.common.errors import UsageError
from hcbench.config.catalog import resolve
from hcbench.config.compose import compose_settings, settings_from_command_line

SOLVER = "def solve(problem, x0, tag: str = 'a', label='b', step=1.0):\n    return x0\n"


def write(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")


@pytest.mark.parametrize("name", ["1.10", "1e3", "true", "007", "null", "1_000", "[a]"])
def test_a_name_stays_as_typed(name):
    assert settings_from_command_line([f"name={name}"])[0].name == name


def test_names_stay_apart_in_a_multirun():
    jobs = settings_from_command_line(["-m", "name=1.1,1.10"])
    assert [job.name for job in jobs] == ["1.1", "1.10"]


def test_a_float_is_refused_as_a_name_in_python():
    with pytest.raises(UsageError, match="in quotes"):
        compose_settings([], {"name": 1.10})


def test_text_options_stay_as_typed_and_numbers_stay_numbers(inside, monkeypatch):
    write(inside.folder / "tagged.py", SOLVER)
    monkeypatch.syspath_prepend(inside.folder)
    write(inside.folder / "conf/solver/007.yaml", "base: mine\nlabel: 1.10\n")
    write(inside.folder / "conf/solver/mine.yaml", "target: tagged:solve\n")
    write(inside.folder / "conf/sweep/1.20.yaml", "name: 1e3\nsolvers: [007]\n")
    keys = ["+sweep=1.20", "solver.mine.tag=[010,true]", "solver.mine.step=1.10"]
    (job,) = settings_from_command_line([*keys, "--config-dir", "conf"])
    assert (job.name, job.solvers) == ("1e3", ["007"])
    options = {"target": "tagged:solve", "label": "1.10", "tag": ["010", "true"], "step": 1.1}
    assert resolve("solver", "007", job.catalog["solver"]) == options
    with pytest.raises(UsageError, match="cannot read '007'"):
        compose_settings(["solver.007.step=1"])


@pytest.mark.parametrize(
    "head", ["", "# @package _global_\n", "---\n# @package _global_\n", "\ufeff# mine\n"]
)
def test_a_sweep_file_needs_no_package_line(tmp_path, head):
    write(tmp_path / "sweep/mine.yaml", f"{head}sizes: [6]\n")
    keys = ["+sweep=mine", "--config-dir", str(tmp_path)]
    for job in (compose_settings(keys), *settings_from_command_line(keys)):
        assert (job.name, job.sizes) == ("mine", [6])
