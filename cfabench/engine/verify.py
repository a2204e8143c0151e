"""Compares a run with the reference results, and names each value that moved."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cfabench.config.named_runs import SCORES, read_named_run
from cfabench.engine.agreement import moved_entries, read_table, score_tolerances
from cfabench.engine.gathering import scores_name
from cfabench.engine.jobs import Compared, Result, Verify, VerifyRun
from cfabench.engine.reference import CELL, VERDICTS_BY_SEED
from cfabench.engine.stored_scores import read_scores
from cfabench.errors import MethodError
from cfabench.io.files import read_json, write_text
from cfabench.io.paths import REFERENCE, RESULTS
from cfabench.metrics.names import COSTS
from cfabench.upgrade import upgrade


@dataclass
class Verdict:
    """What a comparison found. Each line of `moved` starts with the name of a recorded file."""

    dataset: str
    scores: int = 0  # how many were compared
    tables: int = 0
    moved: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)  # what was not compared, and why

    @property
    def verified(self) -> bool:
        return self.scores > 0 and not self.moved

    def __str__(self) -> str:
        if self.verified:
            last = f"Verified: {self.scores} scores agree with the reference results for "
            last += (
                f"{self.dataset}, as do {self.tables} tables."
                if self.tables
                else f"{self.dataset}."
            )
        elif self.moved:
            last = f"NOT verified against the reference results: {len(self.moved)} values moved."
        else:
            last = "NOT verified against the reference results: no cell of this run is in them."
        return "\n".join([*self.moved, *self.remarks, last])


def verify(task: Verify | VerifyRun, output: Path) -> Result:
    """Write the verdict to `output` if the run is verified, and else raise it as a MethodError."""
    if isinstance(task, VerifyRun):
        verdict = compare_runs(task)
    else:
        folder, files = task.folder, task.camera_files
        verdict = compare(
            folder.name, task.studies, files, narrowed=task.narrowed, results=folder.parent
        )
    if not verdict.verified:
        raise MethodError(str(verdict))
    write_text(output, f"{verdict}\n")
    return Result(message=str(verdict))


def compare_runs(task: VerifyRun) -> Verdict:
    """Compare the scores that a named run computed with those in another's folder."""
    folders = task.reference, task.folder
    expected, found = (read_scores(folder / SCORES) for folder in folders)
    found = found[(found["origin"] == "computed") & ~found["metric"].isin(list(COSTS))]
    expected = expected[~expected["metric"].isin(list(COSTS))].rename(columns={"value": "expected"})
    cells = expected.merge(found[["dataset", *CELL, "value"]], how="left", indicator="found_in")
    is_rerun = cells["found_in"] == "both"

    old, new = (read_named_run(folder, "reference") for folder in folders)
    verdict = Verdict(old.run, int(is_rerun.sum()), 0, [*task.moved], [*task.remarks])
    for dataset, rows in cells[is_rerun].groupby("dataset", sort=False):
        verdict.moved += [f"{dataset}: {line}" for line in _moved_scores(rows)]
    if len(others := cells[~is_rerun & (cells["origin"] == "computed")]):
        verdict.remarks.append(
            f"Not computed again, and so not compared: {len(others)} scores of "
            f"{', '.join(others['algorithm'].unique())}."
        )
    if lacking := len(found) - verdict.scores:
        verdict.remarks.append(f"{lacking} scores of this run are not in the reference.")
    _compare_packages(old.packages, new.packages, verdict)
    return verdict


def compare(
    dataset: str,
    studies: Sequence[Compared],
    camera_files: Mapping[str, str],
    *,
    narrowed: bool = False,
    results: Path = RESULTS,
    reference: Path = REFERENCE,
) -> Verdict:
    """Compare all that `reference/dataset` records of the studies with `results/dataset`.

    `camera_files` are the checksums of the run's camera curves, by name. `narrowed` says that the
    config chose the methods, patterns or noise of the configurable studies.
    """
    run = results / dataset
    recorded = reference / dataset
    verdict = Verdict(dataset)
    provenance = _read_provenance(recorded)
    _compare_provenance(provenance, run, verdict)
    same_curves = camera_files == provenance["data_checksums"]["isetcam"]

    with_tables = []
    for study in studies:
        if not (recorded / study.name).is_dir():
            verdict.remarks.append(f"The study {study.name} has no reference results.")
        elif _compare_study(study, recorded, run, verdict, narrowed, same_curves):
            with_tables.append(study.name)
    _compare_seeds(recorded, run, with_tables, verdict)

    names = {study.name for study in studies}
    others = sorted(path.name for path in recorded.glob("*/") if path.name not in names)
    if others:
        verdict.remarks.append(f"Not in this run, and so not compared: {', '.join(others)}.")
    return verdict


def _read_provenance(folder: Path) -> dict[str, Any]:
    file = folder / "provenance.json"
    return upgrade("provenance", read_json(file), file)


def _compare_provenance(expected: Mapping[str, Any], run: Path, verdict: Verdict) -> None:
    """The seeds and images must be the reference's. Other packages only help to explain a move."""
    if not (run / "provenance.json").is_file():
        verdict.moved.append("provenance.json: is missing")
        return
    found = _read_provenance(run)
    if found["seeds"] != expected["seeds"]:
        verdict.moved.append(
            f"provenance.json: seeds: {expected['seeds']} in the reference, now {found['seeds']}"
        )
    images = found["data_checksums"]["images"]
    for name, checksum in expected["data_checksums"]["images"].items():
        if images.get(name) != checksum:
            verdict.moved.append(f"provenance.json: the image {name} is missing or differs")
    _compare_packages(expected["packages"], found["packages"], verdict)


def _compare_packages(old: Mapping[str, Any], new: Mapping[str, Any], verdict: Verdict) -> None:
    packages = [f"{name} {was}" for name, was in old.items() if new.get(name, was) != was]
    if packages:
        verdict.remarks.append(
            f"The reference was made with other packages: {', '.join(packages)}."
        )


def _compare_study(
    study: Compared, recorded: Path, run: Path, verdict: Verdict, narrowed: bool, same_curves: bool
) -> bool:
    """Add a study's scores and tables to the verdict. Return whether its tables were compared."""
    files = sorted(path.relative_to(recorded) for path in (recorded / study.name).iterdir())
    scores = [file for file in files if file.match("scores*.csv")]
    tables = [file for file in files if file.suffix == ".csv" and file not in scores]
    for file in files:
        if file.suffix != ".csv":
            verdict.remarks.append(f"{file.as_posix()}: is no CSV file, and is not compared.")

    partial = study.configurable and narrowed
    other_curves = study.uses_camera and not same_curves
    other_cells = False
    left_out = 0
    lacking = [file for file in scores if file.name in map(scores_name, study.lacking)]
    for file in scores:
        cells = _paired(recorded / file, run / file)
        if file in lacking:
            left_out += len(cells)
            continue
        if study.configurable:
            other_cells |= _has_other_cells(cells)
        cells = cells[cells["found_in"] != "right_only"]
        comparable = cells
        if partial:
            comparable = comparable[comparable["found_in"] == "both"]
        if other_curves:
            comparable = comparable[~comparable["noise"].str.endswith("lux")]
        left_out += len(cells) - len(comparable)
        verdict.scores += len(comparable)
        verdict.moved += [f"{file.as_posix()}: {line}" for line in _moved_scores(comparable)]

    if other_curves:
        reason = "the camera's curves differ"
    elif lacking:
        reason = "its second data set is not available"
    elif partial or other_cells:
        reason = "this run has its own choice of methods, patterns or noise"
    else:
        for file in tables:
            _compare_table(file, recorded, run, verdict)
        return True
    verdict.remarks.append(
        f"{study.name}: {left_out} of its scores and its {len(tables)} tables are not compared, "
        f"as {reason}."
    )
    return False


def _paired(recorded: Path, run: Path) -> pd.DataFrame:
    """Return each score of either file, as `expected` and `value`, with where it is `found_in`."""

    def read(file: Path) -> pd.DataFrame:
        frame = read_table(file).reindex(columns=[*CELL, "value"], fill_value="")
        frame["value"] = pd.to_numeric(frame["value"], errors="coerce")
        return frame.astype(dict.fromkeys(CELL, str))

    expected = read(recorded).rename(columns={"value": "expected"})
    return expected.merge(read(run), on=CELL, how="outer", indicator="found_in")


def _has_other_cells(cells: pd.DataFrame) -> bool:
    """Return whether one side lacks a whole cell. A user's further metric changes no table."""
    is_paired = cells["found_in"] == "both"
    cell = [cells[column] for column in CELL if column != "metric"]
    return not is_paired.groupby(cell).any().all()


def _moved_scores(cells: pd.DataFrame) -> list[str]:
    near = np.isclose(cells["value"], cells["expected"], rtol=0, atol=score_tolerances(cells))
    lines = []
    for cell in cells[~near].to_dict("records"):
        names = ", ".join(cell[column] for column in CELL if column != "seed")
        value = "missing" if np.isnan(cell["value"]) else f"{cell['value']:.6g}"
        lines.append(f"{names}: {cell['expected']:.6g} in the reference, now {value}")
    return lines


def _compare_table(file: Path, recorded: Path, run: Path, verdict: Verdict) -> None:
    moved, remarks = moved_entries(recorded / file, run / file)
    verdict.tables += 1
    verdict.moved += [f"{file.as_posix()}: {line}" for line in moved]
    verdict.remarks += [f"{file.as_posix()}: {line}" for line in remarks]


def _compare_seeds(recorded: Path, run: Path, studies: Sequence[str], verdict: Verdict) -> None:
    """Compare the verdicts under all seeds if the run has them, and those of its own seed."""
    if not (recorded / VERDICTS_BY_SEED).is_file():
        return
    if (run / VERDICTS_BY_SEED).is_file():
        _compare_table(Path(VERDICTS_BY_SEED), recorded, run, verdict)
    else:
        verdict.remarks.append(
            f"{VERDICTS_BY_SEED}: seeds other than 0 are not compared, as only "
            "benchmarks/seeds.py runs them."
        )
    expected = read_table(recorded / VERDICTS_BY_SEED)
    for study, rows in expected[expected["study"].isin(studies)].groupby("study"):
        claims = read_table(run / study / "claims.csv").reindex(columns=["claim", "verdict"])
        found = dict(claims.itertuples(index=False))
        for claim, was in zip(rows["claim"], rows["seed 0"], strict=True):
            if (now := found.get(claim, "missing")) != was:
                verdict.moved.append(
                    f"{VERDICTS_BY_SEED}: {study}, {claim}: {was} in the reference, now {now}"
                )
