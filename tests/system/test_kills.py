"""rungd is killed at random moments of saves, changes and restores. Nothing may be torn, or lost once acknowledged.

`make check` kills it 100 times, and `make kills` KILLS times.
"""

import collections
import contextlib
import json
import os
import random
import socket
import time
import typing

import pytest
from harness import wait_until

KILLS = int(os.environ.get("KILLS", 100))
EDITIONS = 3
LATEST_KILL_S = 0.02


def ladder(edition):
    """Each scan leaves its count all over the retentive registers. The first one keeps what it found from D0 on."""
    return f"LD M8002\nBMOV D4000 D0 K4000\nLD M8000\nDINC D4000\nFMOV D4000 D4004 K3996\nMOV K{edition} D4003\n"


def structured(edition):
    """The same with named variables, which lie elsewhere in each edition."""
    return f"""PROGRAM p
VAR RETAIN spare{edition} : ARRAY[0..{7 * edition}] OF INT; count : DINT; era, signed : INT;
copies : ARRAY[1..2000] OF UINT; END_VAR
VAR found : ARRAY[1..2000] OF UINT; found_count : DINT; is_later : BOOL; i : INT; END_VAR
IF NOT is_later THEN found := copies; found_count := count; is_later := TRUE; END_IF;
count := count + 1;
FOR i := 1 TO 2000 DO copies[i] := DINT_TO_UINT(count); END_FOR;
signed := {edition};
END_PROGRAM
"""


class Language(typing.NamedTuple):
    source: typing.Callable
    era: str  # tells the data of one backup from another's
    kept: tuple
    found: tuple


LANGUAGES = {
    "xc": Language(ladder, "D4002", ("D4000.i32", "D4004.u16..D7999.u16"), ("D0.i32", "D4.u16..D3999.u16")),
    "st": Language(structured, "era", ("count", "copies"), ("found_count", "found")),
}


class State(typing.NamedTuple):
    source: str
    mode: str
    era: int
    least_count: int


def make_backup(plc, language, name, edition):
    assert plc.ask("load", name=name, source=language.source(edition))["ok"]
    plc.set(language.era, edition)
    plc.wait_scans()
    [count] = plc.get(language.kept[0])
    plc.wait_scans(1)
    backup = plc.ask("backup")
    members = {key: backup[key] for key in ("family", "name", "source", "retained", "variables") if key in backup}
    return {"command": "restore", **members}, State(backup["source"], "stop", edition, count)


def saved_count(plc, language):
    """Writes are one after the other, so the second from now began after this reading."""
    [count] = plc.get(language.kept[0])
    goal = plc.status()["retain"]["writes"] + 3
    wait_until(lambda: plc.status()["retain"]["writes"] >= goal, "a save")
    return count


def kill_during(plc, request, delay_s):
    """Tells whether the request was acknowledged."""
    with socket.socket(socket.AF_UNIX) as client, client.makefile("rb") as replies:
        client.connect(str(plc.socket))
        client.sendall(json.dumps(request).encode() + b"\n")
        time.sleep(delay_s)
        plc.kill()
        with contextlib.suppress(ConnectionResetError):
            if (line := replies.readline()).endswith(b"\n"):
                assert json.loads(line)["ok"], line
                return True
    return False


def restart(plc, language):
    mode = plc.start().status()["mode"]
    if mode == "run":
        plc.wait_scans(1)
    count, *copies = plc.get(*(language.found if mode == "run" else language.kept))
    assert set(copies) == {count & 0xFFFF}, "the data is from more than one scan"
    assert "damaged" not in plc.log()
    (plc.folder / "log").write_text("")
    return State(plc.ask("upload")["source"], mode, plc.get(language.era)[0], count)


@pytest.mark.slow
@pytest.mark.parametrize("extension", LANGUAGES)
def test_kills_tear_and_lose_nothing(rungd, extension):
    language, chance, tally = LANGUAGES[extension], random.Random(1), collections.Counter()
    plc = rungd(language.source(0), 'retain = { interval = "1ms"; };', extension, 'period = "1ms"; watchdog = "10s";')
    backups = [make_backup(plc, language, f"main.{extension}", edition) for edition in range(EDITIONS)]
    before = backups[-1][1]._replace(mode="run")
    for _ in range(KILLS // len(LANGUAGES)):
        if before.mode == "run":
            before = before._replace(least_count=saved_count(plc, language))
        source = chance.choice([text for text in map(language.source, range(EDITIONS)) if text != before.source])
        other_mode = "stop" if before.mode == "run" else "run"
        request, after = chance.choice(
            [
                ({"command": other_mode}, before._replace(mode=other_mode)),
                ({"command": "load", "name": f"main.{extension}", "source": source}, before._replace(source=source)),
                ({"command": "status"}, before)
                if before.mode == "run"
                else chance.choice([backup for backup in backups if backup[1].era != before.era]),
            ]
        )
        is_acknowledged = kill_during(plc, request, LATEST_KILL_S * chance.random() ** 2)
        found = restart(plc, language)
        allowed = [after] if is_acknowledged else [before, after]
        assert any(found[:3] == state[:3] and found.least_count >= state.least_count for state in allowed)
        outcome = "acknowledged" if is_acknowledged else "undone" if found[:3] != after[:3] else "unanswered"
        tally[f"{request['command']} {outcome}"] += 1
        before = found
    print(extension, dict(sorted(tally.items())))
