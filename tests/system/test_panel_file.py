"""Panel files and their pictures, as rungd-web --check reads them."""

import re

import pytest
from harness import BUILD, SOURCE, run
from test_manual import BLOCKS

pytestmark = [
    pytest.mark.offline,
    pytest.mark.skipif(not (BUILD / "rungd-web").exists(), reason="built without libmicrohttpd"),
]
EXAMPLES = SOURCE / "contrib/examples"
SVG = '<svg xmlns="http://www.w3.org/2000/svg">{}</svg>'
PROGRAM = """TYPE modes : (idle, busy); END_TYPE
PROGRAM main
  VAR start : BOOL; level : REAL; count : INT; mode : modes; batch : STRING[4];
    cells : ARRAY[1..2, 1..2] OF INT; END_VAR
  VAR CONSTANT most : INT := 5; sure : BOOL := TRUE; END_VAR
  start := start AND level > 0.0 AND count < most AND mode = idle AND batch = '' AND cells[1, 1] = 0;
END_PROGRAM
"""


def check(folder, panel, *flags, **files):
    """The findings, without the folder's name."""
    for name, text in {"a.panel": panel, **files}.items():
        (folder / name).write_bytes(text if isinstance(text, bytes) else text.encode())
    done = run("rungd-web", "-c", "/dev/null", "--check", "--panel", "a.panel", *flags, cwd=folder)
    findings = done.stderr.splitlines()
    assert done.returncode == 2 * any("warning" not in line for line in findings), done.stderr
    return findings


def expect_a_mistake_on_each_line(folder, mistakes, *flags, **files):
    found = check(folder, "".join(f"{line}\n" for line, _ in mistakes), *flags, **files)
    wanted = [(number, cause) for number, (_, cause) in enumerate(mistakes, 1) if cause]
    assert len(found) == len(wanted), "\n".join(found)
    for finding, (number, cause) in zip(found, wanted):
        assert finding.startswith(f"a.panel:{number}: ") and cause in finding


def test_each_mistake_is_named_with_its_line(folder):
    expect_a_mistake_on_each_line(
        folder,
        [
            ('title "A" # it\'s 5" wide', ""),
            ('title "B"', "has a title already"),
            ("lmap a", "did you mean 'lamp'"),
            ("frobnicate", "see rungd-panel(5)"),
            ('lamp "A"', "expected an address or a name after 'lamp'"),
            ('lamp a "A', "never closed"),
            ("lamp a blue", 'states such as 1 "Running"'),
            ('lamp a on "A" 1 "B"', "state 1 is given twice"),
            ("value a unti m", "did you mean 'unit'"),
            ("value a unit m unit m", "unit is given twice"),
            ("value a unit", "expected a word"),
            ("value a decimals 10", "from 0 to 9"),
            ("value a scale 0", "every value alike"),
            ("value a scale 0..5 0..1", "expected 'to'"),
            ("value a scale 0,5", "with a point"),
            ("value a normal 5", "limits such as"),
            ("value b unit m decimals 1 scale 2", ""),
            ("value B unit cm", "another unit"),
            ("history b decimals 2", "another number of decimals"),
            ('alarm b "B" scale 3', "another scale"),
            ("bar a", "needs a range"),
            ("setpoint a", "needs a range"),
            ("setpoint a range 5..1", "lower number must come first"),
            ("setpoint a range 1..", "two different numbers"),
            ("setpoint a range 1..5 step 0", "above 0"),
            ('selector a 1 "One"', "two choices or more"),
            ('selector a alarm 0 "Off"', "needs its text"),
            ("button a set 1 normally-closed", "cannot be normally closed"),
            ("trend a span 10", "a time such as"),
            ("trend a span 10ms", "1s or more"),
            ('recipe "A"', "the name of a file"),
            ('recipe "A" a = 1 a = 2', "two values"),
            ("page", "needs its text"),
            ('page "One"', ""),
            ('page "One"', "line 34 has a page of this name"),
            ("bind x lamp a", "must follow a picture"),
            ("picture a.svg", ""),
            ("bind x gauge a range 0..1", "expected lamp, state"),
            ("alarm a", "needs its text"),
            ('alarm a == 1 "A"', "one of > >="),
            ('alarm a > b "A"', "expected a number"),
            ('alarm a "A" priority 1', "critical, high, medium or low"),
            ('alarm a "A" deadband 1', "needs a limit"),
            ('alarm a>1.0 "A"', ""),
            ('alarm A > 1 "B"', "line 44 has an alarm for a > 1"),
            ("history c", ""),
            ("history c every 1s", "line 46 keeps the history"),
        ],
    )


def test_names_are_checked_against_a_program(folder):
    expect_a_mistake_on_each_line(
        folder,
        [
            ("lamp strat", "did you mean"),
            ("lamp level", "level is a real number, and this needs a bit, a whole number"),
            ("toggle count", "this needs a bit"),
            ("bar batch range 0..1", "is a text, and this needs a number"),
            ("entry count", "this needs a text"),
            ("setpoint most range 0..5", "constant"),
            ("setpoint count range 0..40000", "count cannot hold 40000"),
            ("setpoint count range 0..0.5", "whole numbers only"),
            ('button batch set "too long"', "4"),
            ("button start enable level", "this needs a bit"),
            ('state mode idle "Idle" bussy "Busy"', "bussy"),
            ("trend level batch", "is a text"),
            ('recipe "A" count = 1.5', "whole numbers only"),
            ('alarm nothing "A"', "nothing"),
            ('alarm level > 1 "A" ack count', "this needs a bit"),
            ('alarm level > 2 "A" ack sure', "constant"),
            ("history gone", "gone"),
            ("value cells[1, 2]", ""),
        ],
        "--program",
        "main.st",
        **{"main.st": PROGRAM},
    )


def test_mistakes_in_named_files_have_their_own_places(folder):
    files = {
        "main.xc": "LD X0\nOUT Y0\n",
        "a.reg": "D0 = 1\nD1 = many\n",
        "a.scn": "\n&{nothing}\n",
        "b.scn": "&R1D1 &R2D2 &M,R,1\n",
        "a.svg": SVG.format('<g id="pump"/>'),
    }
    assert [line.split(" ")[0] for line in check(folder, 'recipe "A" b.reg\nscreen c.scn', **files)] == [
        "a.panel:1:",
        "a.panel:2:",
    ]
    assert "did you mean 'pump'" in check(folder, "picture a.svg\nbind pmup lamp Y0")[0]
    found = check(folder, 'recipe "A" a.reg\nscreen a.scn\nscreen b.scn', "--program", "main.xc")
    assert [line.split(" ")[0] for line in found] == ["a.reg:2:", "a.scn:2:", "b.scn:1:", "a.panel:3:"]
    assert "'target'" in found[2] and "global.msg" in found[3]
    assert check(folder, "screen b.scn target 2", "--program", "main.xc", **{"global.msg": "1 One\n"}) == []
    assert "no statement" in check(folder, "# nothing\n")[0]
    assert check(folder, "lamp Y0", "--program", "main.xc", **{"main.xc": "LD\n"})[0].startswith("main.xc:1:")


def lines(pattern, count):
    return "".join(pattern.replace("@", str(number)) + "\n" for number in range(count))


LIMITS = {
    "64": lines('page "@"', 65),
    "4000": lines("lamp a", 4000),
    "500": lines("lamp a@", 501),
    "2000": lines('alarm a > @ "A"', 2001),
    "1000": lines("history a@", 1001),
    "128": lines("screen @.scn", 129),
    "200": f'note "{"x" * 201}"',
    "159": f"lamp {'x' * 160}",
    "8": "trend a b c d e f g h i",
}


@pytest.mark.parametrize("limit", LIMITS)
def test_limits(folder, limit):
    assert f"limit of {limit}" in check(folder, LIMITS[limit])[0]


COPIES = "".join(f'<g id="a{n}">' + f'<use href="#a{n + 1}"/>' * 10 + "</g>" for n in range(9))
ENTITIES = "".join(f'<!ENTITY a{n} "' + f"&a{n + 1};" * 10 + '">' for n in range(9)) + '<!ENTITY a9 "laugh">'
PICTURES = {
    "not an SVG file": "<mxfile/>",
    "damaged or cut short": "<svg><g>",
    "deeper than the limit of 100": SVG.format("<g>" * 100 + "</g>" * 100),
    "more elements than the limit": SVG.format("<g/>" * 50000),
    "with its copies": SVG.format(COPIES),
    "100 levels": SVG.format('<g id="a"><use href="#a"/></g>'),
    "amplification": f"<!DOCTYPE svg [{ENTITIES}]>" + SVG.format("<desc>&a0;</desc>"),
}


@pytest.mark.parametrize("cause", PICTURES)
def test_pictures_that_are_refused(folder, cause):
    assert cause in check(folder, "picture a.svg", **{"a.svg": PICTURES[cause]})[0]


def test_files_as_windows_saves_them(folder):
    panel = 'TITLE "Kühlung"\r\nValue\tlevel "Füllstand" UNIT °C\r\n'
    assert check(folder, panel.encode("utf-16")) == []
    assert "warning" in check(folder, panel.encode("cp1252"))[0]


@pytest.mark.parametrize(
    "panel, program",
    [
        ("demo/filler.panel", "demo/filler.xc"),
        ("screens/screens.panel", "demo/filler.xc"),
        ("iec/pumps/station.panel", "iec/pumps/station.st"),
    ],
)
def test_the_examples_suit_their_programs(panel, program):
    flags = "--panel", EXAMPLES / panel, "--program", EXAMPLES / program
    done = run("rungd-web", "-c", "/dev/null", "--check", *flags)
    assert (done.returncode, done.stderr) == (0, "")


def test_the_manual(folder):
    boiler, tank = BLOCKS["rungd-panel.5"]
    elements = "".join(f'<g id="{name}"/>' for name in re.findall(r"bind (\w+)", tank))
    assert check(folder, boiler + tank, **{"tank.svg": SVG.format(elements)}) == []


@pytest.mark.parametrize("extension", ["xc", "ge", "984", "idec", "tri", "st"])
def test_a_panel_is_made_for_the_examples_of_every_family(folder, extension):
    programs = [
        path for path in sorted(EXAMPLES.rglob(f"*.{extension}")) if "PROGRAM" in path.read_text() or extension != "st"
    ]
    made = [(path, run("rungd-web", "--make-panel", path)) for path in programs[:4]]
    made = [(path, done.stdout) for path, done in made if done.returncode == 0]
    assert any("\n  lamp " in text for _, text in made)
    for program, text in made:
        assert check(folder, text, "--program", program) == [], text
        for control in re.findall(r"^  (?:toggle|setpoint|selector|entry|button) .*", text, flags=re.M):
            assert " engineer" in control
