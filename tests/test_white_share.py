"""The computed answer to whether more W helps."""

import numpy as np
import pandas as pd

from cfabench.patterns import get_pattern
from cfabench.studies.context import Results
from cfabench.studies.white_share.answer import answer
from cfabench.studies.white_share.rankings import rankings

PATTERNS = ("bayer", "sony_rgbw", "compton", "random_rgbw")


def results(**gains):
    """By noise condition, each pattern's lead over what all score on an image."""
    random = np.random.default_rng(0)
    rows = [
        {"group": "main", "algorithm": "learned", "metric": "cpsnr", "noise": noise.lstrip("_")}
        | {"pattern": pattern, "image": str(image), "value": 25 + image + gain + jitter}
        for noise, leads in gains.items()
        for pattern, gain in zip(PATTERNS, leads, strict=True)
        for image, jitter in enumerate(random.permutation(np.linspace(-0.05, 0.05, 12)))
    ]
    patterns = {name: get_pattern(name) for name in PATTERNS}
    return Results("kodak", [], cells=pd.DataFrame(rows), patterns=patterns)


def test_the_answer_follows_the_scores():
    scored = results(clean=(0, -1, -2, -3), _23db=(0, 1, 0, 0), _20db=(0, 1, 2, 1.5))
    plain, details = answer(scored)
    half, bayer = plain.frame["answer"]
    assert half.startswith("No, in no light")
    assert bayer == (
        "Only in some light. Better at 20db (+1.50 dB). Worse at clean (-3.00 dB). "
        f"No clear difference at 23db ({details.frame['difference'][4]:+.2f} dB)."
    )
    assert list(details.frame["pattern"][:3]) == ["sony_rgbw", "sony_rgbw", "compton"]


def test_a_failed_cell_decides_nothing():
    plain, _ = answer(results(_20db=(0, 1, 2, np.nan)))
    assert all(text.startswith("Too few scores") for text in plain.frame["answer"])


def test_the_paired_interval_resolves_what_the_plain_one_cannot():
    table, _ = rankings(results(_20db=(0, 0.2, 0.4, 0.1)))
    best, bayer = table.frame.iloc[0], table.frame.iloc[-1]
    assert (best["pattern"], bayer["pattern"]) == ("compton", "bayer")
    assert best["ci_low"] < bayer["ci_high"]
    assert 0.3 < best["from_bayer_low"] < 0.4 < best["from_bayer_high"] < 0.5
