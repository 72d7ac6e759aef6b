"""How musterd reaches Kafka, and how it behaves there."""

from typing import Annotated, Literal

from msgspec import Meta, Struct

_SECRETS = ("sasl_password", "tls_key_password")


class KafkaSettings(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """The cluster, the topics and the group."""

    bootstrap: Annotated[
        str | None, Meta(description="Brokers, as `HOST:PORT,HOST:PORT`. Without it `run` is embedded.")
    ] = None
    topic_prefix: Annotated[
        str, Meta(description="The start of each topic's name, and the name of the consumer group.")
    ] = "musterd"
    partitions: Annotated[
        int, Meta(ge=1, le=10_000, description="The partitions of a new events topic: the most daemons.")
    ] = 6
    replicas: Annotated[
        int, Meta(ge=0, le=100, description="The replicas of a new topic; 0 is 3, or one for each broker.")
    ] = 0
    compression: Annotated[
        Literal["none", "gzip", "snappy", "lz4", "zstd"],
        Meta(description="How what musterd sends is compressed. Input may use any codec."),
    ] = "none"
    batch_records: Annotated[
        int, Meta(ge=1, le=10**6, description="The most events read for one transaction.")
    ] = 20_000
    session_seconds: Annotated[
        float, Meta(ge=1, le=1800, description="A daemon that is silent this long loses its partitions.")
    ] = 10.0
    transaction_seconds: Annotated[
        float, Meta(ge=1, le=900, description="A transaction, or any one request, is given up after this.")
    ] = 15.0
    connect_seconds: Annotated[
        float, Meta(ge=0.1, le=3600, description="How long a command waits for its first connection.")
    ] = 20.0
    shutdown_seconds: Annotated[
        float, Meta(ge=1, le=3600, description="After SIGTERM the daemon exits within this time.")
    ] = 20.0
    late_start: Annotated[
        bool, Meta(description="Allow a first start on a topic whose oldest events are already deleted.")
    ] = False
    tls: Annotated[bool, Meta(description="Connect with TLS. Any other `tls_` setting implies it.")] = False
    tls_ca_file: Annotated[
        str | None, Meta(description="Certificates to trust (PEM), in place of the system's.")
    ] = None
    tls_cert_file: Annotated[str | None, Meta(description="The client's certificate (PEM).")] = None
    tls_key_file: Annotated[str | None, Meta(description="The client's private key (PEM).")] = None
    tls_key_password: Annotated[str | None, Meta(description="The password of that key.")] = None
    sasl_mechanism: Annotated[
        Literal["PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512"] | None, Meta(description="How to log in.")
    ] = None
    sasl_username: Annotated[str | None, Meta(description="Who logs in.")] = None
    sasl_password: Annotated[
        str | None, Meta(description="The password. Give it in the environment, not as a flag.")
    ] = None
    sasl_password_file: Annotated[str | None, Meta(description="A file that holds the password.")] = None

    def __repr__(self) -> str:
        shown = (f"{name}={getattr(self, name)!r}" for name in self.__struct_fields__ if name not in _SECRETS)
        return f"KafkaSettings({', '.join(shown)})"
