"""The datasheet's views: the sensor alone, which needs no chart, the charts, and the answer."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from cfabench.studies.artefacts import Artefact, Data, Table
from cfabench.studies.context import Results
from cfabench.studies.labels import names_camera

from .answer import answers
from .assumptions import assumptions
from .chart_figures import chart_figures
from .charted import CELL, CHARTED, charted
from .figures import sensor_figures
from .measurements import LINEAR, Measurements
from .tables import chart_table, sensor_tables


@names_camera
def sensor_alone(results: Results, **settings: Any) -> Iterator[Artefact]:
    measured = Measurements(results, **settings)
    yield from sensor_tables(measured)
    yield Data("trade", measured.trade)
    yield Data("by_chroma_weight", measured.by_chroma_weight)
    yield Data("by_crosstalk", measured.by_crosstalk.rename(columns={"at": "crosstalk"}))
    yield Data("by_pixel_pitch", measured.by_pitch.rename(columns={"at": "pixel_pitch"}))
    yield from sensor_figures(measured)


@names_camera
def charts(results: Results, *, name: str) -> Iterator[Table]:
    yield from chart_table(results, name)


@names_camera
def datasheet(results: Results, **settings: Any) -> Iterator[Artefact]:
    measured = Measurements(results, **settings)
    scores = charted(results)
    yield Data("summary", _summary(measured, scores))
    findings = list(answers(measured, scores))
    yield from findings
    answer = pd.DataFrame([{"question": each.topic, "answer": each.text} for each in findings])
    yield Table("answer", "The answer, and its price", answer)
    yield Table("assumptions", "Every assumption", assumptions(measured))
    yield from chart_figures(measured)


def _summary(measured: Measurements, scores: pd.DataFrame) -> pd.DataFrame:
    """Return every figure in long form. The linear estimator's have the algorithm `linear`."""
    linear = measured.linear.assign(algorithm="linear").melt(CELL, var_name="quantity")
    frames = scores.groupby([*CELL, "quantity"], sort=False)["value"]
    both = pd.concat([linear.astype({"value": float}), frames.mean(skipna=False).reset_index()])
    units = LINEAR | {name: quantity.unit for name, quantity in CHARTED.items()}
    return both.assign(unit=both["quantity"].map(units))
