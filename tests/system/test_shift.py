"""An operator's shift at the demo's bottling line, in a browser."""

from browser import IN_BROWSER, Page
from harness import SOURCE, wait_until
from panels import serve_panel

pytestmark = IN_BROWSER

DEMO = SOURCE / "contrib/examples/demo"
TOO_MUCH = "The set point is more than a large bottle holds"


def widget(kind, address):
    return f'#panel:not(.stale) [data-kind="{kind}"][data-address="{address}"]'


def serve_demo(plc):
    panel, picture = ((DEMO / f"filler.{extension}").read_text() for extension in ("panel", "svg"))
    return serve_panel(plc, panel, {"filler.svg": picture}, 'state_dir = "web-state";')


def test_a_shift_outlives_a_restart_of_everything(driver, rungd):
    plc = rungd((DEMO / "filler.xc").read_text(), scan='period = "10ms"; watchdog = "10s";')
    page = Page(driver)
    with serve_demo(plc) as web:
        driver.get(web.url)
        page.wait(widget("lamp", "running"), "Stopped")
        page.log_in(name="olga")
        assert not page.is_shown("#stop")

        page.click(widget("button", "start") + " button", widget("lamp", "running") + ' [data-on="true"]')
        wait_until(lambda: plc.get("start") == [0] and plc.get("bottles") > [0], "the first bottle")
        # A line that ran on would overfill a bottle, and that alarm would take the banner.
        page.click(widget("button", "halt") + " button", widget("lamp", "running") + ' [data-on="false"]')

        page.click(widget("setpoint", "target") + " button", "#entry[open]")
        page.find("#entry-value").send_keys("800\n")
        page.wait(widget("setpoint", "target") + '[data-severity="warning"]', "800 g")
        page.wait("#alarm-banner.unacknowledged", TOO_MUCH)
        page.click("#alarm-banner button", "#alarm-banner.acknowledged")
        driver.get("about:blank")
    plc.stop()

    plc.start()
    with serve_demo(plc) as web:
        driver.get(web.url + "?kiosk")
        page.wait(widget("setpoint", "target"), "800 g")
        page.open_tab("alarms")
        page.wait(".alarm-row:not(.unacknowledged)", TOO_MUCH)

        page.open_tab("history")
        page.wait("#journal li", TOO_MUCH)
        entries = [entry.lower() for entry in reversed(page.texts("#journal li"))]
        story = [
            ("press", "start", "olga"),
            ("press", "halt", "olga"),
            ("500 g → 800 g", "olga"),
            ("acknowledged", TOO_MUCH.lower(), "olga"),
        ]
        places = [[i for i, entry in enumerate(entries) if all(word in entry for word in words)] for words in story]
        assert all(places) and places == sorted(places), entries
        assert sum("raised" in entry and TOO_MUCH.lower() in entry for entry in entries) == 1, entries

        (targets,) = web.get("/api/trend?series=target&span=3600000")["series"]
        assert {500, 800} <= set(targets["low"] + targets["high"]) and targets["latest"] == 800
        page.open_tab("panel")
        page.wait('[data-kind="trend"] .chart-legend', "800 g")
        driver.get("about:blank")
