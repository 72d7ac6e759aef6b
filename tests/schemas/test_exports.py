"""The schemas, the docs and the examples say what the code does."""

import json
import re
import shlex
import subprocess
import sys
import tomllib
from typing import get_args

import jsonschema
import msgspec
import pytest

from musterd.engine import Engine
from musterd.files import read_all
from musterd_schemas import codec, config, limits
from musterd_schemas.errors import BadEvent
from musterd_schemas.events import Task, Worker
from musterd_schemas.grouping import PROJECTS_PER_BATCH, Project
from musterd_schemas.outputs import Assignment, Status, Totals
from musterd_schemas.rejected import Rejected
from musterd_schemas.settings import PoolSettings
from musterd_schemas.social import LINKS_PER_POOL, SocialWishes
from musterd_state.tickets import RECALLED
from tests.schemas import exports
from tests.schemas.exports import ROOT, documented
from tests.tools import require


def page(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def blocks(name, language):
    return re.findall(rf"(?s)```{language}\n(.*?)```", page(name))


def examples(name):
    return [json.loads(text) for block in blocks(name, "json") for text in re.split(r"\n(?=\{)", block)]


def validator(name):
    schema = json.loads((ROOT / f"schemas/json/{name}.schema.json").read_text())
    jsonschema.Draft7Validator.check_schema(schema)
    return jsonschema.Draft7Validator(schema)


def test_the_made_files_are_current():
    stale = [
        path for path, text in exports.files().items() if (ROOT / path).read_text(encoding="utf-8") != text
    ]
    assert not stale, "run: python -m tests.schemas.exports"


def test_every_setting_is_in_the_manual():
    assert [name for name in config.keys() if f"| `{name}` |" not in page("settings.md")] == []  # noqa: SIM118


@pytest.mark.parametrize("struct", [Task, Worker, SocialWishes, Project, Assignment, Totals, Rejected])
def test_every_field_is_in_the_manual(struct):
    shared = {"pool", "time"} if struct in (Task, Worker) else set()
    assert set(documented(exports.SECTIONS[struct.__name__])) == set(struct.__struct_fields__) - shared


def test_every_event_status_and_limit_is_in_the_manual():
    others = documented("Other events")
    assert {"task", "worker", *others} == set(codec.EVENT_TYPES)
    for tag, (fields, _) in others.items():
        named = {"pool", "time", *re.findall(r"`(\w+)`", fields)}
        named.update(Task.__struct_fields__ if "a task's fields" in fields else ())
        assert set(codec.EVENT_TYPES[tag].__struct_encode_fields__) <= named
    assert {
        tag: tuple(re.findall(r"`(\w+)`", row[0])) for tag, row in documented("Later fields").items()
    } == {kind.__struct_config__.tag: fields for kind, fields in codec.LATER_FIELDS.items()}
    assert all(f"| `{status}` |" in page("messages.md") for status in get_args(Status))
    figures = re.findall(r"\| ([\d,]+) \|", page("messages.md").split("## Limits")[1])
    assert [int(figure.replace(",", "")) for figure in figures] == [
        *(limits.NESTING, limits.NAME_CHARACTERS, limits.SKILLS_PER_TASK, limits.SKILLS_PER_WORKER),
        *(limits.WORKERS_PER_POOL, LINKS_PER_POOL, PROJECTS_PER_BATCH, limits.POOLS_PER_PARTITION),
        *(limits.AMOUNT, limits.DUPLICATE_WINDOW, limits.ENDED_TASKS, RECALLED, limits.AFFINITIES),
        *(limits.REF_BYTES, limits.STEPS, limits.SHIFTS),
    ]


def test_the_manuals_events_validate_and_have_no_unknown_field():
    decoder = codec.Decoder()
    events = [
        example for name in ("messages.md", "settings.md") for example in examples(name) if "v" not in example
    ]
    for event in events:
        validator("event").validate(event)
        decoder.convert(event)
        config.changed(PoolSettings(), event.get("settings", {}))
    assert (len(events), decoder.unknown_fields) == (13, 0)


def test_the_manuals_outputs_are_what_its_events_give_and_validate():
    assignment, rejected = (example for example in examples("messages.md") if "v" in example)
    engine = Engine(PoolSettings())
    records = engine.apply([codec.Decoder().convert(event) for event in examples("messages.md")[:2]])
    assert msgspec.to_builtins(records) == [assignment]
    with pytest.raises(BadEvent) as caught:
        codec.Decoder().decode(record := rejected["record"].encode())
    made = Rejected.of(
        caught.value.code, caught.value.reason, record, topic="musterd.events", partition=0, offset=17
    )
    assert msgspec.to_builtins(made) == rejected
    validator("assignment").validate(assignment)
    validator("rejected").validate(rejected)
    validator("costs").validate(msgspec.to_builtins(engine.totals("default")))


@pytest.mark.parametrize(
    "event",
    [
        {"id": 1, "skills": [2], "trace": {}, "time": "2026-01-05 09:00:00"},
        {"id": "t", "skills": [], "social": {"pair_weights": [["a", "b", 1]]}, "deadline": None},
        {"id": "t", "skills": [], "social": {"pair_weights": [[1, 2, 1]], "costs": {"w": {"a": 1}}}},
        {"id": "t", "skills": [], "social": {"pair_weights": [["a", 1]]}},
        {"id": "t"},
        {"id": "", "skills": []},
        {"id": "t" * 257, "skills": []},
        {"id": "t", "skills": "a"},
        {"id": "t", "skills": [], "time": "today"},
        {"id": "t", "skills": [], "levels": {"a": 2}},
        {"type": "worker", "id": "w", "skills": [], "salary": -1},
        {"type": "wroker", "id": "w", "skills": []},
        {"type": "link", "a": 1, "b": 2, "distance": None},
        {"type": "task_updated", "id": "t", "skills": None, "deadline": None, "ref": [1]},
        {"type": "task_updated", "id": "t", "deadline": "today"},
        {"type": "task_reopened", "id": "t", "steps": [{"skills": []}]},
        {"type": "task_reassigned", "id": 1, "to": 2, "from": 3},
        {"type": "task_reassigned", "id": "t", "from": "w"},
        {"type": "tick"},
        {"type": "tick", "from_clock": "today"},
        {"type": "clock_set", "time": "2026-01-05 09:00:00"},
        {"type": "clock_set", "time": None},
        {"type": "clock_set"},
    ],
)
def test_the_schema_and_the_decoder_agree(event):
    try:
        is_read = bool(codec.Decoder().convert(event))
    except BadEvent:
        is_read = False
    assert validator("event").is_valid(event) == is_read


def test_asyncapi_points_at_schemas_that_exist():
    references = re.findall(r'"\$ref": "\./(.*?)"', (ROOT / "schemas/json/asyncapi.json").read_text())
    assert set(references) == {f"{name}.schema.json" for name in exports.MESSAGES}


def test_the_manuals_settings_file_loads_and_validates(tmp_path):
    [text] = blocks("settings.md", "toml")
    (tmp_path / "f").write_text(text)
    assert config.load_settings(tmp_path / "f", environ={}).pool.social.cost == "leader"
    validator("settings").validate(tomllib.loads(text))
    assert not validator("settings").is_valid({"stafing": "tfo"})


def test_the_manuals_table_and_replay_work(tmp_path):
    (tmp_path / "f").write_text(blocks("files.md", "csv")[0])
    assert all(
        worker in read_all(ROOT / "examples/workers.csv", "worker")
        for worker in read_all(tmp_path / "f", "worker")
    )
    (tmp_path / "f").write_text(blocks("files.md", "csv")[1])
    assert len(set(map(type, read_all(tmp_path / "f")))) == 4
    done = subprocess.run(
        [sys.executable, "-m", *shlex.split(blocks("files.md", "sh")[0])],
        cwd=ROOT,
        capture_output=True,
        check=True,
    )
    assert len(done.stdout.splitlines()) == 20
    for line in done.stdout.splitlines():
        validator("assignment").validate(json.loads(line))


def test_the_manual_shows_the_producers_as_they_are():
    assert blocks("messages.md", "python") == [(ROOT / "examples/producer.py").read_text()]
    assert blocks("messages.md", "sh") == [(ROOT / "examples/kcat.sh").read_text()]


@pytest.mark.kafka
def test_what_the_example_producers_send_validates(broker, prefix):
    from kafka import KafkaAdminClient

    kcat, topic = require("kcat", "kcat"), f"{prefix}.events"
    admin = KafkaAdminClient(bootstrap_servers=broker.bootstrap)
    admin.create_topics({topic: {"num_partitions": 3, "replication_factor": 1}})
    admin.close()
    subprocess.run([sys.executable, ROOT / "examples/producer.py", broker.bootstrap, topic], check=True)
    subprocess.run(["sh", ROOT / "examples/kcat.sh", broker.bootstrap, topic], check=True)
    read = subprocess.run(
        [kcat, "-C", "-e", "-q", "-J", "-b", broker.bootstrap, "-t", topic], capture_output=True, check=True
    )
    records = [json.loads(line) for line in read.stdout.splitlines()]
    assert len({(record["partition"], record["key"]) for record in records}) == 1
    events = [json.loads(record["payload"]) for record in records]
    assert [event["id"] for event in events] == ["w1", "t1", "w2", "t2"]
    for event in events:
        validator("event").validate(event)
