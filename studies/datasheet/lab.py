"""Photographs a chart with the matrix whose noise the datasheet quotes, and measures the result."""

import json
from collections.abc import Mapping
from functools import cache
from itertools import combinations
from typing import Any

import jax.numpy as jnp
import numpy as np

from cfabench.errors import unknown
from cfabench.methods.reconstruction import Planes
from cfabench.metrics import charts
from cfabench.metrics.linear_estimator import CHROMA_WEIGHT, COLOUR_ERROR, Estimate, LinearEstimator
from cfabench.mosaic import Mosaic
from cfabench.patterns import Pattern, get_pattern
from cfabench.sensor.binning import square_sums
from cfabench.sensor.spectral import colorimetry
from cfabench.sensor.spectral.calibration import calibrate
from cfabench.sensor.spectral.camera import capture_scene
from cfabench.sensor.spectral.lens import focused
from cfabench.sensor.spectral.model import get_camera
from cfabench.sensor.spectral.scenes import Scene
from cfabench.sensor.spectral.settings import Settings
from cfabench.studies.protocol import Protocol, Scorer

from .charts import EXPOSURES, GREY_CHARTS, LAMPS, SHAPE, printed, reflectance, signals

INNER = np.s_[8:-8, 8:-8]  # clear of what methods do at a frame's border
_CHARTS = [*GREY_CHARTS, "patches", "lamps"]


def lights_for(bayer: Estimate) -> dict[str, float]:
    """Return the lux of each condition. All patterns get those that follow from Bayer's figures."""
    return {"bright": bayer.clip_lux, "dim": min(bayer.snr10_lux, bayer.clip_lux) / 4}


class Chart(Protocol):
    """A protocol that draws its own scene. With `half`, results are brought to half the size."""

    def __init__(
        self,
        chart: str,
        half: bool = False,
        colour_error: float = COLOUR_ERROR,
        chroma_weight: float = CHROMA_WEIGHT,
    ) -> None:
        super().__init__()
        if chart not in _CHARTS:
            raise unknown("chart", chart, _CHARTS)
        self._chart = chart
        self._half = half
        self._asked = colour_error, chroma_weight

    def capture(
        self, image: Any, pattern: Pattern, noise: str, seed: int, sensor: Mapping[str, Any]
    ) -> Mosaic:
        given = sensor["camera"]
        camera = get_camera(given)
        whole = json.dumps({**given, "binning": "none"})
        lux = lights_for(_estimate(get_pattern("bayer"), False, whole, *self._asked))[noise]
        is_lamps = self._chart == "lamps"
        scene = signals(camera, pattern) if is_lamps else printed(self._chart, given["source"])
        self._shot: tuple[Scene, Settings] = scene, camera.settings
        mosaic = capture_scene(scene, pattern, lux, seed, **given)
        # A method gives R, G and B, from which the channels that the matrix takes follow.
        found = _estimate(pattern, self._half, json.dumps(given), *self._asked)
        matrix = jnp.asarray(found.matrix @ calibrate(camera, pattern)[0], jnp.float32)
        return mosaic.replace(calibration=mosaic.calibration | {"colour_matrix": matrix})

    def scorer(self, image: Any) -> Scorer:
        return self._measured

    def _measured(self, planes: Planes, mosaic: Mosaic) -> dict[str, float]:
        rgb = np.asarray(planes["rgb"]) @ np.asarray(mosaic.calibration["colour_matrix"]).T
        scene, settings = self._shot
        side = 2 if self._half else 1
        if self._half:
            joined = SHAPE[0] // len(rgb)
            rgb = square_sums(rgb.repeat(joined, axis=0).repeat(joined, axis=1), side) / side**2
        if self._chart == "edge":
            curve = charts.slanted_edge_mtf(rgb[INNER])
            mtf50 = curve.falls_to(0.5) / side  # in the sensor's pixels
            return {"mtf50": mtf50, **_points("mtf", curve, slice(0, 101, 10))}
        if self._chart == "leaves":
            known = square_sums(reflectance("leaves"), side)
            curve = charts.texture_mtf(rgb[INNER].clip(0, 1), known[INNER])  # clipped, as shown
            return {"texture": curve.values.mean(), **_points("texture", curve, slice(0, None, 2))}
        if self._chart == "zone_plate":
            return {"false_colour": charts.false_colour(rgb[INNER])}
        if self._chart == "lamps":
            return _lamp_scores(scene.means(rgb, "lamps"))
        # The true colours pass the same lens, whose glare tints patches that are this small.
        truth = np.moveaxis(
            np.asarray(focused(scene, colorimetry.srgb_responses(), settings)), 0, -1
        )
        errors = charts.chart_delta_e2000(*(scene.means(each, "patches") for each in (rgb, truth)))
        return {"delta_e2000": errors.mean(), "delta_e2000_worst": errors.max()}


@cache
def _estimate(pattern: Pattern, half: bool, camera: str, *asked: float) -> Estimate:
    return LinearEstimator(pattern, half, **json.loads(camera)).at(*asked)


def _lamp_scores(means: np.ndarray) -> dict[str, float]:
    """Return the lamps' colours, and the least difference at each exposure.

    Each is brought to full brightness, since a signal's brightness does not say which it is.
    """
    colours = np.maximum(means, 0)
    colours /= np.maximum(colours.max(axis=1, keepdims=True), 1e-9)
    scores = {}
    for exposure, row in zip(EXPOSURES, colours.reshape(len(EXPOSURES), -1, 3), strict=True):
        differences = [charts.chart_delta_e2000(*pair) for pair in combinations(row, 2)]
        scores[f"separation_{exposure}"] = float(min(differences))
        for (lamp, channel), value in np.ndenumerate(row):
            scores[f"{list(LAMPS)[lamp]}_{exposure}_{'rgb'[channel]}"] = value
    return scores


def _points(name: str, curve: charts.Mtf, kept: slice) -> dict[str, float]:
    points = zip(curve.frequencies[kept], curve.values[kept], strict=True)
    return {f"{name}_at_{frequency:.2f}": value for frequency, value in points}
