"""Kiku et al.: residual interpolation, which fills in what a guided fit leaves unexplained."""

import jax
import jax.numpy as jnp

from cfabench import Mosaic, algorithm
from cfabench.filters import correlate_along, fill_bilinear, neighbours, separable

import numpy as np


@algorithm(name="ri", citation="kiku2013", patterns=["bayer"], exact_on_flat=True)
@jax.jit
def ri(mosaic: Mosaic, *, sigma: float = 1.0) -> jax.Array:
    """Return height x width x 3, unclipped."""
    z, is_green = mosaic.samples, mosaic.mask("G")
    taps = jnp.exp(-(jnp.arange(5) ** 2) / (2 * sigma**2))
    taps = taps / taps.sum()
    weights = terms = 0.0
    for axis in (0, 1):
        other = correlate_along(z, (0.5, 0, 0.5), axis)
        estimates = []
        for mask in (is_green, ~is_green):
            fit = _guided(
                jnp.where(mask, other, z),
                z,
                mask,
                lambda x: correlate_along(x, np.ones(11) / 11, axis),
            )
            estimates.append(
                jnp.where(mask, z, fit + correlate_along(z - fit, (0.5, 0, 0.5), axis))
            )
        difference = estimates[0] - estimates[1]
        cost = neighbours(
            separable(jnp.abs(correlate_along(difference, (-1, 0, 1), axis)), np.ones(5)), 2
        )
        at = neighbours(difference, 4)
        for side in (-1, 1):
            down, right = side * (1 - axis), side * axis
            weight = 1 / (cost(2 * down, 2 * right) ** 2 + 1e-12)
            weights += weight
            terms += weight * sum(taps[k] * at(k * down, k * right) for k in range(5))
    green = jnp.where(is_green, z, z + terms / weights)
    if not mosaic.linear:
        green = jnp.clip(green, 0, mosaic.white_level("G"))
    fits = [
        _guided(green, z, mosaic.mask(c), lambda x: separable(x, np.ones(11) / 11)) for c in "RB"
    ]
    red, blue = (fit + fill_bilinear(z - fit, mosaic.mask(c)) for fit, c in zip(fits, "RB"))
    return jnp.stack([red, green, blue], -1)


def _guided(guide, values, mask, box):
    count = box(mask.astype(jnp.float32))
    g, v, gg, gv = (
        box(jnp.where(mask, x, 0)) / count for x in (guide, values, guide * guide, guide * values)
    )
    slope = (gv - g * v) / jnp.maximum(gg - g * g, 1e-5)
    return box(slope) * guide + box(v - slope * g)
