"""Every method against one that the user chooses, image by image."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from cfabench.metrics.names import MetricInfo
from cfabench.studies.statistics import CONFIDENCE, holm, paired_interval, signed_rank_p

FAMILY = ["dataset", "noise", "metric"]  # the tests that are corrected together
_PLACE = ["dataset", "pattern", "noise", "metric"]
COLUMNS = [*_PLACE, "algorithm", "against", "difference", "low", "high", "wins", "p_holm"]
SIGNIFICANT = round(1 - CONFIDENCE, 6)


def compare(scores: pd.DataFrame, against: str, metrics: Mapping[str, MetricInfo]) -> pd.DataFrame:
    """Return a row for each other method on each pattern that `against` takes.

    `difference` is the method's score less that of `against`, and `wins` the number of images on
    which the method is the better. A failed cell leaves the row's figures empty.
    """
    frame = pd.DataFrame(_rows(scores, against, metrics), columns=COLUMNS)
    tested = frame.dropna(subset="p_holm").groupby(FAMILY)["p_holm"]
    corrected = tested.transform(lambda p_values: holm(p_values.to_numpy(float)))
    return frame.assign(wins=frame["wins"].astype("Int64"), p_holm=corrected.astype(float))


def can_be_significant(images: int, tests: int) -> bool:
    """Return whether any test can be significant, as Wilcoxon's p is at least 2 / 2^images."""
    return tests * 0.5 ** (images - 1) < SIGNIFICANT


def _rows(
    scores: pd.DataFrame, against: str, metrics: Mapping[str, MetricInfo]
) -> Iterator[dict[str, Any]]:
    for place, cells in scores.groupby(_PLACE, sort=False):
        by_image = cells.groupby(["image", "algorithm"])["value"].mean().unstack()
        if against not in by_image:
            continue
        named = dict(zip(_PLACE, place, strict=True)) | {"against": against}
        sign = 1 if metrics[str(named["metric"])].higher_is_better else -1
        for algorithm in (name for name in cells["algorithm"].unique() if name != against):
            own, other = by_image[algorithm].to_numpy(), by_image[against].to_numpy()
            row = named | {"algorithm": algorithm}
            if not np.isnan([own, other]).any():
                # Two exact results tie, though their CPSNR is infinite.
                differences = np.subtract(own, other, out=np.zeros(len(own)), where=own != other)
                row["difference"], row["low"], row["high"] = paired_interval(differences)
                row["wins"] = int((sign * differences > 0).sum())
                row["p_holm"] = signed_rank_p(own, other)
            yield row
