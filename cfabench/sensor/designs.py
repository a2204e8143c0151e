"""The settings of the chain for each kind of noise, with what a Mosaic says of them."""

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np

from cfabench.patterns import Pattern
from cfabench.sensor.chain import Sensor

# Song 2016: the two W reads on stored images, and the short one's share of a real exposure.
DUAL_EXPOSURES = (0.5, 1.5)
SHORT_SHARE = 1 / 6
NEVER_REACHED = 1000.0  # the white level where nothing clips: finite, for JSON and for arithmetic


class Design(NamedTuple):
    """A sensor, and the fields of a Mosaic that tell methods about it."""

    sensor: Sensor
    metadata: dict[str, Any]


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


def raw_sensor(
    weights: np.ndarray,
    exposures: np.ndarray,
    shot: Any,
    read: Any,
    white_balance: Any,
    twice: int | None,
) -> Design:
    """Return the sensor of the raw protocol: noise of variance shot x + read, then white balance.

    R, G and B are not clipped again. A wider filter has no gain, and clips at 1.
    """
    is_primary = weights.max(axis=1) == 1
    gains = jnp.where(is_primary, (weights * white_balance).sum(axis=1), 1.0)
    metadata = _metadata(weights, exposures, 0.0, 0.0, np.where(is_primary, NEVER_REACHED, 1.0))
    metadata |= {"read_variances": read * gains**2, "shot_gains": shot * gains}
    sensor = Sensor(
        metadata["weights"] * metadata["exposures"][:, None],
        1 / gains,
        read_noise=jnp.sqrt(read),
        shot_gain=shot,
        scales=gains,
        white_levels=metadata["white_levels"],
        twice=twice,
    )
    return Design(sensor, metadata)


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
