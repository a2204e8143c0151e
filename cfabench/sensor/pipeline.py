"""From an RGB image to a mosaic: each noise condition as settings of the chain."""

from collections.abc import Callable, Mapping, Sequence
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
from cfabench.sensor.conditions import (
    FULL_WELL,
    READ_NOISE,
    SIGMA_SCALE,
    Condition,
    check_white_sensitivity,
    get_condition,
)
from cfabench.sensor.noise import noise_key
from cfabench.traces import traced_once

# Song 2016: the two W reads on stored images, and the short one's share of a real exposure.
DUAL_EXPOSURES = (0.5, 1.5)
SHORT_SHARE = 1 / 6
NEVER_REACHED = 1000.0  # the white level where nothing clips: finite, for JSON and for arithmetic


class Design(NamedTuple):
    """A sensor, and the fields of a Mosaic that tell methods about it."""

    sensor: Sensor
    metadata: dict[str, Any]


def capture(
    image: Any,
    pattern: str | Pattern = "bayer",
    noise: str = "clean",
    seed: int | jax.Array = 0,
    *,
    sigma: Any = None,
    white_weights: Sequence[float] | None = None,
    read_noise: float = READ_NOISE,
    full_well: float = FULL_WELL,
    camera: Mapping[str, Any] | None = None,
    white_sensitivity: float | None = None,
) -> Mosaic:
    """Sample an sRGB image through a pattern. Works under `jit`, `vmap` and `grad`.

    `pattern` is a name, a tile such as "WR/BG", or a `Pattern`. `noise` is a condition such as
    "sigma10", "20db", "100e" or "10lux". `white_weights` is W's mix of R, G and B.

    `sigma` is noise as a number, with white at 1: 10 / 255 gives the mosaic of "sigma10". It may
    be traced. A batch of N x height x width x 3 takes one `seed` and `sigma`, or N of either, and
    gives a Mosaic whose arrays all start with that axis, as under `vmap`.

    `read_noise` and `full_well`, in electrons, apply to conditions such as "100e", and
    `camera` to those such as "10lux". `white_sensitivity` is the light that W gathers from a white
    scene, over G's. By default that follows from W's weights, or from the camera's curves.

    >>> import numpy as np
    >>> import cfabench
    >>> orange = np.full((16, 16, 3), [0.9, 0.5, 0.1])
    >>> mosaic = cfabench.capture(orange, "WR/BG")
    >>> np.round(mosaic.samples[:2, :2].tolist(), 3).tolist()
    [[0.5, 0.9], [0.1, 0.5]]
    >>> batch = cfabench.capture(np.stack([orange, orange]), "bayer", sigma=10 / 255)
    >>> batch.samples.shape
    (2, 16, 16)
    """
    pattern = get_pattern(pattern).with_white(white_weights)
    condition = get_condition(noise)
    if sigma is not None:
        sigma = _checked_sigma(sigma, condition)
    if isinstance(seed, int):
        seed = jnp.asarray(np.uint32(seed % 2**32))
    if np.ndim(image) == 4:
        sensor = {"read_noise": read_noise, "full_well": full_well, "camera": camera}
        one = partial(capture, pattern=pattern, noise=noise, white_sensitivity=white_sensitivity)
        return _over_batch(partial(one, **sensor), image, seed=seed, sigma=sigma)
    image = as_image(image)
    if np.ndim(sigma):
        raise InputError(f"sigma has shape {sigma.shape}. Give one number for one image.")
    if condition.unit == "sigma":
        sigma = np.float32(condition.level / SIGMA_SCALE)
    if read_noise < 0 or full_well <= 0:
        raise InputError("read_noise must be 0 or more electrons, and full_well more than 0.")
    check_white_sensitivity(white_sensitivity)
    # A traced σ has no name, so all share one draw of noise.
    key = noise_key(seed, image, condition.name if sigma is None else "sigma")
    if condition.unit == "lux":
        # Only here, so that cells which do not use the camera do not depend on its code.
        spectral = import_module("cfabench.sensor.spectral.camera")
        settings = {"white_sensitivity": white_sensitivity, **(camera or {})}
        return spectral.capture_rgb(image, pattern, condition.level, key, **settings)

    weights = read_weights(pattern)
    linear = condition.unit == "e"
    whites = [index for index, name in enumerate(read_names(pattern)) if name[0] == "W"]
    twice = channel_read_twice(pattern)
    if linear:
        exposures = read_exposures(
            weights, twice, linear=True, whites=whites, white_sensitivity=white_sensitivity
        )
        # A colour filter's white always fits the well; W gathers more, so it may not.
        white_level = max(full_well / condition.level, 1.0)
        design = counting(weights, exposures, condition.level, read_noise, white_level, twice)
    elif sigma is not None:
        design = even_gaussian(weights, sigma, twice)
    else:
        relative = np.ones(len(weights), np.float32)
        if white_sensitivity:
            # As under shot noise, W's variance is G's over its sensitivity.
            relative[whites] /= np.sqrt(white_sensitivity * (weights[whites] ** 2).sum(axis=1))
        deviation = 10 ** (-condition.level / 20) if condition.unit == "db" else 0.0
        design = gaussian(weights, deviation * relative, twice)

    channel_map = jnp.asarray(pattern.channel_map(*image.shape[:2]))
    samples, second_read = expose_rgb(design.sensor, image, channel_map, key, linear=linear)
    metadata: dict[str, Any] = {
        name: jnp.asarray(values) for name, values in design.metadata.items()
    }
    return Mosaic(
        samples, channel_map, pattern=pattern, linear=linear, second_read=second_read, **metadata
    )


def channel_read_twice(pattern: Pattern) -> int | None:
    """Return the index of W if the pattern reads it twice, and otherwise None."""
    return pattern.channels.index("W") if pattern.dual_read else None


def read_exposures(
    weights: np.ndarray,
    twice: int | None,
    *,
    linear: bool,
    whites: Sequence[int] = (),
    white_sensitivity: float | None = None,
) -> np.ndarray:
    """Return what each read gives on a grey where R, G and B give 1.

    `weights` is reads x 3. The channel `twice` has its long read in the last row.

    In linear light a filter gathers the sum of its colours, so a plain W gives 3, and two reads
    share that. `white_sensitivity` replaces the sum for the reads `whites`. On sRGB values a filter
    gives the mean of its colours, and two reads have Song 2016's exposures.
    """
    if linear:
        exposures = 1 / weights.max(axis=1)
        if white_sensitivity:
            exposures[list(whites)] = white_sensitivity
        short_and_long = (SHORT_SHARE, 1 - SHORT_SHARE)
    else:
        exposures = np.ones(len(weights), np.float32)
        short_and_long = DUAL_EXPOSURES
    if twice is not None:
        exposures[[twice, -1]] *= np.array(short_and_long, np.float32)
    return exposures


def _over_batch(capture_one: Callable[..., Mosaic], images: Any, **settings: Any) -> Mosaic:
    """Return the mosaics of a batch by `vmap`, after the checks that `vmap` would hide.

    Each setting is one value for all images, or one for each.
    """
    images = images if isinstance(images, jax.Array) else np.asarray(images)
    if not images.size or images.shape[-1] != 3:
        raise InputError(
            f"the batch has shape {images.shape}. Give N x height x width x 3: from PyTorch's "
            "N x 3 x height x width, that is batch.permute(0, 2, 3, 1)."
        )
    checked = as_image(images.reshape(-1, *images.shape[2:]), "the batch").reshape(images.shape)
    shared = {name: value for name, value in settings.items() if not np.ndim(value)}
    each = {name: jnp.asarray(v) for name, v in settings.items() if name not in shared}
    for name, values in each.items():
        if values.shape != images.shape[:1]:
            raise InputError(
                f"{name} has shape {values.shape}. Give one, or {len(images)}: one for each image."
            )
    return jax.vmap(lambda image, own: capture_one(image, **shared, **own))(checked, each)


def _checked_sigma(sigma: Any, condition: Condition) -> Any:
    if condition.unit != "clean":
        raise InputError(f"both sigma and the noise '{condition.name}' are given. Give one.")
    if isinstance(sigma, jax.core.Tracer):
        return sigma.astype(jnp.float32)
    values = np.asarray(sigma)
    if values.dtype.kind not in "fiu" or not ((values >= 0) & (values < 1)).all():
        raise InputError(
            f"sigma is {sigma}. Give a number from 0 to under 1, with white at 1, such as 10 / 255."
        )
    return values.astype(np.float32)


def even_gaussian(weights: np.ndarray, sigma: Any, twice: int | None) -> Design:
    """Return the sensor of the literature's protocol: one σ on every sample, and no clipping."""
    exposures = read_exposures(weights, twice, linear=False)
    metadata = _metadata(weights, exposures, 0.0, 0.0, NEVER_REACHED)
    metadata["read_variances"] = metadata["read_variances"] + sigma**2
    sensor = Sensor(weights, exposures, sigma, twice=twice, has_shot_noise=False, streams=(3, 4))
    return Design(sensor, metadata)


def gaussian(weights: np.ndarray, sigmas: np.ndarray, twice: int | None) -> Design:
    """Return the sensor of Oh 2017: noise on the scene's R, G and B, then clipping to [0, 1].

    Two reads of W each have noise of their own, which grows with the root of their exposure.
    """
    exposures = read_exposures(weights, twice, linear=False)
    is_twice = np.zeros(len(weights), bool)
    if twice is not None:
        is_twice[[twice, -1]] = True
    spreads = sigmas * np.sqrt(exposures * (weights**2).sum(axis=1))
    metadata = _metadata(weights, exposures, spreads**2, 0.0, 1.0)
    sensor = Sensor(
        weights,
        exposures,
        read_noise=np.float32(spreads * is_twice),
        scene_noise=np.float32(sigmas * ~is_twice),
        lowest=0.0,
        white_levels=metadata["white_levels"],
        twice=twice,
        has_shot_noise=False,
        streams=(3, 4),
    )
    return Design(sensor, metadata)


def counting(
    weights: np.ndarray,
    exposures: np.ndarray,
    electrons: Any,
    read_noise: float,
    white_level: float,
    twice: int | None,
) -> Design:
    """Return a sensor with shot and read noise that keeps values below black, as real ones do."""
    metadata = _metadata(
        weights, exposures, (read_noise / electrons) ** 2, 1 / electrons, white_level
    )
    at_white = np.float32(electrons)
    sensor = Sensor(
        metadata["weights"] * metadata["exposures"][:, None],
        at_white,
        read_noise=np.float32(read_noise),
        units=np.full(len(weights), at_white),  # XLA would round a division by one number twice
        white_levels=metadata["white_levels"],
        twice=twice,
    )
    return Design(sensor, metadata)


@traced_once
def expose_rgb(sensor: Sensor, image: Any, channel_map: Any, key: Any, *, linear: bool) -> Reads:
    """Return the reads of a height x width x 3 sRGB image, which is decoded first if `linear`."""
    scene = jnp.moveaxis(srgb.decode(image) if linear else image, -1, 0)
    return expose(sensor, scene, channel_map, key)


def _metadata(
    weights: np.ndarray, exposures: Any, read_variances: Any, shot_gains: Any, white_levels: Any
) -> dict[str, Any]:
    """Return a Mosaic's fields, each as float32 with one entry for each read."""
    per_read = partial(np.full, len(weights), dtype=np.float32)
    return {
        "weights": weights.astype(np.float32),
        "exposures": per_read(exposures),
        "read_variances": per_read(read_variances),
        "shot_gains": per_read(shot_gains),
        "white_levels": per_read(white_levels),
    }
