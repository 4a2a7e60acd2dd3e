"""The modbus driver against pymodbus servers, scripted stations and another rungd."""

import concurrent.futures
import contextlib
import struct

import pytest
from devices import io
from harness import SOURCE, free_port, run, wait_until
from modbus_peers import Station, gateway
from wires import Pty, rtu

COILS, INPUTS, HOLDING, INPUT_REGISTERS = 1, 2, 3, 4


def at(port, timeout="10s"):
    return f'connect = "127.0.0.1:{port}"; period = "10ms"; timeout = "{timeout}";'


@pytest.mark.parametrize("framing", ["tcp", "rtu"])
def test_every_table_in_the_fewest_requests(rungd, framing):
    port, station = free_port(), Station()
    station.setValues(INPUTS, 3, [1, 0, 1])
    station.setValues(INPUT_REGISTERS, 0, [65535, 0x8001])
    station.setValues(HOLDING, 124, [1, 2, 3, 4])
    config = io(
        at(port) + f" rtu = {str(framing == 'rtu').lower()};",
        'address = "X102"; table = "inputs"; start = 5;',
        'address = "X100"; table = "inputs"; start = 3; count = 2; health = "M0";',
        'address = "ID0"; table = "input-registers";',
        'address = "M100"; table = "input-registers"; start = 1; count = 16;',
        'address = "D0.i32"; table = "holding"; count = 63; direction = "input";',
        'address = "D200.i32"; table = "holding"; start = 126; direction = "input"; word_order = "low-first";',
        'address = "Y100"; table = "coils"; start = 8; count = 3;',
        'address = "Y110"; table = "holding"; start = 300; count = 3;',
        'address = "D300.f32"; table = "holding"; start = 310; direction = "output";',
    )
    with gateway(port, {1: station}, framing):
        daemon = rungd("LD X100\nOUT Y102\nOUT Y112\nDMOV H3FC00000 D300\n", config)
        daemon.wait_for("M0", 1)
        assert daemon.get("X100..X102", "ID0", "M100", "M101", "M115") == [1, 0, 1, -1, 1, 0, 1]
        assert daemon.get("D124.i32", "D200.i32") == [0x10002, 0x40003]
        wait_until(lambda: station.getValues(HOLDING, 310, 2) == [0x3FC0, 0], "the float")
        wait_until(lambda: station.getValues(COILS, 8, 3) + station.getValues(HOLDING, 300) == [0, 0, 1, 4], "outputs")
        daemon.stop()
    reads = {(2, 3, 3), (4, 0, 2), (3, 0, 124), (3, 124, 4)}
    assert set(station.requests) == reads | {(15, 8, 3), (6, 300, 1), (16, 310, 2)}


def test_a_lost_link_zeroes_or_holds_and_comes_back(rungd):
    port, station = free_port(), Station()
    station.setValues(INPUTS, 0, [1, 1])
    config = io(
        at(port),
        'address = "X100"; table = "inputs"; health = "X102";',
        'address = "X101"; table = "inputs"; start = 1; on_loss = "hold";',
        'address = "Y100"; table = "coils";',
    )
    daemon = rungd("LD M8000\nOUT Y100\n", config)
    for _ in range(2):
        station.setValues(COILS, 0, [0])
        with gateway(port, {1: station}):
            daemon.wait_for("X100..X102", 1, 1, 1)
            wait_until(lambda: station.getValues(COILS, 0) == [1], "the output")
        daemon.wait_for("X100..X102", 0, 1, 0)
        assert not daemon.status()["io"][0]["healthy"]


def test_outputs_are_safe_on_stop_and_on_exit(rungd):
    port, station = free_port(), Station()
    with gateway(port, {1: station}):
        daemon = rungd("LD M8000\nMOV K9 QD0\n", io(at(port), 'address = "QD0"; table = "holding"; safe = 4;'))
        for action, value in (("run", 9), ("stop", 4), ("run", 9)):
            daemon.ctl(action)
            wait_until(lambda: station.getValues(HOLDING, 0) == [value], action)
        daemon.stop()
    assert station.getValues(HOLDING, 0) == [4]


def test_an_exception_is_named(rungd):
    port = free_port()
    with gateway(port, {1: Station()}):
        daemon = rungd("", io(at(port), 'address = "X100"; table = "inputs"; start = 999;'))
        wait_until(lambda: "from 999: Illegal data address" in (daemon.status()["io"][0]["error"] or ""), "the error")
        daemon.stop()


@pytest.mark.slow
def test_dead_stations_leave_the_line_to_the_living_and_may_return(rungd):
    alive, asked = {2}, []
    entries = (f'address = "ID{n}"; station = {n}; table = "holding"; health = "M{n}";' for n in (1, 2, 3))
    with Pty() as line:
        daemon = rungd("", io(f'device = "{line.path}"; baud = 14400; period = "1ms"; timeout = "100ms";', *entries))

        def serve_until(condition):
            while not condition():
                request = line.read(8)
                assert request == rtu(bytes([request[0], 3, 0, 0, 0, 1]))
                asked.append(request[0])
                if request[0] in alive:
                    line.send(rtu(struct.pack(">BBBH", request[0], 3, 2, 10 * request[0])))
                assert len(asked) < 20000, "a station is never asked"

        serve_until(lambda: daemon.get("ID1..ID3", "M1..M3") == [0, 20, 0, 0, 1, 0])
        asked.clear()
        serve_until(lambda: min(asked.count(1), asked.count(3)) >= 4)
        assert asked.count(2) > asked.count(1) + asked.count(3)
        alive.update({1, 3})
        serve_until(lambda: daemon.get("ID1..ID3", "M1..M3") == [10, 20, 30, 1, 1, 1])


@contextlib.contextmanager
def starting(rungd, config):
    """rungd waits for its stations as it starts, so they must answer meanwhile."""
    daemon = rungd("", config, start=False)
    with concurrent.futures.ThreadPoolExecutor() as pool:
        start = pool.submit(daemon.start)
        yield daemon
        start.result()


@pytest.mark.parametrize("code", [0, 9, 12])
def test_an_undefined_exception_is_called_so(rungd, code):
    with Pty() as line:
        config = io(f'device = "{line.path}"; timeout = "10s";', 'address = "ID0"; table = "holding";')
        with starting(rungd, config) as daemon:
            line.expect(rtu("01 03 0000 0001"))
            line.send(rtu(bytes([1, 0x83, code])))
        wait_until(lambda: "from 0" in daemon.log(), "the error")
        assert "from 0: Invalid exception code" in daemon.log()


@pytest.mark.slow
def test_a_late_reply_is_not_taken_for_other_registers(rungd):
    first, second = rtu("01 03 0000 0001"), rtu("01 03 0064 0001")
    entries = 'address = "ID0";', 'address = "ID1"; start = 100;'
    with Pty() as line:
        with starting(rungd, io(f'device = "{line.path}"; table = "holding"; timeout = "3s";', *entries)) as daemon:
            line.expect(first)
            line.talk(rtu("01 03 02 0001"), second)
            line.talk(rtu("01 03 02 0002"), first + first)
        line.send(rtu("01 03 02 000B"))
        line.is_readable(0.1)
        line.talk(rtu("01 03 02 000B"), second)
        line.send(rtu("01 03 02 0016"))
        daemon.wait_for("ID0", 11)
        assert daemon.get("ID1") == [22]


def test_bad_entries_are_refused(rungd):
    tcp = 'connect = "127.0.0.1";'
    faults = {
        'address = "X0"; table = "inputs";': "either 'device' or 'connect'",
        f'address = "Y0"; table = "inputs"; {tcp}': "cannot be written",
        f'address = "ID0"; table = "coils"; {tcp}': "are bits",
        f'address = "X0"; table = "coils"; start = 65535; count = 2; {tcp}': "past the table",
        'address = "X0"; table = "coils"; device = "a"; station = 0;': "from 1 to 255",
        f'address = "X0"; table = "coils"; echo = true; {tcp}': "'echo' goes with",
        f'address = "X0"; table = "coils"; rtu = true; ascii = true; {tcp}': "either 'rtu' or 'ascii'",
        f'address = "X0"; table = "coils"; refresh = "1s"; {tcp}': "is for outputs",
        f'address = "Y0"; table = "coils"; start = 9; refresh = "rarely"; {tcp}': "or a time",
        f'address = "X0"; table = "holding"; type = "f32"; {tcp}': "is a bit",
        f'address = "ID0"; table = "holding"; signal = [0, 1]; {tcp}': "go together",
        f'address = "ID0"; table = "holding"; signal = [0, 70000]; range = [0, 1]; {tcp}': "give a 'type'",
        f'address = "X0"; table = "coils"; pause = "2ms"; {tcp}': "Y10 gives the same station",
        'address = "X0"; table = "coils"; device = "a"; rs485 = true; direction_pin = { line = "A"; };': "either",
        f'address = "Y1"; table = "coils"; start = 1; {tcp}': "Y10 already writes",
        'address = "X1"; table = "coils"; device = "b"; baud = 9600;': "X10 uses the same line",
    }
    good = f'address = "Y10"; table = "coils"; count = 2; pause = "1ms"; {tcp}'
    good = good, 'address = "X10"; table = "coils"; device = "b";'
    done = run("rungd", "--check", "-c", rungd("", io("", *good, *faults), start=False).config)
    lines = done.stderr.splitlines()
    assert len(lines) == len(faults) and all(text in line for text, line in zip(faults.values(), lines)), done.stderr


def test_the_parent_and_child_example(rungd):
    port = free_port()

    def start(name):
        example = SOURCE / "contrib/examples/remote-io" / name
        config = example.with_suffix(".conf").read_text().replace(f'program = "{name}.xc";', "")
        return rungd(example.with_suffix(".xc").read_text(), config.replace(":1502", f":{port}"))

    child, parent = start("child"), start("parent")
    child.set("X0", 1, 1)
    child.wait_for("Y0", 1)
    parent.kill()
    child.wait_for("Y0", 0)


def test_xc_settings_cross_terminals_over_and_invert_them(rungd):
    port, station = free_port(), Station()
    station.setValues(INPUTS, 0, [1, 0, 0])
    config = io(
        at(port),
        'address = "X0"; table = "inputs"; count = 3; health = "M0";',
        'address = "Y0"; table = "coils"; count = 3;',
    )
    with gateway(port, {1: station}):
        daemon = rungd("INIT FD8010 1 0\nINIT FD8140 1\nLD M8000\nOUT Y0\nLD M1\nFWRT K2 FD8074\n", config)
        daemon.wait_for("X0..X2", 0, 1, 1)
        wait_until(lambda: station.getValues(COILS, 0, 3) == [1, 0, 0], "Y0 at its own terminal")
        daemon.set("M1", 1)
        wait_until(lambda: station.getValues(COILS, 0, 3) == [0, 0, 1], "Y0 at the terminal of Y2")
        assert daemon.get("Y0..Y2") == [1, 0, 0]
    daemon.wait_for("M0", 0)
    assert daemon.get("X0..X2") == [0, 0, 0]
