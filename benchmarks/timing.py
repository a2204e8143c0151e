"""Times one kernel in a process of its own, so that no other's memory or threads count."""

import multiprocessing
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from typing import Any, NamedTuple

import jax
import numpy as np
import psutil

from cfabench.engine.costs import measured

Kernel = Callable[[], Any]
Maker = Callable[..., Kernel]  # prepares the input, which is not timed

LEAST_REPEATS, MOST_REPEATS, SECONDS_OF_REPEATS = 3, 200, 2.0
TOO_SLOW_TO_REPEAT = 10.0  # seconds: then the first call, less its compiling, is the measurement


class Timing(NamedTuple):
    seconds: list[float]
    compile_seconds: float
    megabytes: float  # the peak, above what the process held before the first call
    result: Any


def time_apart(make: Maker, *arguments: Any, keep_result: bool = True) -> Timing:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(_time, make, arguments, keep_result).result()


def _time(make: Maker, arguments: tuple[Any, ...], keep_result: bool) -> Timing:
    kernel = make(*arguments)
    before = psutil.Process().memory_info().rss / 1e6
    with measured() as first:
        result = jax.block_until_ready(kernel())
    result = np.array(result) if keep_result else None
    seconds = [first["seconds"]] if first["seconds"] > TOO_SLOW_TO_REPEAT else _repeated(kernel)
    return Timing(seconds, first["compile_seconds"], first["peak_megabytes"] - before, result)


def _repeated(kernel: Kernel) -> list[float]:
    seconds: list[float] = []
    while len(seconds) < LEAST_REPEATS or (
        len(seconds) < MOST_REPEATS and sum(seconds) < SECONDS_OF_REPEATS
    ):
        start = time.perf_counter()
        jax.block_until_ready(kernel())
        seconds.append(time.perf_counter() - start)
    return seconds
