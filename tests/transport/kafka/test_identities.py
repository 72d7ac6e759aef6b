"""Each daemon has an identity of its own, which a restart keeps."""

import hashlib
import shutil
import signal
import socket

from musterd.transport.kafka.consuming import identities
from musterd.transport.kafka.consuming.standing import Standing
from musterd.transport.kafka.publishing.publisher import Parcel
from musterd.transport.store import locked
from tests.transport.kafka import doomed
from tests.transport.kafka.rig import market, pools_on, until


def identity(folder):
    with locked(folder) as was_used:
        return identities.of(folder, was_used)


def test_fresh_folders_differ_even_at_the_same_host_path_and_inode(tmp_path):
    first = identity(tmp_path)
    assert identity(tmp_path) == first
    for file in tmp_path.iterdir():
        file.unlink()
    assert identity(tmp_path) != first


def test_a_damaged_identity_is_replaced(tmp_path):
    first = identity(tmp_path)
    (tmp_path / "identity").write_bytes(b"\xff")
    assert first != identity(tmp_path) == identity(tmp_path)


def test_a_folder_of_the_first_release_ends_its_own_open_transaction(rig, monkeypatch):
    monkeypatch.setattr("musterd.transport.kafka.publishing.departed.Departed.tend", lambda *_: None)
    workers, tasks = market(20)
    rig.send(workers + tasks)
    (folder := rig.folder / "a").mkdir()
    (folder / "lock").touch()
    place = f"{socket.gethostname()} {folder.resolve()} {folder.stat().st_ino}"
    old = rig.publisher(hashlib.sha256(place.encode()).hexdigest()[:16], transaction_seconds=900)
    old.send([Parcel(rig.places("assignments")[0], [b"default"], [b"open"])])
    rig.assert_exact(workers + tasks, rig.thread())


def test_a_restart_ends_its_own_open_transaction(rig, monkeypatch):
    monkeypatch.setattr("musterd.transport.kafka.publishing.departed.Departed.tend", lambda *_: None)
    workers, tasks = market(20)
    rig.send(workers + tasks)
    assert rig.process(doom=doomed.at("sent", 1), transaction_seconds=900).process.wait(60) == -signal.SIGKILL
    rig.assert_exact(workers + tasks, rig.thread())


def test_twins_from_a_copied_folder_say_so_and_one_yields(rig):
    rig.flags |= {"partitions": 2, "session_seconds": 10}
    workers, tasks = market(600, pools_on(2))
    rig.send(workers + tasks[:200])
    rig.settle(first := rig.process("a"))
    shared = (rig.folder / "a/identity").read_text()
    shutil.copytree(rig.folder / "a", rig.folder / "b")
    twins = first, rig.process("b")
    rig.send(tasks[200:400], rate=100)
    until(lambda: all(each.ready() and each.metric("musterd_restored_ratio") == 1 for each in twins))
    rig.send(tasks[400:])
    rig.assert_exact(workers + tasks, *twins)
    assert all("one of the twins will yield" in each.output() for each in twins)
    assert [(rig.folder / name / "identity").read_text() for name in "ab"].count(shared) == 1


def test_a_daemon_yields_in_the_end_to_a_twin_that_never_does(rig, monkeypatch):
    rig.flags["partitions"] = 2
    workers, tasks = market(200, pools_on(2))
    rig.send(workers)
    monkeypatch.setattr(Standing, "update", lambda self, *_: setattr(self, "may_publish", True))
    rig.settle(stubborn := rig.thread("a"))
    shutil.copytree(rig.folder / "a", rig.folder / "b")
    second = rig.process("b")
    until(lambda: "yielding to the twin" in second.output() or second.check())
    rig.send(tasks)
    rig.assert_exact(workers + tasks, stubborn, second)
