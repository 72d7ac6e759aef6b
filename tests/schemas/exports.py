"""Makes the JSON Schemas, the AsyncAPI document and the tables of settings: python -m tests.schemas.exports

The words for messages' fields come from the tables in docs/messages.md; those for settings, from the code.
"""

import json
import re
from pathlib import Path

import msgspec
from msgspec import inspect

from musterd_schemas import config, limits
from musterd_schemas.complaints import alternatives
from musterd_schemas.events import Event
from musterd_schemas.outputs import Assignment, Totals
from musterd_schemas.rejected import Rejected

ROOT = Path(__file__).parents[2]
MESSAGES = {"event": Event, "assignment": Assignment, "costs": Totals, "rejected": Rejected}
SECTIONS = {
    "Task": "Task",
    "Worker": "Worker",
    "SocialWishes": "Social wishes",
    "Project": "Project",
    "Assignment": "Assignment",
    "Totals": "Costs",
    "Rejected": "Rejected",
}
_DRAFT = "http://json-schema.org/draft-07/schema#"
# The topic, its message, what musterd does with it, and its key.
_CHANNELS = [
    ("events", "event", "receive", "The pool, for an event that names none."),
    ("assignments", "assignment", "send", "The pool."),
    ("costs", "costs", "send", "The pool."),
    ("rejected", "rejected", "send", "The number of the partition where the record stood."),
]
# A zone may be left out, which the format `date-time` would not allow.
_TIME = r"^\d{4}-\d\d-\d\d[Tt ]\d\d:\d\d:\d\d(\.\d+)?([Zz]|[+-]\d\d:?\d\d)?$"


def documented(heading):
    """The first table under a heading of docs/messages.md: each row's other cells, by its first."""
    section = (ROOT / "docs/messages.md").read_text(encoding="utf-8").split(f"### {heading}\n")[1]
    rows = re.search(r"(?m)(^\|.*\n)+", section)[0].splitlines()[2:]
    cells = [[cell.strip() for cell in row.split("|")[1:-1]] for row in rows]
    return {first.strip("`"): others for first, *others in cells}


def message_schema(name):
    [root], definitions = msgspec.json.schema_components(
        [MESSAGES[name]], ref_template="#/definitions/{name}"
    )
    for title, definition in definitions.items():
        words = documented("Every event") if name == "event" else {}
        words |= documented(SECTIONS[title]) if title in SECTIONS else {}
        if "description" in definition:
            definition["description"] = " ".join(definition["description"].split())
        for field, schema in definition["properties"].items():
            if field in words:
                schema["description"] = words[field][-1]
            if name == "event" and field in ("time", "deadline", "from_clock", "until"):
                schema.get("anyOf", [schema])[0]["pattern"] = _TIME
        if title in ("TaskUpdated", "TaskReopened"):
            for field in ("skills", "weight", "priority"):
                definition["properties"][field] = {
                    "anyOf": [definition["properties"][field], {"type": "null"}]
                }
        definition.pop("additionalProperties", None)
    if name == "event":
        definitions["Task"]["required"].remove("type")
        root = {"oneOf": root["anyOf"]}
    else:
        root = definitions.pop(MESSAGES[name].__name__)
    return _draft_7(
        {"$schema": _DRAFT, **root, "title": f"musterd {name}", "definitions": definitions}, name == "event"
    )


def _draft_7(node, integers_are_names):
    """The draft that AsyncAPI and most validators know."""
    if isinstance(node, list):
        return [_draft_7(each, integers_are_names) for each in node]
    if not isinstance(node, dict):
        return node
    node = {
        key: _draft_7(value, integers_are_names and key != "propertyNames") for key, value in node.items()
    }
    if "prefixItems" in node:
        node["items"] = node.pop("prefixItems")
    if integers_are_names and node.get("maxLength") == limits.NAME_CHARACTERS:
        node["type"] = ["string", "integer"]
    return node


def settings_schema():
    sections = [field.type for field in msgspec.structs.fields(config.Settings)]
    _, definitions = msgspec.json.schema_components(sections, ref_template="#/definitions/{name}")
    properties = {
        key: each
        for section in sections
        for key, each in definitions.pop(section.__name__)["properties"].items()
    }
    return {
        "$schema": _DRAFT,
        "title": "musterd settings",
        "type": "object",
        "properties": {
            key: {"$ref": each["$ref"]} if "$ref" in each else each for key, each in properties.items()
        },
        "additionalProperties": False,
        "definitions": definitions,
    }


def asyncapi():
    channels, operations = {}, {}
    for topic, message, action, key in _CHANNELS:
        types = {message: "application/json"}
        if action == "receive":
            types["packedEvent"] = "application/msgpack"
        body = {
            "payload": {
                "schemaFormat": "application/schema+json;version=draft-07",
                "schema": {"$ref": f"./{message}.schema.json"},
            },
            "bindings": {"kafka": {"key": {"type": "string", "description": key}}},
        }
        channels[topic] = {
            "address": f"{{prefix}}.{topic}",
            "parameters": {"prefix": {"default": "musterd", "description": "The setting `topic_prefix`."}},
            "messages": {name: {"contentType": kind, **body} for name, kind in types.items()},
        }
        operations[f"{action}{topic.title()}"] = {
            "action": action,
            "channel": {"$ref": f"#/channels/{topic}"},
        }
    return {
        "asyncapi": "3.0.0",
        "info": {
            "title": "musterd",
            "version": "1",
            "description": "Staffs a stream of tasks. Read its outputs with isolation.level=read_committed.",
        },
        "defaultContentType": "application/json",
        "servers": {"local": {"host": "127.0.0.1:9092", "protocol": "kafka"}},
        "channels": channels,
        "operations": operations,
    }


def settings_page():
    def table(marks):
        rows = ["| Setting | Default | Values | Meaning |", "|---|---|---|---|"]
        for name, (section, field) in config.keys().items():
            if marks[1] == (name.rpartition(".")[0] or section):
                default = "none" if field.default is None else f"`{json.dumps(field.default).strip(chr(34))}`"
                words = field.type.extra_json_schema["description"]
                rows.append(f"| `{name}` | {default} | {_values(field.type)} | {words} |")
        return "\n".join([f"<!-- table: {marks[1]} -->", *rows, "<!-- end -->"])

    page = (ROOT / "docs/settings.md").read_text(encoding="utf-8")
    return re.sub(r"(?s)<!-- table: (\w+) -->.*?<!-- end -->", table, page)


def _values(kind):
    match alternatives(kind):
        case [inspect.LiteralType(values=values)]:
            return ", ".join(f"`{value}`" for value in values)
        case [inspect.BoolType()]:
            return "`true`, `false`"
        case [inspect.IntType() | inspect.FloatType() as number]:
            low, high = (number.ge, number.gt), (number.le, number.lt)
            low, high = (
                next((f"{n:,.6f}".rstrip("0").rstrip(".") for n in ends if n is not None), "")
                for ends in (low, high)
            )
            return (
                f"{low} or more"
                if not 0 < len(high) < 20
                else f"{low} to {'under ' * (number.lt is not None)}{high}"
            )
        case [inspect.FloatType(), inspect.StrType()]:
            return "a duration"
    return "text"


def files():
    """What each made file should hold, by its path."""
    documents = {f"{name}.schema": message_schema(name) for name in MESSAGES}
    documents |= {"settings.schema": settings_schema(), "asyncapi": asyncapi()}
    made = {
        f"schemas/json/{name}.json": json.dumps(each, indent=2) + "\n" for name, each in documents.items()
    }
    return made | {"docs/settings.md": settings_page()}


if __name__ == "__main__":
    for path, text in files().items():
        (ROOT / path).write_text(text, encoding="utf-8")
