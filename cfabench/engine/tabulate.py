"""A study's table job: gathers its cells, runs its views, and writes its folder."""

import re
import shutil
import tempfile
import textwrap
from collections import defaultdict
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd

from cfabench.engine.experiments import Record, frame_from, make, table_from
from cfabench.engine.gathering import (
    by_series,
    failure_in_words,
    gather,
    read_parts,
    scores_file,
    scores_name,
)
from cfabench.engine.jobs import Result, Tabulate, TabulateFile
from cfabench.errors import InputError, unknown
from cfabench.io.files import atomic, read_json, write_json
from cfabench.io.ownership import WRITTEN, remove_stale
from cfabench.io.pictures import truth_beside
from cfabench.metrics.names import METRICS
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
from cfabench.upgrade import FORMAT_VERSION

_STAND_IN_CAMERA = "The spectral camera ran on stand-in curves, as isetcam was not used."


def tabulate(task: Tabulate, output: Path) -> Result:
    cells, failures = gather(task, read_parts(task))
    measured = [record for file in task.experiments for record in read_json(Path(file))]
    return write_study(task, cells, failures, measured, output)


def write_study(
    task: Tabulate,
    cells: pd.DataFrame,
    failures: list[Record],
    measured: list[Record],
    output: Path,
    *,
    shown_only: bool = False,
) -> Result:
    """`output` is the study's summary, which is all that the report reads.

    With `shown_only`, each plot is saved only in the format that the report shows.
    """
    folder = output.parent
    marks = Marks(task.approximations)
    results = _results(task, cells, measured)
    viewed = [
        _with_notes(record, task, cells[cells["group"].isin(view.groups)])
        for view in task.views
        for record in make(view.call, results, folder, marks, shown_only)
    ]
    records = defaultdict(list)
    for record in viewed + measured:
        records[record["kind"]].append(record)

    tables = sorted(records["table"], key=_paper_tables_first)
    formatted = [write_table(table_from(t), folder, marks, _notice(task, t)) for t in tables]
    figures = [_placed(record, folder) for record in records["figure"]]
    claims = claim_rows(records["claim"], results.shows_published, marks)
    frames = {record["name"]: frame_from(record) for record in records["data"]}
    for name, frame in frames.items():
        write_csv(folder / f"{name}.csv", frame, task.surroundings.notice)
    data = [*_write_scores(task, cells, folder), *(f"{name}.csv" for name in frames)]
    data += write_claims(claims, folder)
    handout = folder / f"{task.name}.html" if task.handout else None
    if handout:
        data.append(handout.name)

    names = [name for table in formatted for name in (table.name, table.also) if name]
    written = [f"{name}.{suffix}" for name in names for suffix in FORMATS]
    written += [*data, *(file for figure in figures for file in figure["files"])]
    remove_stale(folder, written)
    failures += [{key: r[key] for key in ("name", "message")} for r in records["failure"]]
    shared = task.surroundings
    summary = {
        "format_version": FORMAT_VERSION,
        "name": task.name,
        **task.about,
        "methods": task.methods,
        "approximations": task.approximations,
        "tables": [table.as_record() for table in formatted],
        "figures": figures,
        "claims": claims,
        "findings": records["finding"],
        "noise_notes": task.noise_notes,
        "left_out": results.left_out(),
        "settings": settings_of(task.noise_notes, shared.camera, task.varied, shared.seed),
        "layouts": {name: described(pattern) for name, pattern in task.patterns.items()},
        "data": data,
        "metrics": {name: asdict(info) for name, info in results.metrics.items()},
        "ranking": next((r["frame"] for r in records["data"] if r["name"] == "ranking"), None),
        "by_image": by_image(frames.get("ranking"), cells),
        "scenes": _scenes(task, cells),
        "failures": failures,
        "series": by_series(cells),
        "experiments": task.experiments,
        "headline": _headline(task, tables, formatted, handout),
    }
    if handout:
        write_handout(summary, handout)
    write_json(output, summary)
    return Result([folder / name for name in (*written, WRITTEN)], _gaps(summary))


def tabulate_file(task: TabulateFile, output: Path) -> Result:
    """Write one file from the part of the study that it needs, or vouch for the whole study's."""
    if task.alone is None:
        gaps = _gaps(read_json(task.folder / "study.json"))
        _require(task.folder, task.file, [])
        return Result(gaps=gaps)
    with tempfile.TemporaryDirectory() as scratch:
        gaps = tabulate(task.alone, Path(scratch, "study.json")).gaps
        _require(Path(scratch), task.file, gaps)
        with atomic(output) as draft:
            shutil.copyfile(Path(scratch, task.file), draft)
    return Result(gaps=gaps)


def _gaps(summary: Record) -> list[str]:
    return [f"{summary['name']}: {failure_in_words(each)}" for each in summary["failures"]]


def _require(folder: Path, name: str, gaps: list[str]) -> None:
    if name not in (written := read_json(folder / WRITTEN)):
        raise InputError("\n".join(gaps) or str(unknown("file of the study", name, written)))


def _headline(
    task: Tabulate, tables: list[Record], formatted: list[FormattedTable], handout: Path | None
) -> str:
    """Return what the terminal shows of the study."""
    named = {table.name: table for table in formatted}
    if handout and "answer" in named:
        paragraphs = [textwrap.fill(" ".join(row), 100) for row in named["answer"].rows]
        return "\n\n".join([*paragraphs, f"The page to hand on is {handout}"])
    if leaders := next((table for table in tables if table["name"] == "leaders"), None):
        return f"{named['leaders'].as_text()}\n{_on_clipping(task, leaders)}".rstrip()
    return ""


def _results(task: Tabulate, cells: pd.DataFrame, measured: list[Record]) -> Results:
    shared = task.surroundings
    return Results(
        shared.dataset,
        list(shared.images.images),
        shared.seed,
        shared.camera,
        cells,
        {record["name"]: frame_from(record) for record in measured if record["kind"] == "data"},
        task.methods,
        task.refusals,
        task.patterns,
        {**METRICS, **task.metrics},
    )


def _paper_tables_first(table: Record) -> tuple[bool, int]:
    number = (table["also"] or table["name"]).removeprefix("table").split("_")[0]
    if table["name"] in ("answer", "leaders"):
        return False, 0
    return not number.isdigit(), int(number) if number.isdigit() else 0


def _with_notes(record: Record, task: Tabulate, cells: pd.DataFrame) -> Record:
    """Return a table or figure with notes on its noise. `cells` are those that its view reads."""
    if record["kind"] not in ("table", "figure"):
        return record
    # The two kinds of Gaussian noise rank patterns differently, so a caption says which it is.
    frame = record.get("frame", {"columns": [], "values": []})
    texts = [record["name"], record["title"], record["note"], *frame["columns"]]
    texts += {value for column in frame["values"] for value in column if isinstance(value, str)}
    named = set(re.findall(r"sigma[\d.]*\d|[\d.]+db", " ".join(texts).lower().replace(" db", "db")))
    units = {get_condition(name).unit for name in named & set(cells["noise"])}
    sentences = [text for unit, text in task.noise_notes.items() if unit in units]
    record = record | {"note": " ".join(filter(None, [record["note"], *sentences]))}
    return _with_sensor_notes(record, task, cells)


def _with_sensor_notes(record: Record, task: Tabulate, cells: pd.DataFrame) -> Record:
    if record["kind"] != "table" or cells.empty:
        return record
    by_camera = {row.group for row in task.rows if "camera" in row.series.sensor}
    is_stand_in = task.surroundings.camera.get("source") == "stand_in"
    if is_stand_in and by_camera.intersection(cells["group"]) and not record["names_camera"]:
        record = record | {"note": f"{record['note']} {_STAND_IN_CAMERA}".strip()}
    worst = cells.loc[cells.groupby("pattern", sort=False)["clipped"].idxmax()]
    shares = {f"{row.pattern} at {row.noise}": row.clipped for row in worst.itertuples()}
    return record | {"clipped": record["clipped"] | shares}


def _notice(task: Tabulate, table: Record) -> str:
    """Return the sentences that go with a table in every format."""
    sentences = [task.surroundings.notice, task.synthesised, _on_clipping(task, table)]
    computed = dict.fromkeys(row.label for row in task.rows)
    if task.recorded:
        but = f", but for those of {', '.join(computed)}" if computed else ""
        sentences.append(f"The scores are recorded ones{but}.")
    return " ".join(filter(None, sentences))


def _on_clipping(task: Tabulate, table: Record) -> str:
    places = [place for place, share in table["clipped"].items() if share]
    is_lux = any(place.endswith("lux") or " at " not in place for place in places)
    return clipping.in_words(table["clipped"], is_lux and bool(task.surroundings.camera))


def _scenes(task: Tabulate, cells: pd.DataFrame) -> list[dict[str, Any]]:
    """Return each pictured image with its kept results, the best first, for the report's viewer."""
    images = {row.group: row.images.images for row in task.rows}
    columns = ["pattern", "algorithm", "noise", "picture"]
    scenes: list[dict[str, Any]] = []
    pictured = cells[cells["picture"] != ""]
    has_own_truth = pictured["picture"].map(lambda file: truth_beside(file).is_file())
    for (group, name, _), kept in pictured.groupby(["group", "image", has_own_truth], sort=False):
        image = {each.name: each for each in images[group]}.get(name)
        if image is None or not image.path:  # a chart has no picture to be compared with
            continue
        first = METRICS.get(kept["metric"].iloc[0])
        results = kept.drop_duplicates(columns[:3])
        results = results.assign(apart=extra_light(results, task.patterns)).sort_values(
            ["apart", "value"], ascending=[True, bool(first and not first.higher_is_better)]
        )
        scene = {"image": asdict(image), "noise": list(kept["noise"].unique())}
        scenes.append(scene | {"results": results[[*columns, "apart"]].to_dict("records")})
    return scenes


def _write_scores(task: Tabulate, cells: pd.DataFrame, folder: Path) -> list[str]:
    names = []
    for group, scores in cells.groupby("group", sort=False):
        names.append(scores_name(str(group)))
        write_csv(folder / names[-1], scores_file(scores, task.methods))
    return names


def _placed(record: Record, folder: Path) -> Record:
    """Copy an experiment's figure into the study's folder."""
    names = [f"figures/{Path(file).name}" for file in record["figure"]]
    for source, name in zip(map(Path, record["figure"]), names, strict=True):
        if source != folder / name:
            with atomic(folder / name) as draft:
                shutil.copyfile(source, draft)
    return {key: record[key] for key in ("name", "title", "note", "inches")} | {"files": names}
