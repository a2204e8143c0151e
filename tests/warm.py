"""Plans and carries out a run's jobs without Snakemake, in forks of a process that has its imports.

It costs a fifth of a real start, so tests of what the cache decides use it.
"""

import gc
import multiprocessing
import os
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from contextlib import nullcontext
from dataclasses import dataclass, field
from pathlib import Path

from cfabench.config.loader import load_config
from cfabench.engine import jobs, runner
from cfabench.engine.cache import cells_of
from cfabench.engine.manifests import manifest_of, why_outdated
from cfabench.engine.plan import Plan
from cfabench.engine.worker import Worker

KINDS = {
    jobs.RecheckSeries: "recheck",
    jobs.RecheckMetric: "recheck",
    jobs.ScoreCells: "score",
    jobs.RunExperiment: "experiment",
    jobs.Tabulate: "tabulate",
    jobs.TabulateFile: "tabulate-file",
    jobs.WriteReport: "report",
    jobs.WritePaper: "paper",
}
_context = multiprocessing.get_context("forkserver")
_context.set_forkserver_preload(
    [
        "warm",
        *(f"cfabench.engine.{name}" for name in ("worker", "recheck", "tabulate", "provenance")),
    ]
)


@dataclass
class Ran:
    jobs: Counter = field(default_factory=Counter)  # by kind
    said: str = ""  # the remarks, messages and gaps


def make(folder, environment, output, entries, studies=None):
    with ProcessPoolExecutor(1, _context) as pool:
        return pool.submit(_make, folder, environment, output, entries, studies).result()


def compute(folder, environment, studies, entries):
    """Compute the studies' cells and experiments in one process, which compiles less."""
    with ProcessPoolExecutor(1, _context) as pool:
        pool.submit(_compute, folder, environment, studies, entries).result()


def _enter(folder, environment):
    gc.freeze()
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
