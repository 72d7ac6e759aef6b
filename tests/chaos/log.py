"""What should have been published. The daemons add ticks, so that takes the events topic itself."""

from collections import defaultdict
from typing import NamedTuple

from musterd_schemas import codec
from musterd_schemas.events import Tick
from musterd_schemas.outputs import Refusal
from tests import outsider
from tests.markets import engine
from tests.transport.kafka.rig import home


class Expected(NamedTuple):
    assignments: dict[str, list[bytes]]
    """By pool."""
    rejected: list[str]
    misrouted: int
    """Pools whose home partition does not hold just the events that were sent, in their order."""


def logged(rig, bad):
    """The events that are on their pool's home partition."""
    bad, decode, homes = {each.encode() for each in bad}, codec.Decoder().decode, rig.flags["partitions"]
    records = (each for each in outsider.read(rig.bootstrap, rig.topic("events")) if each.value() not in bad)
    events = ((decode(record.value()), record.partition()) for record in records)
    return [event for event, partition in events if home(event.pool, homes) == partition]


def expected(sent, log, bad):
    assignments, rejected = defaultdict(list), list(bad)
    for output in engine().apply(log):
        if isinstance(output, Refusal):
            rejected.append(codec.encode(log[output.index]).decode())
        else:
            assignments[output.pool].append(codec.encode(output))
    wanted, found = _by_pool(sent), _by_pool(event for event in log if not isinstance(event, Tick))
    return Expected(dict(assignments), rejected, sum(wanted[pool] != found[pool] for pool in wanted | found))


def _by_pool(events):
    pools = defaultdict(list)
    for event in events:
        pools[event.pool].append(event)
    return pools
