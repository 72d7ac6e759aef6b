"""Which column holds which field."""

import functools
import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from pathlib import PurePath
from typing import Any, NamedTuple

from msgspec import inspect

from musterd.files import vocabulary
from musterd.files.exports.log import LogColumns
from musterd.files.numbers import CURRENCY
from musterd.files.reading import Kind, Reading
from musterd.files.times import UNIT_SECONDS
from musterd_schemas.codec import LATER_FIELDS
from musterd_schemas.complaints import alternatives, fields_of, nearest
from musterd_schemas.events import Task

LATER_COLUMNS = frozenset(["from", "to", "force"]).union(*LATER_FIELDS.values())
"""The first release had no such fields, so these columns stop no file and have no bearing on the others."""

_WORKERS_OWN = {"outsourcing_fee", "hiring_fee", "salary", "capacity", "on_staff"}
_NAMED_KINDS: dict[Kind, str] = {
    "task": "task|ticket|job|event",
    "link": "link",
    "score": "score",
    "worker": "worker|roster|staff|people|employee|agent|freelancer",
}
_LATER_DURATIONS = {("accept", "within"): "accept_within", ("outsource", "after"): "outsource_after"}
_BRACKETS = re.compile(r"[(\[].*?[)\]]")


class Column(NamedTuple):
    index: int  # type: ignore[assignment]
    heading: str
    field: str


class Header(NamedTuple):
    """`ignored` has the other headings by their index; `absent` has the fields without a column.

    `doubled` has the columns that are left out because they hold one and the same of the `LATER_COLUMNS`.
    `days` has the column with the date, for each field whose own column has only the time of day.
    A header `is_plain` if it names what is required in musterd's own words, and is of no `product`
    in the vocabulary.
    """

    columns: list[Column]
    ignored: dict[int, str]
    absent: list[str]
    doubled: list[Column]
    days: Mapping[str, int] = {}
    product: Mapping[str, Any] = {}
    is_plain: bool = True
    guessed: frozenset[str] = frozenset()
    """The fields of a plain header that only an export's headings give. They never cost a row."""
    of_calls: bool = False
    borrows_time: bool = False
    """Whether `time` is that of a change or an end, which tells of the creation only in a log of changes."""

    def slips(self) -> list[Column]:
        """The columns that look meant for an absent field."""
        absent = [name for name in self.absent if name not in LATER_COLUMNS]
        meant = ((index, heading, slip_for(heading, absent)) for index, heading in self.ignored.items())
        return [Column(index, heading, field) for index, heading, field in meant if field]

    def clash(self) -> list[Column]:
        """Columns that hold the same field. Only lists of skills or of people may have several."""
        groups = (
            [column for column in self.columns if column.field == field]
            for field in sorted(self.fields - {"skills", "assignee"})
        )
        return next((group for group in groups if len(group) > 1), [])

    @property
    def fields(self) -> set[str]:
        return {column.field for column in self.columns}


@functools.cache
def table_fields(struct: type) -> dict[str, inspect.Field]:
    """The fields that can be columns. Those of an inner object have dotted names."""
    fields: dict[str, inspect.Field] = {}
    for name, field in fields_of(struct).items():
        inner = alternatives(field.type)[0]
        if isinstance(inner, inspect.StructType):
            fields |= {f"{name}.{each.encode_name}": each for each in inner.fields}
        else:
            fields[name] = field
    return fields


def words_of(heading: str) -> list[str]:
    """`Hiring Fee (USD)`, `hiringFee` and `hiring_fee_usd` all give hiring, fee."""
    text = re.sub("(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", heading[:200]))
    words = re.findall(r"[^\W\d_]+|\d+", _BRACKETS.sub(" ", text).lower())
    return words[:-1] if len(words) > 1 and re.fullmatch(CURRENCY, words[-1]) else words


@functools.lru_cache(4096)
def key_of(heading: str) -> str:
    return "".join(words_of(heading))


def unit_of(heading: str, field: str) -> float:
    """What a bare number means under a heading such as `Duration (min)` or `Share (%)`."""
    if field == "share":
        return 0.01 if re.search("%|percent", heading.lower()) else 1
    last = re.findall("[A-Z]?[a-z]+|[A-Z]+", heading)[-1:]
    return UNIT_SECONDS.get(last[0].lower(), 1) if last else 1


def names_of(struct: type) -> dict[str, list[str]]:
    """Each field's other headings, the likeliest first."""
    aliases = vocabulary.section("aliases") | vocabulary.section("aliases_of").get(struct.__name__, {})
    return vocabulary.section("export") if struct is LogColumns else aliases  # type: ignore[no-any-return]


def field_named(name: str, structs: Sequence[type]) -> str:
    """The field that a heading of this name would hold; empty for none."""
    fields, key = [field for struct in structs for field in table_fields(struct)], key_of(name)
    if own := next((field for field in fields if key_of(field) == key), _variant(name, fields)):
        return own
    others = (pair for struct in structs for pair in names_of(struct).items())
    return next(
        (field for field, names in others if field in fields and key and key in map(key_of, names)), ""
    )


def told_name(heading: str, told: Mapping[str, str]) -> str | None:
    """The heading as `--column` spells it, if it names it."""
    if heading in told:
        return heading
    key = key_of(heading) or heading
    return next((each for each in told if (key_of(each) or each) == key), None)


def mark_found(headings: Iterable[str], reading: Reading) -> None:
    """Notes which headings of `--column` are among these."""
    reading.columns_found.update(filter(None, (told_name(each, reading.columns) for each in headings)))


def told_columns(headings: Sequence[str], structs: Sequence[type], told: Mapping[str, str]) -> dict[int, str]:
    """The field that `--column` gives to each column, or nothing. A field of another kind does not count."""
    found = {}
    for index, heading in enumerate(headings if told else ()):
        name = told_name(heading, told)
        if name is None or (name != heading and name in headings):
            continue
        if (field := field_named(told[name], structs)) or not told[name]:
            found[index] = field
    return found


def match_header(headings: Sequence[str], structs: Sequence[type], told: Mapping[str, str]) -> Header:
    """`told` is from `--column`."""
    fields = [name for struct in structs for name in table_fields(struct)]
    own = {key_of(name): name for name in fields}
    given = told_columns(headings, [*structs, LogColumns] if structs[0] is Task else structs, told)
    columns: list[Column] = []
    free: dict[int, str] = {}
    for index, heading in enumerate(headings):
        key = key_of(heading)
        if index in given:
            field = given[index] if given[index] in fields else ""
        elif (field := own.get(key) or _variant(heading, fields)) in given.values() or not field:
            field = ""
            if heading:
                free[index] = key
        elif field in ("from", "to"):
            # Among mixed events, these may name the two ends of a link as well.
            free[index] = key
        if field:
            columns.append(Column(index, heading, field))

    absent = [name for name in dict.fromkeys(fields) if name not in {column.field for column in columns}]
    aliases = names_of(structs[0])
    for name in absent.copy():
        others = [key_of(alias) for alias in aliases.get(name, ())]
        if found := next(
            ([i for i in free if free[i] == key] for key in others if key in free.values()), None
        ):
            columns += [Column(index, headings[index], name) for index in found]
            free = {index: key for index, key in free.items() if index not in found}
            absent.remove(name)

    ignored = {index: headings[index] for index in free if all(index != each.index for each in columns)}
    counts = Counter(column.field for column in columns if column.field in LATER_COLUMNS)
    doubled = [column for column in columns if counts[column.field] > 1]
    return Header(sorted(set(columns) - set(doubled)), ignored, absent, doubled)


def slip_for(heading: str, absent: Collection[str]) -> str | None:
    """The absent field that a heading was probably meant for."""
    words, key = words_of(heading), key_of(heading)
    names = {key_of(name): name for name in absent}
    if "outsourcing_fee" in absent:
        names["rate"] = "outsourcing_fee"
    swapped = next((name for name in names if len(name) > 3 and sorted(name) == sorted(key)), None)
    if near := swapped or nearest(key, names, 0.8):
        return names[near]
    overruling = vocabulary.section("not_telltales")
    for name, tells in vocabulary.section("telltales").items():
        if name in absent and set(tells) & set(words):
            return None if {*overruling["any"], *overruling.get(name, ())} & set(words) else str(name)
    return None


def likely_kind(file: str, headings: Collection[str]) -> Kind:
    """What a file holds, by its name and its first record, where the command does not say."""
    stem = PurePath(file).name.lower()
    named = next((kind for kind, pattern in _NAMED_KINDS.items() if re.search(pattern, stem)), None)
    keys = set(map(key_of, headings))
    if not any(key.startswith(("skill", "required", "tags")) for key in keys):
        if "score" in keys or named == "score":
            return "score"
        if {"a", "b"} <= keys or "distance" in keys or named == "link":
            return "link"
    has_fees = bool(keys & {"rate", "hourlyrate", *map(key_of, _WORKERS_OWN)}) or any(
        set(vocabulary.section("telltales")["salary"]).intersection(words_of(heading)) for heading in headings
    )
    return "worker" if named == "worker" or (has_fees and named != "task") else "task"


def _variant(heading: str, fields: Collection[str]) -> str:
    """`Skill 1` and `Skill 2` are both skills; `duration_minutes` is a duration."""
    words = words_of(heading)
    if len(words) == 2 and words[0] in ("skill", "skills") and words[1].isdigit():
        field = "skills"
    elif len(words) in (2, 3) and words[0] == "duration" and words[-1] in UNIT_SECONDS:
        field = "duration"
    elif len(words) in (3, 4) and words[-1] in UNIT_SECONDS:
        field = _LATER_DURATIONS.get((words[0], words[1]), "")
    else:
        return ""
    return field if field in fields else ""
