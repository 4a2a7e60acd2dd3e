"""A network between a browser and rungd-web that a test can spoil."""

import contextlib
import socket
import threading

from harness import free_port


class Link:
    """Requests that start with `stalling` are held until it changes, and the replies to those with `muting` are."""

    def __init__(self, port):
        self.target = ("127.0.0.1", port)
        self.listener = socket.create_server(("127.0.0.1", free_port()))
        self.url = f"http://127.0.0.1:{self.listener.getsockname()[1]}/"
        self.stalling = self.muting = None
        self.change = threading.Condition()
        self.sockets, self.requests, self.replies = [], [], []
        threading.Thread(target=self.accept, daemon=True).start()

    def spoil(self, stalling=None, muting=None):
        """An empty start matches everything, a stream under way too. With no arguments the link is mended."""
        with self.change:
            self.stalling, self.muting = stalling, muting
            self.change.notify_all()

    def drop(self):
        """Close every connection, so that what is held is lost."""
        for end in self.sockets:
            with contextlib.suppress(OSError):
                end.shutdown(socket.SHUT_RDWR)

    def close(self):
        self.sockets.append(self.listener)
        self.drop()
        self.spoil()
        for end in self.sockets:
            end.close()

    def accept(self):
        with contextlib.suppress(OSError):
            while True:
                near, _ = self.listener.accept()
                far, request = socket.socket(), [""]
                self.sockets += [near, far]
                if far.connect_ex(self.target):
                    near.close()
                    continue
                threading.Thread(target=self.carry, args=(near, far, request, True), daemon=True).start()
                threading.Thread(target=self.carry, args=(far, near, request, False), daemon=True).start()

    def carry(self, source, sink, request, is_request):
        """What is held goes on later even if its sender has given up, as it does in a real network."""

        def is_free():
            start = self.stalling if is_request else self.muting
            return start is None or not request[0].startswith(start)

        with contextlib.suppress(OSError):
            while data := source.recv(65536):
                if is_request and data.startswith((b"GET /", b"POST /")):
                    request[0] = data.split(b" HTTP")[0].decode()
                    self.requests.append(request[0])
                elif data.startswith(b"HTTP/"):
                    self.replies.append((request[0], int(data.split()[1])))
                with self.change:
                    self.change.wait_for(is_free)
                sink.sendall(data)
        # The server is left the time to answer what has reached it late.
        if not is_request or request[0].startswith("GET"):
            with contextlib.suppress(OSError):
                sink.shutdown(socket.SHUT_RDWR)
