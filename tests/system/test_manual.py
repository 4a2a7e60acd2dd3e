"""Runs what the README and the man pages show: commands, configs, programs and scenarios."""

import contextlib
import json
import os
import re
import shutil
import subprocess
import textwrap

import pytest
from harness import BUILD, EMULATOR, PATIENCE_S, SOURCE, free_port, run, rungctl, wait_until
from panels import widgets_of
from wires import ports

EXAMPLES = SOURCE / "contrib/examples"
ESCAPES = {r"\-": "-", r"\(aq": "'", r"\(dq": '"', r"\(ha": "^", r"\(ti": "~", r"\&": "", r"\e": "\\"}
COMMAND = re.compile(
    r"\w*\$ |\(?(rungctl|rungd|rungd-web|rungd-mqtt|curl|xargs|umask|sudo|make|contrib/\w+|system\w+)\b"
)
CONFIG = re.compile(r"(program|io|ports|scan|retain|pulse) +=")
FAMILY_OF_PAGE = {"rungd-ge.7": "ge", "rungd-idec.7": "idec", "rungd-modicon.7": "984", "rungd-tri.7": "tri"}
IEC = "PROGRAM |FUNCTION|TYPE"
ENABLING_THE_PAGE = "sudo systemctl enable --now rungd-web"


def blocks_of(path):
    text = path.read_text()
    if path.suffix == ".md":
        return [textwrap.dedent(block) for block in re.findall(r"^\n((?:    .*\n)+)", text, flags=re.M)]
    for escape, plain in ESCAPES.items():
        text = text.replace(escape, plain)
    return re.findall(r"^\.EX\n(.*?)^\.EE", text, flags=re.M | re.S)


BLOCKS = {path.name: blocks_of(path) for path in [SOURCE / "README.md", *sorted((SOURCE / "man").iterdir())]}


def blocks(pattern):
    return [(page, block) for page in BLOCKS for block in BLOCKS[page] if re.match(pattern, block)]


def each(found):
    return pytest.mark.parametrize("page, block", found, ids=[page for page, _ in found])


@pytest.mark.offline
@each(blocks(CONFIG))
def test_config(folder, page, block):
    program = f"main.{FAMILY_OF_PAGE.get(page, 'xc')}"
    (folder / program).write_text("")
    (folder / "rungd.conf").write_text(block if "program =" in block else f'program = "{program}";\n{block}')
    done = run("rungd", "--check", "-c", folder / "rungd.conf")
    assert done.returncode == 0, done.stderr


@pytest.mark.offline
@each(blocks(f"TAG |NETWORK|{IEC}"))
def test_program(folder, page, block):
    program = folder / f"main.{'st' if re.match(IEC, block) else FAMILY_OF_PAGE.get(page, 'xc')}"
    program.write_text(block)
    done = rungctl("check", program)
    assert (done.returncode, done.stderr) == (0, "")


@pytest.mark.offline
def test_the_readme_shows_the_motor_and_its_page_the_scenario(folder):
    motor = EXAMPLES / "demo/motor.xc"
    assert motor.read_text() in BLOCKS["README.md"]
    (folder / "shown.test").write_text(BLOCKS["rungd-scenario.5"][0])
    assert rungctl("test", motor, folder / "shown.test").returncode == 0


def test_the_request_of_the_control_page(rungd):
    request, reply = map(json.loads, BLOCKS["rungd-control.7"][0].splitlines())
    plc = rungd("INIT D0 250 -3\n")
    plc.set("X0", 1)
    assert plc.ask(request.pop("command"), **request) | {"scans": reply["scans"]} == reply


def entries_of(session):
    return [entry.split("\n", 1) for entry in re.split(r"^\$ ", session, flags=re.M)[1:]]


class Shell:
    """Runs a page's commands as they stand, but for the device and the port that they name."""

    def __init__(self, folder, stack):
        self.folder, self.stack, self.places = folder, stack, {}
        self.environment = os.environ | {"PATH": f"{BUILD}:{os.environ['PATH']}", "XDG_STATE_HOME": str(folder)}
        shutil.copytree(EXAMPLES / "demo", folder, dirs_exist_ok=True, copy_function=shutil.copyfile)
        folder.chmod(0o700)
        self.talk_to(folder / "control")

    def talk_to(self, socket):
        self.environment["RUNGD_SOCKET"] = str(socket)

    def spell(self, line):
        for shown, real in self.places.items():
            line = line.replace(shown, real)
        return line

    def run(self, line, **options):
        options |= {"cwd": self.folder, "env": self.environment, "timeout": PATIENCE_S}
        done = subprocess.run(["bash", "-ec", self.spell(line)], capture_output=True, text=True, **options)
        assert done.returncode == 0, f"{line}\n{done.stdout}{done.stderr}"
        return done.stdout

    def start(self, line):
        process = subprocess.Popen(["bash", "-c", f"exec {self.spell(line)}"], cwd=self.folder, env=self.environment)
        self.stack.callback(process.wait)
        self.stack.callback(process.terminate)

    def replay(self, session):
        """Lines after "$ " are typed, and the others are what they print, once a scan has had its turn."""
        for line, output in entries_of(session):
            wait_until(lambda: self.run(line) == output, f"{line} to print {output}")


@pytest.fixture
def shell(folder):
    if EMULATOR:
        pytest.skip("the commands are typed without an emulator")
    (folder / "home").mkdir()
    with contextlib.ExitStack() as stack:
        yield Shell(folder / "home", stack)


def commands(page):
    return [block for block in BLOCKS[page] if COMMAND.match(block)]


def old_controller(rungd, shell, cable, protocol, station, *arguments, **options):
    shell.places["/dev/ttyUSB0"] = cable[1]
    line = ports(f'protocol = "{protocol}"; device = "{cable[0]}"; station = {station};')
    return rungd(*arguments, settings=line, **options)


def readme(shell, rungd, cable):
    first, rest = commands("README.md")[1].split("\n", 1)
    shell.start(first.strip("$ &") + ' --socket "$RUNGD_SOCKET"')
    wait_until(lambda: rungctl("status", env=shell.environment).returncode == 0)
    shell.replay(rest)
    return commands("README.md")[1:2]


def rungctl_page(shell, rungd, cable):
    shell.talk_to(rungd((EXAMPLES / "demo/filler.xc").read_text()).socket)
    shell.replay(commands("rungctl.1")[0])
    return commands("rungctl.1")[:1]


def capture_page(shell, rungd, cable):
    plc = rungd(BLOCKS["rungctl-capture.1"][0])
    shell.talk_to(plc.socket)
    shell.replay(commands("rungctl-capture.1")[0])
    return commands("rungctl-capture.1")


def host_page(shell, rungd, cable):
    copying, reading, renumbering = shown = commands("rungctl-host.1")
    old = old_controller(rungd, shell, cable, "ge", 1, "INIT R400 1234\nINIT C800 1\n", extension="ge")
    new = rungd("", extension="ge")
    shell.talk_to(new.socket)
    shell.run(copying)
    assert new.get("R400", "C800") == [1234, 1]
    old.stop()
    old = old_controller(rungd, shell, cable, "modbus-rtu", 2, "INIT D0 4321\n")
    assert "4321" in shell.run(reading)
    old.stop()
    old_controller(rungd, shell, cable, "tri", 1, "", extension="tri")
    shell.run(renumbering)
    assert "station: 10" in shell.run("rungctl host -p tri -d /dev/ttyUSB0 -a 10 status")
    return shown


def hostlink_page(shell, rungd, cable):
    old_controller(rungd, shell, cable, "tri", 1, "INIT DM[4000] 4321\n", extension="tri")
    assert "4321" in shell.run(commands("rungd-hostlink.7")[0])
    return commands("rungd-hostlink.7")[:1]


def tools_page(shell, rungd, cable):
    logging, moving = shown = commands("rungctl-tools.1")
    old, spare = rungd((EXAMPLES / "demo/filler.xc").read_text()), rungd("")
    old.set("D4000", 4321)
    shell.talk_to(old.socket)
    line, heading, *rows = logging.removeprefix("$ ").splitlines()
    printed_heading, *printed_rows = shell.run(line).splitlines()
    assert (printed_heading, len(printed_rows)) == (heading, len(rows))
    shell.places["--station"] = f"--station --to {spare.folder}"
    service = {"systemctl stop rungd": spare.stop, "systemctl start rungd": spare.start}
    for board, line in re.findall(r"(\w+)\$ +(.*)", moving):
        shell.talk_to((old if board == "old" else spare).socket)
        service[line]() if line in service else shell.run(line)
    assert spare.get("D4000") == [4321] and spare.ctl("upload") == old.ctl("upload")
    return shown


def idec_page(shell, rungd, cable):
    old = old_controller(rungd, shell, cable, "idec", 3, "INIT D7 4321\nLOD I0\nTIM T0 5\n", extension="idec")
    assert "4321" in shell.run(commands("rungd-idec.7")[0])
    assert old.get("T0.preset") == [50]
    return commands("rungd-idec.7")[:1]


def web_page(shell, rungd, cable):
    serving, keeping, setting = shown = [*commands("rungd-web.8"), commands("rungd-api.7")[0]]
    plc, port = rungd(""), free_port()
    shell.talk_to(plc.socket)
    shutil.copyfile(SOURCE / "etc/web.conf", shell.folder / "web.conf")
    shell.places |= {ENABLING_THE_PAGE: "rungd-web --listen 127.0.0.1:8080", "127.0.0.1:8080": f"127.0.0.1:{port}"}
    shell.places |= {"sudo ": "", "rungd-web ": "rungd-web -c web.conf ", "viewer|operator|engineer": "viewer"}
    adding, enabling = serving.splitlines()
    for line in adding, *keeping.splitlines():
        shell.run(line, input="a password\n")
    shell.start(enabling)
    wait_until(lambda: subprocess.run(["curl", "-so", os.devnull, f"127.0.0.1:{port}"]).returncode == 0)
    shell.run(setting, input="a password\n", start_new_session=True)
    assert plc.get("D100") == [250]
    return shown


def stands_elsewhere(line):
    """tests/service types the README's steps for a board. Others that install something must stand in CI's scripts."""
    scripts = [SOURCE / ".ci/run", *(path for path in (SOURCE / "tests/service").rglob("*") if path.is_file())]
    on_a_board = (SOURCE / "README.md").read_text().split("## On a board")[1].split("\n## ")[0]
    return line.partition("#")[0].strip() in on_a_board + "".join(path.read_text() for path in scripts)


def tutorial_page(shell, rungd, cable):
    """Saves each file and types each command in the page's order, and then does what its text says of the panel."""
    port, etc = free_port(), shell.folder / "etc"
    etc.mkdir()
    shell.places |= {"127.0.0.1:8080": f"127.0.0.1:{port}", "/etc/rungd": str(etc), "sudo cp": "cp"}
    shell.places["sudo rungd-web"] = f"rungd-web -c {etc}/web.conf"
    shell.environment["XDG_RUNTIME_DIR"] = str(shell.folder)
    shell.talk_to(shell.folder / "rungd/control")
    building, *steps = BLOCKS["rungd-tutorial.7"]
    assert stands_elsewhere(building.splitlines()[0].removeprefix("$ "))
    for block in steps:
        if name := re.match(r"(?:#|\(\*) (\S+)", block):
            (shell.folder / name[1]).write_text(shell.spell(block))
            continue
        for line, output in entries_of(block):
            if shell.spell(line).startswith("sudo "):
                assert stands_elsewhere(line) or line == ENABLING_THE_PAGE, line
            elif line.endswith("&"):
                shell.start(line.removesuffix("&"))
                wait_until(lambda: rungctl("status", env=shell.environment).returncode == 0)
            else:
                wait_until(lambda: shell.run(f"{line} 2>&1", input="a password\n") == output, f"{line}: {output}")

    wait_until(lambda: "serving" in shell.run("cat web.log || true"))
    curl = "curl -sSf -u 'ada:a password' -H 'Content-Type: application/json' 127.0.0.1:8080/api"
    panel = json.loads(shell.run(f"{curl}/panel"))
    lines = {widget["kind"]: widget["line"] for widget in widgets_of(panel)}
    for kind, members in ("setpoint", {"value": 600}), ("button", {"lease": "finger", "phase": "down"}):
        shell.replay("$ rungctl get lamp\n0\n")
        shell.run(f"{curl}/panel/write -d '{json.dumps({'version': panel['version'], 'line': lines[kind]} | members)}'")
    shell.replay("$ rungctl get lamp on_time starts\n1\nT#10m\n2\n")
    shell.run("rungd -c /etc/rungd/rungd.conf --check; rungd-web -c /etc/rungd/web.conf --check")
    assert "lamp.test:8: lamp: wanted 1, found 0" in shell.run(
        "sed -i s/T#30s/T#20s/ lamp.st; ! rungctl test lamp.st lamp.test 2>&1"
    )
    return commands("rungd-tutorial.7")


SESSIONS = {
    "README.md": readme,
    "rungctl.1": rungctl_page,
    "rungctl-capture.1": capture_page,
    "rungctl-host.1": host_page,
    "rungctl-tools.1": tools_page,
    "rungd-api.7": web_page,
    "rungd-hostlink.7": hostlink_page,
    "rungd-idec.7": idec_page,
    "rungd-tutorial.7": tutorial_page,
    "rungd-web.8": web_page,
}


@pytest.mark.parametrize("page", [page for page in BLOCKS if commands(page)])
def test_commands(shell, rungd, cable, page):
    typed = SESSIONS[page](shell, rungd, cable) if page in SESSIONS else []
    for line in "".join(block for block in commands(page) if block not in typed).splitlines():
        assert stands_elsewhere(line), line
