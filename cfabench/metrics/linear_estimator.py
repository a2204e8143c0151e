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
from cfabench.sensor.binning import bins_of
from cfabench.sensor.spectral.colorimetry import srgb_responses
from cfabench.sensor.spectral.model import get_camera

LUMA = np.array([0.299, 0.587, 0.114])  # as in Alakarhu 2007
CHROMA = np.array([[-0.169, -0.331, 0.5], [0.5, -0.419, -0.081]])  # Cb and Cr of BT.601
GREY = 0.18
PIXELS = 4  # over which a mean is taken, whatever the tile's size
COLOUR_ERROR = 5.0  # CIEDE2000, root mean square over the calibration chart
# Chroma's variance counts a quarter of luma's: JPEG and video average it over four pixels.
CHROMA_WEIGHT = 0.25

_LOG_WEIGHTS = np.arange(-8.0, 15.0)  # of noise against colour error


@dataclass(frozen=True)
class Estimate:
    """The figures of the least noisy matrix whose colour error is at most the one asked for."""

    snr10_weighted_lux: float  # by the noise that the matrix minimises: luma's and chroma's
    snr10_lux: float  # by luma's alone
    colour_error: float  # that of `matrix`; the least that is possible, if more than was asked
    worst_colour_error: float  # of any patch
    reaches_colour_error: bool
    noise_gain: float  # of the matrix: the root mean square of its rows' lengths
    dynamic_range_db: float  # at the lowest gain, from a luma SNR of 1 to `colour_clip_lux`
    clip_lux: float  # of the first channel, on a white surface and in the whole exposure time
    colour_clip_lux: float  # where too few channels are left to give colour
    matrix: np.ndarray  # 3 x channels, from white-balanced means to linear sRGB


@dataclass(frozen=True)
class Sensitivity(Estimate):
    snr10_binned_lux: float  # luma's, at half resolution


def sensitivity(
    pattern: str | Pattern,
    colour_error: float = COLOUR_ERROR,
    chroma_weight: float = CHROMA_WEIGHT,
    **camera: Any,
) -> Sensitivity:
    """SNR10, dynamic range and colour error of a pattern on the spectral camera, with no method.

    `camera` has the spectral camera's settings. The exposure is always its `exposure_time`.
    The result has `snr10_weighted_lux`, by which patterns are ranked, `snr10_lux`,
    `snr10_binned_lux`, `colour_error`, `worst_colour_error`, `reaches_colour_error`, `noise_gain`,
    `dynamic_range_db`, `clip_lux`, `colour_clip_lux`, and the 3 x channels `matrix` to linear sRGB.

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
    as_set, halved = (
        LinearEstimator(pattern, half, **camera).at(colour_error, chroma_weight)
        for half in (False, True)
    )
    return Sensitivity(**vars(as_set), snr10_binned_lux=halved.snr10_lux)


class LinearEstimator:
    """Estimates linear sRGB from the channel means of one pattern on one camera.

    With `half`, a mean covers four times the area. The pattern then bins if it can, by charge
    unless the camera says otherwise, and is scaled down after it is read if it cannot.
    """

    def __init__(self, pattern: str | Pattern, half: bool = False, **camera: Any) -> None:
        pattern = get_pattern(pattern)
        if half:
            kind = "digital" if camera.get("binning") == "digital" else "charge"
            camera["binning"] = kind if bins_of(pattern) else "none"
        model = get_camera(camera)
        settings = model.settings
        sites = model.sites(pattern)
        count = len(pattern.channels)
        self._model = model
        self._pattern = pattern
        bins = model.bins(pattern)
        self._joined = bins.pixels if bins else 1
        side = 2 if half else bins.side if bins else 1
        self._pixels = PIXELS * side**2 * np.array(list(map(pattern.share, pattern.channels)))
        # Electrons a lux, on white. Two reads of W are added.
        self._rates = sites.responses.sum(axis=1) * settings.exposure_time
        self._reads = np.array([1 + (pattern.dual_read and c == "W") for c in pattern.channels])
        fullest = sites.fullest * model.time_shares(pattern)[:count] * settings.exposure_time
        clips = model.saturation(pattern) / fullest
        self.clip_lux = float(clips.min())
        filters = np.array([weights for _, weights in pattern.filters])
        spanning = [lux for lux in clips if np.linalg.matrix_rank(filters[clips >= lux], 1e-3) == 3]
        self._colour_clip_lux = float(max(spanning))

        self._patches = model.chart @ (sites.responses.T / sites.responses.sum(axis=1))
        truth = model.chart @ srgb_responses().T
        self._truth = lab_of(truth)
        # The squared error of a matrix, to second order, is m' A m - 2 b' m and a constant.
        metric = _colour_metric(truth)
        self._a = np.einsum("pij,pc,pd->icjd", metric, self._patches, self._patches)
        self._a = self._a.reshape(3 * count, -1) / len(truth)
        self._b = np.einsum("pij,pj,pc->ic", metric, truth, self._patches).ravel() / len(truth)

    def at(self, colour_error: float, chroma_weight: float) -> Estimate:
        """Return the figures of the least noisy matrix that has at most this colour error."""
        noise_weights = np.outer(LUMA, LUMA) + chroma_weight * CHROMA.T @ CHROMA
        lux = 100 / (GREY * self._rates.mean())
        for _ in range(8):  # the best matrix depends a little on the light, and that on the matrix
            matrix = self._quietest(noise_weights, self.variances(lux), colour_error)
            weighted = self.lux_for(10, matrix, chroma_weight)
            if math.isinf(weighted) or math.isclose(weighted, lux, rel_tol=1e-4):
                break
            lux = weighted
        errors = self._errors(matrix)
        error = float(np.sqrt(np.mean(errors**2)))
        darkest = GREY * self._lux_with(1, (LUMA @ matrix) ** 2, self._floor(math.inf))
        return Estimate(
            snr10_weighted_lux=weighted,
            snr10_lux=self.lux_for(10, matrix),
            colour_error=error,
            worst_colour_error=float(errors.max()),
            reaches_colour_error=error <= colour_error * 1.001,
            noise_gain=float(np.sqrt((matrix**2).sum() / 3)),
            dynamic_range_db=20 * math.log10(self._colour_clip_lux / darkest),
            clip_lux=self.clip_lux,
            colour_clip_lux=self._colour_clip_lux,
            matrix=matrix,
        )

    def variances(self, lux: float) -> np.ndarray:
        """Return the variance of each channel's mean on grey, relative to that mean squared."""
        electrons = GREY * lux * self._rates
        prnu = self._model.settings.prnu
        return (1 / electrons + self._floor(lux) / electrons**2 + prnu**2) / self._pixels

    def snr(self, lux: float, matrix: np.ndarray) -> float:
        """Return the SNR of luma on grey, as a ratio."""
        return float((LUMA @ matrix) ** 2 @ self.variances(lux)) ** -0.5

    def chroma_noise(self, lux: float, matrix: np.ndarray) -> float:
        """Return the deviation of Cb and Cr together, relative to the grey."""
        return float(((CHROMA @ matrix) ** 2 @ self.variances(lux)).sum()) ** 0.5

    def lux_for(self, snr: float, matrix: np.ndarray, chroma_weight: float = 0.0) -> float:
        """Return the light at which grey reaches this SNR, or infinity if PRNU forbids it."""
        weights = (LUMA @ matrix) ** 2 + chroma_weight * ((CHROMA @ matrix) ** 2).sum(axis=0)
        lux = 0.0
        for _ in range(5):  # the gain follows the light, and with it the noise of rounding
            lux = self._lux_with(snr, weights, self._floor(lux))
        return lux

    def _floor(self, lux: float) -> np.ndarray:
        """Return each channel's variance in the dark, for one pixel, at the gain for that light."""
        settings = self._model.settings
        readout = self._model.readout(self._pattern, lux, settings.exposure_time)
        of_a_read = self._model.floor_variance(self._pattern, readout) / self._joined
        return self._reads * of_a_read + settings.dark_current * settings.exposure_time

    def _lux_with(self, snr: float, weights: np.ndarray, floors: np.ndarray) -> float:
        """Return the light for this SNR, where each channel's variance counts by its weight."""
        weights = weights / self._pixels
        rates = GREY * self._rates
        shot = weights @ (1 / rates)
        floor = weights @ (floors / rates**2)
        room = 1 / snr**2 - weights.sum() * self._model.settings.prnu**2
        if room > 0:
            return float((shot + np.sqrt(shot**2 + 4 * room * floor)) / (2 * room))
        return math.inf

    def _quietest(
        self, noise_weights: np.ndarray, variances: np.ndarray, colour_error: float
    ) -> np.ndarray:
        """Return the least noisy matrix that keeps white and has at most this colour error.

        The more that noise weighs against colour error, the less noise a matrix has. So this is
        the matrix of the highest weight that is true enough, or else the truest of all.
        """
        count = len(variances)
        noise = np.kron(noise_weights, np.diag(variances / variances.mean()))
        keeps_white = np.kron(np.eye(3), np.ones(count))
        ridge = 1e-12 * np.trace(self._a) * np.eye(3 * count)  # a filter may be a mix of others
        system = np.block([[self._a + ridge, keeps_white.T], [keeps_white, np.zeros((3, 3))]])
        noise = np.pad(noise, (0, 3))
        wanted = np.r_[self._b, np.ones(3)][:, None]

        def matrices(log_weights: Any) -> np.ndarray:
            solved = np.linalg.solve(system + np.multiply.outer(np.exp(log_weights), noise), wanted)
            return solved[..., :-3, 0].reshape(*np.shape(log_weights), 3, count)

        def excess(log_weights: Any) -> Any:
            return np.sqrt(np.mean(self._errors(matrices(log_weights)) ** 2, -1)) - colour_error

        excesses = excess(_LOG_WEIGHTS)
        if excesses.min() > 0:
            return matrices(_LOG_WEIGHTS[excesses.argmin()])
        bracket = _LOG_WEIGHTS[np.flatnonzero(excesses <= 0)[-1] :][:2]
        return matrices(brentq(excess, *bracket, xtol=1e-6) if len(bracket) > 1 else bracket[0])

    def _errors(self, matrices: np.ndarray) -> np.ndarray:
        """Return the CIEDE2000 of each patch of the chart, under one matrix or each of several."""
        return ciede2000(self._truth, lab_of(self._patches @ matrices.swapaxes(-1, -2)))


def _colour_metric(colours: np.ndarray) -> np.ndarray:
    """Return a 3 x 3 G for each colour: a small step d in linear sRGB is sqrt(d' G d) CIEDE2000."""
    size = 1e-4
    axes = np.eye(3)
    steps = size * np.stack([axes[:, None] + axes, axes[:, None] - axes])
    moved = lab_of(colours[:, None, None, None] + steps)
    squares = ciede2000(lab_of(colours)[:, None, None, None], moved) ** 2
    return (squares[:, 0] - squares[:, 1]) / (4 * size**2)
