"""A study's table job: gathers its cells, runs its views, and writes its folder."""

import re
import shutil
import tempfile
import textwrap
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd

from cfabench.engine.experiments import Record, frame_from, make, table_from
from cfabench.engine.gathering import failure_in_words, gather, scores_file
from cfabench.engine.jobs import Ending
from cfabench.engine.store import read_manifest
from cfabench.errors import InputError, unknown
from cfabench.io.files import atomic, read_json, read_stored, write_json
from cfabench.metrics.names import METRICS, MetricInfo
from cfabench.patterns import Pattern, define_pattern
from cfabench.report.board import by_image
from cfabench.report.claims import claim_rows, write_claims
from cfabench.report.formatting import FormattedTable
from cfabench.report.key import described, settings_of
from cfabench.report.marks import Marks
from cfabench.report.site import write_handout
from cfabench.report.tables import FORMATS, write_csv, write_table
from cfabench.sensor import clipping
from cfabench.sensor.conditions import get_condition
from cfabench.studies.context import Results
from cfabench.studies.equal_light import extra_light

_PASSED_ON = ("name", "title", "summary", "citation", "methods", "approximations")
_WRITTEN = ".written.json"
_STAND_IN_CAMERA = "The spectral camera ran on stand-in curves, as isetcam was not used."


def tabulate(job: Mapping[str, Any], output: Path) -> Ending:
    """`output` is the study's summary, which is all that the report and the terminal read."""
    folder, marks = output.parent, Marks(job["approximations"])
    cells, failures = gather(job)
    measured = [record for file in job["experiments"] for record in read_json(Path(file))]
    results = _results(job, cells, measured)
    viewed = [
        _with_notes(record, job, cells[cells["group"].isin(view["cells"])])
        for view in job["views"]
        for record in make(view, results, folder, marks)
    ]
    records = defaultdict(list)
    for record in viewed + measured:
        records[record["kind"]].append(record)

    tables = sorted(records["table"], key=_paper_tables_first)
    sheets = [write_table(table_from(t), folder, marks, _notice(job, t)) for t in tables]
    figures = [_placed(record, folder) for record in records["figure"]]
    claims = claim_rows(records["claim"], results.shows_published, marks)
    frames = {record["name"]: frame_from(record) for record in records["data"]}
    for name, frame in frames.items():
        write_csv(folder / f"{name}.csv", frame, job["notice"])
    data = [*_write_scores(job, cells, folder), *(f"{name}.csv" for name in frames)]
    data += write_claims(claims, folder)
    data += [f"{job['name']}.html"] * job["handout"]

    names = [name for sheet in sheets for name in (sheet.name, sheet.also) if name]
    written = [f"{name}.{suffix}" for name in names for suffix in FORMATS]
    _remove_stale(folder, [*written, *data, *(f for figure in figures for f in figure["files"])])
    failures += [{key: r[key] for key in ("name", "message")} for r in records["failure"]]
    summary = {key: job[key] for key in _PASSED_ON} | {
        "tables": [sheet.as_record() for sheet in sheets],
        "figures": figures,
        "claims": claims,
        "findings": records["finding"],
        "proposed": job.get("proposed", []),
        "terms": job.get("terms", {}),
        "noise_notes": job.get("noise_notes", {}),
        "settings": settings_of(job),
        "layouts": {name: described(pattern) for name, pattern in results.patterns.items()},
        "data": data,
        "metrics": {name: asdict(info) for name, info in results.metrics.items()},
        "ranking": next((r["frame"] for r in records["data"] if r["name"] == "ranking"), None),
        "by_image": by_image(frames.get("ranking"), cells),
        "scenes": _scenes(job, cells, results.patterns),
        "failures": failures,
        "headline": _headline(tables, sheets, folder / data[-1] if job["handout"] else None),
    }
    if job["handout"]:
        write_handout(summary, folder / data[-1])
    write_json(output, summary)
    return Ending([f"{job['name']}: {failure_in_words(failure)}" for failure in failures])


def tabulate_file(job: Mapping[str, Any], output: Path) -> Ending:
    """One file of a study, from the part of the study that it needs. Nothing else is touched."""
    with tempfile.TemporaryDirectory() as scratch:
        ending = tabulate(job, Path(scratch, "study.json"))
        _require(Path(scratch), job["file"], ending.gaps)
        with atomic(output) as draft:
            shutil.copyfile(Path(scratch, job["file"]), draft)
    return ending


def require_file(job: Mapping[str, Any], output: Path) -> None:
    """For a file that the whole study's job has just written, if the study has such a file."""
    _require(Path(job["folder"]), str(output.relative_to(job["folder"])), [])


def _require(folder: Path, name: str, gaps: list[str]) -> None:
    if name not in (written := read_json(folder / _WRITTEN)):
        raise InputError("\n".join(gaps) or str(unknown("file of the study", name, written)))


def _headline(tables: list[Record], sheets: list[FormattedTable], handout: Path | None) -> str:
    """What the terminal shows of the study."""
    named = {sheet.name: sheet for sheet in sheets}
    if handout and "answer" in named:
        paragraphs = [textwrap.fill(" ".join(row), 100) for row in named["answer"].rows]
        return "\n\n".join([*paragraphs, f"The page to hand on is {handout}"])
    if leaders := next((table for table in tables if table["name"] == "leaders"), None):
        return f"{named['leaders'].as_text()}\n{clipping.in_words(leaders['clipped'])}".rstrip()
    return ""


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
        METRICS | {name: MetricInfo(**info) for name, info in job["metrics"].items()},
    )


def _remove_stale(folder: Path, written: list[str]) -> None:
    """Only what the last table job wrote is ever removed, never a user's file."""
    for name in set(read_stored(folder / _WRITTEN) or ()) - set(written):
        (folder / name).unlink(missing_ok=True)
    write_json(folder / _WRITTEN, sorted(written))


def _paper_tables_first(table: Record) -> tuple[bool, int]:
    number = (table["also"] or table["name"]).removeprefix("table").split("_")[0]
    if table["name"] in ("answer", "leaders"):
        return False, 0
    return not number.isdigit(), int(number) if number.isdigit() else 0


def _with_notes(record: Record, job: Mapping[str, Any], cells: pd.DataFrame) -> Record:
    """`cells` are those that the view reads."""
    if record["kind"] not in ("table", "figure"):
        return record
    # The two kinds of Gaussian noise rank patterns differently, so a caption says which it is.
    frame = record.get("frame", {"columns": [], "values": []})
    texts = [record["name"], record["title"], record["note"], *frame["columns"]]
    texts += {value for column in frame["values"] for value in column if isinstance(value, str)}
    named = set(re.findall(r"sigma[\d.]*\d|[\d.]+db", " ".join(texts).lower().replace(" db", "db")))
    units = {get_condition(name).unit for name in named & set(cells["noise"])}
    sentences = [text for unit, text in job.get("noise_notes", {}).items() if unit in units]
    record = record | {"note": " ".join(filter(None, [record["note"], *sentences]))}
    return _with_camera_notes(record, job, cells)


def _with_camera_notes(record: Record, job: Mapping[str, Any], cells: pd.DataFrame) -> Record:
    if record["kind"] != "table" or not cells["noise"].str.endswith("lux").any():
        return record
    if job["camera"].get("source") == "stand_in" and "stand-in" not in record["note"]:
        record = record | {"note": f"{record['note']} {_STAND_IN_CAMERA}".strip()}
    worst = cells.loc[cells.groupby("pattern", sort=False)["clipped"].idxmax()]
    shares = {f"{row.pattern} at {row.noise}": row.clipped for row in worst.itertuples()}
    return record | {"clipped": record["clipped"] | shares}


def _notice(job: Mapping[str, Any], table: Record) -> str:
    """What goes with a table in every format."""
    sentences = job["notice"], job["synthesised"], clipping.in_words(table["clipped"])
    return " ".join(filter(None, sentences))


def _scenes(
    job: Mapping[str, Any], cells: pd.DataFrame, patterns: Mapping[str, Pattern]
) -> list[dict[str, Any]]:
    """For the report's viewer: each image with its kept results, best first by the first metric."""
    manifests = {row["group"]: row["images"] for row in job["rows"]}
    columns = ["pattern", "algorithm", "noise", "picture"]
    scenes: list[dict[str, Any]] = []
    for (group, name), kept in cells[cells["picture"] != ""].groupby(
        ["group", "image"], sort=False
    ):
        image = {each.name: each for each in read_manifest(manifests[group])}.get(name)
        if image is None or not image.path:  # a chart has no picture to be compared with
            continue
        first = METRICS.get(kept["metric"].iloc[0])
        results = kept.drop_duplicates(columns[:3])
        results = results.assign(apart=extra_light(results, patterns)).sort_values(
            ["apart", "value"], ascending=[True, bool(first and not first.higher_is_better)]
        )
        scene = {"image": asdict(image), "noise": list(kept["noise"].unique())}
        scenes.append(scene | {"results": results[columns].to_dict("records")})
    return scenes


def _write_scores(job: Mapping[str, Any], cells: pd.DataFrame, folder: Path) -> list[str]:
    names = []
    for group, scores in cells.groupby("group", sort=False):
        names.append("scores.csv" if group == "main" else f"scores_{group}.csv")
        write_csv(folder / names[-1], scores_file(scores, job["methods"]))
    return names


def _placed(record: Record, folder: Path) -> Record:
    """Copy an experiment's figure into the study's folder."""
    names = [f"figures/{Path(file).name}" for file in record["figure"]]
    for source, name in zip(map(Path, record["figure"]), names, strict=True):
        if source != folder / name:
            with atomic(folder / name) as draft:
                shutil.copyfile(source, draft)
    return {key: record[key] for key in ("name", "title", "note", "inches")} | {"files": names}
