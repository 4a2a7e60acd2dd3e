"""The shipped configs, `make install` and the shell's completion."""

import os
import re
import shutil
import subprocess

import pytest
from harness import BUILD, EMULATOR, SOURCE, run

pytestmark = pytest.mark.offline
native = pytest.mark.skipif(bool(EMULATOR), reason="runs this machine's tools")


def check(folder, config):
    shutil.copy(SOURCE / "etc/main.xc", folder)
    (folder / "rungd.conf").write_text(config)
    done = run("rungd", "-c", folder / "rungd.conf", "--check")
    assert (done.returncode, done.stderr) == (0, "")


@pytest.mark.parametrize("name", ["rungd", "boards/raspberry-pi-4", "boards/raspberry-pi-5", "boards/beaglebone-black"])
def test_config_is_valid(folder, name):
    check(folder, (SOURCE / f"etc/{name}.conf").read_text())


def test_default_config_is_valid_with_its_settings_uncommented(folder):
    config = re.sub(r"^#(?=[a-z)]|  \{|    [a-z])", "", (SOURCE / "etc/rungd.conf").read_text(), flags=re.M)
    assert "\nports = (\n  {" in config
    check(folder, config)


def test_default_program_is_valid_uncommented(folder):
    rungs = re.findall(r"^; ([A-Z]{2,3} .*)", (SOURCE / "etc/main.xc").read_text(), flags=re.M)
    assert rungs[-1].startswith("OUT")
    (folder / "main.xc").write_text("\n".join(rungs))
    done = run("rungctl", "check", folder / "main.xc")
    assert (done.returncode, done.stderr) == (0, "")


def make(folder, *targets):
    environment = {name: value for name, value in os.environ.items() if not name.startswith("MAKE")}
    places = [f"DESTDIR={folder}", "prefix=/opt", "exec_prefix=/opt", "sysconfdir=/etc"]
    subprocess.run(["make", "-s", "-C", BUILD, *places, *targets], env=environment, check=True)


@native
@pytest.mark.slow
def test_an_edited_config_survives_installing_and_uninstalling(folder):
    make(folder, "install-data-local")
    unit = (folder / "opt/lib/systemd/system/rungd.service").read_text()
    assert "\nExecStart=/opt/sbin/rungd -c /etc/rungd/rungd.conf\n" in unit
    assert (folder / "opt/share/doc/rungd/examples/boards/raspberry-pi-5.conf").exists()
    config = folder / "etc/rungd/rungd.conf"
    config.write_text("mine")
    make(folder, "install-configs")
    make(folder, "uninstall-local")
    assert [path for path in folder.rglob("*") if path.is_file()] == [config]
    assert config.read_text() == "mine"


@native
@pytest.mark.parametrize(
    "line, offers",
    [
        ("rungctl sta", "status"),
        ("rungctl -s status --json unf", "unforce"),
        ("rungctl --family m", "modicon"),
        ("rungctl --family ie", "iec"),
        ("rungctl --dialect openplc che", "check"),
        ("rungctl recipe s", "save"),
        ("rungctl load st", ""),
        ("rungd --ch", "--check"),
    ],
)
def test_completion(line, offers):
    program, *words = line.split()
    script = f"""
        . "$0"; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1))
        _{program} "$1" "${{COMP_WORDS[-1]}}" "${{COMP_WORDS[-2]}}"; echo "${{COMPREPLY[*]}}"
    """
    arguments = [SOURCE / "contrib/completion" / program, BUILD / program, *words]
    assert subprocess.check_output(["bash", "-c", script, *arguments], text=True).strip() == offers
