"""A study's table job: gathers its cells, runs its views, and writes its folder."""

import math
import shutil
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import asdict, replace
from functools import cache
from pathlib import Path
from typing import Any

import pandas as pd

from cfabench.engine.experiments import Record, frame_from, make, table_from
from cfabench.engine.store import Outcome, read_manifest
from cfabench.files import atomic, read_json, write_json
from cfabench.metric_names import METRICS
from cfabench.patterns import Pattern, define_pattern
from cfabench.report.claims import claim_rows, write_claims
from cfabench.report.marks import Marks
from cfabench.report.tables import FORMATS, write_csv, write_table
from cfabench.studies.artefacts import Table
from cfabench.studies.context import Results
from cfabench.studies.equal_light import extra_light

_SCORE_COLUMNS = ["dataset", "image", "pattern", "algorithm", "noise", "metric", "value"]
_PASSED_ON = ("name", "title", "summary", "citation", "stamp", "methods", "approximations")
_COSTS = ["seconds", "compile_seconds", "peak_megabytes"]
_STAND_IN_CAMERA = "The spectral camera ran on stand-in curves, as isetcam was not used."


def tabulate(job: Mapping[str, Any], output: Path) -> None:
    """`output` is the study's summary, which is all that the report and the terminal read."""
    folder, marks = output.parent, Marks(job["approximations"])
    cells, failures = _gather(job)
    measured = [record for file in job["experiments"] for record in read_json(Path(file))]
    results = _results(job, cells, measured)
    viewed = [
        record for view in _views(job, cells) for record in make(view, results, folder, marks)
    ]
    records = defaultdict(list)
    for record in viewed + measured:
        records[record["kind"]].append(record)

    tables = sorted(map(table_from, records["table"]), key=_paper_tables_first)
    if job["camera"].get("source") == "stand_in" and cells["noise"].str.endswith("lux").any():
        tables = [_on_stand_in_camera(table) for table in tables]
    sheets = [write_table(table, folder, marks, job["notice"]) for table in tables]
    figures = [_placed(record, folder) for record in records["figure"]]
    claims = claim_rows(records["claim"], results.shows_published)
    frames = {record["name"]: frame_from(record) for record in records["data"]}
    for name, frame in frames.items():
        write_csv(folder / f"{name}.csv", frame, job["notice"])
    data = [*_write_scores(job, cells, folder), *(f"{name}.csv" for name in frames)]
    data += write_claims(claims, folder)

    written = [f"{sheet.name}.{suffix}" for sheet in sheets for suffix in FORMATS]
    _remove_stale(folder, [*written, *data, *(f for figure in figures for f in figure["files"])])
    summary = {key: job[key] for key in _PASSED_ON} | {
        "tables": [asdict(sheet) for sheet in sheets],
        "figures": figures,
        "claims": claims,
        "data": data,
        "ranking": next((r["frame"] for r in records["data"] if r["name"] == "ranking"), None),
        "scenes": _scenes(job, cells, results.patterns),
        "failures": failures + [{k: r[k] for k in ("name", "message")} for r in records["failure"]],
        "headline": next((sheet.as_text() for sheet in sheets if sheet.name == "leaders"), ""),
    }
    write_json(output, summary)


def _results(job: Mapping[str, Any], cells: pd.DataFrame, measured: list[Record]) -> Results:
    return Results(
        job["dataset"],
        read_manifest(job["images"]),
        job["seed"],
        job["camera"],
        cells,
        {record["name"]: frame_from(record) for record in measured if record["kind"] == "data"},
        job["methods"],
        job["refusals"],
        {name: define_pattern(name, **read_json(Path(f))) for name, f in job["layouts"].items()},
    )


def _views(job: Mapping[str, Any], cells: pd.DataFrame) -> list[Mapping[str, Any]]:
    guests = [
        {"make": "cfabench.studies.views.guests", "options": {"group": group}}
        for group in cells["group"].unique()
        if group.endswith("_guests")
    ]
    return [*job["views"], *guests]


def _remove_stale(folder: Path, written: list[str]) -> None:
    """Only what the last table job wrote is ever removed, never a user's file."""
    record = folder / ".written.json"
    for name in set(read_json(record) if record.is_file() else ()) - set(written):
        (folder / name).unlink(missing_ok=True)
    write_json(record, sorted(written))


def _paper_tables_first(table: Table) -> tuple[bool, int]:
    number = table.name.removeprefix("table").split("_")[0]
    if table.name in ("answer", "leaders"):
        return False, 0
    return not number.isdigit(), int(number) if number.isdigit() else 0


def _on_stand_in_camera(table: Table) -> Table:
    if "stand-in" in table.note:
        return table
    return replace(table, note=f"{table.note} {_STAND_IN_CAMERA}".strip())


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
    rows = []
    failures: dict[tuple[str, str], dict[str, Any]] = {}
    for row, image, cell in found:
        shared = {key: row[key] for key in ("group", "pattern", "algorithm", "noise", "seed")}
        shared |= {"dataset": job["dataset"], "image": image, "status": cell["status"]}
        shared |= {cost: cell.get(cost, math.nan) for cost in _COSTS}
        shared |= {f"parameter.{name}": value for name, value in row["parameters"].items()}
        shared |= {f"sensor.{name}": value for name, value in row["sensor"].items()}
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


def _scenes(
    job: Mapping[str, Any], cells: pd.DataFrame, patterns: Mapping[str, Pattern]
) -> list[dict[str, Any]]:
    """For the report's viewer: each image with its kept results, best first by the first metric."""
    manifests = {row["group"]: row["images"] for row in job["rows"]}
    columns = ["pattern", "algorithm", "noise", "picture"]
    scenes = []
    for (group, name), kept in cells[cells["picture"] != ""].groupby(
        ["group", "image"], sort=False
    ):
        image = next(image for image in read_manifest(manifests[group]) if image.name == name)
        first = METRICS.get(kept["metric"].iloc[0])
        results = kept.drop_duplicates(columns[:3])
        results = results.assign(apart=extra_light(results, patterns)).sort_values(
            ["apart", "value"], ascending=[True, bool(first and not first.higher_is_better)]
        )
        scene = {"image": asdict(image), "noise": list(kept["noise"].unique())}
        scenes.append(scene | {"results": results[columns].to_dict("records")})
    return scenes


def _write_scores(job: Mapping[str, Any], cells: pd.DataFrame, folder: Path) -> list[str]:
    approximate = {label: bool(traits["approximation"]) for label, traits in job["methods"].items()}
    names = []
    for group, scores in cells.groupby("group", sort=False):
        names.append("scores.csv" if group == "main" else f"scores_{group}.csv")
        frame = scores[[*_SCORE_COLUMNS, "seed", "status", "message"]]
        frame = frame.assign(approximation=frame["algorithm"].map(approximate))
        write_csv(folder / names[-1], frame)
    return names


def _placed(record: Record, folder: Path) -> Record:
    """Copy an experiment's figure into the study's folder."""
    names = [f"figures/{Path(file).name}" for file in record["figure"]]
    for source, name in zip(map(Path, record["figure"]), names, strict=True):
        if source != folder / name:
            with atomic(folder / name) as draft:
                shutil.copyfile(source, draft)
    return {key: record[key] for key in ("name", "title", "note", "inches")} | {"files": names}
