"""Online changes as a maintenance engineer meets them: bindings, previews, the history, and a disk that fails."""

import concurrent.futures
import getpass
import json
import resource
import time

import pytest
from devices import Device, io
from harness import rungctl, wait_until

PUMP = "LD M8000\nOUT Y0\n"
KEEPS_TOTAL = 'retain = { interval = "1h"; ranges = [ "total" ]; };'


def load(plc, source, *flags, status=0):
    """What it says, on both streams."""
    (plc.folder / "next.xc").write_text(source)
    return ctl(plc, "load", *flags, plc.folder / "next.xc", status=status)


def ctl(plc, *arguments, status=0):
    done = rungctl("-s", plc.socket, *arguments)
    assert done.returncode == status, done.stdout + done.stderr
    return done.stderr + done.stdout


def reload(plc, source, status=0):
    plc.program.write_text(source)
    return ctl(plc, "reload", status=status)


def bind(device, *entries):
    return io(device.keys + ' period = "5ms"; timeout = "10s";', *entries)


def limit_files(plc, size=resource.RLIM_INFINITY):
    resource.prlimit(plc.pid, resource.RLIMIT_FSIZE, (size, resource.RLIM_INFINITY))


def test_abandoned_outputs_take_their_configured_safe_values(rungd):
    with Device() as device:
        config = bind(
            device,
            'address = "Y0"; table = "coils"; start = 0;',
            'address = "Y1"; table = "coils"; start = 1; safe = "hold";',
            'address = "Y2"; table = "coils"; start = 2;',
            'address = "D5"; table = "holding"; start = 5; direction = "output"; safe = 7;',
            'address = "D6.3"; table = "coils"; start = 3; direction = "output";',
        )
        plc = rungd(PUMP + "OUT Y1\nMOV K500 D5\nMOV K9 D6\n", config)
        plc.set("Y2", 1)
        wait_until(lambda: [device.coils[n] for n in range(4)] + [device.registers[5]] == [1, 1, 1, 1, 500])
        said = load(plc, "")
        wait_until(lambda: [device.coils[n] for n in range(4)] + [device.registers[5]] == [0, 1, 1, 0, 7])
        assert plc.get("D6") == [1]
        plc.stop()
    for words in "no rungs", "Y0 is no longer", 'Y1 is no longer written; its safe value is "hold"', "value 7", "D6.3":
        assert words in said and words in plc.log()
    assert "Y2" not in said


def test_io_entries_follow_their_tags(rungd):
    rungs = "LD button\nOUT p1\n"
    with Device() as device:
        config = bind(
            device,
            'address = "p1"; table = "coils"; start = 0; safe = 1;',
            'address = "button"; table = "inputs"; start = 9; health = "good";',
        )
        device.coils[9] = 1
        plc = rungd("TAG p1 Y0\nTAG button X0\nTAG good M0\n" + rungs, config)
        plc.wait_for("Y0", 1)
        load(plc, "TAG p1 Y1\nTAG button X1\nTAG good M1\n" + rungs)
        for _ in "after the change", "after a restart":
            device.coils[9] = 1
            plc.wait_for("Y1", 1)
            assert plc.get("X0..X1", "Y0..Y1", "M0..M1") == [0, 1, 0, 1, 0, 1]
            assert [point["address"] for point in plc.ask("io")["points"]] == ["Y1", "X1"]
            device.coils[9] = 0
            wait_until(lambda: device.coils[0] == 0, "the pin to follow")
            plc.ctl("stop")
            assert plc.get("Y0..Y1") == [0, 1]
            plc.stop()
            plc.start().ctl("run")
        plc.stop()


@pytest.mark.parametrize(
    "tags, why",
    [
        ("TAG total D100\nTAG other Y0\n", "rungd.conf:4: 'p1' is neither a tag"),
        ("TAG p1 Y0\n", "rungd.conf:3: ranges: 'total' is neither"),
        ("TAG total D100\nTAG p1 Y7\n", "rungd.conf:4: Y7 overlaps Y7"),
        ("TAG total D100\nTAG p1 X0\n", "rungd.conf:4: Y0 would become X0"),
        ("TAG total D200\nTAG p1 Y0\n", "D100 is forced; unforce it first"),
    ],
)
def test_a_change_that_a_binding_cannot_follow_is_refused(rungd, tags, why):
    source = "TAG total D100\nTAG p1 Y0\n" + PUMP
    with Device() as device:
        entries = 'address = "p1"; table = "coils";', 'address = "Y7"; table = "coils"; start = 7;'
        plc = rungd(source, KEEPS_TOTAL + "\n" + bind(device, *entries).replace("\n", " "))
        plc.ctl("force", "total", 3)
        assert why in load(plc, tags, "--dry-run", status=1) and why in load(plc, tags, status=1)
        assert (plc.ctl("upload"), plc.get("Y0"), len(plc.ask("history")["history"])) == (source, [1], 1)
        plc.stop()


@pytest.mark.parametrize("way", ["load", "reload", "restart"])
def test_a_retained_value_follows_its_tag_and_new_start_values_apply(rungd, way):
    ranges = 'retain = { interval = "1h"; ranges = [ "total.i32", "first..last", "parts", "D4000..D4010" ]; };'
    plc = rungd("TAG total D100\nTAG first D10\nTAG last D12\nTAG parts C1\nINIT D4000 1\n", ranges)
    for address, *values in ("total.i32", 70000), ("first", 1, 2, 3), ("parts.value", 9):
        plc.set(address, *values)
    source = "TAG total D200\nTAG first D11\nTAG last D13\nTAG parts C2\nINIT D4000 2\nINIT D4010 50\n"
    if way == "restart":
        plc.stop()
        plc.program.write_text(source)
        said = plc.start().log()
    else:
        said = (load if way == "load" else reload)(plc, source)
    assert ":5: warning: D4000 keeps its value 1; to apply the start value 2, use: rungctl set D4000 2" in said
    for _ in "now", "after a restart":
        assert plc.get("D200.i32", "D11..D13", "C2.value", "D4000", "D4010") == [70000, 1, 2, 3, 9, 1, 50]
        plc.stop()
        plc.start()


def test_a_tag_added_to_a_retained_range_shifts_nothing(rungd):
    plc = rungd("TAG a D10\nTAG b D11\nTAG z D12\n", 'retain = { ranges = [ "a..z" ]; };')
    plc.set("a", 1, 2, 3)
    load(plc, "TAG a D10\nTAG b D11\nTAG c D12\nTAG z D13\n")
    assert plc.get("a", "b", "z") == [1, 2, 3]


def test_the_power_fail_input_follows_its_tag(rungd):
    plc = rungd("TAG mains X0\n", 'retain = { interval = "1h"; power_fail = "mains"; };')
    load(plc, "TAG mains X1\nLD X1\nMOV K5 D4000\n")
    wait_until(lambda: len(list(plc.state.glob("*.[ab]"))) == 6)
    plc.set("X1", 1)
    wait_until(lambda: any(b"\xa0\x0f\xa0\x0f\x05\x00" in path.read_bytes() for path in plc.state.glob("ret*.?")))


def test_a_config_that_no_longer_fits_the_loaded_program_is_a_fault(rungd):
    plc = rungd("TAG total D100\n")
    load(plc, PUMP)
    plc.stop()
    plc.config.write_text(plc.config.read_text() + KEEPS_TOTAL)
    assert "does not fit" in plc.start().status()["fault"]["cause"] and "rungd.conf:4: " in plc.log()


def test_a_dry_run_tells_all_and_changes_nothing(rungd):
    source = "TAG total D100\n" + PUMP
    plc = rungd(source, KEEPS_TOTAL)
    said = load(plc, "TAG total D200\nINIT D4010 50\nLD M8000\nOUT Y1\n", "--dry-run")
    for words in "Y0 is no longer written", "total (D100) moves to D200", "D4010 takes its start value 50", "nothing":
        assert words in said
    assert "next.xc:1:" in load(plc, "LD Q\n", "--dry-run", status=2)
    plc.wait_scans()
    assert (plc.ctl("upload"), plc.get("Y0..Y1", "D4010")) == (source, [1, 0, 0])


def test_diff_and_status_tell_when_the_file_is_not_what_runs(rungd):
    plc = rungd(PUMP)
    assert ctl(plc, "diff") == "" and "differs" not in plc.ctl("status")
    plc.program.write_text(PUMP.replace("Y0", "Y1"))
    assert ctl(plc, "diff", status=1).endswith("@@ -1,2 +1,2 @@\n LD M8000\n-OUT Y0\n+OUT Y1\n")
    assert "main.xc differs from what runs; it has been EDITED" in plc.ctl("status")
    load(plc, PUMP + "OUT Y2\n")
    assert "differs from what runs; a reload changes back" in plc.ctl("status")
    (plc.folder / "dos.xc").write_bytes((PUMP + "OUT Y2\n").replace("\n", "\r\n").encode("utf-16"))
    assert json.loads(plc.ctl("--json", "diff", plc.folder / "dos.xc")) == {"same": True, "diff": ""}
    plc.program.unlink()
    assert "main.xc: cannot read it" in plc.ctl("diff", status=2)
    assert "cannot read it" in plc.ctl("diff", plc.program, status=2)


def test_a_field_edit_stays_in_the_history_and_can_be_rolled_back_to(rungd):
    plc = rungd(PUMP)
    assert "no other program has run" in plc.ctl("rollback", status=1)
    for _ in "a click", "and another":
        load(plc, "; fix\n" + PUMP)
    reload(plc, "; office\n" + PUMP)
    plc.kill()
    entries = plc.start().ask("history")["history"]
    assert [(entry["number"], entry["origin"], entry["name"]) for entry in entries] == [
        (1, "configured", "main.xc"),
        (2, "loaded", "next.xc"),
        (3, "configured", "main.xc"),
    ]
    assert abs(entries[1]["time"] - time.time()) < 3600 and entries[2]["hash"] == plc.status()["program"]["hash"]
    second = plc.ctl("history").splitlines()[1]
    assert second.split()[3:] == [getpass.getuser(), entries[1]["hash"], "loaded", "next.xc"]
    plc.ctl("rollback", "--dry-run", 1)
    assert plc.ctl("history", 2) == "; fix\n" + PUMP and plc.ctl("upload").startswith("; office")
    plc.ctl("rollback")
    plc.kill()
    assert plc.start().ctl("upload") == "; fix\n" + PUMP
    plc.ctl("rollback", 1)
    assert plc.ctl("upload") == PUMP and plc.ctl("history").splitlines()[-1].split()[::5] == ["5*", "rollback"]
    assert "no number 9" in plc.ctl("rollback", 9, status=1) + plc.ctl("history", 9, status=1)
    plc.ctl("rollback", "x", status=2)


def test_the_history_keeps_32_programs_and_no_other_files(rungd):
    plc = rungd()
    for number in range(2, 37):
        assert plc.ask("load", name="a.xc", source=f"; {number}\n")["ok"]
    plc.stop()
    assert len(list(plc.state.iterdir())) == 2 + 2 * 32
    assert [entry["number"] for entry in plc.start().ask("history")["history"]] == list(range(5, 37))
    assert plc.ctl("history", 5) == "; 5\n"


def test_of_rival_edits_exactly_one_replaces_the_program(rungd):
    plc = rungd(PUMP)
    base = plc.status()["program"]["hash"]
    with concurrent.futures.ThreadPoolExecutor(8) as pool:
        replies = list(pool.map(lambda n: plc.ask("load", source=f"; {n}\n", replaces=base), range(8)))
    assert sorted((reply["ok"], "outdated" in reply) for reply in replies) == [(False, True)] * 7 + [(True, False)]


def test_clear_forgets_retained_data_and_applies_start_values(rungd):
    plc = rungd("INIT D4000 5\n")
    plc.set("D4000", 8, 9)
    plc.set("FD0", 3)
    assert "stop it first" in plc.ctl("clear", status=1) and plc.get("D4000") == [8]
    plc.ctl("stop")
    plc.ctl("clear")
    plc.kill()
    assert (plc.start().get("D4000..D4001", "FD0"), plc.status()["mode"]) == ([5, 0, 0], "stop")


def test_what_does_not_reach_the_disk_is_reported_and_stored_later(rungd):
    plc = rungd(PUMP)
    plc.ctl("run")
    limit_files(plc, 0)
    assert "loaded, but not stored" in load(plc, "; new\n", status=1)
    for command in "stop", "clear", "step", "run", "rollback", "reload":
        assert "not stored" in plc.ctl(command, status=1)
    assert plc.ask("stop")["code"] == "not_stored" and plc.status()["mode"] == "stop"
    limit_files(plc)
    wait_until(lambda: plc.status()["retain"]["ok"])
    plc.kill()
    assert plc.start().status()["mode"] == "stop" and plc.ctl("history", 2) == "; new\n"


def test_with_room_for_the_data_only_the_old_pair_comes_back(rungd):
    plc = rungd("INIT D4000 50\nLD M8000\nMOV D4000 QD0\n", 'retain = { interval = "1ms"; };')
    plc.ctl("run")
    limit_files(plc, 64 * 1024)
    assert "not stored" in load(plc, "; padding\n" * 8000 + "LDI M3000\nMUL D4000 K10 D4000\nSET M3000\n", status=1)
    plc.wait_for("D4000", 500)
    assert "not stored" in plc.ctl("run", status=1)
    plc.kill()
    plc.start().wait_for("QD0", 50)


def test_large_writes_and_forces_act_like_small_ones(rungd):
    plc = rungd()
    writes = [{"address": "D0", "values": [turn] * 7875} for turn in range(1, 9)]
    assert plc.ask("set", writes=writes)["ok"] and plc.get("D0", "D7874..D7875") == [8, 8, 0]
    plc.ctl("force", "D100..D299", 5)
    assert "D100 is forced" in plc.ask("set", writes=writes[:1])["error"] and plc.get("D99..D100") == [8, 5]
    plc.ctl("unforce", "D100..D298")
    assert plc.status()["forces"] == [{"address": "D299", "value": 5}]


def test_latency_runs_until_the_outputs_are_written(rungd):
    plc = rungd("LD M8000\n" + "FMOV K1 D0 K3000\n" * 3, scan='period = "5ms"; watchdog = "10s";')
    plc.wait_scans(5)
    status = plc.status()
    assert status["latency_us"]["max"] > status["scan_us"]["max"] > 0 and status["wake_us"]["max"] > 0
