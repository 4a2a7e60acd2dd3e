"""Makes each target's first inputs and its dictionary from the examples, the tests and the sources."""

import ast
import json
import pathlib
import re
import runpy
import struct
import urllib.parse

SOURCE = pathlib.Path(__file__).resolve().parents[2]
FAMILIES = ("xc", "ge", "984", "idec", "tri")  # in the order of samples.c
FRAMED, FRAMED_IN_PIECES, RAW = 0, 1, 2  # as in frames.h
PROGRAM_TRANSFER, STOPPED, LISTED = 2, 8, 16  # as in protocol.c


def files(*patterns):
    return [path for pattern in patterns for path in sorted(SOURCE.glob(pattern))]


def c_strings(*patterns):
    """The string literals of C files, each once."""
    text = "".join(path.read_text() for path in files(*patterns))
    found = re.findall(r"""#include.*|'(?:\\.|[^'\\\n])'|"((?:\\.|[^"\\\n])*)\"""", text)
    return list(dict.fromkeys(filter(None, found)))


def unescape(literal):
    return literal.encode().decode("unicode_escape", "ignore").encode("latin-1", "ignore")


def python_strings(*patterns):
    nodes = (node for path in files(*patterns) for node in ast.walk(ast.parse(path.read_text())))
    return [node.value for node in nodes if isinstance(node, ast.Constant) and isinstance(node.value, str)]


def cases(family):
    """Each language case as its program and its other sections."""
    for path in files(f"tests/cases/{family}/*.cases"):
        for case in re.split(r"^== .*\n", path.read_text(), flags=re.M)[1:]:
            yield re.split(r"^-- (?=scenario|error|warning)", case, flags=re.M)


def programs(family):
    for source, *_ in cases(family):
        yield (source if family in ("984", "tri") else source.replace(" | ", "\n")).encode()
    for path in files(f"contrib/examples/**/*.{family}", f"tests/system/drawings/*.{family}"):
        yield path.read_bytes()


def structured_text():
    yield from (source.encode() for source, *_ in cases("iec"))
    yield from (path.read_bytes() for path in files("contrib/examples/**/*.st", "src/family/iec/library/*.st"))


def diagrams():
    return runpy.run_path(str(SOURCE / "tests/system/diagrams.py"))


def plcopen():
    yield from (text.encode() for text in diagrams()["XML_SAMPLES"])


def openplc():
    for files in diagrams()["V4_SAMPLES"]:
        yield "".join(f'{{line 1 "{name}"}}\n{text}\n' for name, text in files.items()).encode()


def devices():
    yield from (diagrams()["MBCONFIG"].encode(), diagrams()["v4_device"]().encode())


def projects():
    for text in python_strings("tests/system/test_tri.py"):
        if "~END_CIRCUIT~" in text and "TRiLOGI" in text:
            yield from (text.encode(), text.encode("utf-16"))
            for source, *_ in cases("tri"):
                for body in re.findall(r"^FUNCTION.*\n((?:.*\n)*?)ENDFUNCTION", source, flags=re.M)[:1]:
                    yield text.replace("Fn#1,0\n", "Fn#1,0\n" + body).encode()


def scenarios():
    for number, family in enumerate(FAMILIES):
        for _, *sections in cases(family):
            for steps in (section for section in sections if section.startswith("scenario")):
                yield bytes([number]) + steps[len("scenario") :].replace("; ", "\n").encode()
    for text in python_strings("tests/system/test_files.py"):
        yield b"\0\n" + text.encode()
    yield b"\0never Y0 1 and D0 > D1\nalways mode run or D2.f32 != 1.5 +- 1\nuntil D0 >= 4 within 50ms\nplant a.st\n"


def exchanges(line, bodies):
    """Each request alone, and with the next one, to the families in turn."""
    for number, body in enumerate(bodies):
        records = [bytes([FRAMED, len(each[:255])]) + each[:255] for each in bodies[number : number + 2]]
        yield bytes([line, number % 5, 0]) + records[0]
        if number % 3 == 0:
            yield bytes([line, number % 5, PROGRAM_TRANSFER | STOPPED]) + b"".join(records)
        if number % 2 == 0:
            yield bytes([line, number % 5, PROGRAM_TRANSFER | LISTED]) + records[0]


def hex_bodies(pattern):
    found = (re.fullmatch(r"((?:[0-9A-F]{2} ?){2,})\*?", text) for text in c_strings(pattern))
    return [bytes.fromhex(match[1]) for match in found if match]


def text_bodies(start, *patterns):
    return [unescape(text) for text in c_strings(*patterns) if re.match(start, text)]


def modbus():
    bodies = hex_bodies("tests/unit/test_modbus.c")
    for line in range(3):
        yield from exchanges(line, bodies[line::3])


def modbus_replies():
    """Each reply comes behind a broken frame and the adapter's echo, for two requests."""
    talks = [(3, "01 03 0000 0001", "01 03 02 0007"), (6, "01 06 0000 0000", "01 86 06"), (17, "01 11", "01 11 01 52")]
    for framing in range(3):
        for echo, (function, request, reply) in enumerate(talks):
            records = [(FRAMED_IN_PIECES, bytes.fromhex(text)) for text in ("00", request, reply)]
            heard = b"".join(bytes([action, len(body)]) + body for action, body in records)
            yield bytes([framing, echo]) + (bytes([function, 1, 0, 2]) + heard + bytes([RAW, 0])) * 2


def links():
    yield from exchanges(0, hex_bodies("tests/unit/test_ge_protocol.c"))
    yield from exchanges(1, text_bodies(r"[01][RWC]", "tests/unit/test_idec_link.c"))


def hostlink():
    native = text_bodies(r"[RWIC]\w[\w$]*$", "tests/unit/test_tri_link.c")
    omron = text_bodies(r"[RWKQMST][A-Z]", "tests/unit/test_omron.c") + [b"WD00010001,", b",0002"]
    for line, bodies in enumerate([native, omron, native[::4] + omron[::4]]):
        yield from exchanges(line, bodies)
    for line in (3, 4):
        yield from exchanges(line, hex_bodies("tests/unit/test_modbus.c")[::20])
    yield from exchanges(5, native[::8])


def replies():
    """The unit tests hold replies as well as requests. Each goes to one operation, in turn."""
    native = text_bodies(r"[RWICE]\w[\w$]*$", "tests/unit/test_tri_link.c")
    lines = [
        hex_bodies("tests/unit/test_modbus.c"),
        hex_bodies("tests/unit/test_ge_protocol.c"),
        text_bodies(r"[012][0-9A-F]*$", "tests/unit/test_idec_link.c"),
        native,
        [],
        text_bodies(r"[A-Z]{2}\d\d", "tests/unit/test_omron.c"),
    ]
    for line, bodies in enumerate(lines):
        for number, body in enumerate(bodies[:70]):
            yield bytes([line, number, number // 7, 0]) + (bytes([FRAMED, len(body[:255])]) + body[:255]) * 2
    for operation, body in enumerate(native[:14]):
        yield bytes([4, operation, 0, 0, RAW, 1, 5, RAW, len(body) + 2]) + body + b"*\r"


def headers():
    for host in ("localhost", "192.0.2.7:8080", "[::1]:80", "Press.example", "other.com"):
        yield f"{host}\nhttp://{host}\nsame-origin\n".encode()


def route_requests(family):
    """For each route in rungd-web's tables, with a value for each member that its file names."""
    source = next(structured_text() if family == "iec" else programs(family)).decode()
    numbers = dict(first=0, count=1, line=1, lines=9, number=1, file=0, to=95000, seconds=60, rung=0, value=50)
    texts = dict(address="level", text="level", name="a", source=source, family=family, trigger="lamp", kind="alarm")
    texts |= dict(watch="lamp,level", series="level", phase="down", lease="a", action="insert_rung", id="lamp")
    texts |= {key: f"${key}" for key in ("version", "sheet", "running", "trial")}
    lists = dict(addresses=["level"], rungs=[0], alarms=[{"id": "level > 5"}, {"id": "lamp", "serial": 2}])
    values = numbers | texts | lists | dict(writes=[{"address": "level", "values": [7]}])
    for path in files("src/gateway/web/**/*.c"):
        text = path.read_text()
        named = dict.fromkeys(re.findall(r'"([a-z_]+)"', text))
        for route, row in re.findall(r'\{ "(/[\w/.]+)", (?:\.handle = )?serve([^{}]*)', text):
            if "BODY" in row:
                members = {key: values[key] for key in [*named, "action", "rung"] if key in values}
                yield f"{route} {json.dumps(members)}"
                yield f"{route} {json.dumps({key: values.get(key, 1) for key in named if key != 'source'})}"
            else:
                asked = (key for key in named if key in values and key not in lists and key != "source")
                yield route + "?" + urllib.parse.urlencode({key: values[key] for key in asked}, safe="$,")


def routes():
    """Each request from an engineer and from someone lower, after those that tell what the $ words stand for."""
    for number, family in enumerate([*FAMILIES, "iec"]):
        asked = [line for line in route_requests(family) if len(line) < 2500]
        draft = next(line for line in asked if line.startswith("/api/sheet/try"))
        before = {"/api/panel": "n /api/panel\n", "/api/sheet": f"e {draft.replace('try', 'open', 1)}\ne {draft}\n"}
        use = dict(version="$version", value=20, phase="down", lease="a")
        asked += ["/", *(f"/api/panel/write {json.dumps(use | {'line': line})}" for line in range(1, 7))]
        for index, line in enumerate(asked):
            if (index + number) % 3 == 0 or family == "iec":
                settings = (0, 8, 16, 32)[index % 4] if number < 3 else 0  # as in routes.c
                users = "o" if "/write" in line else "nvox"[index // 3 % 4]
                yield bytes([number | settings]) + f"{before.get(line[:10], '')}{users} {line}\ne {line}\n".encode()


def areas(family):
    """Names and first numbers that the family's areas may have."""
    folder = "modicon" if family == "984" else family
    text = (SOURCE / f"src/family/{folder}/map.c").read_text()
    for name, rest in re.findall(r'"(\w+)", ROLE_([^{]*)', text):
        for first in sorted({0, 1, *map(int, re.findall(r"\b8000\b", rest))}):
            yield name, first, 1 if "VIEW_BIT" in rest else 2


def states():
    head = b"rungd\r\n\x1a" + struct.pack("<IQ", 1, 1)
    for number, family in enumerate(FAMILIES):
        start = bytes([number]) + head
        for name, first, size in areas(family):
            run = struct.pack(f"<H{len(name)}sHBHH", len(name), name.encode(), first, size, 0, 8) + b"\1" * 8 * size
            yield start + struct.pack("<BBIHHq", 1, 0, 0, 0, 0, 0) + run
        yield start + struct.pack("<QH", 0, 1) + b"p" + next(programs(family))
    for path in files("tests/samples/state-*/*.[ab]"):
        yield b"\0" + path.read_bytes()[:-4]


def requests():
    for number, family in enumerate(FAMILIES):
        source = next(programs(family)).decode()
        runs = [{"area": name, "first": first, "index": 0, "values": [1, 0]} for name, first, _ in areas(family)]
        asked = [
            {"command": "get", "addresses": ["lamp", "level.f32", "level.3", "A$", "D0..D99"], "details": True},
            {"command": "get", "addresses": ["level"], "version": 1, "id": [1.5, None]},
            {"command": "set", "writes": [{"address": "level", "values": [1, "0x10", True, 2.0]}]},
            {"command": "set", "writes": [{"address": "A$", "values": ["t\xe9xt"]}]},
            {"command": "force", "address": "level.i32", "value": -7},
            {"command": "unforce", "address": "all"},
            {"command": "set", "writes": [{"address": "level", "values": ["40000"]}], "verify": True},
            {"command": "press", "phase": "down", "address": "level.3", "lease": "a", "lease_ms": 1, "value": 0},
            {"command": "press", "phase": "up", "lease": "a"},
            {"command": "stop", "expires": 5, "run_id": "0"},
            {"command": "symbols", "under": "", "first": 1},
            {"command": "subscribe", "addresses": ["lamp", "level.f32", "level.3"], "lenient": True},
            {"command": "capture", "addresses": ["level"], "trigger": "lamp rises and level>=3 or fault", "after": 1},
            {"command": "fire"},
            {"command": "changes", "summary": True, "wait_ms": 1},
            {"command": "fetch", "from": 0},
            {"command": "step", "scans": 2},
            {"command": "stamps", "offsets": [24, 64]},
            {"command": "load", "name": "next", "source": source, "check": False},
            {"command": "trace", "port": "line", "from": 0},
            {"command": "history", "number": 1},
            {"command": "rollback", "number": 1, "check": True, "replaces": "0"},
            {"command": "restore", "source": "", "retained": [], "variables": "00ff"},
            {"command": "clear"},
            *({"command": "restore", "source": "", "retained": [run]} for run in runs[:4]),
            *({"command": name} for name in "status run reload upload wires backup io history rollback".split()),
        ]
        for request in asked:
            before = {"command": "stop" if request["command"] in ("restore", "clear") else "wires"}
            yield bytes([number]) + f"{json.dumps(before)}\n{json.dumps(request)}\n".encode()


def configs():
    yield from (path.read_bytes() for path in files("etc/rungd.conf", "contrib/examples/**/*.conf"))
    texts = python_strings("tests/system/*.py")
    texts += [path.read_text() for path in files("man/*", "tests/rig/guest/tests/*")]
    for entry in dict.fromkeys(re.findall(r"\{ *\w+ = [^{}$]*\}", "\n".join(texts))):
        group = "io = ({})" if "driver" in entry else "ports = ({})" if "protocol" in entry else None
        group = group or ("scan = {}" if "period" in entry else "retain = {}" if "ranges" in entry else "panel = {}")
        yield f'program = "main.xc";\n{group.format(entry)};\n'.replace("; ", ";\n").encode()


def exposures():
    """A list and a map for each program, then writes of each size, and reads."""
    asked = ["0F 0000 0001 01 01", "03 0000 0006", "16 0000 FF00 0001", "17 0000 0001 0000 0001 02 0032"]
    asked += [f"10 0000 {count:04X} {2 * count:02X}" + "0001" * count for count in range(1, 10)]
    records = b"".join(bytes([FRAMED, len(body)]) + body for body in (bytes.fromhex("01" + text) for text in asked))
    typed = "level wide small delay day note name rows timer total k rows[1..2] wide.63 %MW0..%MW3".split()
    names = [(number, name) for number in range(5) for name in ("level", "level.i32")] + [(4, "A$"), (0, "K2M0")]
    for number, name in names + [(5, name) for name in typed]:
        limited = f'writable = [ "lamp", {{ address = "{name}"; min = 0; max = "60s"; }} ]; commands = [ "run" ];'
        for more in ("", 'type = "f32"; word_order = "low-first";', 'type = "u64";', "length = 3;"):
            tables = f'holding = ( {{ start = 0; address = "{name}"; {more} }} );'
            mapped = f'map = {{ gaps = "zero"; coils = ( {{ start = 0; address = "lamp"; }} ); {tables} }};'
            yield from (bytes([number]) + keys.encode() + b"\0" + records for keys in (mapped, mapped + limited))
        yield bytes([number]) + limited.encode() + b"\0" + records


def gateway_configs():
    """Each sample as it is and with its examples switched on, and the settings of the tests."""
    for number, name in enumerate(("web", "mqtt", "opcua")):
        sample = (SOURCE / f"etc/{name}.conf").read_text()
        texts = [sample, re.sub(r"^# ?(?=\w+ = |\s+[{\"]|\);)", "", sample, flags=re.M)]
        texts += [text for text in python_strings(f"tests/system/test_{name}.py") if re.search(r"\w = .*;", text)]
        yield from (bytes([number]) + text.replace("; ", ";\n").encode() for text in texts)


def histories():
    yield bytes.fromhex("02" "00d00f0a" "e814d00f0000c03f0000003f00002040" "14020000000000000040")
    for path in (SOURCE / "tests/samples/web-state-1").glob("alarms.*"):
        saved = path.read_bytes().rstrip(b"\0")
        yield b"\1" + saved
        yield b"\1" + saved.partition(b'"alarms":')[2].removesuffix(b"}\n")


def users():
    yield b"# comment\nana:operator:$y$j9T$salt$hash\r\n\n zo\xc3\xab : Engineer : $6$a$b\n"
    yield "a:viewer:$5$a$b\n".encode("utf-16")


def payloads():
    texts = ["7", "100", "101", "-1", "0x10", "H1F", '"12"', "1e2", "2.5", "true", "ON\r\n", "null", "[5]", "t\xe9xt"]
    for family in range(len(FAMILIES)):
        yield from (bytes([family, tag]) + text.encode() for tag in range(5) for text in texts[family % 2 :: 2])


def variables():
    lines = ["belt[1].grade Prime", "trim[0,1..2] 16#F", "t T#1h2.5s", "moment DT#2024-01-01-01:02:03.5", "s 'a$N'"]
    lines += ['u "a$0041"', 'c "x"', "r 1.5e3", "w.3 1", "%MW2.1 1", "p^ 1", "trim[-1,belt[1].lane] 3", "main 0"]
    yield from (b"\0" + line.encode() for line in lines)
    yield from (struct.pack("<BHB", 1, offset, 3) for offset in range(12, 400, 16))


def drafts():
    """A byte that picks the family in the order of families.c, then a program, then edits."""
    texts = ("LD a", "OR X1", "/I1", "OUT T0 K2", "ADD 1 2 40001", "CNT C0 2")
    puts = [{"action": "put", "text": text} for text in texts]
    places = [{"row": 0, "column": 1, "to_row": 1, "to_column": 0, "addresses": {"a": "M0"}}, {"rung": 1, "to": 0}]
    within = "erase move line insert_row delete_row insert_column delete_column change title".split()
    others = "insert_rung move_rung comment text delete_rung tag start_value drop_tag finish convert".split()
    words = {"text": "LD X0", "name": "b", "old_name": "start", "address": "D0", "value": "1"}
    edits = [[{**put, **place} for put in puts] for place in places]
    edits += [[{"action": name, **words, **place} for name in names] for names in (within, others) for place in places]
    unfinished = b"UNFINISHED a\n? 1,1 LD X0\n? 1,1 |\n? 1,2 --\n? 1,4 CNT C0 1\n? 2,4 >\n"
    for number, family in enumerate(FAMILIES):
        for i, text in enumerate([unfinished, *list(programs(family))[-24:], *(projects() if family == "tri" else [])]):
            yield bytes([number]) + text + "".join(f"\n{json.dumps(edit)}" for edit in edits[i % len(edits)]).encode()


def panels():
    """A byte that picks the family, then the file. Most are about the names that samples.c has."""
    texts = [
        'page "A"\ngroup wide\nsetpoint level scale 4000..20000 to 0..5 range 1..4 step 0.5 enable lamp confirm\n',
        'selector level 0 "A" 1 "B" alarm\nbutton lamp normally-closed\nbutton level set 5\ntrend level lamp\n',
        'recipe "A" level = 5 lamp = on\nrecipe "B" b.reg\nscreen a.scn\nsetpoint level.f32 range -1..1e9\n',
        'picture a.svg\nbind a turn level range 0..1 angle 9..0\nalarm level >= 1 "A" ack lamp delay 1s\n',
        *(path.read_text() for path in files("contrib/examples/**/*.panel")),
    ]
    return [bytes([family]) + text.encode() for text in texts for family in range(len(FAMILIES))]


def pictures():
    yield from (path.read_bytes() for path in files("contrib/examples/**/*.svg"))
    yield from (text.encode() for text in python_strings("tests/system/test_panel*.py") if "<svg" in text)


def tool_files():
    """Screens, messages, recipes and backups, in the order of tools.c."""
    kinds = [
        ["&R5D1 &I1B1 &Q1H1\t&{level.f32} &{lamp}\n&L,R,5,-1,2.5 &L,{level},0,9\n&#,7,3,10\n&M,R,2\n", "&{A$,H}"],
        ["1 One ; two\n-5,Low\n"],
        ["level = 5 ; grams\nlamp = ON\n", "level.f32 = 1.5\n", 'A$ = "a\\x01"\n', "R,5,T,1\n1 2\n0x3\n"],
        [
            '{"family":"xc","name":"a","made":"now","retained":[{"area":"D","values":[1]}]}\nLD X0\n',
            '{"family":"xc","name":"a","made":"","retained":[],"variables":2,"station":{"config":"","program":"a",'
            '"program_hash":"0","state_dir":"","omitted":["b"],"files":[{"name":"a","mode":0,"bytes":1}]}}\n00xEND\n',
            "rungd-backup 1 0 0\n",
        ],
    ]
    for texts, extension in zip(kinds, ("scn", "msg", "reg")):
        texts += [path.read_text() for path in files(f"contrib/examples/**/*.{extension}")]
    for kind, texts in enumerate(kinds):
        yield from (bytes([kind, family]) + text.encode() for text in texts for family in range(len(FAMILIES)))


def words(*patterns):
    """Short literals of the parsers, which holds their tables of mnemonics and keys."""
    return [unescape(text) for text in c_strings(*patterns) if len(text) < 24 and not re.search("[ %]", text)]
