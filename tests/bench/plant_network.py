"""rungd-opcua with 5,000 values that all change in every scan, beside an idle scan and a bare open62541 server."""

import collections
import pathlib
import statistics
import subprocess
import time
from collections.abc import Callable

from figures import Figure, Figures
from harness import BUILD, free_port, wait_until
from service import Histogram, accepts, background, quantile, running

PEER, GATEWAY = BUILD / "tests/bench/opcua_peer", BUILD / "rungd-opcua"
VALUES, TURNS, SECONDS = 5000, 3, 2
NAMES = [f"v{number}" for number in range(VALUES)]
PROGRAM = "".join(
    ["PROGRAM main\nVAR\n", *(f"{name} : DINT;\n" for name in NAMES), "END_VAR\n"]
    + [*(f"{name} := {name} + 1;\n" for name in NAMES), "END_PROGRAM\n"]
)


def rate(way: str, port: int, at_start: Callable[[], object] = str, at_end: Callable[[], object] = str) -> float:
    """The values that a client gets in a second. The two hooks run as it starts and stops counting."""
    with subprocess.Popen([PEER, way, str(port), str(VALUES), str(SECONDS)], stdout=subprocess.PIPE) as client:
        assert client.stdout and client.stdout.readline(), "the client has failed"
        at_start()
        result = float(client.stdout.readline())
        at_end()
    return result


def opcua(folder: pathlib.Path) -> Figures:
    if not GATEWAY.exists():
        print("opcua: rungd-opcua is not built; on Debian 12, run: make bench-debian-13 BENCH=opcua")
        return
    ours, bare = free_port(), free_port()
    config = folder / "opcua.conf"
    config.write_text(f'listen = "127.0.0.1:{ours}"; security = "none"; state_dir = "opcua"; socket = "plc/control";')
    idle, monitored = Histogram(), Histogram()
    rates: dict[tuple[str, int], list[float]] = collections.defaultdict(list)
    with (
        running(folder, "1ms", source=PROGRAM, extension="st") as (plc, _),
        background("sh", "-c", 'exec "$0" -c "$1" 2>"$1.log"', GATEWAY, config),
        background(PEER, "serve", bare, VALUES),
    ):

        def reset() -> None:
            plc.ask("status", reset=True)

        def collect(histogram: Histogram) -> None:
            histogram.update(dict(plc.status()["latency_us"]["histogram"]))

        wait_until(lambda: accepts(ours) and accepts(bare))
        for _ in range(TURNS):
            reset()
            time.sleep(SECONDS)
            collect(idle)
            rates["watch", ours].append(rate("watch", ours, reset, lambda: collect(monitored)))
            for way, port in ("watch", bare), ("read", ours), ("read", bare):
                rates[way, port].append(rate(way, port))
    for name, share in ("p50", 0.5), ("p99", 0.99):
        loaded, alone = quantile(monitored, share), quantile(idle, share)
        yield Figure(f"latency with 5,000 monitored values, {name}", "us", loaded, alone, "idle", 1.25 * alone)
    for way, name in ("watch", "OPC UA changes told, at 100 ms"), ("read", "OPC UA values read, flat out"):
        gateway, baseline = (statistics.median(rates[way, port]) for port in (ours, bare))
        yield Figure(name, "/s", gateway, baseline, "bare open62541", least=0.7 * baseline)
