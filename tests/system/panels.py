"""A rungd-web with a panel file and a user of each role."""

import base64
import contextlib
import functools
import json
import pathlib
import subprocess
import tempfile

from harness import command
from web import PASSWORD, serve

USERS = {"vera": "viewer", "olga": "operator", "enzo": "engineer"}


@functools.cache
def users_text():
    """Made once, since hashing is slow on purpose."""
    with tempfile.TemporaryDirectory() as folder:
        path = pathlib.Path(folder) / "users"
        for name, role in USERS.items():
            line = command("rungd-web", "-c", "/dev/null", "--users-file", path, "user", "add", name, role)
            subprocess.run(line, input=PASSWORD + "\n", text=True, check=True)
        return path.read_text()


def save(plc, files):
    for name, text in files.items():
        (plc.folder / name).write_text(text)


@contextlib.contextmanager
def serve_panel(plc, panel, files=(), settings=""):
    """Without a file if `panel` is None."""
    save(plc, {"users": users_text(), "main.panel": panel or "", **dict(files)})
    with serve(plc, 'users_file = "users"; ' + 'panel = "main.panel"; ' * (panel is not None) + settings) as web:
        yield web


def widgets_of(document):
    return [widget for page in document["pages"] for group in page["groups"] for widget in group["widgets"]]


def post_as(web, user, action, status=200, /, **members):
    login = {"Authorization": "Basic " + base64.b64encode(f"{user}:{PASSWORD}".encode()).decode()}
    response = web.request("POST", f"/api/{action}", json.dumps(members), headers=login)
    assert response.status == status, response.text
    return json.loads(response.text)


def use(web, label, status=200, user="olga", **members):
    """Write through the widget with that label."""
    document = web.get("/api/panel")
    (line,) = [widget["line"] for widget in widgets_of(document) if widget.get("label") == label]
    return post_as(web, user, "panel/write", status, **{"version": document["version"], "line": line, **members})
