"""Measures the tables of docs/learned.md, and writes them to results/learned/.

python benchmarks/learned.py [scores] [phases] [phone] [choice] [cost] [fine_tuning]
"""

import sys
import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from itertools import islice, product
from typing import Any

import numpy as np
import pandas as pd

from cfabench import capture, reconstruct
from cfabench.config.loader import load_config
from cfabench.errors import InputError
from cfabench.fitting.learning.corpus import find_folder, open_corpus
from cfabench.fitting.learning.train import train
from cfabench.fitting.tools import training_settings
from cfabench.io import downloads
from cfabench.io.datasets import get_dataset, subset
from cfabench.io.images import middle
from cfabench.io.paths import RESULTS
from cfabench.io.pictures import read_image
from cfabench.patterns import get_pattern
from cfabench.report.tables import write_csv
from cfabench.studies.protocol import CpsnrOnly
from cfabench.studies.scoring import Trial, score_trials
from cfabench.studies.statistics import paired_interval

Images = Mapping[str, np.ndarray]

FOLDER = RESULTS / "learned"
CROP = (256, 256)
UNSEEN = "WRWWG/WWBWW/GWWRW/WBWWW/RWGWB"  # no training tile has a side of 5
MODELS = {
    "learned": Trial("learned", ""),
    "learned_large": Trial("learned_large", ""),
}


def scores() -> pd.DataFrame:
    cases = [
        ("kodak", "bayer", "clean", 10),
        ("mcmaster", "bayer", "clean", 10),
        ("kodak", "quad_bayer", "clean", 0),
        ("kodak", "sony_rgbw", "20db", 0),
    ]
    rows = []
    for dataset, pattern, noise, border in cases:
        found = _cpsnr(_images(dataset), MODELS, border, pattern=pattern, noise=noise)
        names = {"dataset": dataset, "pattern": pattern, "noise": noise, "border": border}
        rows.append(names | _beside("learned", found))
    return pd.DataFrame(rows)


def phases() -> pd.DataFrame:
    """Return how far mean CPSNR moves when a tile is shifted or mirrored."""
    crops = dict(islice(_images("kodak", CROP).items(), 0, None, 3))
    cases = [(name, crops) for name in ("bayer", "quad_bayer", "sony_rgbw", "RGWB/WBGW/GWRW/BRWG")]
    rows = []
    for name, images in [*cases, ("quad_bayer", _images("kodak"))]:
        tile = np.array([list(row) for row in get_pattern(name).tile])
        moved = tile, np.roll(tile, 1, 0), np.roll(tile, (1, 1), (0, 1)), tile[:, ::-1]
        models = MODELS | ({"msg": Trial("msg", "")} if name == "bayer" else {})
        typed = ["/".join(map("".join, each)) for each in moved]
        means = pd.DataFrame([_cpsnr(images, models, 10, pattern=each).mean() for each in typed])
        rows.append({"pattern": name, "images": len(images), **(means.max() - means.min())})
    return pd.DataFrame(rows)


def phone() -> pd.DataFrame:
    images = _images("kodak", CROP)
    rows = []
    for pattern, noise, mended in product(("bayer", "sony_rgbw"), ("3lux", "30lux"), (False, True)):
        sensor = {"camera": {"preset": "phone", "correction": mended}}
        found = _cpsnr(images, MODELS, 0, pattern=pattern, noise=noise, sensor=sensor)
        names = {"pattern": pattern, "noise": noise, "correction": mended}
        rows.append(names | _beside("learned", found))
    return pd.DataFrame(rows)


def choice() -> pd.DataFrame:
    """Return the scores by which `demosaic` picks its method, on the held-out training crops."""
    held_out = open_corpus(find_folder("train", {"images": None})).validation
    images = {path.stem: middle(read_image(path), CROP) for path in held_out}
    models = {"msg": Trial("msg", "")} | MODELS
    sensor = {"full_well": 1e6}
    return pd.DataFrame(
        {"noise": noise}
        | _beside("msg", _cpsnr(images, models, 0, pattern="RGGB", noise=noise, sensor=sensor))
        for noise in ("clean", "1000000e", "10000e", "300e")
    )


def cost() -> pd.DataFrame:
    """Return each model's CPU time on one Kodak image. BGGR needs a mirror, and Sony a margin."""
    image = next(iter(_images("kodak").values()))
    rows = []
    for pattern in ("BGGR", "sony_rgbw"):
        mosaic = capture(image, pattern, "20db")
        seconds = []
        for trial in [*MODELS.values()] * 6:
            start = time.process_time()
            reconstruct(mosaic, str(trial.algorithm), **trial.parameters).block_until_ready()
            seconds.append(time.process_time() - start)
        medians = np.median(np.reshape(seconds, (-1, len(MODELS)))[1:], axis=0)
        ratios = dict(zip(MODELS, medians / medians[0], strict=True))
        rows.append({"pattern": pattern, "seconds of learned": medians[0], **ratios})
    return pd.DataFrame(rows)


def fine_tuning() -> pd.DataFrame:
    """Return each pattern's lead over Bayer, under shared weights and under each one's own."""
    images = _images("kodak", CROP)
    patterns = ("bayer", "sony_rgbw", "random_rgbw", UNSEEN)
    conditions = ("clean", "20db", "100e")
    found = {}
    for pattern in patterns:
        weights = FOLDER / pattern.replace("/", "-") / "weights.npz"
        train(training_settings(load_config(given={"train": {"pattern": pattern}})), weights)
        own = Trial("learned", "", parameters={"weights": str(weights)})
        for noise in conditions:
            models = {"shared": MODELS["learned"], "own": own}
            found[noise, pattern] = _cpsnr(images, models, 0, pattern=pattern, noise=noise)
    rows = []
    for noise, pattern in product(conditions, patterns):
        values = found[noise, pattern]
        leads = values - found[noise, "bayer"]
        rows.append(
            {"noise": noise, "pattern": pattern}
            | _beside("shared", values)
            | {f"lead, {name}": str(paired_interval(lead)) for name, lead in leads.items()}
        )
    return pd.DataFrame(rows)


def _images(name: str, crop: Iterable[int] = ()) -> Images:
    dataset = get_dataset(name, {}, for_real=True)
    for file in dataset.remote:
        downloads.fetch(file)
    return {image.name: image.load() for image in subset(dataset.images, None, tuple(crop))}


def _cpsnr(images: Images, models: Mapping[str, Trial], border: int, **cell: Any) -> pd.DataFrame:
    """Return CPSNR as images x models."""
    trials = [replace(trial, **cell, labels={"model": name}) for name, trial in models.items()]
    found = score_trials(images, trials, CpsnrOnly(border))
    return found.pivot_table("cpsnr", "image", "model")[list(models)]


def _beside(base: str, found: pd.DataFrame) -> dict[str, Any]:
    """Return the means, then each other model's gain over `base` with its paired interval."""
    gains = found.drop(columns=base).sub(found[base], axis=0)
    return {**found.mean(), **{f"gain, {n}": str(paired_interval(g)) for n, g in gains.items()}}


TABLES: dict[str, Callable[[], pd.DataFrame]] = {
    table.__name__: table for table in (scores, phases, phone, choice, cost, fine_tuning)
}

if __name__ == "__main__":
    if not set(sys.argv[1:]) <= set(TABLES):
        sys.exit(__doc__)
    try:
        for name in sys.argv[1:] or TABLES:
            table = TABLES[name]().round(3)
            write_csv(FOLDER / f"{name}.csv", table)
            print(f"{name}\n{table.to_string(index=False)}\n", flush=True)
    except InputError as error:
        sys.exit(f"cfabench: {error}")
