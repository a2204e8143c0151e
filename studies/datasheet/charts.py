"""The lab's charts, as scenes."""

from collections.abc import Callable
from functools import cache

import numpy as np

from cfabench.patterns import Pattern
from cfabench.sensor.binning import square_sums
from cfabench.sensor.spectral import colorimetry, scenes
from cfabench.sensor.spectral.grid import WAVELENGTHS
from cfabench.sensor.spectral.model import Camera

PATCH = 24
SHAPE = (scenes.CHART_ROWS * PATCH, scenes.CHART_COLUMNS * PATCH)
DARK, LIGHT = 0.08, 0.32  # reflectances, in ISO 12233's ratio of 4
FINE = 4  # points along each side of a pixel, at which a chart is drawn
# Each LED's peak and its width at half of that, in nanometres. They are typical of signals.
LAMPS = {"red": (625, 18), "amber": (595, 16), "green": (505, 30)}
EXPOSURES = {"correct": 0.8, "overexposed": 3.2}  # of the well, in the fullest channel


def slanted_edge() -> np.ndarray:
    rows, columns = _positions()
    distances = columns * np.cos(np.radians(5)) - rows * np.sin(np.radians(5))
    return np.clip(0.5 + FINE * distances, 0, 1)  # the light share of each point's area


def zone_plate() -> np.ndarray:
    """Return rings that reach half a cycle a pixel at the top and the bottom."""
    rows, columns = _positions()
    radii = np.minimum(np.hypot(rows, columns), SHAPE[0] / 2)
    return 0.5 + 0.5 * np.cos(np.pi * radii**2 / SHAPE[0])


def dead_leaves() -> np.ndarray:
    """Return overlapping grey discs, with radii drawn as 1 / r³ so that no scale is special."""
    random = np.random.default_rng(0)
    height, width = np.multiply(SHAPE, FINE)
    canvas = np.full((height, width), 0.5)
    smallest, largest = 1.5 * FINE, 40.0 * FINE
    radii = random.uniform(largest**-2, smallest**-2, 6000) ** -0.5
    for radius, (down, across, shade) in zip(radii, random.random((len(radii), 3)), strict=True):
        row, column = int(down * height), int(across * width)
        reach = int(radius) + 1
        top, left = max(row - reach, 0), max(column - reach, 0)
        box = canvas[top : row + reach, left : column + reach]
        rows, columns = np.ogrid[top : top + box.shape[0], left : left + box.shape[1]]
        box[np.hypot(rows - row, columns - column) < radius] = shade
    return canvas


GREY_CHARTS: dict[str, Callable[[], np.ndarray]] = {
    "edge": slanted_edge,
    "leaves": dead_leaves,
    "zone_plate": zone_plate,
}


@cache
def reflectance(chart: str, detail: int = 1) -> np.ndarray:
    """Return a grey chart, with `detail` samples along each side of a pixel."""
    side = FINE // detail
    return DARK + (LIGHT - DARK) * square_sums(GREY_CHARTS[chart](), side) / side**2


@cache
def printed(chart: str, source: str) -> scenes.Scene:
    """Return a grey chart, or the patches that the calibration of that source did not see."""
    if chart == "patches":
        return scenes.chart(colorimetry.unseen_chart(source), PATCH)
    return scenes.neutral(reflectance(chart, scenes.DETAIL), scenes.DETAIL)


def signals(camera: Camera, pattern: Pattern) -> scenes.Scene:
    """Return a row of the lamps for each exposure, on a camera whose white just fills its well."""
    peaks, widths = np.array(list(LAMPS.values())).T[..., None]
    spectra = 0.5 ** (2 * (WAVELENGTHS - peaks) / widths) ** 2 / camera.photons
    sites = camera.sites(pattern)
    shares = camera.time_shares(pattern)[: len(pattern.channels)]
    fills = (spectra @ sites.responses.T * shares).max(axis=1) / (sites.fullest * shares).max()
    lit = np.vstack([spectra * (level / fills[:, None]) for level in EXPOSURES.values()])

    side = SHAPE[0] // len(EXPOSURES)
    rows, columns = np.indices(SHAPE)
    is_lamp = np.hypot(rows % side - side / 2, columns % side - side / 2) < side / 3
    labels = is_lamp * (1 + rows // side * len(LAMPS) + columns // side)
    middles = [slice(n * side + 3 * side // 8, n * side + 5 * side // 8) for n in range(len(LAMPS))]
    regions = [(row, column) for row in middles[: len(EXPOSURES)] for column in middles]
    housing = np.full(len(WAVELENGTHS), scenes.INK)
    return scenes.Scene(np.vstack([housing, lit]), lambda v: v[:, labels], {"lamps": regions})


def _positions() -> list[np.ndarray]:
    """Return the rows and columns of the points, in pixels from the middle."""
    axes = [(np.arange(size * FINE) + 0.5) / FINE - size / 2 for size in SHAPE]
    return list(np.meshgrid(*axes, indexing="ij"))
