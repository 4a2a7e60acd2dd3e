"""A 1 ms scan with every protocol polled, under noise, vanishing ports, program changes and a disk that fills.

`make check` goes through the abuse twice. `make soak` keeps it up for SOAK_MINUTES, and watches for growth.
"""

import collections
import concurrent.futures
import contextlib
import itertools
import os
import pathlib
import random
import shutil
import subprocess
import threading
import time

import pytest
from harness import free_port, wait_until
from talks import TALKS
from wires import Pty, connect, ports

SECONDS = 60 * float(os.environ.get("SOAK_MINUTES", 0))
COUNTING = "LDP M0\nDINC D4000\nLD M0\nOUT M1\nLD M8000\nDINC D4002\n"
OWN_MOUNTS = ["unshare", "--mount", *(["--map-root-user"] if os.geteuid() else [])]
SERIAL = [protocol for protocol in TALKS if protocol != "modbus-tcp"]
NOISE_ALLOWANCE_KB = 256  # the heap's high-water mark depends on how the threads happen to meet


class Poller:
    """One host, with a register of its own. On a clean line every reply must be the right one."""

    def __init__(self, protocol, register, tally):
        self.talk, self.register, self.tally = TALKS[protocol], register, tally
        self.chance, self.rounds = random.Random(register), 0

    def poll(self, line):
        for _ in range(50):
            for request, reply in self.talk(self.register, self.chance.randrange(1 << 16)):
                line.talk(request, reply)
                self.tally["replies checked"] += 1
            time.sleep(0.002)

    def find_footing(self, line):
        """Noise may draw error replies, and swallow a request. Each try has its own value, to tell its reply by."""
        heard = b""

        def is_answered():
            nonlocal heard
            (write, _), (read, reply) = self.talk(self.register, self.chance.randrange(1 << 16))
            for request in write, read:
                line.send(request)
                while line.is_readable(0.1):
                    heard += os.read(line.fd, 4096)
            return heard.endswith(reply)

        wait_until(is_answered, f"register {self.register} to answer again")

    def make_noise(self, line):
        request = self.talk(self.register, 0)[0][0]
        line.send(self.chance.randbytes(self.chance.randrange(600)) + request[: self.chance.randrange(len(request))])
        self.tally["bursts of noise"] += 1

    def over_serial(self, device):
        with Pty(device) as line:
            for _ in range(3):
                self.find_footing(line)
                self.poll(line)
                self.make_noise(line)
        self.tally["adapters unplugged"] += 1

    def over_tcp(self, port):
        with connect(port) as line:
            self.poll(line)
            self.make_noise(line)
        time.sleep(0.3)

    def keep_on(self, over, place, ending):
        while not ending.is_set():
            over(place)
            self.rounds += 1


@contextlib.contextmanager
def full_disk(plc, state):
    with (state / "filler").open("wb", buffering=0) as filler:
        while plc.status()["retain"]["ok"]:
            with contextlib.suppress(OSError):
                filler.write(bytes(1 << 20))
    yield
    (state / "filler").unlink()
    wait_until(lambda: plc.status()["retain"]["ok"], "the disk to take data again")


def count_and_change(plc, tally, codes=(None,)):
    """A pulse that the program must count once, with a program change while it is on."""
    for level in 1, 0:
        plc.set("M0", level)
        source = COUNTING + "LD M8013\nINC D3000\n" * (tally["program changes"] % 7 * 50)
        assert plc.ask("load", name="main.xc", source=source).get("code") in codes
        assert plc.ask("load", name="main.xc", source=source + "LD nothing\n")["code"] == "invalid"
        tally["program changes"] += 1
        plc.wait_for("M1", level)
    tally["pulses counted"] += 1
    reply = plc.ask("get", addresses=["D4000.i32", "D4002.i32"])
    assert reply["values"] == [tally["pulses counted"], reply["scans"]]


def usage(plc):
    process = pathlib.Path(f"/proc/{plc.pid}")
    status = dict(line.split(":", 1) for line in (process / "status").read_text().splitlines())
    return {"kB": int(status["RssAnon"].split()[0]), "descriptors": len(os.listdir(process / "fd"))}


def check_growth(samples):
    """The least of each quarter, as connections come and go. The first quarter is for warming up."""
    quarter = len(samples) // 4
    for what, allowance in ("kB", NOISE_ALLOWANCE_KB), ("descriptors", 2):
        lows = [min(sample[what] for sample in samples[n * quarter :][:quarter]) for n in range(4)]
        print(f"{what} in each quarter: {lows}")
        assert lows[3] <= lows[1] + allowance


@pytest.mark.slow
def test_soak(rungd, folder):
    if subprocess.run([*OWN_MOUNTS, "true"]).returncode:
        pytest.skip("a small disk takes a mount namespace")
    devices = {protocol: folder / protocol for protocol in SERIAL}
    tcp_ports = {protocol: free_port() for protocol in TALKS}
    entries = [f'protocol = "{name}"; station = 1; device = "{device}";' for name, device in devices.items()]
    entries += [f'protocol = "{name}"; station = 1; listen = "127.0.0.1:{port}";' for name, port in tcp_ports.items()]
    settings = 'retain = { interval = "50ms"; };' + ports(*entries)
    plc = rungd(COUNTING, settings, scan='period = "1ms";', realtime="try", start=False)
    plc.state.mkdir()
    plc.start([*OWN_MOUNTS, "sh", "-c", 'mount -t tmpfs -o size=1m none "$0" && exec "$@"', plc.state])
    state = pathlib.Path(f"/proc/{plc.pid}/root{plc.state}")

    tally, ending, registers = collections.Counter(), threading.Event(), itertools.count(10)
    pollers, jobs, samples, end = [], [], [], time.monotonic() + SECONDS
    with concurrent.futures.ThreadPoolExecutor(len(entries)) as pool:
        for way, places in ("over_serial", devices), ("over_tcp", tcp_ports):
            for protocol, place in places.items():
                pollers.append(poller := Poller(protocol, next(registers), tally))
                jobs.append(pool.submit(poller.keep_on, getattr(poller, way), place, ending))
        try:
            while time.monotonic() < end or min(poller.rounds for poller in pollers) < 2:
                count_and_change(plc, tally)
                with full_disk(plc, state):
                    count_and_change(plc, tally, (None, "not_stored"))
                tally["full disks"] += 1
                samples.append(usage(plc))
                if any(job.done() for job in jobs):
                    break
        finally:
            ending.set()
    for job in jobs:
        job.result()

    plc.ctl("stop")
    status, counts = plc.status(), plc.get("D4000..D4003")
    print(dict(tally), {key: status[key] for key in ("uptime_s", "scans", "overruns", "realtime")})
    spare = rungd(COUNTING, start=False)
    plc.set("D4004", 1)
    wait_until(lambda: plc.status()["retain"]["writes"] > status["retain"]["writes"], "the last save")
    shutil.copytree(state, spare.state, ignore=shutil.ignore_patterns("*.new"))
    assert spare.start().get("D4000..D4003") == counts
    if SECONDS:
        check_growth(samples)
