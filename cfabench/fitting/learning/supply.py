"""Brings each step its examples. They are drawn on the CPU, and are the same on any device."""

import multiprocessing
import os
import pickle
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any, Protocol

import jax
import numpy as np

from cfabench.engine.compiling import jax_environment, start_xla, xla_flags
from cfabench.fitting.learning.corpus import CROP, LARGEST, Corpus, load_pixels
from cfabench.fitting.learning.objective import Examples, batched, is_accelerated
from cfabench.fitting.learning.scenes import Scenes, random_crop
from cfabench.fitting.learning.sensors import Example, draw_example
from cfabench.patterns import Pattern

SHARDS = 2  # of a batch, one a thread. Fixed, so that the sums do not depend on the cores.

_GAP = 32  # new batches between two uses of one
_AHEAD = 2  # batches that wait for each worker
_MOST_WORKERS = 15
_VALIDATION_CROPS = 12  # of each held-out image
_MOST_VALIDATION_CROPS = 256


class Supply(Protocol):
    def over_shards(self, function: Callable[[Examples], Any], step: int) -> list[Any]:
        """Return what `function` makes of each shard of this step's batch."""


def batch_number(step: int, reuse: int) -> int:
    """Return the batch that a step trains on. Each comes `reuse` times, with others between."""
    return step // reuse + _GAP * (step % reuse)


@dataclass(frozen=True)
class Source:
    scenes: Scenes
    only: Pattern | None
    seed: int
    batch: int

    def shard(self, number: int, index: int) -> list[Example]:
        random = np.random.default_rng([self.seed, number, index + 1])
        crop = partial(self.scenes.draw, random)
        return [draw_example(random, crop, self.only) for _ in range(self.batch // SHARDS)]


def open_supply(
    corpus: Corpus, only: Pattern | None, settings: Mapping[str, Any]
) -> AbstractContextManager[tuple[Supply, Examples]]:
    """Give the supply of training examples, and the held-out ones."""
    opened = _from_workers if is_accelerated() else _from_threads
    return opened(corpus, only, settings)


@contextmanager
def _from_threads(
    corpus: Corpus, only: Pattern | None, settings: Mapping[str, Any]
) -> Iterator[tuple[Supply, Examples]]:
    source = _mined(corpus, only, settings, map)
    with ThreadPoolExecutor(SHARDS) as threads:
        yield InThreads(source, settings["reuse"], threads), batched(_held_out(corpus, only))


@contextmanager
def _from_workers(
    corpus: Corpus, only: Pattern | None, settings: Mapping[str, Any]
) -> Iterator[tuple[Supply, Examples]]:
    workers = int(np.clip(len(os.sched_getaffinity(0)) - 1, 1, _MOST_WORKERS))
    context = multiprocessing.get_context("spawn")  # JAX has started, and does not survive a fork
    with (
        _nameless_file() as shared,
        ProcessPoolExecutor(workers, context, _start_worker) as processes,
        ThreadPoolExecutor(_AHEAD * workers) as threads,
    ):
        held_out = processes.submit(_held_out, corpus, only)
        _share(_mined(corpus, only, settings, processes.map), shared)

        def fetch(number: int) -> Examples:
            with _nameless_file() as file:
                processes.submit(_write_batch, shared, number, file).result()
                return jax.device_put(_opened(file))

        ahead = InAdvance(lambda number: threads.submit(fetch, number), _AHEAD * workers, settings)
        yield ahead, jax.device_put(batched(held_out.result(), together=True))


@dataclass
class InThreads:
    """For a CPU: each thread draws a shard, and computes on it."""

    source: Source
    reuse: int
    threads: Executor

    def over_shards(self, function: Callable[[Examples], Any], step: int) -> list[Any]:
        def of_shard(index: int) -> Any:
            examples = self.source.shard(batch_number(step, self.reuse), index)
            return jax.block_until_ready(function(batched(examples)))

        return list(self.threads.map(of_shard, range(SHARDS)))


class InAdvance:
    """For a GPU: other processes draw whole batches, which stay on it until their last use."""

    def __init__(
        self, order: Callable[[int], Future[Examples]], ahead: int, settings: Mapping[str, Any]
    ) -> None:
        self.order = order
        self.reuse = settings["reuse"]
        self.steps = settings["steps"]
        self.ahead = ahead * self.reuse
        self.batches: dict[int, Future[Examples]] = {}

    def over_shards(self, function: Callable[[Examples], Any], step: int) -> list[Any]:
        for coming in range(step, min(step + self.ahead, self.steps)):
            if (number := batch_number(coming, self.reuse)) not in self.batches:
                self.batches[number] = self.order(number)
        current = batch_number(step, self.reuse)
        examples = self.batches[current].result()
        if step % self.reuse == 0:  # its last use
            del self.batches[current]
        return [function(examples)]


def _mined(
    corpus: Corpus, only: Pattern | None, settings: Mapping[str, Any], mapped: Callable[..., Any]
) -> Source:
    scenes = Scenes(load_pixels(corpus.training), CROP, settings["seed"], mapped)
    return Source(scenes, only, settings["seed"], settings["batch"])


def _held_out(corpus: Corpus, only: Pattern | None) -> list[Example]:
    """Return the same crops, sensors and noise whatever the seed, so that runs can be compared."""
    random = np.random.default_rng(0)
    images = (load_pixels(corpus.validation) * _VALIDATION_CROPS)[:_MOST_VALIDATION_CROPS]
    crops = [random_crop(random, image, CROP) / 255 for image in images]
    following = iter(crops)
    return [draw_example(random, lambda _: next(following), only) for _ in crops]


def _start_worker() -> None:
    os.environ.update(jax_environment("cpu"))
    jax.config.update("jax_platforms", "cpu")
    start_xla(xla_flags(LARGEST))


def _write_batch(shared: Path, number: int, file: Path) -> None:
    shards = (_source(shared).shard(number, index) for index in range(SHARDS))
    _share(batched([example for shard in shards for example in shard], together=True), file)


@cache
def _source(shared: Path) -> Source:
    source: Source = _opened(shared)
    return source


@contextmanager
def _nameless_file() -> Iterator[Path]:
    """Give a path by which workers open a file that even a killed job does not leave behind."""
    with TemporaryFile() as file:
        yield Path(f"/proc/{os.getpid()}/fd/{file.fileno()}")  # JAX has GPUs only on Linux


def _share(value: Any, file: Path) -> None:
    """Write `value` so that other processes can map its arrays. A pipe is too slow for them."""
    buffers: list[pickle.PickleBuffer] = []
    rest = pickle.dumps(value, 5, buffer_callback=buffers.append)
    with file.open("wb") as stream:
        pickle.dump((rest, [buffer.raw().nbytes for buffer in buffers]), stream)
        stream.writelines(buffer.raw() for buffer in buffers)


def _opened(file: Path) -> Any:
    with file.open("rb") as stream:
        rest, sizes = pickle.load(stream)
        arrays = np.memmap(stream, mode="r", offset=stream.tell())
    return pickle.loads(rest, buffers=np.split(arrays, np.cumsum(sizes)))
