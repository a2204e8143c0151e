"""The scoring loop: capture, reconstruct, check and score. Cells and experiments all use it."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import jax

from cfabench.imaging.arrays import as_image
from cfabench.methods.reconstruction import Planes, checked_planes, reconstruct_planes
from cfabench.methods.truth import ground_truth
from cfabench.mosaic import Mosaic
from cfabench.patterns import Pattern, get_pattern
from cfabench.studies.protocol import Protocol, Scorer

if TYPE_CHECKING:
    import pandas


@dataclass(frozen=True)
class Trial:
    """All that defines a cell except its image."""

    algorithm: str | Callable[[Mosaic], Any]
    pattern: Any  # a Pattern, or its name
    noise: str = "clean"
    seed: int = 0
    sensor: Mapping[str, Any] = field(default_factory=dict)
    parameters: Mapping[str, Any] = field(default_factory=dict)
    labels: Mapping[str, Any] = field(default_factory=dict)  # its columns in `score_trials`


class Scored(NamedTuple):
    mosaic: Mosaic
    planes: Planes
    scores: dict[str, float]


class Scoring:
    """Runs trials on one image. Only the method may use float64, if JAX_ENABLE_X64 allows it."""

    def __init__(self, image: Any, protocol: Protocol, name: str = "image") -> None:
        self._image = as_image(image, name)
        self._protocol = protocol
        self._border = getattr(protocol, "border", 0)

    def capture(self, trial: Trial) -> Mosaic:
        pattern: Pattern = get_pattern(trial.pattern)
        with jax.enable_x64(False):
            return self._protocol.capture(
                self._image, pattern, trial.noise, trial.seed, trial.sensor
            )

    def run(self, trial: Trial) -> Scored:
        mosaic = self.capture(trial)
        if isinstance(trial.algorithm, str):
            planes = reconstruct_planes(mosaic, trial.algorithm, **trial.parameters)
        else:
            planes = checked_planes(trial.algorithm(mosaic), mosaic, self._border)
        with jax.enable_x64(False):
            scores = self._scorer(planes, mosaic)
        return Scored(mosaic, planes, {name: float(value) for name, value in scores.items()})

    def truth(self, mosaic: Mosaic) -> jax.Array:
        with jax.enable_x64(False):
            return ground_truth(self._image, mosaic)

    @cached_property
    def _scorer(self) -> Scorer:
        return self._protocol.scorer(self._image)


def score_trials(
    images: Mapping[str, Any], trials: Iterable[Trial], protocol: Protocol
) -> "pandas.DataFrame":
    """Return a row for each image and trial: `image`, `seed`, the trial's labels, its scores."""
    import pandas as pd  # imported here, so that scoring jobs start without it

    trials = list(trials)
    rows = []
    for name, image in images.items():
        scoring = Scoring(image, protocol, name)
        rows += [
            {"image": name, "seed": trial.seed, **trial.labels, **scoring.run(trial).scores}
            for trial in trials
        ]
    return pd.DataFrame(rows)
