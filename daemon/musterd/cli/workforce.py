"""The workers of a plan that is made for one pool."""

from collections.abc import Sequence

from musterd_schemas.complaints import quoted
from musterd_schemas.errors import UsageError
from musterd_schemas.events import Event, Worker
from musterd_schemas.values import DEFAULT_POOL


def one_workforce(events: Sequence[Event]) -> list[Worker]:
    """Each worker as last described. Raises UsageError without any, or for events of several pools."""
    pools = list(dict.fromkeys(event.pool or DEFAULT_POOL for event in events))
    if len(pools) > 1:
        raise UsageError(
            f"the files name several pools, such as {quoted(pools[0])} and {quoted(pools[1])}: "
            "plan one at a time, or ignore the column with --column pool="
        )
    workers = {event.id: event for event in events if isinstance(event, Worker)}
    if not workers:
        raise UsageError("there is nobody to choose from: give --workers FILE")
    return list(workers.values())
