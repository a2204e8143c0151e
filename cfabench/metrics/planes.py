"""What all metrics do first: check, crop, clip, and lay out as channels x rows x columns."""

from functools import partial, reduce
from numbers import Integral
from operator import add
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from cfabench.errors import InputError
from cfabench.imaging.arrays import as_image, may_have_fewer_bits
from cfabench.imaging.stages import stored


def checked_pair(
    reference: Any,
    test: Any,
    border: int,
    *,
    channels: int | None = 3,
    metric: str = "",
    least_size: int = 1,
) -> tuple[jax.Array, jax.Array]:
    """Check two images, and return them cropped and clipped, as channels x rows x columns."""
    check_depths(reference, test)
    reference = as_image(reference, "the reference", channels=channels)
    test = as_image(test, "the test image", channels=channels)
    check_same_shape(reference.shape, test.shape)
    check_size(reference.shape, border, metric, least_size)
    return to_planes(reference, int(border)), to_planes(test, int(border))


def check_depths(reference: Any, test: Any) -> None:
    if all(map(may_have_fewer_bits, (reference, test))):
        raise InputError(
            "both images are uint16 and stay under 16384, so they may have fewer than 16 bits. "
            "Divide them by their white level, such as 4095, or 65535 if they are dark."
        )


def check_same_shape(reference: tuple[int, ...], test: tuple[int, ...]) -> None:
    if reference != test:
        raise InputError(
            f"the reference has shape {reference} and the test image {test}. "
            "Give two images of one size."
        )


def check_size(shape: tuple[int, ...], border: int, metric: str, least_size: int) -> None:
    if not isinstance(border, Integral) or border < 0:
        raise InputError(f"border is {border!r}. Give a whole number of pixels, 0 or more.")
    height, width = shape[:2]
    if min(height, width) < least_size:
        raise InputError(
            f"the images are {height} x {width}, and {metric} needs at least "
            f"{least_size} x {least_size} pixels. Give larger images."
        )
    widest = (min(height, width) - least_size) // 2
    if border > widest:
        need = f", as {metric} needs {least_size} x {least_size} pixels" if least_size > 1 else ""
        raise InputError(
            f"a border of {border} leaves too little of a {height} x {width} image{need}. "
            f"Give at most {widest}."
        )


@partial(jax.jit, static_argnames="border")
def to_planes(image: jax.Array, border: int) -> jax.Array:
    height, width = image.shape[:2]
    inside = jnp.atleast_3d(image)[border : height - border, border : width - border]
    return jnp.clip(jnp.moveaxis(inside, -1, 0), 0.0, 1.0)


def mix(matrix: np.ndarray, planes: Any) -> list[jax.Array]:
    """Apply a matrix to each pixel. Written out as sums, it fuses and is float32 on any device."""
    return [reduce(add, (float(w) * planes[c] for c, w in enumerate(row))) for row in matrix]


def mean(values: jax.Array) -> jax.Array:
    """Average over the last two axes, one at a time, since short sums keep float32 accurate."""
    return values.mean(axis=-1).mean(axis=-1)


def filter_valid(values: jax.Array, taps: np.ndarray, axis: int) -> jax.Array:
    """Filter along one axis with symmetric taps, keeping the positions where all of them fit."""
    reach = len(taps) // 2
    length = values.shape[axis] - 2 * reach

    def shifted(offset: int) -> jax.Array:
        return jax.lax.slice_in_dim(values, reach + offset, reach + offset + length, axis=axis)

    half = taps[reach:].tolist()
    pairs = (tap * (shifted(-k) + shifted(k)) for k, tap in enumerate(half) if k and tap)
    return reduce(add, pairs, half[0] * shifted(0))


def blur_valid(values: jax.Array, taps: np.ndarray) -> jax.Array:
    return filter_valid(stored(filter_valid(values, taps, -2)), taps, -1)
