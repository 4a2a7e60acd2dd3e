"""Scenarios as proofs: conditions, a config, a plant, coverage and JUnit, in every family."""

import json
from xml.etree import ElementTree

import pytest
from harness import run, rungctl, wait_until
from test_manual import BLOCKS

# `lamp` follows `button`, and `level` is a word that hosts write.
LAMPS = {
    "xc": "TAG button X0\nTAG lamp Y0\nTAG level D0\nLD button\nOUT lamp\n",
    "ge": "TAG button I001\nTAG lamp O017\nTAG level R400.i16\nSTA button\nOUT lamp\n",
    "idec": "TAG button I0\nTAG lamp Q0\nTAG level D0.i16\nLOD button\nOUT lamp\n",
    "984": "TAG button 10001\nTAG lamp 00001\nTAG level 40001.i16\nNETWORK\n[button] (lamp)\n",
    "tri": "TAG level DM[1]\nTAG button In1\nTAG lamp Out1\nlamp = button\n",
    "st": "PROGRAM main\nVAR button AT %IX0.0 : BOOL; lamp AT %QX0.0 : BOOL; level : INT; END_VAR\n"
    "lamp := button;\nEND_PROGRAM\n",
}
FAMILIES = pytest.mark.parametrize("extension", LAMPS)


def prove(folder, steps, extension="xc", source=None, *options):
    (folder / f"main.{extension}").write_text(source or LAMPS[extension])
    (folder / "a.test").write_text(steps.replace("; ", "\n") + "\n")
    return rungctl("test", *options, f"main.{extension}", "a.test", cwd=folder)


@FAMILIES
def test_conditions_that_hold(folder, extension):
    steps = (
        "never lamp 1 and button 0; always lamp = button; always level < 10 or lamp 1; set level -3; scan; "
        "expect level < 0; expect level >= -3; expect level <= -3; expect level != 3; expect level > -4; "
        "set button 1; until lamp 1 within 10ms; set level 50; until level > 49 within 0s; wait 1s"
    )
    done = prove(folder, steps, extension)
    assert (done.returncode, done.stdout) == (0, "a.test: ok, 10 expectations met\n"), done.stderr


@FAMILIES
def test_a_rule_sees_one_scan_and_shows_the_last_changes(folder, extension):
    done = prove(folder, "never lamp 1; scan 2; set button 1; scan; set button 0; scan 9; expect lamp 1", extension)
    assert done.returncode == 1
    assert done.stderr.splitlines() == [
        "a.test:1: never lamp 1: broken at 30ms (line 4), found lamp 1",
        "    lamp began as 0, became 1 at 30ms (line 4)",
        "a.test:7: lamp: wanted 1, found 0",
        "    lamp began as 0, became 1 at 30ms (line 4), 0 at 40ms (line 6)",
    ]


@pytest.mark.parametrize(
    "steps, status, text",
    [
        ("set D0 4; expect D0 > 4", 1, "2: wanted D0 > 4, found D0 4"),
        ("set D0 4; expect D0 != 5 +- 1", 1, "wanted D0 != 5 +- 1"),
        ("set D0 -1; expect D0 != 65535", 1, "found D0 -1"),
        ("set D0 50000; expect D0 > 40000; expect D0 < 0", 0, ""),
        ("set D0 50000; expect D0 < 40000", 1, "found D0 50000"),
        ("set D0.i32 0x7FC00000; expect D0.f32 >= 0 or D0.f32 < 0", 1, "nan"),
        ("set D0.f32 2.5; set D2 2; expect D0.f32 > D2 and D2 < D0.f32 and D2 = D0.f32 +- 0.5", 0, ""),
        ("expect D0 1 and D1 1 or D2 0; expect D0 0 or D1 1 and D2 1", 0, ""),
        ("expect D0 1 or D1 0 and D2 1", 1, "found D0 0, D1 0, D2 0"),
        ("until lamp 1 within 50 ms", 1, "wanted lamp 1 within 50ms, found lamp 0\n    lamp has never changed"),
        ("set button 1; until lamp 1 within 9ms", 1, "within 9ms"),
        ("always mode run; scan; stop; scan", 1, "broken at 20ms (line 4), found mode stop"),
        ("scan; never lamp 1", 0, "2: warning: no scan follows"),
        ("until lamp 1 inside 1s", 2, "write: until CONDITION within TIME"),
        ("always D0 1 2", 2, "write a condition like"),
        ("never D0 1 and", 2, "write a condition like"),
        ("expect D0 > 1 +- 1", 2, "a tolerance goes with"),
        ("expect D0 > lots", 2, "'lots' is not a whole number"),
        ("never " + " and ".join(["D0 1"] * 17), 2, "limit of 16"),
        ("; ".join(["never D0 1"] * 257), 2, "limit of 256"),
    ],
    ids=lambda value: str(value)[:40],
)
def test_conditions(folder, steps, status, text):
    done = prove(folder, steps)
    assert done.returncode == status and text in done.stderr, done.stderr


def test_until_and_faults(folder):
    source = "PROGRAM p VAR n : INT; a : ARRAY[0..2] OF INT; END_VAR\nn := n + 1; a[n] := 1;\nEND_PROGRAM\n"
    assert prove(folder, "until mode fault within 1s; expect n 3", "st", source).returncode == 0
    done = prove(folder, "until n 9 within 1d", "st", source)
    assert done.returncode == 1 and "found n 3" in done.stderr and "unexpected fault" in done.stderr


# The lamp heats; the button is a thermostat that opens at 30 and closes at 20.
HEATER = """PROGRAM room
VAR_INPUT lamp : BOOL; END_VAR
VAR_OUTPUT button : BOOL; level : REAL; END_VAR
VAR power : REAL := 1.0; table : ARRAY[0..1] OF INT; index : INT; END_VAR
level := level + SEL(lamp, -0.5, power);
button := level <= 20.0 OR (button AND level < 30.0);
table[index] := 1;
END_PROGRAM
"""


@FAMILIES
def test_a_plant_closes_the_loop(folder, extension):
    (folder / "room.st").write_text(HEATER)
    steps = (
        "plant room.st; until level >= 25 within 300ms; always level <= 31 and plant.level >= 19.0; "
        "until lamp 0 within 100ms; until lamp 1 within 300ms; expect level 20; wait 5s; "
        "until level 29 within 1s; stop; scan 2; expect plant.lamp FALSE; restart; run; scan; expect level > 25"
    )
    done = prove(folder, steps, extension)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize(
    "plant, steps, status, text",
    [
        (HEATER, "force button 1; wait 1s; expect level 99 +- 1", 0, ""),
        (HEATER, "set plant.power 1.0e9; scan 3; expect level 32767", 0, ""),
        (HEATER, "scan 3; expect plant.level > 5.0", 1, "plant.level began as 0, became -0.5 at 10ms"),
        (HEATER, "set plant.index 2; scan", 1, "a.test:3: unexpected fault: line 7 of the plant: "),
        (HEATER, "plant room.st", 2, "has a plant already"),
        (HEATER.replace("lamp", "lump"), "scan", 2, "room.st:2: 'lump' does not fit the controller's program"),
        (HEATER.replace("button", "D5"), "scan", 2, "'D5' is of type BOOL here, but a number in the controller"),
        (HEATER.replace("index : INT", "index AT %IW0 : INT"), "scan", 2, "a plant has no locations"),
        (HEATER.replace("30.0", "3o"), "scan", 2, "room.st:6:"),
        ("PROGRAM p VAR x : INT; END_VAR x := 1; END_PROGRAM", "scan", 2, "no PROGRAM has a VAR_INPUT"),
        ("PROGRAM p VAR_INPUT D0 : STRING; END_VAR ; END_PROGRAM", "scan", 2, "must be a BOOL, a number"),
        ("PROGRAM p VAR_INPUT D0 : ARRAY[1..5000] OF INT; END_VAR ; END_PROGRAM", "scan", 2, "limit of 4096"),
        (
            "PROGRAM p VAR_OUTPUT D1 : ARRAY[1..2] OF WORD := [1, 16#FFFF]; END_VAR ; END_PROGRAM",
            "scan; expect D1 1 -1",
            0,
            "",
        ),
    ],
    ids=lambda value: str(value)[-30:],
)
def test_plants(folder, plant, steps, status, text):
    (folder / "room.st").write_text(plant)
    done = prove(folder, f"plant room.st; {steps}")
    assert done.returncode == status and text in done.stderr, done.stderr


@pytest.mark.parametrize("extension", ["xc", "st"])
def test_a_plant_in_a_daemon_follows_its_names(rungd, extension):
    plc = rungd(LAMPS[extension], 'plant = "room.st";', extension, start=False)
    (plc.folder / "room.st").write_text(HEATER)
    plc.start()
    wait_until(lambda: 20 <= plc.get("level")[0] <= 31)
    changed = plc.folder / f"new.{extension}"
    changed.write_text(LAMPS[extension].replace("level", "other"))
    assert "'level' does not fit" in plc.ctl("load", changed, status=1)
    changed.write_text(LAMPS[extension].replace("D0", "D7").replace("level :", "before : INT; level :"))
    plc.ctl("load", changed)
    plc.ctl("force", "button", 1)
    wait_until(lambda: plc.get("level")[0] > 50)
    plc.ctl("step")
    level = plc.get("level")[0]
    plc.ctl("step", 3)
    assert plc.get("level") == [level + 3]
    assert "the model in" in plc.log() and "room.st stands in" in plc.ctl("status")


def test_a_plant_never_drives_hardware(folder):
    (folder / "main.xc").write_text(LAMPS["xc"])
    (folder / "room.st").write_text(HEATER)
    (folder / "c").write_text('program = "main.xc"; io = ({ address = "Y0"; driver = "gpio"; line = "A"; });')
    assert run("rungd", "--check", "--plant", "room.st", "main.xc", cwd=folder).returncode == 0
    done = run("rungd", "--check", "--plant", "room.st", "-c", "c", cwd=folder)
    assert done.returncode == 2 and "cannot go with 'io'" in done.stderr


@FAMILIES
def test_a_config_gives_period_retention_and_safe_values(folder, extension):
    (folder / "room.st").write_text("PROGRAM p VAR_INPUT lamp : BOOL; END_VAR ; END_PROGRAM")
    (folder / "c").write_text(
        'scan = { period = "2ms"; }; retain = { ranges = [ "level" ]; };\n'
        'io = ({ address = "lamp"; driver = "gpio"; line = "A"; safe = 1; });\n'
    )
    steps = (
        "plant room.st; set button 1; until lamp 1 within 2ms; set button 0; scan; expect lamp 0; set level 7; "
        "stop; scan; expect lamp 1 and plant.lamp TRUE; restart; expect level 7"
    )
    done = prove(folder, steps, extension, None, "-c", "c")
    assert done.returncode == 0, done.stderr
    assert prove(folder, steps, extension).stderr.count("wanted") >= 2


@pytest.mark.parametrize(
    "config, text",
    [
        ('retain = { ranges = [ "lost" ]; };', "c:1: ranges: "),
        ('io = ({ address = "lamp"; safe = 2; });', "'safe' must be 0, 1"),
        ('io = ({ address = "lost"; }, 5);', "needs an 'address'"),
        ('plant = "none.st";', "none.st: "),
        ("perod = 1;", "perod"),
    ],
)
def test_a_bad_config_is_refused(folder, config, text):
    (folder / "c").write_text(config)
    done = prove(folder, "scan", "xc", None, "-c", "c")
    assert done.returncode == 2 and text in done.stderr and not done.stdout, done.stderr


def test_each_scenario_gets_the_configs_plant_afresh(folder):
    (folder / "room.st").write_text(HEATER)
    (folder / "c").write_text('plant = "room.st";')
    prove(folder, "scan 5; expect plant.level 3.5")
    assert rungctl("test", "-c", "c", "main.xc", "a.test", "a.test", cwd=folder).returncode == 0


def test_junit(folder):
    (folder / "<b>.test").write_text("expect D0 < 0\n")
    (folder / "c.test").write_text("expe\x01ct&\n")
    prove(folder, "expect D0 0")
    assert rungctl("test", "--junit", "r.xml", "main.xc", "a.test", "<b>.test", "c.test", cwd=folder).returncode == 2
    suite = ElementTree.parse(folder / "r.xml").find("testsuite")
    assert [suite.get(key) for key in ("tests", "failures", "errors")] == ["3", "1", "1"]
    assert [(case.get("name"), [part.tag for part in case]) for case in suite] == [
        ("a.test", []),
        ("<b>.test", ["failure"]),
        ("c.test", ["error"]),
    ]
    assert suite[1][0].get("message") == "wanted D0 < 0, found D0 0"
    assert prove(folder, "scan", "xc", "LD nothing\n", "--junit", "r.xml").returncode == 2
    assert "nothing" in ElementTree.parse(folder / "r.xml").find(".//error").text
    assert prove(folder, "scan", "xc", None, "--junit", "no/r.xml").returncode == 1
    assert rungctl("test", "--junit", "main.xc", "a.test", "a.test", cwd=folder).returncode == 2
    assert (folder / "main.xc").read_text() == LAMPS["xc"]


def test_a_define_is_an_address(folder):
    source = (
        "TRiLOGI Ver 5.0\n~\n~\n~\n~\n~\n~END_CIRCUIT~\n~END_CUSTFN~\n~END_CUSTFNLABEL~\n~END_QUICKTAGS~\n"
        "0,Speed,DM[ 5 ]\n1,Limit,100\n2,Total,A\n~END_DEFINES~\n"
    )
    done = prove(folder, "set speed 7; set Total 70000; expect DM[5] 7 and A 70000", "pc6", source)
    assert done.returncode == 0, done.stderr
    assert prove(folder, "set Limit 1", "pc6", source).returncode == 2


@FAMILIES
def test_coverage_adds_up_over_scenarios(folder, extension):
    done = prove(folder, "scan", extension, None, "--coverage")
    assert done.returncode == 0 and ": never on: " in done.stdout and "coverage: 0 of 1 coils on" in done.stdout
    (folder / "b.test").write_text("set button 1\nscan\nset button 0\nscan\n")
    done = rungctl("--json", "test", "--coverage", f"main.{extension}", "b.test", "a.test", cwd=folder)
    coverage = json.loads(done.stdout.splitlines()[-1])["coverage"]
    assert (coverage["coils_on"], coverage["gaps"]) == (1, [])


@pytest.mark.parametrize("engine", ["native", "interpreter"])
@pytest.mark.parametrize(
    "extension, source, gaps",
    [
        (
            "xc",
            "LD M8000\nOR X1\nCALL P1\nFEND\nP1\nLD= D0 K0\nOUT Y0\nLD M8000\nINC D0\nSRET\n"
            "P2\nLD M8000\nOUT Y1\nSRET\n",
            ["2: never taken: OR X1", "12: never taken: LD M8000", "13: never on: OUT Y1", "14: never on: SRET"],
        ),
        (
            "tri",
            "CUSFN 1 = /In1\nFUNCTION 1\nIF A = 0 THEN\nB = 1\nELSE\nB = 2\nENDIF\nIF A THEN RETURN ENDIF\nC = 1\n"
            "ENDFUNCTION\nFUNCTION 2\nD = 1\nENDFUNCTION\n",
            ["6: never taken: B = 2", "8: never taken: IF A THEN RETURN ENDIF", "12: never taken: D = 1"],
        ),
        (
            "st",
            "PROGRAM p VAR n : INT; t : TON; b : BOOL; END_VAR\nt(IN := TRUE, PT := T#1s);\nb := t.Q;\n"
            "IF n = 0 THEN n := 1;\nELSIF n = 5 THEN n := 2;\nEND_IF;\nCASE n OF 1: ;\n2: n := 3;\nELSE\nn := 4;\n"
            "END_CASE;\nEND_PROGRAM\n",
            [
                "3: never on: b := t.Q;",
                "5: never taken: ELSIF n = 5 THEN n := 2;",
                "8: never taken: 2: n := 3;",
                "10: never taken: n := 4;",
            ],
        ),
        (
            "st",
            "PROGRAM p VAR a, b : BOOL; END_VAR\nINITIAL_STEP one: END_STEP\nSTEP two: END_STEP\n"
            "TRANSITION FROM one TO two := NOT a; END_TRANSITION\nTRANSITION FROM two TO one := b; END_TRANSITION\n"
            "END_PROGRAM\n",
            ["5: never taken: TRANSITION FROM two TO one := b; END_TRANSITION"],
        ),
    ],
    ids=["ladder", "basic", "text", "chart"],
)
def test_coverage_gaps(folder, engine, extension, source, gaps):
    done = prove(folder, "scan 3", extension, source, "--coverage", "--engine", engine)
    assert done.stdout.splitlines()[1:-1] == [f"main.{extension}:{gap}" for gap in gaps], done.stderr


def test_coverage_names_a_block_that_nothing_calls(folder):
    source = "FUNCTION_BLOCK spare VAR b : BOOL; END_VAR b := NOT b; END_FUNCTION_BLOCK\nPROGRAM p ; END_PROGRAM\n"
    said = prove(folder, "scan", "st", source, "--coverage").stdout
    assert "main.st:1: never taken: FUNCTION_BLOCK spare" in said and "0 of 1 branches" in said


def test_the_plant_of_the_manual(folder):
    (folder / "tank.st").write_text(BLOCKS["rungd-scenario.5"][1])
    steps = "plant tank.st; wait 1s; expect level 480 +- 1; set pump 1; wait 1s; expect level 510 +- 1"
    done = prove(folder, steps, "xc", "TAG pump Y0\nTAG level D0\n")
    assert done.returncode == 0, done.stderr
