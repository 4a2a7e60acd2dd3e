"""What the drawings say of rungs, and the routes that search a program."""

import urllib.parse

import diagrams
import pytest
from harness import BUILD, rungctl, wait_until
from web import serve

needs_web = pytest.mark.skipif(not (BUILD / "rungd-web").exists(), reason="built without libmicrohttpd")


def find(web, text, **options):
    found = web.get("/api/find?" + urllib.parse.urlencode({"text": text, **options}))
    return found, {group["kind"]: [hit["line"] for hit in group["hits"]] for group in found["groups"]}


def passed_over(web):
    """The note of each rung that is not solved, by its line."""
    rungs, frame = web.get("/api/ladder")["rungs"], web.get("/api/live?count=200")
    for power, skipped in zip(frame["power"], frame["skipped"]):
        assert not (skipped and skipped["whole"] and "1" in power)
    return {rung["line"]: skipped["note"] for rung, skipped in zip(rungs, frame["skipped"]) if skipped}


# A program, the input that changes its flow, and what is passed over while that is off and on.
FLOWS = {
    "jump": (
        "xc",
        "LD X0\nCJ P1\nLD M8000\nOUT Y0\nP1\nLD M8000\nOUT Y1\n",
        "X0",
        {},
        {3: "not solved: jumped over by CJ at line 2"},
    ),
    "jump within a rung": (
        "xc",
        "LD X0\nCJ P1\nAND M8000\nOUT Y0\nP1\nLD M8000\nOUT Y1\n",
        "X0",
        {},
        {1: "not solved to its end: jumped over by CJ at line 2"},
    ),
    "subroutine": (
        "xc",
        "LD X0\nCALL P1\nFEND\nP1\nLD M8000\nOUT Y0\nSRET\n",
        "X0",
        {5: "not solved: not called in the last scan"},
        {},
    ),
    "step": ("xc", "STL S3\nLD M8000\nOUT Y0\nSTLE\nLD X0\nOUT S3\n", "X0", {2: "not solved: step S3 is idle"}, {}),
    "idec": (
        "idec",
        "LOD I0\nJMP\nLOD M8125\nOUT Q0\nJEND\nLOD I1\nOUT Q1\n",
        "I0",
        {},
        {3: "not solved: jumped over by JMP at line 2"},
    ),
    "ge": ("ge", "STA I1\nSKIP\nSTA NOT I2\nOUT O1\nEND\n", "I1", {}, {3: "not solved: jumped over by SKIP at line 2"}),
    "skip by a register": (
        "984",
        "NETWORK\n[10001] {SKP 40001}\nNETWORK\n[/10002] (00001)\n",
        "10001",
        {},
        {3: "not solved: jumped over by SKP at line 2"},
    ),
}


@needs_web
@pytest.mark.parametrize("extension, source, switch, while_off, while_on", FLOWS.values(), ids=FLOWS)
def test_what_a_scan_passes_over_shows_no_power(rungd, extension, source, switch, while_off, while_on):
    plc = rungd(source, extension=extension)
    with serve(plc) as web:
        for level in 0, 1, 0:
            expected = while_on if level else while_off
            plc.set(switch, level)
            plc.wait_scans(4)
            notes = passed_over(web)
            assert {line: notes.get(line) for line in expected} == expected and bool(notes) == bool(expected)
            shown = plc.ctl("show", "--once", "--ascii")
            assert all(note in shown for note in expected.values()) and ("not solved" in shown) == bool(expected)
            coil = {"xc": "Y0", "idec": "Q0", "ge": "O1", "984": "00001"}[extension]
            assert ("NOT SOLVED" in plc.ctl("why", coil)) == bool(expected)


FACES = {
    "word of bits": ("xc", "TAG start X0\nLD M0\nMOV DX0 D2\nDMOV DM16 D4\n", ["| DX0 ", "DM16"], ["start X0"]),
    "xc timers": (
        "xc",
        "LD X0\nOUT T0 K50\nOUT T200 D7\nSTR T600 K250\nOUT C0 K3\n",
        ["50 x 0.1 s = 5 s", "D7 x 0.01 s", "250 x 0.001 s = 0.25 s"],
        ["3 x"],
    ),
    "idec": (
        "idec",
        "LOD I0\nTML T0 7\nLOD I0\nDTIM 5 D1 Q0 D10\nLOD I1\nLOD I2\nCNT C0 4\n",
        ["7 s", "5 x 0.1 s = 0.5 s", "D1 x 0.1 s", "|reset ", "|count "],
        ["D10 x"],
    ),
    "ge": ("ge", "STA I1\nSTA I2\nONTMR R1 50\nOUT O1\n", ["50 x 0.1 s = 5 s", "|run ", "|reset "], ["R001 x"]),
    "modicon": (
        "984",
        "NETWORK\n[10001] {#40}\n[10002] {40001}\n. {T1MS #1}\n",
        ["40 x 0.001 s = 0.04 s", "enable", "not done"],
        ["1 x"],
    ),
    "tri": ("tri", "INIT Timer1.preset 25\nTimer1 = In1\nCounter1 = In2\n", ["preset=25 x 0.1 s", "preset"], []),
}


@pytest.mark.offline
@pytest.mark.parametrize("extension, source, present, absent", FACES.values(), ids=FACES)
def test_operands_units_and_pins(folder, extension, source, present, absent):
    (folder / f"p.{extension}").write_text(source)
    done = rungctl("show", "--ascii", folder / f"p.{extension}")
    assert done.returncode == 0, done.stderr
    drawing = done.stdout.replace("-+", "|")
    assert [text for text in present if text not in drawing] == [], drawing
    assert [text for text in absent if text in drawing] == [], drawing


LADDER = 'TAG pump Y1 "Feeds the Mixer"\n' + "LD Y1\nOUT M10\n" * 150
LADDER += "; Überlauf, not of Y10\nLD X0\nOUT pump\nMOV K7 D0\n"


@needs_web
def test_a_search_of_a_ladder(rungd):
    plc = rungd(LADDER)
    with serve(plc) as web:
        found, lines = find(web, "y1")
        assert (found["address"], lines["write"], lines["declaration"]) == ("Y1", [304], [1])
        assert list(lines) == ["write", "read", "declaration"]
        assert [(group["total"], len(group["hits"])) for group in found["groups"]][1] == (150, 100)
        assert found["groups"][0]["hits"] == [
            {"line": 304, "number": 304, "rung": 150, "text": "OUT pump", "about": "Überlauf, not of Y10"}
        ]
        assert find(web, "pump")[1] == lines
        assert find(web, "mixer")[0]["names"] == [{"address": "Y1", "name": "pump", "comment": "Feeds the Mixer"}]
        assert find(web, "Überl")[0]["groups"][0]["hits"][0]["rung"] == 150
        assert find(web, "mov")[1] == {"instruction": [305]}
        assert find(web, "7")[1] == {"line": [7], "constant": [305]}
        assert find(web, "Y10")[1] == {"text": [302]} and find(web, "Y10", uses=1)[1] == {}
        assert [web.get(f"/api/place?line={line}")["rung"] for line in (0, 3, 4, 302, 99999)] == [0, 0, 1, 150, 150]

        why = web.get("/api/why?address=pump")["why"]
        assert (why["text"], why["causes"][0]["place"]["rung"]) == ("0", 150)
        assert "BLOCKS" in why["causes"][0]["causes"][0]["note"]
        web.get("/api/why?address=nothing", 404)
        for path in "find", "find?text=", "find?text=" + "x" * 201, "find?text=a&uses=2", "why", "place?line=-1":
            web.get(f"/api/{path}", 400)
        assert find(web, b"\xff\x01%")[1] == {}

        light = web.get("/api/program?source=0&tags=0")
        assert "source" not in light and light["tags"] == [] and web.get("/api/program")["source"] == LADDER
        plc.stop()
        web.get("/api/find?text=pump", 503)


TANKS = """FUNCTION_BLOCK Tank
VAR_INPUT low : BOOL; END_VAR VAR fill : BOOL; (* the inlet *) END_VAR
fill := low;
END_FUNCTION_BLOCK
PROGRAM main VAR left, right : Tank; END_VAR
left(); right(low := FALSE);
END_PROGRAM
"""


@needs_web
def test_a_search_of_text_leads_to_the_instance(rungd):
    with serve(rungd(TANKS, extension="st")) as web:
        [hit] = find(web, "right.fill", uses=1)[0]["groups"][0]["hits"]
        assert (hit["line"], hit["instance"]) == (3, "main.right")
        assert [find(web, f"{side}.low")[1].get("write") for side in ("left", "right")] == [None, [6]]
        found, lines = find(web, "fill")
        assert [name["address"] for name in found["names"]] == ["main.left.fill", "main.right.fill"]
        assert lines == {"instruction": [2, 3]} and find(web, "inlet")[1] == {"text": [2]}
        [writer] = web.get("/api/why?address=right.fill")["why"]["causes"]
        assert (writer["place"]["line"], writer["place"]["instance"]) == (3, "main.right")


@needs_web
def test_a_search_of_a_project_leads_to_elements(rungd):
    with serve(rungd(diagrams.motor(shift=1), extension="xml")) as web:
        [diagram] = web.get("/api/diagrams?instance=i")["diagrams"]
        kinds = {element["label"]: (element["kind"], element["text"]) for element in diagram["elements"]}

        def elements(text, kind):
            [group] = [group for group in find(web, text)[0]["groups"] if group["kind"] == kind]
            return [kinds[hit["element"]] for hit in group["hits"] if hit["instance"] == "i" and "element" in hit]

        assert elements("lamp", "write") == [("coil", "lamp")]
        assert elements("stop", "read") == [("contact", "stop")]
        assert elements("<b>note", "text") == [("comment", "a <b>note</b>")]
        place = web.get("/api/why?address=lamp")["why"]["causes"][0]["place"]
        assert kinds[place["element"]] == ("coil", "lamp")
        assert web.get(f"/api/place?line={place['line']}")["element"] == place["element"]


def passed_elements(web, instance):
    drawn, passed = web.get(f"/api/diagrams?instance={instance}"), web.get(f"/api/live?instance={instance}")["passed"]
    elements = [element for diagram in drawn["diagrams"] for element in diagram["elements"] if element["text"]]
    return passed["uncalled"], sorted(each["text"] for each in elements if each["label"] in passed["elements"])


@needs_web
def test_what_a_call_passes_over_in_a_diagram(rungd):
    ld = diagrams.Sheet()
    ld.add("jump", (3, 0), [ld.contact("skip", (1, 0), ld.rail)], label="over")
    ld.coil("latch", (3, 1), ld.contact("a", (1, 1), ld.rail, negated="true"), storage="set")
    ld.add("label", (0, 2), label="over")
    ld.coil("after", (3, 3), ld.contact("b", (1, 3), ld.rail), storage="set")
    main = diagrams.pou("go inner:part never:part", diagrams.text("IF go THEN inner(); END_IF;"))
    part = diagrams.pou("skip a b latch after", ld, name="part", kind="functionBlock")
    plc = rungd(diagrams.project(main, part), extension="xml")
    everything = (True, ["a", "after", "b", "latch", "over", "over", "skip"])
    with serve(plc) as web:
        assert passed_elements(web, "i.inner") == everything
        plc.set("go", 1)
        plc.wait_for("inner.latch", 1)
        assert passed_elements(web, "i.inner") == (False, []) and passed_elements(web, "i.never") == everything
        plc.set("inner.skip", 1)
        wait_until(lambda: passed_elements(web, "i.inner") == (False, ["a", "latch"]), "the jump")
        assert plc.ctl("show", "--once", "--ascii", "--instance", "inner").count("not solved in the last scan") == 1
        plc.set("go", 0)
        wait_until(lambda: passed_elements(web, "i.inner") == everything, "the calls to end")
