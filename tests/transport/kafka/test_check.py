"""`musterd check`."""

import subprocess
import sys

import pytest

from deploy.kafka.broker import free_ports
from musterd.transport.kafka.clients.client import Client
from musterd.transport.kafka.tools.check import cluster
from musterd_schemas.connection import KafkaSettings
from musterd_schemas.errors import UsageError
from tests.transport.kafka.rig import until


def check(folder, *arguments):
    command = [sys.executable, "-m", "musterd", "check", *arguments]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=100)


def test_it_passes_on_a_fresh_cluster_and_changes_nothing(rig, tmp_path):
    (tmp_path / "workers.csv").write_text("id,skills,rate\nw1,sql,40\nw2,go,50\n")
    done = rig.musterd("check", "workers.csv")
    assert done.returncode == 0, done.stdout + done.stderr
    assert "workers.csv: 2 worker records" in done.stdout
    assert "absent, and created by" in done.stdout
    assert not [name for name in rig.admin.list_topics() if rig.prefix in name]
    assert rig.prefix not in str(rig.admin.list_groups()) + str(rig.admin.list_transactions())
    assert [file.name for file in tmp_path.iterdir() if file.suffix != ".log"] == ["workers.csv"]

    rig.send([])
    done = rig.musterd("check")
    assert [line.split()[0] for line in done.stdout.splitlines()] == ["ok"] * 9


def test_it_names_topic_settings_that_would_lose_data(rig):
    topics = {
        rig.topic("events"): {"configs": {"cleanup.policy": "compact"}},
        rig.topic("assignments"): {"configs": {"retention.ms": "60000"}},
        rig.topic("checkpoints"): {},
    }
    rig.admin.create_topics(topics, wait_for_metadata=True)
    done = rig.musterd("check")
    assert done.returncode == 1
    assert f"failed  {rig.topic('events')} would lose records to compaction" in done.stdout
    assert f"warning {rig.topic('assignments')} keeps under a day" in done.stdout
    assert f"failed  {rig.topic('checkpoints')} would lose its checkpoints" in done.stdout
    assert "cleanup.policy=delete" in rig.thread().failure()


@pytest.mark.parametrize(
    ("kind", "setting", "verdict"),
    [
        ("events", "retention.bytes=1", "failed"),
        ("events", "retention.bytes=50000000000", "warning"),
        ("events", "retention.ms=1000", "failed"),
        ("events", "message.timestamp.before.max.ms=10", "warning"),
        ("events", "unclean.leader.election.enable=true", "warning"),
        ("assignments", "retention.bytes=0", "failed"),
        ("rejected", "retention.bytes=1", "warning"),
        ("rejected", "retention.ms=0", "failed"),
        ("checkpoints", "cleanup.policy=compact,delete", "failed"),
        ("checkpoints", "retention.bytes=1", None),
    ],
)
def test_each_setting_that_loses_records_is_named(rig, kind, setting, verdict):
    rig.send([])
    name, value = setting.split("=")
    rig.alter(kind, {name: value})
    amiss = [each for each in cluster(Client(rig.settings().kafka)) if each.verdict != "ok"]
    assert [each.verdict for each in amiss] == ([verdict] if verdict else [])
    assert all(rig.topic(kind) in each.words and name in each.words for each in amiss)


def test_run_goes_on_under_a_retention_that_may_never_bite_but_says_so(rig):
    rig.send([])
    rig.alter("events", {"retention.bytes": "1"})
    until((daemon := rig.process()).ready)
    assert "set retention.bytes=-1" in daemon.output()


def test_it_reports_every_fault_in_one_run(tmp_path):
    (tmp_path / "workers.csv").write_text("id,skills,rate\nw1,sql,40\nw2,go,plenty\n")
    address = f"127.0.0.1:{free_ports(1)[0]}"
    done = check(
        tmp_path,
        "absent.csv",
        "--workers",
        "workers.csv",
        "--state-dir",
        "workers.csv/state",
        "--bootstrap",
        address,
    )
    assert done.returncode == 1
    for words in ("cannot be written", "workers.csv, line 3", "absent.csv", f"{address}: Connection refused"):
        assert any(line.startswith("failed") and words in line for line in done.stdout.splitlines())


def test_a_misspelt_setting_is_wrong_usage(tmp_path):
    (tmp_path / "musterd.toml").write_text('topic_prefx = "desk"\n')
    done = check(tmp_path, "--config", "musterd.toml")
    assert done.returncode == 2
    assert "`topic_prefix`" in done.stderr


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"bootstrap": None}, "--bootstrap"),
        ({"bootstrap": "kafka://me:secret@127.0.0.1:1"}, "HOST:PORT"),
        ({"bootstrap": "127.0.0.1:99999"}, "HOST:PORT"),
        ({"sasl_password": "secret"}, "sasl_mechanism"),
        ({"sasl_password_file": "absent"}, "cannot read absent"),
        ({"tls_ca_file": "absent"}, "cannot load absent"),
        ({"tls_key_file": "key"}, "tls_cert_file"),
    ],
)
def test_settings_that_cannot_work_are_refused_before_connecting(settings, words):
    with pytest.raises(UsageError, match=words) as refusal:
        Client(KafkaSettings(**{"bootstrap": "127.0.0.1:1"} | settings))
    assert "secret" not in str(refusal.value)
