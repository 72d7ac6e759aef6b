"""musterd staffs a stream of tasks. `Engine` is the library; every submodule is private.

Events and outputs are the types of `musterd_schemas.events` and `musterd_schemas.outputs`.
"""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from musterd.library import Engine

__all__ = ["Engine"]


def __getattr__(name: str) -> Any:
    # On first use, so that the command line's help does not wait for NumPy.
    if name == "Engine":
        from musterd.library import Engine

        return Engine
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
