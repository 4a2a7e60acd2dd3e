"""rungctl recipe, log, backup and restore."""

import contextlib
import csv
import json
import os
import resource
import select
import subprocess

import pytest
from harness import PATIENCE_S, SOURCE, command, rungctl, wait_until

# For each family: a program, register 400 and a retentive word.
FAMILIES = {
    "xc": ("LD X0\nOUT Y0\n", "D400", "D4000"),
    "ge": ("", "R400", "R401"),
    "idec": ("LOD I0\nOUT Q0\n", "D400", "D401"),
    "984": ("", "40400", "40401"),
    "tri": ("", "DM[400]", "EEP[1]"),
}
SAMPLE = SOURCE / "tests/samples/backup-1/line.backup"


def write(path, text):
    path.write_text(text)
    return path


def with_file_limit(size):
    """A full disk, for one process: writes past `size` fail."""
    # ThreadSanitizer would map a temporary file of its own that the limit has cut short. It can do without.
    return {
        "preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, resource.RLIM_INFINITY)),
        "env": os.environ | {"TMPDIR": "/nonexistent"},
    }


@pytest.mark.parametrize("extension", FAMILIES)
def test_each_family_has_recipes_logs_and_backups(rungd, folder, extension):
    source, register, kept = FAMILIES[extension]
    plc, spare = rungd(f"TAG kept {kept}\n{source}", extension=extension), rungd(extension=extension)
    recipe = write(folder / "A.REG", "R,400,T,1 ; bank\n156 ; first\nkept = 77\n")
    plc.ctl("recipe", "load", recipe)
    assert plc.get(register, kept) == [156, 77]
    plc.set(register, 9)
    plc.ctl("recipe", "save", recipe)
    assert recipe.read_text() == "R,400,T,1 ; bank\n9 ; first\nkept = 77\n"
    assert plc.ctl("log", "--count", 1, register, "kept").endswith(",9,77\n")

    plc.ctl("backup", folder / "backup")
    spare.ctl("stop")
    assert "restored" in spare.ctl("restore", folder / "backup")
    spare.kill()
    spare.start()
    assert (spare.get("kept"), spare.status()["mode"]) == ([77], "stop")
    assert spare.ctl("upload") == plc.ctl("upload")
    assert spare.ask("backup")["retained"] == plc.ask("backup")["retained"]


def test_a_recipe_lands_in_one_scan(rungd, folder):
    plc = rungd("LD<> D0 D7999\nSET M0\n", scan='period = "1ms";')
    for value in range(1, 6):
        plc.ctl("recipe", "load", write(folder / "r", "R,0,T,1\n" + f"{value}\n" * 8000))
        plc.wait_scans()
    assert plc.get("D0", "D7999", "M0") == [5, 5, 0]


def test_a_recipe_with_a_mistake_or_a_forced_address_writes_nothing(rungd, folder):
    plc = rungd()
    errors = plc.ctl("recipe", "load", write(folder / "r", "D0 = 1\nD1 = 70000\nspeed = 2\n"), status=2)
    assert "r:2: 70000 does not fit" in errors and "r:3: 'speed' is neither" in errors
    plc.ctl("force", "D1", 8)
    assert "D1 is forced" in plc.ctl("recipe", "load", write(folder / "r", "D0 = 1\nD1 = 2\nD2 = 0\n"), status=1)
    assert plc.ctl("recipe", "check", folder / "r") == "D0 = 1 ; now 0\nD1 = 2 ; now forced to 8\nD2 = 0\n"
    assert plc.get("D0") == [0]


def test_a_recipe_from_dos_or_windows_reads_alike(rungd, folder):
    plc = rungd(extension="ge")
    for value, encoding, end in ((1, "cp1252", "\x1a"), (2, "utf-16", ""), (3, "utf-8-sig", "")):
        (folder / "r").write_bytes(f"R,1,T,1 ; 90 °C\r\n{value}\r\n{end}".encode(encoding))
        plc.ctl("recipe", "load", folder / "r")
        assert plc.get("R1") == [value]


def test_port_settings_are_written_only_on_request(rungd, folder):
    plc = rungd(extension="ge")
    recipe = write(folder / "r", "R,509,T,1\n7\n0 0 0\n")
    assert "r:3: this value for R512 would change a port's" in plc.ctl("recipe", "load", recipe, status=2)
    assert plc.get("R509..R512") == [0, 0, 1, 5]
    assert plc.ctl("recipe", "save", "-", "R508..R512") == "R508 = 0\nR509 = 0\n"
    assert plc.ctl("recipe", "save", "--port-settings", "-", "R512") == "R512 = 5\n"
    plc.ctl("recipe", "load", "--port-settings", recipe)
    assert plc.get("R509..R512") == [7, 0, 0, 0]


def test_a_saved_recipe_brings_back_every_kind_of_value(rungd, folder):
    plc = rungd('TAG speed DM[1] "rpm \\x1b[2J"\n', extension="tri")
    values = {"speed": -5, "DM[2].f32": 0.1, "DM[4].3": 1, "A": -(2**31), "A$": 'é; "x", \x1b\0\\', "Relay1": 1}
    for address, value in values.items():
        plc.set(address, value)
    plc.ctl("recipe", "save", folder / "r", *values)
    assert (folder / "r").read_text().startswith("speed = -5 ; rpm ?[2J\n")
    for address in values:
        plc.set(address, "" if address == "A$" else 0)
    plc.ctl("recipe", "load", folder / "r")
    assert plc.get(*values) == list(values.values())

    plc.set("DM[2].i32", -1)
    assert "holds no number" in plc.ctl("recipe", "save", folder / "r", status=1)


@pytest.mark.parametrize("before, after", [(["backup"], []), (["recipe", "save"], ["D0..D99"])])
def test_files_are_replaced_whole_and_only_by_their_own_kind(rungd, folder, before, after):
    plc = rungd("LD X0\nOUT Y0\n")
    assert "not replaced" in plc.ctl(*before, plc.program, *after, status=1)
    assert "not a plain file" in plc.ctl(*before, folder, *after, status=2)
    assert plc.program.read_text() == "LD X0\nOUT Y0\n"

    file, link = folder / "file", folder / "link"
    plc.ctl(*before, file, *after)
    file.chmod(0o600)
    link.symlink_to(file)
    old = file.read_bytes()
    plc.set("D0", 1)
    plc.set("D4000", 1)
    done = rungctl("-s", plc.socket, *before, link, *after, **with_file_limit(100))
    assert (done.returncode, file.read_bytes(), list(folder.glob("*.new"))) == (1, old, [])
    assert "cannot write" in done.stderr
    plc.ctl(*before, link, *after)
    assert link.is_symlink() and file.read_bytes() != old and file.stat().st_mode & 0o777 == 0o600


def test_the_first_backup_format_is_still_read(rungd):
    plc = rungd(extension="ge")
    plc.ctl("stop")
    plc.ctl("restore", SAMPLE)
    assert plc.get("batch", "R386", "C769", "R511") == [1234, 65535, 1, 17]
    facts = json.loads(rungctl("--json", "restore", "--check", "-", input=SAMPLE.read_text()).stdout)
    assert (facts["name"], facts["family"]) == ("line.ge", "ge")


def test_a_backup_that_cannot_be_used_changes_nothing(rungd, folder):
    plc, good = rungd("; mine\n", extension="ge"), SAMPLE.read_bytes()
    assert "stop it first" in plc.ctl("restore", SAMPLE, status=1)
    plc.set("R385", 5)
    plc.ctl("stop")
    for damaged, why in (
        (good.replace(b"1234", b"1235"), "checksum does not match"),
        (good[:-1], "bytes follow its first line"),
        (good.replace(b"\n", b"\r\n"), "line ends were changed"),
        (good.replace(b"backup 1", b"backup 3"), "has format 3"),
        (b"", "not a file that rungctl backup wrote"),
    ):
        (folder / "b").write_bytes(damaged)
        assert why in plc.ctl("restore", folder / "b", status=2)
    rungd().ctl("backup", folder / "b")
    assert "for the xc family" in plc.ctl("restore", folder / "b", status=1)
    assert (plc.get("R385"), plc.ctl("upload")) == ([5], "; mine\n")


def test_restore_says_what_the_spare_does_not_retain(rungd, folder):
    rungd(settings='retain = { ranges = ["D0..D9"]; };').ctl("backup", folder / "b")
    spare = rungd(settings='retain = { ranges = ["D0..D6"]; };')
    spare.ctl("stop")
    assert "3 of the backup's values, starting with D7," in spare.ctl("restore", folder / "b", status=1)


def test_restore_says_when_the_spare_cannot_store_it(rungd):
    spare = rungd(extension="ge")
    spare.ctl("stop")
    resource.prlimit(spare.process.pid, resource.RLIMIT_FSIZE, (0, resource.RLIM_INFINITY))
    try:
        spare.set("R400", 1)
        wait_until(lambda: not spare.status()["retain"]["ok"])
        assert "not stored" in spare.ctl("restore", SAMPLE, status=1)
    finally:
        resource.prlimit(spare.process.pid, resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)


class Logger:
    def __init__(self, process, file):
        self.process, self.file = process, file

    def rows(self):
        text = self.file.read_text() if self.file.exists() else ""
        return [row[1:] for row in csv.reader(text.splitlines())]

    def wait_for_row(self, *fields):
        wait_until(lambda: self.rows()[-1:] == [list(fields)], f"the row {fields}")

    def wait_for_note(self, text):
        assert select.select([self.process.stderr], [], [], PATIENCE_S)[0], f"gave up waiting for {text}"
        assert text in self.process.stderr.readline().decode()

    def end(self):
        self.process.terminate()
        return self.process.wait(PATIENCE_S)


@contextlib.contextmanager
def logging(plc, file, *arguments, **options):
    line = command("rungctl", "-s", plc.socket, "log", "--output", file, *arguments)
    with subprocess.Popen(line, stderr=subprocess.PIPE, bufsize=0, **options) as process:
        try:
            yield Logger(process, file)
        finally:
            process.kill()


def test_a_log_on_change_survives_a_restart_and_follows_its_tags(rungd, folder):
    plc = rungd("TAG level D4000\nINIT D4001 8\n")
    with logging(plc, folder / "log.csv", "--on-change", "level", "M0..M1") as log:
        log.wait_for_row("0", "0", "0")
        plc.set("level", -7)
        log.wait_for_row("-7", "0", "0")
        assert "another rungctl" in plc.ctl("log", "--output", log.file, "level", "M0..M1", status=1)
        plc.stop()
        log.wait_for_note("gap")
        plc.start()
        log.wait_for_note("coming again")
        assert plc.ask("load", source="TAG level D4001\n")["ok"]
        log.wait_for_row("8", "0", "0")
        assert log.end() == 0
    assert [row[0] for row in log.rows()] == ["level", "0", "-7", "", "-7", "8"]


def test_a_log_is_appended_to_only_under_its_own_columns(rungd, folder):
    plc, file = rungd("INIT D0 4\n"), write(folder / "log.csv", '"time","D0"\ncut sh')
    plc.ctl("log", "--period=1ms", "--count=2", "--output", file, "D0")
    assert "columns" in plc.ctl("log", "--output", file, "D1", status=1)
    assert [line.split(",")[1:] for line in file.read_text().splitlines()] == [['"D0"'], [], ["4"], ["4"]]


def test_an_emptied_log_gets_its_names_again(rungd, folder):
    plc = rungd()
    with logging(plc, folder / "log.csv", "--on-change", "D0") as log:
        log.wait_for_row("0")
        log.file.write_text("")
        plc.set("D0", 1)
        log.wait_for_row("1")
    assert log.rows() == [["D0"], ["1"]]


def test_a_full_disk_is_reported_and_leaves_whole_rows(rungd, folder):
    plc = rungd("INIT D0 12345\n")
    with logging(plc, folder / "log.csv", "--period", "5ms", "D0", **with_file_limit(99)) as log:
        log.wait_for_note("log.csv: File too large; rows are being lost")
        wait_until(lambda: log.rows() == [["D0"], ["12345"], ["12345"]])
        resource.prlimit(log.process.pid, resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
        log.wait_for_note("written again")
        assert log.rows()[:4] == [["D0"], ["12345"], ["12345"], ["12345"]]
        assert log.end() == 1
        log.wait_for_note("not complete")


def test_text_in_a_log_stays_text(rungd):
    plc = rungd(extension="tri")
    texts = {
        "=1+1": "'=1+1",
        " @SUM(A1)": "' @SUM(A1)",
        "-2": "'-2",
        "\t+1": "\\x09+1",
        'a,"b"\n': 'a,"b"\\x0A',
        "a;=1;b": "a\\x3B=1;b",
        "\x1b[2J\x9b": "\\x1B[2J\\x9B",
    }
    plc.set("A$", *texts)
    assert list(csv.reader(plc.ctl("log", "--count", 1, "A$..G$").splitlines()))[1][1:] == list(texts.values())


def test_wrong_usage_says_why(rungd):
    plc = rungd()
    for arguments, why in (
        (["log", "--period", "5", "D0"], "a time with its unit"),
        (["log", "D0", "--count"], "needs a value"),
        (["log", "--on-chang", "D0"], "did you mean '--on-change'"),
        (["log", "D0..D1000"], "limit of 1000"),
        (["recipe", "lode", "f"], "usage"),
        (["recipe", "save", "missing"], "name the addresses"),
        (["backup", "--secrets"], "usage"),
        (["restore", "--to", "a", "b"], "usage"),
        (["top", "nothing"], "neither a tag"),
        (["top"], "--once"),
    ):
        assert why in plc.ctl(*arguments, status=2)


def test_log_writes_names_as_they_read_if_asked(rungd, folder):
    plc = rungd("TAG 水位 D0\n")
    assert plc.ctl("log", "--count", 1, "水位").startswith('"time","\\xE6\\xB0\\xB4\\xE4\\xBD\\x8D"\n')
    assert plc.ctl("log", "--count", 1, "--utf8", "水位").startswith('"time","水位"\n')
    for _ in range(2):
        plc.ctl("log", "--count", 1, "--utf8", "--output", folder / "log.csv", "水位")
    heading, *rows = (folder / "log.csv").read_text().splitlines()
    assert heading == '\ufeff"time","水位"' and len(rows) == 2
