import os
import re
import signal
import socket
import subprocess
import sys

import pytest

from musterd.engine import Engine
from musterd.synthetic.demo import Demo
from musterd_schemas.settings import PoolSettings
from tests.observe.watched import Scrape, eventually, get


def start(folder, *arguments):
    command = [sys.executable, "-m", "musterd", "demo", *arguments]
    environment = os.environ | {"TMPDIR": str(folder)}
    return subprocess.Popen(command, cwd=folder, env=environment, stdout=subprocess.PIPE, text=True)


def read_until(demo, pattern):
    return next(found for line in demo.stdout if (found := re.search(pattern, line)))


def amount(label, text):
    return float(re.search(rf"{label} +([\d,.]+)", text)[1].replace(",", ""))


def test_the_demo_ends_by_itself_with_the_costs_of_a_replay_and_leaves_nothing(tmp_path):
    with start(tmp_path, "--seconds", "1", "--seed", "3", "--http", "127.0.0.1:0") as demo:
        printed = demo.stdout.read()
    assert (demo.returncode, list(tmp_path.iterdir())) == (0, [])
    market = Demo(3)
    events = [*market.workers, *market.tasks]
    for label, staffing in (("Total cost", "auto"), ("Never hiring", "always-outsource")):
        engine = Engine(PoolSettings(staffing=staffing))
        engine.apply(events)
        assert amount(label, printed) == pytest.approx(engine.totals("default").total_cost, abs=0.005)
    assert "-m musterd compare" in printed.partition("What to try next")[2]


def test_the_demo_shows_and_serves_as_it_goes_even_on_a_taken_port_and_sums_up_when_stopped(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as other:
        taken = f"127.0.0.1:{other.getsockname()[1]}"
        with start(tmp_path, "--seconds", "120", "--http", taken) as demo:
            try:
                read_until(demo, f"{taken} is taken")
                url = read_until(demo, r"Status page +(\S+)/")[1]
                read_until(demo, r"^t\d+ +[\d,.]+  w\d+\*? \([a-z]")
                assert eventually(lambda: Scrape(url).sum("musterd_tasks_total")) < 3000
                assert "<title>musterd" in get(url)[1]
            finally:
                demo.send_signal(signal.SIGTERM)
            printed = demo.stdout.read()
    assert (demo.returncode, list(tmp_path.iterdir())) == (0, [])
    assert amount("Total cost", printed) > 0
