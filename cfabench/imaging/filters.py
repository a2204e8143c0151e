"""Small filters as sums of shifted planes, which XLA runs faster than its convolutions.

Edges are mirrored without repeating the edge pixel, which keeps the phase of a 2 x 2 tile.
The first two axes are rows and columns.
"""

from collections.abc import Callable, Sequence
from functools import reduce
from operator import add

import jax
import jax.numpy as jnp
import numpy as np


def mirror(plane: jax.Array, rows: int, columns: int) -> jax.Array:
    padding = [(rows, rows), (columns, columns)] + [(0, 0)] * (plane.ndim - 2)
    return jnp.pad(plane, padding, mode="reflect")


def neighbours(plane: jax.Array, reach: int) -> Callable[[int, int], jax.Array]:
    """Return `at`, where `at(down, right)[i, j]` is `plane[i + down, j + right]`."""
    height, width = plane.shape[:2]
    padded = mirror(plane, reach, reach)

    def at(down: int, right: int) -> jax.Array:
        assert max(abs(down), abs(right)) <= reach
        return padded[reach + down :][:height, reach + right : reach + right + width]

    return at


def correlate(plane: jax.Array, kernel: Sequence[Sequence[float]] | np.ndarray) -> jax.Array:
    """Correlate with a constant kernel of odd height and width."""
    taps = np.asarray(kernel, float)
    height, width = plane.shape[:2]
    padded = mirror(plane, taps.shape[0] // 2, taps.shape[1] // 2)
    terms = [
        float(weight) * padded[row : row + height, column : column + width]
        for (row, column), weight in np.ndenumerate(taps)
        if weight
    ]
    return reduce(add, terms)


def correlate_along(plane: jax.Array, taps: Sequence[float] | np.ndarray, axis: int) -> jax.Array:
    """Axis 0 filters down the columns, axis 1 along the rows."""
    return correlate(plane, np.expand_dims(np.asarray(taps), 1 - axis))


def separable(plane: jax.Array, taps: Sequence[float] | np.ndarray) -> jax.Array:
    return correlate_along(correlate_along(plane, taps, 0), taps, 1)


def box_sum(plane: jax.Array, size: int) -> jax.Array:
    return separable(plane, np.ones(size))


def normalised(values: jax.Array, mask: jax.Array, taps: Sequence[float] | np.ndarray) -> jax.Array:
    """The weighted mean of the masked values nearby; 0 where none is in reach."""
    weight = separable(mask.astype(values.dtype), taps)
    return separable(jnp.where(mask, values, 0.0), taps) / jnp.where(weight > 0, weight, 1.0)


def fill_bilinear(values: jax.Array, mask: jax.Array) -> jax.Array:
    """Keep the masked values and fill the rest, for a channel with a site in each 2 x 2 cell."""
    return jnp.where(mask, values, normalised(values, mask, (1, 2, 1)))
