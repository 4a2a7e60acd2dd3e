"""Subscriptions and captures, and the commands that use them. Pulses last one scan."""

import contextlib
import csv
import json
import signal
import socket
import subprocess

import pytest
from harness import PATIENCE_S, command, free_port, rungctl, wait_until

# Each has a bit that is on in every other scan while `go` is.
BLINKERS = {
    "xc": "TAG go X0\nTAG blink M0\nLD go\nANI blink\nOUT blink\n",
    "idec": "TAG go I0\nTAG blink M0\nLOD go\nANDN blink\nOUT blink\n",
    "st": "PROGRAM main\nVAR go, blink : BOOL; END_VAR\nblink := go AND NOT blink;\nEND_PROGRAM\n",
    "ge": "TAG go I001\nTAG blink C0002\nSTA go\nAND NOT blink\nOUT blink\n",
    "984": "TAG go 10001\nTAG blink 00100\nNETWORK\n[go] [/blink] (blink)\n",
    "tri": "TAG go In1\nTAG blink Relay1\nblink = go * /blink\n",
}
COUNTER = "TAG n D0\nLD M8000\nINC n\n"
TYPED = """TYPE phase : (idle, {second}); END_TYPE
PROGRAM main
VAR {more} state : phase; n : {kind}; note : STRING(300); t : TIME; xs : ARRAY[1..3] OF INT; END_VAR
n := n + 1;
END_PROGRAM
"""


def typed(second="filling", more="", kind="INT"):
    return TYPED.format(second=second, more=more, kind=kind)


class Connection:
    def __init__(self, plc, stack):
        self.socket = stack.enter_context(socket.socket(socket.AF_UNIX))
        self.socket.settimeout(PATIENCE_S)
        self.socket.connect(str(plc.socket))
        self.replies = stack.enter_context(self.socket.makefile("rb"))

    def ask(self, name, /, **members):
        self.socket.sendall(json.dumps({"command": name, **members}).encode() + b"\n")
        return json.loads(self.replies.readline())

    def scans(self, **members):
        reply = self.ask("changes", **members)
        return reply["scans"] + (self.scans(**members) if reply["more"] else [])

    def changes(self, **members):
        return [change for scan in self.scans(**members) for change in scan["changes"]]


@pytest.fixture
def stack():
    with contextlib.ExitStack() as stack:
        yield stack


@pytest.fixture
def subscribe(stack):
    def start(plc, *addresses, **members):
        connection = Connection(plc, stack)
        reply = connection.ask("subscribe", addresses=addresses, **members)
        assert reply["ok"], reply
        return connection

    return start


def spawn(stack, plc, *arguments):
    line = command("rungctl", "-s", plc.socket, *arguments)
    process = stack.enter_context(subprocess.Popen(line, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True))
    stack.callback(process.kill)
    return process


def step(plc, scans):
    assert plc.ask("step", scans=scans)["left"] == 0


def rows_of(text):
    return list(csv.DictReader(text.splitlines()))


def column(rows, name):
    return [row[name] for row in rows]


@pytest.mark.parametrize("extension", BLINKERS)
def test_no_pulse_is_missed(rungd, stack, extension):
    plc = rungd(BLINKERS[extension], extension=extension, scan='period = "1ms";')
    watch, log = spawn(stack, plc, "watch", "blink"), spawn(stack, plc, "log", "--on-change", "--count=81", "blink")
    plc.ctl("capture", "--arm", "first", "--trigger", "blink rises", "--before=0", "--after=79", "go", "blink")
    assert watch.stdout.readline().split()[2:] == ["blink", "0"]
    assert [log.stdout.readline()[-2] for _ in range(2)] == ['"', "0"]
    step(plc, 0)
    plc.set("go", 1)
    step(plc, 80)
    watched = [watch.stdout.readline().split() for _ in range(80)]
    logged = [line.split(",") for line in log.stdout.read().splitlines()]
    captured = rows_of(plc.ctl("capture", "--fetch", "first"))
    assert [words[3] for words in watched] == [row[1] for row in logged] == column(captured, "blink") == ["1", "0"] * 40
    assert [" ".join(words[:2]) for words in watched] == [row[0] for row in logged] == column(captured, "time")
    assert log.wait(PATIENCE_S) == 0


def test_watch_keeps_notes_apart_from_values(rungd, stack):
    plc = rungd(BLINKERS["xc"])
    watch = spawn(stack, plc, "--json", "watch", "go", "D0..D1")
    first = [json.loads(watch.stdout.readline()) for _ in range(3)]
    assert column(first, "address") == ["X0", "D0", "D1"] and list(first[0]) == ["time", "address", "value"]
    plc.ctl("force", "D1", 4)
    assert json.loads(watch.stdout.readline())["quality"] == "forced" and "D1 is forced" in watch.stderr.readline()
    plc.ask("load", source="")
    assert watch.wait(PATIENCE_S) == 2 and "go" in watch.stderr.read()


def test_a_log_that_falls_behind_says_so(rungd, stack):
    plc = rungd(COUNTER, scan='period = "1ms";')
    step(plc, 0)
    log = spawn(stack, plc, "log", "--on-change", "n", "D1..D999")
    first = [log.stdout.readline() for _ in range(2)][1].split(",")[1]
    log.send_signal(signal.SIGSTOP)
    step(plc, 1)
    step(plc, 1200)
    log.send_signal(signal.SIGCONT)
    counts = []
    while counts[-1:] != [str(int(first) + 1201)]:
        counts.append(log.stdout.readline().split(",")[1])
    log.terminate()
    assert log.wait(PATIENCE_S) == 1 and counts.count("") == 1
    assert f"lacks the changes of {1202 - len(counts)} scans" in log.stderr.read()


def test_a_slow_client_is_told_how_much_it_lost(rungd, subscribe):
    plc = rungd(COUNTER, scan='period = "1ms";')
    step(plc, 0)
    slow = subscribe(plc, "n", "D1..D7999")
    start = slow.changes()[0]["value"]
    step(plc, 200)
    plc.ask("stop")
    scans = [scan for scan in slow.scans() if scan["mode"] == "run"]
    lost = scans[0]["lost"]
    assert lost > 100 and not any("lost" in scan for scan in scans[1:])
    assert [scan["changes"][0]["value"] - start for scan in scans] == list(range(lost + 1, 201))


def test_a_summary_counts_changes_and_keeps_extremes(rungd, subscribe):
    plc = rungd(BLINKERS["xc"] + "LD blink\nINC D2\n")
    step(plc, 0)
    client = subscribe(plc, "blink", "D2.1", "D9")
    client.changes()
    plc.set("go", 1)
    step(plc, 8)
    assert client.changes(summary=True) == [
        {"index": 0, "value": 0, "quality": "good", "count": 8, "low": 0, "high": 1},
        {"index": 1, "value": 0, "quality": "good", "count": 2, "low": 0, "high": 1},
    ]


def test_qualities(rungd, subscribe):
    with socket.create_server(("127.0.0.1", 0)) as mute:
        place = f'connect = "127.0.0.1:{mute.getsockname()[1]}"; table = "inputs"; start = 0; count = 2;'
        plc = rungd("", f'io = ( {{ address = "X100"; driver = "modbus"; {place} }} );')
        client = subscribe(plc, "X100..X102")
        assert column(client.changes(), "quality") == ["lost", "lost", "good"]
        plc.ctl("force", "X101", 0)
        assert client.changes(wait_ms=10000) == [{"index": 1, "value": 0, "quality": "forced"}]
        plc.ctl("unforce", "all")
        assert client.changes(wait_ms=10000) == [{"index": 1, "value": 0, "quality": "lost"}]


def test_a_sampled_subscription(rungd):
    plc = rungd(typed(more="r : REAL := 1.5;"), extension="st")
    step(plc, 0)
    with contextlib.ExitStack() as stack:
        client = Connection(plc, stack)

        def sample():
            reply = client.ask("changes")
            assert reply["scan"] == plc.status()["scans"]
            return list(zip(reply["indexes"], reply["items"], reply["qualities"], strict=True)), reply.get("views")

        assert client.ask("subscribe", addresses=["r", "t", "note", "nothing"], lenient=True, sampled=True)["ok"]
        first = [(0, 0x3FC00000, "g"), (1, 0, "g"), (2, "", "g"), (3, None, "m")]
        assert sample() == (first, ["f32", "i64", "text", None])
        assert sample() == ([], None)
        plc.ctl("force", "t", "T#-2ms")
        plc.set("note", "süß")
        assert sample() == ([(1, -2_000_000, "f"), (2, "süß", "g")], None)
        assert plc.ask("load", source=typed(more="nothing : BOOL;"))["ok"]
        last = [(0, None, "m"), (1, -2_000_000, "f"), (2, "süß", "g"), (3, 0, "g")]
        assert sample() == (last, [None, "i64", "text", "bit"])


def test_a_set_that_is_meant_for_another_program(rungd):
    plc = rungd("TAG speed D0\n")
    request = {"writes": [{"address": "speed", "values": [5]}], "program": plc.status()["program"]["hash"]}
    assert plc.ask("set", **request)["ok"] and plc.ask("load", source="TAG speed D1\n")["ok"]
    assert plc.ask("set", **request)["outdated"] and plc.get("D0..D1") == [5, 0]


def test_a_device_that_goes_is_seen_to(rungd, subscribe):
    port = free_port()
    device = rungd("", f'ports = ( {{ protocol = "modbus-tcp"; listen = "127.0.0.1:{port}"; }} );')
    place = f'connect = "127.0.0.1:{port}"; table = "inputs"; start = 0; count = 1;'
    plc = rungd("TAG far X100\n", f'io = ( {{ address = "far"; driver = "modbus"; {place} }} );')
    client = subscribe(plc, "far")
    wait_until(lambda: "good" in column(client.changes(wait_ms=100), "quality"))
    plc.ask("load", source="TAG far X110\n")
    device.stop()
    wait_until(lambda: "lost" in column(client.changes(wait_ms=100), "quality"))


def test_unread_changes_outlive_their_program(rungd, subscribe):
    plc = rungd(typed(), extension="st")
    step(plc, 0)
    client = subscribe(plc, "state", "n", "note", "t")
    start = client.changes()[1]["value"]
    plc.ctl("set", "state", "filling")
    plc.ctl("set", "note", "'hello'")
    step(plc, 1)
    assert plc.ask("load", source=typed("draining", "pad : LREAL;", "DINT"))["ok"]
    step(plc, 2)
    assert plc.ask("load", source="PROGRAM main\nVAR t : TIME; END_VAR\nEND_PROGRAM\n")["ok"]
    step(plc, 1)
    changes = client.changes()
    values = [[change.get("value") for change in changes if change["index"] == index] for index in range(3)]
    assert values[0][0] == "filling" and values[2][0] == "hello"
    assert list(dict.fromkeys(values[1])) == [start + 1, start + 2, start + 3, None]
    assert column(changes[-4:], "quality") == ["missing"] * 3 + ["good"]


def test_a_write_shows_without_waiting_for_a_slow_scan(rungd, subscribe):
    plc = rungd(scan='period = "1s"; watchdog = "2s";')
    client = subscribe(plc, "D0.f32")
    client.changes()
    plc.set("D0.u32", 0x7F800000)
    assert client.changes(wait_ms=10000) == [{"index": 0, "value": None, "text": "inf", "quality": "good"}]


def test_symbols(rungd):
    assert rungd('TAG level D4.f32 "In metres"\n').ask("symbols")["symbols"] == [
        {"name": "level", "comment": "In metres", "address": "D4.f32", "view": "f32", "writable": True}
    ]
    plc = rungd(typed().replace("1..3", "1..5000"), extension="st")
    found = {symbol["name"]: symbol for symbol in plc.ask("symbols")["symbols"]}
    assert (found["main.state"]["type"], found["main.n"]["view"], found["main.xs"]["count"]) == ("phase", "i16", 5000)
    first, second = plc.ask("symbols", under="xs"), plc.ask("symbols", under="xs", first=4096)
    assert (first["more"], second["more"]) == (True, False)
    assert column(first["symbols"] + second["symbols"], "name") == [f"xs[{i}]" for i in range(1, 5001)]
    assert not plc.ask("symbols", under="nothing")["ok"]


@pytest.mark.parametrize(
    "trigger, value",
    [
        ("n>=12", 12),
        ("n 12", 12),
        ("n > D10", 15),
        ("n.4 rises", 16),
        ("n.3 falls", 16),
        ("n.2 changes and n > 8 or n = 500", 12),
        ("D20.f32 < 0.5 and mode run and n != 11 and n > 10", 12),
    ],
)
def test_triggers(rungd, trigger, value):
    plc = rungd(COUNTER + "INIT D10 14\n")
    step(plc, 0)
    plc.set("n", 0)
    plc.ctl("capture", "--arm", "x", "--trigger", trigger, "--before=3", "--after=2", "n")
    step(plc, 30)
    rows = rows_of(plc.ctl("capture", "--fetch", "x"))
    assert [(int(row["scan"]), int(row["n"]) - value) for row in rows] == [(i, i) for i in range(-3, 3)]
    assert (rows[3]["ms"], column(rows, "notes")) == ("0.000", ["", "", "", "trigger", "", ""])


def test_a_fault_ends_a_capture_that_nobody_waits_for(rungd):
    source = "PROGRAM main\nVAR i : INT; go : BOOL; xs : ARRAY[0..4] OF INT; END_VAR\n"
    plc = rungd(source + "IF go THEN i := i + 1; END_IF;\nxs[i] := i;\nEND_PROGRAM\n", extension="st")
    plc.ctl("capture", "--arm", "night", "--trigger", "fault", "--before=3", "i", "xs")
    assert plc.ctl("capture", "--list") == "night: armed on 'fault'\n"
    assert "not complete" in plc.ctl("capture", "--fetch", "night", status=1)
    assert "not complete" in plc.ctl("capture", "--fetch", "night", "--timeout=5ms", status=1)
    plc.set("go", 1)
    rows = rows_of(plc.ctl("capture", "--fetch", "night", "--wait"))
    assert (column(rows, "i"), rows[-1]["notes"]) == (["2", "3", "4", "5"], "trigger, fault")
    assert "line 4" in plc.ctl("capture", "--list")
    assert plc.ask("load", source="PROGRAM p\nEND_PROGRAM\n")["ok"]
    assert rows_of(plc.ctl("capture", "--fetch", "night")) == rows
    plc.ctl("capture", "--cancel", "night")
    assert plc.ctl("capture", "--list") == ""


def test_a_capture_runs_through_changes_of_program(rungd):
    plc = rungd(typed(), extension="st")
    step(plc, 0)
    plc.set("n", 0)
    plc.ctl("capture", "--arm", "x", "--trigger", "state changes", "--before=5", "--after=1", "n", "state", "note")
    step(plc, 3)
    plc.ask("load", source=typed().replace("state :", "other :"))
    assert "CANNOT TRIGGER" in plc.ctl("capture", "--list") and "cannot trigger" in plc.log()
    step(plc, 2)
    plc.ask("load", source=typed(more="pad : LREAL;", kind="DINT"))
    step(plc, 1)
    plc.ctl("capture", "--fire", "x")
    wait_until(lambda: "triggered" in plc.ctl("capture", "--list"))
    step(plc, 1)
    rows = rows_of(plc.ctl("capture", "--fetch", "x", "--wait"))
    seen = list(dict.fromkeys((row["n"], row["state"]) for row in rows))
    assert ("5", "") in seen and seen[-2:] == [("6", "idle"), ("7", "idle")]
    assert "only CSV" in plc.ctl("capture", "--fetch", "x", "--format=vcd", status=2)


def test_a_dump_has_each_change_at_its_time(rungd, stack, folder):
    plc = rungd(BLINKERS["xc"])
    plc.ctl("force", "D0.f32", 1.5)
    arguments = "--trigger", "blink rises", "--before=0", "--after=3", "--output", folder / "x.vcd", "blink", "D0.f32"
    capture = spawn(stack, plc, "capture", *arguments)
    assert "armed" in capture.stderr.readline()
    plc.set("go", 1)
    assert capture.wait(PATIENCE_S) == 0 and "4 scans, triggered at" in capture.stderr.read()
    heading, body = (folder / "x.vcd").read_text().split("$enddefinitions $end\n")
    for declared in "wire 1 v0 blink", "real 64 v4 D0_f32", "wire 1 v5 D0_f32_forced":
        assert f"$var {declared} $end" in heading
    moments = [moment.splitlines() for moment in body.split("#")[1:]]
    times = [int(moment[0]) for moment in moments]
    assert times == sorted(set(times)) and {"1t", "r1.5 v4", "1v5"} <= set(moments[0]) and "0t" in moments[1]
    assert [line for moment in moments for line in moment if line.endswith("v0")] == ["1v0", "0v0"] * 2
    wait_until(lambda: plc.ask("captures")["captures"] == [], "the capture to go with its client")


def test_a_long_capture_comes_whole(rungd):
    plc = rungd("".join(f"LD M8000\nINC D{i}\n" for i in range(100)), scan='period = "1ms";')
    rows = rows_of(plc.ctl("capture", "--after=299", "D0..D99"))
    assert [(int(row["scan"]), int(row["D99"]) - int(rows[0]["D0"])) for row in rows] == [(i, i) for i in range(300)]


def test_text_is_recorded_as_log_writes_it(rungd):
    plc = rungd(extension="tri")
    plc.set("A$", '=1,"\xe9\n')
    sampled = rows_of(plc.ctl("log", "--count=1", "A$"))[0]["A$"]
    assert rows_of(plc.ctl("log", "--on-change", "--count=1", "A$"))[0]["A$"] == sampled
    assert rows_of(plc.ctl("capture", "--after=0", "A$"))[0]["A$"] == sampled
    assert "is text" in plc.ctl("capture", "--trigger", "A$ changes", "A$", status=2)
    assert "only CSV" in plc.ctl("capture", "--format=vcd", "A$", status=2)


def test_mistakes_and_limits(rungd, folder, stack):
    plc = rungd()
    for arguments, status, message in [
        (["--trigger", "D0 >", "D0"], 2, "a term is"),
        (["--trigger", "D0 > 1 or", "D0"], 2, "a term is"),
        (["--trigger", "D0 > many", "D0"], 2, "many"),
        (["--trigger", " or ".join(["fault"] * 17), "D0"], 2, "limit of 16"),
        (["--trigger", "x" * 1001, "D0"], 2, "limit of 1000"),
        (["D0..D1024"], 2, "limit of 1024"),
        (["--before=100000", "D0..D99"], 2, "8 MiB"),
        (["--arm", "a b", "D0"], 2, "letters"),
        (["--arm", "a", "--output", "x", "D0"], 2, "usage"),
        (["--format=xml", "D0"], 2, "csv or vcd"),
        (["--fetch", "none"], 1, "no capture named"),
        (["--output", plc.program, "--trigger", "X0 rises", "--timeout=1ms", "D0"], 1, "not complete"),
        (["--output", plc.config, "D0"], 1, "left alone"),
        (["--output", folder / "no/x.csv", "D0"], 1, "cannot write"),
    ]:
        assert message in plc.ctl("capture", *arguments, status=status)
    wait_until(lambda: plc.ask("captures")["captures"] == [])
    assert [plc.ask("capture", name=name, addresses=["D0"])["ok"] for name in "aabcde"] == [1, 0, 1, 1, 1, 0]
    assert plc.ask("changes")["code"] == "refused"
    assert rungctl("-s", plc.socket, "watch", "nothing").returncode == 2

    big = rungd("PROGRAM main\nVAR xs : ARRAY[1..1100] OF STRING; END_VAR\nEND_PROGRAM\n", extension="st")
    assert "256 KiB" in big.ask("subscribe", addresses=["xs"])["error"]
    replies = [Connection(big, stack).ask("subscribe", addresses=["xs[1..1000]"]) for _ in range(5)]
    assert column(replies, "ok") == [True] * 4 + [False] and "1 MiB" in replies[-1]["error"]
