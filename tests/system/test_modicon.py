"""The Modicon family in a running rungd: its Modbus map, COMM on a real port, and parent and child."""

import re
import socket
import struct

import pytest
from devices import Device
from harness import PATIENCE_S, SOURCE, free_port, wait_until

EXAMPLES = SOURCE / "contrib/examples/modicon"


def receive(client, size):
    data = b""
    while len(data) < size:
        piece = client.recv(size - len(data))
        assert piece, "the connection was closed"
        data += piece
    return data


def ask(client, request):
    pdu = bytes.fromhex(request)
    client.sendall(struct.pack(">HHHB", 1, 0, len(pdu) + 1, 1) + pdu)
    length = struct.unpack(">HHHB", receive(client, 7))[2]
    return receive(client, length - 1).hex(" ").upper()


def test_the_four_tables_are_served_as_they_are_numbered(rungd):
    port = free_port()
    plc = rungd("", f'ports = ( {{ protocol = "modbus-tcp"; listen = "127.0.0.1:{port}"; }} );', "984")
    for address, value in (("00002", 1), ("10003", 1), ("30001", 0x1234), ("49999", 0xABCD)):
        plc.set(address, value)
    with socket.create_connection(("127.0.0.1", port), PATIENCE_S) as client:
        assert ask(client, "01 0000 0008") == "01 01 02"
        assert ask(client, "02 0000 0008") == "02 01 04"
        assert ask(client, "04 0000 0001") == "04 02 12 34"
        assert ask(client, "03 270E 0001") == "03 02 AB CD"
        assert ask(client, "03 270E 0002") == "83 02"
        assert ask(client, "06 0063 0007") == "06 00 63 00 07"
        assert plc.get("40100") == [7]
        plc.ctl("stop")
        assert ask(client, "11") == "11 09 09 00 02 08 02 00 E0 80 00"


def test_comm_talks_to_a_terminal(rungd):
    port = free_port()
    settings = f'ports = ( {{ protocol = "program"; number = 1; listen = "127.0.0.1:{port}"; }} );'
    plc = rungd((EXAMPLES / "terminal.984").read_text(), settings, "984")
    with socket.create_connection(("127.0.0.1", port), PATIENCE_S) as terminal:
        plc.wait_for("40451", 0)
        plc.wait_for("mistyped", 0)
        plc.wait_scans(4)
        terminal.sendall(b"250\r\n")
        plc.wait_for("batch", 250)
        plc.set("parts", 223)
        plc.set("report", 1)
        assert receive(terminal, 14) == b"PARTS = 0223\r\n"


XMIT = """INIT 40103 9600 {bits} 0 1 0 256 200 5 5000
INIT 40200 3 2 7 11 300
NETWORK
--  {{#2}}        (00001)
.   {{40100}}     (00002)
.   {{XMIT #16}}  (00003)
"""


@pytest.mark.parametrize("framing, bits", [("rtu", 8), ("ascii", 7)])
def test_xmit_makes_a_slave_port_the_master_from_the_first_scan(rungd, framing, bits):
    with Device(framing, serial=True) as device:
        device.registers.update({10: 111, 11: 222})
        port = f'protocol = "modbus-rtu"; number = 2; device = "{device.place}"; format = "8N1";'
        plc = rungd(XMIT.format(bits=bits), f"ports = ( {{ {port} }} );", "984")
        plc.wait_for("00001..00003", 0, 0, 1)
        assert plc.get("40300..40301") == [111, 222] and len(device.requests) == 1
        wait_until(lambda: re.search(r"has set 9600 baud.*has set 19200 baud 8N1", plc.log(), flags=re.S))
        plc.stop()


def test_xmit_without_its_port(rungd):
    rungd(XMIT.format(bits=8), extension="984").wait_for("40101", 118)


def start_example(rungd, name, port):
    folder = EXAMPLES / "parent-child"
    settings = re.sub(r"^(program|socket) =.*", "", (folder / f"{name}.conf").read_text(), flags=re.M)
    return rungd((folder / f"{name}.984").read_text(), settings.replace(":5021", f":{port}"), "984")


def test_a_parent_works_its_child_and_each_notices_the_loss_of_the_other(rungd):
    port = free_port()
    child, parent = start_example(rungd, "child", port), start_example(rungd, "parent", port)
    child.wait_for("batch", 24)
    parent.set("enable", 1)
    child.set("bottle", 1)
    child.wait_for("00001", 1)
    child.set("bottle", 0)
    parent.wait_for("filled", 1)
    child.wait_for("00001", 0)

    child.stop()
    parent.wait_for("link_lamp", 1)
    child.start().set("bottle", 1)
    parent.wait_for("link_lamp", 0)
    child.wait_for("00001", 1)
    parent.kill()
    child.wait_for("00001", 0)
