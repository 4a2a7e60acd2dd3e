"""TRiLOGI project files, and the limits of the tri family's readers."""

import pytest
from harness import run, rungctl

pytestmark = pytest.mark.offline

PROJECT = """\u00f8\u00f5TRiLOGI Ver 5.0
0,Start
2,A
3,In1
~
0,Motor
1,Reset
~
5,Run
~
1,Delay 5
~
0,Seq1 3
~
%CRun=Start*/A
%DRun=A+In1
Delay=Run
Motor=Delay
%LCount=Motor
%KFn_#3=Clk:1.0s+/Clk:1.0s

~END_CIRCUIT~
\u00c8
Fn#0,60
// Counts the starts
Starts = Starts + Step_
CALL Fn_#2
\u00c8
Fn#1,0
\u00c8
Fn#2,30
A = TESTIO(A) + 10 / B
IF Starts > 1 SETIO Reset: ENDIF
~END_CUSTFN~
0,Count
~END_CUSTFNLABEL~
0,0,
1,0,
~END_QUICKTAGS~
0,Starts,DM[Base + 1]
1,Base,6
2,Step_,ASC("\\02", 1)
3,,
~END_DEFINES~
~END_BREAKPOINTS~
192.0.2.1:9080
~END_LASTIPADDR~
"""

SCENARIO = """set B 5
set Start 1
wait 0.5s
expect Motor 0
scan
expect Out1 1 1
expect Relay6 1
expect DM[7] 2
expect Timer2.preset 5
expect Counter1.preset 3
set In4 1
scan
expect Motor 0
set B 0
scan
expect mode fault
expect fault 32 "function 3"
"""


def save(folder, text, encoding="utf-16-le"):
    """With a byte-order mark and mixed line ends, as TRiLOGI writes them."""
    lines = [line + ("\r\n" if line.startswith(("~", "\u00c8")) else "\n") for line in text.splitlines()]
    path = folder / "MACHINE.PC6"
    path.write_bytes(("\ufeff" + "".join(lines)).encode(encoding))
    return path


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be"])
def test_a_project_runs_with_its_names_and_defines(folder, encoding):
    (folder / "steps").write_text(SCENARIO)
    done = rungctl("test", save(folder, PROJECT, encoding), folder / "steps")
    assert (done.returncode, done.stderr) == (0, "")


@pytest.mark.parametrize("name", ["LIFT.PC7", "OLD.PC5"])
def test_the_projects_of_other_versions_run_too(folder, name):
    path = save(folder, PROJECT).rename(folder / name)
    if name.endswith("5"):
        path.write_bytes(path.read_bytes().decode("utf-16").encode("cp1252"))
    (folder / "steps").write_text(SCENARIO)
    done = rungctl("test", path, folder / "steps")
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("name, data", [("REMOTE-M.PC4", b"\x01\x00\x00\xff\x00"), ("OTHER.PC5", b"Out1 = In1\n")])
def test_a_project_that_cannot_be_read_says_how_to_convert_it(folder, name, data):
    (folder / name).write_bytes(data)
    for done in rungctl("check", folder / name), run("rungd", "--check", folder / name):
        assert done.returncode != 0 and "save it as .PC6 or .PC7" in done.stderr, done.stderr


def test_a_project_may_end_before_its_defines(folder):
    text = PROJECT.partition("0,0,")[0].replace("Starts", "S").replace("Step_", "1")
    done = rungctl("check", save(folder, text))
    assert (done.returncode, done.stderr) == (0, "")


def test_a_function_that_was_not_saved_is_empty(folder):
    done = rungctl("check", save(folder, PROJECT.replace("CALL Fn_#2", "CALL 9")))
    assert done.returncode == 0 and ":27: warning: function 9 is empty" in done.stderr


@pytest.mark.parametrize(
    "old, new, finding",
    [
        ("%DRun", "%ERun", ":16: the coil prefix %E is not supported"),
        ("5,Run", "300,Run", ":9: Relay 301 is out of range"),
        ("5,Run", "Run", ":9: the project file is damaged"),
        ("1,Reset", "1,Start", ":7: the label 'Start' is already defined at line 2"),
        ("Delay 5", "Delay x", ":11: a set value runs from 0"),
        ("Fn#1,0", "Fn#0,0", ":29: function 1 is defined twice"),
        ("1,Base,6", "1,Base,Starts", ":26: the define"),
        ("~END_CUSTFN~", "", "the line ~END_CUSTFN~ is missing"),
    ],
)
def test_a_mistake_in_a_project_has_its_line(folder, old, new, finding):
    done = rungctl("check", save(folder, PROJECT.replace(old, new)))
    assert done.returncode == 2 and finding in done.stderr, done.stderr


def test_defines_cannot_multiply_without_limit(folder):
    rows = "".join(f"{n + 4},D{n},{f'D{n + 1} ' * 20}\n" for n in range(12))
    done = rungctl("check", save(folder, PROJECT.replace("1,Base,6\n", "1,Base,D0\n" + rows)))
    assert done.returncode == 2 and "larger than the limit" in done.stderr


@pytest.mark.parametrize(
    "source",
    [
        "Out1 = " + "(" * 65 + "In1" + ")" * 65,
        "FUNCTION 1\nA = " + "(" * 65 + "1" + ")" * 65 + "\nENDFUNCTION",
        "FUNCTION 1\nA = " + "-" * 2000 + "1\nENDFUNCTION",
        "FUNCTION 1\n" + "IF A\n" * 65 + "ENDIF\n" * 65 + "ENDFUNCTION",
        "FUNCTION 1\n" + "FOR I = 1 TO 2\n" * 9 + "NEXT\n" * 9 + "ENDFUNCTION",
        "FUNCTION 1\nA$ = " + '"x" + (' * 9 + '"x"' + ")" * 9 + "\nENDFUNCTION",
        'FUNCTION 1\nA$ = "' + "x" * 71 + '"\nENDFUNCTION',
    ],
    ids=["parentheses", "expression", "signs", "blocks", "loops", "strings", "text"],
)
def test_past_a_limit_there_is_one_error(folder, source):
    (folder / "deep.tri").write_text(source)
    done = rungctl("check", folder / "deep.tri")
    assert done.returncode == 2 and len(done.stderr.splitlines()) == 1, done.stderr
    assert "limit" in done.stderr or "more than" in done.stderr
