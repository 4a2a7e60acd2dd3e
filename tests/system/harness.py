"""Runs the built programs the way users do."""

import contextlib
import itertools
import json
import os
import pathlib
import random
import shlex
import signal
import socket
import subprocess
import time

SOURCE = pathlib.Path(__file__).resolve().parents[2]
BUILD = pathlib.Path(os.environ.get("RUNGD_BUILD", SOURCE))
EMULATOR = shlex.split(os.environ.get("RUNGD_EMULATOR", ""))
PATIENCE_S = 60  # only a hang takes this long
# Below those that the kernel hands out, so that no other socket takes one before its server has started.
PORTS = itertools.cycle(random.Random().sample(range(20000, 32000), 12000))


def command(program, *arguments):
    return [*EMULATOR, str(BUILD / program), *map(str, arguments)]


def run(program, *arguments, **options):
    return subprocess.run(
        command(program, *arguments), capture_output=True, text=True, errors="replace", timeout=PATIENCE_S, **options
    )


def rungctl(*arguments, **options):
    return run("rungctl", *arguments, **options)


def wait_until(condition, what="the condition"):
    """Return the first true result of condition()."""
    deadline = time.monotonic() + PATIENCE_S
    while not (result := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.005)
    return result


def free_port():
    """A new one each time, since the shared browser keeps drafts and watch lists by port."""
    for port in itertools.islice(PORTS, 1000):
        with socket.socket() as probe, contextlib.suppress(OSError):
            probe.bind(("127.0.0.1", port))
            return port
    raise AssertionError("no port is free")


def probe_environment(folder):
    """For a rungd with probe.c preloaded."""
    return os.environ | {"LD_PRELOAD": str(BUILD / "tests/system/probe.so"), "PROBE_FOLDER": str(folder)}


class Daemon:
    """A rungd with all its files in one folder. `settings` is more text for its config."""

    def __init__(self, folder, source="", settings="", extension="xc", scan='period = "2ms";', realtime="off"):
        folder.mkdir(exist_ok=True)
        self.folder, self.process = folder, None
        self.program, self.config = folder / f"main.{extension}", folder / "rungd.conf"
        self.socket, self.state = folder / "control", folder / "state"
        self.program.write_text(source)
        self.config.write_text(
            f'program = "{self.program.name}"; socket = "control"; state_dir = "state";\n'
            f'scan = {{ realtime = "{realtime}"; {scan} }};\n{settings}\n'
        )

    def start(self, prefix=(), **options):
        with (self.folder / "log").open("a") as log:
            line = [*prefix, *command("rungd", "-c", self.config)]
            self.process = subprocess.Popen(line, stdout=log, stderr=log, **options)
        wait_until(self._answers, "rungd to start")
        return self

    @property
    def pid(self):
        return self.process.pid

    def _answers(self):
        assert self.process.poll() is None, self.log()
        try:
            return self.ask("status")["ok"]
        except (OSError, ValueError):
            return False

    def stop(self):
        """End it cleanly. A sanitizer's finding shows in the exit status."""
        process, self.process = self.process, None
        if process:
            process.terminate()
            try:
                assert process.wait(PATIENCE_S) == 0, self.log()
            finally:
                process.kill()

    def kill(self):
        self.process.send_signal(signal.SIGKILL)
        self.process.wait()
        self.process = None

    def log(self):
        return (self.folder / "log").read_text(errors="replace")

    def ask(self, name, /, **members):
        """One request on the control socket."""
        with socket.socket(socket.AF_UNIX) as client:
            client.settimeout(PATIENCE_S)
            client.connect(str(self.socket))
            client.sendall(json.dumps({"version": 1, "command": name, **members}).encode() + b"\n")
            with client.makefile("rb") as replies:
                return json.loads(replies.readline())

    def ctl(self, *arguments, status=0):
        done = rungctl("-s", self.socket, *arguments)
        assert done.returncode == status, done.stdout + done.stderr
        return done.stdout if status == 0 else done.stderr

    def status(self):
        return self.ask("status")

    def get(self, *addresses):
        reply = self.ask("get", addresses=addresses)
        assert reply["ok"], reply
        return reply["values"]

    def set(self, address, *values):
        reply = self.ask("set", writes=[{"address": address, "values": values}])
        assert reply["ok"], reply

    def wait_for(self, address, *values):
        wait_until(lambda: self.get(address) == list(values), f"{address} to be {values}")

    def wait_scans(self, count=2):
        goal = self.status()["scans"] + count
        wait_until(lambda: self.status()["scans"] >= goal, "scans")
