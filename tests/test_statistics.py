import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from cfabench.studies.statistics import bootstrap_interval, holm, rank

SCORES = np.random.default_rng(0).normal(30, 3, 24)


def test_the_interval_of_normal_scores_is_near_its_closed_form():
    expected = stats.norm.interval(0.95, SCORES.mean(), SCORES.std() / len(SCORES) ** 0.5)
    low, high = bootstrap_interval(SCORES[None])
    assert (low[0], high[0]) == pytest.approx(expected, abs=0.08)


def test_holm_on_a_case_worked_by_hand():
    np.testing.assert_allclose(holm(np.array([0.04, 0.01, 0.03, 0.005])), [0.06, 0.03, 0.06, 0.02])


@given(st.lists(st.floats(0, 1), min_size=1, max_size=9))
def test_holm_lies_between_no_correction_and_bonferroni(values):
    raw = np.array(values)
    assert (raw <= holm(raw)).all() and (holm(raw) <= np.minimum(raw * len(raw), 1)).all()


def test_pairing_finds_a_small_steady_lead_and_a_gap_is_not_ranked():
    wobble = np.resize([0.5, -0.5], 24) * np.repeat(np.linspace(1, 2, 12), 2)
    rows = {
        "gap": np.append(SCORES[1:] + 9, np.nan),
        "steadily behind": SCORES - np.linspace(0.05, 0.15, 24),
        "leader": SCORES,
        "now and then": SCORES + wobble - 0.01,
    }
    ranks = rank(pd.DataFrame(rows).T, higher_is_better=True).set_index("index")
    assert list(ranks.index) == ["leader", "now and then", "steadily behind", "gap"]
    assert ranks.loc["steadily behind", "p_holm"] == pytest.approx(2 * 2 / 2**24)
    assert ranks.loc["now and then", "p_holm"] > 0.5
    assert pd.isna(ranks.loc["gap", "rank"])
    assert rank(pd.DataFrame(rows).T, higher_is_better=False)["index"][0] == "steadily behind"
