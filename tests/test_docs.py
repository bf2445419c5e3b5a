"""Runs each page's blocks, in order, beside my_solver.py. CONTRIBUTING.md has the rules."""

import itertools
import os
import re
import runpy
import shlex
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path
from typing import NamedTuple

import pytest
import yaml

from hcbench.cli.main import COMMANDS
from hcbench.config.catalog import load_catalog, sweep_descriptions
from hcbench.graphs.graph import Graph
from hcbench.problems.cycle.occupation import Occupation
from hcbench.report.provenance import AUTHOR, TITLE
from hcbench.running.programs.solver import close_programs
from support import ROOT

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(
    r"(?:\bas\s+`(?P<file>[^`\s]+)`:\n\n)?(?P<slow>^ *<!-- slow -->\n+)?"
    r"^(?P<indent> *)(?P<fence>```+|~~~+)(?P<language>.*)\n(?P<text>(?s:.*?))^ *(?P=fence)$",
    re.MULTILINE,
)
NOT_CODE = {"text", "yaml", "toml", "csv", "json"}


class Block(NamedTuple):
    language: str
    text: str
    saved_as: str | None
    is_slow: bool


def blocks(page):
    for found in BLOCK.finditer(page):
        text = re.sub(rf"(?m)^{found['indent']}", "", found["text"])
        yield Block(found["language"], text, found["file"], bool(found["slow"]))


def example_solver(page):
    """The text of my_solver.py, which any page may use without printing it again."""
    text = (ROOT / page).read_text(encoding="utf-8")
    return next(block.text for block in blocks(text) if block.saved_as == "my_solver.py")


def commands(text):
    lines = text.replace("\\\n", " ").splitlines()
    return [(line, words) for line in lines if (words := shlex.split(line, comments=True))]


def hcbench_arguments(line, words):
    """None unless the line is one plain call of hcbench, which can run in this process."""
    if re.search(r"[|&;<>$`*]", re.sub(r"'[^']*'", "", line.partition(" #")[0])):
        return None
    for prefix in (["hcbench"], ["python", "-m", "hcbench"]):
        if words[: len(prefix)] == prefix:
            return words[len(prefix) :]
    return None


def check_unrun(block):
    """A slow block must at least parse, and name commands, sweeps and scripts that exist."""
    if block.language == "python":
        compile(block.text, "<block>", "exec")
        return
    for line, words in commands(block.text):
        if arguments := hcbench_arguments(line, words):
            assert arguments[0] in COMMANDS or re.search("^-|=", arguments[0]), line
        for word in words:
            if word.startswith("+sweep=") and "--config-dir" not in words:
                assert (ROOT / f"conf/sweep/{word.removeprefix('+sweep=')}.yaml").exists(), line
            assert not word.startswith("benchmarks/") or (ROOT / word).exists(), line
        if words[0] == "make":
            targets = re.findall(r"(?m)^(\w+):", (ROOT / "Makefile").read_text(encoding="utf-8"))
            assert {word for word in words[1:] if "=" not in word} <= set(targets), line


def run_page(page, desk, capsys):
    """Returns all that its blocks printed."""
    printed = []
    for block in blocks(page):
        if block.saved_as:
            desk.write(block.saved_as, block.text)
            if block.language == "python":
                check_unrun(block)
        elif block.language not in ("sh", "python"):
            assert block.language in NOT_CODE, f"neither run nor marked slow:\n{block.text}"
        elif block.is_slow:
            check_unrun(block)
        elif block.language == "python":
            exec(compile(block.text, "<block>", "exec"), {"__name__": "__main__"})
            printed.append(capsys.readouterr().out)
        else:
            printed += [run_command(*command, desk) for command in commands(block.text)]
    return "".join(printed)


def run_command(line, words, desk):
    if (arguments := hcbench_arguments(line, words)) is not None:
        return desk.run(*arguments)
    assert not {"make", "pip", "uv"} & set(words), f"this installs, so mark it slow: {line}"
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    return subprocess.check_output(
        ["bash", "-o", "pipefail", "-c", line], env=os.environ | {"PATH": path}, text=True
    )


def own_solver(desk, printed):
    assert desk.trials("mine").groupby("solver")["success"].sum().min() > 50
    profile = (desk.results / "mine/report/figures/profile_evaluations.csv").read_text()
    assert "my_solver:solve," in profile and "npasa," in profile
    assert desk.trials("smoke").groupby("solver")["nfev"].sum().nunique() == 2
    assert set(desk.trials("prisms")["instance"]) == {"prism8", "prism12"}
    assert "tabled:solve: files changed: limit.txt" in printed


def own_problems(desk, printed):
    assert "This is the same as the stored row." in printed
    trials = desk.trials("textbook").query("solver == 'npasa'")
    assert trials["success"].tolist() == [True] * 3
    assert (desk.results / "textbook/report/figures/profile_evaluations.csv").exists()
    by_jax, by_differences = map(int, re.findall(r"Objective took (\d+)", printed))
    assert by_differences > 10 * by_jax > 0
    assert desk.trials("weights")["constraint_option.weight"].unique().tolist() == [0, 1, 4]
    assert "Held out, gentle_tuned against gentle" in printed
    measures = desk.trials("measures")
    assert measures.query("solver == 'sampling'")["success"].tolist() == [True] * 5
    # The example has the region and the objective of the shipped formulation.
    graph = Graph(4, list(itertools.combinations(range(4), 2)))
    example, shipped = runpy.run_path("my_measures.py")["Measures"](graph), Occupation(graph)
    assert example.centre == pytest.approx(shipped.centre)
    x = shipped.centre
    assert example.objective(x).value == pytest.approx(shipped.objective(x).value)


def the_idea(desk, printed):
    assert "a success" in printed and (desk.folder / "descent.gif").exists()


def tutorial(_desk, printed):
    page = (ROOT / "docs/tutorial.md").read_text(encoding="utf-8")
    # The later tables depend on Optuna's version, and on rounding errors that long steps magnify.
    sweep, replay, *_ = (block.text for block in blocks(page) if block.language == "text")
    for line in sweep.splitlines() + replay.partition("\n\n")[0].splitlines():
        assert " ".join(line.partition("...")[0].split()) in " ".join(printed.split())
    assert "This is the same as the stored row." in printed
    assert "Held out, tuned against mine:descend: better." in printed


def other_languages(desk, _printed):
    close_programs()
    totals = desk.trials("twins").groupby("solver")[["success", "nfev"]].sum()
    assert totals.loc["in_c"].tolist() == totals.loc["in_octave"].tolist()
    assert totals.loc["in_c", "success"] > 10


def standard(desk, _printed):
    assert desk.trials("search")["success"].tolist() == [True]


NEEDS = {"other-languages.md": ("cc", "octave-cli")}
OUTCOMES = {
    "other-languages.md": other_languages,
    "own-problems.md": own_problems,
    "own-solver.md": own_solver,
    "index.md": the_idea,
    "tutorial.md": tutorial,
    "standard.md": standard,
}


def test_the_readme_and_the_manual_print_the_same_solver():
    assert example_solver("README.md") == example_solver("docs/own-solver.md")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_page_works_as_written(page, desk, capsys):
    if missing := [tool for tool in NEEDS.get(page.name, ()) if not shutil.which(tool)]:
        pytest.skip(f"{missing[0]} is not installed")
    desk.write("my_solver.py", example_solver("docs/own-solver.md"))
    printed = run_page(page.read_text(encoding="utf-8"), desk, capsys)
    if page.name in OUTCOMES:
        OUTCOMES[page.name](desk, printed)


@pytest.mark.parametrize(
    "page",
    [
        "```bash\ntrue\n```",
        "```\ntrue\n```",
        "```sh\nfalse\n```",
        "- In a list:\n\n  ```python\n  assert False\n  ```",
        "```sh\nhcbench list no_such_name\n```",
        "```sh\nmake test\n```",
        "<!-- slow -->\n```sh\nhcbench +sweep=no_such_sweep\n```",
    ],
)
def test_a_block_that_fails_or_would_not_be_run_is_noticed(page, desk, capsys):
    with pytest.raises((AssertionError, subprocess.CalledProcessError)):
        run_page(page, desk, capsys)


def test_links_lead_somewhere_and_every_solver_and_sweep_is_mentioned():
    texts = {page: page.read_text(encoding="utf-8") for page in PAGES}
    for page, text in texts.items():
        for link in re.findall(r"\]\((?!http)([^)#]+)", BLOCK.sub("", text)):
            assert (page.parent / link).exists(), (page, link)
    words = set(re.findall(r"\w+", " ".join(texts.values())))
    assert {*load_catalog()["solver"], *sweep_descriptions()} - words == set()


def test_the_citation_file_agrees_with_the_package_and_its_reports():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text(encoding="utf-8"))
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    assert (citation["title"], citation["authors"]) == (TITLE, [{"name": AUTHOR}])
    assert (citation["version"], citation["license"]) == (project["version"], project["license"])
