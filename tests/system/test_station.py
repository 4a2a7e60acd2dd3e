"""A backup of the whole station, and its way onto a blank board."""

import json
import os
import pwd
import zlib

import pytest
from harness import SOURCE, Daemon, rungctl

OFFICE = "TAG level D100\nINIT level 0\nLD< level K10\nOUT Y0\n"
FILES = {
    "web.conf": b'password_file = "web.password"; certificate = "tls/web.crt"; key = "tls/web.key";'
    b'panel = "hmi/a.panel"; users_file = "web.users"; mqtt = { password_file = "alarms.password"; };',
    "web.users": b"users secret",
    "alarms.password": b"broker secret",
    "hmi/a.panel": b'picture "the plant.svg" "Plant" # b.svg\nSCREEN old/1.scn\nrecipe "Large" large.reg\nmistake\n',
    "hmi/the plant.svg": b"<svg/>",
    "hmi/old/1.scn": b"screen",
    "hmi/old/GLOBAL.MSG": b"messages",
    "hmi/large.reg": b"recipe",
    "opcua.conf": b'users_file = "none.yet";',
    "web.password": b"web secret\n",
    "tls/web.crt": b"certificate \0\xff\r\n",
    "tls/web.key": b"key secret",
    "mqtt.conf": 'broker = "a"; certificate = "both.pem";'.encode("utf-16"),
    "both.pem": b"-----BEGIN PRIVATE KEY-----\npem secret",
}
SECRETS = {"web.password", "tls/web.key", "both.pem", "web.users", "alarms.password"}


@pytest.fixture
def plc(rungd):
    plc = rungd(OFFICE, 'retain = { ranges = [ "level" ]; };')
    for name, data in FILES.items():
        (plc.folder / name).parent.mkdir(parents=True, exist_ok=True)
        (plc.folder / name).write_bytes(data)
        (plc.folder / name).chmod(0o640 if name in SECRETS else 0o644)
    plc.set("level", 80)
    assert plc.ask("load", name="fix.xc", source=OFFICE + "; field edit\n")["ok"]
    return plc


@pytest.fixture
def spare(folder):
    """A board as the package leaves it, here with a program of another family."""
    spare = Daemon(folder / "spare", extension="ge")
    yield spare
    spare.stop()


def restore(backup, to, *flags, status=0):
    done = rungctl("restore", "--station", "--to", to, *flags, backup)
    assert done.returncode == status, done.stderr
    return done.stderr


def test_a_blank_board_becomes_the_station_and_stays_stopped(plc, spare, folder):
    plc.ctl("backup", "--secrets", folder / "b")
    assert (folder / "b").stat().st_mode & 0o077 == 0
    former = spare.config.read_text()
    assert "add --station" in spare.ctl("restore", folder / "b", status=3)
    assert "kept as" in restore(folder / "b", spare.folder)
    assert (spare.folder / "rungd.conf.replaced-1").read_text() == former
    for name in *FILES, "rungd.conf", "main.xc":
        original, copy = plc.folder / name, spare.folder / name
        assert (copy.read_bytes(), copy.stat().st_mode) == (original.read_bytes(), original.stat().st_mode)
    status = spare.start().status()
    assert (status["mode"], status["scans"], spare.get("level")) == ("stop", 0, [80])
    assert spare.ctl("upload") == plc.ctl("upload") and spare.ask("history")["history"][-1]["origin"] == "restored"
    assert "end it first; nothing was changed" in restore(folder / "b", spare.folder, status=1)
    spare.ctl("run")
    assert spare.get("Y0", "level") == [0, 80]


def test_secrets_stay_out_unless_asked_for(plc, spare, folder):
    (plc.folder / "0.scn").write_text("screen")
    done = rungctl("-s", plc.socket, "backup", folder / "b", plc.folder / "0.scn")
    assert done.returncode == 0 and b" secret" not in (folder / "b").read_bytes()
    files = json.loads(plc.ctl("--json", "restore", "--check", folder / "b"))["files"]
    assert set(files) == FILES.keys() - SECRETS | {"rungd.conf", "main.xc", "0.scn"}
    said = restore(folder / "b", spare.folder)
    assert all(f"{name} is left out" in done.stderr and f"{name} is not in the backup" in said for name in SECRETS)


def test_a_backup_with_secrets_is_whole_or_not_written(plc, folder):
    (plc.folder / "web.password").unlink()
    assert "web.password" in plc.ctl("backup", "--secrets", folder / "b", status=1)
    assert "lost.scn" in plc.ctl("backup", folder / "b", folder / "lost.scn", status=1)
    assert not (folder / "b").exists()


def test_files_outside_the_folder_are_written_only_on_request(plc, spare, folder):
    (plc.folder / "mqtt.conf").write_text('ca_file = "../ca.pem";')
    (folder / "ca.pem").write_text("authority")
    plc.ctl("backup", folder / "b")
    (folder / "ca.pem").unlink()
    assert "add --outside" in restore(folder / "b", spare.folder, status=1) and not spare.state.exists()
    restore(folder / "b", spare.folder, "--outside")
    assert (folder / "ca.pem").read_text() == "authority"


def test_a_state_folder_that_the_config_does_not_name_must_be_given(rungd, spare, folder):
    plc = rungd(start=False)
    plc.start(prefix=["sh", "-c", f'exec "$@" --state-dir {folder}/elsewhere', "sh"]).ctl("backup", folder / "b")
    assert "give --state-dir" in restore(folder / "b", spare.folder, status=1)
    restore(folder / "b", spare.folder, "--state-dir", spare.state)
    assert spare.start().status()["mode"] == "stop"


def test_a_backup_that_cannot_make_a_station_changes_nothing(plc, folder):
    assert "has no configs" in restore(SOURCE / "tests/samples/backup-1/xc.backup", folder / "new", status=1)
    plc.ctl("backup", folder / "b")
    body = (folder / "b").read_bytes().partition(b"\n")[2] + b"FOO\n"
    (folder / "b").write_bytes(b"rungd-backup 2 %d %08x\n" % (len(body), zlib.crc32(body)) + body)
    assert "program has errors" in restore(folder / "b", folder / "new", status=2) and not (folder / "new").exists()


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can give files away")
def test_root_gives_the_files_to_their_users(plc, spare, folder):
    nobody = pwd.getpwnam("nobody").pw_uid
    spare.state.mkdir()
    for path in spare.state, plc.folder / "web.password":
        os.chown(path, nobody, -1)
    plc.ctl("backup", "--secrets", folder / "b")
    restore(folder / "b", spare.folder)
    assert {path.stat().st_uid for path in [*spare.state.iterdir(), spare.folder / "web.password"]} == {nobody}
