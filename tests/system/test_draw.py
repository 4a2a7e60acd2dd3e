"""The routes behind the Draw tab: real programs as drawings, the limits, and that nothing reaches the machine."""

import json
import pathlib

import pytest
from harness import BUILD, wait_until
from web import PASSWORD, serve

pytestmark = pytest.mark.skipif(not (BUILD / "rungd-web").exists(), reason="built without libmicrohttpd")

EXAMPLES = pathlib.Path(__file__).resolve().parents[2] / "contrib" / "examples"
NO_CHANGE = {"action": "line", "row": 0, "column": 0, "to_row": 0, "to_column": 0}


def elements(rung):
    return sorted((item["form"], item["words"]) for item in rung["items"] if "face" in item)


def redraw(web, source):
    """Write each rung anew from its drawing alone. Return why some have none."""
    draft, reasons = {"source": source, "file": "main"}, []
    for index, rung in enumerate(web.post("sheet/rungs", first=0, count=100, **draft)["rungs"]):
        if "reason" in rung:
            reasons.append(rung["reason"])
            continue
        same = web.post("sheet/edit", rung=index, **NO_CHANGE, **draft)
        assert same["source"] == source
        anew = web.post("sheet/edit", rung=index, held={"lines": same["held"]["lines"]}, **NO_CHANGE, **draft)
        assert anew["outline"]["errors"] == [] and anew["outline"]["unfinished"] == [], anew["source"]
        (again,) = web.post("sheet/rungs", first=index, count=1, source=anew["source"], file="main")["rungs"]
        assert elements(again) == elements(rung)
    return reasons


@pytest.mark.parametrize("extension", ["xc", "ge", "idec", "984", "tri"])
def test_every_rung_of_the_examples_is_drawn_and_written_back(rungd, extension):
    with serve(rungd(extension=extension)) as web:
        reasons = [reason for path in EXAMPLES.glob(f"**/*.{extension}") for reason in redraw(web, path.read_text())]
    assert set(reasons) <= {"it is TBASIC", "it is no network"}


def test_a_trial_leaves_the_machine_alone_and_has_limits(rungd):
    plc = rungd("LD X0\nOUT Y0\n")
    draft = {"source": "LD X0\nOUT Y1\nOUT T0 K1\nLD T0\nOUT Y2\n", "file": "main.xc"}
    with serve(plc) as web:
        trials = [web.post("sheet/try", **draft)["trial"] for _ in range(2)]
        assert web.post("sheet/trial", trial=trials[0], address="X0", value="1")["values"]["Y1"]["value"] == 1
        wait_until(lambda: web.post("sheet/trial", trial=trials[0])["values"]["Y2"]["value"], "the timer to close")
        assert web.post("sheet/trial", trial=trials[1])["values"]["Y1"]["value"] == 0
        assert plc.get("X0", "Y0", "Y1", "Y2") == [0, 0, 0, 0]

        web.post("sheet/trial", trial=trials[0], end=True)
        web.post("sheet/trial", 404, trial=trials[0])
        web.post("sheet/trial", trial=trials[1], end=True)
        assert "up to 1048576 bytes" in web.post("sheet/try", 400, source=";\n" * 2**19 + ";", file="a")["error"]
        assert "unfinished" in web.post("sheet/try", 400, source="UNFINISHED\n", file="a")["error"]


def test_no_more_than_three_trials_live_at_once(rungd):
    with serve(rungd()) as web:
        body = json.dumps({"source": "LD X0\nOUT Y0\n", "file": "a"})
        replies = [json.loads(web.request("POST", "/api/sheet/try", body, PASSWORD).text) for _ in range(5)]
        # On a slow machine an idle one has made room.
        asked = [json.dumps({"trial": reply["trial"]}) for reply in replies if reply["ok"]]
        assert 1 <= sum(web.request("POST", "/api/sheet/trial", body, PASSWORD).status == 200 for body in asked) <= 3
        assert all("no room" in reply["error"] for reply in replies if not reply["ok"])


def test_requests_have_limits(rungd):
    with serve(rungd()) as web:
        draft = {"sheet": web.post("sheet/open", source="LD X0\nOUT Y0\n", file="a")["outline"]["sheet"]}
        web.post("sheet/edit", 401, None, action="erase", rung=0, row=0, column=0, **draft)
        assert "100 at most" in web.post("sheet/rungs", 400, first=0, count=101, **draft)["error"]
        for edit, words in (
            ({"action": "put", "row": 0, "column": 1, "text": "X" * 1025}, "1024 bytes"),
            ({"action": "put", "row": 0, "column": 31, "text": "X1"}, "31 columns"),
            ({"action": "comment", "text": "x" * 4001}, "4000 bytes"),
            ({**NO_CHANGE, "held": {"lines": ["UNFINISHED", "? 1,1 X0\nOUT Y1"]}}, "held is not"),
        ):
            assert words in web.post("sheet/edit", 400, rung=0, **edit, **draft)["error"]
        wide = "LD X0\n" + "AND X1\n" * 40 + "OUT Y0\n"
        assert "larger than" in web.post("sheet/rungs", first=0, count=1, source=wide, file="a")["rungs"][0]["reason"]
        deep = "LD X0\n" + "AND X1\nOR X2\n" * 1500 + "OUT Y0\n"
        assert "larger than" in web.post("sheet/rungs", first=0, count=1, source=deep, file="a")["rungs"][0]["reason"]
        for number in range(4):
            web.post("sheet/open", source=f"; {number}\n", file="a")
        web.post("sheet/names", 410, **draft)


def test_a_rung_that_is_jumped_over_has_no_power(rungd):
    plc = rungd("LD X0\nCJ P0\nLDI X1\nOUT Y0\nP0\n")
    with serve(plc) as web:
        running = web.post("sheet/open", source="", file="a")["outline"]["running"]
        wait_until(lambda: "0" not in web.post("sheet/live", running=running, rungs=[1])["power"][0][1:], "power")
        plc.set("X0", 1)
        wait_until(lambda: "1" not in web.post("sheet/live", running=running, rungs=[1])["power"][0], "no power")
        web.post("sheet/live", 409, running="another", rungs=[1])
