"""`learned` against the papers' methods."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from cfabench.studies.artefacts import Table
from cfabench.studies.context import Results
from cfabench.studies.equal_light import extra_light
from cfabench.studies.views import means_by

from ..oh2017.published import NOISES, published_scores

RIVAL = "colorization_bm3d"


def targets(results: Results, *, noise: Sequence[str] = NOISES) -> Iterator[Table]:
    """Yield the mean CPSNR of `learned` beside each paper's method, and their FSIM."""
    ours = _means(results, "main")
    noisy = _means(results, "papers_noisy")
    rows = []
    for condition in noise:
        values = ours["cpsnr", condition, "learned"]
        pattern = values.fillna(-np.inf).idxmax()
        rival_cpsnr = noisy["cpsnr", condition, RIVAL].iloc[0]
        row = _row(f"{condition}, best pattern", pattern, values[pattern], RIVAL, rival_cpsnr)
        rows.append(row | (_published(condition) if results.is_kodak else {}))
    inside = _means(results, "border")["cpsnr", "clean"].xs("bayer", level="pattern")
    rows.append(_row("clean, 10-pixel border", "bayer", inside["learned"], "msg", inside["msg"]))
    for (method, pattern), value in _means(results, "papers_clean")["cpsnr", "clean"].items():
        learned = ours["cpsnr", "clean", "learned", pattern]
        rows.append(_row("clean, a paper's pattern", pattern, learned, method, value))

    note = "The rival's CPSNR is from this run."
    if results.is_kodak:
        note += " Published is Oh 2017's figure for that rival; the best is of all its methods."
    yield Table(
        "learned_against_papers",
        "learned against the papers' methods: mean CPSNR, dB",
        pd.DataFrame(rows),
        note,
    )

    both = pd.concat([ours, noisy]).xs("random_rgbw", level="pattern").unstack("metric")
    similarity = both.loc[list(noise), ["fsim", "fsimc"]].reset_index()
    yield Table("similarity", "FSIM and FSIMc on random_rgbw", similarity, digits=4)


def _published(noise: str) -> dict[str, Any]:
    means = published_scores("cpsnr", noise).mean()
    return {"published": means[RIVAL], "best published": means.max(), "by": means.idxmax()}


def _means(results: Results, group: str) -> pd.Series:
    scores = results.scores(group)
    scores = scores[~extra_light(scores, results.patterns)]
    return means_by(scores, ["metric", "noise", "algorithm", "pattern"]).sort_index()


def _row(case: str, pattern: str, value: float, rival: str, rival_cpsnr: float) -> dict[str, Any]:
    return {
        "case": case,
        "pattern": pattern,
        "learned": value,
        "rival": rival,
        "rival_cpsnr": rival_cpsnr,
    }
