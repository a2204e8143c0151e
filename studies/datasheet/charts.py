"""The lab: four charts, each photographed by the spectral camera and measured in linear sRGB."""

from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

import numpy as np

from cfabench.errors import unknown
from cfabench.methods.reconstruction import Planes
from cfabench.metrics import charts
from cfabench.mosaic import Mosaic
from cfabench.patterns import Pattern
from cfabench.sensor.conditions import get_condition
from cfabench.sensor.spectral import colorimetry, scenes
from cfabench.sensor.spectral.camera import capture_scene
from cfabench.studies.protocol import Protocol, Scorer

PATCH = 24
SHAPE = (scenes.CHART_ROWS * PATCH, scenes.CHART_COLUMNS * PATCH)
INNER = np.s_[8:-8, 8:-8]  # clear of what methods do at a frame's border
DARK, LIGHT = 0.08, 0.32  # reflectances, in ISO 12233's ratio of 4
FINE = 4  # samples along each side of a pixel


class Chart(Protocol):
    """A protocol that draws its own scene. `chart` is edge, leaves, zone_plate or patches."""

    def __init__(self, chart: str) -> None:
        super().__init__()
        if chart not in (*_GREY_CHARTS, "patches"):
            raise unknown("chart", chart, [*_GREY_CHARTS, "patches"])
        self._chart = chart
        self._source = ""

    def capture(
        self, image: Any, pattern: Pattern, noise: str, seed: int, sensor: Mapping[str, Any]
    ) -> Mosaic:
        self._source = sensor["camera"]["source"]
        scene = _scene(self._chart, self._source)
        return capture_scene(scene, pattern, get_condition(noise).level, seed, **sensor["camera"])

    def scorer(self, image: Any) -> Scorer:
        return self._measured

    def _measured(self, planes: Planes, mosaic: Mosaic) -> dict[str, float]:
        rgb = np.asarray(planes["rgb"]) @ np.asarray(mosaic.calibration["colour_matrix"]).T
        if self._chart == "edge":
            curve = charts.slanted_edge_mtf(rgb[INNER])
            return {"mtf50": curve.falls_to(0.5), **_points("mtf", curve, slice(0, 101, 10))}
        if self._chart == "leaves":
            # As shown: in dim light one hot pixel is a thousand times white.
            curve = charts.texture_mtf(rgb[INNER].clip(0, 1), dead_leaves()[INNER])
            return {"texture": curve.values.mean(), **_points("texture", curve, slice(0, None, 2))}
        if self._chart == "zone_plate":
            return {"false_colour": charts.false_colour(rgb[INNER])}
        found = _scene("patches", self._source).means(rgb, "patches")
        truth = colorimetry.unseen_chart(self._source) @ colorimetry.srgb_responses().T
        return {"delta_e2000": charts.chart_delta_e2000(found, truth).mean()}


def slanted_edge() -> np.ndarray:
    rows, columns = _positions()
    return _by_pixel(columns * np.cos(np.radians(5)) > rows * np.sin(np.radians(5)))


def zone_plate() -> np.ndarray:
    """Return rings that reach half a cycle a pixel at the top and the bottom."""
    rows, columns = _positions()
    radii = np.minimum(np.hypot(rows, columns), SHAPE[0] / 2)
    return _by_pixel(0.5 + 0.5 * np.cos(np.pi * radii**2 / SHAPE[0]))


@cache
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
    return _by_pixel(canvas)


_GREY_CHARTS: dict[str, Callable[[], np.ndarray]] = {
    "edge": slanted_edge,
    "leaves": dead_leaves,
    "zone_plate": zone_plate,
}


@cache
def _scene(chart: str, source: str) -> scenes.Scene:
    if chart == "patches":
        return scenes.chart(colorimetry.unseen_chart(source), PATCH)
    return scenes.neutral(_GREY_CHARTS[chart]())


def _positions() -> list[np.ndarray]:
    """Return the rows and columns of the fine samples, in pixels from the middle."""
    axes = [(np.arange(size * FINE) + 0.5) / FINE - size / 2 for size in SHAPE]
    return list(np.meshgrid(*axes, indexing="ij"))


def _by_pixel(lightness: np.ndarray) -> np.ndarray:
    """Return each pixel's reflectance, from fine samples between 0 and 1."""
    means = lightness.reshape(SHAPE[0], FINE, SHAPE[1], FINE).mean(axis=(1, 3))
    return DARK + (LIGHT - DARK) * means


def _points(name: str, curve: charts.Mtf, kept: slice) -> dict[str, float]:
    points = zip(curve.frequencies[kept], curve.values[kept], strict=True)
    return {f"{name}_at_{frequency:.2f}": value for frequency, value in points}
