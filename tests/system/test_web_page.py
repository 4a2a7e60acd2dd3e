"""The page, in headless Chromium."""

import pytest
from browser import IN_BROWSER, Page, complaints
from harness import wait_until
from web import serve

pytestmark = IN_BROWSER

MARKUP = "<img src=x onerror=alert(1)><b>bold</b>"
PROGRAM = f'TAG start X0 "{MARKUP}"\nTAG level D0 "{MARKUP}"\n; {MARKUP}\nLD start\nOUT Y0\n'
COIL = '#rungs .coil[data-operand="Y0"]'


@pytest.fixture
def plc(rungd):
    return rungd(PROGRAM, scan='period = "10ms"; watchdog = "10s";')


@pytest.fixture
def page(driver, plc):
    with serve(plc) as web:
        complaints(driver)  # those of earlier tests
        driver.get(web.url)
        page = Page(driver)
        page.server = web.process
        page.wait(COIL)
        yield page
        driver.get("about:blank")
        assert complaints(driver) == []


def test_a_rung_lights_up_and_the_page_outlives_the_daemon(page, plc):
    page.wait("#rungs .wire.live")
    assert page.texts("#rungs .lit") == []
    plc.set("X0", 1)
    page.wait(f"{COIL}.lit")
    page.wait('#outputs .on[data-address="Y0"]')
    wait_until(lambda: len(page.texts("#rungs .wire.live")) == 3, "power up to the coil")

    plc.stop()
    page.wait(".offline #alerts", "Nothing here is live")
    plc.start()
    page.wait("#mode.run")
    page.wait(f"{COIL}:not(.lit)")


def test_comments_stay_text(page):
    for selector in ("#rungs header span", "#rungs svg title", "#watched .note"):
        page.wait(selector, MARKUP)
    page.click('#inputs [data-address="X0"]', "#point[open]")
    page.wait("#point-comment", MARKUP)
    assert page.texts("main img, dialog img") == [] and "bold" not in page.texts("b")


@pytest.mark.parametrize(
    "extension, source, place",
    [
        ("984", f"NETWORK {MARKUP}\n[10001] (00001)\n", "#rungs header b"),
        ("tri", f'FUNCTION 1\nA$ = "{MARKUP}"\nENDFUNCTION\n', "#rungs pre"),
    ],
    ids=["title", "code"],
)
def test_titles_and_code_stay_text(driver, rungd, extension, source, place):
    with serve(rungd(source, extension=extension)) as web:
        driver.get(web.url)
        page = Page(driver)
        page.wait(place, MARKUP)
        assert page.texts("main img") == [] and "bold" not in page.texts("b")
        driver.get("about:blank")


def test_set_force_and_stop_need_the_password(page, plc):
    page.wait("#watched .reading", "0")
    page.click("#watched .reading", "#point[open]")
    page.wait("#point-now", "0")
    page.find("#point-value").send_keys("1234\n")
    page.unlock("not the one")
    page.wait("#login-error", "wrong password")
    assert plc.get("D0") == [0]
    page.unlock()
    plc.wait_for("D0", 1234)
    page.wait("#watched .scale", "1234")

    page.click("#point .close", "#point:not([open])")
    page.click('#inputs [data-address="X0"]', "#point[open]")
    page.click("#point-force-on", "#point.forced")
    page.click("#point .close", "#point:not([open])")
    page.wait("#alerts", "Forced: start (X0) = on")
    page.wait(f"{COIL}.lit")
    page.confirm("#stop")
    page.wait("#mode.stop")
    assert plc.status()["mode"] == "stop"


def test_structured_text_has_the_values_of_the_chosen_instance(driver, rungd):
    block = f"FUNCTION_BLOCK Tank VAR note : STRING := '{MARKUP}'; soak : TIME; END_VAR END_FUNCTION_BLOCK\n"
    plc = rungd(block + "PROGRAM main VAR left, right : Tank; END_VAR END_PROGRAM\n", extension="st")
    with serve(plc) as web:
        driver.get(web.url)
        page = Page(driver)
        page.wait('#lines [title="main.left.note"]', MARKUP)
        assert page.texts("main img") == []
        page.click('#instance [value="main.right"]', '#lines [title="main.right.soak"]')
        page.click('#lines [title="main.right.soak"]', "#point[open]")
        page.wait("#point-now", "T#")
        page.find("#point-value").send_keys("T#90s\n")
        page.unlock()
        page.wait('#lines [title="main.right.soak"]', "T#1m30s")
        assert plc.get("left.soak") == ["T#0s"]
        driver.get("about:blank")
