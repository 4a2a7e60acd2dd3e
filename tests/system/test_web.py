"""rungd-web's API, guards, event stream, metrics and TLS."""

import contextlib
import json
import random
import re
import resource
import shutil
import ssl
import subprocess
import urllib.parse

import pytest
from harness import BUILD, SOURCE, run, wait_until
from web import PASSWORD, serve

pytestmark = pytest.mark.skipif(not (BUILD / "rungd-web").exists(), reason="built without libmicrohttpd")

PROGRAM = 'TAG start X0 "Start button"\nLD start\nANI X1\nOUT Y0\nLD Y0\nDMOV K70000 D0\n'
WRITES = ["login", "run", "stop", "set", "force", "unforce", "check", "load"]


def events(response):
    while line := response.readline():
        if line.startswith(b"event: "):
            yield line[7:].strip().decode(), json.loads(response.readline().removeprefix(b"data: "))


@contextlib.contextmanager
def listen(web, query=""):
    with contextlib.closing(web.connect()) as connection:
        connection.request("GET", f"/api/events?{query}")
        with connection.getresponse() as response:
            yield response


def test_without_a_password_nothing_can_be_changed(rungd):
    plc = rungd(PROGRAM)
    with serve(plc, "") as web:
        assert web.get("/api/about")["writable"] is False
        for name in WRITES:
            assert "read-only" in web.post(name, 403, "")["error"]
        assert web.get("/api/status")["mode"] == "run"


def test_the_page_comes_with_a_strict_policy_and_all_its_files(rungd):
    with serve(rungd(start=False)) as web:
        page = web.request("GET", "/")
        policy = page.getheader("Content-Security-Policy")
        assert "default-src 'none'" in policy and "frame-ancestors 'none'" in policy and "unsafe" not in policy
        for file in (SOURCE / "src/gateway/web/page").iterdir():
            assert web.request("GET", f"/{file.name}").text == file.read_bytes().decode()
        assert web.request("GET", "/main.js").getheader("Content-Type").startswith("text/javascript")
        web.get("/../web.conf", 404)


def test_program_ladder_and_frame_fit_together(rungd):
    plc = rungd(PROGRAM)
    with serve(plc) as web:
        program, ladder = web.get("/api/program"), web.get("/api/ladder")
        assert (program["source"], program["hash"]) == (PROGRAM, ladder["hash"])
        assert program["inputs"][0] == {"address": "X0", "name": "start", "comment": "Start button"}
        assert [point["address"] for point in program["inputs"] + program["outputs"]] == ["X0", "X1", "Y0"]
        items = ladder["rungs"][0]["items"]
        assert [(item["kind"], item["face"]["symbol"]) for item in items] == [
            ("contact", ""), ("contact", "/"), ("coil", "")
        ]
        assert [rung["line"] for rung in web.get("/api/ladder?first=1&count=5")["rungs"]] == [5]
        assert web.get("/api/ladder?first=9")["rungs"] == []

        for value in (0, 1):
            plc.set("X0", value)
            plc.wait_for("Y0", value)
            frame = web.get("/api/live?count=2&watch=START,X9")
            assert frame["power"][0][items[2]["inputs"][0]["signal"]] == str(value)
            assert frame["values"]["START"] == {"value": value, "view": "bit", "forced": False}
        assert frame["values"]["D0.i32"]["value"] == 70000
        assert "octal" in frame["unknown"]["X9"]


def test_writes(rungd):
    plc = rungd(PROGRAM)
    with serve(plc) as web:
        web.post("set", writes=[{"address": "D10", "values": [7, "0x10"]}], command="stop")
        assert plc.get("D10..D11") == [7, 16] and plc.status()["mode"] == "run"
        web.post("force", address="start", value=1)
        plc.wait_for("Y0", 1)
        assert "forced" in web.post("set", 409, writes=[{"address": "X0", "values": [0]}])["error"]
        web.post("unforce", address="all")
        assert plc.status()["forces"] == []
        for mode in ("stop", "run"):
            web.post(mode)
            assert plc.status()["mode"] == mode
        web.post("force", 400, address="nothing", value=1)
        assert "/api/stop by 127.0.0.1" in web.log() and PASSWORD not in web.log()


def test_a_program_is_checked_and_loaded_unless_it_would_undo_another_change(rungd):
    plc = rungd(PROGRAM)
    first, second = "LDI X0\nOUT Y1\n" + "; padding\n" * 20000, "LDI X0\nOUT Y2\n"
    with serve(plc) as web:
        old = web.get("/api/program")["hash"]
        for name in ("check", "load"):
            assert web.post(name, 400, name="a.xc", source="LD X0\nOUT Q\n")["findings"][0]["line"] == 2
        web.post("check", name="a.xc", source=first)
        assert plc.ask("upload")["source"] == PROGRAM
        web.post("load", name="a.xc", source=first, replaces=old)
        web.post("load", 412, name="a.xc", source=second, replaces=old)
        assert web.get("/api/program")["source"] == first
        resource.prlimit(plc.pid, resource.RLIMIT_FSIZE, (0, resource.RLIM_INFINITY))
        assert "not stored" in web.post("stop", 507)["error"]
        resource.prlimit(plc.pid, resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)


def test_requests_that_are_refused_change_nothing(rungd):
    plc = rungd(PROGRAM)
    with serve(plc, 'password_file = "password"; hosts = ["press.example"];') as web:
        for status, headers in [
            (403, {"Origin": "http://other.example"}),
            (403, {"Origin": "null"}),
            (403, {"Sec-Fetch-Site": "cross-site"}),
            (421, {"Host": "other.example", "Origin": "http://other.example"}),
            (415, {"Content-Type": "text/plain"}),
            (413, {"Content-Length": 65537}),
        ]:
            web.post("stop", status, PASSWORD, headers)
        for name in WRITES:
            web.post(name, 401, None)
        web.get("/api/stop", 405, password=PASSWORD)
        for body in ("{", "[]", "[" * 10000):
            assert web.request("POST", "/api/stop", body, PASSWORD).status == 400
        assert plc.status()["mode"] == "run"

        web.get("/api/program", 421, headers={"Host": "other.example"})
        web.get("/api/program", headers={"Host": "press.example:8080"})
        assert web.request("GET", "/", headers={"Sec-Fetch-Site": "cross-site"}).status == 200
        for query in ("count=201", "first=-1", "first=x", "watch=" + "D0," * 513):
            web.get(f"/api/live?{query}", 400)


def test_any_query_or_body_gets_an_answer_in_json(rungd):
    chance = random.Random(1)
    texts = ["", "0", "1", "200", "4294967296", "-1", "D0", "start", "D0.f32", "D0..D9", ",", "\0", "\xff", "%s", '"']

    def text():
        return "".join(chance.choices(texts, k=chance.choice([1, 1, 2, 5])))

    def value(depth):
        if depth and chance.random() < 0.5:
            members = {key: value(depth - 1) for key in chance.sample(["address", "values", "value"], 2)}
            return chance.choice([[members], [value(depth - 1)]])
        return chance.choice([text(), text(), None, True, 7, -2.5, 2**63, {}])

    plc, statuses = rungd(PROGRAM), set()
    with serve(plc) as web:
        for _ in range(300):
            query = {key: text() for key in chance.sample(["first", "count", "watch"], chance.randint(1, 2))}
            path = f"/api/{chance.choice(['live', 'ladder'])}?{urllib.parse.urlencode(query, encoding='latin-1')}"
            body = {key: value(2) for key in chance.sample(["writes", "address", "value", "name", "source"], 3)}
            action = chance.choice(["set", "force", "unforce", "check"])
            for response in web.request("GET", path), web.request("POST", f"/api/{action}", json.dumps(body), PASSWORD):
                assert ("error" in json.loads(response.text)) == (response.status != 200), (path, action, body)
                statuses.add(response.status)
    assert statuses == {200, 400} and plc.status()["mode"] == "run"


def test_head_is_get_without_the_body(rungd):
    with serve(rungd(PROGRAM)) as web, contextlib.closing(web.connect()) as connection:
        for path, status in ("/", 200), ("/api/events", 200), ("/metrics", 200), ("/api/stop", 405):
            connection.request("HEAD", path)
            with connection.getresponse() as response:
                assert (response.status, response.read()) == (status, b"")


def test_head_of_the_events_leaves_nothing_for_the_next_request(rungd):
    with serve(rungd(PROGRAM)) as web, contextlib.closing(web.connect()) as connection:
        head = "HEAD {} HTTP/1.1\r\nHost: 127.0.0.1\r\n{}\r\n"
        connection.send((head.format("/api/events", "") + head.format("/", "Connection: close\r\n")).encode())
        with connection.sock.makefile("rb") as replies:
            first, _, rest = replies.read().partition(b"\r\n\r\n")
        assert first.startswith(b"HTTP/1.1 200")
        assert b"Connection: close" in first or rest.startswith(b"HTTP/1.1 200"), rest


def test_guessing_is_cut_off(rungd):
    plc = rungd(PROGRAM)
    with serve(plc) as web:
        statuses = [web.request("POST", "/api/stop", "", f"guess {n}").status for n in range(12)]
        assert statuses[:5] == [401] * 5 and 429 in statuses and set(statuses) == {401, 429}
        assert web.get("/api/status")["mode"] == "run"


def test_private_hides_everything(rungd):
    with serve(rungd(PROGRAM), 'password_file = "password"; private = true;') as web:
        for path in ("/", "/api/program", "/api/events", "/metrics"):
            web.get(path, 401)
        assert web.get("/api/program", password=PASSWORD)["source"] == PROGRAM


def test_the_stream_and_metrics_ride_out_a_restart(rungd):
    plc = rungd(PROGRAM, start=False)
    with serve(plc) as web, listen(web, "watch=Y0") as response:
        stream = events(response)
        assert next(stream)[0] == "offline"
        web.get("/api/status", 503)
        web.post("run", 503)
        assert web.request("GET", "/metrics").text.endswith("\nrungd_up 0\n")
        for _ in range(2):
            plc.start()
            web.post("set", writes=[{"address": "X0", "values": [1]}])
            wait_until(lambda: next(stream)[1].get("values", {}).get("Y0", {}).get("value") == 1)
            plc.kill()
            wait_until(lambda: next(stream)[0] == "offline")


def test_the_stream_tells_of_pulses_between_its_frames(rungd):
    plc = rungd("LDP X0\nOUT Y0\n")
    with serve(plc) as web, listen(web, "watch=Y0") as response:
        stream = events(response)
        next(stream)

        def pulse():
            for level in 0, 1:
                plc.set("X0", level)
                plc.wait_scans()
            return next(stream)[1]["values"]["Y0"]

        assert wait_until(lambda: (reading := pulse()).get("changes") and reading)["high"] == 1


def test_streams_are_limited_and_given_back(rungd):
    with serve(rungd(PROGRAM)) as web:
        with contextlib.ExitStack() as stack:
            assert [stack.enter_context(listen(web)).status for _ in range(17)] == [200] * 16 + [503]
            web.post("stop")

        def is_admitted():
            with listen(web) as response:
                return response.status == 200

        wait_until(is_admitted)


def test_metrics_are_well_formed_whatever_the_program_is_called(rungd):
    plc = rungd(PROGRAM)
    (plc.folder / 'a"b\\c\x1b[2J.xc').write_text("LD X0\nOUT Y0\n")
    plc.ctl("load", plc.folder / 'a"b\\c\x1b[2J.xc')
    plc.ask("force", address="X0", value=1)
    plc.wait_scans()
    plc.ask("stop")
    with serve(plc) as web:
        lines = [line for line in web.request("GET", "/metrics").text.splitlines() if line[0] != "#"]
    assert all(line.isprintable() for line in lines)
    label = r'\w+="([^"\\]|\\["\\n])*"'
    assert all(re.fullmatch(rf"rungd_\w+(\{{{label}(,{label})*\}})? [-+.e\d]+", line) for line in lines), lines
    metrics = {name: float(value) for name, value in (line.rsplit(" ", 1) for line in lines)}
    assert (metrics['rungd_mode{mode="stop"}'], metrics['rungd_mode{mode="run"}']) == (1, 0)
    assert (metrics["rungd_forces"], metrics["rungd_period_seconds"]) == (1, 0.002)
    assert metrics["rungd_scans_total"] == plc.status()["scans"]
    assert metrics['rungd_scan_work_seconds{quantile="0.5"}'] > 0


@pytest.mark.skipif(not shutil.which("openssl"), reason="needs openssl")
def test_tls(rungd):
    plc = rungd(PROGRAM)
    subprocess.run(
        "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout web.key -out web.crt "
        "-subj /CN=plc -addext subjectAltName=IP:127.0.0.1".split(), cwd=plc.folder, check=True, capture_output=True
    )
    trust = ssl.create_default_context(cafile=plc.folder / "web.crt")
    with serve(plc, 'password_file = "password"; certificate = "web.crt"; key = "web.key";', trust) as web:
        web.post("stop")
        with listen(web) as response:
            assert next(events(response))[1]["status"]["mode"] == "stop"
        web.tls = None
        with pytest.raises(OSError):
            web.get("/api/status")
    done = run("rungd-web", "-c", plc.folder / "web.conf", "--key", plc.folder / "password")
    assert done.returncode == 1 and "PEM certificate and its key" in done.stderr


@pytest.mark.offline
@pytest.mark.parametrize("settings, message", [
    ('lisen = "127.0.0.1:1";', "listen"),
    ('listen = "127.0.0.1:99999";', "port"),
    ('password_file = "missing";', "missing"),
    ('password_file = "short";', "8 to 256 bytes"),
    ('key = "short";', "both a certificate and a key"),
    ("private = true;", "needs a password_file"),
    ("hosts = [1];", "hosts"),
])
def test_bad_settings_are_refused_at_their_line(tmp_path, settings, message):
    (tmp_path / "short").write_text("1234567\n")
    (tmp_path / "web.conf").write_text(f"\n{settings}\n")
    done = run("rungd-web", "--check", "-c", tmp_path / "web.conf")
    assert done.returncode == 2 and "web.conf:2: " in done.stderr and message in done.stderr


@pytest.mark.offline
def test_the_sample_config_is_valid():
    assert run("rungd-web", "--check", "-c", SOURCE / "etc/web.conf").returncode == 0
