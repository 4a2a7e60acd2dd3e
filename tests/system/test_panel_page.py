"""The panel in a browser."""

import contextlib
import socket

import pytest
from browser import IN_BROWSER, Page
from harness import wait_until
from monitored import OWN_PASSWORD, add_user
from panels import save, serve_panel

pytestmark = IN_BROWSER

PROGRAM = """TAG jog M0
TAG auto M1
TAG water D0
TAG wanted D1
TAG mode D2
TAG presses D3
TAG level D4.f32
INIT water 215
INIT wanted 500
INIT level 2.0996876
LDP jog
INC presses
"""
PANEL = """title "<b>Boiler</b>"
value    level  "Level" unit m decimals 2
gauge    water  "Water" unit C scale 0.1 range 0..120 normal ..95
state    mode   "State" 0 "Idle" 3 "Tripped" alarm
bar      X100.i16 "Remote" range 0..100
setpoint wanted "Wanted" unit C scale 0.1 range 40..90 step 0.5
button   jog    "Jog"
button   jog    "Pulse" confirm "Really?"
toggle   auto   "Auto"
selector mode   "Mode" 0 "Off" 1 "Hand" enable auto
recipe   "Warm" wanted = 60 mode = 0
toggle   M5     "Bypass" engineer
page "Screen"
screen   a.scn
"""
FILES = {"a.scn": "Water &{water} &R1H1 <i>\n&L,{water},0,900 &M,R,2\n", "global.msg": "0 All is well\n"}


def at(line, rest=""):
    return f'#panel:not(.stale) [data-line="{line}"] {rest}'.strip()


@contextlib.contextmanager
def open_panel(driver, plc, panel, files=(), query=""):
    with serve_panel(plc, panel, files) as web:
        driver.get(web.url + query)
        page = Page(driver)
        page.wait("#panel:not(.stale) .groups:not(.unpainted) .widget")
        yield page
        driver.get("about:blank")


@pytest.fixture
def plc(rungd):
    with socket.create_server(("127.0.0.1", 0)) as mute:
        place = f'connect = "127.0.0.1:{mute.getsockname()[1]}"; table = "inputs"; start = 0; count = 16;'
        settings = f'io = ( {{ address = "X100"; driver = "modbus"; {place} }} );'
        yield rungd(PROGRAM, settings, scan='period = "10ms"; watchdog = "10s";')


def test_values_look_as_they_are(driver, plc):
    with open_panel(driver, plc, PANEL, FILES) as page:
        assert page.texts("#panel .heading h2") == ["<b>Boiler</b>"]
        assert page.texts('[data-line="2"] .readout, [data-line="3"] .number') == ["2.10 m", "21.5"]
        page.wait(at(5) + '[data-quality="lost"] .readout', "?")
        assert page.texts('.widget[data-severity]:not([data-severity=""])') == []
        plc.ctl("force", "water", 990)
        plc.set("mode", 3)
        page.wait(at(3) + '[data-severity="warning"][data-quality="forced"] .flag', "forced · high")
        page.wait(at(4) + '[data-severity="alarm"]', "Tripped")

        page.click("#panel nav a:last-child", '[data-kind="screen"]')
        page.wait(at(14, "pre"), "Water 990 HIGH FORCED 01F4 <i>")
        page.wait(at(14, ".message"), "NO MESSAGE")
        plc.set("mode", 0)
        page.wait(at(14, ".message"), "All is well")

        save(plc, {"main.panel": "lmap\n"})
        page.wait("#panel-mistakes:not([hidden])", "main.panel:1: ")
        page.wait(at(14))
        save(plc, {"main.panel": 'value water "New"\nlamp gone\n'})
        page.wait(at(1, ".readout"), "990")
        page.wait(at(2) + '[data-kind="broken"]', "gone")
        plc.stop()
        page.wait("#panel.stale")


def tap(page, dialog, text):
    """Types with the keys on the screen alone."""
    script = "return [...document.querySelectorAll(arguments[0])].find(key => key.textContent === arguments[1])"
    page.wait(f"{dialog}[open]:not(.calm)")

    def key(label):
        return page.driver.execute_script(script, f"{dialog} .keyboard button", label)

    for label in ("Space" if letter == " " else letter for letter in text):
        if not key(label):
            key("Shift").click()
        key(label).click()


def test_a_kiosk_needs_no_keyboard(driver, rungd):
    plc = rungd("PROGRAM main VAR batch : STRING := 'old'; END_VAR END_PROGRAM", extension="st")
    with open_panel(driver, plc, 'entry batch "Batch"\n', query="?kiosk") as page:
        add_user(plc, "otto", "operator")
        page.click(at(1, "button"), "#login[open] #user:not([hidden])")
        page.find("#user").click()
        tap(page, "#login", "ottx⌫o")
        page.find("#password").click()
        tap(page, "#login", OWN_PASSWORD)
        page.click("#login .primary", "#entry[open]")
        kept = "return [document.getElementById('password').value, JSON.stringify([localStorage, sessionStorage])]"
        assert not any(OWN_PASSWORD in text for text in driver.execute_script(kept))
        tap(page, "#entry", "Aa_7")
        page.click("#entry .primary", "#entry:not([open])")
        plc.wait_for("batch", "Aa_7")


def test_controls(driver, plc):
    with open_panel(driver, plc, PANEL, FILES, "?kiosk") as page:
        page.click(at(6, "button"), "#login[open]")
        page.unlock(name="olga")
        page.wait("#entry[open]")
        page.find("#entry-value").send_keys("91\n")
        page.wait("#entry-error", "from 40 to 90 C")
        page.find("#entry-value").clear()
        page.wait("#entry:not(.calm)")
        for key in ".keypad :nth-child(1)", ".keypad :nth-child(11)", '#entry [aria-label="More"]':
            page.find(key).click()
        page.click("#entry .primary", "#entry:not([open])")
        plc.wait_for("wanted", 705)

        page.wait(at(10, '[aria-disabled="true"]'))
        page.wait(at(12, '[aria-disabled="true"]'))
        page.wait("#outcome.done")
        page.insist(lambda: page.gesture(at(9, "button")).pause(0.6).double_click(), lambda: plc.get("auto") == [1])
        page.wait(at(9, '[aria-checked="true"]'))
        page.click(at(10, 'button[aria-disabled="false"]:last-child'), at(10, '[aria-checked="true"]:last-child'))
        assert plc.get("auto", "mode") == [1, 1]

        page.click(at(11, "button"), "#question[open]")
        assert page.texts(".recipe-values tr") == ["Wanted70.5→60.0 C", "State1→0"]
        page.click("#question .primary", "#question:not([open])")
        page.wait(at(11), "Loaded")
        assert plc.get("wanted", "mode") == [600, 0]

        page.insist(
            lambda: page.gesture(at(7, "button")).release().pause(0.6).click_and_hold(),
            lambda: plc.get("presses") == [1],
        )
        page.gesture().release().perform()
        plc.wait_for("jog", 0)
        page.confirm(at(8, "button"))
        wait_until(lambda: plc.get("presses", "jog") == [2, 0], "one pulse")


PICTURE = """<svg xmlns="http://www.w3.org/2000/svg" xmlns:inkscape="http://www.inkscape.org/namespaces/inkscape"
    width="200" height="100" onload="document.title = 'ran'">
  <style>.tank { fill: rgb(1, 2, 3) } h1, .widget { display: none }</style>
  <script>document.title = 'ran'</script>
  <rect id="views" class="tank" width="40" height="100"/>
  <g inkscape:label="Main pump"><circle cx="70" cy="30" r="20" style="fill: rgb(4, 5, 6)"/></g>
  <g data-cell-id="cell-7"><switch><foreignObject width="100%" height="100%" pointer-events="none">
    <div xmlns="http://www.w3.org/1999/xhtml" style="margin-left: 100px"><b>0.0</b></div></foreignObject></switch></g>
  <path id="leak" style="display: none" d="M100 50h20v20z"/>
  <path id="needle" d="M150 50v40h2v-40z"/>
  <image x="170" y="70" width="20" height="20"
    href="data:image/gif;base64,R0lGODlhAQABAIAAAP8AAAAAACwAAAAAAQABAAACAkQBADs="/>
</svg>"""
BINDINGS = """picture a.svg
bind views bar water scale 0.1 unit C range 0..86
bind "Main pump" toggle auto
bind cell-7 value water
bind leak show auto
bind needle turn mode range 0..4 angle 0..180
"""
LOOK = """const root = document.querySelector(".drawing").shadowRoot, find = selector => root.querySelector(selector);
const style = selector => getComputedStyle(find(selector));
return {tank: style("#views").fill, cut: find("#views").parentNode.style.clipPath, pump: style("circle").fill,
    text: find("b").textContent, leak: style("#leak").display, needle: find("#needle").parentNode.style.transform,
    pixel: [...find("canvas").getContext("2d").getImageData(0, 0, 1, 1).data].join()};"""
FROM_MIDDLE_TO_PUMP = """const host = document.querySelector(".drawing");
const [from, to] = [host, host.shadowRoot.querySelector("circle")].map(element => element.getBoundingClientRect());
return [to.left + to.right - from.left - from.right, to.top + to.bottom - from.top - from.bottom].map(n => n >> 1);"""


def test_a_picture_follows_its_values(any_driver, plc):
    with open_panel(any_driver, plc, BINDINGS, {"a.svg": PICTURE}) as page:
        look = wait_until(lambda: (look := any_driver.execute_script(LOOK))["pixel"] == "255,0,0,255" and look)
        assert (look["tank"], look["pump"]) == ("rgb(1, 2, 3)", "rgb(4, 5, 6)")
        assert (look["text"], look["leak"]) == ("21.5 C", "none") and look["cut"].startswith("inset(75%")
        page.log_in(name="olga")
        x, y = any_driver.execute_script(FROM_MIDDLE_TO_PUMP)
        page.insist(
            lambda: page.gesture(".drawing").move_by_offset(x, y).pause(0.6).click(), lambda: plc.get("auto") == [1]
        )
        plc.set("mode", 2)
        plc.ctl("force", "auto", 1)
        page.wait(".remarks", "auto: forced")
        look = any_driver.execute_script(LOOK)
        assert (look["leak"], look["needle"]) == ("inline", "rotate(90deg)") and look["pump"] != "rgb(4, 5, 6)"
        assert page.is_shown("h1") and page.is_shown(".widget") and "ran" not in page.texts("title")
