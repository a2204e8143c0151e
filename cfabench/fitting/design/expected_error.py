"""The mean squared error of `lmmse` on a tile, in closed form.

For a window's samples with covariance S (noise included) and filters F, and a colour value with
variance v, covariance k with the samples and basis row b, the best estimate that keeps flat
colours errs by  v - k' S^-1 k + r' (F' S^-1 F)^-1 r,  where r = b - F' S^-1 k.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import jax.numpy as jnp
import numpy as np
from scipy.linalg import cholesky, solve_triangular

from cfabench.algorithms.universal.observations import BASIS, contrast_scale, observe
from cfabench.algorithms.universal.wiener import Windows, load_covariance
from cfabench.patterns import define_pattern
from cfabench.sensor.pipeline import capture

MID_GREY = 0.46  # in sRGB: 18% of white. Shot noise is taken at this level.

_ROUNDING_VARIANCE = 1 / (12 * 255**2)  # of 8-bit images, as `lmmse` assumes
_FRAME = 840  # a multiple of every period that is searched


class ErrorModel:
    """Predicts the error of any tile of one size and set of filters, under one noise."""

    def __init__(
        self, size: Sequence[int], letters: str, noise: str, sensor: Mapping[str, Any]
    ) -> None:
        self.letters = letters
        self.filters, self.noise, linear = _measured_filters(letters, noise, sensor)
        down, across = (Windows.covering(_FRAME, period) for period in size)
        rows, columns = np.indices((down.size, across.size))
        self.cells = (rows % size[0] * size[1] + columns % size[1]).ravel()
        core = np.arange(rows.size).reshape(rows.shape)[down.core, across.core].ravel()

        lags = tuple(np.abs(axis.ravel()[:, None] - axis.ravel()) for axis in (rows, columns))
        covariance = load_covariance(linear).astype(float)
        with_filters = np.einsum("fc,ijcd->fijd", self.filters, covariance[lags])
        self.between_filters = np.einsum("fijd,gd->figj", with_filters, self.filters)
        self.with_colours = with_filters[:, :, core] @ BASIS.T
        self.variance = np.trace(BASIS @ covariance[0, 0] @ BASIS.T) / 3

    def __call__(self, tile: Sequence[str]) -> float:
        """Return the mean squared error of R, G and B in sRGB, or infinity without colour."""
        chosen = np.array([self.letters.index(letter) for letter in "".join(tile)])[self.cells]
        filters = self.filters[chosen]
        pixels = np.arange(len(chosen))
        if np.linalg.matrix_rank(self.filters[np.unique(chosen)], tol=1e-3) < 3:
            return np.inf
        system = self.between_filters[chosen, pixels][:, chosen, pixels]
        system[pixels, pixels] += self.noise[chosen] + _ROUNDING_VARIANCE
        targets = np.hstack([filters, self.with_colours[chosen, pixels].reshape(len(chosen), -1)])
        whitened = solve_triangular(cholesky(system, lower=True), targets, lower=True)
        flat, colours = whitened[:, :3], whitened[:, 3:]
        missed = np.tile(BASIS.T, colours.shape[1] // 3) - flat.T @ colours
        of_mean = (missed * np.linalg.solve(flat.T @ flat, missed)).sum(axis=0)
        return float(self.variance - (colours**2).sum(axis=0).mean() + of_mean.mean())


def _measured_filters(
    letters: str, noise: str, sensor: Mapping[str, Any]
) -> tuple[np.ndarray, np.ndarray, bool]:
    """Return each filter's response, its variance on mid-grey, and whether light is linear.

    On the camera a response is to sRGB, so the error counts the noise that the matrix amplifies.
    Crosstalk depends on the tile, and is left out.
    """
    if "camera" in sensor:
        sensor = {**sensor, "camera": {**sensor["camera"], "crosstalk": 0, "correction": False}}
    grey = np.full((16, 16, 3), MID_GREY, np.float32)
    mosaic = capture(grey, define_pattern(letters, tile=letters), noise, **sensor)
    if "colour_matrix" in mosaic.calibration:
        to_camera = np.linalg.inv(mosaic.calibration["colour_matrix"])
        mosaic = mosaic.replace(weights=mosaic.weights @ to_camera)
    seen = observe(mosaic)
    count = len(letters)
    level = jnp.asarray(0.18 if mosaic.linear else MID_GREY)
    variances = seen.variance(level) / contrast_scale(level, mosaic.linear) ** 2
    filters = np.column_stack([np.ones(count), np.asarray(seen.tint)[:, 0, :count].T])
    return filters, np.asarray(variances, float)[0, :count], mosaic.linear
