"""Settling beside other producers. Skipped markers are in test_leaderless.py and test_outages.py."""

import pytest
from kafka import errors
from kafka.structs import OffsetAndMetadata

from musterd.transport.kafka.publishing import transactions
from musterd.transport.kafka.publishing.publisher import Parcel
from musterd.transport.kafka.publishing.settling import Settler
from tests.transport.kafka.rig import until


def opened(rig, **settings):
    rig.send([])
    publisher = rig.publisher("one", **settings)
    publisher.send([Parcel(rig.places("costs")[0], [b"k"], [b"v"])])
    return publisher, described(rig, "Ongoing")


def described(rig, state):
    return until(
        lambda: (now := transactions.describe(rig.admin, f"{rig.prefix}-one")).state == state and now
    )


def test_settling_aborts_an_open_transaction_and_fences_its_producer(rig):
    publisher, _ = opened(rig)
    Settler(rig.admin, rig.settings().kafka, bool).settle([f"{rig.prefix}-one"])
    with pytest.raises(errors.KafkaError):
        publisher.commit({rig.places("events")[0]: OffsetAndMetadata(1, "", -1)}, rig.prefix)
    assert (described(rig, "Empty").timeout_ms, rig.read("costs"), rig.committed()) == (5000, [], {})


def test_an_id_that_is_not_ours_to_settle_is_left_alone(rig):
    _, seen = opened(rig, transaction_seconds=600)
    settler = Settler(rig.admin, rig.settings(transaction_seconds=1).kafka, lambda _: False)
    with pytest.raises(errors.KafkaTimeoutError, match="has not ended"):
        settler.settle([seen.name])
    assert described(rig, "Ongoing") == seen


def test_anothers_open_transaction_does_not_hold_up_the_check_of_a_commit(rig):
    opened(rig, transaction_seconds=600)
    publisher = rig.publisher("two")
    publisher.send([Parcel(rig.places("costs")[0], [b"k"], [b"later"])])
    publisher.commit({rig.places("events")[0]: OffsetAndMetadata(0, "", -1)}, rig.prefix)
    publisher.confirm()
    assert rig.read("costs") == []
    rig.publisher("one")
    assert [record.value for record in rig.read("costs")] == [b"later"]
