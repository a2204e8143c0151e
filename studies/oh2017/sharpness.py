"""Fig. 16: the modulation transfer function in bright and dim light, from a slanted edge."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from cfabench.imaging import srgb
from cfabench.methods.reconstruction import reconstruct_planes
from cfabench.metrics.names import MetricInfo
from cfabench.sensor.pipeline import capture
from cfabench.studies.artefacts import Artefact, Data, Figure
from cfabench.studies.claims import Evidence, across, clear_lead, decide
from cfabench.studies.context import Lab
from cfabench.studies.plots import new_figure

from .scenes import SIDE, square

ANGLE = np.radians(5)
BIN = 0.25  # pixels
REACH = 16  # pixels to each side of the edge
FREQUENCIES = np.linspace(0, 0.5, 51)  # cycles per pixel
FRAMES = 16  # averaged, so that what remains is blur and not noise
# Linear colours left and right. The second pair has equal W, so only the seeds can see it.
EDGES = {"grey": ((0.1, 0.1, 0.1), (0.6, 0.6, 0.6)), "red": ((0.1, 0.35, 0.6), (0.6, 0.35, 0.1))}
REPEATS = 3  # of that mean, for its interval
MEAN_MTF = MetricInfo("Mean MTF up to half a cycle per pixel", "", True, 3)


def slanted_edge(
    lab: Lab, *, light: Mapping[str, str], side: int = SIDE, frames: int = FRAMES
) -> Iterator[Artefact]:
    """Yield Fig. 16 and its claim. `light` has a noise condition for "bright" and for "dim"."""
    figure, axes = new_figure(2, 3, (3.2, 2.9), width_ratios=(3, 2, 2))
    repeats = {}
    for (plot, *pictures), (edge, (left, right)) in zip(axes, EDGES.items(), strict=True):
        scene = np.asarray(srgb.encode(edge_scene(np.array(left), np.array(right), side)))
        for picture, (level, noise) in zip(pictures, light.items(), strict=True):
            seeds = lab.seeds(REPEATS * frames)
            mosaics = (capture(scene, "random_rgbw", noise, seed) for seed in seeds)
            results = [reconstruct_planes(mosaic, "colorization")["rgb"] for mosaic in mosaics]
            means = np.reshape(results, (REPEATS, frames, *scene.shape)).mean(axis=1)
            planes = means.mean(axis=3) if edge == "grey" else means[..., 0]
            curves = repeats[f"{edge}_{level}"] = np.array([mtf(plane) for plane in planes])
            plot.plot(FREQUENCIES, curves.mean(axis=0), markevery=5, label=f"{level} ({noise})")
            shown = square(np.clip(srgb.encode(results[0]), 0, 1), side=64)
            picture.imshow(shown, interpolation="none")
            picture.set_title(f"{level}, one frame")
            picture.set_axis_off()
        plot.plot(FREQUENCIES, np.sinc(FREQUENCIES), "k:", marker="", label="the pixel alone")
        title = "grey edge: mean of R, G and B" if edge == "grey" else "edge in colour alone: R"
        plot.set(title=title, xlabel="cycles per pixel", ylabel="MTF", ylim=(0, 1.15))
        plot.legend()
    note = f"Colorization on a 5° edge, with no lens. Each MTF is of the mean of {frames} frames."
    yield Figure("fig16", "Fig. 16: MTF in bright and dim light", figure, note)
    columns = {name: curves.mean(axis=0) for name, curves in repeats.items()}
    yield Data("mtf", pd.DataFrame({"cycles_per_pixel": FREQUENCIES, **columns}))

    def fall(edge: str) -> Evidence:
        bright, dim = (repeats[f"{edge}_{level}"].mean(axis=1) for level in ("bright", "dim"))
        return clear_lead(bright, dim, MEAN_MTF)

    yield decide(
        "Low light lowers the MTF greatly (Fig. 16)",
        across(
            {f"a {edge} edge": fall(edge) for edge in EDGES},
            "The paper's chart is not public, so we tried two edges.",
        ),
        published="shown in a plot",
        assumes="Simulated. The paper's curve may include the noise of a single frame.",
        shown_in=["fig16"],
    )


def edge_distances(side: int = SIDE) -> np.ndarray:
    """Return the distance of each pixel's centre from the edge, in pixels."""
    rows, columns = np.indices((side, side)) - (side - 1) / 2
    return columns * np.cos(ANGLE) - rows * np.sin(ANGLE)


def edge_scene(left: np.ndarray, right: np.ndarray, side: int) -> np.ndarray:
    """Return a perfect edge, averaged over each pixel's width."""
    covered = np.clip(edge_distances(side) + 0.5, 0, 1)[..., None]
    return (left + covered * (right - left)).astype(np.float32)


def mtf(plane: np.ndarray) -> np.ndarray:
    """Return the MTF at FREQUENCIES, by ISO 12233's steps but with the edge's position known."""
    bins = np.floor((edge_distances(len(plane)) + REACH) / BIN).astype(int)
    near = (bins >= 0) & (bins < 2 * REACH / BIN)
    edge_spread = np.bincount(bins[near], plane[near]) / np.bincount(bins[near])
    line_spread = np.diff(edge_spread) * np.hamming(len(edge_spread) - 1)
    phases = np.outer(FREQUENCIES, BIN * np.arange(len(line_spread)))
    spectrum = np.abs(np.exp(-2j * np.pi * phases) @ line_spread)
    # The bins and the difference are each a box filter.
    return spectrum / spectrum[0] / np.sinc(FREQUENCIES * BIN) ** 2
