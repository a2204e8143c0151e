"""Random bits as a function of a key and a pixel's position, for NumPy and JAX alike.

JAX's own generators change with its flags and with the array's shape. These never do.
"""

from typing import Any

import numpy as np


def mix(bits: Any) -> Any:
    """Scramble a uint32 array one to one, with the constants of MurmurHash3's finaliser."""
    bits = (bits ^ (bits >> 16)) * np.uint32(0x85EBCA6B)
    bits = (bits ^ (bits >> 13)) * np.uint32(0xC2B2AE35)
    return bits ^ (bits >> 16)


def position_bits(key: Any, stream: int, height: int, width: int) -> Any:
    """Height x width uint32, from a uint32 array `key` of shape (1,). Streams are independent."""
    arrays = key.__array_namespace__()
    rows = arrays.arange(height, dtype=np.uint32)[:, None]
    columns = arrays.arange(width, dtype=np.uint32)[None, :]
    inner = mix(key + np.uint32((0x9E3779B9 * (2 * stream + 1)) % 2**32))
    outer = mix(key + np.uint32((0x9E3779B9 * (2 * stream + 2)) % 2**32))
    return mix(mix(mix((rows << 16) ^ columns) + inner) ^ outer)
