"""mbpoll, pymodbus and libmodbus as masters of a running daemon, over TCP and over a pair of pseudo-terminals."""

import ctypes
import re
import subprocess

import pytest
from harness import PATIENCE_S, free_port
from modbus_peers import ask, master
from wires import ports

Y0 = 0x4800


@pytest.fixture
def slave(rungd, cable):
    def start(framing):
        port = free_port()
        place = f'listen = "127.0.0.1:{port}";' if framing == "tcp" else f'device = "{cable[0]}";'
        daemon = rungd("INIT D0 4660\n", ports(f'protocol = "modbus-{framing}"; {place}'))
        return daemon, port if framing == "tcp" else cable[1]

    return start


@pytest.mark.parametrize("framing", ["tcp", "rtu"])
def test_mbpoll(slave, framing):
    daemon, place = slave(framing)
    where = ["-p", str(place), "127.0.0.1"] if framing == "tcp" else ["-P", "none", place]

    def mbpoll(options, *values):
        arguments = ["mbpoll", "-m", framing, "-0", "-1", "-o", "10", *options.split(), *where, *values]
        done = subprocess.run(arguments, capture_output=True, text=True, timeout=PATIENCE_S)
        return done.stdout + done.stderr

    mbpoll("-t 4 -r 1", "7", "8")
    mbpoll(f"-t 0 -r {Y0}", "1")
    assert daemon.get("D1..D2", "Y0") == [7, 8, 1]
    assert re.findall(r"^\[\d+\]:\s+(\d+)", mbpoll("-t 3 -r 0 -c 3"), re.M) == ["4660", "7", "8"]
    assert "Illegal data address" in mbpoll("-t 4 -r 9000")


@pytest.mark.parametrize("framing", ["tcp", "rtu", "ascii"])
def test_pymodbus(slave, framing):
    daemon, place = slave(framing)
    with master(framing, place) as client:
        assert not client.write_registers(1, list(range(123)), slave=1).isError()
        assert not client.write_register(124, 65535, slave=1).isError()
        assert client.read_holding_registers(0, count=125, slave=1).registers == [4660, *range(123), 65535]
        assert not client.write_coils(Y0, [True, False, True], slave=1).isError()
        assert not client.write_coil(Y0 + 8, True, slave=1).isError()
        assert daemon.get("Y0..Y2", "Y10", "D124") == [1, 0, 1, 1, -1]
        assert client.read_discrete_inputs(Y0, count=3, slave=1).bits[:3] == [True, False, True]
        assert ask(client, "exception status").status == 5
        assert b"rungd" in ask(client, "slave id").identifier
        assert ask(client, "device information").information[0] == b"rungd"
        assert client.read_input_registers(7999, count=2, slave=1).exception_code == 2


@pytest.mark.parametrize("framing", ["tcp", "rtu"])
def test_libmodbus(slave, framing):
    daemon, place = slave(framing)
    library = ctypes.CDLL("libmodbus.so.5")
    library.modbus_new_tcp.restype = library.modbus_new_rtu.restype = ctypes.c_void_p
    if framing == "tcp":
        context = ctypes.c_void_p(library.modbus_new_tcp(b"127.0.0.1", place))
    else:
        context = ctypes.c_void_p(library.modbus_new_rtu(place.encode(), 19200, ord("N"), 8, 1))
    words, bits = (ctypes.c_uint16 * 125)(), (ctypes.c_uint8 * 2000)(*[1, 0, 0, 1] * 500)
    library.modbus_set_slave(context, 1)
    library.modbus_set_response_timeout(context, PATIENCE_S, 0)
    assert library.modbus_connect(context) == 0
    try:
        assert library.modbus_write_bits(context, 0, 1968, bits) == 1968
        assert library.modbus_read_bits(context, 1, 2000, bits) == 2000
        assert list(bits) == [0, 0, 1] + [1, 0, 0, 1] * 491 + [0] * 33
        assert library.modbus_mask_write_register(context, 0, 0xFF00, 0x0056) == 1
        assert library.modbus_write_and_read_registers(context, 1, 1, (ctypes.c_uint16 * 1)(9), 0, 2, words) == 2
        assert words[:2] == daemon.get("D0..D1") == [0x1256, 9]
        assert library.modbus_report_slave_id(context, 32, bits) > 2 and bits[1] == 0xFF
    finally:
        library.modbus_close(context)
        library.modbus_free(context)
