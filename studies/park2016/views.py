"""Tables 2 to 4, the sweep of A, the other protocols, and the claims."""

from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from cfabench.io.paths import PUBLISHED
from cfabench.studies.artefacts import Artefact, Figure, Table
from cfabench.studies.context import Results
from cfabench.studies.plots import new_figure

from .claims import park2016_claims


class Metric(NamedTuple):
    title: str
    sign: int  # 1 where more is better
    digits: int


METRICS = {
    "cpsnr": Metric("CPSNR (dB)", 1, 2),
    "fsim": Metric("FSIM", 1, 4),
    "scielab": Metric("S-CIELAB ΔE", -1, 3),
}
DIGITS = {metric.title: metric.digits for metric in METRICS.values()}
METHODS = ["honda", "honda_edge", "park2016"]
PROTOCOLS = {
    "main": "W is the mean of R, G and B",
    "leaky_white": "W is no mix of R, G and B",
    "halved_resampled": "halved mosaic, sampled again",
    "halved_downscaled": "halved mosaic, result downscaled",
    "inner": "a border left out",
    "prototype": "the simulated prototype camera",
}
RATE = "improvement (%)"
OTHER_DATA = "paper's mean (other data)"
OTHER_DATA_NOTE = " The paper's figures are from 12 private captures of a prototype camera."
PAPER_CONTRIBUTION = 0.7


def tables(results: Results) -> Iterator[Table]:
    for name, metric in METRICS.items():
        scores = _by_image(results, "main", name)
        frame = pd.concat([scores, scores.mean(skipna=False).to_frame("mean").T])
        frame[RATE] = _improvement(frame, metric)
        published = _published().loc[name]
        note = "The improvement is that of park2016 over honda, as a share of honda's score."
        if results.shows_published:
            paper = published.rename({"improvement_percent": RATE})
            frame.loc[OTHER_DATA] = paper.reindex(frame.columns)
            note += OTHER_DATA_NOTE + " It did not run honda_edge."
        number = int(published["table"])
        yield Table(
            f"table{number}",
            f"Table {number}: {metric.title}",
            frame.rename_axis(index="image", columns=None).reset_index(),
            note=note,
            digits=dict.fromkeys(METHODS, metric.digits) | {RATE: 2},
            best="max" if metric.sign > 0 else "min",
            best_among=METHODS,
        )


def protocols(results: Results) -> Iterator[Table]:
    rows = []
    for name, metric in METRICS.items():
        for group, description in PROTOCOLS.items():
            scores = _by_image(results, group, name)
            means = scores.mean(skipna=False)
            texts = {m: f"{means[m]:.{metric.digits}f}" for m in ("honda", "park2016")}
            rows.append(
                {"metric": metric.title, "protocol": description, **texts}
                | {RATE: _improvement(means, metric), "ahead on": _tally(_gains(scores, metric))}
            )
    yield Table(
        "protocols",
        "park2016 against honda under each protocol",
        pd.DataFrame(rows),
        note="Means over the images. A halved mosaic has a true pixel for each 2 × 2 cell.",
        digits={RATE: 2},
    )


def contribution(results: Results) -> Iterator[Artefact]:
    means = _means(results, "contribution", "A")
    title = "The contribution A of a pixel's own colour difference"
    yield Table("contribution", title, means, digits=DIGITS | {"A": 1})
    figure, axes = new_figure(1, len(METRICS), panel=(3.0, 2.6))
    for axis, metric in zip(axes[0], METRICS.values(), strict=True):
        axis.plot(means["A"], means[metric.title])
        axis.axvline(PAPER_CONTRIBUTION, color="grey", linestyle=":", marker="")
        axis.set(xlabel="A", ylabel=metric.title)
    yield Figure("contribution", title, figure, note="The dotted line is the method's default.")


def readings(results: Results) -> Iterator[Table]:
    yield Table(
        "readings",
        "Other readings of the damaged equations",
        _means(results, "reading", "reading"),
        note="'intended' is our reading, and each other departs from it in one point. eq3_signed: "
        "eq. 3 sums signed differences, as printed. eq3_along: eq. 3 picks the diagonal along "
        "which the signal varies more. eq16: eq. 16, 20 and 22 as printed, in place of eq. 15. "
        "white_sum: W is left as printed, and not scaled to G's level.",
        digits=DIGITS,
    )


def claims(results: Results) -> Iterator[Artefact]:
    yield from park2016_claims(results, _published())


def _published() -> pd.DataFrame:
    return pd.read_csv(PUBLISHED / "park2016_averages.csv", index_col="metric")


def _by_image(results: Results, group: str, metric: str) -> pd.DataFrame:
    scores = results.scores(group)
    values = scores[scores["metric"] == metric].groupby(["image", "algorithm"])["value"]
    table = values.mean(skipna=False).unstack()
    return table.reindex(index=scores["image"].unique(), columns=METHODS).astype(float)


def _gains(scores: pd.DataFrame, metric: Metric) -> pd.Series:
    return metric.sign * (scores["park2016"] - scores["honda"])


def _improvement(scores: pd.DataFrame | pd.Series, metric: Metric) -> pd.Series | float:
    return 100 * _gains(scores, metric) / scores["honda"]


def _tally(gains: pd.Series) -> str:
    return f"{(gains > 0).sum()} of {gains.count()}"


def _means(results: Results, parameter: str, heading: str) -> pd.DataFrame:
    """Return a row of means for each value of `parameter`, which the group of that name sweeps."""
    scores = results.scores(parameter)
    grouped = scores.groupby([f"parameter.{parameter}", "metric"])["value"]
    means = grouped.agg(lambda values: values.mean(skipna=False)).unstack()
    means = means.reindex(columns=list(METRICS))
    means.columns = [metric.title for metric in METRICS.values()]
    return means.rename_axis(heading).reset_index()
