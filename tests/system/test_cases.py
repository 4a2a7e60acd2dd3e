"""The language tests under tests/cases/FAMILY/, and the examples' scenarios.

A .cases file holds many cases. Each starts with "== what it shows" and its program, then has
sections: "-- scenario" with steps, "-- error LINE text" or "-- warning LINE text". To save
room, " | " between spaces in a list-language program and "; " in a scenario stand for line breaks.
"""

import re

import pytest
from harness import SOURCE, rungctl

pytestmark = pytest.mark.offline
LIST_LANGUAGES = ("xc", "ge", "idec")
EXTENSIONS = (*LIST_LANGUAGES, "984", "tri", "pc6", "st")


def assert_passes(program, scenario):
    for engine in ("native", "interpreter"):
        done = rungctl("--engine", engine, "test", program, scenario)
        assert done.returncode == 0, f"{engine}: {done.stderr}"


def cases():
    for file in sorted((SOURCE / "tests/cases").glob("*/*.cases")):
        extension = "st" if file.parent.name == "iec" else file.parent.name
        for case in re.split(r"^== ", file.read_text(), flags=re.M)[1:]:
            name, _, text = case.partition("\n")
            yield pytest.param(extension, text, id=f"{file.parent.name}/{file.stem}: {name}")


@pytest.mark.parametrize("extension, text", cases())
def test_case(folder, extension, text):
    source, *sections = re.split(r"^-- (?=scenario|error|warning)", text, flags=re.M)
    assert sections, "a case must check something"
    program = folder / f"case.{extension}"
    program.write_text(source.replace(" | ", "\n") if extension in LIST_LANGUAGES else source)
    findings = [s.strip().split(" ", 2) for s in sections if not s.startswith("scenario")]
    if findings:
        done = rungctl("check", program)
        assert done.returncode == (2 if any(kind == "error" for kind, *_ in findings) else 0), done.stderr
        lines = [line for line in done.stderr.splitlines() if not line.startswith(" ")]
        assert len(lines) == len(findings), done.stderr
        for line, (kind, number, part) in zip(lines, findings):
            assert line.startswith(f"{program}:{number}:") and part in line, done.stderr
            assert (" warning: " in line) == (kind == "warning"), done.stderr
    for steps in (s.partition("\n")[2] for s in sections if s.startswith("scenario")):
        assert "expect" in steps, "a scenario must expect something"
        (folder / "case.test").write_text(steps.replace("; ", "\n"))
        assert_passes(program, folder / "case.test")


EXAMPLES = sorted(
    p for p in (SOURCE / "contrib/examples").rglob("*") if p.suffix[1:] in EXTENSIONS and p.stem != "plant"
)


@pytest.mark.parametrize("program", EXAMPLES, ids=[f"{p.parent.name}/{p.name}" for p in EXAMPLES])
def test_example(program):
    done = rungctl("check", program)
    assert (done.returncode, done.stderr) == (0, "")
    assert_passes(program, program.with_suffix(".test"))
