"""What an OPC UA client browses, reads, monitors and writes."""

import asyncio
import datetime
import math
import pathlib
import signal
import socket

import pytest
from harness import free_port, wait_until
from opcua import OPEN, gateway_fixture, summary, ua  # noqa: F401
from test_recording import BLINKERS

PLANT = """TYPE
  phase : (idle, filling := 5, done := 9);
  belt : STRUCT speed : REAL := 1.5; (* m/s *) lanes : ARRAY[1..2] OF BOOL; END_STRUCT;
END_TYPE
PROGRAM main
VAR
  level : REAL := 0.1; (* Füllstand in m³ *)
  n, twin : DINT;
  tiny : SINT := -3; word_ : WORD := 16#FFFE; big : ULINT := 18446744073709551615; wide : LREAL := 0.30000000000000004;
  state : phase := filling; states : ARRAY[0..1] OF phase; side : (left, right);
  note : STRING(8) := 'süß'; wnote : WSTRING := "温度"; essay : STRING(300);
  pause : TIME := T#1.5s; day : DATE := D#2024-02-29; bell : TOD := TOD#06:30:00;
  stamp : DT := DT#2024-02-29-06:30:00.5;
  share : INT(0..100); xs : ARRAY[-1..2] OF INT := [1, 2, 3, 4]; grid : ARRAY[1..2, 1..3] OF INT := [1, 2, 3, 4, 5, 6];
  belts : ARRAY[1..2] OF belt; long : ARRAY[0..1999] OF BYTE; delay : TON; lamp AT %QX0.0 : BOOL; p : REF_TO DINT;
  gain AT %MW4 : INT;
END_VAR
VAR CONSTANT most : INT := 7; END_VAR
n := n + 1; twin := n;
END_PROGRAM
"""
UTC = datetime.UTC
STOPPABLE = 'period = "2ms"; watchdog = "10s";'  # SIGSTOP can come in the middle of a scan


def program(declarations, types=""):
    return f"{types}\nPROGRAM main\nVAR {declarations} END_VAR\n;\nEND_PROGRAM\n"


def change(plc, session, source):
    plc.ctl("load", write(plc, source))
    session.wait_for("Controller.ProgramHash", plc.status()["program"]["hash"])


def write(plc, source):
    path = plc.folder / f"next{plc.program.suffix}"
    path.write_text(source)
    return path


def test_types_and_values(rungd, gateway):
    plc = rungd(PLANT, extension="st")
    session = gateway(plc).connect()
    for name, kind, value in [
        ("level", "Float", pytest.approx(0.1)),
        ("tiny", "SByte", -3),
        ("word_", "UInt16", 0xFFFE),
        ("big", "UInt64", 2**64 - 1),
        ("wide", "Double", 0.30000000000000004),
        ("state", "phase", 5),
        ("states", "phase", [0, 0]),
        ("side", "main.side", 0),
        ("note", "String", "süß"),
        ("wnote", "String", "温度"),
        ("pause", "Duration", 1500),
        ("bell", "Duration", 6.5 * 3600e3),
        ("day", "DateTime", datetime.datetime(2024, 2, 29, tzinfo=UTC)),
        ("stamp", "DateTime", datetime.datetime(2024, 2, 29, 6, 30, 0, 500000, tzinfo=UTC)),
        ("xs", "Int16", [1, 2, 3, 4]),
        ("xs[-1]", "Int16", 1),
        ("grid", "Int16", [[1, 2, 3], [4, 5, 6]]),
        ("grid[2,1]", "Int16", 4),
        ("belts[2].speed", "Float", 1.5),
        ("belts[2].lanes", "Boolean", [False, False]),
        ("lamp", "Boolean", False),
        ("most", "Int16", 7),
    ]:
        data_type = session.client.get_node(session.node(f"main.{name}").read_data_type())
        assert (name, data_type.read_browse_name().Name, *session.read(f"main.{name}")) == (name, kind, value, "Good")
    enumerators = session.node("type.phase").get_child("EnumValues").read_value()
    assert [(item.Value, item.DisplayName.Text) for item in enumerators] == [(0, "idle"), (5, "filling"), (9, "done")]
    assert session.read("main.xs", "1:9") == ([2, 3, 4], "Good")
    assert session.read("main.xs", "4") == (None, "BadIndexRangeNoData")
    assert session.read("main.grid", "1,0:1") == ([[4, 5]], "Good")
    assert session.read("main.n", "1")[1].startswith("BadIndexRange")


def test_the_tree(rungd, gateway):
    plc = rungd(PLANT, extension="st")
    session = gateway(plc, OPEN + 'hidden = [ "MAIN.w*", "main.belts[1]", "main.tin" ];').connect()
    assert {"Program", "Controller"} <= {
        node.read_browse_name().Name for node in session.client.nodes.objects.get_children()
    }
    assert session.children("Program") == ["main"]
    assert "'main.tin' hides nothing" in session.read("Controller.Trouble")[0]
    members = set(session.children("main"))
    assert {"level", "tiny", "lamp", "delay"} <= members and not {"p", "wide", "word_"} & members
    assert session.children("main.belts") == ["belts[2]"]
    assert session.children("main.belts[2]") == ["speed", "lanes"]
    assert session.node("main.belts[2]").read_type_definition() == session.node("type.belt").nodeid
    assert set(session.children("main.delay")) == {"IN", "PT", "Q", "ET"}
    assert session.children("main.xs") == ["xs[-1]", "xs[0]", "xs[1]", "xs[2]"]
    assert session.children("main.long") == [] and len(session.read("main.long")[0]) == 2000
    assert session.node("main.grid").read_array_dimensions() == [2, 3]
    assert session.node("main.level").read_description().Text == "Füllstand in m³"
    assert session.node("main.belts[2].speed").read_description().Text == "m/s"


@pytest.mark.parametrize("extension", BLINKERS)
def test_every_family(rungd, gateway, extension):
    plc, prefix = rungd(BLINKERS[extension], extension=extension), "main." * (extension == "st")
    session = gateway(plc, OPEN + 'writable = [ "go" ];').connect()
    assert session.children(prefix[:-1] or "Program") == ["go", "blink"]
    assert session.write(prefix + "blink", True, "Boolean") == "BadNotWritable"
    assert session.write(prefix + "go", True, "Boolean") == "Good"
    session.wait_for(prefix + "blink", True)
    session.wait_for(prefix + "blink", False)


def test_addresses_without_tags_and_names_that_are_not_ascii(rungd, gateway):
    plc = rungd('TAG 温度 D10.f32 "炉温"\nTAG Größe D0\nLD M8000\nMOV K-2 D1\n')
    running = gateway(plc, OPEN + 'addresses = [ "D0..D1", "D1.u16", "nothing" ]; writable = [ "D10.f32", "M5" ];')
    session = running.connect()
    assert set(session.children("Program")) == {"温度", "Größe", "D0", "D1", "D1.u16", "D10.f32", "M5"}
    assert session.node("温度").read_description().Text == "炉温"
    assert [session.read(name)[0] for name in ("D1", "D1.u16")] == [-2, 65534]
    assert session.write("温度", 21.5, "Float") == "Good" and plc.get("D10.f32") == [21.5]
    assert "'nothing' is left out" in session.read("Controller.Trouble")[0] and "'nothing'" in running.log()


def test_a_read_is_of_one_scan_and_has_its_time(rungd, gateway):
    plc = rungd(PLANT, extension="st")
    session = gateway(plc).connect()
    for _ in range(20):
        values = [summary(data) for data in session.data(*["main.n", "main.twin"] * 200)]
        assert values == values[:1] * 400
    before = datetime.datetime.now(UTC)
    plc.wait_scans()
    plc.ctl("step", 1)
    session.wait_for("main.n", plc.get("n")[0])
    fresh, steady = session.data("main.n", "main.level")
    assert steady.SourceTimestamp < before < fresh.SourceTimestamp <= fresh.ServerTimestamp
    assert session.data("main.n")[0].SourceTimestamp == fresh.SourceTimestamp


def test_forces_lost_devices_and_cut_texts(rungd, gateway):
    port = free_port()
    device = rungd("", f'ports = ( {{ protocol = "modbus-tcp"; listen = "127.0.0.1:{port}"; }} );')
    device.set("D0", 12)
    place = f'connect = "127.0.0.1:{port}"; table = "holding"; start = 0; count = 1; direction = "input";'
    source = program(f"far : ARRAY[0..1] OF INT; essay : STRING(300) := '{'x' * 280}';")
    plc = rungd(source, f'io = ( {{ address = "far[1]"; driver = "modbus"; {place} }} );', "st")
    session = gateway(plc).connect()
    monitor = session.monitor("main.far", "main.far[1]")
    monitor.wait_for("main.far", [0, 12])
    plc.ctl("force", "far[0]", 3)
    monitor.wait_for("main.far", [3, 12], "GoodLocalOverride")
    device.stop()
    monitor.wait_for("main.far[1]", None, "BadDeviceFailure")
    monitor.wait_for("main.far", None, "BadDeviceFailure")
    assert session.read("main.far", "0") == ([3], "GoodLocalOverride")
    session.wait_for("Controller.LostDevices", 1)
    session.wait_for("Controller.Forces", 1)
    late = session.monitor()
    session.client.tloop.post(late.subscription.aio_obj.deadband_monitor(session.node("main.far[1]").aio_obj, 2.0))
    device.start()
    late.wait_for("main.far[1]", device.get("D0")[0])
    assert session.read("main.essay") == ("x" * 255, "Uncertain")


def test_the_controller(rungd, gateway):
    plc = rungd("PROGRAM main\nVAR go : BOOL; END_VAR\nWHILE go DO ; END_WHILE;\nEND_PROGRAM\n", extension="st")
    session = gateway(plc).connect()
    figures = {name: session.read(f"Controller.{name}") for name in session.children("Controller")}
    assert {status for _, status in figures.values()} == {"Good"}
    expected = {"Connected": True, "Trouble": "", "Mode": "run", "Running": True, "Fault": "", "Period": 2000}
    assert {name: figures[name][0] for name in expected} == expected
    wait_until(
        lambda: session.read("Controller.Scans")[0] > figures["Scans"][0] and session.read("Controller.ScanTime")[0]
    )
    plc.set("go", 1)
    session.wait_for("Controller.Mode", "fault")
    fault = plc.status()["fault"]
    assert [session.read(f"Controller.{name}")[0] for name in ("Running", "Fault", "FaultLine")] == [
        False,
        fault["cause"],
        fault["line"],
    ]


def test_monitored_items_outlast_program_changes(rungd, gateway):
    first = program("a : INT := 1; b : INT := 2; gone : INT := 3; s : kind;", "TYPE kind : (x, y); END_TYPE")
    plc = rungd(first, extension="st")
    session = gateway(plc, OPEN + 'writable = [ "s", "b" ];').connect()
    monitor = session.monitor("main.a", "main.b", "main.gone")
    monitor.wait_for("main.gone", 3)
    change(
        plc,
        session,
        program("new : LINT; b : REAL; (* now real *) a : INT; s : kind;", "TYPE kind : (x, y, z); END_TYPE"),
    )
    monitor.wait_for("main.gone", None, "BadNodeIdUnknown")
    assert session.node("main.b").read_description().Text == "now real"
    assert (session.write("main.b", 2.5, "Float"), session.write("main.s", 2, "Int32")) == ("Good", "Good")
    monitor.wait_for("main.b", 2.5)
    assert len(session.node("type.kind").get_child("EnumValues").read_value()) == 3
    assert set(session.children("main")) == {"new", "a", "b", "s"}
    change(plc, session, first)
    monitor.wait_for("main.gone", 3)
    assert [summary(data) for data in monitor.told["main.a"]] == [(1, "Good")]


def test_an_absent_daemon(rungd, gateway):
    plc = rungd("TAG n D0\n", scan=STOPPABLE)
    running = gateway(plc, OPEN + 'writable = [ "n" ];')
    session = running.connect()
    monitor = session.monitor("n", "Controller.Connected", "Controller.Mode")
    monitor.wait_for("n", 0)
    hang, go_on = (lambda number=number: plc.process.send_signal(number) for number in (signal.SIGSTOP, signal.SIGCONT))
    for leave, come_back in (plc.kill, plc.start), (hang, go_on):
        leave()
        try:
            monitor.wait_for("n", None, "BadNoCommunication")
            monitor.wait_for("Controller.Mode", None, "BadNoCommunication")
            monitor.wait_for("Controller.Connected", False)
            assert session.write("n", 9, "Int16") == "BadNoCommunication"
            assert session.read("Controller.Trouble")[0]
        finally:
            come_back()
        monitor.wait_for("n", 0)
        monitor.wait_for("Controller.Mode", "run")
    plc.stop()
    running.stop()
    monitor = running.start().connect().monitor("n")
    monitor.wait_for("n", None, "BadNoCommunication")
    plc.start().set("n", 4)
    monitor.wait_for("n", 4)


def test_a_write_to_a_daemon_that_hangs_is_not_carried_out_later(rungd, gateway):
    plc = rungd("TAG n D0\n", scan=STOPPABLE)
    session = gateway(plc, OPEN + 'writable = [ "n" ];').connect()
    plc.process.send_signal(signal.SIGSTOP)
    try:
        wait_until(lambda: "T (stopped)" in pathlib.Path(f"/proc/{plc.pid}/status").read_text())
        assert session.write("n", 9, "Int16") in ("BadTimeout", "BadNoCommunication")
    finally:
        plc.process.send_signal(signal.SIGCONT)
    session.wait_for("Controller.Connected", True)
    wait_until(lambda: session.read("n")[1] == "Good")
    assert plc.get("n") == [0]


def test_a_client_that_stops_reading_is_dropped(rungd, gateway):
    running = gateway(rungd(program("xs : ARRAY[0..59999] OF LINT;"), extension="st"))
    deaf, other = running.connect(), running.connect()

    async def ask_and_stop_reading():
        transport = deaf.client.aio_obj.uaclient.protocol.transport
        transport.get_extra_info("socket").setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
        transport.pause_reading()
        return transport, asyncio.gather(
            *(deaf.node("main.xs").aio_obj.read_value() for _ in range(60)), return_exceptions=True
        )

    transport, _ = deaf.client.tloop.post(ask_and_stop_reading())
    wait_until(lambda: "Connection timed out" in running.log(), "the client to be dropped")
    deaf.client.tloop.loop.call_soon_threadsafe(transport.abort)
    assert other.read("main.xs", "0") == ([0], "Good")


def test_writes(rungd, gateway):
    plc = rungd(PLANT, extension="st")
    limited = '{ address = "level"; min = 0.1; max = 9.9; }, { address = "pause"; max = "2s"; }'
    limited += ', { address = "xs"; min = -5; }'
    free = '"tiny", "big", "wide", "state", "note", "wnote", "day", "bell", "stamp", "share", "grid", "most"'
    running = gateway(
        plc, f'{OPEN} writable = ( {limited}, {free}, "belts[2]", "long[5..6]", "%MW3..%MW4", "word_.0" );'
    )
    session = running.connect()
    noon = datetime.datetime(2030, 1, 2, 12, tzinfo=UTC)
    for name, kind, good, *bad in [
        ("level", "Float", 0.5, 0.09, 10, math.nan, math.inf),
        ("pause", "Double", 0.25, 2000.001, math.nan, -1e300),
        ("tiny", "SByte", -128),
        ("big", "UInt64", 2**63 + 1),
        ("wide", "Double", 1 / 3, math.nan),
        ("state", "Int32", 9, 1, -1),
        ("note", "String", "'$N' ü", "123456789", "a\0b"),
        ("wnote", "String", "😀 压力"),
        ("note", "String", ""),
        ("day", "DateTime", noon.replace(hour=0), noon),
        ("stamp", "DateTime", noon, noon.replace(year=9000)),
        ("bell", "Double", 1000.5, -1, 86400e3),
        ("share", "Int16", 100, 101),
        ("xs", "Int16", [-5, 0, 7, 8], [9, 9, 9, -6]),
        ("xs[2]", "Int16", 30, -6),
        ("grid", "Int16", [[6, 5, 4], [3, 2, 1]]),
        ("belts[2].lanes", "Boolean", [False, True]),
        ("gain", "Int16", -4),
        ("word_.0", "Boolean", True),
    ]:
        name = f"main.{name}"
        assert (name, session.write(name, good, kind), session.read(name)) == (name, "Good", (good, "Good"))
        for value in bad:
            assert (value, session.write(name, value, kind), session.read(name)[0]) == (value, "BadOutOfRange", good)
    assert session.write("main.grid", [[8], [9]], "Int16", "0:1,2") == "Good" and plc.get("grid") == [6, 5, 8, 3, 2, 9]
    assert session.write("main.long", [1, 2], "Byte", "5:6") == "Good" and plc.get("long[4..7]") == [0, 1, 2, 0]
    assert session.write("main.long", [7, 7], "Byte", "6:7") == "BadNotWritable" and plc.get("long[6]") == [2]
    assert session.write("main.xs", [1], "Int16", "0:1") == "BadIndexRangeInvalid"
    assert session.write("main.xs", [1, 1], "Int16", "3:4") == "BadIndexRangeNoData"
    for name, value, kind in (
        ("level", 1, "Double"),
        ("level", None, "Null"),
        ("xs", [1], "Int16"),
        ("tiny", [1], "SByte"),
    ):
        assert session.write(f"main.{name}", value, kind) == "BadTypeMismatch"
    for name, kind in ("n", "Int32"), ("most", "Int16"), ("belts[1].speed", "Float"), ("word_", "UInt16"):
        assert session.write(f"main.{name}", 1, kind) == "BadNotWritable"
    plc.ctl("force", "level", 1)
    assert session.write("main.level", 2, "Float") == "BadInvalidState"
    assert "anonymous at 127.0.0.1" in running.log() and "wrote main.level 0.5" in running.log()
    assert "from 0.1 to 9.9" in running.log()


def test_limits_hold_under_every_name(rungd, gateway):
    plc = rungd("TAG level D2.f32\nTAG count D0\n")
    limited = '{ address = "level"; max = 5; }, { address = "D0"; min = 1; }, { address = "count"; max = 3; }'
    session = gateway(plc, f'{OPEN} writable = ( "D0..D4", {limited} );').connect()
    outcomes = [session.write(name, n, "Int16") for name in ("D0", "count") for n in (0, 2, 4)]
    assert outcomes == ["BadOutOfRange", "Good", "BadOutOfRange"] * 2
    outcomes = [session.write(f"D{n}", 1, "Int16") for n in (1, 2, 3, 4)]
    assert outcomes == ["Good", "BadNotWritable", "BadNotWritable", "Good"]
    assert session.write("level", 5, "Float") == "Good"


def test_limits_that_overlap_leave_neither_writable(rungd, gateway):
    limited = '{ address = "D0.f32"; max = 5; }, { address = "D1"; max = 5; }'
    running = gateway(rungd(""), f"{OPEN} writable = ( {limited} );")
    session = running.connect()
    assert (session.write("D0.f32", 1, "Float"), session.write("D1", 1, "Int16")) == ("BadNotWritable",) * 2
    assert "D1 is not writable: it overlaps D0.f32" in running.log()


def test_the_list_is_looked_up_in_each_program(rungd, gateway):
    plc = rungd("TAG speed D0\n")
    session = gateway(plc, OPEN + 'writable = [ "D0" ];').connect()
    assert session.write("speed", 1, "Int16") == "Good"
    plc.ctl("load", write(plc, "TAG speed D1\n"))
    while (outcome := session.write("speed", 2, "Int16")) != "BadNotWritable":
        assert outcome == "BadResourceUnavailable"
    assert plc.get("D0..D1") == [1, 0]


def test_limits(rungd, gateway):
    plc = rungd(program("huge : ARRAY[0..69999] OF BYTE; xs : ARRAY[0..9] OF INT; last : INT := 8;"), extension="st")
    running = gateway(plc, OPEN + 'writable = [ "last" ];')
    session = running.connect()
    assert session.children("main") == ["xs", "last"] and session.read("main.last") == (8, "Good")
    assert "main.huge is left out" in session.read("Controller.Trouble")[0]
    with pytest.raises(ua.uaerrors.BadTooManyOperations):
        session.ask("write", ua.WriteParameters([session.item("main.last", 1, "Int16")] * 1001))
    # These are refused before the daemon is asked, so even a slow machine passes the rate.
    flood = ua.WriteParameters([session.item("main.last", None, "Null")] * 1000)
    wait_until(lambda: "BadTooManyOperations" in {status.name for status in session.ask("write", flood)})
