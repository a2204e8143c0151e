"""Packs cells into scoring jobs, so that each runs once and JAX starts seldom."""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from functools import cache
from itertools import count, groupby
from pathlib import Path
from typing import Any

from cfabench.engine.cells import Catalogue
from cfabench.engine.compiling import xla_flags
from cfabench.engine.jobs import (
    ExtraMetric,
    Job,
    MethodChoice,
    RecheckMetric,
    RecheckSeries,
    Row,
    ScoreCells,
    Selection,
    Series,
    Wanted,
    key_of,
)
from cfabench.engine.speeds import SCORING, seconds_per_megapixel
from cfabench.methods.external.entries import ExternalMethod

IMAGES_PER_CHUNK = 24
MOST_CHUNKS = 8  # beyond that chunks grow instead, since Snakemake slows with many jobs
SECONDS_PER_JOB = 100
MEGAPIXELS_KEPT = 170  # 2 GB of results, so that an edit to a user's metric reruns no method

Identity = tuple[str, str]  # of a row


def scoring_jobs(
    catalogue: Catalogue,
    owned_rows: Sequence[tuple[Hashable, Row]],
    folder: Path,
    downloads: Callable[[Row], Sequence[Job[Any]]],
) -> dict[Identity, list[Job[ScoreCells]]]:
    """Return the jobs that score each row. Rows share a job only if they have the same owners."""
    wanted = _merged([row.wanted for _, row in owned_rows])
    shares = _shares(owned_rows)
    with_metrics = (row for share in shares for row in share if wanted[row.series.key].metrics)
    keeps_results = sum(sum(row.images.megapixels) for row in with_metrics) <= MEGAPIXELS_KEPT
    chunks = cache(_chunks)

    @cache
    def metric_check(metric: ExtraMetric) -> Job[RecheckMetric]:
        task = RecheckMetric(metric, catalogue.config.time_limit)
        output = folder / f"metric.{metric.name}" / f"{key_of(task)}.check"
        return Job(str(output), task, always_runs=True)

    jobs: dict[Identity, list[Job[ScoreCells]]] = defaultdict(list)
    turns: dict[str, Iterator[int]] = defaultdict(count)
    for share in shares:
        first = share[0]
        method = _choice(catalogue, first.series.algorithm)
        speed = method.seconds_per_megapixel + SCORING
        series = [row.series for row in share]
        checks: list[Job[Any]] = []
        if first.series.is_checked:
            checks.append(_series_check(method, series, first.images, folder, downloads(first)))
        for images in chunks(first.images):
            for batch in _batches(series, sum(images.megapixels) * speed):
                in_batch = tuple(wanted[each.key] for each in batch)
                metrics = dict.fromkeys(
                    m for each in in_batch for m in each.metrics if m.is_checked
                )
                task = ScoreCells(method, in_batch, images, keeps_results)
                job = Job(
                    str(folder / method.name / f"{key_of(task)}.json"),
                    task,
                    checks=[*checks, *map(metric_check, metrics)],
                    downloads=downloads(first),
                    megapixels=max(images.megapixels),
                    work=len(batch) * sum(images.megapixels),
                    warm_flags=_warm_flags(catalogue, task),
                    turn=next(turns[method.name]),
                )
                for each in batch:
                    jobs[each.key, first.images.key].append(job)
    return jobs


def _warm_flags(catalogue: Catalogue, task: ScoreCells) -> str:
    """Return XLA's flags, if all the job's code is ours and all its images take the same."""
    flags = {
        xla_flags(image.size, task.method.seconds_per_megapixel) for image in task.images.images
    }
    is_ours = catalogue.method(task.method.name).is_our_code and not any(
        each.series.is_checked or each.metrics for each in task.wanted
    )
    return flags.pop() if is_ours and len(flags) == 1 else ""


def _merged(wanted: Sequence[Wanted]) -> dict[str, Wanted]:
    """Return all that is wanted of each series, by its key."""
    merged: dict[str, Wanted] = {}
    for each in wanted:
        other = merged.get(each.series.key, each)
        pictured = sorted({*other.pictured, *each.pictured})
        metrics = sorted({*other.metrics, *each.metrics}, key=lambda metric: metric.name)
        costed = tuple(sorted({*other.costed, *each.costed}))
        merged[each.series.key] = Wanted(other.series, tuple(pictured), tuple(metrics), costed)
    return merged


def _shares(owned_rows: Sequence[tuple[Hashable, Row]]) -> list[list[Row]]:
    """Group the distinct rows that have the same owners, images, method and code."""
    owners: dict[Identity, set[Hashable]] = defaultdict(set)
    rows: dict[Identity, Row] = {}
    for owner, row in owned_rows:
        owners[row.identity].add(owner)
        rows.setdefault(row.identity, row)
    shares: dict[Hashable, list[Row]] = defaultdict(list)
    for identity, row in rows.items():
        code = row.series.algorithm, row.series.folder.name, "camera" in row.series.sensor
        shares[frozenset(owners[identity]), row.images.key, code].append(row)
    return list(shares.values())


def _choice(catalogue: Catalogue, name: str) -> MethodChoice:
    method, limit = catalogue.method(name), catalogue.config.time_limit
    if not isinstance(method, ExternalMethod):
        speed = seconds_per_megapixel(name, method.built_in)
        return MethodChoice(name, time_limit=limit, seconds_per_megapixel=speed)
    broken = catalogue.keys.recipe(name).broken if method.is_rule else ""
    return MethodChoice(name, method.settings, method.is_rule, broken, limit)


def _series_check(
    method: MethodChoice,
    series: Sequence[Series],
    images: Selection,
    folder: Path,
    downloads: Sequence[Job[Any]],
) -> Job[RecheckSeries]:
    task = RecheckSeries(method, tuple(series), images)
    return Job(
        str(folder / method.name / f"{key_of(task)}.check"),
        task,
        downloads=downloads,
        always_runs=True,
        megapixels=max(images.megapixels),
        work=len(series) * min(images.megapixels),
    )


def _chunks(selection: Selection) -> list[Selection]:
    # Images of one size stay together: each new size is compiled anew.
    images = sorted(selection.images, key=lambda image: image.size)
    length = max(IMAGES_PER_CHUNK, math.ceil(len(images) / MOST_CHUNKS))
    return [Selection(tuple(images[n : n + length])) for n in range(0, len(images), length)]


def _batches(wanted: Sequence[Series], seconds_each: float) -> Iterator[list[Series]]:
    """Yield the series of whole patterns, as many as make a job of a minute or two."""
    batch: list[Series] = []
    ordered = sorted(wanted, key=lambda series: (series.pattern.name, series.noise, series.key))
    for _, group in groupby(ordered, key=lambda series: series.pattern.name):
        alike = list(group)
        if batch and (len(batch) + len(alike)) * seconds_each > SECONDS_PER_JOB:
            yield batch
            batch = []
        batch += alike
    yield batch
