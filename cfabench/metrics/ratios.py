"""Signal-to-noise ratios, in dB."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from cfabench.errors import InputError
from cfabench.imaging import srgb
from cfabench.metrics.planes import checked_pair, mean, mix

# Y of ITU-R BT.601 in its studio range of 16 to 235, as MATLAB's rgb2ycbcr gives it.
_LUMA = np.array([[0.299, 0.587, 0.114]]) * 219 / 255


def cpsnr(reference: Any, test: Any, *, border: int = 0, per_channel: bool = False) -> jax.Array:
    """Colour PSNR in dB: peak 1 over the mean squared error of all channels, of any number.

    It is infinite for identical images. `per_channel` gives each channel's own PSNR.

    >>> import numpy as np
    >>> from cfabench import metrics
    >>> grey = np.full((16, 16, 3), 0.5)
    >>> round(float(metrics.cpsnr(grey, grey + 0.1)), 2)
    20.0
    >>> each = metrics.cpsnr(grey, grey + [0.1, 0.01, 0.1], border=2, per_channel=True)
    >>> [round(value) for value in each.tolist()]
    [20, 40, 20]
    """
    planes = checked_pair(reference, test, border, channels=None)
    return channel_psnr(*planes) if per_channel else pooled_psnr(*planes)


def psnr_y(reference: Any, test: Any, *, border: int = 0) -> jax.Array:
    """The PSNR of luma alone, as papers on image restoration give it.

    >>> import numpy as np
    >>> from cfabench import metrics
    >>> grey = np.full((16, 16, 3), 0.5)
    >>> round(float(metrics.psnr_y(grey, grey + 0.1)), 2)  # luma spans 219 of 255 levels
    21.32
    """
    first, second = checked_pair(reference, test, border)
    return _decibels(1.0, mean(mix(_LUMA, first - second)[0] ** 2))


def psnr_luma(reference: Any, test: Any, *, border: int = 0) -> jax.Array:
    """The PSNR of the mean of R, G and B. Its squared error and chroma's add up to CPSNR's.

    >>> import numpy as np
    >>> from cfabench import metrics
    >>> grey = np.full((16, 16, 3), 0.5)
    >>> round(float(metrics.psnr_luma(grey, grey + [0.2, 0.1, 0.0])), 2)
    20.0
    """
    return split_psnr(*checked_pair(reference, test, border))[0]


def psnr_chroma(reference: Any, test: Any, *, border: int = 0) -> jax.Array:
    """The PSNR of R, G and B less their mean: the error in colour alone.

    >>> import numpy as np
    >>> from cfabench import metrics
    >>> grey = np.full((16, 16, 3), 0.5)
    >>> round(float(metrics.psnr_chroma(grey, grey + [0.2, 0.1, 0.0])), 2)
    21.76
    """
    return split_psnr(*checked_pair(reference, test, border))[1]


def psnr_linear(reference: Any, test: Any, *, border: int = 0) -> jax.Array:
    """The CPSNR of two sRGB images in linear light.

    >>> import numpy as np
    >>> from cfabench import metrics
    >>> black = np.zeros((16, 16, 3))
    >>> round(float(metrics.psnr_linear(black, black + 0.5)), 2)  # 21.4% of white's light
    13.39
    """
    return pooled_psnr(*map(srgb.decode, checked_pair(reference, test, border)))


def snr(reference: Any, test: Any, *, border: int = 0) -> jax.Array:
    """The reference's power over the error's, in dB.

    >>> import numpy as np
    >>> from cfabench import metrics
    >>> grey = np.full((16, 16, 3), 0.5)
    >>> round(float(metrics.snr(grey, grey + 0.05)), 2)
    20.0
    """
    return power_ratio(*checked_pair(reference, test, border, channels=None))


def region_snr(values: Any, axis: int | tuple[int, ...] | None = None) -> jax.Array:
    """Mean over standard deviation in a region that should be flat, on any scale, unclipped.

    >>> import numpy as np
    >>> from cfabench import metrics
    >>> round(float(metrics.region_snr(np.array([99, 101, 99, 101]))), 2)  # in dB
    40.0
    """
    values = jnp.asarray(values, jnp.float32)
    if values.size == 0:
        raise InputError("the region is empty. Give at least one pixel.")
    # The mean of equal floats may round; their distance from the least is exactly 0.
    variance = (values - values.min(axis, keepdims=True)).var(axis)
    return _decibels(jnp.maximum(values.mean(axis), 0.0) ** 2, variance)


@jax.jit
def channel_psnr(reference: jax.Array, test: jax.Array) -> jax.Array:
    return _decibels(1.0, mean((reference - test) ** 2))


@jax.jit
def pooled_psnr(reference: jax.Array, test: jax.Array) -> jax.Array:
    return _decibels(1.0, mean((reference - test) ** 2).mean())


@jax.jit
def split_psnr(reference: jax.Array, test: jax.Array) -> tuple[jax.Array, jax.Array]:
    errors = reference - test
    luma = (errors[0] + errors[1] + errors[2]) / 3
    return _decibels(1.0, mean(luma**2)), _decibels(1.0, mean((errors - luma) ** 2).mean())


@jax.jit
def power_ratio(reference: jax.Array, test: jax.Array) -> jax.Array:
    return _decibels(mean(reference**2).mean(), mean((reference - test) ** 2).mean())


def _decibels(signal: jax.Array | float, noise: jax.Array) -> jax.Array:
    return jnp.where(noise == 0, jnp.inf, 10 * jnp.log10(signal / noise))
