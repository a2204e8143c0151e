"""Exposure fusion (Mertens, Kautz and Van Reeth 2007): keep what each exposure shows best."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from cfabench.arrays import as_image
from cfabench.errors import InputError
from cfabench.filters import correlate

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
    """
    stack = _stacked(images)
    if levels is None:
        levels = min(stack.shape[:2]).bit_length()
    if levels < 1:
        raise InputError(f"exposure fusion got levels={levels}. Give 1 or more.")
    fused = _fuse(stack, contrast, saturation, exposure, levels)
    return fused.reshape(np.shape(images[0]))


def fuse_grey(planes: Sequence[Any], *, contrast: float = 1.0, exposure: float = 1.0) -> jax.Array:
    """Song 2016's Eqs. 22 to 24: a per-pixel blend of height x width planes on [0, 1]."""
    if any(np.ndim(plane) != 2 for plane in planes):
        raise InputError("fuse_grey takes planes of height x width. For RGB images use mertens.")
    return mertens(planes, contrast=contrast, exposure=exposure, levels=1)


def _stacked(images: Sequence[Any]) -> jax.Array:
    """Height x width x exposures x channels."""
    checked = [
        as_image(image, f"exposure {n + 1}", channels=None) for n, image in enumerate(images)
    ]
    shapes = sorted({image.shape for image in checked})
    if len(shapes) != 1 or shapes[0][2:] not in ((), (1,), (3,)):
        raise InputError(
            f"exposure fusion got images of shapes {shapes}. "
            "Give one or more of the same size, all grey or all RGB."
        )
    return jnp.stack([jnp.atleast_3d(image) for image in checked], axis=2)


@partial(jax.jit, static_argnames="levels")
def _fuse(
    stack: jax.Array, contrast: float, saturation: float, exposure: float, levels: int
) -> jax.Array:
    weights = _quality(stack, contrast, saturation, exposure) + LEAST_WEIGHT
    weights /= weights.sum(axis=2, keepdims=True)
    return _blend(stack, weights[..., None], levels)


def _quality(stack: jax.Array, contrast: float, saturation: float, exposure: float) -> jax.Array:
    coloured = stack.shape[-1] == 3
    grey = (stack * jnp.array(LUMA)).sum(axis=-1) if coloured else stack[..., 0]
    quality = jnp.abs(correlate(grey, LAPLACIAN)) ** contrast
    if coloured:
        quality *= stack.std(axis=-1) ** saturation
    off_middle = ((stack - 0.5) ** 2).sum(axis=-1)
    return quality * jnp.exp(-exposure * off_middle / (2 * EXPOSURE_SPREAD**2))


def _blend(stack: jax.Array, weights: jax.Array, levels: int) -> jax.Array:
    """Blend this level's detail by these weights, and the rest by coarser ones."""
    if levels == 1:
        return (stack * weights).sum(axis=2)
    coarse = _halve(stack)
    detail = stack - _double(coarse, stack.shape)
    below = _blend(coarse, _halve(weights), levels - 1)
    return (detail * weights).sum(axis=2) + _double(below, stack.shape)


def _halve(image: jax.Array) -> jax.Array:
    for axis in (0, 1):
        size = image.shape[axis]
        sources = np.pad(np.arange(size), 2, mode="reflect")
        image = _resample(image, sources[np.arange(0, size, 2)[:, None] + range(5)], BINOMIAL, axis)
    return image


def _double(image: jax.Array, shape: tuple[int, ...]) -> jax.Array:
    """Put zeros between the samples and smooth, in the form that skips the zeros."""
    for axis in (0, 1):
        coarse, parity = np.divmod(np.arange(shape[axis]), 2)
        sources = np.minimum(np.abs(coarse[:, None] + (-1, 0, 1)), image.shape[axis] - 1)
        image = _resample(image, sources, np.array([(1, 6, 1), (0, 4, 4)])[parity] / 8, axis)
    return image


def _resample(image: jax.Array, sources: np.ndarray, taps: Any, axis: int) -> jax.Array:
    """Line n of the result is the sum of the lines `sources[n]`, weighted by `taps[n]`."""
    lines = jnp.take(image, sources, axis=axis, mode="clip")
    taps = np.broadcast_to(taps, sources.shape).astype(np.float32)
    return (lines * taps.reshape(taps.shape + (1,) * (image.ndim - axis - 1))).sum(axis=axis + 1)
