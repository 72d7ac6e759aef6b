import re
import shlex
import subprocess
import sys

import pytest
import typer

from musterd.cli.main import build


def commands(command=None, path=()):
    command = command or typer.main.get_command(build())
    yield path, command
    for name, inner in getattr(command, "commands", {}).items():
        yield from commands(inner, (*path, name))


COMMANDS = dict(commands())
_EVERY_HELP = """
import sys
from musterd.cli.main import build
for path in sys.argv[1:]:
    try:
        build()([*path.split(), "--help"], prog_name="musterd")
    except SystemExit as done:
        assert not done.code, path
    print("=====")
print(sorted({"numpy", "numba", "scipy", "matplotlib", "kafka", "openpyxl"} & set(sys.modules)))
"""


@pytest.fixture(scope="module")
def helps():
    done = subprocess.run(
        [sys.executable, "-c", _EVERY_HELP, *map(" ".join, COMMANDS)],
        capture_output=True,
        text=True,
        check=True,
        env={"COLUMNS": "400", "NO_COLOR": "1", "PYTHONUTF8": "1"},
    )
    *pages, heavy = done.stdout.split("=====\n")
    return dict(zip(COMMANDS, pages, strict=True)), heavy.strip()


def test_no_help_imports_anything_heavy(helps):
    assert helps[1] == "[]"


@pytest.mark.parametrize("path", COMMANDS, ids=lambda path: " ".join(path) or "musterd")
def test_help_gives_an_example_whose_flags_exist(helps, path):
    example = re.search(r"Example: .*?\b(musterd .*)", helps[0][path])
    assert example
    words = shlex.split(re.split(r" [|>&;]", example[1])[0])[1:]
    assert tuple(words[: len(path)]) == path
    meant = max((each for each in COMMANDS if tuple(words[: len(each)]) == each), key=len)
    flags = {
        flag for parameter in COMMANDS[meant].params for flag in (*parameter.opts, *parameter.secondary_opts)
    }
    assert {word.split("=")[0] for word in words if word.startswith("--")} <= flags
