"""The report of the recorded Kodak results. Its tables and plots are made from their scores."""

import multiprocessing
import os
from concurrent.futures import ProcessPoolExecutor
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd

from cfabench.config.loader import load_config
from cfabench.engine.cache import Outcome
from cfabench.engine.cells import Catalogue
from cfabench.engine.dataset_run import DatasetRun
from cfabench.engine.gathering import Found, gather, scores_name
from cfabench.engine.jobs import Tabulate
from cfabench.engine.keys import Keys
from cfabench.engine.plan import Plan
from cfabench.engine.reference import REPORTED, reference_provenance
from cfabench.engine.tabulate import write_study
from cfabench.io.datasets import published_dataset
from cfabench.io.files import read_json
from cfabench.io.paths import REFERENCE, RESULTS
from cfabench.methods.registry import shipped_methods
from cfabench.report.site import write_site

COMMAND = f"cfabench run --config dataset={REPORTED}"
_NOTICE = "These are recorded results."
_KODAK = REFERENCE / REPORTED


def write_recorded_report(folder: Path) -> None:
    """Write the report into `folder`. Nothing in the user's own project has a part in it."""
    folder = folder.absolute()
    with TemporaryDirectory(prefix="cfabench-") as scratch, chdir(scratch):
        tasks = _planned()
        # A fork keeps the imports, and this process has started no thread.
        context = multiprocessing.get_context("fork")
        with ProcessPoolExecutor(min(len(tasks), os.cpu_count() or 1), context) as pool:
            summaries = dict(pool.map(_write_tables, tasks))
        write_site(summaries, folder, reference_provenance(REPORTED), _NOTICE, computed_by=COMMAND)


def _planned() -> list[Tabulate]:
    """Return the table job of each recorded study, the largest first."""
    config = load_config()
    folder = RESULTS / REPORTED
    keys = Keys(shipped_methods(), environment="recorded")
    catalogue = Catalogue(
        config, published_dataset(REPORTED), "isetcam", keys, folder, ["mcmaster"]
    )
    files = sorted(_KODAK.glob("*/scores.csv"), key=lambda file: -file.stat().st_size)
    names = [file.parent.name for file in files]
    run = DatasetRun(Plan(config), catalogue, folder, names, _NOTICE)
    return [run.tables(name).task for name in names]


def _write_tables(task: Tabulate) -> tuple[Path, dict[str, Any]]:
    unscored = read_json(_KODAK / f"{task.name}.json")
    cells, _ = gather(task, _found(task, unscored["series"]))
    output = RESULTS / REPORTED / task.name / "study.json"
    write_study(task, cells, [], unscored["experiments"], output, shown_only=True)
    return output.parent, read_json(output)


def _found(task: Tabulate, series: list[dict[str, Any]]) -> list[Found]:
    """Return the recorded cells. Each has the costs and the clipping of its whole series."""
    names = ["pattern", "algorithm", "noise", "seed"]
    facts = {tuple(each[name] for name in ("group", *names)): each for each in series}
    scores: dict[tuple[Any, ...], dict[str, float]] = {}
    for group in {row.group for row in task.rows}:
        frame = pd.read_csv(_KODAK / task.name / scores_name(group), dtype={"image": str})
        for *cell, metric, value in frame[[*names, "image", "metric", "value"]].to_numpy().tolist():
            scores.setdefault((group, *cell), {})[metric] = value
    found = []
    for row in task.rows:
        key = row.group, row.pattern, row.label, row.series.noise, row.series.seed
        for image in row.images.images:
            values = scores[*key, image.name]
            outcome = Outcome(scores=values, clipped=facts[key]["clipped"], costs=facts[key])
            found.append(Found(row, image.name, outcome, {}, ""))
    return found
