"""rungctl show and xref."""

import json
import os
import pty
import select
import subprocess
import termios

import pytest
from harness import PATIENCE_S, SOURCE, command, rungctl, wait_until

MOTOR = 'TAG start X0 "Start button"\n; Seal in\nLD start\nOR Y0\nANI X1\nOUT Y0\nMOV K7 D0\n'
EXAMPLES = sorted(
    path for path in (SOURCE / "contrib/examples").rglob("*") if path.suffix in (".xc", ".ge", ".984", ".idec", ".tri")
)
DRAWINGS = SOURCE / "tests/system/drawings"


def offline(tmp_path, source, *arguments, status=0, **options):
    (tmp_path / "a.xc").write_bytes(source.encode())
    done = rungctl(*arguments, "a.xc", cwd=tmp_path, encoding="utf-8", **options)
    assert done.returncode == status, done.stderr
    return done.stdout


@pytest.mark.offline
@pytest.mark.parametrize("drawing", sorted(DRAWINGS.glob("*.txt")), ids=lambda path: path.stem)
def test_each_family_is_drawn_as_recorded(drawing):
    done = rungctl("show", "--unicode", "--width", 64, drawing.with_suffix(""), encoding="utf-8")
    assert done.stdout == drawing.read_bytes().decode()


@pytest.mark.offline
@pytest.mark.parametrize("example", EXAMPLES, ids=lambda path: path.name)
def test_every_example_is_drawn_within_the_width(example):
    done = rungctl("show", "--ascii", "--width", 80, example)
    ladder = [line for line in done.stdout.splitlines() if line.startswith(("|", "+"))]
    assert done.returncode == 0 and "too large" not in done.stdout
    assert bool(ladder) == ("\nline " in done.stdout) and all(len(line) <= 80 for line in ladder)


@pytest.mark.offline
def test_the_locale_chooses_the_characters(tmp_path):
    def show(locale, *flags):
        return offline(tmp_path, MOTOR, "show", *flags, env={**os.environ, "LC_ALL": locale})

    assert "[/]" in show("C") and show("C").isascii()
    assert "┤/├" in show("C.UTF-8")
    assert show("C.UTF-8", "--ascii") == show("C") and show("C", "--unicode") == show("C.UTF-8")


@pytest.mark.offline
def test_escapes_in_comments_stay_text(tmp_path):
    escapes = "\x1b[2J\x9b1m\u202e\x07"
    source = f'TAG a X0 "{escapes}tag"\n; {escapes}rung\nLD a ; {escapes}line\nOUT Y0\n'
    shown = offline(tmp_path, source, "show", "--unicode") + offline(tmp_path, source, "xref", "a")
    assert not set(shown) & set("\x1b\x9b\u202e\x07")
    assert all(f"?[2J?1m??{place}" in shown for place in ("tag", "rung", "line"))


@pytest.mark.parametrize(
    "extension, source",
    [("984", "NETWORK {}\n[10001] (00001)\n"), ("tri", "FUNCTION 1\nA = 1 ' {}\nENDFUNCTION\n")],
    ids=["title", "code"],
)
def test_escapes_in_titles_code_and_names_stay_text(rungd, extension, source):
    plc = rungd(extension=extension)
    program = plc.folder / f"\x1b[2Jname.{extension}"
    program.write_text(source.format("\x1b[2Jtext"))
    plc.ctl("load", program)
    for shown in plc.ctl("show"), plc.ctl("show", program):
        assert "\x1b" not in shown and "?[2Jname" in shown and "?[2Jtext" in shown


@pytest.mark.offline
def test_an_empty_program_says_so(tmp_path):
    assert offline(tmp_path, "", "show") == "a.xc\nThis program has no rungs.\n"


@pytest.mark.offline
def test_a_step_has_its_comment_once(tmp_path):
    assert offline(tmp_path, "; Filling\nSTL S0\nOUT Y0\nSTLE\n", "show").count("Filling") == 1


@pytest.mark.offline
def test_options(tmp_path):
    source = "LD X0\nOUT Y0\nLD X1\nOUT Y1\n"
    assert "Y0" not in offline(tmp_path, source, "show", "--line", 4) and "Y0" in offline(tmp_path, source, "show")
    assert "\x1b[" in offline(tmp_path, source, "show", "--color")
    for arguments in (["--width", 5], ["--width"], ["--wide"], ["b.xc"]):
        offline(tmp_path, source, "show", *arguments, status=2)
    offline(tmp_path, "LD X9\n", "show", status=2)
    assert rungctl("-s", tmp_path / "none", "show").returncode == 3


@pytest.mark.offline
def test_xref_finds_whatever_overlaps(tmp_path):
    source = "TAG total D1\nINIT D1 5\nLD D1.3\nDMOV K1 D0\nMOV D5[D1] D2\nOUT T0 K5\nLD> TD0 K1\nOUT Y0\n"

    def uses(address):
        found = json.loads(offline(tmp_path, source, "--json", "xref", address))
        return [(use["line"], use["access"]) for use in found]

    assert uses("total") == [(0, "init"), (1, "tag"), (3, "read"), (4, "write"), (5, "read")]
    assert (3, "read") not in uses("D1.4") and (4, "write") in uses("D1.4")
    assert uses("T0") == [(6, "write"), (7, "read")]
    assert uses("D2..D4") == [(5, "write")]
    assert offline(tmp_path, source, "xref", "y0") == "a.xc:8: write  OUT Y0\n"
    offline(tmp_path, source, "xref", "D3", status=1)
    offline(tmp_path, source, "xref", "X8", status=2)


def test_one_live_frame_shows_power_values_and_forces(rungd):
    plc = rungd(MOTOR)

    def wire():
        return next(line for line in plc.ctl("show", "--ascii").splitlines() if "[/]" in line)

    assert "=[ ]-" in wire() and "-( )-" in wire()
    plc.ctl("force", "X0", 1)
    plc.wait_for("Y0", 1)
    assert "=[#]=" in wire() and "=[/]=" in wire() and "=(#)-" in wire()
    assert all(text in plc.ctl("show") for text in ("main.xc: run, 1 forced", "X0=1!", "D0=7"))
    plc.ctl("stop")
    assert "=" not in wire()
    assert plc.ctl("xref", "D0") == "main.xc:7: write  MOV K7 D0  -- D0=7\n"


def test_on_a_terminal_it_scrolls_and_follows_changes_and_restarts(rungd):
    plc = rungd(MOTOR + "".join(f"LD X2\nOUT M{n}\n" for n in range(100, 150)))
    keyboard, terminal = pty.openpty()
    modes = termios.tcgetattr(terminal)
    xterm = {**os.environ, "TERM": "xterm"}
    show = subprocess.Popen(command("rungctl", "-s", plc.socket, "show"), stdin=terminal, stdout=terminal, env=xterm)

    def see(text):
        seen = bytearray()

        def has_come():
            seen.extend(os.read(keyboard, 65536) if select.select([keyboard], [], [], 0)[0] else b"")
            return text.encode() in seen

        wait_until(has_come, text)
        return seen

    try:
        assert b"M149" not in see("Seal in")
        plc.set("X0", 1)
        see("=7")
        os.write(keyboard, b"G")
        see("M149")
        assert plc.ask("load", source="LD X0\nOUT Y7\n")["ok"]
        see("Y7")
        plc.stop()
        see("no daemon")
        plc.start()
        see(": run")
        os.write(keyboard, b"q")
        see("\x1b[?1049l")
        assert show.wait(PATIENCE_S) == 0 and termios.tcgetattr(terminal) == modes
    finally:
        show.kill()
        os.close(keyboard)
        os.close(terminal)
