"""How a cell is captured and scored. A study may name a subclass for a paper's own protocol."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from cfabench.methods.reconstruction import Planes, render
from cfabench.methods.truth import ground_truth, is_unprocessed
from cfabench.metrics.default_metrics import scorer_of
from cfabench.metrics.names import METRICS
from cfabench.metrics.ratios import cpsnr
from cfabench.mosaic import Mosaic
from cfabench.patterns import Pattern
from cfabench.sensor.pipeline import capture

Scorer = Callable[[Planes, Mosaic], dict[str, float]]


class Protocol:
    """Capture the image, render the result, and score it against the image by every metric."""

    # These serve a subclass that does not call this __init__.
    border = 0
    only: Sequence[str] = ()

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
        scorers: dict[Any, Callable[[jax.Array], dict[str, float]]] = {}  # one for each truth

        def score(planes: Planes, mosaic: Mosaic) -> dict[str, float]:
            gains = mosaic.calibration.get("white_balance")
            truth = mosaic.shape, is_unprocessed(mosaic) and np.asarray(gains).tobytes()
            if truth not in scorers:
                names = self.only or list(METRICS)
                scorers[truth] = scorer_of(names, ground_truth(image, mosaic), self.border)
            scores = scorers[truth](render(planes["rgb"], mosaic))
            if gains is not None:
                raw = ground_truth(image, mosaic, rendered=False), planes["rgb"]
                reference, test = (jnp.clip(each / gains, 0, 1) for each in raw)
                scores["psnr_linear"] = float(cpsnr(reference, test, border=self.border))
            return scores

        return score


class CpsnrOnly(Protocol):
    """Score by CPSNR alone, for sweeps in which other metrics would outlast the method."""

    def __init__(self, border: int = 0) -> None:
        super().__init__(border, ["cpsnr"])
