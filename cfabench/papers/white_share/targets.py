"""`learned` against the papers' methods, and against any aims that a study gives for it."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from cfabench.studies.artefacts import Table
from cfabench.studies.context import Results
from cfabench.studies.equal_light import extra_light

NO_AIMS = (np.nan, np.nan)


def targets(
    results: Results,
    *,
    papers_best: Mapping[str, float],
    best_pattern: Mapping[str, Sequence[float]] | None = None,
    bayer: Sequence[float] = NO_AIMS,
    above_papers: Sequence[float] = NO_AIMS,
) -> Iterator[Table]:
    """Each aim is a pair: the least to reach, and the goal. They hold for Kodak alone."""
    ours, noisy = _means(results, "main"), _means(results, "papers_noisy")
    rows, best_pattern = [], best_pattern or dict.fromkeys(papers_best, NO_AIMS)
    for noise, aims in best_pattern.items():
        values = ours["cpsnr", noise, "learned"]
        pattern = values.fillna(-np.inf).idxmax()
        rival = ("colorization_bm3d", noisy["cpsnr", noise, "colorization_bm3d"].iloc[0])
        row = _row(f"{noise}, best pattern", pattern, values[pattern], *rival, aims)
        rows.append(row | {"published": papers_best[noise]})
    inside = _means(results, "border")["cpsnr", "clean"]
    pair = (inside["learned", "bayer"], "msg", inside["msg", "bayer"])
    rows.append(_row("clean, 10-pixel border", "bayer", *pair, bayer))
    for (method, pattern), value in _means(results, "papers_clean")["cpsnr", "clean"].items():
        pair = (ours["cpsnr", "clean", "learned", pattern], method, value)
        rows.append(
            _row("clean, a paper's pattern", pattern, *pair, value + np.array(above_papers))
        )

    table = pd.DataFrame(rows)
    note = "The rival's figure is from this run."
    if results.is_kodak:
        note += " Published is the best that Oh 2017 printed."
    else:
        table = table.drop(columns="published")
    if not results.is_kodak or table["goal"].isna().all():
        table = table.drop(columns=["must_reach", "goal", "reached"])
    yield Table("targets", "learned against the papers' methods: mean CPSNR, dB", table, note)

    both = pd.concat([ours, noisy]).xs("random_rgbw", level="pattern").unstack("metric")
    similarity = both.loc[list(best_pattern), ["fsim", "fsimc"]].reset_index()
    yield Table("similarity", "FSIM and FSIMc on random_rgbw", similarity, digits=4)


def _means(results: Results, group: str) -> pd.Series:
    scores = results.scores(group)
    scores = scores[~extra_light(scores, results.patterns)]
    values = scores.groupby(["metric", "noise", "algorithm", "pattern"])["value"]
    return values.mean().where(values.count() == values.size())


def _row(
    case: str, pattern: str, value: float, rival: str, rivals_value: float, aims: Any
) -> dict[str, Any]:
    least, goal = aims
    reached = "the goal" if value >= goal else "the least" if value >= least else "neither"
    return {
        "case": case,
        "pattern": pattern,
        "learned": value,
        "rival": rival,
        "rival_cpsnr": rivals_value,
        "must_reach": least,
        "goal": goal,
        "reached": "–" if np.isnan(value + least) else reached,
    }
