"""What is readable on the assignments topic is checked against the receipt, at a restore and by `verify`."""

import pytest
from kafka.structs import OffsetAndMetadata

from musterd.transport.kafka.clients.client import Client
from musterd.transport.kafka.cluster.layout import existing
from musterd.transport.kafka.publishing.publisher import Parcel, Publisher
from musterd.transport.kafka.recovery import audit
from musterd.transport.kafka.recovery.restore import Restore
from tests.transport.kafka.rig import market, replayed, until

WORKERS, TASKS = market(40)
ANSWERS = replayed(WORKERS + TASKS)["default"]


def publish_amiss(rig, monkeypatch, change):
    """Of 30 assignments, the middle ten are published as `change` has them. A checkpoint follows."""
    rig.answer(WORKERS + TASKS[:10])
    send = Publisher.send

    def amiss(publisher, parcels):
        parcels = list(parcels)
        for at, (place, keys, values) in enumerate(parcels):
            if list(values) == ANSWERS[10:30]:
                values = [*change(values[:10]), *values[10:]]
                parcels[at] = Parcel(place, keys[:1] * len(values), values)
        return send(publisher, parcels)

    with monkeypatch.context() as patch:
        patch.setattr(Publisher, "send", amiss)
        rig.answer(TASKS[10:30])


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda ten: ten * 2, ["10 assignment(s) of pool 'default' are doubled", "offsets 21 to 30", "skip"]),
        (lambda ten: ten[:7], ["are missing: seq 18 to 20 cannot be read before offset 18", "replay"]),
        (lambda ten: [each + b" " for each in ten], ["missing or changed: offsets 0 to 30", "replay"]),
    ],
    ids=["doubled", "missing", "changed"],
)
def test_a_fault_is_reported_with_its_offsets_and_the_daemon_goes_on(rig, monkeypatch, change, words):
    publish_amiss(rig, monkeypatch, change)
    verified = rig.musterd("state", "verify", "--state-dir", "a")
    assert verified.returncode == 1
    daemon = rig.process()
    until(daemon.ready)
    (logged,) = daemon.logged("the assignments topic differs from what was committed")
    assert logged["level"] == "error"
    assert all(each in verified.stdout and each in logged["cause"] for each in words), logged
    assert daemon.metric("musterd_assignment_faults") == 1
    rig.send(TASKS[30:])
    rig.settle(daemon)
    assert rig.assignments()["default"][-20:] == ANSWERS[20:]


def test_records_past_the_receipt_are_doubles_or_else_stop_the_daemon_until_the_offset_is_set(rig):
    rig.answer(WORKERS + TASKS[:10])
    producer = rig.producer()
    rig.send(TASKS[10:])
    # As if the commit had reached this topic, and not the offsets.
    for message in ANSWERS[10:15]:
        producer.send(rig.topic("assignments"), message, b"default").get(30)
    assert "offset 11 of partition 0" in rig.thread().failure()
    assert "would publish it twice" in rig.musterd("state", "verify").stdout
    offset = OffsetAndMetadata(len(WORKERS) + 15, "", -1)
    rig.admin.alter_group_offsets(rig.prefix, {rig.places("events")[0]: offset})
    rig.assert_exact(WORKERS + TASKS, daemon := rig.thread())
    daemon.stop()
    assert rig.musterd("state", "verify").returncode == 0

    offset = producer.send(rig.topic("assignments"), ANSWERS[3], b"default").get(30).offset
    assert f"are doubled: offsets {offset} to {offset}" in rig.musterd("state", "verify").stdout


def test_the_cost_does_not_grow_with_the_topic_and_retention_is_no_fault(rig, monkeypatch):
    monkeypatch.setattr(audit, "SPAN", 50)
    workers, tasks = market(1000)
    client, records, read = Client(rig.settings().kafka), audit.Audit._records, []
    monkeypatch.setattr(
        audit.Audit, "_records", lambda *arguments: (read.append(r) or r for r in records(*arguments))
    )

    def audited():
        read.clear()
        assert not Restore(client, existing(client, rig.admin), 0, None).run(rig.settings().pool).faults
        return len(read)

    rig.answer(workers + tasks[:100])
    young = audited()
    rig.answer(tasks[100:])
    assert audited() == young == 50
    rig.admin.delete_records({rig.places("assignments")[0]: read[-5][0]})
    assert audited() == 5
