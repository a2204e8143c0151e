"""The datasheet's plots of the sensor alone, and its tiles."""

import math
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, NullFormatter

from cfabench.metrics.linear_estimator import GREY
from cfabench.studies.artefacts import Figure
from cfabench.studies.plots import draw_tile, new_figure
from cfabench.studies.words import listed

from .measurements import RANKED_BY, Measurements

MOST_SHOWN = 3  # times the most light that the answer names
_UNABLE = "A hollow mark is a pattern that cannot reach the colour error, at the least that it can."
_LIGHT = "SNR10, lux (less is better)"


def sensor_figures(measured: Measurements) -> Iterator[Figure]:
    def against(frame: pd.DataFrame, column: str, label: str, stated: float) -> Any:
        def draw(axis: Axes, pattern: str, light: str) -> None:
            rows = _rows(frame, pattern, light)
            lux = rows[RANKED_BY].where(
                rows[RANKED_BY] <= MOST_SHOWN * measured.linear[RANKED_BY].max()
            )
            _curve(axis, rows[column], lux, rows["reaches"], pattern)
            axis.axvline(stated, color="0.6", linewidth=0.8, marker="", linestyle=":")
            axis.set(xlabel=label, ylabel=_LIGHT)
            _logarithmic(axis.yaxis)

        return _panels(measured, draw)

    note = f"The dotted line is the answer's. {_UNABLE}"
    label = "weight of chroma (0 is luma alone)"
    figure = against(measured.by_chroma_weight, "chroma_weight", label, measured.chroma_weight)
    for axis in figure.axes:
        axis.set_xscale("function", functions=(lambda x: np.sqrt(np.abs(x)), np.square))
        axis.set_xlim(0, measured.weights[-1])
        axis.set_xticks([0, 0.05, 0.25, 0.5, 1], ["0", "0.05", "0.25", "0.5", "1"])
    yield Figure("weight", "Light against the weight of chroma", figure, note)
    label = "colour error, CIEDE2000"
    figure = against(measured.trade, "colour_error", label, measured.colour_error)
    asked = listed([f"{error:g}" for error in measured.trade["asked"].unique()])
    note = f"{note} The colour errors asked for are {asked}."
    yield Figure("trade", "Light against colour error", figure, note)

    def swept(frame: pd.DataFrame, label: str) -> Any:
        def draw(axis: Axes, pattern: str, light: str) -> None:
            rows = _rows(frame, pattern, light)
            _curve(axis, rows["at"], rows["over_bayer"], rows["reaches"], pattern)
            axis.set(xlabel=label, ylabel="light needed, over Bayer's")
            _logarithmic(axis.yaxis)

        return _panels(measured, draw)

    note = f"Below 1 a pattern needs less light than Bayer for an SNR of 10. {_UNABLE}"
    figure = swept(measured.by_crosstalk, "crosstalk, as a share of a pixel's charge")
    yield Figure("crosstalk", "Where W stops paying: by crosstalk", figure, note)
    figure = swept(measured.by_pitch, "pixel pitch, µm")
    note = f"Crosstalk is taken as {measured.spread:.2g} µm over the pitch. {note}"
    yield Figure("pixel_pitch", "Where W stops paying: by pixel pitch", figure, note)

    def against_lux(axis: Axes, pattern: str, light: str) -> None:
        found = measured.found(light)[pattern]
        estimator = measured.estimator(pattern, light)
        lux = np.geomspace(estimator.lux_for(1, found.matrix), found.clip_lux / GREY, 40)
        snr = [20 * np.log10(estimator.snr(level, found.matrix)) for level in lux]
        axis.semilogx(lux, snr, markevery=[-1], label=pattern)
        axis.set(xlabel="lux on the scene", ylabel="luma SNR on 18% grey, dB")
        axis.xaxis.set_major_formatter("{x:g}")

    note = "In one exposure time. Each curve ends where that grey clips in its first channel."
    yield Figure("snr", "SNR against light", _panels(measured, against_lux), note)
    yield _tiles(measured)


def _rows(frame: pd.DataFrame, pattern: str, light: str) -> pd.DataFrame:
    return frame[(frame["pattern"] == pattern) & (frame["illuminant"] == light)]


def _curve(axis: Axes, x: pd.Series, y: pd.Series, reaches: pd.Series, label: str) -> None:
    (line,) = axis.plot(x, y, label=label, markersize=5)
    hollow: dict[str, Any] = {"color": line.get_color(), "marker": line.get_marker()}
    axis.plot(
        x[~reaches], y[~reaches], linestyle="", markerfacecolor="white", markersize=6, **hollow
    )


def _logarithmic(axis: Any) -> None:
    axis.axes.set_yscale("log")
    axis.set_major_locator(LogLocator(subs=(1, 2, 3, 5, 7)))
    axis.set_major_formatter("{x:g}")
    axis.set_minor_formatter(NullFormatter())


def _panels(measured: Measurements, draw: Callable[[Axes, str, str], None]) -> Any:
    """Return a figure with one panel for each illuminant, three to a row."""
    columns = min(len(measured.lights), 3)
    figure, axes = new_figure(
        math.ceil(len(measured.lights) / columns), columns, (3.6, 2.9), sharey=True
    )
    for axis in axes.flat[len(measured.lights) :]:
        axis.set_axis_off()
    for axis, light in zip(axes.flat, measured.lights, strict=False):
        for pattern in measured.patterns:
            draw(axis, pattern, light)
        axis.set_title(Path(light).name)
    legend(figure, axes[0, 0])
    return figure


def legend(figure: Any, axis: Axes) -> None:
    """Put the legend at the top left, which a narrow screen shows first."""
    handles, labels = axis.get_legend_handles_labels()
    if handles:
        columns = max(int(figure.get_figwidth() / (0.6 + 0.075 * max(map(len, labels)))), 1)
        figure.set_figheight(figure.get_figheight() + 0.25 * math.ceil(len(labels) / columns))
        figure.legend(handles, labels, loc="outside upper left", ncols=columns)


def _tiles(measured: Measurements) -> Figure:
    columns = min(len(measured.patterns), 6)
    figure, axes = new_figure(math.ceil(len(measured.patterns) / columns), columns, (1.6, 1.8))
    for axis in axes.flat:
        axis.set_axis_off()
    for axis, (name, pattern) in zip(axes.flat, measured.patterns.items(), strict=False):
        draw_tile(axis, pattern, name)
        axis.set_aspect("equal")
    return Figure("tiles", "The patterns", figure)
