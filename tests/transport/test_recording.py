import gzip
import io
from pathlib import Path

import pytest

from musterd.transport import recording
from musterd.transport.recording import Start
from musterd_schemas.errors import UsageError
from musterd_schemas.events import Task, Tick

FOLDER = Path(__file__).with_name("golden")
GOLDEN = FOLDER / f"recording-{recording.VERSION}.jsonl"
PARTITIONS = [
    (
        Start("musterd.events", 0, 5, b"\0engine"),
        [
            (5, "café".encode(), b'{"id":"t1",\n"skills":["sql"]}', 1_767_603_600_000),
            (7, None, b"\x82\xa2id\xa2t2\xa6skills\x90", 0),
            (8, b"k", None, 5),
        ],
    ),
    (Start("musterd.events", 2, 0, b"other"), [(0, b"\xff", b'{"type":"tick","pool":"desk"}', -1)]),
]


def test_the_latest_format_is_written_as_it_always_was():
    out = io.BytesIO()
    assert recording.write(out, PARTITIONS) == 4
    assert out.getvalue() == GOLDEN.read_bytes()


@pytest.mark.parametrize("packed", [bytes, gzip.compress])
@pytest.mark.parametrize(("version", "stamps"), [(1, [-1, -1]), (2, [1_767_603_600_000, 0])])
def test_every_format_is_read_as_the_daemon_read_the_topic(tmp_path, packed, version, stamps):
    (file := tmp_path / "any name").write_bytes(packed((FOLDER / f"recording-{version}.jsonl").read_bytes()))
    assert recording.is_recording(file)
    start, first, second, empty, other, tick = recording.read(file)
    assert (start, other) == (PARTITIONS[0][0], PARTITIONS[1][0])
    assert first == (Task(pool="café", id="t1", skills=["sql"]), stamps[0])
    assert second == (Task(pool="default", id="t2", skills=[]), stamps[1])
    assert (empty.partition, empty.offset, empty.code) == (0, 8, "malformed")
    assert tick == (Tick(pool="desk"), -1)


def test_a_recording_that_is_cut_anywhere_or_lacks_a_line_is_refused(tmp_path):
    data = GOLDEN.read_bytes()
    lines, zipped = data.splitlines(keepends=True), gzip.compress(data)
    damaged = [
        *(data[:length] for length in range(len(data) - 1)),
        *(zipped[:length] for length in range(len(zipped))),
        b"".join(lines[:2] + lines[3:]),
        data + data,
    ]
    for each in damaged:
        (tmp_path / "file").write_bytes(each)
        with pytest.raises(UsageError, match=r"line \d+: the recording is damaged"):
            list(recording.read(tmp_path / "file"))


def test_a_later_format_is_refused(tmp_path):
    (tmp_path / "file").write_bytes(GOLDEN.read_bytes().replace(b":2}", b":3}", 1))
    with pytest.raises(UsageError, match="later musterd"):
        list(recording.read(tmp_path / "file"))


def test_other_files_are_not_recordings(tmp_path):
    (tmp_path / "tasks").write_text('{"id":"musterd_recording"}')
    assert not any(map(recording.is_recording, (tmp_path / "tasks", tmp_path / "absent", tmp_path)))
