import json
import os
import pty
import subprocess
import sys

PROGRAM = """
import logging, structlog
from musterd.observe.logs import configure_logging
configure_logging({arguments})
log = structlog.get_logger()
log.debug("detail")
log.info("took up", pool="desk\\n\\x1b[2Jforged")
logging.getLogger("kafka").info("chatter")
logging.getLogger("kafka").warning("broker %d is away", 1)
def connect(password):
    raise OSError("refused")
try:
    connect("open" + "sesame")
except OSError:
    log.exception("failed")
"""


def logged(arguments="", terminal=False):
    reader, writer = pty.openpty() if terminal else os.pipe()
    subprocess.run([sys.executable, "-c", PROGRAM.format(arguments=arguments)], stderr=writer, check=True)
    text = os.read(reader, 1 << 16).decode()
    os.close(reader)
    os.close(writer)
    return text


def test_piped_logs_are_json_lines_with_libraries_warnings_among_them():
    lines = [json.loads(line) for line in logged().splitlines()]
    assert [(line["level"], line["event"]) for line in lines] == [
        ("info", "took up"),
        ("warning", "broker 1 is away"),
        ("error", "failed"),
    ]
    assert lines[0]["pool"] == "desk\n\x1b[2Jforged"
    assert all(line["timestamp"].endswith("Z") for line in lines)
    assert "OSError: refused" in lines[2]["exception"]


def test_a_terminal_gets_readable_lines_that_users_text_cannot_steer():
    text = logged(terminal=True)
    assert not text.startswith("{")
    assert "forged" in text.splitlines()[0]
    assert "\x1b[2J" not in text


def test_a_traceback_shows_no_local_variables():
    text = logged("format='text'")
    assert "OSError: refused" in text
    assert "opensesame" not in text


def test_level_and_format_can_be_chosen():
    assert json.loads(logged("'debug', 'json'", terminal=True).splitlines()[0])["event"] == "detail"
    assert [json.loads(line)["event"] for line in logged("'error'").splitlines()] == ["failed"]
