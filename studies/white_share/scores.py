"""The patterns and metrics that the study compares, and its scores by W's sensitivity."""

import pandas as pd

from cfabench.studies.context import Results

# Fixed beforehand, as Oh 2017 compares them. The best of several would be a biased rival.
HALF_WHITE, MOSTLY_WHITE = "sony_rgbw", "random_rgbw"
KINDS = {
    "CPSNR": ("cpsnr",),
    "structure": ("ssim", "fsim"),
    "colour": ("scielab", "delta_e", "angular_error"),
}
SENSITIVITY = "sensor.white_sensitivity"
USUAL_SENSITIVITY = 3.0  # of a W that is the sum of R, G and B


def with_sensitivity(scores: pd.DataFrame) -> pd.DataFrame:
    """Return the scores with W's usual sensitivity filled in where a group sets none."""
    given = scores.reindex(columns=[SENSITIVITY])[SENSITIVITY]
    return scores.assign(**{SENSITIVITY: given.fillna(USUAL_SENSITIVITY)})


def under_learned(results: Results, *groups: str) -> pd.DataFrame:
    scores = results.pooled(*groups)
    return with_sensitivity(scores[scores["algorithm"] == "learned"])
