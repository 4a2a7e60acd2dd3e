"""rungd-mqtt between a real daemon and a mosquitto of the test's own, on loopback."""

import contextlib
import datetime
import getpass
import json
import os
import re
import shutil
import signal
import socket
import subprocess

import pytest
from harness import BUILD, PATIENCE_S, SOURCE, command, free_port, run, wait_until

MOSQUITTO = shutil.which("mosquitto", path=os.environ["PATH"] + ":/usr/sbin")
pytestmark = pytest.mark.skipif(
    not ((BUILD / "rungd-mqtt").exists() and MOSQUITTO and shutil.which("mosquitto_sub")),
    reason="needs rungd-mqtt, mosquitto and its clients",
)

PROGRAM = "TAG start X0\nTAG motor Y0\nTAG speed D0\nINIT D0 7\nLD start\nOUT motor\n"
TAGS = """tags = ( "motor", { address = "start"; writable = true; },
    { address = "speed"; writable = true; min = 0; max = 100; },
    { address = "D10.f32"; name = "oven/heat"; deadband = 0.5; } );"""


def listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


class Plant:
    """A broker, a subscriber that records all it hears, and gateways."""

    def __init__(self, folder, stack):
        self.folder, self.stack, self.port = folder, stack, free_port()
        self.client = ["-h", "127.0.0.1", "-p", str(self.port)]

    def spawn(self, arguments, log):
        with (self.folder / log).open("w") as output:
            process = subprocess.Popen(arguments, stdout=output, stderr=output)
        self.stack.callback(process.wait)
        self.stack.callback(process.kill)
        return process

    def start_broker(self, more=""):
        config = self.folder / "mosquitto.conf"
        config.write_text(
            f"user {getpass.getuser()}\nper_listener_settings true\n"
            f"listener {self.port} 127.0.0.1\nallow_anonymous true\n{more}"
        )
        self.broker = self.spawn([MOSQUITTO, "-c", config], "broker.log")
        wait_until(lambda: listens(self.port), "the broker")
        self.publish("ready", "yes", "-r")
        self.subscriber = self.spawn(["mosquitto_sub", *self.client, "-v", "-t", "plc/#"], "heard")
        self.expect("ready", "yes")

    def start_gateway(self, daemon, settings=TAGS, broker=None):
        config = self.folder / "mqtt.conf"
        broker = broker or f"127.0.0.1:{self.port}"
        config.write_text(f'broker = "{broker}"; topic = "plc"; period = "10ms"; {settings}')
        self.gateway = self.spawn(command("rungd-mqtt", "-c", config, "-s", daemon.socket), "gateway.log")

    def stop_gateway(self):
        self.gateway.terminate()
        assert self.gateway.wait(PATIENCE_S) == 0, self.log()

    def log(self):
        return (self.folder / "gateway.log").read_text()

    def publish(self, topic, payload, *options):
        arguments = ["mosquitto_pub", *self.client, "-q", "1", "-t", f"plc/{topic}", "-m", payload, *options]
        subprocess.run(arguments, check=True, timeout=PATIENCE_S)

    def heard(self, topic):
        lines = (self.folder / "heard").read_text().split("\n")[:-1]
        return [line.partition(" ")[2] for line in lines if line.startswith(f"plc/{topic} ")]

    def expect(self, topic, payload):
        wait_until(lambda: self.heard(topic)[-1:] == [payload], f"{payload} on {topic}")

    def write(self, name, payload, *options):
        """Return the error, which is empty if the write was done."""
        count = len(self.heard(f"result/{name}"))
        self.publish(f"set/{name}", payload, *options)
        result = json.loads(wait_until(lambda: self.heard(f"result/{name}")[count:], "a result")[0])
        assert result["ok"] == (not result["error"])
        return result["error"]


@pytest.fixture
def plant(folder):
    with contextlib.ExitStack() as stack:
        yield Plant(folder, stack)


@pytest.fixture
def daemon(rungd, plant):
    """A daemon whose gateway is online, and must end cleanly."""
    daemon = rungd(PROGRAM)
    plant.start_broker()
    plant.start_gateway(daemon)
    plant.expect("mode", "run")
    yield daemon
    plant.stop_gateway()


def test_pulses_of_one_scan_are_published(plant, rungd):
    source = "TAG blink M0\nTAG peak D0\nLD X0\nANI blink\nOUT blink\nLD M8000\nMOV K0 peak\nLDP X0\nMOV K-9 peak\n"
    daemon = rungd(source)
    daemon.ask("step")
    plant.start_broker()
    plant.start_gateway(daemon, 'tags = [ "blink", "peak" ];')
    plant.expect("mode", "frozen")
    daemon.set("X0", 1)
    daemon.ask("step", scans=80)
    wait_until(lambda: plant.heard("value/blink") == ["0"] + ["1", "0"] * 40)
    assert plant.heard("value/peak") == ["0", "-9", "0"]
    plant.stop_gateway()


def test_publishes_changes_only(plant, daemon):
    daemon.set("X0", 1)
    plant.expect("value/motor", "1")
    for step, heat in enumerate([20.1, 20.4, 20.7]):
        daemon.ask("set", writes=[{"address": "D10.f32", "values": [heat]}, {"address": "D0", "values": [step]}])
        plant.expect("value/speed", str(step))
    daemon.ctl("stop")
    plant.expect("mode", "stop")
    assert plant.heard("value/oven/heat") == ["0.0", "20.1", "20.7"]
    assert plant.heard("value/speed") == ["7", "0", "1", "2"]
    assert plant.heard("status") == ["online"]


def test_writes_only_what_is_allowed(plant, daemon):
    for payload, value in [("42", 42), ("0x10", 16), ('"5"', 5), ("100.0", 100)]:
        assert plant.write("speed", payload) == ""
        assert daemon.get("D0") == [value]
    for payload in ["101", "-1", "0xFFFF", "fast", "1.5", "[1]", "null", "1" * 600]:
        assert plant.write("speed", payload)
    for name in ["motor", "D0", "Y0", "oven/heat"]:
        assert "not listed as writable" in plant.write(name, "1")
    assert daemon.get("D0", "Y0") == [100, 0]
    assert plant.write("start", "ON\r\n") == ""
    daemon.ctl("force", "D0", 3)
    assert "forced" in plant.write("speed", "4")


def test_refuses_a_live_retained_command(plant, daemon):
    assert "retained" in plant.write("speed", "50", "-r")
    assert daemon.get("D0") == [7]


@pytest.mark.parametrize("version", ["5", "3.1.1"])
def test_never_replays_a_retained_command(plant, rungd, version):
    daemon = rungd(PROGRAM)
    plant.start_broker()
    plant.publish("set/speed", "50", "-r")
    plant.start_gateway(daemon, f'version = "{version}"; {TAGS}')
    assert "retained" in wait_until(lambda: plant.heard("result/speed"))[0]
    assert plant.write("start", "1") == ""
    assert daemon.get("D0") == [7]
    plant.stop_gateway()
    plant.expect("status", "offline")


def test_last_will_and_no_queued_commands(plant, daemon):
    plant.gateway.kill()
    plant.expect("status", "offline")
    plant.publish("set/speed", "50")
    plant.start_gateway(daemon)
    plant.expect("status", "online")
    assert plant.write("start", "1") == ""
    assert daemon.get("D0") == [7]


def test_rides_out_the_broker(plant, daemon):
    for process in plant.subscriber, plant.broker:
        process.kill()
        process.wait()
    daemon.set("D0", 9)
    wait_until(lambda: "cannot use the broker" in plant.log())
    plant.start_broker()
    for topic, payload in [("status", "online"), ("mode", "run"), ("value/speed", "9"), ("value/motor", "0")]:
        plant.expect(topic, payload)
    assert plant.write("speed", "10") == ""


@pytest.mark.slow
def test_rides_out_a_broker_that_hangs(plant, rungd):
    plant.start_broker()
    plant.start_gateway(rungd(PROGRAM), f'keepalive = "5s"; {TAGS}')
    plant.expect("mode", "run")
    plant.broker.send_signal(signal.SIGSTOP)
    wait_until(lambda: "lost the broker" in plant.log())
    plant.broker.send_signal(signal.SIGCONT)
    assert f"lost the broker at 127.0.0.1:{plant.port}: no answer" in plant.log()
    wait_until(lambda: plant.heard("mode") == ["run", "run"])
    assert plant.write("speed", "10") == ""


def test_logs_why_a_broker_ends_the_session(plant, rungd):
    accepted, taken_over = bytes.fromhex("2003000000"), bytes.fromhex("E0018E")
    with socket.create_server(("127.0.0.1", plant.port)) as broker:
        broker.settimeout(PATIENCE_S)
        plant.start_gateway(rungd(PROGRAM))
        with broker.accept()[0] as session:
            session.sendall(accepted + taken_over)
            wait_until(lambda: "the broker" in plant.log())
    assert "Session taken over" in plant.log()


def test_rides_out_the_daemon(plant, daemon):
    daemon.kill()
    plant.expect("mode", "unreachable")
    assert "no daemon" in plant.write("speed", "50")
    daemon.start()
    plant.expect("mode", "run")
    assert plant.heard("value/speed") == ["7", "7"]
    assert plant.write("speed", "10") == ""


def test_a_tag_may_leave_and_return(plant, daemon):
    assert daemon.ask("load", source="TAG start X0\nTAG motor Y0\nLD start\nOUT motor\n")["ok"]
    plant.expect("value/speed", "(null)")
    daemon.set("X0", 1)
    plant.expect("value/motor", "1")
    assert daemon.ask("load", source=PROGRAM)["ok"]
    plant.expect("value/speed", "7")


def test_text_stays_text(plant, rungd):
    daemon = rungd(extension="tri")
    daemon.set("A$", "=1+1\x1b[2J\x9b")
    plant.start_broker()
    plant.start_gateway(daemon, 'tags = ( { address = "A$"; name = "note"; writable = true; } );')
    plant.expect("value/note", r'"=1+1\u001B[2J\u009B"')
    assert plant.write("note", "lot 7") == ""
    assert daemon.get("A$") == ["lot 7"]
    plant.stop_gateway()


@pytest.mark.slow
def test_tls_and_password(plant, rungd, folder):
    for name in "broker", "stranger":
        request = f"req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout {name}.key -out {name}.pem"
        subprocess.run(["openssl", *request.split(), "-subj", "/CN=localhost"], cwd=folder, check=True)
    subprocess.run(["mosquitto_passwd", "-b", "-c", folder / "users", "line1", "open sesame"], check=True)
    (folder / "right").write_bytes(b"open sesame\r\n")
    (folder / "wrong").write_text("guess\n")
    daemon, port = rungd(PROGRAM), free_port()
    plant.start_broker(
        f"listener {port} 127.0.0.1\ncertfile {folder}/broker.pem\nkeyfile {folder}/broker.key\n"
        f"password_file {folder}/users\n"
    )
    for host, authority, password, outcome in [
        ("localhost", "stranger", "right", "certificate verify failed"),
        ("127.0.0.1", "broker", "right", "host name verification failed"),
        ("localhost", "broker", "wrong", "Not authorized"),
        ("localhost", "broker", "right", "connected to"),
    ]:
        assert not plant.heard("status")
        settings = f'tls = true; ca_file = "{authority}.pem"; user = "line1"; password_file = "{password}";'
        plant.start_gateway(daemon, settings + TAGS, f"{host}:{port}")
        wait_until(lambda: outcome in plant.log(), outcome)
        if outcome == "connected to":
            plant.expect("value/speed", "7")
        plant.stop_gateway()


@pytest.mark.offline
@pytest.mark.parametrize(
    "line, complaint",
    [
        ('brocker = "localhost";', "nearest valid one here is 'broker'"),
        ('broker = "mqtt://localhost";', "not as a URL"),
        ('topic = "plant/#";', "no + or #"),
        ('tags = [ "D0..D9" ];', "one by one"),
        ('tags = [ "D0", "D0" ];', "twice"),
        ('tags = ( { address = "D0"; writable = true; max = 5; } );', "both 'min' and 'max'"),
        ('tags = ( { address = "D0"; deadband = 1e999; } );', "must be a number"),
        ('format = "json";', '"plain", "stamped"'),
        ('discovery_prefix = "ha/+";', "no + or #"),
        ("home_assistant = true; availability = false;", "needs the topics of availability"),
        ('tags = ( { address = "D0"; step = 0.0001; } );', "at least 0.001"),
        ('tags = ( { address = "D0"; state_class = "sum"; } );', "total_increasing"),
        (f'tags = ( {{ address = "D0"; label = "{"x" * 201}"; }} );', "at most 200 bytes"),
        ('ca_file = "mqtt.conf";', "needs tls = true"),
        ('user = "a"; password_file = "absent";', "cannot read"),
    ],
)
def test_invalid_config(folder, line, complaint):
    (folder / "mqtt.conf").write_text(f"\n{line}\n")
    done = run("rungd-mqtt", "--check", "-c", folder / "mqtt.conf")
    assert done.returncode == 2 and "mqtt.conf:2: " in done.stderr and complaint in done.stderr


@pytest.mark.offline
def test_sample_config():
    done = run("rungd-mqtt", "--check", "-c", SOURCE / "etc/mqtt.conf")
    assert (done.returncode, done.stderr) == (0, "")


def test_variables_go_by_name(rungd, plant):
    variables = "dwell : TIME; state : (Idle, Busy); fine : LREAL := 0.123456789012; pair : ARRAY[1..2] OF INT;"
    daemon = rungd(f"PROGRAM main VAR {variables} END_VAR END_PROGRAM\n", extension="st")
    plant.start_broker()
    plant.start_gateway(daemon, 'tags = ( "pair", "state", "fine", { address = "dwell"; writable = true; } );')
    plant.expect("value/state", '"Idle"')
    plant.expect("value/fine", "0.123456789012")
    assert plant.write("dwell", "T#90s") == ""
    plant.expect("value/dwell", '"T#1m30s"')
    assert "pair is not published: it is several values" in plant.log()
    plant.stop_gateway()


@pytest.fixture
def remote(rungd):
    """A device that reads 50%, and a daemon for which its loss looks like a level of 0."""
    place = f"127.0.0.1:{free_port()}"
    device = rungd("INIT D0 50\n", f'ports = ( {{ protocol = "modbus-tcp"; listen = "{place}"; }} );')
    entry = f'address = "ID0"; driver = "modbus"; connect = "{place}"; table = "holding"; timeout = "10s";'
    daemon = rungd("TAG level ID0\n", f"io = ( {{ {entry} }} );")
    daemon.wait_for("level", 50)
    return device, daemon


def test_offline_goes_ahead_of_what_is_no_reading(plant, remote):
    device, daemon = remote
    plant.start_broker()
    plant.start_gateway(daemon, 'tags = [ "level" ];')
    for action, word in [(int, "online"), (device.stop, "offline"), (device.start, "online"), (daemon.kill, "offline")]:
        action()
        plant.expect("available/level", word)
    heard = re.findall(r"^plc/(?:\w+/level|status) (.*)", (plant.folder / "heard").read_text(), re.M)
    assert heard == ["50", "online", "online", "offline", "0", "50", "online", "offline"]
    plant.stop_gateway()


def test_a_loss_between_two_looks_is_told_and_is_no_pulse(plant, remote):
    device, daemon = remote
    plant.start_broker()
    plant.start_gateway(daemon, 'tags = [ "level" ];')
    plant.expect("status", "online")
    plant.gateway.send_signal(signal.SIGSTOP)
    device.stop()
    daemon.wait_for("level", 0)
    device.start()
    daemon.wait_for("level", 50)
    plant.gateway.send_signal(signal.SIGCONT)
    wait_until(lambda: len(plant.heard("available/level")) >= 3 or "lost the broker" in plant.log())
    assert set(plant.heard("value/level")) == {"50"}
    plant.stop_gateway()


def test_stamped_values_tell_every_quality(plant, remote):
    device, daemon = remote
    plant.start_broker()
    begun = datetime.datetime.now(datetime.timezone.utc) - datetime.timedelta(seconds=PATIENCE_S)
    settings = 'format = "stamped"; availability = false; tags = [ "level" ];'
    steps = [
        (lambda: plant.start_gateway(daemon, settings), 50, "good"),
        (lambda: daemon.ctl("force", "level", 50), 50, "forced"),
        (lambda: daemon.ctl("unforce", "all"), 50, "good"),
        (device.stop, None, "lost"),
        (lambda: daemon.ask("load", source=""), None, "missing"),
        (daemon.kill, None, "unreachable"),
    ]
    for count, (action, value, quality) in enumerate(steps):
        action()
        (payload,) = map(json.loads, wait_until(lambda: plant.heard("value/level")[count:], quality))
        time = datetime.datetime.fromisoformat(payload.pop("time").replace("Z", "+00:00"))
        assert payload == {"value": value, "quality": quality}
        assert begun <= time <= datetime.datetime.now(datetime.timezone.utc)
    plant.stop_gateway()
    assert not plant.heard("available/level")


class Discovery:
    """The announcements that stand, by component and id, as a subscriber has followed them."""

    def __init__(self, plant):
        self.file = plant.folder / "announced"
        plant.spawn(["mosquitto_sub", *plant.client, "-v", "-t", "homeassistant/#"], self.file.name)

    def entities(self):
        last = dict(line.split(" ", 1) for line in self.file.read_text().split("\n")[:-1])
        assert all(re.fullmatch(r"homeassistant/\w+/[\w-]+/[\w-]+/config", topic, re.A) for topic in last)
        kept = {topic: json.loads(payload) for topic, payload in last.items() if payload != "(null)"}
        return {topic[14:-7].replace("/rungd_plc", ""): config for topic, config in kept.items()}

    def expect(self, *names):
        wait_until(lambda: sorted(self.entities()) == sorted(names), names)
        return self.entities()


@pytest.mark.parametrize("version, form", [("5", "plain"), ("3.1.1", "stamped")])
def test_home_assistant_is_told_what_is_there_and_what_is_gone(plant, rungd, version, form):
    def source(variables):
        return f"PROGRAM main VAR pump : BOOL; n : USINT; note : STRING; {variables} END_VAR END_PROGRAM\n"

    daemon = rungd(source("heat : REAL; lamp : BOOL;"), extension="st")
    plant.start_broker()
    other = ["-r", "-t", "homeassistant/sensor/rungd_other/x/config", "-m", "{}"]
    subprocess.run(["mosquitto_pub", *plant.client, "-q", "1", *other], check=True, timeout=PATIENCE_S)
    discovery, common = Discovery(plant), f'version = "{version}"; format = "{form}";'
    tags = """tags = ( "lamp", { address = "pump"; writable = true; }, { address = "n"; writable = true; },
        { address = "note"; writable = true; },
        { address = "heat"; name = "set"; writable = true; min = 0; max = 9.5; },
        { address = "heat"; name = "oven/heat"; label = "Oven"; unit = "K"; state_class = "measurement"; } );"""
    plant.start_gateway(daemon, f"{common} home_assistant = true; {tags}")
    stay = ["sensor/rungd_other/x", "sensor/-mode", "switch/pump"]
    found = discovery.expect(*stay, "number/n", "text/note", "binary_sensor/lamp", "number/set", "sensor/oven-2Fheat")
    oven = found["sensor/oven-2Fheat"]
    assert oven.pop("device")["identifiers"] == ["rungd_plc"]
    assert oven == {
        "name": "Oven",
        "unique_id": "rungd_plc--oven-2Fheat",
        "state_topic": "plc/value/oven/heat",
        "value_template": "{{ value_json.value }}" if form == "stamped" else "{{ value_json }}",
        "qos": 1,
        "availability": [{"topic": "plc/status"}, {"topic": "plc/available/oven/heat"}],
        "availability_mode": "all",
        "unit_of_measurement": "K",
        "state_class": "measurement",
    }
    ranges = [[found[f"number/{name}"][key] for key in ("min", "max", "step")] for name in ("n", "set")]
    assert ranges == [[0, 255, 1], [0, 9.5, 0.001]]
    pump = found["switch/pump"]
    assert plant.write(pump["command_topic"].removeprefix("plc/set/"), pump["payload_on"]) == ""
    assert daemon.get("pump") == [1]

    assert daemon.ask("load", source=source("lamp : INT;"))["ok"]
    discovery.expect(*stay, "number/n", "text/note", "sensor/lamp")
    plant.gateway.kill()
    plant.start_gateway(daemon, f'{common} home_assistant = true; tags = ( {{ address = "pump"; writable = true; }} );')
    discovery.expect(*stay)
    plant.expect("available/lamp", "(null)")
    plant.expect("value/lamp", "(null)")
    plant.stop_gateway()
    plant.expect("available/pump", "offline")
    plant.start_gateway(daemon, f"{common} home_assistant = false;")
    discovery.expect("sensor/rungd_other/x")
    plant.stop_gateway()
