"""Draws projects as the editors save them: PLCopen XML, and the folders of OpenPLC v4."""

import json
from xml.sax.saxutils import escape

BEREMIZ = 'xmlns="http://www.plcopen.org/xml/tc6_0201" xmlns:xsd="http://www.w3.org/2001/XMLSchema"'
CODESYS = 'xmlns="http://www.plcopen.org/xml/tc6_0200"'
TASK = '<task name="t" priority="0" interval="T#10ms"><pouInstance name="i" typeName="main"/></task>'


def tag(tag_name, *children, **attributes):
    pairs = "".join(f' {key}="{escape(str(value))}"' for key, value in attributes.items())
    return f"<{tag_name}{pairs}>{''.join(children)}</{tag_name}>"


def extra(name, *children):
    return tag("addData", tag("data", *children, name=f"http://www.3s-software.com/plcopenxml/{name}"))


def text(code, language="ST"):
    return tag(language, f'<p xmlns="http://www.w3.org/1999/xhtml"><![CDATA[{code}]]></p>')


def variables(words, section="localVars", **attributes):
    """From words like name, name:TYPE, name:TYPE=value and name@%IX0.0."""
    items = []
    for word in words.split():
        word, _, value = word.partition("=")
        word, _, kind = word.partition(":")
        name, _, address = word.partition("@")
        initial = tag("initialValue", tag("simpleValue", value=value)) if value else ""
        kind = tag("type", tag("derived", name=kind) if kind else "<BOOL/>")
        items.append("\n" + tag("variable", kind, initial, name=name, **({"address": address} if address else {})))
    return tag(section, *items, **attributes)


def pou(interface, body, *more, name="main", kind="program"):
    interface = interface if interface.startswith("<") else variables(interface)
    return "\n" + tag("pou", tag("interface", interface), *more, tag("body", str(body)), name=name, pouType=kind)


def project(*pous, types="", resource=TASK, root=BEREMIZ, saved="2020-01-01T00:00:00", more=""):
    head = tag("contentHeader", name="test", modificationDateTime=saved)
    tasks = tag("instances", tag("configurations", tag("configuration", tag("resource", resource, name="r"), name="c")))
    body = tag("types", tag("dataTypes", types), tag("pous", *pous))
    return f'<?xml version="1.0" encoding="utf-8"?>\n<project {root}>{head}{body}{tasks}{more}</project>\n'


class Sheet:
    """Each method adds an element at a column and row, and returns its id. A source is an id or (id, pin)."""

    def __init__(self, language="LD", is_placed=True):
        self.language, self.items, self.scale = language, [], int(is_placed)
        self.rail = self.add("leftPowerRail", (0, 0), size=(3, 400)) if language == "LD" else None

    def __str__(self):
        return tag(self.language, *self.items)

    def wires(self, sources, y=10):
        pairs = (source if isinstance(source, tuple) else (source, "") for source in sources)
        links = (tag("connection", refLocalId=number, formalParameter=pin) for number, pin in pairs)
        return tag("connectionPointIn", tag("relPosition", x=0, y=y * self.scale), *links)

    def add(self, kind, at, sources=(), *children, size=(20, 20), **attributes):
        number = len(self.items) + 1
        position = tag("position", x=at[0] * 100 * self.scale, y=at[1] * 50 * self.scale)
        out = tag("connectionPointOut", tag("relPosition", x=size[0] * self.scale, y=10 * self.scale))
        attributes |= {"localId": number, "width": size[0] * self.scale, "height": size[1] * self.scale}
        self.items.append("\n" + tag(kind, position, self.wires(sources), out, *children, **attributes))
        return number

    def contact(self, name, at, *sources, **attributes):
        return self.add("contact", at, sources, tag("variable", escape(name)), **attributes)

    def coil(self, name, at, *sources, **attributes):
        return self.add("coil", at, sources, tag("variable", escape(name)), **attributes)

    def read(self, expression, at=(0, 0), **attributes):
        return self.add("inVariable", at, (), tag("expression", escape(expression)), size=(60, 20), **attributes)

    def write(self, name, at, *sources, kind="outVariable", **attributes):
        return self.add(kind, at, sources, tag("expression", escape(name)), size=(60, 20), **attributes)

    def block(self, kind, at, inputs, outputs="OUT", pins=None, **attributes):
        """An input is a source, an expression or None. `pins` has more attributes for some."""
        pins, ins, outs = pins or {}, [], []
        for row, (name, source) in enumerate(inputs.items()):
            source = self.read(source, (at[0] - 0.8, at[1] + 0.4 * row + 0.4)) if isinstance(source, str) else source
            point = self.wires([source] if source else [], 30 + 20 * row)
            ins.append(tag("variable", point, formalParameter=name, **pins.get(name, {})))
        for row, (name, _, target) in enumerate(word.partition("=") for word in outputs.split()):
            point = tag("relPosition", x=60 * self.scale, y=(30 + 20 * row) * self.scale) + tag("expression", target)
            outs.append(tag("variable", tag("connectionPointOut", point), formalParameter=name, **pins.get(name, {})))
        lists = tag("inputVariables", *ins), tag("outputVariables", *outs)
        return self.add(
            "block", at, (), *lists, size=(60, 20 + 20 * max(len(ins), len(outs))), typeName=kind, **attributes
        )

    def step(self, name, at, *sources, actions=(), **attributes):
        step = self.add("step", at, sources, size=(60, 25), name=name, **attributes)
        if actions:
            self.add("actionBlock", (at[0] + 1, at[1]), [step], *actions, size=(90, 25 * len(actions)))
        return step

    def transition(self, condition, at, *sources, **attributes):
        if isinstance(condition, str):
            inner = tag("reference", name=condition[1:]) if condition[0] == "@" else tag("inline", text(condition))
        else:
            inner = self.wires([condition])
        return self.add("transition", at, sources, tag("condition", inner), size=(20, 2), **attributes)


def action(what, qualifier="N", **attributes):
    inner = tag("inline", text(what)) if ";" in what else tag("reference", name=what)
    return tag("action", inner, qualifier=qualifier, **attributes)


def named(kind, **bodies):
    return tag(f"{kind}s", *(tag(kind, tag("body", str(body)), name=name) for name, body in bodies.items()))


def motor(shift=0, more=False):
    """A seal-in, a delayed lamp and a count of starts. `shift` draws the same elsewhere, under other ids."""
    ld = Sheet()
    for _ in range(shift):
        ld.add("comment", (7, 0), (), tag("content", "<p>a &lt;b&gt;note&lt;/b&gt;</p>"), size=(120, 40))
    either = ld.contact("start", (1, shift), ld.rail), ld.contact("motor", (1, shift + 1), ld.rail)
    ld.coil("motor", (4, shift), ld.contact("stop", (2, shift), *either, negated="true"))
    running = ld.contact("motor", (1, shift + 2.4), ld.rail)
    delay = ld.block("TON", (2.5, shift + 2), {"IN": running, "PT": "T#50ms"}, "Q ET", instanceName="delay")
    ld.coil("lamp", (4, shift + 2.4), (delay, "Q"))
    if more:
        ld.coil("late", (4, shift + 3.6), ld.contact("motor", (1, shift + 3.6), ld.rail, edge="rising"), storage="set")
    started = ld.contact("motor", (1, shift + 4.4), ld.rail, edge="rising")
    count = ld.block("ADD", (2.5, shift + 4), {"EN": started, "IN1": "starts", "IN2": "1"}, "ENO OUT")
    ld.write("starts", (4, shift + 4.8), (count, "OUT"))
    return project(pou("start@%IX0.0 stop@%IX0.1 motor@%QX0.0 lamp@%QX0.1 late@%QX0.2 delay:TON starts:UINT", ld))


def blocks():
    fbd = Sheet("FBD")
    half = fbd.block("DIV", (1, 0), {"IN1": "level", "IN2": "2.0"})
    fbd.add("connector", (2, 0), [(half, "OUT")], name="half")
    own = fbd.block("split", (1, 2), {"x": fbd.add("continuation", (0, 2), name="half")}, "OUT big")
    fbd.write("whole", (3, 2), (own, "OUT"))
    fbd.write("small", (3, 3), (own, "big"), negated="true")
    fbd.write("mask", (3, 4), (fbd.block("SEL", (1, 4), {"G": "small", "IN0": "0", "IN1": "65535"}), "OUT"))
    fbd.write("zero", (3, 6), (fbd.block("MOVE", (1, 6), {"IN": "0"}), "OUT"))
    pins = {"CU": {"edge": "falling"}, "R": {"negated": "true"}}
    counter = fbd.block("CTU", (1, 8), {"CU": "pulse", "R": "armed", "PV": "9"}, "Q CV", pins, instanceName="c")
    fbd.write("falls", (3, 8), (counter, "CV"))
    fbd.block("bump", (1, 10), {"n": "total"}, "n", instanceName="b")
    loop = fbd.block("ADD", (1, 12), {"IN1": (len(fbd.items) + 2, "OUT"), "IN2": "2"})
    fbd.write("even", (3, 12), (loop, "OUT"))
    interface = tag("returnType", "<DINT/>") + variables("x:REAL", "inputVars") + variables("big", "outputVars")
    return project(
        pou(
            "level:REAL whole:DINT small mask:WORD zero:REAL=1.0 pulse armed c:CTU falls:INT total:INT b:bump "
            "even:UDINT",
            fbd,
        ),
        pou(interface, text("split := REAL_TO_DINT(x); big := x > 10.0;"), name="split", kind="function"),
        pou(variables("n:INT", "inOutVars"), text("LD n\nADD 1\nST n", "IL"), name="bump", kind="functionBlock"),
    )


def chart(root=BEREMIZ, is_placed=True):
    sfc, ready, fill = Sheet("SFC", is_placed), Sheet(is_placed=is_placed), Sheet(is_placed=is_placed)
    ready.coil("ready", (3, 0), ready.contact("b", (2, 0), ready.contact("a", (1, 0), ready.rail)))
    fill.coil("valve", (2, 0), fill.contact("fill.X", (1, 0), fill.rail))
    idle = sfc.step("idle", (2, 0), initialStep="true")
    choice = sfc.add("selectionDivergence", (2, 1), [idle], size=(320, 1))
    side = sfc.step("side", (5, 3), sfc.transition("other", (5, 2), choice))
    sfc.add("jumpStep", (5, 5), [sfc.transition("@back", (5, 4), side)], targetName="IDLE")
    fork = sfc.add("simultaneousDivergence", (0, 2.5), [sfc.transition("@ready", (2, 2), choice)], size=(260, 3))
    left = sfc.step("fill", (0, 3), fork, actions=[action("filling"), action("n := n + 1;", "P")])
    right = sfc.step("stir", (2, 3), fork, actions=[action("mixer", "D", duration="T#20ms")])
    join = sfc.add("simultaneousConvergence", (0, 4.5), [left, right], size=(260, 3))
    late = sfc.block("GE", (0, 5), {"IN1": "stir.T", "IN2": "T#50ms"})
    sfc.add("jumpStep", (2, 6), [sfc.transition((late, "OUT"), (2, 5), join)], targetName="idle")
    more = named("action", filling=fill), named("transition", ready=ready, back=text(":= NOT other; // done"))
    return project(pou("a b other valve mixer n:INT", sfc, *more), root=root)


def codesys():
    """No positions, POUs under addData, a list of globals, and variables written at the pins."""
    ld = Sheet(is_placed=False)
    ld.add(
        "vendorElement", (0, 0), (), tag("alternativeText", "First"), extra("fbdelementtype", tag("E", "networktitle"))
    )
    delay = ld.block(
        "TON", (0, 0), {"IN": ld.contact("GVL.go", (0, 0), ld.rail), "PT": "T#40ms"}, "Q ET=spent", instanceName="t"
    )
    ld.coil("done", (0, 0), (delay, "Q"))
    ld.add("jump", (0, 0), [ld.contact("done", (0, 0), ld.rail)], label="over")
    ld.block("ADD", (0, 0), {"EN": ld.rail, "In2": "n", "In3": "step"}, "ENO Out2=n")
    ld.add("label", (0, 0), label="over")
    ld.add("return", (0, 0), [ld.contact("GVL.go", (0, 0), ld.rail)])
    ld.block("MOVE", (0, 0), {"In1": "TIME_TO_DINT(T#2s)"}, "Out1=ms")
    task = tag("task", tag("pouInstance", name="main", typeName=""), name="MainTask", interval="PT0.02S", priority=1)
    sections = variables("go", "globalVars"), variables("step:INT=3", "globalVars", constant="true")
    globals_ = variables("go step:INT=3", "globalVars", name="GVL").replace(
        "</globalVars>", extra("mixedattrsvarlist", tag("MixedAttrsVarList", *sections)) + "</globalVars>"
    )
    return project(
        resource=task + globals_ + extra("pou", pou("t:TON spent:TIME done n:INT ms:DINT", ld)), root=CODESYS
    )


def data_types():
    def of(name, base, *more):
        return tag("dataType", tag("baseType", base), *more, name=name)

    def value(number, **attributes):
        return tag("value", tag("simpleValue", value=number), **attributes)

    integers = tag("baseType", "<INT/>")
    types = of("mode", tag("enum", tag("values", tag("value", name="off"), tag("value", name="auto"))))
    types += of("percent", tag("subrangeSigned", tag("range", lower=0, upper=100), integers))
    row = tag("initialValue", tag("arrayValue", value(4, repetitionValue=2), value(5)))
    types += of("row", tag("array", tag("dimension", lower=1, upper=3), integers), row)
    types += of("part", variables("kind:mode=auto sizes:row share:percent", "struct"))
    start = tag("initialValue", tag("structValue", value(7, member="share")))
    part = tag("variable", tag("type", tag("derived", name="part")), start, name="p")
    word = tag(
        "variable", tag("type", tag("string", length=4)), tag("initialValue", tag("simpleValue", value="ab")), name="s"
    )
    interface = tag("localVars", part, word, retain="true") + variables("n:INT") + variables("g:INT", "externalVars")
    body = text("n := p.sizes[2] + p.sizes[3] + p.share + LEN(s) + g;")
    return project(pou(interface, body), types=types, resource=TASK + variables("g:INT=100", "globalVars"))


def node(name, kind, x, y, variable="", inputs=("input",), outputs=("output",), size=(24, 24), **data):
    def handles(names, side):
        return [{"id": pin, "relPosition": {"x": side, "y": 12 + 30 * i}} for i, pin in enumerate(names)]

    data |= {
        "variable": {"name": variable},
        "inputHandles": handles(inputs, 0),
        "outputHandles": handles(outputs, size[0]),
    }
    return {"id": name, "type": kind, "position": {"x": x, "y": y}, "width": size[0], "height": size[1], "data": data}


def rung(nodes, edges):
    ends = ([(end + ".").split(".")[:2] for end in edge.split(">")] for edge in edges.split())
    links = [{"source": a, "sourceHandle": b, "target": c, "targetHandle": d} for (a, b), (c, d) in ends]
    return {"comment": "<i>rung</i>", "nodes": nodes, "edges": links}


def v4(is_early=False):
    """The files of a project. An early version keeps its POUs in project.json."""

    def typed(name, kind, **more):
        return {"name": name, "type": {"definition": "base-type", "value": kind}, **more}

    rail = node("rail", "powerRail", 0, 0, size=(3, 40), variant="left")
    seal = [rail, node("open", "parallel", 20, 0), node("a", "contact", 70, 0, "start")]
    seal += [node("b", "contact", 70, 60, "motor"), node("close", "parallel", 140, 0)]
    seal += [node("c", "contact", 190, 0, "stop", variant="negated"), node("d", "coil", 300, 0, "motor")]
    kind = {"name": "TON", "type": "function-block"}
    timer = [rail, node("a", "contact", 70, 0, "motor"), node("d", "coil", 400, 0, "lamp", variant="set")]
    timer += [node("t", "block", 220, 0, "t", ("IN", "PT"), ("Q", "ET"), (66, 70), variant=kind)]
    timer += [
        node("p", "variable", 110, 30, "T#40ms", size=(80, 24), variant="input", block={"id": "t", "handleId": "PT"})
    ]
    timer += [node("e", "variable", 310, 30, "", variant="output", block={"id": "t", "handleId": "ET"})]
    ladder = {
        "rungs": [rung(seal, "rail>open open>a open>b a>close b>close close>c c>d"), rung(timer, "rail>a a>t.IN t.Q>d")]
    }
    sheet = [node("x", "input-variable", 0, 0, "list[2]"), node("y", "output-variable", 300, 0, "twice")]
    sheet += [
        node("f", "block", 100, 0, "", ("x",), ("OUT",), (66, 50), variant={"name": "double", "type": "function"})
    ]
    fbd = {"rung": rung(sheet, "x>f.x f.OUT>y")}
    row = {"baseType": {"value": "int"}, "dimensions": [{"dimension": "1..2"}]}
    types = [{"name": "pair", "derivation": "array", "initialValue": "[20, 21]", **row}]
    types += [{"name": "mode", "derivation": "enumerated", "values": [{"description": "off"}, {"description": "auto"}]}]
    types += [
        {
            "name": "box",
            "derivation": "structure",
            "variable": [typed("m", "mode", initialValue={"simpleValue": {"value": "auto"}})],
        }
    ]
    shared = [
        typed("start", "bool", location="%IX0.0"),
        typed("stop", "bool", location="%IX0.1"),
        typed("motor", "bool", location="%QX0.0"),
    ]
    shared += [typed("lamp", "bool"), typed("list", "pair"), typed("twice", "int"), typed("crate", "box")]
    tasks = [{"name": "t", "triggering": "Cyclic", "interval": "T#20ms", "priority": 1}]
    instances = [{"name": f"{name}0", "task": "t", "program": name} for name in ("main", "sums")]
    data = {
        "dataTypes": types,
        "configuration": {"resource": {"tasks": tasks, "instances": instances, "globalVariables": shared}},
    }
    files = {
        "pous/programs/main.ld": f"(* Drives. *)\nPROGRAM main\nVAR t : TON; END_VAR\n\n"
        f"{json.dumps(ladder, indent=2)}\nEND_PROGRAM",
        "pous/programs/sums.fbd": f"PROGRAM sums\n\n{json.dumps(fbd, indent=2)}\nEND_PROGRAM",
        "pous/functions/double.st": "FUNCTION double : INT\nVAR_INPUT x : INT; END_VAR\ndouble := 2 * x;\nEND_FUNCTION",
    }
    if is_early:
        pous = [("program", "main", [typed("t", "TON")], "ld", ladder), ("program", "sums", [], "fbd", fbd)]
        pous += [("function", "double", [typed("x", "int", **{"class": "input"})], "st", "double := 2 * x;")]
        data["pous"] = [
            {
                "type": kind,
                "data": {
                    "name": name,
                    "returnType": "int",
                    "variables": own,
                    "body": {"language": language, "value": body},
                },
            }
            for kind, name, own, language, body in pous
        ]
    return {"project.json": json.dumps({"data": data}, indent=2), **({} if is_early else files)}


def save(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(content)
    return folder


XML_SAMPLES = [motor(1, more=True), blocks(), chart(), chart(CODESYS, False), codesys(), data_types()]
V4_SAMPLES = [v4(), v4(is_early=True)]

MBCONFIG = """Num_Devices = "2"
Polling_Period = "20"
Timeout = "2000"
# Device 0
device0.name = "belt"
device0.slave_id = "1"
device0.protocol = "TCP"
device0.address = "127.0.0.1"
device0.IP_Port = "5020"
device0.Discrete_Inputs_Size = "3"
device0.Coils_Start = "8"
device0.Coils_Size = "2"
device0.Input_Registers_Size = "1"
device0.Holding_Registers_Read_Start = "7"
device0.Holding_Registers_Read_Size = "1"
"""
MBCONFIG += """device1.slave_id = "4"
device1.protocol = "RTU"
device1.address = "line"
device1.RTU_Baud_Rate = "19200"
device1.RTU_Parity = "Even"
device1.RTU_TX_Pause = "5"
device1.Discrete_Inputs_Size = "8"
"""


def v4_device(port=5020):
    def group(function, offset, *locations):
        points = [{"iecLocation": location} for location in locations]
        return {"functionCode": function, "cycleTime": 20, "offset": offset, "ioPoints": points}

    groups = [group("1", "0x10", "%IX0.0", "%IX4.0", "%IX4.1"), group("5", "3", "%QX0.0")]
    settings = {"host": "127.0.0.1", "port": port, "timeout": 2000, "slaveId": 1, "ioGroups": groups}
    return json.dumps({"name": 'the "belt"\n', "protocol": "modbus-tcp", "modbusTcpConfig": settings})
