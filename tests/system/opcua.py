"""A running rungd-opcua, and asyncua as its client. `make check-opcua` runs the tests that use them."""

import contextlib
import datetime
import socket
import subprocess

import pytest
from harness import BUILD, PATIENCE_S, command, free_port, run, wait_until

if not (BUILD / "rungd-opcua").exists():
    pytest.skip("rungd-opcua is not built", allow_module_level=True)
ua = pytest.importorskip("asyncua.ua")
sync = pytest.importorskip("asyncua.sync")

OPEN = 'security = "none"; anonymous = "operator";'


class Credentials:
    """A key and its certificate, as files. Without an issuer it is self-signed."""

    def __init__(self, folder, name, issuer=None, is_authority=False, days=(-1, 30)):
        from cryptography import x509
        from cryptography.hazmat.primitives import hashes, serialization
        from cryptography.hazmat.primitives.asymmetric import rsa

        self.key, self.uri = rsa.generate_private_key(65537, 2048), f"urn:test:{name}"
        self.name = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, name)])
        start, end = (datetime.datetime.now(datetime.UTC) + datetime.timedelta(days=day) for day in days)
        names = [x509.UniformResourceIdentifier(self.uri), x509.DNSName(socket.gethostname())]
        usage = x509.KeyUsage(True, True, True, True, False, not issuer, is_authority, False, False)
        self.certificate = (
            x509.CertificateBuilder(
                (issuer or self).name, self.name, self.key.public_key(), x509.random_serial_number(), start, end
            )
            .add_extension(x509.SubjectAlternativeName(names), False)
            .add_extension(x509.BasicConstraints(is_authority, None), True)
            .add_extension(usage, True)
            .sign((issuer or self).key, hashes.SHA256())
        )
        self.thumbprint = self.certificate.fingerprint(hashes.SHA1()).hex().upper()
        self.path, self.key_path, pem = folder / f"{name}.pem", folder / f"{name}-key.pem", serialization.Encoding.PEM
        self.path.write_bytes(self.certificate.public_bytes(pem))
        self.key_path.write_bytes(
            self.key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
        )

    def revoke(self, other):
        """The text of a revocation list."""
        from cryptography import x509
        from cryptography.hazmat.primitives import hashes, serialization

        now = datetime.datetime.now(datetime.UTC) - datetime.timedelta(hours=1)
        entry = x509.RevokedCertificateBuilder(other.certificate.serial_number, now).build()
        draft = x509.CertificateRevocationListBuilder(self.name, now, now + datetime.timedelta(days=9), [], [entry])
        return draft.sign(self.key, hashes.SHA256()).public_bytes(serialization.Encoding.PEM)


class Monitor:
    """Collects what a subscription is told, by the names of the nodes."""

    def __init__(self):
        self.told = {}

    def datachange_notification(self, node, value, data):
        self.told.setdefault(node.nodeid.Identifier, []).append(data.monitored_item.Value)

    def status_change_notification(self, status):
        pass

    def wait_for(self, name, value, status="Good"):
        def has_come():
            return name in self.told and summary(self.told[name][-1]) == (value, status)

        wait_until(has_come, f"{name} to be {value}, {status}")


def summary(data):
    return data.Value.Value if data.Value else None, data.StatusCode.name


class Session:
    def __init__(self, client):
        self.client = client

    def node(self, name):
        return self.client.get_node(ua.NodeId(name, 3 if name.startswith(("Controller", "Program", "type.")) else 2))

    def ask(self, service, parameters):
        return self.client.tloop.post(getattr(self.client.aio_obj.uaclient, service)(parameters))

    def data(self, *names, part=None):
        items = [ua.ReadValueId(self.node(name).nodeid, ua.AttributeIds.Value, part) for name in names]
        return self.ask("read", ua.ReadParameters(0, ua.TimestampsToReturn.Both, items))

    def read(self, name, part=None):
        """The value and the name of its status."""
        return summary(self.data(name, part=part)[0])

    def wait_for(self, name, value, status="Good"):
        wait_until(lambda: self.read(name) == (value, status), f"{name} to be {value}, {status}")

    def item(self, name, value, kind, part=None):
        data = ua.DataValue(ua.Variant(value, ua.VariantType[kind]))
        return ua.WriteValue(self.node(name).nodeid, ua.AttributeIds.Value, part, data)

    def write(self, *arguments, **options):
        """The name of the outcome."""
        return self.ask("write", ua.WriteParameters([self.item(*arguments, **options)]))[0].name

    def children(self, name):
        return [child.BrowseName.Name for child in self.node(name).get_children_descriptions()]

    def monitor(self, *names):
        monitor = Monitor()
        monitor.subscription = self.client.create_subscription(20, monitor)
        if names:
            monitor.subscription.subscribe_data_change([self.node(name) for name in names])
        return monitor


class Gateway:
    def __init__(self, plc, settings, stack):
        self.folder, self.stack, self.port, self.process = plc.folder, stack, free_port(), None
        self.config, self.state = plc.folder / "opcua.conf", plc.folder / "opcua"
        self.config.write_text(
            f'socket = "control"; state_dir = "opcua"; listen = "127.0.0.1:{self.port}"; period = "10ms";\n{settings}\n'
        )
        stack.callback(self.stop)

    def log(self):
        return (self.folder / "opcua.log").read_text(errors="replace")

    def start(self):
        with (self.folder / "opcua.log").open("w") as log:
            self.process = subprocess.Popen(command("rungd-opcua", "-c", self.config), stderr=log)
        wait_until(lambda: "listening on" in self.log() or self.process.poll() is not None, "the gateway to start")
        assert self.process.poll() is None, self.log()
        return self

    def stop(self):
        process, self.process = self.process, None
        if process:
            process.terminate()
            try:
                assert process.wait(PATIENCE_S) == 0, self.log()
            finally:
                process.kill()

    def ctl(self, *words, status=0, **options):
        done = run("rungd-opcua", "-c", self.config, *words, **options)
        assert done.returncode == status, done.stdout + done.stderr
        return done.stdout + done.stderr

    def client(self):
        client = sync.Client(f"opc.tcp://127.0.0.1:{self.port}", PATIENCE_S, watchdog_intervall=PATIENCE_S)

        def leave():
            with contextlib.suppress(Exception):  # the gateway may have ended the session, or never begun it
                client.disconnect()

        self.stack.callback(leave)
        return client

    def connect(
        self, credentials=None, security="Basic256Sha256,SignAndEncrypt", user=None, uri=None, reconnects=False
    ):
        client = self.client()
        if credentials:
            client.application_uri = uri or credentials.uri
            client.set_security_string(f"{security},{credentials.path},{credentials.key_path}")
        if user:
            client.set_user(user[0])
            client.set_password(user[1])
        client.tloop.post(client.aio_obj.connect(auto_reconnect=reconnects))
        return Session(client)


@pytest.fixture(name="gateway")
def gateway_fixture(rungd):
    """gateway(plc, settings) starts one beside that daemon."""
    with contextlib.ExitStack() as stack:
        yield lambda plc, settings=OPEN: Gateway(plc, settings, stack).start()
