"""What rungd-web serves of a panel, and what it lets an operator write through one."""

import base64
import contextlib
import json

import pytest
from devices import Device, io
from harness import BUILD, wait_until
from panels import post_as, save, serve_panel, use, widgets_of

pytestmark = pytest.mark.skipif(not (BUILD / "rungd-web").exists(), reason="built without libmicrohttpd")

PROGRAM = """TAG jog M0
TAG auto M1
TAG ready M2
TAG wanted D0 "Set point"
TAG mode D1
TAG presses D2
TAG secret D3
LDP jog
INC presses
"""
PANEL = """
button   jog    "Jog"
button   M3     "Halt" normally-closed
button   D2     "Clear" set 0
toggle   auto   "Auto" enable ready
selector mode   "Mode" 0 "Off" 2 "Fast"
setpoint wanted unit C scale 0.1 range 2.3..90
setpoint D4     "Count" range -5..5
setpoint D5     "Depth" scale 4000..20000 to 5..0 range 1..4
setpoint D6     "Gain" range 0..9 engineer
value    secret "Secret"
recipe   "Warm" wanted = 40.5 mode = 2
recipe   "Cold" cold.reg
"""
FILES = {"cold.reg": "wanted = 50\nD10.f32 = 0.1\n"}


def test_an_operator_writes_only_what_the_panel_offers(rungd):
    plc = rungd(PROGRAM)
    with serve_panel(plc, PANEL, FILES) as web:
        assert web.get("/api/panel")["mistakes"] == ""
        for shown, raw in (21.5, 215), (2.3, 23), (90, 900), (21.56, 216):
            use(web, "Set point", value=shown)
            assert plc.get("wanted") == [raw]
        for value in 90.01, 2.29, 65551.6, "50", "0x10", None, True, [50], 1e308:
            assert "from 2.3 to 90 C" in use(web, "Set point", 400, value=value)["error"]
        assert "whole numbers" in use(web, "Count", 400, value=1.5)["error"]
        use(web, "Count", value=-5)
        use(web, "Depth", value=1)
        use(web, "Mode", value=2)
        use(web, "Mode", 400, value=1)
        assert plc.get("wanted", "D4", "D5", "mode") == [216, -5, 16800, 2]

        use(web, "Secret", 403, value=1)
        use(web, "Count", 403, line=999, value=1)
        use(web, "Count", 412, version="0", value=1)
        use(web, "Count", 403, user="vera", value=1)
        use(web, "Gain", 403, value=1)
        use(web, "Gain", user="enzo", value=1)
        post_as(web, "olga", "set", 403, writes=[{"address": "secret", "values": [1]}])
        post_as(web, "olga", "press", 403, address="M9", lease="a", phase="down")
        plc.set("presses", 7)
        use(web, "Clear", value=9, address="secret", command="stop", writes=[{"address": "secret", "values": [1]}])
        assert plc.get("secret", "presses", "D4", "D6") == [0, 0, -5, 1] and plc.status()["mode"] == "run"

        assert "while ready is on" in use(web, "Auto", 409, value=1)["error"]
        plc.set("ready", 1)
        use(web, "Auto", 400, value=2)
        use(web, "Auto", value=1)
        use(web, "Warm")
        assert plc.get("auto", "wanted") == [1, 405]
        use(web, "Cold")
        assert plc.get("wanted", "D10.f32") == [50, 0.1]

        plc.set("M3", 1)
        for label in "Jog", "Halt":
            use(web, label, 400, value=1)
            use(web, label, lease=label, phase="down")
        plc.wait_for("presses", 1)
        for label in "Jog", "Halt":
            use(web, label, lease=label, phase="up")
        wait_until(lambda: plc.get("jog", "M3") == [0, 1], "both buttons to be let go")


def test_a_control_is_enabled_neither_by_a_lost_device_nor_by_another_control(rungd):
    panel = 'toggle M0 "Feed" enable X0\nbutton M1 "Jog" enable M3\nbutton M2 "Horn"\n'
    with contextlib.ExitStack() as stack, contextlib.ExitStack() as cable:
        device = cable.enter_context(Device())
        device.coils[0] = 1
        plc = rungd("", io(device.keys, 'address = "X0"; table = "inputs"; on_loss = "hold";'))
        web = stack.enter_context(serve_panel(plc, panel))
        plc.wait_for("X0", 1)
        wait_until(lambda: plc.status()["io"][0]["healthy"])
        use(web, "Feed", value=1)
        cable.close()
        wait_until(lambda: not plc.status()["io"][0]["healthy"])
        assert "its device is lost" in use(web, "Feed", 409, value=0)["error"]
        assert plc.get("X0", "M0") == [1, 1]

        plc.set("M3", 1)
        use(web, "Jog", lease="a", phase="down")
        plc.set("M3", 0)
        use(web, "Jog", 409, lease="a", phase="hold")
        assert "has ended" in use(web, "Horn", 409, lease="a", phase="hold")["error"]


TYPED = """TYPE modes : (idle, busy, spare); END_TYPE
PROGRAM main
  VAR
    mode : modes;
    pause : TIME := T#1s;
    batch : STRING[4];
    gain : REAL; // Loop gain [%/m]
    limit : INT (0..9);
    armed : BOOL;
    total : ULINT;
    flow AT %MD0 : REAL;
    done : BOOL;
  END_VAR
  done := armed AND mode = idle AND pause > T#0s AND batch = '' AND gain > flow AND limit > 0 AND total > 0;
END_PROGRAM
"""
TYPED_PANEL = """
selector mode  "Mode" idle "Idle" BUSY "Busy"
setpoint pause "Pause" range 0.1..90
entry    batch "Batch"
setpoint gain  "Gain" range 0..0.1
recipe   "All" mode = idle pause = T#2m batch = "a b"
recipe   "Saved" saved.reg
"""


def test_values_of_structured_text(rungd):
    plc = rungd(TYPED, extension="st")
    with serve_panel(plc, TYPED_PANEL, {"saved.reg": "mode = busy\nflow = 1.5\n"}) as web:
        use(web, "Mode", value="busy")
        use(web, "Mode", 400, value="spare")
        use(web, "Pause", value=61.5)
        use(web, "Batch", value="<b>")
        use(web, "Batch", 400, value="longer")
        use(web, "Batch", 400, value=5)
        use(web, "Gain", value=0.1)
        assert plc.get("mode", "pause", "batch", "gain") == ["busy", "T#1m1s500ms", "<b>", 0.1]
        use(web, "All")
        assert plc.get("mode", "pause", "batch") == ["idle", "T#2m", "a b"]
        use(web, "Saved")
        assert plc.get("mode", "flow") == ["busy", 1.5]


def test_the_panel_that_is_made_gives_an_operator_nothing(rungd):
    plc = rungd(TYPED, extension="st")
    with serve_panel(plc, None) as web:
        document = web.get("/api/panel")
        widgets = {widget["label"]: widget for widget in widgets_of(document)}
        assert document["is_made"] and document["mistakes"] == "" and not web.get("/api/panel/file")["has_file"]
        assert {label: widget["kind"] for label, widget in widgets.items()} == {
            **dict.fromkeys(["pause", "gain", "limit", "flow", "total"], "setpoint"),
            **{"mode": "selector", "batch": "entry", "armed": "toggle", "done": "lamp"},
        }
        assert (widgets["gain"]["hint"], widgets["gain"]["unit"], widgets["limit"]["range"]) == (
            "Loop gain",
            "%/m",
            [0, 9],
        )
        for label in widgets:
            use(web, label, 403, value=1)
        use(web, "limit", user="enzo", value=1)
        assert plc.get("limit", "armed") == [1, 0]


def test_the_panel_follows_its_files_and_outlives_mistakes(rungd):
    plc = rungd(PROGRAM)
    with serve_panel(plc, "lamp\n", FILES) as web:

        def wait_for_mistakes(text):
            wait_until(lambda: text in web.get("/api/panel/file")["mistakes"], text)

        wait_for_mistakes("main.panel:1: ")
        assert web.get("/api/panel")["pages"] == []
        save(plc, {"main.panel": PANEL})
        wait_until(lambda: web.get("/api/panel")["pages"], "the panel")
        first = web.get("/api/panel")["version"]

        for text, mistake in ("setpoint secret range 0..9\nlmap x\n", "main.panel:2: "), ("", "no statement"):
            save(plc, {"main.panel": text})
            wait_for_mistakes(mistake)
            assert web.get("/api/panel")["version"] == first
            wait_until(lambda: mistake in web.log(), "the mistake to be logged")
        (plc.folder / "main.panel").unlink()
        wait_for_mistakes("No such file")
        use(web, "Count", value=3)

        save(plc, {"cold.reg": "wanted = 60\n", "main.panel": PANEL})
        wait_until(lambda: web.get("/api/panel")["version"] != first, "the new recipe")
        use(web, "Cold", 412, version=first)
        use(web, "Cold")
        assert plc.get("wanted", "D4") == [60, 3] and web.get("/api/panel/file")["mistakes"] == ""

        plc.program.write_text(PROGRAM.replace("TAG wanted", "TAG other").replace("mode D1", "mode D21"))
        plc.ctl("load", plc.program)
        document = web.get("/api/panel")
        assert [widget["line"] for widget in widgets_of(document) if "error" in widget] == [7, 12, 13]
        assert "main.panel:7: " in document["mistakes"]
        use(web, "Cold", 400)
        use(web, "Mode", value=2)
        assert plc.get("D21") == [2]

        plc.stop()
        web.get("/api/panel", 503)
        assert post_as(web, "olga", "panel/write", 503)["code"] == "not_sent"


def test_a_picture_keeps_only_what_draws(rungd):
    marked = r"""<?xml-stylesheet href="EVIL.css"?><!DOCTYPE svg [<!ENTITY outside SYSTEM "users">]>
    <svg xmlns="http://www.w3.org/2000/svg" xmlns:x="http://www.w3.org/1999/xlink" onload="EVIL()">
    <script>EVIL()</script><h:script xmlns:h="http://www.w3.org/1999/xhtml">EVIL()</h:script>
    <style>@import "EVIL.css"; @font-face { src: url(data:a;base64,EVIL) } a { fill: URL( 'EVIL'); stroke: red }
      b { fill: \75rl(EVIL) } i { background: image-set("EVIL") }
      u { fill: url(#a); cursor: url(#a), url(EVIL) }</style>
    <a x:href="javascript:EVIL()"><rect id="a" onclick="EVIL()"
      fill="url(/EVIL#a)" style="mask: url(EVIL); opacity: .5"/></a>
    <use href="EVIL.svg#a"/><use x:href="#a"/><set attributeName="href" to="EVIL"/><text>a&outside;b</text>
    <image href="/EVIL.png"/><image href="data:image/svg+xml;base64,INNER"/><filter><feImage href="EVIL"/></filter>
    <foreignObject><div xmlns="http://www.w3.org/1999/xhtml" background="EVIL">label<img src="EVIL"/>
      <iframe srcdoc="EVIL"/><form action="EVIL"/><link href="EVIL"/></div></foreignObject></svg>"""
    inner = base64.b64encode(b'<svg onload="EVIL()"><script>EVIL()</script><path d="M0 0"/></svg>').decode()
    marked = marked.replace("INNER", inner)
    with serve_panel(rungd(PROGRAM), "picture a.svg\n", {"a.svg": marked}) as web:
        version = web.get("/api/panel")["version"]
        tree = web.get(f"/api/panel/picture?file=0&version={version}")["tree"]
        web.get(f"/api/panel/picture?file=1&version={version}", 404)
        web.get("/api/panel/picture?file=0&version=0", 404)
        assert "a.svg:3: warning: the element 'script' is left out" in web.log()
    assert "EVIL" not in json.dumps(tree)
    assert ["g", {}, ["rect", {"id": "a", "style": "; opacity: .5"}]] in tree
    assert ["use", {"href": "#a"}] in tree and ["text", {}, "ab"] in tree
    assert ["image", {"drawing": ["svg", {}, ["path", {"d": "M0 0"}]]}] in tree
    assert "stroke: red" in tree[2][2] and "fill: url(#a)" in tree[2][2]


def test_alarms_count_times_in_seconds_as_widgets_do(rungd):
    plc = rungd(TYPED, extension="st")
    with serve_panel(plc, 'alarm pause > 5 "Slow"\nalarm mode = 2 "Spare"\nalarm pause > 7 "Slower"\n') as web:
        assert web.get("/api/panel")["mistakes"] == ""
        plc.set("pause", "T#6s")
        plc.set("mode", "spare")
        wait_until(lambda: len(web.get("/api/alarms")["alarms"]) >= 2, "two alarms")
        assert {alarm["text"] for alarm in web.get("/api/alarms")["alarms"]} == {"Slow", "Spare"}
