"""Captures, reconstructs and scores cells, in a process that may be ended at any moment."""

import json
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

import jax
import numpy as np

from cfabench.engine.compiling import cache_folder, start_xla
from cfabench.engine.costs import measured, timed
from cfabench.engine.jobs import load_function
from cfabench.engine.store import Cell, Outcome, Store, cells_of, load_image, read_manifest, signed
from cfabench.io import recording
from cfabench.io.files import digest, read_json
from cfabench.io.images import ImageFile, middle, write_image
from cfabench.methods.reconstruction import call, render
from cfabench.methods.registry import get_method
from cfabench.mosaic import Mosaic
from cfabench.patterns import Pattern, define_pattern
from cfabench.sensor import clipping
from cfabench.studies.protocol import Protocol
from cfabench.studies.scoring import Scoring, Trial
from cfabench.traces import keep_traces

Runner = Callable[[Cell, Mosaic], Any]


class Worker:
    def __init__(
        self, job: Mapping[str, Any], store: Store, clock: Callable[[], AbstractContextManager]
    ) -> None:
        self._job, self._store, self._clock = job, store, clock
        self._run: Runner | None = None
        self._load_error: BaseException | None = None
        self._size: tuple[int, ...] = ()
        keep_traces(cache_folder())

    def outcome(self, cell: Cell) -> Outcome:
        if not self._size:
            start_xla(cell.image.size)
        elif self._size != cell.image.size:
            jax.clear_caches()  # code for other sizes would pile up in a folder of mixed ones
        self._size, run, outcome = cell.image.size, self._runner(), {"status": "ok"}

        def method(mosaic: Mosaic) -> Any:
            jax.block_until_ready(mosaic)
            with self._clock(), measured() as costs:
                result = run(cell, mosaic)
            outcome.update(costs)  # type: ignore[arg-type]
            return result

        with timed() as whole, clipping.tally() as clipped:
            scored = _scoring(cell).run(_trial(cell, method))
            kept = self._keep(cell, scored.planes["rgb"], scored.mosaic)
        rest: Outcome = {"scores": scored.scores, "with_capture_and_scoring": whole}
        rest["clipped"] = max(clipped.values(), default=0.0)
        return self._store.put(cell, outcome | kept | rest, recording.so_far())

    @recording.unrecorded()
    def _keep(self, cell: Cell, rgb: jax.Array, mosaic: Mosaic) -> Outcome:
        """The middle of the result for the report's viewer, and the whole for users' metrics."""
        kept = {}
        if cell.is_pictured:
            picture = cell.stem.with_suffix(f".{digest(recording.so_far())}.png")
            write_image(picture, middle(np.asarray(render(rgb, mosaic))))
            kept["picture"] = signed(picture)
        if cell.series["metrics"]:
            write_image(cell.rendered, render(rgb, mosaic))
            kept["rendered"] = signed(cell.rendered)
        return kept

    def _runner(self) -> Runner:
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

    def _load(self) -> Runner:
        name, settings = self._job["algorithm"], self._job["external"]
        if settings is None:
            method = get_method(name)
            with self._clock():
                function = method.load()
            return lambda cell, mosaic: call(method, function, mosaic, cell.series["parameters"])

        from cfabench.methods.external import running

        if "rule" in settings:
            return lambda cell, _: running.result_of_rule(name, cell.name, settings["broken"])
        run = running.runner(name, settings)
        return lambda cell, mosaic: run(
            mosaic, _trial(cell).pattern, cell.series["noise"], cell.image.name
        )


def capture_mosaics(job: Mapping[str, Any], output: Path) -> None:
    """The job that writes the mosaics for a rule: many at once, as JAX is slow to start."""
    from cfabench.methods.external.exchange import write_for_rule

    wanted = set(job["names"])
    for cell in cells_of(job, read_manifest(job["images"])):
        if cell.name in wanted:
            write_for_rule(_scoring(cell).capture(_trial(cell)), output, cell.name)


def _trial(cell: Cell, method: Any = "") -> Trial:
    series = cell.series
    pattern = _pattern(series["pattern"], series["layout"])
    return Trial(method, pattern, series["noise"], series["seed"], series["sensor"])


@cache
def _pattern(name: str, layout: str) -> Pattern:
    return define_pattern(name, **read_json(Path(layout)))


def _scoring(cell: Cell) -> Scoring:
    return _scoring_of(cell.image, json.dumps(cell.series["protocol"], sort_keys=True))


@lru_cache(maxsize=3)
def _scoring_of(image: ImageFile, protocol: str) -> Scoring:
    return Scoring(load_image(image), _protocol(protocol), image.path)


@cache
def _protocol(description: str) -> Protocol:
    protocol = json.loads(description)
    return load_function(protocol["make"])(**protocol["options"])
