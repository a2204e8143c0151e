"""The one chain of stages. Noise conditions, papers and training differ only in its settings.

light -> exposure -> crosstalk -> noise -> readout and binning -> calibration
"""

from dataclasses import dataclass, field, replace
from typing import Any

import jax
import jax.numpy as jnp

from cfabench.imaging.stages import stored
from cfabench.sensor import stages
from cfabench.sensor.binning import square_sums
from cfabench.sensor.stages import Binning, Converter, Crosstalk, Flaws, per_pixel
from cfabench.traces import traced_once

Reads = tuple[jax.Array, jax.Array | None]  # the samples, and any second read or binned plane of W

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
    shot_gain: Any = None  # shot noise is then Gaussian, with that variance for a charge of 1
    crosstalk: Crosstalk | None = None
    flaws: Flaws | None = None
    converter: Converter | None = None
    # Calibration: a sample is the value read, less `zeros`, times `scales` and over `units`.
    zeros: Any = None
    scales: Any = None
    units: Any = None
    site_gains: Any = None  # height x width; under binning, that for each plane
    lowest: Any = -jnp.inf
    white_levels: Any = None
    twice: int | None = _static(None)  # the channel that is read twice
    binning: Binning | None = field(default=None, metadata={"static": True})
    has_shot_noise: bool = _static(True)
    # The random stream of each read's read noise. Its shot noise takes the stream before that.
    streams: tuple[int, int] = _static((1, 3))


@traced_once
def expose(sensor: Sensor, scene: jax.Array, channel_map: jax.Array, key: jax.Array) -> Reads:
    """Return the reads of a `scene` of planes x height x width of light.

    It works under `jit`, `vmap` and `grad`.
    """
    planes = list(scene)
    if sensor.scene_noise is not None:
        planes = stages.with_scene_noise(planes, key, per_pixel(sensor.scene_noise, channel_map))
    if sensor.binning:
        return _binned_reads(sensor, sensor.binning, planes, channel_map, key)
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
    charge = _collected(sensor, planes, reads, key, number)
    return _calibrated(_read_out(sensor, charge, reads, key, number), sensor, reads)


def _binned_reads(
    sensor: Sensor, binning: Binning, planes: list[jax.Array], channels: jax.Array, key: jax.Array
) -> Reads:
    """Return the plane of colours, and that of W if it has its own."""
    converter = sensor.converter
    assert converter is not None
    values = _collected(sensor, planes, channels, key, 0)
    if binning.is_of_charge:
        values = stages.with_fixed_offsets(values, sensor.flaws) if sensor.flaws else values
        values = jnp.minimum(values, converter.well)
    else:
        values = _read_out(sensor, values, channels, key, 0) - converter.black

    def plane(number: int, is_member: jax.Array) -> jax.Array:
        joined = square_sums(stored(values * is_member), binning.side)
        reads = square_sums(channels.astype(jnp.int32) * is_member, binning.side) // binning.pixels
        if binning.is_of_charge:
            codes = _read_out(sensor, joined, reads, key, number, is_joined=True)
        else:
            codes = joined + converter.black
        gains = None if sensor.site_gains is None else sensor.site_gains[number]
        return _calibrated(codes, replace(sensor, site_gains=gains), reads)

    if binning.white is None:
        return plane(0, jnp.ones(channels.shape, bool)), None
    return plane(0, channels != binning.white), plane(1, channels == binning.white)


def _collected(
    sensor: Sensor, planes: list[jax.Array], reads: jax.Array, key: jax.Array, number: int
) -> jax.Array:
    """Return the charge in each pixel at the end of the exposure."""
    converter = sensor.converter
    charge = stages.filtered(planes, sensor.responses, reads) * per_pixel(sensor.exposures, reads)
    if sensor.crosstalk:
        charge = stages.with_crosstalk(charge, planes, sensor.crosstalk, reads)
    if sensor.flaws:
        charge = stages.with_fixed_gains(charge, sensor.flaws, reads)
    if sensor.shot_gain is not None:
        stream = sensor.streams[number] - 1
        return stages.with_gaussian_shot_noise(charge, key, stream, sensor.shot_gain)
    if not sensor.has_shot_noise:
        return charge
    read_noise = per_pixel(sensor.read_noise, reads)
    most = 16 * (converter.white / converter.gain + read_noise) if converter else jnp.inf
    return stages.with_shot_noise(charge, key, sensor.streams[number] - 1, most)


def _read_out(
    sensor: Sensor,
    charge: jax.Array,
    reads: jax.Array,
    key: jax.Array,
    number: int,
    is_joined: bool = False,
) -> jax.Array:
    """Return what is read of the charge. Joined charge already has its pixels' own offsets."""
    read_noise = per_pixel(sensor.read_noise, reads)
    charge = stages.with_read_noise(charge, key, sensor.streams[number], read_noise)
    if sensor.flaws:
        charge = stages.with_row_noise(charge, key, _ROW_STREAMS[number], sensor.flaws)
    if sensor.flaws and not is_joined:
        charge = stages.with_fixed_offsets(charge, sensor.flaws)
    return stages.digitised(charge, sensor.converter) if sensor.converter else charge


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
