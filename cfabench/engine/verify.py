"""Compares a run with the reference results, and names each cell that moved."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cfabench.engine.reference import CELL, reference_provenance
from cfabench.errors import MethodError
from cfabench.io.files import read_json, write_text
from cfabench.io.paths import REFERENCE

# Room for float32 rounding on another processor, which can tip a method's decisions.
DECIBELS, SIMILARITY, RELATIVE, LEAST = 0.02, 0.0003, 0.003, 0.002
# Tables mix units, and some hold differences of two such scores.
TABLE_RELATIVE, TABLE_ABSOLUTE = 0.01, 0.05


def finish(job: Mapping[str, Any], output: Path) -> None:
    """A run with gaps is not finished, and so is neither verified nor recorded as a reference."""
    if any(read_json(Path(summary))["failures"] for summary in job["studies"]):
        raise MethodError("some tables have gaps, which the report lists.")
    write_text(output, "")


def verify(job: Mapping[str, Any], output: Path) -> None:
    reference = REFERENCE / job["dataset"]
    recorded = reference_provenance(job["dataset"])["data_checksums"]["isetcam"]
    same_camera = job["camera_files"] == recorded
    compared, moved, remarks = 0, [], []
    for summary in map(Path, job["studies"]):
        study, name = summary.parent, summary.parent.name
        if not (reference / name).is_dir():
            remarks.append(f"The study {name} has no reference results.")
            continue
        comparable = same_camera or name not in job["camera_studies"]
        if not comparable:
            remarks.append(f"{name}: its lux cells and tables are left out, as the curves differ.")
        for file in sorted((reference / name).glob("scores*.csv")):
            cells = _paired(file, study / file.name, whole=name in job["whole_studies"])
            cells = cells if comparable else cells[~cells["noise"].str.endswith("lux")]
            compared += len(cells)
            moved += [f"{name}/{file.name}: {line}" for line in _moved_cells(cells)]
        if comparable and name in job["fixed_studies"] and not read_json(summary)["failures"]:
            for file in [*(reference / name).glob("table*.csv"), reference / name / "claims.csv"]:
                moved += [f"{name}/{file.name}: {line}" for line in _moved_entries(file, study)]

    if moved or not compared:
        verdict = f"{len(moved)} values moved" if moved else "no cell of this run is in them"
        verdict = f"NOT verified against the reference results: {verdict}."
        raise MethodError("\n".join([*moved, *remarks, verdict]))
    verdict = f"Verified: {compared} scores agree with the reference results for {job['dataset']}."
    print(*remarks, verdict, sep="\n")
    write_text(output, "\n".join([*remarks, verdict, ""]))


def tolerance(metrics: pd.Series, expected: pd.Series) -> np.ndarray:
    kinds = [metrics.str.contains("snr"), metrics.str.contains("sim")]
    return np.select(kinds, [DECIBELS, SIMILARITY], LEAST + RELATIVE * expected.abs())


def _paired(reference: Path, run: Path, whole: bool) -> pd.DataFrame:
    """Cells in both; where the run should be `whole`, also those that it lacks."""

    def read(file: Path) -> pd.DataFrame:
        return pd.read_csv(file, usecols=[*CELL, "value"], dtype=dict.fromkeys(CELL, str))

    expected = read(reference).rename(columns={"value": "expected"})
    if not run.is_file():
        return expected.assign(value=np.nan)
    return expected.merge(read(run), on=CELL, how="left" if whole else "inner")


def _moved_cells(cells: pd.DataFrame) -> Iterator[str]:
    near = (cells["value"] - cells["expected"]).abs() <= tolerance(
        cells["metric"], cells["expected"]
    )
    for cell in cells[~(near | (cells["value"] == cells["expected"]))].to_dict("records"):
        names = ", ".join(cell[column] for column in CELL if column != "seed")
        value = "missing" if np.isnan(cell["value"]) else f"{cell['value']:.6g}"
        yield f"{names}: {cell['expected']:.6g} in the reference, now {value}"


def _moved_entries(reference: Path, study: Path) -> Iterator[str]:
    """For what experiments measure, which is in no scores.csv: tables and verdicts."""
    if not reference.is_file():
        return
    run = study / reference.name
    expected, found = pd.read_csv(reference), pd.read_csv(run) if run.is_file() else pd.DataFrame()
    expected, found = (frame.drop(columns="note", errors="ignore") for frame in (expected, found))
    if found.shape != expected.shape or list(found) != list(expected):
        yield "is missing, or has other rows or columns"
        return
    for column in expected:
        old, new = expected[column], found[column]
        if old.dtype.kind in "fi" and new.dtype.kind in "fi":
            same = np.isclose(new, old, TABLE_RELATIVE, TABLE_ABSOLUTE, equal_nan=True)
        else:
            same = (old == new) | (column != "verdict")
        for row in np.flatnonzero(~same):
            yield f"{expected.iloc[row, 0]}, {column}: {old[row]} in the reference, now {new[row]}"
