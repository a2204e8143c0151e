"""What views and experiments are given."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from cfabench.io.pictures import ImageFile
from cfabench.metrics.names import METRICS, MetricInfo
from cfabench.patterns import Pattern

SEEDS = 5


@dataclass(frozen=True)
class Setting:
    """What views and experiments both get: the data set, the seed and the camera."""

    dataset: str
    images: Sequence[ImageFile]
    seed: int = 0
    # The config's camera settings, with "source": "isetcam" or "stand_in". Pass to `capture`.
    camera: Mapping[str, Any] = field(default_factory=dict)

    @property
    def is_kodak(self) -> bool:
        """Whether the data set is Kodak, the only one with published figures for each image."""
        return self.dataset == "kodak"

    @property
    def shows_published(self) -> bool:
        """Whether published figures may appear. They may not on the stand-in data set."""
        return self.dataset != "samples"


@dataclass(frozen=True)
class Lab(Setting):
    """An experiment's input. An experiment runs methods itself, in a job of its own."""

    def image(self, preferred: str, otherwise: int = 0) -> np.ndarray:
        """Return the image named `preferred`, or failing that the one at position `otherwise`."""
        named = [image for image in self.images if image.name == preferred]
        return (named[0] if named else self.images[otherwise % len(self.images)]).load()

    def seeds(self, count: int = SEEDS) -> range:
        """Return seeds for repeated captures. Runs with different seeds share none of them."""
        return range(self.seed * count, (self.seed + 1) * count)


@dataclass(frozen=True)
class Results(Setting):
    """A view's input: finished cells, and the experiments' data. Views run no method."""

    cells: pd.DataFrame = field(default_factory=pd.DataFrame)  # one row per cell and metric
    measured: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    methods: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)  # traits by label
    refusals: Sequence[Mapping[str, str]] = ()  # group, pattern, algorithm, noise, reason
    patterns: Mapping[str, Pattern] = field(default_factory=dict)
    metrics: Mapping[str, MetricInfo] = field(default_factory=METRICS.copy)  # with the user's own

    def scores(self, group: str = "main") -> pd.DataFrame:
        """Return a group's scores: image, pattern, algorithm, noise, metric, value, seed and more.

        A swept parameter has a column `parameter.<name>`, and a number under the group's `sensor`
        one `sensor.<name>`. A failed cell has NaN for its values, and its `status` says so.
        `picture` is the path of a kept result, which shows the image's `io.images.middle`.
        """
        return self.cells[self.cells["group"] == group]

    def pooled(self, *groups: str) -> pd.DataFrame:
        """Return the scores of several groups. A group that the study lacks adds no rows."""
        return self.cells[self.cells["group"].isin(groups)]

    def data(self, name: str) -> pd.DataFrame:
        """Return the `Data` of that name, which one of the study's experiments yielded."""
        return self.measured[name]

    def left_out(self) -> dict[str, str]:
        """Return, by noise condition, why methods that the main group ran at others are missing."""
        if not self.refusals or self.cells.empty:
            return {}
        names = ["pattern", "algorithm"]
        refused = pd.DataFrame(self.refusals).query("group == 'main'")
        missing = refused.merge(self.scores()[names].drop_duplicates())
        missing = missing.drop_duplicates(["noise", "algorithm", "reason"])
        sentences = missing["algorithm"] + " is missing here: it " + missing["reason"] + "."
        return {str(noise): " ".join(each) for noise, each in sentences.groupby(missing["noise"])}
