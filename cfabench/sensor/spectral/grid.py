"""The wavelengths on which every spectrum is held."""

from typing import Literal

import numpy as np

from cfabench.errors import InputError

STEP = 5.0
WAVELENGTHS = np.arange(380.0, 1200.0 + STEP, STEP)  # nanometres, to past the edge of silicon
VISIBLE = WAVELENGTHS <= 780


def continued(rows: np.ndarray, mode: Literal["edge", "constant"]) -> np.ndarray:
    """Return spectra that end early on all `WAVELENGTHS`, with their last value or with 0."""
    rows = np.asarray(rows)
    if rows.ndim != 2 or not 0 < rows.shape[1] <= len(WAVELENGTHS):
        raise InputError(
            f"the spectra have shape {rows.shape}. Give one to a row, from 380 nm in steps of 5, "
            f"up to {WAVELENGTHS[-1]:g} at most."
        )
    return np.pad(rows, ((0, 0), (0, len(WAVELENGTHS) - rows.shape[1])), mode)


def resample(wavelengths: np.ndarray, rows: np.ndarray, outside: float | None = None) -> np.ndarray:
    """Return rows of spectra on `WAVELENGTHS`, linearly interpolated.

    Past their range they take the value `outside`, or by default their last value.
    """
    return np.stack([np.interp(WAVELENGTHS, wavelengths, row, outside, outside) for row in rows])


def rebin(wavelengths: np.ndarray, rows: np.ndarray, outside: float | None = None) -> np.ndarray:
    """Return `resample`, but a finer spectrum's mean over each band, so that lines keep their area.

    The wavelengths must rise.
    """
    sampled = resample(wavelengths, rows, outside)
    steps = np.diff(wavelengths)
    if not ((steps > 0) & (steps < STEP - 1e-6)).any():
        return sampled
    edges = np.append(WAVELENGTHS - STEP / 2, WAVELENGTHS[-1] + STEP / 2)
    edges = edges.clip(wavelengths[0], wavelengths[-1])
    points = np.union1d(wavelengths, edges)
    values = np.stack([np.interp(points, wavelengths, row) for row in rows])
    areas = np.cumsum(np.diff(points) * (values[:, 1:] + values[:, :-1]) / 2, axis=1)
    at_edges = np.pad(areas, ((0, 0), (1, 0)))[:, np.searchsorted(points, edges)]
    is_covered = (wavelengths[0] <= WAVELENGTHS) & (wavelengths[-1] >= WAVELENGTHS)
    return np.divide(np.diff(at_edges), np.diff(edges), out=sampled, where=is_covered)
