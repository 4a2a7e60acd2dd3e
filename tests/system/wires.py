"""The far ends of ports: pseudo-terminals, sockets and Modbus frames."""

import contextlib
import os
import select
import socket
import struct
import tty

import pytest
from harness import EMULATOR, PATIENCE_S


def rtu(message):
    message = bytes.fromhex(message) if isinstance(message, str) else message
    crc = 0xFFFF
    for byte in message:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ (0xA001 if crc & 1 else 0)
    return message + struct.pack("<H", crc)


def mbap(message, transaction=1):
    message = bytes.fromhex(message)
    return struct.pack(">HHH", transaction, 0, len(message)) + message


class End:
    """A descriptor that a test talks on."""

    def __init__(self, fd):
        self.fd = fd

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()

    def close(self):
        if self.fd is not None:
            os.close(self.fd)
        self.fd = None

    def is_readable(self, wait_s=0):
        poller = select.poll()
        poller.register(self.fd, select.POLLIN)
        return bool(poller.poll(wait_s * 1000))

    def send(self, data):
        assert os.write(self.fd, data) == len(data)

    def read(self, size):
        """Fewer bytes only if the other end has closed."""
        data = b""
        while len(data) < size:
            assert self.is_readable(PATIENCE_S), f"only {data.hex()} came"
            with contextlib.suppress(ConnectionResetError):
                if piece := os.read(self.fd, size - len(data)):
                    data += piece
                    continue
            break
        return data

    def expect(self, data):
        assert self.read(len(data)).hex(" ") == data.hex(" ")

    def talk(self, request, reply):
        self.send(request)
        self.expect(reply)


class Pty(End):
    """`path` is the device to configure. With `link` it is a stable name that goes when this is closed."""

    def __init__(self, link=None):
        if EMULATOR:
            pytest.skip("qemu-user 7.2 lacks the termios2 calls")
        near, self.far = os.openpty()
        super().__init__(near)
        tty.setraw(self.far)
        self.link, self.path = link, link or os.ttyname(self.far)
        if link:
            link.symlink_to(os.ttyname(self.far))

    def close(self):
        if self.fd is not None:
            os.close(self.far)
            if self.link:
                self.link.unlink()
        super().close()


def connect(port, host="127.0.0.1", source=None):
    client = socket.create_connection((host, port), source_address=source and (source, 0))
    return End(client.detach())


def ports(*entries):
    return "ports = ( " + ", ".join(f"{{ {entry} }}" for entry in entries) + " );"


def port_status(daemon, index=0):
    return daemon.status()["ports"][index]
