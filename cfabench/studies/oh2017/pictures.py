"""The paper's pictures: patterns (Figs. 2, 4), post-process (Fig. 10) and crops (Figs. 14, 15)."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from scipy.ndimage import gaussian_filter

from cfabench import metrics
from cfabench.patterns import Pattern, get_pattern
from cfabench.reconstruction import reconstruct, reconstruct_planes
from cfabench.sensor import capture
from cfabench.studies.artefacts import Artefact, Claim, Figure
from cfabench.studies.context import Lab
from cfabench.studies.oh2017.published import COLUMNS
from cfabench.studies.oh2017.scenes import square
from cfabench.studies.plots import image_grid

LOW_PASS = 2.0  # pixels: the Gaussian that defines low-frequency noise


def filter_colours(pattern: str | Pattern, height: int, width: int) -> np.ndarray:
    """Each pixel in its filter's colour."""
    pattern = get_pattern(pattern)
    return np.array([weights for _, weights in pattern.filters])[pattern.channel_map(height, width)]


def pattern_swatch(pattern: str | Pattern, side: int = 12, zoom: int = 12) -> np.ndarray:
    """The top left of a pattern, enlarged, with lines between its pixels."""
    swatch = filter_colours(pattern, side, side).repeat(zoom, axis=0).repeat(zoom, axis=1)
    swatch = np.pad(swatch, ((0, 1), (0, 1), (0, 0)))
    swatch[::zoom] = swatch[:, ::zoom] = 0.5
    return swatch


def patterns(lab: Lab, *, names: Sequence[str]) -> Iterator[Artefact]:
    swatches = {name: pattern_swatch(name) for name in names}
    yield Figure("fig2", "Fig. 2: the patterns", image_grid([swatches], 1.7))

    scene = square(lab.image("kodim23"), (0.42, 0.28), 64)
    filters = filter_colours("random_rgbw", *scene.shape[:2])
    samples = np.asarray(capture(scene, "random_rgbw").samples)
    row = {"original": scene, "random_rgbw": filters, "sampled": samples[..., None] * filters}
    yield Figure("fig4", "Fig. 4: a scene through the random pattern", image_grid([row], 3.0))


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

    before, after = (
        np.sqrt(np.mean(gaussian_filter(np.asarray(rgb) - scene, (LOW_PASS, LOW_PASS, 0)) ** 2))
        for rgb in (diffused, final["rgb"])
    )
    yield Claim(
        "The post-process reduces low-frequency noise (Fig. 10)",
        "reduced",
        f"RMS of the blurred error: {before:.4f} before, {after:.4f} after",
        after < before,
    )


def crops(lab: Lab, *, centres: Mapping[str, Sequence[float]]) -> Iterator[Artefact]:
    """`centres` are by Kodak image; other data sets lend their first images."""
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
