"""The Ladder tab in a browser: one continuous list, search, uses and reasons, links, keys and fingers."""

import contextlib

import diagrams
from browser import IN_BROWSER, MISSES, Page, complaints, webdriver
from harness import wait_until
from test_find import TANKS
from web import serve

pytestmark = IN_BROWSER

KEYS = webdriver.Keys
SCAN = 'period = "10ms"; watchdog = "10s";'
MARKUP = "<img src=x onerror=alert(1)>"
RUNGS = 1200
LONG = (
    f'TAG pump Y1 "{MARKUP}"\nLD pump\nOUT Y0\n'
    + "".join(f"LDI X0\nOUT M{number}\n" for number in range(RUNGS))
    + f"; Feed {MARKUP}\nLD X3\nOUT pump\nMOV D0 D2\n"
)
PUMP = '#rungs .coil[data-operand="Y1"]'
# The first row that the bars leave in sight.
TOP = """
const covered = document.getElementById("seek").getBoundingClientRect().bottom;
const row = [...document.querySelectorAll(".long-list > [data-line]")].find(row =>
    row.getBoundingClientRect().bottom > covered + 1);
return row ? [Number(row.dataset.line), Math.round(covered - row.getBoundingClientRect().top)] : null;"""
IS_FILLED = """
const {firstElementChild: first, lastElementChild: last} = document.getElementById("rungs");
return Boolean(first) && first.getBoundingClientRect().top < -100 &&
    last.getBoundingClientRect().bottom >= innerHeight + 300;"""
IN_SIGHT = """
const box = document.querySelector(arguments[0])?.getBoundingClientRect();
return Boolean(box) && box.top >= document.getElementById("seek").getBoundingClientRect().bottom - 1 &&
    box.bottom <= innerHeight && box.left >= 0 && box.right <= innerWidth;"""


class Finding(Page):
    def run(self, script, *arguments):
        return self.driver.execute_script(script, *arguments)

    def sees(self, selector):
        wait_until(lambda: self.run(IN_SIGHT, selector), f"{selector} to be in sight")

    def stands_at(self, place):
        def is_there():
            top = self.run(TOP)
            return top and top[0] == place[0] and abs(top[1] - place[1]) <= 3  # browsers round what they scroll

        wait_until(is_there, f"the list to stand at {place}")

    def search(self, text, title):
        self.run('document.getElementById("seek-text").value = ""')
        self.find("#seek-text").send_keys(text)
        self.wait("#found-title", title)

    def press(self, *keys):
        self.run("return document.activeElement").send_keys(*keys)

    def ask(self, symbol, action):
        """Firefox's driver will not click an SVG group by itself, so the pointer is moved there."""

        def has_opened():
            if not self.texts("#point[open]"):
                with contextlib.suppress(*MISSES):
                    webdriver.ActionChains(self.driver, 0).click(self.find(symbol)).perform()
            return self.texts("#point[open]")

        self.sees(symbol)
        wait_until(has_opened, f"the dialog of {symbol}")
        self.click(f'#point [data-action="{action}"]', "#point:not([open])")


@contextlib.contextmanager
def opened(driver, plc, place=""):
    if driver.name == "chrome":
        driver.get_log("browser")  # drops what earlier tests have left there
    with serve(plc) as web:
        driver.get(web.url + place)
        page = Finding(driver)
        page.wait("#ladder:not(.stale)")
        try:
            yield page
        finally:
            driver.get("about:blank")
        if driver.name == "chrome":
            assert complaints(driver) == []


@contextlib.contextmanager
def phone(driver):
    metrics = {"width": 360, "height": 740, "deviceScaleFactor": 1, "mobile": True}
    driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)
    driver.execute_cdp_cmd("Emulation.setTouchEmulationEnabled", {"enabled": True})
    try:
        yield
    finally:
        driver.execute_cdp_cmd("Emulation.setTouchEmulationEnabled", {"enabled": False})
        driver.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})


def test_from_a_contact_to_its_coil_and_the_reason_and_back(any_driver, rungd):
    plc = rungd(LONG, scan=SCAN)
    with opened(any_driver, plc) as page:
        contact = '#rungs .contact[data-operand="Y1"]'
        page.ask(contact, "Where used")
        # Only once, as a second click would be another step for Back.
        page.find('#found [data-kind="write"]').send_keys(KEYS.ENTER)
        page.sees(f"{PUMP}.marked")
        page.ask(PUMP, "Why?")
        page.wait("#found-title", "Why is pump off?")
        page.wait("#found .telling", "BLOCKS")
        plc.set("X3", 1)
        page.wait("#found-title", "Why is pump on?")
        page.wait(f"{PUMP}.lit")

        any_driver.back()
        page.wait("#found h4", "Written")
        page.sees(PUMP)
        any_driver.back()
        page.sees(f"{contact}.lit")

        page.search("feed", "feed: 1 place")
        page.wait("#found code", MARKUP)
        page.press(KEYS.ENTER)
        page.sees(PUMP)
        page.search("img", "img: 2 places")
        assert page.texts("main img") == []
        page.search("1000", "1000: 2 places")
        page.press(KEYS.ENTER)
        page.sees('.rung.marked[data-line="1000"]')
        page.wait(".rung.marked header", "line 1000")


def test_one_list_keeps_its_place(any_driver, rungd):
    plc = rungd(LONG, scan=SCAN)
    with opened(any_driver, plc) as page:
        page.run("scrollTo(0, document.documentElement.scrollHeight)")
        page.sees(PUMP)
        page.run("scrollTo(0, document.documentElement.scrollHeight / 2)")
        wait_until(lambda: 1000 < (page.run(TOP) or [0])[0] < 1400, "the middle of the list")
        page.wait('#rungs[aria-busy="false"] .coil.lit')
        assert len(page.texts(".rung")) < 60

        # Rungs come and go at both ends meanwhile, and none of that may move what is in sight.
        wait_until(lambda: page.run(IS_FILLED), "the rungs around the window")
        page.run("scrollBy(0, 30 - arguments[0])", page.run(TOP)[1])
        start = page.run(TOP)
        for step in [500] * 5 + [-500] * 5:
            page.run("scrollBy(0, arguments[0])", step)
            wait_until(lambda: page.run(IS_FILLED), "the next rungs")
        page.stands_at(start)

        places = tuple(f"top={start[0]}&y={start[1] + rounding}" for rounding in range(-2, 3))
        wait_until(lambda: any_driver.current_url.endswith(places), "the place in the URL")
        any_driver.refresh()
        page.stands_at(start)
        page.open_tab("editor")
        page.open_tab("ladder")
        page.stands_at(start)
        assert plc.ask("load", source=LONG.replace("LDI X0", "LDI X1"))["ok"]
        page.wait('#rungs .lit[data-operand="X1"]')
        page.stands_at(start)
        page.run("scrollTo(0, 0)")
        page.sees('.rung[data-line="2"]')


def test_keys_skips_and_long_numbers(driver, rungd):
    plc = rungd("LD X0\nCJ P1\nLD M8000\nOUT Y0\nP1\nLD X1\nESQR D0 D2\n", scan=SCAN)
    plc.set("D0.f32", -1.234567e20)
    with opened(driver, plc) as page:
        page.wait("#rungs .value", "-1.234567e+20")
        page.wait('.rung[data-line="3"] .wire.live')
        plc.set("X0", 1)
        page.wait('.rung.skipped[data-line="3"] .skip', "jumped over by CJ at line 2")
        assert page.texts(".skipped .live") == []

        page.run('document.querySelector(".contact").focus()')
        page.press(KEYS.ARROW_DOWN)
        page.press(KEYS.ARROW_DOWN)
        page.press(KEYS.ARROW_RIGHT)
        assert driver.switch_to.active_element.get_attribute("aria-label") == "block ESQR D0 D2"
        page.press(KEYS.ENTER)
        page.wait("#choice[open]")
        assert page.texts(".operands button") == ["D0.f32", "D2.f32", "Find ESQR"]
        page.click(".operands :nth-child(2)", "#point[open]")
        page.wait("#point-title", "D2.f32")


def test_a_phone_has_targets_for_fingers(driver, rungd):
    source = "LD X0\nOR X2\n" + "AND X1\n" * 30 + "OUT Y0\nOUT Y1\n"
    sizes = """return [...document.querySelectorAll("#rungs .target")].flatMap(target =>
        [target.getBoundingClientRect().width, target.getBoundingClientRect().height])"""
    with phone(driver), opened(driver, rungd(source, scan=SCAN), "#ladder?uses=Y1&line=34") as page:
        page.sees(f"{PUMP}.marked .face")
        assert page.run("return document.documentElement.scrollWidth") == 360
        assert min(page.run(sizes)) >= 43.5


def test_text_is_one_list_too(driver, rungd):
    wrapping = "left.low := right.low OR left.fill OR right.fill; // its values go on a line below, and push on\n"
    plc = rungd(TANKS.replace("left();", "// filler\n" * 880 + wrapping * 20 + "left();"), extension="st", scan=SCAN)
    with opened(driver, plc) as page:
        page.search("FALSE", "FALSE: 1 place")
        page.click('#found [data-line]', '#lines .marked[data-line="906"]')
        page.wait('#lines [data-line="905"] button')
        page.sees("#lines .marked code")
        page.search("n.right.f", "names only")
        page.click('#found [href$="right.fill"]', '#found [data-kind="write"]')
        page.click('#found [data-kind="write"]', '#lines .marked [title="main.right.fill"]')
        page.ask('#lines .marked [title="main.right.fill"]', "Why?")
        page.wait("#found .statement", "fill := low;")
        driver.refresh()
        page.wait("#found-title", "Why is")
        assert page.find("#instance").get_property("value") == "main.right"


def test_diagrams_are_searched_and_idle_actions_marked(driver, rungd):
    plc = rungd(diagrams.chart(), extension="xml", scan=SCAN)
    with opened(driver, plc) as page:
        valve = '.diagram .coil[data-text="valve"]'
        page.wait(f"{valve}.skipped")
        assert page.texts(".diagram.skipped .live") == []
        page.search("valve", "valve")
        page.click('#found [data-kind="write"]', f"{valve}.marked")
        page.sees(valve)
        page.ask(valve, "Why?")
        page.wait("#found-title", "Why is valve off?")


def test_the_names_in_basic_are_buttons(driver, rungd):
    source = "CUSFN 1 = Norm.ON\nFUNCTION 1\nDM[2] = 5\nIF A THEN DM[1] = DM[2] ENDIF\nENDFUNCTION\n"
    plc = rungd(source, extension="tri", scan=SCAN)
    with opened(driver, plc) as page:
        page.wait('pre [data-line="4"] [title="DM[2]"] b', "5")
        page.ask('pre [data-line="4"] [title="DM[2]"]', "Where used")
        page.click('#found [data-kind="write"]', 'pre .marked[data-line="3"]')
