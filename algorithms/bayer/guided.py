"""The guided filter of MLRI and ARI: a line in every window, and the better fits preferred."""

from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import lax

from cfabench.imaging.stages import stored

from .windows import Box, Lines

MIDDLE = 0.5  # moments about mid-grey keep more digits of a small variance
# The authors' guards are smaller, as double precision allows.
LEAST_VARIANCE = 1e-7
LEAST_CURVATURE = 1e-12

Window = Box | Lines


class Moments(NamedTuple):
    """The moments of guide and values in each window. The means are measured from `MIDDLE`."""

    guide: jax.Array
    value: jax.Array
    guide_variance: jax.Array
    value_variance: jax.Array
    covariance: jax.Array

    def swapped(self) -> "Moments":
        """Return the moments with guide and values exchanged."""
        return Moments(
            self.value, self.guide, self.value_variance, self.guide_variance, self.covariance
        )


def moments(guide: jax.Array, values: jax.Array, where: jax.Array, window: Window) -> Moments:
    g, v = guide - MIDDLE, values - MIDDLE
    sums = _each(window.gather, jnp.ones_like(g), g, v, g * g, v * v, g * v, where=where)
    g, v, gg, vv, gv = sums[1:] / jnp.maximum(sums[0], 1)
    return Moments(g, v, gg - g * g, vv - v * v, gv - g * v)


def least_squares_slope(found: Moments) -> jax.Array:
    """Return RI's slope, which leaves the least residual."""
    return found.covariance / jnp.maximum(found.guide_variance, LEAST_VARIANCE)


def laplacian_slope(
    guide: jax.Array,
    values: jax.Array,
    where: jax.Array,
    window: Window,
    least_curvature: float = LEAST_CURVATURE,
) -> jax.Array:
    """Return MLRI's slope, which leaves the smoothest residual, from two Laplacians."""
    product, square = _each(window.gather, guide * values, guide * guide, where=where)
    return product / (square + least_curvature)


def misfit(found: Moments, slope: jax.Array) -> jax.Array:
    """Return the mean squared residual of each window's line."""
    return found.value_variance + slope * (slope * found.guide_variance - 2 * found.covariance)


def predict(
    guide: jax.Array, found: Moments, slope: jax.Array, weight: jax.Array, window: Window
) -> jax.Array:
    """Return the weighted mean of the lines of all windows that hold a pixel."""
    slope, weight = stored(slope), stored(weight)
    intercept = found.value - slope * found.guide
    weights, slopes, intercepts = _each(window.scatter, weight, weight * slope, weight * intercept)
    return stored((slopes * (guide - MIDDLE) + intercepts) / weights + MIDDLE)


def _each(
    function: Callable[[jax.Array], jax.Array], *planes: jax.Array, where: jax.Array | bool = True
) -> jax.Array:
    """Apply `function` to each masked plane in a loop, so that it is compiled once."""
    return lax.map(function, jnp.where(where, jnp.stack(planes), 0))
