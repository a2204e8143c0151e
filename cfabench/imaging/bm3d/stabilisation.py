"""Makes a mosaic's noise the same at every pixel, as BM3D assumes, and undoes that."""

import jax
import jax.numpy as jnp

from cfabench.mosaic import Mosaic

_ROOT_THREE_HALVES = 1.5**0.5


def stabilise(mosaic: Mosaic) -> tuple[jax.Array, jax.Array]:
    """Return the samples under the generalised Anscombe transform, and their noise's deviation.

    Black stays at 0 and white near 1. Where the noise is already uniform, nothing changes.
    """
    gain, root, sigma = _terms(mosaic)
    # The usual 2·(√(gain·z + floor) - √floor) / gain, in a form that holds at gain 0.
    samples = jnp.maximum(mosaic.samples, -(root**2) / jnp.maximum(gain, 1e-30))
    deviation = jnp.sqrt(jnp.maximum(gain * samples + root**2, 0.0))
    return samples * (2 * sigma / (deviation + root)), sigma


def restore(denoised: jax.Array, mosaic: Mosaic) -> Mosaic:
    """Return the noise-free mosaic whose stabilised samples have the expectation `denoised`."""
    gain, root, sigma = _terms(mosaic)
    algebraic = denoised * (root / sigma) + gain * (denoised / sigma) ** 2 / 4
    # Mäkitalo and Foi's closed form of the unbiased inverse, in powers of 1 / (Anscombe value).
    inverse = gain / jnp.maximum(gain * denoised / sigma + 2 * root, gain * _ROOT_THREE_HALVES)
    bias = 1 / 4 + _ROOT_THREE_HALVES * (inverse / 4 + 5 / 8 * inverse**3) - 11 / 8 * inverse**2
    silent = jnp.zeros_like(mosaic.shot_gains)
    return mosaic.replace(samples=algebraic + gain * bias, read_variances=silent, shot_gains=silent)


def _terms(mosaic: Mosaic) -> tuple[jax.Array, jax.Array, jax.Array]:
    """Return each pixel's shot gain and deviation at black, and the stabilised deviation."""
    gains = mosaic.shot_gains
    floors = jnp.maximum(mosaic.read_variances + 3 / 8 * gains**2, 1e-18)
    sigma = (jnp.sqrt(gains + floors) + jnp.sqrt(floors)).mean() / 2
    return mosaic.per_pixel(gains), mosaic.per_pixel(jnp.sqrt(floors)), sigma
