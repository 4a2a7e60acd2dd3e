"""The Scope tab and its routes."""

import pytest
from browser import IN_BROWSER, Page, webdriver
from harness import wait_until
from web import serve

pytestmark = IN_BROWSER

PROGRAM = "TAG go X0\nTAG glitch Y0\nTAG scans D0\nLDP go\nOUT glitch\nLD go\nINC scans\n"


@pytest.fixture
def plc(rungd):
    return rungd(PROGRAM, scan='period = "2ms"; watchdog = "10s";')


def cursor_row(page, name):
    page.wait("#cursors tbody :is(th, td)", name)
    cells = page.texts("#cursors tbody :is(th, td)")
    return cells[cells.index(name) + 1:][:3]


def test_a_glitch_of_one_scan_is_caught_and_measured(any_driver, plc):
    with serve(plc) as web:
        any_driver.get(f"{web.url}#scope")
        page = Page(any_driver)
        page.wait("#capture", "A capture records")
        page.log_in()
        page.click("#new-capture", "#arm[open]")
        page.find("#arm-signals").send_keys("glitch, scans")
        page.find("#arm-subject").send_keys("gone\n")
        page.wait("#arm-outcome", "refused, the trigger")
        page.find("#arm-subject").clear()
        page.find("#arm-subject").send_keys("go\n")
        page.wait("#capture-state", "Waiting for the trigger")
        plc.wait_scans(101)
        plc.set("go", 1)
        page.wait(".lanes .dygraph-axis-label-x", "0 ms")
        assert (cursor_row(page, "glitch"), cursor_row(page, "scans")) == (["1", "0", "-1"], ["1", "101", "100"])

        page.find("#cursor-B").clear()
        page.find("#cursor-B").send_keys("-1" + webdriver.Keys.TAB)
        assert cursor_row(page, "glitch") == ["1", "0", "-1"] and cursor_row(page, "scans") == ["1", "0", "-1"]
        whole = page.texts(".dygraph-axis-label-x")
        page.find("#zoom-cursors").click()
        wait_until(lambda: page.texts(".dygraph-axis-label-x") != whole, "the zoom")
        page.gesture(".lanes .chart-plot").click().perform()
        assert page.find("#cursor-A").get_property("value") == "-1"

        any_driver.refresh()
        page.wait("#cursors", "glitch")
        page.log_in()
        page.confirm("#rearm-capture")
        page.wait("#capture-list .pill", "armed")
        page.click("#fire-capture", "#cursors")
        page.confirm("#delete-capture")
        page.wait("#capture", "A capture records")
        assert plc.ask("captures")["captures"] == []
        any_driver.get("about:blank")


def test_a_long_capture_comes_whole_and_a_value_that_has_gone_is_no_zero(driver, rungd):
    plc = rungd(PROGRAM, scan='period = "200us"; watchdog = "10s";')
    plc.ask("step")
    plc.set("go", 1)
    wanted = {"addresses": ["scans", "glitch"], "trigger": "scans = 1", "before": 0, "after": 3000}
    assert plc.ask("capture", name="long", **wanted)["ok"]
    plc.ask("step", scans=2000)
    plc.wait_for("scans", 2000)
    assert plc.ask("load", source="TAG scans D0\nLD X0\nINC scans\n")["ok"]
    plc.ask("step", scans=2000)
    plc.wait_for("scans", 4000)
    with serve(plc) as web:
        driver.get(f"{web.url}#scope?name=long")
        page = Page(driver)
        page.wait("#cursors")
        # The change of program takes one of the rows.
        assert cursor_row(page, "scans") == ["1", "3000", "2999"]
        assert cursor_row(page, "glitch") == ["1", "(missing)", ""]
        # Thinned out for the screen, a single scan's peak is still there.
        thinned = driver.execute_async_script("""
            const [done] = arguments;
            import("./recording.js").then(({Signal}) => {
                const signal = new Signal("noisy");
                for (let scan = 0; scan < 100000; scan++)
                    signal.add(scan, {quality: "good", value: scan === 54321 ? 9 : scan % 3});
                done(signal.rowsWithin([0, 100000]));
            });
        """)
        assert len(thinned) < 5000 and [54321, 9] in thinned
        driver.get("about:blank")


def test_times_strings_and_large_numbers_keep_their_spelling(driver, rungd):
    variables = "t : TIME := T#1.5s; s : STRING := '<b>'; n : LINT := 9007199254740993;"
    plc = rungd(f"PROGRAM p VAR {variables} END_VAR END_PROGRAM", extension="st")
    assert plc.ask("capture", name="kinds", addresses=["t", "s", "n"], before=0, after=2)["ok"]
    with serve(plc) as web:
        driver.get(f"{web.url}#scope")
        page = Page(driver)
        page.wait("#cursors")
        assert cursor_row(page, "t") == ["T#1s500ms", "T#1s500ms", "0 ms"]
        assert (cursor_row(page, "s")[0], cursor_row(page, "n")[0]) == ("'<b>'", "9007199254740993")
        driver.get("about:blank")


def test_the_routes_refuse_what_is_wrong(plc):
    with serve(plc) as web:
        web.post("captures/capture", 401, None, name="one", addresses=["go"])
        assert "needs a name" in web.post("captures/capture", 400, addresses=["go"])["error"]
        assert "no capture named" in web.get("/api/captures?name=one", 404)["error"]
        web.get("/api/captures?name=one&from=-1", 400)
        web.get("/api/versions?number=x", 400)
        web.get("/api/words?family=cobol", 400)
        plc.stop()
        web.get("/api/captures", 503)
