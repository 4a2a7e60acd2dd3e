"""The distribution's JavaScript libraries, and the chart that is built on one of them."""

import pytest
from browser import IN_BROWSER, Page, complaints, webdriver
from harness import wait_until
from web import serve

pytestmark = IN_BROWSER

MARKUP = "<img src=x onerror=alert(1)>"
MAKE_CHART = """
    const [label, done] = arguments;
    import("./chart.js").then(({Chart}) => {
        window.zooms = [];
        window.chart = new Chart({series: [{label, unit: "&lt;"}, {label: "valve", bit: true}], bounds: [0, 1000],
            onZoom: span => zooms.push(span), onPick: x => { window.picked = x; }});
        document.querySelector("main").before(chart.element);
        chart.setData([[0, 5, 0], [300, NaN, null], [600, 7, 1], [1000, 9, null]]);
        done();
    });
"""


def test_only_listed_files_are_served_and_browsers_keep_them(rungd):
    plc = rungd(start=False)
    script = plc.folder / "js/dygraphs/dygraph.min.js"
    script.parent.mkdir(parents=True)
    script.write_text("one")
    with serve(plc, 'libraries = "js";') as web:
        first = web.request("GET", "/lib/dygraphs.js")
        held = {"If-None-Match": first.getheader("ETag")}
        assert (first.text, first.getheader("Cache-Control")) == ("one\n", "private, no-cache")
        assert web.request("GET", "/lib/dygraphs.js", headers=held).status == 304
        script.write_text("two")
        assert web.request("GET", "/lib/dygraphs.js", headers=held).text == "two\n"
        assert "libjs-codemirror" in web.get("/lib/codemirror.js", 404)["error"]
        web.get("/lib/dygraphs/dygraph.min.js", 404)


@pytest.fixture
def chart(driver, rungd):
    plc = rungd()
    with serve(plc, 'libraries = "js";') as web:
        driver.get(web.url)
        page = Page(driver)
        page.wait("#mode.run")
        driver.execute_async_script(MAKE_CHART, MARKUP)
        page.wait(".chart-notice", "libjs-dygraphs must be installed")
        driver.get_log("browser")
        (plc.folder / "js").symlink_to("/usr/share/javascript")
        page.click(".chart-notice button", ".dygraph-axis-label")
        yield page
        driver.get("about:blank")
        assert complaints(driver) == []


def test_a_chart_keeps_text_as_text_and_zooms_by_mouse_key_and_touch(chart, driver):
    def span():
        return wait_until(lambda: driver.execute_script("return zooms.splice(0)"), "a zoom")[-1]

    def touch(kind, *shares):
        box = plot.rect
        points = [{"x": box["x"] + box["width"] * share, "y": box["y"] + 50} for share in shares]
        driver.execute_cdp_cmd("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})

    assert chart.texts(".chart-series > *") == [MARKUP, "9 &lt;", "valve", "1"] and chart.texts(".chart img") == []
    plot = chart.find(".chart-plot")
    webdriver.ActionChains(driver).click(plot).perform()
    assert 300 < driver.execute_script("return picked") < 600
    assert chart.texts(".chart-series b") == ["no value", "0"]

    webdriver.ActionChains(driver).drag_and_drop_by_offset(plot, plot.rect["width"] // 4, 0).perform()
    assert span() == pytest.approx([475, 740], abs=30)
    plot.send_keys("-" * 3)
    assert span() == [0, 1000]
    touch("touchStart", 0.4, 0.6)
    touch("touchMove", 0.3, 0.7)
    touch("touchEnd")
    start, end = span()
    assert end - start == pytest.approx(500, abs=30)
    webdriver.ActionChains(driver).double_click(plot).perform()
    assert span() is None
