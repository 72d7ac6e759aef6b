import pytest

from musterd.transport.checkpoint import Checkpoint, Digest
from musterd.transport.store import Store, locked, stores
from musterd_schemas.errors import MusterdError


def at(offset):
    return Checkpoint(source="log", offset=offset, digest=Digest(), engine=b"engine")


def offsets(store):
    return [checkpoint.offset for checkpoint in store.checkpoints()]


def test_the_last_three_are_kept_and_come_newest_first(tmp_path):
    store = Store(tmp_path / "log")
    for offset in (8, 9, 10, 100):
        store.save(at(offset))
    assert [offsets(each) for each in stores(tmp_path)] == [[100, 10, 9]]
    store.files()[0].write_bytes(b"")
    assert offsets(store) == [10, 9]


def test_a_full_disk_leaves_the_older_ones_and_no_litter(tmp_path):
    store = Store(tmp_path)
    store.save(at(1))
    (tmp_path / "unfinished").symlink_to("/dev/full")
    with pytest.raises(OSError, match="No space"):
        store.save(at(2))
    assert list(tmp_path.iterdir()) == store.files()
    store.save(at(3))
    assert offsets(store) == [3, 1]


def test_a_folder_has_one_holder_at_a_time(tmp_path):
    with locked(tmp_path / "new"), pytest.raises(MusterdError, match="in use"), locked(tmp_path / "new"):
        pass
    with (
        locked(tmp_path / "new"),
        pytest.raises(MusterdError, match="--state-dir"),
        locked(tmp_path / "new/lock"),
    ):
        pass
