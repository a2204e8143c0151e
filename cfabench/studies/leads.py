"""A lead over a rival with its interval: as evidence, in words and as a plot."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cfabench.metrics.names import MetricInfo
from cfabench.studies.claims import Evidence, lead, sample
from cfabench.studies.plots import COLOURS, new_figure
from cfabench.studies.statistics import Interval

BAYER = "bayer"
INTERVALS = "Brackets are paired 95% intervals."
_ZERO: dict[str, Any] = {"color": "0.35", "marker": "", "linewidth": 0.8, "linestyle": "-"}


def pattern_lead(
    scores: pd.DataFrame, pattern: str, measure: MetricInfo, rival: str = BAYER, among: int = 1
) -> Evidence:
    """Return the evidence that `pattern` is better than `rival`, paired by image and seed.

    `scores` are of one metric and one noise condition, with one method for each pattern.
    """
    return lead(sample(scores, pattern=pattern), sample(scores, pattern=rival), measure, among)


def standing(gain: Interval) -> str:
    if math.isnan(gain.mean):
        return "not measured"
    if math.isnan(gain.low):
        return "not tested"
    if gain.low > 0:
        return "better"
    return "worse" if gain.high < 0 else "not clearly different"


def in_words(gain: Interval, measure: MetricInfo) -> str:
    """Return a phrase such as "worse in SSIM, at a lead of −0.02 (−0.03 to −0.01)".

    The lead keeps its sign, as in the table that it is quoted from.
    """
    words = f"{standing(gain)} in {measure.title}"
    return (
        words if math.isnan(gain.mean) else f"{words}, at a lead of {gain} {measure.unit}".strip()
    )


def panels(titles: Sequence[str], size: tuple[float, float], **shared: Any) -> tuple[Figure, list]:
    """Return a figure and its axes: one panel for each title, at most four to a row."""
    rows = math.ceil(len(titles) / 4)
    figure, axes = new_figure(rows, math.ceil(len(titles) / rows), size, **shared)
    for axis in axes.flat[len(titles) :]:
        axis.remove()
    for axis, title in zip(axes.flat, titles, strict=False):
        axis.set_title(title, fontsize=9)
        axis.tick_params(labelbottom=True)
    return figure, list(axes.flat[: len(titles)])


def draw_along(axis: Axes, places: Any, leads: Any, joined: bool = True) -> None:
    """Draw leads with upright intervals. `leads` is places x (mean, low, high)."""
    mean, low, high = np.asarray(leads, float).T
    axis.axhline(0, **_ZERO)
    axis.vlines(places, low, high, COLOURS[0])
    axis.plot(places, mean, color=COLOURS[0], marker="o", linestyle="-" if joined else "")


def forest(cases: Mapping[str, Interval], label: str) -> Figure:
    """Return a forest plot, with one row for each case."""
    figure, axes = new_figure(panel=(6.0, 0.8 + 0.26 * len(cases)))
    draw_rows(axes[0, 0], cases)
    axes[0, 0].set_xlabel(label)
    return figure


def draw_rows(axis: Axes, cases: Mapping[str, Interval]) -> None:
    mean, low, high = np.array(list(cases.values()), float).reshape(-1, 3).T
    places = range(len(cases))
    axis.axvline(0, **_ZERO)
    axis.hlines(places, low, high, COLOURS[0])
    axis.plot(mean, places, color=COLOURS[0], marker="o", linestyle="")
    axis.set_yticks(places, list(cases))
    axis.set_ylim(len(cases) - 0.5, -0.5)
    axis.grid(axis="y", color="0.92")
    axis.set_axisbelow(True)
