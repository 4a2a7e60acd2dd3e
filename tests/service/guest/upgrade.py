"""Inside the root of ../check-upgrade: a station of each family is set up on the old packages, and asked the same
questions before the upgrade, after it, and after the restart. An answer may gain members and lines, but lose none."""

import base64
import contextlib
import dataclasses
import http.client
import json
import os
import pathlib
import re
import shutil
import socket
import subprocess
import sys
import time
import typing

ETC, EXAMPLES = pathlib.Path("/etc/rungd"), pathlib.Path("/tmp/examples")
# An upgrade leaves the gateways running. These copies come first in the PATH, and stand for them until the restart.
OLD_GATEWAYS = pathlib.Path("/tmp/gateways")
PASSWORD, MODBUS_PORT = "an old password", 5020
REFUSALS = 9  # of the questions to a station, so many are wrong on purpose
PROGRAMS = {
    "xc": ("Y0", "D100", "D101", "LDI X0\nOUT lamp\nLD X1\nOUT T0 K50\nINC level\n"),
    "ge": ("O1", "R10", "R11", "STA NOT I1\nOUT lamp\nSTA I3\nADD R1 5 level\n"),
    "984": ("00001", "40100", "40101", "NETWORK\n[/10001] (lamp)\nNETWORK\n[10002] {level}\n[10003] {UCTR 40020}\n"),
    "idec": ("Q0", "D10", "D11", "LODN I0\nOUT lamp\nLOD I1\nLOD I2\nCNT C0 level\n"),
    "tri": ("Out1", "DM[10]", "DM[11]", "lamp = /In1\n"),
}
# Only the types of these are compared, as they differ from one moment to the next.
PASSING = re.compile(r"scans|overruns|uptime_s|clock|writes|\w+_us|release|wires|requests|clients|opens|\w+_bytes")
Answers = dict[str, typing.Any]


def run(*line: object, given: str = "") -> str:
    done = subprocess.run(list(map(str, line)), input=given, capture_output=True, text=True, timeout=300)
    if done.returncode:
        sys.exit(f"{line} ended with {done.returncode}:\n{done.stdout}{done.stderr}")
    return done.stdout


def outcome(*line: object) -> list[typing.Any]:
    """The status, and what was printed: as JSON if it is that, or as its words."""
    done = subprocess.run(list(map(str, line)), capture_output=True, text=True, timeout=60)
    return [done.returncode, json.loads(done.stdout) if "--json" in line and done.stdout else done.stdout.split()]


def wait_until(condition: typing.Callable[[], object], what: str) -> None:
    deadline = time.monotonic() + 60
    while True:
        with contextlib.suppress(OSError):
            if condition():
                return
        if time.monotonic() > deadline:
            sys.exit(f"gave up waiting for {what}")
        time.sleep(0.05)


@contextlib.contextmanager
def service(name: str, *arguments: object) -> typing.Iterator[None]:
    """As the user that its unit names. It must end well."""
    line = ["setpriv", "--reuid", name, "--regid", name, "--groups", "rungd", name, *map(str, arguments)]
    with open("/tmp/log", "a") as log, subprocess.Popen(line, stderr=log) as process:
        try:
            yield
        finally:
            process.terminate()
    assert process.returncode == 0, f"{name} ended with {process.returncode}"


def fetch(path: str, body: object = None, password: str = PASSWORD) -> list[typing.Any]:
    login = base64.b64encode(f"anyone:{password}".encode()).decode()
    headers = {"Authorization": f"Basic {login}", "Content-Type": "application/json"}
    with contextlib.closing(http.client.HTTPConnection("127.0.0.1", 8080, timeout=60)) as connection:
        method, sent = ("GET", None) if body is None else ("POST", json.dumps(body).encode())
        connection.request(method, path, sent, headers)
        response = connection.getresponse()
        kind = response.getheader("Content-Type", "")
        if "event-stream" in kind:
            return [response.status, response.readline().decode(), json.loads(response.readline()[len("data:") :])]
        text = response.read().decode()
    series = dict.fromkeys(re.findall(r"^(rungd_\S+) ", text, flags=re.M), True)
    return [response.status, kind, json.loads(text) if "json" in kind else series]


@dataclasses.dataclass
class Station:
    """The one of the family xc has the service's own config, socket and folder."""

    family: str

    def __post_init__(self) -> None:
        self.name = "rungd" if self.family == "xc" else f"rungd-{self.family}"
        self.config, self.socket = ETC / f"{self.name}.conf", f"/run/{self.name}/control"
        self.loaded, self.backup = pathlib.Path(f"/tmp/loaded.{self.family}"), f"/tmp/{self.family}.backup"
        self.ctl = ["rungctl", "-s", self.socket]

    def set_up(self) -> None:
        lamp, level, spare, rungs = PROGRAMS[self.family]
        source = f"TAG lamp {lamp}\nTAG level {level}\n{rungs}"
        (ETC / f"main.{self.family}").write_text(source)
        self.loaded.write_text(f"TAG spare {spare}\n{source}")
        run("install", "-d", "-o", "rungd", "-g", "rungd", f"/run/{self.name}", f"/var/lib/{self.name}")
        with self.config.open("a") as config:
            config.write('scan = { period = "20ms"; watchdog = "4s"; realtime = "off"; };\n')
            config.write(f'retain = {{ interval = "1h"; ranges = [ "{level}..{spare}" ]; }};\n')
            if self.family == "xc":
                config.write(f'ports = ( {{ protocol = "modbus-tcp"; listen = "127.0.0.1:{MODBUS_PORT}"; }} );\n')
            else:
                config.write(f'program = "main.{self.family}"; socket = "{self.socket}";\n')
                config.write(f'state_dir = "/var/lib/{self.name}";\n')

    def ask(self, command: str, **members: object) -> typing.Any:
        with socket.socket(socket.AF_UNIX) as client:
            client.connect(self.socket)
            client.sendall(json.dumps({"version": 1, "command": command, **members}).encode() + b"\n")
            with client.makefile("rb") as replies:
                return json.loads(replies.readline())

    def start(self, running: contextlib.ExitStack) -> None:
        running.enter_context(service("rungd", "-c", self.config))
        self.await_scans()

    def await_scans(self) -> None:
        wait_until(lambda: self.ask("status")["ok"], self.name)
        goal = self.ask("status")["scans"] + 2
        wait_until(lambda: self.ask("status")["scans"] >= goal, "scans")

    def holds(self, *values: int) -> None:
        reply = self.ask("get", addresses=["level", "spare"])
        assert reply.get("values") == list(values), f"{self.name} lost data: {reply}"
        assert run(*self.ctl, "upload") == self.loaded.read_text(), f"{self.name} lost its program"

    def survey(self) -> Answers:
        """Leaves the station as it was. Each way of asking goes through the same steps."""
        answers: Answers = {}
        program = {"name": self.loaded.name, "source": self.loaded.read_text()}
        writes = {"writes": [{"address": "level", "values": [1234]}]}
        steps: list[tuple[str, Answers]] = [("set", writes), ("force", {"address": "level", "value": 1234})]
        steps += [("status", {}), ("unforce", {"address": "all"}), ("load", program), ("stop", {}), ("run", {})]
        steps += [("load", program | {"source": "nonsense\n"}), ("force", {"address": "nowhere", "value": 1})]
        lines = ["get level spare lamp", "set level 1234", "force level 1234", "unforce all", "upload", "io", "stop"]
        lines += ["step 1", "run", f"load {self.loaded}", f"check {self.loaded}", f"xref level {self.loaded}"]
        lines += ["get nowhere", f"recipe save /tmp/{self.family}.reg level", f"recipe load /tmp/{self.family}.reg"]

        reads: list[tuple[str, Answers]] = [(name, {}) for name in ("upload", "wires", "backup", "io", "nonsense")]
        reads.append(("get", {"addresses": ["level", "lamp"], "details": True}))
        for number, (command, members) in enumerate(reads + steps):
            answers[f"socket {number} {command}"] = self.ask(command, **members)
        for flags in [], ["--json"]:
            pathlib.Path(f"/tmp/{self.family}.reg").unlink(missing_ok=True)
            for line in lines + ["status"] * len(flags):
                answers[" ".join(["rungctl", *flags, line])] = outcome(*self.ctl, *flags, *line.split())

        with service("rungd-web", "-s", self.socket):
            wait_until(lambda: fetch("/api/about"), "rungd-web")
            for number, (command, members) in enumerate([("login", {}), ("check", program), *steps]):
                answers[f"web {number} {command}"] = fetch(f"/api/{command}", None if command == "status" else members)
            answers["web with a wrong password"] = fetch("/api/stop", {}, "a wrong one")
            self.await_scans()
            watch = "first=0&count=1&watch=level,lamp"
            for path in "about", "program", "ladder", "ladder?count=x", f"live?{watch}", f"events?{watch}":
                answers[f"/api/{path}"] = fetch(f"/api/{path}")
            answers |= {path: fetch(path) for path in ("/", "/metrics")}
        refused = [key for key, answer in answers.items() if not is_success(answer)]
        assert len(refused) == REFUSALS, f"{self.name} refused {refused}"
        return answers


def is_success(answer: typing.Any) -> bool:
    return answer["ok"] is True if isinstance(answer, dict) else answer[0] in (0, 200)


def survey_mqtt() -> Answers:
    with subprocess.Popen(["mosquitto"], stderr=subprocess.DEVNULL) as broker:
        try:
            wait_until(lambda: outcome("mosquitto_pub", "-t", "hello", "-n")[0] == 0, "the broker")
            with service("rungd-mqtt"):
                run("mosquitto_sub", "-t", "plc/value/level", "-C", 1, "-W", 60)
                words = outcome("mosquitto_sub", "-t", "plc/#", "-W", 2, "-F", "%t %x")[1]
        finally:
            broker.terminate()
    payloads = {topic: bytes.fromhex(digits).decode() for topic, digits in zip(words[::2], words[1::2])}
    assert "plc/value/level" in payloads, payloads
    return {topic: json.loads(text) if text.startswith("{") else text for topic, text in payloads.items()}


def survey_files() -> Answers:
    """The old release's examples and configs, and all that its packages have put on the machine."""
    lines: list[list[object]] = [[name, "--check"] for name in ("rungd", "rungd-web", "rungd-mqtt")]
    for program in sorted(path for family in PROGRAMS for path in EXAMPLES.glob(f"**/*.{family}")):
        lines.append(["rungctl", "--json", "test", program, program.with_suffix(".test")])
    answers = {" ".join(map(str, line)): outcome(*line) for line in lines}
    for config in sorted(EXAMPLES.glob("**/*.conf")):
        answers[str(config)] = outcome("rungd", "--check", "-c", config)[:1]
    listed = run("dpkg", "-L", "rungd", "rungd-web", "rungd-mqtt").split()
    return answers | {
        "installed": {path: True for path in listed if "/examples/" not in path},
        "configs": {path.name: path.read_text() for path in ETC.iterdir()},
    }


def survey(stations: list[Station]) -> Answers:
    host = ["rungctl", "--family", "xc", "host", "-p", "modbus-tcp", "-c", f"127.0.0.1:{MODBUS_PORT}", "get", "D100"]
    answers = {station.family: station.survey() for station in stations}
    return answers | {"modbus": outcome(*host), "mqtt": survey_mqtt(), "files": survey_files()}


def losses(old: typing.Any, new: typing.Any, place: str, is_passing: bool = False) -> typing.Iterator[str]:
    if isinstance(old, dict) and isinstance(new, dict):
        for key, value in old.items():
            if key in new:
                yield from losses(value, new[key], f"{place} > {key}", is_passing or bool(PASSING.fullmatch(key)))
            else:
                yield f"{place} > {key} is gone"
    elif is_passing and (type(old) is type(new) or {type(old), type(new)} <= {int, float}):
        return
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for index, value in enumerate(old):
            yield from losses(value, new[index], f"{place} > {index}")
    elif old != new:
        yield f"{place} was {str(old)[:300]} and is {str(new)[:300]}"


def install(folder: str) -> str:
    run("dpkg", "--force-confold", "-i", *pathlib.Path(folder).glob("*.deb"))
    return run("dpkg-query", "-W", "-f", "${Version}", "rungd")


def configure_gateways() -> None:
    (ETC / "web.password").write_text(PASSWORD + "\n")
    with (ETC / "web.conf").open("a") as config:
        config.write('password_file = "web.password"; private = true;\n')
    (ETC / "mqtt.conf").write_text(
        'broker = "127.0.0.1"; topic = "plc";\n'
        'tags = ( "lamp", { address = "level"; writable = true; min = 0; max = 2000; } );\n'
    )


def main() -> int:
    stations, lost = [Station(family) for family in PROGRAMS], []
    # A slim system leaves documents out.
    pathlib.Path("/etc/dpkg/dpkg.cfg.d/zz-examples").write_text("path-include=/usr/share/doc/rungd/*\n")
    old_version = install("old")
    shutil.copytree("/usr/share/doc/rungd/examples", EXAMPLES)
    OLD_GATEWAYS.mkdir()
    for name in "rungd-web", "rungd-mqtt":
        shutil.copy(f"/usr/sbin/{name}", OLD_GATEWAYS)
    os.environ["PATH"] = f"{OLD_GATEWAYS}:{os.environ['PATH']}"
    configure_gateways()
    with contextlib.ExitStack() as running:
        for station in stations:
            station.set_up()
            station.start(running)
            run(*station.ctl, "load", station.loaded)
            run(*station.ctl, "set", "level", 1234, 55)
            run(*station.ctl, "backup", station.backup)
            run(*station.ctl, "set", "spare", 66)
        before = survey(stations)
        print(f"ok   {sum(map(len, before.values()))} answers of the old release are recorded")
        new_version = install("new")
        for script in pathlib.Path("/var/lib/dpkg/info").glob("rungd*.postinst"):
            if re.search(r"=restart|invoke (try-)?restart", script.read_text()):
                lost.append(f"{script.name} restarts its service")
        lost += losses(before, survey(stations), "until the restart")
        for station in stations:
            station.holds(1234, 66)
        print("ok   the controllers run on through the upgrade")
    shutil.rmtree(OLD_GATEWAYS)
    with contextlib.ExitStack() as running:
        for station in stations:
            station.start(running)
            station.holds(1234, 66)
        print("ok   the new release starts with the loaded programs and their data")
        lost += losses(before, survey(stations), "after the restart")
        for station in stations:
            for line in ["reload"], ["stop"], ["restore", station.backup]:
                run(*station.ctl, *line)
            station.holds(1234, 55)
        print("ok   the old backups restore")
    if outcome("dpkg", "--compare-versions", new_version, "gt", old_version)[0]:
        print(f"note the version {new_version} is not above {old_version}, so apt would not offer this upgrade")
    print(*lost or ["ok   every old answer is still there"], sep="\n")
    return 1 if lost else 0


if __name__ == "__main__":
    sys.exit(main())
