"""Where Song 2016's four-channel CPSNR is won and lost."""

from collections.abc import Iterator

import pandas as pd

from cfabench.studies.artefacts import Table
from cfabench.studies.context import Results
from cfabench.studies.views import mean_of

HEADINGS = {
    "cpsnr": "CPSNR",
    "psnr_red": "R",
    "psnr_blue": "B",
    "psnr_w_short": "short W",
    "psnr_w_long": "long W",
    "psnr_w_short_horizontal": "short W, horizontal edges",
    "psnr_w_long_horizontal": "long W, horizontal edges",
    "psnr_w_long_diagonal": "long W, diagonal edges",
}


def mean_scores(results: Results, *groups: str) -> pd.DataFrame:
    """Methods against metrics. NaN where a method failed on any image."""
    scores = pd.concat([results.scores(group) for group in groups])
    means = mean_of(scores, ["algorithm"], "metric").set_index("algorithm")
    return means.reindex(columns=[*HEADINGS, "scielab"])


def by_plane(results: Results) -> Iterator[Table]:
    for name, title, groups in (
        ("planes", "Mean PSNR by plane and by kind of edge, dB", ["main"]),
        ("variants", "The same with each method's options changed, dB", ["variants"]),
    ):
        frame = mean_scores(results, *groups)[list(HEADINGS)].rename(columns=HEADINGS)
        yield Table(name, title, frame.reset_index(), best="max", best_of="column")
