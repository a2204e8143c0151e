"""Carries out one job, with a capped log that ends in the cause of any failure."""

import os
import pickle
import pkgutil
import time
import traceback
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from cfabench.engine.compiling import jax_environment
from cfabench.engine.jobs import Job, Result
from cfabench.engine.manifests import Manifest, checksum_of, state_of, write_manifest
from cfabench.errors import InputError, MethodError, describe
from cfabench.io.files import atomic, digest
from cfabench.io.paths import PACKAGE, RESULTS, ROOT, RUNNER, SCRATCH
from cfabench.plugins.imports import distrust_bytecode
from cfabench.processes import Output, contained, in_words

CAUSE = "cfabench: "  # opens the last lines of a failed job's log
_VARIABLES = {
    # glibc would hand large buffers back after every image. Faulting them in again takes a quarter
    # of the time of `learned` and `variational`.
    "MALLOC_MMAP_THRESHOLD_": 2**29,
    "MALLOC_TRIM_THRESHOLD_": 2**29,
    "MALLOC_ARENA_MAX": 1,
    "GLIBC_TUNABLES": "glibc.malloc.hugetlb=1",  # large pages spare a sweep many TLB misses
    "PYTHONHASHSEED": 0,  # so that a method which walks through a set repeats
}


@dataclass(frozen=True)
class Kind:
    function: str  # it takes the task and the output, and returns a Result or nothing
    computes: bool = False  # with JAX, on the config's device
    echoes: bool = False  # what it prints goes to the terminal too
    threads: int = 1  # of XLA


# By the word that a rule's command gives.
KINDS = {
    "fetch": Kind("cfabench.io.downloads:fetch_job", echoes=True),
    "recheck": Kind("cfabench.engine.recheck:recheck", computes=True),
    "score": Kind("cfabench.engine.score_job:score_cells", computes=True),
    "capture": Kind("cfabench.engine.worker:capture_mosaics", computes=True),
    "experiment": Kind("cfabench.engine.experiments:run_experiment", computes=True),
    "tabulate": Kind("cfabench.engine.tabulate:tabulate"),
    "tabulate-file": Kind("cfabench.engine.tabulate:tabulate_file"),
    "report": Kind("cfabench.engine.provenance:write_report"),
    "paper": Kind("cfabench.engine.paper:write_paper"),
    "finish": Kind("cfabench.engine.provenance:finish"),
    "verify": Kind("cfabench.engine.verify:verify"),
    "train": Kind(
        "cfabench.fitting.learning.train:train_job", computes=True, echoes=True, threads=2
    ),
    "design": Kind("cfabench.fitting.design.run:design", computes=True, echoes=True),
    "benchmark": Kind("cfabench.engine.benchmark:benchmark", computes=True, echoes=True),
}


@dataclass(frozen=True)
class JobPlan:
    """The file that a rule passes to its job. The job itself decides nothing anew."""

    task: Any
    key: str
    needs: Sequence[str] = ()
    device: str = "cpu"
    cpus: Sequence[int] = ()
    megapixels: float = 0.0
    work: float = 0.0
    warm_flags: str = ""
    # In a user's own workflow no handler of ours can fail the run, so a file with gaps does.
    refuses_gaps: bool = False
    # Snakemake reruns nothing for a newer input whose checksum is the same.
    written: int = field(default_factory=time.time_ns)

    def save(self, file: Path) -> None:
        with atomic(file) as draft:
            draft.write_bytes(pickle.dumps(self))

    @classmethod
    def of(cls, job: Job[Any], **settings: Any) -> "JobPlan":
        needs = [need.output for need in job.needs]
        sizes: dict[str, Any] = {"megapixels": job.megapixels, "work": job.work}
        return cls(job.task, job.key, needs, warm_flags=job.warm_flags, **sizes | settings)

    @staticmethod
    def load(file: Path) -> "JobPlan":
        plan: JobPlan = pickle.loads(file.read_bytes())
        return plan


def job_command(python: str, pool: str = "") -> list[str]:
    """Return the words that precede a job's kind, plan, output and log. `pool` is an address."""
    variables = [f"{name}={os.environ.get(name, value)}" for name, value in _VARIABLES.items()]
    if pool:
        variables.append(f"CFABENCH_POOL={pool}")
    return ["env", *variables, python, str(RUNNER)]


def plan_file(output: str) -> Path:
    """Each has its own folder, as Snakemake lists a folder once and misses later files in it."""
    return SCRATCH / "plans" / digest(output) / "plan"


def main(kind: str, plan_file: Path, output: Path, log: Path) -> int:
    plan = JobPlan.load(plan_file)
    _prepare(plan, KINDS[kind])
    with log.open("wb", buffering=0) as file:

        def write(data: bytes) -> None:
            with suppress(OSError):  # on a full disk the job still has to be heard out
                file.write(data)
            if KINDS[kind].echoes:
                os.write(2, data)

        printed = Output(write)
        try:
            status = contained(lambda: run(kind, plan, output), printed)
        except KeyboardInterrupt:
            return 130
        printed.close()
        if status < 0:
            write(f"{CAUSE}its process ended: {in_words(status)}. Memory may be short.\n".encode())
    return 1 if status else 0


def run(kind: str, plan: JobPlan, output: Path) -> int:
    """Call the job's function, write its manifest, and return the exit status."""
    try:
        result = pkgutil.resolve_name(KINDS[kind].function)(plan.task, output) or Result()
        if output.is_relative_to(RESULTS) and output.is_file():
            files = [output, *result.files, *map(Path, plan.needs)]
            states = {str(file): state_of(file) for file in files}
            checksums = {str(file): checksum_of(file) for file in files}
            reconstructed = sorted(getattr(plan.task, "reconstructed", ()))
            manifest = Manifest(
                plan.key, checksums, result.gaps, result.message, reconstructed, states
            )
            write_manifest(str(output), manifest)
        if plan.refuses_gaps and result.gaps and kind == "tabulate-file":
            raise MethodError("\n  ".join([f"{output} would have gaps:", *result.gaps]))
    except (InputError, MethodError) as error:
        print(f"{CAUSE}{error}")
        return 1
    except Exception as error:
        traceback.print_exc()
        print(f"{CAUSE}{describe(error)}")
        return 1
    return 0


def cause_in(log: Path) -> str:
    """Return why a job failed: what it said of that, or else its last lines."""
    text = ""
    with suppress(OSError):
        text = log.read_text(encoding="utf-8", errors="replace")
    _, found, cause = f"\n{text}".rpartition(f"\n{CAUSE}")
    if found:
        return cause.strip()
    lines = text.strip().splitlines()[-3:]
    return "\n".join(line[:300] for line in lines) or "it left no message of its own."


def pin_to(cpus: Sequence[int]) -> None:
    if cpus:
        os.sched_setaffinity(0, cpus)  # all that XLA's compiler heeds


def _prepare(plan: JobPlan, kind: Kind) -> None:
    os.environ.update(jax_environment(plan.device if kind.computes else "cpu", kind.threads))
    pin_to(plan.cpus)
    if PACKAGE.parent == ROOT:  # for Python that a method starts
        paths = [*filter(None, [os.environ.get("PYTHONPATH")]), str(ROOT)]
        os.environ["PYTHONPATH"] = os.pathsep.join(dict.fromkeys(paths))
    distrust_bytecode()
