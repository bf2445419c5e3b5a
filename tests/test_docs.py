import re
import shlex
import subprocess
import sys

from hcbench.config.catalog import load_catalog, sweep_descriptions
from support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def test_the_own_solver_page_works_as_written(bench):
    page = (ROOT / "docs/own-solver.md").read_text(encoding="utf-8")
    for saved_as, language, block in re.findall(
        r"(?:as\s`(\S+)`:\n\n)?```(\w+)\n(.*?)```", page, re.S
    ):
        if saved_as:
            bench.write(saved_as, block)
        elif language == "sh":
            bench.run(*shlex.split(block)[1:])
        elif language == "python":
            assert subprocess.check_output([sys.executable, "-c", block]).startswith(b"found")
    assert bench.trials("mine").groupby("solver")["success"].sum().min() > 50
    profile = (bench.folder / "results/mine/report/figures/profile_evaluations.csv").read_text()
    assert "my_solver:solve," in profile and "npasa," in profile
    assert bench.trials("smoke").groupby("solver")["nfev"].sum().nunique() == 3
    assert set(bench.trials("prisms")["instance"]) == {"prism8", "prism12"}


def test_links_lead_somewhere_and_every_solver_and_sweep_is_mentioned():
    texts = {page: page.read_text(encoding="utf-8") for page in PAGES}
    for page, text in texts.items():
        for link in re.findall(r"\]\((?!http)([^)#]+)", text):
            assert (page.parent / link).exists(), (page, link)
    words = set(re.findall(r"\w+", " ".join(texts.values())))
    assert {*load_catalog()["solver"], *sweep_descriptions()} <= words
