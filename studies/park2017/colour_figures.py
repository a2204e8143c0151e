"""Figs. 4 and 9 to 13."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from cfabench.imaging import srgb
from cfabench.methods.reconstruction import render
from cfabench.sensor.spectral.colorimetry import colour
from cfabench.studies.artefacts import Figure
from cfabench.studies.claims import sample
from cfabench.studies.plots import COLOURS, image_grid, new_figure
from cfabench.studies.statistics import paired_interval

from .bench import Bench, Shot

TARGET, UNCONVERTED = "RGB target", "RWB, unconverted"
BT601 = colour.WEIGHTS_YCBCR["ITU-R BT.601"]
LEAST_SATURATION = 0.1  # below this a patch has no hue to speak of


def pictures(bench: Bench, stages: Mapping[str, Shot]) -> dict[str, np.ndarray]:
    mosaic = next(iter(stages.values())).mosaic
    target = np.asarray(render(bench.target, mosaic))
    return {TARGET: target, **{name: shot.picture for name, shot in stages.items()}}


def hue_and_saturation(rgb: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return hue, in degrees from red, and saturation, by eq. 1 with the arccos that it means."""
    red, green, blue = rgb.T
    hue = np.degrees(np.arctan2(np.sqrt(3) * (green - blue), 2 * red - green - blue)) % 360
    return hue, 1 - rgb.min(axis=1) / rgb.mean(axis=1)


def chroma(bench: Bench, rgb: np.ndarray) -> dict[str, np.ndarray]:
    """Return each patch's saturation, YCbCr, and distance from grey towards green or purple."""
    encoded = np.clip(np.asarray(srgb.encode(bench.to_srgb(rgb))), 0, 1)
    luma, blueness, redness = colour.RGB_to_YCbCr(encoded, BT601, out_legal=False).T
    return {
        "saturation": hue_and_saturation(rgb)[1],
        "luma": luma,
        "cb": blueness,
        "cr": redness,
        "spread": np.abs(blueness + redness) / np.sqrt(2),
    }


def figure4(rwb: np.ndarray, target: np.ndarray, shown: Mapping[str, np.ndarray]) -> Figure:
    true_hue, true_saturation = hue_and_saturation(target)
    hue, saturation = hue_and_saturation(rwb)
    coloured = true_saturation > LEAST_SATURATION
    figure, axes = new_figure(2, 2, (3.6, 2.7))
    for axis, (title, picture) in zip(axes[0], shown.items(), strict=False):
        axis.imshow(picture)
        axis.set_title(title)
        axis.set_axis_off()
    plots = [
        ("hue, degrees", true_hue[coloured], hue[coloured], 360),
        ("saturation", true_saturation, saturation, 1),
    ]
    for axis, (label, before, after, most) in zip(axes[1], plots, strict=True):
        axis.plot([0, most], [0, most], color="0.7", marker="")
        axis.plot(before, after, linestyle="")
        axis.set(xlabel=f"RGB {label}", ylabel=f"RWB {label}")
    return Figure(
        "fig04", "Fig. 4: hue and saturation with W in G's place", figure, "Incandescent."
    )


def figures9_to_11(by_light: Mapping[str, Mapping[str, np.ndarray]]) -> Figure:
    rows = [{f"{n} ({light})": p for n, p in shown.items()} for light, shown in by_light.items()]
    return Figure("fig09_11", "Figs. 9 to 11: the chart under three lights", image_grid(rows, 2.4))


def figure12(patches: pd.DataFrame, methods: Sequence[str]) -> Figure:
    means = patches.groupby(["method", "patch"])[["luma", "cb", "cr", "spread"]].mean()
    true = colour.YCbCr_to_RGB(means.loc[TARGET].to_numpy()[:, :3], BT601, in_legal=False)
    figure, axes = new_figure(2, len(methods) // 2, (2.8, 3.1), sharex=True, sharey=True)
    for axis, name in zip(axes.flat, methods, strict=True):
        own = means.loc[name]
        axis.axline((0, 0), slope=1, color="0.8", linewidth=0.8, marker="", zorder=0)
        axis.scatter(own["cb"], own["cr"], c=np.clip(true, 0, 1), edgecolors="0.3", s=16)
        title = f"{name}\nspread {own['spread'].mean():.3f}"
        axis.set(
            title=title, xlabel="Cb", ylabel="Cr", xlim=(-0.5, 0.5), ylim=(-0.5, 0.5), aspect=1
        )
    note = (
        "Fluorescent. Each dot is a patch, filled with its true colour. The spread is the mean "
        "distance from grey along the line, which runs from green to purple."
    )
    return Figure("fig12", "Fig. 12: the chart's colours in the CbCr plane", figure, note)


def figure13(errors: pd.DataFrame, measures: Mapping[str, str]) -> Figure:
    figure, axes = new_figure(len(measures), 1, (10, 2.2), sharex=True)
    for axis, (measure, label) in zip(axes[:, 0], measures.items(), strict=True):
        for index, (method, rows) in enumerate(errors.groupby("method")):
            by_seed = sample(rows, measure, "patch")
            mean, _, high = np.array([paired_interval(row) for row in by_seed.to_numpy()]).T
            bars = {"color": COLOURS[index], "label": method, "error_kw": {"elinewidth": 0.8}}
            axis.bar(by_seed.index + 0.4 * index - 0.2, mean, 0.4, yerr=high - mean, **bars)
        axis.set_yscale("symlog", linthresh=1)
        axis.yaxis.set_major_formatter("{x:g}")
        axis.set(ylabel=label, ylim=(0, None))
    axes[0, 0].legend()
    axes[-1, 0].set_xlabel("patch, row by row from the chart's top left")
    note = (
        "Fluorescent; angles in degrees. The scale is logarithmic above 1. Black bars are 95% "
        "intervals over the noise seeds."
    )
    return Figure("fig13", "Fig. 13: the error of each patch", figure, note)
