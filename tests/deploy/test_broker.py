"""`make broker`, and what the Kafka tests do where it cannot run."""

import subprocess
import sys
from pathlib import Path

import pytest

from deploy.kafka.broker import free_ports
from tests.brokers import cluster

ROOT = Path(__file__).parents[2]


def test_without_java_the_broker_says_how_to_get_it(tmp_path):
    command = [
        sys.executable,
        "-m",
        "deploy.kafka.broker",
        "--port",
        str(free_ports(1)[0]),
        "--data",
        tmp_path,
    ]
    done = subprocess.run(
        command, cwd=ROOT, env={"PATH": str(tmp_path)}, capture_output=True, text=True, timeout=60
    )
    assert done.returncode == 1
    assert done.stderr.startswith("Java is missing: install Java 17")


@pytest.mark.parametrize(("ci", "outcome"), [("", pytest.skip.Exception), ("true", pytest.fail.Exception)])
def test_without_java_kafka_tests_skip_with_advice_but_fail_in_ci(tmp_path, monkeypatch, ci, outcome):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setenv("CI", ci)
    with pytest.raises(outcome, match="apt-get install"):
        cluster(tmp_path)
