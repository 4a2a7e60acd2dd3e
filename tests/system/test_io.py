"""The io list and the panel, as far as they go without hardware. tests/rig has the rest."""

import pytest
from harness import run, wait_until

GPIO = 'driver = "gpio"; line = "none-such";'
ADC = 'driver = "iio"; device = "none-such"; channel = "voltage0";'
PWM = 'driver = "pwm"; chip = "none-such"; channel = 0;'

MISTAKES = {
    'address = "X0";': "needs a 'driver'",
    'address = "X0"; driver = "gpoi";': "the nearest valid one is 'gpio'",
    GPIO: "the key 'address' is missing",
    f'address = "X0"; {GPIO} debonce = "1ms";': "the nearest valid one here is 'debounce'",
    'address = "X0"; driver = "gpio"; chip = "a";': "either 'line', or 'chip' and 'offset'",
    f'address = "X0"; {GPIO} offset = 1;': "either 'line', or 'chip' and 'offset'",
    f'address = "D0"; {GPIO}': "needs a bit",
    f'address = "M0"; {GPIO}': "M0 could be either",
    f'address = "X0"; {GPIO} direction = "output";': "X0 is an input",
    f'address = "X0"; {GPIO} count = 2;': "'count' is at most 1",
    f'address = "X0"; {GPIO} safe = 1;': "'safe' is for outputs",
    f'address = "X0"; {GPIO} drive = "open-drain";': "'drive' is for outputs",
    f'address = "Y0"; {GPIO} debounce = "1ms";': "'debounce' is for inputs",
    f'address = "Y0"; {GPIO} on_loss = "hold";': "'on_loss' is for inputs",
    f'address = "Y0"; {GPIO} safe = 2;': "must be 0, 1 or",
    f'address = "Y0"; {GPIO} safe = "off";': "must be 0, 1 or",
    f'address = "X0"; {GPIO} health = "D0";': "'health' must be a bit",
    f'address = "X0"; {GPIO} health = "X0";': "the entry's own inputs",
    f'address = "X0"; {ADC}': "needs a word",
    f'address = "ID100"; {ADC} range = [0, 1];': "'signal' and 'range' go together",
    f'address = "ID100"; {ADC} signal = [1, 1]; range = [0, 1];': "'signal' must be two different numbers",
    f'address = "ID100"; {ADC} scale = 0;': "'scale' not 0",
    f'address = "ID100"; {ADC} scale = 2; scaled = false;': "there is no 'scale' or 'offset'",
    f'address = "X0"; {GPIO} read_back = false;': "'read_back' is for outputs",
    f'address = "ID100"; {PWM}': "PWM needs an output word",
    f'address = "QD100"; {PWM} period = "1ms";': "takes a 'frequency'",
    f'address = "QD100"; {PWM} frequency = 0;': "'frequency' must be from 1",
    f'address = "QD100"; {PWM} safe = 40000;': "a number that fits QD100",
    f'address = "QD100"; {PWM} safe = 1.5;': "a number that fits QD100",
}


def io(*entries):
    """The n-th entry, from 0, lands on line 4 + n of the config."""
    return "io = (\n" + ",\n".join(f"{{ {entry} }}" for entry in entries) + "\n);\n"


def check(rungd, settings, source=""):
    return run("rungd", "-c", rungd(source, settings, start=False).config, "--check")


def test_every_mistake_is_reported_with_its_line(rungd):
    done = check(rungd, io(*MISTAKES))
    assert done.returncode == 2
    lines = done.stderr.splitlines()
    assert len(lines) == len(MISTAKES), done.stderr
    for number, (line, message) in enumerate(zip(lines, MISTAKES.values()), 4):
        assert f"rungd.conf:{number}: " in line and message in line


@pytest.mark.parametrize(
    "first, second, message",
    [
        (f'address = "X0"; {GPIO}', 'address = "start"; driver = "gpio"; line = "b";', "which line 4 already binds"),
        (f'address = "ID100.i32"; {ADC}', f'address = "ID101.3"; {GPIO}', "ID101.3 overlaps ID100.i32"),
        (f'address = "X0"; {GPIO}', f'address = "Y0"; {GPIO}', "none-such is already bound to X0"),
        (f'address = "QD100"; {PWM}', f'address = "QD101"; {PWM}', "is already bound to QD100"),
        (f'address = "ID100"; {ADC} health = "X0";', f'address = "X0"; {GPIO}', "as an input and for health"),
    ],
)
def test_nothing_is_bound_twice(rungd, first, second, message):
    done = check(rungd, io(first, second), "TAG start X0\n")
    assert done.returncode == 2 and "rungd.conf:5: " in done.stderr and message in done.stderr


def test_panel_lines_count_as_bound(rungd):
    done = check(rungd, io(f'address = "Y0"; {GPIO}') + 'panel = { run_lamp = { line = "none-such"; }; };')
    assert done.returncode == 2 and "already bound to Y0" in done.stderr


def test_entries_are_limited(rungd):
    done = check(rungd, io(*[""] * 1025))
    assert done.returncode == 2 and "limit of 1024" in done.stderr


def test_a_missing_line_passes_the_check_but_stops_the_start(rungd):
    config = rungd("", io(f'address = "X0"; {GPIO}'), start=False).config
    assert run("rungd", "-c", config, "--check").returncode == 0
    done = run("rungd", "-c", config)
    assert done.returncode == 1 and "X0, at line 4 of the config: there is no GPIO line 'none-such'" in done.stderr


def test_a_missing_converter_is_flagged_and_logged_once(rungd):
    plc = rungd("INIT M0 1\n", io(f'address = "ID100"; {ADC} health = "M0";'))
    wait_until(lambda: plc.status()["io"][0]["errors"] >= 2, "another attempt")
    assert not plc.status()["io"][0]["healthy"]
    assert plc.log().count("there is no IIO device 'none-such'") == 1
    assert "FAILED: there is no IIO device" in plc.ctl("io")
    plc.set("ID100", 5)
    plc.set("ID101", 6)
    plc.wait_scans()
    assert plc.get("M0", "ID100", "ID101") == [0, 0, 6]
    plc.ctl("force", "ID100", "7")
    plc.wait_scans()
    assert plc.get("ID100") == [7]


def test_stop_puts_safe_values_in_the_image(rungd):
    plc = rungd("", io(f'address = "QD100"; {PWM} safe = 250;', f'address = "QD101"; {ADC} safe = "hold";'))
    plc.set("QD100", 1, 2, 3)
    plc.ctl("stop")
    assert plc.get("QD100..QD102") == [250, 2, 0]
