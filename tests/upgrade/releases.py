"""The two installations of musterd: an earlier commit in an environment of its own, and the working tree."""

import io
import os
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path
from typing import NamedTuple

from tests.transport.kafka.rig import ROOT, Process

FIRST_RELEASE = "cd12122"
_CACHE = ROOT / ".upgrade"
_PACKAGES = ("musterd", "musterd_state", "musterd_schemas")
_LOCATE = "import importlib.util as u, sys; print(*(u.find_spec(p).origin for p in sys.argv[1:]), sep='\\n')"


class InstallError(Exception):
    """A release cannot be installed, or is not the code that it should be."""


class Release(NamedTuple):
    name: str
    python: Path
    environment: dict[str, str]

    def start(self, arguments, log):
        with log.open("wb") as out:
            process = subprocess.Popen(
                self._command("-m", "musterd", *arguments),
                env=self.environment,
                stdin=subprocess.DEVNULL,
                stdout=out,
                stderr=out,
            )
        return Process(process, log)

    def run(self, *arguments, stdin=""):
        """Runs a `musterd` command that must succeed, and returns its output."""
        command = self._command("-m", "musterd", *arguments)
        done = subprocess.run(
            command, env=self.environment, input=stdin, capture_output=True, text=True, timeout=600
        )
        assert done.returncode == 0, f"{' '.join(command)} failed:\n{done.stdout}{done.stderr}"
        return done.stdout

    def check_source(self, source):
        """Makes sure that this release's processes import their code from the folder `source`."""
        found = _output(self._command("-c", _LOCATE, *_PACKAGES), env=self.environment).decode()
        for origin in map(Path, found.splitlines()):
            if origin.resolve().parents[2] != source.resolve():
                raise InstallError(
                    f"{self.name} would run {origin}, not the code in {source}: "
                    f"delete {self.python.parents[1]}, and run `make upgrade` again"
                )

    def _command(self, *arguments):
        # Isolated, so that neither PYTHONPATH nor the current folder can supply the other release's code.
        return [str(self.python), "-I", *map(str, arguments)]


def working_tree():
    release = Release("working-tree", Path(sys.executable), _environment())
    release.check_source(ROOT)
    return release


def from_history(revision):
    """Installs the commit with its own constraints, unless an earlier run has."""
    commit = _resolve(revision)
    folder = _CACHE / commit
    source, python, installed = folder / "source", folder / "venv/bin/python", folder / "installed"
    if not installed.exists():
        print(f"Installing {commit[:7]} into {folder}, once", flush=True)
        shutil.rmtree(folder, ignore_errors=True)
        source.mkdir(parents=True)
        _output(["tar", "-x", "-C", source], input=_archive(commit))
        _output([sys.executable, "-m", "venv", folder / "venv"])
        pip = [python, "-I", "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
        _output([*pip, "--constraint", source / "constraints.txt", "--editable", source])
        installed.touch()
    _check_unchanged(source, commit)
    # Compiled kernels are code too, so it shares none with the working tree.
    release = Release(commit[:7], python, _environment() | {"NUMBA_CACHE_DIR": str(folder)})
    release.check_source(source)
    return release


def _resolve(revision):
    try:
        found = _output(["git", "-C", ROOT, "rev-parse", "--verify", f"{revision}^{{commit}}"])
    except InstallError:
        raise InstallError(
            f"The commit {revision} is not in the git history of {ROOT}. In a shallow clone, run "
            "`git fetch --unshallow`. A copy without history cannot test upgrades."
        ) from None
    return found.decode().strip()


def _archive(commit):
    return _output(["git", "-C", ROOT, "archive", commit])


def _check_unchanged(source, commit):
    with tarfile.open(fileobj=io.BytesIO(_archive(commit))) as archive:
        for member in filter(tarfile.TarInfo.isfile, archive):
            file = source / member.name
            if not file.is_file() or file.read_bytes() != archive.extractfile(member).read():
                raise InstallError(f"{file} is not as in {commit[:7]}: delete {source.parent}")


def _environment():
    return {name: value for name, value in os.environ.items() if not name.startswith("MUSTERD_")}


def _output(command, **options):
    command = list(map(str, command))
    try:
        done = subprocess.run(command, capture_output=True, timeout=1200, **options)
    except (OSError, subprocess.TimeoutExpired) as error:
        raise InstallError(f"cannot run {command[0]}: {error}") from None
    if done.returncode:
        raise InstallError(f"{' '.join(command)} failed:\n{done.stderr.decode(errors='replace')[-2000:]}")
    return done.stdout
