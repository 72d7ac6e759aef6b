"""A replay of a recording equals the live output, byte for byte."""

from musterd_schemas import codec
from musterd_schemas.events import Configure
from tests.transport.kafka.rig import market, pools_on, until


def replay(rig, name):
    done = rig.command("replay", name)
    assert done.returncode in (0, 3), done.stderr
    return done.stdout.encode().splitlines(), done.stderr


def live(rig):
    return [record.value for record in rig.read("assignments")]


def test_a_recording_has_the_settings_the_forwarded_events_and_the_bad_ones(rig):
    rig.flags["partitions"] = 3
    pools = pools_on(3)
    workers, tasks = market(600, pools, workers=50)
    rig.send(workers + tasks[:200])
    producer = rig.producer()
    for task in tasks[200:400]:
        producer.send(rig.topic("events"), codec.encode(task), partition=0)
    producer.send(rig.topic("events"), b"\xff not an event", partition=1).get(30)
    producer.flush()
    daemon = rig.thread(staffing="always-hire", seed=5)
    rig.settle(daemon)
    rig.send([Configure(pool=pools[0], settings={"staffing": "always-outsource"}), *tasks[400:]])
    rig.settle(daemon)
    daemon.stop()
    rig.send(market(700, pools)[1][600:])

    assert rig.musterd("record", "all.jsonl.gz").returncode == 0
    lines, said = replay(rig, "all.jsonl.gz")
    assert lines == live(rig)
    assert len(lines) == 600
    (rejected,) = rig.values("rejected")
    assert rejected["reason"] in said
    assert "exists" in rig.musterd("record", "all.jsonl.gz").stderr


def test_a_range_starts_from_the_state_at_its_first_offset(rig):
    workers, tasks = market(400)
    rig.send(workers + tasks)
    rig.settle(rig.thread())
    first = len(workers)
    assert rig.musterd("record", "part.jsonl", "--from", first + 150, "--to", first + 250).returncode == 0
    assert replay(rig, "part.jsonl")[0] == live(rig)[150:250]


def test_a_recording_starts_from_a_checkpoint_when_the_start_of_the_log_is_gone(rig):
    workers, tasks = market(400)
    rig.send(workers + tasks[:100])
    daemon = rig.thread()
    rig.settle(daemon)
    daemon.stop()
    rig.send(tasks[100:])
    daemon = rig.thread()
    rig.settle(daemon)
    until(daemon.live)
    rig.admin.delete_records({rig.places("events")[0]: 200})

    done = rig.musterd("record", "rest.jsonl")
    assert "starts from the checkpoint at 220" in done.stderr
    assert replay(rig, "rest.jsonl")[0] == live(rig)[100:]
    refused = rig.musterd("record", "early.jsonl", "--from", 210)
    assert refused.returncode == 2
    assert "from offset 220 at the earliest" in refused.stderr
    assert not list(rig.folder.glob("early*"))
