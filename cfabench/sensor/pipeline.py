"""From an RGB image to a mosaic."""

from collections.abc import Mapping, Sequence
from functools import partial
from importlib import import_module
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from cfabench.errors import InputError
from cfabench.imaging import srgb
from cfabench.imaging.arrays import as_image
from cfabench.mosaic import Mosaic, read_names, read_weights
from cfabench.patterns import Pattern, get_pattern
from cfabench.sensor.conditions import get_condition
from cfabench.sensor.noise import noise_key, normal, poisson
from cfabench.sensor.settings import FULL_WELL, READ_NOISE, check_white_sensitivity

# Song 2016: the two W reads on stored images, and the short one's share of a real exposure.
DUAL_EXPOSURES = (0.5, 1.5)
SHORT_SHARE = 1 / 6


def capture(
    image: Any,
    pattern: str | Pattern = "bayer",
    noise: str = "clean",
    seed: int | jax.Array = 0,
    *,
    white_weights: Sequence[float] | None = None,
    read_noise: float = READ_NOISE,
    full_well: float = FULL_WELL,
    camera: Mapping[str, Any] | None = None,
    white_sensitivity: float | None = None,
) -> Mosaic:
    """Sample an sRGB image through a pattern. Works under `jit`, `vmap` and `grad`.

    `read_noise` and `full_well`, in electrons, apply to conditions such as "100e", and
    `camera` to those such as "10lux". `white_sensitivity` is the light that W gathers from a white
    scene, over G's. By default that follows from W's weights, or from the camera's curves.
    """
    pattern = get_pattern(pattern).with_white(white_weights)
    condition = get_condition(noise)
    image = as_image(image)
    if read_noise < 0 or full_well <= 0:
        raise InputError("read_noise must be 0 or more electrons, and full_well more than 0.")
    check_white_sensitivity(white_sensitivity)
    if isinstance(seed, int):
        seed = jnp.asarray(np.uint32(seed % 2**32))
    key = _key(seed, image, condition.name)
    if condition.unit == "lux":
        # By name, so that cells which do not use the camera do not depend on its code.
        spectral = import_module("cfabench.sensor.spectral.camera")
        settings = {"white_sensitivity": white_sensitivity, **(camera or {})}
        return spectral.capture_rgb(image, pattern, condition.level, key, **settings)

    height, width, _ = image.shape
    weights = read_weights(pattern)
    channel_map = jnp.asarray(pattern.channel_map(height, width))
    is_white = np.array([name[0] == "W" for name in read_names(pattern)])
    if condition.unit == "e":
        electrons = condition.level
        # A colour filter's white always fits the well; W gathers more, so it may not.
        white_level = max(full_well / electrons, 1.0)
        exposures = 1 / weights.max(axis=1)
        if white_sensitivity:
            exposures[is_white] = white_sensitivity
        exposures = _with_two_reads(pattern, exposures, SHORT_SHARE, 1 - SHORT_SHARE)
        read_variances = np.full(len(weights), (read_noise / electrons) ** 2)
        reads = _count_electrons(
            image, key, weights * exposures[:, None], channel_map, _white_index(pattern),
            electrons, read_noise, white_level,
        )  # fmt: skip
        shot_gain = 1 / electrons
    else:
        sigma = 10 ** (-condition.level / 20) if condition.unit == "db" else 0.0
        exposures = _with_two_reads(pattern, np.ones(len(weights)), *DUAL_EXPOSURES)
        mixed = (weights**2).sum(axis=1)
        loudness = np.ones_like(mixed)
        if white_sensitivity:
            # As under shot noise, W's variance is G's over its sensitivity.
            loudness[is_white] /= np.sqrt(white_sensitivity * mixed[is_white])
        read_variances = sigma**2 * loudness**2 * mixed * exposures
        reads = _add_gaussian(
            image, key, weights, exposures, channel_map, _white_index(pattern), sigma, loudness
        )
        shot_gain, white_level = 0.0, 1.0

    def per_read(values: Any) -> jax.Array:
        return jnp.asarray(np.broadcast_to(values, len(weights)).astype(np.float32))

    return Mosaic(
        samples=reads[0],
        second_read=reads[1],
        channel_map=channel_map,
        weights=jnp.asarray(weights),
        exposures=per_read(exposures),
        read_variances=per_read(read_variances),
        shot_gains=per_read(shot_gain),
        white_levels=per_read(white_level),
        pattern=pattern,
        linear=condition.unit == "e",
    )


_key = jax.jit(noise_key, static_argnames="condition")


def _white_index(pattern: Pattern) -> int | None:
    """The channel that is read twice, if any."""
    return pattern.channels.index("W") if pattern.dual_read else None


def _with_two_reads(
    pattern: Pattern, exposures: np.ndarray, short: float, long: float
) -> np.ndarray:
    scaled = exposures.astype(np.float32)
    if pattern.dual_read:
        scaled[_white_index(pattern)] *= short
        scaled[-1] *= long
    return scaled


def _mix(image: jax.Array, weights: jax.Array) -> jax.Array:
    """Written out, as a matrix product may round otherwise under `vmap` or on a GPU."""
    red, green, blue = (image[..., c] * weights[..., c] for c in range(3))
    return red + green + blue


@partial(jax.jit, static_argnames="twice")
def _add_gaussian(
    image: jax.Array,
    key: jax.Array,
    weights: jax.Array,
    exposures: jax.Array,
    channel_map: jax.Array,
    twice: int | None,
    sigma: float,
    loudness: jax.Array,
) -> tuple[jax.Array, jax.Array | None]:
    """Oh 2017's protocol: every pattern samples the same noisy scene, then clips."""
    shape = channel_map.shape
    noise = jnp.stack([normal(key, stream, shape) for stream in range(3)], -1)
    noisy = image + sigma * (noise * loudness[channel_map][..., None])
    samples = jnp.clip(_mix(noisy, weights[channel_map]), 0.0, 1.0)
    if twice is None:
        return samples, None

    def read_white(exposure: jax.Array, stream: int) -> jax.Array:
        spread = sigma * loudness[twice] * jnp.sqrt(exposure * (weights[twice] ** 2).sum())
        value = exposure * _mix(image, weights[twice]) + spread * normal(key, stream, shape)
        return jnp.where(channel_map == twice, jnp.clip(value, 0.0, 1.0), samples)

    return read_white(exposures[twice], 3), read_white(exposures[-1], 4)


@partial(jax.jit, static_argnames="twice")
def _count_electrons(
    image: jax.Array,
    key: jax.Array,
    responses: jax.Array,
    channel_map: jax.Array,
    twice: int | None,
    electrons: float,
    read_noise: float,
    white_level: float,
) -> tuple[jax.Array, jax.Array | None]:
    """Shot and read noise. Values below black are kept, as a black level offset keeps them."""
    light = srgb.decode(image)

    def read(response: jax.Array, stream: int) -> jax.Array:
        charge = poisson(key, stream, _mix(light, response) * electrons)
        charge += read_noise * normal(key, stream + 1, channel_map.shape)
        return jnp.minimum(charge / electrons, white_level)

    samples = read(responses[channel_map], 0)
    if twice is None:
        return samples, None
    return samples, jnp.where(channel_map == twice, read(responses[-1], 2), samples)
