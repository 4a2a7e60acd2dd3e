"""rungctl why, xref with values and for constants, and hex, on running programs of every family."""

import json
import textwrap

import pytest
from harness import free_port, rungctl, wait_until

# `motor` needs `ready`, which needs `go` and not `guard`.
MOTORS = {
    "xc": "TAG go X0 | TAG guard X1 | TAG ready M0 | TAG motor Y0 | LD go | ANI guard | OUT ready | "
    "LD ready | OUT motor",
    "ge": "TAG go I001 | TAG guard I002 | TAG ready C0100 | TAG motor O017 | STA go | AND NOT guard | OUT ready | "
    "STA ready | OUT motor",
    "idec": "TAG go I0 | TAG guard I1 | TAG ready M0 | TAG motor Q0 | LOD go | ANDN guard | OUT ready | LOD ready | "
    "OUT motor",
    "984": "TAG go 10001 | TAG guard 10002 | TAG ready 00002 | TAG motor 00001 | NETWORK | [go] [/guard] (ready) | "
    "NETWORK | [ready] (motor)",
    "tri": "TAG go In1 | TAG guard In2 | TAG ready Relay1 | TAG motor Out1 | ready = go * /guard | motor = ready",
    "st": "PROGRAM p VAR go AT %IX0.0 : BOOL; guard AT %IX0.1 : BOOL; ready : BOOL; motor AT %QX0.0 : BOOL; END_VAR | "
    "ready := go AND NOT guard; | motor := ready; | END_PROGRAM",
}


def start(rungd, source, extension="xc", settings=""):
    plc = rungd(source.replace(" | ", "\n") + "\n", settings, extension)
    plc.wait_scans(3)
    return plc


def trail(plc, address):
    """The values in the answer, in order."""

    def walk(entry):
        if "name" in entry:
            yield f"{entry['name']}={entry['text']}"
        for cause in entry["causes"]:
            yield from walk(cause)

    return " ".join(walk(json.loads(plc.ctl("--json", "why", address))))


def assert_says(plc, address, text):
    said = plc.ctl("why", address)
    assert said == textwrap.dedent(text).lstrip("\n"), said


@pytest.mark.parametrize("extension", MOTORS)
def test_it_names_only_what_blocks(rungd, extension):
    plc = start(rungd, MOTORS[extension], extension)
    assert trail(plc, "motor") == "motor=0 ready=0 go=0"
    plc.ctl("force", "guard", 1)
    plc.wait_scans()
    assert trail(plc, "motor") == "motor=0 ready=0 go=0 guard=1"
    plc.set("go", 1)
    plc.wait_scans()
    assert trail(plc, "motor") == "motor=0 ready=0 guard=1"
    assert plc.ctl("why", "motor").endswith("= 1  -- FORCED\n")
    assert "guard=1!" in plc.ctl("xref", "guard").splitlines()[-1]
    plc.ctl("force", "guard", 0)
    plc.wait_for("motor", 1)
    assert trail(plc, "motor") == "motor=1 ready=1 go=1 guard=0"
    plc.ctl("stop")
    assert "the controller is STOPPED" in plc.ctl("why", "motor") and trail(plc, "motor") == "motor=0"
    plc.ctl("why", "nothing", status=2)


def test_timers_latches_jumps_and_calls(rungd):
    plc = start(
        rungd,
        "LD M8000 | OUT T0 K30000 | LD T0 | OR Y0 | AND> D0 K5 | OUT Y0 | "
        "LD M8000 | SET Y1 | LDI X2 | RST Y1 | LD X3 | SET Y1 | "
        "LDI X4 | CJ P0 | LD M8000 | OUT Y2 | P0 | LD X5 | CALL P1 | FEND | P1 | LD M8000 | OUT Y3 | SRET",
    )
    said = plc.ctl("why", "Y0")
    assert "with a preset of 30000" in said and "Y0 = 0  -- see above" in said and "AND> D0 5  -- BLOCKS" in said
    assert_says(
        plc,
        "Y1",
        """
        Y1 = 0
          main.xc:8: SET Y1  -- writes it, but not last
          main.xc:10: RST Y1  -- has power, and writes it last
            main.xc:9: LDI X2  -- conducts
              X2 = 0  -- an input that no device is bound to
          main.xc:12: SET Y1  -- has no power, so it leaves it as it is; it has never run
            main.xc:11: LD X3  -- BLOCKS
              X3 = 0  -- an input that no device is bound to
        """,
    )
    assert "jumps over it" in plc.ctl("why", "Y2") and trail(plc, "Y2") == "Y2=0 X4=0"
    assert "calls it, but has NO POWER" in plc.ctl("why", "Y3") and trail(plc, "Y3") == "Y3=0 X5=0"


# Each has one line that sets `motor` and two that reset it.
LATCHES = {
    "xc": "TAG go X0 | TAG hot X1 | TAG dry X2 | TAG motor Y0 | LD go | SET motor | LD hot | RST motor | "
    "LD dry | RST motor",
    "ge": "TAG go I001 | TAG hot I002 | TAG dry I003 | TAG motor O017 | STA go | SET motor | STA hot | RST motor | "
    "STA dry | RST motor",
    "idec": "TAG go I0 | TAG hot I1 | TAG dry I2 | TAG motor Q0 | LOD go | SET motor | LOD hot | RST motor | "
    "LOD dry | RST motor",
    "984": "TAG go 10001 | TAG hot 10002 | TAG dry 10003 | TAG motor 40001 | "
    + " | ".join(
        f"NETWORK | [{name}] {{#{value}}} | . {{#0}} | . {{ADD motor}}"
        for name, value in (("go", 1), ("hot", 0), ("dry", 0))
    ),
    "tri": "TAG go In1 | TAG hot In2 | TAG dry In3 | TAG motor A | CUSFN 1 = Norm.ON | FUNCTION 1 | "
    "IF TESTIO(go) THEN A = 1 ENDIF | IF TESTIO(hot) THEN A = 0 ENDIF | IF TESTIO(dry) THEN A = 0 ENDIF | ENDFUNCTION",
    "st": "PROGRAM p VAR go, hot, dry, motor : BOOL; END_VAR | IF go THEN motor := TRUE; END_IF; | "
    "IF hot THEN motor := FALSE; ELSIF dry THEN motor := FALSE; END_IF; | END_PROGRAM",
}


def pulse(plc, address):
    for value in 1, 0:
        plc.set(address, value)
        plc.wait_scans(2)


def pasts(plc, address):
    """What is said of each writer's past, without the times."""
    notes = [cause["note"] for cause in json.loads(plc.ctl("--json", "why", address))["causes"]]
    return [next((word for word in ("never", "LAST", "last ran") if word in note), "") for note in notes]


@pytest.mark.parametrize("extension", LATCHES)
def test_it_tells_which_write_left_a_latch_as_it_is(rungd, extension):
    plc = start(rungd, LATCHES[extension], extension)
    assert pasts(plc, "motor") == ["never", "never", "never"]
    pulse(plc, "go")
    assert pasts(plc, "motor") == ["LAST", "never", "never"]
    pulse(plc, "dry")
    pulse(plc, "hot")
    assert pasts(plc, "motor") == ["last ran", "LAST", "last ran"]
    assert "CHANGED" not in plc.ctl("why", "motor")
    if extension not in ("984", "tri"):
        plc.set("motor", 1)
        assert "has CHANGED IT SINCE" in plc.ctl("why", "motor")
    plc.ctl("stop")
    assert pasts(plc, "motor") == ["last ran", "LAST", "last ran"]
    plc.ctl("run")
    plc.wait_scans()
    assert pasts(plc, "motor") == ["never", "never", "never"]


@pytest.mark.parametrize("padding", ["", "n := n * 3 + 1; " * 60], ids=["written out", "shared"])
def test_each_instance_has_its_own_past(rungd, padding):
    plc = start(
        rungd,
        "FUNCTION_BLOCK drive VAR go, hot, leave, on : BOOL; n : DINT; END_VAR | IF go THEN on := TRUE; END_IF; | "
        f"IF hot THEN IF leave THEN RETURN; END_IF; on := FALSE; END_IF; | {padding} | END_FUNCTION_BLOCK | "
        "PROGRAM p VAR d : ARRAY[1..3] OF drive; lone : drive; i : INT; END_VAR | "
        "FOR i := 1 TO 3 DO d[i](); END_FOR; lone(); | END_PROGRAM",
        "st",
    )
    for address in "d[1].hot", "d[1].go", "d[2].go", "d[2].hot", "lone.hot":
        pulse(plc, address)
    plc.set("d[3].leave", 1)
    pulse(plc, "d[3].hot")
    found = [pasts(plc, f"{name}.on") for name in ("d[1]", "d[2]", "d[3]", "lone")]
    assert found == [["LAST", "last ran"], ["last ran", "LAST"], ["never", "never"], ["never", "LAST"]]


def test_a_block_that_is_not_called_leads_to_its_calls(rungd):
    plc = start(
        rungd,
        "FUNCTION_BLOCK lamp VAR_OUTPUT lit : BOOL; END_VAR | lit := TRUE; | END_FUNCTION_BLOCK | "
        "PROGRAM p VAR a, b : lamp; auto : BOOL; END_VAR | IF auto THEN a(); END_IF; | END_PROGRAM",
        "st",
    )
    assert "DID NOT RUN" in plc.ctl("why", "a.lit") and trail(plc, "a.lit") == "a.lit=0 auto=0"
    assert "no statement calls this instance" in plc.ctl("why", "b.lit")
    plc.set("auto", 1)
    plc.wait_for("a.lit", 1)
    assert plc.ctl("why", "a.lit").endswith("runs, and writes it last\n")


def test_a_step_leads_to_its_sequencer(rungd):
    plc = start(rungd, "AVSEQ Seq1 = In1 | Out1 = Seq1:2", "tri")
    assert "a step of a sequencer" in plc.ctl("why", "Out1") and trail(plc, "Out1").endswith(" In1=0")


def test_a_lost_device(rungd):
    entry = f'driver = "modbus"; connect = "127.0.0.1:{free_port()}"; station = 1; table = "inputs"; start = 0;'
    settings = f'io = ({{ address = "X100"; count = 8; health = "M0"; {entry} }});'
    plc = start(rungd, "LD X101 | AND M0 | OUT Y0", settings=settings)
    lines = plc.ctl("why", "Y0").splitlines()
    assert "X101 = 0  -- comes from modbus" in lines[3] and "which is LOST" in lines[3]
    assert "M0 = 0  -- tells the health of modbus" in lines[5]


def test_a_long_chain_is_cut(rungd):
    chain = " | ".join(f"LD M{n + 1} | OUT M{n}" for n in range(20))
    wide = " | ".join(f"OR M{n}" for n in range(100, 500))
    plc = start(rungd, f"{chain} | LD X0 | {wide} | OUT Y0")
    assert plc.ctl("why", "M0").endswith("M12 = 0  -- ask again from here\n")
    assert "cut short" in plc.ctl("why", "Y0")


def test_tbasic(rungd):
    source = "CUSFN 1 = /In1 | FUNCTION 1 | IF A > 5 THEN | B = C + 1 | ELSE | B = D | ENDIF | ENDFUNCTION"
    plc = start(rungd, source, "tri")
    assert plc.ctl("why", "B").count("calls it") == 2
    notes = [cause["note"] for cause in json.loads(plc.ctl("--json", "why", "B"))["causes"]]
    assert notes == ["DOES NOT RUN; it has never run", "runs"]
    assert trail(plc, "B") == "B=0 C=0 A=0 In1=0 D=0 A=0 In1=0"


def test_a_block_with_several_outputs(rungd):
    rows = ["[/10001] {40001} {40001} (00001)", ". {#5} {#1}", ". {SUB 40002} {SUB 40003}"]
    said = start(rungd, " | ".join(["NETWORK", *rows]), "984").ctl("why", "40003")
    assert "has no power" in said and "has its first output off" in said and "output on" not in said


TEXT = """TYPE state : (idle, busy); END_TYPE
FUNCTION_BLOCK valve VAR_INPUT open : BOOL; END_VAR VAR_OUTPUT flow : BOOL; END_VAR
flow := open;
END_FUNCTION_BLOCK
PROGRAM p
VAR s : state; level : REAL := 0.1; n : INT := 2; a, b, c, d, e, f : BOOL; t : TON; v : ARRAY[1..2] OF valve; END_VAR
IF level > 0.1 OR n * 2 - 1 <> 3 THEN a := TRUE;
ELSIF n >= 2 AND NOT (b XOR b) THEN a := FALSE;
ELSE a := TRUE; END_IF;
CASE s OF idle: b := FALSE;
busy: b := TRUE; END_CASE;
t(IN := NOT b, PT := T#1h, Q => c);
v[1](open := a); v[n](open := NOT a AND t.ET > T#10m);
d := v[2].flow;
IF ABS(n) = 7 THEN e := TRUE; END_IF;
WHILE f DO f := FALSE; END_WHILE;
END_PROGRAM"""


def test_structured_text(rungd):
    plc = start(rungd, TEXT, "st")
    said = [line.strip() for line in plc.ctl("why", "a").splitlines() if line.startswith("  main")]
    never = "DOES NOT RUN; it has never run"
    assert [line.partition("  -- ")[2] for line in said] == [never, "runs, and writes it last", never]
    assert_says(
        plc,
        "b",
        """
        b = 0
          main.st:10: CASE s OF idle: b := FALSE;  -- runs, and writes it last
            main.st:10: CASE s OF idle: b := FALSE;  -- takes this branch
              s = idle  -- no statement names it as its target
          main.st:11: busy: b := TRUE; END_CASE;  -- DOES NOT RUN; it has never run
            main.st:10: CASE s OF idle: b := FALSE;  -- takes ANOTHER branch
              s = idle  -- see above
        """,
    )
    assert trail(plc, "c").startswith("c=0 t.Q=0 b=0 s=idle s=idle t.IN=1 t.PT=T#1h t.ET=T#")
    assert trail(plc, "d").startswith("d=0 v[2].flow=0 v[2].open=0 t.ET=T#")
    assert never in plc.ctl("why", "e") and trail(plc, "e") == "e=0 n=2"
    assert "may run" in plc.ctl("why", "f")


def test_a_chart_and_a_list(rungd):
    plc = start(
        rungd,
        "PROGRAM p VAR go, full, valve : BOOL; n : INT; END_VAR | INITIAL_STEP idle: END_STEP | "
        "STEP filling: valve(N); count(P); END_STEP | TRANSITION FROM idle TO filling := go; END_TRANSITION | "
        "TRANSITION FROM filling TO idle := full; END_TRANSITION | ACTION count: n := 1; END_ACTION | END_PROGRAM | "
        "PROGRAM q VAR x, y : BOOL; END_VAR | LD x | ST y | END_PROGRAM",
        "st",
    )
    assert trail(plc, "valve") == "valve=0 filling.X=0 go=0 idle.X=1 go=0"
    assert trail(plc, "n").startswith("n=0 filling.X=0")
    assert "ST y  -- may run" in plc.ctl("why", "y")


@pytest.mark.offline
@pytest.mark.parametrize(
    "extension, source, wanted",
    [
        (
            "xc",
            "100 LD X0 | MOV H64 D0 ; 100 | MOV K-1 D1 | EADD D2 K1.5 D2 | LD> D0 K100 | OUT T0 K100",
            {"100": [2, 5, 6], "K100": [2, 5, 6], "0xFFFF": [3], "1.5": [4], "mov": [2, 3], "LD": [1], "LD>": [5]},
        ),
        ("ge", "STA I001 | MOVE 7 R400", {"7": [2], "move": [2]}),
        ("idec", "LOD I0 | MOV 7 D0 | TIM T0 7", {"7": [2, 3], "TIM": [3]}),
        ("984", "NETWORK | [10001] {#7} | . {40001} | . {ADD 40002}", {"#7": [2], "ADD": [2]}),
        (
            "tri",
            "CUSFN 1 = In1 | FUNCTION 1 | A = &H10 ' 7 | B = ABS(A) + 7 | A$ = \"7\" | ENDFUNCTION",
            {"7": [4], "16": [3], "abs": [4], "CUSFN": [1]},
        ),
        (
            "st",
            "PROGRAM p VAR a : ARRAY[1..7] OF INT; t : TON; END_VAR | (* 7 | TON *) a[1] := 16#7; // 8 | "
            "a[2] := MAX(a[1], - 8); t(); | END_PROGRAM",
            {"7": [1, 3], "-8": [4], "max": [4], "TON": [1]},
        ),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 5 else "",
)
def test_xref_finds_constants_and_instructions(folder, extension, source, wanted):
    program = folder / f"a.{extension}"
    program.write_text(source.replace(" | ", "\n") + "\n")
    found = {text: rungctl("--json", "xref", text, program) for text in wanted}
    assert {text: [use["line"] for use in json.loads(done.stdout or "[]")] for text, done in found.items()} == wanted
    assert [rungctl("xref", text, program).returncode for text in ("K31999", "nothing")] == [1, 2]


def test_hex(rungd):
    plc = start(rungd, "TAG word D0 | INIT D0 -2 171 | INIT D2.f32 1.5")
    shown = plc.ctl("get", "--hex", "D0..D1", "D0.i32", "D2.f32", "X0")
    assert shown.split() == ["0xFFFE", "0x00AB", "0x00ABFFFE", "1.5", "0"]
    assert "0xFFFE" in plc.ctl("top", "--once", "--hex") and "0xFFFE" not in plc.ctl("top", "--once")
    source = "PROGRAM p VAR b : BYTE := 7; l : LWORD := 16#F000000000000001; t : TIME := T#1s; END_VAR ; END_PROGRAM"
    shown = start(rungd, source, "st").ctl("get", "--hex", "b", "l", "t")
    assert shown.split() == ["0x07", "0xF000000000000001", "T#1s"]


@pytest.mark.parametrize(
    "extension, source, cause",
    [
        ("xc", "LDI X0 | DIV D0 D1 D2", "division by zero"),
        ("xc", "INIT D1 -9 | LDI X0 | MOV D0[D1] D2", "an offset leads outside its area"),
        ("ge", "STA NOT I001 | DIV R400 R402 R404", "division by zero"),
        ("idec", "LODN I0 | DIV D0 D1 D2", "division by zero"),
        ("984", "NETWORK | [/10001] {40001} | . {40003} | . {DIV 40005}", "division by zero"),
        ("tri", "FUNCTION 1 | A = ADC(B) | ENDFUNCTION | CUSFN 1 = /In1", "an operand is out of range"),
    ],
)
def test_skipped_instructions_are_counted_and_logged_once(rungd, extension, source, cause):
    plc = start(rungd, source, extension)
    line = 2 + source.startswith("INIT")
    wait_until(lambda: "was skipped" in plc.log())
    status = plc.status()
    assert status["skipped"]["places"] == [{"line": line, "cause": cause, "count": status["scans"]}]
    assert f"skipped   main.{extension}:{line}: {cause}, " in plc.ctl("status")
    plc.stop()
    assert plc.log().count(f"main.{extension}:{line}: an instruction was skipped: {cause}") == 1


def test_skips_of_many_lines_and_after_a_change(rungd):
    plc = start(rungd, "LDI X0" + " | DIV D0 D1 D2" * 20)
    assert plc.ctl("status").count("skipped   ") == 17 and "more at other lines" in plc.ctl("status")
    assert "SKIPPED" in plc.ctl("why", "D2")
    plc.program.write_text("LDI X0\nDIV D0 K1 D2\n")
    plc.ctl("reload")
    plc.wait_scans()
    assert plc.status()["skipped"] == {"count": 0, "places": []}
