"""What 1,000 subscribed values cost a scan when all of them change in every one."""

import collections
import json
import pathlib
import socket
import subprocess
import time

from figures import Figure, Figures
from harness import BUILD, Daemon
from service import Histogram, quantile, running

VALUES, TURNS, SECONDS = 1000, 3, 2
PROGRAM = "".join(f"LD M8000\nINC D{number}\n" for number in range(VALUES))


def follow(plc: Daemon, is_summary: bool) -> collections.Counter[str]:
    """Reads for one turn: a summary ten times a second, as a gateway does, or else every change, flat out."""
    seen: collections.Counter[str] = collections.Counter()
    with socket.socket(socket.AF_UNIX) as client, client.makefile("rb") as replies:
        client.connect(str(plc.socket))
        request: dict[str, object] = {"command": "subscribe", "addresses": [f"D0..D{VALUES - 1}"]}
        end = time.monotonic() + SECONDS
        while time.monotonic() < end:
            client.sendall(json.dumps(request).encode() + b"\n")
            reply = json.loads(replies.readline())
            assert reply["ok"], reply
            for scan in reply.get("scans", []):
                seen["lost"] += scan.get("lost", 0)
                seen["changes"] += sum(change.get("count", 1) for change in scan["changes"])
            request = {"command": "changes", "summary": is_summary, "wait_ms": 100}
            time.sleep(0.1 * is_summary)
    return seen


def subscribed(folder: pathlib.Path) -> Figures:
    for name, stride in ("in a row", 1), ("scattered", 3):
        noted, copied = map(float, subprocess.check_output([BUILD / "tests/bench/tap", str(stride)]).split())
        yield Figure(f"noting 1,000 changes, {name}", "ns", noted, copied, "a plain copy", 10 * copied)
    ways = "nobody", "summaries", "every change"
    times = {way: Histogram() for way in ways}
    counts: dict[str, collections.Counter[str]] = {way: collections.Counter() for way in ways}
    with running(folder, "1ms", source=PROGRAM) as (plc, _):
        for way in ways * TURNS:
            plc.ask("status", reset=True)
            if way == "nobody":
                time.sleep(SECONDS)
            else:
                counts[way].update(follow(plc, way == "summaries"))
            status = plc.status()
            times[way].update(dict(status["scan_us"]["histogram"]))
            counts[way]["overruns"] += status["overruns"]
    for way in ways[1:]:
        alone, idle_overruns = quantile(times["nobody"], 0.5), counts["nobody"]["overruns"]
        yield Figure(f"scan at 1 ms, reading {way}, p50", "us", quantile(times[way], 0.5), alone, "unread")
        yield Figure(f"overruns, reading {way}", "", counts[way]["overruns"], idle_overruns, "unread", 0)
        yield Figure(f"changes told, reading {way}", "/s", counts[way]["changes"] / TURNS / SECONDS)
        yield Figure(f"scans told lost, reading {way}", "", counts[way]["lost"])
