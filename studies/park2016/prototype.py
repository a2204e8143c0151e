"""The paper's prototype camera, simulated: Table 1 and Figs. 2, 3, 6, 7 and 9."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from cfabench.imaging import srgb
from cfabench.io.datasets import subset
from cfabench.methods.reconstruction import reconstruct
from cfabench.mosaic import Mosaic
from cfabench.patterns import get_pattern
from cfabench.sensor.pipeline import capture
from cfabench.sensor.spectral import scenes
from cfabench.sensor.spectral.camera import capture_scene
from cfabench.sensor.spectral.model import Camera, get_camera
from cfabench.studies.artefacts import Artefact, Figure, Table
from cfabench.studies.context import Lab
from cfabench.studies.labels import names_camera
from cfabench.studies.plots import (
    densest,
    draw_filters,
    draw_spectra,
    filter_colours,
    image_grid,
    new_figure,
    pattern_swatch,
)

PATTERN = get_pattern("wrgb")
SCENES, ENLARGED = 12, 4  # as in Figs. 7 and 9
PUBLISHED_GAINS = {"W": 16, "R": 199, "G": 16, "B": 35}


@names_camera
def prototype(lab: Lab, *, lux: float, camera: Mapping[str, Any]) -> Iterator[Artefact]:
    settings = {**lab.camera, **camera}
    model = get_camera(settings)
    yield _conditions(model, lux, lab.shows_published)
    yield from _spectra(model)

    chart = capture_scene(scenes.chart(model.chart), PATTERN, lux, lab.seed, **settings)
    views = {
        "its filters": pattern_swatch(PATTERN),
        "a raw frame of the chart": _raw(chart)[:, : chart.shape[0]],
        "enlarged, in the filters' colours": _raw(chart, tinted=True)[48:80, 48:80],
    }
    note = "The paper shows a photograph of its camera."
    yield Figure("fig6", "Fig. 6: the simulated prototype", image_grid([views], 2.6), note)

    files = subset(lab.images, SCENES, (256, 256))
    images = {file.name: file.load() for file in files}
    mosaics = {
        name: capture(image, PATTERN, f"{lux}lux", lab.seed, camera=settings)
        for name, image in images.items()
    }
    raws = [(name, _raw(mosaic)) for name, mosaic in mosaics.items()]
    grid = image_grid([dict(raws[start : start + 4]) for start in range(0, len(raws), 4)], 2.56)
    note = "Each sample is drawn as grey, with white balanced. The texture is the tile's."
    yield Figure("fig7", f"Fig. 7: raw W-RGB mosaics at {lux:g} lux", grid, note)

    rows = []
    for file in subset(files, ENLARGED, None):
        image = images[file.name]
        crop = densest(np.hypot(*np.gradient(image.mean(axis=2))))
        results = {m: reconstruct(mosaics[file.name], m)[crop] for m in ("honda", "park2016")}
        rows.append({file.name: image, "ground truth": image[crop], **results})
    note = "Each crop is where its image has the steepest edges, whatever the methods make of them."
    yield Figure("fig9", "Fig. 9: aliasing, enlarged", image_grid(rows), note)


def _raw(mosaic: Mosaic, tinted: bool = False) -> np.ndarray:
    shown = np.asarray(srgb.encode(np.clip(mosaic.levelled(), 0, 1)))
    return shown[..., None] * filter_colours(PATTERN, *mosaic.shape) if tinted else shown


def _conditions(camera: Camera, lux: float, with_paper: bool) -> Table:
    gathered = dict(zip(PATTERN.channels, camera.responses(PATTERN.filters).sum(1), strict=True))
    rows = [
        ("pixel side, µm", f"{camera.settings.pixel_pitch:g}", "1.4"),
        ("light, lux", f"{lux:g}", "not stated"),
        ("exposure time", f"{camera.exposure_time(PATTERN, lux):.3g} s", "0.23 fps"),
        *(
            (f"{c} gain", f"{gathered['G'] / gathered[c]:.2f}", str(gain))
            for c, gain in PUBLISHED_GAINS.items()
        ),
    ]
    frame = pd.DataFrame(rows, columns=["condition", "simulated", "paper"])
    note = "Our gains balance white, with G's at 1. The paper gives no unit for its gains."
    shown = frame if with_paper else frame.drop(columns="paper")
    return Table("table1", "Table 1: the conditions of capture", shown, note)


def _spectra(camera: Camera) -> Iterator[Figure]:
    figure, axes = new_figure()
    draw_filters(axes[0, 0], camera)
    yield Figure("fig2", "Fig. 2: the sensitivity of each filter", figure)

    means = {
        name: np.mean([camera.curves[letter] for letter in letters], axis=0)
        for name, letters in (("Bayer", "RGGB"), ("W-RGB", "WRGB"))
    }
    figure, axes = new_figure()
    draw_spectra(axes[0, 0], means, "mean quantum efficiency of the tile")
    note = (
        f"The area under W-RGB's is {means['W-RGB'].sum() / means['Bayer'].sum() - 1:.0%} larger."
    )
    yield Figure("fig3", "Fig. 3: the mean sensitivity of the two tiles", figure, note)
