"""The paper's premise and its ground truth, as ways to capture and score."""

from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from cfabench import metrics
from cfabench.errors import InputError, unknown
from cfabench.imaging import srgb
from cfabench.methods.reconstruction import render
from cfabench.mosaic import Mosaic
from cfabench.patterns import Pattern
from cfabench.studies.protocol import Protocol, Scorer

COMPARISONS = ("resampled", "downscaled")


class LeakyWhite(Protocol):
    """A W that is no mix of R, G and B. Methods are told only the nominal mix.

    A share `leak` of it is light that the colour filters do not pass. An RGB image holds none, so
    that is made up: the square root of the brightest channel, which lifts dark and vivid colours.
    """

    def __init__(self, leak: float = 0.25, border: int = 0) -> None:
        super().__init__(border)
        if not 0 <= leak <= 1:
            raise InputError(f"LeakyWhite: leak is {leak}. Give a share from 0 to 1.")
        self.leak = leak

    def capture(
        self, image: jax.Array, pattern: Pattern, noise: str, seed: int, sensor: Mapping[str, Any]
    ) -> Mosaic:
        if pattern.dual_read:
            raise InputError(f"LeakyWhite takes a pattern that reads W once, not '{pattern.name}'.")
        return _with_leak(super().capture(image, pattern, noise, seed, sensor), image, self.leak)


@jax.jit
def _with_leak(mosaic: Mosaic, image: jax.Array, leak: float) -> Mosaic:
    scene = srgb.decode(image) if mosaic.linear else image
    nominal = (scene * mosaic.response("W")).sum(axis=-1)
    unseen = mosaic.exposure("W") * jnp.sqrt(scene.max(axis=-1))
    white = jnp.minimum(mosaic.samples + leak * (unseen - nominal), mosaic.white_level("W"))
    return mosaic.replace(samples=jnp.where(mosaic.mask("W"), white, mosaic.samples))


class HalvedMosaic(Protocol):
    """The truth is half the size: each 2 x 2 cell of the clean mosaic gives one pixel's R, G and B.

    The paper does not say how the sizes then meet. With `comparison` "resampled" the methods get
    a half-size mosaic, one sample from each cell; with "downscaled" their results are halved.
    """

    def __init__(self, comparison: str = "resampled", border: int = 0) -> None:
        super().__init__(border)
        if comparison not in COMPARISONS:
            raise unknown("comparison", comparison, COMPARISONS, "HalvedMosaic")
        self.resampled = comparison == "resampled"

    def capture(
        self, image: jax.Array, pattern: Pattern, noise: str, seed: int, sensor: Mapping[str, Any]
    ) -> Mosaic:
        if pattern.period != (2, 2) or not set("RGB") <= set(pattern.channels):
            raise InputError(
                f"HalvedMosaic takes a 2 x 2 tile with R, G and B, not '{pattern.name}'."
            )
        mosaic = super().capture(image, pattern, noise, seed, sensor)
        if not self.resampled:
            return mosaic
        rows, columns = (np.arange(size // 2) for size in mosaic.shape)
        return mosaic.select(2 * rows + rows % 2, 2 * columns + columns % 2)

    def scorer(self, image: jax.Array) -> Scorer:
        @cache
        def against_cells(tile: tuple[str, ...]) -> Callable[[Any], dict[str, float]]:
            cells = _cells(image)
            letters = "".join(tile)
            planes = [cells[:, :, letters.index(c), channel] for channel, c in enumerate("RGB")]
            return metrics.scorer(np.stack(planes, axis=-1), border=self.border)

        def score(planes: Mapping[str, jax.Array], mosaic: Mosaic) -> dict[str, float]:
            rgb = render(planes["rgb"], mosaic)
            halved = rgb if self.resampled else _cells(rgb).mean(axis=2)
            return against_cells(mosaic.pattern.tile)(halved)

        return score


def _cells(image: jax.Array) -> np.ndarray:
    """Return half height x half width x a cell's four pixels x 3. An odd last line is dropped."""
    height, width = image.shape[0] // 2, image.shape[1] // 2
    blocks = np.asarray(image)[: 2 * height, : 2 * width].reshape(height, 2, width, 2, 3)
    return blocks.swapaxes(1, 2).reshape(height, width, 4, 3)
