"""Whether another way of balancing white changes the reconstruction at 1 lux."""

from collections.abc import Callable, Iterator
from itertools import product

import numpy as np
import pandas as pd

from cfabench import metrics
from cfabench.methods.reconstruction import reconstruct_planes
from cfabench.metrics.names import METRICS
from cfabench.mosaic import Mosaic
from cfabench.raw.estimation import apply_gains, grey_world_gains
from cfabench.studies.artefacts import Artefact, Table
from cfabench.studies.claims import all_of, decide, sample, similar
from cfabench.studies.context import Lab

from .low_light import LAMP, NOTE, dim_capture
from .scenes import SEEDS_EACH, trial_scenes

BLOCKS = 8  # down and across: large, so that their means are clear of the noise
GREY_WORLD = "grey world"
# Each takes blocks x blocks x 3 and returns the light's colour.
OTHERS: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "white patch": lambda rgb: rgb.max(axis=(0, 1)),
    "shades of grey": lambda rgb: np.mean(rgb**6, axis=(0, 1)) ** (1 / 6),
    "grey edge": lambda rgb: np.hypot(*np.gradient(rgb, axis=(0, 1))).mean(axis=(0, 1)),
}


def white_balance(lab: Lab) -> Iterator[Artefact]:
    rows = []
    for (name, scene), seed in product(trial_scenes(lab).items(), lab.seeds(SEEDS_EACH)):
        mosaic = dim_capture(scene, "random_rgbw", seed)
        for method, gains in all_gains(mosaic).items():
            rgb = reconstruct_planes(apply_gains(mosaic, gains), "colorization")["rgb"]
            cast = np.asarray(gains * LAMP, np.float32)
            angle = metrics.angular_error(np.ones((1, 1, 3)), cast[None, None] / cast.max())
            cpsnr = metrics.cpsnr(scene, np.clip(rgb / cast, 0, 1))
            labels = {"method": method, "image": name, "seed": seed}
            rows.append({**labels, "cpsnr": float(cpsnr), "cast, degrees": float(angle)})
    trials = pd.DataFrame(rows)
    frame = trials.groupby("method", sort=False)[["cpsnr", "cast, degrees"]].mean().reset_index()
    note = f"CPSNR is of colorization, once the cast that each method leaves is undone. {NOTE}"
    yield Table("white_balance", "Four ways of balancing white at 1 lux", frame, note)

    scores = {method: sample(trials, "cpsnr", method=method) for method in (GREY_WORLD, *OTHERS)}
    yield decide(
        "Other methods of white balance make little difference to the reconstruction",
        all_of({m: similar(scores[m], scores[GREY_WORLD], METRICS["cpsnr"]) for m in OTHERS}),
        published="stated, with no figure",
        assumes="On simulated frames. The colour cast that each method leaves is not counted.",
        shown_in=["white_balance"],
    )


def all_gains(mosaic: Mosaic) -> dict[str, np.ndarray]:
    """Return each method's gains for R, G and B, with G's at 1."""
    rows, columns = (np.arange(size) * BLOCKS // size for size in mosaic.shape)
    blocks = rows[:, None] * BLOCKS + columns
    samples = np.asarray(mosaic.samples)

    def block_means(channel: str) -> np.ndarray:
        sites = np.asarray(mosaic.mask(channel))
        counts = np.bincount(blocks[sites], minlength=BLOCKS**2)
        sums = np.bincount(blocks[sites], samples[sites], minlength=BLOCKS**2)
        return np.where(counts > 0, sums / np.maximum(counts, 1), samples[sites].mean())

    rgb = np.stack([block_means(channel) for channel in "RGB"], -1).reshape(BLOCKS, BLOCKS, 3)
    lights = {name: np.maximum(estimate(rgb), 1e-3) for name, estimate in OTHERS.items()}
    gains = {name: light[1] / light for name, light in lights.items()}
    return {GREY_WORLD: np.asarray(grey_world_gains(mosaic)), **gains}
