"""SNR10, dynamic range and colour error, by one linear estimator for every pattern.

A denoiser can give any SNR, so these figures use only a tile's channel means and a matrix.
docs/datasheet.md has the method.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import brentq

from cfabench.errors import InputError
from cfabench.metrics.colour_difference import ciede2000, lab_of
from cfabench.patterns import Pattern, get_pattern
from cfabench.sensor.spectral.colorimetry import srgb_responses
from cfabench.sensor.spectral.model import get_camera

LUMA = np.array([0.299, 0.587, 0.114])  # as in Alakarhu 2007
CHROMA = np.array([[-0.169, -0.331, 0.5], [0.5, -0.419, -0.081]])  # Cb and Cr of BT.601
GREY = 0.18
PIXELS = 4  # over which a mean is taken, whatever the tile's size
COLOUR_ERROR = 5.0  # CIEDE2000, root mean square over the calibration chart
# Chroma's variance counts a quarter of luma's: JPEG and video average it over four pixels.
CHROMA_WEIGHT = 0.25


@dataclass(frozen=True)
class Sensitivity:
    snr10_lux: float
    colour_error: float  # that of `matrix`: the one asked for, or else the least that is possible
    reaches_colour_error: bool
    noise_gain: float  # of the matrix: the root mean square of its rows' lengths
    dynamic_range_db: float  # from a luma SNR of 1 to where the first channel clips
    clip_lux: float  # on a white surface, in the whole exposure time
    matrix: np.ndarray  # 3 x channels, from white-balanced means to linear sRGB


def sensitivity(
    pattern: str | Pattern,
    colour_error: float = COLOUR_ERROR,
    chroma_weight: float = CHROMA_WEIGHT,
    **camera: Any,
) -> Sensitivity:
    """SNR10, dynamic range and colour error of a pattern on the spectral camera, with no method.

    `camera` has the spectral camera's settings. The exposure is always its `exposure_time`.
    The result has `snr10_lux`, `colour_error`, `reaches_colour_error`, `noise_gain`,
    `dynamic_range_db`, `clip_lux`, and the 3 x channels `matrix` to linear sRGB.

    >>> from cfabench import metrics
    >>> bayer, rccb = (metrics.sensitivity(p, source="stand_in") for p in ("bayer", "rccb"))
    >>> rccb.clip_lux < bayer.clip_lux  # W fills its well first
    True
    >>> slow = metrics.sensitivity("bayer", source="stand_in", f_number=4)
    >>> round(slow.snr10_lux / bayer.snr10_lux, 1)  # two stops from the default of f/2
    4.0
    """
    if not (colour_error > 0 and chroma_weight >= 0):
        raise InputError("give a colour error above 0, and a chroma weight of 0 or more.")
    return LinearEstimator(pattern, **camera).at(colour_error, chroma_weight)


class LinearEstimator:
    """Estimates linear sRGB from the channel means of one pattern on one camera."""

    def __init__(self, pattern: str | Pattern, **camera: Any) -> None:
        model = get_camera(camera)
        pattern = get_pattern(pattern)
        settings = model.settings
        sites = model.sites(pattern)
        count = len(pattern.channels)
        # Electrons a lux, on white. Two reads of W are added.
        self._rates = sites.responses.sum(axis=1) * settings.exposure_time
        reads = np.array([2 if pattern.dual_read and c == "W" else 1 for c in pattern.channels])
        self._floor = (
            reads * settings.floor_variance + settings.dark_current * settings.exposure_time
        )
        self._pixels = PIXELS * np.array([pattern.share(channel) for channel in pattern.channels])
        self._prnu = settings.prnu
        fullest = sites.fullest * model.time_shares(pattern)[:count] * settings.exposure_time
        self.clip_lux = float(settings.saturation / fullest.max())

        self._patches = model.chart @ (sites.responses.T / sites.responses.sum(axis=1))
        truth = model.chart @ srgb_responses().T
        self._truth = lab_of(truth)
        # The squared error of a matrix, to second order, is m' A m - 2 b' m and a constant.
        metric = _colour_metric(truth)
        self._a = np.einsum("pij,pc,pd->icjd", metric, self._patches, self._patches)
        self._a = self._a.reshape(3 * count, -1) / len(truth)
        self._b = np.einsum("pij,pj,pc->ic", metric, truth, self._patches).ravel() / len(truth)

    def at(self, colour_error: float, chroma_weight: float) -> Sensitivity:
        """Return the figures of the least noisy matrix that has this colour error."""
        noise_weights = np.outer(LUMA, LUMA) + chroma_weight * CHROMA.T @ CHROMA
        lux = 100 / (GREY * self._rates.mean())
        for _ in range(4):  # the best matrix depends a little on the light, and that on the matrix
            matrix = self._quietest(noise_weights, self.variances(lux), colour_error)
            if math.isinf(reached := self.lux_for(10, matrix)):
                break
            lux = reached
        error = self._error(matrix)
        return Sensitivity(
            snr10_lux=reached,
            colour_error=error,
            reaches_colour_error=error <= colour_error * 1.001,
            noise_gain=float(np.sqrt((matrix**2).sum() / 3)),
            dynamic_range_db=20 * math.log10(self.clip_lux / (GREY * self.lux_for(1, matrix))),
            clip_lux=self.clip_lux,
            matrix=matrix,
        )

    def variances(self, lux: float) -> np.ndarray:
        """Return the variance of each channel's mean on grey, relative to that mean squared."""
        electrons = GREY * lux * self._rates
        return (1 / electrons + self._floor / electrons**2 + self._prnu**2) / self._pixels

    def snr(self, lux: float, matrix: np.ndarray) -> float:
        """Return the SNR of luma on grey, as a ratio."""
        return float((LUMA @ matrix) ** 2 @ self.variances(lux)) ** -0.5

    def chroma_noise(self, lux: float, matrix: np.ndarray) -> float:
        """Return the deviation of Cb and Cr together, relative to the grey."""
        return float(((CHROMA @ matrix) ** 2 @ self.variances(lux)).sum()) ** 0.5

    def lux_for(self, snr: float, matrix: np.ndarray) -> float:
        """Return the light at which luma reaches this SNR, or infinity if PRNU forbids it."""
        weights = (LUMA @ matrix) ** 2 / self._pixels
        rates = GREY * self._rates
        shot = weights @ (1 / rates)
        floor = weights @ (self._floor / rates**2)
        room = 1 / snr**2 - weights.sum() * self._prnu**2
        if room > 0:
            return float((shot + np.sqrt(shot**2 + 4 * room * floor)) / (2 * room))
        return math.inf

    def _quietest(
        self, noise_weights: np.ndarray, variances: np.ndarray, colour_error: float
    ) -> np.ndarray:
        """Return the least noisy matrix that keeps white and has this colour error."""
        count = len(variances)
        noise = np.kron(noise_weights, np.diag(variances / variances.mean()))
        keeps_white = np.kron(np.eye(3), np.ones(count))

        def matrix(log_weight: float) -> np.ndarray:
            cost = self._a + np.exp(log_weight) * noise
            cost += 1e-12 * np.trace(self._a) * np.eye(3 * count)  # a filter may be a mix of others
            system = np.block([[cost, keeps_white.T], [keeps_white, np.zeros((3, 3))]])
            return np.linalg.solve(system, np.r_[self._b, np.ones(3)])[:-3].reshape(3, count)

        least, most = -8.0, 14.0
        if self._error(matrix(least)) >= colour_error:
            return matrix(least)
        if self._error(matrix(most)) <= colour_error:
            return matrix(most)
        return matrix(
            brentq(lambda w: self._error(matrix(w)) - colour_error, least, most, xtol=1e-6)
        )

    def _error(self, matrix: np.ndarray) -> float:
        """Return the matrix's CIEDE2000, as a root mean square over the chart."""
        return float(
            np.sqrt(np.mean(ciede2000(self._truth, lab_of(self._patches @ matrix.T)) ** 2))
        )


def _colour_metric(colours: np.ndarray) -> np.ndarray:
    """Return a 3 x 3 G for each colour: a small step d in linear sRGB is sqrt(d' G d) CIEDE2000."""
    size = 1e-4
    axes = np.eye(3)
    steps = size * np.stack([axes[:, None] + axes, axes[:, None] - axes])
    moved = lab_of(colours[:, None, None, None] + steps)
    squares = ciede2000(lab_of(colours)[:, None, None, None], moved) ** 2
    return (squares[:, 0] - squares[:, 1]) / (4 * size**2)
