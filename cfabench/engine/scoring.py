"""A scoring job. It watches a worker process, so a method's crash or hang is only a status."""

import contextlib
import math
import multiprocessing
import os
import signal
from collections.abc import Mapping
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

import psutil

from cfabench.engine.store import Cell, Outcome, cells_of
from cfabench.files import write_json
from cfabench.images import ImageFile

SECONDS_PER_IMAGE, SECONDS_PER_MEGAPIXEL = 60, 300
MOST_DEATHS = 3


def score_chunk(job: Mapping[str, Any], output: Path) -> None:
    cells = cells_of(job)
    fresh = bool(os.environ.get("CFABENCH_RECOMPUTE"))
    stored = {index: cell.stored() for index, cell in enumerate(cells) if not fresh}
    outcomes = {index: outcome for index, outcome in stored.items() if outcome}

    deaths = 0
    while waiting := {index: cell for index, cell in enumerate(cells) if index not in outcomes}:
        ending = _supervise(job, waiting, outcomes)
        deaths += 1
        # Each further cell of a method that hangs would cost the whole time limit again.
        if ending and (ending["status"] == "timed out" or deaths == MOST_DEATHS):
            outcomes = {index: {**ending, "status": "not tried"} for index in waiting} | outcomes

    rows = [
        {"key": cell.series["key"], "image": cell.image.name, "size": cell.image.size}
        | {"picture": str(cell.picture or "")}
        | outcomes[index]
        for index, cell in enumerate(cells)
    ]
    write_json(output, rows)


def _supervise(
    job: Mapping[str, Any], waiting: Mapping[int, Cell], outcomes: dict[int, Outcome]
) -> Outcome | None:
    """Collect outcomes until the worker is through, or return the failure that ended it."""
    context = multiprocessing.get_context("fork")  # safe, as this process has not loaded JAX
    receiver, sender = context.Pipe(duplex=False)
    worker = context.Process(target=_work, args=(job, list(waiting.values()), sender))
    worker.start()
    sender.close()
    try:
        for index, cell in waiting.items():
            limit = job["time_limit"] or _default_limit(cell.image)
            try:
                outcomes[index] = _await_outcome(receiver, limit)
                continue
            except TimeoutError:
                message = f"timed out after {limit:g} s. If it needs longer, raise time_limit."
                outcomes[index] = {"status": "timed out", "message": message}
            except EOFError:
                worker.join(5)
                code = worker.exitcode or 0
                cause = signal.strsignal(-code) if code < 0 else f"exit status {code}"
                outcomes[index] = {"status": "failed", "message": f"crashed its process: {cause}"}
            return outcomes[index]
        return None
    finally:
        _end(worker.pid)
        worker.join()


def _await_outcome(receiver: Connection, limit: float) -> Outcome:
    """The clock runs only between the worker's "start" and "stop", while the method runs."""
    message = receiver.recv()
    while isinstance(message, str):
        if message == "start" and not receiver.poll(limit):
            raise TimeoutError
        message = receiver.recv()
    return message


def _default_limit(image: ImageFile) -> int:
    return round(SECONDS_PER_IMAGE + SECONDS_PER_MEGAPIXEL * math.prod(image.size) / 1e6)


def _work(job: Mapping[str, Any], cells: list[Cell], sender: Connection) -> None:
    from cfabench.engine.worker import work

    work(job, cells, sender)


def _end(pid: int | None) -> None:
    """End the worker and whatever its method started."""
    with contextlib.suppress(psutil.NoSuchProcess):
        worker = psutil.Process(pid)
        for process in [*worker.children(recursive=True), worker]:
            with contextlib.suppress(psutil.NoSuchProcess):
                process.kill()
