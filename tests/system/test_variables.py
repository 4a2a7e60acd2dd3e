"""Named variables, through all that binds to them: the socket, the config, the store, the tools and the gateways."""

import json
import shutil

import pytest
from devices import Device
from harness import BUILD, SOURCE, run, rungctl, wait_until
from web import serve

LIBRARY = """\
TYPE State : (Idle, Running); Parcel : STRUCT lane : INT (1..4); weight : REAL; END_STRUCT; END_TYPE
FUNCTION_BLOCK Pump
VAR_INPUT run : BOOL; END_VAR
VAR_OUTPUT state : State; END_VAR
VAR_IN_OUT stock : DINT; END_VAR
VAR RETAIN dwell : TIME := T#1s; END_VAR
IF run THEN state := Running; ELSE state := Idle; END_IF;
stock := 40 + BOOL_TO_DINT(run);
END_FUNCTION_BLOCK
"""
MAIN = """\
PROGRAM main
VAR
  start AT %IX0.0 : BOOL; lamp AT %QX0.1 : BOOL;
  lead, lag : Pump; silo, bin : DINT;
  belt : ARRAY[1..3] OF Parcel; trim : ARRAY[0..1, 1..2] OF INT := [1, 2, 3, 4];
  slot : INT := 2; label : STRING[20]; ratio : LREAL := 0.1; curve : ARRAY[1..100] OF DINT;
END_VAR
VAR RETAIN total : DINT; END_VAR
VAR CONSTANT top : INT := 7; END_VAR
lead(run := start, stock := silo);
lag(run := FALSE, stock := bin);
lamp := lead.state = Running;
belt[slot].weight := 2.5;
END_PROGRAM
"""
PLANT = LIBRARY + MAIN


@pytest.fixture
def plc(rungd):
    daemon = rungd(PLANT, extension="st")
    daemon.wait_scans()
    return daemon


@pytest.fixture
def station(rungd):
    """The same program as a folder, not yet started."""
    daemon = rungd("", 'retain = { ranges = [ "trim[1,1..2]", "belt[3]", "lamp" ]; };', extension="st", start=False)
    daemon.program.unlink()
    (daemon.program / "lib").mkdir(parents=True)
    (daemon.program / "lib/pump.st").write_bytes(LIBRARY.replace("\n", "\r\n").encode("utf-16"))
    (daemon.program / "main.st").write_text(MAIN)
    (daemon.program / ".main.st").write_text("what an editor left")
    return daemon


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def load(plc, source):
    (plc.folder / "new.st").write_text(source)
    done = rungctl("-s", plc.socket, "load", plc.folder / "new.st")
    return done.returncode, done.stderr


def test_get_set_and_force_by_name(plc):
    plc.ctl("set", "start", "TRUE")
    plc.ctl("set", "lead.dwell", "T#1.5s")
    plc.ctl("set", "label", "'Zürich$'s'")
    plc.ctl("set", "trim[0,2]", "16#10", "-3")
    plc.wait_for("lamp", 1)
    names = ("lead", "label", "trim", "lead.stock", "belt[slot].weight")
    assert plc.ctl("get", *names).split() == "1 Running T#1s500ms 'Zürich$'s' 1 16 -3 4 41 2.5".split()
    assert plc.get("lead.state", "lead.dwell", "label", "ratio") == ["Running", "T#1s500ms", "Zürich's", 0.1]

    plc.ctl("force", "lead.state", "Idle")
    plc.wait_for("%QX0.1", 0)
    assert plc.status()["forces"] == [{"address": "main.lead.state", "value": "Idle", "text": "Idle"}]
    assert "main.lead.state is forced" in plc.ctl("set", "lead.state", "Running", status=1)
    assert "main.top is a constant" in plc.ctl("set", "top", "1", status=2)
    assert "trim needs 4 values" in plc.ctl("set", "trim", "1", status=2)
    assert "past the end of silo" in plc.ctl("set", "silo", "1", "2", status=2)
    plc.ctl("unforce", "lead.state")
    plc.wait_for("lamp", 1)


def test_a_whole_array_is_written_or_not_at_all(plc):
    plc.ctl("force", "curve[90].3", "1")
    assert "main.curve[90] is forced" in plc.ctl("set", "curve", *range(100), status=1)
    assert plc.get("curve") == [0] * 89 + [8] + [0] * 10
    plc.ctl("force", "curve[2..100]", "5")
    assert len(plc.status()["forces"]) == 99
    plc.ctl("unforce", "curve")
    plc.ctl("set", "curve", *range(100))
    assert (plc.get("curve"), plc.status()["forces"]) == (list(range(100)), [])


def test_a_scenario_takes_paths_and_literals(folder):
    (folder / "plant.st").write_text(PLANT)
    (folder / "plant.test").write_text(
        "set label 'a #1, b' # a comment\nexpect label 'a #1, b'\nset trim[1, 1] 16#7F\nexpect trim 1 2 127 4\n"
        "expect lag.dwell T#1010ms +- T#10ms\nscan\nexpect lag.stock 40\nexpect lead.state Running\n"
    )
    done = rungctl("test", folder / "plant.st", folder / "plant.test")
    assert done.stderr.startswith(f"{folder}/plant.test:8: lead.state: wanted Running, found Idle\n")


def test_recipes_and_logs(plc):
    recipe = plc.folder / "a.reg"
    plc.set("label", "a;b ü")
    plc.ctl("recipe", "save", recipe, "label", "lag.dwell", "belt[1]", "trim[1]", "top")
    assert recipe.read_text().splitlines()[:3] == ["label = 'a;b ü'", "lag.dwell = T#1s", "main.belt[1].lane = 1"]
    recipe.write_text(recipe.read_text().replace("T#1s", "T#2m ; longer") + "trim[0] = 8 9\n")
    plc.set("label", "")
    plc.ctl("recipe", "load", recipe)
    rows = plc.ctl("log", "--count", "1", "label", "lag", "trim[0]").splitlines()
    assert rows[0].startswith('"time","label","main.lag.run",') and rows[1].endswith(',"a;b ü",0,Idle,T#2m,8,9')
    recipe.write_text("silo = 1\nsilo.3 = 1\ntop = 2\n")
    said = plc.ctl("recipe", "load", recipe, status=2)
    assert ":2: main.silo.3 already has a value, from line 1" in said and ":3: main.top is a constant" in said


def test_io_entries_follow_their_variables(rungd):
    program = "PROGRAM main VAR {} END_VAR {} END_PROGRAM\n".format
    with Device() as device:
        device.registers[0] = 500
        entry = f'driver = "modbus"; {device.keys} table = "holding"; period = "5ms";'
        plc = rungd(
            program("level : LREAL; speed : SINT; ok : BOOL;", "speed := LREAL_TO_SINT(level);"),
            f'io = ( {{ address = "level"; {entry} start = 0; direction = "input"; health = "ok";\n'
            "  signal = [0, 1000]; range = [0, -10]; },\n"
            f'{{ address = "speed"; {entry} start = 1; direction = "output"; safe = 3; }} );',
            extension="st",
        )
        wait_until(lambda: device.registers[1] == 65531, "the output")
        moved = "pad : STRING; ok : BOOL; speed : SINT; level : LREAL;"
        assert load(plc, program(moved, "speed := LREAL_TO_SINT(-level);"))[0] == 0
        wait_until(lambda: device.registers[1] == 5, "the new program's output")
        assert plc.get("pad", "ok") == ["", 1]

        status, said = load(plc, program("ok : BOOL; level : LREAL;", ""))
        assert status == 1 and "the program has no variable 'speed'" in said
        assert "main.speed is no longer written, so it takes its safe value" in load(plc, program(moved, ""))[1]
        wait_until(lambda: device.registers[1] == 3, "the safe value")
        plc.stop()


def test_a_loaded_program_that_the_config_no_longer_fits_drives_nothing(rungd):
    with Device() as device:
        plc = rungd("PROGRAM main VAR pump : INT := 9; END_VAR END_PROGRAM\n", extension="st")
        assert load(plc, "PROGRAM main VAR other : INT := 5; END_VAR END_PROGRAM\n")[0] == 0
        plc.stop()
        entry = f'address = "pump"; driver = "modbus"; {device.keys} table = "holding"; start = 1;'
        plc.config.write_text(plc.config.read_text() + f'io = ( {{ {entry} direction = "output"; }} );')
        assert "the config does not fit" in plc.start().status()["fault"]["cause"]
        plc.ctl("run")
        plc.wait_scans(20)
        plc.ctl("reload")
        wait_until(lambda: device.registers[1] == 9, "the configured program's output")
        assert 5 not in device.writes(1)
        plc.stop()


def test_retained_values_outlive_a_power_cut_and_an_edit_meanwhile(station):
    plc = station.start()
    for name, *values in [("total", 70000), ("lag.dwell", "T#9s"), ("trim", 5, 6, 7, 8), ("belt[3].lane", 4)]:
        plc.set(name, *values)
    plc.ctl("stop")
    plc.kill()
    edit(plc.program / "main.st", "RETAIN total : DINT;", "RETAIN more : BOOL; total AT %MD7 : REAL;")
    edit(plc.program / "main.st", "lead, lag", "spare, lag, lead")
    assert plc.start().get("%MD7", "lag.dwell", "spare.dwell", "trim", "belt[3].lane") == [
        *(70000.0, "T#9s", "T#1s", 1, 2, 7, 8, 4)
    ]
    plc.stop()
    edit(plc.program / "main.st", "total AT %MD7 : REAL", "total : INT := 3")
    assert plc.start().get("total") == [3]
    assert "main.st:8: warning: main.total starts afresh: its value does not fit in INT" in plc.log()
    plc.ctl("clear")
    assert plc.get("lag.dwell") == ["T#1s"]


def test_a_folder_is_one_program(station, folder):
    plc = station.start()
    assert plc.ctl("upload") == f'{{line 1 "lib/pump.st"}}\n{LIBRARY}{{line 1 "main.st"}}\n{MAIN}'
    plc.ctl("diff", f"{plc.program}/")
    plc.set("total", 12)
    plc.ctl("backup", folder / "backup")
    assert b"main.st/lib/pump.st" in (folder / "backup").read_bytes()

    edit(plc.program / "main.st", "ratio : LREAL", "ratio : TIME; unused : LREAL")
    assert "main.st:6: warning: main.ratio starts afresh" in rungctl("-s", plc.socket, "reload").stderr
    plc.set("slot", 4)
    fault = wait_until(lambda: plc.status()["fault"])
    assert (fault["file"], fault["file_line"]) == ("main.st", 13) and "main.st:13:" in plc.ctl("status")
    plc.set("total", 13)
    plc.ctl("restore", folder / "backup")
    assert plc.get("total", "ratio") == [12, 0.1]

    (plc.program / "lib/pump.st").write_bytes(b"\0")
    assert "lib/pump.st:1: binary data" in rungctl("check", plc.program).stderr
    shutil.rmtree(plc.program)
    plc.program.mkdir()
    assert "the folder has no .st files" in rungctl("check", plc.program).stderr


def test_a_backup_with_the_first_format_of_variables(plc):
    plc.ctl("stop")
    plc.ctl("restore", SOURCE / "tests/samples/backup-2/iec.backup")
    assert plc.get("total", "lag.dwell", "lead.dwell") == [70000, "T#9s", "T#1s"]


def test_the_dialect_comes_from_the_text_the_command_or_the_config(rungd, folder):
    source = "PROGRAM main VAR half : REAL := 2.5; n : DINT; END_VAR n := REAL_TO_DINT(half); END_PROGRAM\n"
    plc = rungd(source, 'dialect = "openplc";', extension="st")
    plc.wait_for("n", 2)
    plc.ctl("diff", plc.program)
    plc.ctl("--dialect", "standard", "load", plc.program)
    plc.wait_for("n", 3)
    plc.ctl("load", plc.program)
    plc.wait_for("n", 2)
    assert load(plc, "{dialect standard}\n" + source)[0] == 0
    plc.wait_for("n", 3)

    (folder / "a.xc").write_text("")
    assert "the xc family has no dialects" in rungctl("--dialect", "openplc", "check", folder / "a.xc").stderr
    assert "unknown dialect 'codesys'" in run("rungd", "--check", "--dialect", "codesys", plc.program).stderr


def shown(plc, *options):
    return [" ".join(line.split()) for line in plc.ctl("show", "--width", "200", *options).splitlines()]


def test_show_has_the_values_of_the_chosen_instance(station):
    plc = station.start()
    plc.ctl("force", "start", "1")
    plc.wait_for("lamp", 1)
    whole = shown(plc)
    assert {"lib/pump.st", "2 FUNCTION_BLOCK Pump as main.lead", "main.st"} < set(whole)
    assert "10 lead(run := start, stock := silo); lead.state=Running start=1! silo=41" in whole
    assert "13 belt[slot].weight := 2.5; belt[slot].weight=2.5 slot=2" in whole
    assert shown(plc, "--instance", "lag", "--line", "9")[1:] == [
        "8 stock := 40 + BOOL_TO_DINT(run); stock=40 run=0",
        "9 END_FUNCTION_BLOCK",
    ]
    assert "12 lamp := lead.state = Running;" in shown(plc, plc.program)
    assert "not an instance" in plc.ctl("show", "--instance", "silo", status=2)


@pytest.mark.parametrize(
    "name, places",
    [
        ("lead.state", "pump.st:4:var pump.st:7:write main.st:12:read"),
        ("lag.state", "pump.st:4:var pump.st:7:write"),
        ("belt[3].weight", "main.st:5:var main.st:13:write"),
        ("belt[3].lane", "main.st:5:var"),
        ("%IX0.0", "main.st:3:var main.st:10:read"),
    ],
)
def test_xref(station, name, places):
    uses = json.loads(rungctl("--json", "xref", name, station.program).stdout)
    assert [f"{use['file'].removeprefix('lib/')}:{use['line']}:{use['access']}" for use in uses] == places.split()


@pytest.mark.skipif(not (BUILD / "rungd-web").exists(), reason="built without libmicrohttpd")
def test_the_web_api_serves_text_and_values(plc):
    with serve(plc) as web:
        program = web.get("/api/program")
        assert [instance["name"] for instance in program["instances"]] == ["main", "main.lead", "main.lag"]
        assert {"address": "main.total", "name": "total", "comment": ""} in program["tags"]
        source = web.get("/api/source?instance=lag&lines=1")
        assert source["lines"] == [{"line": 2, "number": 2, "text": "FUNCTION_BLOCK Pump"}]
        assert "no variable 'lug'" in web.get("/api/source?instance=lug", 404)["error"]
        frame = web.get("/api/live?instance=lag&line=8&lines=1&watch=trim[1,2],lag.dwell,lag")
        assert [(value["address"], value["text"]) for value in frame["lines"][0]["values"]] == [
            ("main.bin", "40"),
            ("main.lag.run", "0"),
        ]
        assert [value["text"] for value in frame["values"].values()] == ["4", "T#1s"] and "lag" in frame["unknown"]


def test_removing_an_active_step_is_warned_of(rungd):
    chart = """PROGRAM p VAR go : BOOL; END_VAR
    INITIAL_STEP idle : END_STEP TRANSITION FROM idle TO fill := go; END_TRANSITION
    STEP fill : END_STEP TRANSITION FROM fill TO idle := NOT go; END_TRANSITION END_PROGRAM"""
    plc = rungd(chart, extension="st")
    assert "bytes of variables" in plc.ctl("status")
    plc.program.write_text(chart.replace("fill", "pour"))
    assert "stalls" not in rungctl("-s", plc.socket, "load", "--dry-run", plc.program).stderr
    plc.set("go", 1)
    plc.wait_for("fill.X", 1)
    assert rungctl("-s", plc.socket, "load", plc.program).stderr.count("the step p.fill is active") == 1
    plc.set("pour.X", 1)
    plc.set("go", 0)
    plc.wait_for("idle.X", 1)
