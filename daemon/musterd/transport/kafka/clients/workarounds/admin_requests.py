"""The admin client: single requests with a time limit, and logins that fail aloud."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from kafka import KafkaAdminClient
from kafka.errors import (
    KafkaError,
    SaslAuthenticationFailedError,
    UnsupportedSaslMechanismError,
    for_code,
)
from kafka.net.compat import KafkaNetClient
from kafka.protocol.metadata import CoordinatorType
from kafka.protocol.producer import AddOffsetsToTxnRequest

from musterd.transport.kafka.clients.background import within

ASKING_SECONDS = 3.0


def ask(admin: KafkaAdminClient, requests: Sequence[tuple[int, Any]]) -> list[Any]:
    """Sends each request to the broker named with it, all at once, and gives the responses."""
    manager = admin._manager

    async def all_of_them() -> list[Any]:
        sent = [manager.send(request, node_id=broker) for broker, request in requests]
        return [await manager.wait_for(each, 1000 * ASKING_SECONDS) for each in sent]

    return manager.run(all_of_them)  # type: ignore[no-any-return]


def coordinator(admin: KafkaAdminClient, kind: CoordinatorType, name: str) -> int:
    """The broker that coordinates a group or a transactional id. Use it under `relearning`."""
    if (known := admin._manager.cluster.get_coordinator(name, kind)) is None:
        known = within(ASKING_SECONDS, lambda: admin._manager.run(admin._find_coordinator_id, name, kind))
    return int(known)


@contextmanager
def relearning(admin: KafkaAdminClient) -> Iterator[None]:
    """After an error the client would go on asking a coordinator that has since been replaced."""
    try:
        yield
    except KafkaError:
        cluster = admin._manager.cluster
        cluster._coordinators.clear()
        admin._manager.call_soon(lambda: cluster.request_update() and None)
        raise


def try_transaction(admin: KafkaAdminClient, transactional_id: str, group: str) -> Any:
    """The error for a request from a producer that does not exist. Permissions are tested before that is."""
    request = AddOffsetsToTxnRequest(
        transactional_id=transactional_id, producer_id=-1, producer_epoch=-1, group_id=group
    )

    async def to_any_broker() -> Any:
        return await admin._manager.send(request)

    return for_code(admin._manager.run(to_any_broker).error_code)


class CandidClient(KafkaNetClient):  # type: ignore[misc]
    """Raises when a login is refused. The client's own tries it again and again, and reports a timeout."""

    def __init__(self, **options: Any) -> None:
        # The admin client has no setting to turn its metrics off, and it is asked after every commit.
        super().__init__(**options | {"metrics": None})
        connect, build = self._manager.get_connection, self._manager._build_transport
        refusals: list[Exception] = []

        def note(error: Exception) -> None:
            if isinstance(error, SaslAuthenticationFailedError | UnsupportedSaslMechanismError):
                refusals.append(error)

        def watched(*arguments: Any, **keywords: Any) -> Any:
            if refusals:
                raise refusals[0]
            connection = connect(*arguments, **keywords)
            if not connection.init_future.is_done:
                connection.init_future.add_errback(note)
            return connection

        async def built(*arguments: Any, **keywords: Any) -> Any:
            return _with_last_words(await build(*arguments, **keywords))

        self._manager.get_connection, self._manager._build_transport = watched, built


def _with_last_words(transport: Any) -> Any:
    """A broker refuses a login and hangs up. The client drops a reply that it reads together with the end."""
    receive = transport._sock_recv

    def data_first() -> tuple[bytes, Exception | None]:
        data, error = receive()
        # The next read finds the connection closed again.
        return data, None if data else error

    transport._sock_recv = data_first
    return transport
