"""The names that headings and cells go by, from `vocabulary.toml`."""

import functools
import tomllib
from importlib import resources
from typing import Any


def section(name: str) -> Any:
    return _whole()[name]


@functools.cache
def _whole() -> dict[str, Any]:
    whole = tomllib.loads(resources.files(__package__).joinpath("vocabulary.toml").read_text("utf-8"))
    for field, headings in whole.pop("translations").items():
        whole["export"][field] += headings
    return whole
