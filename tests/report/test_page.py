"""The report in real Chromium: alone, offline, on a desk and on a phone."""

import re
import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import hcbench
import toy_benchmark
from hcbench.analysis.leaderboard import stored_board
from hcbench.analysis.profiles import performance_ratios
from hcbench.report.render.page import Table, write_page
from hcbench.report.sections.leaderboard.screen import with_leaderboard
from report_frames import SWEEP, page_of

CHROMIUM = next(
    filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
)
QUIET = ["--disable-quic", "--disable-background-networking", "--disable-component-update"]
pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not installed")


@pytest.fixture(scope="module")
def tab():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET)
        yield browser.new_context(offline=True).new_page()
        browser.close()


@pytest.fixture
def page(tab, swept, tmp_path):
    requests, errors = [], []
    tab.on("request", lambda request: requests.append(request.url))
    tab.on("pageerror", lambda error: errors.append(error))
    tab.set_viewport_size({"width": 1280, "height": 720})
    tab.goto(f"file://{shutil.copy(swept / 'report/index.html', tmp_path)}")
    yield tab
    assert not errors and [url for url in requests if not url.startswith("data:")] == [tab.url]


@pytest.mark.parametrize(("width", "height"), [(1280, 720), (375, 667)])
def test_the_first_screen_says_who_won_and_shows_the_profile(page, width, height):
    page.set_viewport_size({"width": width, "height": height})
    shown = [
        page.locator("#contents"),
        page.locator("#headline"),
        page.locator("#live-profile > svg"),
    ]
    shown += [page.locator("#ranking table")] * (width > 1000)
    for box in (part.bounding_box() for part in shown):
        assert box["x"] + box["width"] <= width and box["y"] + box["height"] <= height
    assert page.evaluate("document.documentElement.scrollWidth") == width
    assert page.locator("#ranking table").bounding_box()["width"] <= width
    assert "22 of 22 trials solved" in page.inner_text("#headline")
    assert page.locator("#live-profile .curve").count() == 3


@pytest.mark.parametrize("width", [1280, 375])
def test_a_leaderboard_shows_its_scores_and_leads_to_the_failures(tab, desk, monkeypatch, width):
    toy_benchmark.install(desk, monkeypatch)
    trials = toy_benchmark.sweep("mine:idle", "npasa", "pasa")
    board = stored_board(desk.store(), desk.store().plan(), trials)
    page = with_leaderboard(page_of(trials), board, trials)
    tables_only = [
        replace(one, items=[item for item in one.items if isinstance(item, Table)])
        for one in page.sections
    ]
    tab.set_viewport_size({"width": width, "height": 667})
    tab.goto(write_page(desk.folder / "page", replace(page, sections=tables_only)).as_uri())
    assert tab.evaluate("document.documentElement.scrollWidth") == width
    own = tab.locator("#scoreboard tr.own", has_text="mine:idle")
    score = own.locator("td.score").bounding_box()
    assert score["x"] + score["width"] <= width and score["y"] + score["height"] <= 667
    cell = own.locator("td.heat:has(a)").last
    cell.locator("a").click()
    row = tab.locator("details[open]", has_text="mine:idle").locator("tr:target")
    assert row.locator("td").first.inner_text() == cell.get_attribute("title")
    assert 0 <= row.bounding_box()["y"] < 667


def drawn_heights(page):
    """For each curve, the share of problems at its left and right ends, read off the grid."""
    grid = page.locator("#live-profile > svg > path:not(.curve)")
    bottom, top = (float(re.split("[,H]", grid.nth(k).get_attribute("d"))[1]) for k in (0, 4))
    heights = {}
    for curve in page.locator("#live-profile .curve").all():
        places = np.array(re.findall(r"[,V]([\d.]+)", curve.get_attribute("d")), float)
        heights[curve.text_content()] = (bottom - places[[0, -1]]) / (bottom - top)
    return heights


def test_switches_recompute_the_profile(page, swept):
    trials = hcbench.load_trials(str(swept)).query("hamiltonian")
    trials["solver"] = trials["solver"].replace("reader", "reader †")

    def check(cost, solvers):
        paid = trials.assign(cost=trials[cost].where(trials["success"], np.inf))
        costs = paid.pivot(index="instance", columns="solver", values="cost")
        ratios = performance_ratios(costs[solvers])
        expected = pd.DataFrame([(ratios == 1).mean(), np.isfinite(ratios).mean()])
        drawn = drawn_heights(page)
        assert drawn.keys() == set(solvers)
        assert all(drawn[name] == pytest.approx(expected[name], abs=0.002) for name in solvers)
        return drawn

    before = check("nfev", ["logdet", "npasa", "pasa"])
    assert page.get_by_label("reader †", exact=True).is_disabled()
    page.get_by_label("logdet", exact=True).uncheck()
    assert check("nfev", ["npasa", "pasa"])["npasa"][0] > before["npasa"][0] + 0.3
    page.get_by_label("by time", exact=True).check()
    check("seconds", ["npasa", "pasa", "reader †"])
    for name in ("npasa", "pasa", "reader †"):
        page.get_by_label(name, exact=True).uncheck()
    assert not drawn_heights(page)


def test_figures_sorting_and_downloads_need_nothing_but_the_page(page):
    assert page.inner_text("h1") == f"hcbench: {SWEEP}"
    assert page.evaluate("[...document.images].every(image => image.naturalWidth)")
    table = page.locator("#summary table").first
    column = table.locator("th").all_inner_texts().index("mean evals") + 1
    orders = []
    for _ in range(2):
        table.get_by_text("mean evals").click()
        orders.append(list(map(float, table.locator(f"td:nth-child({column})").all_inner_texts())))
    assert orders[0] == sorted(orders[0]) == orders[1][::-1] != orders[1]
    with page.expect_download() as download:
        page.get_by_text("trials.csv").click()
    assert download.value.path().read_text().startswith("family,instance,n,")
