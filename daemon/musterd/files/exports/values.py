"""The cells that only exports have: priorities in words, people, labels and dates that stand for none."""

import functools
import re
from typing import Any

from musterd.files import vocabulary
from musterd.files.cells import Parser, encodable, literal, tidy
from musterd.files.reading import Reading
from musterd.files.times import folded
from musterd_schemas.complaints import quoted

_USUAL_RANK = 3
"""Of ranks from 1 to 5, the one that is neither urgent nor low."""
_RANKED = (
    "priorities in words are ranked, and the more urgent go first: urgent, critical or P1 is 2, high 1, "
    "normal or none 0, low -1; to ignore them, give --column 'HEADING='"
)
_RANK = re.compile(r"(?:p|prio|priority|sev|severity|s) ?(\d)\b")
_NUMBERED = re.compile(r"(?:(?:p|prio|priority|sev) ?)?\d ?(.+)|(.+?) ?p?\d")


@functools.cache
def words(name: str) -> frozenset[str]:
    return frozenset(vocabulary.section("words")[name])


def is_blank(cell: Any) -> bool:
    return isinstance(cell, str) and (not cell or (len(cell) < 5 and cell.lower() in words("no_value")))


def is_no_date(cell: Any) -> bool:
    return is_blank(cell) or str(cell)[:10] in words("no_date")


def priority_parser(number: Parser, is_rank: bool, reading: Reading, file: str) -> Parser:
    """Reads words as well as numbers."""

    def parse(cell: Any) -> Any:
        if isinstance(cell, str) and not cell.isdecimal() and re.search("[a-zA-Z]", cell):
            if (priority := _worded_priority(cell[:80])) is not None:
                reading.note(file, "priority", _RANKED)
                return priority
            try:
                value = number(cell)
            except ValueError:
                raise ValueError(
                    f"{quoted(cell)} is not a priority: write a whole number, or a word such as low, "
                    "normal, high, urgent or P1; to do without, give --column 'HEADING='"
                ) from None
        else:
            value = number(cell)
        return _USUAL_RANK - value if is_rank and type(value) is int else value

    return parse


@functools.lru_cache(256)
def _worded_priority(text: str) -> int | None:
    """Beside a number the word decides, as some products count up to the most urgent and others down."""
    known = {word: int(rank) for rank, some in vocabulary.section("priorities").items() for word in some}
    plain = " ".join(re.findall("[a-z0-9]+", folded(text)))
    numbered = _NUMBERED.fullmatch(plain)
    word = (numbered[1] or numbered[2]) if numbered else plain
    if (word := word.removesuffix(" priority").removeprefix("priority ")) in known:
        return known[word]
    rank = _RANK.match(plain)
    return _USUAL_RANK - int(rank[1]) if rank else None


def names_parser(one: Parser, several: Parser | None, nothing: str) -> Parser:
    """Without `several`, only a bar divides names. `nothing` is the vocabulary's list for no name."""

    @functools.lru_cache(4096, typed=True)
    def names(cell: Any) -> tuple[str, ...]:
        found = _listed(cell) if isinstance(cell, str) and cell[0] in "[{" else None
        if isinstance(cell, tuple):
            found = list(map(tidy, cell))
        if found is None:
            found = several(cell) if several else [name.strip() for name in one(cell).split("|")]
        return tuple(
            name
            for name in found
            if not is_blank(name) and name.lower().replace("_", " ").strip("()<>") not in words(nothing)
        )

    return lambda cell: list(names(cell) if len(str(cell)) < 200 else names.__wrapped__(cell))


def name_of(value: Any) -> Any:
    """What stands for an object such as a user or a label: its name, or else its id."""
    if not isinstance(value, dict):
        return value
    keys = [*vocabulary.section("words")["names"], "id"]
    return next((value[key] for key in keys if isinstance(value.get(key), str | int | float)), None)


def _listed(text: str) -> list[str] | None:
    """The names in JSON, or in a list of objects as pandas writes it."""
    if not isinstance(items := literal(text), list | dict):
        return None
    names = map(name_of, items if isinstance(items, list) else [items])
    return [encodable(name) for name in names if name is not None]
