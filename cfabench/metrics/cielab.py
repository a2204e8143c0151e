"""The CIE 1976 colour difference of sRGB images.

It does without colour-science, which takes a second to import. The tests hold the two equal.
"""

from collections.abc import Sequence
from typing import Any

import jax
import jax.numpy as jnp

from cfabench.imaging import srgb
from cfabench.imaging.srgb import SRGB_TO_XYZ
from cfabench.metrics.colour_difference import ciede2000
from cfabench.metrics.planes import checked_pair, mean, mix
from cfabench.traces import traced_once

WHITE = SRGB_TO_XYZ.sum(axis=1)

_KNEE = 6 / 29

decode = jax.jit(srgb.decode)


def delta_e(reference: Any, test: Any, *, border: int = 0) -> jax.Array:
    """Return the mean distance in CIELAB (CIE 1976).

    >>> import numpy as np
    >>> from cfabench import metrics
    >>> black, white = np.zeros((16, 16, 3)), np.ones((16, 16, 3))
    >>> round(float(metrics.delta_e(black, white)), 1)
    100.0
    """
    return mean(delta_e_map(reference, test, border=border))


def delta_e_map(reference: Any, test: Any, *, border: int = 0) -> jax.Array:
    """Return the distance in CIELAB at each pixel.

    >>> import numpy as np
    >>> from cfabench import metrics
    >>> grey = np.full((16, 16, 3), 0.5)
    >>> spotted = grey.copy()
    >>> spotted[3, 5] = [1, 0, 0]
    >>> np.argwhere(metrics.delta_e_map(grey, spotted) > 1).tolist()
    [[3, 5]]
    """
    first, second = checked_pair(reference, test, border)
    return distances(appearance(decode(first)), appearance(decode(second)))


def delta_e2000(reference: Any, test: Any, *, border: int = 0) -> jax.Array:
    """Return the mean of CIEDE2000.

    >>> import numpy as np
    >>> from cfabench import metrics
    >>> black, white = np.zeros((16, 16, 3)), np.ones((16, 16, 3))
    >>> round(float(metrics.delta_e2000(black, white)), 1)
    100.0
    """
    planes = checked_pair(reference, test, border)
    return _mean_ciede2000(*(appearance(decode(each)) for each in planes))


@jax.jit
def _mean_ciede2000(*appearances: Sequence[jax.Array]) -> jax.Array:
    first, second = (
        jnp.stack([116 * y - 16, 500 * (x - y), 200 * (y - z)], axis=-1) for x, y, z in appearances
    )
    # XLA may round the two sides differently, which would give equal colours a distance.
    return mean(jnp.where((first == second).all(axis=-1), 0.0, ciede2000(first, second)))


@traced_once
def appearance(linear: jax.Array) -> list[jax.Array]:
    """Return the three planes of `compressed` for planes of linear sRGB."""
    return compressed(mix(SRGB_TO_XYZ / WHITE[:, None], linear))


def compressed(relative_xyz: Sequence[jax.Array]) -> list[jax.Array]:
    """Return CIELAB's f of X, Y and Z over white's. L*, a* and b* are linear in these."""
    return [
        jnp.where(
            plane > _KNEE**3,
            srgb.cube_root(jnp.maximum(plane, _KNEE**3)),
            plane / (3 * _KNEE**2) + 4 / 29,
        )
        for plane in relative_xyz
    ]


@jax.jit
def distances(first: Sequence[jax.Array], second: Sequence[jax.Array]) -> jax.Array:
    """Return the CIELAB distance at each pixel between two results of `compressed`."""
    x, y, z = (one - other for one, other in zip(first, second, strict=True))
    return jnp.sqrt((116 * y) ** 2 + (500 * (x - y)) ** 2 + (200 * (y - z)) ** 2)
