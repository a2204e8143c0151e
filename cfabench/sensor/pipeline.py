"""From an RGB image to a mosaic, under any noise condition."""

from collections.abc import Callable, Mapping, Sequence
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
from cfabench.sensor import clipping, designs
from cfabench.sensor.chain import Reads, Sensor, expose
from cfabench.sensor.conditions import (
    FULL_WELL,
    READ_NOISE,
    SIGMA_SCALE,
    Condition,
    check_white_sensitivity,
    get_condition,
    phone_noise,
)
from cfabench.sensor.noise import noise_key
from cfabench.sensor.unprocessing import random_camera, unprocess
from cfabench.traces import traced_once


def capture(
    image: Any,
    pattern: str | Pattern = "bayer",
    noise: str | Sequence[str] = "clean",
    seed: int | jax.Array = 0,
    *,
    sigma: Any = None,
    iso: Any = None,
    white_weights: Sequence[float] | None = None,
    read_noise: float = READ_NOISE,
    full_well: float = FULL_WELL,
    camera: Mapping[str, Any] | None = None,
    white_sensitivity: float | None = None,
    custom_noise: Mapping[str, Mapping[str, float]] | None = None,
    linear: bool = False,
) -> Mosaic:
    """Sample an sRGB image through a pattern. Works under `jit`, `vmap` and `grad`.

    `pattern` is a name, a tile such as "WR/BG", or a `Pattern`. `noise` is a condition such as
    "sigma10", "20db", "100e", "iso3200" or "10lux", or a name in `custom_noise`.

    `sigma` and `iso` give the noise as a number, which may be traced: `sigma=10 / 255` gives the
    mosaic of "sigma10". A batch of N x height x width x 3 takes one `noise`, `seed`, `sigma` and
    `iso`, or N of any, and gives a Mosaic whose arrays all start with that axis, as under `vmap`.

    `read_noise` and `full_well`, in electrons, apply to conditions such as "100e", and
    `camera` to those such as "10lux". `white_weights` is W's mix of R, G and B.
    `white_sensitivity` is the light that W gathers from a white scene, over G's. By default that
    follows from W's weights, or from the camera's curves.

    `linear` is for a ground truth that was raw already, and was given the sRGB curve alone. Every
    condition then samples its linear values, and none unprocesses it.

    >>> import numpy as np
    >>> import cfabench
    >>> orange = np.full((16, 16, 3), [0.9, 0.5, 0.1])
    >>> mosaic = cfabench.capture(orange, "WR/BG")
    >>> np.round(mosaic.samples[:2, :2].tolist(), 3).tolist()
    [[0.5, 0.9], [0.1, 0.5]]
    >>> batch = cfabench.capture(np.stack([orange, orange]), "bayer", sigma=10 / 255)
    >>> batch.samples.shape
    (2, 16, 16)
    >>> batch = cfabench.capture(np.stack([orange, orange]), "bayer", ["iso100", "iso3200"])
    >>> (batch.noise_std("G")[1] > batch.noise_std("G")[0]).item()
    True
    """
    pattern = get_pattern(pattern).with_white(white_weights)
    if isinstance(seed, int):
        seed = jnp.asarray(np.uint32(seed % 2**32))
    one = partial(
        capture,
        pattern=pattern,
        read_noise=read_noise,
        full_well=full_well,
        camera=camera,
        white_sensitivity=white_sensitivity,
        custom_noise=custom_noise,
        linear=linear,
    )
    if np.ndim(noise):
        return _by_condition(partial(one, sigma=sigma, iso=iso), image, noise, seed)
    condition = get_condition(str(noise), custom_noise or ())
    sigma, iso = _checked_levels(condition, sigma, iso)
    if np.ndim(image) == 4:
        return _over_batch(partial(one, noise=noise), image, seed=seed, sigma=sigma, iso=iso)
    image = as_image(image)
    for name, level in {"sigma": sigma, "iso": iso}.items():
        if np.ndim(level):
            raise InputError(f"{name} has shape {level.shape}. Give one number for one image.")
    if condition.unit == "sigma":
        sigma = np.float32(condition.level / SIGMA_SCALE)
    if condition.unit == "iso":
        iso = np.float32(condition.level)
    if read_noise < 0 or full_well <= 0:
        raise InputError("read_noise must be 0 or more electrons, and full_well more than 0.")
    check_white_sensitivity(white_sensitivity)

    # A traced level has no name, so all levels of its kind share one draw of noise.
    is_raw = condition.is_raw or iso is not None
    draw = "raw" if is_raw else condition.name if sigma is None else "sigma"
    key = noise_key(seed, image, draw)
    if condition.unit == "lux":
        # Only here, so that cells which do not use the camera do not depend on its code.
        spectral = import_module("cfabench.sensor.spectral.camera")
        settings = {"white_sensitivity": white_sensitivity, **(camera or {})}
        return spectral.capture_rgb(image, pattern, condition.level, key, **settings)

    weights = read_weights(pattern)
    whites = [index for index, name in enumerate(read_names(pattern)) if name[0] == "W"]
    twice = designs.channel_read_twice(pattern)
    exposures = designs.read_exposures(
        weights, twice, linear=True, whites=whites, white_sensitivity=white_sensitivity
    )
    gathers_light = is_raw or condition.unit == "e"
    calibration = {"white_balance": jnp.ones(3, jnp.float32)} if linear else {}
    is_unprocessed = is_raw and not linear
    if is_unprocessed:
        calibration = random_camera(noise_key(seed, image, "camera"))
        image = unprocess(image, calibration)

    if is_raw:
        own = (custom_noise or {}).get(condition.label)
        shot, read = _custom_levels(condition.label, own) if iso is None else phone_noise(iso)
        gains = calibration["white_balance"]
        design = designs.raw_sensor(weights, exposures, shot, read, gains, twice)
    elif condition.unit == "e":
        # A colour filter's white always fits the well; W gathers more, so it may not.
        well = max(full_well / condition.level, 1.0)
        design = designs.counting(weights, exposures, condition.level, read_noise, well, twice)
    elif sigma is not None:
        design = designs.even_gaussian(weights, sigma, twice)
    else:
        relative = np.ones(len(weights), np.float32)
        if white_sensitivity:
            # As under shot noise, W's variance is G's over its sensitivity.
            relative[whites] /= np.sqrt(white_sensitivity * (weights[whites] ** 2).sum(axis=1))
        deviation = 10 ** (-condition.level / 20) if condition.unit == "db" else 0.0
        design = designs.gaussian(weights, deviation * relative, twice)

    linear = linear or gathers_light
    channel_map = jnp.asarray(pattern.channel_map(*image.shape[:2]))
    decodes = linear and not is_unprocessed
    samples, second_read = expose_rgb(design.sensor, image, channel_map, key, linear=decodes)
    fields: dict[str, Any] = {name: jnp.asarray(values) for name, values in design.metadata.items()}
    fields |= {"second_read": second_read, "calibration": calibration}
    mosaic = Mosaic(samples, channel_map, pattern=pattern, linear=linear, **fields)
    if gathers_light:  # elsewhere W has no more light than R, G and B, and clips no sooner
        clipping.count(pattern.name, mosaic)
    return mosaic


@traced_once
def expose_rgb(sensor: Sensor, image: Any, channel_map: Any, key: Any, *, linear: bool) -> Reads:
    """Return the reads of a height x width x 3 sRGB image, which is decoded first if `linear`."""
    scene = jnp.moveaxis(srgb.decode(image) if linear else image, -1, 0)
    return expose(sensor, scene, channel_map, key)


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


def _by_condition(
    capture_one: Callable[..., Mosaic], images: Any, conditions: Sequence[str], seed: Any
) -> Mosaic:
    """Return the mosaics of a batch in which each image has a condition of its own."""
    if np.ndim(images) != 4 or len(images) != len(conditions):
        raise InputError(
            f"{len(conditions)} noise conditions are given for an array of shape "
            f"{np.shape(images)}. Give one, or a batch with one for each image."
        )
    if np.shape(seed) not in ((), (len(images),)):
        raise InputError(f"seed has shape {np.shape(seed)}. Give one, or one for each image.")
    seeds = jnp.broadcast_to(jnp.asarray(seed), (len(images),))
    mosaics = [
        capture_one(image, noise=noise, seed=own)
        for image, noise, own in zip(images, conditions, seeds, strict=True)
    ]
    if len(set(map(jax.tree.structure, mosaics))) > 1:
        raise InputError(
            f"the conditions {', '.join(dict.fromkeys(conditions))} give mosaics of different "
            "kinds. Give one batch levels of one kind, such as iso100 and iso3200."
        )
    return jax.tree.map(lambda *each: jnp.stack(each), *mosaics)


def _checked_levels(condition: Condition, sigma: Any, iso: Any) -> tuple[Any, Any]:
    given = [name for name, level in {"sigma": sigma, "iso": iso}.items() if level is not None]
    if condition.unit != "clean":
        given.append(f"the noise '{condition.name}'")
    if len(given) > 1:
        raise InputError(f"both {given[0]} and {given[1]} are given. Give one.")
    sigma = _checked(
        "sigma", sigma, 0, 1 - 1e-7, "from 0 to under 1, with white at 1, such as 10 / 255"
    )
    return sigma, _checked("iso", iso, 100, 12_800, "from 100 to 12800")


def _checked(name: str, level: Any, least: float, most: float, words: str) -> Any:
    if level is None:
        return None
    if isinstance(level, jax.core.Tracer):
        return level.astype(jnp.float32)
    values = np.asarray(level)
    if values.dtype.kind not in "fiu" or not ((values >= least) & (values <= most)).all():
        raise InputError(f"{name} is {level}. Give a number {words}.")
    return values.astype(np.float32)


def _custom_levels(name: str, levels: Any) -> tuple[Any, Any]:
    if not isinstance(levels, Mapping) or set(levels) != {"shot", "read"}:
        raise InputError(f"custom_noise: give '{name}' the two keys shot and read.")
    words = "from 0 to 1: a variance, with white at 1"
    shot, read = (_checked(f"{name}.{key}", levels[key], 0, 1, words) for key in ("shot", "read"))
    return shot, read
