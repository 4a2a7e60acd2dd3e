"""The page makes no write by accident, tells how each one ended, and never looks live when it is not."""

import contextlib
import signal
import subprocess

import pytest
from browser import IN_BROWSER, Page, webdriver
from harness import command, wait_until
from link import Link
from web import PASSWORD, serve

pytestmark = IN_BROWSER

PROGRAM = """TAG valve Y0 "Filling valve"
TAG jog M0
TAG bottles D10
TAG crate C0
TAG target D20
LD X0
OUT valve
LDP jog
DINC bottles
LD jog
OUT crate K5
LD M8000
MOV K7 D30
"""
VALVE = '#outputs [data-address="Y0"]'


@pytest.fixture
def plc(rungd):
    return rungd(PROGRAM, scan='period = "10ms"; watchdog = "10s";')


@contextlib.contextmanager
def open_page(driver, plc):
    with serve(plc) as web, contextlib.closing(Link(web.port)) as link:
        driver.get(link.url + "#data")
        page = Page(driver)
        page.web, page.link = web, link
        page.wait("#data:not(.stale) .watch")
        yield page
        driver.get("about:blank")


@pytest.fixture
def page(driver, plc):
    with open_page(driver, plc) as opened:
        yield opened


@pytest.fixture
def any_page(any_driver, plc):
    with open_page(any_driver, plc) as opened:
        yield opened


def reading(text):
    return f'[data-watch="{text}"] .reading'


def open_point(page, selector):
    page.click(selector, "#point[open]")
    page.wait("#point:not(.calm) #point-state", "forced")


def watch(page, text):
    page.find("#watch-address").send_keys(text + "\n")
    wait_until(lambda: any(page.texts(reading(text))), f"{text} to be watched")


def posts(page):
    return [request for request in page.link.requests if request.startswith("POST") and "login" not in request]


def lay_over(page, selector, box):
    style = f"position: fixed; z-index: 9; left: {box['x']}px; top: {box['y']}px; margin: 0; "
    style += f"width: {box['width']}px; height: {box['height']}px"
    page.driver.execute_script("document.querySelector(arguments[0]).style.cssText = arguments[1]", selector, style)


def box_of(page, selector):
    return page.driver.execute_script("return arguments[0].getBoundingClientRect().toJSON()", page.find(selector))


def test_a_double_click_presses_nothing_that_it_uncovers(any_page, plc):
    page, forced_off = any_page, [{"address": "Y0", "value": 0}]
    plc.ask("force", address="Y0", value=0)
    page.log_in()
    page.wait("#alerts", "valve (Y0) = off")
    open_point(page, VALVE)
    force_on = box_of(page, "#point-force-on")
    page.click("#point .close", "#point:not([open])")

    # The two are put on one spot, as some size of window would have them.
    lay_over(page, VALVE, force_on)
    wait_until(lambda: page.gesture(VALVE).double_click().perform() or page.texts("#point[open]"))
    page.wait("#point:not(.calm) #point-now", "OFF")
    slow_second_click = "arguments[0].dispatchEvent(new MouseEvent('click', {detail: 2, bubbles: true}))"
    page.driver.execute_script(slow_second_click, page.find("#point-force-on"))
    assert page.texts("#point-outcome") == [""]
    page.click("#point .close", "#point:not([open])")
    lay_over(page, "#question-yes", box_of(page, "#stop"))
    page.gesture("#stop").double_click().perform()
    page.wait("#question[open]:not(.calm)")
    assert posts(page) == [] and plc.status()["forces"] == forced_off

    page.gesture("#question-yes").double_click().perform()
    page.wait("#outcome.done", "Stop: done")
    assert page.texts("dialog[open]") == [] and posts(page) == ["POST /api/stop"]

    page.click("#run:enabled", "#question[open]")
    page.wait("#question li", "valve (Y0) = off")
    page.gesture().send_keys(webdriver.Keys.ENTER * 2).perform()
    assert posts(page) == ["POST /api/stop"]


def test_the_dialog_of_a_bit_is_live_and_explicit(any_page, plc):
    page = any_page
    page.click("#lock", "#login[open]")
    page.find("#password").send_keys(PASSWORD)
    page.click("#login .close", "#login:not([open])")
    assert page.find("#password").get_property("value") == ""
    page.log_in()

    open_point(page, VALVE)
    plc.set("X0", 1)
    page.wait("#point-now", "ON")
    page.click("#point-off", "#point-outcome.done")
    page.wait("#point-outcome.warning", "Y0 was overwritten at once, and is 1")
    page.click("#point-force-off", "#point.forced:not(.on)")
    assert plc.status()["forces"] == [{"address": "Y0", "value": 0}]
    page.click("#point-on", "#point-outcome.refused")
    page.click("#point-unforce", "#point.on:not(.forced)")
    plc.ask("load", source=PROGRAM.replace("valve Y0", "valve Y1"))
    page.wait("#point:not([open])")


def test_a_number_that_wraps_is_told_before_and_after(page, plc):
    page.log_in()
    open_point(page, reading("target"))
    page.find("#point-value").send_keys("40000")
    page.wait("#point-outcome", "would become -25536")
    page.find("#point-value").send_keys("\n")
    page.wait("#outcome.warning", "D20 cannot hold that, and got -25536")


def test_a_held_button_lets_go_with_the_finger_and_with_the_link(any_page, plc):
    page = any_page
    page.log_in()
    watch(page, "jog")
    open_point(page, reading("jog"))
    page.insist(lambda: page.gesture("#point-hold:enabled").click(), lambda: plc.get("D10") != [0])
    page.wait("#point-outcome.done", "let go")
    assert plc.get("D10", "M0") == [1, 0]
    before = {}

    def hold():
        before.update(posts=len(posts(page)), edges=plc.get("D10")[0])
        return page.gesture("#point-hold:enabled").release().click_and_hold()

    try:
        page.insist(hold, lambda: len(posts(page)) >= before["posts"] + 3 and plc.get("M0") == [1])
        page.link.spoil(stalling="")
        plc.wait_for("M0", 0)
        page.link.spoil()
        page.wait("#point-outcome.warning", "lets go by itself")
        assert plc.get("D10", "M0") == [before["edges"] + 1, 0]

        # With the stream lost the button is disabled, and so hears nothing of the finger.
        page.insist(hold, lambda: plc.get("M0") == [1])
        page.link.spoil(muting="GET /api/events")
        plc.wait_for("M0", 0)
    finally:
        page.gesture().release().perform()


def test_a_stalled_stop_is_unknown_and_never_fires_late(any_page, plc):
    page = any_page
    page.log_in()
    # A wall clock that is hours off must not matter.
    page.driver.execute_script("const now = Date.now; Date.now = () => now() + 36e6")
    page.link.spoil(stalling="POST")
    page.confirm("#stop")
    page.wait("#outcome.sending", "Stop")
    page.wait("#outcome.unknown", "Stop")
    page.link.spoil()
    wait_until(lambda: ("POST /api/stop", 409) in page.link.replies, "the late stop to be refused")
    assert plc.status()["mode"] == "run"


def test_a_late_reply_leaves_the_next_dialog_alone(page, plc):
    page.log_in()
    open_point(page, VALVE)
    page.link.spoil(muting="POST")
    page.click("#point-force-on", "#point-outcome.sending")
    assert page.texts("#point fieldset:disabled") and page.texts("#point .close") == ["Close"]
    page.click("#point .close", "#point:not([open])")
    page.click(reading("target"), "#point[open]")
    page.link.spoil()
    wait_until(lambda: page.texts("#outcome.done, #outcome.unknown"), "the force to end")
    assert page.texts("#point[open] #point-outcome") == [""]


def test_a_dropped_write_is_unknown_and_one_without_a_daemon_is_refused(page, plc):
    page.log_in()
    page.link.spoil(muting="POST")
    page.confirm("#stop")
    page.wait("#mode.stop")
    assert plc.ask("run")["ok"]
    page.link.drop()
    page.link.spoil()
    page.wait("#outcome.unknown")
    assert plc.status()["mode"] == "run", "the browser has sent the stop again"
    page.web.post("stop", once="a name")
    assert page.web.post("run", 503, once="a name")["code"] == "repeated"

    plc.stop()
    page.wait(".offline #alerts", "no daemon answers")
    page.confirm("#stop:enabled")
    page.wait("#outcome.refused")
    assert page.web.post("stop", 503)["code"] == "not_sent"
    page.driver.get(page.link.url)
    page.wait("#alerts", "no daemon answers")
    shown = "return [...document.querySelectorAll('main *')].map(e => getComputedStyle(e, '::after').content).join()"
    assert "program" not in page.driver.execute_script(shown) + page.find("main").text.replace("Program", "")


def test_a_view_is_grey_while_its_program_cannot_be_fetched(any_page, plc):
    page = any_page
    page.link.spoil(muting="GET /api/program")
    plc.ask("load", source=PROGRAM.replace("target", "goal"))
    page.wait("#data.stale")
    page.link.spoil(stalling="", muting="")
    page.wait("#mode.offline")
    page.link.drop()
    page.link.spoil()
    page.wait("#data:not(.stale) .watch b", "goal")
    page.wait("#mode.run")


def test_a_stalled_daemon_is_not_shown_as_running(page, plc):
    plc.process.send_signal(signal.SIGSTOP)
    try:
        page.wait(".offline #alerts", "rungd is busy, or does not answer")
        assert page.texts("#data.stale")
    finally:
        plc.process.send_signal(signal.SIGCONT)
    page.wait("#data:not(.stale)")


def test_the_seventeenth_viewer_is_told_why(driver, plc):
    with serve(plc) as web, contextlib.ExitStack() as viewers:
        for _ in range(16):
            viewer = viewers.enter_context(contextlib.closing(web.connect()))
            viewer.request("GET", "/api/events")
            assert viewers.enter_context(viewer.getresponse()).status == 200
        driver.get(web.url)
        Page(driver).wait("#alerts", "the limit of 16 event streams")
        viewers.close()
        Page(driver).wait("#mode.run")
        driver.get("about:blank")


def test_the_watch_list_shows_what_the_program_means(page, plc):
    plc.set("D10.i32", 70000)
    plc.set("C0.value", 3)
    page.wait(reading("bottles"), "70000")
    page.wait(reading("crate"), "3")
    watch(page, "D10.i16")
    assert page.texts(reading("D10.i16")) == ["4464"]
    watch(page, "D20")
    plc.ask("force", address="D10.i32", value=70001)
    page.wait("#alerts", "Forced: bottles (D10.i32) = 70001Unforce")
    plc.ask("force", address="C0.value", value=4)
    page.wait("#alerts", "crate (CD0) = 4")

    plc.ask("load", name="renamed.xc", source=PROGRAM.replace("target", "goal"))
    page.wait('[data-watch="D20"] b', "goal")
    page.wait('[data-watch="target"] .error', "neither a tag")

    first = page.driver.current_window_handle
    page.driver.switch_to.new_window("tab")
    try:
        page.driver.get(page.link.url + "#data")
        page.wait('[data-watch="D20"]')
        watch(page, "D30")
    finally:
        page.driver.close()
        page.driver.switch_to.window(first)
    watch(page, "D31")
    page.driver.refresh()
    page.wait(reading("D30"), "7")
    page.wait(reading("D31"), "0")


def test_mode_and_forces_stay_in_sight_on_a_phone(page, plc):
    plc.ask("load", source=PROGRAM + "".join(f"LD X{n:o}\nOUT Y{n:o}\n" for n in range(1, 40)))
    plc.ask("force", address="Y0", value=1)
    with page.phone():
        page.wait('#data:not(.stale) [data-address="Y47"]')
        page.wait("#alerts", "valve (Y0) = on")
        assert page.driver.execute_script("scrollTo(0, 1e5); return scrollY") > 740
        assert page.driver.execute_script("return document.documentElement.scrollWidth") == 360
        for selector in ("#mode", "#stop", "#lock", "#alerts", '#tabs [aria-current="true"]'):
            box = box_of(page, selector)
            assert 0 <= box["top"] < box["bottom"] <= 740 and 0 <= box["left"] < box["right"] <= 360, selector


def test_tabs_follow_back_and_reload_and_a_kiosk_has_no_engineering(any_page):
    page = any_page
    page.open_tab("ladder")
    page.driver.back()
    page.wait('body[data-tab="data"]')
    page.driver.refresh()
    page.wait('body[data-tab="data"] #data:not(.stale)')
    page.driver.get("about:blank")
    page.driver.get(page.link.url + "?kiosk#data")
    page.wait(".kiosk #mode.run")
    assert not any(page.is_shown(selector) for selector in ("#data", "#stop", '#tabs [data-tab="editor"]'))


def test_controls_beyond_the_role_are_not_offered(driver, plc):
    users = plc.folder / "users"
    line = command("rungd-web", "-c", "/dev/null", "--users-file", users, "user", "add", "olga", "operator")
    subprocess.run(line, input=PASSWORD + "\n", text=True, check=True)
    with serve(plc, 'users_file = "users";') as web:
        driver.get(web.url + "#data")
        page = Page(driver)
        page.wait("#data:not(.stale)")
        assert page.is_shown("#stop")
        page.log_in(name="olga")
        page.wait("#who", "olga · operator")
        open_point(page, VALVE)
        assert page.is_shown("#point-now") and not page.is_shown("#stop") and not page.is_shown("#point-force-on")
        driver.get("about:blank")
