"""Named users of rungd-web, and what each role may do."""

import base64
import json
import subprocess

import pytest
from harness import BUILD, command
from web import PASSWORD, serve

pytestmark = pytest.mark.skipif(not (BUILD / "rungd-web").exists(), reason="built without libmicrohttpd")
SETTINGS = 'users_file = "users";'


def manage(folder, *words, password="", status=0):
    arguments = command("rungd-web", "-c", "/dev/null", "--users-file", folder / "users", "user", *words)
    done = subprocess.run(arguments, input=password + "\n", text=True, capture_output=True)
    assert done.returncode == status, done.stderr
    return done.stdout + done.stderr


def ask(web, name, password, path, /, **members):
    login = {"Authorization": "Basic " + base64.b64encode(f"{name}:{password}".encode()).decode()}
    if path == "status":
        return web.request("GET", "/api/status", headers=login)
    return web.request("POST", f"/api/{path}", json.dumps(members), headers=login)


@pytest.mark.offline
def test_the_command_keeps_the_file(folder):
    assert manage(folder, "list") == ""
    manage(folder, "add", "zoë", "operator", password="first secret")
    manage(folder, "add", "night-shift", "VIEWER", password="other secret")
    manage(folder, "role", "NIGHT-SHIFT", "engineer")
    assert manage(folder, "list") == "zoë operator\nnight-shift engineer\n"
    before = (folder / "users").read_text()
    assert "secret" not in before and (folder / "users").stat().st_mode & 0o007 == 0

    assert "already" in manage(folder, "add", "zoë", "viewer", password="third secret", status=1)
    assert "8 to 256 bytes" in manage(folder, "password", "zoë", password="short", status=1)
    assert "8 to 256 bytes" in manage(folder, "password", "zoë", password="x" * 300, status=1)
    assert "no space or colon" in manage(folder, "add", "a:b", "viewer", password="third secret", status=1)
    assert "1 to 32 bytes" in manage(folder, "add", "n" * 33, "viewer", password="third secret", status=1)
    assert "the role must be" in manage(folder, "role", "zoë", "root", status=1)
    assert "no user nobody" in manage(folder, "remove", "nobody", status=1)
    assert "user add NAME" in manage(folder, "add", "zoë", status=2)
    assert (folder / "users").read_text() == before
    manage(folder, "remove", "zoë")
    assert manage(folder, "list") == "night-shift engineer\n"


@pytest.mark.offline
@pytest.mark.parametrize(
    "line, cause",
    [
        ("a:viewer", "NAME:ROLE:HASH"),
        ("a:viewer:plain text", "is not a hash"),
        ("a:boss:$6$a$b", "the role must be"),
        ("Z:viewer:$6$a$b", "listed twice"),
        ("\n".join(f"u{n}:viewer:$6$a$b" for n in range(256)), "limit of 256"),
    ],
    ids=range(5),
)
def test_a_mistake_in_the_file_has_its_line(folder, line, cause):
    (folder / "users").write_text(f"# comment\r\nz:viewer:$6$a$b\r\n{line}")
    said = manage(folder, "list", status=2)
    assert f"users:{2 + len(line.splitlines())}: " in said and cause in said


def test_each_role_has_its_rights(rungd):
    plc = rungd("LD X0\nOUT Y0\n")
    for role in "viewer", "operator", "engineer":
        manage(plc.folder, "add", role, role, password=f"{role} secret")
    with serve(plc, SETTINGS + 'password_file = "password"; private = true;') as web:
        web.get("/api/status", 401)
        for role, status in ("viewer", 403), ("operator", 403), ("engineer", 200):
            login = role, f"{role} secret"
            assert ask(web, *login, "status").status == 200
            assert json.loads(ask(web, *login, "login").text)["role"] == role
            assert ask(web, *login, "set", writes=[{"address": "D0", "values": [7]}]).status == status
            assert ask(web, *login, "force", address="D1", value=7).status == status
            assert ask(web, *login, "check", name="a.xc", source="").status == status
            assert plc.ctl("get", "D0..D1").split() == ["7" if status == 200 else "0"] * 2
        assert "(engineer)" in web.log()
        assert ask(web, "engineer", "viewer secret", "login").status == 401
        assert ask(web, "stranger", "viewer secret", "login").status == 401
        shared = json.loads(ask(web, "viewer", PASSWORD, "login").text)
        assert (shared["user"], shared["role"]) == ("shared password", "engineer")


def test_changes_of_users_hold_at_once(rungd):
    plc = rungd("LD X0\nOUT Y0\n")
    with serve(plc, SETTINGS) as web:
        assert not web.get("/api/about")["writable"] and ask(web, "a", "first secret", "stop").status == 403
        manage(plc.folder, "add", "a", "engineer", password="first secret")
        manage(plc.folder, "add", "b", "engineer", password="other secret")
        assert web.get("/api/about")["writable"] and ask(web, "a", "first secret", "run").status == 200
        manage(plc.folder, "password", "a", password="later secret")
        assert [ask(web, "a", f"{word} secret", "run").status for word in ("first", "later")] == [401, 200]
        manage(plc.folder, "remove", "a")
        assert ask(web, "a", "later secret", "run").status == 401
        assert ask(web, "b", "other secret", "run").status == 200
        with (plc.folder / "users").open("a") as file:
            file.write("spoilt\n")
        assert ask(web, "b", "other secret", "run").status == 403 and "users:3: " in web.log()
