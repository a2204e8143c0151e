"""What the rules ask: each job's inputs, command and resources. It also starts and ends a run."""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NoReturn

import psutil
from filelock import FileLock, Timeout

from cfabench.config.loader import CONFIG_FILES, load_config, study_files
from cfabench.config.run import Config
from cfabench.engine import progress
from cfabench.engine.inputs import Wiring
from cfabench.engine.jobs import Job
from cfabench.engine.keys import Recipe
from cfabench.engine.plan import Plan
from cfabench.engine.runner import JobPlan, job_command, plan_file
from cfabench.engine.snakemake_link import Link, WorkflowError, ancient
from cfabench.engine.terminal import Terminal
from cfabench.engine.user_rules import UserRules
from cfabench.engine.warm import Pool
from cfabench.errors import InputError, check_platform, describe, unknown
from cfabench.io.files import atomic, sha256
from cfabench.io.paths import JOBS_ENVIRONMENT, ROOT, SCRATCH
from cfabench.methods.external import rules
from cfabench.processes import spare_the_collector

Lookup = Callable[..., Any]  # what a rule takes in place of a value
Planner = Callable[[Plan], Job[Any]]

_SAVED_CONFIG = SCRATCH / "config.pickle"  # for the Snakemake that starts a job on a cluster
_schedules: dict[int, "Schedule"] = {}  # of the latest workflow, by its identity


def schedule_of(workflow: Any, config: Mapping[str, Any]) -> "Schedule":
    """Return the one schedule of a workflow, though each `use rule` reads a module again."""
    if id(workflow) not in _schedules:
        _schedules.clear()
        _schedules[id(workflow)] = Schedule(workflow, config)
    return _schedules[id(workflow)]


class Schedule:
    """Its lookups take the pattern of a rule's output, by which they find the job."""

    def __init__(self, workflow: Any, config: Mapping[str, Any]) -> None:
        self._link = Link(workflow, self)
        self._is_alone = self._link.main_snakefile == ROOT / "Snakefile"  # and not a module
        is_owned = self._link.is_command and self._is_alone
        if is_owned:
            spare_the_collector()
        self._terminal = Terminal(is_owned, self._link.terminal_handlers)
        self._lock = FileLock(SCRATCH.absolute() / "run.lock", thread_local=False)
        self._wiring: tuple[object, Wiring] | None = None  # with the DAG that it serves
        self._jobs_expected = 0
        self._pool: Pool | None = None
        self._is_running = False
        with self._refusing():
            check_platform()
            if self._link.has_prefix:
                raise InputError("the module writes to results/, so it takes no prefix. Remove it.")
            self.config = self._load_config(config)
            self.studies = list(study_files())
        self.user_rules = UserRules(self._link, self.config)
        self.cores = self._link.cores or 1
        self.gpu = {"gpu": 1} if self.config.device in ("cuda", "rocm") else {}

    def target(self, name: str) -> Lookup:
        def files(wiring: Wiring) -> list[str]:
            outputs = wiring.plan.targets(name)
            # A further target, or a user's rule that reads these, would change what is to do.
            is_only = self._is_alone and self._link.has_one_target
            return list(map(wiring.shortest, outputs)) if is_only else outputs

        return lambda wildcards: self._ask(files)

    def plan(self, output: str, planner: Planner | None = None) -> Lookup:
        """The file that tells the job what to do. A `planner` makes a job of no data set."""
        if not self._link.is_main_process:
            return lambda wildcards: str(plan_file(output.format_map(wildcards)))
        return self._input("plan", output, planner)

    def needs(self, output: str) -> Lookup:
        """The outputs of the jobs before it."""
        return self._input("needs", output)

    def downloads(self, output: str, planner: Planner | None = None) -> Lookup:
        return self._input("downloads", output, planner)

    def checks(self, output: str) -> Lookup:
        """The rechecks after which Snakemake asks again whether the job must run."""
        return self._input("checks", output)

    def reconstructions(self, output: str) -> Lookup:
        """What a user's rule must make for it."""
        return self._input("reconstructions", output)

    def command(self, wildcards: Any, resources: Any) -> list[str]:
        """Return how a job starts. As this takes `resources`, a change in it reruns nothing."""
        python = "python" if self._link.uses_conda else sys.executable
        return job_command(python, self._pool.address if self._pool else "")

    def batch(self, wildcards: Any) -> Any:
        """Return the folder in which a cell's mosaic is made."""
        return self._ask(lambda wiring: [wiring.batches[wildcards.cell]])

    def megabytes(self, output: str) -> Lookup:
        """Memory by the largest image. Each retry asks for more."""
        return lambda w, attempt: attempt * round(1500 + 1000 * self._job(output, w).megapixels)

    def minutes(self, output: str) -> Lookup:
        """Ten seconds for each megapixel of its cells. Each retry asks for more."""
        return lambda w, attempt: attempt * round(10 + self._job(output, w).work / 6)

    def priority(self, output: str) -> Lookup:
        def of(wildcards: Any) -> float:
            job = self._job(output, wildcards)
            return progress.priority(job) if isinstance(job, Job) else 0

        return of

    def end(self) -> None:
        """Say how the run went, and fail it if a table has gaps."""
        if causes := self._close():
            self._stop(causes, 1)

    def on_start(self) -> None:
        self._is_running = self._link.is_main_process
        if self._is_running and self._is_alone:
            unknown_targets, known = self._link.targets()
            for target in unknown_targets:
                if not Path(target).exists() and not Path(target).is_absolute():
                    self._stop(str(unknown("target", target, known)), 2)

    def on_attempt(self, output: str) -> None:
        self._terminal.failed.pop(output, None)  # a retry may succeed
        if self._lock.is_locked and self._jobs_expected != self._link.count_jobs():
            self._jobs_expected = self._link.count_jobs()
            self._terminal.expect({each: self._seconds(each) for each in self._link.waiting()})

    def on_success(self, output: str) -> None:
        if self._wiring:
            self._terminal.finish(output, self._wiring[1].plan.jobs.get(output))

    def on_failure(self, output: str, log: str) -> None:
        self._terminal.failed[output] = log

    def on_end(self) -> None:
        is_dry_run = self._is_running and self._link.is_dry and self._wiring
        if is_dry_run and (seconds := list(map(self._seconds, self._link.waiting()))):
            self._terminal.say_last(progress.estimate_in_words(seconds, self.cores))
        if causes := self._close():
            print(f"cfabench: {causes}", file=sys.stderr)

    def _input(self, kind: str, output: str, planner: Planner | None = None) -> Lookup:
        def files(wiring: Wiring, path: str) -> list[Any]:
            if planner and path not in wiring.plan.jobs:
                wiring.plan.jobs[path] = planner(wiring.plan)
            inputs = wiring.inputs(wiring.plan.job(path))
            found = getattr(inputs, kind)
            return list(map(ancient, found)) if kind in inputs.ancient else found

        return lambda wildcards: self._ask(lambda w: files(w, output.format_map(wildcards)))

    def _job(self, output: str, wildcards: Any) -> Job[Any] | JobPlan:
        path = output.format_map(wildcards)
        return self._wiring[1].plan.jobs[path] if self._wiring else JobPlan.load(plan_file(path))

    def _seconds(self, output: str) -> float:
        assert self._wiring is not None
        plan = self._wiring[1].plan
        return progress.expected_seconds(plan.jobs.get(output), plan.is_forced(output))

    def _load_config(self, config: Mapping[str, Any]) -> Config:
        if not self._link.is_main_process:
            saved: Config = pickle.loads(_SAVED_CONFIG.read_bytes())
            return saved
        files, entries, rest = self._link.config_layers(config)
        files += map(Path, filter(None, os.environ.pop(CONFIG_FILES, "").split("\n")))
        return load_config(files, entries, rest, shared=not self._is_alone)

    def _ask(self, question: Callable[[Wiring], Any]) -> Any:
        """A job that reads the Snakefile again, as on a cluster, decides nothing anew."""
        if not self._link.is_main_process:
            return []
        with self._refusing():
            if self._wiring is None or self._wiring[0] is not self._link.dag:
                self._wiring = self._link.dag, self._start()
            return question(self._wiring[1])

    def _start(self) -> Wiring:
        link = self._link
        for_real = self._is_running and not link.is_dry
        if for_real:
            self._take_lock()
            self._terminal.start()
            with atomic(_SAVED_CONFIG) as draft:
                draft.write_bytes(pickle.dumps(self.config))
            rules.remove_leftovers()
            if link.runs_locally and not link.uses_conda:
                _check_device(self.config.device)
                self._start_pool()
            if link.runs_locally and self._is_alone:
                link.lift_default_job_rate()

        def recipe(method: str) -> Recipe:
            found = self.user_rules.recipe(method)
            for step in found.steps if for_real else ():
                rules.remove_failure(Path(step))
            return found

        plan = Plan(
            self.config,
            for_real=for_real,
            environment=sha256(JOBS_ENVIRONMENT) if link.uses_conda else "",
            recipe=recipe,
            is_forced=link.is_forced,
            remark=self._terminal.remark,
        )
        cpus = _cpus(link.cores) if for_real and link.runs_locally else []
        return Wiring(plan, device=self.config.device, cpus=cpus, refuses_gaps=not self._is_alone)

    def _start_pool(self) -> None:
        """Idle processes would hold an accelerator's memory, so only the CPU has warm ones."""
        if self.config.device == "cpu" and self._pool is None:
            with suppress(OSError):  # as where TMPDIR is too long for a socket's address
                self._pool = Pool(self.cores)

    def _take_lock(self) -> None:
        """Unlike Snakemake's own, this lock ends with its process, however that ends."""
        SCRATCH.mkdir(parents=True, exist_ok=True)
        try:
            self._lock.acquire(timeout=0)
        except Timeout as error:
            raise InputError(
                f"another run is already in progress in {Path.cwd()} and holds its lock. "
                "Wait for it, or run in another folder."
            ) from error

    def _close(self) -> str:
        """Release the lock and print the run's results, once. Return what failed."""
        was_real = self._lock.is_locked
        self._is_running = False
        if self._pool:
            self._pool.close()
            self._pool = None
        self._lock.release(force=True)
        return self._terminal.close(self._wiring[1].plan) if was_real and self._wiring else ""

    @contextmanager
    def _refusing(self) -> Iterator[None]:
        """Bad input ends a command with status 2, and is an InputError to a caller of the API."""
        try:
            yield
        except InputError as error:
            self._lock.release(force=True)
            if not self._link.is_command:
                raise
            self._stop(str(error), 2)
        except OSError as error:
            self._lock.release(force=True)
            self._stop(f"{error.filename or Path.cwd()}: {describe(error)}", 1)

    def _stop(self, message: str, status: int) -> NoReturn:
        if not self._link.is_command:
            raise WorkflowError(message)
        print(f"cfabench: {message}", file=sys.stderr)
        sys.exit(status)


def _check_device(device: str) -> None:
    trial = [sys.executable, "-P", "-c", f"import jax; jax.devices({device!r})"]
    if device != "cpu" and subprocess.run(trial, capture_output=True).returncode:
        raise InputError(f"device: JAX finds no '{device}' here. Install JAX for it, or use cpu.")


def _cpus(cores: int | None) -> list[int]:
    """Return the CPUs to pin jobs to, starting at the current one so that runs seldom collide."""
    with suppress(AttributeError):  # macOS has no affinity
        process = psutil.Process()
        allowed = process.cpu_affinity()
        if cores and cores < len(allowed):
            first = allowed.index(process.cpu_num())
            return (allowed[first:] + allowed[:first])[:cores]
    return []
