"""benchmarks/paper_reference.py, on the output of a few items."""

import json
import re
import runpy

import pytest
from markdown import markdown
from mkdocs.config import load_config
from PIL import Image

from hcbench.paper.book import CONTENTS, choose, write_book
from paper_lab import PublishedLab
from support import ROOT

SCRIPT = runpy.run_path(str(ROOT / "benchmarks" / "paper_reference.py"))
NAMES = ["report-table-1", "report-figure-5", "ng-table-6.12"]


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    def none_on_20_nodes(trials):
        return trials.assign(success=trials["success"] & (trials["n"] != 20))

    lab = PublishedLab(change=none_on_20_nodes, folder=tmp_path_factory.mktemp("results"))
    return write_book(lab, choose(NAMES))[0].parent


def test_each_page_holds_its_items_whole_and_the_index_leads_to_them(run, tmp_path):
    SCRIPT["main"](run, gallery := tmp_path / "gallery")
    pages = {path.name: path.read_text(encoding="utf-8") for path in gallery.glob("*.md")}
    assert set(pages) == {"README.md", "report.md", "ng.md"}
    assert re.findall(r"\]\((\w+\.md#[^)]+)\)", pages["README.md"]) == [
        "report.md#table-1-three-constraint-sets",
        "report.md#figure-5-a-success-under-stochastic-constraints",
        f"ng.md#table-612-{choose(NAMES)[-1].title.lower().replace(' ', '-').replace(',', '')}",
    ]
    report = pages["report.md"]
    assert "\n## Table 1: Three constraint sets\n\n**Differs:** in 3 of 9" in report
    assert "but 0 of 20 graphs on 20 nodes (published: 60%)" in report
    assert "```text\nhcbench +sweep=constraints" in report
    for table in (run / "tables").glob("*-*.md"):
        assert table.read_text(encoding="utf-8") in pages[f"{table.name.partition('-')[0]}.md"]
    (figure,) = re.findall(r"!\[.*\]\((.+)\)", report)
    with Image.open(gallery / figure) as image:
        assert image.width <= 900


def test_a_partial_or_quick_run_never_replaces_the_gallery(run, tmp_path, monkeypatch):
    monkeypatch.setitem(SCRIPT["main"].__globals__, "REFERENCE", gallery := tmp_path / "gallery")
    contents = json.loads((run / CONTENTS).read_text())
    quick = {"scale": "quick", "items": contents["items"] * 20}
    (tmp_path / CONTENTS).write_text(json.dumps(quick))
    for folder, reason in ((run, "holds 3 of"), (tmp_path, "quick scale"), (gallery, "has no")):
        with pytest.raises(SystemExit, match=reason):
            SCRIPT["main"](folder)
    assert not gallery.exists()


def test_a_whole_run_replaces_all_of_the_old_gallery(run, tmp_path, monkeypatch):
    monkeypatch.setitem(SCRIPT["main"].__globals__, "REFERENCE", tmp_path)
    monkeypatch.setitem(SCRIPT["main"].__globals__, "ITEMS", choose(NAMES))
    (tmp_path / "old-table.md").touch()
    SCRIPT["main"](run)
    names = {path.name for path in tmp_path.iterdir()}
    assert names == {"README.md", "report.md", "ng.md", "figures"}


def test_a_run_that_lacked_data_never_replaces_the_gallery(run, tmp_path, monkeypatch):
    monkeypatch.setitem(SCRIPT["main"].__globals__, "REFERENCE", gallery := tmp_path / "gallery")
    monkeypatch.setitem(SCRIPT["main"].__globals__, "ITEMS", choose(NAMES))
    contents = json.loads((run / CONTENTS).read_text())
    contents["items"][-1]["outcome"] = "not run"
    (tmp_path / CONTENTS).write_text(json.dumps(contents))
    with pytest.raises(SystemExit, match=f"{NAMES[-1]} did not run"):
        SCRIPT["main"](tmp_path)
    assert not gallery.exists()


def test_the_manual_draws_every_table_and_shows_no_escape(run, tmp_path):
    config = load_config(str(ROOT / "mkdocs.yml"))

    def as_in_the_manual(text):
        extensions, options = config.markdown_extensions, config.mdx_configs
        return markdown(text, extensions=extensions, extension_configs=options)

    SCRIPT["main"](run, gallery := tmp_path / "gallery")
    source = (gallery / "ng.md").read_text(encoding="utf-8")
    page = as_in_the_manual(source)
    assert page.count("<table>") == len(re.findall(r"(?m)^\|:?--", source))
    assert re.search(r"</summary>\s*<table>", page) and "```" not in page
    escaped = SCRIPT["_prose"]("a < b & $5 ~ $6")
    assert as_in_the_manual(escaped) == "<p>a &lt; b &amp; $5 ~ $6</p>"


def test_prose_is_not_taken_for_markup_but_code_stays_code():
    assert SCRIPT["_prose"]("2*n <b> of `a_*`") == r"2\*n \<b\> of `a_*`"
