"""A study's table job: gathers its cells, runs its views, and writes its folder."""

import math
import shutil
from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import pandas as pd

from cfabench.engine.experiments import Record, frame_from, make, table_from
from cfabench.engine.store import Outcome, read_manifest
from cfabench.files import atomic, read_json, write_json
from cfabench.metric_names import METRICS
from cfabench.patterns import define_pattern
from cfabench.report.tables import Sheet, typeset, write_csv, write_table
from cfabench.studies.artefacts import Claim
from cfabench.studies.context import Results

_SCORE_COLUMNS = ["dataset", "image", "pattern", "algorithm", "noise", "metric", "value"]
_COSTS = ["seconds", "compile_seconds", "peak_megabytes"]
_STAND_IN_CAMERA = "The spectral camera ran on stand-in curves, as isetcam was not used."


def tabulate(job: Mapping[str, Any], output: Path) -> None:
    folder = output.parent
    earlier = _own_files(folder)
    cells, failures = _gather(job)
    records = [record for file in job["experiments"] for record in read_json(Path(file))]
    written = _write_scores(job, cells, folder) + _write_data(records, folder, job["notice"])
    results = Results(
        job["dataset"],
        read_manifest(job["images"]),
        job["seed"],
        job["camera"],
        cells,
        {r["name"]: frame_from(r) for r in records if r["kind"] == "data"},
        job["methods"],
        job["refusals"],
        {name: define_pattern(name, **read_json(Path(f))) for name, f in job["layouts"].items()},
    )
    guests = [
        {"make": "cfabench.studies.views.guests", "options": {"group": group}}
        for group in cells["group"].unique()
        if group.endswith("_guests")
    ]
    viewed = [record for view in [*job["views"], *guests] for record in make(view, results, folder)]
    written += _write_data(viewed, folder, job["notice"])
    records = viewed + records

    def of_kind(kind: str) -> list[Record]:
        return [record for record in records if record["kind"] == kind]

    stand_in = job["camera"].get("source") == "stand_in"
    sheets = []
    for table in sorted(map(table_from, of_kind("table")), key=_paper_tables_first):
        if stand_in and "stand-in" not in table.note and "lux" in " ".join(cells["noise"].unique()):
            table = replace(table, note=f"{table.note} {_STAND_IN_CAMERA}".strip())
        sheets.append(typeset(table, job["approximations"], job["notice"]))
        written += write_table(table, sheets[-1], folder, job["approximations"], job["notice"])
    figures = [_placed(record, folder) for record in of_kind("figure")]
    written += [folder / file for figure in figures for file in figure["files"]]
    claims = _write_claims(of_kind("claim"), folder, results.shows_published)
    written += [folder / "claims.csv"] * bool(claims)
    failures += [{"name": r["name"], "message": r["message"]} for r in of_kind("failure")]

    names = sorted({path.relative_to(folder).as_posix() for path in written})
    for name in earlier - set(names):
        (folder / name).unlink(missing_ok=True)
    write_json(folder / ".written.json", names)
    summary = {
        key: job[key] for key in ("name", "title", "summary", "citation", "stamp", "methods")
    }
    summary |= {
        "tables": [sheet.as_json() for sheet in sheets],
        "figures": figures,
        "claims": claims,
        "data": [name for name in names if _is_data(name, sheets)],
        "failures": failures,
        "headline": next((sheet.as_text() for sheet in sheets if sheet.name == "leaders"), ""),
    }
    write_json(output, summary)


def _own_files(folder: Path) -> set[str]:
    """What the last table job wrote. Only that is ever removed, never a user's file."""
    record = folder / ".written.json"
    return set(read_json(record)) if record.is_file() else set()


def _is_data(name: str, sheets: list[Sheet]) -> bool:
    return name.endswith(".csv") and all(name != f"{sheet.name}.csv" for sheet in sheets)


def _paper_tables_first(table: Any) -> tuple[bool, int]:
    number = table.name.removeprefix("table").split("_")[0]
    if table.name == "leaders":
        return False, 0
    return not number.isdigit(), int(number) if number.isdigit() else 0


def _gather(job: Mapping[str, Any]) -> tuple[pd.DataFrame, list[dict[str, Any]]]:
    """One row per cell and metric, and one entry per method and cause of failure."""
    outcomes: dict[tuple[Any, ...], Outcome] = {
        (row["key"], row["image"], *row["size"]): row
        for part in job["parts"]
        for row in read_json(Path(part))
    }
    manifest = cache(read_manifest)
    found = [
        (row, image.name, outcomes[row["key"], image.name, *image.size])
        for row in job["rows"]
        for image in manifest(row["images"])
    ]
    metrics = {row["group"]: list(cell["scores"]) for row, _, cell in found if "scores" in cell}
    rows, failures = [], {}
    for row, image, cell in found:
        shared = {key: row[key] for key in ("group", "pattern", "algorithm", "noise", "seed")}
        shared |= {"dataset": job["dataset"], "image": image, "status": cell["status"]}
        shared |= {cost: cell.get(cost, math.nan) for cost in _COSTS}
        shared |= {f"parameter.{name}": value for name, value in row["parameters"].items()}
        shown = image in row["pictured"] and "scores" in cell
        shared["picture"] = cell["picture"] if shown else ""
        shared["message"] = cell.get("message", "")
        scores = cell.get("scores") or dict.fromkeys(metrics.get(row["group"], METRICS), math.nan)
        rows += [{**shared, "metric": name, "value": value} for name, value in scores.items()]
        if "message" in cell:
            # Messages differ in their figures from image to image; the first speaks for all.
            cause = "".join(letter for letter in cell["message"] if not letter.isdigit())[:40]
            entry = {"name": row["algorithm"], "message": cell["message"], "cells": 0}
            entry["first"] = f"{image}, {row['pattern']}, {row['noise']}"
            failures.setdefault((row["algorithm"], cause), entry)["cells"] += 1
    return pd.DataFrame(rows), list(failures.values())


def _write_scores(job: Mapping[str, Any], cells: pd.DataFrame, folder: Path) -> list[Path]:
    approximate = {label: bool(traits["approximation"]) for label, traits in job["methods"].items()}
    paths = []
    for group, scores in cells.groupby("group", sort=False):
        paths.append(folder / ("scores.csv" if group == "main" else f"scores_{group}.csv"))
        frame = scores[[*_SCORE_COLUMNS, "seed", "status", "message"]]
        write_csv(paths[-1], frame.assign(approximation=frame["algorithm"].map(approximate)))
    return paths


def _write_data(records: list[Record], folder: Path, notice: str) -> list[Path]:
    paths = []
    for record in records:
        if record["kind"] == "data":
            paths.append(folder / f"{record['name']}.csv")
            write_csv(paths[-1], frame_from(record), notice)
    return paths


def _placed(record: Record, folder: Path) -> Record:
    """Copy an experiment's figure into the study's folder."""
    names = [f"figures/{Path(file).name}" for file in record["figure"]]
    for source, name in zip(map(Path, record["figure"]), names, strict=True):
        if source != folder / name:
            with atomic(folder / name) as draft:
                shutil.copyfile(source, draft)
    return {"title": record["title"], "note": record["note"], "files": names}


def _write_claims(records: list[Record], folder: Path, compared: bool) -> list[dict[str, str]]:
    rows = []
    for record in records:
        claim = Claim(**{key: value for key, value in record.items() if key != "kind"})
        if not compared:
            reason = "the data set 'samples' is compared with no published figure"
            claim = replace(claim, published="", holds=None, reason=reason)
        columns = ("claim", "published", "reproduced", "verdict", "reason")
        rows.append({column: str(getattr(claim, column)) for column in columns})
    if rows:
        write_csv(folder / "claims.csv", pd.DataFrame(rows))
    return rows
