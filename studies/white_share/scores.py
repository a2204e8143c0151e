"""The study's scores by pattern."""

from collections.abc import Iterator

import pandas as pd

from cfabench.metrics.names import METRICS
from cfabench.studies.claims import Evidence, lead, sample
from cfabench.studies.context import Results

# Fixed beforehand, as Oh 2017 compares them. The best of several would be a biased rival.
BAYER, HALF_WHITE, MOSTLY_WHITE = "bayer", "sony_rgbw", "random_rgbw"
KINDS = {
    "CPSNR": ("cpsnr",),
    "structure": ("ssim", "fsim"),
    "colour": ("scielab", "delta_e", "angular_error"),
}
SENSITIVITY = "sensor.white_sensitivity"
USUAL_SENSITIVITY = 3.0  # of a W that is the sum of R, G and B


def with_sensitivity(scores: pd.DataFrame) -> pd.DataFrame:
    given = scores.reindex(columns=[SENSITIVITY])[SENSITIVITY]
    return scores.assign(**{SENSITIVITY: given.fillna(USUAL_SENSITIVITY)})


def under_learned(results: Results, *groups: str) -> pd.DataFrame:
    scores = results.pooled(*groups)
    return with_sensitivity(scores[scores["algorithm"] == "learned"])


def pattern_lead(scores: pd.DataFrame, metric: str, pattern: str, rival: str) -> Evidence:
    """`scores` are of that metric, under one method and one condition."""
    return lead(sample(scores, pattern=pattern), sample(scores, pattern=rival), METRICS[metric])


def by_condition(results: Results, group: str) -> Iterator[tuple[str, pd.DataFrame]]:
    """CPSNR under `learned` at each noise condition of a group."""
    scores = under_learned(results, group)
    for noise, rows in scores[scores["metric"] == "cpsnr"].groupby("noise", sort=False):
        yield str(noise), rows.pivot(index="pattern", columns="image", values="value")
