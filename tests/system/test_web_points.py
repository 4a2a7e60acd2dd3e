"""What /api/points makes of names and addresses."""

import urllib.parse

import pytest
from harness import BUILD
from web import serve

pytestmark = pytest.mark.skipif(not (BUILD / "rungd-web").exists(), reason="built without libmicrohttpd")

CASES = {
    "xc": (
        "TAG total D8\nTAG crate C320\nLD M8000\nDMOV D0 total\nEADD D0 D2 D4\nLD X0\nOUT crate K5\n",
        {
            "D0": ("D0.f32", None, None),
            "D8": ("D8.i32", "total", None),
            "total.i16": ("D8", "total", None),
            "D9": ("D9", None, None),
            "crate": ("CD320.i32", "crate", "C320"),
            "CD320": ("CD320.i32", "crate", None),
        },
    ),
    "idec": ("LOD I0\nTIM T0 5\n", {"T0": ("T0.value", None, "T0"), "I0": ("I0", None, None)}),
    "st": (
        "PROGRAM main VAR level AT %MD0 : REAL; grid : ARRAY[0..2, 0..1] OF INT; END_VAR END_PROGRAM",
        {"%MD0": ("%MD0", "level", None), "grid[1,1]": ("main.grid[1,1]", None, None)},
    ),
}


@pytest.mark.parametrize("extension", CASES)
def test_a_point_is_what_the_program_makes_of_it(rungd, extension):
    source, meant = CASES[extension]
    with serve(rungd(source, extension=extension)) as web:
        reply = web.get("/api/points?watch=" + urllib.parse.quote(",".join([*meant, "nowhere"])))
    points = reply["points"]
    assert {text: (point["address"], point["name"], point.get("contact")) for text, point in points.items()} == meant
    assert all("value" in reply["values"][point["address"]] for point in points.values())
