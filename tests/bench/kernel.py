"""A program beside the same logic in C. Run as `NAME SCANS`, the C prints a scenario that expects its own state."""

import dataclasses
import pathlib
import re
import subprocess
import tempfile

from harness import EMULATOR
from timing import Command, compile_c, cpu_us, in_turns, testing

RUN_US = 100_000
WAYS = "C", "native", "interpreter", "forced"
# Inputs are off in a scenario, so forcing one off changes no result.
FIRST_INPUT = {".xc": "X0", ".tri": "In1", ".st": "%IX0.0"}


@dataclasses.dataclass
class Kernel:
    program: pathlib.Path
    in_c: str
    folder: pathlib.Path

    @classmethod
    def build(cls, program: pathlib.Path, folder: pathlib.Path) -> "Kernel":
        return cls(program, compile_c(program.with_suffix(".c"), folder), folder)

    def command(self, way: str, scans: int) -> Command:
        """Every run of rungctl, timed or not, fails unless it reaches the state that the C does."""
        if way == "C":
            return [*EMULATOR, self.in_c, str(scans)]
        force = f"force {FIRST_INPUT[self.program.suffix]} 0\n" if way == "forced" else ""
        with tempfile.NamedTemporaryFile("w", suffix=".test", dir=self.folder, delete=False) as scenario:
            scenario.write(force + subprocess.check_output(self.command("C", scans), text=True))
        return testing(self.program, pathlib.Path(scenario.name), "interpreter" if way == "interpreter" else "native")

    def scans_to_time(self, way: str) -> int:
        least_us, scans = cpu_us(self.command(way, 1)), 1000
        while (spent_us := cpu_us(self.command(way, scans)) - least_us) < RUN_US / 5:
            scans *= 4
        return round(scans * RUN_US / spent_us) + 1

    def scan_us(self, *ways: str) -> dict[str, float]:
        """A long run less a run of one scan, so that loading does not count."""
        scans = {way: self.scans_to_time(way) for way in ways}
        times = iter(in_turns(*(self.command(way, 1 + more) for way in ways for more in (scans[way], 0))))
        return {way: (next(times) - next(times)) / scans[way] for way in ways}

    def counts_per_scan(self, way: str) -> tuple[float, float]:
        """Machine instructions and indirect branches."""
        scans, output, totals = 200, self.folder / "callgrind.out", []
        tool = ["valgrind", "--tool=callgrind", "--branch-sim=yes", f"--callgrind-out-file={output}"]
        for more in scans, 0:
            subprocess.run([*tool, *self.command(way, 1 + more)], check=True, capture_output=True)
            events, counts = re.findall(r"^(?:events|totals): (.*)", output.read_text(), flags=re.M)
            totals.append(dict(zip(events.split(), map(int, counts.split()))))
        return (totals[0]["Ir"] - totals[1]["Ir"]) / scans, (totals[0]["Bi"] - totals[1]["Bi"]) / scans
