"""What is published in place of a record that its topic has refused as too large."""

import structlog
from msgspec.structs import replace

from musterd.transport.kafka.clients.client import BATCH_BYTES
from musterd.transport.kafka.cluster.layout import Layout
from musterd.transport.kafka.consuming import intake
from musterd_schemas import codec
from musterd_schemas.errors import BadEvent
from musterd_schemas.outputs import Assignment
from musterd_schemas.rejected import Rejected

Refused = set[tuple[str, bytes | None]]
"""Topics and values. Only the broker can judge, as its limit may be hidden and applies after compression."""
_RECORD_CHARACTERS = 1 << 13
_log = structlog.get_logger()


def fitted(
    decided: intake.Decided, refused: Refused, layout: Layout, number: int
) -> tuple[intake.Decided, list[bytes], list[bytes]]:
    """The batch with its refused forwards rejected, and its assignments and rejections as they will fit."""
    topics, strays, rejections = layout.topics, [], list(decided.rejections)
    for pool, record in decided.strays:
        if (topics.events, record[2]) not in refused:
            strays.append((pool, record))
            continue
        why = BadEvent(
            "limit",
            f"the event belongs on partition {layout.home(pool)}, and is too large to be forwarded there: "
            f"send it to that partition, or raise the max.message.bytes of {topics.events}",
        )
        rejections.append(intake.rejected(layout, number, record, why))
    rejections.sort(key=lambda rejection: rejection.offset or 0)
    return (
        decided._replace(strays=strays, rejections=rejections),
        [
            _abridged(assignment) if (topics.assignments, whole) in refused else whole
            for assignment, whole in zip(decided.assignments, decided.messages, strict=True)
        ],
        [
            _clipped(rejection) if (topics.rejected, whole) in refused else whole
            for rejection, whole in zip(rejections, map(codec.encode, rejections), strict=True)
        ],
    )


def _abridged(assignment: Assignment) -> bytes:
    """The decision stands, so its `seq`, status and cost do too. Who is involved is the last to be cut."""
    short = replace(assignment, abridged=len(codec.encode(assignment)), reasons=None)
    skills = max([len(short.uncovered), *(len(member.skills) for member in short.team)])
    people = max(len(short.team), len(short.hired), len(short.fired))
    while len(message := codec.encode(short)) > BATCH_BYTES:
        skills, people = (skills // 2, people) if skills else (0, people // 2)
        short = replace(
            short,
            team=[replace(member, skills=member.skills[:skills]) for member in short.team[:people]],
            uncovered=short.uncovered[:skills],
            hired=short.hired[:people],
            fired=short.fired[:people],
        )
    _log.warning(
        "abridging an assignment",
        pool=short.pool,
        seq=short.seq,
        cure="raise the max.message.bytes of its topic; `musterd record` and `musterd replay` give it whole",
    )
    return message


def _clipped(rejection: Rejected) -> bytes:
    return codec.encode(replace(rejection, record=rejection.record[:_RECORD_CHARACTERS]))
