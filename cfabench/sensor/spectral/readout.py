"""From the light on the sensor to digital numbers: lens, noise, well and converter."""

from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp

from cfabench.sensor.noise import normal, poisson
from cfabench.sensor.spectral.settings import Settings


class Electronics(NamedTuple):
    read_noise: float  # electrons
    gain: float  # digital numbers per electron
    black: float  # digital numbers
    white: float

    @classmethod
    def of(cls, settings: Settings) -> "Electronics":
        values = settings.read_noise, settings.codes_per_electron
        return cls(*map(float, (*values, settings.black_code, settings.white_code)))


@jax.jit
def blur(planes: jax.Array, taps: jax.Array) -> jax.Array:
    """n x height x width, mirrored at the edges."""
    for axis in (1, 2):
        size = planes.shape[axis]
        padding = [(len(taps) // 2,) * 2 if other == axis else (0, 0) for other in range(3)]
        padded = jnp.pad(planes, padding, mode="reflect")
        terms = [
            taps[start] * jax.lax.slice_in_dim(padded, start, start + size, axis=axis)
            for start in range(len(taps))
        ]
        planes = sum(terms[1:], terms[0])
    return planes


@jax.jit
def sample(planes: jax.Array, channel_map: jax.Array) -> jax.Array:
    """Each pixel's own plane."""
    values = planes[0]
    for index in range(1, len(planes)):
        values = jnp.where(channel_map == index, planes[index], values)
    return values


@partial(jax.jit, static_argnames="read")
def digitise(electrons: jax.Array, key: jax.Array, chip: Electronics, read: int = 0) -> jax.Array:
    """Digital numbers for a height x width of expected electrons. Each `read` has its own noise."""
    # Far past the well nothing changes, and float32 stays in range.
    electrons = jnp.minimum(electrons, 16 * (chip.white / chip.gain + chip.read_noise))
    charge = poisson(key, 2 * read, electrons)
    charge += chip.read_noise * normal(key, 2 * read + 1, electrons.shape)
    level = charge * chip.gain + chip.black
    # Rounding hands on the gradient of what it rounds.
    rounded = jnp.round(level) + (level - jax.lax.stop_gradient(level))
    return jnp.clip(rounded, 0.0, chip.white)
