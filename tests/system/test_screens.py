"""rungctl top and screen: printed once, and on a real terminal in tmux."""

import os
import pty
import re
import select
import shlex
import shutil
import signal
import subprocess

import pytest
from harness import BUILD, PATIENCE_S, SOURCE, command, free_port, rungctl, wait_until

EXAMPLES = SOURCE / "contrib/examples"
MOTOR = 'TAG start X0 "Start button"\nTAG speed D0 "Belt speed"\nINIT D7 33\nLD start\nOUT Y0\n'
ESCAPE = "\x1b]2;taken\x07\x1b[2J"


class Terminal:
    """One command in an 80 by 24 window of a tmux server of its own."""

    def __init__(self, folder, line):
        self.socket, self.status = folder / "tmux", folder / "status"
        shell = f"{shlex.join(line)}; echo $? >{self.status}; read _"
        self.tmux("new-session", "-d", "-x", "80", "-y", "24", "sh", "-c", shell)

    def tmux(self, *arguments):
        line = ["tmux", "-u", "-f", "/dev/null", "-S", self.socket, *arguments]
        environment = {**os.environ, "LC_ALL": "C.UTF-8", "NO_COLOR": ""}
        # Python's readline may have exported a size, which ncurses would believe over the terminal's.
        environment |= {"LINES": "", "COLUMNS": ""}
        return subprocess.run(
            line, env=environment, check=True, capture_output=True, encoding="utf-8", timeout=PATIENCE_S
        ).stdout

    def picture(self, *options):
        return self.tmux("capture-pane", "-p", *options)

    def see(self, pattern):
        try:
            return wait_until(lambda: re.search(pattern, self.picture(), re.M), pattern).string
        except AssertionError:
            pytest.fail(f"no {pattern} in:\n{self.picture()}")

    def press(self, *keys):
        self.tmux("send-keys", *keys)

    def quit(self):
        self.press("q")
        return int(wait_until(lambda: self.status.exists() and self.status.read_text()))


@pytest.fixture
def terminal(folder):
    if "#define HAVE_NCURSES" not in (BUILD / "config.h").read_text() or not shutil.which("tmux"):
        pytest.skip("needs tmux, and a build with ncurses")
    opened = []

    def start(plc, *arguments):
        opened.append(Terminal(folder, command("rungctl", "-s", plc.socket, *arguments)))
        return opened[-1]

    yield start
    for each in opened:
        each.tmux("kill-server")


def write(path, text):
    path.write_text(text, encoding="utf-8")
    return path


def once(plc, *arguments):
    done = rungctl("-s", plc.socket, *arguments, "--once", env={**os.environ, "LC_ALL": "C.UTF-8"}, encoding="utf-8")
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


@pytest.mark.parametrize(
    "extension, register, output",
    [("xc", "D5", "Y1"), ("ge", "R5", "O1"), ("idec", "D5", "Q1"), ("984", "40005", "00001"), ("tri", "DM[5]", "Out1")],
)
def test_each_family_is_shown(rungd, folder, extension, register, output):
    plc = rungd(f'TAG heat {register} "Boiler"\n', extension=extension)
    plc.set(register, 490)
    plc.ctl("force", output, 1)
    screen = write(folder / "0.SCN", "R5 &R5D1 deg &R5H1 &Q1B1 &{heat}|\n&L,R,5,350,450\n")
    assert once(plc, "screen", screen).splitlines()[1:] == ["R5 490 HIGH deg 01EA HIGH 1 490 HIGH|"]
    top = once(plc, "top")
    assert re.search(r"heat +490 +Boiler", top) and "1 forced" in top and "1 FORCED" in top


def test_text_keeps_its_columns_and_other_targets_stay_blank(rungd, folder):
    plc = rungd("INIT R1 65535 7\n", extension="ge")
    screen = write(folder / "a.scn", "温度 &R1D1      | &R2D1 |\n° &R1D2\t|\n&L,R,1,0,9\n")
    assert "a.scn:2: the screen shows targets 1 and 2" in plc.ctl("screen", "--once", screen, status=2)
    assert once(plc, "screen", "--target", 1, screen).splitlines()[1:] == ["温度 -1 LOW     | 7     |", "° ----  |"]


def test_the_message_register_can_be_named_outside_the_screen(rungd, folder):
    plc = rungd("INIT R2 65535\n", extension="ge")
    screen = write(folder / "0.SCN", "Oven\n")
    write(folder / "GLOBAL.MSG", "1 Ready\n-1 Close the door\n")
    assert once(plc, "screen", "--message-register", "R2", screen).endswith("Oven\n\n Close the door\n")
    assert once(plc, "screen", "--message-register", "R3", screen).endswith(" NO MESSAGE\n")


def test_the_examples_work_with_the_demo(rungd):
    plc = rungd((EXAMPLES / "demo/filler.xc").read_text())
    plc.ctl("recipe", "load", EXAMPLES / "screens/large.reg")
    assert re.search(r"Fill to +750 +grams(?s:.*)A new crate", once(plc, "screen", EXAMPLES / "screens/0.scn"))
    assert re.search(r"All inputs +0000", once(plc, "screen", EXAMPLES / "screens/1.scn"))


def test_top_sets_forces_and_changes_the_mode(rungd, terminal):
    plc = rungd(MOTOR)
    top = terminal(plc, "top")
    assert "█" in top.see(r"X0 +start +0 +Start button(?s:.*)Y0 +0(?s:.*)q quit")
    top.press("s", "1", "Enter")
    top.see(r"outputs +Y0 +1\.{7}")
    top.press("Down", "s", "70000", "Enter")
    top.see("70000 does not fit")
    top.press("f", "129", "BSpace", "Enter")
    top.see(r"1 FORCED(?s:.*)speed +12 forced")
    top.press("s", "1", "Enter")
    top.see("D0 is forced")
    top.press("Tab", "Tab", "Tab")
    top.see(r"\[Forces\]\s+D0")
    top.press("u", "y", "Enter")
    top.see("nothing is forced")
    top.press("x", "n", "Enter", "a", "D10..D99", "Enter", "End")
    top.see(r"row 93 of 93(?s:.*)D99(?s:.*)Start button")
    assert plc.status()["mode"] == "run"
    top.press("x", "y", "Enter")
    top.see("^ STOP")
    top.press("r", "y", "Enter")
    top.see("^ RUN")
    for width, height in ((1, 1), (20, 5), (60, 12)):
        top.tmux("resize-window", "-x", str(width), "-y", str(height))
    top.see(r"^ Y0 .*\n.*\n\Z")
    assert top.quit() == 0


def test_top_counts_pulses_of_one_scan(rungd, terminal):
    plc = rungd("LD X0\nANI M0\nOUT M0\n")
    plc.ask("step")
    top = terminal(plc, "top", "M0")
    top.see(r"M0 +0")
    plc.set("X0", 1)
    plc.ask("step", scans=80)
    top.see(r"M0 +0 +80 changes")
    top.press("z")
    top.see(r"M0 +0 *\n")
    assert top.quit() == 0


def test_top_shows_io_and_ports_and_follows_changes_and_restarts(rungd, terminal):
    port = free_port()
    plc = rungd(
        MOTOR,
        f'ports = ({{ protocol = "modbus-tcp"; listen = "127.0.0.1:{port}"; }});'
        f'io = ({{ address = "X100"; driver = "modbus"; connect = "127.0.0.1:{port}"; table = "inputs"; '
        "start = 0; count = 2; });",
    )
    top = terminal(plc, "top", "--read-only", "speed")
    plc.set("M1", 1)
    top.see("1 of 1 devices healthy +1 of 1 ports open")
    top.press("s")
    top.see("started with --read-only")
    top.press("Tab")
    top.see(r"X101 +1 +modbus")
    top.press("Tab")
    top.see(r"modbus-tcp .* [1-9]\d* requests")
    top.press("Tab", "Tab")
    assert plc.ask("load", source="TAG speed D7\nINIT D7 33\n")["ok"]
    top.see(r"D7 +speed +33")
    plc.stop()
    assert "speed" not in top.see(r"NO DATA\s+no daemon(?s:.*)^ q quit")
    plc.start()
    top.see(r"D7 +speed +33")
    assert top.quit() == 0


def test_top_ends_with_its_terminal_even_under_nohup(rungd, terminal):
    keyboard, line = pty.openpty()
    with subprocess.Popen(
        command("rungctl", "-s", rungd().socket, "top"),
        stdin=line,
        stdout=line,
        env={**os.environ, "TERM": "xterm"},
        preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_IGN),
    ) as top:
        try:
            assert select.select([keyboard], [], [], PATIENCE_S)[0]
            os.close(keyboard)
            top.wait(PATIENCE_S)
        finally:
            top.kill()
            os.close(line)
    assert top.returncode in (0, 1)  # 1: its last output went nowhere


def test_a_screen_marks_and_logs_what_is_out_of_range(rungd, folder, terminal):
    plc = rungd("INIT R1 400\n", extension="ge")
    write(folder / "GLOBAL.MSG", "0 Ready\n-1 Close the door\n")
    log = write(folder / "2.LOG", "earlier\n")
    screen = terminal(plc, "screen", write(folder / "2.SCN", "T &R1D1 &Q3B1\n&L,R,1,350,450 &#,7,7,32000 &M,R,2\n"))

    def logged():
        return re.findall(r"^log_data\((?:\d+,){6}(.*)\)$", log.read_text(), re.M)

    screen.see(r"T 400 (?s:.*)Ready")
    assert logged() == []
    plc.set("R1", 490, -1)
    screen.see(r"490 HIGH(?s:.*)Close the door")
    assert re.search(r"\x1b\[(\d+;)*5(;\d+)*m(\x1b\[[\d;]*m)*490 HIGH", screen.picture("-e")), "it blinks"
    for value, shown in ((491, "491 HIGH"), (400, "400 +0"), (3, "3 LOW")):
        plc.set("R1", value)
        screen.see(shown)
    assert screen.quit() == 0
    assert logged() == ['"&R",1,490,1', '"&O",3,0,1', '"&R",1,3,1', '"&O",3,0,1']
    assert log.read_text().startswith("earlier\n")


def test_a_screen_says_when_it_cannot_log_and_then_logs_at_its_interval(rungd, folder, terminal):
    log = folder / "a.log"
    log.mkdir()
    screen = terminal(rungd(), "screen", write(folder / "a.scn", "&{D0}\n&L,{D0},1,2 &#,7,7,1\n"))
    screen.see("NOT LOGGED: cannot write")
    log.rmdir()
    wait_until(lambda: log.exists() and log.read_text().count('"&{D0}",0,0,1)') >= 2)
    assert "NOT LOGGED" not in screen.picture()
    assert screen.quit() == 0


def test_a_screen_has_the_keys_of_the_original(rungd, folder, terminal):
    plc = rungd(MOTOR)
    write(folder / "1.scn", "second &{speed}\n")
    write(folder / "good.reg", "speed = 44\n")
    write(folder / "bad.reg", "speed = 45\nFD8210 = 2\n")
    screen = terminal(plc, "screen", write(folder / "0.SCN", "first &{speed} &Q0B1\n"))
    screen.see("first 0")
    screen.press("C-w", "speed", "Enter", "12", "Enter", "h", "start", "Enter")
    screen.see("first 12 +1")
    screen.press("C-l", "start", "Enter", "C-b", "good.reg", "Enter")
    screen.see("first 44 +0")
    screen.press("b", "bad.reg", "Enter")
    screen.see("bad.reg:2: this value for FD8210")
    screen.press("7")
    screen.see(r"first 44(?s:.*)7.scn: cannot read")
    screen.press("1")
    screen.see("second 44")
    assert plc.ask("load", source="TAG speed D7\nINIT D7 33\n")["ok"]
    screen.see("second 33")
    assert plc.ask("load", source="")["ok"]
    screen.see(r"NO DATA(?s:.*)'speed' is neither")
    assert screen.quit() == 0


@pytest.mark.parametrize("tool", ["top", "screen"])
def test_escapes_stay_text(rungd, folder, terminal, tool):
    plc = rungd('TAG word A$ "\\x1b]2;taken\\x07\\x1b[2J"\n', extension="tri")
    plc.set("A$", "\x1b[2J\x9b")
    write(folder / "global.msg", f"0 {ESCAPE}\n")
    arguments = [write(folder / "a.scn", f"{ESCAPE}\u202e &{{word}}\n&M,R,1\n")] if tool == "screen" else []
    assert not re.search("[\x00-\x09\x0b-\x1f\x80-\x9f\u202e]", once(plc, tool, *arguments))
    window = terminal(plc, tool, *arguments)
    window.see(re.escape("?]2;taken??[2J"))
    assert "taken" not in window.tmux("display-message", "-p", "#{pane_title}")
    assert window.quit() == 0
