"""Which of Kafka's errors no retry will mend, and what to do about each."""

from collections.abc import Iterator
from contextlib import contextmanager

from kafka import errors

from musterd_schemas.errors import MusterdError

TOO_LARGE = (errors.MessageSizeTooLargeError, errors.RecordListTooLargeError)
_CURES: list[tuple[type[Exception] | tuple[type[Exception], ...], str]] = [
    (
        errors.SaslAuthenticationFailedError,
        "Kafka refused the login: check `sasl_username`, `sasl_mechanism` and the password",
    ),
    (errors.UnsupportedSaslMechanismError, "Kafka does not offer this login: change `sasl_mechanism`"),
    (
        errors.AuthorizationError,
        "Kafka denied access: `musterd check` lists the permissions that are missing",
    ),
    (
        TOO_LARGE,
        "a record is too large for its topic: raise the topic's max.message.bytes",
    ),
    (
        errors.UnsupportedCodecError,
        "the topic is compressed with a codec that is not installed: "
        "run pip install 'kafka-python[lz4,snappy,zstd]'",
    ),
    (errors.UnsupportedCompressionTypeError, "the cluster does not take this codec: change `compression`"),
    (errors.CorruptRecordError, "the broker sent damaged records: restore that partition from a replica"),
    (
        errors.InvalidSessionTimeoutError,
        "Kafka refuses `session_seconds`: keep it between the broker's group.min and max.session.timeout.ms",
    ),
    (
        errors.InvalidTransactionTimeoutError,
        "Kafka refuses `transaction_seconds`: keep it within the broker's transaction.max.timeout.ms",
    ),
    (
        errors.InconsistentGroupProtocolError,
        "other consumers use musterd's group: give them another group id, or change `topic_prefix`",
    ),
    (errors.InvalidReplicationFactorError, "there are too few brokers for `replicas`: lower it"),
    (
        errors.PolicyViolationError,
        "the cluster's policy refuses the topics: change `partitions` or `replicas`, or create them by hand",
    ),
    (errors.IncompatibleBrokerVersion, "this is no Kafka broker of version 2.8 or later: check `bootstrap`"),
]


def raise_if_lasting(error: errors.KafkaError) -> None:
    # The producer wraps the error that ended a transaction in a plain one.
    causes = [error, *error.args]
    for kinds, cure in _CURES:
        if any(isinstance(cause, kinds) for cause in causes):
            raise MusterdError(f"{cure} ({describe(error)})") from None


def describe(error: Exception) -> str:
    return str(error)[:300] or type(error).__name__


@contextmanager
def explained() -> Iterator[None]:
    """For commands that do not retry: any error of Kafka's becomes a message."""
    try:
        yield
    except errors.KafkaError as error:
        raise_if_lasting(error)
        raise MusterdError(
            f"Kafka failed ({describe(error)}): try again, or test the cluster with `musterd check`"
        ) from None
