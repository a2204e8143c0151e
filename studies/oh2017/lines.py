"""Fig. 16 (d) to (g): aliasing on a chart of ever finer lines, through a lens."""

from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np
import pandas as pd

from cfabench.methods.reconstruction import reconstruct
from cfabench.metrics.names import MetricInfo
from cfabench.sensor.binning import square_sums
from cfabench.sensor.spectral import scenes
from cfabench.sensor.spectral.camera import capture_scene
from cfabench.studies.artefacts import Artefact, Figure, Table
from cfabench.studies.claims import across_columns, decide, leads, sample
from cfabench.studies.context import SEEDS, Lab
from cfabench.studies.labels import names_camera
from cfabench.studies.plots import image_grid

from .scenes import SIDE

LINES = (1, 2, 3, 4, 6, 8, 10, 11, 12, 13, 14, 15, 16, 17, 18, 20)  # four to a row
COARSE, PEAK, FINE = 3, 16, 20  # those that the paper shows
AT_NYQUIST = 16  # ours: the paper does not say how large its chart is on the sensor
POINTS = 8  # along each side of a pixel, at which the chart is drawn
FALSE_COLOUR = MetricInfo("RMS of false colour", "", True, 4)
_LENSES = "The paper does not describe its lens, so we tried two."


@names_camera
def line_chart(
    lab: Lab, *, lux: float, f_numbers: Sequence[float], side: int = SIDE, seeds: int = SEEDS
) -> Iterator[Artefact]:
    cell = side // 4
    scene = _chart(cell)
    inner = slice(cell // 8, -(cell // 8))
    rows = []
    pictures: dict[str, np.ndarray] = {}
    for f_number, seed in product(f_numbers, lab.seeds(seeds)):
        camera = {**lab.camera, "f_number": f_number, "exposure_rule": "unclipped"}
        mosaic = capture_scene(scene, "random_rgbw", lux, seed, **camera)
        result = np.asarray(reconstruct(mosaic, "colorization"))
        patches = result.reshape(4, cell, 4, cell, 3).swapaxes(1, 2).reshape(-1, cell, cell, 3)
        if not pictures:
            pictures["(d) the whole chart"] = result
            for letter, line in zip("efg", (COARSE, PEAK, FINE), strict=True):
                pictures[f"({letter}) line {line}"] = patches[LINES.index(line)]
        for line, patch in zip(LINES, patches[:, inner, inner], strict=True):
            value = np.sqrt(patch.var(axis=2).mean())
            rows.append(
                {"lens": f"a lens at f/{f_number:g}", "line": line, "seed": seed, "value": value}
            )
    note = (
        f"Grey lines at {lux:g} lux. Line {AT_NYQUIST} is at half a cycle a pixel, "
        "which is our choice."
    )
    title = "Fig. 16 (d) to (g): aliasing on finer and finer lines"
    yield Figure("fig16_lines", title, image_grid([pictures], 2.6), note)

    trials = pd.DataFrame(rows)
    means = trials.pivot_table("value", "line", "lens", sort=False).reset_index()
    yield Table("lines", "False colour by line number, as an RMS", means, note, FALSE_COLOUR.digits)
    yield decide(
        "Aliasing is stronger at line 16 than at line 3, and falls again by line 20 (Fig. 16)",
        across_columns(
            trials.assign(line="line " + trials["line"].astype(str)),
            {"lens": _LENSES},
            lambda own: leads(
                lambda line: sample(own, "value", "seed", line=line),
                [f"line {PEAK}"],
                [f"line {COARSE}", f"line {FINE}"],
                FALSE_COLOUR,
            ),
        ),
        published="shown in pictures",
        assumes="The chart's scale is ours, so the rise and fall are tested, and not their place.",
        shown_in=["fig16_lines", "lines"],
    )


def _chart(cell: int) -> scenes.Scene:
    """Return a square of upright black and white lines for each line number."""
    across = (np.arange(cell * POINTS) + 0.5) / POINTS
    profiles = [np.cos(np.pi * line / AT_NYQUIST * (across - 0.5)) > 0 for line in LINES]
    rows = np.where(profiles, scenes.PAPER, scenes.INK).reshape(4, -1).repeat(cell * POINTS, axis=0)
    side = POINTS // scenes.DETAIL
    return scenes.neutral(square_sums(rows, side) / side**2, scenes.DETAIL)
