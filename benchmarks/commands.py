"""What one `cfabench run` costs, with all the processes that it starts."""

import os
import subprocess
import sys
import time
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np
import psutil

from cfabench.io.images import write_image


class Cost(NamedTuple):
    seconds: float
    cpu_seconds: float
    snakemake_share: float  # of the CPU time, in its own process
    megabytes: float  # the peak of the largest process


def run_workflow(
    code: Path,
    folder: Path,
    target: str,
    config: Sequence[str],
    *flags: str,
    cache_of: Path | None = None,
) -> Cost:
    """Run the cfabench that lies in `code`, and return what that cost.

    A new folder starts with nothing compiled, unless it shares the cache of the folder `cache_of`.
    """
    folder.mkdir(parents=True, exist_ok=True)
    cache = (cache_of or folder) / ".jax_cache"
    environment = os.environ | {"PYTHONPATH": str(code), "JAX_COMPILATION_CACHE_DIR": str(cache)}
    entries = dict(entry.split("=", 1) for entry in config)  # the last of a key counts
    settings = ["--config", *map("=".join, entries.items())] if entries else []
    command = [sys.executable, "-m", "cfabench", "run", target, *flags, *settings]
    log = folder / "run.log"
    own_cpu = 0.0
    start = time.perf_counter()
    with log.open("w") as output:
        process = psutil.Popen(
            command, cwd=folder, env=environment, stdout=output, stderr=subprocess.STDOUT
        )
        while not (result := os.wait4(process.pid, os.WNOHANG))[0]:
            with suppress(psutil.Error):
                own_cpu = sum(process.cpu_times()[:2])
            time.sleep(0.05)
    _, status, usage = result
    if status:
        sys.exit(f"`{target}` failed in {folder}:\n{log.read_text(errors='replace')[-1000:]}")
    cpu = usage.ru_utime + usage.ru_stime
    unit = 1 if sys.platform == "darwin" else 1024
    return Cost(time.perf_counter() - start, cpu, own_cpu / cpu, usage.ru_maxrss * unit / 1e6)


def write_photographs(folder: Path, images: Iterable[np.ndarray]) -> Path:
    for number, image in enumerate(images):
        write_image(folder / f"{number:05}.png", image)
    return folder
