"""How a cell is captured and scored. A study may name a subclass for a paper's own protocol."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import Any

import jax

from cfabench.imaging.srgb import scaled_down
from cfabench.methods.reconstruction import Planes, render
from cfabench.metrics.default_metrics import scorer_of
from cfabench.metrics.names import METRICS
from cfabench.mosaic import Mosaic
from cfabench.patterns import Pattern
from cfabench.sensor.pipeline import capture

Scorer = Callable[[Planes, Mosaic], dict[str, float]]


class Protocol:
    """Capture the image, render the result, and score it against the image by every metric."""

    only: Sequence[str] = ()  # also for a subclass that does not call this __init__

    def __init__(self, border: int = 0, only: Sequence[str] = ()) -> None:
        """`only` names the default metrics to compute. If it is empty, all are computed."""
        self.border = border
        self.only = only

    def capture(
        self, image: jax.Array, pattern: Pattern, noise: str, seed: int, sensor: Mapping[str, Any]
    ) -> Mosaic:
        return capture(image, pattern, noise, seed, **sensor)

    def scorer(self, image: jax.Array) -> Scorer:
        """Return the function that scores a result. It is made once for each image."""

        @cache
        def score(shape: tuple[int, int]) -> Callable[[jax.Array], dict[str, float]]:
            return scorer_of(self.only or list(METRICS), scaled_down(image, shape), self.border)

        return lambda planes, mosaic: score(mosaic.shape)(render(planes["rgb"], mosaic))


class CpsnrOnly(Protocol):
    """Score by CPSNR alone, for sweeps in which other metrics would outlast the method."""

    def __init__(self, border: int = 0) -> None:
        super().__init__(border, ["cpsnr"])
