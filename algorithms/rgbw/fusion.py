"""Fusion of the two planes of binned RGBW, the task of the MIPI fusion challenges.

The method is ours. The planes' columns are interleaved, which makes an RGBW mosaic of the scene
stretched to twice its width, with every sample's noise its own. `learned` reconstructs that, and
each pair of pixels is averaged. The same is done with rows, and the two results are averaged.
"""

from types import ModuleType
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from cfabench import InputError, Mosaic, algorithm
from cfabench.mosaic import BY_READ
from cfabench.patterns import Pattern

from ..universal.learned import load_weights, mean_of_views


@algorithm(
    name="fusion",
    title="cfabench CNN, fusing",
    citation="cfabench",
    patterns=["binned_rgbw"],
    jitted=True,
    trained_on="the weights of `learned`, which saw no binned frame",
)
def fusion(mosaic: Mosaic, *, weights: str = "") -> jax.Array:
    """Return height x width x 3, unclipped. `weights` is as for `learned`."""
    if mosaic.white_plane is None:
        raise InputError("fusion needs the mosaic's white_plane. Capture it with binning.")
    network = load_weights(weights)
    tall, wide = (
        mean_of_views(network, interleaved(mosaic, mosaic.white_plane, axis), 1) for axis in (0, 1)
    )
    return (tall[::2] + tall[1::2] + wide[:, ::2] + wide[:, 1::2]) / 4


def interleaved(colours: Mosaic, white: Mosaic, axis: int) -> Mosaic:
    """Return one mosaic of both planes, twice as long on `axis`, with W on a chequerboard."""
    own = colours.pattern
    period = np.lcm(own.period or 1, 2)
    letters = np.array(list(own.channels))[own.channel_map(*period)]
    tile = _woven(letters, np.full(period, "W"), axis, np)
    pattern = Pattern(own.name, own.filters + white.pattern.filters, tuple(map("".join, tile)))
    samples = _woven(colours.samples, white.samples, axis, jnp)
    calibration = {k: v for k, v in colours.calibration.items() if not k.startswith("site_")}
    if "site_weights" in colours.calibration:
        calibration["site_weights"] = _woven(
            colours.site_weights(), white.site_weights(), axis, jnp
        )
    by_read: dict[str, Any] = {
        name: jnp.concatenate([getattr(colours, name), getattr(white, name)]) for name in BY_READ
    }
    return Mosaic(
        samples,
        jnp.asarray(pattern.channel_map(*samples.shape)),
        pattern=pattern,
        linear=colours.linear,
        calibration=calibration,
        **by_read,
    )


def _woven(colour: Any, white: Any, axis: int, numpy: ModuleType) -> Any:
    """Return the two side by side along `axis`, in an order that alternates across it."""
    is_white_first = np.indices(colour.shape)[1 - axis] % 2 == 0
    first = numpy.where(is_white_first, white, colour)
    second = numpy.where(is_white_first, colour, white)
    shape = list(colour.shape)
    shape[axis] *= 2
    return numpy.stack([first, second], axis + 1).reshape(shape)
