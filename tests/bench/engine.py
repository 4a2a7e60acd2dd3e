"""The engine alone, through `rungctl test`."""

import pathlib
import statistics

import structured
import workload
from figures import Figure, Figures
from kernel import FIRST_INPUT, WAYS, Kernel
from timing import Command, in_turns, peak_mb, testing

RUNGS = 1000
OWN_KERNELS = pathlib.Path(__file__).with_name("kernels")
# The most that the geometric mean over C may be, natively and in the interpreter.
TARGETS = {"word, float and BASIC": (5, 25), "ST": (3, None)}


def contacts(folder: pathlib.Path, rungs: int = RUNGS, quiet: bool = False) -> Kernel:
    program, work = folder / f"{'quiet' if quiet else 'work'}{rungs}.xc", workload.generate(rungs, quiet)
    program.write_text(work.xc())
    program.with_suffix(".c").write_text(work.c())
    return Kernel.build(program, folder)


def logic(folder: pathlib.Path) -> Figures:
    c_us, native_us, interpreted_us, forced_us = contacts(folder).scan_us(*WAYS).values()
    quiet_us = contacts(folder, quiet=True).scan_us("native")["native"]
    yield Figure("contacts workload, time per scan", "us", native_us, c_us, "straight C", most=1.5 * c_us)
    yield Figure("  in the interpreter", "us", interpreted_us, c_us, "straight C")
    yield Figure("  with one force", "us", forced_us, native_us, "without")
    yield Figure("  inputs changing against quiet", "us", native_us, quiet_us, "quiet", most=1.15 * quiet_us)


def instructions(folder: pathlib.Path) -> Figures:
    kernel = contacts(folder)
    c_instructions, _ = kernel.counts_per_scan("C")
    executed, indirect = kernel.counts_per_scan("native")
    yield Figure("machine instructions per scan", "", executed, c_instructions, "straight C")
    yield Figure("indirect branches per scan", "", indirect)


def kernels_in(paths: list[pathlib.Path]) -> list[pathlib.Path]:
    """Each path is a program, or a folder of them."""
    found = [file for path in paths for file in (sorted(path.iterdir()) if path.is_dir() else [path])]
    return [file for file in found if file.suffix in FIRST_INPUT and file.with_suffix(".c").exists()]


def kernel_figures(name: str, us: dict[str, float], targets: tuple[int | None, int | None] = (None, None)) -> Figures:
    most_native, most_interpreted = (target and target * us["C"] for target in targets)
    yield Figure(name, "us", us["native"], us["C"], "C", most=most_native)
    yield Figure("  in the interpreter", "us", us["interpreter"], us["C"], "C", most=most_interpreted)
    yield Figure("  with one force", "us", us["forced"], us["native"], "without")


def kernels(folder: pathlib.Path, programs: list[pathlib.Path]) -> Figures:
    for group, targets in TARGETS.items():
        times = []
        for program in programs:
            if (program.suffix == ".st") == (group == "ST"):
                times.append(Kernel.build(program, folder).scan_us(*WAYS))
                yield from kernel_figures(program.name, times[-1])
        if len(times) > 1:
            means = {way: statistics.geometric_mean(us[way] for us in times) for way in WAYS}
            yield from kernel_figures(f"{group}, geometric mean", means, targets)


def solving(program: pathlib.Path, scans: int) -> Command:
    scenario = program.with_name(f"{scans}.test")
    scenario.write_text(f"scan {scans}\nexpect mode run\n")
    return testing(program, scenario)


def tenfold(folder: pathlib.Path, name: str, suffix: str, scans: int, *sources: str) -> Figures:
    """The sources are the least, the usual and a tenfold one. A quarter is allowed for, as that outgrows a cache."""
    programs = [folder / f"size{n}{suffix}" for n in range(len(sources))]
    for program, source in zip(programs, sources):
        program.write_text(source)
    loads = [solving(program, 1) for program in programs]
    idle, load, large_load, run, large_run = in_turns(*loads, *(solving(one, 1 + scans) for one in programs[1:]))
    least_mb, usual_mb, large_mb = map(peak_mb, loads)
    for figure, unit, large, small in (
        ("load time", "ms", (large_load - idle) / 1000, (load - idle) / 1000),
        ("logic time", "us", (large_run - large_load) / scans, (run - load) / scans),
        ("peak memory", "MB", large_mb - least_mb, usual_mb - least_mb),
    ):
        yield Figure(f"{figure} at ten times the size", unit, large, small, name, most=12.5 * small)


def growth(folder: pathlib.Path) -> Figures:
    listings = (workload.generate(rungs).xc() for rungs in (RUNGS, 10 * RUNGS))
    yield from tenfold(folder, "the workload", ".xc", 10_000, "", *listings)
    texts = (structured.generate(lines) for lines in (0, 5000, 50_000))
    yield from tenfold(folder, "5,000 lines of ST", ".st", 2000, *texts)
