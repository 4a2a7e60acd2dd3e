"""A running rungd, with the workload loaded and a Modbus TCP port open."""

import collections
import contextlib
import pathlib
import re
import socket
import statistics
import subprocess
import time
from collections.abc import Iterator

import structured
import workload
from figures import Figure, Figures
from harness import BUILD, Daemon, free_port, probe_environment, wait_until

MODBUS_TOOL = str(BUILD / "tests/bench/modbus_tcp")
PRIORITY, TURNS = 80, 9
Histogram = collections.Counter[float]


@contextlib.contextmanager
def running(
    folder: pathlib.Path, period: str, probed: bool = False, source: str = "", extension: str = "xc"
) -> Iterator[tuple[Daemon, int]]:
    port = free_port()
    settings = f'ports = ( {{ protocol = "modbus-tcp"; listen = "127.0.0.1:{port}"; }} );'
    scan = f'period = "{period}"; priority = {PRIORITY};'
    plc = Daemon(folder / "plc", source or workload.generate(1000).xc(), settings, extension, scan, realtime="require")
    try:
        yield plc.start(env=probe_environment(folder) if probed else None), port
    finally:
        plc.stop()


@contextlib.contextmanager
def background(*command: object) -> Iterator[None]:
    with subprocess.Popen([str(word) for word in command], stdout=subprocess.DEVNULL) as process:
        try:
            yield
            assert process.poll() is None, f"{command} ended early"
        finally:
            process.terminate()


def quantile(histogram: Histogram, share: float) -> float:
    seen = 0
    for bound in sorted(histogram):
        seen += histogram[bound]
        if seen >= share * histogram.total():
            break
    return bound


def cyclictest(interval_us: int, seconds: float) -> Histogram:
    """Upper bounds in microseconds, like rungd's. The machine's power settings stay as rungd finds them."""
    span_us, loops = 20_000, round(seconds * 1e6 / interval_us)
    options = f"-q -m --default-system -p {PRIORITY} -i {interval_us} -l {loops} -h {span_us}"
    output = subprocess.run(["cyclictest", *options.split()], check=True, capture_output=True, text=True).stdout
    histogram = Histogram({int(us) + 1: int(n) for us, n in re.findall(r"^(\d+) (\d+)", output, flags=re.M)})
    histogram[span_us] += loops - histogram.total()
    return histogram


def latency(folder: pathlib.Path) -> Figures:
    """While cyclictest has its turn, the client polls a rungd that scans once a second."""
    ours, whole, theirs, seconds = Histogram(), Histogram(), Histogram(), 3
    for _ in range(TURNS):
        with running(folder, "1ms") as (plc, port), background(MODBUS_TOOL, "load", port, 1, 3600):
            plc.ask("status", reset=True)
            time.sleep(seconds)
            status = plc.status()
            ours.update(dict(status["wake_us"]["histogram"]))
            whole.update(dict(status["latency_us"]["histogram"]))
        with running(folder, "1s") as (plc, port), background(MODBUS_TOOL, "load", port, 1, 3600):
            theirs += cyclictest(1000, seconds)
    for name, share in ("p50", 0.5), ("p99", 0.99), ("p99.9", 0.999):
        baseline = quantile(theirs, share)
        target = 1.25 * baseline + 10 if name == "p99" else None
        yield Figure(
            f"wake-up latency {name}, polled flat out", "us", quantile(ours, share), baseline, "cyclictest", target
        )
        yield Figure("  from the deadline to outputs written", "us", quantile(whole, share), baseline, "cyclictest")


def watched(folder: pathlib.Path) -> Figures:
    """A viewer asks for every wire of 10,000 rungs five times a second, as the web page does."""
    times, seconds, asks_per_second = {False: Histogram(), True: Histogram()}, 3, 5
    with running(folder, "2ms", source=workload.generate(10_000).xc()) as (plc, _):
        for is_watched in [False, True] * (TURNS // 2):
            time.sleep(1.5)  # the last viewer is forgotten
            plc.ask("status", reset=True)
            for _ in range(seconds * asks_per_second):
                assert not is_watched or plc.ask("wires")["ok"]
                time.sleep(1 / asks_per_second)
            times[is_watched].update(dict(plc.status()["scan_us"]["histogram"]))
    for name, share in ("p50", 0.5), ("p99.9", 0.999):
        ours, baseline = quantile(times[True], share), quantile(times[False], share)
        target = 3 * baseline if name == "p99.9" else None
        yield Figure(f"scan of 10,000 watched rungs, {name}", "us", ours, baseline, "unwatched", target)


def accepts(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def modbus(folder: pathlib.Path) -> Figures:
    def rate(port: int, clients: int) -> int:
        return int(subprocess.check_output([MODBUS_TOOL, "load", str(port), str(clients), "1"]))

    with running(folder, "10ms") as (_, port), background(MODBUS_TOOL, "serve", bare_port := free_port()):
        wait_until(lambda: accepts(bare_port))
        for clients in 1, 32:
            turns = [(rate(port, clients), rate(bare_port, clients)) for _ in range(TURNS)]
            ours, bare = (statistics.median(rates) for rates in zip(*turns))
            yield Figure(f"Modbus TCP requests, clients: {clients}", "/s", ours, bare, "libmodbus", least=bare)


def overruns(plc: Daemon) -> int:
    """Since the last call."""
    return int(plc.ask("status", reset=True)["overruns"])


def changes(folder: pathlib.Path, name: str, extension: str, sources: list[str], most_ms: int) -> Figures:
    """From starting `rungctl load` to its end, by when the new program runs and is on the disk."""
    times, changed = [], folder / f"changed.{extension}"
    folder = folder / extension
    folder.mkdir()
    with running(folder, "10ms", source=sources[0], extension=extension) as (plc, _):
        overruns(plc)
        for source in sources[1:]:
            changed.write_text(source)
            started = time.perf_counter()
            plc.ctl("load", changed)
            times.append((time.perf_counter() - started) * 1000)
        yield Figure(f"{name}, source to running and stored", "ms", statistics.median(times), most=most_ms)
        yield Figure(f"  scans of 10 ms missed in {len(times)} changes", "", overruns(plc), most=0)


def change(folder: pathlib.Path) -> Figures:
    seeds = range(1, 23)
    yield from changes(folder, "1,000 rungs", "xc", [workload.generate(1000, seed=seed).xc() for seed in seeds], 50)
    yield from changes(folder, "5,000 lines of ST", "st", [structured.generate(5000, seed) for seed in seeds], 150)


def footprint(folder: pathlib.Path) -> Figures:
    with running(folder, "10ms") as (plc, _):
        process, seconds = pathlib.Path(f"/proc/{plc.pid}"), 12

        def cpu_ns() -> int:
            return sum(int(path.read_text().split()[0]) for path in process.glob("task/*/schedstat"))

        before = cpu_ns()
        time.sleep(seconds)
        yield Figure("CPU at a 10 ms period, of one core", "%", (cpu_ns() - before) / seconds / 1e7, most=1.5)
        resident_kib = int(re.findall(r"VmRSS:\s*(\d+)", (process / "status").read_text())[0])
        yield Figure("resident memory", "MB", resident_kib * 1024 / 1e6, most=10)


def faults(folder: pathlib.Path) -> Figures:
    seconds, read = 10, bytes.fromhex("0001 0000 0006 01 03 0000 007d")
    with running(folder, "10ms", probed=True) as (plc, port), socket.create_connection(("127.0.0.1", port)) as deaf:
        overruns(plc)
        time.sleep(seconds)
        undisturbed = overruns(plc)
        (folder / "stall").touch()
        plc.set("D4000", 1)
        wait_until((folder / "stalled").exists)
        deaf.setblocking(False)
        with contextlib.suppress(BlockingIOError):
            while True:
                deaf.sendall(read * 100)
        time.sleep(seconds)
        missed = overruns(plc)
        (folder / "stall").unlink()
    yield Figure("scans missed: stalled disk, stuck client", "", missed, undisturbed, "undisturbed", most=undisturbed)
