import pytest

from tests.transport.kafka.rig import Rig


@pytest.fixture
def rig(broker, prefix, tmp_path):
    with Rig(broker.bootstrap, prefix, tmp_path) as rig:
        yield rig
