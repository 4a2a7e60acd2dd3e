"""rungctl doctor, as far as it goes without hardware. tests/rig has the lines and channels."""

import json
import os
import socket
import subprocess

import pytest
from harness import EMULATOR, command, free_port, rungctl, wait_until
from wires import Pty, ports

pytestmark = pytest.mark.skipif(bool(EMULATOR), reason="rungctl starts rungd without the emulator")


def doctor(*arguments, status, **options):
    """For each subject, its findings as 'verdict: text'."""
    done = rungctl("--json", "doctor", *arguments, **options)
    assert done.returncode == status, done.stdout + done.stderr
    reply, found = json.loads(done.stdout), {}
    assert reply["ok"] == (status == 0)
    for item in reply["findings"]:
        assert bool(item["remedy"]) == (item["verdict"] != "ok")
        found[item["subject"]] = found.get(item["subject"], "") + f"{item['verdict']}: {item['text']}\n"
    return found


def test_without_a_daemon_it_looks_at_everything_and_leaves_nothing(rungd):
    plc = rungd("", start=False)
    before = sorted(plc.folder.iterdir())
    found = doctor("-c", plc.config, status=0)
    assert {"kernel", "real-time", "governor", "watchdog", "clock", "state"} < set(found)
    assert found["daemon"].startswith("ok: none runs")
    assert sorted(plc.folder.iterdir()) == before


def test_each_missing_thing_is_a_problem_with_a_remedy(rungd):
    with socket.create_server(("127.0.0.1", 0)) as server:
        taken, dead = f"127.0.0.1:{server.getsockname()[1]}", f"127.0.0.1:{free_port()}"
        settings = f"""io = (
            {{ address = "X0"; driver = "gpio"; line = "none-such"; }},
            {{ address = "X1"; driver = "counter"; device = "none-such"; }},
            {{ address = "ID100"; driver = "iio"; device = "none-such"; channel = "voltage0"; }},
            {{ address = "QD100"; driver = "pwm"; chip = "none-such"; channel = 0; }},
            {{ address = "X100"; driver = "modbus"; connect = "{dead}"; table = "inputs"; }},
            {{ address = "X110"; driver = "modbus"; device = "/dev/null"; table = "inputs"; }} );"""
        settings += ports(f'protocol = "modbus-tcp"; listen = "{taken}";', 'protocol = "ge"; device = "absent";')
        plc = rungd("", settings, scan="cpu = 1023;", start=False)
        plc.state.write_text("")
        found = doctor(plc.config, status=1)
        text = rungctl("doctor", "-c", plc.config).stdout
    problems = {subject for subject in found if "problem: " in found[subject]}
    files = {"/dev/null", str(plc.folder / "absent")}
    assert problems == {"X0", "X1", "ID100", "QD100", "cpu", "state", taken, dead} | files
    assert "PROBLEM  QD100: there is no PWM chip 'none-such'\n         -> correct the entry" in text
    assert "\n10 problems, " in text


def test_a_mistake_in_the_config_does_not_hide_the_rest(rungd):
    plc = rungd("", 'io = ( { address = "X0"; }, 7, { address = "X1"; driver = "gpio"; line = "no"; } );', start=False)
    assert "no GPIO line 'no'" in doctor("-c", plc.config, status=2)["X1"]
    assert "kernel" in doctor("-c", plc.folder / "absent", status=2)
    assert rungctl("doctor", "-c").returncode == 2


def test_it_finds_the_files_of_a_running_daemon_and_tells_its_troubles(rungd):
    place, dead = f"127.0.0.1:{free_port()}", f"127.0.0.1:{free_port()}"
    settings = f'io = ( {{ address = "X100"; driver = "modbus"; connect = "{dead}"; table = "inputs"; }} );'
    plc = rungd("", settings + ports(f'protocol = "modbus-tcp"; listen = "{place}";'))
    plc.ctl("force", "Y0", "1")
    found = doctor("-s", plc.socket, status=1, cwd="/")
    assert found["config"] == f"ok: {plc.config} can be read\n"
    assert (found[place], found["forces"]) == ("ok: the port is open\n", "warning: 1 in effect\n")
    assert found[f"{dead} station 1"].startswith("problem: the modbus device has failed") and dead not in found
    assert plc.status()["ports"][0]["open"]


def test_a_daemon_without_a_config(folder):
    (folder / "logic").write_text("")
    line = command("rungd", "--family", "ge", "--socket", "control", "--state-dir", "state", "logic")
    with subprocess.Popen(line, cwd=folder, stderr=subprocess.DEVNULL) as daemon:
        try:
            wait_until(lambda: rungctl("-s", folder / "control", "status").returncode == 0)
            found = doctor("-s", folder / "control", status=0)
        finally:
            daemon.terminate()
    assert "config" not in found and str(folder / "logic") in found["program"] and str(folder) in found["state"]


def test_another_user_of_a_serial_line_is_named(rungd):
    with Pty() as line:
        plc = rungd("", ports(f'protocol = "ge"; device = "{line.path}";'), start=False)
        assert "has it open" in doctor("-c", plc.config, status=0)[line.path]


@pytest.mark.skipif(os.geteuid() != 0, reason="takes root")
def test_root_sees_with_the_rights_of_the_daemon(rungd, folder):
    plc = rungd("", start=False)
    for path in (folder, plc.folder):
        os.chown(path, 65534, 65534)
    try:
        plc.start(user=65534, group=65534, extra_groups=[])
    except PermissionError:
        pytest.skip("others may not run this build")
    doctor("-s", plc.socket, status=0)
    plc.program.chmod(0o600)
    assert doctor("-s", plc.socket, status=1)["program"].startswith("problem: cannot read")
