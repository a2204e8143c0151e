"""The simulated lab bench, on which sensors shoot one scene, and the paper's own figures."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd

from cfabench.io.paths import PUBLISHED
from cfabench.methods import hdr
from cfabench.methods.reconstruction import Planes, reconstruct_planes, render
from cfabench.metrics import angular_error_map
from cfabench.metrics.names import METRICS
from cfabench.mosaic import Mosaic
from cfabench.patterns import get_pattern
from cfabench.sensor.spectral import colorimetry
from cfabench.sensor.spectral.calibration import calibrate
from cfabench.sensor.spectral.camera import capture_scene, filter_wheel
from cfabench.sensor.spectral.model import get_camera
from cfabench.sensor.spectral.scenes import Scene
from cfabench.studies.context import SEEDS, Lab

LUX = {"fluorescent": 300.0, "incandescent": 200.0, "daylight": 340.0}  # the paper's Table 1

# Both papers expose until R and B are nearly full, so the meter decides and no time limit does.
UNLIMITED_TIME = 3600.0

# The papers leave these choices open, so each claim is tried across them. Tables show the first.
CAMERAS: dict[str, dict[str, float]] = {
    "our camera at full exposure": {},
    "a more sensitive W at half that exposure": {"white_sensitivity": 3.0, "filled": 0.5},
}
FUSIONS: dict[str, dict[str, Any]] = {
    "fusion by how well each is exposed": {},
    "fusion by their contrast too": {"contrast": 1.0},
    "fusion by their plain mean": {"exposure": 0.0},  # as the caption of Park's Fig. 14 has it
}
CHOICES = {
    "camera": "The paper does not say how sensitive its white pixel is, or how fully it exposed, "
    "so we tried two cameras.",
    "fusion": "The paper blends the reads of white into one picture, and does not say by what "
    "weights, so we tried three ways.",
}
DARK_GAIN = 3
BRIGHTENED = f"The dark side is shown {DARK_GAIN} times as bright."
OWN_CAMERA, OWN_FUSION = next(iter(CAMERAS)), next(iter(FUSIONS))
ERRORS = {
    "angular error": replace(METRICS["angular_error"], digits=2),
    "delta_e": replace(METRICS["delta_e"], digits=2),
}

DIFFERENT_DATA = "Published figures are from the authors' lab: different data, so compare orders."

_fuse = jax.jit(hdr.fuse)


def published(table: int) -> pd.Series:
    """Return the paper's Table 2 or 3, indexed by row, measure and method."""
    figures = pd.read_csv(PUBLISHED / "park2017_tables.csv")
    return figures[figures["table"] == table].set_index(["row", "measure", "method"])["value"]


@dataclass(frozen=True)
class Sensor:
    pattern: str
    algorithm: str
    exposure_rule: str = "colour"
    parameters: Mapping[str, Any] = field(default_factory=dict)


BAYER, SATURATED = "Bayer", "RWB saturated"
UNSATURATED, DOUBLE = "RWB unsaturated", "RWB double-exposed"
SENSORS = {
    BAYER: Sensor("bayer", "msg"),
    SATURATED: Sensor("rwb", "rwb_ccm"),
    UNSATURATED: Sensor("rwb", "rwb_ccm", "unclipped"),
    DOUBLE: Sensor("rwb_dual", "park2017"),
}


@dataclass(frozen=True)
class Shot:
    mosaic: Mosaic
    sensor: Sensor
    time_share: float  # of the exposure time that just fills the well of R, G or B

    @cached_property
    def planes(self) -> Planes:
        return reconstruct_planes(self.mosaic, self.sensor.algorithm, **self.sensor.parameters)

    @property
    def rgb(self) -> jax.Array:
        return self.planes["rgb"]

    @property
    def picture(self) -> np.ndarray:
        return np.asarray(render(self.rgb, self.mosaic))

    def with_matrix(self, rwb_to_rgb: np.ndarray) -> "Shot":
        calibration = {**self.mosaic.calibration, "rwb_to_rgb": jnp.asarray(rwb_to_rgb, "float32")}
        return replace(self, mosaic=self.mosaic.replace(calibration=calibration))

    def unconverted(self) -> "Shot":
        """Return the shot with W left in G's place."""
        return self.with_matrix(np.eye(3, 4))

    def fused(
        self, contrast: float = 0.0, whites: Sequence[jax.Array] = (), exposure: float = 1.0
    ) -> Planes:
        """Return the HDR planes. As in the papers, no gain makes up for a shortened exposure."""
        whites = whites or [self.planes[n] for n in ("w", "w_short", "w_long") if n in self.planes]
        dimmed = [white * self.time_share for white in whites]
        return _fuse(self.mosaic, self.rgb * self.time_share, dimmed, contrast, exposure)


class Bench:
    def __init__(
        self,
        lab: Lab,
        illuminant: str,
        build: Callable[[np.ndarray], Scene],
        seeds: int = SEEDS,
        filled: float = 1.0,
        **camera: float,
    ) -> None:
        """`build` makes the scene from the chart's reflectances.

        At the longest exposure, white has `filled` that share of the well in R, G or B.
        """
        self.seeds = lab.seeds(seeds)
        self.lux = LUX[illuminant]
        self.settings = {
            **lab.camera,
            **camera,
            "illuminant": illuminant,
            "exposure_time": UNLIMITED_TIME,
            "exposure_rule": "colour",
        }
        self.camera = get_camera(self.settings)
        self.full_time = self.camera.exposure_time(get_pattern("bayer"), self.lux)
        self.settings["exposure_time"] = filled * self.full_time
        self.scene = build(self.camera.chart)
        self.target = filter_wheel(self.scene, **self.settings)

    def shoot(self, sensor: Sensor, seed: int) -> Shot:
        settings = {**self.settings, "exposure_rule": sensor.exposure_rule}
        pattern = get_pattern(sensor.pattern)
        time = get_camera(settings).exposure_time(pattern, self.lux)
        mosaic = capture_scene(self.scene, pattern, self.lux, seed, **settings)
        return Shot(mosaic, sensor, float(time / self.full_time))

    def brightened(self, picture: Any) -> np.ndarray:
        """Return a picture of both sides, in which the dark one can be seen."""
        shown = np.array(picture)
        shown[self.scene.regions["dark"][0]] *= DARK_GAIN
        return shown

    def to_srgb(self, rgb: np.ndarray) -> np.ndarray:
        """Return linear sRGB, unclipped."""
        return rgb @ calibrate(self.camera, get_pattern("bayer"))[1]["colour_matrix"].T

    def errors(self, patch_means: np.ndarray, regions: str = "patches") -> dict[str, Any]:
        """Return each patch's errors: eq. 12, in degrees on the camera's linear RGB, and eq. 13."""
        target = self.scene.means(self.target, regions)
        patch_means = np.maximum(patch_means, 0)  # no camera puts out a negative G
        wanted, got = (colorimetry.lab(self.to_srgb(rgb)) for rgb in (target, patch_means))
        return {
            "angular error": np.asarray(angular_error_map(target[None], patch_means[None]))[0],
            "delta_e": np.linalg.norm(wanted - got, axis=-1),
        }

    def patch_errors(self, shot: Shot, regions: str) -> pd.DataFrame:
        """Return a row of errors for each patch, numbered from 1."""
        errors = pd.DataFrame(self.errors(self.scene.means(shot.rgb, regions), regions))
        return errors.assign(patch=errors.index + 1)
