"""The wavelengths on which every spectrum is held."""

import numpy as np

STEP = 5.0
WAVELENGTHS = np.arange(380.0, 780.0 + STEP, STEP)  # nanometres


def resample(wavelengths: np.ndarray, rows: np.ndarray, outside: float | None = None) -> np.ndarray:
    """Return rows of spectra on `WAVELENGTHS`, linearly interpolated.

    Past their range they take the value `outside`, or by default their last value.
    """
    return np.stack([np.interp(WAVELENGTHS, wavelengths, row, outside, outside) for row in rows])
