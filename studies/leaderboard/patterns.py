"""Each pattern drawn with its two spectra: its carriers in the Fourier plane, and its filters."""

import re
from collections.abc import Iterator
from typing import Any

import matplotlib.figure
import numpy as np
from matplotlib.axes import Axes

from cfabench.patterns import Pattern
from cfabench.studies.artefacts import Figure
from cfabench.studies.context import Results
from cfabench.studies.plots import COLOURS, FILL_OF_PRIMARY, draw_tile
from cfabench.studies.words import percent

PATCH_SIDE = 32  # of the sample that stands for a layout with no short period


def patterns(results: Results) -> Iterator[Figure]:
    for number, (name, pattern) in enumerate(results.patterns.items()):
        figure = matplotlib.figure.Figure(figsize=(5.6, 2.05))
        draw_tile(figure.add_axes((0.005, 0.125, 0.272, 0.743)), pattern, "layout")
        _draw_carriers(figure.add_axes((0.355, 0.125, 0.272, 0.743)), pattern)
        _draw_filters(figure.add_axes((0.765, 0.125, 0.23, 0.743)), pattern)
        # A tile, or a user's name, may hold what no file's name can.
        stem = name if re.fullmatch(r"[a-z][a-z0-9_]*", name) else number + 1
        yield Figure(f"pattern_{stem}", name, figure, _in_words(pattern))


def carriers(pattern: Pattern) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the frequencies down and across, in cycles a pixel, and the RGB that each carries.

    With each filter's weights scaled to a sum of 1, grey lies at the origin alone.
    """
    rows, columns = (min(side, PATCH_SIDE) for side in pattern.period or (PATCH_SIDE, PATCH_SIDE))
    weights = np.array([weights for _, weights in pattern.filters])
    passed = (weights / weights.sum(axis=1, keepdims=True))[pattern.channel_map(rows, columns)]
    amounts = np.fft.fft2(passed, axes=(0, 1), norm="forward")
    down, across = np.meshgrid(np.fft.fftfreq(rows), np.fft.fftfreq(columns), indexing="ij")
    return down.ravel(), across.ravel(), amounts.reshape(-1, 3)


def _in_words(pattern: Pattern) -> str:
    if pattern.period:
        sentences = ["A tile of {} × {}.".format(*pattern.period)]
    else:
        sentences = [f"A random layout ({pattern.random})."]
    if not pattern.period or max(pattern.period) > PATCH_SIDE:
        sentences.append(f"The spectrum is that of its first {PATCH_SIDE} × {PATCH_SIDE} pixels.")
    if pattern.dual_read:
        sentences.append("W is read twice, short and long.")
    return " ".join(sentences)


def _draw_carriers(axis: Axes, pattern: Pattern) -> None:
    down, across, amounts = carriers(pattern)
    strengths = np.linalg.norm(amounts, axis=1)
    # The plane wraps around: what lies on one edge lies on the opposite one too.
    points = [
        (x, y, strength)
        for first_y, first_x, strength in zip(down[1:], across[1:], strengths[1:], strict=True)
        for y in ((first_y, 0.5) if first_y == -0.5 else (first_y,))
        for x in ((first_x, 0.5) if first_x == -0.5 else (first_x,))
        if strength > 1e-6
    ]
    x, y, strength = np.array(points).reshape(-1, 3).T
    axis.scatter(x, y, 260 * strength, COLOURS[1], marker="o", linewidths=0)
    axis.scatter(0, 0, 260 * strengths[0], "white", marker="o", edgecolors="black")
    ticks = ([-0.5, 0, 0.5], ["−½", "0", "½"])
    axis.set_xticks(*ticks)
    axis.set_yticks(*ticks)
    axis.set(xlim=(-0.6, 0.6), ylim=(0.6, -0.6), axisbelow=True)
    axis.grid(color="#dddddd", linewidth=0.6)
    _bare(axis, "Fourier spectrum")


def _draw_filters(axis: Axes, pattern: Pattern) -> None:
    for row, (_, weights) in enumerate(pattern.filters):
        bars: dict[str, Any] = {"width": 0.94, "bottom": -row}
        axis.bar(range(3), 0.75, color="#f0f0f0", **bars)
        axis.bar(range(3), 0.75 * np.array(weights[::-1]), color=FILL_OF_PRIMARY[::-1], **bars)
    labels = [f"{letter} {percent(pattern.share(letter))}" for letter in pattern.channels]
    axis.set_yticks(0.375 - np.arange(len(labels)), labels)
    axis.set_xticks(range(3), ["blue", "green", "red"])
    _bare(axis, "filter weights")


def _bare(axis: Axes, title: str) -> None:
    axis.set_title(title, fontsize=9, y=1)
    axis.tick_params(length=0, labelsize=8)
    axis.spines[:].set_visible(False)
