"""A rungd-web with a panel file and a state folder, for the tests of alarms and history."""

import base64
import contextlib
import csv
import io
import json
import urllib.parse

import pytest
from harness import BUILD, run, wait_until
from web import serve

NEEDS_WEB = pytest.mark.skipif(not (BUILD / "rungd-web").exists(), reason="built without libmicrohttpd")
OWN_PASSWORD = "one for each user"
SETTINGS = 'password_file = "password"; users_file = "users"; panel = "main.panel"; state_dir = "kept";'


class Monitored:
    def __init__(self, web, daemon):
        self.web, self.process, self.kept = web, web.process, daemon.folder / "kept"

    def alarms(self):
        return {alarm["id"]: alarm for alarm in self.web.get("/api/alarms")["alarms"]}

    def wait_alarm(self, key, **members):
        def matching():
            alarm = self.alarms().get(key)
            return alarm if alarm and members.items() <= alarm.items() else None

        return wait_until(matching, f"the alarm {key} to have {members}")

    def acknowledge(self, *alarms, status=200):
        return self.web.post("acknowledge", status, alarms=[{"id": a["id"], "serial": a["serial"]} for a in alarms])

    def post_as(self, name, action, status=200, /, **members):
        secret = base64.b64encode(f"{name}:{OWN_PASSWORD}".encode()).decode()
        headers = {"Authorization": f"Basic {secret}"}
        response = self.web.request("POST", f"/api/{action}", json.dumps(members), None, headers)
        assert response.status == status, response.text
        return json.loads(response.text)

    def journal(self, **query):
        """Oldest first."""
        return self.web.get(f"/api/journal?{urllib.parse.urlencode({'count': 1000, **query})}")["events"][::-1]

    def trend(self, *series, **query):
        return self.web.get(f"/api/trend?{urllib.parse.urlencode({'series': series, **query}, True)}")

    def export(self, name, **query):
        response = self.web.request("GET", f"/api/{name}.csv?{urllib.parse.urlencode(query, True)}")
        assert response.status == 200 and response.text.startswith("\ufeff"), response.text
        return list(csv.reader(io.StringIO(response.text[1:])))

    def recorded(self, address, **query):
        """What the value has been, in order, with "" for a gap."""
        return [row[2] for row in self.export("trend", series=address, **query)[1:]]

    def wait_recorded(self, address, value, **query):
        wait_until(lambda: value in self.recorded(address, **query)[-2:], f"{address} to be recorded as {value}")


def add_user(daemon, name, role):
    users = daemon.folder / "users"
    done = run("rungd-web", "--users-file", users, "user", "add", name, role, input=OWN_PASSWORD + "\n")
    assert done.returncode == 0, done.stderr


@contextlib.contextmanager
def monitor(daemon, panel=None, more=""):
    """Without `panel`, the file stays as it is."""
    if panel is not None:
        (daemon.folder / "main.panel").write_text(panel)
    with serve(daemon, SETTINGS + more) as web:
        yield Monitored(web, daemon)


@contextlib.contextmanager
def crashing(daemon, panel=None, more=""):
    """The same, but it ends by SIGKILL."""
    with contextlib.suppress(InterruptedError), monitor(daemon, panel, more) as monitored:
        yield monitored
        raise InterruptedError
