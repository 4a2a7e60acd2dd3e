"""CPU time and memory of whole programs."""

import os
import pathlib
import shlex
import subprocess

from harness import BUILD, EMULATOR

TURNS = 7
Command = list[str]


def compile_c(source: pathlib.Path, folder: pathlib.Path) -> str:
    """Without fused multiply-adds, which round differently. No result is changed by errno going unset."""
    program = str(folder / source.stem)
    options = ["-O2", "-ffp-contract=off", "-fno-math-errno"]
    subprocess.run([*shlex.split(os.environ.get("CC", "cc")), *options, source, "-o", program, "-lm"], check=True)
    return program


def testing(program: pathlib.Path, scenario: pathlib.Path, engine: str = "native") -> Command:
    return [*EMULATOR, str(BUILD / "rungctl"), "--engine", engine, "test", str(program), str(scenario)]


def cpu_us(command: Command) -> float:
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = status
    if status:
        subprocess.run(command)
        raise SystemExit(f"this failed: {' '.join(command)}")
    return float(usage.ru_utime + usage.ru_stime) * 1e6


def in_turns(*commands: Command) -> list[float]:
    """The least CPU time of each, as other work can only add to it. Taking turns gives all the same weather."""
    turns = [[cpu_us(command) for command in commands] for _ in range(TURNS)]
    return [min(times) for times in zip(*turns)]


def peak_mb(command: Command) -> float:
    done = subprocess.run(["time", "-f", "%M", *command], check=True, capture_output=True, text=True)
    return int(done.stderr.split()[-1]) / 1000
