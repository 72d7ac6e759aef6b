"""A broker with a topic policy, and a lower limit on transactions, stands in for a managed cluster."""

import os
import subprocess
from pathlib import Path

import pytest
from kafka.record import MemoryRecords

from deploy.kafka.broker import jars
from musterd.transport.kafka.publishing.markers import Markers, Survey
from musterd.transport.kafka.publishing.publisher import Parcel
from tests.brokers import cluster
from tests.tools import require
from tests.transport.kafka.rig import Rig, market, until

pytestmark = pytest.mark.kafka


@pytest.fixture(scope="module")
def managed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("managed")
    settings = {"create.topic.policy.class.name": "ManagedPolicy", "transaction.max.timeout.ms": 60_000}
    brokers, source = cluster(folder, settings=settings), Path(__file__).with_name("ManagedPolicy.java")
    compiler = [require("javac", "default-jdk-headless"), "-proc:none", "-d", folder]
    subprocess.run([*compiler, "-cp", jars() / "*", source], check=True)
    brokers.java_options += ("-cp", f"{jars() / '*'}{os.pathsep}{folder}")
    with brokers:
        yield brokers


@pytest.fixture
def rig(managed, prefix, tmp_path):
    with Rig(managed.bootstrap, prefix, tmp_path) as rig:
        yield rig


def test_run_works_there_and_says_what_it_left_out(rig):
    checked = rig.musterd("check")
    assert checked.returncode == 0, checked.stdout
    workers, tasks = market(50)
    daemon = rig.process()
    until(daemon.ready)
    rig.send(workers + tasks)
    rig.assert_exact(workers + tasks, daemon)
    for said in (checked.stdout, daemon.output()):
        assert said.count("unclean.leader.election.enable=false is left out") == 5
        assert "max.message.bytes=16777216 is replaced by 8388608" in said
        assert "segment.bytes=16777216 is replaced by 67108864" in said
        assert "segment.ms" not in said


def test_a_refusal_that_no_setting_mends_is_passed_on(rig):
    assert "at most 50 partitions" in rig.thread(partitions=51).failure()


def test_a_commit_is_repeated_within_the_clusters_limit_on_transactions(rig, monkeypatch):
    rig.send([])
    (place,), publisher = rig.places("costs"), rig.publisher("one")
    publisher.send([Parcel(place, [b"k"], [b"v"])])
    publisher.commit({}, rig.prefix)
    publisher.confirm()
    doubts, survey = [Survey({}, [place], True)], Markers.survey
    monkeypatch.setattr(Markers, "survey", lambda markers: doubts.pop() if doubts else survey(markers))
    rig.publisher("one")
    assert (rig.ends("costs"), len(rig.read("costs"))) == ({0: 3}, 1)


@pytest.mark.parametrize(("compression", "codecs"), [("none", {0}), ("gzip", {0, 1})])
def test_checkpoints_use_no_codec_but_the_chosen_one(rig, managed, compression, codecs):
    workers, tasks = market(50)
    rig.send(workers + tasks)
    rig.settle(daemon := rig.thread(compression=compression))
    daemon.stop()
    (log,) = (managed.nodes[0].folder / "data" / f"{rig.topic('checkpoints')}-0").glob("*.log")
    batches = iter(MemoryRecords(log.read_bytes()).next_batch, None)
    assert {batch.compression_type for batch in batches} == codecs
