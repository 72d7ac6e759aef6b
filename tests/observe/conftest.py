import pytest

from tests.observe.watched import watched


@pytest.fixture
def daemon():
    with watched() as one:
        yield one
