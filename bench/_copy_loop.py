"""A bare kafka-python transactional loop: `python -m bench._copy_loop BOOTSTRAP PREFIX SIZE`.

It answers each event with SIZE bytes. Its clients are tuned just as musterd's are, and it checks nothing.
"""

import gc
import sys

from kafka import KafkaConsumer, KafkaProducer
from kafka.structs import OffsetAndMetadata


def main(bootstrap: str, prefix: str, size: int) -> None:
    gc.set_threshold(100_000, 10, 100)
    common = {"bootstrap_servers": bootstrap, "metrics_enabled": False}
    consumer = KafkaConsumer(
        f"{prefix}.events",
        group_id=prefix,
        isolation_level="read_committed",
        enable_auto_commit=False,
        auto_offset_reset="earliest",
        fetch_max_wait_ms=100,
        max_partition_fetch_bytes=1 << 19,
        session_timeout_ms=120_000,
        **common,
    )
    producer = KafkaProducer(
        transactional_id=prefix, batch_size=1 << 18, linger_ms=1000, retry_backoff_ms=2, **common
    )
    producer.init_transactions()
    topic = f"{prefix}.assignments"
    while True:
        if batches := consumer.poll(100, 20_000):
            producer.begin_transaction()
            for place, records in batches.items():
                for record in records:
                    producer.send(topic, record.value.ljust(size), record.key, None, place.partition)
            offsets = {
                place: OffsetAndMetadata(last.offset + 1, "", -1) for place, (*_, last) in batches.items()
            }
            producer.flush()
            producer.send_offsets_to_transaction(offsets, consumer.group_metadata())
            producer.commit_transaction()


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2], int(sys.argv[3]))
