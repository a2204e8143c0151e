"""Reads the scores.csv of a named run, and sets its rows beside computed ones."""

import io
import math
from pathlib import Path

import pandas as pd

from cfabench.engine.jobs import Recorded, Tabulate
from cfabench.errors import InputError
from cfabench.io.files import read_text
from cfabench.metrics.names import COSTS, METRICS

_SERIES = ["pattern", "algorithm", "noise", "seed", "metric"]
_FIXED = {"group": "main", "origin": "recorded", "picture": ""}
_UNKNOWN = dict.fromkeys(("seconds", "compile_seconds", "peak_megabytes"), math.nan)


def read_scores(file: Path) -> pd.DataFrame:
    """Return the scores by image, with their `origin` and `clipped`. Quoted means are left out."""
    try:
        frame = pd.read_csv(io.StringIO(read_text(file)), dtype=str, keep_default_na=False)
        frame = frame.assign(origin=frame.get("origin", "computed"))
        frame = frame[frame["origin"] != "quoted"]
        for column in ("value", "clipped"):
            frame[column] = (
                pd.to_numeric(frame[column].replace("", None)) if column in frame else 0.0
            )
        frame["seed"] = frame["seed"].astype(int)
    except (ValueError, TypeError) as error:
        raise InputError(
            f"{file}: cannot be read ({error}). Give the file as it was written."
        ) from error
    for column in ("dataset", "image", "pattern", "algorithm", "metric"):
        # The quote kept a spreadsheet from running the name.
        frame[column] = frame[column].str.replace(r"^'(?=[-=+@\t\r])", "", regex=True)
    return frame


def with_recorded(task: Tabulate, cells: pd.DataFrame) -> pd.DataFrame:
    """Return the cells after the recorded rows, by pattern and noise. A computed score wins."""
    dataset = task.surroundings.dataset
    earlier = pd.concat([_rows(each, dataset) for each in task.recorded])
    earlier = earlier[earlier["metric"].isin([*METRICS, *task.metrics])].drop_duplicates(
        [*_SERIES, "image"]
    )
    if len(cells):
        own = cells[cells["group"] == "main"]
        place = ["pattern", "algorithm", "noise"]
        is_computed = earlier.set_index(place).index.isin(own.set_index(place).index)
        earlier = pd.concat([earlier[~is_computed], cells], ignore_index=True)
    orders = {"pattern": list(task.patterns), "noise": list(task.noise)}

    def position(column: pd.Series) -> pd.Series:
        return column.map({name: n for n, name in enumerate(orders[str(column.name)])})

    return earlier.sort_values(list(orders), key=position, ignore_index=True)


def _rows(recorded: Recorded, dataset: str) -> pd.DataFrame:
    frame = read_scores(recorded.file)
    frame = frame[(frame["dataset"] == dataset) & frame["algorithm"].isin(list(recorded.labels))]
    frame = frame.assign(algorithm=frame["algorithm"].map(recorded.labels))
    method = ["pattern", "algorithm"]
    is_cost = frame["metric"].isin(list(COSTS))
    costs = frame[is_cost].groupby([*method, "metric"])["value"].first().unstack()
    frame = frame[~is_cost].merge(pd.DataFrame(recorded.places, columns=["pattern", "noise"]))

    # An image that the file lacks is a gap, or the mean would be that of other images.
    images = pd.DataFrame({"image": recorded.images})
    whole = frame[_SERIES].drop_duplicates().merge(images, how="cross")
    whole = whole.merge(frame[[*_SERIES, "image", "value", "clipped"]], how="left")
    is_there = whole["value"].notna()
    return whole.join(costs.reindex(columns=list(COSTS)), on=method).assign(
        dataset=dataset,
        status=is_there.map({True: "ok", False: "failed"}),
        message=is_there.map({True: "", False: "has no recorded score"}),
        clipped=whole["clipped"].fillna(0.0),
        **_FIXED | _UNKNOWN,
    )
