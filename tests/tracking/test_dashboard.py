"""The dashboard in real Chromium, served by `hcbench ui` and by an unchanged MLflow server.

A server, a browser and a report each take seconds to start, so each test makes a whole tour.
"""

import os
import shutil
import signal
import socket
import subprocess
import sys

import pytest

import hcbench
from hcbench.tracking.database import sqlite_uri
from support import wait_for

NAMES = "chromium", "chromium-browser", "google-chrome"
CHROMIUM = next(filter(None, map(shutil.which, NAMES)), None)
QUIET = ["--disable-quic", "--disable-background-networking", "--disable-component-update"]
# Unlike Playwright's routes, this leaves the browser's cache on.
OFFLINE = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
WIDTH = 1280
pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not installed")

ROWS = """() => [...document.querySelectorAll('[role=grid] a[href*="/runs/"]')]
    .sort((a, b) => a.getBoundingClientRect().y - b.getBoundingClientRect().y)
    .map(link => link.textContent)"""
CURVES = """plot => plot.data.filter(line => line.y?.length)
    .map(line => [line.name, line.marker.color.slice(0, 7)])"""


@pytest.fixture
def page():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=[*QUIET, OFFLINE])
        context = browser.new_context(viewport={"width": WIDTH, "height": 800})
        context.set_default_timeout(90_000)
        yield context.new_page()


def until(page, condition, value):
    """Waits until a function of the page's run names and of `value` is true."""
    page.wait_for_function(f"value => ({condition})(({ROWS})(), value)", arg=value, polling=200)


def await_rows(page, names):
    until(page, "(rows, names) => names.every((name, k) => rows[k] == name)", names)


def await_results(page, names, column):
    await_rows(page, names)
    header = page.get_by_test_id(f"sort-header-{column}")
    header.wait_for()
    box = header.bounding_box()
    assert box["x"] + box["width"] < WIDTH


def totals(desk, sweep, metric, uri=None):
    """The sweep's totals, from the greatest value of the metric down."""
    client, (run, *_) = desk.runs(sweep, uri)
    only = "tags.`hcbench.level` = 'total'"
    return client.search_runs([run.info.experiment_id], only, order_by=[f"metrics.{metric} DESC"])


def names_of(runs):
    return [run.info.run_name for run in runs]


def browse(page, runs, resorted, column, curve):
    """Reloads, opens a run and goes back, sorts by a column, and opens the charts."""
    first = names_of(runs)[:10]  # the table draws only the rows near the screen
    page.reload()
    await_results(page, first, column)
    page.get_by_role("link", name=first[0], exact=True).click()
    page.get_by_role("tab", name="Artifacts").wait_for()
    page.go_back()
    await_results(page, first, column)
    page.get_by_test_id(f"sort-header-{column}").click()
    await_results(page, names_of(resorted)[:10], column)
    page.get_by_text(f"{len(runs)} matching runs").wait_for()
    page.locator("label:has(input[value=CHART])").click()
    drawn = {
        run.info.run_name: run.data.tags["mlflow.runColor"]
        for run in runs
        if curve in run.data.metrics
    }
    plot = page.locator(".js-plotly-plot").first
    plot.locator(".scatterlayer .trace").nth(len(drawn) - 1).wait_for(state="attached")
    assert dict(plot.evaluate(CURVES)) == drawn and len(set(drawn.values())) == len(drawn)
    page.locator("label:has(input[value=TABLE])").click()


def test_the_results_outlast_ordinary_browsing(desk, page):
    grid = {"mine:solve": {"waste": list(range(8))}}
    solvers = ["logdet", "logdet_single", "sampling", "mine:solve"]
    tiny = {"families": ["random_cubic"], "limit": 1, "report": False}
    hcbench.run_sweep("cubic", solvers=solvers, solver=grid, sizes=[10], **tiny)
    hcbench.run_sweep("standard", solvers=["logdet", "sampling", "mine:idle"], sizes=[50], **tiny)
    desk.sweep("logdet", limit=1, report=True, tracking=True)
    cubic = [totals(desk, "cubic", by) for by in ("overall_success_rate", "mean_evals")]
    standard = [totals(desk, "standard", by) for by in ("earned", "score_points")]
    assert len(cubic[0]) == 11  # MLflow's charts draw ten runs by default
    desk.results.rename(desk.folder / "moved")
    server = desk.start("ui", "--results-dir", "moved")
    try:
        address = dict(server.stdout.readline().strip().split(": ") for _ in range(3))
        assert address["cubic"].startswith("http://127.0.0.1:")
        page.goto(address["cubic"])
        await_results(page, names_of(cubic[0])[:10], "solved_percent")
        browse(page, *cubic, "mean_evals", "profile_evaluations")
        page.get_by_role("link", name="Runs", exact=True).click()
        page.wait_for_url(lambda url: "orderByKey=metrics" not in url)
        page.reload()  # MLflow may have dropped the search, but the totals and columns remain
        until(page, "(rows, names) => names.every(n => rows.includes(n))", names_of(cubic[0]))
        await_results(page, [], "solved_percent")

        page.get_by_test_id("experiment-observatory-link").click()
        page.get_by_role("link", name="standard", exact=True).click()
        await_results(page, names_of(standard[0])[:10], "rank")
        assert standard[0][0].info.run_name.startswith("#1 (")
        browse(page, *standard, "score_points", "solved_by_budget")

        page.goto(address["smoke"])
        await_rows(page, ["100% logdet"])
        cells = page.get_by_role("link", name="By family and size").get_attribute("href")
        with page.expect_popup() as opened:
            page.get_by_role("link", name="Report", exact=True).click()
        report = opened.value
        with report.expect_download() as download:
            report.locator("a[download='trials.csv']").first.click()
        trials = desk.folder / "moved/smoke/trials.csv"
        assert download.value.path().read_bytes() == trials.read_bytes()
        report.locator("a[href='#provenance']").first.click()
        report.wait_for_function("() => scrollY > 0", polling=200)
        assert report.evaluate("origin") == "null"  # so it cannot act as the dashboard
        report.close()
        page.goto(address["smoke"].partition("#")[0] + cells)
        await_results(page, ["logdet 8"], "solved_percent")
        kinds = {path.suffix for path in desk.folder.glob("moved/mlflow-artifacts/*/*/*/*")}
        assert kinds == {".pdf", ".png", ".tex"}
    finally:
        server.send_signal(signal.SIGINT)
        said = server.communicate(timeout=60)[1]
    assert "Traceback" not in said


@pytest.fixture
def team_server(desk, blank_database, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    database = shutil.copy(blank_database, desk.folder / "team.db")
    command = [sys.executable, "-m", "mlflow", "server", "--host", "127.0.0.1", "--port", str(port)]
    command += ["--workers", "1", "--backend-store-uri", sqlite_uri(database)]
    quiet = {"MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false", "MLFLOW_MODEL_CATALOG_URI": ""}

    def is_up():
        assert server.poll() is None
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", port)) == 0

    with subprocess.Popen(command, env=os.environ | quiet, process_group=0) as server:
        try:
            wait_for(is_up, seconds=300)
            monkeypatch.setenv("MLFLOW_TRACKING_URI", f"http://127.0.0.1:{port}")
            monkeypatch.setenv("MLFLOW_HTTP_REQUEST_TIMEOUT", "120")
            yield f"http://127.0.0.1:{port}"
        finally:
            os.killpg(server.pid, signal.SIGKILL)


def test_a_teams_server_shows_the_results_even_in_its_plain_view(desk, team_server, page):
    assert "failed" not in desk.sweep("mine:idle", "mine:solve", limit=2, tracking=True)
    address = desk.run("ui").strip().rpartition(" ")[2]
    assert address.startswith(team_server)
    names = ["100% mine:solve", "0% mine:idle"]
    page.goto(address)
    await_rows(page, names)
    page.get_by_text("Most solved: mine:solve 2 of 2, mine:idle 0 of 2.").wait_for()
    page.get_by_role("link", name="Runs", exact=True).click()
    page.reload()
    await_rows(page, [*names, "smoke@1"])
    run_id = page.get_by_role("link", name="Files").get_attribute("href").split("/")[-2]
    query = {"run_uuid": run_id, "path": "trials.csv"}
    trials = page.request.get(f"{team_server}/get-artifact", params=query)
    assert trials.body() == (desk.results / "smoke/trials.csv").read_bytes()
