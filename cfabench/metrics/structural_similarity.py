"""SSIM (Wang et al. 2004), equal to scikit-image's with Gaussian weights."""

from typing import Any, NamedTuple

import jax
import numpy as np

from cfabench.metrics.planes import blur_valid, checked_pair, mean
from cfabench.stages import stored

LEAST_SIZE = 11

_WINDOW = np.exp(-0.5 * (np.arange(-5, 6) / 1.5) ** 2)
_WINDOW /= _WINDOW.sum()
_LUMINANCE_FLOOR = 0.01**2  # C1
_CONTRAST_FLOOR = 0.03**2  # C2


class Moments(NamedTuple):
    mean: jax.Array
    variance: jax.Array


def ssim(reference: Any, test: Any, *, border: int = 0) -> jax.Array:
    """The mean over channels, of any number, and over the windows that fit whole."""
    first, second = checked_pair(
        reference, test, border, channels=None, metric="SSIM", least_size=LEAST_SIZE
    )
    return similarity(first - second, moments(first), moments(second))


@jax.jit
def moments(planes: jax.Array) -> Moments:
    # About mid-grey, less of the variance is lost to cancellation.
    centred = planes - 0.5
    local_mean = stored(blur_valid(centred, _WINDOW))
    return Moments(local_mean + 0.5, blur_valid(centred**2, _WINDOW) - local_mean**2)


@jax.jit
def similarity(error: jax.Array, first: Moments, second: Moments) -> jax.Array:
    """Each factor as 1 minus the error's share, which is exact for identical images."""
    squared_bias = (first.mean - second.mean) ** 2
    error_variance = blur_valid(error**2, _WINDOW) - squared_bias
    luminance = 1 - squared_bias / (first.mean**2 + second.mean**2 + _LUMINANCE_FLOOR)
    structure = 1 - error_variance / (first.variance + second.variance + _CONTRAST_FLOOR)
    # Fused into the mean, the filter would not be vectorised.
    return mean(stored(luminance * structure)).mean()
