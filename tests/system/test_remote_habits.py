"""Remote I/O, a program's instructions and rungctl host against devices with the bad habits of real ones."""

import itertools
import struct
import time

import pytest
from devices import WRITES, Device, io
from harness import run, rungctl, wait_until
from wires import ports, rtu

PATIENT = 'period = "10ms"; timeout = "10s";'
HASTY = 'period = "10ms"; timeout = "50ms";'
FIRST, SECOND = 'address = "ID0"; table = "holding"; health = "M0";', 'address = "ID1"; table = "holding"; start = 100;'
COIL = 'address = "Y100"; table = "coils"; health = "M1";'
OUTPUT = 'address = "QD0"; table = "holding"; start = 50; health = "M2";'
DRIVES = "LD M8000\nOUT Y100\nMOV K500 QD0\n"


def station(daemon, index=0):
    return daemon.status()["io"][index]


def wait_for_error(daemon, text):
    wait_until(lambda: text in (station(daemon)["error"] or ""), f"an error with {text!r}")


def host(device, *arguments):
    place = "-d" if device.pty else "-c", device.place
    return rungctl("host", "-p", f"modbus-{device.framing}", *place, *arguments)


def echo_only(device, request):
    device.send(request.frame)


def echo_first(device, request):
    device.send(request.frame)
    device.answer(request)


@pytest.mark.parametrize("framing", ["rtu", "ascii"])
def test_an_echo_is_no_answer(rungd, framing):
    with Device(framing, echo_only, serial=True) as device:
        daemon = rungd(DRIVES, io(f"{device.keys} {HASTY} echo = true;", COIL))
        device.wait_for_requests(2)
        assert daemon.get("M1") == [0] and "no reply" in station(daemon)["error"]
        device.habit = echo_first
        wait_until(lambda: daemon.get("M1") == [1] and device.coils[0], "the coil")
        daemon.stop()
        device.habit = echo_only
        assert host(device, "--echo", "-t", "20ms", "set", "00001", 1).returncode == 3


def test_an_undeclared_echo_gets_a_hint_and_is_then_skipped(rungd):
    with Device("rtu", echo_only, serial=True) as device:
        daemon = rungd(DRIVES, io(f"{device.keys} {HASTY}", FIRST, COIL))
        wait_for_error(daemon, "needs the 'echo' setting")
        assert "add echo = true" in daemon.log() and daemon.get("M0", "M1") == [0, 0]
        device.registers[0], device.habit = 7, echo_first
        wait_until(lambda: daemon.get("ID0", "M0", "M1") == [7, 1, 1], "the station")
        daemon.stop()
        device.habit = echo_only
        assert "hears itself" in host(device, "-n", "1", "get", "40001").stderr


@pytest.mark.parametrize("ahead", [b"\0", rtu("02 03 02 0BAD"), rtu("09 03 08" + rtu("01 03 04 0BAD").hex() + "00")])
def test_all_three_masters_find_the_reply_behind_other_bytes(rungd, ahead):
    with Device("rtu", lambda device, request: device.send(ahead + device.reply_to(request)), serial=True) as device:
        device.registers[0] = 1234
        daemon = rungd("", io(f"{device.keys} {PATIENT}", FIRST))
        daemon.wait_for("ID0", 1234)
        assert station(daemon)["errors"] == 0
        daemon.stop()
        assert host(device, "-t", "30s", "get", "40001").stdout == "1234\n"
        program = "INIT FD8223 30000\nLD M8002\nREGR K1 K0 K1 D1 K2\n"
        rungd(program, ports(f'protocol = "program"; number = 2; {device.keys}')).wait_for("D1", 1234)


@pytest.mark.parametrize("lag_s", [0, 0.02])
def test_a_reply_that_comes_twice_never_lands_in_another_input(rungd, lag_s):
    def twice(device, request):
        reply = device.reply_to(request)
        device.send(reply)
        time.sleep(lag_s)
        device.send(reply)

    with Device("rtu", twice) as device:
        device.registers.update({0: 1000, 100: 2000})
        watch = "LD M0\nAND>= ID0 K2000\nSET M10\nLD> ID1 K0\nAND< ID1 K2000\nSET M10\n"
        daemon = rungd(watch, io(f"{device.keys} {PATIENT}", FIRST, SECOND))
        for n in range(8):
            device.registers.update({0: 1000 + n, 100: 2000 + n // 2})
            daemon.wait_for("ID0..ID1", 1000 + n, 2000 + n // 2)
            device.wait_for_requests(4)
        assert daemon.get("M10") == [0] and station(daemon)["errors"] == 0
        daemon.stop()
        assert host(device, "-t", "30s", "get", "40001", "40101", "40001").stdout.split() == ["1007", "2003", "1007"]


def altered(at, value):
    def habit(device, request):
        reply = bytearray(device.reply_to(request))
        reply[at] = value
        device.send(reply)

    return habit


@pytest.mark.parametrize(
    "habit, entry, words",
    [
        (altered(6, 2), FIRST, "station 2 replied"),
        (altered(3, 1), FIRST, "does not belong"),
        (altered(5, 4), FIRST, "does not belong"),
        (altered(5, 9), FIRST, "does not belong"),
        (altered(8, 4), FIRST, "does not belong"),
        (altered(9, 51), OUTPUT, "does not belong"),
    ],
    ids=["unit", "protocol", "shorter", "longer", "byte count", "write address"],
)
def test_a_reply_with_a_wrong_header_is_refused_and_counted(rungd, habit, entry, words):
    with Device("tcp", habit) as device:
        device.registers[0] = 7
        daemon = rungd("LD M0\nOR M2\nOR> ID0 K0\nSET M10\n", io(device.keys, entry))
        wait_for_error(daemon, words)
        wait_until(lambda: station(daemon)["errors"] >= 2, "the count")
        assert daemon.get("M10") == [0]
        device.habit = Device.answer
        daemon.wait_for("M10", 1)


@pytest.mark.parametrize("unit", [0, 255])
def test_a_unit_id_of_0_or_255_will_do(rungd, unit):
    with Device("tcp", altered(6, unit)) as device:
        device.registers[0] = 7
        daemon = rungd("", io(f"{device.keys} {PATIENT}", FIRST))
        daemon.wait_for("ID0", 7)
        daemon.stop()
        assert host(device, "-t", "30s", "get", "40001").stdout == "7\n"


def drip(device, request):
    for byte in device.reply_to(request):
        device.send(bytes([byte]))
        time.sleep(0.15)


def test_the_timeout_covers_the_whole_reply(rungd):
    with Device("tcp", drip) as device:
        daemon = rungd("LD M0\nSET M10\n", io(device.keys, FIRST))
        device.wait_for_requests(2)
        assert daemon.get("M10") == [0] and "within 350ms" in station(daemon)["error"]
        daemon.stop()
        assert host(device, "-t", "350ms", "-n", "1", "get", "40001").returncode == 3


@pytest.mark.parametrize("ending", ["stop", "exit"])
def test_safe_values_do_not_wait_for_the_reads(rungd, ending):
    def deaf_to_reads(device, request):
        if request.function in WRITES:
            device.answer(request)

    inputs = (f'address = "ID{n}"; table = "holding"; start = {2 * n}; station = {1 + n % 2};' for n in range(6))
    with Device() as device:
        keys = f'{device.keys} {PATIENT} attempts = 10;'
        daemon = rungd(DRIVES, io(keys, *inputs, COIL + ' station = 2; refresh = "never";'))
        wait_until(lambda: device.coils[0], "the coil")
        device.habit = deaf_to_reads
        asked = len(device.requests)
        daemon.ctl("stop") if ending == "stop" else daemon.stop()
        wait_until(lambda: not device.coils[0], "the safe value")
        assert [request.function for request in device.requests[asked:]].index(5) <= 1
        device.habit = Device.answer


def test_a_station_that_takes_only_its_safe_values_is_not_said_to_work(rungd):
    with Device("tcp", lambda d, request: request.function in WRITES and d.answer(request)) as device:
        daemon = rungd(DRIVES, io(f'{device.keys} timeout = "1s";', FIRST, COIL))
        wait_until(lambda: device.coils[0] and device.reads(0) >= 2, "the second try")
        daemon.stop()
    assert not device.coils[0] and "works again" not in daemon.log()


def test_a_busy_device_is_asked_again(rungd):
    turns = itertools.count(1)
    with Device("tcp", lambda d, request: d.answer(request) if next(turns) % 4 else d.refuse(request, 6)) as device:
        device.registers[0] = 7
        daemon = rungd("LDF M0\nSET M10\n", io(f"{device.keys} {PATIENT}", FIRST))
        wait_until(lambda: station(daemon)["errors"] >= 3, "repeats")
        assert daemon.get("ID0", "M10") == [7, 0]
        daemon.stop()
        assert host(device, "-t", "30s", "get", *["40001"] * 8).stdout == "7\n" * 8


def test_an_exception_fails_its_own_entry_alone(rungd):
    missing = {1, 51}

    def sparse(device, request):
        if missing & set(range(request.start, request.start + request.count)) and request.function != 5:
            return device.refuse(request, 2)
        device.answer(request)

    entries = (
        FIRST,
        'address = "ID1"; table = "holding"; start = 1; health = "M3";',
        OUTPUT,
        'address = "QD1"; table = "holding"; start = 51; health = "M4";',
    )
    with Device("tcp", sparse) as device:
        device.registers.update({0: 7, 1: 8})
        daemon = rungd(DRIVES + "LDF M0\nORF M2\nSET M10\n", io(f"{device.keys} {PATIENT}", *entries))
        wait_until(lambda: device.registers[50] == 500, "the good output")
        daemon.wait_for("ID0..ID1", 7, 0)
        assert daemon.get("M0", "M2..M4") == [1, 1, 0, 0] and not station(daemon)["healthy"]
        assert [point["device"]["healthy"] for point in daemon.ask("io")["points"]] == [True, False, True, False]
        assert daemon.log().count("Illegal data address") == 2
        missing.clear()
        daemon.wait_for("M2..M4", 1, 1, 1)
        wait_until(lambda: device.requests[-1].count == 2, "the entries to be merged again")
        assert daemon.get("ID0..ID1", "M10") == [7, 8, 0] and station(daemon)["healthy"]


def test_a_clamped_value_is_shown_and_the_safe_value_still_goes_out(rungd):
    def clamp(device, request):
        device.answer(request._replace(values=[min(value, 100) for value in request.values]))

    with Device("tcp", clamp) as device:
        daemon = rungd(DRIVES, io(f"{device.keys} {PATIENT}", FIRST, OUTPUT + " safe = 4;"))
        wait_for_error(daemon, "took 100 in place of 500")
        wait_until(lambda: daemon.get("M0", "M2") == [1, 0], "the health bits")
        daemon.stop()
        assert device.registers[50] == 4


def test_a_lost_station_is_sent_every_safe_value(rungd):
    with Device() as device:
        daemon = rungd(DRIVES, io(f"{device.keys} {HASTY}", COIL, OUTPUT + " safe = 4;"))

        def make_mute():
            daemon.ctl("run")
            device.habit = Device.answer
            wait_until(lambda: (device.coils[0], device.registers[50]) == (1, 500), "the outputs")
            device.habit = Device.carry_out
            daemon.wait_for("M1", 0)

        for end in (lambda: daemon.ctl("stop"), daemon.stop):
            make_mute()
            end()
            wait_until(lambda: (device.coils[0], device.registers[50]) == (0, 4), "the safe values")


def test_a_stations_only_health_bit_tells_of_all_its_entries(rungd):
    with Device("tcp") as device:
        daemon = rungd(DRIVES, io(f"{device.keys} {PATIENT}", FIRST, 'address = "Y100"; table = "coils";'))
        device.registers[0] = 7
        daemon.wait_for("M0", 1)
        device.habit = lambda d, asked: d.refuse(asked, 4) if asked.function == 5 else d.answer(asked)
        daemon.ctl("force", "Y100", 0)
        daemon.wait_for("M0", 0)
        daemon.wait_for("ID0", 7)
        device.habit = Device.answer
        daemon.wait_for("M0", 1)


@pytest.mark.parametrize("edited", ["LD X0\nOUT", "LD X0\nOUT Y0\n"], ids=["broken", "without the tag"])
def test_safe_finds_an_output_by_the_stored_program(rungd, edited):
    with Device("tcp") as device:
        entry = 'address = "pump"; table = "coils"; start = 0;'
        daemon = rungd("TAG pump Y3\nLD M8000\nOUT pump\n", io(f"{device.keys} {PATIENT}", entry))
        wait_until(lambda: device.coils[0] == 1 and daemon.status()["retain"]["writes"], "the pump and a save")
        daemon.kill()
        daemon.program.write_text(edited)
        assert run("rungd", "--safe", "-c", daemon.config).returncode == 2
        assert device.coils[0] == 0


def test_safe_fails_unless_every_value_was_taken(rungd):
    with Device("tcp", lambda d, asked: d.refuse(asked, 4) if asked.function == 5 else d.answer(asked)) as device:
        config = rungd("", io(f"{device.keys} {PATIENT}", COIL, OUTPUT + " safe = 4;"), start=False).config
        done = run("rungd", "--safe", "-c", config)
        assert done.returncode and "Device failure" in done.stderr and device.registers[50] == 4
        device.habit = Device.answer
        assert run("rungd", "--safe", "-c", config).returncode == 0


@pytest.mark.slow
def test_a_fussy_device_is_usable(rungd):
    """It is deaf after connecting, needs a pause, lacks functions 5 and 6, and is station 255."""

    def fussy(device, request):
        if request.time > device.connected_at + 0.3 and request.station == 255:
            device.refuse(request, 1) if request.function in (5, 6) else device.answer(request)

    with Device("rtu", fussy) as device:
        keys = 'settle = "1500ms"; pause = "30ms"; writes = "multiple";'
        daemon = rungd(DRIVES, io(f"{device.keys} {PATIENT} station = 255;", FIRST, COIL + keys, OUTPUT))
        wait_until(lambda: (device.coils[0], device.registers[50]) == (1, 500), "the outputs")
        assert daemon.get("M0..M2") == [1, 1, 1] and station(daemon)["errors"] == 0
        daemon.stop()
    assert min(b.time - a.time for a, b in itertools.pairwise(device.requests)) >= 0.03


def test_single_writes_leave_the_reads_merged(rungd):
    entries = FIRST + " count = 3;", OUTPUT + ' count = 2; writes = "single";'
    with Device() as device:
        rungd("", io(f"{device.keys} {PATIENT}", *entries)).stop()
    assert {request[1:4] for request in device.requests} == {(3, 0, 3), (6, 50, 1), (6, 51, 1)}


def test_refresh_and_periods_spare_the_device(rungd):
    entries = (
        FIRST + ' period = "2ms";',
        SECOND + ' period = "1h";',
        OUTPUT + ' refresh = "never";',
        'address = "QD1"; table = "holding"; start = 51;',
        'address = "QD2"; table = "holding"; start = 52; refresh = "1h";',
        'address = "QD3"; table = "holding"; start = 53; period = "1h";',
    )
    with Device() as device:
        daemon = rungd("", io(f'{device.keys} timeout = "10s";', *entries))
        for value in (5, 6):
            daemon.set("QD0", *[value] * 4)
            wait_until(lambda: [device.registers[n] for n in range(50, 54)] == [value] * 4, "the outputs")
            device.wait_for_requests(30)
        daemon.stop()
    assert [device.writes(n) for n in (50, 52, 53)] == [[0, 5, 6, 0]] * 3
    assert len(device.writes(51)) > 10 and device.reads(0) > 10 and device.reads(100) == 1


def test_a_station_that_is_never_refreshed_is_still_watched(rungd):
    with Device() as device:
        daemon = rungd(DRIVES, io(f'{device.keys} period = "10ms";', OUTPUT + ' refresh = "never";'))
        wait_until(lambda: device.registers[50] == 500 and daemon.get("M2") == [1], "the output")
        device.habit = lambda *_: None
        daemon.wait_for("M2", 0)
        device.registers[50], device.habit = 0, Device.answer
        daemon.wait_for("M2", 1)
        assert device.registers[50] == 500


def test_scaling_and_types(rungd):
    entries = (
        'address = "ID0"; start = 0; count = 3; signal = [4000, 20000]; range = [0, 100];',
        'address = "D0.f32"; start = 3; direction = "input"; signal = [0, 40000]; range = [-1.0, 1.0];',
        'address = "ID3"; start = 4; type = "f32"; signal = [0.0, 10.0]; range = [0, 1000];',
        'address = "D2.f32"; start = 6; direction = "input"; type = "i16";',
        'address = "QD0"; start = 50; signal = [4000, 20000]; range = [0, 1000]; safe = 250;',
        'address = "QD1"; start = 51; type = "f32"; word_order = "low-first";',
    )
    with Device() as device:
        device.registers.update(enumerate([12000, 65530, 30000, 35000, *struct.unpack(">HH", struct.pack(">f", 2.5))]))
        device.registers[6] = 65533
        daemon = rungd(DRIVES + "MOV K3 QD1\n", io(f'{device.keys} {PATIENT} table = "holding";', *entries))
        daemon.wait_for("ID0..ID3", 50, 0, 100, 250)
        assert daemon.get("D0.f32", "D2.f32") == [0.75, -3]
        wait_until(lambda: [device.registers[n] for n in (50, 51, 52)] == [12000, 0, 0x4040], "the outputs")
        daemon.stop()
    assert device.registers[50] == 8000
