"""A sensor's constants from flat frames, by the linear model of EMVA 1288."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy.ndimage import correlate1d

from cfabench.errors import InputError

# Boxes of 7 and 11 pixels and a binomial filter, which EMVA 1288 takes off before PRNU.
_LOW_PASS = np.convolve(np.convolve(np.ones(7), np.ones(11)), [1, 2, 1]) / 308


class SensorConstants(NamedTuple):
    gain: float  # digital numbers per electron
    read_noise: float  # electrons, with any row noise
    prnu: float  # a fraction
    dsnu: float  # electrons


def emva1288(pairs: Any, dark: Any, half: Any) -> SensorConstants:
    """Measure a sensor from flat frames: one colour's digital numbers, black level included.

    pairs: levels x 2 x height x width, at exposures from near darkness to saturation.
    dark, half: frames x height x width, without light and at about half of saturation.

    The result has `gain` in digital numbers per electron, `read_noise` and `dsnu` in electrons,
    and `prnu` as a fraction.

    >>> import numpy as np
    >>> from cfabench import metrics
    >>> random = np.random.default_rng(0)
    >>> def frames(electrons, count):  # a gain of 2, and 3 electrons of read noise
    ...     charge = random.poisson(electrons, (count, 128, 128))
    ...     return np.rint(64 + 2 * random.normal(charge, 3))
    >>> pairs = [frames(electrons, 2) for electrons in range(100, 2000, 200)]
    >>> found = metrics.emva1288(pairs, dark=frames(0, 4), half=frames(1000, 4))
    >>> round(found.gain, 1), round(float(found.read_noise), 1)
    (2.0, 3.0)
    """
    pairs, dark, half = (np.asarray(frames, float) for frames in (pairs, dark, half))
    stacks_fit = all(stack.ndim == 3 and len(stack) > 1 for stack in (dark, half))
    if pairs.ndim != 4 or pairs.shape[1] != 2 or not stacks_fit:
        raise InputError(
            "give levels x 2 frames, and two or more each of dark and half-lit frames."
        )
    floor = dark.var(axis=0, ddof=1).mean()
    means = pairs.mean(axis=(1, 2, 3)) - dark.mean()
    variances = np.diff(pairs, axis=1).var(axis=(1, 2, 3)) / 2 - floor
    linear = (means > 0) & (means <= 0.7 * means[variances.argmax()])
    if not linear.any():
        raise InputError("no pair lies below 70% of saturation. Add some at shorter exposures.")
    gain = (variances[linear] @ means[linear]) / (means[linear] @ means[linear])

    def fixed_variance(stack: np.ndarray, of: Callable[[np.ndarray], Any] = np.var) -> float:
        return of(stack.mean(axis=0)) - stack.var(axis=0, ddof=1).mean() / len(stack)

    def root(variance: float) -> float:
        return float(np.sqrt(max(variance, 0)))

    of_gains = fixed_variance(half, _fine_variance) - fixed_variance(dark, _fine_variance)
    return SensorConstants(
        gain=float(gain),
        read_noise=root(floor - 1 / 12) / gain,
        prnu=root(of_gains) / (half.mean() - dark.mean()),
        dsnu=root(fixed_variance(dark)) / gain,
    )


def _fine_variance(plane: np.ndarray) -> float:
    """Return the variance from pixel to pixel, without the light's fall-off over the frame."""
    reach = len(_LOW_PASS) // 2
    if min(plane.shape) < 4 * reach:  # too small for the filter, and for light to fall off
        return float(plane.var())
    smooth = correlate1d(correlate1d(plane, _LOW_PASS, axis=0), _LOW_PASS, axis=1)
    kept_of_noise = 1 - 2 * _LOW_PASS[reach] ** 2 + (_LOW_PASS**2).sum() ** 2
    return float((plane - smooth)[reach:-reach, reach:-reach].var() / kept_of_noise)
