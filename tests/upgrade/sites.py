"""The two places where a desk can run, Kafka and files, as a user sees them from outside."""

import json
from contextlib import ExitStack
from functools import partial

from confluent_kafka import (
    OFFSET_BEGINNING,
    IsolationLevel,
    KafkaException,
    Producer,
    TopicPartition,
)
from confluent_kafka.admin import AdminClient, OffsetSpec
from kafka import KafkaAdminClient

from tests import outsider
from tests.transport.kafka.rig import pools_on
from tests.upgrade import desk
from tests.upgrade.verdict import Published

PARTITIONS = 4
POOLS = pools_on(PARTITIONS)
TRANSACTION_SECONDS = 300
NEVER = 1_000_000
"""The most seconds that a setting takes."""


class Site(ExitStack):
    """Leaving it ends the daemons that it started."""

    def __init__(self, folder, **settings):
        super().__init__()
        self.folder, self.sent = folder, []
        # Without the daemon's own ticks, the events that were sent tell the verdict what time it is.
        self._settings = desk.SETTINGS | {"tick_seconds": NEVER, "snapshot_seconds": 2} | settings
        self._started = 0

    def keep_evidence(self):
        """Writes the input and the outputs beside the logs, since a broker does not outlast the run."""
        (self.folder / "sent.jsonl").write_bytes(b"".join(each.encode() + b"\n" for each in self.sent))
        (self.folder / "published.json").write_text(json.dumps(self.published()._asdict()))

    def start(self, release, state="state", **changes):
        self._started += 1
        log = self.folder / f"{self._started}-{release.name}-{state}.log"
        daemon = release.start(["run", "--http", "127.0.0.1:0", *self.flags(state, **changes)], log)
        self.callback(daemon.end)
        return daemon

    def flags(self, state="state", **changes):
        settings = self._settings | {"state_dir": self.folder / state} | changes
        return [part for name, value in settings.items() for part in ("--set", f"{name}={value}")]


class Files(Site):
    def __init__(self, folder):
        self._events, self._out = folder / "events.jsonl", folder / "out"
        self._events.touch()
        super().__init__(folder, events=self._events, out_dir=self._out)

    def send(self, batch):
        self.sent += batch
        with self._events.open("ab") as file:
            file.write(b"".join(each.encode() + b"\n" for each in batch))

    def read(self, kind):
        # A kill may leave the last line without its end.
        return list(map(json.loads, (self._out / f"{kind}.jsonl").read_bytes().split(b"\n")[:-1]))

    def published(self):
        indexes = {index + 1: index for index in range(len(self.sent))}
        rejected = [indexes.get(each.get("line")) for each in self.read("rejected")]
        return Published(self.read("assignments"), self.read("costs"), rejected)

    def is_settled(self):
        """Whether no output has a torn last line."""
        return all(file.read_bytes()[-1:] in (b"", b"\n") for file in self._out.glob("*.jsonl"))

    def rebuilds(self, daemon):
        """How often the daemon has rebuilt its state from what was published. Here only its log tells."""
        return len(daemon.logged("rebuilt the state from the published assignments"))


class Kafka(Site):
    def __init__(self, folder, bootstrap):
        self._prefix, self._client = folder.name, {"bootstrap.servers": bootstrap, "log_level": 3}
        super().__init__(
            folder,
            bootstrap=bootstrap,
            topic_prefix=self._prefix,
            partitions=PARTITIONS,
            session_seconds=6,
            transaction_seconds=TRANSACTION_SECONDS,
        )
        self._indexes = {}
        self._admin = self.enter_context(AdminClient(self._client))
        self._producer = Producer(
            self._client | {"partitioner": "murmur2_random", "enable.idempotence": True}
        )
        self.enter_context(self._producer)
        # confluent-kafka cannot list transactions.
        self._transactions = self.enter_context(KafkaAdminClient(bootstrap_servers=bootstrap))

    def send(self, batch):
        for each in batch:
            delivered = partial(self._note_place, len(self.sent))
            self.sent.append(each)
            self._producer.produce(f"{self._prefix}.events", each.encode(), each.pool, on_delivery=delivered)
        assert not self._producer.flush(60), "Kafka does not take the events"

    def read(self, kind):
        """All that is committed, each partition in order."""
        records = outsider.read(self._client["bootstrap.servers"], f"{self._prefix}.{kind}")
        return [json.loads(record.value()) for record in records]

    def published(self):
        rejected = [self._indexes.get((each["partition"], each["offset"])) for each in self.read("rejected")]
        return Published(self.read("assignments"), self.read("costs"), rejected)

    def is_settled(self):
        """Whether no open transaction hides a record."""
        return not any(map(self.uncommitted, ("assignments", "costs", "rejected")))

    def rebuilds(self, daemon):
        """How many partitions the daemon has rebuilt from what was published."""
        return int(daemon.metric('musterd_recoveries_total{cause="digest"}'))

    def uncommitted(self, kind):
        """The offset at which an open transaction begins, for each partition of the topic that has one."""
        stable = self.ends(kind, IsolationLevel.READ_COMMITTED)
        ends = self.ends(kind, IsolationLevel.READ_UNCOMMITTED)
        return {number: offset for number, offset in stable.items() if offset < ends[number]}

    def ends(self, kind, isolation=IsolationLevel.READ_COMMITTED):
        wanted = {place: OffsetSpec.latest() for place in self._places(kind)}
        found = self._admin.list_offsets(wanted, isolation_level=isolation, request_timeout=30)
        return {place.partition: future.result().offset for place, future in found.items()}

    def has_ongoing_transaction(self):
        by_broker = self._transactions.list_transactions(state_filters=["Ongoing"])
        names = [each.transactional_id for listed in by_broker.values() for each in listed]
        return any(name.startswith(f"{self._prefix}-") for name in names)

    def shares(self):
        """How many partitions each member of the group has."""
        group = self._admin.describe_consumer_groups([self._prefix], request_timeout=30)[
            self._prefix
        ].result()
        return [len(member.assignment.topic_partitions) for member in group.members]

    def _note_place(self, index, error, message):
        if error:
            raise KafkaException(error)
        self._indexes[message.partition(), message.offset()] = index

    def _places(self, kind):
        name = f"{self._prefix}.{kind}"
        partitions = self._admin.list_topics(name, timeout=30).topics[name].partitions
        assert partitions, f"there is no topic {name}"
        return [TopicPartition(name, number, OFFSET_BEGINNING) for number in partitions]
