"""The real broker, shared by all tests of a run. A test keeps to topics of its own `prefix`."""

import uuid

import pytest

from tests.brokers import cluster


@pytest.fixture(scope="session")
def broker(tmp_path_factory):
    """A running Kafka: `broker.bootstrap` is its address."""
    with cluster(tmp_path_factory.mktemp("broker")) as running:
        yield running


@pytest.fixture
def prefix():
    return f"test-{uuid.uuid4().hex[:12]}"


def pytest_collection_modifyitems(items):
    for item in items:
        if "broker" in item.fixturenames:
            item.add_marker(pytest.mark.kafka)
