"""Scenarios as proofs: conditions, a config, a plant, coverage and JUnit, in every family."""

import pytest
from harness import rungctl

pytestmark = pytest.mark.offline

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
