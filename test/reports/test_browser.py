"""A report in a real browser."""

import re
import shutil
from pathlib import Path

import pytest
from browser_support import chromium


@pytest.fixture
def browser():
    with chromium() as session:
        yield session


def test_a_report_draws_offline_shows_values_and_zooms_its_linked_plots(browser, flown):
    from selenium.webdriver import ActionChains
    from selenium.webdriver.support.ui import WebDriverWait

    def x_range(plot):
        return browser.execute_script("return arguments[0].layout.xaxis.range", plot)

    shutil.copy(flown / "report.html", "alone.html")
    browser.set_network_conditions(offline=True, latency=0, throughput=0)
    browser.get(Path("alone.html").absolute().as_uri())
    wait = WebDriverWait(browser, 120, 0.1)
    wait.until(lambda _: browser.execute_script("return document.body.dataset.drawn"))
    assert len(browser.find_elements("css selector", ".plot .cartesianlayer")) == len(
        browser.find_elements("css selector", "div.plot")
    )

    start = browser.find_element("css selector", ".plot .scatterlayer .trace:nth-last-child(2) .point")
    ActionChains(browser).move_to_element(start).perform()
    tooltip = wait.until(lambda _: browser.find_element("class name", "hovertext").get_attribute("textContent"))
    assert float(re.search(r"x, along-track \(m\): ([\d.]+)", tooltip)[1]) == pytest.approx(100, abs=3)

    ranges, speeds = browser.find_elements(
        "xpath", "//section[h2='Range and speed']//div[contains(@class, 'js-plotly-plot')]"
    )
    before = x_range(speeds)
    browser.execute_script("arguments[0].scrollIntoView({block: 'center'})", ranges)
    drag = ActionChains(browser).move_to_element(ranges).click_and_hold()
    drag.move_by_offset(40, 10).move_by_offset(40, 10).release().perform()
    wait.until(lambda _: x_range(speeds) != before)
    assert x_range(speeds) == x_range(ranges)
    assert x_range(speeds)[1] - x_range(speeds)[0] < (before[1] - before[0]) / 3
    assert browser.get_log("browser") == []
