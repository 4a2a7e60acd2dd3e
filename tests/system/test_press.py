"""Commands that expire, verified writes, and momentary presses, on the control socket."""

import concurrent.futures
import signal
import time

import pytest
from harness import wait_until

COUNTING = "LDP M0\nINC D0\n"
LONG = {"lease_ms": 10000}


def stamp(plc, lifetime_ms):
    status = plc.status()
    return {"run_id": status["run_id"], "expires": status["uptime_ms"] + lifetime_ms}


def press(plc, phase, address="M0", lease="a", **members):
    return plc.ask("press", phase=phase, address=address, lease=lease, **members)


CHANGES = {
    "stop": {},
    "step": {},
    "set": {"writes": [{"address": "D5", "values": [1]}]},
    "force": {"address": "Y1", "value": 1},
    "unforce": {"address": "all"},
    "press": {"phase": "down", "address": "M0", "lease": "a"},
    "load": {"source": "LD X0\nOUT Y0\n"},
}


def state(plc):
    status = plc.status()
    return status["mode"], status["frozen"], status["forces"], status["program"]["hash"], plc.get("D0", "D5")


def test_commands_that_waited_for_a_stalled_daemon_are_refused(rungd):
    plc = rungd(COUNTING, scan='period = "2ms"; watchdog = "10s";')
    plc.ask("force", address="Y2", value=1)
    before, soon = state(plc), stamp(plc, 100)
    plc.process.send_signal(signal.SIGSTOP)
    with concurrent.futures.ThreadPoolExecutor(len(CHANGES)) as pool:
        replies = [pool.submit(plc.ask, name, **members, **soon) for name, members in CHANGES.items()]
        time.sleep(0.15)
        plc.process.send_signal(signal.SIGCONT)
    assert [(reply.result()["code"], reply.result()["expired"]) for reply in replies] == [("refused", True)] * 7
    assert state(plc) == before
    assert plc.ask("stop", **stamp(plc, 60000))["ok"] and plc.status()["mode"] == "stop"


def test_a_stamp_does_not_outlive_its_daemon(rungd):
    plc = rungd(COUNTING)
    old = stamp(plc, 600000)
    plc.stop()
    plc.start()
    assert "restarted" in plc.ask("stop", **old)["error"]
    for bad in ({"expires": 5}, {"run_id": old["run_id"]}, old | {"expires": "5"}, old | {"expires": 2**63 - 1}):
        assert plc.ask("stop", **bad)["code"] == "invalid"
    assert plc.ask("stop", **stamp(plc, 0) | {"expires": -(2**63)})["expired"]
    assert plc.status()["mode"] == "run"


def test_a_program_that_is_ready_too_late_is_not_loaded(rungd):
    plc = rungd(COUNTING)
    source = "".join(f"LD M{n}\nAND X0\nOUT M{n + 1}\n" for n in range(3000))

    def is_caught_after_compiling():
        assert plc.ask("load", source=COUNTING)["ok"]
        reply = plc.ask("load", source=source, **stamp(plc, next(lifetimes)))
        return reply.get("expired") and "findings" in reply

    lifetimes = (2 + n // 4 for n in range(10**6))
    wait_until(is_caught_after_compiling, "a load to expire while it is compiled")
    assert plc.ask("upload")["source"] == COUNTING


def test_a_verified_write_tells_what_became_of_it(rungd):
    plc = rungd("LD M8000\nMOV K7 D1\n")
    writes = [{"address": "D0", "values": ["40000", 5, "0x9C40"]}, {"address": "D4.f32", "values": [0.1]}]
    now = plc.ask("set", writes=writes, verify=True)["now"]
    assert [(item["written"], item["text"], item["is_wrapped"], item["is_kept"]) for item in now] == [
        ("-25536", "-25536", True, True),
        ("5", "7", False, False),
        ("-25536", "-25536", False, True),
        ("0.1", "0.1", False, True),
    ]
    assert plc.ask("force", address="D8", value=65535, verify=True)["now"][0]["is_wrapped"]
    assert len(plc.ask("set", writes=[{"address": "D100", "values": [1] * 99}], verify=True)["now"]) == 64
    assert "now" not in plc.ask("set", writes=writes)


@pytest.mark.parametrize("period", ["2ms", "150ms"])
def test_each_short_press_is_one_edge(rungd, period):
    plc = rungd(COUNTING, scan=f'period = "{period}"; watchdog = "10s";')
    for lease in "abc":
        assert press(plc, "down", lease=lease)["ok"] and press(plc, "up", lease=lease)["ok"]
    assert plc.get("D0", "M0") == [3, 0]


def test_the_shortest_press_lasts_a_tenth_of_a_second(rungd):
    plc = rungd("LD M0\nOUT T200 K9\nLD T200\nSET M5\n")
    assert press(plc, "down", lease_ms=1)["ok"]
    plc.wait_for("M0", 0)
    assert plc.get("M5") == [1]


def test_a_press_lets_go_while_the_controller_is_frozen(rungd):
    plc = rungd(COUNTING, scan='period = "200ms"; watchdog = "10s";')
    assert press(plc, "down", **LONG)["ok"] and plc.ask("step", scans=0)["ok"] and press(plc, "up")["ok"]
    assert plc.get("M0") == [0]


def test_a_press_lets_go_unless_it_is_renewed(rungd):
    plc = rungd(COUNTING)
    assert press(plc, "down", **LONG)["ok"] and press(plc, "down", **LONG)["ok"]
    plc.wait_scans(100)
    assert plc.get("M0") == [1] and "held already" in press(plc, "down", lease="b")["error"]
    assert press(plc, "hold", lease_ms=1)["ok"]
    plc.wait_for("M0", 0)
    assert "has ended" in press(plc, "hold")["error"] and plc.get("D0", "M0") == [1, 0]

    plc.set("M1", 1)
    assert press(plc, "down", "M1", value=0, **LONG)["ok"] and plc.get("M1") == [0]
    assert press(plc, "up")["ok"] and plc.get("M1") == [1]


HOLDERS = {
    "xc": ("LD M4000\nOUT Y0\n", "M4000"),
    "st": ("PROGRAM main VAR RETAIN jog : BOOL; END_VAR VAR n : INT; END_VAR n := 1; END_PROGRAM\n", "jog"),
}


@pytest.mark.parametrize("extension", HOLDERS)
def test_a_retentive_bit_is_never_left_pressed(rungd, extension):
    source, bit = HOLDERS[extension]
    plc = rungd(source, extension=extension)

    def cut_the_power():
        assert plc.ask("run")["ok"] and plc.get(bit) == [1]  # a run waits for the disk
        plc.kill()
        plc.start()

    for end in (cut_the_power, lambda: plc.ask("load", source=source + "\n"), lambda: plc.ask("stop")):
        assert press(plc, "down", bit, **LONG)["ok"]
        end()
        assert plc.get(bit) == [0] and not press(plc, "hold")["ok"]
    plc.set(bit, 1)
    cut_the_power()
    assert plc.get(bit) == [1], "the bit is retentive"


def test_what_cannot_be_pressed_is_refused_by_name(rungd):
    plc = rungd(COUNTING)
    plc.ask("force", address="M1", value=0)
    for members, reason in [
        ({"address": "M1"}, "forced"),
        ({"address": "D0"}, "not a bit"),
        ({"address": "nowhere"}, "neither a tag"),
        ({"value": 2}, "0 or 1"),
        ({"lease": ""}, "'lease'"),
        ({"lease": "x" * 65}, "'lease'"),
        ({"lease_ms": 10001}, "'lease_ms'"),
    ]:
        assert reason in press(plc, "down", **members)["error"]
    assert "'phase'" in press(plc, "sideways")["error"]
    assert [press(plc, "down", f"M{100 + n}", str(n), **LONG)["ok"] for n in range(33)] == [True] * 32 + [False]
    plc.ask("stop")
    assert "not running" in press(plc, "down")["error"]
