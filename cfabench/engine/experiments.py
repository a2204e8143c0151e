"""Runs a study's experiments and views, and keeps what they yield until tables are written."""

import traceback
from collections.abc import Mapping
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

import pandas as pd

from cfabench.engine.sources import load_function
from cfabench.engine.store import read_manifest
from cfabench.errors import describe
from cfabench.files import atomic, write_json
from cfabench.studies.artefacts import Artefact, Claim, Data, Figure, Table
from cfabench.studies.context import Lab, Setting

Record = dict[str, Any]  # an artefact as JSON, with its "kind"


def run_experiment(job: Mapping[str, Any], output: Path) -> None:
    lab = Lab(job["dataset"], read_manifest(job["images"]), job["seed"], job["camera"])
    write_json(output, make(job, lab, output.parent))


def make(entry: Mapping[str, Any], setting: Setting, folder: Path) -> list[Record]:
    """Call a view or experiment. What it yielded before a failure is kept, with the failure."""
    records = []
    try:
        for artefact in load_function(entry["make"])(setting, **entry.get("options", {})):
            records.append(_recorded(artefact, folder))
    except Exception as error:
        traceback.print_exc()
        records.append({"kind": "failure", "name": entry["make"], "message": describe(error)})
    return records


def table_from(record: Record) -> Table:
    settings = {field.name: record[field.name] for field in fields(Table)}
    return Table(**settings | {"frame": frame_from(record)})


def frame_from(record: Record) -> pd.DataFrame:
    frame = pd.DataFrame(dict(enumerate(record["frame"]["values"])))
    return frame.set_axis(record["frame"]["columns"], axis=1)


def _recorded(artefact: Artefact, folder: Path) -> Record:
    if isinstance(artefact, Claim):
        holds = None if artefact.holds is None else bool(artefact.holds)
        return {"kind": "claim", **asdict(artefact), "holds": holds}
    if Path(artefact.name).name != artefact.name:
        raise ValueError(f"'{artefact.name}' cannot name a file")
    record = {field.name: getattr(artefact, field.name) for field in fields(artefact)}
    if isinstance(artefact, Figure):
        files = [folder / "figures" / f"{artefact.name}.{suffix}" for suffix in ("png", "pdf")]
        for file in files:
            with atomic(file) as draft:
                undated = {"CreationDate": None} if file.suffix == ".pdf" else {}
                artefact.figure.savefig(draft, dpi=130, metadata=undated)
        return {**record, "kind": "figure", "figure": [str(file) for file in files]}
    frame = {
        "columns": [str(name) for name in artefact.frame.columns],
        "values": [list(map(_plain, column)) for _, column in artefact.frame.items()],
    }
    if isinstance(artefact, Data):
        return {**record, "kind": "data", "frame": frame}
    return {**record, "kind": "table", "frame": frame, "best_among": list(artefact.best_among)}


def _plain(value: Any) -> Any:
    if value is pd.NA:
        return None
    return value.item() if hasattr(value, "item") else value
