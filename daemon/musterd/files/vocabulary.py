"""The names that headings and cells go by, from `vocabulary.toml`."""

import functools
import tomllib
from collections.abc import Iterator
from importlib import resources
from typing import Any


def section(name: str) -> Any:
    return _whole()[name]


@functools.cache
def _whole() -> dict[str, Any]:
    whole = tomllib.loads(resources.files(__package__).joinpath("vocabulary.toml").read_text("utf-8"))
    for field, headings in whole.pop("translations").items():
        whole["export"][field] += headings
    for headings in whole["export"].values():
        headings[:] = dict.fromkeys(_spellings(headings, whole["words"]["endings"]))
    return whole


def _spellings(headings: list[str], endings: list[str]) -> Iterator[str]:
    for heading in headings:
        for ending in endings if "*" in heading else [""]:
            yield " ".join(words := heading.replace("*", ending).split())
            if len(words) == 2:
                yield " ".join(words[::-1])
