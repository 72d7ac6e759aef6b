"""Why a policy hires or fires. Kernels give a reason's number and two figures."""

from typing import Literal, NamedTuple

from musterd_schemas.outputs import Reason
from musterd_schemas.values import MILLION


class _Form(NamedTuple):
    action: Literal["hire", "fire"]
    code: str
    figures: tuple[str, ...]
    unit: int = MILLION


_FORMS = (
    _Form("hire", "skill_needed", ("hiring_fee",)),
    _Form("hire", "fees_reached", ("fees", "threshold")),
    _Form("hire", "drawn", ("fraction",), unit=1),
    _Form("hire", "nobody_drawn", ("fraction",), unit=1),
    _Form("hire", "pays_off", ("credit", "threshold")),
    _Form("hire", "guard", ("cost", "tfo_cost")),
    _Form("fire", "term_ended", ("periods",), unit=1),
    _Form("fire", "idle", ("debt", "threshold")),
    _Form("fire", "guard", ("cost", "tfo_cost")),
)
SKILL_NEEDED, FEES_REACHED, DRAWN, NOBODY_DRAWN, PAYS_OFF, GUARD_HIRE, TERM_ENDED, IDLE, GUARD_FIRE = range(9)

NO_REASON = (-1, 0.0, 0.0)


def reason(number: int, worker: str, *figures: float) -> Reason:
    form = _FORMS[number]
    named = {name: round(figure / form.unit, 6) for name, figure in zip(form.figures, figures, strict=False)}
    return Reason(form.action, form.code, worker, named)
