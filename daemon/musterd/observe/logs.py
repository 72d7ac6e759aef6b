"""Logs go to standard error: JSON Lines when piped, readable on a terminal."""

import logging
import os
import sys
from typing import Any

import structlog
from structlog.typing import EventDict, Processor


def configure_logging(level: str = "info", format: str = "auto") -> None:
    """`format` is `auto`, `json` or `text`. Libraries' logs take the same form, from warnings upwards."""
    terminal = sys.stderr.isatty()
    as_json = format == "json" or (format == "auto" and not terminal)
    threshold = logging.getLevelNamesMapping()[level.upper()]
    stamp: list[Processor] = [
        structlog.processors.add_log_level,
        structlog.processors.TimeStamper("iso" if as_json else "%H:%M:%S", utc=as_json),
    ]
    render: list[Processor]
    if as_json:
        render = [structlog.processors.format_exc_info, structlog.processors.JSONRenderer()]
    else:
        console = structlog.dev.ConsoleRenderer(
            colors=terminal and not os.environ.get("NO_COLOR"),
            # The default traceback shows local variables, and one could be a password.
            exception_formatter=structlog.dev.plain_traceback,
            sort_keys=False,
        )
        render = [_defuse, console]

    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(
        structlog.stdlib.ProcessorFormatter(
            foreign_pre_chain=[*stamp, structlog.stdlib.add_logger_name],
            processors=[structlog.stdlib.ProcessorFormatter.remove_processors_meta, *render],
        )
    )
    logging.basicConfig(handlers=[handler], level=max(threshold, logging.WARNING), force=True)
    logging.captureWarnings(True)
    own = logging.getLogger("musterd")
    own.setLevel(threshold)
    structlog.configure(
        processors=[*stamp, structlog.stdlib.ProcessorFormatter.wrap_for_formatter],
        wrapper_class=structlog.make_filtering_bound_logger(threshold),
        logger_factory=lambda *_: own,
    )


def printable(text: str) -> str:
    """Users' text with control characters spelt out, so that it cannot steer a terminal or forge a line."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def _defuse(_logger: Any, _method: str, event: EventDict) -> EventDict:
    return {key: printable(value) if isinstance(value, str) else value for key, value in event.items()}
