"""What `rungctl check` says of programs that load but are hardly meant so."""

import pytest
from harness import rungctl

ST = "PROGRAM p | VAR {} END_VAR | {} | END_PROGRAM"


def warnings(folder, extension, source, *options):
    (folder / f"a.{extension}").write_text(source.replace(" | ", "\n") + "\n")
    done = rungctl("check", *options, f"a.{extension}", cwd=folder)
    assert done.returncode == 0, done.stderr
    lines = [line for line in done.stderr.splitlines() if not line.startswith(" ")]
    return [line.removeprefix(f"a.{extension}:").replace(" warning:", "").split(";")[0] for line in lines]


@pytest.mark.parametrize(
    "extension, source, found",
    [
        (
            "xc",
            "TAG level D100.f32 | LD> level K3 | OUT Y0",
            "2: 'level' is tagged as f32 at line 1, but LD> takes it as i16",
        ),
        ("xc", "TAG secs D200.i32 | LD X0 | INC secs", "3: 'secs' is tagged as i32 at line 1, but INC takes it as i16"),
        ("xc", "TAG n D10 | LD X0 | EADD n K1 D20", "3: 'n' is tagged as i16 at line 1, but EADD takes it as f32"),
        ("xc", "TAG n D10.u16 | LD> n K3 | OUT Y0", "2: 'n' is tagged as u16 at line 1, but LD> takes it as i16"),
        ("xc", "TAG f D10.f32 | LD X0 | DMOV K5 f", "3: 'f' is tagged as f32 at line 1, but DMOV takes it as i32"),
        ("xc", "TAG q D10.i32 | LD X0 | DIV D0 D1 q", "3: 'q' is tagged as i32 at line 1, but DIV takes it as i16"),
        ("idec", "TAG n D10.i32 | LOD I0 | MOV 1 n", "3: 'n' is tagged as i32 at line 1, but MOV takes it as u16"),
        ("ge", "TAG n R400.i32 | STA I001 | MOVE 1 n", "3: 'n' is tagged as i32 at line 1, but MOVE takes it as u16"),
        (
            "984",
            "TAG f 40001.f32 | NETWORK | [10001] {40010} | . {f} | . {ADD 40020}",
            "4: 'f' is tagged as f32 at line 1, but ADD takes it as u16",
        ),
        ("xc", "TAG a D0.i32 | TAG b D1", "2: 'b' at D1 overlaps 'a' at D0.i32"),
        ("xc", "TAG a M0 | TAG b M0", "2: 'b' at M0 overlaps 'a' at M0"),
        ("tri", "TAG one DM[2] | TAG two DM[1].i32", "2: 'two' at DM[1].i32 overlaps 'one' at DM[2]"),
        ("st", ST.format("a AT %MW0 : INT; | b AT %MW0 : INT;", "a := b;"), "3: 'b' at %MW0 overlaps 'a' at %MW0"),
        ("xc", "LD M0 | OUT Y0 | LD M0 | OUT Y1", "1: M0 is read but never written"),
        ("ge", "STA C0100 | OUT O017", "1: C0100 is read but never written"),
        ("idec", "TAG go M10 | LOD go | OUT Q0", "2: go is read but never written"),
        ("984", "NETWORK | [00005] (00001)", "2: 00005 is read but never written"),
        ("tri", "Out1 = Relay3", "1: Relay3 is read but never written"),
        ("st", ST.format("a, b : BOOL;", "a := b;"), "3: b is read but never written"),
        ("st", ST.format("a : BOOL; b AT %MX0.0 : BOOL;", "a := b;"), "3: b is read but never written"),
    ],
)
def test_a_warning_and_its_silence(folder, extension, source, found):
    assert warnings(folder, extension, source) == [found]
    lines = source.split(" | ")
    lines[int(found.partition(":")[0]) - 1] += " // NoWarn: meant"
    assert warnings(folder, extension, " | ".join(lines)) == []


@pytest.mark.parametrize(
    "extension, source",
    [
        ("xc", "TAG f D0.f32 | TAG g D2.f32 | LD X0 | DMOV f g | DMOV K0 f | BMOV f D10 K4 | EADD f K1 g"),
        ("xc", "TAG n D0.i32 | LD X0 | INC n.i16 | INC D0 ; not n | DINC n"),
        ("xc", "TAG n D0.u16 | LD= n K1 | INC n"),
        ("xc", "TAG n D0.i32 ; nowarn | TAG high D1 | LD X0 | INC n"),
        ("xc", "TAG word D0 | TAG bit D0.1 | TAG other D0.2"),
        ("xc", "TAG go M0 ; nowarn | INIT M1 1 | LD go | AND M1 | AND M2 | AND M8000 | OUT Y0 | LD X0 | SET M2"),
        ("xc", "LD X0 | OUT Y0 | LD X1 | OUT Y0 ; nowarn"),
        ("xc", "LD X0 | MOV D0 DM0 | LD M5 | OUT Y0"),
        ("st", ST.format("a : BOOL; b : BOOL := TRUE; c AT %IX0.0 : BOOL;", "a := b AND c;")),
        ("st", ST.format("a : BOOL; t : TON; q : BOOL;", "t(IN := q, Q => a); q := a;")),
        ("st", ST.format("a, b : BOOL; p : POINTER TO BOOL;", "p := ADR(b); p^ := TRUE; a := b;")),
        ("ge", "STA C1019 | OUT O017"),
        ("984", "BATTERY 00081 | NETWORK | [00081] (00001)"),
        (
            "st",
            "FUNCTION f : INT VAR_IN_OUT x : BOOL; END_VAR x := TRUE; f := 1; END_FUNCTION | "
            + ST.format("a, b : BOOL;", "f(b); a := b;"),
        ),
        ("st", ST.format("idle : INT; (* nowarn *)", ";")),
    ],
)
def test_what_is_meant(folder, extension, source):
    assert warnings(folder, extension, source) == []


def test_the_config_binds_relays(folder):
    source = "LD M0 | AND M3 | AND M4 | AND M10 | AND M20 | AND M30 | OUT Y0"
    (folder / "c").write_text(
        'io = ({ address = "M0"; count = 4; health = "M10"; driver = "modbus"; }, { address = "M30"; safe = 0; });\n'
        'ports = ({ protocol = "modbus-tcp"; writable = [ "M20..M21" ]; });\n'
    )
    assert [text.split()[1] for text in warnings(folder, "xc", source, "-c", "c")] == ["M4", "M30"]


def test_a_program_with_warnings_loads(rungd):
    plc = rungd("TAG a D0.i32\nTAG b D1\nLD M0\nINC a\n")
    assert "overlaps" in plc.log() and "takes it as" in plc.log() and plc.status()["mode"] == "run"
