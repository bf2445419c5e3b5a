"""The supported versions of Python and kinds of machine."""

import argparse
import subprocess
import sys

import pytest

from hcbench.config.compose import settings_from_command_line
from support import ROOT

# Stands in for another Python: it runs the checks, and only announces an installation.
PRETENDER = """\
import platform, sys
sys.version_info, sys.platform, platform.machine = {!r}, {!r}, lambda: {!r}
exec(sys.argv[2]) if sys.argv[1] == "-c" else print("installing")
"""


@pytest.mark.parametrize(
    ("system", "refusal"),
    [
        (((3, 10, 9), "linux", "x86_64"), "3.11 to 3.14 is needed, not 3.10"),
        (((3, 15, 0), "linux", "x86_64"), "3.11 to 3.14 is needed, not 3.15"),
        (((3, 12, 0), "darwin", "x86_64"), "Intel Macs are not supported"),
        (((3, 14, 2), "darwin", "arm64"), ""),
        (((3, 11, 0), "linux", "x86_64"), ""),
    ],
)
def test_make_refuses_an_unsupported_system_before_it_installs(tmp_path, system, refusal):
    (tmp_path / "pretender.py").write_text(PRETENDER.format(*system), encoding="utf-8")
    python = f"PYTHON='{sys.executable}' pretender.py"
    command = ["make", "-f", ROOT / "Makefile", python, ".venv/bin/python"]
    made = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert refusal in made.stderr
    assert (made.returncode == 0) == ("installing" in made.stdout) == (not refusal)


def test_a_sweep_starts_where_argparse_checks_help_as_in_python_3_14(monkeypatch):
    def add_argument(self, *names, **keys):
        action = original(self, *names, **keys)
        self._check_help(action)
        return action

    def check_help(self, action):
        if not isinstance(action.help, str | None):
            raise ValueError("badly formed help string")

    container = argparse._ActionsContainer
    original = container.add_argument
    monkeypatch.setattr(container, "add_argument", add_argument)
    monkeypatch.setattr(container, "_check_help", check_help, raising=False)
    assert settings_from_command_line(["+sweep=smoke"])[0].name == "smoke"
    with pytest.raises(ValueError, match="badly formed"):  # other parsers are still checked
        argparse.ArgumentParser().add_argument("--flag", help=object())
