"""The alarm list, the banner and the History tab in a browser."""

import pytest
from browser import IN_BROWSER, Page
from harness import wait_until
from monitored import OWN_PASSWORD, add_user, monitor

pytestmark = IN_BROWSER

PANEL = """value D0 "Level" unit m scale 0.1 decimals 1
history D0 every 100ms
alarm M0 "<img src=x>" priority high
alarm M1 "Door open" priority low
alarm M2 "Filter"
"""


@pytest.fixture
def page(driver):
    yield Page(driver)
    driver.get("about:blank")


def test_an_operator_handles_alarms_with_or_without_the_controller(rungd, page):
    plc = rungd()
    add_user(plc, "ann", "operator")
    with monitor(plc, PANEL) as web:
        page.driver.get(web.web.url + "#alarms")
        page.wait("#alarm-banner", "No alarms")
        page.log_in(OWN_PASSWORD, "ann")
        plc.set("M0", 1, 1, 1)
        page.wait(".alarm-summary", "3 active · 3 to acknowledge")
        assert page.texts("#alarm-banner b") == ["<img src=x>"]

        page.wait("#alarm-banner button:not(.unsettled)")
        page.insist(
            lambda: page.gesture("#alarm-banner button").double_click(), lambda: web.alarms()["M0"]["acknowledged"]
        )
        page.wait("#alarm-banner.unacknowledged", "Filter")
        page.click(".alarm-row.low .shelve", "#shelf[open]")
        page.click("#shelf-yes", "#shelf:not([open])")
        page.wait(".alarm-row.shelved", "shelved by ann until")
        assert [alarm["id"] for alarm in web.alarms().values() if not alarm["acknowledged"]] == ["M2"]

        plc.stop()
        page.wait("#alarm-banner.critical", "does not answer")
        page.click(".acknowledge-all", "#alarm-banner.acknowledged")
    page.wait("#alarm-banner.unknown", "not known")


def test_the_history_zooms_and_keeps_its_place(rungd, page):
    plc = rungd()
    with monitor(plc, PANEL) as web:
        web.web.post("set", writes=[{"address": "D0", "values": [25]}, {"address": "M1", "values": [1]}])
        page.driver.get(web.web.url + "#history?span=5000")
        page.wait("#trends .chart-legend", "2.5 m")
        page.wait("#journal .change", "Level D0 0 m → 2.5 m")
        page.click('#events [data-kind="alarm"]', '#events [data-kind="alarm"][aria-pressed="true"]')
        wait_until(lambda: page.texts("#journal .entry-what") == ["Door open"])

        page.wait("#trends canvas")
        page.gesture("#trends .chart-plot").click_and_hold().move_by_offset(100, 0).release().perform()
        page.wait(".trend-now.primary")
        link = page.find("#trends .trend-csv").get_attribute("href")
        assert "&to=" in link and web.web.request("GET", "/" + link.removeprefix(web.web.url)).status == 200
        page.driver.refresh()
        page.wait("#events footer", " from ")
        wait_until(lambda: page.find("#trends .trend-csv").get_attribute("href") == link, "the same stretch of time")
        page.click(".trend-now", ".trend-now:not(.primary)")
    page.wait(".history-trend.unknown", "not up to date")
    page.wait("#events footer", "not up to date")
