"""A sensor's constants from flat frames, by the linear model of EMVA 1288."""

from typing import Any, NamedTuple

import numpy as np

from cfabench.errors import InputError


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

    def fixed_variance(stack: np.ndarray) -> float:
        return stack.mean(axis=0).var() - stack.var(axis=0, ddof=1).mean() / len(stack)

    def root(variance: float) -> float:
        return float(np.sqrt(max(variance, 0)))

    return SensorConstants(
        gain=float(gain),
        read_noise=root(floor - 1 / 12) / gain,
        prnu=root(fixed_variance(half) - fixed_variance(dark)) / (half.mean() - dark.mean()),
        dsnu=root(fixed_variance(dark)) / gain,
    )
