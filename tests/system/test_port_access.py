"""What a port's hosts may write, the log of it, and Modbus maps of named values."""

import csv
import json
import struct
import threading

import pytest
from harness import free_port, run, rungctl, wait_until
from wires import connect, mbap, port_status

ADDRESS, VALUE = 2, 3
TYPES = """
TYPE Mode : (Idle, Fill, Drain); Percent : INT (0..100);
  Recipe : STRUCT speed : INT := 5; level : REAL := 1.5; used : BOOL; END_STRUCT;
END_TYPE
"""


def program(variables, body="", types=TYPES):
    return f"{types}PROGRAM main\nVAR\n{variables}\nEND_VAR\n{body}\nEND_PROGRAM\n"


def table(name, *entries):
    """Each entry is a start, an address and perhaps more keys."""
    groups = (f'{{ start = {start}; address = "{address}"; {"".join(more)} }}' for start, address, *more in entries)
    return f"{name} = (\n" + ",\n".join(groups) + " );"


def holding(*entries, more=""):
    return f"map = {{ {more} {table('holding', *entries)} }};"


class Host:
    """A Modbus TCP client. Each call gives the data of the reply, or the number of its exception."""

    def __init__(self, port):
        self.end = connect(port)

    def ask(self, message):
        self.end.send(mbap("01" + message.hex()))
        reply = self.end.read(struct.unpack(">4xH", self.end.read(6))[0])
        return reply[2] if reply[1] & 0x80 else reply[2:]

    def read(self, start, count, function=3):
        reply = self.ask(struct.pack(">BHH", function, start, count))
        return reply if isinstance(reply, int) else reply[1:]

    def write(self, start, form, *values):
        data = struct.pack(">" + form, *values)
        reply = self.ask(struct.pack(">BHHB", 16, start, len(data) // 2, len(data)) + data)
        return reply if isinstance(reply, int) else None


@pytest.fixture
def serve(rungd):
    hosts = []

    def create(source, keys, extension="st"):
        port = free_port()
        settings = f'ports = ( {{ protocol = "modbus-tcp"; listen = "127.0.0.1:{port}"; name = "hmi";\n{keys} }} );'
        plc = rungd(source, settings, extension)
        plc.port = port
        hosts.append(Host(port))
        return plc, hosts[-1]

    yield create
    for host in hosts:
        host.end.close()


def load(plc, source, status=0):
    changed = plc.folder / f"changed{plc.program.suffix}"
    changed.write_text(source)
    return plc.ctl("load", changed, status=status)


def test_the_set_point_is_written_and_the_run_hours_are_not(serve):
    keys = 'writable = [ { address = "setpoint"; min = 20; max = 250; }, "D200..D209" ];'
    plc, host = serve("TAG setpoint D100\nTAG hours D101\nINIT D100 50 999\n", keys, "xc")
    assert [host.write(100, "hh", 60, 0), host.write(100, "h", -1), host.write(100, "h", 60)] == [ADDRESS, VALUE, None]
    assert host.write(200, "6h", 1, 2, 0, 4, 5, 6) is None
    assert plc.get("D100..D101") == [60, 999]
    assert (port_status(plc)["writes"], port_status(plc)["denied"]) == (2, 2)
    wait_until(lambda: "and 1 more\n" in plc.log(), "the last write to be logged")
    lines = [line.split(": ", 3)[-1] for line in plc.log().splitlines() if "port hmi, peer 127.0.0.1:" in line]
    assert lines[0] == "refused a write to hours (D101): it is not listed as writable"
    assert lines[1] == "refused a write to setpoint (D100): -1 is not a value from 20 to 250"
    assert lines[2:] == [
        "set setpoint (D100) from 50 to 60",
        "set D200 from 0 to 1, D201 from 0 to 2, D203 from 0 to 4, D204 from 0 to 5 and 1 more",
    ]


@pytest.mark.parametrize("keys, lines", [("", 4), ("log_writes = false;", 0), ("read_only = true;", 4)])
def test_a_flood_of_writes_is_summed_up(serve, keys, lines):
    plc, host = serve("", keys, "xc")
    for value in range(1, 101):
        host.write(0, "h", value)
    plc.stop()
    logged = [line for line in plc.log().splitlines() if "port hmi, peer" in line]
    assert len(logged) == lines
    assert not lines or logged[-1].endswith("(the last of 97 like it that were held back)")


def test_commands_are_refused_unless_listed(rungd):
    place = f"127.0.0.1:{free_port()}"
    keys = 'writable = []; commands = [ "stop" ];'
    plc = rungd("", f'ports = ( {{ protocol = "ge"; listen = "{place}"; {keys} }} );', "ge")
    done = [rungctl("host", "-p", "ge", "-c", place, "-t", "30s", action).returncode for action in ("stop", "run")]
    assert (done, plc.status()["mode"]) == ([0, 1], "stop")
    wait_until(lambda: ": the command to stop\n" in plc.log() and "refused the command to run: " in plc.log())
    assert "no port serves Modbus" in plc.ctl("map", status=2)


def test_a_list_follows_its_tags_and_a_change_must_keep_them(serve):
    plc, host = serve("TAG setpoint D100\n", 'writable = [ { address = "setpoint"; max = 9; } ];', "xc")
    load(plc, "TAG setpoint D7\nTAG hours D100\n")
    assert [host.write(100, "h", 1), host.write(7, "h", 10), host.write(7, "h", 9)] == [ADDRESS, VALUE, None]
    assert "rungd.conf:4: writable: 'setpoint' is neither a tag" in load(plc, "TAG other D7\n", 1)
    assert host.write(7, "h", 8) is None and plc.get("setpoint") == [8]


def test_every_type_is_read_and_written(serve):
    values = [
        ("BOOL", "H", 1, 1),
        ("SINT", "h", -128, -128),
        ("USINT", "H", 255, 255),
        ("INT", "h", -2, -2),
        ("WORD", "H", 65535, 65535),
        ("DINT", "i", -70000, -70000),
        ("UDINT", "I", 4000000000, 4000000000),
        ("LINT", "q", -(2**62) - 1, -(2**62) - 1),
        ("ULINT", "Q", 2**64 - 1, str(2**64 - 1)),
        ("REAL", "f", 1.5, 1.5),
        ("LREAL", "d", 0.1, 0.1),
        ("TIME", "i", -1500, "T#-1s500ms"),
        ("TOD", "I", 3600500, "TOD#01:00:00.500"),
        ("DATE", "I", 86400, "D#1970-01-02"),
        ("DT", "I", 86401, "DT#1970-01-02-00:00:01"),
        ("CHAR", "H", 65, 65),
        ("Mode", "h", 2, "Drain"),
        ("Percent", "h", 100, 100),
        ("STRING[5]", "6s", b"abcde", "abcde"),
        ("WSTRING[2]", "4s", "\u20ac".encode("utf-16-be"), "\u20ac"),
    ]
    members = " ".join(f"v{n} : {row[0]};" for n, row in enumerate(values))
    plc, host = serve(
        program("all : Every;", types=f"{TYPES}TYPE Every : STRUCT {members} END_STRUCT; END_TYPE\n"),
        holding((10, "all")),
    )
    form, given = "".join(row[1] for row in values), [row[2] for row in values]
    assert host.write(10, form, *given) is None
    assert plc.get("all") == [row[3] for row in values]
    assert host.read(10, struct.calcsize(">" + form) // 2) == struct.pack(">" + form, *given)


@pytest.mark.parametrize(
    "kind, keys, form, bad",
    [
        ("BOOL", "", "H", 2),
        ("SINT", "", "h", 128),
        ("Percent", "", "h", 101),
        ("Mode", "", "h", 3),
        ("REAL", "", "f", float("nan")),
        ("LREAL", "", "d", float("inf")),
        ("TOD", "", "I", 86400000),
        ("DATE", "", "I", 1),
        ("STRING[3]", "", "4s", b"abcd"),
        ("INT", 'type = "u16";', "H", 32768),
        ("UINT", 'type = "f32";', "f", -1),
        ("ULINT", 'type = "i64";', "q", -1),
        ("REAL", 'type = "f64";', "d", 1e39),
        ("TIME", 'type = "i64";', "q", 2**62),
    ],
)
def test_what_the_type_cannot_hold_is_refused_with_its_neighbours(serve, kind, keys, form, bad):
    plc, host = serve(program(f"first : INT; x : {kind};"), holding((0, "first"), (1, "x", keys)))
    before = plc.get("first", "x")
    assert host.write(0, "h" + form, 1, bad) == VALUE
    assert plc.get("first", "x") == before


def test_word_order_conversions_arrays_and_gaps(serve):
    source = program(
        "a : DINT := 16#12345678; b : LINT := 16#0102030405060708; big : DINT := -70000; t : TIME := T#2s;"
        "r : REAL := 2.6; rows : ARRAY[1..2] OF Recipe; lamps : ARRAY[0..2] OF BOOL := [1, 0, 1]; w : WORD;"
    )
    registers = table(
        "holding",
        (0, "a"),
        (2, "b"),
        (6, "a", 'word_order = "high-first";'),
        (8, "big", 'type = "i16";'),
        (9, "r", 'type = "u16";'),
        (10, "t", 'type = "f32"; word_order = "high-first";'),
        (20, "rows", 'word_order = "high-first";'),
    )
    bits = table("coils", (1, "lamps"), (4, "w.15")) + table("inputs", (65534, "lamps[1..2]"))
    others = table("input_registers", (7, "rows[2].speed"))
    plc, host = serve(source, f'map = {{ word_order = "low-first"; gaps = "zero"; {registers} {bits} {others} }};')
    assert host.read(0, 13).hex(" ", 2) == "5678 1234 0708 0506 0304 0102 1234 5678 8000 0003 44fa 0000 0000"
    assert host.read(20, 8) == struct.pack(">hfHhfH", 5, 1.5, 0, 5, 1.5, 0)
    assert [host.read(0, 8, 1), host.read(65534, 2, 2), host.read(7, 1, 4)] == [b"\x0a", b"\x02", b"\x00\x05"]
    assert [host.read(13, 7), host.read(65535, 2, 2), host.read(0, 1, 4), host.write(19, "hh", 0, 0)] == [ADDRESS] * 4
    assert host.write(8, "hHf", -5, 7, 0.5) is None and host.ask(bytes.fromhex("0F 0002 0003 01 05"))
    assert plc.get("big", "r", "t", "lamps", "w") == [-5, 7, "T#500us", 1, 1, 0, 32768]


def test_conversions_use_all_64_bits(serve):
    source = program("big : LREAL := 1.0E17; huge : LREAL := -1.0E30; top : ULINT := 18446744073709551615; stamp : DT;")
    whole = 'type = "i64";'
    entries = (0, "big", whole), (4, "huge", whole), (8, "top", whole), (12, "stamp", 'type = "f64";')
    plc, host = serve(source, holding(*entries))
    assert host.read(0, 12) == struct.pack(">3q", 10**17, -(2**63), 2**63 - 1)
    assert [host.write(12, "d", 1800000000), host.write(12, "d", 1e10)] == [None, VALUE]
    assert plc.get("stamp") == ["DT#2027-01-15-08:00:00"]


def test_half_a_value_and_a_constant_are_not_written(serve):
    source = program("n : INT; total : DINT := 7; text : STRING[8] := 'previous'; END_VAR VAR CONSTANT k : INT := 3;")
    plc, host = serve(source, holding((0, "n"), (1, "total"), (3, "k"), (4, "text")))
    halves = [host.write(0, "hh", 1, 1), host.write(2, "h", 1), host.ask(bytes.fromhex("16 0002 0000 0001"))]
    assert halves + [host.write(3, "h", 3), host.write(5, "2s", b"xy"), host.read(7, 2)] == [ADDRESS] * 6
    assert host.read(2, 6) == b"\x00\x07\x00\x03previous" and plc.get("n") == [0]
    assert host.write(4, "4s", b"new") is None and host.read(4, 4) == b"new\0\0\0\0\0"
    wait_until(lambda: ": set text to another text\n" in plc.log(), "the last write to be logged")
    assert "refused a write to total: a value of the map must be written whole" in plc.log()


def test_a_list_holds_for_mapped_variables(serve):
    keys = holding((0, "recipe"), (4, "delay"), (6, "flags"), (7, "name")) + (
        'writable = [ { address = "recipe.level"; min = 0; max = 2.5; }, "recipe.used", "flags.9",'
        '{ address = "delay"; min = "500ms"; max = 2; } ];'
    )
    plc, host = serve(program("recipe : Recipe; delay : TIME; flags : WORD; name : STRING[2];"), keys)
    assert [host.write(0, "h", 5), host.write(6, "H", 513), host.write(7, "2s", b"")] == [ADDRESS] * 3
    assert [host.write(1, "fH", 2.6, 1), host.write(4, "i", 499), host.write(4, "i", 2001)] == [VALUE] * 3
    assert plc.get("recipe", "delay") == [5, 1.5, 0, "T#0s"]
    assert host.write(1, "fHiH", 2.5, 1, 500, 512) is None
    assert plc.get("recipe", "delay", "flags") == [5, 2.5, 1, "T#500ms", 512]
    rows = {row["name"]: row for row in csv.DictReader(plc.ctl("map").splitlines())}
    assert [row["writable"] for row in rows.values()] == ["no", "yes", "yes", "yes", "partly", "no"]
    assert [rows["delay"][key] for key in ("start", "count", "type", "unit", "word_order", "min", "max")] == (
        "4 2 i32 ms high-first 500 2000".split()
    )


def test_a_range_of_locations_has_the_types_of_its_variables(serve):
    source = program("trim AT %MW1 : INT := -5; speed AT %MW2 : INT := 9; level AT %MD0 : REAL := 1.5;")
    keys = 'writable = [ { address = "%MW2..%MW3"; min = 1; }, { address = "%MD0..%MD1"; max = 100; } ];'
    plc, host = serve(source, keys)
    assert [host.write(1026, "h", -1), host.write(1027, "h", -1)] == [VALUE, None]
    assert plc.get("speed", "%MW3") == [9, 65535]
    plc, host = serve(source, keys + holding((0, "%MW0..%MW2", 'type = "i16";'), (3, "%MD0..%MD1", 'type = "f32";')))
    assert host.read(0, 5) == struct.pack(">3hf", 0, -5, 9, 1.5)
    assert [host.write(3, "f", 100.5), host.write(3, "f", 99.5)] == [VALUE, None]
    assert plc.get("level") == [99.5]


@pytest.mark.parametrize(
    "extension, word, bit",
    [
        ("xc", "D10", "M3"),
        ("ge", "R10", "C3"),
        ("984", "40110", "00003"),
        ("idec", "D10", "M3"),
        ("tri", "DM[10]", "Out3"),
    ],
)
def test_every_family_maps_tags_and_addresses_stay_put(serve, extension, word, bit):
    keys = f'map = {{ {table("holding", (0, "total.i32"), (2, "lamp"))} {table("coils", (9, "lamp"))} }};'
    plc, host = serve(f'TAG total {word} "=Sum"\nTAG lamp {bit}\n', keys, extension)
    assert host.write(0, "iH", -70000, 1) is None
    assert plc.get("total.i32", "lamp") == [-70000, 1] and host.read(9, 1, 1) == b"\x01"
    assert [row["name"] for row in json.loads(plc.ctl("--json", "map", "hmi"))] == ["lamp", "total.i32", "lamp"]
    assert ',"\'=Sum"\n' in plc.ctl("map")
    moved = word.replace("10", "20")
    load(plc, f"TAG total {moved}\nTAG lamp {bit}\n")
    assert host.write(0, "i", 123456) is None and plc.get(f"{moved}.i32") == [123456]


def test_the_texts_and_integers_of_tri(serve):
    plc, host = serve("", holding((0, "A$", "length = 4;"), (2, "B$", "length = 2;"), (3, "A")), "tri")
    assert host.write(0, "4s2si", b"abc", b"de", -70000) is None
    assert plc.get("A$", "B$", "A") == ["abc", "de", -70000] and host.read(1, 2) == b"c\0de"


def test_a_change_may_not_move_what_hosts_see(serve):
    variables = "recipe : Recipe; n : INT; fixed : INT; text : STRING[4];"
    keys = holding((0, "recipe"), (5, "n"), (10, "fixed", 'type = "i32";'), (20, "text"))
    plc, host = serve(program(variables), keys)
    for old, new, complaint in [
        ("n : INT", "m : INT", "rungd.conf:6: map: "),
        ("n : INT", "n : REAL", "rungd.conf:6: map: n at holding 5 would change from i16 to f32"),
        ("speed : INT", "added : INT; speed : INT", "holding 0 would show recipe.added in place of recipe.speed"),
        (" used : BOOL;", "", "recipe.used would be gone from holding 3"),
        ("used : BOOL;", "used : BOOL; more : DINT;", "n overlaps recipe.more of line 5, at holding 5"),
        ("STRING[4]", "STRING[6]", "would take 3 registers, not 2"),
    ]:
        assert complaint in load(plc, program(variables).replace(old, new), 1)
    assert host.write(5, "h", 9) is None and plc.status()["mode"] == "run"
    grown = program("pad : ARRAY[0..99] OF LINT;" + variables).replace("used : BOOL;", "used : BOOL; more : INT := 4;")
    load(plc, grown.replace("fixed : INT", "fixed : LREAL"))
    assert host.read(0, 6) == struct.pack(">hfHhh", 5, 1.5, 0, 4, 9)


def test_values_are_whole_while_the_program_runs_and_changes(serve):
    def source(pad):
        body = "n := n + 16#0001000100010001; IF given / 65536 <> given MOD 65536 THEN torn := TRUE; END_IF;"
        return program(f"pad : ARRAY[0..{pad}] OF LINT; n : ULINT; given : UDINT; torn : BOOL;", body)

    plc, host = serve(source(0), holding((0, "n"), (4, "given")) + 'writable = [ { address = "given"; min = 1; } ];')
    loaded = []
    changer = threading.Thread(target=lambda: loaded.extend(load(plc, source(50 * n)) for n in range(1, 7)))
    changer.start()
    while changer.is_alive():
        words = struct.unpack(">4H", host.read(0, 4))
        assert len(set(words)) == 1 and host.write(4, "HH", words[0] | 1, words[0] | 1) is None
    assert len(loaded) == 6 and plc.get("torn") == [0]


def test_a_loaded_program_that_the_config_no_longer_fits_leaves_the_port_shut(serve):
    plc, _ = serve(program("a : INT; b : INT;"), holding((0, "a")))
    load(plc, program("c : INT; a : INT := 4;"))
    plc.stop()
    with Host(plc.start().port).end as end:
        end.talk(mbap("01 03 0000 0001"), mbap("01 03 02 0004"))
    plc.stop()
    plc.config.write_text(plc.config.read_text().replace('"a"', '"b"'))
    with Host(plc.start().port).end as end:
        end.talk(mbap("01 06 0000 0001"), mbap("01 86 02"))
        plc.ctl("reload")
        end.talk(mbap("01 06 0000 0001"), mbap("01 06 0000 0001"))
    assert plc.get("b") == [1]


def test_the_familys_map_and_a_long_one_are_printed(serve):
    plc, _ = serve("", 'writable = [ "D5" ];', "xc")
    assert '\n"hmi","holding",0,8000,"D0..D7999","D0..D7999","i16",,,"partly",,,\n' in plc.ctl("map")
    assert "there is no port 'other'" in plc.ctl("map", "other", status=2)
    plc, _ = serve(program("a : ARRAY[0..8999] OF INT;"), holding((0, "a")))
    assert [row["name"] for row in csv.DictReader(plc.ctl("map").splitlines())] == [f"a[{n}]" for n in range(9000)]


@pytest.mark.offline
@pytest.mark.parametrize(
    "keys, line, complaint",
    [
        ('writable = [ "n",\n{ address = "nothing"; } ];', 3, "writable: "),
        ('writable = [ "k" ];', 2, "is a constant"),
        ("writable = [ 5 ];", 2, "an address in quotes"),
        ('writable = "n";', 2, "must be a list"),
        ('writable = [ { address = "n"; min = 2; max = 1; } ];', 2, "must not be above"),
        ('writable = [ { address = "n"; min = "low"; } ];', 2, "must be a number"),
        ('writable = [ { address = "text"; max = 1; } ];', 2, "takes no limits"),
        ('writable = [ "huge" ];', 2, "limit of 65536"),
        ("writable = []; read_only = true;", 2, "either 'read_only' or 'writable'"),
        ('commands = [ "run" ];', 2, "needs a 'writable' list"),
        ('writable = []; commands = [ "clear" ];', 2, "is none of run, stop, clock"),
        (holding((0, "total"), (5, "n"), (1, "n")), 5, "n overlaps total of line 3, at holding 1"),
        (holding((65535, "total")), 3, "past the last address"),
        (holding((0, "huge")), 3, "past the last address"),
        (holding((0, "text", 'type = "i16";')), 3, "'type' is for numbers"),
        (holding((0, "n", "length = 4;")), 3, "'length' is for text"),
        ("map = {" + table("coils", (0, "n")) + "};", 3, "n is not a bit"),
        ("map = { holdings = (); };", 2, "the nearest valid one here is 'holding'"),
        ('map = { holding = ( { address = "n"; } ); };', 2, "'start' is missing"),
        ('}, { protocol = "ge"; listen = "127.0.0.1:2"; map = {};', 2, "is for Modbus"),
    ],
    ids=lambda value: str(value)[:40],
)
def test_mistakes_are_refused_with_their_line(folder, keys, line, complaint):
    variables = "n : INT; total : DINT; text : STRING; huge : ARRAY[0..65536] OF INT; END_VAR VAR CONSTANT k : INT;"
    (folder / "main.st").write_text(program(variables))
    config = folder / "rungd.conf"
    port = f'protocol = "modbus-tcp"; listen = "127.0.0.1:1";\n{keys}'
    config.write_text(f'program = "main.st"; ports = ( {{ {port} }} );')
    done = run("rungd", "--check", "-c", config)
    assert done.returncode == 2 and f"rungd.conf:{line}: " in done.stderr and complaint in done.stderr, done.stderr


def test_a_set_keeps_to_its_limits_as_stored(rungd):
    plc = rungd("")
    reply = plc.ask("set", writes=[{"address": "D0", "values": [5, 65535], "min": 0, "max": 70000}])
    assert reply["out_of_range"] and reply["error"] == "D0: the value must be a number from 0 to 70000"
    assert "must be numbers" in plc.ask("set", writes=[{"address": "D0", "values": [5], "min": "0"}])["error"]
    assert plc.get("D0") == [0] and plc.ask("set", writes=[{"address": "D0", "values": [5], "min": 5}])["ok"]
