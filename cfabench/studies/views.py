"""Tables that any study can name."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product
from typing import Literal

import numpy as np
import pandas as pd

from cfabench.errors import InputError, unknown
from cfabench.metrics.names import MetricInfo
from cfabench.sensor.conditions import listed_condition
from cfabench.studies.artefacts import Table
from cfabench.studies.context import Results
from cfabench.studies.equal_light import extra_light

GAP_NOTE = "– marks a method that failed on an image, or was not run there."


def per_image(
    results: Results,
    *,
    name: str,
    title: str,
    metric: str,
    noise: str | None = None,
    group: str = "main",
    note: str = "",
) -> Iterator[Table]:
    """Yield a table of images against methods, with a row of means."""
    scores = metric_scores(results, metric, group)
    conditions = scores["noise"].unique()
    if noise is not None:
        scores = scores[scores["noise"] == listed_condition(noise).name]
        if scores.empty:
            raise unknown("noise condition", noise, conditions, name)
    elif len(conditions) > 1:
        raise InputError(f"{name}: give 'noise', one of {', '.join(conditions)}.")
    method = scores["algorithm"]
    if (scores.groupby("algorithm")["pattern"].nunique() > 1).any():
        method = method + " on " + scores["pattern"]
    frame = mean_of(scores.assign(method=method), ["image"], "method")
    means = pd.DataFrame([{"image": "mean", **frame.iloc[:, 1:].mean(skipna=False)}])
    table = _table(name, title, pd.concat([frame, means]), results.metrics.get(metric), note, "row")
    apart = method[extra_light(scores, results.patterns)].unique()
    yield replace(table, extra_light=list(product(range(len(table.frame)), apart)))


def means(
    results: Results, *, name: str, title: str, metric: str, group: str = "main", note: str = ""
) -> Iterator[Table]:
    """Yield the means over images, with a row for each method and a column for each noise."""
    scores = metric_scores(results, metric, group)
    frame = mean_of(scores, ["pattern", "algorithm"], "noise")
    apart = scores[extra_light(scores, results.patterns)].groupby("noise")["pattern"].unique()
    marked = [
        (row, str(noise))
        for noise, patterns in apart.items()
        for row in np.flatnonzero(frame["pattern"].isin(patterns) & frame[noise].notna()).tolist()
    ]
    yield replace(
        _table(name, title, frame, results.metrics.get(metric), note, "column"), extra_light=marked
    )


def contents(results: Results, *, items: Sequence[Sequence[str]]) -> Iterator[Table]:
    """Yield a paper's list of contents. An item is its number, subject, kind and our file."""
    frame = pd.DataFrame(items, columns=["in the paper", "shows", "here", "file"])
    note = (
        "Regenerated: made as the paper describes, from public images. Simulated: the paper's is "
        "from its own lab. A diagram holds no result."
    )
    yield Table("contents", "Every table and figure of the paper", frame, note)


def guests(results: Results, *, group: str) -> Iterator[Table]:
    """Yield a table of users' own methods beside a study's, under the study's protocol."""
    host = group.removesuffix("_guests")
    scores = pd.concat([results.scores(group), results.scores(host)])
    frame = mean_of(scores, ["noise", "pattern", "algorithm"], "metric")
    digits = {name: facts.digits for name, facts in results.metrics.items()}
    title = "Your methods beside this study's: means over images"
    if host == "main":
        yield Table("your_methods", title, frame, digits=digits, also="guests")
    else:
        yield Table(f"your_methods_{host}", title, frame, digits=digits)


def metric_scores(results: Results, metric: str, group: str = "main") -> pd.DataFrame:
    """Return a group's scores by one metric. An unknown group or metric raises InputError."""
    scores = results.scores(group)
    if scores.empty:
        raise unknown("group", group, results.cells["group"].unique())
    if metric not in set(scores["metric"]):
        raise unknown("metric", metric, scores["metric"].unique())
    return scores[scores["metric"] == metric]


def means_by(scores: pd.DataFrame, keys: list[str]) -> pd.Series:
    """Return the mean value for each key, in the study's order. One failed cell makes a gap."""
    groups = scores.groupby(keys, sort=False)["value"]
    return groups.mean().where(groups.count() == groups.size())


def mean_of(scores: pd.DataFrame, rows: list[str], columns: str) -> pd.DataFrame:
    """Return `means_by` as a table, with one column for each value of `columns`."""
    values = means_by(scores, [*rows, columns]).reset_index()
    wide = values.pivot(index=rows, columns=columns, values="value").reset_index()
    ordered = values[rows].drop_duplicates().merge(wide, on=rows)
    return ordered[[*rows, *values[columns].unique()]].rename_axis(columns=None)


def _table(
    name: str,
    title: str,
    frame: pd.DataFrame,
    facts: MetricInfo | None,
    note: str,
    best_of: Literal["row", "column"],
) -> Table:
    if frame.isna().to_numpy().any():
        note = f"{note} {GAP_NOTE}".strip()
    if facts is None:
        return Table(name, title, frame, note, digits=4)
    best: Literal["max", "min"] = "max" if facts.higher_is_better else "min"
    return Table(name, title, frame, note, facts.digits, best, best_of)
