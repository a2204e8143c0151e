"""Scores kept results by a metric beyond the default ones, so that its edit reruns no method."""

from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any
from zipfile import BadZipFile

import numpy as np

from cfabench.engine.cache import Cell, Outcome, load_image, write_outcome
from cfabench.engine.jobs import ExtraMetric
from cfabench.engine.supervisor import Clock
from cfabench.io.files import atomic
from cfabench.metrics.plugins import all_metrics
from cfabench.plugins.seeding import seeded

MOST_PROBES = 4  # each from another method, as a metric may ignore its weights on a perfect result


@dataclass(frozen=True, eq=False)
class MetricCell:
    cell: Cell
    file: Path  # of the metric's value

    @property
    def title(self) -> str:
        return self.cell.title

    @property
    def size(self) -> tuple[int, ...]:
        return self.cell.size


@dataclass(frozen=True, eq=False)
class MetricProbe:
    """Two images that a user's metric has scored, which are kept with its value for a recheck."""

    title: str
    reference: np.ndarray
    test: np.ndarray
    border: int
    value: float

    @property
    def size(self) -> tuple[int, ...]:
        return self.test.shape[:2]


def read_probes(metric: ExtraMetric) -> list[MetricProbe]:
    probes = []
    for file in sorted(metric.folder.glob("probe-*.npz")):
        try:
            with np.load(file) as kept:
                images = kept["reference"], kept["test"]
                probes.append(
                    MetricProbe(file.stem, *images, int(kept["border"]), kept["value"].item())
                )
        except (OSError, ValueError, EOFError, BadZipFile):
            file.unlink()  # it is torn
    return probes


class MetricWorker:
    def __init__(self, metric: ExtraMetric, clock: Clock) -> None:
        self._metric = metric
        self._function = all_metrics()[metric.name]
        self._clock = clock
        self._image = lru_cache(maxsize=1)(load_image)

    def __call__(self, item: MetricCell | MetricProbe) -> Outcome:
        if isinstance(item, MetricProbe):
            return self._score(item.reference, item.test, item.border)
        series = item.cell.series
        *truth, result = np.load(item.cell.rendered)
        images = truth[0] if truth else self._image(item.cell.image), result
        border = series.protocol.options.get("border", 0)
        outcome = self._score(*images, border)
        probes = list(self._metric.folder.glob("probe-*.npz"))
        probe = self._metric.folder / f"probe-{series.algorithm}.npz"
        if self._metric.is_checked and len(probes) < MOST_PROBES and probe not in probes:
            value = outcome.scores[self._metric.name]
            with atomic(probe) as draft:
                np.savez(draft, reference=images[0], test=images[1], border=border, value=value)
        write_outcome(item.file, outcome)
        return outcome

    def _score(self, reference: Any, test: Any, border: int) -> Outcome:
        with self._clock(), seeded(0):
            return Outcome(
                scores={self._metric.name: self._function.score(reference, test, border)}
            )
