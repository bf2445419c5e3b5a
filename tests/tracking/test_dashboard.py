"""The dashboard, in real Chromium."""

import shutil
import signal

import pytest

NAMES = "chromium", "chromium-browser", "google-chrome"
CHROMIUM = next(filter(None, map(shutil.which, NAMES)), None)
QUIET = ["--disable-quic", "--disable-background-networking", "--disable-component-update"]
LOCAL = "http://127.0.0.1:"


@pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not installed")
def test_a_click_on_the_home_page_opens_the_current_runs(desk):
    from playwright.sync_api import sync_playwright

    desk.sweep("pasa", limit=1, tracking=True)
    desk.sweep("mine:idle", "npasa", limit=1, tracking=True)
    desk.results.rename(desk.folder / "moved")
    server = desk.start("ui", "--results-dir", "moved")
    try:
        address = server.stdout.readline().rpartition(" ")[2].strip()
        assert address.startswith(LOCAL)
        with sync_playwright() as playwright:
            browser = playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET)
            page = browser.new_page(viewport={"width": 1600, "height": 700})
            page.set_default_timeout(120_000)
            page.route(lambda url: not url.startswith(LOCAL), lambda route: route.abort())
            page.goto(address.partition("#")[0])
            page.get_by_role("link", name="smoke").first.click()
            page.get_by_role("link", name="smoke@2").wait_for()
            assert page.url.startswith(address)
            links = page.get_by_role("grid").get_by_role("link").all()
            links.sort(key=lambda link: link.bounding_box()["y"])
            names = [link.inner_text() for link in links]
            assert names == ["npasa", "mine:idle", "mine:idle 8", "npasa 8", "smoke@2"]
            shown = " ".join(page.get_by_role("columnheader").all_inner_texts())
            wanted = ["solver", "family", "size", "constraints", "solved_percent", "mean_evals"]
            assert all(name in shown for name in wanted), shown
            run_id = links[-1].get_attribute("href").rpartition("/")[2]
            query = {"run_uuid": run_id, "path": "trials.csv"}
            trials = page.request.get(f"{address.partition('#')[0]}get-artifact", params=query)
            assert trials.body() == (desk.folder / "moved/smoke/trials.csv").read_bytes()
    finally:
        server.send_signal(signal.SIGINT)
        server.communicate(timeout=30)
