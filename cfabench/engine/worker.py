"""Captures, reconstructs and scores cells, in a process that may be ended at any moment."""

import hashlib
import json
from collections.abc import Callable, Sequence
from functools import cache, lru_cache, partial
from pathlib import Path
from typing import Any

import jax
import numpy as np

from cfabench.engine.cache import Cell, Outcome, load_image, write_outcome
from cfabench.engine.compiling import start_xla, xla_flags
from cfabench.engine.costs import measured, timed
from cfabench.engine.functions import load_function
from cfabench.engine.jobs import MethodChoice, Result
from cfabench.engine.method_costs import method_costs
from cfabench.engine.supervisor import Clock
from cfabench.io.files import atomic, sha256
from cfabench.io.images import middle, write_image
from cfabench.io.pictures import ImageFile, truth_beside
from cfabench.methods.reconstruction import render
from cfabench.methods.runners import Origin, Runner, load_runner
from cfabench.methods.truth import is_unprocessed
from cfabench.mosaic import Mosaic
from cfabench.sensor import clipping
from cfabench.studies.protocol import Protocol
from cfabench.studies.scoring import Scored, Scoring, Trial

MOST_SIZES = 2  # landscape and portrait


class Worker:
    """Computes and stores one cell when it is called."""

    def __init__(self, method: MethodChoice, clock: Clock) -> None:
        self._method = method
        self._clock = clock
        self._run: Runner | None = None
        self._load_error: BaseException | None = None
        self._sizes: set[tuple[int, ...]] = set()

    def __call__(self, cell: Cell) -> Outcome:
        start_xla(xla_flags(cell.size, self._method.seconds_per_megapixel))
        self._sizes.add(cell.size)
        if len(self._sizes) > MOST_SIZES:
            jax.clear_caches()  # code for other sizes would pile up in a folder of mixed ones
            self._sizes = {cell.size}
        run, series, outcome = self._runner(), cell.series, Outcome()
        origin = Origin(series.pattern, series.noise, series.seed, cell.image.name, cell.name)

        def method(mosaic: Mosaic) -> Any:
            jax.block_until_ready(mosaic)
            with self._clock(), measured() as outcome.costs:
                return run(mosaic, series.parameters, origin)

        with timed() as outcome.whole_costs, clipping.tally() as clipped:
            scored = _scoring(cell).run(_trial(cell, method))
            outcome.checksums = {file.suffix: sha256(file) for file in _keep(cell, scored)}
        if cell.is_costed:
            again = partial(run, scored.mosaic, series.parameters, origin)
            outcome.costs |= method_costs(
                self._method, again, scored.mosaic, series.parameters, self._clock
            )
        outcome.scores = scored.scores
        outcome.clipped = max(clipped.values(), default=0.0)
        if series.is_checked or cell.wanted.metrics:
            outcome.result = _digest(scored)
        if not cell.is_probe:
            write_outcome(cell.file, outcome)
        return outcome

    def _runner(self) -> Runner:
        """Return the method, which is loaded once. If that fails, it fails so for every cell."""
        if self._load_error is not None:
            raise self._load_error.with_traceback(None)
        if self._run is None:
            method = self._method
            try:
                self._run = load_runner(method.name, method.external, method.broken, self._clock)
            except (Exception, SystemExit) as error:
                self._load_error = error
                raise
        return self._run


def capture_mosaics(cells: Sequence[Cell], output: Path) -> Result:
    """The job that writes the mosaics for a user's rule: many at once, as JAX is slow to start."""
    from cfabench.methods.external.exchange import write_for_rule

    start_xla(xla_flags(cells[0].size))
    for cell in cells:
        write_for_rule(_scoring(cell).capture(_trial(cell)), output, cell.name)
    return Result()


def _keep(cell: Cell, scored: Scored) -> list[Path]:
    """Write what is wanted of a result beside its scores, and return those files."""
    files = []
    if cell.is_pictured:
        picture = np.asarray(render(scored.planes["rgb"], scored.mosaic))
        write_image(cell.picture, middle(_enlarged(picture, cell.size)))
        files.append(cell.picture)
        if is_unprocessed(scored.mosaic):
            write_image(truth_beside(cell.picture), _scoring(cell).truth(scored.mosaic))
            files.append(truth_beside(cell.picture))
    if cell.wanted.metrics:
        images = [render(scored.planes["rgb"], scored.mosaic)]
        if is_unprocessed(scored.mosaic) or scored.mosaic.shape != tuple(cell.size):
            images.insert(0, _scoring(cell).truth(scored.mosaic))
        with atomic(cell.rendered) as draft:
            np.save(draft, np.stack(images))
        files.append(cell.rendered)
    return files


def _enlarged(picture: np.ndarray, size: tuple[int, ...]) -> np.ndarray:
    """Return a binned result at its image's size, so that the report can lay one over the other."""
    side = size[0] // len(picture)
    rows, columns = (np.arange(length) // side for length in size)
    return picture.take(rows, 0, mode="clip").take(columns, 1, mode="clip")


def _digest(scored: Scored) -> str:
    """Return a digest of all that the method returned, and of how that is rendered."""
    shown = render(scored.planes["rgb"], scored.mosaic)
    planes = [shown, *(scored.planes[name] for name in sorted(scored.planes))]
    return hashlib.sha256(b"".join(np.asarray(plane).tobytes() for plane in planes)).hexdigest()[
        :16
    ]


def _trial(cell: Cell, method: str | Callable[[Mosaic], Any] = "") -> Trial:
    series = cell.series
    return Trial(method, series.pattern, series.noise, series.seed, series.sensor)


def _scoring(cell: Cell) -> Scoring:
    protocol = cell.series.protocol
    return _scoring_of(cell.image, protocol.make, json.dumps(protocol.options, sort_keys=True))


@lru_cache(maxsize=3)
def _scoring_of(image: ImageFile, make: str, options: str) -> Scoring:
    return Scoring(load_image(image), _protocol(make, options), image.path)


@cache
def _protocol(make: str, options: str) -> Protocol:
    protocol: Protocol = load_function(make)(**json.loads(options))
    return protocol
