"""Lets Selenium drive Firefox through its built-in Marionette server, since Debian has no geckodriver."""

import contextlib
import itertools
import json
import pathlib
import shutil
import socket
import subprocess
import tempfile

from harness import PATIENCE_S, wait_until
from selenium import webdriver

# Selenium's commands, as Marionette names them.
COMMANDS = {
    "newSession": "NewSession",
    "get": "Navigate",
    "goBack": "Back",
    "refresh": "Refresh",
    "findElement": "FindElement",
    "findElements": "FindElements",
    "clickElement": "ElementClick",
    "clearElement": "ElementClear",
    "sendKeysToElement": "ElementSendKeys",
    "getElementProperty": "GetElementProperty",
    "getElementText": "GetElementText",
    "getElementRect": "GetElementRect",
    "isElementEnabled": "IsElementEnabled",
    "w3cExecuteScript": "ExecuteScript",
    "w3cExecuteScriptAsync": "ExecuteAsyncScript",
    "actions": "PerformActions",
    "clearActionState": "ReleaseActions",
    "getCurrentUrl": "GetCurrentURL",
    "newWindow": "NewWindow",
    "switchToWindow": "SwitchToWindow",
    "w3cGetCurrentWindowHandle": "GetWindowHandle",
    "close": "CloseWindow",
    "setWindowRect": "SetWindowRect",
    "screenshot": "TakeScreenshot",
}
# Without names it reaches nothing but the tests' own servers.
PREFERENCES = {"marionette.port": 0, "network.dns.disabled": True, "network.proxy.type": 0}


class Marionette:
    """Selenium's command executor. A message is its length in digits, a colon, and JSON."""

    def __init__(self, connection):
        self.connection, self.replies, self.numbers = connection, connection.makefile("rb"), itertools.count()
        assert self.receive()["marionetteProtocol"] == 3

    def receive(self):
        digits = b""
        while (byte := self.replies.read(1)) != b":":
            assert byte, "Firefox has closed the connection"
            digits += byte
        return json.loads(self.replies.read(int(digits)))

    def execute(self, command, parameters):
        parameters = {} if command == "newSession" else {"full": False, **parameters}
        if command == "sendKeysToElement":
            parameters["text"] = parameters["text"].replace("\n", webdriver.Keys.ENTER)
        message = json.dumps([0, next(self.numbers), f"WebDriver:{COMMANDS[command]}", parameters]).encode()
        self.connection.sendall(b"%d:%s" % (len(message), message))
        _, _, error, result = self.receive()
        if error:
            return {"status": 500, "value": json.dumps({"value": error})}
        return result if isinstance(result, dict) and list(result) == ["value"] else {"value": result}


@contextlib.contextmanager
def firefox():
    with tempfile.TemporaryDirectory(prefix="rungd-firefox") as name:
        profile = pathlib.Path(name)
        settings = (f"user_pref({json.dumps(key)}, {json.dumps(value)});\n" for key, value in PREFERENCES.items())
        (profile / "user.js").write_text("".join(settings))
        line = [shutil.which("firefox-esr"), "--headless", "--marionette", "--no-remote", "--profile", profile]
        process = subprocess.Popen(line, env={"HOME": name}, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        port = profile / "MarionetteActivePort"
        try:
            wait_until(lambda: process.poll() is not None or port.exists() and port.read_text(), "Firefox to start")
            with socket.create_connection(("127.0.0.1", int(port.read_text())), 4 * PATIENCE_S) as connection:
                browser = webdriver.Remote(command_executor=Marionette(connection), options=webdriver.FirefoxOptions())
                browser.file_detector = webdriver.remote.file_detector.UselessFileDetector()
                browser.set_window_size(1280, 900)
                yield browser
        finally:
            process.terminate()
            process.wait(PATIENCE_S)
