"""Two stations with a 1 ms scan. One has every protocol polled, under noise, vanishing ports, program changes and a
disk that fills. The other runs Structured Text as native code, with subscribers and a busy panel.

`make check` goes through the abuse twice. `make soak` keeps each up for SOAK_MINUTES, and watches for growth.
"""

import collections
import concurrent.futures
import contextlib
import itertools
import json
import os
import pathlib
import random
import shutil
import subprocess
import threading
import time

import pytest
from harness import free_port, wait_until
from monitored import NEEDS_WEB, Monitored
from panels import post_as, serve_panel, use
from talks import TALKS
from test_recording import Connection
from test_web import listen
from wires import Pty, connect, ports

SECONDS = 60 * float(os.environ.get("SOAK_MINUTES", 0))
COUNTING = "LDP M0\nDINC D4000\nLD M0\nOUT M1\nLD M8000\nDINC D4002\n"
OWN_MOUNTS = ["unshare", "--mount", *(["--map-root-user"] if os.geteuid() else [])]
SERIAL = [protocol for protocol in TALKS if protocol != "modbus-tcp"]
NOISE_ALLOWANCE_KB = 256  # the heap's high-water mark depends on how the threads happen to meet
HISTORY_MIB = 1  # so that it fills, and is trimmed. SQLite's cache may grow with it until then.
MACHINE = """
TYPE phase : (idle, filling); belt : STRUCT speed : REAL; name : STRING; END_STRUCT; END_TYPE
PROGRAM main
VAR RETAIN presses, target : DINT; END_VAR
VAR start : BOOL; edge : R_TRIG; state : phase; ticks : DINT; wave : REAL; belts : ARRAY[0..{last}] OF belt; END_VAR
edge(CLK := start);
IF edge.Q THEN presses := presses + 1; END_IF;
IF start THEN state := filling; ELSE state := idle; END_IF;
ticks := ticks + 1;
wave := SIN(DINT_TO_REAL(ticks MOD 6283) / 1000.0);
belts[ticks MOD {last}].speed := wave;
belts[ticks MOD {last}].name := CONCAT('belt ', DINT_TO_STRING(ticks));
END_PROGRAM
"""
PANEL = """
setpoint target "Target" range 0..100
button start "Start"
trend wave target
history presses ticks belts[0].speed every 100ms
alarm target > 50 "Too high"
alarm wave > 0.9 "Crest" priority low
"""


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


def usage(pid):
    process = pathlib.Path(f"/proc/{pid}")
    status = dict(line.split(":", 1) for line in (process / "status").read_text().splitlines())
    return {"kB": int(status["RssAnon"].split()[0]), "descriptors": len(os.listdir(process / "fd"))}


def check_growth(name, samples, cache_kb=0):
    """The least of each quarter, as connections come and go. The first quarter is for warming up."""
    quarter = len(samples) // 4
    for what, allowance in ("kB", NOISE_ALLOWANCE_KB + cache_kb), ("descriptors", 2):
        lows = [min(sample[what] for sample in samples[n * quarter :][:quarter]) for n in range(4)]
        print(f"{name}, {what} in each quarter: {lows}")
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
                samples.append(usage(plc.pid))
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
        check_growth("rungd", samples)


def follow_presses(plc, tally, ending):
    """One subscription lasts through all program changes, and must tell each count in turn."""
    with contextlib.ExitStack() as stack:
        connection, told = Connection(plc, stack), -1
        assert connection.ask("subscribe", addresses=["presses", "state"])["ok"]
        while not ending.is_set():
            for change in connection.changes(wait_ms=100):
                if change["index"] == 0:
                    assert told < 0 or change["value"] - told in (0, 1)
                    told = tally["presses told"] = change["value"]


def come_and_go(plc, web, tally, ending):
    """Subscribers and browsers that leave without a word."""
    while not ending.is_set():
        with contextlib.ExitStack() as stack, listen(web, "watch=ticks,wave,belts[0].name&line=1&lines=20") as events:
            connection = Connection(plc, stack)
            assert connection.ask("subscribe", addresses=["ticks", "belts[0].name"])["ok"]
            for line in itertools.islice((line for line in events if line.startswith(b"data:")), 3):
                assert json.loads(line[len("data:") :])["values"]["ticks"]["value"] > 0
                tally["changes told"] += len(connection.changes())
                tally["frames"] += 1
        ending.wait(0.6)  # so that some samples of the memory are without their rings


def operate(plc, web, tally):
    """An operator presses a button, and raises, acknowledges and clears an alarm. Then the program is changed."""
    monitored, number = Monitored(web, plc), tally["rounds"]
    use(web, "Start", phase="down", lease=f"press {number}")
    use(web, "Start", phase="up", lease=f"press {number}")
    use(web, "Target", value=51 + number % 50)
    alarm = monitored.wait_alarm("target > 50", active=True, acknowledged=False)
    post_as(web, "olga", "acknowledge", alarms=[{"id": alarm["id"], "serial": alarm["serial"]}])
    use(web, "Target", 400, value=101)
    use(web, "Target", value=number % 50)
    wait_until(lambda: "target > 50" not in monitored.alarms(), "the alarm to clear")
    post_as(web, "enzo", "load", name="main.st", source=MACHINE.format(last=1 + number % 7 * 30))
    post_as(web, "enzo", "load", 400, name="main.st", source=MACHINE)
    monitored.trend("wave", "presses", span=30000)
    assert monitored.export("journal", span=10000)
    tally["rounds"] += 1
    assert plc.get("presses", "target") == [number + 1, number % 50]


@NEEDS_WEB
@pytest.mark.slow
def test_soak_with_a_panel(rungd):
    plc = rungd(MACHINE.format(last=9), extension="st", scan='period = "1ms"; watchdog = "4s";', realtime="try")
    settings = f'state_dir = "kept"; history_mib = {HISTORY_MIB}; history_flush = "1s";'
    tally, ending, samples, end = collections.Counter(), threading.Event(), [], time.monotonic() + SECONDS
    with serve_panel(plc, PANEL, settings=settings) as web, concurrent.futures.ThreadPoolExecutor(2) as pool:
        jobs = [pool.submit(follow_presses, plc, tally, ending), pool.submit(come_and_go, plc, web, tally, ending)]
        try:
            while not any(job.done() for job in jobs) and (time.monotonic() < end or tally["rounds"] < 2):
                operate(plc, web, tally)
                samples.append((usage(plc.pid), usage(web.process.pid)))
            wait_until(lambda: jobs[0].done() or tally["presses told"] == tally["rounds"], "the subscriber")
        finally:
            ending.set()
        for job in jobs:
            job.result()
        Monitored(web, plc).wait_recorded("presses", str(tally["rounds"]))

    status = plc.status()
    print(dict(tally), {key: status[key] for key in ("uptime_s", "scans", "overruns", "realtime")})
    assert (status["engine"], status["mode"]) == ("native", "run") and tally["frames"] and tally["changes told"]
    plc.stop()
    assert plc.start().get("presses") == [tally["rounds"]]
    if SECONDS:
        check_growth("rungd", [own for own, _ in samples])
        check_growth("rungd-web", [webs for _, webs in samples], 1024 * HISTORY_MIB)
