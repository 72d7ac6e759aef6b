"""A container may have no home and no writable installation. Numba's own cache then fails on import."""

import os
import subprocess
import sys

import pytest

from tests.transport.kafka.rig import ROOT

KERNEL = """
import musterd.transport.kafka.daemon.service
from musterd_state.kernels import kernel

@kernel
def double(number):
    return 2 * number

print(double(21))
"""


@pytest.mark.parametrize("cache", [None, "given", "a file/below"])
def test_the_daemon_imports_and_compiles_without_a_home_or_a_cache_beside_the_code(tmp_path, cache):
    # A file where a folder must go stops root too.
    for name in ("__pycache__", "a file"):
        (tmp_path / name).touch()
    (tmp_path / "main.py").write_text(KERNEL)
    gone = ("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR")
    environment = {name: value for name, value in os.environ.items() if name not in gone} | {
        "TMPDIR": str(tmp_path)
    }
    if cache:
        environment["NUMBA_CACHE_DIR"] = str(tmp_path / cache)
    assert (
        subprocess.check_output([sys.executable, tmp_path / "main.py"], cwd=ROOT, env=environment) == b"42\n"
    )
    folders = {file.relative_to(tmp_path).parts[0] for file in tmp_path.rglob("*double*.nbi")}
    assert folders == {"given" if cache == "given" else f"musterd-{os.getuid()}"}
