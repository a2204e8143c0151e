"""The one way in which claims are decided."""

from dataclasses import asdict
from itertools import product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from cfabench.metrics.names import METRICS
from cfabench.report.claims import claim_rows, write_claims
from cfabench.studies.artefacts import Claim
from cfabench.studies.claims import (
    MARGIN_DB,
    across,
    all_of,
    any_of,
    clear_lead,
    decide,
    lead,
    on_every_image,
    sample,
    similar,
)
from cfabench.studies.statistics import Interval, paired_interval

CPSNR, DELTA_E = METRICS["cpsnr"], METRICS["delta_e"]
IMAGES = np.linspace(25, 35, 12)
WOBBLE = np.resize([0.1, -0.1], 12)  # gives an interval of ± 0.066


def ahead_by(gain):
    return lead(IMAGES + gain + WOBBLE, IMAGES, CPSNR)


@given(st.integers(0, 999), st.integers(2, 30))
def test_over_images_alone_the_interval_is_scipys_paired_one(seed, count):
    first, second = np.random.default_rng(seed).normal(30, 3, (2, count))
    expected = stats.ttest_rel(first, second).confidence_interval()
    assert paired_interval(first - second)[1:] == pytest.approx(expected)


@pytest.mark.parametrize(("images", "seeds", "by_seed"), [(3, 1, 0), (24, 2, 0), (96, 5, 1)])
def test_the_interval_covers_the_truth_19_times_in_20(images, seeds, by_seed):
    """`by_seed` is an error that all units share, as a chart's patches share a fitted matrix."""
    draw = np.random.default_rng(0).standard_normal
    trials = draw((1000, images, 1)) + by_seed * draw((1000, 1, seeds))
    trials += 0.3 * draw(trials.shape)
    covered = np.mean([low < 0 < high for _, low, high in map(paired_interval, trials)])
    assert 0.93 < covered < 0.985


def test_a_claim_with_no_true_effect_seldom_flips_over_five_seeds():
    draws = np.random.default_rng(0).standard_normal((200, 5, 24))
    verdicts = [{lead(gains, 0 * gains, CPSNR).verdict for gains in runs} for runs in draws]
    assert np.mean([{"holds", "fails"} <= found for found in verdicts]) < 0.03
    assert np.mean([len(set(runs.mean(axis=1) > 0)) == 2 for runs in draws]) > 0.8  # by sign


@pytest.mark.parametrize(
    ("gain", "verdict"),
    [(0.07, "holds"), (0.06, "inconclusive"), (-0.06, "inconclusive"), (-0.07, "fails")],
)
def test_a_lead_needs_its_whole_interval_clear_of_zero(gain, verdict):
    assert ahead_by(gain).verdict == verdict
    assert lead(IMAGES - gain + WOBBLE, IMAGES, DELTA_E).verdict == verdict


@pytest.mark.parametrize(
    ("gap", "verdict"),
    [(0.35, "holds"), (0.40, "inconclusive"), (0.45, "inconclusive"), (0.5, "fails")],
)
def test_similar_needs_its_whole_interval_inside_the_margin(gap, verdict):
    for sign in (1, -1):
        assert similar(IMAGES + sign * gap + WOBBLE, IMAGES, CPSNR).verdict == verdict


def test_the_margin_is_the_same_share_of_any_error():
    errors = 10 ** (-IMAGES / 20)
    assert np.allclose(-20 * np.log10(errors / 1.05), IMAGES + MARGIN_DB)
    steady = np.full(12, 7.0)
    assert [similar(f * steady, steady, DELTA_E).verdict for f in (1.04, 1.06)] == [
        "holds",
        "fails",
    ]
    assert [clear_lead(f * steady, steady, DELTA_E).verdict for f in (0.94, 0.96)] == [
        "holds",
        "fails",
    ]


def test_one_image_decides_nothing_however_many_seeds():
    claim = decide("", lead(np.array([[31.0, 31.1, 31.2]]), np.full((1, 3), 20.0), CPSNR))
    assert (claim.verdict, round(claim.effect, 1)) == ("inconclusive", 11.1)
    assert "no interval" in claim.reason


@pytest.mark.parametrize("spoilt", [np.nan, np.inf])
def test_a_gap_anywhere_makes_a_claim_untestable(spoilt):
    gap = lead(np.append(IMAGES[1:], spoilt), IMAGES, CPSNR)
    for combine in (all_of, any_of, across):
        for parts in ({"a": ahead_by(1), "b": gap}, {"b": gap, "a": ahead_by(-1)}):
            claim = decide("", combine(parts))
            assert claim.verdict == "untestable" and "missing" in claim.reason


def test_samples_are_paired_by_name_and_not_by_position():
    rows = pd.DataFrame(
        {"image": list("abba"), "seed": 0, "algorithm": list("xxyy"), "value": [1, 5, 4, 0]}
    )
    evidence = lead(sample(rows, algorithm="x"), sample(rows, algorithm="y"), CPSNR)
    assert evidence.interval == (1, 1, 1)
    assert (
        lead(sample(rows[1:], algorithm="x"), sample(rows, algorithm="y"), CPSNR).verdict
        == "untestable"
    )


def test_all_of_is_its_weakest_part_and_any_of_its_strongest():
    parts = {"clear": ahead_by(2), "unclear": ahead_by(0.01), "narrow": ahead_by(0.5)}
    assert (all_of(parts).verdict, any_of(parts).verdict) == ("inconclusive", "holds")
    disputed = across({"a": ahead_by(1), "b": ahead_by(-1)})
    assert all_of({**parts, "disputed": disputed}).verdict == "depends"
    assert all_of({"lost": ahead_by(-1), "disputed": disputed}).verdict == "fails"
    assert all_of(parts).figures.startswith("unclear")
    assert any_of(parts).interval.mean == pytest.approx(2)
    assert lead(IMAGES + 0.07 + WOBBLE, IMAGES, CPSNR, among=9).verdict == "inconclusive"


@pytest.mark.parametrize(
    ("gains", "verdict"),
    [
        ((1, 2), "holds"),
        ((-1, -2), "not_reproduced"),
        ((1, 0.01), "holds"),
        ((1, -0.01), "holds"),
        ((0.01, -1, -2), "not_reproduced"),
        ((0.01, -0.01), "inconclusive"),
        ((1, 0, -2), "depends"),
    ],
)
def test_only_choices_that_clearly_disagree_make_a_claim_depend(gains, verdict):
    evidence = across({f"stand-in {gain}": ahead_by(gain) for gain in gains})
    claim = decide("", evidence)
    assert claim.verdict == verdict
    assert decide("", evidence, source="ours").verdict == verdict.replace("not_reproduced", "fails")
    expected = gains[0], min(gains) - 0.066, max(gains) + 0.066
    assert (claim.effect, claim.low, claim.high) == pytest.approx(expected, abs=1e-3)
    holding = sum(gain > 0.5 for gain in gains)
    assert claim.tally == f"holds under {holding} of {len(gains)} choices"


@given(st.lists(st.sampled_from([-1, 0.01, 1]), min_size=1, max_size=6), st.randoms())
def test_neither_order_nor_an_unclear_choice_moves_a_clear_verdict(gains, random):
    def verdict(gains):
        return across({str(n): ahead_by(gain) for n, gain in enumerate(gains)}).verdict

    assert verdict(random.sample([*gains, 0.01], len(gains) + 1)) == verdict(gains)


def test_the_cause_says_what_was_chosen_and_then_how_that_decides():
    lamps, lenses = {"daylight": 1, "a candle": -1}, {"a prime": 0.0, "a zoom": 0.2}
    tried = {(b, a): ahead_by(lamps[a] + lenses[b]) for a, b in product(lamps, lenses)}
    claim = decide("", across(tried, ["We chose a lens.", "We chose a lamp."]))
    assert claim.cause == "We chose a lamp. It holds with daylight; it fails with a candle."


def test_a_choice_that_the_paper_rejects_is_listed_and_does_not_count():
    tried = {"wide": ahead_by(-1), "narrow": ahead_by(1)}
    claim = decide("", across(tried, rejected={"wide": "wide, which is 1.2 dB off"}))
    assert (claim.verdict, claim.effect) == ("holds", pytest.approx(1))
    assert "1.2 dB off" in claim.reason and claim.low > 0.9
    assert decide("", across(tried, rejected=dict.fromkeys(tried, "off"))).verdict == "depends"


@pytest.mark.parametrize(("last", "verdict", "wins"), [(1e-4, "holds", 12), (-1e-4, "fails", 11)])
def test_every_image_is_decided_by_counting(last, verdict, wins):
    rival = pd.DataFrame({0: IMAGES})
    counted = on_every_image(rival.add([*[5] * 11, last], axis=0), [rival, rival - 1], CPSNR)
    assert (counted.verdict, counted.interval.mean) == (verdict, wins)


def users_claims():
    yield Claim("by hand", "1 dB", "2 dB", np.True_)
    yield Claim("by hand, our own", "", "", None, "a matter of taste")
    yield decide("built in", ahead_by(1), by_construction=True, assumes="No result could differ.")
    yield decide("main", across({"a": ahead_by(1), "b": ahead_by(-1)}), headline=True)


def test_claims_csv_has_headlines_first_and_keeps_a_claim_made_by_hand(tmp_path):
    records = [asdict(claim) for claim in users_claims()]
    write_claims(claim_rows(records, compared=True), tmp_path)
    claims = pd.read_csv(tmp_path / "claims.csv")
    header = "claim,published,reproduced,verdict,reason,source,effect,low,high"
    assert ",".join(claims.columns[:9]) == header
    assert claims[["claim", "verdict", "source", "headline"]].to_numpy().tolist() == [
        ["main", "depends", "paper", True],
        ["by hand", "holds", "paper", False],
        ["built in", "by_construction", "paper", False],
        ["by hand, our own", "untestable", "ours", False],
    ]
    by_choice = pd.read_csv(tmp_path / "claims_by_choice.csv")
    assert list(by_choice["verdict"]) == ["holds", "not_reproduced"]
    assert claims["in_words"][0] == "from −1.00 to 1.00 in CPSNR, dB, over 2 choices"
    assert list(claims["bracket"][[0, 2]]) == ["span over 2 choices", "95% interval"]
    undecided = claim_rows(records, compared=False)
    assert {(row["verdict"], row["published"]) for row in undecided} == {("untestable", "")}


@pytest.mark.parametrize(
    ("interval", "text"),
    [
        ((1.234, -0.001, 2.5), "1.23 (0.00 to 2.50)"),
        ((-0.0101, -0.012, -0.008), "−0.010 (−0.012 to −0.008)"),
        ((0.5, np.nan, np.nan), "0.50"),
        ((0, 0, 0), "0.00 (0.00 to 0.00)"),
    ],
)
def test_intervals_in_words(interval, text):
    assert str(Interval(*interval)) == text
