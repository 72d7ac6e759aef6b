"""Brokers for tests."""

from deploy.kafka.broker import Cluster
from tests.tools import require


def cluster(folder, size=1, **options):
    """Not yet started. Skips the test without Java or Maven, or fails it where CI=true."""
    require("java", "default-jre-headless")
    require("mvn", "maven")
    # Short runs never repay the optimising compiler.
    return Cluster(folder, size, java_options=("-XX:TieredStopAtLevel=1",), **options)
