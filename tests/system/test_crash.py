"""Each write, sync and rename of each operation that stores goes wrong in turn, and a whole pair must come back."""

import contextlib
import itertools
import shutil
import subprocess

import pytest
from harness import PATIENCE_S, SOURCE, Daemon, command, probe_environment, run, wait_until

pytestmark = pytest.mark.slow  # a sanitizer cannot share its process with the probe


def signing(mark):
    """It signs the retentive data in every scan, and shows in D0 whose signature it found at the start."""
    return f"LD M8002\nMOV D4000 D0\nLD M8000\nMOV K{mark} D4000\nMOV K{mark} D7999\nINC D4001\n"


FIRST, OLD, NEW = signing(1), signing(2), signing(3)


def build(folder, mode):
    """A controller that has run FIRST and then OLD, and has ended in that mode."""
    plc = Daemon(folder, FIRST, 'retain = { interval = "1h"; };', scan='period = "1ms"; watchdog = "10s";').start()
    assert plc.ask("load", name="old.xc", source=OLD)["ok"]
    plc.wait_scans()
    assert plc.ask(mode)["ok"]
    plc.stop()
    return plc


def found(plc):
    """The program, the mode and the signature that a restart brings."""
    status = plc.start().status()
    source, (early, late, seen) = plc.ask("upload")["source"], plc.get("D4000", "D7999", "D0")
    plc.kill()
    assert early == late and "damaged" not in plc.log(), plc.log()
    return source, status["mode"], seen if status["mode"] == "run" else early


def in_turn(plc, manners):
    """Yields the order for the probe, with the folder put back each time, until no call is left to spoil."""
    before = shutil.copytree(plc.folder, plc.folder.with_name("before"))
    for manner in manners:
        for number in itertools.count(1):
            shutil.rmtree(plc.folder)
            shutil.copytree(before, plc.folder)
            yield f"{number}{manner}"
            if len(calls(plc)) < number:
                break
        assert number > 4


def calls(plc):
    return (plc.folder / "calls").read_text().splitlines()


def ask_or_die(plc, name, /, **members):
    with contextlib.suppress(OSError, ValueError):
        return plc.ask(name, **members)["ok"]


def end(plc):
    """The last save is one more operation to be spoiled."""
    plc.process.terminate()
    plc.process.wait(PATIENCE_S)


def start_settled(plc):
    plc.start(env=probe_environment(plc.folder))
    wait_until(lambda: plc.status()["retain"]["writes"] == 2)


def reload(plc):
    plc.program.write_text(NEW)
    return ask_or_die(plc, "reload")


def write(plc):
    ask_or_die(plc, "set", writes=[{"address": address, "values": [9]} for address in ("D4000", "D7999")])


def restore(plc):
    runs = [{"area": "D", "first": 0, "index": index, "values": [3]} for index in (4000, 7999)]
    return ask_or_die(plc, "restore", name="new.xc", source=NEW, retained=runs)


def changed_to(source, mark):
    """A new program may find the old one's data: that is what a change is. The reverse is a mixed pair."""
    return {(source, "run", 2), (source, "run", mark)}


# The mode to begin in, the operation, and what may come back once it has been acknowledged.
OPERATIONS = {
    "load": ("run", lambda plc: ask_or_die(plc, "load", name="new.xc", source=NEW), changed_to(NEW, 3)),
    "reload": ("run", reload, changed_to(NEW, 3)),
    "rollback": ("run", lambda plc: ask_or_die(plc, "rollback"), changed_to(FIRST, 1)),
    "stop": ("run", lambda plc: ask_or_die(plc, "stop"), {(OLD, "stop", 2)}),
    "run": ("stop", lambda plc: ask_or_die(plc, "run"), {(OLD, "run", 2)}),
    "set": ("stop", write, {(OLD, "stop", 9)}),
    "clear": ("stop", lambda plc: ask_or_die(plc, "clear"), {(OLD, "stop", 0)}),
    "restore": ("stop", restore, {(NEW, "stop", 3)}),
}


@pytest.mark.parametrize("name", OPERATIONS)
def test_an_operation(folder, name):
    mode, operate, results = OPERATIONS[name]
    plc, seen = build(folder / "plc", mode), set()
    for order in in_turn(plc, "dfo" if name == "load" else "df"):
        try:
            start_settled(plc)
            (plc.folder / "fail").write_text(order)
            is_acknowledged = operate(plc)
        finally:
            end(plc)
        seen.add(pair := found(plc))
        assert pair in results or (pair == (OLD, mode, 2) and not is_acknowledged), (order, calls(plc))
    assert seen & results and ((OLD, mode, 2) in seen or name == "reload")


def test_the_rewriting_of_a_deleted_folder(folder):
    plc, seen = build(folder / "plc", "stop"), set()
    for order in in_turn(plc, "d"):
        try:
            start_settled(plc)
            (plc.folder / "fail").write_text(order)
            plc.state.rename(plc.folder / "gone")
            ask_or_die(plc, "stop")
        finally:
            end(plc)
        seen.add(found(plc))
    # Cut short before anything is back, it leaves a blank board, and that starts the configured program.
    assert seen == {(OLD, "stop", 2), (FIRST, "fault", 0), (FIRST, "run", 0)}


def start_and_end(plc, order):
    (plc.folder / "fail").write_text(order)
    with (plc.folder / "log").open("a") as log:
        line = command("rungd", "-c", plc.config)
        plc.process = subprocess.Popen(line, stderr=log, env=probe_environment(plc.folder))
    try:
        wait_until(lambda: plc.process.poll() is not None or ask_or_die(plc, "status"))
    finally:
        end(plc)


def test_a_start_with_an_edited_file(folder):
    plc = build(folder / "plc", "run")
    plc.program.write_text(NEW)
    for order in in_turn(plc, "df"):
        start_and_end(plc, order)
        assert found(plc) in changed_to(NEW, 3), (order, calls(plc))


def test_the_migration_of_format_1(folder):
    plc = Daemon(folder / "plc")
    shutil.copytree(SOURCE / "tests/samples/state-1-xc", plc.state, copy_function=shutil.copyfile)
    plc.state.chmod(0o700)
    for order in in_turn(plc, "df"):
        start_and_end(plc, order)
        status, values = plc.start().status(), plc.get("D4000.i32")
        plc.kill()
        assert (status["mode"], status["program"]["name"], values) == ("stop", "loaded.xc", [-123456]), order


def test_the_restoring_of_a_station(folder):
    other = Daemon(folder / "other", NEW, scan='period = "3ms";').start()
    other.wait_scans()
    other.ctl("backup", folder / "backup")
    other.stop()
    plc = build(folder / "plc", "run")
    for order in in_turn(plc, "d"):
        (plc.folder / "fail").write_text(order)
        environment = probe_environment(plc.folder)
        done = run("rungctl", "restore", "--station", "--to", plc.folder, folder / "backup", env=environment)
        pair = found(plc)
        is_cut_short = pair == (OLD, "run", 2) or pair[1] == "fault"
        assert pair == (NEW, "stop", 3) or (is_cut_short and done.returncode != 0), (order, calls(plc))


def test_nothing_is_referred_to_before_it_is_synced(folder):
    """Killing a process loses no unsynced data, as a power cut does, so the order is checked by itself."""
    plc = build(folder / "plc", "stop")
    try:
        start_settled(plc)
        (plc.folder / "fail").write_text("0o")
        assert plc.ask("load", name="new.xc", source=NEW)["ok"]
        program = f"program-xc-{plc.status()['program']['hash']}"
    finally:
        end(plc)
    files = [call.split()[1] for call in calls(plc) if call.startswith("rename")]
    assert [name[:-2] for name in files] == [program, "retained-xc"] * 2 and len(set(files)) == 4
    steps = ([f"write {name}.new", f"sync {name}.new", f"rename {name}", "sync state"] for name in files)
    assert calls(plc) == [call for step in steps for call in step]
