"""Tables and curves of quality against light, and each W pattern's crossover with Bayer."""

from collections.abc import Iterator, Mapping
from itertools import product

import pandas as pd

from cfabench.metrics.names import METRICS
from cfabench.papers.light.crossover import end_of_lead, where_ahead
from cfabench.patterns import NAMED, get_pattern
from cfabench.sensor.conditions import get_condition
from cfabench.studies.artefacts import Artefact, Claim, Data, Figure, Table
from cfabench.studies.claims import Evidence, any_of, decide, lead, sample
from cfabench.studies.context import Results
from cfabench.studies.labels import names_camera
from cfabench.studies.plots import new_figure
from cfabench.studies.views import mean_of, metric_scores

BASELINE = "bayer"
TITLES = {"cpsnr": "CPSNR, dB", "scielab": "S-CIELAB ΔE", "ssim": "SSIM"}
BOUNDS = ["lead", "low", "high"]
LARGEST = ["largest lead, dB", "low", "high"]
HEADLINES = ("sony_rgbw", "random_rgbw")  # half and three quarters W, as Oh 2017 compares them


@names_camera
def against_light(results: Results, *, subset: str) -> Iterator[Artefact]:
    """`subset` says in words how the images are cropped."""
    scores = results.scores()
    note = (
        f"Method {', '.join(scores['algorithm'].unique())}, at one exposure time for all patterns, "
        f"after colour correction. Means over {', '.join(scores['image'].unique())}: {subset}."
    )
    means = {metric: _means(results, metric) for metric in TITLES}
    for number, (metric, title) in enumerate(TITLES.items(), 1):
        yield Table(
            f"table{number}",
            f"{title} against light",
            means[metric].rename(columns="{:g} lux".format).reset_index(),
            note,
            METRICS[metric].digits,
            "max" if METRICS[metric].higher_is_better else "min",
            "column",
        )
    levels = {noise: get_condition(noise).level for noise in scores["noise"].unique()}
    levels = dict(sorted(levels.items(), key=lambda item: item[1]))
    leads = _leads(results, levels)
    yield Data("leads", leads)
    yield _crossovers(leads, _with_white(results), note)
    yield _curves(means, leads, note)
    yield from _claims(results, levels)


def _means(results: Results, metric: str) -> pd.DataFrame:
    """Patterns x lux, ascending."""
    frame = mean_of(metric_scores(results, metric), ["pattern"], "noise").set_index("pattern")
    return frame.rename(columns=lambda name: get_condition(name).level).sort_index(axis=1)


def _lead(results: Results, metric: str, pattern: str, noise: str, among: int = 1) -> Evidence:
    scores = results.pooled("main", "repeats")
    scores = scores[(scores["metric"] == metric) & (scores["noise"] == noise)]
    own, other = (sample(scores, pattern=name) for name in (pattern, BASELINE))
    return lead(own, other, METRICS[metric], among=among)


def _leads(results: Results, levels: Mapping[str, float]) -> pd.DataFrame:
    """Positive where a pattern is better than Bayer."""
    rows = [
        (metric, pattern, lux, *_lead(results, metric, pattern, noise).interval)
        for metric, pattern in product(TITLES, results.scores()["pattern"].unique())
        for noise, lux in levels.items()
    ]
    return pd.DataFrame(rows, columns=["metric", "pattern", "lux", *BOUNDS])


def _with_white(results: Results) -> list[str]:
    names = results.scores()["pattern"].unique()
    return [name for name in names if name in NAMED and "W" in get_pattern(name).channels]


def _crossovers(leads: pd.DataFrame, patterns: list[str], note: str) -> Table:
    lux, rows = leads["lux"].unique(), []
    curves = {key: part[BOUNDS].to_numpy() for key, part in leads.groupby(["pattern", "metric"])}
    for pattern in patterns:
        cpsnr = curves[pattern, "cpsnr"]
        ends = ("crossover, lux", "at least", "at most")
        rows.append(
            {
                "pattern": pattern,
                **dict(zip(ends, end_of_lead(lux, cpsnr), strict=True)),
                **dict(zip(LARGEST, cpsnr[cpsnr[:, 0].argmax()], strict=True)),
                **{
                    f"by {METRICS[metric].title}": where_ahead(lux, curves[pattern, metric][:, 1])
                    for metric in TITLES
                },
            }
        )
    how = (
        "A pattern is ahead where the paired 95% interval of its lead is above 0. A crossover is "
        "where the brightest such lead in CPSNR turns into a clear loss, interpolated in log lux; "
        "its bounds are where the interval's ends cross 0. A gap means none."
    )
    frame = pd.DataFrame(rows)
    digits = dict.fromkeys(frame.columns[1:4], 0)
    return Table("crossovers", "Where each W pattern beats Bayer", frame, f"{how} {note}", digits)


def _curves(means: dict[str, pd.DataFrame], leads: pd.DataFrame, note: str) -> Figure:
    figure, axes = new_figure(2, len(TITLES), (3.6, 3.0), sharex=True)
    for column, (metric, title) in zip(axes.T, TITLES.items(), strict=True):
        for pattern, own in leads[leads["metric"] == metric].groupby("pattern", sort=False):
            column[0].semilogx(means[metric].loc[pattern], label=pattern)
            (line,) = column[1].semilogx(own["lux"], own["lead"])
            column[1].vlines(own["lux"], own["low"], own["high"], line.get_color(), alpha=0.4)
        column[1].xaxis.set_major_formatter("{x:g}")
        column[0].set_ylabel(title)
        column[1].set(xlabel="light on the scene, lux", ylabel=f"lead over Bayer: {title}")
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside right upper")
    note = f"Upright lines are paired 95% intervals. {note}"
    return Figure("light", "Each pattern's scores, and its lead over Bayer", figure, note)


def _claims(results: Results, levels: Mapping[str, float]) -> Iterator[Claim]:
    for pattern in _with_white(results):
        yield decide(
            f"{pattern} beats Bayer in CPSNR at some light level, after colour correction",
            any_of({n: _lead(results, "cpsnr", pattern, n, len(levels)) for n in levels}),
            source="ours",
            headline=pattern in HEADLINES,
            assumes="On one simulated camera, under one method. The interval is widened for the "
            f"pick among {len(levels)} light levels.",
        )
