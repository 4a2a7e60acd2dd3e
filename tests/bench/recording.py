"""What rungd-web's history costs the processor and the disk, and how long its trends take."""

import pathlib
import resource
import statistics
import subprocess
import time

from figures import Figure, Figures
from harness import BUILD, Daemon
from web import serve

VALUES, SECONDS, FLUSH_S, TURNS = 200, 31, 30, 21
HOUR_S, MONTH_S = 3600, 30 * 86400
# Noise in every scan: each reading then has a low and a high, and no digit repeats.
PROGRAM = f"""PROGRAM main
VAR v : ARRAY[0..{VALUES - 1}] OF REAL; i : INT; seed : UDINT := 1; END_VAR
FOR i := 0 TO {VALUES - 1} DO
    seed := (seed MOD 65537) * 75 + 74;
    v[i] := UDINT_TO_REAL(seed) / 49157.0;
END_FOR;
END_PROGRAM
"""
SETTINGS = 'panel = "main.panel"; state_dir = "kept";'


def spent() -> tuple[float, int]:
    """The seconds of processor time and the bytes of disk writes of all children that have ended."""
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime, usage.ru_oublock * 512


def serving_s(plc: Daemon) -> float:
    tasks = pathlib.Path(f"/proc/{plc.pid}/task").iterdir()
    clients = [task for task in tasks if (task / "comm").read_text() == "client\n"]
    return sum(int((task / "schedstat").read_text().split()[0]) for task in clients) / 1e9


def bytes_each(name: str, written: int, readings: int) -> Figure:
    assert written, "this file system counts no writes; set TMPDIR to a folder on a disk"
    return Figure(name, "B", written / readings, most=100)


def write_past(path: pathlib.Path, values: int, seconds: int, together: int, mib: int) -> None:
    numbers = values, seconds // FLUSH_S, together, mib
    subprocess.run([str(BUILD / "tests/bench/past"), str(path), *map(str, numbers)], check=True)


def recording(folder: pathlib.Path) -> Figures:
    plc = Daemon(folder, PROGRAM, extension="st", scan='period = "10ms";').start()
    try:
        (folder / "main.panel").write_text("".join(f"history v[{i}]\n" for i in range(VALUES)))
        before = spent()
        with serve(plc, SETTINGS) as web:
            time.sleep(SECONDS)
            daemon_s = serving_s(plc)
            [last] = web.get(f"/api/trend?series=v[{VALUES - 1}]&span={SECONDS}000&columns={SECONDS}")["series"]
            assert len(set(last["mean"])) > SECONDS - 5, last
        after = spent()
    finally:
        plc.stop()
    share = 100 * (after[0] - before[0] + daemon_s) / SECONDS
    yield Figure("recording 200 values a second, of a core", "%", share, most=2)
    yield bytes_each("disk writes for each, from start to end", after[1] - before[1], VALUES * SECONDS)
    before = spent()
    write_past(folder / "full.db", VALUES, 2 * HOUR_S, 1, 8)
    yield bytes_each("disk writes for each, in a full database", spent()[1] - before[1], VALUES * 2 * HOUR_S)


def trends(folder: pathlib.Path) -> Figures:
    (folder / "kept").mkdir()
    (folder / "main.panel").write_text("history v[0]")
    write_past(folder / "kept/history.db", 4, MONTH_S, 500, 256)
    times: dict[int, list[float]] = {HOUR_S: [], MONTH_S: []}
    with serve(Daemon(folder), SETTINGS) as web:
        for span_s in [HOUR_S, MONTH_S] * TURNS:
            path = "/api/trend?" + "".join(f"series=v[{i}]&" for i in range(4)) + f"span={span_s}000"
            began = time.perf_counter()
            reply = web.get(path)
            times[span_s].append((time.perf_counter() - began) * 1000)
            assert all(series["mean"].count(None) < 30 for series in reply["series"])
    hour, month = (statistics.median(times[span_s]) for span_s in (HOUR_S, MONTH_S))
    yield Figure("a month's trend of 4 values", "ms", month, hour, "an hour's", 3 * hour)
