"""Retentive files: when they are written, and what comes back after trouble."""

import contextlib
import json
import resource
import shutil
import signal
import socket
import struct
import zlib

import pytest
from harness import EMULATOR, SOURCE, free_port, run, wait_until
from wires import connect, mbap, ports

# Each scan leaves one number all over the retentive registers, so a mix of two scans shows.
COUNTING = "LD M8000\nDINC D4000\nFMOV D4000 D4002 K3998\n"
RARELY = 'retain = { interval = "1h"; };'


def stored_word(plc, index):
    """D<index> in the newest file, or None."""
    files = [path.read_bytes() for path in plc.state.glob("retained-xc.?")]
    if not files:
        return None
    data = max(files, key=lambda bytes_: struct.unpack_from("<Q", bytes_, 12))
    run_at = data.index(b"\x01\x00D\x00\x00\x02") + 6
    first, _ = struct.unpack_from("<HH", data, run_at)
    return struct.unpack_from("<H", data, run_at + 4 + 2 * (index - first))[0]


def test_only_retentive_data_comes_back_and_it_wins_over_init(rungd):
    plc = rungd("INIT D3999 1 2\n", RARELY)
    assert plc.get("D3999..D4000") == [1, 2]
    plc.set("D3999", 7, 8)
    plc.set("M2999", 1, 1)
    plc.stop()
    assert plc.start().get("D3999..D4000", "M2999..M3000") == [1, 8, 0, 1]


def test_configured_ranges_replace_the_defaults(rungd):
    plc = rungd("", 'retain = { ranges = [ "D100..D101", "C1", ]; };')
    for address in "D100", "D101", "D102", "D4000", "C1.value":
        plc.set(address, 5)
    plc.stop()
    assert plc.start().get("D100..D102", "D4000", "C1.value") == [5, 5, 0, 0, 5]


def test_a_hosts_write_does_not_wait_for_the_interval(rungd):
    plc = rungd("", RARELY)
    plc.set("D4000", 77)
    wait_until(lambda: stored_word(plc, 4000) == 77)
    plc.kill()
    assert plc.start().get("D4000") == [77]


def test_the_power_fail_input_saves_at_once(rungd):
    plc = rungd("LD X0\nMOV K55 D4000\n", 'retain = { interval = "1h"; power_fail = "X7"; };')
    wait_until(lambda: plc.status()["retain"]["writes"] == 2)
    plc.set("X0", 1)
    plc.wait_scans(20)
    assert stored_word(plc, 4000) == 0
    plc.set("X7", 1)
    wait_until(lambda: stored_word(plc, 4000) == 55)


def test_nothing_is_written_while_nothing_changes(rungd):
    plc = rungd("LD M8000\nINC D0\n", 'retain = { interval = "1ms"; };')
    wait_until(lambda: plc.status()["retain"]["writes"] == 2)
    plc.set("D4000", 0)
    plc.wait_scans(50)
    assert plc.status()["retain"]["writes"] == 2


def test_a_stop_survives_a_kill_and_damage(rungd):
    plc = rungd(COUNTING, RARELY)
    plc.ctl("stop")
    wait_until(lambda: [path.read_bytes()[20] for path in plc.state.glob("retained-xc.?")] == [0, 0])
    plc.kill()
    (plc.state / "retained-xc.a").write_bytes(b"")
    status = plc.start().status()
    assert (status["mode"], status["scans"]) == ("stop", 0)


DAMAGES = {
    "emptied": lambda data: b"",
    "cut short": lambda data: data[: len(data) // 2],
    "one bit": lambda data: data[:40] + bytes([data[40] ^ 1]) + data[41:],
    "zeroed": lambda data: bytes(len(data)),
}


@pytest.mark.parametrize("name", ["retained-xc.a", "retained-xc.b", "program-xc-{}.a", "program-xc-{}.b"])
@pytest.mark.parametrize("damage", DAMAGES)
def test_damage_to_any_one_file_loses_nothing(rungd, name, damage):
    plc = rungd("", RARELY)
    assert plc.ask("load", name="new.xc", source="LD M8000\nOUT Y0\nLD X0\nOUT Y1\n")["ok"]
    plc.set("D4000", 123)
    name = name.format(plc.status()["program"]["hash"])
    plc.stop()
    spoiled = DAMAGES[damage]((plc.state / name).read_bytes())
    (plc.state / name).write_bytes(spoiled)
    assert plc.start().get("D4000", "Y0") == [123, 1]
    plc.stop()
    assert f"{name} is damaged" in plc.log()
    assert (plc.state / f"{name}.damaged-1").read_bytes() == spoiled


def test_damage_to_both_files_is_a_fault(rungd):
    plc = rungd("LD M8000\nOUT Y0\n")
    plc.stop()
    for path in plc.state.glob("retained-xc.?"):
        path.write_bytes(b"junk")
    for _ in range(2):
        status = plc.start().status()
        assert status["mode"] == "fault" and "damaged" in status["fault"]["cause"] and plc.get("Y0") == [0]
        plc.stop()
    assert len(list(plc.state.glob("*.damaged-1"))) == 2
    plc.start().ctl("run")
    plc.wait_for("Y0", 1)


def test_a_later_format_is_left_alone(rungd):
    plc = rungd("")
    plc.stop()
    path = plc.state / "retained-xc.a"
    body = path.read_bytes()[:8] + struct.pack("<I", 3) + path.read_bytes()[12:-4]
    path.write_bytes(later := body + struct.pack("<I", zlib.crc32(body)))
    done = run("rungd", "-c", plc.config)
    assert done.returncode == 1 and "needs a later rungd" in done.stderr and path.read_bytes() == later


def test_a_full_disk_is_reported_while_the_machine_runs(rungd):
    plc = rungd(COUNTING, 'retain = { interval = "5ms"; };')
    _, hard = resource.prlimit(plc.process.pid, resource.RLIMIT_FSIZE)
    resource.prlimit(plc.process.pid, resource.RLIMIT_FSIZE, (4096, hard))
    wait_until(lambda: not plc.status()["retain"]["ok"])
    plc.wait_scans(20)
    assert "NOT SAVED: cannot write" in plc.ctl("status")
    resource.prlimit(plc.process.pid, resource.RLIMIT_FSIZE, (hard, hard))
    wait_until(lambda: "being saved again" in plc.log())
    assert plc.log().count("is not being saved") == 1


def test_two_daemons_share_neither_folder_nor_socket(rungd):
    plc = rungd("")
    done = run("rungd", "-c", plc.config, "--socket", plc.folder / "other")
    assert done.returncode == 1 and "another rungd is using the state folder" in done.stderr
    done = run("rungd", "-c", plc.config, "--state-dir", plc.folder / "other")
    assert done.returncode == 1 and "another rungd answers" in done.stderr
    plc.wait_scans()


def test_the_sample_of_format_1_opens_whole(rungd):
    sample = SOURCE / "tests/samples/state-1"
    plc = rungd((sample / "main.xc").read_text(), start=False)
    shutil.copytree(sample, plc.state, copy_function=shutil.copyfile)
    plc.state.chmod(0o700)
    status = plc.start().status()
    assert (status["mode"], status["program"]["name"]) == ("stop", "loaded.xc")
    assert plc.get("total", "D7999", "M3000", "S512", "C320.value", "FD5") == [-123456, 7, 1, 1, 70000, 42]


SAMPLES = {
    "xc": ("xc", {"total": -123456, "D7999": 8, "M3002": 1, "S512": 1, "C320.value": 70000, "FD5": 42}),
    "ge": ("ge", {"total": 1234, "R386": 65535, "C771": 1, "R511": 17}),
    "modicon": ("984", {"total": 4321, "40002": 65535, "41000": 9}),
    "idec": ("idec", {"total": 999, "D101": 65535, "D2000": 5, "C3.value": 12}),
    "tri": ("tri", {"total": -77, "EEP[2]": 12, "A": -100000, "A$": "kept", "Timer1.preset": 50}),
}
VERSIONS = [*((1, family) for family in SAMPLES), (2, "xc")]


def cells(runs):
    return {(run["area"], run["first"], n): v for run in runs for n, v in enumerate(run["values"], run["index"])}


def assert_is_sample(plc, version, family):
    """The backup of the same name was taken from the same controller."""
    extension, values = SAMPLES[family]
    backup = (SOURCE / f"tests/samples/backup-{version}/{family}.backup").read_text()
    status, now = plc.status(), plc.ask("backup")
    assert (status["mode"], status["program"]["name"]) == ("stop", f"loaded.{extension}")
    assert plc.get(*values) == list(values.values())
    assert now["source"].startswith("TAG total") and backup.endswith(now["source"])
    assert cells(json.loads(backup.splitlines()[1])["retained"]).items() <= cells(now["retained"]).items()


@pytest.mark.parametrize("version, family", VERSIONS)
def test_stored_state_of_every_format_opens_whole(rungd, version, family):
    plc = rungd(extension=SAMPLES[family][0], start=False)
    shutil.copytree(SOURCE / f"tests/samples/state-{version}-{family}", plc.state, copy_function=shutil.copyfile)
    plc.state.chmod(0o700)
    for _ in "as it was", "as it has been stored again":
        assert_is_sample(plc.start(), version, family)
        plc.stop()
    assert {path.read_bytes()[8] for path in plc.state.iterdir()} == {2} and "damaged" not in plc.log()


@pytest.mark.parametrize("version, family", VERSIONS)
def test_backups_of_every_format_are_restored_whole(rungd, version, family):
    plc = rungd(extension=SAMPLES[family][0])
    plc.ctl("stop")
    plc.ctl("restore", SOURCE / f"tests/samples/backup-{version}/{family}.backup")
    assert_is_sample(plc, version, family)


def test_a_deleted_state_folder_is_written_again_whole(rungd):
    plc = rungd("; first\n", RARELY)
    for source in "; second\n", "; third\n":
        assert plc.ask("load", name="new.xc", source=source)["ok"]
    plc.set("D4000", 5)
    plc.ctl("stop")
    wait_until(lambda: len(list(plc.state.glob("*.[ab]"))) == 8)
    plc.state.rename(plc.folder / "gone")
    shutil.rmtree(plc.folder / "gone")
    wait_until(lambda: len(list(plc.state.glob("*.[ab]"))) == 8, "the folder to be filled")
    plc.kill()
    assert (plc.start().status()["mode"], plc.get("D4000"), plc.ctl("upload")) == ("stop", [5], "; third\n")
    assert [plc.ctl("history", number) for number in (1, 2)] == ["; first\n", "; second\n"]


def test_a_folder_that_is_swapped_for_one_with_data_is_left_alone(rungd):
    plc = rungd("", RARELY)
    plc.ctl("stop")
    wait_until(lambda: len(list(plc.state.glob("*.[ab]"))) == 4)
    plc.process.send_signal(signal.SIGSTOP)
    shutil.copytree(plc.state.rename(plc.folder / "own"), plc.state)
    plc.process.send_signal(signal.SIGCONT)
    assert "has appeared with data in it" in plc.ctl("run", status=1)


@pytest.mark.parametrize("junk", [b"junk", None], ids=["damaged", "deleted"])
def test_programs_outlive_the_loss_of_both_state_files(rungd, junk):
    plc = rungd("; first\n")
    assert plc.ask("load", name="new.xc", source="; field edit\n")["ok"]
    plc.stop()
    for path in list(plc.state.glob("retained-xc.?")):
        path.write_bytes(junk) if junk else path.unlink()
    assert "check the program (see the history)" in plc.start().status()["fault"]["cause"]
    found = [entry["number"] for entry in plc.ask("history")["history"] if entry["origin"] == "found"]
    assert "; field edit\n" in [plc.ctl("history", number) for number in found]


def test_the_loss_of_the_loaded_program_is_a_fault(rungd):
    plc = rungd("LD M8000\nOUT Y0\n")
    assert plc.ask("load", name="new.xc", source="; field edit\n")["ok"]
    name = f"program-xc-{plc.status()['program']['hash']}"
    plc.stop()
    for path in plc.state.glob(f"{name}.?"):
        path.write_bytes(b"junk")
    assert "the loaded program is damaged" in plc.start().status()["fault"]["cause"] and plc.get("Y0") == [0]
    assert "damaged" in plc.ctl("rollback", status=1)


@pytest.mark.skipif(bool(EMULATOR), reason="the emulator hides the limits")
def test_clients_cannot_take_the_descriptors_that_the_store_needs(rungd):
    port = free_port()
    listener = ports(f'protocol = "modbus-tcp"; listen = "127.0.0.1:{port}"; max_clients = 1000;')
    plc = rungd("", RARELY + listener, start=False).start(prefix=["prlimit", "--nofile=128:128"])
    with contextlib.ExitStack() as stack:
        for _ in range(200):
            last = stack.enter_context(connect(port))
        last.talk(mbap("01 06 0fa0 0007"), mbap("01 06 0fa0 0007"))
        for _ in range(70):
            stack.enter_context(socket.socket(socket.AF_UNIX)).connect(str(plc.socket))
        assert plc.ask("load", name="new.xc", source="; new\n")["ok"] and plc.ask("stop")["ok"]
    plc.kill()
    assert (plc.start().get("D4000"), plc.ctl("upload")) == ([7], "; new\n") and "not being saved" not in plc.log()
