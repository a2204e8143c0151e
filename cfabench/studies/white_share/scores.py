"""The study's scores as patterns x images."""

from collections.abc import Iterator

import pandas as pd

from cfabench.conditions import get_condition
from cfabench.studies.context import Results


def by_condition(results: Results, group: str) -> Iterator[tuple[str, pd.DataFrame]]:
    """CPSNR under `learned` at each noise condition of a group."""
    scores = results.scores(group)
    scores = scores[(scores["metric"] == "cpsnr") & (scores["algorithm"] == "learned")]
    for noise, rows in scores.groupby("noise", sort=False):
        yield str(noise), rows.pivot(index="pattern", columns="image", values="value")


def brightest_first(noise: str) -> tuple[int, float]:
    condition = get_condition(noise)
    return ("clean", "db", "e", "lux").index(condition.unit), -condition.level
