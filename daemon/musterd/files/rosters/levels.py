"""Skill levels as people write them, such as `welding (4)` or `Expert`."""

import functools
import re
from typing import NamedTuple

JOINT = "\x1f"
"""Joins a skill to a level from a cell of its own, until the whole file has shown its scale."""

_WORDS = {
    word: share
    for words, share in (
        ("none, no experience, no knowledge, not trained, untrained", 0.0),
        ("beginner, novice, trainee, in training, training, learning, entry, awareness, a1", 0.2),
        ("basic, elementary, junior, familiar, limited, fair, low, advanced beginner, a2", 0.4),
        ("intermediate, competent, working, trained, good, average, moderate, medium, mid, b1", 0.6),
        ("conversational, practitioner, qualified, b2", 0.6),
        ("advanced, proficient, experienced, skilled, senior, fluent, very good, high, c1", 0.8),
        ("expert, master, trainer, excellent, native, c2", 1.0),
    )
    for word in words.split(", ")
}
_FIGURE = r"[0-9]{1,3}(?:[.,][0-9]{1,17})?"
_NUMBER = re.compile(
    rf"(?:(?:level|lvl|l)\.? ?)?({_FIGURE}) ?"
    rf"(?:(?:/|of|out of) ?({_FIGURE})|(%)|(\+? ?(?:years?|yrs?))|stars?|[-\u2013:=(] ?[^\W\d].*)?"
)
_MAY_HAVE_LEVEL = re.compile(f"[-\u2013:=(\\[★☆{JOINT}]").search
_SUFFIXES = (
    re.compile(r"(.+?) ?[(\[]([^()\[\]]{1,30})[)\]]"),
    re.compile(r"(.+?)(?: ?[:=] ?| [-\u2013] )([^:=]{1,30})"),
    re.compile(r"(.+?) ?([★☆]{1,10})"),
)
_YEARS = 10
"""After so many, somebody has the top level."""


class Level(NamedTuple):
    """`value` is a share if `is_share`, else a point on the file's scale."""

    value: float
    is_share: bool


class Rated(NamedTuple):
    """`is_sure` holds where the level cannot be a part of the name."""

    name: str
    level: Level
    is_sure: bool


@functools.lru_cache(4096)
def parse_level(text: str) -> Level | None:
    """None for text that is no level."""
    text = text.strip().lower()
    if text in _WORDS:
        return Level(_WORDS[text], True)
    if text and not text.strip("★☆"):
        return Level(text.count("★") / max(len(text), 5), True)
    if not (found := _NUMBER.fullmatch(text)):
        return None
    value = float(found[1].replace(",", "."))
    if found[4]:
        return Level(min(value / _YEARS, 1), True)
    top = float((found[2] or "100").replace(",", "."))
    if value > top or not top:
        return None
    return Level(value / top, True) if found[2] or found[3] else Level(value, False)


def rated(skill: str) -> Rated | None:
    """The two parts of a skill that ends in what could be a level."""
    if not _MAY_HAVE_LEVEL(skill):
        return None
    name, _, written = skill.rpartition(JOINT)
    if name and (level := parse_level(written)):
        return Rated(name, level, True)
    for suffix in _SUFFIXES:
        if (found := suffix.fullmatch(skill)) and (level := parse_level(found[2])):
            return Rated(found[1].strip(), level, False)
    return None
