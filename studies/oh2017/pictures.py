"""The paper's pictures: Figs. 2 to 4, the post-process (Fig. 10) and crops (Figs. 14, 15)."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter

from cfabench import metrics
from cfabench.methods.reconstruction import reconstruct, reconstruct_planes
from cfabench.metrics.names import MetricInfo
from cfabench.patterns import define_pattern
from cfabench.sensor.pipeline import capture
from cfabench.studies.artefacts import Artefact, Figure
from cfabench.studies.claims import decide, lead, sample
from cfabench.studies.context import Lab
from cfabench.studies.plots import filter_colours, image_grid, pattern_swatch

from .published import COLUMNS
from .scenes import SEEDS_EACH, square, trial_scenes

LOW_PASS = 2.0  # pixels: the Gaussian that defines low-frequency noise
BLURRED_ERROR = MetricInfo("RMS of the blurred error", "", False, 4)


def patterns(lab: Lab, *, names: Sequence[str]) -> Iterator[Artefact]:
    swatches = {name: pattern_swatch(name) for name in names}
    yield Figure("fig2", "Fig. 2: the patterns", image_grid([swatches], 1.7))

    scene = square(lab.image("kodim23"), (0.42, 0.28), 64)
    filters = filter_colours("random_rgbw", *scene.shape[:2])
    samples = np.asarray(capture(scene, "random_rgbw").samples)
    row = {"original": scene, "random_rgbw": filters, "sampled": samples[..., None] * filters}
    yield Figure("fig4", "Fig. 4: a scene through the random pattern", image_grid([row], 3.0))


def seeds_alone(lab: Lab, *, white_share: float) -> Iterator[Artefact]:
    scene = square(lab.image("kodim23"), (0.45, 0.3))
    sparse = define_pattern("sparse", random="scattered", white_share=white_share)
    mosaic = capture(scene, sparse)
    row = {
        "(a) original": scene,
        "(b) grey, with seeds": mosaic.samples[..., None] * filter_colours(sparse, *mosaic.shape),
        "(c) levin": reconstruct(mosaic, "levin"),
    }
    note = f"{1 - white_share:.0%} of the pixels are seeds, each of one primary colour."
    yield Figure("fig3", "Fig. 3: colour from a few seeds", image_grid([row], 3.0), note)


def post_process(lab: Lab, *, noise: str) -> Iterator[Artefact]:
    scene = square(lab.image("kodim23"), (0.45, 0.3))
    mosaic = capture(scene, "random_rgbw", noise, lab.seed)
    diffused = reconstruct_planes(mosaic, "colorization", post_process=False)["rgb"]
    final = reconstruct_planes(mosaic, "colorization")
    removed = (diffused - final["rgb"])[..., 0]
    rows: list[dict[str, Any]] = [
        {
            "(a) W from the colours, eq. 29": final["white"] + removed,
            "(b) W interpolated, eq. 6": final["white"],
            "their difference × 4, eq. 28": 0.5 + 4 * removed,
        },
        {
            "(c) diffused, eq. 26": diffused,
            "(d) post-processed, eq. 27": final["rgb"],
            "original": scene,
        },
    ]
    yield Figure("fig10", f"Fig. 10: the post-process at {noise}", image_grid(rows, 3.0))

    trials = []
    for (name, scene), seed in product(trial_scenes(lab).items(), lab.seeds(SEEDS_EACH)):
        mosaic = capture(scene, "random_rgbw", noise, seed)
        for applied in (True, False):
            error = reconstruct_planes(mosaic, "colorization", post_process=applied)["rgb"] - scene
            value = np.sqrt(np.mean(gaussian_filter(error, (LOW_PASS, LOW_PASS, 0)) ** 2))
            trials.append({"image": name, "seed": seed, "applied": applied, "value": value})
    after, before = (sample(pd.DataFrame(trials), applied=applied) for applied in (True, False))
    claim = "The post-process reduces low-frequency noise (Fig. 10)"
    yield decide(
        claim, lead(after, before, BLURRED_ERROR), published="shown in pictures", shown_in=["fig10"]
    )


def crops(lab: Lab, *, centres: Mapping[str, Sequence[float]]) -> Iterator[Artefact]:
    """Yield Figs. 14 and 15. `centres` are by Kodak image; other data sets use their first."""
    for number, noise in ((14, "20db"), (15, "23db")):
        rows = []
        for position, (name, centre) in enumerate(centres.items()):
            scene = square(lab.image(name, position), centre)
            shown = {"original": square(scene, side=128)}
            for method, column in COLUMNS.items():
                result = reconstruct(capture(scene, column.pattern, noise, lab.seed), method)
                title = f"{method}\n{metrics.cpsnr(scene, result):.2f} dB"
                shown[title] = square(np.asarray(result), side=128)
            rows += in_two_rows(shown)
        note = "Each CPSNR is that of a region up to twice as wide as the one shown."
        yield Figure(
            f"fig{number}", f"Fig. {number}: crops at {noise}", image_grid(rows, 2.4), note
        )


def in_two_rows(pictures: Mapping[str, np.ndarray]) -> list[dict[str, np.ndarray]]:
    items = list(pictures.items())
    return [dict(items[: len(items) // 2]), dict(items[len(items) // 2 :])]
