"""Runs in forks of a process that has made the slow imports, at a third of a real start's cost.

`make` carries out the jobs without Snakemake. `run` is the real command, whose jobs are forks too.
"""

import gc
import multiprocessing
import os
import shlex
import subprocess
import sys
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from contextlib import nullcontext
from dataclasses import dataclass, field
from importlib import import_module
from multiprocessing import forkserver
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

import jax

from cfabench.config.loader import load_config
from cfabench.engine import jobs, runner
from cfabench.engine.cache import cells_of
from cfabench.engine.manifests import manifest_of, why_outdated
from cfabench.engine.plan import Plan
from cfabench.engine.worker import Worker
from cfabench.io.paths import RUNNER

KINDS = {
    jobs.RecheckSeries: "recheck",
    jobs.RecheckMetric: "recheck",
    jobs.ScoreCells: "score",
    jobs.RunExperiment: "experiment",
    jobs.Tabulate: "tabulate",
    jobs.TabulateFile: "tabulate-file",
    jobs.WriteReport: "report",
    jobs.WritePaper: "paper",
    jobs.Finish: "finish",
    jobs.VerifyRun: "verify",
}


def _context():
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["preloaded"])
    # The server does not get sys.path, and would silently preload nothing.
    with mock.patch.dict(os.environ, PYTHONPATH=str(Path(__file__).parent)):
        forkserver.ensure_running()
    return context


@dataclass
class Ran:
    jobs: Counter = field(default_factory=Counter)  # by kind
    said: str = ""  # the remarks, messages and gaps


def make(folder, environment, output, entries, studies=None):
    with ProcessPoolExecutor(1, _context()) as pool:
        return pool.submit(_make, folder, environment, output, entries, studies).result()


def compute(folder, environment, studies, entries):
    """Compute the studies' cells and experiments in one process, which compiles less."""
    with ProcessPoolExecutor(1, _context()) as pool:
        pool.submit(_compute, folder, environment, studies, entries).result()


def run(folder, environment, arguments):
    """Return the exit status of `cfabench ARGUMENTS`, and all that it printed."""
    with tempfile.NamedTemporaryFile("r") as printed:
        process = _context().Process(
            target=_run, args=(folder, environment, arguments, printed.name)
        )
        process.start()
        process.join(600)
        process.kill()
        return process.exitcode, printed.read()


class _ForkedJob:
    """Stands for the shell that would start workflow/scripts/job.py."""

    def __init__(self, command):
        kind, *files = shlex.split(command)[-4:]
        if not (pid := os.fork()):
            try:
                os._exit(runner.main(kind, *map(Path, files)))
            finally:
                os._exit(1)
        self.pid = pid

    def wait(self):
        return os.waitstatus_to_exitcode(os.waitpid(self.pid, 0)[1])


def _run(folder, environment, arguments, printed):
    from cfabench.commands.cli import main

    def start(command, **options):
        is_job = str(RUNNER) in command
        return _ForkedJob(command) if is_job else subprocess.Popen(command, **options)

    _enter(folder, environment)
    for stream in (1, 2):
        os.dup2(os.open(printed, os.O_WRONLY | os.O_APPEND), stream)
    import_module("snakemake.shell").sp = SimpleNamespace(**vars(subprocess) | {"Popen": start})
    main(arguments)


def _enter(folder, environment):
    jax.config.update("jax_persistent_cache_min_compile_time_secs", 0)  # as in a job
    gc.set_threshold(50_000)
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    sys.path += environment.get("PYTHONPATH", "").split(os.pathsep)


def _compute(folder, environment, studies, entries):
    _enter(folder, environment)
    plan = Plan(load_config(entries=entries), for_real=True)
    (finished,) = {output for study in studies for output in plan.targets(study)}
    report = plan.job(finished).needs[0]
    for job in dict.fromkeys(job for tables in report.needs for job in tables.needs):
        if isinstance(job.task, jobs.ScoreCells):
            worker = Worker(job.task.method, nullcontext)
            for cell in cells_of(job.task):
                worker(cell)
        assert runner.run(KINDS[type(job.task)], runner.JobPlan.of(job), Path(job.output)) == 0


def _make(folder, environment, output, entries, studies):
    _enter(folder, environment)
    ran = Ran()
    done = set()

    def say(text, last=False):
        ran.said += f"{text}\n"

    def visit(job):
        if job.output in done:
            return
        done.add(job.output)
        for each in (*job.checks, *job.needs):
            visit(each)
        if why_outdated(job):
            kind = KINDS[type(job.task)]
            plan_file, log = runner.plan_file(job.output), Path("job.log")
            runner.JobPlan.of(job).save(plan_file)
            assert runner.main(kind, plan_file, Path(job.output), log) == 0, log.read_text()
            ran.jobs[kind] += 1
        manifest = manifest_of(job)
        for text in filter(None, [manifest.message, *manifest.gaps]):
            say(text)

    plan = Plan(load_config(entries=entries), for_real=True, remark=say, studies=studies)
    visit(plan.job(output))
    return ran
