"""The one chain of stages. Noise conditions, papers and training differ only in its settings.

scene -> optics -> exposure -> crosstalk -> noise -> readout -> calibration
"""

from dataclasses import dataclass, field
from typing import Any

import jax
import jax.numpy as jnp

from cfabench.sensor import stages
from cfabench.sensor.stages import Converter, Crosstalk, Flaws, per_pixel
from cfabench.traces import traced_once

Reads = tuple[jax.Array, jax.Array | None]  # the samples, and the second read if there is one

_ROW_STREAMS = (8, 9)


def _static(default: Any) -> Any:
    return field(default=default, metadata={"static": True})


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Sensor:
    """The settings of the chain. None leaves a stage out.

    Each figure is one number for all reads or one for each, and may be traced.
    """

    responses: Any  # reads x planes of the scene
    exposures: Any  # the charge that a light of 1 gives
    read_noise: Any  # in units of charge
    scene_noise: Any = None
    blur: Any = None  # the taps of the lens's filter
    crosstalk: Crosstalk | None = None
    flaws: Flaws | None = None
    converter: Converter | None = None
    # Calibration: a sample is the value read, less `zeros`, times `scales` and over `units`.
    zeros: Any = None
    scales: Any = None
    units: Any = None
    site_gains: Any = None  # height x width
    lowest: Any = -jnp.inf
    white_levels: Any = None
    twice: int | None = _static(None)  # the channel that is read twice
    has_shot_noise: bool = _static(True)
    # The random stream of each read's read noise. Its shot noise takes the stream before that.
    streams: tuple[int, int] = _static((1, 3))


@traced_once
def expose(sensor: Sensor, scene: jax.Array, channel_map: jax.Array, key: jax.Array) -> Reads:
    """Return the reads of a `scene` of planes x height x width of light.

    It works under `jit`, `vmap` and `grad`.
    """
    planes = list(scene if sensor.blur is None else stages.blur(scene, sensor.blur))
    if sensor.scene_noise is not None:
        planes = stages.with_scene_noise(planes, key, per_pixel(sensor.scene_noise, channel_map))
    samples = _read(sensor, planes, channel_map, key, 0)
    if sensor.twice is None:
        return samples, None
    is_twice = channel_map == sensor.twice
    second = _read(sensor, planes, jnp.where(is_twice, len(sensor.responses) - 1, 0), key, 1)
    return samples, jnp.where(is_twice, second, samples)


def _read(
    sensor: Sensor, planes: list[jax.Array], reads: jax.Array, key: jax.Array, number: int
) -> jax.Array:
    """Return the first or the second read. `reads` gives each pixel's row of the settings."""
    stream = sensor.streams[number]
    converter = sensor.converter
    flaws = sensor.flaws
    read_noise = per_pixel(sensor.read_noise, reads)

    charge = stages.filtered(planes, sensor.responses, reads) * per_pixel(sensor.exposures, reads)
    if sensor.crosstalk:
        charge = stages.with_crosstalk(charge, planes, sensor.crosstalk, reads)
    if flaws:
        charge = stages.with_fixed_gains(charge, flaws, reads)
    if sensor.has_shot_noise:
        most = 16 * (converter.white / converter.gain + read_noise) if converter else jnp.inf
        charge = stages.with_shot_noise(charge, key, stream - 1, most)
    charge = stages.with_read_noise(charge, key, stream, read_noise)
    if flaws:
        charge = stages.with_offsets(charge, key, _ROW_STREAMS[number], flaws)
    return _calibrated(stages.digitised(charge, converter) if converter else charge, sensor, reads)


def _calibrated(values: jax.Array, sensor: Sensor, reads: jax.Array) -> jax.Array:
    if sensor.zeros is not None:
        values -= per_pixel(sensor.zeros, reads)
    if sensor.scales is not None:
        values *= per_pixel(sensor.scales, reads)
    if sensor.units is not None:
        values /= per_pixel(sensor.units, reads)
    if sensor.site_gains is not None:
        values *= sensor.site_gains
    if sensor.white_levels is not None:
        values = jnp.minimum(values, per_pixel(sensor.white_levels, reads))
    return jnp.maximum(values, sensor.lowest)
