"""Running programs for the length of a test."""

import re
import socket
import subprocess
from contextlib import contextmanager
from pathlib import Path

import yaml

DEPLOY = Path(__file__).parents[2] / "deploy"
COMPOSE = yaml.safe_load((DEPLOY / "compose.yaml").read_text())["services"]
MANIFESTS = {each["kind"]: each for each in yaml.safe_load_all((DEPLOY / "kubernetes.yaml").read_text())}
POD = MANIFESTS["StatefulSet"]["spec"]["template"]["spec"]


def free_address():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return f"127.0.0.1:{probe.getsockname()[1]}"


@contextmanager
def running(command, **options):
    """Ends with SIGTERM, as a service manager would."""
    with subprocess.Popen(command, **options) as process:
        try:
            yield process
        finally:
            process.terminate()
            try:
                process.wait(60)
            finally:
                process.kill()


def dockerfile(instruction):
    """The arguments of each use of an instruction."""
    text = (DEPLOY / "Dockerfile").read_text().replace("\\\n", " ")
    return re.findall(rf"^{instruction} (.*)", text, re.MULTILINE)


def unit(key):
    return re.search(rf"^{key}=(.*)", (DEPLOY / "musterd.service").read_text(), re.MULTILINE)[1]
