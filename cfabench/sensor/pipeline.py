"""From an RGB image to a mosaic: each noise condition as settings of the chain."""

from collections.abc import Mapping, Sequence
from functools import partial
from importlib import import_module
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from cfabench.errors import InputError
from cfabench.imaging import srgb
from cfabench.imaging.arrays import as_image
from cfabench.mosaic import Mosaic, read_names, read_weights
from cfabench.patterns import Pattern, get_pattern
from cfabench.sensor.chain import Reads, Sensor, expose
from cfabench.sensor.conditions import get_condition
from cfabench.sensor.noise import noise_key
from cfabench.sensor.settings import FULL_WELL, READ_NOISE, check_white_sensitivity

# Song 2016: the two W reads on stored images, and the short one's share of a real exposure.
DUAL_EXPOSURES = (0.5, 1.5)
SHORT_SHARE = 1 / 6


class Design(NamedTuple):
    """A sensor, and the fields of a Mosaic that tell methods about it."""

    sensor: Sensor
    told: dict[str, np.ndarray]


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
        # Only here, so that cells which do not use the camera do not depend on its code.
        spectral = import_module("cfabench.sensor.spectral.camera")
        settings = {"white_sensitivity": white_sensitivity, **(camera or {})}
        return spectral.capture_rgb(image, pattern, condition.level, key, **settings)

    weights, linear = read_weights(pattern), condition.unit == "e"
    is_white = np.array([name[0] == "W" for name in read_names(pattern)])
    twice = pattern.channels.index("W") if pattern.dual_read else None
    if linear:
        exposures = 1 / weights.max(axis=1)
        if white_sensitivity:
            exposures[is_white] = white_sensitivity
        if twice is not None:
            exposures[[twice, -1]] *= np.array([SHORT_SHARE, 1 - SHORT_SHARE], np.float32)
        # A colour filter's white always fits the well; W gathers more, so it may not.
        white_level = max(full_well / condition.level, 1.0)
        design = counting(weights, exposures, condition.level, read_noise, white_level, twice)
    else:
        loudness = np.ones(len(weights), np.float32)
        if white_sensitivity:
            # As under shot noise, W's variance is G's over its sensitivity.
            loudness[is_white] /= np.sqrt(white_sensitivity * (weights[is_white] ** 2).sum(axis=1))
        sigma = 10 ** (-condition.level / 20) if condition.unit == "db" else 0.0
        design = gaussian(weights, sigma * loudness, twice)

    channel_map = jnp.asarray(pattern.channel_map(*image.shape[:2]))
    samples, second_read = expose_rgb(design.sensor, image, channel_map, key, linear)
    told: dict[str, Any] = {name: jnp.asarray(values) for name, values in design.told.items()}
    return Mosaic(
        samples, channel_map, pattern=pattern, linear=linear, second_read=second_read, **told
    )


def gaussian(weights: np.ndarray, sigmas: np.ndarray, twice: int | None) -> Design:
    """Oh 2017's protocol: noise on the scene's R, G and B, then clipping to [0, 1].

    Two reads of W each have noise of their own, which grows with the root of their exposure.
    """
    exposures, is_twice = np.ones(len(weights), np.float32), np.zeros(len(weights), bool)
    if twice is not None:
        exposures[[twice, -1]], is_twice[[twice, -1]] = DUAL_EXPOSURES, True
    spreads = sigmas * np.sqrt(exposures * (weights**2).sum(axis=1))
    told = _told(weights, exposures, spreads**2, 0.0, 1.0)
    sensor = Sensor(
        weights,
        exposures,
        read_noise=np.float32(spreads * is_twice),
        scene_noise=np.float32(sigmas * ~is_twice),
        lowest=0.0,
        white_levels=told["white_levels"],
        twice=twice,
        has_shot_noise=False,
        streams=(3, 4),
    )
    return Design(sensor, told)


def counting(
    weights: np.ndarray,
    exposures: np.ndarray,
    electrons: Any,
    read_noise: float,
    white_level: float,
    twice: int | None,
) -> Design:
    """Shot and read noise. Values below black are kept, as a black level offset keeps them."""
    told = _told(weights, exposures, (read_noise / electrons) ** 2, 1 / electrons, white_level)
    at_white = np.float32(electrons)
    sensor = Sensor(
        told["weights"] * told["exposures"][:, None],
        at_white,
        read_noise=np.float32(read_noise),
        units=np.full(len(weights), at_white),  # XLA would round a division by one number twice
        white_levels=told["white_levels"],
        twice=twice,
    )
    return Design(sensor, told)


@partial(jax.jit, static_argnames="linear")
def expose_rgb(sensor: Sensor, image: Any, channel_map: Any, key: Any, linear: bool) -> Reads:
    """For a height x width x 3 sRGB image, which is decoded if the sensor is `linear`."""
    scene = jnp.moveaxis(srgb.decode(image) if linear else image, -1, 0)
    return expose(sensor, scene, channel_map, key)


_key = jax.jit(noise_key, static_argnames="condition")


def _told(weights: np.ndarray, *per_read: Any) -> dict[str, np.ndarray]:
    names = ("exposures", "read_variances", "shot_gains", "white_levels")
    told = {n: np.full(len(weights), v, np.float32) for n, v in zip(names, per_read, strict=True)}
    return {"weights": weights.astype(np.float32), **told}
