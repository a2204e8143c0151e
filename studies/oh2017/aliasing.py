"""Figs. 5 and 11: false colour on grey rings and stripes."""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter

from cfabench.methods.reconstruction import reconstruct
from cfabench.metrics.names import MetricInfo
from cfabench.patterns import define_pattern, get_pattern
from cfabench.sensor.pipeline import capture
from cfabench.studies.artefacts import Artefact, Claim, Data, Figure, Table
from cfabench.studies.claims import Evidence, across_columns, all_of, decide, leads, sample
from cfabench.studies.context import SEEDS, Lab, Results
from cfabench.studies.labels import names_camera
from cfabench.studies.plots import image_grid, pattern_swatch

from . import sony
from .published import COLUMNS
from .scenes import SIDE, zone_plate

# The random lattice's sites, with one colour along each rising diagonal as the paper describes.
PERIODIC = "WWWWWW/WRWGWB/WWWWWW/WGWBWR/WWWWWW/WBWRWG"
BLUR = 3.0  # pixels: moiré survives this Gaussian, and grain does not
BORDER = 10
MOIRE = MetricInfo("Moiré", "", False, 4)
MEASURES = {"moire": "the strongest moiré", "mean_moire": "the mean moiré"}
REGIONS = {"the circle that fits the plate": True, "the plate's corners too": False}
CHOICES = {
    "measure": "The paper judges by eye, so we measured both the strongest moiré and its mean.",
    "region": "A plate's corners hold finer detail than the pixels can resolve along a row, so we "
    "measured with and without them.",
    "lens": "The paper does not describe its lens, so we tried a sharp and a soft one.",
    "sony": sony.ABOUT,
}
NOTE = (
    f"All colour on a grey plate is false. Moiré is what a blur of {BLUR:g} px leaves of it: the "
    "most, and the RMS. Means over the seeds, which move the plate."
)
BAYER, SONY, PROPOSED = "dlmmse", "sony_remosaic", "colorization"


def zone_plates(lab: Lab, *, side: int = SIDE, seeds: int = SEEDS) -> Iterator[Artefact]:
    sensors = [
        (define_pattern("periodic", tile=PERIODIC), PROPOSED),
        (get_pattern("random_rgbw"), PROPOSED),
        (define_pattern("scattered", random="scattered"), PROPOSED),
        (get_pattern("bayer"), BAYER),
        (get_pattern("sony_rgbw"), SONY),
    ]
    swatches = {}
    pictures = {}
    rows = []
    for (pattern, method), seed in product(sensors, lab.seeds(seeds)):
        result = np.asarray(reconstruct(capture(zone_plate(seed, side), pattern), method))
        swatches[pattern.name] = pattern_swatch(pattern)
        pictures[f"{pattern.name}\n{method}"] = result
        labels = {"pattern": pattern.name, "algorithm": method, "seed": seed}
        rows += [labels | measured for measured in _by_region(result)]
    figure = image_grid([swatches, pictures], 2.6)
    yield Figure("fig5", "Fig. 5: aliasing on a grey zone plate, without noise", figure)

    trials = pd.DataFrame(rows)
    frame = _means(trials, ["region", "pattern", "algorithm"])
    yield Table("aliasing", "False colour on the zone plate", frame, NOTE, MOIRE.digits)
    yield decide(
        "Random colour sites alias less than periodic ones (Fig. 5)",
        across_columns(
            _by_measure(trials),
            {name: CHOICES[name] for name in ("measure", "region")},
            lambda rows: _less(rows, "pattern", ["random_rgbw"], ["periodic"]),
        ),
        published="shown in pictures",
        assumes="Fine grain of colour, which a random pattern trades for moiré, is not counted.",
        shown_in=["fig5", "aliasing"],
    )


@names_camera
def in_good_light(
    lab: Lab, *, noise: str, lens_blurs: Sequence[float], side: int = SIDE, seeds: int = SEEDS
) -> Iterator[Artefact]:
    """Yield Fig. 11 with the first lens, and the measurements under all lenses."""
    pictures: dict[str, dict[str, np.ndarray]] = {"circles": {}, "stripes": {}}
    rows = []
    for blur, scene, seed, method in product(
        lens_blurs, pictures, lab.seeds(seeds), (BAYER, SONY, PROPOSED)
    ):
        plate = zone_plate(seed, side, stripes=scene == "stripes")
        camera = {**lab.camera, "lens_blur": blur}
        mosaic = capture(plate, COLUMNS[method].pattern, noise, seed, camera=camera)
        for window, parameters in sony.under_each_sony(method).items():
            if parameters is not None:
                result = np.asarray(reconstruct(mosaic, method, **parameters))
                pictures[scene].setdefault(f"{mosaic.pattern.name}, {method}", result)
                measures = _by_region(result)
            lens = f"a lens blur of {blur:g}"
            labels = {
                "scene": scene,
                "algorithm": method,
                "seed": seed,
                "lens": lens,
                "sony": window,
            }
            rows += [labels | measured for measured in measures]
    figure = image_grid(list(pictures.values()), 3.0)
    yield Figure("fig11", f"Fig. 11: aliasing on circles and stripes at {noise}", figure)

    trials = pd.DataFrame(rows)
    yield Data("fig11_trials", trials)
    is_sony = trials["algorithm"] == SONY
    shown = trials.assign(sony=trials["sony"].where(is_sony, ""))
    frame = _means(shown, ["lens", "region", "scene", "algorithm", "sony"])
    frame = frame.rename(columns={"sony": "stand-in"})
    yield Table("fig11_aliasing", "False colour in Fig. 11", frame, NOTE, MOIRE.digits)


def claims(results: Results) -> Iterator[Claim]:
    """Yield the claims of Fig. 11."""
    trials = _by_measure(results.data("fig11_trials"))

    def less(scenes: Sequence[str], better: Sequence[str], worse: Sequence[str]) -> Evidence:
        def weigh(rows: pd.DataFrame) -> Evidence:
            parts = {scene: rows[rows["scene"] == scene] for scene in scenes}
            return all_of({s: _less(part, "algorithm", better, worse) for s, part in parts.items()})

        if SONY in worse:
            return across_columns(trials, CHOICES, weigh, sony.rejected(results))
        choices = {name: words for name, words in CHOICES.items() if name != "sony"}
        return across_columns(trials[trials["sony"] == trials["sony"].iloc[0]], choices, weigh)

    for claim, evidence in (
        ("Sony's pattern aliases most", less(["circles", "stripes"], [BAYER, PROPOSED], [SONY])),
        ("On circles Bayer aliases less than colorization", less(["circles"], [BAYER], [PROPOSED])),
        ("On stripes colorization aliases least", less(["stripes"], [PROPOSED], [BAYER, SONY])),
    ):
        yield decide(
            f"{claim} (Fig. 11)",
            evidence,
            published="by eye",
            assumes="On simulated plates.",
            shown_in=["fig11", "fig11_aliasing"],
        )


def false_colour(rgb: np.ndarray, in_circle: bool = True) -> dict[str, float]:
    colour = rgb - rgb.mean(axis=2, keepdims=True)
    moire = np.mean(gaussian_filter(colour, (BLUR, BLUR, 0)) ** 2, axis=2)
    # The frame is left out, as it shows each method's rule for borders.
    offsets = np.indices(moire.shape) - (len(moire) - 1) / 2
    inside = np.linalg.norm(offsets, 2 if in_circle else np.inf, axis=0) < len(moire) / 2 - BORDER
    colour, moire = colour[inside], moire[inside]
    return {
        "rms": float(np.sqrt(np.mean(colour**2))),
        "moire": float(np.sqrt(moire.max())),
        "mean_moire": float(np.sqrt(moire.mean())),
    }


def _by_region(rgb: np.ndarray) -> list[dict[str, Any]]:
    return [{"region": name, **false_colour(rgb, in_circle)} for name, in_circle in REGIONS.items()]


def _means(trials: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    return trials.groupby(keys, sort=False)[["rms", *MEASURES]].mean().reset_index()


def _by_measure(trials: pd.DataFrame) -> pd.DataFrame:
    return pd.concat(
        trials.assign(measure=name, value=trials[key]) for key, name in MEASURES.items()
    )


def _less(rows: pd.DataFrame, key: str, better: Sequence[str], worse: Sequence[str]) -> Evidence:
    return leads(lambda name: sample(rows, "value", "seed", **{key: name}), better, worse, MOIRE)
