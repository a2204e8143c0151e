"""How sure a ranking is. Images are the sample; methods are compared on the same ones."""

import numpy as np
import pandas as pd
from scipy import stats

RESAMPLES = 5000
CONFIDENCE = 0.95


def bootstrap_interval(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The percentile interval of each row's mean. NaN for one image, or infinite scores."""
    rows, images = values.shape
    usable = np.isfinite(values).all(axis=1) & (images > 1)
    generator, means = np.random.default_rng(0), []
    for _ in range(RESAMPLES // 100):  # in blocks, to bound the memory for many images
        counts = generator.multinomial(images, np.full(images, 1 / images), size=100)
        means.append(values[usable] @ counts.T / images)
    bounds = np.full((2, rows), np.nan)
    if usable.any():
        tail = (1 - CONFIDENCE) / 2
        bounds[:, usable] = np.quantile(np.hstack(means), [tail, 1 - tail], axis=1)
    return bounds[0], bounds[1]


def signed_rank_p(values: np.ndarray, leader: np.ndarray) -> float:
    """Wilcoxon's two-sided test of paired scores."""
    differing = values != leader
    differences = values[differing] - leader[differing]
    if not differences.size:
        return 1.0
    method = "exact" if differences.size <= 50 else "asymptotic"
    return float(stats.wilcoxon(np.clip(differences, -1e30, 1e30), method=method).pvalue)


def holm(p_values: np.ndarray) -> np.ndarray:
    """Holm's correction for the number of tests."""
    order = np.argsort(p_values)
    stepped = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return np.minimum(stepped, 1.0)[np.argsort(order)]


def rank(scores: pd.DataFrame, higher_is_better: bool) -> pd.DataFrame:
    """Rank the rows of methods x images. One with a gap comes last, unranked."""
    sign = -1 if higher_is_better else 1
    means = scores.mean(axis=1, skipna=False)
    order = np.argsort((sign * means).to_numpy(), kind="stable")
    means, values = means.iloc[order], scores.to_numpy()[order]
    low, high = bootstrap_interval(values)
    complete = int(means.notna().sum())
    p_values = np.full(len(values), np.nan)
    if complete > 1:
        tests = [signed_rank_p(row, values[0]) for row in values[1:complete]]
        p_values[1:complete] = holm(np.array(tests))
    columns = {
        "rank": (sign * means).rank(method="min").astype("Int64"),
        "mean": means,
        "ci_low": low,
        "ci_high": high,
        "from_leader": (means - means.iloc[0]).mask(means == means.iloc[0], 0.0),
        "p_holm": p_values,
    }
    return pd.DataFrame(columns).reset_index()
