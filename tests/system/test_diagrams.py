"""A project's diagrams: on the terminal, in the API, and on the page."""

import diagrams
import pytest
from diagrams import CODESYS, Sheet, pou, project, save
from harness import BUILD, rungctl
from web import serve

needs_web = pytest.mark.skipif(not (BUILD / "rungd-web").exists(), reason="built without libmicrohttpd")


def show(folder, files, *options):
    done = rungctl("show", "--ascii", *options, save(folder / "p", files))
    assert done.returncode == 0, done.stderr
    return done.stdout


def row_with(text, part):
    [row] = [number for number, line in enumerate(text.splitlines()) if part in line]
    return text.splitlines()[row:]


@pytest.mark.offline
def test_show_draws_ladders_and_lists_the_rest(folder):
    shown = show(folder, diagrams.v4())
    labels, wires, *_ = row_with(shown, "  stop  ")
    assert labels.split() == ["|", "start", "stop", "motor"]
    assert "".join(wires.replace("-", "").split()) == "++[]+[/]()"
    assert "T#40ms" in row_with(shown, "PT ")[0] and "(S)" in shown
    assert "double(x := list[2])" in shown and "{place" not in shown and "__w" not in shown


@pytest.mark.offline
def test_a_ladder_without_positions_is_laid_out_and_a_wide_one_continued(folder):
    shown = show(folder, {"plc.xml": diagrams.codesys()})
    assert row_with(shown, "IN   Q")[0].rstrip("-").endswith("( )")
    assert row_with(shown, "PT  ET")[0].endswith("spent") and ">>over" in shown and "continued" not in shown
    assert "continued" in show(folder, {"plc.xml": diagrams.codesys()}, "--width", "30")


def test_show_is_live(rungd):
    plc = rungd(diagrams.motor(), extension="xml")
    plc.ctl("force", "start", "1")
    plc.wait_for("lamp", 1)
    shown = plc.ctl("show", "--ascii", "--once")
    assert "start!" in shown and "=(*)" in shown and "ET=T#50ms" in shown and "starts=1" in shown
    assert "plc.xml" not in shown and ":= TON" not in shown
    assert "FORCED" in plc.ctl("why", "lamp")
    assert any("starts :=" in line for line in plc.ctl("xref", "starts").splitlines())


def frame_of(web, instance):
    drawn, readings = (
        web.get(f"/api/diagrams?instance={instance}"),
        web.get(f"/api/live?instance={instance}")["diagram"],
    )
    return drawn, lambda index: readings[index]["text"]


@needs_web
def test_power_is_that_of_the_scan_and_not_of_its_end(rungd):
    ld = Sheet()
    ld.coil("seen", (3, 0), ld.contact("flag", (1, 0), ld.rail))
    ld.coil("flag", (3, 1), ld.rail, storage="reset")
    ld.coil("flag", (3, -1), ld.rail, storage="set")
    plc = rungd(project(pou("flag seen", ld)), extension="xml")
    plc.wait_for("seen", 1)
    with serve(plc) as web:
        drawn, read = frame_of(web, "i")
        [diagram] = drawn["diagrams"]
        [contact] = [element for element in diagram["elements"] if element["kind"] == "contact"]
        [wire] = [wire for wire in diagram["wires"] if wire["points"][0] == [120, 10]]
        assert (contact["x"], contact["y"], read(contact["value"]), read(wire["value"])) == (100, 0, "0", "1")
        assert web.get("/api/program")["drawn"] == ["main"]
        web.get("/api/diagrams?instance=flag", 404)


@needs_web
@pytest.mark.parametrize("source", [diagrams.chart(), diagrams.chart(CODESYS, False)], ids=["placed", "unplaced"])
def test_a_chart_has_its_steps_apart_and_their_times(rungd, source):
    plc = rungd(source, extension="xml")
    plc.wait_scans(3)
    with serve(plc) as web:
        drawn, read = frame_of(web, "i")
        assert [diagram["name"] for diagram in drawn["diagrams"]] == ["", "filling", "ready"]
        steps = {each["text"]: each for each in drawn["diagrams"][0]["elements"] if each["kind"] == "step"}
        assert [name for name in steps if read(steps[name]["value"]) == "1"] == ["idle"]
        assert read(steps["idle"]["time"]) != "T#0s"
        assert len({(step["x"], step["y"]) for step in steps.values()}) == 4


@needs_web
def test_a_project_that_does_not_compile_is_drawn(rungd):
    with serve(rungd(diagrams.blocks(), extension="xml")) as web:
        assert frame_of(web, "i")[0]["diagrams"][0]["language"] == "FBD"
        draft = {"name": "plc.xml", "source": diagrams.motor().replace(">stop<", ">stopp<")}
        [finding] = [each for each in web.post("check", 400, **draft)["findings"] if not each["warning"]]
        elements = web.post("draw", **draft)["pous"][0]["diagrams"][0]["elements"]
        assert [each["text"] for each in elements if finding["message"].startswith(each["label"] + ":")] == ["stopp"]
        assert web.post("draw", name="x", source="<project")["pous"] == []
        web.post("draw", 401, None, **draft)


def longest(language):
    sheet = Sheet(language, is_placed=False)
    last = sheet.step("s", (0, 0), initialStep="true") if language == "SFC" else sheet.read("n")
    for number in range(399 if language == "SFC" else 190):
        if language == "SFC":
            last = sheet.step(f"s{number}", (0, 0), sheet.transition("n = 0", (0, 0), last))
        else:
            last = sheet.block("ADD", (0, 0), {"IN1": last, "IN2": "1"}), "OUT"
    if language != "SFC":
        sheet.write("m", (0, 0), last)
    # The last element first makes the deepest walks.
    sheet.items.reverse()
    return project(pou("n:INT m:INT", sheet)).replace("T#10ms", "T#1ms")


@needs_web
@pytest.mark.parametrize("language, name, value", [("SFC", "s398.X", 1), ("FBD", "m", 190)])
def test_the_longest_diagrams_are_loaded_and_drawn(rungd, folder, language, name, value):
    plc = rungd(diagrams.motor(), extension="xml", scan='period = "1ms"; watchdog = "10s";')
    plc.ctl("load", save(folder / "p", {"plc.xml": longest(language)}))
    plc.wait_for(name, value)
    with serve(plc) as web:
        assert len(frame_of(web, "i")[0]["diagrams"][0]["elements"]) > 380
