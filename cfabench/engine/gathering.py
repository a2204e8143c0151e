"""Collects the finished cells that a table job lists."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from cfabench.engine.cache import Outcome
from cfabench.engine.jobs import Row, Tabulate
from cfabench.engine.stored_scores import with_recorded
from cfabench.io.files import read_json
from cfabench.metrics.names import COSTS, METRICS

_SCORE_COLUMNS = ["dataset", "image", "pattern", "algorithm", "noise", "metric", "value"]
_COSTS = ["seconds", "compile_seconds", "peak_megabytes"]


@dataclass(frozen=True)
class Found:
    row: Row
    image: str
    outcome: Outcome
    extras: Mapping[str, Outcome]  # by metric
    picture: str


def gather(task: Tabulate, found: list[Found]) -> tuple[pd.DataFrame, list[dict[str, Any]]]:
    """Return one row per cell and metric, and one entry per method and cause of failure."""
    sound = [each for each in found if each.outcome.is_ok]
    by_group = {each.row.group: list(each.outcome.scores) for each in sound}
    by_noise = {(e.row.group, e.row.series.noise): list(e.outcome.scores) for e in sound}
    rows = []
    for each in found:
        shared = {"dataset": each.row.companion or task.surroundings.dataset, **_columns(each)}
        names = list(each.outcome.scores) or by_noise.get(
            (each.row.group, each.row.series.noise), []
        )
        names = names or by_group.get(each.row.group, list(METRICS))
        values: dict[str, dict[str, Any]] = {
            name: {"value": each.outcome.scores.get(name, math.nan)} for name in names
        }
        for name in (metric.name for metric in each.row.wanted.metrics):
            extra = each.extras.get(name, each.outcome)
            value = extra.scores.get(name, math.nan)
            values[name] = {"status": extra.status, "message": extra.message, "value": value}
        rows += [{**shared, "metric": name, **columns} for name, columns in values.items()]
    cells = pd.DataFrame(rows or dict.fromkeys(["group", "image", "noise", "picture"], ()))
    return with_recorded(task, cells) if task.recorded else cells, _failures(found)


def failure_in_words(failure: Mapping[str, Any]) -> str:
    extent = f" [{failure['cells']} cells, first {failure['first']}]" if "cells" in failure else ""
    return f"{failure['name']}: {failure['message']}{extent}"


def by_series(cells: pd.DataFrame) -> list[dict[str, Any]]:
    """Return what the cells hold beside their scores, for each series: costs and clipping."""
    if cells.empty:
        return []
    groups = cells.groupby(["group", "pattern", "algorithm", "noise", "seed"], sort=False)
    frame = groups.agg(dict.fromkeys([*_COSTS, "clipped"], "max") | {"seconds": "median"})
    return json.loads(frame.reset_index().to_json(orient="records"))


def scores_name(group: str) -> str:
    return "scores.csv" if group == "main" else f"scores_{group}.csv"


def scores_file(cells: pd.DataFrame, methods: Mapping[str, Mapping[str, Any]]) -> pd.DataFrame:
    """Return what scores.csv holds."""
    frame = cells[[*_SCORE_COLUMNS, "seed", "status", "message"]]
    approximate = {label: bool(traits["approximation"]) for label, traits in methods.items()}
    frame = frame.assign(approximation=frame["algorithm"].map(approximate))
    return frame if (cells["origin"] == "computed").all() else frame.assign(origin=cells["origin"])


def read_parts(task: Tabulate) -> list[Found]:
    cells = {
        (cell["series"], cell["image"], *cell["size"]): cell
        for part in task.parts
        for cell in read_json(Path(part))
    }
    found = []
    for row in task.rows:
        names = [metric.name for metric in row.wanted.metrics]
        for image in row.images.images:
            cell = cells[row.series.key, image.name, *image.size]
            extras = {n: Outcome(**cell["extras"][n]) for n in names if n in cell["extras"]}
            picture = cell["picture"] if image.name in row.wanted.pictured else ""
            found.append(Found(row, image.name, Outcome(**cell["outcome"]), extras, picture))
    return found


def _columns(found: Found) -> dict[str, Any]:
    row = found.row
    outcome = found.outcome
    return {
        "group": row.group,
        "pattern": row.pattern,
        "algorithm": row.label,
        "noise": row.series.noise,
        "seed": row.series.seed,
        "image": found.image,
        "status": outcome.status,
        "origin": "computed",
        **{cost: outcome.costs.get(cost, math.nan) for cost in (*_COSTS, *COSTS)},
        **{f"parameter.{name}": value for name, value in row.parameters.items()},
        **{f"sensor.{k}": v for k, v in row.sensor.items() if isinstance(v, int | float)},
        "picture": found.picture,
        "clipped": outcome.clipped,
        "message": outcome.message,
    }


def _failures(found: list[Found]) -> list[dict[str, Any]]:
    failures: dict[tuple[str, str], dict[str, Any]] = {}
    for each in found:
        extras = {f"the metric {name}": outcome for name, outcome in each.extras.items()}
        for name, outcome in {each.row.label: each.outcome, **extras}.items():
            if not outcome.is_ok:
                # Messages differ in their figures from image to image; the first speaks for all.
                cause = "".join(letter for letter in outcome.message if not letter.isdigit())
                first = f"{each.image}, {each.row.pattern}, {each.row.series.noise}"
                entry = {"name": name, "message": outcome.message, "cells": 0, "first": first}
                failures.setdefault((name, cause[:40]), entry)["cells"] += 1
    return list(failures.values())
