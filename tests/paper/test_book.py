"""The command, its pages, and what they show."""

import html
import inspect
import json
import re
import shutil
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

from hcbench.cli.main import main
from hcbench.common.targets import load
from hcbench.config.catalog import resolve
from hcbench.config.compose import compose_settings
from hcbench.families.public_data import files_of, public_file
from hcbench.paper.book import CONTENTS, ITEMS, choose, write_book
from hcbench.paper.lab import Lab
from hcbench.paper.needs import CUTEST, NEEDED_BY, advice, find_lacks
from hcbench.paper.plots import OURS, PUBLISHED, profiles_beside
from hcbench.paper.verdicts import Cause, Check, Item, judged
from hcbench.report.render.page import Table
from hcbench.report.render.tables import to_latex
from hcbench.store.outputs import OutputFolder
from hcbench.store.store import Store
from paper_lab import PublishedLab
from typesetting import needs_latex, typeset

WITHOUT_SWEEPS = (
    "report-figure",
    "report-iterations",
    "report-steepest",
    "report-working",
    "ng-figure-5.1",
    "wen-yin-figure",
)
CHROMIUM = shutil.which("chromium") or shutil.which("google-chrome")
QUIET = ["--disable-quic", "--disable-background-networking", "--disable-component-update"]


@pytest.fixture
def sweeps_run(inside, monkeypatch):
    """The arguments of each sweep that the command runs. The trials are the published ones."""
    calls = []

    def run_sweep(name, overrides, **keys):
        calls.append({"name": name, "overrides": overrides, **keys})
        return PublishedLab()._run(re.sub(r"-seed\d+$", "", name), overrides)

    monkeypatch.setattr("hcbench.paper.lab.run_sweep", run_sweep)
    monkeypatch.setattr("hcbench.paper.book.describe_runs", lambda stores: "")
    return calls


def test_a_sweep_runs_with_the_labs_seed_and_apart_from_those_of_other_seeds(tmp_path):
    lab = Lab("quick", tmp_path, None, 1, "hcbench paper", tracking=False, seed=7)
    trials = lab.trials("a", ["families=[cubic_census] sizes=[6]", "solvers=[active_set]"])
    assert len(trials) == 2 and not lab.had_errors
    assert Store(tmp_path / "paper-a-seed7").plan().protocol.seed == 7


def test_an_items_own_seed_is_kept(sweeps_run, tmp_path):
    Lab("quick", tmp_path, None, 1, "hcbench paper", seed=7).trials("saddle", ["seed=1"])
    assert [word for word in sweeps_run[0]["overrides"] if "seed" in word] == ["seed=1"]


def test_the_command_passes_its_seed_and_tracking_to_the_sweeps(sweeps_run, capsys):
    assert main(["paper", "--only", "henderson-saddles", "--seed", "3"]) == 0
    assert main(["paper", "--only", "henderson-saddles", "--no-tracking"]) == 0
    assert main(["paper", "--only", "henderson-saddles", "--seed", "-1"]) != 0
    seeded, untracked = sweeps_run
    assert "seed=3" in seeded["overrides"] and seeded["tracking"]
    assert "seed=0" in untracked["overrides"] and not untracked["tracking"]
    assert "--seed" in capsys.readouterr().err


def test_what_is_missing_is_said_first_and_each_verdict_as_it_comes(inside, monkeypatch, capsys):
    printed = []

    def find(lab):
        printed.append(capsys.readouterr().out)
        lab.covers(12, 42)
        lab.pick("small", "small", "large")
        return judged([Check(True, "1 against 1")], "they are equal", [])

    names = ["henderson-table-a.1", "ng-table-0", "ng-table-6.12", "wen-yin-table-0"]
    monkeypatch.setattr("hcbench.paper.book.ITEMS", [Item(name, "Title", find) for name in names])
    monkeypatch.setattr("hcbench.problems.cutest.find_spec", lambda name: None)
    (data := inside.folder / "my data").mkdir()
    assert main(["paper", "--data-dir", str(data)]) == 0

    before_any, after_first = printed  # the other two items were never begun
    commands = f"  pip install '.[cutest]'\n  hcbench data fetch qaplib --data-dir '{data}'\n"
    assert commands in before_any and "gset" not in before_any
    verdict = r"reproduced: 1 of 1 comparisons hold \(reduced\); ran 12 of the paper's 42 problems"
    assert re.match(rf"ng-table-0 +\d+ s  {verdict}\nng-table-6.12 +\d+ s  not run: ", after_first)
    assert "0 not comparable, 2 not run" in capsys.readouterr().out
    folder = inside.folder / "results" / "paper"
    items = json.loads((folder / CONTENTS).read_text())["items"]
    assert [item["outcome"] for item in items] == ["not run", "reproduced"] * 2
    assert [item["coverage"] for item in items] == [None, {"ran": 12, "of": 42}] * 2
    assert all(item["seconds"] >= 0 for item in items)
    for page in ("index.html", "ng.html"):
        assert "ran 12 of the paper's 42" in html.unescape((folder / page).read_text())


def test_an_item_is_tried_on_part_of_a_data_set_and_not_run_if_that_is_too_little(tmp_path):
    def find(lab):
        public_file("qaplib", "nug12.dat", tmp_path)

    (tmp_path / "qaplib").mkdir()
    (tmp_path / "qaplib" / "had12.dat").touch()
    item, files = Item("ng-table-6.12", "Title", find), files_of("qaplib")
    lacks = find_lacks([item.name], tmp_path)
    assert f"{len(files) - 1} of the {len(files)} files of qaplib" in advice(lacks)
    _, (finding,) = write_book(PublishedLab(folder=tmp_path), [item], lacks)
    assert finding.outcome == "not run" and "nug12.dat" in finding.verdict.detail
    for file in files:
        (tmp_path / "qaplib" / file).touch()
    assert find_lacks([item.name], tmp_path) == []


def test_a_legend_has_the_papers_names_and_its_rivals():
    ours = pd.DataFrame({"arcopt": [1.0, 4.0]})
    costs = {OURS: ours, PUBLISHED: ours.assign(snopt=2.0)}
    plot = profiles_beside(costs, "", names={"arcopt": "ARCOPT", "snopt": "SNOPT"})
    plot.draw(figure := Figure())
    labels = [label.get_text() for label in figure.legends[0].get_texts()]
    assert labels == ["ARCOPT, ours", "ARCOPT, published", "SNOPT, published"]


def test_the_verdicts_link_to_a_page_for_each_paper_that_gives_the_cause(tmp_path):
    def ipopt_hangs(trials):
        trials.loc[trials["solver"] == "ipopt", ["success", "status"]] = False, "timeout"
        return trials

    OutputFolder(tmp_path / "paper").write({"hager.html": b"from an earlier run"})
    items = choose(["henderson-table-5.3", "ng-table-6.11", "ng-table-6.12"])
    items[0] = items[0]._replace(explain=lambda lab: Cause("Ipopt hung"))
    index, _ = write_book(PublishedLab(change=ipopt_hangs, folder=tmp_path), items)
    pages = {path.name: path.read_text() for path in index.parent.glob("*.html")}
    assert set(pages) == {"index.html", "henderson.html", "ng.html"}
    links = re.findall(r'href="(\w+\.html)#([^"]+)"', pages["index.html"])
    assert [section for _, section in links] == [item.name for item in items]
    assert all(f'id="{section}"' in pages[page] for page, section in links)
    assert "1 reproduced, 1 differs, 0 illustrated, 1 not comparable" in pages["index.html"]
    assert "Cause: Ipopt hung" in pages["index.html"]
    assert "80 runs ended in an error or at the time limit" in pages["henderson.html"]
    assert "time limit" not in pages["ng.html"]


@pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not installed")
def test_the_first_screen_holds_a_verdict_and_no_page_scrolls_sideways(tmp_path):
    from playwright.sync_api import sync_playwright

    index, _ = write_book(PublishedLab(folder=tmp_path), choose(["wen-yin-table-5.6"]))
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET)
        tab = browser.new_context(offline=True, viewport={"width": 375, "height": 667}).new_page()
        tab.goto(index.as_uri())
        box = tab.get_by_role("cell", name="reproduced", exact=True).bounding_box()
        assert box["x"] + box["width"] <= 375 and box["y"] + box["height"] <= 667
        for name in ("index.html", "wen-yin.html"):
            tab.goto(index.with_name(name).as_uri())
            assert tab.evaluate("document.documentElement.scrollWidth") == 375
        browser.close()


def test_a_published_point_is_drawn_beside_ours_even_where_we_solved_none():
    def none_on_30_nodes(trials):
        return trials.assign(success=trials["success"] & (trials["n"] != 30))

    (item,) = choose(["henderson-figure-5.2"])
    (plot,), figure = item.find(PublishedLab(change=none_on_30_nodes)).parts, Figure()
    plot.draw(figure)
    (axes,) = figure.axes
    lines = {line.get_label(): dict(line.get_xydata()) for line in axes.lines}
    assert lines["IPOPT, published"][30] == 346.7 and np.isnan(lines["IPOPT, ours"][30])
    assert lines["IPOPT, ours"][38] == pytest.approx(643.8)


class Survey(NamedTuple):
    parts: list  # of the item and of its cause
    needed: dict  # the overrides of each sweep behind its verdict
    sweeps: dict  # and of those behind its cause too


@pytest.fixture(scope="module")
def surveys():
    """What each item shows and runs, except for the figures that call a solver themselves."""

    found = {}
    for item in ITEMS:
        if not item.name.startswith(WITHOUT_SWEEPS):
            lab = PublishedLab(item.name)
            parts, needed = list(item.find(lab).parts), dict(lab.used)
            if item.explain and "figure" not in item.name:  # a figure shares its table's cause
                parts += item.explain(lab).evidence
            found[item.name] = Survey(parts, needed, lab.used)
    return found


@pytest.fixture(scope="module")
def families_of(surveys):
    """For each sweep's overrides, the entries of the families that they choose.

    Hydra is slow, so the sweeps on the same families are composed as one, with all of their keys.
    """
    groups = {}
    for words in (words for survey in surveys.values() for words in survey.sweeps.values()):
        choice = tuple(re.findall(r"(?:\+sweep|\bfamilies)=\S+", words))
        groups.setdefault(choice, []).append(words)
    found = {}
    for group in groups.values():
        by_key = {word.partition("=")[0]: word for word in " ".join(group).split()}
        settings = compose_settings(list(by_key.values()))
        catalog = settings.catalog["family"]
        entries = {name: resolve("family", name, catalog) for name in settings.families}
        found |= dict.fromkeys(group, entries)
    return found


@needs_latex
def test_every_table_and_every_causes_evidence_fits_a_latex_page(surveys, tmp_path):
    parts = [part for survey in surveys.values() for part in survey.parts]
    tables = {to_latex(part.content): None for part in parts if isinstance(part, Table)}
    assert len(tables) > 50 and typeset(tmp_path, tables) == []


def test_every_sweep_names_real_options_and_one_on_graphs_names_its_start(surveys, families_of):
    sweeps = {name: words for own in surveys.values() for name, words in own.sweeps.items()}
    for words in sweeps.values():
        for entry in families_of[words].values():
            takes = inspect.signature(load(entry["target"])).parameters
            assert entry.keys() <= {*takes, "target", "description", "sizes"}, words
        if {"cubic_census", "haythorpe", "nonregular"} & families_of[words].keys():
            assert " start=" in words
    assert " start=centre " in sweeps["paper-henderson-census"]
    assert " start=null " in sweeps["paper-henderson-haythorpe"]  # the family holds his own


def test_each_item_is_listed_under_just_what_its_sweeps_need(surveys, families_of):
    data_sets = {"qap": "qaplib", "maxcut": "gset", "sparse_eigen": "spd"}  # the rest share a name
    users = {}
    for item, survey in surveys.items():
        for words in survey.needed.values():
            for name, entry in families_of[words].items():
                if entry["target"].endswith(":cutest"):
                    users.setdefault(CUTEST, set()).add(item)
                elif "data_dir" in inspect.signature(load(entry["target"])).parameters:
                    users.setdefault(data_sets.get(name, name), set()).add(item)
    assert {need: set(items) for need, items in NEEDED_BY.items()} == users
