"""Kafka clients, with the security settings applied and the unsafe defaults replaced."""

import logging
import os
import re
import socket
import ssl
import threading
import time
from pathlib import Path
from typing import Any

import structlog
from kafka import KafkaAdminClient, KafkaConsumer, KafkaProducer
from kafka.errors import KafkaTimeoutError

from musterd.transport.kafka.clients.workarounds import admin_requests, consuming
from musterd_schemas.connection import KafkaSettings
from musterd_schemas.errors import MusterdError, UsageError

BATCH_BYTES = 1 << 18
"""Every topic must take a batch of this size."""
_ADDRESS = re.compile(r"(?:\[([0-9a-fA-F:.]+)\]|([\w.-]+))(?::(\d{1,5}))?", re.ASCII)
_log = structlog.get_logger()


class Unreachable(MusterdError):
    """No broker answers; one may yet."""


class Client:
    """Makes the clients for one cluster. Raises UsageError where the settings cannot work."""

    def __init__(self, settings: KafkaSettings, verbose: bool = False) -> None:
        self.settings = settings
        self._addresses = _addresses(settings.bootstrap)
        self._tls = _tls(settings)
        login = _login(settings)
        self._common: dict[str, Any] = {
            "bootstrap_servers": [f"[{h}]:{p}" if ":" in h else f"{h}:{p}" for h, p in self._addresses],
            "client_id": "musterd",
            "security_protocol": ("SASL_" if login else "") + ("SSL" if self._tls else "PLAINTEXT"),
            "ssl_context": self._tls,
            "bootstrap_timeout_ms": round(settings.connect_seconds * 1000),
            "request_timeout_ms": round(settings.transaction_seconds * 1000),
            "connections_max_idle_ms": max(540_000, round(settings.transaction_seconds * 2000)),
            "reconnect_backoff_max_ms": 1000,
            "metadata_max_age_ms": round(settings.session_seconds * 1000),
            **login,
        }
        # The library logs every retry as an error. What matters reaches musterd as an exception.
        logging.getLogger("kafka").setLevel(logging.WARNING if verbose else logging.CRITICAL)

    def admin(self, patience: threading.Event | None = None) -> KafkaAdminClient:
        """The first contact. With `patience`, waits for a broker to come up, unless that event is set."""
        deadline = time.monotonic() + self.settings.connect_seconds
        warned = False
        while True:
            try:
                self._probe()
                break
            except Unreachable as error:
                if patience is None or time.monotonic() > deadline or patience.wait(0.5):
                    raise
                if not warned:
                    _log.warning("waiting for Kafka", cause=str(error))
                    warned = True
        try:
            return KafkaAdminClient(**self._common, kafka_client=admin_requests.CandidClient)
        except KafkaTimeoutError:
            raise Unreachable(
                f"{self.settings.bootstrap} takes connections but does not answer as Kafka over "
                f"{self._common['security_protocol']}: check the port, and the `tls` and `sasl_` settings"
            ) from None

    def consumer(self, **options: Any) -> KafkaConsumer:
        """It never commits or jumps by itself, and `poll` gives `Record`s."""
        defaults = {
            "isolation_level": "read_committed",
            "enable_auto_commit": False,
            "auto_offset_reset": "none",
            "allow_auto_create_topics": False,
            "metrics_enabled": False,
            # While a fetch waits on idle partitions, a busy one on the same broker cannot be fetched.
            "fetch_max_wait_ms": 100,
        }
        consumer = KafkaConsumer(**(self._common | defaults | options))
        consuming.read_plainly(consumer)
        return consumer

    def producer(self, **options: Any) -> KafkaProducer:
        compression = self.settings.compression
        defaults = {
            "acks": "all",
            "allow_auto_create_topics": False,
            "metrics_enabled": False,
            "compression_type": None if compression == "none" else compression,
            "batch_size": BATCH_BYTES,
            # The topic's own limit is the one that counts.
            "max_request_size": consuming.LARGEST_BYTES,
            "max_block_ms": self._common["request_timeout_ms"],
            "delivery_timeout_ms": 4 * self._common["request_timeout_ms"],
        }
        return KafkaProducer(**(self._common | defaults | options))

    def _probe(self) -> None:
        """The library reports every failure to connect as a timeout. This finds the cause."""
        causes = []
        for host, port in self._addresses:
            try:
                with socket.create_connection((host, port), min(self.settings.connect_seconds, 10)) as plain:
                    if self._tls:
                        self._tls.wrap_socket(plain, server_hostname=host).close()
                return
            except ssl.SSLCertVerificationError as error:
                raise MusterdError(
                    f"the certificate of {host}:{port} is not trusted ({error.verify_message}): "
                    "give its authority in `tls_ca_file`, and use a host name that it lists"
                ) from None
            except (ssl.SSLError, ConnectionResetError):
                causes.append(f"{host}:{port}: the TLS handshake failed, so the port may not be one for TLS")
            except (OSError, UnicodeError) as error:
                causes.append(f"{host}:{port}: {getattr(error, 'strerror', None) or error}")
        raise Unreachable(
            f"cannot reach Kafka at {'; '.join(causes)}. Check --bootstrap, or start one with `make broker`"
        )


def _addresses(bootstrap: str | None) -> list[tuple[str, int]]:
    if not bootstrap:
        raise UsageError("which Kafka? Give --bootstrap HOST:PORT, or set MUSTERD_BOOTSTRAP")
    addresses = []
    for part in bootstrap.split(","):
        found = _ADDRESS.fullmatch(part.strip())
        if not found or not 0 < int(found[3] or 9092) < 65536:
            # Not quoted, as a URL may hold a password.
            raise UsageError("`bootstrap` is HOST:PORT, or several with commas, such as 127.0.0.1:9092")
        addresses.append((found[1] or found[2], int(found[3] or 9092)))
    return addresses


def _tls(settings: KafkaSettings) -> ssl.SSLContext | None:
    if not (settings.tls or settings.tls_ca_file or settings.tls_cert_file or settings.tls_key_file):
        return None
    if settings.tls_key_file and not settings.tls_cert_file:
        raise UsageError("`tls_key_file` needs its certificate: give `tls_cert_file` too")
    try:
        context = ssl.create_default_context(cafile=settings.tls_ca_file)
    except OSError as error:
        raise UsageError(
            f"`tls_ca_file`: cannot load {settings.tls_ca_file} ({error.strerror}): name a PEM file"
        ) from None
    if settings.tls_cert_file:
        password = settings.tls_key_password or _credential("tls_key_password")
        try:
            # Without a password OpenSSL would prompt for one.
            context.load_cert_chain(settings.tls_cert_file, settings.tls_key_file, password)
        except OSError as error:
            raise UsageError(
                f"cannot load the client's certificate and key ({error.strerror}): "
                "check `tls_cert_file`, `tls_key_file` and `tls_key_password`"
            ) from None
    return context


def _login(settings: KafkaSettings) -> dict[str, str]:
    password = settings.sasl_password
    if settings.sasl_password_file and not password:
        password = _secret(Path(settings.sasl_password_file), "sasl_password_file")
    if settings.sasl_mechanism and not password:
        password = _credential("sasl_password")
    if not (settings.sasl_mechanism or settings.sasl_username or password):
        return {}
    if not (settings.sasl_mechanism and settings.sasl_username and password):
        raise UsageError(
            "a login needs `sasl_mechanism`, `sasl_username`, and a password in MUSTERD_SASL_PASSWORD, "
            "`sasl_password_file` or the systemd credential `sasl_password`"
        )
    return {
        "sasl_mechanism": settings.sasl_mechanism,
        "sasl_plain_username": settings.sasl_username,
        "sasl_plain_password": password,
    }


def _credential(name: str) -> str:
    """What systemd's `LoadCredential` gives under this name, if anything."""
    folder = os.environ.get("CREDENTIALS_DIRECTORY")
    return _secret(file, name) if folder and (file := Path(folder, name)).exists() else ""


def _secret(file: Path, setting: str) -> str:
    try:
        return file.read_text("utf-8-sig").rstrip("\r\n")
    except (OSError, UnicodeError) as error:
        cause = error.strerror if isinstance(error, OSError) else "it is not UTF-8"
        raise UsageError(f"`{setting}`: cannot read {file}: {cause}") from None
