"""Scores methods on a folder of the challenge's own pairs."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from pathlib import Path
from typing import Any

import jax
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
from cfabench.studies.protocol import Protocol, Scorer
from cfabench.studies.scoring import Scoring, Trial

from .challenge import balanced, develop, scorer, to_samples
from .pair_files import SceneFiles, find_scenes, read_counts
from .tables import by_gain, measures, scoring_in_words

CLEARLY_BETTER = 0.5  # another phase's error, as a share of the stated one's


class FromFiles(Protocol):
    """Takes a scene's mosaics from its files. A trial's `noise` is an input's gain, as text."""

    def __init__(
        self, scene: SceneFiles, pattern: Pattern, demosaicer: str, lpips: str = ""
    ) -> None:
        super().__init__()
        self._colour = scene.colour
        self._demosaicer = demosaicer
        self._lpips = lpips
        self._truth = read_counts(scene.truth)
        # All are read here, so that a faulty file is never taken for a method's failure.
        self._mosaics = {
            str(gain): self._read(path, pattern) for gain, path in scene.inputs.items()
        }

    def picture(self) -> np.ndarray:
        """Return the true frame after the ISP."""
        return develop(self._truth, self._colour, self._demosaicer)

    def capture(
        self, image: jax.Array, pattern: Pattern, noise: str, seed: int, sensor: Mapping[str, Any]
    ) -> Mosaic:
        return self._mosaics[noise]

    def scorer(self, image: jax.Array) -> Scorer:
        score = scorer(self._truth, self._colour, self._demosaicer, self._lpips)
        return lambda planes, mosaic: score(np.asarray(planes["rgb"]))

    def _read(self, path: Path, pattern: Pattern) -> Mosaic:
        samples = to_samples(read_counts(path, self._truth.shape))
        mosaic = Mosaic.from_samples(samples, pattern, linear=True)
        return balanced(estimate_noise(estimate_exposures(mosaic)), self._colour)


def score_pairs(
    lab: Lab,
    *,
    pairs: str | None,
    pattern: str,
    demosaicer: str,
    algorithms: Sequence[str],
    lpips: str = "",
) -> Iterator[Artefact]:
    """Yield the scores on the folder `pairs`, if one is given. A method that fails leaves gaps."""
    if not pairs:
        return
    scenes, unscored = find_scenes(Path(pairs).expanduser())
    layout = get_pattern(pattern)
    get_method(demosaicer).load()
    check_phase(scenes[0], layout)
    rows = []
    failures: dict[str, str] = {}
    for scene in scenes:
        protocol = FromFiles(scene, layout, demosaicer, lpips)
        scoring = Scoring(protocol.picture(), protocol, str(scene.truth))
        for (gain, path), name in product(scene.inputs.items(), algorithms):
            try:
                scores = scoring.run(Trial(name, layout, noise=str(gain))).scores
            except Exception as error:
                failures.setdefault(name, f"{name} on {path.name}: {describe(error)}")
                scores = dict.fromkeys(measures(lpips), np.nan)
            cell = {"image": scene.name, "pattern": layout.name, "algorithm": name, "gain": gain}
            rows += [cell | {"metric": metric, "value": value} for metric, value in scores.items()]

    frame = pd.DataFrame(rows)
    left_out = f"; {unscored} more have no true frame" if unscored else ""
    note = (
        f"Means over the {len(scenes)} scenes in {pairs}{left_out}. "
        "Each frame's noise and W's gain are estimated from that frame. "
    )
    yield Data("pairs_scores", frame)
    yield by_gain(
        "pairs", "Remosaicing your pairs", frame, note + scoring_in_words(demosaicer, lpips)
    )
    if failures:
        raise MethodError("; ".join(failures.values()))


def check_phase(scene: SceneFiles, pattern: Pattern) -> None:
    """Raise InputError if another phase of the tile fits the true frame clearly better."""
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
