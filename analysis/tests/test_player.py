"""The report's player, worked in a real browser with the network off."""

import shutil

import numpy as np
import pytest
from flocks import cruising_run

import sturnus_analysis as sa

playwright = pytest.importorskip("playwright.sync_api")
CHROMIUM = shutil.which("chromium") or shutil.which("google-chrome")


@pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed")
def test_every_control_of_the_player(tmp_path):
    run = sa.open_run(cruising_run(tmp_path))
    sa.report(run, tmp_path / "report.html")
    with playwright.sync_playwright() as driver:
        page = driver.chromium.launch(executable_path=CHROMIUM).new_page(offline=True)
        errors = []
        page.on("pageerror", lambda error: errors.append(error))
        page.goto((tmp_path / "report.html").as_uri())
        clock = page.locator("#clock")
        playwright.expect(clock).to_have_text("0.0 s")

        between = (run.frame(2).position + run.frame(3).position) / 2
        shown = np.array(page.evaluate("flight.at(2.5).birds"))
        assert shown[:, :3] == pytest.approx(between, abs=0.01)

        page.click("#play")
        playwright.expect(clock).not_to_have_text("0.0 s")
        page.click("#play")
        paused = clock.inner_text()
        page.wait_for_timeout(300)
        assert clock.inner_text() == paused

        def drag():
            page.hover("#view", position={"x": 300, "y": 200})
            page.mouse.down()
            page.hover("#view", position={"x": 400, "y": 230})
            page.mouse.up()

        for action in (
            lambda: page.fill("#scrub", "0.9"),
            drag,
            lambda: page.mouse.wheel(0, -100),
            lambda: page.click("#zoom-out"),
            lambda: page.press("#view", "ArrowLeft"),
            lambda: page.select_option("#follow", "bird"),
            lambda: page.select_option("#follow", "fixed"),
        ):
            before = page.evaluate("view.toDataURL()")
            action()
            page.wait_for_function("before => view.toDataURL() !== before", arg=before)
        assert clock.inner_text() == "4.5 s"
        assert errors == []
