"""The job that writes a named run's folder: its scores, provenance, tables, tests and figures."""

from pathlib import Path

import pandas as pd
import yaml

from cfabench.config.named_runs import PROVENANCE, SCORES, NamedRun, Quoted
from cfabench.config.study import PLAIN_PROTOCOL
from cfabench.engine.gathering import gather, read_parts, scores_file
from cfabench.engine.jobs import Result, WritePaper
from cfabench.engine.provenance import installation
from cfabench.errors import unknown
from cfabench.io.files import write_json, write_text
from cfabench.metrics.names import COSTS, METRICS, USUAL_METRICS, MetricInfo
from cfabench.report.paper.contents import Contents, DataSet
from cfabench.report.paper.document import FILES, write_document
from cfabench.report.site import SETTINGS
from cfabench.report.tables import write_csv
from cfabench.sensor import clipping
from cfabench.sensor.conditions import has_raw_values


def write_paper(task: WritePaper, output: Path) -> Result:
    folder = output.parent
    provenance = installation() | dict(task.provenance)
    run = NamedRun.model_validate(provenance)
    for sources in (run.other_sources, *(method.sources for method in run.methods.values())):
        provenance["packages"] = sources.packages | provenance["packages"]

    cells = pd.concat([gather(each, read_parts(each))[0] for each in task.studies])
    cells = cells[(cells["group"] == "main") & cells["algorithm"].isin(list(run.methods))]
    cells = cells.reset_index(drop=True)
    contents = _contents(task, run, cells)
    write_csv(folder / SCORES, _all_scores(cells, contents))
    write_json(folder / PROVENANCE, provenance)
    write_text(folder / SETTINGS, yaml.safe_dump(run.settings, sort_keys=False, allow_unicode=True))
    text = write_document(contents, folder)
    write_text(output, text)
    files = [folder / name for name in (SCORES, PROVENANCE, SETTINGS, *FILES)]
    return Result(files, message=text.rstrip())


def _costs(cells: pd.DataFrame) -> pd.DataFrame:
    """Return each measured cost as a row, with the cell that it was measured on."""
    measured = cells[cells["cpu_seconds"].notna() | cells["gflop"].notna()]
    first = measured.drop_duplicates(["dataset", "pattern", "algorithm"])
    others = [column for column in cells if column not in ("metric", "value", *COSTS)]
    rows = first.drop(columns=["metric", "value"]).melt(others, list(COSTS), "metric", "value")
    return rows.dropna(subset="value").assign(status="ok", message="")


def _all_scores(cells: pd.DataFrame, contents: Contents) -> pd.DataFrame:
    """Return what scores.csv holds: the cells, their costs and the quoted means."""
    rows = pd.concat([cells, contents.costs], ignore_index=True)
    frame = scores_file(rows, contents.methods).assign(
        origin=rows["origin"], clipped=rows["clipped"]
    )
    quoted = contents.quoted.rename(columns={"source": "message"})
    quoted = quoted.assign(origin="quoted", status="ok", approximation=False)
    frame = frame.astype({"seed": "Int64"})
    return pd.concat([frame, quoted], ignore_index=True) if len(quoted) else frame


def _contents(task: WritePaper, run: NamedRun, cells: pd.DataFrame) -> Contents:
    studies = task.studies
    known = {**METRICS, **{name: info for each in studies for name, info in each.metrics.items()}}
    scored = list(cells["metric"].unique())
    usual = [name for name in (*USUAL_METRICS, "psnr_linear") if name in scored]
    metrics = list(task.metrics or usual or scored)
    for name in set(metrics) - {*scored, *known}:
        raise unknown("metric", name, scored, "metrics")

    camera = studies[0].surroundings.camera
    notes = [note for each in studies for note in (each.surroundings.notice, each.synthesised)]
    worst = cells.groupby("pattern", sort=False)["clipped"].max().to_dict()
    notes.append(clipping.in_words(worst, by_camera=bool(camera)))
    if camera.get("source") == "stand_in":
        notes.append("The spectral camera ran on stand-in curves.")

    protocol = next(iter(run.protocols.values()))
    images = {name: len(each.images) for name, each in run.protocols.items()}
    present = list(cells["algorithm"].unique())
    quoted = pd.DataFrame(
        [each.model_dump() for each in run.quoted], columns=[*Quoted.model_fields]
    )
    quoted = quoted[quoted["metric"].isin(metrics)]
    is_taken = quoted["algorithm"].isin(present)
    sensors = (by_noise for each in run.protocols.values() for by_noise in each.sensors.values())
    captures = [capture for by_noise in sensors for capture in by_noise.items()]
    own_protocol = protocol.scoring["protocol"]
    return Contents(
        task.name,
        cells[cells["metric"].isin(metrics)],
        {
            each.surroundings.dataset: DataSet(
                title, each.surroundings.images.images, images[each.surroundings.dataset]
            )
            for each, title in zip(studies, task.titles, strict=True)
        },
        {name: pattern for each in studies for name, pattern in each.patterns.items()},
        {label: run.methods[label].traits() for label in present},
        {name: known.get(name, MetricInfo(name, "", True, 4)) for name in metrics},
        task.against,
        protocol.scoring["border"],
        protocol.seeds,
        [label for label in present if run.methods[label].is_our_code],
        {unit: note for each in studies for unit, note in each.noise_notes.items()},
        list(dict.fromkeys(filter(None, notes))),
        suite=f"{run.suite['name']}, version {run.suite['version']}" if run.suite else "",
        protocol="" if own_protocol == PLAIN_PROTOCOL else own_protocol,
        is_unprocessed=any(has_raw_values(*each) and "linear" not in each[1] for each in captures),
        unranked=[name for name in metrics if name not in known],
        costs=_costs(cells),
        shown_costs=task.costs,
        quoted=quoted.assign(
            algorithm=quoted["algorithm"].mask(is_taken, quoted["algorithm"] + " (quoted)")
        ),
    )
