"""musterd as users install it: outside the checkout, read-only and without privileges."""

import ast
import importlib.metadata
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import tomllib
import venv
from contextlib import contextmanager
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from musterd.engine import Engine
from musterd_schemas.settings import PoolSettings
from musterd_state.kernels import cache_folder
from tests.deploy.programs import COMPOSE, DEPLOY, MANIFESTS, POD, dockerfile, free_address, running, unit
from tests.observe.watched import Scrape, eventually, get
from tests.tools import require

ROOT = DEPLOY.parent


def succeed(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def install(what, folder):
    """A new environment with musterd's own files. It borrows the libraries, which are slow to install."""
    venv.create(folder, symlinks=True)
    (next(folder.glob("lib/*/site-packages")) / "libraries.pth").write_text(
        str(Path(pytest.__file__).parents[1])
    )
    pip = [folder / "bin/python", "-m", "pip", "install", "--disable-pip-version-check"]
    succeed(*pip, "--no-deps", "--ignore-installed", what)
    where = succeed(folder / "bin/python", "-c", "import musterd_schemas as m; print(m.__file__)", cwd=folder)
    assert where.startswith(str(folder))
    return folder


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """Just the files that the Dockerfile copies."""
    folder = tmp_path_factory.mktemp("source")
    for *paths, _ in (line.split() for line in dockerfile("COPY") if not line.startswith("--from")):
        for path in paths:
            if (ROOT / path).is_dir():
                shutil.copytree(ROOT / path, folder / path, ignore=shutil.ignore_patterns("__pycache__"))
            else:
                shutil.copy(ROOT / path, folder / path)
    return folder


@pytest.fixture(scope="module")
def from_wheel(source, tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    succeed(sys.executable, "-m", "build", "--wheel", "--outdir", folder, source)
    installed = install(next(folder.glob("*.whl")), folder / "environment")
    succeed("chmod", "-R", "a-w", installed)
    yield installed
    succeed("chmod", "-R", "u+w", installed)


@pytest.fixture
def from_git(source, tmp_path):
    repository = shutil.copytree(source, tmp_path / "repository")
    shutil.copy(ROOT / ".gitignore", repository)
    git = [require("git", "git"), "-c", "user.name=test", "-c", "user.email=test@example.org"]
    for arguments in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "--no-verify", "-m", "test"]):
        succeed(*git, *arguments, cwd=repository)
    return install(f"git+{repository.as_uri()}", tmp_path / "environment")


@pytest.mark.parametrize("origin", ["from_wheel", "from_git"])
def test_an_installation_runs_the_demo_outside_the_checkout(origin, request, tmp_path):
    musterd = request.getfixturevalue(origin) / "bin/musterd"
    printed = succeed(musterd, "demo", "--seconds", "0", "--http", "127.0.0.1:0", cwd=tmp_path)
    assert re.search(r"3,000 tasks, .*Total cost +[1-9]", printed, re.DOTALL)


def test_every_library_that_the_source_imports_is_a_declared_dependency(source):
    imported = set()
    for file in source.rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_bytes())):
            if isinstance(node, ast.Import):
                imported.update(alias.name.partition(".")[0] for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and not node.level:
                imported.add(node.module.partition(".")[0])
    libraries = {name for name in imported - sys.stdlib_module_names if not name.startswith(("musterd", "_"))}
    providers = importlib.metadata.packages_distributions()
    project = tomllib.loads((source / "pyproject.toml").read_text())["project"]
    declared = {canonicalize_name(Requirement(line).name) for line in project["dependencies"]}
    assert {canonicalize_name(providers[name][0]) for name in libraries} - declared == set()


def variables_in(text):
    return dict(pair.split("=", 1) for pair in text.split())


IMAGE = variables_in(dockerfile("ENV")[0])
SERVICES = {
    "compose": (
        json.loads(dockerfile("ENTRYPOINT")[0]) + json.loads(dockerfile("CMD")[0]),
        IMAGE | COMPOSE["musterd"]["environment"],
        "",
    ),
    "kubernetes": (
        json.loads(dockerfile("ENTRYPOINT")[0]) + POD["containers"][0]["args"],
        IMAGE,
        MANIFESTS["ConfigMap"]["data"]["musterd.toml"],
    ),
    "systemd": (
        shlex.split(unit("ExecStart")),
        variables_in(unit("Environment").replace("%S", "/var/lib").replace("%C", "/var/cache")),
        (DEPLOY / "musterd.toml").read_text(),
    ),
}


@pytest.fixture
def start(from_wheel, broker, prefix, tmp_path):
    """Starts a service's daemon, with the machine's paths moved below `tmp_path` and on loopback."""

    def moved(text):
        text = re.sub(r"/(etc|var)/", rf"{tmp_path}/\1/", text).replace("/opt/musterd", str(from_wheel))
        return text.replace("$PATH", os.defpath)

    @contextmanager
    def started(service):
        command, variables, settings = SERVICES[service]
        address, log = free_address(), tmp_path / "log"
        environment = {name: moved(value) for name, value in variables.items()}
        environment |= {
            "MUSTERD_BOOTSTRAP": broker.bootstrap,
            "MUSTERD_TOPIC_PREFIX": prefix,
            "MUSTERD_HTTP": address,
        }
        (tmp_path / "etc/musterd").mkdir(parents=True)
        (tmp_path / "etc/musterd/musterd.toml").write_text(settings)
        # As after an earlier start: the kernels are on the volume.
        Engine(PoolSettings()).warm()
        kernels = Path(environment["XDG_CACHE_HOME"], "musterd/kernels")
        kernels.parent.mkdir(parents=True)
        kernels.symlink_to(cache_folder())
        command = unprivileged(*map(moved, command))
        with log.open("w") as file, running(command, env=environment, cwd=from_wheel, stderr=file) as daemon:
            eventually(lambda: daemon.poll() is not None or get(f"http://{address}/readyz")[0] == 200, 120)
            assert daemon.poll() is None, log.read_text()
            yield f"http://{address}", environment
        assert daemon.returncode == 0
        assert not any("compiling" in json.loads(line)["event"] for line in log.read_text().splitlines())
        assert any(Path(environment["MUSTERD_STATE_DIR"]).iterdir())

    return started


def unprivileged(*command):
    """Without its capabilities, root is bound by file modes like anybody."""
    return [require("setpriv", "util-linux"), "--bounding-set=-all", *command] if not os.getuid() else command


@pytest.mark.kafka
def test_the_compose_daemon_staffs_the_feeders_tasks_and_passes_its_health_check(start, tmp_path):
    feeder = unprivileged(
        *COMPOSE["feeder"]["entrypoint"], COMPOSE["feeder"]["command"][0].replace("$$", "$")
    )
    with start("compose") as (url, environment), running(feeder, env=environment, cwd=tmp_path):
        assert eventually(lambda: Scrape(url).sum("musterd_tasks_total", status="assigned"), 120)
        check = dockerfile("HEALTHCHECK")[0].partition("CMD")[2].replace("9464", url.rpartition(":")[2])
        succeed(*json.loads(check), env=environment)


@pytest.mark.kafka
def test_the_pods_daemon_passes_its_probes(start):
    with start("kubernetes") as (url, _):
        for probe in ("startupProbe", "livenessProbe", "readinessProbe"):
            assert eventually(lambda p=probe: get(url + POD["containers"][0][p]["httpGet"]["path"])[0] == 200)


@pytest.mark.kafka
def test_the_units_daemon_serves_the_whole_status_page(start):
    with start("systemd") as (url, _):
        assert {get(f"{url}/{file}")[0] for file in ("", "status.css", "status.js", "draw.js")} == {200}
