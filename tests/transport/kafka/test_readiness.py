"""`/readyz` passes once a daemon does its share of the work, or is not needed."""

import time

from kafka.coordinator.consumer import ConsumerCoordinator

from tests.transport.kafka.rig import market, pools_on, until


def test_a_newcomer_is_ready_only_with_its_share_and_a_standby_is_ready_too(rig):
    rig.flags |= {"partitions": 2, "session_seconds": 10}
    rig.send([])
    first = rig.thread("a")
    until(first.monitor.is_ready, every=0.001)
    assert len(first.live()) == 2
    second = rig.thread("b")
    until(second.monitor.is_ready, every=0.001)
    assert len(second.live()) == 1
    standby = rig.thread("c")
    until(standby.monitor.is_ready, every=0.001)
    assert sorted(len(daemon.live()) for daemon in (first, second, standby)) == [0, 1, 1]


def test_a_join_for_added_partitions_is_finished_though_it_outlasts_a_poll(rig, monkeypatch):
    workers, tasks = market(100, pools_on(1))
    rig.send(workers)
    rig.settle(daemon := rig.thread())
    assign, slowed = ConsumerCoordinator._perform_assignment, []

    def slow(*arguments):
        # As on a loaded machine. The client's later tries may be quick.
        time.sleep(0 if slowed else 0.5)
        slowed.append(True)
        return assign(*arguments)

    monkeypatch.setattr(ConsumerCoordinator, "_perform_assignment", slow)
    rig.admin.create_partitions({rig.topic("events"): 3})
    until(lambda: slowed)
    rig.send(tasks)
    rig.assert_exact(workers + tasks, daemon)
    until(lambda: daemon.live() == {0, 1, 2})
