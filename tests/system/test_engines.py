"""Native code and the interpreter: the choice between them, and what each shows of itself."""

import ctypes
import errno
import pathlib
import platform
import struct

import pytest
from harness import EMULATOR, rungctl

COUNTING = "LD M8000\nDADD D0 K3 D0\nLD X0\nOUT Y0\n"
MEMFD_CREATE = {"x86_64": 319, "aarch64": 279, "armv6l": 385, "armv7l": 385}.get(platform.machine())
pytestmark = pytest.mark.skipif(not MEMFD_CREATE, reason="there is no native code for this processor")


def ban_memfd_create():
    """A seccomp filter: load the call's number, and fail that one call."""
    program = struct.pack(
        "HBBI" * 4, 0x20, 0, 0, 0, 0x15, 0, 1, MEMFD_CREATE, 6, 0, 0, 0x50000 | errno.EACCES, 6, 0, 0, 0x7FFF0000
    )
    instructions = ctypes.create_string_buffer(program)
    prctl = ctypes.CDLL(None).prctl
    no_new_privileges, set_seccomp, mode_filter = 38, 22, 2
    assert prctl(no_new_privileges, 1, 0, 0, 0) == 0
    assert prctl(set_seccomp, mode_filter, struct.pack("HP", 4, ctypes.addressof(instructions))) == 0


def assert_runs_through_a_change(plc, engine):
    plc.program.write_text(COUNTING + "OUT Y1\n")
    plc.ctl("reload")
    plc.set("X0", 1)
    plc.wait_for("Y1", 1)
    plc.ctl("force", "Y0", 0)
    plc.wait_scans()
    assert plc.get("Y0") == [0] and plc.get("D0.i32")[0] % 3 == 0
    assert plc.status()["engine"] == engine
    assert engine in plc.ctl("status")


def test_native_code_is_the_default_and_is_never_writable(rungd):
    plc = rungd(COUNTING)
    assert_runs_through_a_change(plc, "native")
    maps = pathlib.Path(f"/proc/{plc.pid}/maps").read_text().splitlines()
    rights = [line.split()[1] for line in maps if "memfd:" in line]
    assert rights and all("w" not in right for right in rights)
    assert EMULATOR or not [line for line in maps if line.split()[1].startswith("rwx")]


def test_the_config_can_choose_the_interpreter(rungd):
    plc = rungd(COUNTING, scan='engine = "interpreter";')
    assert_runs_through_a_change(plc, "interpreter")
    assert "interpreter" not in plc.log()


def test_a_ban_on_executable_memory_gives_the_interpreter_and_one_warning(rungd):
    plc = rungd(COUNTING, start=False).start(preexec_fn=ban_memfd_create)
    assert_runs_through_a_change(plc, "interpreter")
    assert plc.log().count("runs in the interpreter") == 1


@pytest.mark.offline
def test_check_prints_the_code(folder):
    (folder / "a.xc").write_text("LD X0\nANI X1\nOUT Y0\nMEAN D0 D9 K3\n")
    done = rungctl("check", "--dump", folder / "a.xc")
    assert done.returncode == 0, done.stderr
    assert done.stdout.startswith("function rungs\n")
    assert "store u8 state+" in done.stdout.partition("; line 3\n")[2] and 'help "mean"' in done.stdout
    done = rungctl("--engine", "jit", "test", folder / "a.xc", folder / "a.xc")
    assert done.returncode == 2 and "native or interpreter" in done.stderr
