"""The names that headings and cells go by, from `vocabulary.toml`."""

import functools
import tomllib
from importlib import resources
from typing import Any


def section(name: str) -> Any:
    return _whole()[name]


@functools.cache
def _whole() -> dict[str, Any]:
    return tomllib.loads(resources.files(__package__).joinpath("vocabulary.toml").read_text("utf-8"))
