"""Sets of a task's skills as bits, 64 to a word. Skill `i` is bit `i & 63` of word `i >> 6`."""

from typing import Any

from numba import types
from numba.extending import intrinsic, overload

from musterd_schemas import limits

WORDS = (limits.SKILLS_PER_TASK + 63) // 64


def count_bits(word: Any) -> int:
    return (int(word) % (1 << 64)).bit_count()


def lowest_bit(word: Any) -> int:
    """The place of the lowest set bit of a word that has one."""
    return (int(word) & -int(word)).bit_length() - 1


# In kernels each of the two is one machine instruction.


def _population(_typing: Any, word: Any) -> Any:
    return types.int64(types.int64), lambda _context, builder, _signature, args: builder.ctpop(args[0])


def _trailing_zeros(_typing: Any, word: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        return builder.cttz(args[0], context.get_constant(types.boolean, False))

    return types.int64(types.int64), generate


_ctpop, _cttz = intrinsic(_population), intrinsic(_trailing_zeros)
overload(count_bits, strict=False)(lambda word: lambda word: _ctpop(word))
overload(lowest_bit, strict=False)(lambda word: lambda word: _cttz(word))
