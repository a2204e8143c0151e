"""The stages of a sensor, each a pure function. Planes are n x height x width."""

from collections.abc import Sequence
from functools import reduce
from operator import add
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp

from cfabench.imaging.stages import stored
from cfabench.sensor.neighbours import of_four
from cfabench.sensor.noise import normal, poisson, uniform


class Crosstalk(NamedTuple):
    leaks: Any  # channels x planes: the charge that leaves a pixel in the whole exposure
    time_shares: Any  # of each read
    surround: Any  # the channel map, and one more pixel on each side


class Flaws(NamedTuple):
    """A sensor's flaws. `key` is its own, so its fixed patterns are the same in every frame."""

    key: Any
    prnu: Any  # a share of the signal
    dsnu: Any  # electrons
    dark_charge: Any  # electrons, in each read
    row_noise: Any  # electrons
    defects: Any  # a share of the pixels


class Converter(NamedTuple):
    gain: Any  # digital numbers per electron
    black: Any  # digital numbers
    white: Any
    well: Any = jnp.inf  # electrons in one pixel, before its charge is joined with others'


class Binning(NamedTuple):
    """How like pixels are joined. None of it is traced."""

    side: int  # of a square that gives one sample of each plane
    pixels: int  # in one sample
    is_of_charge: bool  # or else each pixel is read, and the digital numbers are added
    white: int | None  # the channel that has a plane of its own


def per_pixel(values: Any, reads: jax.Array) -> jax.Array:
    """Return each pixel's entry of a value per read. XLA fuses selects, but not a gather."""
    if jnp.ndim(values) == 0:
        return values
    chosen = jnp.broadcast_to(values[0], reads.shape)
    for index in range(1, len(values)):
        chosen = jnp.where(reads == index, values[index], chosen)
    return chosen


def with_scene_noise(planes: Sequence[jax.Array], key: jax.Array, spread: Any) -> list[jax.Array]:
    """Return the planes with noise, so that all patterns sample one noisy scene (Oh 2017)."""
    return [
        plane + spread * normal(key, stream, plane.shape) for stream, plane in enumerate(planes)
    ]


def filtered(planes: Sequence[jax.Array], responses: Any, reads: jax.Array) -> jax.Array:
    """Return the light that passes each pixel's filter.

    The sum is written out, as a matrix product may round otherwise under `vmap` or on a GPU.
    """
    return reduce(add, (p * per_pixel(responses[:, k], reads) for k, p in enumerate(planes)))


def with_crosstalk(
    charge: jax.Array, planes: Sequence[jax.Array], crosstalk: Crosstalk, reads: jax.Array
) -> jax.Array:
    """Return the charge after each pixel has shed a part to its four neighbours."""
    padded = [jnp.pad(plane, 1, mode="reflect") for plane in planes]
    shed = stored(filtered(padded, crosstalk.leaks, crosstalk.surround))
    return charge + per_pixel(crosstalk.time_shares, reads) * (of_four(shed) - shed[1:-1, 1:-1])


def with_fixed_gains(charge: jax.Array, flaws: Flaws, reads: jax.Array) -> jax.Array:
    """Return the charge under each pixel's own gain (PRNU), plus the dark charge."""
    gains = jnp.maximum(1 + flaws.prnu * normal(flaws.key, 0, charge.shape), 0.0)
    return charge * gains + per_pixel(flaws.dark_charge, reads)


def with_shot_noise(charge: jax.Array, key: jax.Array, stream: int, most: Any) -> jax.Array:
    """Return Poisson counts. The mean is capped at `most`, far past the well, to fit float32."""
    return poisson(key, stream, jnp.minimum(charge, most))


def with_gaussian_shot_noise(
    charge: jax.Array, key: jax.Array, stream: int, gain: Any
) -> jax.Array:
    """Return the charge with Gaussian noise whose variance is `gain` times the charge."""
    spread = jnp.sqrt(gain * jnp.maximum(jax.lax.stop_gradient(charge), 0.0))
    return charge + spread * normal(key, stream, charge.shape)


def with_read_noise(charge: jax.Array, key: jax.Array, stream: int, spread: Any) -> jax.Array:
    return charge + spread * normal(key, stream, charge.shape)


def with_row_noise(charge: jax.Array, key: jax.Array, stream: int, flaws: Flaws) -> jax.Array:
    return charge + flaws.row_noise * normal(key, stream, (len(charge), 1))


def with_fixed_offsets(charge: jax.Array, flaws: Flaws) -> jax.Array:
    """Return the charge with each pixel's own offset (DSNU), and defects: half hot, half dead."""
    charge += flaws.dsnu * normal(flaws.key, 1, charge.shape)
    draw = uniform(flaws.key, 2, charge.shape)
    return jnp.where(draw < flaws.defects, jnp.where(2 * draw < flaws.defects, 1e12, 0.0), charge)


def digitised(charge: jax.Array, converter: Converter) -> jax.Array:
    """Return the converter's digital numbers."""
    level = charge * converter.gain + converter.black
    # The gradient passes straight through the rounding.
    rounded = jnp.round(level) + (level - jax.lax.stop_gradient(level))
    return jnp.clip(rounded, 0.0, converter.white)
