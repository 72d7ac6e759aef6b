"""A counter-based random generator: the same key and counters give the same bits, whatever came before."""

import hashlib

import numpy as np

from musterd_state.kernels import inner_kernel


def pool_key(seed: int, pool: str) -> int:
    digest = hashlib.sha256(f"{seed}:{pool}".encode(errors="surrogatepass")).digest()
    return int.from_bytes(digest[:8], "little") >> 1


@inner_kernel
def mix(key: int, counter: int) -> int:
    """Output number `counter` of SplitMix64 started at `key`, as a signed word."""
    bits = np.uint64(key) + np.uint64(counter + 1) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64(bits ^ (bits >> np.uint64(31)))  # type: ignore[return-value]


@inner_kernel
def two_shares(bits: int) -> tuple[float, float]:
    """Two independent numbers from 0 up to 1."""
    return (bits >> 32 & 0xFFFFFFFF) / 2.0**32, (bits & 0xFFFFFFFF) / 2.0**32
