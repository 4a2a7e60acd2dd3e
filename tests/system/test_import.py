"""rungctl import."""

import json
import re

import diagrams
import pytest
from diagrams import pou, project, save, text
from harness import run, rungctl

pytestmark = pytest.mark.offline
USED = (
    "a@%IX0.0 b@%IX0.3 c@%IX100.2 d@%IX100.3 far@%IX7.0 q@%QX1.2 r@%QX100.1 w@%IW101:INT speed@%QW0:UINT big@%ID3:DINT"
)
V3 = {"plc.xml": project(pou(USED, text("q := a;"))), "mbconfig.cfg": diagrams.MBCONFIG}


def imported(folder, files, *options):
    done = rungctl("import", *options, save(folder / 'my "project"', files).name, cwd=folder)
    assert done.returncode == 0, done.stderr
    checked = run("rungd", "--check", "-c", folder / "rungd.conf")
    assert checked.returncode == 0, checked.stderr
    entries = re.findall(r'{ address = "(.*?)";(.*?)}', (folder / "rungd.conf").read_text(), flags=re.S)
    return done, dict(entries)


def test_v3_devices_follow_one_another_and_pins_take_the_rest(folder):
    done, entries = imported(folder, V3)
    assert list(entries) == "%IX100.0 %QX100.0 %IW100 %IW101 %IX100.3 %IX0.0 %IX0.3 %QX1.2 %QW0".split()
    assert 'count = 2; driver = "modbus"; table = "coils"; start = 8; period = "20ms"' in entries["%QX100.0"]
    assert 'table = "holding"; start = 7;' in entries["%IW101"] and '"127.0.0.1:5020"' in entries["%IW101"]
    assert 'baud = 19200; format = "8E1"; station = 4;' in entries["%IX100.3"]
    assert '"GPIO2"; ' in entries["%IX0.0"] and '"GPIO17"; bias = "pull-down"' in entries["%IX0.3"]
    assert '"GPIO21"' in entries["%QX1.2"]
    assert [line.split() for line in done.stdout.splitlines()[1:]] == [["%IX7.0", "far"], ["%ID3", "big"]]


def test_v4_devices_and_servers(folder):
    settings = {"enabled": True, "networkInterface": "127.0.0.1", "port": 5021}
    files = diagrams.v4() | {
        "devices/remote/belt.json": diagrams.v4_device(),
        "devices/remote/drive.json": json.dumps({"name": "drive", "protocol": "ethercat"}),
        "devices/servers/hmi.json": json.dumps({"protocol": "modbus-tcp", "modbusSlaveConfig": settings}),
    }
    done, entries = imported(folder, files, "--no-pins")
    assert list(entries) == ["%IX0.0", "%IX4.0", "%QX0.0"]
    assert 'count = 2; driver = "modbus"; table = "coils"; start = 17;' in entries["%IX4.0"]
    assert 'writes = "single"' in entries["%QX0.0"]
    assert "drive is left out" in done.stderr and "%IX0.1" in done.stdout
    assert 'listen = "127.0.0.1:5021"' in (folder / "rungd.conf").read_text()


def test_the_pins_of_another_board_are_not_taken_for_a_pi(folder):
    done, entries = imported(folder, diagrams.v4() | {"devices/pin-mapping.json": '[{"pin": "6"}]'})
    assert entries == {} and "another board's" in done.stderr


def test_it_never_overwrites(folder):
    (folder / "rungd.conf").write_text("mine")
    done = rungctl("import", save(folder / "p", V3), cwd=folder)
    assert done.returncode == 1 and "exists already" in done.stderr and (folder / "rungd.conf").read_text() == "mine"
    done = rungctl("--json", "import", "-o", folder / "other.conf", folder / "p/plc.xml")
    assert json.loads(done.stdout)["devices"] == 2


@pytest.mark.parametrize(
    "old, new, message",
    [
        ('Size = "3"', 'Size = "many"', "belt: Discrete_Inputs_Size must be a number"),
        ('Size = "3"', 'Size = "8000"', "do not fit from %IX100.0 on"),
        ('Devices = "2"', 'Devices = "3"', "device2: it has no host"),
        ("# Device 0", "Device 0", "mbconfig.cfg:4: expected a line like"),
    ],
)
def test_a_wrong_list_writes_nothing(folder, old, new, message):
    done = rungctl("import", save(folder / "p", V3 | {"mbconfig.cfg": diagrams.MBCONFIG.replace(old, new)}), cwd=folder)
    assert done.returncode == 2 and message in done.stderr and not (folder / "rungd.conf").exists()
