import socket
import threading
import time
from urllib.parse import urlsplit

import pytest

from musterd.engine import Engine
from musterd.observe.monitor import Monitor
from musterd.observe.server import PortTaken, serve
from musterd_schemas.errors import UsageError
from musterd_schemas.events import Task, Worker
from musterd_schemas.settings import PoolSettings
from tests.observe.watched import get, watched


def test_health_fails_while_the_loop_stands_still_and_readiness_with_it():
    with watched(stall_seconds=3600) as daemon:
        daemon.take()
        daemon.monitor.beat()
        assert (daemon.json("/healthz")[0], daemon.json("/readyz")[0]) == (200, 200)
        daemon.monitor.stall_seconds = 0.5
        time.sleep(0.6)
        for probe in ("/healthz", "/readyz"):
            code, report = daemon.json(probe)
            assert (code, report["status"]) == (503, "stalled")
        daemon.monitor.beat()
        assert daemon.monitor.is_healthy()


def test_a_daemon_that_is_still_compiling_is_healthy_but_not_ready():
    with watched(stall_seconds=0.001) as daemon:
        time.sleep(0.01)
        assert (daemon.json("/healthz")[0], daemon.json("/readyz")[0]) == (200, 503)


def test_readiness_reports_how_far_a_restore_has_come(daemon):
    assert daemon.json("/readyz") == (503, {"status": "waiting", "partitions": []})
    daemon.take(0)
    daemon.monitor.restoring(3, 250, 1000)
    code, report = daemon.json("/readyz")
    assert (code, report["status"]) == (503, "restoring")
    assert report["partitions"][1] == {
        "partition": 3,
        "state": "restoring",
        "lag": None,
        "done": 250,
        "total": 1000,
    }
    assert daemon.scrape().sum("musterd_restored_ratio", partition="3") == 0.25
    assert daemon.json("/healthz")[0] == 200
    daemon.take(3)
    assert daemon.json("/readyz")[0] == 200


def test_a_standby_without_partitions_is_ready(daemon):
    daemon.monitor.ready(True)
    assert daemon.json("/readyz") == (200, {"status": "ready", "partitions": []})


@pytest.mark.parametrize("method", ["POST", "PUT", "PATCH", "DELETE"])
def test_nothing_can_be_written(daemon, method):
    assert get(f"{daemon.url}/", method)[0] == 405


@pytest.mark.parametrize("path", ["/metric", "/page/index.html", "/../server.py"])
def test_an_unknown_path_is_told_the_known_ones(daemon, path):
    code, body = get(daemon.url + path)
    assert code == 404
    assert "/metrics" in body


def test_clients_that_say_nothing_do_not_hold_up_a_probe(daemon):
    silent = [socket.create_connection(("127.0.0.1", urlsplit(daemon.url).port)) for _ in range(20)]
    assert daemon.json("/healthz")[0] == 200
    for connection in silent:
        connection.close()


def test_a_port_in_use_is_named_and_is_free_again_after_a_stop():
    with serve(Monitor(), ":0") as url:
        address = urlsplit(url).netloc
        assert address.startswith("127.0.0.1:")
        assert get(f"{url}/healthz")[0] == 200
        with pytest.raises(PortTaken, match=f"{address}.*--http"), serve(Monitor(), address):
            pass
    with serve(Monitor(), address):
        assert get(f"{url}/healthz")[0] == 200


@pytest.mark.parametrize("address", ["", "localhost", "127.0.0.1:", "127.0.0.1:65536", "127.0.0.1:-1"])
def test_a_wrong_address_is_shown_the_right_form(address):
    with pytest.raises(UsageError, match="HOST:PORT"), serve(Monitor(), address):
        pass


def test_requests_never_touch_an_engine(daemon):
    callers = set()

    class Overheard(Engine):
        def __getattribute__(self, name):
            callers.add(threading.current_thread())
            return super().__getattribute__(name)

    daemon.take(0, Overheard(PoolSettings()))
    daemon.commit([Worker("ada", ["sql"], 40), Task("report", ["sql"])])
    for path in ("/metrics", "/status.json", "/healthz", "/readyz") * 2:
        assert get(daemon.url + path)[0] == 200
        daemon.monitor.beat()
    assert callers == {threading.current_thread()}
