"""Puts msgspec's validation errors into words that give the field, the cause and the cure."""

import difflib
import functools
import re
from collections.abc import Iterable
from typing import Any, NamedTuple

from msgspec import ValidationError, inspect

_KINDS = {
    "str": "text",
    "int": "a whole number",
    "float": "a number",
    "bool": "true or false",
    "array": "a list",
    "object": "an object",
    "datetime": "a time such as 2026-01-05T09:00:00Z",
    "bytes": "binary data",
}
_AT = re.compile(r"(.*?)(?: - at (`key` in )?`\$\.?(.*)`)?", re.DOTALL)
_BOUND = re.compile(r"Expected `(\w+)`( of length)? ([<>]=?) (\S+)")
_WRONG_KIND = re.compile(r"Expected `(.+)`, got `(.+)`")
_MISSING = re.compile(r"Object missing required field `(.+)`")
_UNKNOWN = re.compile(r"Object contains unknown field `(.*)`", re.DOTALL)
_CHOICE = re.compile(r"Invalid enum value '?(.*?)'?", re.DOTALL)
_RELATIONS = {">=": "at least", ">": "more than", "<=": "at most", "<": "less than"}


class Complaint(NamedTuple):
    """`field` is the outermost field at fault, if any. `code` is `limit` or `invalid`."""

    code: str
    field: str
    reason: str


def complain(error: ValidationError, struct: type) -> Complaint:
    """Explains an error from reading a `struct`."""
    parts = _AT.fullmatch(str(error))
    assert parts
    cause, path = parts[1], parts[3] or ""
    field = re.split(r"[.\[]", path)[0]
    subject = f"a key of `{path}`" if parts[2] else f"`{path}`".replace("[...]`", "` has a value that")
    within = f"{path}." if path else ""

    if found := _BOUND.fullmatch(cause):
        code, words = _bound(*found.groups())
        return Complaint(code, field, f"{subject} {words}")
    if "out of range" in cause:
        return Complaint("limit", field, f"{subject} is a number far past its limit: lower it")
    if found := _MISSING.fullmatch(cause):
        return Complaint("invalid", field or found[1], f"`{within}{found[1]}` is missing: add it")
    if found := _WRONG_KIND.fullmatch(cause):
        wanted = " or ".join(_KINDS.get(kind, kind) for kind in found[1].split(" | ") if kind != "null")
        reason = f"{subject} must be {wanted}, not {_KINDS.get(found[2], found[2]).split(' such')[0]}"
    elif found := _UNKNOWN.fullmatch(cause):
        names = [known.encode_name for known in getattr(_type_at(struct, path), "fields", ())]
        reason = f"{quoted(within + found[1])} is unknown: {advice(found[1], names)}"
    elif found := _CHOICE.fullmatch(cause):
        choices = [str(value) for value in getattr(_type_at(struct, path), "values", ())]
        reason = f"{subject} cannot be {quoted(found[1])}: {advice(found[1], choices)}"
    elif "RFC3339" in cause:
        reason = f"{subject} must be {_KINDS['datetime']}"
    else:
        reason = f"{subject}: {cause[:400]}" if path else cause[:400]
    return Complaint("invalid", field, reason)


def nearest(word: str, known: Iterable[str], likeness: float = 0.7) -> str | None:
    """The known word that `word` is probably a slip for."""
    return next(iter(difflib.get_close_matches(word[:64].lower(), list(known), 1, likeness)), None)


def advice(word: str, known: Iterable[str]) -> str:
    known = list(known)
    if near := nearest(word, known):
        return f"did you mean `{near}`?"
    return f"use one of {', '.join(known)}" if known else "leave it out"


def quoted(text: object, most: int = 60) -> str:
    """Users' text for a message: short, and with control characters spelt out."""
    text = str(text)
    return repr(text if len(text) <= most else f"{text[:most]}...")


@functools.cache
def fields_of(struct: type) -> dict[str, inspect.Field]:
    info = inspect.type_info(struct)
    assert isinstance(info, inspect.StructType)
    return {field.encode_name: field for field in info.fields}


def alternatives(kind: inspect.Type) -> list[inspect.Type]:
    """What a value may be, null aside."""
    if isinstance(kind, inspect.Metadata):
        return alternatives(kind.type)
    if isinstance(kind, inspect.UnionType):
        return [each for member in kind.types for each in alternatives(member)]
    return [] if isinstance(kind, inspect.NoneType) else [kind]


def _bound(kind: str, of_length: str | None, relation: str, bound: str) -> tuple[str, str]:
    figure = f"{float(bound):,.6f}".rstrip("0").rstrip(".") if kind == "float" else f"{int(bound):,}"
    if not of_length:
        finite = "a finite number, " if kind == "float" else ""
        return "limit", f"is past its limit: it must be {finite}{_RELATIONS[relation]} {figure}"
    unit = "characters" if kind == "str" else "items"
    if relation == "<=":
        return "limit", f"is past the limit of {figure} {unit}: shorten it"
    return "invalid", "is empty: fill it in" if bound == "1" else f"needs at least {figure} {unit}"


def _type_at(struct: type, path: str) -> Any:
    kind: Any = inspect.type_info(struct)
    for step in re.findall(r"\[[^]]*]|[^.\[]+", path):
        if step.startswith("["):
            inner = getattr(kind, "item_type", None) or getattr(kind, "value_type", None)
        else:
            inner = next((f.type for f in getattr(kind, "fields", ()) if f.encode_name == step), None)
        if inner is None:
            return None
        kind = alternatives(inner)[0]
    return kind
