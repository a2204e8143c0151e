"""Figs. 4 and 9 to 13, with the claims that they illustrate."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from cfabench import srgb
from cfabench.reconstruction import render
from cfabench.spectral.colorimetry import colour
from cfabench.studies.artefacts import Artefact, Claim, Figure
from cfabench.studies.park2017.bench import Bench, Shot
from cfabench.studies.plots import COLOURS, image_grid, new_figure

TARGET = "RGB target"
LEAST_SATURATION = 0.1  # below this a patch has no hue to speak of


def pictures(bench: Bench, stages: Mapping[str, Shot]) -> dict[str, np.ndarray]:
    mosaic = next(iter(stages.values())).mosaic
    target = np.asarray(render(bench.target, mosaic))
    return {TARGET: target, **{name: shot.picture for name, shot in stages.items()}}


def hue_and_saturation(rgb: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Eq. 1, with the arccos that it means. Hue is in degrees from red."""
    red, green, blue = rgb.T
    hue = np.degrees(np.arctan2(np.sqrt(3) * (green - blue), 2 * red - green - blue)) % 360
    return hue, 1 - rgb.min(axis=1) / rgb.mean(axis=1)


def figure4(
    rwb: np.ndarray, target: np.ndarray, shown: Mapping[str, np.ndarray]
) -> Iterator[Artefact]:
    (true_hue, true_saturation), (hue, saturation) = map(hue_and_saturation, (target, rwb))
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
    yield Figure("fig04", "Fig. 4: hue and saturation with W in G's place", figure, "Incandescent.")

    shift = np.abs((hue - true_hue + 180) % 360 - 180)[coloured]
    yield Claim(
        "Fig. 4: W in G's place lowers saturation",
        "lab: shown in a picture",
        f"simulated: mean {saturation.mean():.3f} against {true_saturation.mean():.3f}"
        + (f"; hue moves by {shift.mean():.1f} degrees" if coloured.any() else ""),
        bool(saturation.mean() < true_saturation.mean()),
    )


def figures9_to_11(by_light: Mapping[str, Mapping[str, np.ndarray]]) -> Figure:
    rows = [{f"{n} ({light})": p for n, p in shown.items()} for light, shown in by_light.items()]
    return Figure("fig09_11", "Figs. 9 to 11: the chart under three lights", image_grid(rows, 2.4))


def figure12(bench: Bench, stages: Mapping[str, Shot]) -> Iterator[Artefact]:
    images = {TARGET: bench.target, **{name: shot.rgb for name, shot in stages.items()}}
    colours = {
        name: np.clip(srgb.encode(bench.to_srgb(bench.scene.means(image, "patches"))), 0, 1)
        for name, image in images.items()
    }
    figure, axes = new_figure(1, len(colours), (2.6, 3.2), sharex=True, sharey=True)
    spreads = {}
    for axis, (name, encoded) in zip(axes[0], colours.items(), strict=True):
        weights = colour.WEIGHTS_YCBCR["ITU-R BT.601"]
        _, blueness, redness = colour.RGB_to_YCbCr(np.asarray(encoded), weights, out_legal=False).T
        axis.scatter(blueness, redness, c=np.asarray(colours[TARGET]), edgecolors="0.3", s=16)
        axis.set(title=name, xlabel="Cb", xlim=(-0.5, 0.5), ylim=(-0.5, 0.5), aspect=1)
        spreads[name] = np.std(blueness + redness) / np.sqrt(2)
    axes[0, 0].set_ylabel("Cr")
    note = "Fluorescent. Each dot is a patch, filled with its true colour."
    yield Figure("fig12", "Fig. 12: the chart's colours in the CbCr plane", figure, note)

    unconverted, _, proposed = (spreads[name] for name in stages)
    yield Claim(
        "Fig. 12: the proposed method restores the spread from green to purple that RWB lacks",
        "lab: shown in a plot",
        "simulated: deviation along Cb = Cr, "
        + "; ".join(f"{name} {spread:.3f}" for name, spread in spreads.items()),
        bool(abs(proposed - spreads[TARGET]) < spreads[TARGET] - unconverted),
    )


def figure13(errors: pd.DataFrame, measures: Mapping[str, str]) -> Figure:
    figure, axes = new_figure(len(measures), 1, (10, 2.2), sharex=True)
    for axis, (measure, label) in zip(axes[:, 0], measures.items(), strict=True):
        for index, (method, rows) in enumerate(errors.groupby("method")):
            places = rows["patch"] + 0.4 * index - 0.2
            axis.bar(places, rows[measure], 0.4, color=COLOURS[index], label=method)
        axis.set_ylabel(label)
    axes[0, 0].legend()
    axes[-1, 0].set_xlabel("patch, row by row from the chart's top left")
    return Figure("fig13", "Fig. 13: the error of each patch", figure, "Fluorescent; in degrees.")
