"""Mends defective pixels and row noise from the mosaic alone, ahead of any method."""

from functools import partial, reduce
from itertools import product
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from cfabench.imaging.filters import correlate_along
from cfabench.imaging.stages import stored
from cfabench.mosaic import Mosaic
from cfabench.sensor.neighbours import of_four

# A defect lies outside the range of its channel's neighbours by this much noise and texture.
DEVIATIONS = 5.0
RANGES = 0.5
LEAST_STEP = 0.02
SHARED = 0.25  # of a highlight's excess, which the lens also gives to the four adjacent pixels
ROW_REACH = 6


def correct(mosaic: Mosaic) -> Mosaic:
    """Replace hot and dead pixels, and subtract each row's offset. The calibration is unchanged.

    It needs the mosaic's noise figures: for a real frame, estimate those first.

    >>> import numpy as np
    >>> from cfabench import Mosaic, sensor
    >>> samples = np.full((16, 16), 0.25)
    >>> samples[8, 8] = 1.0  # a hot pixel
    >>> mosaic = Mosaic.from_samples(samples, "bayer", read_variances=1e-6)
    >>> round(float(sensor.correct(mosaic).samples[8, 8]), 2)
    0.25
    """
    if mosaic.white_plane is not None:
        colours = correct(mosaic.replace(white_plane=None))
        return colours.replace(white_plane=correct(mosaic.white_plane))
    reach = 2 if min(map(mosaic.pattern.share, mosaic.channels)) >= 0.25 else 4
    samples = _corrected(mosaic, reach)
    if mosaic.second_read is None:
        return mosaic.replace(samples=samples)
    white = mosaic.channels.index("W")
    as_first = {
        name: getattr(mosaic, name).at[white].set(getattr(mosaic, name)[-1])
        for name in ("exposures", "read_variances", "shot_gains", "white_levels")
    }
    second = _corrected(mosaic.replace(samples=mosaic.second_read, **as_first), reach)
    return mosaic.replace(samples=samples, second_read=jnp.where(mosaic.mask("W"), second, samples))


@partial(jax.jit, static_argnames="reach")
def _corrected(mosaic: Mosaic, reach: int) -> jax.Array:
    mended = mosaic.replace(samples=stored(_without_defects(mosaic, reach)))
    white = mosaic.per_pixel(mosaic.white_levels)
    return jnp.where(
        mended.samples < white, jnp.minimum(_without_rows(mended), white), mended.samples
    )


def _without_defects(mosaic: Mosaic, reach: int) -> jax.Array:
    """Return the samples with each defect replaced by the mean of its channel's neighbours."""
    samples = mosaic.samples
    height, width = mosaic.shape
    values = jnp.pad(samples, reach)
    white = mosaic.per_pixel(mosaic.white_levels)
    channels = jnp.pad(mosaic.channel_map, reach, constant_values=255)
    offsets = np.array([o for o in product(range(2 * reach + 1), repeat=2) if o != (reach, reach)])

    def add(found: tuple[jax.Array, ...], offset: Any) -> tuple[tuple[jax.Array, ...], None]:
        """Add one neighbour to the range, sum and count of unclipped ones, or to the clipped."""
        value, channel = (
            jax.lax.dynamic_slice(p, offset, (height, width)) for p in (values, channels)
        )
        low, high, total, count, clipped = found
        same = channel == mosaic.channel_map
        clipped = clipped + same * (value >= white)
        same = same & (value < white)
        low = jnp.minimum(low, jnp.where(same, value, low))
        high = jnp.maximum(high, jnp.where(same, value, high))
        return (low, high, total + same * value, count + same, clipped), None

    start = tuple(jnp.full_like(samples, value) for value in (1e9, -1e9, 0, 0, 0))
    low, high, total, count, clipped = jax.lax.scan(add, start, offsets)[0]
    low = jnp.minimum(low, white)
    # Two hot pixels within reach must not vouch for each other. More are a highlight.
    is_in_highlight = clipped > (samples >= white)
    high = jnp.where(is_in_highlight, white, high)
    total = total + (clipped > 1) * clipped * white
    count = count + (clipped > 1) * clipped
    mean = jnp.where(count > 0, total / jnp.maximum(count, 1), samples)
    exposures = mosaic.per_pixel(mosaic.exposures)
    margin = DEVIATIONS * _noise(mosaic, mean) + RANGES * (high - low) + LEAST_STEP * exposures
    is_outside = (count >= 2) & ((samples > high + margin) | (samples < low - margin))
    excess = stored((samples - mean) / exposures)
    is_alone = of_four(jnp.pad(excess, 1)) * jnp.sign(excess) < SHARED * jnp.abs(excess)
    return jnp.where(is_outside & is_alone, mean, samples)


def _without_rows(mosaic: Mosaic) -> jax.Array:
    """Return the samples less each row's offset.

    The offset is the row's mean step from the rows around it, weighted to where the scene is
    flattest.
    """
    # An offset is the same charge in every channel, as read noise is.
    spreads = jnp.sqrt(mosaic.read_variances)
    unit = mosaic.per_pixel(jnp.where(spreads.min() > 0, spreads / (spreads.max() + 1e-20), 1.0))
    across = np.ones(9)
    down = np.ones(2 * ROW_REACH + 1)
    down[ROW_REACH] = 0

    def nearby(plane: jax.Array) -> jax.Array:
        return stored(correlate_along(stored(correlate_along(plane, down, 0)), across, 1))

    means = []
    for channel in mosaic.channels:
        mask = mosaic.mask(channel)
        count = nearby(mask.astype(jnp.float32))
        mean = nearby(mask * mosaic.samples) / jnp.maximum(count, 1)
        means.append(mask * jnp.where(count > 0, mean, mosaic.samples))
    mean = stored(reduce(jnp.add, means))
    steps = stored((mosaic.samples - mean) / unit)
    noise = (_noise(mosaic, mean) / unit) ** 2
    weights = 1 / (jnp.maximum(nearby(steps**2) / (down.sum() * across.sum()), noise) + 1e-12)
    offsets = (weights * steps).sum(axis=1) / weights.sum(axis=1)
    uncertainty = 1 / weights.sum(axis=1)

    # The scene's own edges are in few rows, so the median tells the offsets' variance.
    # The median of a squared standard normal is 0.455.
    variance = jnp.maximum(jnp.median(offsets**2) / 0.455 - jnp.median(uncertainty), 0.0)
    variance = jnp.minimum(variance, mosaic.read_variances.max())  # row noise is a part of that
    bound = 3 * jnp.sqrt(variance + 1e-20)
    offsets = jnp.clip(offsets * variance / (variance + uncertainty), -bound, bound)
    return mosaic.samples - offsets[:, None] * unit


def _noise(mosaic: Mosaic, signal: jax.Array) -> jax.Array:
    """Return the deviation of each pixel's noise at that signal."""
    shot = mosaic.per_pixel(mosaic.shot_gains) * jnp.maximum(signal, 0.0)
    return jnp.sqrt(mosaic.per_pixel(mosaic.read_variances) + shot + 1e-20)
