"""The map of where W helps, and the claims that are read off it."""

import re
from itertools import product

import numpy as np
import pandas as pd
import pytest
from cfabench.papers.leaderboard import against_bayer
from cfabench.papers.white_share.answer import answer
from cfabench.papers.white_share.claims import claims
from cfabench.papers.white_share.findings import findings
from cfabench.papers.white_share.rankings import rankings
from cfabench.papers.white_share.targets import targets

from cfabench.metrics.names import METRICS
from cfabench.patterns import get_pattern
from cfabench.studies.context import Results

PATTERNS = ("bayer", "sony_rgbw", "compton", "random_rgbw")


def cells(group="main", sensitivity=np.nan, **gains):
    """By noise condition, what each pattern adds to every metric. A colour error grows by it."""
    random = np.random.default_rng(0)
    return pd.DataFrame(
        {"group": group, "algorithm": "learned", "metric": metric, "noise": noise.lstrip("_")}
        | {"pattern": pattern, "image": str(image), "value": 25 + image + gain + jitter}
        | {"seed": 0, "sensor.white_sensitivity": sensitivity}
        for (noise, leads), metric in product(gains.items(), METRICS)
        for pattern, gain in zip(PATTERNS, leads, strict=True)
        for image, jitter in enumerate(random.permutation(np.linspace(-0.05, 0.05, 12)))
    )


def results(*frames):
    patterns = {name: get_pattern(name) for name in PATTERNS}
    camera = {"source": "stand_in"}
    return Results("kodak", [], camera=camera, cells=pd.concat(frames), patterns=patterns)


def two_sensitivities(dim_gain_at_2):
    return results(
        cells(_20db=(0, 1, 1, 2)),
        cells("low", 2, _100e=(0, dim_gain_at_2, 0, 0), _3000e=(0, -2, 0, -3)),
        cells("high", 3, _100e=(0, 1, 0, 0), _3000e=(0, -1, 0, -3)),
    )


def test_the_map_is_by_light_sensitivity_and_measure():
    made = {item.name: item for item in answer(two_sensitivities(0), groups=["low", "high"])}
    shown = made["answer"].frame.set_index(["measure", "W/G"])
    assert list(shown.columns) == ["100e", "3000e"]
    assert shown.loc["CPSNR, dB"].map(lambda text: text.split()[0]).to_numpy().tolist()[1] == [
        "1.00",
        "−1.00",
    ]
    leads = made["map"].frame.query("pattern == 'sony_rgbw' and noise == '100e'")
    verdicts = leads.set_index(["metric", "white_sensitivity"])["verdict"]
    assert verdicts["cpsnr", 2] == "no clear difference"
    assert (verdicts["ssim", 3], verdicts["scielab", 3]) == ("better", "worse")


@pytest.mark.parametrize(
    ("gain", "verdict"),
    [(0.5, "holds"), (0.001, "holds"), (-0.5, "depends"), (np.nan, "untestable")],
)
def test_a_claim_for_w_is_tried_at_every_sensitivity(gain, verdict):
    options = {
        "groups": ["low", "high", "main"],
        "dim": "100e",
        "bright": "3000e",
        "papers": "20db",
    }
    found = {c.claim: c.verdict for c in claims(two_sensitivities(gain), **options)}
    assert found["50% W beats Bayer in CPSNR, in dim light (100e)"] == verdict
    assert found["50% W beats Bayer in CPSNR, in bright light (3000e)"] == "fails"
    assert found["75% W beats 50% W in structure, under the noise of Oh 2017 (20db)"] == "holds"


def test_the_paired_interval_resolves_what_the_plain_one_cannot():
    table, _ = rankings(results(cells(_20db=(0, 0.2, 0.4, 0.1))))
    best, bayer = table.frame.iloc[0], table.frame.iloc[-1]
    assert (best["pattern"], bayer["pattern"]) == ("compton", "bayer")
    assert best["ci_low"] < bayer["ci_high"]
    assert 0.3 < best["from_bayer_low"] < 0.4 < best["from_bayer_high"] < 0.5


def answers(scored):
    return {f.topic: f.text for f in findings(scored, groups=["low", "high"], dim="100e")}


def test_the_answer_in_words_follows_the_scores():
    said = answers(two_sensitivities(0))
    assert "in dim light grows" in said["In short"] and "the picture is worse" in said["In short"]
    assert re.search(r"is 0.00+ \(.*\) dB at 2 and 1.00 \(.*\) dB at 3", said["W's sensitivity"])
    assert "is worse in CPSNR, at a lead of −1.00 (" in said["More W"]


@pytest.mark.parametrize(
    ("gain", "images", "words"),
    [(0.001, 12, "not clearly different"), (np.nan, 12, "not measured"), (1, 1, "not tested")],
)
def test_the_answer_claims_no_gain_that_no_interval_shows(gain, images, words):
    scores = cells("high", 3, _100e=(0, 0, 0, gain))
    said = answers(results(scores[scores["image"].astype(int) < images]))
    assert f"the picture is {words}" in said["In short"]


def test_a_leaderboard_answers_under_one_method_or_says_that_it_cannot():
    scores = cells(_100e=(0, 1, 2, 0.5))
    apart = scores[scores["pattern"] == "random_rgbw"].assign(algorithm="other", value=99.0)
    first, second, *_ = against_bayer.findings(results(scores, apart))
    assert "simulated" in first.text and "is better at 100e" in first.text
    assert "under learned, compton (50% W) is better in CPSNR, at a lead of 2.00" in second.text
    (only,) = against_bayer.findings(results(scores[scores["pattern"] == "bayer"], apart))
    assert "cannot say" in only.text


def test_the_leaderboards_plot_is_in_order_of_light_whatever_the_scores():
    scores = cells(_10lux=(0, 1, 0, 0), _1000lux=(1, 4, 0, 0), _100lux=(2, 4, 0, 0))
    plot = against_bayer.against_light(scores[scores["metric"] == "cpsnr"], METRICS["cpsnr"])
    sony = plot.figure.axes[1]
    assert [label.get_text() for label in sony.get_xticklabels()] == ["10lux", "100lux", "1000lux"]
    np.testing.assert_allclose(sony.lines[-1].get_ydata(), [1, 2, 3])


def test_a_published_figure_stands_beside_its_own_method():
    def under(group, algorithm):
        return cells(group, _20db=(0, 0, 0, 0), clean=(0, 0, 0, 0)).assign(algorithm=algorithm)

    groups = {"main": "learned", "papers_noisy": "colorization_bm3d", "papers_clean": "honda"}
    frames = [*map(under, groups, groups.values()), under("border", "learned")]
    table, _ = targets(results(*frames, under("border", "msg")), noise=["20db"])
    row = table.frame.iloc[0]
    assert (row["rival"], round(row["published"], 2)) == ("colorization_bm3d", 28.00)
    assert (row["by"], round(row["best published"], 2)) == ("bm3d_cfa", 28.38)
