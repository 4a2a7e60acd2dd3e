"""The pulse services in the daemon, with a folder for a hardware counter. GPIO lines are in tests/rig."""

import pytest
from harness import Daemon, run, wait_until


class Counter:
    """What sysfs shows of one count."""

    def __init__(self, folder, ceiling):
        self.device, self.folder = folder / "counter0", folder / "counter0/count0"
        self.folder.mkdir(parents=True)
        for name, value in {"ceiling": ceiling, "enable": 0, "function": "increase", "count": 0}.items():
            self.write(name, value)

    def write(self, name, value):
        (self.folder / "new").write_text(f"{value}\n")
        (self.folder / "new").replace(self.folder / name)

    def read(self, name):
        return (self.folder / name).read_text().strip()

    def binding(self, address, more=""):
        return f'io = ({{ address = "{address}"; driver = "counter"; device = "{self.device}"; {more} }});'


def test_timed_routines_run_between_slow_scans(rungd):
    source = "LD M8000\nMOV K0 D0\nFEND\nI4005\nLD M8000\nINC D0\nIRET\n"
    plc = rungd(source, scan='period = "500ms"; watchdog = "10s";')
    wait_until(lambda: plc.get("D0") >= [3], "the routine to show between two scans")
    assert plc.status()["pulse"]["interrupts"] >= 3
    assert " interrupts, " in plc.ctl("status")


def test_a_routine_ends_the_loop_that_it_breaks_into(rungd):
    source = "P0\nLD< D0 K5\nCJ P0\nLD M8000\nSET M0\nFEND\nI4001\nLD M8000\nINC D0\nIRET\n"
    rungd(source, scan='period = "2ms"; watchdog = "10s";').wait_for("M0", 1)


def test_routines_that_want_all_the_time_cannot_starve_the_scan(rungd):
    loops = "LD M8000\nFOR K30000\nLD M8000\nFOR K5\nLD M8000\nINC D0\nNEXT\nNEXT\n"
    plc = rungd(f"FEND\nI4001\n{loops}IRET\n", scan='period = "2ms"; watchdog = "10s";')
    wait_until(lambda: "interrupts have been missed" in plc.log(), "the loss to be logged")
    plc.wait_scans(10)
    assert plc.get("D8187") != [0] and "MISSED" in plc.ctl("status")


def test_an_endless_routine_meets_the_watchdog(rungd):
    plc = rungd("FEND\nI4001\nP0\nLD M8000\nCJ P0\nIRET\n", scan='period = "2ms"; watchdog = "20ms";')
    wait_until(lambda: plc.status()["mode"] == "fault", "the fault")
    assert "watchdog" in plc.status()["fault"]["cause"]


def test_a_refused_rate_shows_in_the_program_the_status_and_the_log(rungd):
    plc = rungd("LD M8000\nPLSY K1000 K50 Y0\nPLSY K400001 K50 Y1\n")
    plc.wait_for("D8170.i32", 50)
    assert plc.get("D8185", "D8067") == [1, 4]
    words = "line 3: 400001 Hz is above its limit of 400000 Hz"
    outputs = plc.status()["pulse"]["outputs"]
    assert [(o["address"], o["sent"], o["refused"], o["error"]) for o in outputs] == [
        ("Y0", 50, 0, ""),
        ("Y1", 0, 1, words),
    ]
    assert f"Y1: 1 REFUSED, the last at {words}" in plc.ctl("status")
    wait_until(lambda: words in plc.log(), "the log")


def test_a_hardware_counter_wraps_divides_and_reaches_a_target(rungd, folder):
    counter = Counter(folder, ceiling=9999)
    source = "INIT D100.i32 30\nLD M8000\nOUT C630 K0 D100\nFEND\nI2501\nLD M8000\nDMOV C630 D0\nIRET\n"
    plc = rungd(source, counter.binding("X0", 'function = "quadrature x4"; divide = 4; health = "M0";'))
    assert (counter.read("function"), counter.read("enable")) == ("quadrature x4", "1")
    for count, value in [(9992, -2), (9991, -3), (403, 100)]:
        counter.write("count", count)
        plc.wait_for("C630.value", value)
    assert plc.get("D0.i32", "D8186") == [30, 0]

    counter.write("count", "")
    plc.wait_for("M0", 0)
    plc.wait_for("D8186", 1)
    assert "1 LOST" in plc.ctl("status")
    wait_until(lambda: "X0 has lost edges" in plc.log(), "the log")


def test_any_family_reads_a_hardware_counter_as_a_number(rungd, folder):
    counter = Counter(folder, ceiling=0)
    plc = rungd("", counter.binding("D0.i32"), "idec")
    assert counter.read("ceiling") == "4294967295"
    counter.write("count", 2**32 - 70000)
    plc.wait_for("D0.i32", -70000)


def test_a_count_that_the_kernel_sign_extends_goes_on(rungd, folder):
    counter = Counter(folder, ceiling=2**32 - 1)
    counter.write("count", 2**31 - 2)
    plc = rungd("", counter.binding("D0.i32"), "idec")
    counter.write("count", 2**64 - 2**31 + 3)
    plc.wait_for("D0.i32", 5)
    assert plc.status()["io"][0]["errors"] == 0


LINE = 'driver = "pulse"; line = "L0";'


@pytest.mark.parametrize(
    "extension, entry, words",
    [
        ("xc", f'address = "X20"; {LINE}', "X20 is not a pulse input: the xc family has X0 to X17"),
        ("tri", f'address = "Out1"; {LINE}', "the tri family has Out5 to Out8"),
        ("984", f'address = "00001"; {LINE}', "the modicon family has none"),
        ("ge", f'address = "I1"; {LINE}', "the ge family has none"),
        ("xc", f'address = "Y0"; {LINE} safe = "hold";', "cannot hold"),
        ("xc", f'address = "X0"; {LINE} lead = "1ms";', "'lead' is for outputs"),
        ("xc", f'address = "Y0"; {LINE} short_pulses = true;', "'short_pulses' is for inputs"),
        ("xc", f'address = "X0"; {LINE} debounce = "1ms";', "debounce"),
        ("xc", f'address = "Y0"; {LINE} max_rate = 400000;', "max_rate"),
        ("xc", f'address = "X0"; {LINE} }}, {{ address = "X1"; driver = "gpio"; line = "L0";', "already bound to X0"),
        ("xc", 'address = "Y5"; driver = "pwm"; chip = "a"; channel = 0;', "Y5 is not a pulse output"),
        ("xc", 'address = "Y0"; driver = "counter"; device = "a";', "Y0 is neither"),
    ],
)
def test_a_wrong_binding_is_refused(folder, extension, entry, words):
    done = run("rungd", "-c", Daemon(folder, "", f"io = ({{ {entry} }});", extension).config, "--check")
    assert done.returncode != 0 and words in done.stderr, done.stderr


@pytest.mark.offline
@pytest.mark.parametrize(
    "step, words",
    [
        ("pulses D0 5 1kHz", "D0 is not a bit"),
        ("pulses X0 -5 1kHz", "not a number of pulses"),
        ("pulses X0 5 1000", "not a rate"),
        ("pulses X0 5 0Hz", "not a rate"),
        ("pulses X0 5 1kHz 100%", "not a duty"),
        ("pulses X0 9000000000 1MHz", "longer than the limit"),
        ("pulses X0 9000000 0.001Hz", "longer than the limit"),
        ("turn X0 X1 0.1 1kHz", "not a number of cycles"),
        ("turn X0 X0 1 1kHz", "two different inputs"),
        ("limit Y5 1kHz", "not a pulse output"),
    ],
)
def test_a_wrong_step_is_refused(folder, step, words):
    (folder / "a.xc").write_text("")
    (folder / "a.test").write_text(f"scan\n{step}\n")
    done = run("rungctl", "test", folder / "a.xc", folder / "a.test")
    assert done.returncode == 2 and "a.test:2: " in done.stderr and words in done.stderr, done.stderr
