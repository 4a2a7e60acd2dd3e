"""Each limit is where its man page says, and what passes it is refused by name, under a cap on memory and CPU time."""

import contextlib
import json
import re
import socket
import subprocess
import typing

import pytest
import test_mqtt
from harness import BUILD, EMULATOR, PATIENCE_S, SOURCE, command, wait_until
from web import serve

MIB = 1024 * 1024
MEMORY_CAP = 200 * MIB
CPU_CAP_S = 15  # several times what the slowest of these takes, and far below any quadratic time


def caps():
    """The start of a command line. Sanitizers and emulators map much memory for themselves, and are slow."""
    if EMULATOR or re.search(rb"__[at]san_init", (BUILD / "rungctl").read_bytes()):
        return ["prlimit", f"--cpu={10 * CPU_CAP_S}"]
    return ["prlimit", f"--cpu={CPU_CAP_S}", f"--data={MEMORY_CAP}"]


def capped(folder, *arguments):
    line = [*caps(), *command(*arguments)]
    done = subprocess.run(line, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, timeout=5 * PATIENCE_S)
    return done.returncode, done.stderr.decode(errors="replace")


def assert_stated(page, statement):
    assert statement in " ".join((SOURCE / "man" / page).read_text().split())


def each(line, count):
    return "".join(line.replace("#", str(number)) for number in range(count))


def function(body):
    return f"CUSFN 1 = /In1\nFUNCTION 1\n{body}\nENDFUNCTION\n"


def program(body="", variables=""):
    return f"PROGRAM p VAR n : INT;\n{variables} END_VAR\n{body}\nEND_PROGRAM\n"


def chain(pattern, count):
    """Declarations of which each names the next, as `@`."""
    return "".join(pattern.replace("#", str(n)).replace("@", str(n + 1)) + "\n" for n in range(count))


def st_limit(name, most, make, statement, refusal):
    return limit(f"st {name}", "a.st", most, make, "rungd-iec.7", statement, refusal)


def project(body, defines):
    return (
        f"\u00f8\u00f5TRiLOGI Ver 5.0\n~\n~\n~\n~\n~\n~END_CIRCUIT~\n\u00c8\nFn#0,1\n{body}\n~END_CUSTFN~\n"
        f"~END_CUSTFNLABEL~\n~END_QUICKTAGS~\n{defines}~END_DEFINES~\n"
    )


def comments(size):
    return ("//" + "x" * 61 + "\n") * (size // 64) + "\n" * (size % 64)


def peers(values):
    counts = [1024] * (values // 1024) + [1] * (values % 1024)
    return "".join(f"peer {n % 8 + 1} {n // 8 + 1} coils 0{' 1' * count}\n" for n, count in enumerate(counts))


def config(text):
    return f'program = "empty.xc";\n{text}\n'


def entries(key, entry, count):
    return config(f"{key} = (\n" + each("{ " + entry + " },\n", count) + ");")


class Limit(typing.NamedTuple):
    file: str
    most: int
    make: typing.Callable[[int], typing.Union[str, bytes]]
    page: str
    statement: str
    refusal: str = "limit of #"


def limit(name, *members):
    row = Limit(*members)
    return pytest.param(row, id=name, marks=[pytest.mark.slow] if row.most > 9000 else [])


def modbus_port(keys):
    return config(f'ports = ( {{ protocol = "modbus-tcp"; listen = "127.0.0.1:502"; {keys} }} );')


def listing(items):
    return modbus_port(f"writable = [ {items} ];")


def mapping(count):
    blocks = "".join(f'{{ start = {4096 * n}; address = "D0..D4095"; }},' for n in range(count // 4096))
    rest = each('{ start = #; address = "M0"; },', count % 4096)
    return modbus_port(f"map = {{ holding = ( {blocks} ); coils = ( {rest} ); }};")


LIMITS = [
    limit("file size", "a.xc", 8 * MIB, comments, "rungctl.1", "at most 8 MiB"),
    limit(
        "decoded size",
        "a.xc",
        2096,
        lambda n: (b";" + b"\x80" * 1333 + b"\n") * n,
        "rungctl.1",
        "also as UTF-8",
        "as UTF-8 the file is larger than the limit",
    ),
    limit("lines", "a.xc", 1000000, lambda n: "\n" * n, "rungctl.1", "1,000,000 lines"),
    limit("line length", "a.xc", 4096, lambda n: ";" * n, "rungctl.1", "a line 4096 bytes"),
    limit("decoded line", "a.xc", 4096, lambda n: b";" * (n - 2) + b"\xe4", "rungctl.1", "also as UTF-8"),
    limit(
        "instructions",
        "a.xc",
        250000,
        lambda n: "LD X0\n" + "AND X1\n" * (n - 2) + "OUT Y0\n",
        "rungctl.1",
        "250,000 instructions",
    ),
    limit(
        "parallel instructions",
        "a.xc",
        250000,
        lambda n: "LD X0\nOR X1\nOR X2\nOR X3\nOUT Y0\n" * (n // 5 - 1) + "LD X0\n" + "OUT Y1\n" * (4 + n % 5),
        "rungctl.1",
        "250,000 instructions",
    ),
    limit("networks", "a.984", 250000, lambda n: "NETWORK\n" * n, "rungd-modicon.7", "limit of 250000 elements"),
    limit("tags", "a.xc", 50000, lambda n: each("TAG tag# M0\n", n), "rungctl.1", "50,000 tags"),
    limit("tag name", "a.xc", 64, lambda n: f"TAG {'t' * n} M0", "rungctl.1", "up to 64 characters"),
    limit("start values", "a.xc", 65536, lambda n: "INIT D0 1\n" * n, "rungctl.1", "65,536 start values"),
    limit("text", "a.tri", 70, lambda n: f'INIT A$ "{"t" * n}"', "rungctl.1", "70 characters"),
    limit("blocks", "a.xc", 64, lambda n: "LD X0\n" * n + "ORB\n" * (n - 1) + "OUT Y0\n", "rungd-xc.7", "64 blocks"),
    limit(
        "branches",
        "a.idec",
        64,
        lambda n: "LOD I0\n" + "BPS\n" * n + "SET Q0\n" + "BPP\nSET Q0\n" * n,
        "rungctl.1",
        "64 blocks and 64 branches",
    ),
    st_limit("words", 1000000, lambda n: program((";" * 1000 + "\n") * 999 + ";" * (n - 999009)), "1,000,000", "#"),
    st_limit("name", 127, lambda n: program("", "x" * n + " : INT;"), "names of 127", "# letters"),
    st_limit("nesting", 100, lambda n: program("IF n > 0 THEN\n" * (n - 1) + "END_IF\n" * (n - 1)), "100 deep", "# "),
    st_limit("chain", 400, lambda n: program("n := n" + " + n" * n + ";"), "400 operators", "# operators"),
    st_limit(
        "calls",
        48,
        lambda n: program("f0();") + chain("FUNCTION f# f@(); END_FUNCTION", n - 2) + f"FUNCTION f{n - 2} END_FUNCTION",
        "calls nested 48",
        "# deep",
    ),
    st_limit("dimensions", 8, lambda n: program("", f"a : ARRAY[{', '.join(['0..1'] * n)}] OF INT;"), "8 dim", "# dim"),
    st_limit("string", 32767, lambda n: program("", f"s : STRING[{n}];"), "32767 characters", "# characters"),
    st_limit(
        "tasks",
        64,
        lambda n: program() + "CONFIGURATION c\n" + each("TASK t#(PRIORITY := 0);\n", n) + "END_CONFIGURATION",
        "64 tasks",
        "limit of #",
    ),
    st_limit("data", 16 * MIB, lambda n: program("", f"a : ARRAY[3..{n}] OF BYTE;"), "up to 16 MiB", "16 MiB"),
    limit("xc zones", "a.xc", 64, lambda n: "LD X0\nMCS\n" * n + "MCR\n" * n, "rungd-xc.7", "together 64"),
    limit("xc loops", "a.xc", 8, lambda n: "LD X0\nFOR K2\n" * n + "NEXT\n" * n, "rungd-xc.7", "Loops nest 8 deep"),
    limit("ge zones", "a.ge", 64, lambda n: "STA I1\nMCR\n" * n + "END\n" * n, "rungd-ge.7", "Zones nest 64 deep"),
    limit("parentheses", "a.tri", 64, lambda n: f"Out1 = {'(' * n}In1{')' * n}", "rungd-tri.7", "nest 64 deep"),
    limit(
        "tbasic blocks", "a.tri", 64, lambda n: function("IF A\n" * n + "ENDIF\n" * n), "rungd-tri.7", "blocks nest 64"
    ),
    limit(
        "tbasic loops",
        "a.tri",
        8,
        lambda n: function("FOR I = 1 TO 2\n" * n + "NEXT\n" * n),
        "rungd-tri.7",
        "FOR loops 8 deep",
        "of which # may be FOR",
    ),
    limit(
        "tbasic words",
        "a.tri",
        1000000,
        lambda n: function((":" * 1000 + "\n") * (n // 1000) + ":" * (n % 1000)),
        "rungd-tri.7",
        "1,000,000 TBASIC words",
    ),
    limit("defines", "a.pc6", 10000, lambda n: project("", each("0,name#,1\n", n)), "rungd-tri.7", "10,000 defines"),
    limit(
        "nested defines",
        "a.pc6",
        16,
        lambda n: project("A = d", "".join(f"0,{'d' * k},{'d' * (k + 1) if k < n else 1}\n" for k in range(1, n + 1))),
        "rungd-tri.7",
        "nest 16 deep",
        "more than # deep",
    ),
    limit("peer values", "a.test", 262144, peers, "rungd-scenario.5", "262,144 values"),
    limit("config size", "a.conf", MIB, lambda n: config(comments(n - len(config("")))), "rungd.conf.5", "up to 1 MiB"),
    limit(
        "io entries",
        "a.conf",
        1024,
        lambda n: entries("io", 'address = "M#"; driver = "gpio"; line = "L#"; direction = "input";', n),
        "rungd-io.7",
        "1024 entries",
    ),
    limit(
        "devices",
        "a.conf",
        128,
        lambda n: entries("io", 'address = "M#"; driver = "modbus"; device = "line#"; table = "inputs"; start = 0;', n),
        "rungd-io.7",
        "128 devices",
    ),
    limit(
        "ports",
        "a.conf",
        32,
        lambda n: entries("ports", 'protocol = "ge"; device = "line#";', n),
        "rungd-ports.7",
        "at most 32 ports",
    ),
    limit(
        "port clients",
        "a.conf",
        1000,
        lambda n: entries("ports", f'protocol = "ge"; listen = "127.0.0.1:502"; max_clients = {n};', 1),
        "rungd-ports.7",
        "1000 at most",
        "to #",
    ),
    limit("listed items", "a.conf", 4096, lambda n: listing(each('"D#",\n', n)), "rungd-ports.7", "at most 4096 items"),
    limit(
        "listed values",
        "a.conf",
        65536,
        lambda n: listing('{ address = "D0..D4095"; max = 9; },' * (n // 4096) + '"M0",' * (n % 4096)),
        "rungd-ports.7",
        "at most 65536 values",
    ),
    limit("mapped values", "a.conf", 65536, mapping, "rungd-modbus.7", "at most 65536 values"),
    limit(
        "mqtt tags", "mqtt.conf", 4096, lambda n: "tags = [\n" + each('"D#",\n', n) + "];", "rungd-mqtt.8", "4096 tags"
    ),
]


def read(folder, file, content):
    (folder / file).write_bytes(content if isinstance(content, bytes) else content.encode())
    (folder / "empty.xc").touch()
    if file.endswith(".conf"):
        program = "rungd-mqtt" if file == "mqtt.conf" else "rungd"
        if not (BUILD / program).exists():
            pytest.skip(f"needs {program}")
        return capped(folder, program, "--check", "-c", file)
    return capped(folder, "rungctl", *(("test", "empty.xc") if file.endswith(".test") else ("check",)), file)


@pytest.mark.offline
@pytest.mark.parametrize("row", LIMITS)
def test_a_file_may_reach_a_limit_and_not_pass_it(folder, row):
    assert_stated(row.page, row.statement)
    status, said = read(folder, row.file, row.make(row.most))
    assert status == 0, said
    status, said = read(folder, row.file, row.make(row.most + 1))
    assert status == 2 and row.file in said and row.refusal.replace("#", str(row.most)) in said, said


@pytest.mark.offline
@pytest.mark.parametrize(
    "file, text, refusal, page, statement",
    [
        ("a.conf", "io = " + "(" * 4000, "limit of 8", "rungd.conf.5", "brackets 8 deep"),
        ("a.conf", each("key# = 1;\n", 60000), "limit of 64", "rungd.conf.5", "64 keys"),
        ("a.test", "scan 100000001", "limit of 100000000", "rungd-scenario.5", "100 million scans"),
        ("a.test", "period 1d\nscan 18251", "50 years", "rungd-scenario.5", "50 years"),
        ("a.st", program("n := " + "(\n" * 100000), "100 deep", "rungd-iec.7", "nested 100 deep"),
        ("a.st", chain("TYPE t# : t@; END_TYPE", 20000), "too long a chain", "rungd-iec.7", "chain of later"),
        ("a.st", each("FUNCTION f# : ARRAY[1..999999] OF INT END_FUNCTION\n", 17), "32 MiB", "rungd-iec.7", "32 MiB"),
        ("a.xc", "FOO\n" * 400000, "only the first 200", "rungctl.1", "first 200 errors"),
    ],
    ids=["brackets", "keys", "scans", "years", "st brackets", "st declarations", "st frames", "findings"],
)
def test_excess_is_refused(folder, file, text, refusal, page, statement):
    assert_stated(page, statement)
    status, said = read(folder, file, text)
    assert status == 2 and refusal in said, said


@pytest.mark.slow
@pytest.mark.offline
@pytest.mark.parametrize(
    "file, text",
    [
        ("a.xc", "{tags}" + "LD {name}\n" * 5000),
        ("a.conf", 'program = "a.xc"; retain = {{ ranges = [' + '"{name}",\n' * 30000 + "] }};"),
    ],
    ids=["program", "config"],
)
def test_many_mistakes_among_many_tags_get_their_hints(folder, file, text):
    name = "conveyor_motor_overload_"
    tags = each(f"TAG {name}# M0\n", 5000)
    (folder / "a.xc").write_text(tags)
    status, said = read(folder, file, text.format(tags=tags, name=name))
    assert status == 2 and said.count(f"did you mean '{name}0'") == 200, said


@pytest.mark.offline
def test_an_endless_file_is_refused(folder):
    status, said = capped(folder, "rungctl", "check", "--family", "xc", "/dev/zero")
    assert status == 2 and "larger than the limit" in said, said


LARGEST = {
    "rungs.xc": lambda: "LD X0\nOUT Y0\n" * 124000,
    "parallel.xc": lambda: "LD X0\n" + "OR X1\n" * 124000 + "OUT Y0\n",
    "stairs.xc": lambda: ("LD X0\n" + "AND X1\nOR X2\n" * 55 + "OUT Y0\n") * 1490,
    "labels.xc": lambda: each("LD X0\nCJ P#\n", 9999) * 10 + each("P#\n", 9999),
    "skips.ge": lambda: ("STA I1\n" + "SKIP\n" * 64 + "OUT O1\n" * 2000 + "END\n" * 64) * 100,
    "zones.idec": lambda: "LOD I0\nMCS\n" * 120000 + "MCR\n",
    "grids.984": lambda: ("NETWORK\n" + ("[10001]| " * 10 + "\n") * 6 + "[10001]\n") * 2000,
    "jumps.tri": lambda: function("GOTO @1\n" * 200000 + "@1"),
    "lines.st": lambda: program(
        each("t#(IN := n > #, PT := t0.ET);\nIF t#.Q THEN\nn := n + 1;\nEND_IF;\n", 10000),
        each("t# : TON;\n", 10000),
    ),
    "blank.tri": lambda: function("\n" * 999000),
}


@pytest.mark.slow
@pytest.mark.offline
@pytest.mark.parametrize("file", LARGEST)
def test_the_largest_programs_are_drawn_and_run(folder, file):
    (folder / file).write_text(LARGEST[file]())
    (folder / "steps").write_text("scan 2\nexpect mode run\n")
    for arguments in (("show", file), ("test", file, "steps")):
        status, said = capped(folder, "rungctl", *arguments)
        assert status == 0, said


# Each would take from many seconds to minutes a scan, if the watchdog did not count all of the work.
ENDLESS = {
    "long rung.xc": lambda: "LD M8000\n" + "BMOV D0 D1 K7999\n" * 240000,
    "long loop.xc": lambda: "P0\nLD M8000\n" + "DIV D0 K3 D2\n" * 240000 + "CJ P0\n",
    "long subroutine.xc": lambda: "LD M8000\n"
    + "CALL P0\n" * 200000
    + "FEND\nP0\nLD M8000\n"
    + "DIV D0 K3 D2\n" * 4000
    + "SRET\n",
    "closing flow.xc": lambda: "LD M8002\nSET S1\nLDI M8002\nRST S1\nSTL S1\n" + "OUT Y0\n" * 240000 + "STLE\n",
    "copies.st": lambda: program("WHILE TRUE DO a := b; END_WHILE", "a, b : ARRAY[1..2000000] OF INT;"),
    "long loop.tri": lambda: function("WHILE 1\n" + "A$ = STRUPR$(A$)\n" * 40000 + "ENDWHILE"),
}


@pytest.mark.slow
@pytest.mark.offline
@pytest.mark.parametrize("file", ENDLESS)
def test_no_scan_hides_from_the_watchdog(folder, file):
    (folder / file).write_text(ENDLESS[file]())
    (folder / "steps").write_text("scan 2\n")
    status, said = capped(folder, "rungctl", "test", file, "steps")
    assert status == 1 and "watchdog" in said, said


@contextlib.contextmanager
def client_of(plc):
    with socket.socket(socket.AF_UNIX) as client, client.makefile("rb") as replies:
        client.settimeout(PATIENCE_S)
        client.connect(str(plc.socket))
        yield client, replies


def request(**members):
    return json.dumps(members).encode() + b"\n"


@pytest.mark.parametrize(
    "make, refusal, statement",
    [
        (lambda: b" " * (21 * MIB), "limit of 20 MiB", "at most 20 MiB"),
        (lambda: b"[" + b"{}," * 6000000 + b"0]\n", "too many items", "262144 JSON items"),
        (lambda: request(command="get", addresses=["D0..D7999"] * 200000), "limit of 65536", "65536 values"),
        (lambda: request(command="step", scans=1000001), "0 to 1000000", "1,000,000 scans"),
        (lambda: request(command="load", source="LD X0\nOUT Y0\n" * 400000), "limit of 250000", "20 MiB"),
    ],
    ids=["line", "items", "values", "steps", "program"],
)
def test_the_daemon_refuses_excess_and_runs_on(rungd, make, refusal, statement):
    assert_stated("rungd-control.7", statement)
    plc = rungd(start=False).start(caps())
    with client_of(plc) as (client, replies):
        with contextlib.suppress(BrokenPipeError, ConnectionResetError):
            client.sendall(make())
        assert refusal in json.loads(replies.readline())["error"]
    plc.wait_scans()


def test_only_four_long_lines_are_under_way_at_once(rungd):
    assert_stated("rungd-control.7", "Four lines above 256 KiB")
    plc = rungd(start=False).start(caps())
    with contextlib.ExitStack() as stack:
        *admitted, (late, replies) = [stack.enter_context(client_of(plc)) for _ in range(5)]
        # Far more than a socket holds, so the daemon has read most of it.
        for client, _ in admitted:
            client.sendall(b" " * 4 * MIB)
        with contextlib.suppress(BrokenPipeError, ConnectionResetError):
            late.sendall(b" " * MIB)
        assert "too many large requests" in json.loads(replies.readline())["error"]
        for client, replies in admitted:
            client.sendall(request(command="status"))
            assert json.loads(replies.readline())["ok"]


def test_the_65th_client_closes_the_idlest(rungd):
    assert_stated("rungd-control.7", "at most 64 connections")
    plc = rungd(start=False).start(caps())
    with contextlib.ExitStack() as stack:
        clients = []
        for _ in range(65):
            client, replies = stack.enter_context(client_of(plc))
            client.sendall(request(command="status"))
            assert json.loads(replies.readline())["ok"]
            clients.append((client, replies))
        assert clients[0][1].readline() == b""
        for client, replies in clients[1:]:
            client.sendall(request(command="status"))
            assert json.loads(replies.readline())["ok"]


def test_a_flood_of_requests_does_not_flood_the_log(rungd):
    assert_stated("rungd.8", "250 lines in 10 seconds")
    plc = rungd(start=False).start(caps())
    with client_of(plc) as (client, replies):
        for sent in range(1, 100000):
            client.sendall(request(command="set", writes=[{"address": "D0", "values": [1]}]))
            assert json.loads(replies.readline())["ok"]
            if sent % 300 == 0 and "too many log lines" in plc.log():
                break
    assert plc.log().count(": set D0") < sent


@pytest.mark.parametrize(
    "action, most, line, statement",
    [
        (("screen", "--once"), 1000, "&{{D0}}\n", "at most 1000 strings"),
        (("recipe", "check"), 32768, "D{word}.{bit} = 1\n", "32,768 values"),
    ],
    ids=["screen", "recipe"],
)
def test_screens_and_recipes_may_reach_their_limits(rungd, folder, action, most, line, statement):
    assert_stated("rungd-screen.5", statement)
    plc = rungd()
    for count, status in ((most, 0), (most + 1, 2)):
        (folder / "file").write_text("".join(line.format(word=n // 16, bit=n % 16) for n in range(count)))
        found, said = capped(folder, "rungctl", "-s", plc.socket, *action, "file")
        assert found == status and (f"limit of {most}" in said) == bool(status), said


@pytest.mark.skipif(not (BUILD / "rungd-web").exists(), reason="needs rungd-web")
def test_one_address_gets_48_web_connections(rungd):
    assert_stated("rungd-web.8", "48 of them from one address")
    with serve(rungd()) as web, contextlib.ExitStack() as stack:
        *admitted, late = [stack.enter_context(contextlib.closing(web.connect())) for _ in range(49)]
        for connection in admitted:
            connection.request("GET", "/api/status")
            assert json.load(connection.getresponse())["mode"] == "run"
        with pytest.raises(ConnectionError):
            late.request("GET", "/api/status")
            late.getresponse()


@pytest.mark.slow
@pytest.mark.skipif(not (BUILD / "rungd-web").exists(), reason="needs rungd-web")
@pytest.mark.slow
def test_96_idle_web_connections_lock_others_out_only_until_they_are_closed(rungd):
    assert_stated("rungd-web.8", "96 connections")
    with serve(rungd()) as web, contextlib.ExitStack() as stack:
        idle = []
        for number in range(96):
            connection = stack.enter_context(contextlib.closing(web.connect()))
            connection.source_address = (f"127.0.0.{2 + number % 3}", 0)
            connection.request("GET", "/api/about")
            assert connection.getresponse().read()
            idle.append(connection.sock)
        with pytest.raises(ConnectionError):
            web.get("/api/about")
        assert [each.recv(1) for each in idle] == [b""] * 96

        def is_admitted():
            with contextlib.suppress(ConnectionError):
                return web.get("/api/status")["mode"] == "run"

        wait_until(is_admitted)


@test_mqtt.pytestmark
def test_a_flood_of_mqtt_writes_is_refused(rungd, folder):
    assert_stated("rungd-mqtt.8", "200 writes a second")
    with contextlib.ExitStack() as stack:
        plant = test_mqtt.Plant(folder, stack)
        plant.start_broker()
        plant.start_gateway(rungd(test_mqtt.PROGRAM))
        plant.expect("mode", "run")

        def is_refused():
            plant.publish("set/speed", "5", "-q", "0", "--repeat", "500")
            return any("limit of 200 a second" in result for result in plant.heard("result/speed"))

        wait_until(is_refused, "a refusal")
        plant.stop_gateway()


@pytest.mark.skipif(not (BUILD / "rungd-web").exists(), reason="needs rungd-web")
def test_an_overlong_url_or_header_is_refused(rungd):
    assert_stated("rungd-web.8", "32 KiB of URL and headers")
    with serve(rungd()) as web:
        assert web.request("GET", "/api/status?" + "a" * 8000, headers={"X-Filler": "a" * 8000}).status == 200
        for path, headers in ("/?" + "a" * 33000, {}), ("/", {"X-Filler": "a" * 33000}):
            # The server closes with bytes unread, so a reset may overtake its refusal.
            with contextlib.suppress(ConnectionError):
                assert web.request("GET", path, headers=headers).status in (414, 431)
        assert web.get("/api/status")["mode"] == "run"


@pytest.mark.parametrize(
    "action, most, statement",
    [(["log", "--count", "1"], 1000, "a log 1000 columns"), (["top", "--once"], 4096, "top has 4096 rows")],
    ids=["log", "top"],
)
def test_log_and_top_may_reach_their_limits(rungd, folder, action, most, statement):
    assert_stated("rungctl-tools.1", statement)
    line = ("rungctl", "-s", rungd().socket, *action)
    assert capped(folder, *line, f"D1..D{most}")[0] == 0
    status, said = capped(folder, *line, f"D0..D{most}")
    assert status == 2 and f"limit of {most}" in said, said
