"""How the page opens and scrolls in Chromium with 10,000 rungs, against 100."""

import contextlib
import pathlib
import statistics
from typing import Any

import workload
from figures import Figure, Figures
from harness import Daemon
from web import serve

SMALL, LARGE, TURNS = 100, 10_000, 5
FRAMES, PIXELS_A_FRAME = 150, 60

# Open means that the window is full of rungs, and that they are live.
WATCH_OPENING = """
window.opened = new Promise(resolve => {
    const isOpen = () => document.querySelector('#ladder:not(.stale) #rungs[aria-busy="false"] .rung') &&
        !document.querySelector("#rungs .waiting");
    const look = () => isOpen() ? resolve(performance.now()) : requestAnimationFrame(look);
    look();
});"""
SCROLL = """
const [frames, pixels, done] = arguments, times = [];
let last = 0, gaps = 0;
const step = now => {
    const rows = document.getElementById("rungs").children;
    gaps += !rows.length || rows[rows.length - 1].getBoundingClientRect().bottom < innerHeight;
    if (last)
        times.push(now - last);
    last = now;
    scrollBy(0, pixels);
    return times.length < frames ? requestAnimationFrame(step) : done([times, gaps]);
};
requestAnimationFrame(step);"""


def time_to_open(driver: Any, url: str) -> float:
    driver.get("about:blank")
    driver.get(url)
    return float(driver.execute_async_script("window.opened.then(arguments[0])"))


def page(folder: pathlib.Path) -> Figures:
    from browser import chromium  # only this part needs Selenium

    ways = "first after a start", "again", "at the last rung"
    opening: dict[tuple[str, int], list[float]] = {(way, size): [] for way in ways for size in (SMALL, LARGE)}
    frames: dict[int, list[float]] = {SMALL: [], LARGE: []}
    gaps = {SMALL: 0, LARGE: 0}
    with contextlib.ExitStack() as stack:
        driver = stack.enter_context(chromium())
        driver.execute_cdp_cmd("Page.addScriptToEvaluateOnNewDocument", {"source": WATCH_OPENING})
        plcs = {
            size: Daemon(folder / str(size), workload.generate(size).xc(), scan='period = "10ms"; watchdog = "10s";')
            for size in frames
        }
        for plc in plcs.values():
            stack.callback(plc.start().stop)
        for size in (SMALL, LARGE) * TURNS:
            with serve(plcs[size]) as web:
                opening[ways[0], size].append(time_to_open(driver, web.url))
                opening[ways[2], size].append(time_to_open(driver, f"{web.url}#ladder?line=999999"))
                opening[ways[1], size].append(time_to_open(driver, web.url))
                if len(frames[size]) < 2 * FRAMES:
                    times, missing = driver.execute_async_script(SCROLL, FRAMES, PIXELS_A_FRAME)
                    frames[size] += times
                    gaps[size] += missing
                driver.get("about:blank")
    for way in ways:
        small, large = (statistics.median(opening[way, size]) for size in (SMALL, LARGE))
        yield Figure(f"10,000 rungs open, {way}", "ms", large, small, "100 rungs", 2 * small)
    small, large = (statistics.quantiles(frames[size], n=100)[-1] for size in (SMALL, LARGE))
    yield Figure("a frame while scrolling, p99", "ms", large, small, "100 rungs", 2 * small + 1)
    yield Figure("frames with rungs missing", "", gaps[LARGE], gaps[SMALL], "100 rungs", 0)
