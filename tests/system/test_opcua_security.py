"""Who gets into rungd-opcua: endpoints, certificates and users."""

import re

import pytest
from harness import SOURCE, run, wait_until
from opcua import OPEN, Credentials, gateway_fixture, ua  # noqa: F401

POLICIES = "Basic256Sha256", "Aes128Sha256RsaOaep", "Aes256Sha256RsaPss"
WRITABLE = 'writable = [ "n" ];'


@pytest.fixture
def plc(rungd):
    return rungd("TAG n D0\n")


def is_let_in(running, *arguments, **options):
    try:
        return running.connect(*arguments, **options).read("n")[1] == "Good"
    except (ua.UaError, ConnectionError):
        return False


def has_ended(session):
    try:
        return session.read("n")[1] != "Good"
    except (ua.UaError, ConnectionError):
        return True


def test_a_client_is_rejected_found_trusted_and_distrusted(plc, gateway, folder):
    running, scada, other = gateway(plc, ""), Credentials(folder, "scada"), Credentials(folder, "other")
    assert not is_let_in(running)
    with pytest.raises(ua.uaerrors.BadSecurityChecksFailed):
        running.connect(scada)
    assert f"rungd-opcua trust {scada.thumbprint}" in running.log()
    assert re.search(
        rf"^own .*rungd@.*\nrejected {scada.thumbprint}  CN=scada  urn:test:scada", running.ctl("certificates")
    )
    assert "at least 8 digits" in running.ctl("trust", scada.thumbprint[:7], status=1)
    running.ctl("trust", scada.thumbprint[:8].lower())
    assert "rejected" not in running.ctl("certificates")
    sessions = [
        running.connect(scada, f"{policy},{mode}") for policy in POLICIES for mode in ("Sign", "SignAndEncrypt")
    ]
    assert [session.read("n") for session in sessions] == [(0, "Good")] * 6
    assert not is_let_in(running, other) and not is_let_in(running, scada, uri="urn:test:sca")
    running.ctl("distrust", scada.path)
    wait_until(lambda: has_ended(sessions[0]))
    assert not is_let_in(running, scada)


def test_a_session_outlasts_the_renewal_and_the_loss_of_its_channel(plc, gateway, folder):
    running, scada = gateway(plc, ""), Credentials(folder, "scada")
    running.ctl("trust", scada.path)
    session = running.connect(scada, reconnects=True)
    monitor = session.monitor("n")
    session.client.open_secure_channel(renew=True)
    plc.set("n", 1)
    monitor.wait_for("n", 1)
    session.client.tloop.loop.call_soon_threadsafe(session.client.aio_obj.uaclient.protocol.transport.abort)
    wait_until(lambda: running.log().count("session of anonymous") == 2, "the client to come back")
    plc.set("n", 2)
    monitor.wait_for("n", 2)
    assert (
        session.client.get_node(
            ua.ObjectIds.Server_ServerDiagnostics_ServerDiagnosticsSummary_CumulatedSessionCount
        ).read_value()
        == 1
    )


def test_a_namesake_and_an_expired_certificate_stay_out(plc, gateway, folder):
    running, expired = gateway(plc, ""), Credentials(folder, "old", days=(-9, -1))
    running.ctl("trust", Credentials(folder, "scada").path)
    assert "(not valid now)" in running.ctl("trust", expired.path)
    (running.state / "trusted/notes.txt").write_text("not a certificate")
    assert not is_let_in(running, Credentials(folder, "scada")) and not is_let_in(running, expired)
    assert "it has expired" in running.log() and "notes.txt is passed over" in running.log()


def test_authorities_and_revocations(plc, gateway, folder):
    running, authority = gateway(plc, ""), Credentials(folder, "plant", is_authority=True)
    first, second = Credentials(folder, "first", authority), Credentials(folder, "second", authority)
    running.ctl("trust", first.path)
    assert is_let_in(running, first) and not is_let_in(running, second)
    running.ctl("trust", authority.path)
    assert is_let_in(running, second)
    (running.state / "trusted/plant.crl").write_bytes(authority.revoke(first))
    assert is_let_in(running, second) and not is_let_in(running, first)
    (running.state / "trusted/plant.crl").write_text("broken")
    assert not is_let_in(running, second) and not is_let_in(running, first)


@pytest.mark.parametrize("least, modes", [("encrypt", {3}), ("sign", {2, 3}), ("none", {1, 2, 3})])
def test_endpoints(plc, gateway, least, modes):
    endpoints = gateway(plc, f'security = "{least}";').client().connect_and_get_server_endpoints()
    assert {endpoint.SecurityMode for endpoint in endpoints} == modes
    for endpoint in endpoints:
        (token,) = (token for token in endpoint.UserIdentityTokens if token.TokenType == ua.UserTokenType.UserName)
        assert not (token.SecurityPolicyUri or endpoint.SecurityPolicyUri).endswith("#None")


def test_the_gateway_keeps_the_certificate_that_it_makes(plc, gateway):
    from cryptography import x509

    running = gateway(plc, 'hosts = [ "plc.example", "192.0.2.7" ];')
    (endpoint, *_) = running.client().connect_and_get_server_endpoints()
    certificate = x509.load_der_x509_certificate(endpoint.ServerCertificate)
    certificate.verify_directly_issued_by(certificate)
    names = {
        str(name.value) for name in certificate.extensions.get_extension_for_class(x509.SubjectAlternativeName).value
    }
    assert {endpoint.Server.ApplicationUri, "localhost", "plc.example", "192.0.2.7", "127.0.0.1"} <= names
    assert (running.state / "key.der").stat().st_mode & 0o77 == 0
    assert "Address already in use" in running.ctl(status=1)
    running.stop()
    assert (
        running.start().client().connect_and_get_server_endpoints()[0].ServerCertificate == endpoint.ServerCertificate
    )


def test_a_certificate_of_your_own(plc, gateway, folder):
    own, scada = Credentials(folder, "own"), Credentials(folder, "scada")
    running = gateway(plc, f'certificate = "{own.path}"; key = "{own.key_path}";')
    running.ctl("trust", scada.path)
    assert running.connect(scada).client.get_namespace_array()[1] == own.uri
    own.key_path.write_bytes(scada.key_path.read_bytes())
    assert "it is not the key of the certificate" in running.ctl("--check", status=2)


def test_users(plc, gateway, folder):
    running, scada = gateway(plc, WRITABLE + 'security = "none";'), Credentials(folder, "scada")
    running.ctl("trust", scada.path)
    running.ctl("user", "add", "zoë", "operator", input="sésame-1\n")
    running.ctl("user", "add", "bo", "viewer", input="sesame-2\n")
    assert "sesame" not in (plc.folder / "opcua.users").read_text()
    zoe, bo = running.connect(scada, user=("zoë", "sésame-1")), running.connect(user=("bo", "sesame-2"))
    outcomes = [session.write("n", 5, "Int16") for session in (running.connect(), bo, zoe)]
    assert outcomes == ["BadUserAccessDenied", "BadUserAccessDenied", "Good"]
    assert "zoë at 127.0.0.1" in running.log()
    running.ctl("user", "role", "zoë", "viewer")
    wait_until(lambda: zoe.write("n", 6, "Int16") == "BadUserAccessDenied")
    running.ctl("user", "remove", "bo")
    wait_until(lambda: has_ended(bo))
    assert not has_ended(zoe)
    for user in ("bo", "sesame-2"), ("bo", "sésame-1"), ("zoë", "sesame-2"):
        assert not is_let_in(running, user=user)
    wait_until(lambda: not is_let_in(running, user=("zoë", "guess")) and "too many wrong passwords" in running.log())


def test_without_anonymous_sessions(plc, gateway):
    running = gateway(plc, 'security = "none"; anonymous = "nobody";')
    assert not is_let_in(running) and not is_let_in(running, user=("ana", "sesame-1"))
    running.ctl("user", "add", "ana", "viewer", input="sesame-1\n")
    assert is_let_in(running, user=("ana", "sesame-1"))


def test_clients_cannot_change_the_nodes(plc, gateway):
    session = gateway(plc, OPEN + WRITABLE).connect()
    for attempt in (
        lambda: session.node("Program").add_variable(2, "mine", 1),
        lambda: session.client.delete_nodes([session.node("n")])[1][0].check(),
        lambda: session.node("n").write_attribute(ua.AttributeIds.Description, ua.DataValue(ua.LocalizedText("x"))),
        lambda: session.client.get_node(ua.ObjectIds.Server_ServerDiagnostics_EnabledFlag).write_value(False),
    ):
        with pytest.raises((ua.uaerrors.BadUserAccessDenied, ua.uaerrors.BadNotWritable)):
            attempt()
    assert session.write("Controller.Mode", "stop", "String") == "BadNotWritable"


@pytest.mark.offline
@pytest.mark.parametrize(
    "text, complaint",
    [
        ('listen = "opc.tcp://plc:4840";', "not as a URL"),
        ('anonymous = "engineer";', "operator"),
        ('key = "key.pem";', "go together"),
        ('hidden = [ "a*b" ];', "only at the end"),
        ('addresses = [ "" ];', "1 to 159 bytes"),
        ("hosts = [" + '"a",' * 16 + '"a" ];', "limit of 16"),
        ('writable = ( { address = "n"; min = 2; max = 1; } );', "min"),
    ],
)
def test_bad_configs(folder, text, complaint):
    (folder / "opcua.conf").write_text(f"\n{text}\n")
    done = run("rungd-opcua", "-c", folder / "opcua.conf", "--check")
    assert done.returncode == 2 and "opcua.conf:2: " in done.stderr and complaint in done.stderr


@pytest.mark.offline
def test_the_shipped_config_and_the_manual_s(folder):
    sample = (SOURCE / "etc/opcua.conf").read_text()
    assert '\nlisten = "127.0.0.1:' in sample
    shown = re.findall(r"^\.EX\n(.*?)^\.EE", (SOURCE / "man/rungd-opcua.8").read_text(), flags=re.M | re.S)
    for text in sample, re.sub(r"^\t?# (?=\w+ = |[{\"])", "", sample, flags=re.M), *shown:
        (folder / "opcua.conf").write_text(text)
        done = run("rungd-opcua", "-c", folder / "opcua.conf", "--check")
        assert (done.returncode, done.stderr) == (0, "")
