"""Patterns are ranked against each other only where they get the same light."""

from collections.abc import Mapping

import pandas as pd

from cfabench.metrics.names import MetricInfo
from cfabench.patterns import Pattern
from cfabench.sensor.conditions import listed_condition
from cfabench.studies.statistics import rank

EXTRA_LIGHT = "‡"
EXTRA_LIGHT_MEANING = (
    f"{EXTRA_LIGHT} Not ranked against other patterns: under Gaussian noise, two reads of W add "
    "up to twice their exposure."
)


def extra_light(rows: pd.DataFrame, patterns: Mapping[str, Pattern]) -> pd.Series:
    """Return True for each row whose pattern gets more light than another at the same noise."""
    is_favoured = pd.Series(False, rows.index)
    for noise, names in rows.groupby("noise")["pattern"].unique().items():
        condition = listed_condition(str(noise))
        read_twice = [name for name in names if name in patterns and patterns[name].dual_read]
        favoured = read_twice if condition.is_gaussian else []
        if 0 < len(favoured) < len(names):
            is_favoured |= (rows["noise"] == noise) & rows["pattern"].isin(favoured)
    return is_favoured


def rank_at_equal_light(
    scores: pd.DataFrame, noise: str, patterns: Mapping[str, Pattern], metric: MetricInfo
) -> pd.DataFrame:
    """Rank scores whose index has `pattern`, leaving unranked the patterns with extra light.

    The result is that of `statistics.rank`, with a column `extra_light`.
    """
    apart = extra_light(scores.index.to_frame(index=False).assign(noise=noise), patterns)
    ranks = rank(scores, metric.higher_is_better, apart.tolist())
    return ranks.assign(extra_light=extra_light(ranks.assign(noise=noise), patterns))
