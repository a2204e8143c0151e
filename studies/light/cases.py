"""The study's scores by scenes and lamp, and the leads over Bayer that follow from them."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from cfabench.io.datasets import title_of
from cfabench.metrics.names import FURTHER_METRICS, METRICS
from cfabench.sensor.conditions import get_condition
from cfabench.sensor.spectral.settings import get_settings
from cfabench.studies.claims import Evidence
from cfabench.studies.context import Results
from cfabench.studies.leads import BAYER, pattern_lead
from cfabench.studies.statistics import Interval

# Fixed beforehand. The best of several patterns would be a biased rival.
QUARTER, HALF, MOSTLY = "wrgb", "sony_rgbw", "random_rgbw"
MEASURES = METRICS | FURTHER_METRICS


class Case(NamedTuple):
    scenes: str
    lamp: str

    def __str__(self) -> str:
        return f"{self.scenes}, {self.lamp}"


class Cases:
    """`lamps` names the light of each group that has not the camera's own."""

    def __init__(self, results: Results, dim: str, bright: str, lamps: Mapping[str, str]) -> None:
        self.results = results
        self.dim = dim
        self.bright = bright
        own = Path(get_settings(results.camera).illuminant).name
        self.images: dict[str, int] = {}
        self._cells = {}
        for group, scores in results.cells.groupby("group", sort=False):
            case = Case(title_of(scores["dataset"].iloc[0]), lamps.get(str(group), own))
            self.images[case.scenes] = scores["image"].nunique()
            self._cells[case] = dict(list(scores.groupby(["metric", "noise"])))
        self.all = list(self._cells)
        main = results.scores()
        self.patterns = [name for name in main["pattern"].unique() if name != BAYER]
        levels = {noise: get_condition(noise).level for noise in main["noise"].unique()}
        self.levels = dict(sorted(levels.items(), key=lambda item: item[1]))
        self.lead = cache(self._lead)

    def leads(self, metric: str, noise: str, pattern: str = HALF) -> dict[Case, Interval]:
        return {case: self.lead(case, metric, noise, pattern).interval for case in self.all}

    def worth(self, case: Case, pattern: str) -> Interval:
        """Return the light, in per cent, that Bayer would need to gain as much in dim light.

        It is read off Bayer's own mean CPSNR against log lux.
        """
        curve = [
            cells["value"][cells["pattern"] == BAYER].mean(skipna=False)
            for cells in (self._cells[case]["cpsnr", noise] for noise in self.levels)
        ]
        here = curve[list(self.levels).index(self.dim)]
        wanted = here + np.array(self.lead(case, "cpsnr", self.dim, pattern).interval)
        logs = np.log(list(self.levels.values()))
        lux = np.exp(np.interp(wanted, np.maximum.accumulate(curve), logs, np.nan, np.nan))
        return Interval(*(100 * (lux / self.levels[self.dim] - 1)))

    def _lead(
        self, case: Case, metric: str, noise: str, pattern: str, rival: str = BAYER
    ) -> Evidence:
        return pattern_lead(self._cells[case][metric, noise], pattern, MEASURES[metric], rival)
