"""The history of rungd-web: values, who changed what, and disks and clocks that misbehave."""

import contextlib
import functools
import os
import resource
import sqlite3
import time

import pytest
from devices import Device, io
from harness import BUILD, wait_until
from monitored import NEEDS_WEB, add_user, crashing, monitor
from web import serve

pytestmark = NEEDS_WEB

PROGRAM = "TAG 水位 D0\nTAG trip M0\nTAG pulse M1\nLD trip\nPLS pulse\n"
PANEL = """value 水位 "=Level" unit m scale 0.01
history 水位 pulse D10.f32 every 100ms
alarm trip "@SUM(1), =2"
"""
FLUSH = 'history_flush = "1s";'


def step_through(plc, web, *values, **query):
    for value in values:
        plc.set("水位", value * 100)
        web.wait_recorded("水位", str(value), **query)


def test_values_spikes_and_gaps_outlast_restarts(rungd):
    plc = rungd(PROGRAM)
    plc.set("D10.f32", 0.1)
    with monitor(plc, PANEL) as web:
        step_through(plc, web, 0, 2)
        plc.set("trip", 1)
        wait_until(lambda: 1 in web.trend("pulse")["series"][0]["high"], "the pulse of one scan")
        plc.ctl("force", "水位", 300)
        web.wait_recorded("水位", "3")
        assert ["3", "forced"] in [row[2:] for row in web.export("trend", series="水位")]
        plc.stop()
        plc.start()
        step_through(plc, web, 4)
    with monitor(plc) as web:
        wait_until(lambda: web.recorded("水位").count("4") == 2)
        step_through(plc, web, 5)
        assert [value for value in web.recorded("水位") if value != "0"] == ["2", "3", "", "4", "", "4", "5", ""]
        assert web.recorded("D10.f32")[0] == "0.1"
        rows = web.export("trend", series=["水位", "pulse"], extremes=1)
        assert ",".join(rows[0]) == "time,zone,水位 (m),水位 low (m),水位 high (m),pulse,pulse low,pulse high,note"
        assert [row[7] for row in rows].count("1") == 1

        began_ms = web.journal()[0]["time_ms"]
        level, unknown = web.trend("水位", "nothing", columns=2000, **{"from": began_ms})["series"]
        assert (level["known"], unknown["known"]) == (True, False)
        assert "f" in level["marks"] and level["marks"].strip("g").count("g") >= 2
        assert set(unknown["mean"]) == {None}


def test_a_long_period_keeps_a_spike_at_the_end(rungd):
    plc = rungd(PROGRAM)
    with monitor(plc, "history pulse every 1h\nhistory trip every 100ms") as web:
        web.wait_recorded("pulse", "0")
        plc.set("trip", 1)
        web.wait_recorded("trip", "1")
    with monitor(plc) as web:
        assert 1 in web.trend("pulse")["series"][0]["high"]


def test_a_device_that_is_lost_for_a_moment_leaves_no_spike(rungd):
    silences = []

    def answer_unless_silent(device, request):
        return silences.pop() if silences else device.answer(request)

    with Device(habit=answer_unless_silent) as device:
        device.coils[0] = 1
        plc = rungd("", io(device.keys, 'address = "X0"; table = "inputs";'))
        with monitor(plc, "history X0") as web:
            web.wait_recorded("X0", "1")
            began = {"from": web.trend("X0")["now_ms"]}
            silences.append(None)
            rows = functools.partial(web.export, "trend", series="X0", **began)
            wait_until(lambda: any(row[-1] or not row[2] for row in rows()[1:-1]), "a gap or a note")
            assert 0 not in web.trend("X0", **began)["series"][0]["low"]


def test_who_changed_what(rungd):
    plc = rungd(PROGRAM)
    add_user(plc, "eve", "engineer")
    with monitor(plc, PANEL) as web:
        web.post_as("eve", "set", writes=[{"address": "水位", "values": [-250]}, {"address": "D2..D3", "values": [1, 2]}])
        web.post_as("eve", "set", 400, writes=[{"address": "nothing", "values": [1]}])
        web.post_as("eve", "force", address="trip", value=1)
        wait_until(lambda: web.journal(kind="system", search="forced"))
        web.post_as("eve", "unforce", address="trip")
        web.post_as("eve", "check", name="next.xc", source=PROGRAM)
        web.post_as("eve", "load", name="next.xc", source=PROGRAM + "LD trip\nOUT Y0\n")
        web.post_as("eve", "stop")
        changes = web.journal(kind="change")
        assert {(change["user"], change["origin"]) for change in changes} == {("eve", "127.0.0.1")}
        assert [(c["action"], c.get("subject"), c.get("old", "")[:7], c.get("new")) for c in changes] == [
            ("set", "水位", "0 m", "-2.5 m"),
            ("set", "D2..D3", "0, 0", "1, 2"),
            ("force", "trip", "0", "1"),
            ("unforce", "trip", "1", None),
            ("load", None, "main.xc", "next.xc"),
            ("stop", None, "", None),
        ]
        wait_until(lambda: {"unforced", "program", "mode"} <= {event["action"] for event in web.journal(kind="system")})

        page = web.web.get("/api/journal?kind=change&count=4")
        rest = web.web.get(f"/api/journal?kind=change&count=4&before={page['events'][-1]['id']}")
        assert page["events"] + rest["events"] == changes[::-1] and page["more"] and not rest["more"]
        cells = {cell for row in web.export("journal") for cell in row}
        assert {"水位", "'=Level", "'-2.5 m"} <= cells and any(cell.startswith("'@SUM") for cell in cells)


def test_bad_queries_are_refused_and_no_settings_keep_all_in_memory(rungd):
    plc = rungd(PROGRAM)
    files = set(plc.folder.rglob("history.db"))
    with serve(plc, "") as web:
        for query, cause in {
            "trend": "give series",
            "trend?" + "series=a&" * 33: "give series",
            "trend?series=a&from=5&to=5": "before",
            "trend.csv?series=a&to=-1": "to must be",
            "trend?series=a&columns=2001": "columns must be",
            "journal?kind=all": "kind must be",
            "journal?search=" + "x" * 401: "limit",
        }.items():
            assert cause in web.get(f"/api/{query}", 400)["error"]
        assert web.get("/api/trend?series=%FF%22&from=0&to=253402300799999&columns=1")["series"][0]["mean"] == [None]
        assert web.get("/api/series") == {"ok": True, "series": [], "on_disk": False}
        assert web.get("/api/journal")["events"][-1]["action"] == "started"
    assert set(plc.folder.rglob("history.db")) == files


def test_a_crash_keeps_what_was_flushed(rungd):
    plc = rungd(PROGRAM)
    with crashing(plc, PANEL, FLUSH) as web:
        step_through(plc, web, 7)
        now_ms = time.time() * 1000
        with contextlib.closing(sqlite3.connect(web.kept / "history.db")) as database:
            wait_until(lambda: database.execute("SELECT 1 FROM batches WHERE last_ms > ?", [now_ms]).fetchall())
    plc.stop()
    with monitor(plc) as web:
        assert web.recorded("水位")[-2:] == ["7", ""]


def test_a_full_disk_delays_the_history_and_spares_the_alarms(rungd):
    plc = rungd(PROGRAM)
    with monitor(plc, PANEL, FLUSH) as web:
        web.wait_recorded("水位", "0")
        web.journal()
        resource.prlimit(web.process.pid, resource.RLIMIT_FSIZE, (4096, resource.RLIM_INFINITY))
        web.wait_alarm("rungd:history", active=True)
        plc.set("trip", 1)
        web.acknowledge(web.wait_alarm("trip"))
        step_through(plc, web, 1, 2)
        assert any(b'"id":"trip"' in path.read_bytes() for path in web.kept.glob("alarms.?"))
        assert "history.db" in web.web.get("/api/journal")["trouble"]
        resource.prlimit(web.process.pid, resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
        web.wait_alarm("rungd:history", active=False)
    with monitor(plc) as web:
        assert web.recorded("水位")[:3] == ["0", "1", "2"]
        assert [event["action"] for event in web.journal(search="trip")] == ["raised", "acknowledged"]


def test_a_folder_that_cannot_be_made_is_an_alarm(rungd):
    plc = rungd(PROGRAM)
    (plc.folder / "kept").write_text("")
    with monitor(plc, PANEL) as web:
        web.wait_alarm("rungd:history", active=True)
        web.wait_alarm("rungd:state", active=True)
        assert "history.db" in web.trend("水位")["trouble"]
        web.web.get("/api/trend.csv?series=a", 503)


def test_a_later_version_is_left_alone_and_a_deleted_file_is_replaced(rungd):
    plc = rungd(PROGRAM)
    with monitor(plc, PANEL) as web:
        path = web.kept / "history.db"
    with contextlib.closing(sqlite3.connect(path)) as database:
        database.execute("PRAGMA user_version = 2")
    before = path.read_bytes()
    with monitor(plc, more=FLUSH) as web:
        assert "later release" in web.wait_alarm("rungd:history", active=True)["text"]
        assert path.read_bytes() == before
        for _ in range(2):
            path.unlink()
            wait_until(path.exists)
            web.wait_alarm("rungd:history", active=False)
            web.journal()
        assert "rungd:lost-history" not in web.alarms()


@pytest.mark.slow  # a sanitizer cannot share its process with a preloaded library
def test_a_step_of_the_clock_loses_nothing(rungd, folder, monkeypatch):
    plc = rungd(PROGRAM)
    clock, ever = folder / "clock", {"from": 0, "to": 2**45}
    clock.write_bytes(bytes(86400))
    monkeypatch.setenv("LD_PRELOAD", str(BUILD / "tests/system/clock_step.so"))
    monkeypatch.setenv("CLOCK_STEP_FILE", str(clock))
    with monitor(plc, PANEL) as web:
        step_through(plc, web, 1, **ever)
        for count, step_s in enumerate([-3600, 10**8, 0], 1):
            os.truncate(clock, 86400 + step_s)
            wait_until(lambda: len(web.journal(search="clock")) == count)
            step_through(plc, web, count + 1, **ever)
        assert web.journal(search="clock")[0]["text"] == "The clock was set back by 3600 s"
    with monitor(plc) as web:
        assert [value for value in web.recorded("水位", **ever) if value.strip("0")][:7] == list("1122334")
        assert web.recorded("水位", to=int(time.time() - 1800) * 1000) == ["1", "2", ""]
