"""The data set `isetcam`: measured RGBW curves, an IR-cut filter and the ColorChecker SG."""

import os
from pathlib import Path

import numpy as np

from cfabench.errors import InputError
from cfabench.io.paths import DATA
from cfabench.sensor.spectral.grid import rebin

CURVES = "MT9V024_RGBW.mat"
IRCUT = "irFilter_schott.mat"
CHART = "gretagDigitalColorSG.mat"


def find() -> Path | None:
    """Return the folder that holds all three files: the downloaded one, the mirror's, or None."""
    mirror = os.environ.get("CFABENCH_MIRROR")
    for parent in [DATA, *([Path(mirror)] if mirror else [])]:
        if all((parent / "isetcam" / name).is_file() for name in (CURVES, IRCUT, CHART)):
            return parent / "isetcam"
    return None


def curves() -> dict[str, np.ndarray]:
    return dict(zip("RGBW", _spectra(CURVES, 4, outside=0.0), strict=True))


def ircut() -> np.ndarray:
    return _spectra(IRCUT, 1)[0]


def chart() -> np.ndarray:
    """Return the 96 inner patches, B2 to M9, row by row. The file has them column by column."""
    by_row = _spectra(CHART, 140).reshape(14, 10, -1).swapaxes(0, 1)
    return by_row[1:-1, 1:-1].reshape(96, -1)


def _spectra(name: str, count: int, outside: float | None = None) -> np.ndarray:
    from scipy.io import loadmat, matlab  # slow to import, and the check of settings needs none

    folder = find()
    if folder is None:
        raise InputError(
            f"camera: the data set isetcam is neither in {DATA / 'isetcam'} nor under "
            "CFABENCH_MIRROR. Run a study that uses the camera, or set source to stand_in."
        )
    try:
        content = loadmat(folder / name)
        return rebin(content["wavelength"].ravel(), content["data"].T.reshape(count, -1), outside)
    except (OSError, ValueError, KeyError, IndexError, matlab.MatReadError) as error:
        raise InputError(
            f"{folder / name}: not ISETCam's file ({error}). Delete it and run again."
        ) from error
