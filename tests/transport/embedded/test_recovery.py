"""No torn, missing or doubled line, wherever the daemon dies."""

import errno
import itertools
import os
import random
import shutil
import subprocess
import sys
import time
from pathlib import Path

import msgpack
import pytest

from musterd.engine import Engine
from musterd.transport.checkpoint import Digest
from musterd.transport.embedded import books, daemon, feed, journal
from musterd.transport.store import locked
from musterd_schemas import limits
from musterd_schemas.errors import MusterdError, NewerSnapshot
from musterd_schemas.rejected import Rejected


class Killed(BaseException):
    pass


@pytest.fixture(autouse=True)
def _small_quick_batches(monkeypatch):
    monkeypatch.setattr(feed, "_BLOCK", 4_000)
    monkeypatch.setattr(daemon, "_IDLE_SECONDS", 0)


@pytest.fixture
def events(market):
    return market(60) + b"oops\n" + market(60).splitlines(keepends=True)[-1]


def outputs(site):
    return {name: site.bytes(name) for name in books.OUTPUTS}


def lines(site):
    """What must not depend on how the input was cut into batches."""
    rejected = [(record["line"], record["code"]) for record in site.records("rejected")]
    return site.bytes("log"), site.bytes(), rejected, site.records("costs")[-1]


def die_at(monkeypatch, step, error=Killed):
    """The step-th write or sync is the last, and such a write gets only half done."""
    steps, write = itertools.count(), os.write

    def dying_write(descriptor, data):
        if next(steps) == step:
            write(descriptor, data[: len(data) // 2])
            raise error
        return write(descriptor, data)

    def dying_sync(_):
        if next(steps) == step:
            raise error

    monkeypatch.setattr(os, "write", dying_write)
    monkeypatch.setattr(os, "fsync", dying_sync)


def crashed(site, events):
    """Leaves a checkpoint at the start and everything since in the journal."""
    site.append(events)

    def kill():
        raise Killed

    with pytest.raises(Killed):
        site.run(until=kill)
    return site


@pytest.mark.parametrize("snapshot_seconds", [0.001, 1000])
def test_dying_in_any_write_or_sync_changes_nothing_and_takes_back_no_byte(
    sites, events, monkeypatch, snapshot_seconds
):
    (whole := sites("whole")).append(events)
    whole.run()
    for step in itertools.count():
        (site := sites(str(step))).append(events)
        die_at(monkeypatch, step)
        try:
            site.run(snapshot_seconds=snapshot_seconds)
            break
        except Killed:
            before = outputs(site)
        # The recovery dies too, somewhere in its first steps.
        die_at(monkeypatch, step % 8)
        with pytest.raises(Killed):
            site.run()
        die_at(monkeypatch, -1)
        site.run()
        assert lines(site) == lines(whole), step
        assert all(after.startswith(before[name]) for name, after in outputs(site).items())
    assert step > 30


def test_kill_9_at_random_changes_nothing(site, market):
    site.append(market(15_000))
    expected, chance = site.replay(site.events), random.Random(0)
    command = [sys.executable, "-m", "musterd", "run", "--events", site.events, "--state-dir", site.state]
    command += ["--out-dir", site.out, "--http", "127.0.0.1:0", "--set", "snapshot_seconds=0.1"]
    file = site.out / "assignments.jsonl"
    for share in (0.1, 0.4, 0.8):
        with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
            try:
                while not file.exists() or file.stat().st_size < share * len(expected):
                    assert process.poll() is None
                    time.sleep(0.002)
                time.sleep(chance.random() / 50)
            finally:
                process.kill()
        assert expected.startswith(site.bytes())
    site.run()
    assert site.bytes() == expected
    assert site.records("costs")[-1]["seq"] == 15_000
    assert site.bytes("rejected") == b""


def test_a_full_disk_stops_it_with_the_cause_and_loses_nothing(site, events, monkeypatch):
    site.append(events)
    die_at(monkeypatch, 22, OSError(errno.ENOSPC, "No space left on device"))
    with pytest.raises(MusterdError, match="No space left"):
        site.run()
    die_at(monkeypatch, -1)
    site.run()
    assert site.bytes() == site.replay()
    assert len(site.records()) == 60


def test_output_that_a_power_cut_lost_is_written_again(site, events):
    before = outputs(crashed(site, events))
    for share, name in enumerate(books.OUTPUTS):
        os.truncate(site.out / f"{name}.jsonl", len(before[name]) * share // 4)
    site.run()
    assert outputs(site) == before


def test_a_damaged_checkpoint_falls_back_on_the_one_before(site, events, market):
    site.append(events)
    site.run()
    newest = max((site.state / "embedded").glob("*.checkpoint"))
    newest.write_bytes(newest.read_bytes()[:-9])
    site.append(market(70)[len(market(60)) :])
    site.run()
    assert site.bytes() == site.replay()
    assert len(site.records()) == 70


def test_the_state_folder_does_not_grow(site, market):
    site.append(market(400))
    site.run(snapshot_seconds=0.001)
    assert (
        sorted(file.suffix for file in (site.state / "embedded").iterdir())
        == [".checkpoint"] * 3 + [".journal"] * 3
    )


def flip(file, at=0.5):
    data = bytearray(file.read_bytes())
    data[int(len(data) * at)] ^= 1
    file.write_bytes(data)


@pytest.mark.parametrize(
    ("harm", "words"),
    [
        (
            lambda site: [flip(file) for file in site.state.glob("*/*.checkpoint")],
            "no checkpoint that can be read",
        ),
        (lambda site: shutil.rmtree(site.state), "no state to go on from"),
        (lambda site: flip(max(site.state.glob("*/*.journal"))), "goes on past byte"),
        (
            lambda site: (site.out / "assignments.jsonl").write_bytes(site.bytes() + b"{}\n"),
            "goes on past byte",
        ),
        (
            lambda site: (site.out / "assignments.jsonl").write_bytes(b"{}\n"),
            "does not hold what musterd wrote",
        ),
    ],
)
def test_it_never_goes_on_from_state_that_does_not_match(site, events, harm, words):
    harm(crashed(site, events))
    before = outputs(site)
    with pytest.raises(MusterdError, match=words):
        site.run()
    assert outputs(site) == before


def test_outputs_may_be_moved_away_after_a_clean_stop(site, events, market):
    site.append(events)
    site.run()
    old = site.out.rename(site.out.with_name("old"))
    site.append(market(70)[len(market(60)) :])
    site.run()
    assert [record["seq"] for record in site.records()] == list(range(61, 71))
    (old / "whole").write_bytes((old / "log.jsonl").read_bytes() + site.bytes("log"))
    assert site.replay(old / "whole") == (old / "assignments.jsonl").read_bytes() + site.bytes()


def test_after_an_upgrade_that_decides_differently_what_was_published_stands(
    site, events, monkeypatch, market
):
    before = crashed(site, events).bytes()
    restore = Engine.restore

    def other_version(snapshot):
        engine = restore(snapshot)
        engine.settings = type(engine.settings)(staffing="always-hire")
        return engine

    monkeypatch.setattr(Engine, "restore", other_version)
    site.append(market(70)[len(market(60)) :])
    site.run()
    assert site.bytes().startswith(before)
    assert [record["seq"] for record in site.records()] == list(range(1, 71))
    paid = sum(sum(record["cost"].values()) for record in site.records())
    assert site.records("costs")[-1]["total_cost"] == pytest.approx(paid)


def test_two_daemons_share_neither_state_nor_outputs(site):
    with locked(site.state), pytest.raises(MusterdError, match="in use by another musterd"):
        site.run()
    with pytest.raises(MusterdError, match="being written by another musterd"):
        site.run(until=lambda: site.run(state_dir=site.state.with_name("other")))


GOLDEN = journal.Batch(
    journal.Entry(
        events=b'{"type":"task","id":"t","skills":["a"]}\n',
        file="events.jsonl",
        by_line=True,
        places=[1],
        rejected=[Rejected.of("malformed", "why", b"oops", file="events.jsonl", line=2)],
        marks={"input_offset": 45},
    ),
    journal.Published({"assignments": 150}, Digest(1, 2)),
)


def test_a_journal_of_format_1_still_loads(tmp_path):
    shutil.copy(Path(__file__).with_name("format-1.journal"), tmp_path / f"{0:020}.journal")
    assert list(journal.Journal(tmp_path).batches(0)) == [GOLDEN]


def test_a_journal_of_a_later_format_is_refused(tmp_path, monkeypatch):
    with monkeypatch.context() as later:
        later.setattr(journal, "VERSION", 2)
        written = journal.Journal(tmp_path)
        written.begin(0, 0)
        written.write(GOLDEN.entry)
        written.close()
    with pytest.raises(NewerSnapshot, match="format 2"):
        list(journal.Journal(tmp_path).batches(0))


SWELLING = [f"{number}" + "\x01" * 250 for number in range(900)]
"""Skills that take 230 kB in a table or in MessagePack, and six times that in JSON."""


@pytest.mark.parametrize(
    "events",
    [
        f"id,skills\nbig,{'|'.join(SWELLING)}\nsmall,a\n".encode(),
        msgpack.packb({"id": "big", "skills": SWELLING}) + msgpack.packb({"id": "small", "skills": ["a"]}),
    ],
    ids=["csv", "messagepack"],
)
def test_an_event_that_outgrows_the_limit_as_json_is_rejected_once_and_stops_no_restart(
    site, events, monkeypatch
):
    monkeypatch.setattr(feed, "_BLOCK", len(events))
    crashed(site, events).run()
    assert [record["code"] for record in site.records("rejected")] == ["limit"]
    assert [record["task"] for record in site.records()] == ["small"]
    assert site.replay() == site.bytes()


def test_an_oversized_event_that_an_older_release_put_in_the_journal_stops_no_restart(site, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(limits, "MESSAGE_BYTES", 1 << 30)
        crashed(site, f"id,skills\nbig,{'|'.join(SWELLING)}\n".encode())
    site.run()
    assert [record["task"] for record in site.records()] == ["big"]


def test_a_clock_that_was_set_back_stays_so_through_a_crash(site):
    events = b"""{"type":"configure","settings":{"salary_period":"1h"},"time":"2027-01-01T00:00:00Z"}
{"type":"worker","id":"w","skills":["a"],"outsourcing_fee":1,"salary":6,"on_staff":true,"pinned":true}
{"type":"clock_set","time":"2026-01-01T00:00:00Z"}
"""
    crashed(site, events).append(b'{"id":"t","skills":["a"],"time":"2026-01-01T00:30:00Z"}\n')
    site.run()
    assert site.records()[-1]["cost"]["salary"] == 3
    assert site.replay() == site.bytes()
