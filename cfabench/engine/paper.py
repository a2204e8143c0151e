"""The job that writes a named run's folder: its table, tests, figure, and a document of them."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from cfabench.engine.gathering import gather, scores_file
from cfabench.engine.store import read_manifest
from cfabench.io.files import read_json, write_text
from cfabench.metrics.names import METRICS, MetricInfo
from cfabench.patterns import define_pattern
from cfabench.report.paper.contents import Contents, DataSet
from cfabench.report.paper.document import write_document
from cfabench.report.tables import write_csv
from cfabench.sensor import clipping


def write_paper(job: Mapping[str, Any], output: Path) -> None:
    folder, cells = output.parent, _cells(job)
    contents = _contents(job, cells)
    write_csv(folder / "scores.csv", scores_file(cells, contents.methods))
    write_text(output, write_document(contents, folder))


def _cells(job: Mapping[str, Any]) -> pd.DataFrame:
    cells = pd.concat([gather(each)[0] for each in job["leaderboards"]], ignore_index=True)
    return cells[cells["group"] == "main"]


def _contents(job: Mapping[str, Any], cells: pd.DataFrame) -> Contents:
    boards = job["leaderboards"]

    def merged(key: str) -> dict[str, Any]:
        return {name: value for board in boards for name, value in board[key].items()}

    known = METRICS | {name: MetricInfo(**info) for name, info in merged("metrics").items()}
    notes = [board[key] for board in boards for key in ("notice", "synthesised")]
    notes += [clipping.in_words(cells.groupby("pattern", sort=False)["clipped"].max().to_dict())]
    if boards[0]["camera"].get("source") == "stand_in":
        notes.append("The spectral camera ran on stand-in curves.")
    return Contents(
        job["name"],
        cells[cells["metric"].isin(job["metrics"])],
        {
            board["dataset"]: DataSet(title, read_manifest(board["images"]))
            for board, title in zip(boards, job["titles"], strict=True)
        },
        {n: define_pattern(n, **read_json(Path(file))) for n, file in merged("layouts").items()},
        merged("methods"),
        {name: known[name] for name in job["metrics"]},
        job["against"],
        job["border"],
        boards[0]["seed"],
        job["rebuilt"],
        merged("noise_notes"),
        list(dict.fromkeys(filter(None, notes))),
    )
