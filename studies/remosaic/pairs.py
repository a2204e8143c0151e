"""Scores methods on a folder of the challenge's own pairs."""

from collections.abc import Iterator, Sequence
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from cfabench.errors import InputError, MethodError, describe
from cfabench.methods.reconstruction import reconstruct_planes
from cfabench.methods.registry import get_method
from cfabench.mosaic import Mosaic
from cfabench.patterns import Pattern, get_pattern
from cfabench.raw.estimation import estimate_exposures, estimate_noise
from cfabench.raw.remosaic import MIPI
from cfabench.studies.artefacts import Artefact, Data
from cfabench.studies.context import Lab

from .challenge import balanced, scorer, to_samples
from .pair_files import Scene, find_scenes, read_counts
from .tables import MEASURES, by_gain, scoring_in_words

CLEARLY_BETTER = 0.5  # another phase's error, as a share of the stated one's


def score_pairs(
    lab: Lab, *, pairs: str | None, pattern: str, demosaicer: str, algorithms: Sequence[str]
) -> Iterator[Artefact]:
    """Nothing, unless the config names a folder. A method that fails leaves gaps."""
    if not pairs:
        return
    scenes, unscored = find_scenes(Path(pairs).expanduser())
    layout = get_pattern(pattern)
    get_method(demosaicer).load()
    check_phase(scenes[0], layout)
    rows = []
    failures: dict[str, str] = {}
    for scene in scenes:
        truth = read_counts(scene.truth)
        score = scorer(truth, scene.colour, demosaicer)
        for gain, path in scene.inputs.items():
            samples = to_samples(read_counts(path, truth.shape))
            mosaic = Mosaic.from_samples(samples, layout, linear=True)
            mosaic = balanced(estimate_noise(estimate_exposures(mosaic)), scene.colour)
            for name in algorithms:
                try:
                    scores = score(np.asarray(reconstruct_planes(mosaic, name)["rgb"]))
                except Exception as error:
                    failures.setdefault(name, f"{name} on {path.name}: {describe(error)}")
                    scores = dict.fromkeys(MEASURES, np.nan)
                cell = {"image": scene.name, "pattern": layout.name, "algorithm": name}
                rows += [cell | {"gain": gain, "metric": k, "value": v} for k, v in scores.items()]

    frame = pd.DataFrame(rows)
    note = (
        f"Means over the {len(scenes)} scenes in {pairs}"
        + f"; {unscored} more have no true frame" * bool(unscored)
        + ". Each frame's noise and W's gain are estimated from that frame. "
    )
    yield Data("pairs_scores", frame)
    yield by_gain("pairs", "Remosaicing your pairs", frame, note + scoring_in_words(demosaicer))
    if failures:
        raise MethodError("; ".join(failures.values()))


def check_phase(scene: Scene, pattern: Pattern) -> None:
    """The files do not state their tile, but its R, G and B must agree with the true frame's."""
    if not pattern.belongs_to("periodic"):
        return
    truth = read_counts(scene.truth)
    path = scene.inputs[min(scene.inputs)]
    samples = to_samples(read_counts(path, truth.shape))
    bayer = Mosaic.from_samples(to_samples(truth), "/".join(MIPI.tile))
    rgb = np.asarray(reconstruct_planes(bayer, "bilinear")["rgb"])
    errors = np.abs(rgb - samples[..., None])

    def error(tile: np.ndarray) -> float:
        height, width = tile.shape
        sites = [(*site, "RGB".index(c)) for site, c in np.ndenumerate(tile) if c in "RGB"]
        return float(sum(errors[y::height, x::width, colour].mean() for y, x, colour in sites))

    stated = np.array([list(row) for row in pattern.tile])
    shifts = product((stated, stated[:, ::-1]), np.ndindex(stated.shape))
    best = min((np.roll(tile, shift, (0, 1)) for tile, shift in shifts), key=error)
    if error(best) < CLEARLY_BETTER * error(stated):
        found = "/".join(map("".join, best))
        raise InputError(
            f"{path}: agrees with its true frame as the tile {found}, not as "
            f"{'/'.join(pattern.tile)}. Add pattern: {found} to the setting remosaic."
        )
