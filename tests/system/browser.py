"""Drives the page in a headless browser. A file of browser tests sets `pytestmark = IN_BROWSER`."""

import contextlib
import os
import re
import shutil

import pytest
from harness import BUILD, wait_until
from web import PASSWORD

webdriver = pytest.importorskip("selenium.webdriver")
errors = pytest.importorskip("selenium.common.exceptions")
IN_BROWSER = [
    pytest.mark.slow,
    # The page keeps real time: a stall of the machine ends a press, or makes a write too old.
    pytest.mark.flaky(reruns=1),
    pytest.mark.skipif(not (BUILD / "rungd-web").exists(), reason="built without libmicrohttpd"),
    pytest.mark.skipif(not shutil.which("chromedriver"), reason="needs chromedriver"),
]

FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --window-size=1280,900"
)
MISSES = (
    errors.NoSuchElementException,
    errors.StaleElementReferenceException,
    errors.ElementClickInterceptedException,
    errors.ElementNotInteractableException,
)
FORGET_OUTCOME = """
document.getElementById("outcome").className = document.getElementById("toast").textContent = "";"""
IS_TURNED_DOWN = """
return document.getElementById("outcome").matches(".refused, .warning") ||
    /nothing was pressed|not known just now/.test(document.getElementById("toast").textContent);"""


def complaints(driver):
    """The console since it was last read. Debian 13's dygraphs remarks on the points beside a window that is zoomed."""
    entries = [entry for entry in driver.get_log("browser") if entry["source"] != "network"]
    return [entry for entry in entries if not re.search(r"/lib/dygraphs.js .* points out of", entry["message"])]


class Page:
    def __init__(self, driver):
        self.driver = driver

    def texts(self, selector):
        script = "return [...document.querySelectorAll(arguments[0])].map(element => element.textContent)"
        return self.driver.execute_script(script, selector)

    def wait(self, selector, text=""):
        wait_until(lambda: any(text in found for found in self.texts(selector)), f"{selector} to hold '{text}'")

    def find(self, selector):
        self.wait(selector)
        return self.driver.find_element("css selector", selector)

    def click(self, selector, outcome):
        """After a stall the page shows an alert and is drawn anew, which can move an element from under a click."""

        def has_worked():
            if not self.texts(outcome):
                with contextlib.suppress(*MISSES):
                    self.driver.find_element("css selector", selector).click()
            return self.texts(outcome)

        wait_until(has_worked, f"a click on {selector} to bring {outcome}")

    def insist(self, gesture, has_worked):
        """For what must not act twice. It is repeated only if the page says that it came too late or was cut short."""

        def attempt():
            self.driver.execute_script(FORGET_OUTCOME)
            gesture().perform()
            wait_until(lambda: has_worked() or self.driver.execute_script(IS_TURNED_DOWN), "the gesture's outcome")
            return has_worked()

        wait_until(attempt, "the gesture to be accepted")

    def is_shown(self, selector):
        return self.driver.execute_script("return arguments[0].getClientRects().length > 0", self.find(selector))

    def gesture(self, selector=None):
        """The mouse and the keyboard, as a user has them. The mouse starts on that element."""
        chain = webdriver.ActionChains(self.driver, duration=0)
        return chain.move_to_element(self.find(selector)) if selector else chain

    @contextlib.contextmanager
    def phone(self):
        """Only in Chromium."""
        metrics = {"width": 360, "height": 740, "deviceScaleFactor": 1, "mobile": True}
        self.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)
        try:
            yield
        finally:
            self.driver.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})

    def open_tab(self, name):
        self.click(f'nav [data-tab="{name}"]', f'body[data-tab="{name}"]')

    def confirm(self, button):
        self.click(button, "#question[open]")
        self.click("#question .primary", "#question:not([open])")

    def unlock(self, password=PASSWORD, name=""):
        """Answer the login dialog, which must be on its way."""
        self.wait("#login[open]")
        if name:
            self.wait("#user:not([hidden])")
            self.find("#user").clear()
            self.find("#user").send_keys(name)
        self.find("#password").send_keys(password + "\n")

    def log_in(self, password=PASSWORD, name=""):
        self.click("#lock", "#login[open]")
        self.unlock(password, name)
        self.wait("#lock", "Log out")


@contextlib.contextmanager
def chromium():
    options = webdriver.ChromeOptions()
    for flag in FLAGS.split() + ["--no-sandbox"] * (os.geteuid() == 0):
        options.add_argument(flag)
    service = webdriver.chrome.service.Service(shutil.which("chromedriver"))
    with webdriver.Chrome(service=service, options=options) as browser:
        yield browser
