"""A scoring job. It watches worker processes, so a plug-in's crash or hang is only a status."""

import math
import multiprocessing
import sys
import time
import traceback
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from pathlib import Path
from typing import Any

from cfabench.engine.compiling import xla_flags
from cfabench.engine.jobs import Ending, load_function
from cfabench.engine.store import Cell, Outcome, Store, cells_of, read_manifest
from cfabench.errors import describe
from cfabench.io.files import write_json
from cfabench.io.fingerprints import Fingerprints, name_of
from cfabench.io.recording import unrecorded
from cfabench.processes import end_descendants, in_words, process_group

SECONDS_PER_IMAGE, SECONDS_PER_MEGAPIXEL = 60, 300
MOST_DEATHS = 3
MEGAPIXELS_AT_ONCE = 80  # of results that wait on disk for users' metrics

_METHOD, _METRIC = "cfabench.engine.worker.Worker", "cfabench.engine.metric_worker.MetricWorker"


def score_chunk(job: Mapping[str, Any], output: Path) -> Ending:
    store, fresh = Store(Path(job["cells"]), Fingerprints()), job.get("recompute")
    stages: dict[str, _Stage] = {"": _Stage(_METHOD, job, store)}
    rows, ending = [], Ending()
    for cells in _rounds(cells_of(job, read_manifest(job["images"]))):
        redone = set(job.get("reconstructed", ()))
        stored = {cell: None if fresh or cell.name in redone else store.get(cell) for cell in cells}
        outcomes = stages[""].completed(stored)
        by_metric: dict[Cell, dict[str, Outcome]] = {cell: {} for cell in cells}
        for metric in dict.fromkeys(name for cell in cells for name in cell.series["metrics"]):
            stage = stages.setdefault(metric, _Stage(_METRIC, {**job, "metric": metric}, store))
            stored = {
                cell: None if fresh else store.score(cell, outcomes[cell], metric)
                for cell in cells
                if metric in cell.series["metrics"] and "scores" in outcomes[cell]
            }
            for cell, outcome in stage.completed(stored).items():
                by_metric[cell][metric] = outcome
        for cell in cells:
            rows.append(_row(cell, outcomes[cell], by_metric[cell]))
            for outcome in (outcomes[cell], *by_metric[cell].values()):
                _account(ending, cell, outcome, store)
            if cell.series["metrics"] and not job["keeps_results"]:
                cell.rendered.unlink(missing_ok=True)
    write_json(output, rows)
    return ending


def time_limit(configured: float | None, megapixels: float) -> float:
    return configured or round(SECONDS_PER_IMAGE + SECONDS_PER_MEGAPIXEL * megapixels)


def timed_out(limit: float) -> str:
    return f"timed out after {limit:g} s. If it needs longer, raise time_limit."


def _rounds(cells: list[Cell]) -> Iterator[list[Cell]]:
    start, held = 0, 0.0
    for index, cell in enumerate(cells):
        if held > MEGAPIXELS_AT_ONCE:
            yield cells[start:index]
            start, held = index, 0.0
        held += bool(cell.series["metrics"]) * math.prod(cell.image.size) / 1e6
    yield cells[start:]


def _compiled_alike(cells: list[Cell]) -> list[Cell]:
    """Those that can share a process with the first."""
    return [cell for cell in cells if xla_flags(cell.image.size) == xla_flags(cells[0].image.size)]


def _row(cell: Cell, outcome: Outcome, by_metric: Mapping[str, Outcome]) -> dict[str, Any]:
    row = {"key": cell.series["key"], "image": cell.image.name, "size": cell.image.size}
    picture = outcome["picture"][0] if cell.is_pictured and "scores" in outcome else ""
    return row | outcome | {"picture": picture, "own_metrics": by_metric}


@unrecorded()
def _account(ending: Ending, cell: Cell, outcome: Outcome, store: Store) -> None:
    """The job's output holds for as long as each of its cells does."""
    if "message" in outcome:
        ending.gaps[:] = [outcome["message"]]
        return
    ending.add(store.record(outcome))
    if cell.is_pictured and "picture" in outcome:
        ending.add({name_of("file", outcome["picture"][0]): outcome["picture"][1]})


class _Stage:
    """The method, or one user's metric. Each has its own processes, and so its own record."""

    def __init__(self, worker: str, job: Mapping[str, Any], store: Store) -> None:
        self._worker, self._job, self._store = worker, job, store
        self._deaths = 0
        self._given_up: Outcome | None = None

    def completed(self, stored: Mapping[Cell, Outcome | None]) -> dict[Cell, Outcome]:
        outcomes = {cell: outcome for cell, outcome in stored.items() if outcome}
        while waiting := [cell for cell in stored if cell not in outcomes]:
            if self._given_up:
                outcomes |= dict.fromkeys(waiting, self._given_up)
            elif death := self._supervise(_compiled_alike(waiting), outcomes):
                self._deaths += 1
                # Each further cell of a method that hangs would cost the whole time limit again.
                if death["status"] == "timed out" or self._deaths == MOST_DEATHS:
                    self._given_up = {**death, "status": "not tried"}
        return outcomes

    def _supervise(self, cells: list[Cell], outcomes: dict[Cell, Outcome]) -> Outcome | None:
        """Collect outcomes until the worker is through, or return the failure that ended it."""
        context = multiprocessing.get_context("fork")  # safe, as this process has not started JAX
        receiver, sender = context.Pipe(duplex=False)
        with process_group() as join:
            worker = context.Process(target=self._work, args=(cells, sender, join))
            worker.start()
            sender.close()
            try:
                for cell in cells:
                    limit = time_limit(self._job["time_limit"], math.prod(cell.image.size) / 1e6)
                    try:
                        outcomes[cell] = _await_outcome(receiver, worker, limit)
                        continue
                    except TimeoutError:
                        outcomes[cell] = {"status": "timed out", "message": timed_out(limit)}
                    except EOFError:
                        worker.join(1)
                        message = f"crashed its process: {in_words(worker.exitcode or 0)}"
                        outcomes[cell] = {"status": "failed", "message": message}
                    return outcomes[cell]
                return None
            finally:
                if worker.is_alive():
                    end_descendants(worker.pid)
                    worker.kill()
                worker.join()

    def _work(self, cells: list[Cell], sender: Connection, join: Callable[[], None]) -> None:
        @contextmanager
        def on_the_clock() -> Iterator[None]:
            sender.send("start")
            try:
                yield
            finally:
                sender.send("stop")

        join()
        worker = load_function(self._worker)(self._job, self._store, on_the_clock)
        for cell in cells:
            try:
                outcome = worker.outcome(cell)
            except (Exception, SystemExit) as error:
                print(f"{cell.image.name}, {cell.series['pattern']}, {cell.series['noise']}:")
                traceback.print_exc()
                outcome = {"status": "failed", "message": describe(error)}
            sys.stdout.flush()
            sender.send(outcome)
        time.sleep(60)  # until it is ended, with whatever it started


def _await_outcome(receiver: Connection, worker: BaseProcess, limit: float) -> Outcome:
    """The clock runs only between the worker's "start" and "stop", while the plug-in runs."""
    deadline = math.inf
    while True:
        if receiver.poll(0.1):
            if not isinstance(message := receiver.recv(), str):
                return message
            deadline = time.monotonic() + limit if message == "start" else math.inf
        elif not worker.is_alive() and not receiver.poll():  # its child may hold the pipe open
            raise EOFError
        elif time.monotonic() > deadline:
            raise TimeoutError
