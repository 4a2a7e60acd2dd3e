"""The scan thread keeps off the heap, takes no page fault and waits for nothing but time and the lock."""

import os
import pathlib
import re
import socket
import subprocess

import pytest
from harness import SOURCE, free_port, probe_environment, wait_until
from wires import connect, mbap, ports

pytestmark = pytest.mark.slow  # a sanitizer has a heap and system calls of its own
COUNTING = "LD M8000\nDINC D4000\n"
PROGRAMS = {
    extension: [path.read_text() for path in sorted((SOURCE / "contrib/examples").rglob(f"*.{extension}"))]
    for extension in ("xc", "ge", "984", "idec", "tri")
}


def thread_of(plc, name):
    tasks = pathlib.Path(f"/proc/{plc.pid}/task").iterdir()
    return next(task for task in tasks if (task / "comm").read_text().strip() == name)


def page_faults(thread):
    fields = (thread / "stat").read_text().rpartition(")")[2].split()
    return int(fields[7]) + int(fields[9])


def start(rungd, folder, source, extension="xc", **environment):
    port = free_port()
    settings = 'retain = { interval = "5ms"; };' + ports(f'protocol = "modbus-tcp"; listen = "127.0.0.1:{port}";')
    plc = rungd(source, settings, extension, realtime="try", start=False)
    return plc.start(env=probe_environment(folder) | environment), port


def keep_busy(plc, port, sources, code=None):
    """Clients, retentive writes, program changes, mode changes, a capture and the code that records wires."""
    outputs = {".xc": "Y0", ".ge": "O001", ".984": "00001", ".idec": "Q0", ".tri": "Out1", ".st": "%QX0.0"}
    place = outputs[plc.program.suffix]
    plc.ask("cancel", name="busy")
    assert plc.ask("capture", name="busy", addresses=[place], trigger=f"{place} rises and {place} falls")["ok"]
    with connect(port) as client:
        for number, source in enumerate(sources):
            assert plc.ask("load", name=plc.program.name, source=source).get("code") == code
            assert [plc.ask(request).get("code") for request in ("stop", "run")] == [code, code]
            assert plc.ask("wires")["ok"] and plc.ask("backup")["ok"]
            write = mbap(f"01 06 0010 {number + 1:04x}")
            client.talk(write, write)
            plc.wait_scans(5)


@pytest.mark.parametrize("extension", PROGRAMS)
def test_it_never_uses_the_heap(rungd, folder, extension):
    plc, port = start(rungd, folder, "", extension)
    (folder / "watch").touch()
    keep_busy(plc, port, PROGRAMS[extension])
    assert (folder / "watch").read_text() == ""


def test_the_probe_sees_a_thread_that_does(rungd, folder):
    plc, port = start(rungd, folder, "", PROBE_THREAD="keeper")
    (folder / "watch").touch()
    keep_busy(plc, port, [COUNTING])
    assert (folder / "watch").read_text()


@pytest.mark.parametrize("extension", PROGRAMS)
def test_it_takes_no_page_fault(rungd, folder, extension):
    faults = []
    # The kernel may move even a locked page, so a fault counts only if each fresh daemon takes one.
    while len(faults) < 3 and 0 not in faults:
        plc, port = start(rungd, folder, "", extension)
        if not plc.status()["memory_locked"]:
            pytest.skip("no right to lock memory")
        scan = thread_of(plc, "scan")
        before = page_faults(scan)
        keep_busy(plc, port, PROGRAMS[extension])
        faults.append(page_faults(scan) - before)
        plc.stop()
    assert 0 in faults


@pytest.mark.skipif(os.geteuid() != 0, reason="tracing another process takes root")
def test_its_system_calls_cannot_wait_for_a_device(rungd, folder):
    plc, port = start(rungd, folder, COUNTING)
    trace = folder / "trace"
    with subprocess.Popen(["strace", "-qy", "-o", trace, "-p", thread_of(plc, "scan").name]) as tracer:
        try:
            wait_until(lambda: trace.exists() and "clock_nanosleep" in trace.read_text(), "the trace")
            keep_busy(plc, port, PROGRAMS["xc"])
        finally:
            tracer.terminate()
    calls = re.findall(r"^\w+\([^,]*, \w*", trace.read_text(), flags=re.M)
    allowed = r"clock_nanosleep|clock_gettime|futex\(\w+, FUTEX_(UN)?LOCK_PI|write\(\d+<anon_inode:\[eventfd\]>"
    assert any("eventfd" in call for call in calls)
    assert {call for call in calls if not re.match(allowed, call)} == set()


def test_a_stalled_disk_and_stuck_clients_hold_nothing_up(rungd, folder):
    plc, port = start(rungd, folder, COUNTING)
    with socket.create_connection(("127.0.0.1", port)) as deaf, socket.socket(socket.AF_UNIX) as deaf_control:
        deaf_control.connect(str(plc.socket))
        (folder / "stall").touch()
        try:
            wait_until((folder / "stalled").exists, "the disk to stall")
            for client, request in (deaf, mbap("01 03 0000 007d")), (deaf_control, b'{"command": "status"}\n'):
                client.setblocking(False)
                with pytest.raises(BlockingIOError):
                    while True:
                        client.sendall(request * 100)
            writes = plc.status()["retain"]["writes"]
            keep_busy(plc, port, [COUNTING + "INC D0\n"], "not_stored")
            retain = plc.status()["retain"]
            assert retain["writes"] == writes and not retain["ok"] and "has not answered" in retain["error"]
        finally:
            (folder / "stall").unlink()
    wait_until(lambda: plc.status()["retain"]["writes"] > writes, "the disk to catch up")
