"""The Draw tab: a start-stop circuit with a timer and a counter, from an empty program to a running one."""

import contextlib

import pytest
from browser import IN_BROWSER, Page, complaints, webdriver
from harness import wait_until
from web import serve

pytestmark = IN_BROWSER

Keys = webdriver.Keys
IDLE = '#draw:not([aria-busy="true"])'
SEALED = "TAG start X0\nTAG stop X1\nTAG motor Y0\n\n; Motor\nLD  start ; green\nOR  motor\nANI stop\nOUT motor\n"
SEALED += "\nLD  X2\nOUT Y1\n"
COMMON = ["LD start", "i", "OR motor", "o", "ANI stop", "i", "OUT motor"]
# A single letter answers what a new name is. Each circuit lights the lamp after the timer, and is full at two starts.
TYPED = {
    "xc": "LD motor|OUT delay K3|t|LD delay|OUT lamp|o|LD motor|OUT starts K2|c|LD starts|OUT full|o",
    "idec": "LOD motor|TIM delay 3|OUT lamp|o|LOD clear|i|LOD motor|CNT starts 2|OUT full|o",
    "ge": "STA motor|ONTMR delay 3|r|STA NOT motor|OUT lamp|o|STA PTRAN motor|UPCNT starts 2|r|STA clear|i|OUT full|o",
    "984": "LD motor|T0.1 3 delay|LD motor|OUT lamp|o|LD motor|UCTR 2 starts|LDI clear|i|OUT full|o",
    "tri": "LD motor|OUT delay 3|t|LD delay|OUT lamp|o|LD motor|OUT starts 2|c|LD starts|OUT full|o",
}


class Drawing(Page):
    def settle(self):
        self.wait(f"{IDLE}, dialog[open]")

    def keys(self, *keys, holding=()):
        chain = self.gesture()
        for key in holding:
            chain.key_down(key)
        chain.send_keys(*keys)
        for key in holding:
            chain.key_up(key)
        chain.perform()

    def type(self, *lines):
        for line in lines:
            if len(line) == 1:
                self.wait("#draw-name[open]")
            self.keys(line + "\n")
            self.settle()
            assert self.texts("#draw-message.error") == [], line

    def cell(self, rung, row, column, kind="cell"):
        return f'[data-rung="{rung}"] .{kind}[data-row="{row}"][data-column="{column}"]'

    def press(self, selector):
        """Once only, and not through the bar that covers the top."""
        self.driver.execute_script("scrollTo(0, 0)")
        self.gesture(selector).click().perform()

    def choose(self, *place):
        self.driver.execute_script("scrollTo(0, 0)")
        self.click(self.cell(*place), self.cell(*place) + ".cursor")

    def put(self, tool, *operands, kind=None):
        self.click(f'[data-tool="{tool}"]', "#draw-element[open]")
        for field, operand in zip(self.driver.find_elements("css selector", "#draw-element input"), operands):
            field.clear()
            field.send_keys(operand)
        self.click("#draw-element h3", "#draw-element:not(.calm)")
        self.click("#draw-element .primary", "#draw-name[open]" if kind else "#draw-element:not([open])")
        if kind:
            self.click(f'#draw-name [value="{kind}"]', f'#draw-name [value="{kind}"]:checked')
            self.click("#draw-name .primary", "#draw-name:not([open])")
        self.wait(IDLE)

    def act(self, name):
        if self.texts(f'details [data-action="{name}"]'):
            self.find(f'details:has([data-action="{name}"]) summary').click()
        self.find(f'[data-action="{name}"]').click()
        self.settle()

    def drag(self, start, end):
        self.gesture(start).click_and_hold().move_by_offset(9, 9).move_to_element(self.find(end)).release().perform()
        self.wait(IDLE)

    def text(self):
        script = "import('./draft.js').then(({draft}) => arguments[0](draft.text))"
        return self.driver.execute_async_script(script)

    def load(self):
        self.wait("#review-trial", "no errors")
        self.click("#review-yes", "#review:not([open])")
        self.wait("#draw-summary", "As it runs")


@contextlib.contextmanager
def drawing(driver, plc):
    driver.get_log("browser")
    with serve(plc) as web:
        page = Drawing(driver)
        try:
            driver.get(f"{web.url}#draw")
            page.click("#draw-notice button", "#login[open]")
            page.unlock()
            page.wait('#draw [data-tool="Coil"]')
            yield page
        finally:
            driver.get("about:blank")
    assert complaints(driver) == []


def start(rungd, source, extension="xc"):
    return rungd(source, extension=extension, scan='period = "10ms"; watchdog = "10s";')


def see_it_run(plc):
    for is_full in 0, 1:
        plc.set("start", 1)
        plc.wait_for("motor", 1)
        plc.set("start", 0)
        plc.wait_for("lamp", 1)
        assert plc.get("motor", "full") == [1, is_full]
        plc.set("stop", 1)
        plc.wait_for("lamp", 0)
        plc.set("stop", 0)
        plc.wait_scans()
        assert plc.get("motor") == [0]


@pytest.mark.parametrize("extension", TYPED)
def test_a_circuit_is_typed_from_nothing_and_runs(driver, rungd, extension):
    plc = start(rungd, "", extension)
    with drawing(driver, plc) as page:
        page.wait("#draw-notice", "no rungs yet")
        page.type(*COMMON, *TYPED[extension].split("|"))
        assert page.texts("#draw .unfinished") == [], page.text()
        page.keys(Keys.ENTER, holding=[Keys.CONTROL])
        page.load()
        see_it_run(plc)
        assert plc.ask("upload")["source"] == page.text()


def test_a_circuit_is_drawn_with_the_mouse_tried_and_loaded(driver, rungd):
    plc = start(rungd, "")
    with drawing(driver, plc) as page:
        page.open_tab("ladder")
        page.click("#no-rungs a", 'body[data-tab="draw"]')
        page.click("#draw-notice button", "#draw .rung")
        page.put("Open contact", "start", kind="input")
        page.wait("#draw .problem", "leads nowhere yet")
        page.put("Closed contact", "stop", kind="input")
        page.put("Coil", "motor", kind="output")
        page.choose(0, 1, 0)
        page.put("Open contact", "motor")
        page.drag(page.cell(0, 1, 1, "corner"), page.cell(0, 0, 1, "corner"))
        assert page.text().endswith("LD start\nOR motor\nANI stop\nOUT motor\n")
        page.choose(0, 0, 5)
        page.put("Timer", "delay", "K3")
        page.put("Counter", "starts", "K2")
        for contact, coil in ("delay", "lamp"), ("starts", "full"):
            page.act("below")
            page.put("Open contact", contact)
            page.put("Coil", coil, kind="output")

        page.act("trial")
        page.press('[data-point="start"]')
        page.wait('[data-point="lamp"].on')
        page.wait('[data-rung="1"] .coil.lit')
        page.press(page.cell(0, 0, 1))
        page.wait('[data-point="stop"].on')
        page.wait('[data-point="motor"]:not(.on)')
        assert plc.ask("upload")["source"] == "" and plc.get("X0", "Y0") == [0, 0]

        page.act("load")
        page.load()
        see_it_run(plc)
        plc.set("start", 1)
        page.wait('#draw[data-mode="edit"] [data-rung="1"] .coil.lit')


def test_an_edit_marks_its_rung_leaves_the_others_live_and_can_be_undone(driver, rungd):
    plc = start(rungd, SEALED)
    with drawing(driver, plc) as page:
        plc.set("X0", 1, 0, 1)
        page.wait('[data-rung="0"] .coil.lit')
        page.drag(page.cell(0, 0, 0), page.cell(0, 0, 1))
        swapped = SEALED.replace("LD  start ; green\nOR  motor\nANI stop", "LDI stop\nOR  motor\nAND start ; green")
        assert sorted(page.text().split()) == sorted(swapped.split()) and "LDI stop" in page.text()
        page.wait('[data-rung="0"] .mark', "edited")
        page.wait('[data-rung="1"]:not(.edited) .coil.lit')
        assert page.texts('[data-rung="0"] .lit') == []

        page.keys("z", holding=[Keys.CONTROL])
        page.wait("#draw-summary", "As it runs")
        page.choose(0, 0, 5)
        page.keys(Keys.DELETE)
        page.wait("#draw .unfinished")
        page.act("load")
        page.wait("#draw-message", "Rung 1 is unfinished")
        page.choose(0, 0, 2)
        page.type("OUT motor")
        assert page.text() == SEALED

        page.act("names")
        name = page.find('[data-name="motor"] [name="name"]')
        name.send_keys(Keys.END + "_1\n")
        wait_until(lambda: page.text() == SEALED.replace("motor", "motor_1"), "every use to be renamed")
        page.find('[data-name="stop"] [name="address"]').send_keys("9\n")
        page.wait("#draw-names .error", "X19")
        page.click("#draw-names .close", "#draw-names:not([open])")

        page.choose(1, 0, 0)
        page.keys(Keys.ARROW_UP, holding=[Keys.ALT])
        page.wait('[data-rung="1"] .comment', "Motor")
        page.open_tab("editor")
        page.wait(".CodeMirror-line", "motor_1")
        page.open_tab("draw")
        driver.execute_script("window.print = () => {}")
        page.act("print")
        page.wait("#draw-paper tr", "Y0motor_122")
        assert len(page.texts("#draw-paper .rung")) == 2


def test_a_double_click_removes_one_start_value(driver, rungd):
    with drawing(driver, start(rungd, "INIT D0 1\nINIT D1 2\n")) as page:
        page.act("names")
        page.wait("#draw-names[open]:not(.calm) tbody button")
        click = "arguments[0].dispatchEvent(new MouseEvent('click', {detail: arguments[1]}))"
        for count in 1, 2:
            driver.execute_script(click, page.find("#draw-names tbody button"), count)
            wait_until(lambda: len(page.texts("#draw-names tbody tr")) < 2, "the row to go")
        page.find("#draw-new-name").send_keys("last\n")
        page.wait('[data-name="last"]')
        assert "INIT D0" not in page.text() and "INIT D1 2" in page.text()


def test_a_finger_moves_an_element_and_draws_a_wire(driver, rungd):
    def swipe(*selectors):
        script = "const b = arguments[0].getBoundingClientRect(); return [b.x + b.width / 2, b.y + b.height / 2]"
        points = [driver.execute_script(script, page.find(selector)) for selector in selectors]
        for kind, (x, y) in zip(["touchStart", "touchMove", "touchMove"], points + points[1:]):
            driver.execute_cdp_cmd("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [{"x": x, "y": y}]})
        driver.execute_cdp_cmd("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})

    with drawing(driver, start(rungd, "LD X0\nAND X1\nOUT Y0\n")) as page, page.phone():
        wait_until(lambda: page.find(page.cell(0, 0, 0)).rect["width"] < 100, "the rung to be drawn narrow")
        swipe(page.cell(0, 0, 1))
        page.wait(page.cell(0, 0, 1) + ".cursor")
        swipe(page.cell(0, 0, 1), page.cell(0, 1, 0))
        page.wait("#draw .unfinished")
        swipe(page.cell(0, 1, 1, "corner"), page.cell(0, 0, 1, "corner"))
        wait_until(lambda: page.text() == "LD X0\nOR X1\nOUT Y0\n", "the contacts to be in parallel")


def test_firefox_draws_too(firefox_driver, rungd):
    with serve(start(rungd, "LD X0\nOUT Y0\n")) as web:
        page = Drawing(firefox_driver)
        firefox_driver.get(web.url)
        page.log_in()
        page.open_tab("ladder")
        page.click('#rungs a[href="#draw?line=1"]', page.cell(0, 0, 0) + ".cursor")
        page.find("#draw-input").send_keys("OR X1" + Keys.ENTER)
        page.wait('#draw .edited [data-operand="X1"]')
        firefox_driver.get("about:blank")


def test_a_project_says_what_drawing_does_to_it(driver, rungd):
    project = "øõTRiLOGI Ver 5.0\n0,Start\n~\n0,Lamp\n~\n~\n~\n~\n%CLamp=Start\n"
    project += "~END_CIRCUIT~\n~END_CUSTFN~\n~END_CUSTFNLABEL~\n"
    plc = start(rungd, project, "pc6")
    with drawing(driver, plc) as page:
        page.wait("#draw-notice", "saves it as main.tri")
        page.click("#draw-notice button", "#draw .rung")
        assert page.text() == "TAG Start In1\nTAG Lamp Out1\n\nLATCH Lamp = Start\n"
        page.act("load")
        page.load()
        assert plc.status()["program"]["name"] == "main.tri"


def test_iec_is_not_drawn_here(driver, rungd):
    plc = start(rungd, "PROGRAM main VAR n : INT; END_VAR n := 1; END_PROGRAM\n", "st")
    with serve(plc) as web:
        driver.get(f"{web.url}#draw")
        Page(driver).wait("#draw-notice", "read-only here")
        driver.get("about:blank")
        assert "their own editors" in web.post("sheet/palette", 404)["error"]
