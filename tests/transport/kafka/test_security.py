"""TLS, SASL and permissions, on a broker that demands them."""

import os
import signal
import subprocess
import time

import pytest
from kafka import KafkaAdminClient
from kafka.admin import (
    ACL,
    ACLOperation,
    ACLPermissionType,
    ACLResourcePatternType,
    ResourcePattern,
    ResourceType,
    ScramMechanism,
    UserScramCredentialUpsertion,
)
from kafka.net.transport import KafkaTCPTransport

from deploy.kafka.broker import free_ports
from musterd.transport.kafka.clients.client import Client
from musterd.transport.kafka.tools import check
from musterd_schemas import codec
from musterd_schemas.errors import UsageError
from tests.brokers import cluster
from tests.deploy.programs import DEPLOY
from tests.tools import require
from tests.transport.kafka import doomed
from tests.transport.kafka.rig import Rig, market, until

pytestmark = pytest.mark.kafka
PASSWORD = "correct-horse"
WORKERS, TASKS = market(20, workers=20)


@pytest.fixture(scope="module")
def secure(tmp_path_factory):
    """Its plain listener is the tests' own way in. `daemon` may do anything; others need permissions."""
    folder = tmp_path_factory.mktemp("secure")
    for name, key in (("broker", ["-nodes"]), ("daemon", ["-passout", f"pass:{PASSWORD}"])):
        kind = ["-x509", "-newkey", "rsa:2048", "-days", "2", *key]
        names = ["-subj", f"/CN={name}", "-addext", "subjectAltName=IP:127.0.0.1"]
        files = ["-keyout", f"{name}.key", "-out", f"{name}.pem"]
        subprocess.run([require("openssl", "openssl"), "req", *kind, *names, *files], cwd=folder, check=True)
    (folder / "both.pem").write_text(
        (folder / "broker.key").read_text() + (folder / "broker.pem").read_text()
    )
    listeners = dict(zip(("SSL", "SASL_SSL", "SASL_PLAINTEXT"), free_ports(3), strict=True))
    settings = {
        "ssl.keystore.type": "PEM",
        "ssl.keystore.location": folder / "both.pem",
        "ssl.truststore.type": "PEM",
        "ssl.truststore.location": folder / "daemon.pem",
        "listener.name.ssl.ssl.client.auth": "required",
        "sasl.enabled.mechanisms": "PLAIN,SCRAM-SHA-256,SCRAM-SHA-512",
        "authorizer.class.name": "org.apache.kafka.metadata.authorizer.StandardAuthorizer",
        "super.users": "User:ANONYMOUS;User:daemon;User:CN=daemon",
    }
    module = "org.apache.kafka.common.security"
    for listener in ("sasl_ssl", "sasl_plaintext"):
        users = f'user_daemon="{PASSWORD}" user_guest="{PASSWORD}"'
        settings[f"listener.name.{listener}.plain.sasl.jaas.config"] = (
            f"{module}.plain.PlainLoginModule required {users};"
        )
        for bits in (256, 512):
            settings[f"listener.name.{listener}.scram-sha-{bits}.sasl.jaas.config"] = (
                f"{module}.scram.ScramLoginModule required;"
            )
    with cluster(folder, listeners=listeners, settings=settings) as running:
        with KafkaAdminClient(bootstrap_servers=running.bootstrap) as admin:
            for mechanism in (ScramMechanism.SCRAM_SHA_256, ScramMechanism.SCRAM_SHA_512):
                admin.alter_user_scram_credentials(
                    [UserScramCredentialUpsertion("daemon", mechanism, PASSWORD)]
                )
        running.folder, running.at = folder, {name: f"127.0.0.1:{port}" for name, port in listeners.items()}
        yield running


@pytest.fixture
def rig(secure, prefix, tmp_path):
    with Rig(secure.bootstrap, prefix, tmp_path) as rig:
        yield rig


def login(secure, listener, mechanism="PLAIN", **changes):
    settings = {"bootstrap": secure.at[listener]}
    if "SSL" in listener:
        settings["tls_ca_file"] = secure.folder / "broker.pem"
    if "SASL" in listener:
        settings |= {"sasl_mechanism": mechanism, "sasl_username": "daemon", "sasl_password": PASSWORD}
    else:
        settings |= {
            "tls_cert_file": secure.folder / "daemon.pem",
            "tls_key_file": secure.folder / "daemon.key",
        }
        settings["tls_key_password"] = PASSWORD
    return settings | changes


def failures(rig, **settings):
    return [
        words
        for verdict, words in check.cluster(Client(rig.settings(**settings).kafka))
        if verdict == "failed"
    ]


@pytest.mark.parametrize(
    ("listener", "mechanism"),
    [
        ("SSL", None),
        ("SASL_SSL", "PLAIN"),
        ("SASL_SSL", "SCRAM-SHA-512"),
        ("SASL_PLAINTEXT", "SCRAM-SHA-256"),
    ],
)
def test_the_daemon_works_over_each_kind_of_login(rig, secure, listener, mechanism):
    rig.send(WORKERS + TASKS)
    rig.assert_exact(WORKERS + TASKS, rig.thread(**login(secure, listener, mechanism)))


def test_secrets_come_from_the_environment_or_a_file_and_are_never_shown(rig, secure, tmp_path, monkeypatch):
    rig.send(WORKERS)
    plain = rig.flags
    rig.flags = plain | login(secure, "SASL_SSL", "SCRAM-SHA-256") | {"log_level": "debug"}
    del rig.flags["sasl_password"]
    (tmp_path / "password").write_text(f"{PASSWORD}\r\n")
    (tmp_path / "tasks.jsonl").write_bytes(codec.encode_lines(TASKS))
    sent = rig.musterd("send", "tasks.jsonl", env=os.environ | {"MUSTERD_SASL_PASSWORD": PASSWORD})
    daemon = rig.process(sasl_password_file=tmp_path / "password")
    rig.assert_exact(WORKERS + TASKS, daemon)
    monkeypatch.setenv("MUSTERD_SASL_PASSWORD", f"not-{PASSWORD}")
    refused = rig.process("b")
    assert refused.process.wait(60) == 1
    assert "Kafka refused the login" in refused.output()
    shown = [sent.stderr, daemon.output(), daemon.get("/metrics")[1], refused.output()]
    assert PASSWORD not in "".join([*shown, repr(rig.settings(sasl_password=PASSWORD))])


@pytest.mark.parametrize(("listener", "secret"), [("SASL_SSL", "sasl_password"), ("SSL", "tls_key_password")])
def test_secrets_come_from_the_credentials_that_the_unit_loads(rig, secure, monkeypatch, listener, secret):
    assert f"LoadCredential={secret}:/etc/musterd/{secret}\n" in (DEPLOY / "musterd.service").read_text()
    monkeypatch.setenv("CREDENTIALS_DIRECTORY", str(rig.folder))
    for name in ("sasl_password", "tls_key_password"):
        (rig.folder / name).write_text(f"{PASSWORD}\n" if name == secret else "\n")
    assert failures(rig, **login(secure, listener, **{secret: None})) == []
    assert failures(rig) == []


def test_a_refusal_is_heard_even_if_the_broker_has_hung_up_by_then(rig, secure, monkeypatch):
    receive = KafkaTCPTransport._sock_recv
    monkeypatch.setattr(KafkaTCPTransport, "_sock_recv", lambda self: time.sleep(0.2) or receive(self))
    (failure,) = failures(rig, **login(secure, "SASL_PLAINTEXT", sasl_password="wrong-horse"))
    assert "Kafka refused the login" in failure


@pytest.mark.parametrize("mechanism", ["PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512"])
def test_a_wrong_password_stops_the_daemon(rig, secure, mechanism):
    message = rig.thread(**login(secure, "SASL_SSL", mechanism, sasl_password="wrong-horse")).failure()
    assert "Kafka refused the login" in message
    assert "horse" not in message


@pytest.mark.parametrize(
    ("listener", "changes", "words"),
    [
        ("SASL_SSL", {"tls_ca_file": None, "tls": True}, "is not trusted"),
        ("SASL_SSL", {"tls_ca_file": None}, "check the port, and the `tls`"),
        ("SASL_PLAINTEXT", {"tls": True}, "may not be one for TLS"),
        ("SSL", {"tls_cert_file": None, "tls_key_file": None}, "the `tls`"),
    ],
)
def test_a_mistake_in_the_tls_settings_is_named(rig, secure, listener, changes, words):
    (failure,) = failures(rig, **login(secure, listener, connect_seconds=2, **changes))
    assert words in failure


def test_a_certificate_for_another_host_is_refused(rig, secure):
    settings = login(secure, "SASL_SSL")
    (failure,) = failures(
        rig, **settings | {"bootstrap": settings["bootstrap"].replace("127.0.0.1", "localhost")}
    )
    assert "not valid for 'localhost'" in failure


def test_a_wrong_key_password_is_a_mistake_in_the_settings(rig, secure):
    with pytest.raises(UsageError, match="tls_key_password"):
        Client(rig.settings(**login(secure, "SSL", tls_key_password="wrong")).kafka)


def test_check_names_each_missing_permission_and_those_are_enough(rig, secure):
    guest = login(secure, "SASL_PLAINTEXT", sasl_username="guest")

    def grant(kind, name, *operations):
        pattern = ResourcePattern(kind, name, ACLResourcePatternType.PREFIXED)
        allowed = [
            ACL("User:guest", "*", ACLOperation[op], ACLPermissionType.ALLOW, pattern) for op in operations
        ]
        assert not rig.admin.create_acls(allowed)["failed"]

    def lacks(*words):
        until(
            lambda: (
                len(found := failures(rig, **guest)) == len(words)
                and all(map(str.__contains__, found, words))
            ),
            30,
        )

    assert "musterd check" in rig.thread(**guest).failure()
    lacks("WRITE on transactional ids", *["is denied: grant"] * 5)
    grant(ResourceType.TRANSACTIONAL_ID, f"{rig.prefix}-", "WRITE")
    grant(ResourceType.TOPIC, f"{rig.prefix}.", "WRITE")
    lacks("READ on the group", "may not be created")
    rig.send(WORKERS + TASKS)
    assert "denied access" in rig.thread(**guest).failure()
    grant(ResourceType.GROUP, rig.prefix, "READ")
    lacks(
        "events is denied: grant READ",
        "assignments is denied: grant READ",
        "checkpoints is denied: grant READ",
    )
    for kind in ("events", "assignments", "checkpoints"):
        grant(ResourceType.TOPIC, rig.topic(kind), "READ")
    lacks()
    # It must also end its own open transaction on the topics that it may not read.
    victim = rig.process(doom=doomed.at("offsets-sent", 1), transaction_seconds=900, **guest)
    assert victim.process.wait(60) == -signal.SIGKILL
    rig.assert_exact(WORKERS + TASKS, rig.thread(**guest))


def test_a_producer_needs_only_the_events_topic(rig, secure, tmp_path):
    rig.send(WORKERS)
    pattern = ResourcePattern(ResourceType.TOPIC, rig.topic("events"))
    rig.admin.create_acls([ACL("User:guest", "*", ACLOperation.WRITE, ACLPermissionType.ALLOW, pattern)])
    (tmp_path / "tasks.jsonl").write_bytes(codec.encode_lines(TASKS))
    rig.flags |= login(secure, "SASL_PLAINTEXT", sasl_username="guest")
    done = rig.musterd("send", "tasks.jsonl")
    assert done.returncode == 0, done.stderr
    assert rig.ends() == {0: len(WORKERS + TASKS)}
