"""Array types, growth, and the form that arrays take in a snapshot."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from musterd_schemas.errors import BadSnapshot

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Slots = NDArray[np.int32]
Records = NDArray[Any]


def records(**fields: Any) -> np.dtype[Any]:
    return np.dtype(list(fields.items()), align=True)


def grown(array: NDArray[Any], length: int) -> NDArray[Any]:
    """The array itself if it has that many rows; else a copy padded with zeros."""
    if len(array) >= length:
        return array
    larger = np.zeros((length, *array.shape[1:]), array.dtype)
    larger[: len(array)] = array
    return larger


def view(array: Any) -> Any:
    """Of an array of one dimension. Python reads and writes its items several times as fast through this."""
    return memoryview(array)


def room_for(count: int) -> int:
    """A power of two, so that growth is rare."""
    return max(8, 1 << (count - 1).bit_length())


def dump_array(array: NDArray[Any]) -> dict[str, bytes]:
    """Little-endian bytes, field by field, so that the layout in memory is free to change."""
    columns = {name: array[name] for name in array.dtype.names} if array.dtype.names else {"": array}
    return {
        name: data.astype(data.dtype.newbyteorder("<"), copy=False).tobytes()
        for name, data in columns.items()
    }


def load_array(array: NDArray[Any], dumped: dict[str, bytes]) -> None:
    """Fill an array that already has the right shape."""
    for name in array.dtype.names or ("",):
        column = array[name] if name else array
        require(len(dumped[name]) == column.nbytes, "an array has the wrong size")
        column[...] = np.frombuffer(dumped[name], column.dtype.newbyteorder("<")).reshape(column.shape)


def require(holds: object, fault: str) -> None:
    """Kernels check no index, so whatever reaches them from a snapshot is checked first."""
    if not holds:
        raise BadSnapshot(f"the snapshot contradicts itself ({fault}): restore an older one")
