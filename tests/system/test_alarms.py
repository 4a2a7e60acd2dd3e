"""Alarms between a real daemon and rungd-web, with no browser open."""

import contextlib
import json
import shutil
import signal
import time

import pytest
import test_mqtt
from devices import io
from harness import SOURCE, free_port, run, wait_until
from monitored import NEEDS_WEB, add_user, crashing, monitor
from test_daemon import ENDLESS
from test_recording import BLINKERS
from test_remote_io import at

pytestmark = NEEDS_WEB

PROGRAM = "TAG trip M0\nTAG pulse M1\nTAG reset M2\nTAG level D0\nLD trip\nPLS pulse\n"
PANEL = """value level "Level" unit m scale 0.01 decimals 2
alarm pulse "Tripped" priority critical ack reset first-out line
alarm level > 3.5 "水位 is high" deadband 0.1 delay 200ms first-out line
"""
HIGH = "level > 3.5"


def actions(web, subject):
    return [event["action"] for event in web.journal(kind="alarm") if event["subject"] == subject]


def test_no_pulse_of_one_scan_is_missed_and_each_has_its_scans_time(rungd):
    plc = rungd(PROGRAM)
    with monitor(plc, PANEL) as web:
        # Not even while rungd-web cannot run.
        web.process.send_signal(signal.SIGSTOP)
        began_ms = time.time() * 1000 - 50
        for value in [1, 0] * 20:
            plc.set("trip", value)
            plc.wait_scans()
        ended_ms = time.time() * 1000
        web.process.send_signal(signal.SIGCONT)
        web.wait_alarm("pulse", count=20, active=False, acknowledged=False, first_out=True, priority="critical")
        assert actions(web, "pulse") == ["raised", "cleared"] * 20
        times = [event["time_ms"] for event in web.journal(search="Tripped")]
        assert times == sorted(times) and began_ms <= times[0] < times[-1] <= ended_ms


@pytest.mark.parametrize("extension", BLINKERS)
def test_every_family_has_alarms_and_history(rungd, extension):
    plc = rungd(BLINKERS[extension], extension=extension)
    with monitor(plc, 'alarm blink "Blink"\nhistory go every 100ms') as web:
        web.wait_recorded("go", "0")
        plc.set("go", 1)
        wait_until(lambda: web.wait_alarm("blink")["count"] > 2)
        web.wait_recorded("go", "1")


@pytest.mark.parametrize(
    "extension, source, address",
    [
        ("st", "PROGRAM main VAR heat : REAL; END_VAR END_PROGRAM", "heat"),
        ("xc", "", "D10.f32"),
    ],
)
def test_a_real_is_compared_as_it_reads(rungd, extension, source, address):
    plc = rungd(source, extension=extension)
    with monitor(plc, f'alarm {address} > 0.1 "Above"\nalarm {address} >= 0.1 "At least"\n') as web:
        plc.set(address, 0.1)
        web.wait_alarm(f"{address} >= 0.1", value=0.1)
        assert len(web.alarms()) == 1


def test_an_operator_acknowledges_what_they_saw_and_that_sets_the_bit(rungd):
    plc = rungd(PROGRAM)
    add_user(plc, "ann", "operator")
    add_user(plc, "vic", "viewer")
    with monitor(plc, PANEL) as web:
        plc.set("trip", 1)
        seen = [{"id": "pulse", "serial": web.wait_alarm("pulse", active=False)["serial"]}]
        web.web.post("acknowledge", 401, None, alarms=seen)
        web.post_as("vic", "acknowledge", 403, alarms=seen)
        web.post_as("ann", "shelve", 403, id="pulse", seconds=60)
        for wrong in [[], "pulse", [{"id": 1}], [{"id": "pulse", "serial": "1"}]]:
            web.post_as("ann", "acknowledge", 400, alarms=wrong)
        assert plc.get("reset") == [0]
        assert web.post_as("ann", "acknowledge", alarms=seen) == {"ok": True, "acknowledged": ["pulse"]}
        assert plc.get("reset") == [1] and not web.alarms()
        assert [event["action"] for event in web.journal() if event.get("user") == "ann"] == ["acknowledged", "set"]

        plc.set("trip", 0)
        plc.wait_scans()
        plc.ctl("force", "reset", 0)
        plc.set("trip", 1)
        again = web.wait_alarm("pulse")
        web.post_as("ann", "acknowledge", 409, alarms=seen)
        assert "reset may not have been set" in web.acknowledge(again)["warning"]


def test_shelving_ends_by_itself(rungd):
    plc = rungd(PROGRAM)
    with monitor(plc, PANEL) as web:
        plc.set("level", 351)
        web.wait_alarm(HIGH, value_text="3.51 m", text="水位 is high")
        web.web.post("shelve", 400, id=HIGH, seconds=7 * 86400 + 1)
        web.web.post("shelve", 409, id="nothing", seconds=1)
        web.web.post("shelve", id=HIGH, seconds=1)
        wait_until(lambda: actions(web, HIGH) == ["raised", "shelved", "unshelved"])
        web.wait_alarm(HIGH, active=True, acknowledged=False)


def test_states_outlast_a_crash_a_torn_file_and_a_damaged_history(rungd):
    plc = rungd(PROGRAM)
    with crashing(plc, PANEL) as web:
        plc.set("trip", 1)
        web.wait_alarm("pulse", active=False)
        plc.set("level", 400)
        web.acknowledge(web.wait_alarm(HIGH))
        before = web.alarms()
    older = min(web.kept.glob("alarms.?"), key=lambda path: path.read_bytes().count(b'"user"'))
    older.write_bytes(older.read_bytes()[:100])
    for path in web.kept.glob("history.db*"):
        path.write_bytes(b"rubbish" * 1000)
    with monitor(plc) as web:
        assert "history.db.damaged" in web.wait_alarm("rungd:lost-history")["text"]
        wait_until(lambda: before.items() <= web.alarms().items(), before)
        assert actions(web, HIGH) == []
        plc.set("level", 340)
        wait_until(lambda: actions(web, HIGH) == ["cleared"])
    for path in web.kept.glob("alarms.?"):
        path.write_bytes(path.read_bytes().replace(b"Tripped", b"Trapped"))
    with monitor(plc) as web:
        assert list(web.alarms()) == ["rungd:lost-state"]


def test_the_sample_of_version_1_opens(rungd):
    plc = rungd(PROGRAM)
    plc.set("level", 400)
    shutil.copytree(SOURCE / "tests/samples/web-state-1", plc.folder / "kept", copy_function=shutil.copyfile)
    (plc.folder / "kept").chmod(0o700)
    with monitor(plc, PANEL + "history level") as web:
        web.wait_alarm("pulse", active=False, acknowledged=False, first_out=True)
        web.wait_alarm(HIGH, active=True, acknowledged=True, user="ann", value=4)
        change = web.journal(kind="change")[0]
        assert (change["subject"], change["old"], change["new"]) == ("level", "1.25 m", "4 m")
        for columns in 1, 2000:
            [level] = web.trend("level", to=change["time_ms"] + 5000, span=60000, columns=columns)["series"]
            assert min(filter(None, level["low"])) == 1.25 and max(filter(None, level["high"])) == 4


def test_a_fault_and_a_dead_daemon_are_alarms(rungd):
    plc = rungd(ENDLESS, scan='watchdog = "500ms";')
    with monitor(plc, 'alarm X0 "Started"') as web:
        plc.set("X0", 1)
        assert "line 5: watchdog" in web.wait_alarm("rungd:fault", active=True, priority="critical")["text"]
        web.wait_alarm("X0", active=True)
        plc.kill()
        web.wait_alarm("X0", active=True, blind=True)
        web.acknowledge(web.wait_alarm("rungd:link", active=True))
        plc.start()
        wait_until(lambda: "rungd:link" not in web.alarms())
        assert [event["new"] for event in web.journal(search="mode")] == ["fault"]


def test_a_fault_that_nobody_saw_is_an_alarm(rungd):
    plc = rungd(ENDLESS, scan='watchdog = "500ms";')
    with monitor(plc, "history X0") as web:
        web.process.send_signal(signal.SIGSTOP)
        plc.set("X0", 1)
        wait_until(lambda: plc.status()["mode"] == "fault")
        plc.set("X0", 0)
        plc.ctl("run")
        web.process.send_signal(signal.SIGCONT)
        web.wait_alarm("rungd:fault", active=False, acknowledged=False)


def test_a_lost_device_and_a_failed_save_are_alarms(rungd):
    plc = rungd("", io(at(free_port()), 'address = "X0"; table = "inputs";'))
    with monitor(plc, 'alarm not X0 "No air"') as web:
        web.wait_alarm(f"rungd:device:{plc.status()['io'][0]['name']}", active=True)
        assert "not X0" not in web.alarms() or web.alarms()["not X0"]["blind"]
        shutil.rmtree(plc.state)
        plc.state.write_text("")
        plc.ask("stop")
        web.wait_alarm("rungd:retain", active=True)
        plc.kill()


def test_what_cannot_be_watched_is_an_alarm(rungd):
    plc = rungd(PROGRAM)
    with monitor(plc, PANEL) as web:
        plc.set("trip", 1)
        web.wait_alarm("pulse")
        assert plc.ask("load", name="main.xc", source=PROGRAM.replace("level", "height"))["ok"]
        assert "水位" in web.wait_alarm("rungd:unwatched", active=True)["text"]
        (plc.folder / "main.panel").write_text(PANEL.replace("level", "height"))
        web.wait_alarm("rungd:unwatched", active=False)
    with monitor(plc, "alarm") as web:
        assert "main.panel:1" in web.wait_alarm("rungd:panel", active=True)["text"]
        web.wait_alarm("pulse", acknowledged=False)
        (plc.folder / "main.panel").write_text("history trip")
        web.wait_alarm("rungd:panel", active=False)
        assert actions(web, "pulse")[-1] == "removed"


def test_no_pulse_is_missed_or_doubled_while_the_panel_file_changes(rungd):
    plc = rungd("LD M0\nANI M1\nOUT M1\nLD M1\nINC D0\n")
    with monitor(plc, 'alarm M1 "Pulse"') as web:
        plc.set("M0", 1)
        for number in range(1, 4):
            (plc.folder / "main.panel").write_text(f'alarm not X{number} "Other"\nalarm M1 "Pulse"')
            web.wait_alarm(f"not X{number}")
        plc.set("M0", 0)
        plc.wait_scans()
        web.wait_alarm("M1", count=plc.get("D0")[0], active=False)


def test_falling_behind_is_an_alarm(rungd):
    plc = rungd("LD M8000\nINC D0\n")
    with monitor(plc, "".join(f'alarm D{i}.f32 = 0.5 "Never"\n' for i in range(2000))) as web:
        web.process.send_signal(signal.SIGSTOP)
        plc.wait_scans(600)
        web.process.send_signal(signal.SIGCONT)
        web.wait_alarm("rungd:behind", acknowledged=False)


def test_two_servers_cannot_share_a_folder(rungd):
    plc = rungd(PROGRAM)
    with monitor(plc, PANEL) as web:
        done = run("rungd-web", "-s", plc.socket, "--listen", f"127.0.0.1:{free_port()}", "--state-dir", web.kept)
        assert done.returncode == 1 and "another rungd-web" in done.stderr


@test_mqtt.pytestmark
def test_alarms_wait_for_the_broker(rungd, folder):
    plc = rungd(PROGRAM)
    with contextlib.ExitStack() as stack:
        plant = test_mqtt.Plant(folder, stack)
        plant.start_broker()
        plant.broker.send_signal(signal.SIGSTOP)
        with monitor(plc, PANEL, f'mqtt = {{ broker = "127.0.0.1:{plant.port}"; topic = "plc"; }};') as web:
            plc.set("trip", 1)
            alarm = web.wait_alarm("pulse", active=False)
            plant.broker.send_signal(signal.SIGCONT)
            wait_until(lambda: any("Tripped" in text for text in plant.heard("alarms/list")))
            web.acknowledge(alarm)
            plant.expect("alarms/list", "[]")
            wait_until(lambda: len(plant.heard("alarms/event")) >= 3, "the last event")
            events = [json.loads(text) for text in plant.heard("alarms/event")]
            assert [event["action"] for event in events] == ["raised", "cleared", "acknowledged"]
            assert events[0]["time_ms"] == alarm["raised_ms"]
        plant.expect("alarms/status", "offline")
