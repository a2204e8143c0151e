"""Exposure fusion (Mertens, Kautz and Van Reeth 2007): keep what each exposure shows best."""

from collections.abc import Sequence
from functools import partial, reduce
from operator import add, mul
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from cfabench.errors import InputError
from cfabench.imaging.arrays import as_image
from cfabench.imaging.filters import correlate
from cfabench.imaging.stages import stored

LUMA = (0.299, 0.587, 0.114)
LAPLACIAN = ((0, 1, 0), (1, -4, 1), (0, 1, 0))
BINOMIAL = (1 / 16, 4 / 16, 6 / 16, 4 / 16, 1 / 16)
EXPOSURE_SPREAD = 0.2
# Where every measure is 0, as on a flat area, the exposures count alike.
LEAST_WEIGHT = 1e-12


def mertens(
    images: Sequence[Any],
    *,
    contrast: float = 1.0,
    saturation: float = 1.0,
    exposure: float = 1.0,
    levels: int | None = None,
) -> jax.Array:
    """Fuse RGB or grey images on [0, 1] through Laplacian pyramids. The result is unclipped.

    `contrast`, `saturation` and `exposure` are the exponents of the three quality measures;
    grey images have no saturation. `levels=1` blends pixel by pixel, and the default goes on
    halving until the short side is a pixel or two, as OpenCV does.

    >>> import numpy as np
    >>> from cfabench.imaging.fusion import mertens
    >>> dark, good = np.full((4, 4, 3), 0.02), np.full((4, 4, 3), 0.5)
    >>> fused = mertens([dark, good], contrast=0, saturation=0)  # by exposure alone
    >>> round(float(fused.mean()), 2)
    0.5
    """
    stack = _stacked(images)
    if levels is None:
        levels = min(stack.shape[1:3]).bit_length()
    if levels < 1:
        raise InputError(f"exposure fusion got levels={levels}. Give 1 or more.")
    fused = _fuse(stack, contrast, saturation, exposure, levels)
    return fused.reshape(np.shape(images[0]))


def fuse_grey(planes: Sequence[Any], *, contrast: float = 1.0, exposure: float = 1.0) -> jax.Array:
    """Song 2016's Eqs. 22 to 24: a per-pixel blend of height x width planes on [0, 1].

    >>> import numpy as np
    >>> from cfabench.imaging.fusion import fuse_grey
    >>> short, long = np.full((4, 4), 0.3), np.full((4, 4), 0.7)  # equally far from mid-grey
    >>> round(float(fuse_grey([short, long], contrast=0).mean()), 2)
    0.5
    """
    if any(np.ndim(plane) != 2 for plane in planes):
        raise InputError("fuse_grey takes planes of height x width. For RGB images use mertens.")
    return mertens(planes, contrast=contrast, exposure=exposure, levels=1)


def _stacked(images: Sequence[Any]) -> jax.Array:
    """Return the checked images as exposures x height x width x channels."""
    checked = [
        as_image(image, f"exposure {n + 1}", channels=None) for n, image in enumerate(images)
    ]
    shapes = sorted({image.shape for image in checked})
    if len(shapes) != 1 or shapes[0][2:] not in ((), (1,), (3,)):
        raise InputError(
            f"exposure fusion got images of shapes {shapes}. "
            "Give one or more of the same size, all grey or all RGB."
        )
    return jnp.stack([jnp.atleast_3d(image) for image in checked])


@partial(jax.jit, static_argnames="levels")
def _fuse(
    stack: jax.Array, contrast: float, saturation: float, exposure: float, levels: int
) -> jax.Array:
    stack = stored(jnp.moveaxis(stack, -1, 1))  # planes last, which filters several times faster
    weights = jax.vmap(lambda planes: _quality(planes, contrast, saturation, exposure))(stack)
    weights = stored(weights + LEAST_WEIGHT)
    return jnp.moveaxis(_blend(stack, (weights / weights.sum(axis=0))[:, None], levels), 0, -1)


def _quality(planes: jax.Array, contrast: float, saturation: float, exposure: float) -> jax.Array:
    """Return each pixel's weight: the product of its exposure, saturation and contrast."""
    off_middle = sum((plane - 0.5) ** 2 for plane in planes)
    quality = jnp.exp(-exposure * off_middle / (2 * EXPOSURE_SPREAD**2))
    grey = planes[0]
    if len(planes) == 3:
        red, green, blue = planes
        grey = stored(LUMA[0] * red + LUMA[1] * green + LUMA[2] * blue)
        variance = ((red - green) ** 2 + (green - blue) ** 2 + (blue - red) ** 2) / 9
        quality *= variance ** (saturation / 2)
    return quality * jnp.abs(correlate(grey, LAPLACIAN)) ** contrast


def _blend(stack: jax.Array, weights: jax.Array, levels: int) -> jax.Array:
    """Blend this level's detail by these weights, and the rest by coarser ones."""
    if levels == 1:
        return reduce(add, stack * weights)
    coarse = _halve(stack)
    detail = stack - _double(coarse, stack.shape)
    below = _blend(coarse, _halve(weights), levels - 1)
    return reduce(add, detail * weights) + _double(below, stack.shape)


def _halve(image: jax.Array) -> jax.Array:
    """Return the next level of a Gaussian pyramid."""
    for axis in (-2, -1):
        size = image.shape[axis]
        padded = _lines(image, np.pad(np.arange(size), 2, mode="reflect"), axis)
        lines = (jax.lax.slice_in_dim(padded, k, k + size, 2, axis) for k in range(len(BINOMIAL)))
        image = reduce(add, map(mul, BINOMIAL, lines))
    return image


def _double(image: jax.Array, shape: tuple[int, ...]) -> jax.Array:
    """Put zeros between the samples and smooth, in the form that skips the zeros."""
    for axis in (-1, -2):
        size = image.shape[axis]
        padded = _lines(image, np.minimum(np.abs(np.arange(-1, size + 1)), size - 1), axis)
        before, on, after = (jax.lax.slice_in_dim(padded, k, k + size, 1, axis) for k in range(3))
        pairs = jnp.stack([(before + 6 * on + after) / 8, (on + after) / 2], axis)
        doubled = list(image.shape)
        doubled[axis] *= 2
        image = jax.lax.slice_in_dim(pairs.reshape(doubled), 0, shape[axis], 1, axis)
    return image


def _lines(image: jax.Array, indices: np.ndarray, axis: int) -> jax.Array:
    return stored(jnp.take(image, indices, axis, mode="clip"))
