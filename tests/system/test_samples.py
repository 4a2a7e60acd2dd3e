"""Re-saved copies of every sample read as the sample does, and damaged ones get a message that names the cause."""

import re
import shutil

import pytest
from harness import BUILD, SOURCE, run, rungctl
from test_cases import EXAMPLES
from test_files import SAVED
from test_tri import PROJECT, SCENARIO

pytestmark = pytest.mark.slow

GUESS = re.compile(r".*: warning: this is not UTF-8.*\n")
DAMAGED = {
    "a NUL": (lambda data: data[: len(data) // 2] + b"\0" + data[len(data) // 2 :], r":\d+: binary data"),
    "a zeroed end": (lambda data: data[: len(data) // 2].ljust(len(data), b"\0"), r":\d+: binary data"),
    "cut UTF-16": (lambda data: data.decode().encode("utf-16")[: len(data) | 1], r":\d+: the UTF-16LE text is damaged"),
    "one long line": (lambda data: data.replace(b"\n", b" ").ljust(5000), r":1: the line is longer"),
}


def names(paths):
    return [str(path.relative_to(SOURCE)) for path in paths]


def outcome(*results):
    """Without the warning of a code page, and with one blank for several."""
    return [(done.returncode, done.stdout.split(), GUESS.sub("", done.stderr)) for done in results]


def assert_copies(path, text, read, saved=SAVED):
    """Write each copy of the text to the path. read() returns the finished commands that read it."""
    path.write_text(text)
    original = outcome(*read())
    for way, save in saved.items():
        path.write_bytes(save(text))
        assert outcome(*read()) == original, way
    for way, (damage, message) in DAMAGED.items():
        path.write_bytes(damage(text.encode()))
        assert all(done.returncode == 2 and re.search(path.name + message, done.stderr) for done in read()), way
    path.write_text(text)
    return original


def assert_program_and_scenario(folder, name, source, steps, saved=SAVED):
    program, scenario = folder / name, folder / "steps.test"
    scenario.write_text(steps)
    # Structured Text is shown with its line numbers, which some ways of saving change.
    view = "check" if program.suffix == ".st" else "show"
    shown, tested = assert_copies(
        program, source, lambda: [rungctl(view, program), rungctl("test", program, scenario)], saved
    )
    assert (shown[0], tested[0]) == (0, 0)
    assert assert_copies(scenario, steps, lambda: [rungctl("test", program, scenario)]) == [tested]


@pytest.mark.offline
@pytest.mark.parametrize("path", EXAMPLES, ids=names(EXAMPLES))
def test_programs_and_scenarios(folder, path):
    for plant in path.parent.glob("plant.st"):
        (folder / plant.name).write_text(plant.read_text())
    for plant in re.findall(r"^plant (\S+)", path.with_suffix(".test").read_text(), flags=re.M):
        (folder / plant).write_text((path.parent / plant).read_text())
    assert_program_and_scenario(folder, path.name, path.read_text(), path.with_suffix(".test").read_text())


@pytest.mark.offline
def test_a_project(folder):
    # GBK has no letter for the mark between functions.
    saved = {way: save for way, save in SAVED.items() if way != "gbk"}
    assert_program_and_scenario(folder, "machine.pc6", PROJECT, SCENARIO, saved)


@pytest.mark.offline
def test_a_project_that_is_cut_short_is_refused(folder):
    lines = PROJECT.splitlines(keepends=True)
    for count in range(1, lines.index("~END_DEFINES~\n") + 1):
        (folder / "cut.pc6").write_bytes("".join(lines[:count]).encode("utf-16"))
        done = rungctl("check", folder / "cut.pc6")
        # Older files end at these two places, so there only the use of a lost define shows it.
        is_an_end = lines[count - 1] in ("~END_CUSTFNLABEL~\n", "~END_QUICKTAGS~\n")
        assert done.returncode == 2 and ("'Starts'" if is_an_end else "cut short") in done.stderr, done.stderr


CONFIGS = sorted([*SOURCE.glob("etc/**/*.conf"), *SOURCE.glob("contrib/examples/**/*.conf")])


@pytest.mark.offline
@pytest.mark.parametrize("path", CONFIGS, ids=names(CONFIGS))
def test_configs(folder, path):
    reader = f"rungd-{path.stem}" if path.stem in ("web", "mqtt", "opcua") else "rungd"
    if not (BUILD / reader).exists():
        pytest.skip(f"needs {reader}")
    copy, text = folder / path.name, path.read_text()
    for name in re.findall(r'^program *= *"([^"]+)"', text, flags=re.M):
        beside = path.parent / name
        (folder / beside.name).write_text(
            beside.read_text() if beside.parent == path.parent and beside.exists() else ""
        )
        text = text.replace(f'"{name}"', f'"{beside.name}"')
    # The check prints nothing for a good file. This shows that it was read to the end, with the same lines.
    [(_, _, said)] = assert_copies(copy, text + "last = 1;\n", lambda: [run(reader, "--check", "-c", copy)])
    assert re.fullmatch(rf".*:{len(text.splitlines()) + 1}: unknown key 'last'.*\n", said), said


SCREENS = SOURCE / "contrib/examples/screens"
TOOL_FILES = sorted(path for path in SCREENS.iterdir() if path.suffix in (".scn", ".msg", ".reg"))


@pytest.fixture
def filler(rungd):
    plc = rungd((SOURCE / "contrib/examples/demo/filler.xc").read_text())
    plc.ctl("stop")
    return plc


@pytest.mark.parametrize("path", TOOL_FILES, ids=names(TOOL_FILES))
def test_screens_messages_and_recipes(folder, filler, path):
    for sample in TOOL_FILES:
        shutil.copyfile(sample, folder / sample.name)
    copy = folder / path.name

    def show():
        done = rungctl("-s", filler.socket, "screen", "--once", copy if path.suffix == ".scn" else folder / "0.scn")
        done.stdout = done.stdout.partition("\n")[2]  # the first line has the time
        return [done]

    def load():
        filler.set("target", 1)
        done = rungctl("-s", filler.socket, "recipe", "load", copy)
        done.stdout += str(filler.get("target"))
        return [done]

    [(status, words, _)] = assert_copies(copy, path.read_text(), load if path.suffix == ".reg" else show)
    assert status == 0 and ("[750]" if path.suffix == ".reg" else "Belt") in words


def test_a_backup_that_was_saved_again_is_called_damaged(folder, filler):
    filler.ctl("backup", folder / "first")
    text = (folder / "first").read_text()
    copies = {way: save(text) for way, save in SAVED.items()}
    copies.update({way: damage(text.encode()) for way, (damage, _) in DAMAGED.items()})
    for way, data in copies.items():
        (folder / "copy").write_bytes(data)
        done = rungctl("-s", filler.socket, "restore", "--check", folder / "copy")
        if data == text.encode():
            assert done.returncode == 0, done.stderr
        elif "no-break" in way:
            assert done.returncode == 2 and "not a file that rungctl backup wrote" in done.stderr
        else:
            assert done.returncode == 2 and "the backup is damaged" in done.stderr, way
