"""Local means over the last two axes, with nothing assumed beyond the frame."""

from functools import reduce
from operator import add

import jax
import jax.numpy as jnp

from cfabench.imaging.stages import stored


def gaussian_taps(width: jax.Array | float, reach: int) -> jax.Array:
    """From the centre outwards, the whole filter summing to 1."""
    taps = jnp.exp(-0.5 * (jnp.arange(reach + 1) / width) ** 2)
    return stored(taps / (2 * taps.sum() - 1))


def pad(planes: jax.Array, reach: int) -> jax.Array:
    return stored(jnp.pad(stored(planes), [(0, 0)] * (planes.ndim - 2) + [(reach, reach)] * 2))


def blur(planes: jax.Array, taps: jax.Array) -> jax.Array:
    """With zeros beyond the frame. Divide by the blurred weights for a mean."""
    return along(along(pad(planes, len(taps) - 1), taps, -2), taps, -1)


def along(padded: jax.Array, taps: jax.Array, axis: int) -> jax.Array:
    reach = len(taps) - 1

    def shifted(by: int) -> jax.Array:
        return jax.lax.slice_in_dim(padded, reach + by, padded.shape[axis] - reach + by, axis=axis)

    pairs = (taps[k] * (shifted(-k) + shifted(k)) for k in range(1, reach + 1))
    return stored(reduce(add, pairs, taps[0] * shifted(0)))


def shrink(planes: jax.Array, cell: int) -> jax.Array:
    """The sum over each cell x cell block."""
    *others, height, width = planes.shape
    rows, columns = -(-height // cell), -(-width // cell)
    spare = [(0, 0)] * len(others) + [(0, rows * cell - height), (0, columns * cell - width)]
    strips = jnp.pad(stored(planes), spare).reshape(*others, rows, cell, columns * cell).sum(-2)
    return stored(strips).reshape(*others, rows, columns, cell).sum(-1)


def enlarge(planes: jax.Array, cell: int, shape: tuple[int, ...]) -> jax.Array:
    """From the centres of the blocks back to the pixels, bilinearly."""
    for axis in (-1, -2):
        last = planes.shape[axis] - 1
        position = jnp.clip((jnp.arange(shape[axis]) + 0.5) / cell - 0.5, 0, last)
        index = position.astype(jnp.int32)
        before, after = (jnp.take(planes, index + k, axis=axis, mode="clip") for k in (0, 1))
        share = (position - index).reshape(-1, *[1] * (-1 - axis))
        planes = stored(before + share * (after - before))
    return planes
