"""The figures of what the camera made of the charts."""

from collections.abc import Iterator
from itertools import product
from pathlib import Path

import numpy as np
from matplotlib.patches import Circle

from cfabench.imaging import srgb
from cfabench.io.images import middle
from cfabench.io.pictures import read_image
from cfabench.sensor.spectral.lens import diffraction
from cfabench.studies.artefacts import Figure
from cfabench.studies.plots import image_grid, new_figure

from .charts import EXPOSURES, LAMPS
from .figures import legend
from .measurements import Measurements

_CROPS = {"zone_plate": "zone plate", "texture_dim": "dead leaves, dim", "as_exposed": "as exposed"}
_CURVES = {
    "main": "slanted edge",
    "texture_bright": "texture, bright",
    "texture_dim": "texture, dim",
}


def chart_figures(measured: Measurements) -> Iterator[Figure]:
    yield from _lamps(measured)
    yield _sharpness(measured)
    yield from _crops(measured)


def _sharpness(measured: Measurements) -> Figure:
    figure, axes = new_figure(1, len(_CURVES), (2.8, 2.9), sharey=True)
    for axis, (group, title) in zip(axes[0], _CURVES.items(), strict=True):
        scores = measured.results.scores(group)
        scores = scores[
            (scores["image"] == measured.lights[0]) & scores["metric"].str.contains("_at_")
        ]
        for (pattern, algorithm), rows in scores.groupby(["pattern", "algorithm"], sort=False):
            curve = rows.groupby("metric")["value"].mean()
            frequencies = [float(name.rpartition("_")[2]) for name in curve.index]
            axis.plot(frequencies, curve, label=f"{pattern}, {algorithm}")
        axis.set(title=title, xlabel="cycles a pixel")
    fine = np.linspace(0, 0.5)
    perfect = diffraction(fine, np.array(550), measured.settings) * np.sinc(fine)
    axes[0, 0].plot(fine, perfect, ":", color="0.4", marker="", label="lens and pixel at 550 nm")
    axes[0, 0].set(ylabel="contrast kept", ylim=(0, None))
    legend(figure, axes[0, 0])
    note = f"Of the lens, the pixel and the method together, under {Path(measured.lights[0]).name}."
    return Figure("sharpness", "Sharpness and texture", figure, note)


def _lamps(measured: Measurements) -> Iterator[Figure]:
    scores = measured.results.scores("lamps")
    scores = scores[(scores["image"] == measured.lights[0]) & (scores["status"] == "ok")]
    if scores.empty:
        return
    means = scores.pivot_table("value", ["pattern", "algorithm"], "metric", sort=False)
    figure, axes = new_figure(1, len(EXPOSURES), (2.6, 0.6 + 0.5 * len(means)), sharey=True)
    titles = ("exposed correctly", "two stops over")
    for axis, exposure, title in zip(axes[0], EXPOSURES, titles, strict=True):
        for row, (column, lamp) in product(range(len(means)), enumerate(LAMPS)):
            linear = means.iloc[row][[f"{lamp}_{exposure}_{channel}" for channel in "rgb"]]
            colour = np.clip(srgb.encode(linear.to_numpy()), 0, 1).tolist()
            axis.add_patch(Circle((column, row), 0.4, facecolor=colour))
        axis.set(title=title, xlim=(-0.6, 2.6), ylim=(len(means) - 0.4, -0.6), facecolor="0.15")
        axis.set_aspect("equal")
        axis.set_xticks(range(len(LAMPS)), LAMPS)
        axis.set_yticks(range(len(means)), [", ".join(names) for names in means.index])
    note = f"Each at full brightness, with white balanced for {Path(measured.lights[0]).name}."
    yield Figure("lamps", "Signal lamps, as each pattern shows them", figure, note)


def _crops(measured: Measurements) -> Iterator[Figure]:
    cells = measured.results.pooled(*_CROPS)
    cells = cells[(cells["image"] == measured.lights[0]) & (cells["picture"] != "")]
    rows: dict[tuple[str, str], dict[str, np.ndarray]] = {}
    for cell in cells.drop_duplicates(["pattern", "algorithm", "group"]).itertuples():
        picture = read_image(Path(cell.picture))
        picture = middle(picture, (96, 144)) if cell.group == "texture_dim" else picture
        title = f"{cell.pattern}, {cell.algorithm}: {_CROPS[cell.group]}"
        rows.setdefault((cell.pattern, cell.algorithm), {})[title] = picture
    if rows:
        note = (
            f"Under {Path(measured.lights[0]).name}, with the matrix whose SNR10 is quoted. The "
            "zone plate is grey, so any colour in it is false."
        )
        yield Figure(
            "crops", "What the charts look like", image_grid(list(rows.values()), 3.0), note
        )
