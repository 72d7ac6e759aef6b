"""How long a partition goes unanswered when its daemon ends, with the default settings.

Two daemons share two partitions that get 1,000 tasks a second between them. The one that takes over has never
had the partition, so it restores from the checkpoints topic, and catches up on 15 seconds of events.
"""

import signal
import statistics
import tempfile
import time
from pathlib import Path

from deploy.kafka.broker import Cluster
from musterd.transport.kafka.clients import background
from musterd_schemas.connection import KafkaSettings
from tests.transport.kafka.rig import Rig, market, pools_on, until

ROUNDS = 3
RATE = 1_000
DEFAULTS = KafkaSettings()


def pause(cluster: Cluster, folder: Path, name: str, how: signal.Signals) -> float:
    """Seconds from the signal to the first commit of the partition's new owner."""
    times = {"session_seconds": DEFAULTS.session_seconds, "transaction_seconds": DEFAULTS.transaction_seconds}
    with Rig(cluster.bootstrap, name, folder, partitions=2, **times) as rig:
        workers, tasks = market(45 * RATE, pools_on(2), 1_211)
        rig.send(workers)
        leaving, staying = rig.process(f"{name}-a"), rig.process(f"{name}-b")
        until(
            lambda: all(
                each.ready() and each.metric("musterd_restored_ratio") == 1 for each in (leaving, staying)
            )
        )
        rig.send(tasks[: 15 * RATE])
        rig.settle(leaving, staying)
        moving = 0 if 'musterd_pools{partition="0"}' in leaving.get("/metrics")[1] else 1
        rest, over = iter(tasks[15 * RATE :]), False
        sending = background.start(lambda: rig.send((task for task in rest if not over), rate=RATE))
        time.sleep(1)
        began = time.perf_counter()
        leaving.signal(how)
        leaving.process.wait()
        last = rig.ends()[moving]
        until(lambda: rig.committed()[moving] > last)
        seconds, over = time.perf_counter() - began, True
        sending.result()
        return seconds


def measure() -> list[tuple[str, str, float, str]]:
    rows = []
    with tempfile.TemporaryDirectory() as temporary, Cluster(folder := Path(temporary)) as cluster:
        for how in (signal.SIGTERM, signal.SIGKILL):
            pauses = sorted(pause(cluster, folder, f"{how.name}-{number}", how) for number in range(ROUNDS))
            median = statistics.median(pauses)
            detail = (
                f"{median:.1f} s ({pauses[0]:.1f} to {pauses[-1]:.1f}) and {DEFAULTS.session_seconds:g} s"
            )
            rows.append(
                (
                    f"Takeover after {how.name}",
                    "the session timeout",
                    median / DEFAULTS.session_seconds,
                    detail,
                )
            )
    return rows
