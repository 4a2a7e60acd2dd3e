"""Counts the instructions of a scan under qemu-user, beside C's. The arguments are the paths of other kernels."""

import os
import pathlib
import statistics
import subprocess
import sys
import tempfile

import engine
from figures import Figure
from harness import EMULATOR
from kernel import Kernel
from timing import Command

# Loading is traced too, and would take minutes for the whole workload.
RUNGS = 250
FIRST_SCANS, COUNTED_SCANS = 10, 20


def instructions(command: Command) -> int:
    """qemu lists each block when it translates it, and then names it each time that it runs it."""
    reader, writer = os.pipe()
    tracing = [*EMULATOR, "-d", "in_asm,exec,nochain", "-D", f"/dev/fd/{writer}", *command[len(EMULATOR) :]]
    lengths: dict[bytes, int] = {}
    total = listed = 0
    with subprocess.Popen(tracing, stdout=subprocess.DEVNULL, pass_fds=[writer]) as process, open(reader, "rb") as log:
        os.close(writer)
        for line in log:
            if line.startswith(b"Trace"):
                if listed:
                    lengths[line], listed = listed, 0
                total += lengths[line]
            elif line.startswith(b"0x"):
                listed += 1
    if process.returncode:
        raise SystemExit(f"this failed: {' '.join(command)}")
    return total


def per_scan(kernel: Kernel, way: str) -> float:
    short, long = (instructions(kernel.command(way, FIRST_SCANS + more)) for more in (0, COUNTED_SCANS))
    return (long - short) / COUNTED_SCANS


def report(name: str, kernel: Kernel) -> float:
    native, in_c = per_scan(kernel, "native"), per_scan(kernel, "C")
    print(Figure(name, "", native, in_c, "C"), flush=True)
    return native / in_c


def main() -> None:
    programs = engine.kernels_in([pathlib.Path(word) for word in sys.argv[1:]] or [engine.OWN_KERNELS])
    print(f"instructions per scan under {' '.join(EMULATOR[:3])}", flush=True)
    with tempfile.TemporaryDirectory(prefix="rungd") as name:
        folder = pathlib.Path(name)
        report(f"contacts workload of {RUNGS} rungs", engine.contacts(folder, RUNGS))
        ratios = [report(program.name, Kernel.build(program, folder)) for program in programs]
    print(Figure("kernels over C, geometric mean", "x", statistics.geometric_mean(ratios)))


if __name__ == "__main__":
    main()
