"""What can be checked of the deployment files without a container engine, a cluster or a running systemd."""

import re
import subprocess
import sys
import tomllib

import kubernetes_validate
import pytest
import yaml

from musterd_schemas.config import Settings, keys, load_settings
from tests.deploy.programs import COMPOSE, DEPLOY, MANIFESTS, POD, dockerfile, unit
from tests.tools import require


def test_compose_accepts_the_stack_and_opens_it_on_loopback_only():
    command = [require("docker-compose", "docker-compose"), "--file", DEPLOY / "compose.yaml", "config"]
    checked = subprocess.run(command, capture_output=True, text=True)
    assert checked.returncode == 0, checked.stderr
    services = yaml.safe_load(checked.stdout)["services"]
    assert set(services) == {"kafka", "musterd", "feeder", "prometheus", "grafana"}
    assert services["musterd"]["read_only"]
    assert all(port.startswith("127.0.0.1:") for each in COMPOSE.values() for port in each.get("ports", ()))


def test_the_stacks_services_find_each_other_and_their_files():
    def read(path):
        return yaml.safe_load((DEPLOY / path).read_text())

    def address(service):
        return f"{service}:{COMPOSE[service]['ports'][0].rpartition(':')[2]}"

    def mounted(service):
        mounts = (volume.split(":") for volume in COMPOSE[service]["volumes"] if volume.startswith("."))
        return {inside: DEPLOY / outside for outside, inside, _ in mounts}

    scraped = yaml.safe_load((mounted("prometheus")["/etc/prometheus"] / "prometheus.yml").read_text())
    assert scraped["scrape_configs"][0]["static_configs"] == [{"targets": [address("musterd")]}]
    source = read("grafana/provisioning/datasources/prometheus.yml")["datasources"][0]
    assert source["url"] == f"http://{address('prometheus')}"
    provider = read("grafana/provisioning/dashboards/musterd.yml")["providers"][0]
    assert (mounted("grafana")[provider["options"]["path"]] / "musterd.json").exists()
    listeners = COMPOSE["kafka"]["environment"]["KAFKA_ADVERTISED_LISTENERS"]
    assert f"://{COMPOSE['musterd']['environment']['MUSTERD_BOOTSTRAP']}" in listeners


@pytest.mark.parametrize("kind", MANIFESTS)
def test_a_manifest_fits_the_schema_of_kubernetes(kind):
    assert kubernetes_validate.validate(MANIFESTS[kind], "1.34", strict=True)


def test_the_pod_matches_the_image():
    (container,), user = POD["containers"], POD["securityContext"]["runAsUser"]
    assert dockerfile("USER") == [f"{user}:{POD['securityContext']['fsGroup']}"]
    assert user != 0
    assert dockerfile("EXPOSE") == [str(container["ports"][0]["containerPort"])]
    assert dockerfile("VOLUME") == [m["mountPath"] for m in container["volumeMounts"] if "readOnly" not in m]


def test_every_service_manager_waits_longer_than_a_shutdown_takes():
    waits = (
        POD["terminationGracePeriodSeconds"],
        int(unit("TimeoutStopSec")),
        int(COMPOSE["musterd"]["stop_grace_period"].removesuffix("s")),
    )
    assert min(waits) > Settings().kafka.shutdown_seconds


def test_systemd_accepts_the_unit_without_a_warning(tmp_path):
    file = tmp_path / "musterd.service"
    file.write_text((DEPLOY / file.name).read_text().replace("/opt/musterd/bin/musterd", sys.executable))
    checked = subprocess.run([require("systemd-analyze", "systemd"), "verify", file], capture_output=True)
    assert checked.returncode == 0
    assert b"musterd" not in checked.stderr


def test_the_settings_file_shows_the_real_defaults(tmp_path):
    text = re.sub(r"^#(?=\w+ = )", "", (DEPLOY / "musterd.toml").read_text(), flags=re.MULTILINE)
    (tmp_path / "all.toml").write_text(text)
    assert load_settings(tmp_path / "all.toml", environ={}).kafka.sasl_username == "musterd"
    for name, value in tomllib.loads(text).items():
        assert keys()[name].field.default in (value, None), name
