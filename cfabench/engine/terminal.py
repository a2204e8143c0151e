"""What a run prints: remarks, progress, and how it ended."""

import logging
import os
import shutil
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from snakemake.logging import logger
from tqdm import tqdm

from cfabench.engine.runner import cause_in
from cfabench.io.files import read_stored
from cfabench.io.paths import RUNNER
from cfabench.processes import end_descendants

INTERRUPTED = "cfabench: interrupted. The same command goes on from here."
# Snakemake's log file keeps these. Failures are told at the end, with their causes.
_ROUTINE_EVENTS = ("job_info", "job_started", "job_finished", "group_info", "progress", "job_error")
_ROUTINE_LINES = ("Select jobs", "Execute ", "Removing ", "Activating ", "Exiting")
_MOST_LINES = 60
_FULL_BELOW = 5_000_000  # free bytes


class Terminal(logging.Filter):
    """If it is `owned`, one bar stands for Snakemake's lines, and Ctrl-C ends with one line."""

    def __init__(self, owned: bool) -> None:
        super().__init__()
        self.is_running = self.shows_progress = self._is_interrupted = False
        self.is_owned = owned
        self._bar: tqdm | None = None
        self._remarks: dict[str, bool] = {}
        is_free = signal.getsignal(signal.SIGINT) is signal.default_int_handler
        if owned and is_free and threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGINT, self._interrupt)
        for handler in logger.handlers if owned and not logger.isEnabledFor(logging.DEBUG) else ():
            if getattr(handler, "stream", None) in (sys.stderr, sys.stdout):
                handler.addFilter(self)

    def remark(self, text: str, last: bool = False) -> None:
        """It is printed now, and again at the end of a run: `last`, if it must not be missed."""
        self._remarks[text] = last
        print(f"cfabench: {text}", file=sys.stderr)

    @contextmanager
    def running(self) -> Iterator[None]:
        self.is_running, self._remarks = True, {}
        try:
            yield
        finally:
            self.is_running = False
            if self._bar:
                self._bar.close()
            if self._is_interrupted:
                print(INTERRUPTED, file=sys.stderr)
                sys.exit(130)

    def filter(self, record: logging.LogRecord) -> bool:
        event, text = str(getattr(record, "event", "")), str(record.msg)
        if self._is_interrupted or not self.shows_progress:
            return not self._is_interrupted
        if event == "progress":
            if self._bar is None:
                interval = 0.5 if sys.stderr.isatty() else 30
                total = vars(record)["total"]
                self._bar = tqdm(total=total, unit="job", mininterval=interval, smoothing=0)
            self._bar.update(vars(record)["done"] - self._bar.n)
            if self._bar.n == self._bar.total:
                self._bar.close()
        is_ours = RUNNER.name in text and text.startswith("RuleException")
        return not (is_ours or event in _ROUTINE_EVENTS or text.startswith(_ROUTINE_LINES))

    def close(self, plan: Any, workflow: Any, failure: Exception | None) -> str:
        """Print the leaders and where the report is. Return what failed, to be printed last."""
        dag = workflow.dag
        jobs = dag.jobs if workflow.scheduler else ()
        outputs = [str(f) for j in jobs if dag.finished(j) or not dag.needrun(j) for f in j.output]
        done = [plan.jobs[output] for output in sorted(outputs) if output in plan.jobs]
        for job in done:
            if job.function.endswith(".write_report"):
                summaries = (read_stored(Path(study.output)) or {} for study in job.needs)
                for headline in filter(None, (summary.get("headline") for summary in summaries)):
                    print(f"\n{headline}\n", file=sys.stderr)
                print(f"cfabench: the report is {job.output}", file=sys.stderr)
        for job in done:
            if job.function.endswith((".verify", ".write_paper")):
                print(Path(job.output).read_text(encoding="utf-8"), end="", file=sys.stderr)
        for text in sorted(self._remarks, key=self._remarks.__getitem__):
            print(f"cfabench: {text}", file=sys.stderr)

        tables = [job for job in done if ".tabulate." in job.function]
        gaps = dict.fromkeys(gap for job in tables for gap in job.receipt().get("gaps", []))
        causes = []
        if gaps:
            folders = {plan.folder_of(each.output) for job in tables for each in (job, *job.needs)}
            logs = " and ".join(sorted(str(folder / "logs") for folder in folders))
            lines = [
                f"these are gaps in the tables, and the next run tries them again. See {logs}."
            ]
            causes.append("\n  ".join([*lines, *gaps]))
        failed = [job for job in getattr(workflow.scheduler, "failed", ()) if job.output]
        ours = [job for job in failed if str(job.output[0]) in plan.jobs or self.is_owned]
        ours = [job for job in ours if not (gaps and _is_finish(job, plan))]
        by_cause = {cause_in(Path(next(iter(job.log), os.devnull))): job for job in ours}
        causes += [
            f"{job.output[0]} was not made. See {next(iter(job.log), 'its log')}:\n{cause}"
            for cause, job in by_cause.items()
        ]
        if (causes or failure) and shutil.disk_usage(_results_disk()).free < _FULL_BELOW:
            causes.append("the disk is full. Free some space, and run again.")
        return "\ncfabench: ".join(map(_shortened, causes))

    def _interrupt(self, *_: Any) -> None:
        """Snakemake waits for its jobs, which get no signal unless a terminal sent it."""
        self._is_interrupted = True
        end_descendants(os.getpid())
        if not self.is_running:
            print(INTERRUPTED, file=sys.stderr)
        sys.exit(130)


def _is_finish(job: Any, plan: Any) -> bool:
    return getattr(plan.jobs.get(str(job.output[0])), "function", "").endswith(".finish")


def _results_disk() -> str:
    return "results" if Path("results").is_dir() else "."


def _shortened(text: str) -> str:
    lines = text.splitlines()
    if len(lines) > _MOST_LINES:
        lines[_MOST_LINES - 5 : -3] = [f"... and {len(lines) - _MOST_LINES + 2} more lines."]
    return "\n".join(lines)
