"""PERIOD in the daemon, and its warnings of a scan that is too slow."""

from harness import rungctl, wait_until

CLOCK = "LDP M8011\nINC D0\n"


def load(plc, folder, source):
    (folder / "next.xc").write_text(source)
    done = rungctl("-s", plc.socket, "load", folder / "next.xc")
    assert done.returncode == 0, done.stderr
    return done.stderr


def test_the_period_follows_the_running_program(rungd, folder):
    plc = rungd(CLOCK, scan="")
    assert plc.status()["period_us"] == 10000 and "it needs PERIOD 5ms" in plc.log()
    assert load(plc, folder, "PERIOD 5ms\n" + CLOCK) == ""
    wait_until(lambda: plc.status()["period_us"] == 5000)
    plc.stop()
    plc.start()
    assert plc.status()["period_us"] == 5000 and "a scan every 5ms" in plc.log()
    assert "it needs PERIOD 5ms" in load(plc, folder, CLOCK)
    wait_until(lambda: plc.status()["period_us"] == 10000)


def test_the_config_wins_over_the_program(rungd, folder):
    plc = rungd("PERIOD 5ms\n" + CLOCK, scan='period = "20ms";')
    advice = 'it needs scan.period = "5ms" in the config'
    assert plc.status()["period_us"] == 20000 and advice in plc.log()
    assert advice in load(plc, folder, "PERIOD 1ms\n" + CLOCK)
    plc.wait_scans()
    assert plc.status()["period_us"] == 20000
