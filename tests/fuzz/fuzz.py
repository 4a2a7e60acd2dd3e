"""Runs the fuzz targets, in a build folder: briefly and always alike, or for so many seconds each."""

import argparse
import dataclasses
import functools
import pathlib
import re
import shutil
import subprocess
import sys
import typing

import seeds

PROGRAM = "tests/fuzz/run"


@dataclasses.dataclass
class Target:
    seeds: typing.Callable[[], typing.Iterable[bytes]]
    parsers: str  # the sources that the dictionary is made from
    is_text: bool = True
    short_runs: int = 1500


def language(family, folder):
    return Target(functools.partial(seeds.programs, family), f"src/family/{folder}/*.c")


TARGETS = {
    "xc": language("xc", "xc"),
    "ge": language("ge", "ge"),
    "984": language("984", "modicon"),
    "idec": language("idec", "idec"),
    "tri": language("tri", "tri"),
    "pc6": Target(seeds.projects, "src/family/tri/*.c"),
    "st": Target(seeds.structured_text, "src/family/iec/*.c"),
    "plcopen": Target(seeds.plcopen, "src/family/iec/plcopen/*.c"),
    "openplc": Target(seeds.openplc, "src/family/iec/plcopen/v4*.c"),
    "import": Target(seeds.devices, "src/ctl/import/devices.c"),
    "scenario": Target(seeds.scenarios, "src/ctl/scenario/*.c"),
    "modbus": Target(seeds.modbus, "src/proto/modbus/*.c", is_text=False),
    "master": Target(seeds.modbus_replies, "src/proto/modbus/*.c", is_text=False),
    "links": Target(seeds.links, "src/proto/idec/*.c", is_text=False),
    "hostlink": Target(seeds.hostlink, "src/proto/tri/*.c", is_text=False),
    "control": Target(seeds.requests, "src/daemon/control/*.c"),
    "state": Target(seeds.states, "src/family/*/map.c", is_text=False),
    "config": Target(seeds.configs, "src/[di][ao]*/**/*.c"),
    "draw": Target(seeds.drafts, "src/draw/*.c", short_runs=500),
    "panel": Target(seeds.panels, "src/gateway/web/panel/[op][pa]*.c"),
    "picture": Target(seeds.pictures, "src/gateway/web/panel/[ps][it]*.c"),
    "exposure": Target(seeds.exposures, "src/config/exposures.c", is_text=False),
    "tools": Target(seeds.tool_files, "src/view/[mrs][ec]*.c"),
    "host": Target(seeds.replies, "src/ctl/host/*.c", is_text=False),
    "web": Target(seeds.headers, "src/gateway/web/guard.c"),
    "routes": Target(seeds.routes, "src/gateway/web/**/*.c", short_runs=400),
    "users": Target(seeds.users, "src/gateway/users/users.c"),
    "history": Target(seeds.histories, "src/gateway/web/alarm/describe.c", is_text=False),
    "gateways": Target(seeds.gateway_configs, "src/gateway/*/options.c"),
    "mqtt": Target(seeds.payloads, "src/daemon/control/*.c"),
    "variables": Target(seeds.variables, "src/data/*.c", is_text=False),
}


def prepare(target, folder):
    """Write seeds and dictionary, and return the options that name them."""
    inputs = list(dict.fromkeys(target.seeds()))
    assert inputs, "there are no seeds"
    shutil.rmtree(folder / "seeds", ignore_errors=True)
    (folder / "seeds").mkdir(parents=True)
    paths = [folder / "seeds" / str(number) for number in range(len(inputs))]
    for path, data in zip(paths, inputs):
        path.write_bytes(data)
    # A list has an order, which a folder has not.
    (folder / "seed-list").write_text(",".join(map(str, paths)))
    words = seeds.words(target.parsers, "src/data/address.c", "src/family/declaration.c")
    (folder / "dictionary").write_text("".join('"' + "".join(f"\\x{b:02x}" for b in w) + '"\n' for w in words if w))
    lines = [line for data in inputs for line in data.splitlines()] + words
    (folder / "lines").write_bytes(b"\n".join(dict.fromkeys(lines)) if target.is_text else b"")
    return [f"-seed_inputs=@{folder}/seed-list", f"-dict={folder}/dictionary", f"--lines={folder}/lines"]


def fuzz(name, seconds):
    target, folder = TARGETS[name], pathlib.Path("tests/fuzz/work", name)
    line = [PROGRAM, f"--target={name}", *prepare(target, folder), f"-artifact_prefix={folder}/"]
    line += ["-max_len=6000", "-timeout=25", "-close_fd_mask=2", "-print_final_stats=1"]
    if seconds:
        (folder / "corpus").mkdir(exist_ok=True)
        line += [f"-max_total_time={seconds}", "-entropic_scale_per_exec_time=1", f"{folder}/corpus"]
    else:
        # Addresses get into the features and the compared values. Some containers forbid fixing them.
        if subprocess.run(["setarch", "-R", "true"], stderr=subprocess.DEVNULL).returncode == 0:
            line = ["setarch", "-R", *line]
        line += ["-seed=1", f"-runs={target.short_runs}", "-use_cmp=0"]
    with (folder / "log").open("w") as log:
        status = subprocess.run(line, stdout=log, stderr=log).returncode
    lines = (folder / "log").read_text(errors="replace").splitlines()
    if status:
        print(*lines[-70:], f"{name}: failed; repeat it with {PROGRAM} --target={name} INPUT", sep="\n", flush=True)
    else:
        runs, edges = re.findall(r"#(\d+)\s+DONE\s+cov: (\d+)", "\n".join(lines))[0]
        print(f"{name}: {runs} runs, {edges} edges", flush=True)
    return status == 0


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=int, help="the corpus of these runs is kept for the next")
    parser.add_argument("targets", nargs="*", help="of: " + " ".join(TARGETS))
    options = parser.parse_args()
    built = subprocess.run([PROGRAM], capture_output=True, text=True, check=True).stdout.split()
    assert built == list(TARGETS), "main.c has other targets"
    if unknown := set(options.targets) - set(TARGETS):
        parser.error(f"no such target: {' '.join(unknown)}")
    return 0 if all([fuzz(name, options.seconds) for name in options.targets or TARGETS]) else 1


if __name__ == "__main__":
    sys.exit(main())
