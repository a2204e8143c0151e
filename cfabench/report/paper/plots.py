"""A named run's plots: quality against noise, and quality against cost."""

import math
from collections.abc import Iterator
from itertools import groupby, product
from typing import Any

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import EngFormatter

from cfabench.metrics.names import COSTS
from cfabench.report.paper import caption
from cfabench.report.paper.contents import Contents
from cfabench.sensor.conditions import listed_condition
from cfabench.studies.plots import COLOURS, MARKERS, new_figure
from cfabench.studies.views import means_by
from cfabench.studies.words import brightest_first

WIDTH = 7.0  # inches: two columns of text
MOST_METHODS = 16
MOST_PANELS = 20
MOST_ACROSS = 5

Styles = dict[str, dict[str, Any]]  # by label


def plots(contents: Contents) -> Iterator[tuple[str, Figure, str]]:
    """Yield the name, figure and caption of each plot that the run has the scores for."""
    metric = next(iter(contents.metrics))
    scores = contents.scores[contents.scores["metric"] == metric]
    means = means_by(scores, ["dataset", "pattern", "algorithm", "noise"])
    means = means[means.map(math.isfinite)]
    if means.empty:
        return
    styles = _styles(contents, means, metric)
    cut = f" Only {MOST_METHODS} methods are shown." if len(styles) < len(contents.methods) else ""
    for name, plot in (("noise", _against_noise), ("cost", _against_cost)):
        if drawn := plot(contents, means, metric, styles):
            yield name, drawn[0], drawn[1] + (cut if len(styles) == MOST_METHODS else "")


def _styles(contents: Contents, means: pd.Series, metric: str) -> Styles:
    """Return a style for `against` and the best others. No two share both colour and marker."""
    merit = means.groupby("algorithm").mean() * (
        1 if contents.metrics[metric].higher_is_better else -1
    )
    best = merit.mask(merit.index == contents.against, math.inf).nlargest(MOST_METHODS).index
    count = len(COLOURS)
    return {
        label: {"color": COLOURS[n % count], "marker": MARKERS[(n + n // count) % count]}
        for n, label in enumerate(best)
    }


def _figure(panels: int, across: int, contents: Contents, styles: Styles) -> tuple[Figure, Any]:
    """Return a figure with a legend below, and its panels."""
    rows = math.ceil(panels / across)
    figure, axes = new_figure(rows, across, (WIDTH / across, 2.4 if across < 4 else 1.8))
    for axis in axes.flat[panels:]:
        axis.remove()
    titles = [contents.title(label) for label in styles]
    columns = max(min(len(titles), 100 // (max(map(len, titles)) + 8)), 1)
    handles = [Line2D([], [], linestyle="", **style) for style in styles.values()]
    figure.legend(handles, titles, loc="outside lower center", ncols=columns, fontsize=8)
    figure.set_figheight(figure.get_figheight() + 0.2 * math.ceil(len(titles) / columns))
    for axis in axes.flat[:panels]:
        axis.tick_params(labelsize=7)
    return figure, axes.flat[:panels]


def _against_noise(
    contents: Contents, means: pd.Series, metric: str, styles: Styles
) -> tuple[Figure, str] | None:
    levels = sorted(means.index.unique("noise"), key=brightest_first)
    if len(levels) < 2:
        return None
    patterns = list(means.index.unique("pattern"))
    places = list(product(means.index.unique("dataset"), patterns))
    across = min(len(patterns) if len(patterns) > 1 else len(places), MOST_ACROSS)
    figure, axes = _figure(min(len(places), MOST_PANELS), across, contents, styles)
    values = means.to_dict()
    # A line joins the levels of one unit, and starts from the clean one if that is next to it.
    units = [listed_condition(name).unit for name in levels]
    units[0] = units[1] if units[0] == "clean" else units[0]
    runs = [list(run) for _, run in groupby(range(len(levels)), units.__getitem__)]
    for number, (axis, (dataset, pattern)) in enumerate(zip(axes, places, strict=False)):
        for (label, style), run in product(styles.items(), runs):
            line = [values.get((dataset, pattern, label, levels[n]), math.nan) for n in run]
            axis.plot(run, line, linestyle="-", linewidth=1, markersize=3.5, **style)
        names = [listed_condition(name).title for name in levels]
        slanted: dict[str, Any] = {"rotation": 35, "ha": "right", "rotation_mode": "anchor"}
        axis.set_xticks(range(len(levels)), names, **(slanted if across * len(levels) > 9 else {}))
        title = f"{contents.patterns[pattern].title}, {contents.datasets[dataset].title}"
        axis.set_title(title.replace(", ", ",\n") if across > 3 else title, fontsize=8)
        if number % across == 0:
            axis.set_ylabel(_label(contents, metric), fontsize=8)
        else:
            axis.sharey(axes[number - number % across])
        axis.autoscale(axis="y")
    first = f" The first {MOST_PANELS} panels are shown." if len(places) > MOST_PANELS else ""
    return (
        figure,
        f"Mean {caption.with_unit(metric, contents.metrics[metric])} against noise.{first}",
    )


def _against_cost(
    contents: Contents, means: pd.Series, metric: str, styles: Styles
) -> tuple[Figure, str] | None:
    """Draw the first data set, and the first pattern and noise that `against` has."""
    dataset = next(iter(contents.datasets))
    keys = [key for key in means.index if key[0] == dataset]
    keys.sort(key=lambda key: key[2] != contents.against)
    if not contents.shown_costs or not keys:
        return None
    _, pattern, _, noise = keys[0]
    values = means.to_dict()
    points = {
        name: {
            label: (cost, values[dataset, pattern, label, noise])
            for label in styles
            if (cost := contents.first_costs.get((pattern, label, name), 0)) > 0
            and (dataset, pattern, label, noise) in values
        }
        for name in contents.shown_costs
    }
    if not (points := {name: each for name, each in points.items() if each}):
        return None
    shown = {k: style for k, style in styles.items() if any(k in each for each in points.values())}
    figure, axes = _figure(len(points), len(points), contents, shown)
    for axis, (name, each) in zip(axes, points.items(), strict=True):
        for label, point in each.items():
            axis.plot(*point, linestyle="", markersize=5, **styles[label])
        costs = [cost for cost, _ in each.values()]
        axis.set(xscale="log", xlim=(min(costs) / 3.5, max(costs) * 3.5))
        axis.set_xlabel(COSTS[name].title, fontsize=8)
        axis.xaxis.set_major_formatter(EngFormatter(sep="") if name == "parameters" else "{x:g}")
        axis.tick_params(which="minor", labelbottom=False)
        if axis is not axes[0]:
            axis.sharey(axes[0])
    axes[0].autoscale(axis="y")
    axes[0].set_ylabel(_label(contents, metric), fontsize=8)
    where = [contents.datasets[dataset].title, contents.patterns[pattern].title]
    where.append(listed_condition(noise).title)
    words = f"Mean {caption.with_unit(metric, contents.metrics[metric])} against cost"
    return (
        figure,
        f"{words}: {', '.join(where)}. {caption.on_costs(contents)} A cost of 0 is not shown.",
    )


def _label(contents: Contents, metric: str) -> str:
    facts = contents.metrics[metric]
    return f"{facts.title}, {facts.unit}" if facts.unit else facts.title
