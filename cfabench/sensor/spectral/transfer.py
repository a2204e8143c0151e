"""Photon transfer: a camera's gain and read noise, measured from flat frames alone."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from cfabench.sensor.spectral.camera import digitise
from cfabench.sensor.spectral.settings import QUANTISATION_VARIANCE, get_settings


@dataclass(frozen=True)
class PhotonTransfer:
    means: np.ndarray  # digital numbers above black, from a dark frame to past the full well
    variances: np.ndarray
    gain: float  # digital numbers per electron
    read_noise: float  # electrons


def photon_transfer(seed: int = 0, **camera: Any) -> PhotonTransfer:
    settings = get_settings(camera)
    levels = np.r_[0, np.geomspace(1e-3, 1.5, 23)] * settings.saturation
    frames = np.repeat(levels.astype(np.float32)[:, None], 2**16, axis=1)
    codes = np.asarray(digitise(frames, np.array([seed % 2**32], np.uint32), settings), float)
    means = codes.mean(axis=1) - codes[0].mean()
    variances = codes.var(axis=1, ddof=1)

    # Shot noise makes the variance rise by the gain for each digital number of signal.
    linear = (means > 0.02 * means.max()) & (means < 0.6 * means.max())
    gain = np.mean((variances[linear] - variances[0]) / means[linear])
    read_noise = np.sqrt(max(variances[0] - QUANTISATION_VARIANCE, 0)) / gain
    return PhotonTransfer(means, variances, float(gain), float(read_noise))
