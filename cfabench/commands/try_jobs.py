"""Runs the jobs of `cfabench try` without Snakemake, which takes longer to start than they do."""

import os
import subprocess
import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from cfabench.engine.compiling import jax_environment
from cfabench.engine.jobs import Job
from cfabench.engine.manifests import why_outdated
from cfabench.engine.runner import JobPlan, cause_in, job_command, plan_file
from cfabench.errors import MethodError
from cfabench.io import downloads

JOBS_AT_ONCE = 2  # a method and its baseline

# Importing JAX starts no thread, so a job can still fork its workers. Each job is forked too.
_SERVE_JOBS = """
import gc, os, runpy, sys
gc.disable()
import jax.numpy
gc.freeze()  # or its forks would copy, and its exit visit, every object of JAX
gc.enable()
for line in sys.stdin:
    if not os.fork():
        sys.argv[1:] = line.rstrip("\\n").split("\\0")
        runpy.run_path(sys.argv.pop(1), run_name="__main__")
    print(os.wait()[1], flush=True)
"""


class WarmProcess(subprocess.Popen[str]):
    """A process for one job after another, which imports JAX while those are still planned."""

    def __init__(self, device: str) -> None:
        *python, self._script = job_command(sys.executable)
        self._device = device
        super().__init__(
            [*python, "-P", "-c", _SERVE_JOBS],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | jax_environment(device),
            text=True,
        )

    def carry_out(self, kind: str, job: Job[Any]) -> None:
        assert self.stdin is not None and self.stdout is not None
        output = Path(job.output)
        log = output.parents[2] / "logs" / output.parent.name / f"{output.stem}.log"
        log.parent.mkdir(parents=True, exist_ok=True)
        JobPlan.of(job, device=self._device).save(plan_file(job.output))
        print(self._script, kind, plan_file(job.output), output, log, sep="\0", file=self.stdin)
        self.stdin.flush()
        if self.stdout.readline().strip() != "0":
            raise MethodError(f"{output} was not made. See {log}:\n{cause_in(log)}")

    def __exit__(self, *ending: Any) -> None:
        self.kill()
        super().__exit__(*ending)


@contextmanager
def scoring(tables: Job[Any], device: str, warm: WarmProcess) -> Iterator[None]:
    """Run the rechecks and the outdated scoring jobs beside the block, and wait for them."""
    for file in {each.task for job in tables.needs for each in job.downloads}:
        downloads.fetch(file)
    for check in tables.all_checks:
        warm.carry_out("recheck", check)
        if message := Path(check.output).read_text(encoding="utf-8"):
            print(f"cfabench: {message}", end="", file=sys.stderr)
    jobs = [job for job in tables.needs if why_outdated(job)]

    def score(turn: int) -> None:
        with WarmProcess(device) if turn else warm as process:
            for job in jobs[turn::JOBS_AT_ONCE]:
                process.carry_out("score", job)

    with ThreadPoolExecutor(JOBS_AT_ONCE) as pool:
        endings = pool.map(score, range(min(len(jobs), JOBS_AT_ONCE)))
        yield
        list(endings)
