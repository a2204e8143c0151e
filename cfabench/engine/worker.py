"""Captures, reconstructs and scores cells, in a process that may be ended at any moment."""

import json
import multiprocessing
import os
import sys
import threading
import traceback
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import cache, lru_cache
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

import jax
import numpy as np

from cfabench.arrays import as_image
from cfabench.engine.costs import measured, timed
from cfabench.engine.sources import load_function
from cfabench.engine.store import Cell, Outcome
from cfabench.errors import describe
from cfabench.external import running
from cfabench.external.methods import ExternalMethod, external_method
from cfabench.files import read_json
from cfabench.images import ImageFile, middle, write_image
from cfabench.mosaic import Mosaic
from cfabench.patterns import Pattern, define_pattern
from cfabench.protocol import Protocol, Scorer
from cfabench.reconstruction import call, checked_planes, render
from cfabench.registry import get_method


def work(job: Mapping[str, Any], cells: list[Cell], sender: Connection) -> None:
    threading.Thread(target=_end_with_parent, daemon=True).start()
    worker = _Worker(job, sender)
    size = cells[0].image.size
    for cell in cells:
        if cell.image.size != size:
            # Code compiled for other sizes would pile up in a folder of mixed ones.
            size = cell.image.size
            jax.clear_caches()
        try:
            with timed() as whole:
                outcome = worker.outcome(cell)
            outcome["with_capture_and_scoring"] = whole
            cell.store(outcome)
        except (Exception, SystemExit) as error:
            print(f"{cell.image.name}, {cell.series['pattern']}, {cell.series['noise']}:")
            traceback.print_exc(file=sys.stdout)
            outcome = {"status": "failed", "message": describe(error)}
        sys.stdout.flush()
        sender.send(outcome)


class _Worker:
    def __init__(self, job: Mapping[str, Any], sender: Connection) -> None:
        self._job, self._sender = job, sender
        self._run: Callable[[Cell, Mosaic], Any] | None = None
        self._load_error: BaseException | None = None

    def outcome(self, cell: Cell) -> Outcome:
        run, series = self._runner(), cell.series
        protocol = json.dumps(series["protocol"], sort_keys=True)
        pattern = _pattern(series["pattern"], series["layout"])
        mosaic = _protocol(protocol).capture(
            _image(cell.image), pattern, series["noise"], series["seed"], series["sensor"]
        )
        jax.block_until_ready(mosaic)
        with self._on_the_clock(), measured() as costs:
            result = run(cell, mosaic)
        planes = checked_planes(result, mosaic)
        scores = _scorer(cell.image, protocol)(planes, mosaic)
        if cell.picture:
            write_image(cell.picture, middle(np.asarray(render(planes["rgb"], mosaic))))
        return {"status": "ok", "scores": {k: float(v) for k, v in scores.items()}, **costs}

    def _runner(self) -> Callable[[Cell, Mosaic], Any]:
        """The method, loaded once a job. If that fails, it fails so for every cell."""
        if self._load_error is not None:
            raise self._load_error.with_traceback(None)
        if self._run is None:
            try:
                self._run = self._load()
            except (Exception, SystemExit) as error:
                self._load_error = error
                raise
        return self._run

    def _load(self) -> Callable[[Cell, Mosaic], Any]:
        if self._job["external"]:
            return _external_runner(external_method(self._job["algorithm"], self._job["external"]))
        method = get_method(self._job["algorithm"])
        with self._on_the_clock():
            function = method.load()
        return lambda cell, mosaic: call(method, function, mosaic, cell.series["parameters"])

    @contextmanager
    def _on_the_clock(self) -> Iterator[None]:
        self._sender.send("start")
        try:
            yield
        finally:
            self._sender.send("stop")


def _external_runner(method: ExternalMethod) -> Callable[[Cell, Mosaic], Any]:
    def look_up(cell: Cell, mosaic: Mosaic) -> Any:
        pattern = _pattern(cell.series["pattern"], cell.series["layout"])
        export = method.export_of(pattern, cell.series["noise"])
        assert export is not None
        return running.finished_result(export, cell.image.name)

    if method.exports:
        return look_up
    prefix = running.launcher(method)
    return lambda cell, mosaic: running.run_on(method, prefix, mosaic)


@cache
def _pattern(name: str, layout: str) -> Pattern:
    return define_pattern(name, **read_json(Path(layout)))


@cache
def _protocol(description: str) -> Protocol:
    protocol = json.loads(description)
    return load_function(protocol["make"])(**protocol["options"])


@lru_cache(maxsize=1)
def _image(image: ImageFile) -> jax.Array:
    return as_image(image.load(), image.path)


@lru_cache(maxsize=2)
def _scorer(image: ImageFile, protocol: str) -> Scorer:
    return _protocol(protocol).scorer(_image(image))


def _end_with_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join()
    os._exit(1)
