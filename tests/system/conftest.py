import contextlib
import itertools
import os
import pathlib
import select
import shutil
import tempfile
import threading

import pytest
from harness import Daemon
from wires import Pty


@pytest.fixture
def folder():
    """Like tmp_path, but short enough to hold a UNIX socket."""
    with tempfile.TemporaryDirectory(prefix="rungd") as name:
        yield pathlib.Path(name)


@pytest.fixture
def rungd(folder):
    """rungd(source, settings, extension) starts a daemon, which must exit cleanly when the test ends."""
    numbers = itertools.count()
    with contextlib.ExitStack() as stack:

        def create(*arguments, start=True, **options):
            daemon = Daemon(folder / f"plc{next(numbers)}", *arguments, **options)
            stack.callback(daemon.stop)
            return daemon.start() if start else daemon

        yield create


@pytest.fixture
def cable():
    """The two device names of a null-modem cable."""
    with Pty() as near, Pty() as far:
        done = threading.Event()

        def carry():
            while not done.is_set():
                for fd in select.select([near.fd, far.fd], [], [], 0.02)[0]:
                    os.write(near.fd + far.fd - fd, os.read(fd, 4096))

        thread = threading.Thread(target=carry)
        thread.start()
        yield near.path, far.path
        done.set()
        thread.join()


@pytest.fixture(scope="session")
def driver():
    """One browser serves all tests of a worker, since it is slow to start."""
    import browser

    with browser.chromium() as chromium:
        yield chromium


@pytest.fixture(scope="session")
def firefox_driver():
    if not shutil.which("firefox-esr") and not os.environ.get("RUNGD_NEED_FIREFOX"):
        pytest.skip("needs firefox-esr")
    import firefox

    with firefox.firefox() as browser:
        yield browser


@pytest.fixture(params=["chromium", "firefox"])
def any_driver(request):
    """For a test that runs in both browsers."""
    return request.getfixturevalue("driver" if request.param == "chromium" else "firefox_driver")
