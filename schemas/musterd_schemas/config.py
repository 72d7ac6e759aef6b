"""Settings from flags, the environment and a TOML file, in that order of precedence.

All settings share one set of names: `state_dir` in the file is `--state-dir` and `MUSTERD_STATE_DIR`;
`cost` under `[social]` is `--set social.cost=...` and `MUSTERD_SOCIAL_COST`.
"""

import codecs
import functools
import os
import re
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import msgspec
from msgspec import Struct, inspect

from musterd_schemas.complaints import alternatives, complain, fields_of, nearest, quoted
from musterd_schemas.connection import KafkaSettings
from musterd_schemas.daemon import DaemonSettings
from musterd_schemas.errors import BadEvent, UsageError
from musterd_schemas.settings import PoolSettings

_PREFIX = "MUSTERD_"
_FILE_BYTES = 1 << 20
_SWITCHES = {
    "true": True,
    "yes": True,
    "on": True,
    "1": True,
    "false": False,
    "no": False,
    "off": False,
    "0": False,
}

_Section = TypeVar("_Section", bound=Struct)


class Settings(Struct, frozen=True, kw_only=True):
    """All settings, by what they govern."""

    pool: PoolSettings = PoolSettings()
    daemon: DaemonSettings = DaemonSettings()
    kafka: KafkaSettings = KafkaSettings()


class Key(NamedTuple):
    """One setting: its field of `Settings`, and its own field."""

    section: str
    field: inspect.Field


class _Given(NamedTuple):
    name: str
    value: Any
    source: str


@functools.cache
def keys() -> dict[str, Key]:
    """Every setting, by its dotted name."""
    return {
        name: Key(section, field)
        for section, whole in fields_of(Settings).items()
        for name, field in _leaves(type(whole.default))
    }


def load_settings(
    config: Path | None = None,
    flags: Mapping[str, object] | None = None,
    pairs: Sequence[str] | None = None,
    environ: Mapping[str, str] | None = None,
) -> Settings:
    """`flags` are settings by name, None where not given; `pairs` are from `--set`. Raises UsageError."""
    environ = os.environ if environ is None else environ
    if config is None and environ.get("MUSTERD_CONFIG"):
        config = Path(environ["MUSTERD_CONFIG"])
    given = [
        *(_from_file(config) if config else ()),
        *_from_environment(environ),
        *_from_pairs(pairs or ()),
        *(
            _Given(name, str(value) if isinstance(value, Path) else value, f"--{name.replace('_', '-')}")
            for name, value in (flags or {}).items()
            if value is not None
        ),
    ]
    for each in given:
        if each.name not in keys():
            raise UsageError(f"{each.source}: {_unknown(each.name, list(keys()))}")
    last = {each.name: each for each in given}
    sections = {}
    for section, field in fields_of(Settings).items():
        own = {name: each for name, each in last.items() if keys()[name].section == section}
        try:
            sections[section] = _with(field.default, {name: _typed(*each[:2]) for name, each in own.items()})
        except BadEvent as error:
            sources = [each.source for name, each in own.items() if f"`{name}" in error.reason]
            raise UsageError(f"{sources[0] if sources else 'settings'}: {error.reason}") from None
    return Settings(**sections)


def changed(settings: PoolSettings, changes: Mapping[str, Any]) -> PoolSettings:
    """`settings` with the named ones changed; names are dotted or nested. Raises BadEvent."""
    known = [name for name, key in keys().items() if key.section == "pool"]
    flat = dict(_flattened(changes))
    for name in flat:
        if name in keys() and name not in known:
            raise BadEvent(
                "invalid", f"configure: `{name}` is not a pool's setting: give it to `musterd run`"
            )
        if name not in known:
            raise BadEvent("invalid", f"configure: {_unknown(name, known)}")
    try:
        return _with(settings, flat)
    except BadEvent as error:
        raise BadEvent(error.code, f"configure: {error.reason}") from None


def differences(old: PoolSettings, new: PoolSettings) -> dict[str, Any]:
    """What `changed` needs to turn `old` into `new`."""
    before = dict(_flattened(msgspec.to_builtins(old)))
    return {name: value for name, value in _flattened(msgspec.to_builtins(new)) if before.get(name) != value}


def variable(name: str) -> str:
    """A setting's environment variable."""
    return _PREFIX + name.replace(".", "_").upper()


def _leaves(struct: type, prefix: str = "") -> Iterator[tuple[str, inspect.Field]]:
    for name, field in fields_of(struct).items():
        if isinstance(field.default, Struct):
            yield from _leaves(type(field.default), f"{prefix}{name}.")
        else:
            yield prefix + name, field


def _flattened(table: Mapping[Any, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        name = prefix + str(key).replace("-", "_")
        if isinstance(value, dict) and name not in keys() and name.count(".") < 4:
            yield from _flattened(value, f"{name}.")
        else:
            yield name, value


def _with(section: _Section, changes: Mapping[str, Any]) -> _Section:
    data = _as_table(section)
    for name, value in changes.items():
        *outer, last = name.split(".")
        functools.reduce(dict.__getitem__, outer, data)[last] = value
    try:
        return msgspec.convert(data, type(section))
    except msgspec.ValidationError as error:
        code, _, reason = complain(error, type(section))
        raise BadEvent(code, reason) from None
    except (ValueError, OverflowError) as error:
        raise BadEvent("invalid", f"a value cannot be read ({str(error)[:200]})") from None


def _as_table(section: Struct) -> dict[str, Any]:
    values = msgspec.structs.asdict(section)
    return {name: _as_table(value) if isinstance(value, Struct) else value for name, value in values.items()}


def _unknown(name: str, known: list[str]) -> str:
    last = name.rpartition(".")[2]
    if inner := [each for each in known if each.startswith(f"{name}.")]:
        return f"`{name}` is a section: name a setting in it, such as `{inner[0]}`"
    namesakes = [each for each in known if each.rpartition(".")[2] == last]
    near = nearest(name, namesakes, 0) or nearest(name, known) or nearest(last, known)
    near = near or next((each for each in known if len(last) > 3 and (last in each or each in last)), None)
    cure = f"did you mean `{near}`?" if near else "docs/settings.md lists them all"
    if near and "." in name and "." not in near:
        cure += " It belongs above the first [section]."
    return f"there is no setting {quoted(name)}: {cure}"


def _typed(name: str, value: Any) -> Any:
    """Flags and variables are text. Text that does not parse is left for validation to refuse."""
    if not isinstance(value, str):
        return value
    kinds = tuple(type(kind) for kind in alternatives(keys()[name].field.type))
    text = value.strip()
    if inspect.BoolType in kinds:
        return _SWITCHES.get(text.lower(), value)
    if (inspect.IntType in kinds or inspect.FloatType in kinds) and re.fullmatch(
        r"[-+]?\d[\d_.eE+-]{0,40}", text
    ):
        for number in (int, float):
            try:
                return number(text)
            except ValueError:
                continue
    if any(issubclass(kind, inspect.CollectionType) for kind in kinds):
        return [part.strip() for part in text.split(",") if part.strip()]
    return value


def _from_file(path: Path) -> Iterator[_Given]:
    try:
        with path.open("rb") as file:
            data = file.read(_FILE_BYTES + 1)
        if len(data) > _FILE_BYTES:
            raise UsageError(f"{path} is over 1 MiB, so it is no settings file: name a TOML file")
        wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        table = tomllib.loads(data.decode("utf-16" if wide else "utf-8-sig"))
    except OSError as error:
        raise UsageError(f"cannot read the settings file {path}: {error.strerror}") from None
    except UnicodeDecodeError:
        raise UsageError(f"{path} is not UTF-8: save it as UTF-8") from None
    except (ValueError, RecursionError) as error:
        raise UsageError(f'{path} is not TOML: {error}; write lines such as staffing = "tfo"') from None
    return (_Given(name, value, str(path)) for name, value in _flattened(table))


def _from_environment(environ: Mapping[str, str]) -> Iterator[_Given]:
    names = {variable(name): name for name in keys()}
    for found, value in sorted(environ.items()):
        if found in names and value:
            yield _Given(names[found], value, found)
        elif found.startswith(_PREFIX) and found not in names:
            # Only a near miss is refused: Kubernetes sets MUSTERD_PORT and its like for a service.
            near = nearest(found.removeprefix(_PREFIX), (name.replace(".", "_") for name in keys()), 0.85)
            if near:
                raise UsageError(f"{found} is no setting: did you mean {variable(near)}?")


def _from_pairs(pairs: Sequence[str]) -> Iterator[_Given]:
    for pair in pairs:
        name, equals, value = pair.partition("=")
        if not equals:
            raise UsageError("--set takes NAME=VALUE, such as --set salary_period=1d")
        yield _Given(name.strip().replace("-", "_"), value, "--set")
