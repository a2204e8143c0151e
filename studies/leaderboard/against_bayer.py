"""Each pattern's lead over Bayer: the plot against light, and what it says of W."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from cfabench.metrics.names import METRICS, MetricInfo
from cfabench.studies.artefacts import Figure, Finding, Table
from cfabench.studies.context import Results
from cfabench.studies.equal_light import extra_light
from cfabench.studies.leads import BAYER, draw_along, in_words, panels, pattern_lead, standing
from cfabench.studies.statistics import Interval
from cfabench.studies.views import means_by
from cfabench.studies.words import brightest_first, condition_in_words, counted, listed, with_share

_REPORTED = ("cpsnr", "scielab")


class BestWhite(NamedTuple):
    """The pattern with W that leads Bayer most under one noise condition, and by how much."""

    noise: str
    algorithm: str
    pattern: str
    cpsnr: Interval
    scielab: Interval


def against_light(scores: pd.DataFrame, facts: MetricInfo) -> Figure:
    """Plot each pattern's lead in one metric over Bayer, or failing that the first pattern."""
    names = list(scores["pattern"].unique())
    base = BAYER if BAYER in names else names[0]
    others = [name for name in names if name != base]
    conditions = sorted(scores["noise"].unique(), key=brightest_first, reverse=True)
    means = means_by(scores, ["pattern", "noise", "algorithm"]).dropna()
    best = (means if facts.higher_is_better else -means).groupby(level=[0, 1]).idxmax()

    methods = pd.MultiIndex.from_frame(scores[["pattern", "noise", "algorithm"]])
    under_best = scores[methods.isin(list(best))]
    by_noise = [under_best[under_best["noise"] == noise] for noise in conditions]

    width = max(2.3, 0.6 + 0.3 * len(conditions))
    figure, axes = panels([f"{base} itself", *others], (width, 2.1))
    places = range(len(conditions))
    own = [means.get(best.get((base, noise)), np.nan) for noise in conditions]
    axes[0].plot(places, own, linestyle="", color="black")
    axes[0].set_ylabel(f"mean {facts.title}")
    for axis, name in zip(axes[1:], others, strict=True):
        leads = [pattern_lead(rows, name, facts, base).interval for rows in by_noise]
        draw_along(axis, places, leads, joined=False)
        axis.set_ylabel(f"lead over {base}")
        if axis is not axes[1]:
            axis.sharey(axes[1])
    for axis in axes:
        axis.set_xticks(places, conditions, rotation=35, ha="right", rotation_mode="anchor")
        axis.set_xlim(-0.5, len(conditions) - 0.5)
    unit = f", in {facts.unit}" if facts.unit else ""
    note = (
        "Each pattern is under its own best algorithm, so a lead may be the algorithm's. Above 0 "
        "it is the better. Upright lines are paired 95% intervals, which do not allow for that "
        "pick. Within each unit, light grows to the right; units do not compare."
    )
    return Figure("light", f"Each pattern's lead over {base} in {facts.title}{unit}", figure, note)


def findings(results: Results) -> Iterator[Finding | Table]:
    """Say whether W helps, as far as this run's cells can tell under one method at a time."""
    scores = results.scores()
    scores = scores[scores["metric"].isin(_REPORTED) & ~extra_light(scores, results.patterns)]
    candidates = (_best_white(cells, results) for _, cells in scores.groupby("noise"))
    rows = [row for row in candidates if row is not None]
    if not rows:
        text = (
            "This run cannot say whether W helps: no method has scores both on bayer and on a "
            "pattern with W. The study white_share is made for that question."
        )
        yield Finding("No answer", text)
        return
    rows.sort(key=lambda row: brightest_first(row.noise), reverse=True)
    by_standing: dict[str, list[str]] = {}
    for row in rows:
        by_standing.setdefault(standing(row.cpsnr), []).append(row.noise)
    summary = [f"{word} at {listed(levels)}" for word, levels in by_standing.items()]
    yield Finding(
        "In short",
        "On this run's simulated sensors, "
        f"the best pattern with white pixels is {'; '.join(summary)}, "
        "against the usual Bayer pattern under the same method. The study light is made for that "
        "question, and answers it on a camera with real filters.",
        ["light", "white_against_bayer"],
    )
    for row in rows:
        pattern = with_share(row.pattern, results.patterns[row.pattern])
        gain = in_words(row.cpsnr, METRICS["cpsnr"])
        colour = in_words(row.scielab, METRICS["scielab"])
        yield Finding(
            f"At {row.noise}",
            f"With {condition_in_words(row.noise)}, and against Bayer under {row.algorithm}, "
            f"{pattern} is {gain}, and {colour}.",
            ["white_against_bayer"],
        )
    how = (
        "The method is the best on Bayer of those that also take a pattern with W. The pattern is "
        "the one that leads most under it. Brackets are paired 95% intervals, "
        "widened for that pick."
    )
    images = counted(scores["image"].nunique(), "image")
    light = "Filters are ideal, except in lux; the settings say what light and noise W gets."
    yield Finding("Assumptions", f"{how} On {images}. {light}", ["key"])
    columns = ["noise", "algorithm", "pattern", *(f"lead in {METRICS[m].title}" for m in _REPORTED)]
    frame = pd.DataFrame([list(map(str, row)) for row in rows], columns=columns)
    note = f"{how} Positive where W is better."
    yield Table("white_against_bayer", "The best pattern with W against Bayer", frame, note)


def _best_white(cells: pd.DataFrame, results: Results) -> BestWhite | None:
    """Return None unless some method ran on both Bayer and W. `cells` are of one noise."""
    means = means_by(cells[cells["metric"] == "cpsnr"], ["algorithm", "pattern"]).unstack()
    whites = [name for name in means if "W" in results.patterns[str(name)].channels]
    if BAYER not in means:
        return None
    means = means[means[BAYER].notna() & means[whites].notna().any(axis=1)]
    if means.empty:
        return None
    algorithm = str(means[BAYER].idxmax())
    rivals = means.loc[algorithm][whites].dropna()
    pattern = str(rivals.idxmax())

    def over_bayer(metric: str) -> Interval:
        scores = cells[(cells["metric"] == metric) & (cells["algorithm"] == algorithm)]
        return pattern_lead(scores, pattern, METRICS[metric], among=len(rivals)).interval

    noise = cells["noise"].iloc[0]
    return BestWhite(noise, algorithm, pattern, over_bayer("cpsnr"), over_bayer("scielab"))
