"""Daemons that are killed, frozen, or come and go. What is published is always the undisturbed replay."""

import random
import signal
import threading
import time

import pytest

from musterd.engine import Engine
from musterd.transport.kafka.clients import background
from musterd.transport.kafka.consuming.group import Group
from musterd.transport.kafka.recovery.restore import Restore
from musterd_schemas.events import Batch
from musterd_schemas.grouping import Project
from tests.transport.kafka import doomed
from tests.transport.kafka.rig import market, pools_on, until


@pytest.mark.parametrize("point", doomed.POINTS)
def test_kill_at_each_step_of_a_commit_changes_nothing(rig, point):
    workers, tasks = market(1500)
    rig.send(workers + tasks)
    victim = rig.process(doom=doomed.at(point, 2), batch_records=200, snapshot_seconds=0.001)
    if "saved" in point:
        rig.send(more := market(1600)[1][1500:], rate=50)
        tasks += more
    assert victim.process.wait(120) == -signal.SIGKILL
    assert rig.committed()[0] > 0

    survivor = rig.thread()
    rig.assert_exact(workers + tasks, survivor)

    def counted():
        partition = survivor.monitor.partitions.get(0)
        return partition and sum(sum(each.tasks.values()) for each in partition.totals.copy().values())

    until(lambda: counted() == len(tasks))
    survivor.stop()
    assert rig.values("costs")[-1]["seq"] == len(tasks)
    if point in ("sent", "offsets-sent"):
        assert len(rig.read("assignments", "read_uncommitted")) > len(tasks), "no transaction was cut short"


def test_kills_at_random_moments_change_nothing(rig):
    chance = random.Random(3)
    rig.flags |= {"partitions": 2, "snapshot_seconds": 0.2, "batch_records": 100}
    workers, tasks = market(6000, pools_on(2))
    rig.send(workers)
    for round_, state in enumerate("aba"):
        victim = rig.process(state)
        until(victim.ready)
        sending = background.start(lambda at=round_ * 2000: rig.send(tasks[at : at + 2000], rate=2000))
        time.sleep(chance.uniform(0.2, 0.9))
        victim.end()
        sending.result(60)
    rig.assert_exact(workers + tasks, rig.thread("c"))


@pytest.mark.parametrize("point", ["decided", "sent", "offsets-sent"])
@pytest.mark.parametrize("settled", [True, False])
def test_a_daemon_frozen_past_its_session_publishes_nothing_twice_when_it_wakes(
    rig, monkeypatch, point, settled
):
    if not settled:  # Then only the group fences it.
        monkeypatch.setattr("musterd.transport.kafka.publishing.departed.Departed.tend", lambda *_: None)
    workers, tasks = market(1500)
    rig.send(workers + tasks[:1000])
    frozen = rig.process("a", doomed.at(point, 3, signal.SIGSTOP), batch_records=200, transaction_seconds=3)
    until(lambda: rig.committed() or frozen.check())
    heir = rig.thread("b")
    rig.settle(heir)
    frozen.signal(signal.SIGCONT)
    until(lambda: frozen.logged("recovering") or frozen.check())
    heir.stop()
    rig.send(tasks[1000:])
    rig.assert_exact(workers + tasks, frozen)
    until(lambda: frozen.metric("musterd_tasks_total") == len(tasks))


def test_members_join_and_leave_under_load_and_only_moved_partitions_are_restored(rig):
    rig.flags |= {"partitions": 4, "session_seconds": 10}
    workers, tasks = market(6000, pools_on(4))
    rig.send(workers)
    first = rig.thread("a")
    until(lambda: len(first.live()) == 4)
    before = dict(first.monitor.partitions)
    sending = background.start(lambda: rig.send(tasks, rate=1000))
    second = rig.thread("b")
    until(lambda: len(first.live()) == len(second.live()) == 2)
    assert all(first.monitor.partitions[number] is before[number] for number in first.live())
    third = rig.thread("c")
    until(third.live)
    first.stop()
    until(lambda: len(second.live()) == len(third.live()) == 2)
    sending.result(60)
    rig.assert_exact(workers + tasks, second, third)


def test_a_slow_restore_holds_up_neither_other_partitions_nor_members_that_come_and_go(rig, monkeypatch):
    rig.flags["partitions"] = 2
    slow, quick = pools = pools_on(2)
    workers, tasks = market(900, pools)
    rig.send(workers + tasks[:300])
    first = rig.thread("a")
    rig.settle(first)
    first.stop()

    released, catch_up = threading.Event(), Restore.catch_up
    rig.callback(released.set)

    def held(restore, *arguments):
        if restore.number == 0:
            restore.progress = (1, 4)
            released.wait(120)
        return catch_up(restore, *arguments)

    monkeypatch.setattr(Restore, "catch_up", held)
    first = rig.thread("a")
    rig.send(tasks[300:600])
    until(lambda: len(rig.assignments()[quick]) == 300)
    until(lambda: first.monitor.partitions[0].progress() == 0.25)
    assert len(rig.assignments()[slow]) == 150
    assert first.monitor.is_healthy()
    assert not first.monitor.is_ready()

    second = rig.thread("b")
    until(lambda: second.monitor.partitions)
    second.stop()
    third = rig.thread("c")
    until(lambda: third.monitor.partitions)
    rig.send(tasks[600:])
    until(lambda: len(rig.assignments()[quick]) == 450)
    released.set()
    rig.assert_exact(workers + tasks, first, third)


def test_a_batch_that_outlasts_every_timeout_costs_no_member_its_place(rig, monkeypatch):
    rig.flags |= {"partitions": 2, "session_seconds": 3, "transaction_seconds": 2, "connect_seconds": 2}
    slow, quick = pools = pools_on(2)
    workers, tasks = market(200, pools, workers=20)
    batch = Batch(pool=slow, id="b", tasks=[Project(id="p", skills=workers[0].skills, profit=1000)])
    entered, released, apply = threading.Event(), threading.Event(), Engine.apply
    rig.callback(released.set)

    def long(engine, events, timestamps=None):
        if batch in events:
            entered.set()
            released.wait(120)
        return apply(engine, events, timestamps)

    monkeypatch.setattr(Engine, "apply", long)
    rig.send([*workers, batch])
    daemon = rig.thread()

    def members():
        return [each["member_id"] for each in rig.admin.describe_groups([rig.prefix])[rig.prefix]["members"]]

    assert entered.wait(120)
    began, before = time.monotonic(), members()
    rig.send(tasks)
    until(lambda: len(rig.assignments().get(quick, ())) == 100)
    # Past the session, the transaction and the longest time between polls: 2 + 4 * 2 seconds.
    time.sleep(max(began + 11 - time.monotonic(), 0))
    assert daemon.monitor.idle_seconds() < 5
    released.set()
    rig.assert_exact([*workers, batch, *tasks], daemon)
    assert members() == before


def test_a_partition_that_another_had_meanwhile_is_restored_even_if_no_notice_comes(rig, monkeypatch):
    workers, tasks = market(600)
    rig.send(workers + tasks[:200])
    first = rig.thread("a")
    rig.settle(first)

    # The first daemon drops out, and learns nothing of it but a new generation.
    away, back, poll = threading.Event(), threading.Event(), Group.poll
    rig.callback(back.set)

    def absent(group, *arguments):
        if not away.is_set():
            away.set()
            group._consumer._coordinator.maybe_leave_group()
            back.wait(120)
            while not (poll(group, [], 0.1, 1), group.member and group.owned())[1]:
                pass
            group.take_moved()
            group.seek(0, len(workers) + 200)
        return poll(group, *arguments)

    monkeypatch.setattr(Group, "poll", absent)
    assert away.wait(60)
    second = rig.thread("b")
    rig.send(tasks[200:400])
    rig.settle(second)
    second.stop()
    back.set()
    rig.send(tasks[400:])
    rig.assert_exact(workers + tasks, first)


def test_healthz_fails_while_the_loop_stands_still(rig, monkeypatch):
    released, poll = threading.Event(), Group.poll
    daemon = rig.thread()
    until(daemon.monitor.is_ready)
    rig.callback(released.set)
    daemon.monitor.stall_seconds = 0.5
    monkeypatch.setattr(Group, "poll", lambda *arguments: released.wait(60) and poll(*arguments))
    until(lambda: not daemon.monitor.is_healthy())
    released.set()
    until(daemon.monitor.is_healthy)


def test_a_second_daemon_on_one_state_folder_stops_and_the_first_goes_on(rig):
    workers, tasks = market(50)
    rig.send(workers)
    first = rig.thread()
    until(first.live)
    second = rig.process()
    assert second.process.wait(120) == 1
    assert "in use by another musterd" in second.output()
    rig.send(tasks)
    rig.assert_exact(workers + tasks, first)
