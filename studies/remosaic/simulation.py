"""Pairs like the challenge's, simulated from photographs."""

from collections.abc import Mapping
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from cfabench.errors import InputError
from cfabench.imaging import srgb
from cfabench.mosaic import Mosaic
from cfabench.patterns import Pattern
from cfabench.raw.remosaic import MIPI, to_bayer, to_counts
from cfabench.sensor.conditions import get_condition
from cfabench.sensor.pipeline import capture
from cfabench.studies.protocol import Protocol, Scorer

from .challenge import Colour, balanced, scorer, to_samples

# Of the sample frame that comes with the challenge's scoring program.
CAMERA = Colour(
    np.array([1.451, 1.0, 1.502]),
    np.array([[2.152, -1.008, -0.145], [-0.266, 1.516, -0.25], [-0.111, -0.596, 1.707]]),
)
EXPOSURE = 1 / (1 / CAMERA.gains).sum()  # a white scene just fills W, which is R + G + B
ROUNDING_VARIANCE = 1 / 12 / (MIPI.white - MIPI.black) ** 2


def balanced_scene(image: Any) -> np.ndarray:
    """Return the balanced, linear camera RGB that the camera's matrix takes to the image."""
    light = np.asarray(srgb.decode(image)) @ np.linalg.inv(CAMERA.matrix).T
    return (EXPOSURE * np.clip(light, 0, 1)).astype(np.float32)


def true_bayer(image: Any) -> np.ndarray:
    return to_bayer(balanced_scene(image), CAMERA.gains, MIPI)


class Simulated(Protocol):
    """Simulates 10-bit captures. A condition such as 6000e is the charge that fills the range."""

    def __init__(self, demosaicer: str = "menon", lpips: str = "") -> None:
        super().__init__()
        self.demosaicer = demosaicer
        self.lpips = lpips

    def capture(
        self, image: jax.Array, pattern: Pattern, noise: str, seed: int, sensor: Mapping[str, Any]
    ) -> Mosaic:
        condition = get_condition(noise)
        if condition.unit != "e":
            raise InputError(
                f"remosaicing is scored in electrons, not at {noise}. Give 6000e, say."
            )
        scene = srgb.encode(balanced_scene(image) / CAMERA.gains.astype(np.float32))
        mosaic = capture(scene, pattern, noise, seed, **{**sensor, "full_well": condition.level})
        samples, second_read = jax.tree.map(_in_ten_bits, (mosaic.samples, mosaic.second_read))
        variances = mosaic.read_variances + ROUNDING_VARIANCE
        mosaic = mosaic.replace(samples=samples, second_read=second_read, read_variances=variances)
        return balanced(mosaic, CAMERA)

    def scorer(self, image: jax.Array) -> Scorer:
        score = scorer(true_bayer(image), CAMERA, self.demosaicer, self.lpips)
        return lambda planes, mosaic: score(np.asarray(planes["rgb"]))


def _in_ten_bits(samples: jax.Array) -> jax.Array:
    return jnp.asarray(to_samples(to_counts(np.asarray(samples), MIPI)))
