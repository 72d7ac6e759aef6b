"""Events from a stream of JSON Lines or MessagePack that arrives in pieces."""

from collections.abc import Sequence

from musterd.files import Chunk
from musterd.files.framing import is_messagepack, split_packed
from musterd_schemas import codec, limits
from musterd_schemas.errors import BadEvent, MusterdError


class Messages:
    """Reads them as from a topic. `offset` is the end of the last whole record; `count` is its number."""

    def __init__(self, file: str, offset: int, count: int) -> None:
        self.offset = offset
        self.count = count
        self.decoder = codec.Decoder()
        self._file = file
        self._packed = False
        self._rest = b""
        self._rest_bytes = 0

    def expect(self, head: bytes) -> None:
        """`head` is how the stream begins."""
        self._packed = bool(head) and (head[0] in codec.MESSAGEPACK_MAPS or is_messagepack(head))

    def feed(self, block: bytes) -> Chunk | None:
        data, size = self._rest + block, self._rest_bytes + len(block)
        if self._packed:
            raws, used, fault = split_packed(data)
            if fault and not raws:
                raise MusterdError(
                    f"{self._file}, record {self.count + 1}: the MessagePack {fault} here, "
                    "so the rest cannot "
                    "be read: mend the file from that record on"
                )
        else:
            used = data.rfind(b"\n") + 1
            raws = data[:used].split(b"\n")[:-1]
        # Of an endless line only enough is kept to refuse it.
        self._rest = data[used:] if self._packed else data[used : used + limits.MESSAGE_BYTES + 2]
        self._rest_bytes = len(data) - used if used else size
        self.offset += size - self._rest_bytes
        first, self.count = self.count + 1, self.count + len(raws)
        return self._chunk(raws, range(first, self.count + 1)) if raws else None

    def last_line(self) -> Chunk | None:
        """While the input is quiet: a last line that is whole, but lacks its line end."""
        if self._packed:
            return self.feed(b"") if self._rest else None
        if not self._rest.rstrip().endswith(b"}"):
            return None
        try:
            codec.parse(self._rest)
        except BadEvent:
            return None
        return self.finish()

    def finish(self) -> Chunk | None:
        """At the end of the input: whatever is left."""
        rest, self._rest = self._rest, b""
        self.offset, self._rest_bytes = self.offset + self._rest_bytes, 0
        return self._chunk([rest], [self.count + 1]) if rest else None

    def _chunk(self, raws: list[bytes], places: Sequence[int]) -> Chunk:
        are_lines = not self._packed and max(map(len, raws)) <= limits.MESSAGE_BYTES
        if are_lines and (tasks := codec.decode_tasks(raws)):
            return Chunk(self._file, True, tasks, places)
        kept: list[int] = []
        chunk = Chunk(self._file, not self._packed, places=kept)
        for raw, place in zip(raws, places, strict=True):
            if not self._packed and not (raw := raw.removesuffix(b"\r")).strip():
                continue
            try:
                event = self.decoder.decode(raw)
            except BadEvent as error:
                chunk.reject(place, error, raw)
            else:
                chunk.events.append(event)
                kept.append(place)
        return chunk
