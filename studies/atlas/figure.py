"""The atlas in one figure: a row for each pattern, and a panel for each level of light."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from cfabench.patterns import Pattern
from cfabench.sensor.conditions import get_condition
from cfabench.studies.artefacts import Figure
from cfabench.studies.plots import COLOURS, MARKERS, new_figure, tile_colours
from cfabench.studies.words import percent

_TILE_SIDE = 6  # pixels shown


def atlas_figure(
    leads: pd.DataFrame, patterns: Mapping[str, Pattern], rival: str, note: str
) -> Figure:
    order = leads.drop_duplicates("pattern").sort_values(["white_share", "rank"])
    names = list(order["pattern"])
    levels = list(leads["noise"].unique())
    size = 12 / (len(levels) + 1), 1.0 + 0.25 * len(names)
    widths = [0.11 * (len(levels) + 1) * 0.22, *[1] * len(levels)]
    figure, axes = new_figure(1, len(levels) + 1, size, sharey=True, width_ratios=widths)
    tiles, *panels = axes[0]
    for axis in panels[1:]:
        axis.sharex(panels[0])
    for row, name in enumerate(names):
        colours = tile_colours(patterns[name], _TILE_SIDE)
        edges = np.linspace(-0.43, 0.43, _TILE_SIDE + 1)
        tiles.pcolormesh(edges, row + edges, colours)
    labels = [
        f"{name}, {percent(share)} W"
        for name, share in order[["pattern", "white_share"]].to_numpy()
    ]
    tiles.set_yticks(range(len(names)), labels)
    tiles.set(xticks=[], ylim=(len(names) - 0.5, -0.5), xlim=(-0.5, 0.5))
    tiles.spines[:].set_visible(False)
    tiles.tick_params(length=0)

    methods = list(leads["algorithm"].unique())
    for axis, noise in zip(panels, levels, strict=True):
        for number, rows in enumerate(order.reset_index().groupby("white_share").groups.values()):
            axis.axhspan(
                min(rows) - 0.5, max(rows) + 0.5, color="1" if number % 2 else "0.95", lw=0
            )
        axis.axvline(0, color="0.35", marker="", linewidth=0.8)
        for number, method in enumerate(methods):
            own = leads[(leads["noise"] == noise) & (leads["algorithm"] == method)]
            places = own["pattern"].map(names.index) + 0.3 * (number - (len(methods) - 1) / 2)
            axis.hlines(places, own["low"], own["high"], COLOURS[number])
            style = {"color": COLOURS[number], "marker": MARKERS[number], "linestyle": ""}
            axis.plot(own["lead"], places, label=method, **style)
        axis.set(title=f"{get_condition(noise).level:g} lux", xlabel=f"lead over {rival}, dB")
        axis.tick_params(axis="y", length=0)
        axis.spines["left"].set_visible(False)
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=2)
    how = f"Right of 0, a pattern has a higher CPSNR than {rival} under the same method."
    title = "Every pattern, from dim to bright light"
    return Figure("atlas", title, figure, f"{how} Lines are paired 95% intervals. {note}")
