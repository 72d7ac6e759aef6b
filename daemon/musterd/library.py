"""The engine as a library."""

import copy
import logging
from collections.abc import Iterable, Mapping
from typing import Any

import msgspec

from musterd import engine
from musterd_schemas.codec import Decoder
from musterd_schemas.config import changed
from musterd_schemas.errors import BadEvent, UsageError
from musterd_schemas.events import Event, Step
from musterd_schemas.outputs import Assignment, Refusal, Totals
from musterd_schemas.settings import PoolSettings
from musterd_schemas.values import DEFAULT_POOL


class Engine:
    """Decides for any number of pools, without I/O. Use each from one thread at a time."""

    def __init__(self, **settings: Any) -> None:
        """Takes the pools' settings by name. Raises UsageError for a wrong one."""
        try:
            self._engine = engine.Engine(changed(PoolSettings(), settings))
        except BadEvent as error:
            raise UsageError(error.reason.removeprefix("configure: ")) from None
        self._misfits: set[str] = set()

    def apply(self, events: Iterable[Event | Mapping[str, Any] | bytes]) -> list[Assignment | Refusal]:
        """The outputs in order. An event is a struct, a mapping, JSON or MessagePack."""
        decoder = Decoder(self._warn)
        outputs: list[Assignment | Refusal] = []
        sound: list[Event] = []
        count = 0
        for count, given in enumerate(events, 1):
            try:
                # Structs too: building one checks none of its fields.
                sound.append(
                    decoder.decode(given) if isinstance(given, bytes) else decoder.convert(_plain(given))
                )
            except BadEvent as error:
                outputs += self._apply(sound, count - 1)
                outputs.append(Refusal(count - 1, error.code, error.reason))
                sound = []
        return outputs + self._apply(sound, count)

    def totals(self, pool: str = DEFAULT_POOL) -> Totals:
        """Raises KeyError for a pool that no event has named."""
        return self._engine.totals(pool)

    def snapshot(self) -> bytes:
        return self._engine.snapshot()

    @classmethod
    def restore(cls, snapshot: bytes) -> "Engine":
        """An engine that decides just as the one that made the snapshot. Raises BadSnapshot."""
        restored = cls()
        restored._engine = engine.Engine.restore(snapshot)
        return restored

    def _apply(self, events: list[Event], end: int) -> list[Assignment | Refusal]:
        outputs = self._engine.apply(events)
        for output in outputs:
            if isinstance(output, Refusal):
                output.index += end - len(events)
            else:
                # Records share lists with the engine and with each other, and the caller may change these.
                output.team = [msgspec.structs.replace(m, skills=m.skills[:]) for m in output.team]
                output.cost, output.reasons = copy.copy(output.cost), copy.deepcopy(output.reasons)
                output.uncovered, output.hired, output.fired = (
                    output.uncovered[:],
                    output.hired[:],
                    output.fired[:],
                )
                if output.ref is not None:
                    output.ref = copy.deepcopy(output.ref)
        return outputs

    def _warn(self, field: str, cause: str) -> None:
        if field not in self._misfits:
            self._misfits.add(field)
            logging.getLogger("musterd").warning(cause)


def _plain(event: Event | Mapping[str, Any]) -> object:
    if isinstance(event, Mapping):
        data = dict(event)
        if isinstance(steps := data.get("steps"), list | tuple):
            # The decoder would take a struct as it is, unchecked and shared.
            data["steps"] = [msgspec.to_builtins(step) if isinstance(step, Step) else step for step in steps]
        return data
    if not isinstance(event, msgspec.Struct):
        return event
    if (ref := getattr(event, "ref", msgspec.UNSET)) is None or ref is msgspec.UNSET:
        return msgspec.to_builtins(event)
    # `to_builtins` would turn binary data or a time into text, and another `ref` would come back.
    return msgspec.to_builtins(msgspec.structs.replace(event, ref=None)) | {"ref": ref}
