"""The studies light and atlas, on made-up scores whose answers are known."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from cfabench.papers.atlas.views import atlas
from cfabench.papers.light.views import against_light

from cfabench.metrics.names import FURTHER_METRICS, METRICS
from cfabench.patterns import get_pattern
from cfabench.studies.artefacts import Claim, Finding, Table
from cfabench.studies.context import Results

LUX = (1, 10, 100)
MEASURES = ("cpsnr", "psnr_luma", "psnr_chroma", "ssim", "scielab")


def cells(group, dataset, leads, algorithm="learned"):
    """Bayer gains 10 dB for ten times the light. `leads` has each other pattern's lead by lux."""
    random = np.random.default_rng(0)
    return pd.DataFrame(
        {"group": group, "dataset": dataset, "algorithm": algorithm, "metric": metric, "seed": 0}
        | {"pattern": pattern, "image": f"{dataset}{image}", "noise": f"{lux}lux"}
        | {"value": 20 + 10 * np.log10(lux) + jitter + gain * (-1 if "chroma" in metric else 1)}
        for metric, (pattern, gains) in product(MEASURES, ({"bayer": (0, 0, 0)} | leads).items())
        for lux, gain in zip(LUX, gains, strict=True)
        for image, jitter in enumerate(random.permutation(np.linspace(-0.05, 0.05, 12)))
    )


def made(view, *frames, **options):
    """Return the findings' texts, the claims and the tables' frames, each by its name."""
    scores = pd.concat(frames)
    patterns = {name: get_pattern(name) for name in scores["pattern"].unique()}
    results = Results(
        "kodak",
        [],
        0,
        {"source": "stand_in"},
        scores,
        {},
        {},
        (),
        patterns,
        METRICS | FURTHER_METRICS,
    )
    artefacts = list(view(results, **options))
    return (
        {each.topic: each.text for each in artefacts if isinstance(each, Finding)},
        {each.claim: each for each in artefacts if isinstance(each, Claim)},
        {each.name: each.frame for each in artefacts if isinstance(each, Table)},
    )


def light(*frames):
    return made(against_light, *frames, dim="1lux", bright="100lux", lamps={})


def test_the_answer_spans_the_scenes_and_gives_the_gain_as_light():
    said, claims, _ = light(
        cells("main", "kodak", {"sony_rgbw": (3, 0, -1)}),
        cells("companion", "mcmaster", {"sony_rgbw": (1, 0, -2)}),
    )
    # 1 and 3 dB are 10 ** 0.1 and 10 ** 0.3 times the light.
    assert "anything from 26% more light to 100% more" in said["In short"]
    for words in ("simulated", "brightness is cleaner", "colour is less true", "picture is worse"):
        assert words in said["In short"]
    assert "between 1.00 and 3.00 dB: better in every case" in said["The net gain"]
    assert [claim.verdict for claim in claims.values()] == ["holds", "fails", "holds", "fails"]
    assert "lacks" not in said["What it rests on"]


def test_scenes_that_disagree_are_named():
    said, claims, _ = light(
        cells("main", "kodak", {"sony_rgbw": (1, 0, -1)}),
        cells("companion", "mcmaster", {"sony_rgbw": (-1, 0, -1)}),
    )
    claim = claims["50% W beats Bayer in CPSNR, in dim light (1lux)"]
    assert claim.verdict == "depends" and "holds with Kodak; it fails with McMaster" in claim.cause
    assert "worse on McMaster" in said["The net gain"]


def test_without_mcmaster_the_answer_says_what_it_lacks():
    leads = {"sony_rgbw": (1, 1, -1), "rwb": (0.01, -1, -1)}
    said, _, tables = light(cells("main", "kodak", leads))
    assert "This answer lacks McMaster" in said["What it rests on"]
    # A lead whose interval includes 0 has no crossover.
    np.testing.assert_allclose(tables["crossovers"]["crossover, lux"], [1000**0.5, np.nan])


@pytest.mark.parametrize(("gap", "verdict"), [(0.1, "holds"), (1, "fails")])
def test_the_atlas_compares_layouts_within_a_share_alone(gap, verdict):
    leads = {"sony_rgbw": (1, 0, -1), "compton": (1 + gap, 0, -1), "wrgb": (5, 5, 5)}
    frames = [cells("main", "kodak", leads, name) for name in ("learned", "lmmse")]
    said, claims, tables = made(atlas, *frames)
    found = {text.rpartition(" ")[2]: claim.verdict for text, claim in claims.items()}
    assert found == {"(1lux)": verdict, "(100lux)": "holds"}
    assert "wrgb (25% W) in dim light" in said["In short"]
    assert tables["ranking_learned"]["pattern"].tolist()[:2] == ["wrgb", "compton"]
