"""SSIM (Wang et al. 2004), equal to scikit-image's with Gaussian weights."""

from typing import Any

import jax
import numpy as np

from cfabench.imaging.stages import stored
from cfabench.metrics.planes import blur_valid, checked_pair, mean

LEAST_SIZE = 11

_WINDOW = np.exp(-0.5 * (np.arange(-5, 6) / 1.5) ** 2)
_WINDOW /= _WINDOW.sum()
_LUMINANCE_FLOOR = 0.01**2  # C1
_CONTRAST_FLOOR = 0.03**2  # C2


def ssim(reference: Any, test: Any, *, border: int = 0) -> jax.Array:
    """SSIM: the mean over channels, of any number, and over the windows that fit whole.

    >>> import numpy as np
    >>> from cfabench import metrics
    >>> grey = np.full((16, 16, 3), 0.5)
    >>> round(float(metrics.ssim(grey, grey / 2)), 2)  # 2ab / (a² + b²) for flat images
    0.8
    """
    first, second = checked_pair(
        reference, test, border, channels=None, metric="SSIM", least_size=LEAST_SIZE
    )
    return similarity(first, second)


@jax.jit
def similarity(first: jax.Array, second: jax.Array) -> jax.Array:
    # A plane at a time stays in cache, which makes it four times as fast.
    return jax.lax.map(lambda planes: _of_plane(*planes), (first, second)).mean()


def _of_plane(first: jax.Array, second: jax.Array) -> jax.Array:
    """Return the SSIM of one channel.

    Each factor is written as 1 minus the error's share, so that identical images give exactly 1.
    """
    # About mid-grey, less of the variance is lost to cancellation.
    x, y = first - 0.5, second - 0.5
    mean_x, mean_y, power, error_power = (
        stored(blur_valid(stored(plane), _WINDOW)) for plane in (x, y, x**2 + y**2, (x - y) ** 2)
    )
    squared_bias = (mean_x - mean_y) ** 2
    variances = power - mean_x**2 - mean_y**2
    luminance = 1 - squared_bias / ((mean_x + 0.5) ** 2 + (mean_y + 0.5) ** 2 + _LUMINANCE_FLOOR)
    structure = 1 - (error_power - squared_bias) / (variances + _CONTRAST_FLOOR)
    # Fused into the mean, the division would not be vectorised.
    return mean(stored(luminance * structure))
