"""PLCopen XML and OpenPLC projects: what they compute, what is refused, and online changes."""

import re

import diagrams
import pytest
from diagrams import CODESYS, Sheet, extra, pou, project, save, tag, text, variables
from harness import rungctl

offline = pytest.mark.offline


def put(folder, source):
    return save(folder / "project", source if isinstance(source, dict) else {"plc.xml": source})


def passes(folder, source, steps):
    path = put(folder, source)
    (folder / "steps.test").write_text(steps.replace("; ", "\n"))
    done = rungctl("test", path if isinstance(source, dict) else path / "plc.xml", folder / "steps.test")
    assert done.returncode == 0, done.stderr + done.stdout


def findings(folder, source, status=2):
    done = rungctl("check", put(folder, source))
    assert done.returncode == status, done.stderr
    return [
        line
        for line in done.stderr.splitlines()
        if not line.startswith(" ") and not re.search("never (used|written)", line)
    ]


MOTOR = (
    "scan; expect motor 0; set start 1; scan; expect motor 1; expect starts 1; set start 0; scan 4; expect lamp 0; "
    "scan; expect lamp 1; expect starts 1; set stop 1; scan; expect motor 0; expect lamp 0; expect starts 1"
)
BLOCKS = (
    "set level 30.0; set armed 1; set pulse 1; scan; expect whole 15; expect small 0; expect mask 0; expect zero 0; "
    "expect falls 0; set level 4.0; set pulse 0; scan; expect whole 2; expect mask 65535; expect falls 1; "
    "expect total 2; expect even 4; set armed 0; scan; expect falls 0"
)
CHART = (
    "set a 1; scan; expect idle.X 1; set b 1; scan; expect fill.X 1; expect stir.X 1; expect valve 1; expect mixer 0; "
    "set b 0; scan 5; expect mixer 1; expect n 1; expect stir.X 1; scan; expect idle.X 1; expect mixer 0; scan 2; "
    "set other 1; scan; expect side.X 1; set other 0; scan; expect idle.X 1"
)
EXPORT = (
    "scan; expect n 3; expect ms 2000; set ms 0; set go 1; scan 2; expect spent T#20ms; expect n 9; expect done 0; "
    "scan 3; expect done 1; expect n 9; expect ms 0"
)
V4 = (
    "set start 1; scan; expect motor 1; expect twice 42; expect crate.m auto; set start 0; scan; expect lamp 0; scan; "
    "expect lamp 1; set stop 1; scan; expect motor 0; expect lamp 1"
)
RUNS = {
    "ladder": (diagrams.motor(), MOTOR),
    "one line": (diagrams.motor(40).replace("\n", ""), MOTOR),
    "blocks": (diagrams.blocks(), BLOCKS),
    "chart": (diagrams.chart(), CHART),
    "both branches": (diagrams.chart(), "set a 1; set b 1; set other 1; scan; expect fill.X 1; expect side.X 1"),
    "left branch": (diagrams.chart(CODESYS), "set a 1; set b 1; set other 1; scan; expect fill.X 1; expect side.X 0"),
    "codesys": (diagrams.codesys(), EXPORT),
    "types": (diagrams.data_types(), "scan; expect n 118; expect p.kind auto"),
    "v4": (diagrams.v4(), V4),
    "early v4": (diagrams.v4(is_early=True), V4),
}


@offline
@pytest.mark.parametrize("name", RUNS)
def test_it_runs(folder, name):
    passes(folder, *RUNS[name])


def chain(saved="2020-01-01T00:00:00"):
    """The lower rung comes first in the file."""
    ld = Sheet()
    ld.coil("c", (3, 2), ld.contact("b", (1, 2), ld.rail))
    ld.coil("b", (3, 1), ld.contact("a", (1, 1), ld.rail))
    return project(pou("a@%IX0.0 b c", ld), saved=saved)


@offline
def test_rungs_go_by_position_and_a_new_editor_gets_a_warning(folder):
    passes(folder, chain(), "set a 1; scan; expect c 1")
    assert findings(folder, chain(), 0) == []
    [warning] = findings(folder, chain("2024-06-01T00:00:00"), 0)
    assert "main, coil 3 (c): rungs run from top to bottom" in warning and "'b'" in warning


@offline
def test_contacts_are_read_again_for_each_coil_of_a_row(folder):
    ld = Sheet()
    off = ld.contact("a", (1, 1), ld.rail, negated="true")
    ld.coil("b", (4, 0.9), off)
    ld.coil("a", (3, 1), off)
    passes(folder, project(pou("a b", ld)), "scan; expect a 1; expect b 0; scan; expect a 0; expect b 1")


@offline
def test_numbers_come_before_positions(folder):
    fbd = Sheet("FBD")
    first = fbd.block("ADD", (1, 0), {"IN1": "n", "IN2": "1"}, executionOrderId=2)
    second = fbd.block("MUL", (2, 0), {"IN1": (first, "OUT"), "IN2": "10"}, executionOrderId=1)
    fbd.write("n", (3, 0), (first, "OUT"))
    fbd.write("m", (3, 1), (second, "OUT"))
    passes(folder, project(pou("n:INT m:INT", fbd)), "scan 3; expect n 3; expect m 20")


@offline
def test_an_edge_contact_watches_without_power(folder):
    ld = Sheet()
    ld.coil("q", (3, 0), ld.contact("x", (2, 0), ld.contact("gate", (1, 0), ld.rail), edge="rising"), storage="set")
    steps = "set x 1; scan; set gate 1; scan; expect q 0; set x 0; scan; set x 1; scan; expect q 1"
    passes(folder, project(pou("x gate q", ld)), steps)


@offline
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_as_windows_saves_it(folder, encoding):
    for name, content in (diagrams.v4() | {"export.xml": diagrams.chart()}).items():
        save(folder, {name: ""})
        (folder / name).write_text(content, encoding=encoding, newline="\r\n")
    for path, steps in (folder, V4), (folder / "export.xml", CHART):
        (folder / "steps.test").write_text(steps.replace("; ", "\n"))
        assert rungctl("test", path, folder / "steps.test").returncode == 0


@offline
def test_a_fault_names_its_element_and_documentation_silences_a_warning(folder):
    source = drawn(lambda ld: ld.coil("q", (2, 0), ld.contact("1 / n > 0 OR a", (1, 0), ld.rail)), "a q n:INT")
    (folder / "steps.test").write_text("scan\nexpect q 0")
    done = rungctl("test", put(folder, source), folder / "steps.test")
    assert "(main, contact 2 (1 / n > 0 OR a))" in done.stderr + done.stdout
    assert "never written" in rungctl("check", folder / "project").stderr
    silenced = source.replace('name="a">', 'name="a"><documentation><p>From the panel, nowarn</p></documentation>')
    assert rungctl("check", put(folder, silenced)).stderr == ""


@offline
def test_a_function_can_be_drawn(folder):
    fbd = Sheet("FBD")
    fbd.write("twice", (3, 0), (fbd.block("MUL", (1, 0), {"IN1": "x", "IN2": "2"}), "OUT"))
    function = pou(tag("returnType", "<REAL/>") + variables("x:REAL", "inputVars"), fbd, name="twice", kind="function")
    main = pou("r:REAL n:INT=5 ok", text("r := twice(1.25); n := MOVE(EN := TRUE, ENO => ok);"))
    passes(folder, project(function, main), "scan; expect r 2.5; expect n 0")


@offline
@pytest.mark.parametrize("interval", ["T#250ms", "PT0.25S", "00:00:00.250000"])
def test_intervals(folder, interval):
    source = project(pou("t:TIME", text("t := TIME();"))).replace("T#10ms", interval)
    passes(folder, source, "scan 3; expect t T#500ms")


@offline
def test_the_editor_chooses_the_dialect_unless_the_user_does(folder):
    source = project(pou("n:DINT", text("n := TIME_TO_DINT(T#2s);")))
    passes(folder, source, "scan; expect n 2")
    done = rungctl("--dialect", "standard", "test", folder / "project", folder / "steps.test")
    assert done.returncode == 1 and "2000" in done.stderr + done.stdout


def drawn(draw, declared="a q", language="LD"):
    sheet = Sheet(language)
    draw(sheet)
    return project(pou(declared, sheet))


def series(ld, count):
    last = ld.rail
    for _ in range(count):
        last = ld.contact("a", (1, 0), last)
    return last


def fan(ld):
    last = series(ld, 190)
    for _ in range(6000):
        ld.coil("q", (2, 0), last)


def changed(name, old, new):
    files = diagrams.v4()
    return files | {name: files[name].replace(old, new)}


LADDER = "pous/programs/main.ld"
MISTAKES = {
    "name": (
        drawn(lambda ld: [ld.coil("q", (2, y), ld.contact("aa", (1, 0), ld.rail) if y == 0 else 2) for y in (0, 1)]),
        "plc.xml:7: main, contact 2 (aa): 'aa' is not declared",
    ),
    "type": (drawn(lambda ld: ld.coil("q", (1, 0), ld.rail), "q:TIME"), "main, coil 2 (q): this is BOOL where TIME"),
    "text": (project(pou("a", text("\na := b;"))), "plc.xml:5:6: main: 'b' is not declared"),
    "loose": (drawn(lambda ld: ld.coil("q", (2, 0), ld.contact("a", (1, 0)))), "contact 2 (a): nothing is wired"),
    "blank": (drawn(lambda ld: ld.coil("", (2, 0), ld.rail)), "coil 2: it has no variable"),
    "lost": (drawn(lambda ld: ld.coil("q", (2, 0), ld.rail, 9)), "wired to an element that is not in the diagram"),
    "circle": (drawn(lambda ld: ld.coil("q", (2, 0), ld.contact("a", (1, 0), 2))), "its wires lead back to it"),
    "connector": (drawn(lambda ld: ld.coil("q", (2, 0), ld.add("continuation", (1, 0), name="x"))), "no connector"),
    "comment": (drawn(lambda ld: ld.coil("q (*", (2, 0), ld.rail)), "is never closed"),
    "macro": (drawn(lambda sfc: sfc.add("macroStep", (0, 0)), language="SFC"), "<macroStep>"),
    "jump": (diagrams.chart().replace('"IDLE"', '"idel"'), "(idel): the chart has no such step"),
    "method": (project(pou("a", text(""), extra("method", tag("Method", name="Go")))), "the method 'Go' is not"),
    "cfc": (project(pou("a", text("") + extra("cfc", "<CFC/>"))), "a body in CFC is not supported"),
    "action": (
        project(pou("a", text(""), diagrams.named("action", go=text(""))), root=CODESYS)
        + "<!-- {dialect standard} -->",
        "action 'go'",
    ),
    "hidden": (diagrams.codesys().replace('"spent"', '"go"'), "main: GVL.go is hidden by its own variable"),
    "entity": ('<!DOCTYPE p [<!ENTITY e SYSTEM "other.xml">]><project>&e;</project>', "a DOCTYPE is not allowed"),
    "cut": (diagrams.motor()[:900], "damaged or cut short"),
    "other": ("<TcPlcObject/>", "this is not PLCopen XML"),
    "empty": ("", "this is not XML"),
    "deep": ("<project>" + "<a>" * 100, "nested deeper than the limit of 100"),
    "long": (drawn(lambda ld: ld.coil("q", (2, 0), series(ld, 600))), "than the limit of 200"),
    "wide": (drawn(fan), "larger than the limit"),
    "extension": ({"plc.xml": diagrams.motor(), "c@c_ext/baseconfnode.xml": ""}, "the extension c@c_ext is in C"),
    "v4 name": (changed(LADDER, '"stop"', '"stopp"'), "main, rung 1, contact stopp: 'stopp' is not declared"),
    "v4 header": (changed(LADDER, "t : TON", "t : TONN"), f"{LADDER}:3:9: 'TONN' is not a type"),
    "v4 json": (changed(LADDER, '"rungs":', '"rungs"'), f"{LADDER}:6: the JSON is damaged"),
    "v4 task": (changed("project.json", "Cyclic", "Interrupt"), "task t: an Interrupt task is not supported"),
    "v4 python": (diagrams.v4() | {"pous/function-blocks/f.py": "x"}, "f.py:1: a POU in Python is not supported"),
}


@offline
@pytest.mark.parametrize("name", MISTAKES)
def test_a_mistake_is_reported_once_with_its_place(folder, name):
    source, message = MISTAKES[name]
    errors = [line for line in findings(folder, source) if "warning:" not in line]
    assert len(errors) == 1 and message in errors[0], errors


@offline
def test_what_does_nothing_gets_a_warning(folder):
    fbd = Sheet("FBD")
    fbd.write("n", (3, 0), (fbd.block("SUB", (1, 0), {"IN1": None, "IN2": "4"}), "OUT"))
    fbd.block("ADD", (1, 2), {"IN1": None, "IN2": None})
    source = project(pou(variables("n:INT far@%IW0.1.2:INT"), fbd))
    passes(folder, source, "scan; expect n -4")
    found = "\n".join(findings(folder, source, 0))
    assert "no location %IW0.1.2" in found and "IN1, so that is 0" in found and "(ADD): nothing is wired to it" in found


def test_redrawing_keeps_state_and_makes_no_edge(rungd, folder):
    plc = rungd(diagrams.motor(), extension="xml")
    plc.set("start", 1)
    plc.wait_for("lamp", 1)
    redrawn = diagrams.motor(shift=40, more=True).replace("\n", "") + "\n"
    plc.ctl("load", put(folder, redrawn))
    plc.wait_scans()
    assert plc.get("motor", "lamp", "starts", "late") == [1, 1, 1, 0]
    assert plc.ctl("upload") == redrawn
    plc.set("stop", 1)
    plc.wait_for("motor", 0)
    plc.set("stop", 0)
    plc.wait_for("late", 1)
    plc.ctl("rollback")
    assert plc.get("starts") == [2] and plc.ctl("upload") == diagrams.motor()


def test_a_folder_comes_back_as_one_text_that_loads_again(rungd, folder):
    plc = rungd(diagrams.motor(), extension="xml")
    plc.ctl("load", put(folder, diagrams.v4()))
    plc.wait_for("twice", 42)
    (folder / "copy.st").write_text(plc.ctl("upload"))
    plc.stop()
    plc.start()
    assert plc.ctl("diff", folder / "copy.st") == plc.ctl("diff", folder / "project")
    assert rungctl("check", folder / "copy.st").returncode == 0
