"""The leaderboard's plots: quality against time, and quality against light."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from cfabench.metrics.names import MetricInfo
from cfabench.studies.artefacts import Figure
from cfabench.studies.context import Results
from cfabench.studies.equal_light import extra_light
from cfabench.studies.plots import COLOURS, MARKERS, new_figure
from cfabench.studies.views import mean_of, metric_scores

from .against_bayer import against_light

_METHOD = ["pattern", "algorithm"]
# Larger plots could not be read, and take long to draw.
MOST_PATTERNS, MOST_LABELS = 24, 10


def plots(results: Results, *, metric: str = "cpsnr") -> Iterator[Figure]:
    facts = results.metrics[metric]
    scores = metric_scores(results, metric)
    apart = extra_light(scores, results.patterns)
    for figure in _plots(results, scores[~apart], facts):
        concerned = scores[apart]
        if figure.name != "light":
            concerned = concerned[concerned["noise"] == figure.name.rpartition("_")[2]]
        names = ", ".join(concerned["pattern"].unique())
        left_out = f" Left out under Gaussian noise, where it gets extra light: {names}."
        yield replace(figure, note=figure.note + left_out) if names else figure


def _plots(results: Results, scores: pd.DataFrame, facts: MetricInfo) -> Iterator[Figure]:
    means = mean_of(scores, _METHOD, "noise").set_index(_METHOD)
    seconds = scores.groupby(_METHOD)["seconds"].median().reindex(means.index)
    # An exact result has an infinite CPSNR, which no axis can show.
    means = means.where(np.isfinite(means)).dropna(axis="columns", how="all")
    if means.empty:
        return
    sign = 1 if facts.higher_is_better else -1
    leading = (sign * means).groupby("pattern", sort=False).max().mean(axis=1)
    styles = _styles(leading[leading.rank(ascending=False, method="first") <= MOST_PATTERNS].index)
    shown = means[means.index.get_level_values("pattern").isin(list(styles))]
    yield against_light(scores[scores["pattern"].isin(list(styles))], facts)
    for noise, values in shown.items():
        points = pd.DataFrame({"value": values, "seconds": seconds}).dropna().query("seconds > 0")
        if len(points):
            yield _against_time(points.reset_index(), results, facts, str(noise), styles)


def _styles(patterns: pd.Index) -> dict[str, dict[str, Any]]:
    """Return a style for each pattern. No two have both colour and marker in common."""
    count = len(COLOURS)
    return {
        name: {"color": COLOURS[n % count], "marker": MARKERS[(n + n // count) % count]}
        for n, name in enumerate(patterns)
    }


def _label(facts: MetricInfo) -> str:
    return f"{facts.title}, {facts.unit}" if facts.unit else facts.title


def _legend(axis: Axes, styles: dict[str, dict[str, Any]]) -> None:
    handles = [Line2D([], [], linestyle="", markersize=5, **style) for style in styles.values()]
    columns = 1 + len(styles) // 18
    axis.legend(handles, styles, loc="upper left", bbox_to_anchor=(1, 1), ncols=columns, fontsize=8)


def _against_time(
    points: pd.DataFrame,
    results: Results,
    facts: MetricInfo,
    noise: str,
    styles: dict[str, dict[str, Any]],
) -> Figure:
    figure, axes = new_figure(panel=(6.0, 3.9))
    axis = axes[0, 0]
    hollow = points["algorithm"].map(lambda name: bool(results.methods[name]["approximation"]))
    for (pattern, is_hollow), group in points.groupby(["pattern", hollow]):
        fill = "none" if is_hollow else "full"
        style = {**styles[str(pattern)], "linestyle": "", "markersize": 5, "fillstyle": fill}
        axis.plot(group["seconds"], group["value"], **style)

    points = points.sort_values("seconds")
    quality = points["value"] * (1 if facts.higher_is_better else -1)
    front = points[quality > quality.cummax().shift(fill_value=-np.inf)]
    line = {"color": "#777777", "linewidth": 0.7, "linestyle": "-", "marker": "", "zorder": 1}
    axis.step(front["seconds"], front["value"], where="post", **line)
    axis.set(
        xscale="log", xlabel="seconds of wall time for one image, on one core", ylabel=_label(facts)
    )
    axis.xaxis.set_major_formatter("{x:g}")
    axis.tick_params(which="minor", labelbottom=False)
    axis.yaxis.set_inverted(not facts.higher_is_better)
    _name_points(axis, front.drop_duplicates("algorithm", keep="last").tail(MOST_LABELS))
    _legend(axis, styles)
    note = "The line joins those that no faster method beats."
    if hollow.any():
        note += " Hollow markers are approximated methods."
    return Figure(f"time_{noise}", f"{facts.title} against time, at {noise}", figure, note)


def _name_points(axis: Axes, front: pd.DataFrame) -> None:
    """Name the points, one to a line, in the empty space above and left of the front."""
    left, right = axis.get_xlim()
    bottom, top = axis.get_ylim()
    axis.set_xlim(left / (right / left) ** 0.25, right)
    step = (top - bottom) * 0.045
    height = None
    for seconds, value, name in zip(
        front["seconds"], front["value"], front["algorithm"], strict=True
    ):
        lowest = value + step / 2
        height = lowest if height is None or (lowest - height) / step > 1 else height + step
        place = (seconds / (right / left) ** 0.03, height)
        pointer = {"arrowstyle": "-", "color": "#999999", "linewidth": 0.5, "relpos": (1, 0.5)}
        axis.annotate(name, (seconds, value), place, ha="right", fontsize=7.5, arrowprops=pointer)
    if height is not None and (height - top) / step > -1:
        axis.set_ylim(bottom, height + step)
