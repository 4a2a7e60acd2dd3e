"""Structured Text beyond the language cases: how messages look, where they point, and changes while it runs."""

import json

import pytest
from harness import rungctl, wait_until


def check(folder, source, *options):
    (folder / "main.st").write_text(source)
    return rungctl(*options, "check", folder / "main.st")


@pytest.mark.offline
def test_a_mistake_is_shown_in_its_line(folder):
    source = "PROGRAM main\nVAR level : INT; END_VAR\n\t(* größer *) level := levle + 1;\nEND_PROGRAM\n"
    assert check(folder, source).stderr.splitlines() == [
        f"{folder}/main.st:3:24: 'levle' is not declared; did you mean 'level'?",
        "    (* größer *) level := levle + 1;",
        "                          ^~~~~",
    ]
    assert '"column": 24' in json.dumps(json.loads(check(folder, source, "--json").stdout))


@pytest.mark.offline
def test_pragmas_say_where_text_came_from(folder):
    source = '{line 7 "pump.st"}\nPROGRAM main\nx := 1;\n{place "plc.xml" 120 "coil 7"}\n\ny := 1;\nEND_PROGRAM\n'
    lines = [line for line in check(folder, source).stderr.splitlines() if not line.startswith(" ")]
    assert lines == ["pump.st:8:1: 'x' is not declared", "plc.xml:120: coil 7: 'y' is not declared"]


@pytest.mark.offline
def test_a_fault_names_where_its_text_came_from(folder):
    check(folder, 'PROGRAM main VAR n : INT; END_VAR\n{place "plc.xml" 120 "block 3"}\nn := 1 / n;\nEND_PROGRAM\n')
    (folder / "main.test").write_text("scan\nexpect n 0\n")
    assert "plc.xml:120" in rungctl("test", folder / "main.st", folder / "main.test").stderr


@pytest.mark.offline
def test_a_text_without_a_program(folder):
    assert check(folder, "(* nothing *)\n").returncode == 2
    library = check(folder, "FUNCTION One : INT One := 1; END_FUNCTION\n")
    assert library.returncode == 0 and "warning: there is no PROGRAM" in library.stderr


@pytest.mark.offline
def test_blocks_count_alike_whether_they_are_written_out_or_shared(folder):
    """There are more calls here than the compiler writes out, and more instances of a program than it copies."""
    count = 800
    counters = "".join(f"c{n} : CTU;\n" for n in range(count))
    calls = "".join(f"c{n}(CU := tick, PV := {n % 3}); done := done + BOOL_TO_INT(c{n}.Q);\n" for n in range(count))
    check(
        folder,
        f"PROGRAM Line VAR tick : BOOL; done : INT;\n{counters}END_VAR\ntick := NOT tick; done := 0;\n{calls}"
        "END_PROGRAM\nCONFIGURATION plant PROGRAM a : Line; PROGRAM b : Line; END_CONFIGURATION\n",
    )
    steps = f"set b.c799.CV 5\nscan\nexpect a.done 534\nexpect b.done 534\nscan 2\nexpect b.done {count}\n"
    (folder / "main.test").write_text(steps + "expect a.c799.CV 2\nexpect b.c799.CV 7\n")
    done = rungctl("test", folder / "main.st", folder / "main.test")
    assert done.returncode == 0, done.stderr


CHART = """PROGRAM main
VAR {more} go, valve, horn : BOOL; soak : TON; END_VAR
INITIAL_STEP idle: END_STEP {step}
STEP opening: valve(S); horn(SL, T#1h); END_STEP
STEP soaking: time1(N); END_STEP
TRANSITION FROM idle TO opening := go; END_TRANSITION
TRANSITION FROM opening TO soaking := TRUE; END_TRANSITION
ACTION time1: soak(IN := TRUE, PT := T#1h); {more_text} END_ACTION
END_PROGRAM
"""


def test_a_chart_goes_on_through_a_change(rungd, folder):
    plc = rungd(CHART.format(more="", step="", more_text=""), extension="st")
    plc.set("go", 1)
    wait_until(lambda: plc.ctl("get", "soak.ET").strip() != "T#0s", "the timer to run")
    plc.set("go", 0)
    changed = CHART.format(more="later : BOOL;", step="STEP spare: END_STEP", more_text="later := soak.ET > T#0s;")
    (folder / "changed.st").write_text(changed)
    plc.ctl("step", "1")
    before = plc.ctl("get", "soak.ET", "soaking.T")
    plc.ctl("load", folder / "changed.st")
    assert plc.ctl("get", "soak.ET", "soaking.T") == before
    plc.ctl("step", "1")
    assert plc.get("idle.X", "soaking.X", "valve", "horn", "later") == [0, 1, 1, 1, 1]
