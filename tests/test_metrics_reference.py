"""The metrics against their authors' programs, on the Kodak images."""

import csv
from pathlib import Path

import numpy as np
import pytest

from cfabench import metrics

LINES = Path(__file__).with_name("reference_metrics.csv").read_text().splitlines()
ROWS = list(csv.DictReader(line for line in LINES if not line.startswith("#")))
TOLERANCES = {
    "cpsnr": {"abs": 0.001},
    "fsim": {"abs": 0.0002},
    "fsimc": {"abs": 0.0002},
    "ssim": {"abs": 0.0002},
    "scielab": {"rel": 0.005},
    "scielab_60": {"rel": 0.005},
    "delta_e": {"rel": 0.001},
}


def distorted(image, distortion):
    red, green, blue = np.moveaxis(image, -1, 0)
    noise = 20 * np.random.RandomState(0).standard_normal(image.shape)
    return {
        "shift": np.dstack([red, np.roll(green, 1, axis=1), blue]),
        "noise": np.clip(np.round(image + noise), 0, 255).astype(np.uint8),
        "posterise": image // 32 * 32 + 16,
        "swap": np.dstack([blue, green, red]),
    }[distortion]


@pytest.mark.slow
@pytest.mark.parametrize("row", ROWS, ids=lambda row: f"{row['image']}-{row['distortion']}")
def test_scores_equal_the_authors(row, kodak):
    whole = np.round(kodak(int(row["image"][-2:])) * 255).astype(np.uint8)
    reference = np.tile(whole, (2, 2, 1))[: int(row["height"]), : int(row["width"])]
    test = distorted(reference, row["distortion"])
    scores = metrics.score(reference, test)
    scores["scielab_60"] = float(metrics.scielab(reference, test, samples_per_degree=60))
    for name, tolerance in TOLERANCES.items():
        assert scores[name] == pytest.approx(float(row[name]), **tolerance), name
