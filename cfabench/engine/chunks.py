"""Packs cells into scoring jobs, so that each runs once and JAX starts seldom."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict
from itertools import groupby
from pathlib import Path
from typing import Any

from cfabench.engine.cells import Row, Series, StudyCells
from cfabench.engine.graph import Graph
from cfabench.external.methods import ExternalMethod
from cfabench.files import digest
from cfabench.images import ImageFile

IMAGES_PER_CHUNK = 24
MOST_CHUNKS = 8  # beyond that chunks grow instead, since Snakemake slows with many jobs
MEGAPIXELS_PER_JOB = 80

Selection = tuple[ImageFile, ...]


def add_scoring_jobs(
    graph: Graph,
    folder: Path,
    studies: Mapping[str, StudyCells],
    data: Sequence[str],
    camera_data: Sequence[str],
    time_limit: float | None,
) -> dict[str, list[str]]:
    """Returns the jobs' outputs that each study needs."""
    parts: dict[str, list[str]] = defaultdict(list)
    manifests: dict[int, list[tuple[str, Selection]]] = {}
    layouts: dict[Any, str] = {}
    pictured: dict[str, set[str]] = defaultdict(set)
    for cells in studies.values():
        for row in cells.rows:
            pictured[row.series.key].update(row.pictured)
    for (name, owners, _), (images, wanted) in _shares(studies).items():
        if id(images) not in manifests:
            manifests[id(images)] = [
                (graph.document([asdict(image) for image in chunk]), chunk)
                for chunk in _chunks(images)
            ]
        for series in wanted:
            if series.pattern not in layouts:
                layouts[series.pattern] = graph.document(series.pattern.definition())
        method = wanted[0].method
        for manifest, chunk in manifests[id(images)]:
            megapixels = [math.prod(image.size) / 1e6 for image in chunk]
            for batch in _batches(wanted, sum(megapixels)):
                description = {
                    "algorithm": name,
                    "external": method.settings if isinstance(method, ExternalMethod) else None,
                    "images": manifest,
                    "series": [_described(s, layouts[s.pattern], pictured[s.key]) for s in batch],
                }
                output = folder / "parts" / name / f"{digest(description)}.json"
                description |= {"cells": str(folder / "cells"), "time_limit": time_limit}
                spectral = any("camera" in series.sensor for series in batch)
                needs = [*data, *(camera_data if spectral else ())]
                graph.add(
                    output, description, (), needs, max(megapixels), len(batch) * sum(megapixels)
                )
                for owner in owners:
                    parts[owner].append(str(output))
    return parts


def _shares(studies: Mapping[str, StudyCells]) -> dict[Any, tuple[Selection, list[Series]]]:
    """Series by method, by the studies that want them, and by images.

    The split does not depend on the target, so studies find shared jobs already done.
    """
    owners: dict[tuple[str, int], set[str]] = defaultdict(set)
    rows: dict[tuple[str, int], Row] = {}
    for study, cells in studies.items():
        for row in cells.rows:
            owners[row.series.key, id(row.images)].add(study)
            rows.setdefault((row.series.key, id(row.images)), row)
    shares: dict[Any, tuple[Selection, list[Series]]] = {}
    for key, row in rows.items():
        share = row.series.method.name, tuple(sorted(owners[key])), id(row.images)
        shares.setdefault(share, (row.images, []))[1].append(row.series)
    return shares


def _chunks(images: Selection) -> list[Selection]:
    # Images of one size stay together: each new size is compiled anew.
    ordered = sorted(images, key=lambda image: image.size)
    length = max(IMAGES_PER_CHUNK, math.ceil(len(images) / MOST_CHUNKS))
    return [tuple(ordered[start : start + length]) for start in range(0, len(images), length)]


def _batches(wanted: list[Series], megapixels: float) -> Iterator[list[Series]]:
    """Whole patterns, as many as make a job of about a minute."""
    batch: list[Series] = []
    ordered = sorted(wanted, key=lambda series: (series.pattern.name, series.noise, series.key))
    for _, group in groupby(ordered, key=lambda series: series.pattern.name):
        alike = list(group)
        if batch and (len(batch) + len(alike)) * megapixels > MEGAPIXELS_PER_JOB:
            yield batch
            batch = []
        batch += alike
    yield batch


def _described(series: Series, layout: str, pictured: set[str]) -> dict[str, Any]:
    return {
        "key": series.key,
        "parameters": series.parameters,
        "pattern": series.pattern.name,
        "layout": layout,
        "noise": series.noise,
        "seed": series.seed,
        "sensor": series.sensor,
        "protocol": series.protocol,
        "pictured": sorted(pictured),
    }
