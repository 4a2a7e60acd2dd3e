"""Prints each figure of rungd-performance(7) beside its baseline. Exits with 1 if a target is missed."""

import argparse
import os
import pathlib
import platform
import re
import shutil
import sys
import tempfile
from collections.abc import Callable

import engine
import plant_network
import page
import pulses
import recording
import service
import subscriptions
from figures import Figures

Part = Callable[[pathlib.Path], Figures]
TOOL_OF_PART = {"instructions": "valgrind", "growth": "time", "latency": "cyclictest", "pulse": "cyclictest"}
TOOL_OF_PART["page"] = "chromedriver"
PACKAGE_OF_TOOL = {"cyclictest": "rt-tests", "valgrind": "valgrind", "time": "time", "chromedriver": "chromium-driver"}


def parts(programs: list[pathlib.Path]) -> dict[str, Part]:
    return {
        "logic": engine.logic,
        "kernels": lambda folder: engine.kernels(folder, programs),
        "instructions": engine.instructions,
        "growth": engine.growth,
        "latency": service.latency,
        "watched": service.watched,
        "subscribed": subscriptions.subscribed,
        "recording": recording.recording,
        "trends": recording.trends,
        "modbus": service.modbus,
        "opcua": plant_network.opcua,
        "change": service.change,
        "footprint": service.footprint,
        "faults": service.faults,
        "pulse": pulses.pulse,
        "page": page.page,
    }


def machine() -> str:
    models = re.findall(r"^(?:model name|Model)\s*: (.*)", pathlib.Path("/proc/cpuinfo").read_text(), flags=re.M)
    model = models[-1] if models else platform.machine()
    return f"{model}, {os.cpu_count()} cores, Linux {platform.release()}, load {os.getloadavg()[0]:.2f}"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    choices = f"{', '.join(parts([]))}; or the path of a kernel or of a folder of them"
    parser.add_argument("words", nargs="*", metavar="PART", help=choices)
    words = parser.parse_args().words or list(parts([]))
    paths = [pathlib.Path(word).resolve() for word in words if word not in parts([])]
    for path in paths:
        if not path.exists() or not engine.kernels_in([path]):
            parser.error(f"{path.name} is no part, and no program with its C beside it; choose from {choices}")
    own = [engine.OWN_KERNELS] if "kernels" in words else []
    chosen = {
        name: part
        for name, part in parts(engine.kernels_in(own + paths)).items()
        if name in words or (name == "kernels" and paths)
    }
    tools = {TOOL_OF_PART[name] for name in chosen if name in TOOL_OF_PART}
    if missing := [PACKAGE_OF_TOOL[tool] for tool in sorted(tools) if not shutil.which(tool)]:
        parser.error(f"first run: contrib/quickstart install-packages {' '.join(missing)}")
    print(machine(), flush=True)
    all_met = True
    for part in chosen.values():
        with tempfile.TemporaryDirectory(prefix="rungd") as folder:
            for figure in part(pathlib.Path(folder)):
                print(figure, flush=True)
                all_met &= figure.is_met()
    return 0 if all_met else 1


if __name__ == "__main__":
    sys.exit(main())
