"""Measurements on pictures of test charts, simulated or your own.

Each takes linear values, as height x width or height x width x 3. A uint8 picture is taken as
sRGB. A uint16 one is as often linear, so it needs `encoding`: "srgb" or "linear".
"""

from typing import Any, NamedTuple

import numpy as np
from scipy.signal import windows

from cfabench.errors import InputError, unknown
from cfabench.imaging.srgb import decode_numpy
from cfabench.metrics.colour_difference import ciede2000, lab_of

LUMINANCE = np.array([0.213, 0.715, 0.072])  # ISO 12233:2023
ENCODINGS = ("srgb", "linear")
BIN = 0.25  # pixels
LEAST_SIDE = 16
LEAST_SLANT = 1.0  # degrees from the grid, and from its diagonal
EDGE_DEGREE = 5  # of the polynomial that follows the edge, as in ISO 12233:2023


class Mtf(NamedTuple):
    frequencies: np.ndarray  # cycles a pixel
    values: np.ndarray

    def falls_to(self, level: float) -> float:
        """Return the lowest frequency at which the MTF falls to `level`, or else NaN."""
        below = np.flatnonzero(self.values < level)
        if not below.size or below[0] == 0:
            return float("nan")
        pair = [below[0], below[0] - 1]
        return float(np.interp(level, self.values[pair], self.frequencies[pair]))


def slanted_edge_mtf(picture: Any, *, encoding: str = "") -> Mtf:
    """Return the MTF of a crop with one slanted edge, by ISO 12233, up to 1 cycle a pixel.

    The result has `frequencies` in cycles a pixel, their `values`, and `falls_to(level)`.

    >>> import numpy as np
    >>> from scipy.special import ndtr
    >>> from cfabench import metrics
    >>> rows, columns = np.indices((100, 80))
    >>> edge = 0.1 + 0.6 * ndtr(columns - 35 - 0.1 * rows)  # blurred by a Gaussian of 1 pixel
    >>> mtf = metrics.slanted_edge_mtf(edge)
    >>> round(float(np.interp(0.25, mtf.frequencies, mtf.values)), 1), round(mtf.falls_to(0.1), 2)
    (0.3, 0.34)
    """
    plane = _luminance(picture, "the edge", encoding)
    if np.ptp(plane.mean(axis=1)) > np.ptp(plane.mean(axis=0)):
        plane = plane.T
    edge = _edge_columns(plane)
    slope = (edge[-1] - edge[0]) / (len(edge) - 1)
    distances = (np.arange(plane.shape[1]) - edge[:, None]) / np.hypot(1, slope)
    reach = min(-distances[:, 0].max(), distances[:, -1].min(), 32.0)
    angle = np.degrees(np.arctan(abs(slope)))
    if reach < 4 or min(angle, abs(45 - angle)) < LEAST_SLANT or abs(slope) * len(plane) < 1:
        raise InputError(
            f"the edge lies at {angle:.1f} degrees, {max(reach, 0):.0f} pixels from the crop's "
            "side. Give one of about 5 degrees, near the middle of the crop."
        )

    # Each bin's value belongs where its samples are, which at some angles is not its middle.
    near = np.abs(distances) < reach
    bins = np.floor((distances[near] + reach) / BIN).astype(int)
    counts = np.bincount(bins)
    places, values = (
        np.bincount(bins, each[near]) / np.maximum(counts, 1) for each in (distances, plane)
    )
    grid = (np.arange(len(counts)) + 0.5) * BIN - reach
    line_spread = np.diff(np.interp(grid, places[counts > 0], values[counts > 0]))
    line_spread *= windows.tukey(len(line_spread), 0.5)

    frequencies = np.linspace(0, 1, 201)
    spectrum = np.abs(np.exp(-2j * np.pi * np.outer(frequencies, grid[1:])) @ line_spread)
    # The bins and the difference are each a box filter.
    return Mtf(frequencies, spectrum / spectrum[0] / np.sinc(frequencies * BIN) ** 2)


def mtf50(picture: Any, *, encoding: str = "") -> float:
    """Return the frequency at which a slanted edge's MTF falls to a half, in cycles a pixel.

    >>> import numpy as np
    >>> from scipy.special import ndtr
    >>> from cfabench import metrics
    >>> rows, columns = np.indices((100, 80))
    >>> edge = 0.1 + 0.6 * ndtr(columns - 35 - 0.1 * rows)  # blurred by a Gaussian of 1 pixel
    >>> round(metrics.mtf50(edge), 2)
    0.19
    """
    return slanted_edge_mtf(picture, encoding=encoding).falls_to(0.5)


def texture_mtf(picture: Any, chart: Any, rings: int = 16, *, encoding: str = "") -> Mtf:
    """The share of a dead-leaves chart's contrast that is kept, in rings up to 0.5 cycles a pixel.

    It is their cross spectrum over the chart's own, so noise does not pass for texture. The two
    must be in register. Each is taken relative to its mean.

    >>> import numpy as np
    >>> from cfabench import metrics
    >>> chart = np.random.default_rng(0).uniform(0.1, 0.3, (64, 64))
    >>> faded = (chart + chart.mean()) / 2
    >>> metrics.texture_mtf(faded, chart, rings=4).values.round(2).tolist()
    [0.5, 0.5, 0.5, 0.5]
    """
    planes = [
        _luminance(picture, "the picture", encoding),
        _luminance(chart, "the chart", encoding),
    ]
    if (
        planes[0].shape != planes[1].shape
        or min(p.mean() for p in planes) <= 0
        or not np.ptp(planes[1])
    ):
        raise InputError("give a picture and its textured chart in one size, and neither black.")
    height, width = planes[0].shape
    window = np.outer(windows.tukey(height, 0.25), windows.tukey(width, 0.25))
    seen, known = (np.fft.fft2((plane / plane.mean() - 1) * window) for plane in planes)
    radii = np.hypot(np.fft.fftfreq(height)[:, None], np.fft.fftfreq(width))
    ring = np.floor(radii * 2 * rings).astype(int).ravel()
    cross, own, moments = (
        np.bincount(ring, each.ravel(), rings)[:rings]
        for each in ((seen * known.conj()).real, np.abs(known) ** 2, radii * np.abs(known) ** 2)
    )
    return Mtf(moments[own > 0] / own[own > 0], cross[own > 0] / own[own > 0])


def false_colour(picture: Any, *, encoding: str = "") -> float:
    """The mean CIELAB chroma in a white-balanced picture of a grey chart, such as a zone plate.

    >>> import numpy as np
    >>> from cfabench import metrics
    >>> grey = np.full((16, 16, 3), 0.5)
    >>> round(metrics.false_colour(grey), 2), metrics.false_colour(grey * [1.2, 1, 0.8]) > 5
    (0.0, True)
    """
    lab = lab_of(np.clip(_colours(picture, encoding), 0, 1))
    return float(np.linalg.norm(lab[..., 1:], axis=-1).mean())


def chart_delta_e2000(patches: Any, expected: Any, *, encoding: str = "") -> np.ndarray:
    """CIEDE2000 for each of n x 3 mean colours, against their true ones. Both are in sRGB.

    >>> import numpy as np
    >>> from cfabench import metrics
    >>> measured, true = np.array([[0.0, 0, 0], [1, 1, 1]]), np.ones((2, 3))
    >>> metrics.chart_delta_e2000(measured, true).round(1).tolist()
    [100.0, 0.0]
    """
    found, truth = _colours(patches, encoding), _colours(expected, encoding)
    if found.shape != truth.shape:
        raise InputError(
            f"the patches have shape {found.shape}, and their true colours {truth.shape}."
        )
    return ciede2000(lab_of(truth), lab_of(found))


def _edge_columns(plane: np.ndarray) -> np.ndarray:
    """Return the edge's column in each row.

    A line is fitted to the rows' centroids, and then a polynomial in narrower windows about it.
    A short edge gets a lower degree, which cannot follow the ripple that sampling gives it.
    """
    steps = np.diff(plane, axis=1)
    steps *= np.sign(steps.sum())
    rows = np.arange(len(plane))
    columns = np.arange(steps.shape[1]) + 0.5
    centres = np.full(len(plane), len(columns) / 2)
    degree = 1
    for width in (len(columns), len(columns) / 2, 12, 12):
        weighted = (
            steps * np.cos(np.pi / 2 * np.clip((columns - centres[:, None]) / width, -1, 1)) ** 2
        )
        crossed = weighted.sum(axis=1) > max(weighted.sum(axis=1).mean() / 2, 1e-9)
        if crossed.mean() < 0.6:
            raise InputError(
                "found no edge across the crop. Give one from dark to light, with no other."
            )
        centroids = (weighted[crossed] @ columns) / weighted[crossed].sum(axis=1)
        centres = np.polynomial.Polynomial.fit(rows[crossed], centroids, degree)(rows)
        degree = int(np.clip(abs(centres[-1] - centres[0]) - 1, 1, EDGE_DEGREE))
    return centres


def _linear(picture: Any, encoding: str) -> np.ndarray:
    """Return linear values. `encoding` is that of integers, as floats are always linear."""
    values = np.asarray(picture)
    if encoding not in ("", *ENCODINGS):
        raise unknown("encoding", encoding, ENCODINGS)
    if values.dtype == np.uint16 and not encoding:
        raise InputError(
            'a uint16 picture may be linear or sRGB. Say which: encoding="linear" or "srgb".'
        )
    if values.dtype in (np.uint8, np.uint16):
        scaled = values / np.iinfo(values.dtype).max
        return scaled if encoding == "linear" else decode_numpy(scaled)
    if not np.isfinite(values).all():
        raise InputError("the picture holds NaN or infinity.")
    return values.astype(float)


def _colours(picture: Any, encoding: str) -> np.ndarray:
    values = _linear(picture, encoding)
    if values.shape[-1:] != (3,):
        raise InputError(
            f"the colours have shape {values.shape}. Give R, G and B on the last axis."
        )
    return values


def _luminance(picture: Any, name: str, encoding: str) -> np.ndarray:
    values = _linear(picture, encoding)
    if values.ndim < 2 or values.shape[2:] not in ((), (3,)) or min(values.shape[:2]) < LEAST_SIDE:
        raise InputError(
            f"{name} has shape {values.shape}. Give height x width, or that x 3, with at least "
            f"{LEAST_SIDE} pixels on a side."
        )
    return values @ LUMINANCE if values.ndim == 3 else values
