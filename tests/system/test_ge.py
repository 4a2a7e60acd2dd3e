"""The GE Micro behind real ports: its Modbus map, and R510 to R512."""

import os
import termios

import pytest
from harness import free_port, rungctl, wait_until
from modbus_peers import ask, master


def test_the_modbus_map(rungd):
    port = free_port()
    settings = f'ports = ( {{ protocol = "modbus-tcp"; listen = "127.0.0.1:{port}"; }} );'
    plc = rungd("STA\nOUT O1\nOUT O8\nOUT O9\n", settings, "ge")
    plc.set("I256", 1)
    plc.set("IR2", 255)
    plc.wait_for("O9", 1)
    with master("tcp", port) as client:
        assert ask(client, "exception status").status == 0x81
        assert not ask(client, "loop back", 0x1234).isError()
        assert client.read_coils(7, count=3, slave=1).bits[:3] == [True, True, False]
        assert client.read_discrete_inputs(254, count=2, slave=1).bits[:2] == [False, True]
        assert client.read_input_registers(0, count=2, slave=1).registers == [0, 255]
        client.write_coils(254, [True, True], slave=1)
        client.write_registers(498, [1, 65535], slave=1)
        assert plc.get("O255..O256", "R499..R500") == [1, 1, 1, 65535]
        assert client.read_holding_registers(509, count=3, slave=1).registers == [0, 1, 5]
        assert client.read_coils(256, count=1, slave=1).exception_code == 2
        assert client.read_discrete_inputs(255, count=2, slave=1).exception_code == 2
        assert client.read_holding_registers(511, count=2, slave=1).exception_code == 2
        assert client.read_input_registers(256, count=1, slave=1).exception_code == 2


def test_a_host_changes_protocol_and_station_for_good(rungd):
    place = f"127.0.0.1:{free_port()}"
    plc = rungd("", f'ports = ( {{ protocol = "ge"; listen = "{place}"; number = 1; }} );', "ge")

    def speaks(protocol):
        wait_until(lambda: plc.status()["ports"][0]["protocol"] == protocol, protocol)
        options = ("--family", "ge", "-p", protocol, "-c", place, "-a", 7, "-t", "30s")
        return rungctl("host", *options, "get", "R511").stdout

    assert rungctl("host", "-p", "ge", "-c", place, "-t", "30s", "set", "R510", 1, 7).returncode == 0
    assert speaks("modbus-rtu") == "7\n"
    plc.stop()
    plc.start()
    assert speaks("modbus-rtu") == "7\n"
    plc.set("R510", 0)
    assert speaks("ge") == "7\n"


@pytest.fixture
def line():
    ends = os.openpty()
    yield ends[1]
    for end in ends:
        os.close(end)


def test_the_configured_speed_holds_until_r512_is_set(line, rungd):
    settings = f'ports = ( {{ protocol = "ge"; device = "{os.ttyname(line)}"; baud = 19200; number = 1; }} );'
    plc = rungd("", settings, "ge")
    plc.wait_scans()
    assert termios.tcgetattr(line)[4] == termios.B19200
    plc.set("R512", 2)
    wait_until(lambda: termios.tcgetattr(line)[4] == termios.B1200, "1200 baud")
    plc.set("R512", 65535)
    wait_until(lambda: termios.tcgetattr(line)[4] == termios.B19200, "the configured speed")
