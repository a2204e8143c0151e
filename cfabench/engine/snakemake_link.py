"""All that cfabench needs of Snakemake beyond its documented interface, and its only import.

tests/test_snakemake_link.py tries each piece, and pyproject.toml pins the releases that passed.
"""

import inspect
import logging
import re
import sys
import threading
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

from snakemake.deployment.conda import Conda
from snakemake.exceptions import WorkflowError as WorkflowError
from snakemake.io import ancient as ancient
from snakemake.logging import logger
from snakemake.settings.types import DeploymentMethod
from snakemake.shell import shell

from cfabench.io.paths import ROOT


class Listener(Protocol):
    def on_start(self) -> None: ...

    def on_attempt(self, output: str) -> None: ...

    def on_failure(self, output: str, log: str) -> None: ...

    def on_success(self, output: str) -> None: ...

    def on_end(self) -> None: ...


@dataclass(frozen=True)
class Producer:
    """The rule that would make a file, with what it would read."""

    snakefile: Path
    command: str  # with its fixed parameters
    config: Mapping[str, Any]
    files: Sequence[Path]  # its script and its conda environment
    inputs: Sequence[str]


class Link(logging.Filter):
    """Tells the listener of a run's start, its jobs and its end, which it sees in the log.

    Snakemake's own handlers are not called in a module, or when there is nothing to do.
    """

    def __init__(self, workflow: Any, listener: Listener) -> None:
        self._workflow = workflow
        self._listener = listener
        self._outputs: dict[int, str] = {}  # of the running jobs, by their numbers
        self.is_command = "snakemake.cli" in sys.modules
        self.is_main_process: bool = workflow.is_main_process  # and not one for a cluster's job
        self.main_snakefile = Path(workflow.main_snakefile).resolve()
        self.has_prefix = workflow.modifier.modify_path("results/x", "output") != "results/x"
        self.uses_conda = DeploymentMethod.CONDA in workflow.deployment_settings.deployment_method
        self.cores: int | None = workflow.resource_settings.cores
        logger.filters = [*(each for each in logger.filters if not isinstance(each, Link)), self]

    def filter(self, record: logging.LogRecord) -> bool:
        event = str(getattr(record, "event", ""))
        if event == "workflow_started":
            self._listener.on_start()
        elif event == "job_info":
            self._outputs[vars(record)["jobid"]] = _first(record, "output")
            self._listener.on_attempt(_first(record, "output"))
        elif event == "job_finished":
            self._listener.on_success(self._outputs.pop(vars(record)["job_id"], ""))
        elif event == "job_error":
            self._listener.on_failure(_first(record, "output"), _first(record, "log"))
        elif str(record.msg).startswith(("Nothing to be done", "Elapsed time", "This was a dry")):
            self._listener.on_end()
        return True

    @property
    def dag(self) -> object:
        """A new one stands for each run that a caller of the API starts."""
        return self._workflow.dag

    @property
    def is_dry(self) -> bool:
        return bool(self._workflow.dryrun or self._workflow.touch)

    @property
    def runs_locally(self) -> bool:
        return bool(self._workflow.local_exec)

    @property
    def terminal_handlers(self) -> list[logging.Handler]:
        if logger.isEnabledFor(logging.DEBUG):
            return []
        streams = (sys.stderr, sys.stdout)
        return [each for each in logger.handlers if getattr(each, "stream", None) in streams]

    def config_layers(self, config: Mapping[str, Any]) -> tuple[list[Path], list[str], Any]:
        """Return the config's files, its entries as typed (007 is not 7), and the rest."""
        settings = self._workflow.config_settings
        if config is not self._workflow.modifier_stack[0].globals["config"]:  # a module's own
            return [], [], config
        passed = settings.overwrite_config
        rest = {key: value for key, value in config.items() if passed.get(key, ...) != value}
        if self.is_command:
            return list(settings.configfiles), list(settings.config_args or ()), rest
        return list(settings.configfiles), [], rest | dict(settings.config)

    def is_forced(self, output: str) -> bool:
        dag = self._workflow.dag
        return output in dag.forcefiles or any(rule.is_producer(output) for rule in dag.forcerules)

    @property
    def has_one_target(self) -> bool:
        return len(self._workflow.dag.targetrules) + len(self._workflow.dag.targetfiles) == 1

    def count_jobs(self) -> int:
        """Return the number of jobs in this run, which a recheck may change."""
        return len(self._workflow.dag)

    def waiting(self) -> list[str]:
        """Return the first output of each job that is still to end. In a dry run none ends."""
        jobs = self._workflow.dag.needrun_jobs(exclude_finished=not self.is_dry)
        return [str(next(iter(job.output))) for job in jobs if job.output]

    def targets(self) -> tuple[list[str], list[str]]:
        """Return the targets that no rule makes, and the rules that can be targets."""
        rules = list(self._workflow.rules)
        names = [rule.name for rule in rules if not rule.has_wildcards()]
        asked = (each for each in self._workflow.dag_settings.targets if each not in names)
        return [each for each in asked if not any(r.is_producer(each) for r in rules)], names

    def lift_default_job_rate(self) -> None:
        """The limit spares a cluster's scheduler. Locally, its timers take a third of a core."""
        settings = self._workflow.scheduling_settings
        limit = settings.max_jobs_per_timespan
        if limit and (limit.max_jobs, limit.timespan) == (100, 1):
            settings.max_jobs_per_timespan = None

    def include(self, file: Path, wrap: Callable[..., None]) -> None:
        """Include a user's rules, each of which then runs as `wrap(run, arguments, folders)`.

        Snakemake has no way to go on after a file that it cannot read, or after a failed job.
        """
        workflow = self._workflow
        known = set(map(id, workflow.rules))
        depth = len(workflow.included_stack)
        default_target = workflow.default_target
        try:
            workflow.include(str(file))
        finally:
            del workflow.included_stack[depth:]
            workflow.default_target = default_target
            for rule in workflow.rules:
                if id(rule) not in known and not rule.norun:
                    rule.run_func = _wrapped(rule, wrap)

    def producer(self, path: str) -> Producer | None:
        """Return the user's rule that makes a file, if there is one."""
        rule = max((each for each in self._workflow.rules if each.is_producer(path)), default=None)
        if rule is None or Path(rule.snakefile).resolve().is_relative_to(ROOT / "workflow"):
            return None
        conda = rule.conda_env if str(rule.conda_env).endswith((".yaml", ".yml")) else None
        folder = rule.basedir.get_path_or_uri(True)
        return Producer(
            Path(rule.snakefile),
            repr([rule.shellcmd, [value for value in rule.params if not callable(value)]]),
            rule.module_globals["config"],
            [Path(folder, each) for each in (rule.script, conda) if each],
            [str(each) for each in rule.expand_input(rule.get_wildcards(path))[0]],
        )


def _first(record: logging.LogRecord, files: str) -> str:
    """Return the first of a job's files, without the remark that the log puts after it."""
    return re.sub(r" \([a-z ]+\)$", "", next(iter(vars(record)[files]), ""))


def _wrapped(rule: Any, wrap: Callable[..., None]) -> Callable[..., None]:
    run = rule.run_func

    def run_in_fork(**arguments: Any) -> None:
        # Another thread may have held these locks at the fork, or that of the log's queue.
        shell._lock = threading.Lock()
        Conda.lock = threading.Lock()
        logger.disabled = True
        try:
            run(**arguments)
        finally:
            logger.disabled = False

    def wrapped(*values: Any) -> None:
        arguments = inspect.signature(run).bind(*values).arguments
        wrap(run_in_fork, arguments, [output.is_directory for output in rule.output])

    return wrapped
