import json
import math
import re
import subprocess
import sys
import threading
from urllib.parse import urlencode

import pytest
import yaml

from musterd.synthetic import marketplace
from musterd_schemas.codec import encode_lines
from tests.deploy.programs import DEPLOY, free_address, running
from tests.observe.watched import eventually, get
from tests.tools import require

DASHBOARD = json.loads((DEPLOY / "grafana/dashboards/musterd.json").read_text())
RULES = yaml.safe_load((DEPLOY / "prometheus/alerts.yml").read_text())["groups"][0]["rules"]
VARIABLES = {"$job": "musterd", "$pool": ".+", "$__rate_interval": "10s", "$step": "250ms"}


def feed(file, stop):
    """Tasks and now and then a bad record, for two minutes at most."""
    workers, tasks = marketplace.generate(tasks=60_000, workers=100, locality=0.02)
    file.write(encode_lines(workers))
    while not stop.wait(0.1) and (some := [task for _, task in zip(range(50), tasks, strict=False)]):
        file.write(encode_lines(some) + b'{"id": "no skills"}\n')


@pytest.fixture(scope="module")
def prometheus(tmp_path_factory):
    """Real Prometheus, with the shipped configuration but for target and pace, scraping `musterd run`."""
    program, folder = require("prometheus", "prometheus"), tmp_path_factory.mktemp("prometheus")
    target, address, events = free_address(), free_address(), folder / "events.jsonl"
    config = yaml.safe_load((DEPLOY / "prometheus/prometheus.yml").read_text())
    config["global"] = {"scrape_interval": "1s", "evaluation_interval": "1s"}
    config["rule_files"] = [str(DEPLOY / "prometheus" / name) for name in config["rule_files"]]
    config["scrape_configs"][0]["static_configs"] = [{"targets": [target]}]
    (folder / "prometheus.yml").write_text(yaml.safe_dump(config))
    daemon = [sys.executable, "-m", "musterd", "run", "--events", events, "--http", target]
    # Debian's build defaults to the system's configuration and data.
    own = ["--config.file=prometheus.yml", "--storage.tsdb.path=data"]
    stop = threading.Event()

    def ask(path, **arguments):
        code, body = get(f"http://{address}/api/v1/{path}?{urlencode(arguments)}")
        assert code in (200, 503), body
        return json.loads(body)["data"] if code == 200 else None

    with (
        events.open("ab", buffering=0) as file,
        running([*daemon, "--set", "snapshot_seconds=1"], cwd=folder),
        running([program, *own, f"--web.listen-address={address}"], cwd=folder),
    ):
        eventually(lambda: get(f"http://{target}/readyz")[0] == 200, 300)
        feeder = threading.Thread(target=feed, args=(file, stop))
        feeder.start()
        try:
            eventually(lambda: (ask("query", query="musterd_snapshot_bytes") or {}).get("result"))
            yield ask
        finally:
            stop.set()
            feeder.join()


def filled(query):
    return re.sub(r"\$\w+", lambda variable: VARIABLES[variable[0]], query)


def numbers(prometheus, query):
    values = [float(series["value"][1]) for series in prometheus("query", query=query)["result"]]
    return [value for value in values if math.isfinite(value)]


def test_every_query_of_the_dashboard_finds_data(prometheus):
    queries = [filled(target["expr"]) for panel in DASHBOARD["panels"] for target in panel["targets"]]
    eventually(lambda: any(numbers(prometheus, "rate(musterd_team_size_count[10s] offset 1s)")))
    assert [query for query in queries if not numbers(prometheus, query)] == []
    assert len(queries) >= len(DASHBOARD["panels"]) > 0


def test_the_dashboards_variables_find_their_choices(prometheus):
    found = {}
    for variable in DASHBOARD["templating"]["list"]:
        if variable["type"] == "query":
            series, label = re.fullmatch(r"label_values\((.+), (\w+)\)", filled(variable["query"])).groups()
            found[variable["name"]] = prometheus(f"label/{label}/values", **{"match[]": series})
    assert found == {"job": ["musterd"], "pool": ["default"]}


def test_the_alerts_watch_metrics_that_exist(prometheus):
    watched = {name for rule in RULES for name in re.findall(r"\b(?:musterd|process)_\w+", rule["expr"])}
    assert watched <= set(prometheus("label/__name__/values"))
    eventually(lambda: {rule["health"] for rule in prometheus("rules")["groups"][0]["rules"]} == {"ok"})


@pytest.mark.parametrize("arguments", ["check config prometheus.yml", "test rules alerts.test.yml"])
def test_promtool_passes(arguments):
    command = [require("promtool", "prometheus"), *arguments.split()]
    checked = subprocess.run(command, cwd=DEPLOY / "prometheus", capture_output=True, text=True)
    assert checked.returncode == 0, checked.stdout + checked.stderr


def test_every_alert_has_a_case_that_fires_it_and_a_place_in_the_runbook():
    cases = yaml.safe_load((DEPLOY / "prometheus/alerts.test.yml").read_text())["tests"]
    fired = {step["alertname"] for case in cases for step in case["alert_rule_test"] if step["exp_alerts"]}
    runbook = set(re.findall(r"^\| `(Musterd\w+)`", (DEPLOY.parent / "docs/monitoring.md").read_text(), re.M))
    assert fired == runbook == {rule["alert"] for rule in RULES}
