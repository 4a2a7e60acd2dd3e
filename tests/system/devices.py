"""A Modbus device that can be given the bad habits of real ones. It shares no code with rungd."""

import collections
import contextlib
import os
import select
import socket
import struct
import threading
import time

from harness import wait_until
from wires import Pty, rtu

Request = collections.namedtuple("Request", "station function start count values frame time")
WRITES = (5, 6, 15, 16)


class Device:
    """`framing` is tcp, rtu or ascii. `habit(device, request)` sends in place of `device.answer(request)`."""

    def __init__(self, framing="tcp", habit=None, serial=False):
        self.framing, self.habit = framing, habit or Device.answer
        self.registers, self.coils = collections.defaultdict(int), collections.defaultdict(int)
        self.requests, self.connected_at = [], time.monotonic()
        self.pty = Pty() if serial else None
        self.server = None if serial else socket.create_server(("127.0.0.1", 0))
        self.place = self.pty.path if serial else f"127.0.0.1:{self.server.getsockname()[1]}"
        self.keys = f'{"device" if serial else "connect"} = "{self.place}";'
        if framing == "ascii" or (framing == "rtu" and not serial):
            self.keys += f" {framing} = true;"
        self.is_ending, self.failure = False, None
        self.thread = threading.Thread(target=self._run)

    def __enter__(self):
        self.thread.start()
        return self

    def __exit__(self, *_):
        self.is_ending = True
        self.thread.join()
        (self.pty or self.server).close()
        assert not self.failure, self.failure

    def writes(self, start):
        """The first value of each write to that item."""
        return [r.values[0] for r in list(self.requests) if r.function in WRITES and r.start == start]

    def reads(self, start):
        return sum(r.function not in WRITES and r.start == start for r in list(self.requests))

    def wait_for_requests(self, count):
        goal = len(self.requests) + count
        wait_until(lambda: len(self.requests) >= goal, "requests")

    def carry_out(self, request):
        """Returns the reply, without station and framing."""
        function, start, count = request.function, request.start, request.count
        table = self.coils if function in (1, 2, 5, 15) else self.registers
        if function in WRITES:
            table.update(enumerate(request.values, start))
            single = request.values[0] * (0xFF00 if function == 5 else 1)
            return struct.pack(">BHH", function, start, single if function < 15 else count)
        if table is self.coils:
            data = sum(table[start + n] << n for n in range(count)).to_bytes((count + 7) // 8, "little")
        else:
            data = b"".join(struct.pack(">H", table[start + n]) for n in range(count))
        return bytes([function, len(data)]) + data

    def frame(self, request, reply, station=None):
        message = bytes([request.station if station is None else station]) + reply
        if self.framing == "tcp":
            return request.frame[:4] + struct.pack(">H", len(message)) + message
        if self.framing == "ascii":
            return b":" + (message + bytes([-sum(message) % 256])).hex().upper().encode() + b"\r\n"
        return rtu(message)

    def reply_to(self, request):
        return self.frame(request, self.carry_out(request))

    def send(self, data):
        os.write(self.fd, data)

    def answer(self, request):
        self.send(self.reply_to(request))

    def refuse(self, request, exception):
        self.send(self.frame(request, bytes([request.function | 0x80, exception])))

    def _await(self, fd):
        while not self.is_ending:
            if select.select([fd], [], [], 0.02)[0]:
                return
        raise EOFError

    def _read(self, size):
        data = b""
        while len(data) < size:
            self._await(self.fd)
            if not (piece := os.read(self.fd, size - len(data))):
                raise EOFError
            data += piece
        return data

    def _take_request(self):
        if self.framing == "tcp":
            frame = self._read(6)
            frame += (message := self._read(frame[5]))
        elif self.framing == "ascii":
            frame = self._read(1)
            while not frame.endswith(b"\n"):
                frame += self._read(1)
            message = bytes.fromhex(frame[1:-2].decode())
            assert sum(message) % 256 == 0
        else:
            frame = message = self._read(8)
            if frame[1] >= 15:
                frame = message = frame + self._read(frame[6] + 1)
            assert frame == rtu(frame[:-2])
        station, function, start, count = struct.unpack_from(">BBHH", message)
        values = {
            5: lambda: [count >> 15],
            6: lambda: [count],
            15: lambda: [message[7 + n // 8] >> n % 8 & 1 for n in range(count)],
            16: lambda: list(struct.unpack_from(f">{count}H", message, 7)),
        }.get(function, list)()
        return Request(station, function, start, len(values) or count, values, frame, time.monotonic())

    def _serve(self, fd):
        self.fd = fd
        with contextlib.suppress(EOFError, ConnectionError):
            while True:
                request = self._take_request()
                self.requests.append(request)
                self.habit(self, request)

    def _run(self):
        try:
            if self.pty:
                self._serve(self.pty.fd)
            while self.server:
                self._await(self.server)
                with self.server.accept()[0] as connection:
                    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    self.connected_at = time.monotonic()
                    self._serve(connection.fileno())
        except EOFError:
            pass
        except Exception as failure:
            self.failure = repr(failure)


def io(shared, *entries):
    return "io = (\n" + ",\n".join(f'{{ driver = "modbus"; {shared} {entry} }}' for entry in entries) + " );"
