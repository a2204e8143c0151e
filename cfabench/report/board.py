"""What the leaderboard's script ranks, tests and offers for download."""

import base64
import math
import string
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from cfabench.report import latex
from cfabench.report.marks import MARK, MEANING, Marks
from cfabench.sensor.conditions import listed_condition
from cfabench.studies.equal_light import EXTRA_LIGHT, EXTRA_LIGHT_MEANING
from cfabench.studies.statistics import CONFIDENCE, EXACT_UP_TO, t_quantile
from cfabench.studies.views import means_by

SCORES_BUDGET = 10_000_000  # characters. Metrics beyond it are ranked, but not tested.
_PLACE = ["metric", "noise", "pattern", "algorithm"]
_SHOWN = ("pattern", "algorithm", "mean", "ci_low", "ci_high", "extra_light", "scores")
_SYMBOLS = f"{string.printable}−–∞“”’{MARK}{EXTRA_LIGHT}"  # that the script itself writes


def by_image(ranking: pd.DataFrame | None, cells: pd.DataFrame) -> dict[str, Any] | None:
    """Return the scores on each image for every row of the ranking, in base64, for study.json."""
    if ranking is None or not set(_PLACE).issubset(ranking):
        return None
    table = means_by(cells[cells["group"] == "main"], [*_PLACE, "image"]).unstack()
    values = table.reindex(pd.MultiIndex.from_frame(ranking[_PLACE])).to_numpy(float)
    rows = pd.Series(map(_packed, values), ranking.index, str)
    sizes = rows.str.len().groupby(ranking["metric"], sort=False).sum().cumsum()
    rows[ranking["metric"].map(sizes) > SCORES_BUDGET] = ""
    images = values.shape[1]
    quantile = t_quantile(images - 1) if images > 1 else None
    return {"images": images, "t": quantile, "rows": rows.tolist()}


def board(study: Mapping[str, Any], marks: Marks, notice: str) -> dict[str, Any] | None:
    """Return the script's data, or None if the study has no ranking.

    Its rows are by metric and noise condition, the best first.
    """
    ranking = study["ranking"]
    if not ranking or not {*_PLACE, *_SHOWN[:5]}.issubset(ranking["columns"]):
        return None
    columns = dict(zip(ranking["columns"], ranking["values"], strict=True))
    count = len(columns["mean"])
    scores = study["by_image"] or {"images": 0, "t": None, "rows": [""] * count}
    columns = {"extra_light": [False] * count, **columns, "scores": scores["rows"]}
    found_by = {
        marks.added_to(label): f"{traits.get('title', '')} {traits['citation']}"
        for label, traits in study["methods"].items()
    }
    columns["algorithm"] = list(map(marks.added_to, columns["algorithm"]))
    rows: dict[str, dict[str, list[list[Any]]]] = {}
    for metric, noise, *row in zip(*(columns[key] for key in (*_PLACE[:2], *_SHOWN)), strict=True):
        rows.setdefault(metric, {}).setdefault(noise, []).append(list(map(_or_none, row)))
    metrics = {name: facts for name, facts in study["metrics"].items() if name in rows}
    costs = [row for table in study["tables"] if table["name"] == "costs" for row in table["rows"]]
    notes = {
        "approximation": MEANING,
        "extra_light": EXTRA_LIGHT_MEANING,
        "all": notice,
    }
    noise = list(dict.fromkeys(columns["noise"]))
    left_out = study.get("left_out", {})
    by_condition = {
        name: f"{left_out.get(name, '')} {study['noise_notes'].get(kind, '')}".strip()
        for name, kind in ((name, listed_condition(name).kind) for name in noise)
    }
    texts = [*columns["pattern"], *columns["algorithm"], *notes.values(), *by_condition.values()]
    texts += [facts[key] for facts in metrics.values() for key in ("title", "unit")]
    letters = "".join(set(texts))
    symbols = sorted({*_SYMBOLS, *letters, *letters.lower()})
    return {
        "columns": _SHOWN,
        "rows": rows,
        "images": scores["images"],
        "t": scores["t"],
        "exact_up_to": EXACT_UP_TO,
        "confidence": f"{CONFIDENCE:.0%}",
        "metrics": metrics,
        "found_by": found_by,
        "noise": noise,
        "patterns": sorted(set(columns["pattern"])),
        "seconds": [row[:3] for row in costs],
        "notes": {**notes, "by_condition": by_condition},
        "latex": {
            "needs": latex.NEEDS,
            "float": latex.FLOAT.template,
            "floats_held": latex.FLOATS_HELD,
            "rows": latex.MOST_ROWS,
            "columns": latex.NARROW_COLUMNS,
            "symbols": {symbol: latex.escaped(symbol) for symbol in symbols},
        },
    }


def _packed(values: np.ndarray) -> str:
    """Return the values in base64, in 32 bits each unless that would round them and make ties."""
    short = values.astype("<f4")
    exact = short if np.array_equal(short, values, equal_nan=True) else values.astype("<f8")
    return base64.b64encode(exact.tobytes()).decode()


def _or_none(value: Any) -> Any:
    return None if isinstance(value, float) and math.isnan(value) else value
